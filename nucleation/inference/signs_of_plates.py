"""Test statistics for plates: how the size of a quick aftershock depends on the hit before.

A plate's descendants lie in the pieces that it leaves, so they are seldom larger, and one that
runs beside it is just as long. Triggering alone is no sign, nor are louder hits that trigger more:
each follower is compared with other followers of about the same time.

A thin rectangle's run of equal plates also makes lumps in the histogram of sizes. So does an uneven
digitiser, so those are not counted.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from nucleation.inference.relative_hits import RelativeHits

SIGNS = {
    "equal": "A quick aftershock is often as loud as the hit before it.",
    "bounded": "A quick aftershock tends to be quieter after a quieter hit.",
}
QUICK, MOST_WEIGHT = 0.2, 3.0  # of the local mean gap; the quicker a follower, the more it counts
CLEAR = 4.0  # dB over the threshold, for a leader: bursts of noise are alike too
EQUAL = 0.5  # dB
CONTROL_OFFSETS = np.array(
    [-8, -7, -6, -5, -4, -3, 3, 4, 5, 6, 7, 8]
)  # in quick pairs from this one
AROUND, SLOW_WEIGHT = 31, 0.1  # pairs that give the usual level, and what a slow one counts there
FEWEST_PAIRS = 20
BAND, STEPS = 3.2, 8  # the longest delay of an echo over its shortest, and bins in that range
ALONE = 0.6  # the share of the surplus of short gaps, in a band and the two beside it
VANISHED = 2.5  # standard errors, under which no sign is left


def signs_of(hits: RelativeHits) -> np.ndarray:
    """Each of the SIGNS, in standard errors over chance. Empty without times."""
    if hits.time is None:
        return np.empty(0)
    gaps = np.diff(hits.time)
    usual = uniform_filter1d(gaps, 51)
    # Hits of one instant have no order, and may be one hit written twice.
    leaders = np.flatnonzero((gaps > 0) & (hits.level[:-1] > CLEAR))
    quickness = np.log(QUICK * np.maximum(usual[leaders], 1e-300) / gaps[leaders])
    quick = quickness > 0
    if quick.sum() < FEWEST_PAIRS:
        return np.zeros(len(SIGNS))
    weights = np.minimum(0.5 + quickness, MOST_WEIGHT) * quick
    first, second = hits.level[leaders], hits.level[leaders + 1]
    equal = weights[quick] * _equal(first[quick], second[quick])
    bounded = weights * _unusual(first, weights) * _unusual(second, weights)
    return np.array([_score(equal), _score(bounded)])


def signs_without(hits: RelativeHits, clicks: np.ndarray) -> np.ndarray:
    """The signs as far as they survive leaving out the `clicks`, whose bounces are alike too."""
    if hits.time is None or not clicks.any():
        return signs_of(hits)
    others = RelativeHits(hits.level[~clicks], hits.time[~clicks], None)
    return np.minimum(signs_of(hits), signs_of(others))


def owed_to_echoes(hits: RelativeHits, time: np.ndarray, clicks: np.ndarray) -> bool:
    """Whether the signs vanish without the hits that may be echoes. `time` is the lab's clock."""
    echoes = _like_echoes(time)
    return bool(echoes.any() and signs_without(hits, clicks | echoes).max() < VANISHED)


def _like_echoes(time: np.ndarray) -> np.ndarray:
    """Whether each hit follows the one before at a delay that stands out, as an echo's does.

    The delays of triggered plates spread over decades, so no narrow band holds most of them.
    """
    gaps = np.diff(time)
    usual = np.maximum(uniform_filter1d(gaps, 51), 1e-300)
    edges = np.median(usual) * BAND ** (np.arange(-12 * STEPS, 1) / STEPS)
    shorter = np.searchsorted(np.sort(gaps), edges)
    by_chance = np.array([-np.expm1(-edge / usual).sum() for edge in edges])
    count, expected = (each[STEPS:] - each[:-STEPS] for each in (shorter, by_chance))
    surplus = np.maximum(count - expected, 0)
    at = int(np.argmax(np.sqrt(count) - np.sqrt(expected)))  # roots have equal errors
    around = np.pad(surplus, STEPS)[at : at + 2 * STEPS + 1 : STEPS].sum()
    inside = (edges[at] <= gaps) & (gaps < edges[at + STEPS])
    return np.append(False, inside & (surplus[at] > ALONE * around))


def _equal(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether each pair is equal, less the chance that another pair's follower would be."""
    others = np.arange(len(first))[:, np.newaxis] + CONTROL_OFFSETS
    others = np.where((others < 0) | (others >= len(first)), others - 2 * CONTROL_OFFSETS, others)
    by_chance = np.mean(np.abs(second[others] - first[:, np.newaxis]) < EQUAL, axis=1)
    return (np.abs(second - first) < EQUAL) - by_chance


def _unusual(level: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Over the mean of those around. They are few, or the fall of sizes would pass for a bound."""
    values, weights = np.log1p(level), weights + SLOW_WEIGHT
    return values - uniform_filter1d(values * weights, AROUND) / uniform_filter1d(weights, AROUND)


def _score(terms: np.ndarray) -> float:
    """Their sum over its own error, which a few large terms cannot make large."""
    return float(terms.sum() / max(np.linalg.norm(terms), 1e-12))
