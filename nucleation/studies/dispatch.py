"""Schedule the tasks of a sweep: which replicates run next, and when their rows are saved."""

import math
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from nucleation.files import write_bytes
from nucleation.parallel.workers import Workers
from nucleation.storage import folder as folders
from nucleation.storage import parquet
from nucleation.studies.replicates import SEEDS, Outcome, Replicates
from processes.running.budget import Progress

TASK_SECONDS = 0.2  # long enough to hide the cost of handing a task out
SAVE_SECONDS = 1.0  # the most finished work that a kill can lose


class Dispatcher:
    """Hands out the missing replicates in tasks of a useful length, and saves what comes back."""

    def __init__(
        self,
        manifest: dict[str, Any],
        cargo: dict[str, bytes],
        parts: list[pa.Table],
        folder: Path | None,
        pool: Workers,
        show: Progress,
    ) -> None:
        self.manifest, self.cargo, self.parts = manifest, cargo, parts
        self.folder, self.pool, self.show = folder, pool, show
        missing = {key: set(range(manifest["replicates"])) for key in cargo}
        for part in parts:
            for key, number in zip(
                part["point"].to_pylist(), part["replicate"].to_pylist(), strict=True
            ):
                missing[key].discard(number)
        # In rotation, so that an unfinished study covers the grid and its pace is steady.
        self.queue = deque(
            (key, deque(sorted(numbers))) for key, numbers in missing.items() if numbers
        )
        self.task_sizes = dict.fromkeys(cargo, 1)
        self.total = len(cargo) * manifest["replicates"]
        self.unassigned = sum(map(len, missing.values()))
        self.done = self.total - self.unassigned
        self.suspects: deque[Replicates] = deque()  # each is to run with no other beside it
        self.alone: Replicates | None = None
        self.saved, self.saved_at = len(parts), time.monotonic()

    def run(self) -> None:
        try:
            self.pool.drive(self.next_task, self.finished, self.lost, self.tick)
        finally:
            self.save()

    def tick(self) -> None:
        if time.monotonic() - self.saved_at > SAVE_SECONDS:
            self.save()
        self.show(self.done, self.total)

    def next_task(self, running: int) -> Replicates | None:
        if running and (self.suspects or self.alone):
            return None
        self.alone = replace(self.suspects.popleft(), sharers=1) if self.suspects else None
        if self.alone or not self.queue:
            return self.alone
        key, waiting = self.queue.popleft()
        fair_share = self.unassigned // (2 * max(self.pool.count, 1)) + 1
        numbers = tuple(
            waiting.popleft() for _ in range(min(self.task_sizes[key], fair_share, len(waiting)))
        )
        self.unassigned -= len(numbers)
        if waiting:
            self.queue.append((key, waiting))
        first_seed = int(folders.digest([self.manifest["seed"], key]), 16) % SEEDS
        keep_events = self.manifest["keep_events"]
        keep_rows = keep_events or bool(self.manifest["measure"])
        sharers = max(min(self.pool.per_machine, self.total - self.done), 1)
        return Replicates(
            key, self.cargo[key], first_seed, numbers, keep_rows, keep_events, sharers
        )

    def finished(self, task: Replicates, outcome: Outcome) -> None:
        for number, log in outcome.logs.items():  # before its row, which marks it as done
            assert self.folder
            write_bytes(
                self.folder / "events" / f"{task.seed(number)}.parquet", log, overwrite=True
            )
        if outcome.rows is not None:
            self.parts.append(outcome.rows)
        self.manifest["failures"] += outcome.failures
        self.suspects += (replace(task, numbers=(number,)) for number in outcome.crowded_out)
        self.done += len(task.numbers) - len(outcome.crowded_out)
        fitting = int(TASK_SECONDS * len(task.numbers) / max(outcome.seconds, 1e-6))
        self.task_sizes[task.point] = max(min(fitting, 16 * len(task.numbers), 1000), 1)

    def lost(self, task: Replicates, error: BaseException) -> None:
        """A worker died. Only a replicate that kills one while running alone counts as failed."""
        if task is self.alone:
            message = "its worker died: it may have run out of memory, or crashed in a plugin"
            self.finished(
                task, Outcome(failures=[task.failed(task.numbers[0], message)], seconds=math.inf)
            )
        else:
            self.suspects += (replace(task, numbers=(number,)) for number in task.numbers)

    def save(self) -> None:
        fresh, self.saved_at = self.parts[self.saved :], time.monotonic()
        if self.folder and fresh:
            rows = pa.concat_tables(fresh, promote_options="default")
            name = "{}-{}.parquet".format(rows["point"][0], rows["replicate"][0])
            header = {"kind": "study part", "seed": self.manifest["seed"]}
            parquet.write_table(rows, self.folder / "parts" / name, header)
        self.saved = len(self.parts)
