"""Run Model A or B compiled, with the result that the SimPy engine gives."""

import math
import threading
from collections.abc import Callable

import numpy as np

from processes.compiled import kernels
from processes.compiled.horizon import find_horizon
from processes.compiled.kernels import FIELDS, TURN, UNTIMED, Law
from processes.compiled.ordering import ordered_log
from processes.compiled.walk import Collect, unpack, walk
from processes.log import Log, table_of, with_area
from processes.parameters import Parameters
from processes.rectangles import Rectangle, root
from processes.runtime.budget import Budget
from processes.streams import salt_of
from processes.tally import WHOLE, Tally


def law_of(model: str, parameters: Parameters) -> Law:
    horizon = parameters.max_time or math.inf
    if model == "A" and parameters.max_time:
        horizon = math.nextafter(math.floor(horizon) + 1, 0)  # all of that generation
    return Law(
        rule=kernels.RULE_NAMES.index(str(parameters.rule)),
        salt=salt_of(parameters.seed),
        delta=parameters.delta,
        p=parameters.p,
        quanta_per_area=WHOLE / parameters.area,
        shortest=parameters.shortest,
        last_generation=parameters.generations or 2**62,
        timing=kernels.MODEL_A if model == "A" else kernels.MODEL_B,
        horizon=horizon,
    )


def record_of(law: Law, rectangle: Rectangle) -> np.ndarray:
    area, node, parent, x, y, width, height, generation, born, _ = rectangle
    turn = kernels.turn_of(law, node, area, generation, born)
    record = np.array([0, width, height, 0, turn, 0, x, y])
    ints = record.view(np.int64)
    ints[kernels.ID], ints[kernels.GENERATION], ints[kernels.PARENT] = node, generation, parent
    return record


def start(
    model: str, parameters: Parameters, budget: Budget, threads: int
) -> tuple[Law, np.ndarray]:
    """The law with every stop folded into it, and the sample as a row, if it nucleates at all."""
    law = law_of(model, parameters)
    roots = record_of(law, root(parameters.width, parameters.height))[np.newaxis]
    if max(parameters.width, parameters.height) < law.shortest or roots[0, TURN] > law.horizon:
        return law, roots[:0]

    def walk_to(horizon: float, collect: Collect | None) -> Tally:
        # A probe may overshoot max_events, and holds no rows: only its progress matters.
        most = parameters.max_events or 2**62
        trial = law._replace(horizon=horizon)
        return walk(trial, roots, threads, lambda events: budget.watch(min(events, most)), collect)

    if parameters.max_events or parameters.coverage:
        law = law._replace(horizon=find_horizon(law, parameters, roots[0, TURN], walk_to, budget))
    return law, roots


def run(
    model: str, parameters: Parameters, budget: Budget, keep_rows: bool, threads: int
) -> tuple[Tally, Log | None, str]:
    """Returns the tally, the log if rows are kept, and what ended the run."""
    law, roots = start(model, parameters, budget, threads)
    tally, log = grow(law, roots, budget, keep_rows, threads)
    if not len(roots):
        sample = root(parameters.width, parameters.height)
        longest = max(sample.width, sample.height)
        tally.longest_waiting = longest if longest >= law.shortest else 0.0
        if log:
            log.remaining = with_area(table_of([sample]))
    return tally, log, tally.stop(parameters)


def count_small_runs(
    model: str, parameters: Parameters, seeds: list[int], watch: Callable[[], None]
) -> list[Tally]:
    """Many runs that stop by min_length or generations alone, with no Python between them.

    Ends at the first run that proves large: that one and the rest are better run one by one.
    """
    law = law_of(model, parameters)._replace(timing=UNTIMED)
    if max(parameters.width, parameters.height) < law.shortest:
        return []
    sample = record_of(law, root(parameters.width, parameters.height))
    salts, done = np.array([salt_of(seed) for seed in seeds]), 0
    tallies = np.zeros((len(seeds), kernels.TALLY), np.int64)
    while done < len(seeds):
        watch()
        finished, large = kernels.count_runs(law, sample, salts[done:], tallies[done:])
        done += finished
        if large:
            break
    return [unpack(tally) for tally in tallies[:done]]


def grow(
    law: Law, roots: np.ndarray, budget: Budget, keep_rows: bool, threads: int
) -> tuple[Tally, Log | None]:
    """Count first, which is cheap: a log that cannot fit is refused before it takes memory."""
    tally = walk(law.for_counting(), roots, threads, budget.watch)
    if not keep_rows:
        return tally, None
    records, filled, lock = np.empty((tally.events, FIELDS)), 0, threading.Lock()

    def collect(rows: np.ndarray) -> None:
        nonlocal filled
        with lock:
            start, filled = filled, filled + len(rows)
        records[start : start + len(rows)] = rows

    budget.expected = tally.events
    walk(law, roots, threads, budget.watch, collect)
    return tally, ordered_log(law, records, threads)
