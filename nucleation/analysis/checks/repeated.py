"""Look-alike clicks at random times, as from a relay: too many hits have one and the same level.

The test is ours. It looks for a band of levels that holds far more hits than the bands on both
sides of it. A machine clicks whether or not the sample transforms, so such a peak stands out most
among the hits of the quietest times, and among pairs of like hits, which a bouncing contact makes.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from nucleation.analysis.checks.clicks import BOUNCE, REPEATED, Clicks
from nucleation.analysis.checks.series import Series

BANDS = (2, 3, 5, 8)  # widths in dB
CONTRAST = 2.0  # A peak must be shown to be this many times as high as its higher flank.
CHANCE = 1e-4  # for one peak
FEWEST = 12
NEIGHBOURS = 12  # waits that give the local rate


class Peak(NamedTuple):
    chance: float
    rows: np.ndarray


def repeated_clicks(hits: Series, chance: float = CHANCE) -> Clicks | None:
    """The clearest source of look-alike clicks among one channel's hits, if there is one.

    Within dense activity the right number of hits is taken, but one of them may be a plate.
    """
    time, level = hits.time, hits.level
    alike = np.append((np.diff(time) < BOUNCE) & (np.abs(np.diff(level)) < 1.5), False)
    leaders = np.flatnonzero(hits.leading)
    if len(leaders) < 2 * FEWEST:
        return None
    groups = [leaders[alike[leaders]]]
    counts = len(leaders) // 2 ** np.arange(int(np.log2(len(leaders) / FEWEST)) + 1)
    for neighbours in (2, NEIGHBOURS):
        by_quiet = leaders[np.argsort(-_mean_waits(time[leaders], neighbours), kind="stable")]
        groups += [by_quiet[:count] for count in counts]
    # Under a soft threshold the lowest levels are rare, and the next would pass for a peak.
    bins = np.floor(level - np.quantile(level, 0.1, method="lower") + 1e-5).clip(-1, 300)
    lattice = np.diff(np.unique(level)[:3]).max(initial=0)
    bands = [band for band in BANDS if band > 1.3 * lattice]
    bins = bins.astype(int)
    peak = min((_highest_peak(bins, rows, bands) for rows in groups), key=lambda p: p.chance)
    if peak.chance > chance:
        return None
    middle, spread = level[peak.rows].mean(), level[peak.rows].std()
    # Hits also pile up at a threshold that was raised, but then none of that time is quieter.
    first, last = np.quantile(peak.rows, [0.1, 0.9]).astype(int)
    apart = level[first:last] - middle
    if np.sum(apart < -3 * spread - 1) < 0.5 * np.sum(apart > 3 * spread + 1):
        return None
    clicks = hits[_clicks(time, np.abs(level - middle) <= 3 * spread + 0.6, peak.rows)]
    waits = np.diff(clicks.time)
    waits = waits[waits > BOUNCE]
    # Faster hits are continuous emission, which the instrument cuts into pieces.
    if len(waits) < FEWEST / 2 or np.median(waits) < 5 * BOUNCE:
        return None
    return Clicks(REPEATED, clicks, float(waits.mean()))


def _mean_waits(time: np.ndarray, count: int) -> np.ndarray:
    """For each hit, the mean of `count` waits before it or after it, whichever is shorter."""
    count = min(count, len(time) // 2)
    if not count:
        return np.zeros(len(time))
    means, beyond = (time[count:] - time[:-count]) / count, np.full(count, np.inf)
    return np.minimum(np.append(beyond, means), np.append(means, beyond))


def _highest_peak(bins: np.ndarray, rows: np.ndarray, bands: list[int]) -> Peak:
    """Both flanks lie within the recording's levels, since hits pile up at its two limits."""
    top, own = int(bins.max()), bins[rows]
    below = np.cumsum(np.r_[0, np.bincount(own[own >= 0], minlength=top + 3 * max(BANDS))])
    clipped = 2 * np.sum(own == top) > np.sum(own > top - 3)
    best = Peak(1.0, rows[:0])
    for band in bands:
        low = np.arange(max(3, band), top + 1 - clipped * band)
        inside = below[low + band] - below[low]
        widths = np.minimum(low, 2 * band), np.full(len(low), 2 * band)
        flanks = below[low] - below[low - widths[0]], below[low + 3 * band] - below[low + band]
        chances = np.maximum(
            *(
                special.betainc(inside + 1e-9, flank + 1, 1 / (1 + width / band / CONTRAST))
                for flank, width in zip(flanks, widths, strict=True)
            )
        )
        if len(low) and chances.min() < best.chance:
            first = low[chances.argmin()]
            best = Peak(float(chances.min()), rows[(own >= first) & (own < first + band)])
    return best


def _clicks(time: np.ndarray, alike: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Among the hits that are `alike`, as many as the rate of the `sure` clicks accounts for."""
    rows = np.flatnonzero(alike)
    begins = np.diff(time[rows], prepend=-np.inf) > BOUNCE
    burst = np.cumsum(begins) - 1
    bounces = np.bincount(burst) > 1
    sure = burst[np.isin(rows, sure)]
    times = time[rows[begins]]
    eligible = bounces if bounces[sure].mean() > 0.7 else np.ones(len(times), bool)
    waits, share = np.zeros(len(times)), np.zeros(len(times))
    waits[eligible] = _mean_waits(times[eligible], NEIGHBOURS)
    share[eligible] = waits[eligible] / max(np.median(waits[sure]), BOUNCE)
    share[share > 0.5] = 1
    clicks = np.zeros(len(time), bool)
    clicks[rows] = (np.diff(np.floor(np.cumsum(share) + 0.5), prepend=0) > 0)[burst]
    return clicks
