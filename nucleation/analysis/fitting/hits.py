"""Hits without gain or units, and the instrument that records simulated plates as it did them."""

import math
from dataclasses import dataclass

import numpy as np

from processes.base.table import Table

STRETCHES = 8  # of a record, each with a rate and a dead time of its own
# In mean gaps. A dead time that each plate renews leaves under 1/e, so hits that are more regular
# than that must fail the test of waiting times, and not pass for a dead time.
LONGEST_DEAD = 0.3
MOST_MERGED = 4  # plates per hit; with a long dead time, more plates give no more hits
DECIBEL = math.log(10) / 20


@dataclass(frozen=True)
class Hits:
    level: np.ndarray  # in decibels over the smallest hit
    time: np.ndarray | None  # rising, from 0 to 1
    energy: np.ndarray | None  # its logarithm; NaN where it is missing

    def __len__(self) -> int:
        return len(self.level)

    def without_shortest_gaps(self) -> "Hits":
        """Each stretch's shortest gap is taken for its dead time, so no simulation can have it."""
        if self.time is None:
            return self
        stretches = np.array_split(np.arange(1, len(self)), STRETCHES)
        merged = [rows[np.argmin(self.time[rows] - self.time[rows - 1])] for rows in stretches]
        level, time = np.delete(self.level, merged), np.delete(self.time, merged)
        return Hits(level, time, None if self.energy is None else np.delete(self.energy, merged))


@dataclass(frozen=True)
class Instrument:
    """What the lab's recording did to its plates, as far as its hits show it."""

    hits: int
    size: str  # "amplitude", of which a hit has its plates' largest, or "energy", their sum
    step: float  # of the levels; 0 if they are not rounded
    ceiling: float  # the level at which they are clipped
    energy_noise: float | None  # the scatter of log energy at one level
    tick: float = 0.0
    knots: np.ndarray | None = None  # the times that cut the hits into equal stretches
    dead_times: np.ndarray | None = None  # the shortest gap in each stretch

    @classmethod
    def of(cls, hits: Hits, size: str, step: float, ceiling: float, tick: float) -> "Instrument":
        noise = None if hits.energy is None else energy_line(hits, ceiling)[1]
        if hits.time is None:
            return cls(len(hits), size, step, ceiling, noise)
        stretches = np.array_split(np.diff(hits.time), STRETCHES)
        shortest = [min(gaps.min(), LONGEST_DEAD * gaps.mean()) for gaps in stretches]
        knots = _knots(hits.time)
        return cls(len(hits), size, step, ceiling, noise, tick, knots, np.array(shortest))

    def record(self, plates: Table, share: float, rng: np.random.Generator) -> Hits | None:
        """The first `share` of the transformation, at the threshold that gives as many hits.

        None if these plates are too few for that.
        """
        amplitude = plates["amplitude"]
        descending, least = np.sort(amplitude)[::-1], self.hits / share
        loudest = least
        # A gap of so many ticks may have been up to one longer; a gap of none, any shorter.
        unseen = rng.random() if self.tick and self._least_gap else 10 ** rng.uniform(-6, 0)
        for _ in range(5):
            if loudest > len(descending):
                return None
            heard = np.flatnonzero(amplitude >= descending[int(loudest) - 1])
            heard = heard[: round(share * len(heard))]
            time, first = self._merged(plates["time"][heard], unseen * self.tick)
            if abs(len(first) / self.hits - 1) < 0.02:
                break
            loudest = np.clip(loudest * self.hits / len(first), least, MOST_MERGED * least)
        return self._rounded(plates, heard, time, first, rng) if len(first) > 20 else None

    @property
    def _least_gap(self) -> float:
        return 0.0 if self.dead_times is None else float(self.dead_times.min())

    def _merged(self, times: np.ndarray, unseen: float) -> tuple[np.ndarray | None, np.ndarray]:
        """The plates' times on the lab's axis, and the first plate of each hit.

        The protocol of cooling is unknown, so a simulation takes on the lab's slow changes of rate.
        """
        if self.knots is None or self.dead_times is None:
            return None, np.arange(len(times))
        times = np.interp(times, _knots(times), self.knots)
        stretch = np.arange(len(times) - 1) * STRETCHES // (len(times) - 1)
        apart = np.diff(times) >= self.dead_times[stretch] + unseen
        return times, np.flatnonzero(np.append(True, apart))

    def _rounded(
        self,
        plates: Table,
        heard: np.ndarray,
        time: np.ndarray | None,
        first: np.ndarray,
        rng: np.random.Generator,
    ) -> Hits:
        energy = np.add.reduceat(plates["energy"][heard], first)
        amplitude = np.maximum.reduceat(plates["amplitude"][heard], first)
        size = energy if self.size == "energy" else amplitude
        level = np.log(size / size.min()) / DECIBEL
        if self.step:  # the threshold may lie anywhere in the lowest step
            level = np.floor(level / self.step + rng.random() * (rng.random() < 0.5)) * self.step
        if time is not None:
            time = np.floor(time[first] / self.tick) * self.tick if self.tick else time[first]
        noise = self.energy_noise
        logs = None if noise is None else np.log(energy) + rng.normal(0, noise, len(first))
        return Hits(np.minimum(level, self.ceiling), time, logs)


def _knots(times: np.ndarray) -> np.ndarray:
    """The first and last stretches are halved twice more, as a record starts and dies slowly."""
    ends = np.array([0.25, 0.5]) / STRETCHES
    shares = np.sort([*np.linspace(0, 1, STRETCHES + 1), *ends, *(1 - ends)])
    return times[np.round(shares * (len(times) - 1)).astype(int)]


def energy_line(hits: Hits, ceiling: float) -> tuple[float, float]:
    """The slope of log energy on log amplitude among unclipped hits, and the scatter about it."""
    assert hits.energy is not None
    used = (hits.level < ceiling) & np.isfinite(hits.energy)
    x, y = hits.level[used] * DECIBEL, hits.energy[used]
    if len(x) < 3 or not np.ptp(x):
        return 0.0, 0.0
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, float(np.std(y - slope * x))
