"""`sweep`: a grid of parameters times replicates."""

import logging
import math
import time
from collections import deque
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from nucleation.files import PathLike, as_path, explained, together, write_bytes
from nucleation.parallel.shipping import packed, users_code
from nucleation.parallel.workers import Workers, workers_for
from nucleation.plan import Plan
from nucleation.progress import progress_bar
from nucleation.storage import folder as folders
from nucleation.storage import parquet
from nucleation.storage.edits import require_unedited
from nucleation.storage.folder import STUDY
from nucleation.storage.studies import key_of, read_parts, read_study_manifest, write_study_manifest
from nucleation.storage.tables import arrow_table, write_csv
from nucleation.studies.grid import Grid
from nucleation.studies.replicates import SEEDS, Measure, Outcome, Replicates
from nucleation.studies.study import Study
from processes.base.errors import InputError, TooLargeError, check_flag, check_whole
from processes.geometries.habits import label_of
from processes.parameters import new_seed
from processes.plugins.finding import reference
from processes.running.budget import Progress

MOST_RUNS, MOST_POINTS = 10**6, 10**4
TASK_SECONDS = 0.2  # long enough to hide the cost of handing a task out
SAVE_SECONDS = 1.0  # the most finished work that a kill can lose


def sweep(
    *,
    replicates: int = 10,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    cluster: Any = None,
    keep_events: bool = False,
    measure: Measure | None = None,
    engine: str = "auto",
    progress: bool = False,
    **grid: Any,
) -> Study:
    """Run every combination of `simulate`'s keywords, where any may be a list, `replicates` times.

    So may each of the `settings`; a list that is one value goes inside another list.
    A matrix of `habits` or `stress` is one value, and so are `orientations`, always.
    out: a folder that takes the results as they come. The same call resumes it, and may add
    replicates or points.  cluster: a Dask scheduler's address, or a client.
    keep_events: also save each run.  measure: a function from a run to a dict of further columns.
    """
    replicates = check_whole("replicates", replicates, 1, MOST_RUNS)
    plans, folder = _plans(grid, engine, replicates), None if out is None else as_path(out)
    if check_flag("keep_events", keep_events) and not folder:
        raise InputError("keep_events needs a folder for the logs: give out")
    if measure is not None and not callable(measure):
        raise InputError(f"measure must be a function of a run, not {measure!r}")
    manifest: dict[str, Any] = {
        "seed": None if seed is None else check_whole("seed", seed, 0, 2**63 - 1),
        "replicates": replicates,
        "keep_events": keep_events,
        "measure": measure and reference(measure, measure),
        "points": {key: _point_of(plan) for key, plan in plans.items()},
        "failures": [],
    }
    plugins = {key: users_code(plan, measure) for key, plan in plans.items()}
    cargo = {key: packed((plan, measure), bool(plugins[key])) for key, plan in plans.items()}
    compiled_only = all(plan.countable for plan in plans.values()) and not measure
    with (
        folders.locked(folder, STUDY) if folder else nullcontext(),
        workers_for(workers, cluster, compiled_only) as pool,
        progress_bar(progress, "runs") as show,
    ):
        parts = _begin(folder, manifest, plugins)
        _Sweep(manifest, cargo, parts, folder, pool, show).run()
        study = Study(manifest, parts)
        if folder:
            write_study_manifest(folder, manifest)
            _write_tables(study, folder)
    for each in study.failures[:10]:
        message = "The run with seed %(seed)s (%(point)s, replicate %(replicate)s): %(error)s"
        logging.getLogger("nucleation").warning(message, each)
    return study


def _plans(grid: dict[str, Any], engine: str, replicates: int) -> dict[str, Plan]:
    """By a key that depends on the point alone, and not on its place in the grid."""
    combinations = Grid(grid)
    points = combinations.size
    if points > MOST_POINTS or points * replicates > MOST_RUNS:
        raise TooLargeError(
            f"{points:,} points times {replicates:,} replicates is beyond the limit of "
            f"{MOST_POINTS:,} points and {MOST_RUNS:,} runs: split the study"
        )
    plans = {}
    for keywords in combinations:
        plan = Plan.of(engine=engine, seed=0, **keywords)
        vars(plan.parameters).pop("crystal", None)  # megabytes, of a seed that no replicate has
        key = key_of(_point_of(plan))
        if key in plans:
            raise InputError(
                f"the grid has {_words(_point_of(plan))} twice: remove one, or give each plugin "
                "a name or a numeric attribute of its own"
            )
        plans[key] = plan
    return plans


def _point_of(plan: Plan) -> dict[str, Any]:
    provenance = plan.provenance()
    del provenance["parameters"]["seed"]
    return {name: provenance[name] for name in ("parameters", "scheduler_settings")}


def _words(point: dict[str, Any]) -> str:
    settings = point["parameters"] | point["scheduler_settings"]
    if "habits" in settings:
        settings |= {"habits": label_of(settings["habits"]), "rule": None, "p": None}
        settings |= {"orientations": "given"} if "orientations" in settings else {}
    return ", ".join(f"{name} {value}" for name, value in settings.items() if value is not None)


def _begin(
    folder: Path | None, manifest: dict[str, Any], plugins: dict[str, dict[str, object]]
) -> list[pa.Table]:
    """Settle the seed, record the study, and return the rows that the folder has already."""
    parts = []
    if folder and (folder / STUDY).exists():
        stored = read_study_manifest(folder)
        manifest["seed"] = stored["seed"] if manifest["seed"] is None else manifest["seed"]
        folders.require_same(
            folder, stored, {n: manifest[n] for n in ("seed", "keep_events", "measure")}
        )
        advice = "a study can only grow, so ask for all that it has, or choose another folder"
        if stored["replicates"] > manifest["replicates"]:
            raise InputError(f"{folder} has {stored['replicates']} replicates: {advice}")
        for key in (key for key in stored["points"] if key not in manifest["points"]):
            raise InputError(f"{folder} has the point {_words(stored['points'][key])}: {advice}")
        parts = read_parts(folder, stored)
    else:
        manifest["seed"] = new_seed() if manifest["seed"] is None else manifest["seed"]
        if folder:  # before any other file, which would make the folder pass for someone else's
            write_study_manifest(folder, manifest)
    if folder:
        begun = {key for part in parts for key in part["point"].unique().to_pylist()}
        require_unedited(folder, plugins, begun)
        write_study_manifest(folder, manifest)
    return parts


class _Sweep:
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
        """A worker died. Only a replicate that kills one while running alone is to blame."""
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


def _write_tables(study: Study, folder: Path) -> None:
    """These are derived from the parts, and so are ours to replace."""
    header = {"kind": "study table", "seed": study.seed}
    with together():
        parquet.write_table(arrow_table(study.table), folder / "table.parquet", header)
        for name in ("table", "summary", "histograms"):
            write_csv(getattr(study, name), folder / f"{name}.csv", overwrite=True)
        _remove_if_outdated(folder / "study.png", folder)


def _remove_if_outdated(plot: Path, folder: Path) -> None:
    """A plot of fewer runs would pass for that of the new tables."""
    with explained("write", plot):
        times = (part.stat().st_mtime_ns for part in folder.glob("parts/[!.]*"))
        if plot.is_file() and plot.stat().st_mtime_ns < max(times, default=0):
            plot.unlink()
