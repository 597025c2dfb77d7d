"""Find the time at which `max_events` or `coverage` ends a run, in bounded memory.

These two stops depend on the order of events, which a depth-first walk does not have. So walks
that only count close in on the last time, and the few events around it are then sorted.
"""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from processes.compiled.kernels import MODEL_B, TIME, Job
from processes.compiled.ordering import ordered_log
from processes.compiled.walk import Collect
from processes.parameters import Parameters
from processes.runtime.budget import Budget
from processes.tally import Tally, quanta_of, quanta_wanted

SORTED_AT_MOST = 2**18
MOST_LATEST = 2**21
GROWTH = 6.0  # of the count, from one probe to the next


Walk = Callable[[float, Collect | None], Tally]  # to a time


class _Probe(NamedTuple):
    end_time: float
    events: int
    quanta: int


class _Latest:
    """Keeps the last `count` times of a walk, so a probe that overshoots by fewer is the last."""

    def __init__(self, count: int) -> None:
        self.count, self.earliest, self.lock = count, -math.inf, threading.Lock()
        self.chunks: list[np.ndarray] = []
        self.held = 0

    def __call__(self, rows: np.ndarray) -> None:
        times = rows[:, TIME][rows[:, TIME] > self.earliest]
        with self.lock:
            self.chunks.append(times)
            self.held += len(times)
            if self.held > 2 * self.count:
                kept = self.last(self.count)
                self.chunks, self.held, self.earliest = [kept], self.count, kept[0]

    def last(self, count: int) -> np.ndarray:
        """The earliest of them comes first."""
        return np.partition(np.concatenate(self.chunks), -count)[-count:]


def find_end_time(
    job: Job, parameters: Parameters, first_time: float, walk_to: Walk, budget: Budget
) -> float:
    """The time of the run's last event, or `job.end_time` if another stop comes first."""
    search = _Search(job, parameters, walk_to, budget)
    found = search.overshoot(first_time)
    return found if isinstance(found, float) else search.last_between(*search.narrowed(*found))


class _Search:
    def __init__(self, job: Job, parameters: Parameters, walk_to: Walk, budget: Budget) -> None:
        self.job, self.parameters, self.walk_to, self.budget = job, parameters, walk_to, budget
        self.most_events = parameters.max_events or math.inf
        self.most_quanta = quanta_wanted(parameters)

    def ended(self, probe: _Probe) -> bool:
        return probe.events >= self.most_events or probe.quanta >= self.most_quanta

    def later(self, time: float, stride: float) -> float:
        """Strides are on the scale along which the count grows about exponentially."""
        if self.job.timing == MODEL_B:
            return min(math.exp(min(math.log(time) + stride, 700)), self.job.end_time)
        return min(time + stride, 1e9, self.job.end_time)

    def overshoot(self, first_time: float) -> float | tuple[_Probe, _Probe]:
        """Probes before and after the end, or the end time itself if that turns up."""
        spare = int(min(self.most_events / 20, MOST_LATEST)) + 1
        low, time, stride, latest = _Probe(first_time * (1 - 1e-9), 0, 0), first_time, 1.0, None
        while True:
            time = self.later(time, stride)
            tally = self.walk_to(time, latest)
            high, excess = _Probe(time, tally.events, tally.quanta), tally.events - self.most_events
            if latest and 0 <= excess < spare and high.quanta < self.most_quanta:
                return float(latest.last(int(excess) + 1)[0])
            if self.ended(high):
                return low, high
            if time == self.job.end_time or not tally.longest_waiting:
                return float(self.job.end_time)
            self.budget.reached(high.events, tally.covered_fraction)
            rate = math.log((high.events + 1) / (low.events + 1)) / stride
            to_go = (self.most_events + spare / 2) / high.events
            latest = _Latest(spare) if to_go < 2 * GROWTH else None
            growth = to_go if latest else min(GROWTH, to_go / GROWTH)
            # After a lull, a long stride could be endless.
            longest = 4 if self.job.timing == MODEL_B else 4 + time / 4
            low, stride = high, min(3 * stride, math.log(growth) / max(rate, 1e-9), longest)

    def narrowed(self, low: _Probe, high: _Probe) -> tuple[_Probe, _Probe]:
        """Until the events between the probes are few enough to sort."""
        while high.events - low.events > SORTED_AT_MOST:
            share = min(
                (self.most_events - low.events) / (high.events - low.events),
                (self.most_quanta - low.quanta) / max(high.quanta - low.quanta, 1),
            )
            share += 0.05 if share < 0.5 else -0.05  # overshoot, so that the far end moves in
            time = low.end_time + share * (high.end_time - low.end_time)
            tally = self.walk_to(time, None)
            middle = _Probe(time, tally.events, tally.quanta)
            low, high = (low, middle) if self.ended(middle) else (middle, high)
        return low, high

    def last_between(self, low: _Probe, high: _Probe) -> float:
        chunks: list[np.ndarray] = []
        self.walk_to(high.end_time, lambda rows: chunks.append(rows[rows[:, TIME] > low.end_time]))
        records = np.concatenate(chunks)
        last = min(self.most_events - low.events, len(records)) - 1
        if self.parameters.coverage:
            areas = ordered_log(self.job, records, threads=1).events["area"]
            covered = low.quanta + np.cumsum(quanta_of(areas, self.parameters.area))
            last = min(last, int(np.searchsorted(covered, self.most_quanta)))
        return float(np.sort(records[:, TIME])[int(last)])
