"""Estimate the instrument's dead time: the ring-downs and hit times that the hits allow."""

from dataclasses import dataclass

import numpy as np

from nucleation.statistics.sizes.lattices import DECIBEL

# In mean gaps, where the hits are densest. A dead time that each plate renews leaves under 1/e, so
# hits that are more regular than that must fail the test of waiting times, and not pass for one.
LONGEST_DEAD = 0.3
STRETCHES, CANDIDATES, CLOSEST = 8, 21, 10
# The dead time shows at this quantile of the silences. Shorter ones may be a second sensor's.
EDGE = 0.01
LENGTHENED = 1.5  # dead times; quiet plates seldom chain a hit for longer


@dataclass(frozen=True)
class DeadTime:
    """After a hit there is no other for hit_time + ring_down * ln(amplitude / threshold)."""

    ring_downs: np.ndarray
    hit_times: np.ndarray  # the longest that each leaves room for
    chances: np.ndarray  # of each pair
    slack: float  # by how much the true hit time is likely to be shorter
    tick: float

    @classmethod
    def of(
        cls, time: np.ndarray, level: np.ndarray, tick: float, ring_down: float | None
    ) -> "DeadTime":
        """`level` is in dB of amplitude over the threshold; `ring_down` is what durations say."""
        gaps, folds = np.diff(time), level[:-1] * DECIBEL
        longest = _longest(gaps)
        gaps = gaps + tick  # a gap of so many ticks may have been up to one longer
        most = min(np.min(gaps / np.maximum(folds, 1e-9)), longest / folds.mean())
        rings = np.linspace(0, most, CANDIDATES)
        if ring_down is not None or gaps.min() <= tick:
            rings = np.array([min(ring_down or 0.0, most)])
        spare = np.partition(gaps - np.outer(rings, folds), (0, CLOSEST))
        hit_times = np.clip(spare[:, 0], 0, longest - rings * folds.mean())
        dead = hit_times + rings * folds.mean()
        # The more time a pair rules out, the fewer gaps it has to find missing by chance.
        best = int(np.argmax(dead))
        slack = (spare[best, CLOSEST] - spare[best, 0]) / CLOSEST
        chances = np.exp((dead - dead[best]) / max(slack + tick, 1e-300))
        slack = min(slack, hit_times[best]) if gaps.min() > tick else np.inf
        return cls(rings, hit_times, chances / chances.sum(), float(slack), tick)

    def drawn(self, rng: np.random.Generator) -> tuple[float, float]:
        """A ring-down and a hit time."""
        at = int(np.searchsorted(np.cumsum(self.chances[:-1]), rng.random()))
        if self.slack == np.inf:  # hits share a tick, so it may be any shorter than that
            return self.ring_downs[at], self.tick * 10 ** rng.uniform(-6, 0)
        shorter = self.tick * rng.random() + rng.exponential(self.slack)
        return self.ring_downs[at], abs(self.hit_times[at] - shorter)


def begins_longer_hit(
    time: np.ndarray, level: np.ndarray, ring_down: float, raised: float
) -> np.ndarray:
    """Whether each hit would begin one, if the hit time were several times as long.

    The threshold was `raised` by so many dB. Plates under it, which no trial has, may have chained
    two hits into one, and a weaker sensor may have split one. A longer hit time joins them in any
    case, and `DeadTime.of` then finds it, so that the trials have it too.
    """
    ringing = ring_down * level * DECIBEL
    silences = time[1:] - np.maximum.accumulate(time + ringing)[:-1]
    dead = max(np.quantile(silences, EDGE), ring_down * raised * DECIBEL)
    hit_time = min(LENGTHENED * dead, max(_longest(np.diff(time)) - ringing.mean(), 0))
    return np.append(True, silences >= hit_time)


def _longest(gaps: np.ndarray) -> float:
    return LONGEST_DEAD * min(part.mean() for part in np.array_split(gaps, STRETCHES))
