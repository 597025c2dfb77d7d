"""Find where the transformation starts, peaks and finishes on one leg. The method is ours."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nucleation.experiment.spans import Spans

EDGE_SHARE = 0.01  # of the hits above the floor come before the start, and as many after the finish
CORE_SHARE = 0.03  # of them lie on either flank, outside the core
FEWEST = 50  # hits above the floor
BUSIER = 3  # than the floor, at least
END_SHARE = 0.1  # of a leg's time at either end, where the floor is first sought
# Activity that reaches the rim of a leg must there have fallen to a share of its mean rate.
RIM_SHARE, RIM_RATE, RIM_CHANCE = 0.02, 0.02, 3  # the last in hits
TAIL_RATE, TAIL_HITS = 0.15, 5  # or its outermost hits must come at under this share of that rate
STRAY_SHARE = 0.03  # of the activity's length, by which noise may usually prolong it
MARGIN = 0.1  # of that length, at either side, in which its tails are lost among the noise
BINS = 400


@dataclass(frozen=True)
class Activity:
    """Where one leg transforms. Values of the drive are in kelvin, in MPa or a fraction.

    Attributes:
        start: The drive's value by which 1% of the hits above the noise have come. It is None if
            the leg or the recording begins too late to show that.
        peak: The drive's value at which the hits are densest.
        finish: The drive's value by which 99% of the hits above the noise have come. It is None if
            the leg ends too soon to show that.
        hits: The number of hits above the noise.
        noise_rate: The steady rate of noise, in hits per second; None if neither end of the leg is
            quiet.
        times: The times of the first and the last hit that stand out from the noise, in seconds.
        core: The times by which 3% and 97% of the hits above the noise have come, in seconds.
    """

    start: float | None
    peak: float
    finish: float | None
    hits: int
    noise_rate: float | None
    times: tuple[float, float]
    core: tuple[float, float]

    @property
    def whole(self) -> bool:
        """Whether the leg holds both its start and its finish."""
        return self.start is not None and self.finish is not None


def activity_of(listening: Spans, clock: np.ndarray, values: np.ndarray) -> Activity | None:
    """`listening` is the recorded part of a leg. None if nothing stands out from a steady rate."""
    length = listening.seconds
    time = listening.elapsed(clock) if length else clock
    if len(time) < FEWEST or not length:
        return None
    rows, floor = _active(time, length)
    first, last = time[rows][[0, -1]]
    net = np.arange(1, len(time[rows]) + 1) - floor * (time[rows] - first)
    noise = floor * (last - first)
    if net[-1] < FEWEST or net[-1] + noise < BUSIER * noise:
        return None
    rate = net[-1] / max(last - first, 1e-9 * length)
    sides = (time, first), (length - time[::-1], length - last)
    quiet = [
        _is_quiet(hits, edge, RIM_SHARE * length, floor + RIM_RATE * rate) for hits, edge in sides
    ]
    outermost = max(round(EDGE_SHARE * net[-1]), TAIL_HITS)
    quiet = [
        seen or _dies_away(hits, outermost, TAIL_RATE * rate)
        for seen, (hits, _) in zip(quiet, sides, strict=True)
    ]
    before, after = (_tail(hits, edge, MARGIN * (last - first), floor) for hits, edge in sides)
    shares = (before + np.maximum.accumulate(net)) / (before + net[-1] + after)
    edges = np.searchsorted(shares[:-1], [EDGE_SHARE, 1 - EDGE_SHARE])
    start, finish = (
        float(values[rows][at]) if seen else None for at, seen in zip(edges, quiet, strict=True)
    )
    noise_rate = floor if any(quiet) else None
    times = float(clock[rows][0]), float(clock[rows][-1])
    early, late = clock[rows][np.searchsorted(shares[:-1], [CORE_SHARE, 1 - CORE_SHARE])].tolist()
    return Activity(
        start, _peak(values[rows]), finish, round(net[-1]), noise_rate, times, (early, late)
    )


def noise_weights(listening: Spans, time: np.ndarray, activity: Activity | None) -> np.ndarray:
    """How many of the leg's noise hits each hit stands for: none, unless it came in the quiet."""
    if not activity or activity.noise_rate is None:
        return np.zeros(len(time))
    first, last = activity.times
    quiet_share = 1 - listening.within(first, last).seconds / listening.seconds
    return ((time < first) | (time > last)) / max(quiet_share, END_SHARE)


def _active(time: np.ndarray, length: float) -> tuple[slice, float]:
    """The stretch whose rate stands out from the floor, and the rate outside it."""
    end = END_SHARE * length
    # From above: a first guess that is low by chance would take noise for activity, and stay low.
    floor = 2 * (min(np.sum(time < end), np.sum(time > length - end)) + 1) / end
    width = length
    for _ in range(6):
        # Noise alone keeps up a rate of floor + excess for about 2 floor / excess² seconds.
        excess = max(0.44 * floor, math.sqrt(2 * floor / (STRAY_SHARE * width)))
        score = np.arange(len(time)) - (floor + excess) * time
        last = int(np.argmax(score - np.minimum.accumulate(score)))
        first = int(np.argmin(score[: last + 1]))
        width = max(time[last] - time[first], 1e-9 * length)
        if length - width < end:
            break
        # The tails of the activity are no noise, so the floor is taken at some distance if it can.
        for margin in (MARGIN * width, 0):
            low, high = max(time[first] - margin, 0), min(time[last] + margin, length)
            if (outside := length - (high - low)) >= end:
                floor = (np.sum((time < low) | (time > high)) + 0.5) / outside
                break
    return slice(first, last + 1), float(floor)


def _tail(time: np.ndarray, edge: float, margin: float, floor: float) -> float:
    """How many hits above the floor come just before the edge of the activity."""
    start = max(edge - margin, 0)
    return max(np.sum((time >= start) & (time < edge)) - floor * (edge - start), 0)


def _is_quiet(time: np.ndarray, edge: float, rim: float, busy: float) -> bool:
    """Whether a leg, seen from one end, opens with few hits that are not already quickening."""
    before = time[time < edge] / (edge or 1)
    quickening = (before - 0.5).sum() * math.sqrt(12 / max(len(before), 1))  # Laplace's statistic
    return bool(quickening < 4 and (edge > rim or np.sum(time < rim) <= RIM_CHANCE + busy * rim))


def _dies_away(time: np.ndarray, count: int, slow: float) -> bool:
    """Whether the first hits are a thin tail, as where a recording has no noise to show."""
    return bool(count - 2 <= slow * time[count - 1] <= TAIL_HITS * count)


def _peak(values: np.ndarray) -> float:
    """Of a density that is smoothed by Silverman's rule."""
    spread = min(values.std(), np.subtract(*np.quantile(values, [0.75, 0.25])) / 1.34)
    if spread < 1e-6:
        return float(np.median(values))
    counts, edges = np.histogram(values, BINS)
    width = 0.9 * spread * len(values) ** -0.2 / (edges[1] - edges[0])
    at = np.argmax(gaussian_filter1d(counts.astype(float), max(width, 0.5), mode="constant"))
    return float(edges[at : at + 2].mean())


def middle_of(values: np.ndarray, sizes: np.ndarray, count: int) -> float:
    """The drive's median at the largest hits, which neither noise nor the gain can move."""
    shuffled = np.random.default_rng(0).permutation(len(sizes))  # or ties would go by time
    largest = shuffled[np.argsort(-sizes[shuffled], kind="stable")[:count]]
    return float(np.median(values[largest]))
