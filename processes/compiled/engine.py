"""Run Model A or B compiled, with the result that the SimPy engine gives."""

import math
import threading
from functools import partial

import numpy as np

from processes.budget import Budget
from processes.compiled import kernels
from processes.compiled.horizon import find_horizon
from processes.compiled.kernels import FIELDS, TURN, UNTIMED, Law
from processes.compiled.ordering import ordered_log
from processes.compiled.walk import Collect, walk
from processes.log import Log, table_of
from processes.parameters import Parameters
from processes.rectangles import Rectangle, root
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


def run(
    model: str, parameters: Parameters, budget: Budget, keep_rows: bool, threads: int
) -> tuple[Tally, Log | None, str]:
    """Returns the tally, the log if rows are kept, and what ended the run."""
    law, sample = law_of(model, parameters), root(parameters.width, parameters.height)
    roots = record_of(law, sample)[np.newaxis]
    longest = max(sample.width, sample.height)
    if longest < law.shortest or roots[0, TURN] > law.horizon:
        tally = Tally(longest_waiting=0.0 if longest < law.shortest else longest)
        events = ordered_log(law, roots[:0], 1)
        empty = Log(events.events, lambda: events.hosts, partial(table_of, [sample]))
        return tally, empty if keep_rows else None, tally.stop(parameters)

    def walk_to(horizon: float, collect: Collect | None) -> Tally:
        # A probe may overshoot max_events, and holds no rows: only its progress matters.
        most = parameters.max_events or 2**62
        trial = law._replace(horizon=horizon)
        return walk(trial, roots, threads, lambda events: budget.watch(min(events, most)), collect)

    if parameters.max_events or parameters.coverage:
        law = law._replace(horizon=find_horizon(law, parameters, roots[0, TURN], walk_to, budget))
    tally, log = grow(law, roots, budget, keep_rows, threads)
    return tally, log, tally.stop(parameters)


def grow(
    law: Law, roots: np.ndarray, budget: Budget, keep_rows: bool, threads: int
) -> tuple[Tally, Log | None]:
    """Count first, which is cheap: a log that cannot fit is refused before it takes memory."""
    counting = law._replace(timing=UNTIMED) if law.horizon == math.inf else law
    tally = walk(counting, roots, threads, budget.watch)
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
