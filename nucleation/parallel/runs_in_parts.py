"""Compute a very large run in parts of bounded size, which are saved and can be resumed.

A part takes some rectangles, nucleates a fixed quota of their descendants, and records the
rectangles still waiting. Those are dealt to two further parts. So the parts that exist say
exactly what is left to do, and the same parts arise on any number of workers.
"""

import base64
import math
import pickle
import shutil
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, cast

import numpy as np

from nucleation.files import Json, write_bytes
from nucleation.limits import budget_for
from nucleation.parallel.plugin_pickling import packed, users_code
from nucleation.parallel.workers import raise_if_interrupted, workers_for
from nucleation.plan import Plan
from nucleation.storage import folder as folders
from nucleation.storage import parquet, runs
from nucleation.storage.code_changes import require_unedited
from nucleation.storage.folder import DEEP_RUN
from nucleation.storage.parts import (
    REDO,
    extents_of,
    first_part_name,
    load_parts,
    part_name,
    read_run_manifest,
)
from processes.base.errors import InputError, TooLargeError
from processes.base.terms import option
from processes.base.threads import thread_count
from processes.engines.compiled import engine
from processes.engines.compiled.jobs import NEVER, Job, job_of
from processes.engines.compiled.ordering import ordered_log
from processes.engines.compiled.walk import walk_some
from processes.log.record import Record
from processes.log.tally import Tally
from processes.running.budget import Progress
from processes.running.forecast import forecast

if TYPE_CHECKING:
    from distributed import Client

QUOTA = {True: 2**18, False: 2**28}  # events in a part, with and without rows
FIRST_QUOTA = 2**15  # the first parts are small, so that all workers soon have one
BYTES_PER_ROW = 150  # on disk
WRITERS = 4  # by default: more threads would only wait for the disk, and each holds a part


class Header(TypedDict):
    kind: str
    tally: dict[str, Json]
    extents: dict[str, list[float]] | None
    waiting: str  # the pieces left for further parts, in base 64


@dataclass(frozen=True)
class Part:
    name: str
    depth: int
    cargo: bytes  # the plan, pickled: a job holds addresses, and cannot travel
    end: tuple[float, int]
    roots: np.ndarray
    keep_rows: bool

    def __call__(self) -> tuple[Header, bytes]:
        quota = min(QUOTA[self.keep_rows], FIRST_QUOTA * 2**self.depth)
        plan = pickle.loads(self.cargo)
        job = job_of(plan.scheduler, plan.parameters).ending(*self.end)
        tally, records, waiting = walk_some(
            job, self.roots, quota, self.keep_rows, raise_if_interrupted
        )
        log = ordered_log(job, records, threads=1) if self.keep_rows else None
        header: Header = {
            "kind": "part",
            "tally": runs.tally_to_json(tally),
            "extents": extents_of(log) if log else None,
            "waiting": base64.b64encode(waiting.astype("<f8").tobytes()).decode(),
        }
        return header, runs.to_bytes(log, cast(dict[str, Json], header))

    def sequels(self, header: Header) -> list["Part"]:
        waiting = np.frombuffer(base64.b64decode(header["waiting"]), "<f8")
        waiting = waiting.reshape(-1, self.roots.shape[1])
        return [
            replace(
                self,
                name=part_name(f"{self.name}{half}"),
                depth=self.depth + 1,
                roots=waiting[half::2],
            )
            for half in range(min(len(waiting), 2))
        ]


def run_in_parts(
    plan: Plan,
    seed_given: bool,
    keep_rows: bool,
    folder: Path | None,
    threads: int | None,
    cluster: "str | Client | None",
    show: Progress,
) -> Record:
    if plan.engine != "compiled":
        from processes.jit.internals import NO_COMPILER

        hint = "use model A, B, cooling or a local law"
        raise InputError(f"only the compiled engine splits a run: {NO_COMPILER or hint}")
    if keep_rows and not folder:
        raise InputError(
            f"a run on a cluster needs a folder for its parts ({option('parts')}), or to stream"
        )
    with folders.locked(folder, DEEP_RUN) if folder else nullcontext():
        if folder and (folder / DEEP_RUN).exists():
            stored = read_run_manifest(folder)
            plan = plan if seed_given else plan.with_seed(stored["parameters"]["seed"])
            _require_same_keywords(folder, stored, plan, keep_rows)
        job, roots, unborn, expected = _start(plan, keep_rows, folder, thread_count(threads), show)
        manifest: dict[str, Any] = {
            **plan.provenance(),
            "rows": keep_rows,
            "stop": None,
            "tally": None,
            "parts": None,
        }
        columns = runs.columns_in(ordered_log(job, np.empty((0, job.record_size)), threads=1))
        if keep_rows and columns != runs.USUAL_COLUMNS:
            manifest["columns"] = columns
        if folder and not (folder / DEEP_RUN).exists():
            folders.write_manifest(folder / DEEP_RUN, manifest)
        cargo, end = packed(plan, with_users_code=True), (job.walk.end_time, job.walk.end_id)
        first = Part(first_part_name(manifest), 0, cargo, end, roots, keep_rows)
        if folder and not (plan.model in ("A", "B") and isinstance(plan.parameters.rule, str)):
            _require_same_first_part(folder, first, manifest.get("columns"))
        if folder:
            begun = ["run"] if any(folder.glob("parts/[!.]*")) else []
            require_unedited(folder, {"run": users_code(plan)}, begun)
        tally, parts = _grow(first, folder, threads, cluster, lambda events: show(events, expected))
        tally += unborn
        manifest |= {
            "stop": tally.stop(plan.parameters),
            "tally": runs.tally_to_json(tally),
            "parts": parts,
        }
        if not folder:
            return Record({name: manifest[name] for name in runs.PROVENANCE}, tally, None)
        folders.write_manifest(folder / DEEP_RUN, manifest)
        return load_parts(folder)


