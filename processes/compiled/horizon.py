"""Find the turn at which `max_events` or `coverage` ends a run, in bounded memory.

These two stops depend on the order of events, which a depth-first walk does not have. So walks
that only count close in on the last turn, and the few events around it are then sorted.
"""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from processes.compiled.kernels import MODEL_B, TURN, Law
from processes.compiled.ordering import ordered_log
from processes.compiled.walk import Collect
from processes.parameters import Parameters
from processes.runtime.budget import Budget
from processes.tally import Tally, quanta_of, quanta_wanted

SORTED_AT_MOST = 2**18
MOST_LATEST = 2**21
GROWTH = 6.0  # of the count, from one probe to the next


class _Probe(NamedTuple):
    horizon: float
    events: int
    quanta: int


class _Latest:
    """Keeps the last `count` turns of a walk, so a probe that overshoots by fewer is the last."""

    def __init__(self, count: int) -> None:
        self.count, self.earliest, self.lock = count, -math.inf, threading.Lock()
        self.chunks: list[np.ndarray] = []
        self.held = 0

    def __call__(self, rows: np.ndarray) -> None:
        turns = rows[:, TURN][rows[:, TURN] > self.earliest]
        with self.lock:
            self.chunks.append(turns)
            self.held += len(turns)
            if self.held > 2 * self.count:
                kept = self.last(self.count)
                self.chunks, self.held, self.earliest = [kept], self.count, kept[0]

    def last(self, count: int) -> np.ndarray:
        """The earliest of them comes first."""
        return np.partition(np.concatenate(self.chunks), -count)[-count:]


def find_horizon(
    law: Law,
    parameters: Parameters,
    first_turn: float,
    walk_to: Callable[[float, Collect | None], Tally],
    budget: Budget,
) -> float:
    """The turn of the run's last event, or `law.horizon` if another stop comes first."""
    most_events, most_quanta = parameters.max_events or math.inf, quanta_wanted(parameters)
    # The count grows about exponentially along this scale.
    by_clock = law.timing == MODEL_B
    scale, unscale, furthest = (math.log, math.exp, 700) if by_clock else (float, float, 1e9)

    def ended(probe: _Probe) -> bool:
        return probe.events >= most_events or probe.quanta >= most_quanta

    spare = int(min(most_events / 20, MOST_LATEST)) + 1
    low, horizon, stride, latest = _Probe(first_turn * (1 - 1e-9), 0, 0), first_turn, 1.0, None
    while True:
        horizon = min(unscale(min(scale(horizon) + stride, furthest)), law.horizon)
        tally = walk_to(horizon, latest)
        high = _Probe(horizon, tally.events, tally.quanta)
        if latest and 0 <= high.events - most_events < spare and high.quanta < most_quanta:
            return float(latest.last(int(high.events - most_events) + 1)[0])
        if ended(high):
            break
        if horizon == law.horizon or not tally.longest_waiting:
            return law.horizon
        budget.reached(high.events, tally.covered_fraction)
        rate = math.log((high.events + 1) / (low.events + 1)) / stride
        to_go = (most_events + spare / 2) / high.events
        latest = _Latest(spare) if to_go < 2 * GROWTH else None
        growth = to_go if latest else min(GROWTH, to_go / GROWTH)
        longest = 4 if by_clock else 4 + horizon / 4  # after a lull, a long stride could be endless
        low, stride = high, min(3 * stride, math.log(growth) / max(rate, 1e-9), longest)

    while high.events - low.events > SORTED_AT_MOST:
        share = min(
            (most_events - low.events) / (high.events - low.events),
            (most_quanta - low.quanta) / max(high.quanta - low.quanta, 1),
        )
        share += 0.05 if share < 0.5 else -0.05  # overshoot, so that the far end moves in
        horizon = low.horizon + share * (high.horizon - low.horizon)
        tally = walk_to(horizon, None)
        middle = _Probe(horizon, tally.events, tally.quanta)
        low, high = (low, middle) if ended(middle) else (middle, high)

    chunks: list[np.ndarray] = []
    walk_to(high.horizon, lambda rows: chunks.append(rows[rows[:, TURN] > low.horizon]))
    records = np.concatenate(chunks)
    areas = ordered_log(law, records, threads=1).events["area"]
    last = min(most_events - low.events, len(records)) - 1
    if parameters.coverage:
        covered = low.quanta + np.cumsum(quanta_of(areas, parameters.area))
        last = min(last, int(np.searchsorted(covered, most_quanta)))
    return float(np.sort(records[:, TURN])[int(last)])
