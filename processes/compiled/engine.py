"""Run Model A or B compiled, with the result that the SimPy engine gives."""

import math
import threading
from collections.abc import Callable

import numpy as np

from processes.compiled import kernels
from processes.compiled.end_time import find_end_time
from processes.compiled.kernels import FIELDS, TIME, UNTIMED, Job
from processes.compiled.ordering import ordered_log
from processes.compiled.walk import Collect, unpack, walk
from processes.log import Log, table_of, with_area
from processes.parameters import Parameters
from processes.rectangles import Rectangle, root
from processes.runtime.budget import Budget
from processes.streams import salt_of
from processes.tally import WHOLE, Tally


def job_of(model: str, parameters: Parameters) -> Job:
    end_time = parameters.max_time or math.inf
    if model == "A" and parameters.max_time:
        end_time = math.nextafter(math.floor(end_time) + 1, 0)  # all of that generation
    return Job(
        rule=kernels.RULE_NAMES.index(str(parameters.rule)),
        salt=salt_of(parameters.seed),
        delta=parameters.delta,
        p=parameters.p,
        quanta_per_area=WHOLE / parameters.area,
        shortest=parameters.shortest,
        last_generation=parameters.generations or 2**62,
        timing=kernels.MODEL_A if model == "A" else kernels.MODEL_B,
        end_time=end_time,
    )


def record_of(job: Job, rectangle: Rectangle) -> np.ndarray:
    area, node, parent, x, y, width, height, generation, born, _ = rectangle
    time = kernels.time_of(job, node, area, generation, born)
    record = np.array([0, width, height, 0, time, 0, x, y])
    ints = record.view(np.int64)
    ints[kernels.ID], ints[kernels.GENERATION], ints[kernels.PARENT] = node, generation, parent
    return record


def start(
    model: str, parameters: Parameters, budget: Budget, threads: int
) -> tuple[Job, np.ndarray]:
    """The job with every stop folded into it, and the sample as a row, if it nucleates at all."""
    job = job_of(model, parameters)
    roots = record_of(job, root(parameters.width, parameters.height))[np.newaxis]
    if max(parameters.width, parameters.height) < job.shortest or roots[0, TIME] > job.end_time:
        return job, roots[:0]

    def walk_to(end_time: float, collect: Collect | None) -> Tally:
        # A probe may overshoot max_events, and holds no rows: only its progress matters.
        most = parameters.max_events or 2**62
        trial = job._replace(end_time=end_time)
        return walk(trial, roots, threads, lambda events: budget.watch(min(events, most)), collect)

    if parameters.max_events or parameters.coverage:
        job = job._replace(end_time=find_end_time(job, parameters, roots[0, TIME], walk_to, budget))
    return job, roots


def run(
    model: str, parameters: Parameters, budget: Budget, keep_rows: bool, threads: int
) -> tuple[Tally, Log | None, str]:
    """Returns the tally, the log if rows are kept, and what ended the run."""
    job, roots = start(model, parameters, budget, threads)
    tally, log = grow(job, roots, budget, keep_rows, threads)
    if not len(roots):
        sample = root(parameters.width, parameters.height)
        longest = max(sample.width, sample.height)
        tally.longest_waiting = longest if longest >= job.shortest else 0.0
        if log:
            log.remaining = with_area(table_of([sample]))
    return tally, log, tally.stop(parameters)


def count_small_runs(
    model: str, parameters: Parameters, seeds: list[int], watch: Callable[[], None]
) -> list[Tally]:
    """Many runs that stop by min_length or generations alone, with no Python between them.

    Ends at the first run that proves large: that one and the rest are better run one by one.
    """
    job = job_of(model, parameters)._replace(timing=UNTIMED)
    if max(parameters.width, parameters.height) < job.shortest:
        return []
    sample = record_of(job, root(parameters.width, parameters.height))
    salts, done = np.array([salt_of(seed) for seed in seeds]), 0
    tallies = np.zeros((len(seeds), kernels.TALLY), np.int64)
    while done < len(seeds):
        watch()
        finished, large = kernels.count_runs(job, sample, salts[done:], tallies[done:])
        done += finished
        if large:
            break
    return [unpack(tally) for tally in tallies[:done]]


def grow(
    job: Job, roots: np.ndarray, budget: Budget, keep_rows: bool, threads: int
) -> tuple[Tally, Log | None]:
    """Count first, which is cheap: a log that cannot fit is refused before it takes memory."""
    tally = walk(job.for_counting(), roots, threads, budget.watch)
    if not keep_rows:
        return tally, None
    records, filled, lock = np.empty((tally.events, FIELDS)), 0, threading.Lock()

    def collect(rows: np.ndarray) -> None:
        nonlocal filled
        with lock:
            start, filled = filled, filled + len(rows)
        records[start : start + len(rows)] = rows

    budget.expected = tally.events
    walk(job, roots, threads, budget.watch, collect)
    return tally, ordered_log(job, records, threads)
