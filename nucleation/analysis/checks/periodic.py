"""Periodic clicks, as from a valve or a pump: hits of one level that come at even intervals.

The test is ours. Random hits, whatever their rate does, give a smooth histogram of the logarithm of
their waits. So the test takes the hits in each band of levels, and looks for a narrow peak in that
histogram. It then follows each train of clicks through the activity, one click a period.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy import special

from nucleation.analysis.checks.clicks import BOUNCE, PERIODIC, Clicks
from nucleation.analysis.checks.series import Series
from nucleation.statistics.times.clock import clock_resolution

BANDS = (3.0, 8.0)  # widths in dB
WIDTHS = (0.004, 0.03, 0.24)  # of a peak, in the natural logarithm of the wait
CHANCE = 1e-7  # for one peak
SHORTEST_TRAIN = 8
MOST_MISSES = 3
SHORTEST = 0.05  # s. Faster hits are continuous emission, which the instrument cuts into pieces.


class Peak(NamedTuple):
    chance: float
    low: float  # dB
    high: float
    wait: float  # the logarithm, at the peak's lower edge
    width: float


def periodic_clicks(hits: Series) -> Clicks | None:
    """The clearest source of periodic clicks among one channel's hits, if there is one."""
    time, level = hits.time, hits.level
    peaks = sorted(_peaks(time, level))
    tick = clock_resolution(time[:10_000]) if peaks else 0.0
    for peak in [peak for peak in peaks if np.exp(peak.wait) > max(4 * tick, SHORTEST)][:30]:
        rows = np.flatnonzero((level >= peak.low) & (level < peak.high))
        waits = np.diff(time[rows])
        least, most = np.exp(peak.wait + peak.width * np.array([-0.5, 1.5]))
        even = np.flatnonzero((waits > least) & (waits < most))
        # If all hits come in a rhythm, as on cycling, as many hits of any level have such waits.
        others = np.diff(time[np.random.default_rng(0).random(len(time)) < len(rows) / len(time)])
        due = np.sum((others > least) & (others < most))
        if len(even) < 2 * due + 4 * np.sqrt(due):
            continue
        starts, period = rows[even], float(np.mean(waits[even]))
        middle, spread = level[starts].mean(), max(level[starts].std(), 0.4)
        alike = np.abs(level - middle) <= 4.5 * spread
        if not (trains := Follower(time, level, alike, starts, waits[even]).trains()):
            continue
        clicks = np.unique(np.concatenate(trains))
        bounces = _within(time, time[clicks], min(BOUNCE, period / 50))
        if not any(_shared(time[~bounces], time[clicks] + lag, period) for lag in (0, period)):
            bounces = np.flatnonzero(bounces & alike)
            return Clicks(
                PERIODIC, hits[bounces if len(bounces) > 1.5 * len(clicks) else clicks], period
            )
    return None


def _within(time: np.ndarray, marks: np.ndarray, reach: float) -> np.ndarray:
    return np.searchsorted(marks, time + reach) > np.searchsorted(marks, time - reach)


def _peaks(time: np.ndarray, level: np.ndarray) -> list[Peak]:
    peaks = []
    bottom = max(level.min(), level.max() - 200)
    for band in BANDS:
        for low in np.arange(bottom - band / 2 - 0.01, level.max(), band / 2):
            waits = np.diff(time[(level >= low) & (level < low + band)])
            logs = np.log(waits[waits > BOUNCE / 2])
            for width in WIDTHS if len(logs) >= SHORTEST_TRAIN else ():
                chance, wait = _highest_peak(logs, width)
                if chance < CHANCE:
                    peaks.append(Peak(chance, low, low + band, wait, width))
    return peaks


def _highest_peak(logs: np.ndarray, width: float) -> tuple[float, float]:
    """The binomial chance of the clearest peak, against flanks three times as wide as it."""
    origin = logs.min() - 4 * width
    counts = np.bincount(((logs - origin) / width * 2).astype(int))
    below = np.cumsum(np.r_[0, counts, np.zeros(8, int)])
    at = np.flatnonzero(below[2:-6] - below[:-8] >= SHORTEST_TRAIN - 1)
    inside = below[at + 2] - below[at]
    flank = np.maximum(below[at] - below[at - 6], below[at + 8] - below[at + 2])
    chances = np.where(inside > 0.7 * flank, special.betainc(inside, flank + 1, 0.27), 1.0)
    if not len(at):
        return 1.0, 0.0
    return float(chances.min()), float(origin + at[chances.argmin()] * width / 2)


def _shared(others: np.ndarray, beats: np.ndarray, period: float) -> bool:
    """Whether the other hits keep the beat too, as when a furnace swings."""
    edges = beats[:, np.newaxis] + period * np.array([-3, -1, 1, 3]) / 8
    early, on_beat, late = np.diff(np.searchsorted(others, edges)).T
    more, fewer = (np.sum(way * (2 * on_beat - early - late) > 0) for way in (1, -1))
    return bool(more - fewer > max(0.15 * len(beats), 2 * np.sqrt(more + fewer)))


class Follower:
    """Follows trains from the `starts`, which are hits that another follows after one period."""

    def __init__(
        self,
        time: np.ndarray,
        level: np.ndarray,
        alike: np.ndarray,
        starts: np.ndarray,
        waits: np.ndarray,
    ) -> None:
        self.rows = np.flatnonzero(alike)
        self.times = time[alike].tolist()
        self.misfits = ((level[alike] - level[starts].mean()) / (level[starts].std() + 0.4)) ** 2
        self.starts = np.flatnonzero(np.isin(self.rows, starts)).tolist()
        self.period = float(waits.mean())
        self.jitter = max(float(waits.std()), 1e-4 * self.period)
        # Errors of timing about a steady beat cancel from one wait to the next. Those of a
        # thermostat add up, and each click then sets the beat anew.
        errors = waits - self.period
        self.gain = 0.2 if errors[1:] @ errors[:-1] < -0.2 * errors @ errors else 0.8

    def trains(self) -> list[np.ndarray]:
        """The rows of each train's clicks."""
        starts, trains, reached = set(self.starts), [], -1
        for start in self.starts:
            if start <= reached:
                continue
            train = [*self._follow(start, -1, reached)[::-1], start, *self._follow(start, 1, -1)]
            # Dense activity has some hit in every period, but seldom that hit alone.
            clear = len(starts.intersection(train))
            if len(train) >= SHORTEST_TRAIN and clear >= max(5, len(train) / 5):
                trains.append(self.rows[train])
            reached = train[-1]
        return trains

    def _follow(self, start: int, way: int, reached: int) -> list[int]:
        reach = min(4 * self.jitter, 0.3 * self.period)
        beat, misses, train = self.times[start], 0, []
        while misses < MOST_MISSES:
            beat += way * self.period
            first = max(bisect_left(self.times, beat - reach), reached + 1)
            stop = bisect_left(self.times, beat + reach)
            if first >= stop:
                misses += 1
                continue
            _, best = min(
                (((self.times[i] - beat) / self.jitter) ** 2 + self.misfits[i], i)
                for i in range(first, stop)
            )
            train.append(best)
            beat, misses = beat + self.gain * (self.times[best] - beat), 0
        return train
