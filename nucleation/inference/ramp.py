"""Model an uneven cooling ramp: slow changes of its rate, and a periodic modulation."""

import math
from dataclasses import dataclass

import numpy as np

from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.swings import PHASES, Swing, find_swing

# Of the hits. The first and last eighths are halved twice more, as a record starts and dies slowly.
KNOTS = np.array([0, 1, 2, *range(4, 29, 4), 30, 31, 32]) / 32
TURN = np.linspace(0, 1, PHASES + 1)
HIDDEN = 0.5  # the share of trials that are given a swing, where none was found
SLOW = 60  # hits in a period; a slower swing may be strong and yet have too few cycles to be found


@dataclass(frozen=True)
class Ramp:
    times: np.ndarray  # of the lab's hits, from 0 to 1
    rate_modulation: Swing | None
    phase_counts: np.ndarray  # how many of them come at each phase of that swing

    @classmethod
    def of(cls, times: np.ndarray, tick: float) -> "Ramp":
        if not (rate_modulation := find_swing(Record(times, np.ones(len(times)), tick))):
            return cls(times, None, np.zeros(0))
        rate_modulation = _sharpened(rate_modulation, times)
        return cls(
            times, rate_modulation, np.histogram(times / rate_modulation.period % 1, TURN)[0]
        )

    def without_modulation(self, times: np.ndarray) -> np.ndarray:
        """The lab's or a trial's, each on the clock that takes out its own swing."""
        return self.rate_modulation.clock(times)(times) if self.rate_modulation else times

    def knots(self, noise_rate: float) -> np.ndarray:
        """The times by which each share of the plates had formed. Noise is even in real time."""
        plates = np.arange(len(self.times)) - noise_rate * self.times
        first = int(np.argmin(plates[: len(plates) // 2]))
        risen = np.maximum.accumulate(plates[first:]) - plates[first]
        return self.times[first + np.searchsorted(risen, KNOTS * risen[-1])]

    def drawn_modulation(self, rng: np.random.Generator) -> tuple[float, np.ndarray] | None:
        """A period, and the share of the spontaneous plates that have come by each phase."""
        if (
            self.rate_modulation
        ):  # of the hits at the quietest phase, any part may be noise and aftershocks
            rates = self.phase_counts - rng.random() * self.phase_counts.min()
            return self.rate_modulation.period, np.append(0, np.cumsum(rates + 1e-6)) / (
                rates + 1e-6
            ).sum()
        if rng.random() > HIDDEN:
            return None
        count = len(self.times)
        hits = 3 * (count / 15) ** rng.random()
        depth = rng.random() * (2.0 if hits > SLOW else 20 / math.sqrt(count))
        first, third = self.times[[count // 4, 3 * count // 4]]
        # A sample transforms only at new lows of its temperature.
        turns = np.append(TURN[:-1] - 1, TURN)
        cooled = turns + depth / (2 * np.pi) * np.sin(2 * np.pi * (turns + rng.random()))
        lows = np.maximum.accumulate(cooled)[PHASES:]
        return max(hits * 2 * (third - first) / count, 1e-12), lows - lows[0]


def warp_times(
    time: np.ndarray,
    lag: np.ndarray | None,
    knots: np.ndarray,
    rate_modulation: tuple[float, np.ndarray] | None,
) -> np.ndarray:
    """Rising times on the lab's axis. A swing moves each burst whole, so they may lose order."""
    own = time[np.round(KNOTS * (len(time) - 1)).astype(int)]
    time, model = np.interp(time, own, knots), time
    if rate_modulation is None:
        return time
    period, passed = rate_modulation
    onset = (time if lag is None else np.interp(model - lag, own, knots)) / period
    phase = onset - np.floor(onset)
    return time + period * (np.interp(phase, passed, TURN) - phase)


def _sharpened(rate_modulation: Swing, times: np.ndarray) -> Swing:
    """With the period at which all the hits keep their phase best, as a trial's do exactly."""
    times = times[:: 1 + len(times) // 10_000]
    width = max(np.diff(np.quantile(times, [0.05, 0.9]))[0], 4 * rate_modulation.period)
    frequencies = 1 / rate_modulation.period + np.linspace(-0.4, 0.4, 41) / width
    turns = np.exp(2j * np.pi * np.outer(frequencies, times))
    power = sum(np.abs((turns**harmonic).sum(axis=1)) ** 2 for harmonic in (1, 2, 3))
    return Swing(float(1 / frequencies[np.argmax(power)]), rate_modulation.depth)
