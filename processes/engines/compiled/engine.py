"""The compiled engine's entry point. It gives the same result as the SimPy engine."""

import threading
from collections.abc import Callable

import numpy as np

from processes.base.plugin_errors import failure, name_of
from processes.base.streams import clock, salt_of
from processes.engines.compiled import kernels
from processes.engines.compiled.batch import (
    AVALANCHE,
    CHANCE,
    FIRST_MARK,
    GENERATION,
    HEIGHT,
    ID,
    MOST_FIELDS,
    PARENT,
    SPEED,
    TIME,
    WIDTH,
    X,
    Y,
)
from processes.engines.compiled.end_time import with_its_end
from processes.engines.compiled.jobs import Job, job_of
from processes.engines.compiled.ordering import ordered_log
from processes.engines.compiled.walk import unpack, walk
from processes.geometries.cutting import NO_PLATE
from processes.laws.law import SetLaw
from processes.laws.site import site_at
from processes.log.events import Log
from processes.log.tally import Tally
from processes.parameters import Parameters
from processes.rectangles import Rectangle
from processes.running.budget import Budget
from processes.schedulers import Model, ModelA

LOGGED_UNASKED = 2**22  # events, before a forecast says whether the rest will fit


def _record_of(root: Rectangle, scheduler: Model, job: Job) -> np.ndarray:
    record, geometry = np.zeros(MOST_FIELDS), job.parameters.geometry
    ints = record.view(np.int64)
    record[[X, Y, WIDTH, HEIGHT]] = root.box
    ints[[ID, AVALANCHE, GENERATION, PARENT]] = root.id, root.id, 0, root.parent
    if isinstance(scheduler, SetLaw):
        p, variants = job.parameters.p, geometry.crystal.variants
        try:
            firing = scheduler.fire(
                site_at(root, geometry.salt, 0.0, p, NO_PLATE, variants), variants
            )
        except Exception as error:
            raise failure(f"scheduler {name_of(scheduler)}", error) from error
        chance = p if firing.variant is None else firing.variant
        record[[TIME, CHANCE, SPEED]] = firing.wait, chance, firing.speed
        record[FIRST_MARK:][: len(firing.marks)] = [*firing.marks.values()]
    else:
        wait = clock(root.id ^ geometry.salt) / root.area
        record[TIME] = 1 + root.id * 2.0**-63 if job.by_generation else wait
    return job.layout.on_stack(record, job.walk, root)


def start(
    scheduler: Model, parameters: Parameters, budget: Budget, threads: int
) -> tuple[Job, np.ndarray, Tally]:
    """The job with every stop in it, the first rectangles that nucleate, and the others' tally."""
    job = job_of(scheduler, parameters)
    cutter = parameters.cutter()
    unfrozen = [
        root
        for root in cutter.roots
        if cutter.reach(root) >= parameters.shortest and cutter.in_view(root)
    ]
    roots = np.reshape([_record_of(r, scheduler, job) for r in unfrozen], (-1, job.stack_fields))
    if (parameters.max_events or parameters.coverage) and (due := _due(job, roots)).any():
        job = with_its_end(job, roots[due], threads, budget)
    due = _due(job, roots)
    waiting = (cutter.reach(root) for root, fires in zip(unfrozen, due, strict=True) if not fires)
    return job, roots[due], Tally(longest_waiting=max(waiting, default=0.0))


def _due(job: Job, roots: np.ndarray) -> np.ndarray:
    time, node, end = roots[:, TIME], roots[:, ID].view(np.int64), job.walk
    return (time < end.end_time) | ((time == end.end_time) & (node <= end.end_id))


def run(
    scheduler: Model, parameters: Parameters, budget: Budget, keep_rows: bool, threads: int
) -> tuple[Tally, Log | None, str]:
    """Returns the tally, the log if rows are kept, and what ended the run."""
    job, roots, unborn = start(scheduler, parameters, budget, threads)
    if keep_rows and not job.tally and not (job.layout.counts_cheaply and job.orders_only):
        tally, whole = _logged_at_once(job, roots, budget, threads)
        return tally + unborn, whole, (tally + unborn).stop(parameters)
    # Count first, which is cheap: a log that cannot fit is refused before it takes memory.
    tally = (job.tally or walk(job.for_counting(), roots, threads, budget.watch)) + unborn
    log = _logged(job, roots, tally.events, budget, threads) if keep_rows else None
    return tally, log, tally.stop(parameters)


def _logged(job: Job, roots: np.ndarray, events: int, budget: Budget, threads: int) -> Log:
    records, filled, lock = np.empty((events, job.record_size)), 0, threading.Lock()

    def collect(rows: np.ndarray) -> None:
        nonlocal filled
        with lock:
            start, filled = filled, filled + len(rows)
        records[start : start + len(rows)] = rows

    budget.expected = events
    budget.watch(events)
    walk(job, roots, threads, budget.watch, collect)
    return ordered_log(job, records, threads, whole=True)


def _logged_at_once(job: Job, roots: np.ndarray, budget: Budget, threads: int) -> tuple[Tally, Log]:
    """Where counting would cost as much as logging. The forecast refuses what cannot fit."""
    chunks: list[np.ndarray] = []
    budget.forecast_after = min(budget.forecast_after, LOGGED_UNASKED)
    tally = walk(job, roots, threads, budget.watch, lambda rows: chunks.append(rows.copy()))
    records, end = np.empty((tally.events, job.record_size)), tally.events
    while chunks:  # each is freed as the records fill
        rows = chunks.pop()
        records[end - len(rows) : end], end = rows, end - len(rows)
    return tally, ordered_log(job, records, threads, whole=True)


def count_small_runs(
    parameters: Parameters, seeds: list[int], watch: Callable[[], None]
) -> list[Tally]:
    """Many runs of one rectangle, whose totals need no times, with no Python between them.

    Ends at the first run that proves large: that one and the rest are better run one by one.
    """
    job, (root,) = job_of(ModelA(), parameters).for_counting(), parameters.cutter().roots
    if max(root.width, root.height) < parameters.shortest:
        return []
    sample, work = _record_of(root, ModelA(), job), job.new_work()
    salts, done = np.array([salt_of(seed) for seed in seeds]), 0
    tallies = np.zeros((len(seeds), kernels.TALLY), np.int64)
    while done < len(seeds):
        watch()
        finished, large = kernels.count_runs(job.walk, work, sample, salts[done:], tallies[done:])
        done += finished
        if large:
            break
    return [unpack(tally) for tally in tallies[:done]]