def _require_same_keywords(
    folder: Path, stored: dict[str, Any], plan: Plan, keep_rows: bool
) -> None:
    asked = plan.provenance()
    for group in ("parameters", "scheduler_settings"):
        dropped = dict.fromkeys(stored[group])
        folders.require_same(folder, stored[group], dropped | asked[group])
    folders.require_same(folder, {"stream": not stored["rows"]}, {"stream": not keep_rows})


def _require_same_first_part(
    folder: Path, first: Part, columns: dict[str, list[str]] | None
) -> None:
    """Notices what hashes of the code cannot: a changed library, or a folder that has none."""
    if not (path := folder / "parts" / f"{first.name}.parquet").exists():
        return
    with parquet.opened(path, REDO) as (_, stored):
        fresh = first()[0]
        times = [(header["extents"] or {}).get("time", 0) for header in (stored, fresh)]
        same = (stored["tally"], stored.get("columns")) == (fresh["tally"], columns)
    if not (
        same and np.allclose(times[0], times[1], rtol=1e-9, atol=0)
    ):  # machines differ in the last digit
        raise InputError(
            f"the law or rule no longer gives the plates that {folder} was begun with: restore its "
            "code to resume, or choose another folder"
        )


def _start(
    plan: Plan, keep_rows: bool, folder: Path | None, threads: int, show: Progress
) -> tuple[Job, np.ndarray, Tally, float | None]:
    """The job, the sample, and the events to expect, unless those are too many."""
    parameters = plan.parameters
    budget = budget_for(parameters, plan.timing, "compiled", keep_rows=False, progress=show)
    job, roots, unborn = engine.start(plan.scheduler, parameters, budget, threads)
    if not len(roots):
        raise InputError(
            "this run stops before its first event, so it has no parts: loosen the stops"
        )
    if parameters.coverage or parameters.max_events:
        end = job.walk.end_time
        parameters = replace(parameters, max_time=end if end < NEVER else None)
    expected = min(
        forecast(parameters, plan.timing, budget.exponent()), parameters.max_events or math.inf
    )
    if expected > 2 * budget.limit:
        raise TooLargeError(budget.refusal(expected))
    if folder and keep_rows:
        room = shutil.disk_usage(folder).free + sum(
            part.stat().st_size for part in folder.glob("parts/*")
        )
        if expected * BYTES_PER_ROW > room:
            raise TooLargeError(
                f"the log would take about {expected * BYTES_PER_ROW / 1e9:.3g} GB and {folder} "
                f"has room for {room / 1e9:.3g}: stop the run sooner, or stream it"
            )
    return job, roots, unborn, expected


def _grow(
    first: Part,
    folder: Path | None,
    threads: int | None,
    cluster: "str | Client | None",
    show: Callable[[int], None],
) -> tuple[Tally, dict[str, Json]]:
    """Make the parts that the folder lacks. Returns the tally, and each one's rows and extents."""
    todo, tally = [first], Tally()
    parts: dict[str, Json] = {}

    def take_in(part: Part, header: Header) -> None:
        nonlocal tally
        own = runs.tally_from_json(header["tally"])
        tally += own
        parts[part.name] = {"rows": own.events, "extents": header["extents"]}
        todo.extend(part.sequels(header))

    def path_of(part: Part) -> Path | None:
        return folder and folder / "parts" / f"{part.name}.parquet"

    def next_part(running: int) -> Part | None:
        while todo and (path := path_of(todo[-1])) and path.exists():
            with parquet.opened(path, REDO) as (_, header):
                take_in(todo.pop(), cast(Header, header))
        return todo.pop() if todo else None

    def finished(part: Part, made: tuple[Header, bytes]) -> None:
        if path := path_of(part):
            write_bytes(path, made[1])
        take_in(part, made[0])

    def lost(part: Part, error: BaseException) -> None:
        raise InputError(
            "a part killed the workers that ran it: give each at least 1 GB, and resume"
        )

    if threads is None and first.keep_rows:
        threads = min(thread_count(None), WRITERS)
    with workers_for(thread_count(threads), cluster, compiled_only=True) as pool:
        pool.drive(next_part, finished, lost, lambda: show(tally.events))
    return tally, dict(sorted(parts.items()))
