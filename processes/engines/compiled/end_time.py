"""Find the event at which `max_events` or `coverage` ends a run, in bounded memory.

These two stops depend on the order of events, which a depth-first walk does not have. So walks to
trial times close in on the last event, and the few events around it are then sorted.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from processes.engines.compiled.batch import TIME
from processes.engines.compiled.jobs import Job
from processes.engines.compiled.ordering import ordered_events
from processes.engines.compiled.walk import LONG_QUOTA, walk
from processes.log.tally import WHOLE, Tally, quanta_of, quanta_wanted
from processes.running.budget import Budget

SORTED_AT_MOST = 2**19
MARGIN = 0.04  # of the count, on either side of where the end is expected
GROWTH = 6.0  # of the count, from one probe to the next
SMALL = 2**13  # a walk of so many events costs little more than starting it


class _Probe(NamedTuple):
    time: float
    events: float
    quanta: int | None  # None if the walk was given up, as having at least these events


class _TooManyError(Exception):
    """A burst that never dies has endless events in a finite time."""


def with_its_end(job: Job, roots: np.ndarray, threads: int, budget: Budget) -> Job:
    """The job, ending at the run's last event unless another stop comes first."""
    return _Search(job, roots, threads, budget).run()


class _Search:
    def __init__(self, job: Job, roots: np.ndarray, threads: int, budget: Budget) -> None:
        self.job, self.roots, self.threads, self.budget = job, roots, threads, budget
        self.most_events = job.parameters.max_events or math.inf
        self.most_quanta = quanta_wanted(job.parameters)
        # The count grows about exponentially along this scale of time.
        self.scale: Callable[[float], float] = float if job.by_generation else math.log
        self.unscale: Callable[[float], float] = float if job.by_generation else math.exp
        start = _Probe(float(roots[:, TIME].min()) * (1 - 1e-9), 0, 0)
        self.earlier, self.low = start, start  # the last two probes before the end
        self.high: _Probe | None = None  # the first one after it, or one that was given up
        self.stride = 1 / 3
        self.halve = False

    def run(self) -> Job:
        while True:
            since, until = self.next_window()
            width = self.high and self.scale(self.high.time) - self.scale(self.low.time)
            if found := self.probe(since, until):
                return found
            if self.high and self.high.quanta is None and self.low.events * 2 > self.high.events:
                self.high = None  # it was not too many after all
            if self.high and width:  # bursts defeat interpolation
                narrowed = self.scale(self.high.time) - self.scale(self.low.time) < width / 2
                self.halve = not (narrowed or self.halve)

    def next_window(self) -> tuple[float, float]:
        """The time to walk to, after the one from which events are kept for sorting."""
        low, high = self.low, self.high
        if high and high.quanta is not None and high.events - low.events <= self.cheap_to_sort():
            return low.time, high.time
        if high and math.nextafter(low.time, math.inf) >= high.time:
            return low.time, high.time
        if high and (self.halve or high.quanta is None):
            middle = self.between(self.unscale((self.scale(low.time) + self.scale(high.time)) / 2))
            return middle, middle
        goal = self.expected_events()
        if not high and goal > 2 * GROWTH * (low.events + 1):
            time = self.time_for(min(GROWTH * (low.events + 1), goal / GROWTH))
            return time, time
        margin = min(MARGIN * goal + SMALL**0.5, SORTED_AT_MOST / 4)
        since = self.time_for(goal - margin) if goal - margin > low.events else low.time
        return since, self.time_for(goal + margin)

    def cheap_to_sort(self) -> float:
        return min(SMALL + self.low.events / 4, SORTED_AT_MOST)

    def trend(self) -> tuple[_Probe, _Probe]:
        return (self.low, self.high) if self.high else (self.earlier, self.low)

    def expected_events(self) -> float:
        """At the end. The untransformed area falls as a power of the number of events."""
        one, other = self.trend()
        if self.most_quanta == math.inf:
            return self.most_events
        left = [
            math.log(max(WHOLE - (q or 0), 1)) for q in (one.quanta, other.quanta, self.most_quanta)
        ]
        if left[1] >= left[0]:
            return self.most_events
        share = (left[2] - left[0]) / (left[1] - left[0])
        growth = share * math.log((other.events + 1) / (one.events + 1))
        return min((one.events + 1) * math.exp(min(growth, 100)), self.most_events)

    def time_for(self, events: float) -> float:
        one, other = self.trend()
        rise = math.log((other.events + 1) / (one.events + 1))
        rate = rise and rise / max(self.scale(other.time) - self.scale(one.time), 1e-300)
        stride = math.log((events + 1) / (self.low.events + 1)) / max(rate, 1e-9)
        if not self.high:  # after a lull, a long stride could be endless
            longest = 4 + self.low.time / 4 if self.job.by_generation else 4
            stride = min(stride, 3 * self.stride, longest)
        furthest = 1e9 if self.job.by_generation else 709
        return self.between(self.unscale(min(self.scale(self.low.time) + stride, furthest)))

    def between(self, time: float) -> float:
        last = self.high.time if self.high else self.job.walk.end_time
        return min(max(time, math.nextafter(self.low.time, math.inf)), last)

    def probe(self, since: float, until: float) -> Job | None:
        """Walk, and return the job with its end if that turned up."""
        tied = since == self.low.time and math.nextafter(since, math.inf) >= until
        most = min(
            4 * GROWTH * (self.low.events + SMALL + len(self.roots)), 2 * self.most_events + SMALL
        )
        if tied or (self.high and self.high.quanta is not None):
            most = math.inf
        chunks: list[np.ndarray] = []
        held = 0

        def collect(rows: np.ndarray) -> None:
            nonlocal held
            held += len(rows)
            if tied or held <= SORTED_AT_MOST:
                chunks.append(rows.copy())

        def watch(events: int) -> None:
            self.budget.watch(int(min(events, self.most_events)))  # a probe holds no rows
            if events > most:
                raise _TooManyError

        roots = self.roots[self.roots[:, TIME] <= until]
        try:
            keeping = collect if since < until else None
            tally = walk(
                self.job.ending(until),
                roots,
                self.threads,
                watch,
                keeping,
                since,
                int(min(most, LONG_QUOTA)),
            )
        except _TooManyError:
            self.high = _Probe(until, most, None)
            return None
        last = _Probe(until, tally.events, tally.quanta)
        if not self.ended(last):
            waiting = tally.longest_waiting or self.roots[:, TIME].max() > until
            if until >= min(self.job.walk.end_time, 1e307) or not waiting:
                return replace(self.job, tally=tally if not waiting else None)
            self.budget.reached(tally.events, tally.covered_fraction)
            self.stride = max(self.scale(until) - self.scale(self.low.time), self.stride / 3)
            self.earlier, self.low = self.low, last
            if self.high and self.high.time <= until:
                self.high = None
            return None
        self.high = last
        if held and sum(map(len, chunks)) == held:
            return self.end_among(np.concatenate(chunks), since, tally)
        return None

    def ended(self, probe: _Probe) -> bool:
        return probe.events >= self.most_events or (probe.quanta or 0) >= self.most_quanta

    def end_among(self, records: np.ndarray, since: float, last: Tally) -> Job | None:
        events, order = ordered_events(self.job, records, self.threads)
        geometry = self.job.parameters.geometry
        quanta = quanta_of(events[geometry.measure], geometry.whole)
        before = _Probe(since, last.events - len(records), last.quanta - int(quanta.sum()))
        if self.ended(before):
            self.high = before
            return None
        row = min(self.most_events - before.events, len(records)) - 1
        if self.most_quanta < math.inf:
            covered = before.quanta + np.cumsum(quanta)
            row = min(row, int(np.searchsorted(covered, self.most_quanta)))
        time, node = records[order[int(row)], TIME], events["rectangle"][int(row)]
        ended, after = self.job.ending(float(time), int(node)), slice(int(row) + 1, None)
        if self.job.parameters.generations:  # the oldest rectangle may be among those taken back
            return ended
        # Taking back the few events after the end saves a whole walk.
        taken = Tally(quanta=int(quanta[after].sum()))
        taken.count(events.select(after), geometry)
        sides = records[order[after]][:, self.job.layout.reach_fields]
        waiting = float(sides.max(initial=last.longest_waiting))
        return replace(
            ended, tally=Tally(last.counts - taken.counts, last.quanta - taken.quanta, waiting)
        )
