"""Find values that pile up in the upper half of a distribution, as when an amplifier saturates.

Narrow windows are compared with the values just beneath them. The method is ours.
"""

from typing import NamedTuple

import numpy as np
import scipy

from nucleation.statistics.sizes.lattices import DECIBEL

WIDTHS = (0, 0.003, 0.01, 0.03, 0.06, 0.12, 0.24, 0.36)  # of a window in log x: up to 3 dB
FEWEST = 3  # values in a pile: one or two may lie in a very narrow window by chance
REFERENCE = 20  # the fewest values to compare a window with
ALLOWANCE = 1.5  # a window may be this much denser than its reference without being a pile
EVIDENCE = 8.0  # the log-likelihood ratio that makes it one
EVIDENCE_AT_TOP = 3.0  # for four or more in a lattice's top cell: one place, so no search
FURTHER_EVIDENCE = 4.0  # for another channel's pile beneath one that is established
# Of the values from a pile upwards, the share that is in it. Other channels may reach higher.
FIRST_SHARE, FURTHER_SHARE = 0.25, 0.05
GAINS = 21 * DECIBEL  # channels' gains seldom differ more: beyond it a pile gets no such credit
FAR = 3.5 * DECIBEL  # above a window: no scatter of one channel's ceiling reaches so high
OVERTOPPED = 0.25  # values far above a window, for each one in it, that make it doubtful
SHARP = 0.5 * DECIBEL  # a pile no wider, that holds FIRST_SHARE, is not doubted
ROUGH = 1.7  # independent values seldom look rougher
ROUGH_CELLS = 24  # beneath a doubtful window, in which the counts' roughness is measured


class Pile(NamedTuple):
    low: float  # the least value that may belong to it
    high: float  # and the largest
    inside: int  # how many values lie from one to the other
    above: int


def find_piles(values: np.ndarray, counts: np.ndarray, on_lattice: bool) -> list[Pile]:
    """The piles among these distinct and rising values, from the highest down."""
    below, logs = np.append(0, np.cumsum(counts)), np.log(values)
    start, stop = _windows(logs, counts, below)
    if not len(start):
        return []
    at_top = (start == len(values) - 1) & (counts[-1] >= 4) & on_lattice
    evidence = _evidence(logs, below, start, stop, on_lattice, np.where(at_top, 1, ALLOWANCE))
    inside = below[stop] - below[start]
    evidence[inside < FEWEST] = 0
    # Equal plates come in families, which make humps. Where many values lie far above a window,
    # it must stand out from the humps beneath it, and not just from the noise of counting.
    far_above = below[-1] - below[np.searchsorted(logs, logs[stop - 1] + FAR)]
    share = inside / (below[-1] - below[start])
    broad = logs[stop - 1] - logs[start] > SHARP
    doubtful = (far_above > OVERTOPPED * inside) & (broad | (share < FIRST_SHARE))
    roughness = _roughness(logs, below, start)
    evidence /= np.where(doubtful & (roughness > ROUGH), roughness, 1)
    plain = (evidence > np.where(at_top, EVIDENCE_AT_TOP, EVIDENCE)) & (share >= FIRST_SHARE)
    found, piles = [], plain
    while piles.any():
        found.append(best := np.argmax(np.where(piles, evidence, 0)))
        near = logs[start[best]] - logs[start] < GAINS
        needed = np.where(near, FURTHER_EVIDENCE, EVIDENCE)
        piles = (evidence > needed) & (share >= FURTHER_SHARE) & (stop <= start[best])
    while found and (piles := plain & (start >= stop[found[0]])).any():
        found.insert(0, np.argmax(np.where(piles, evidence, 0)))
    return [_with_flanks(values, logs, below, start[at], stop[at], on_lattice) for at in found]


def _with_flanks(
    values: np.ndarray, logs: np.ndarray, below: np.ndarray, first: int, end: int, on_lattice: bool
) -> Pile:
    """A smeared pile has thin flanks: each gets as much room as half of the window takes."""
    middle = logs[np.searchsorted(below, (below[first] + below[end]) / 2) - 1]
    lower = (middle - logs[first]) * (1 + 1e-9)
    upper = max(lower, (logs[end - 1] - middle) * (1 + 1e-9))
    if not on_lattice or logs[first] - logs[first - 1] < SHARP:
        upper = min(3 * upper, FAR)  # among fine values, the best window ends near the pile's peak
    first = int(np.searchsorted(logs, logs[first] - lower))
    end = int(np.searchsorted(logs, logs[end - 1] + upper, side="right"))
    inside, above = int(below[end] - below[first]), int(below[-1] - below[end])
    return Pile(float(values[first]), float(values[end - 1]), inside, above)


def _windows(
    logs: np.ndarray, counts: np.ndarray, below: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Slices of the distinct values that might hold a pile: in the upper half, or the largest."""
    size = len(logs)
    half = min(int(np.searchsorted(below, below[-1] / 2)), size - 1)
    first = max(half, int(np.searchsorted(below, REFERENCE)), 3)
    if first >= size:
        return np.empty(0, int), np.empty(0, int)
    ranked = size - np.geomspace(1, size - first, 300).round().astype(int)
    tied = first + np.flatnonzero(counts[first:] > 2)
    starts = np.union1d(ranked, tied[np.argsort(counts[tied])[-50:]])
    stops = np.searchsorted(logs, logs[starts] + np.array(WIDTHS)[:, np.newaxis], side="right")
    return np.tile(starts, len(WIDTHS)), stops.ravel()


def _roughness(logs: np.ndarray, below: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The variance of the counts beneath each window, over that of independent values."""
    # Cells about a decibel wide, which begin at values so that they suit any lattice.
    _, edges = np.unique(np.floor((logs - logs[0]) / DECIBEL + 0.5), return_index=True)
    if len(edges) < 5:
        return np.ones(len(start))
    counts, widths = np.diff(below[edges]), np.diff(logs[edges])
    roots = np.sqrt(counts / widths)  # each has a variance of 1 / (4 width), whatever the count
    bends = (roots[:-2] - 2 * roots[1:-1] + roots[2:]) ** 2
    bends /= np.convolve(1 / widths, [0.25, 1, 0.25], "valid")
    sums = np.append(0, np.cumsum(bends))
    last = np.clip(np.searchsorted(edges, start, side="right") - 3, 0, len(bends))
    first = np.maximum(last - ROUGH_CELLS, 0)
    return (sums[last] - sums[first]) / np.maximum(last - first, 1)


def _evidence(
    logs: np.ndarray,
    below: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    on_lattice: bool,
    allowance: np.ndarray,
) -> np.ndarray:
    """The log-likelihood ratio for each window being denser than the values beneath it allow."""
    gaps = np.maximum(np.diff(logs), 1e-15)
    just_beneath = np.maximum(start - 1 - np.arange(REFERENCE)[:, np.newaxis], 0)
    cell = gaps[just_beneath].min(axis=0)
    if on_lattice:  # beside a well-filled cell no empty one is likely, so the gap is one step
        cell = np.where(below[start] - below[start - 1] >= REFERENCE, gaps[start - 1], cell)
    # Rounding to a few digits widens the cells at each power of ten: the next gap shows that.
    above = np.maximum(cell, np.minimum(np.append(gaps, 0)[stop - 1], 0.8))
    inside = below[stop] - below[start]
    width = logs[stop - 1] - logs[start] + (cell + above) / 2

    def holding(count: np.ndarray | float) -> np.ndarray:
        """Where the stretch beneath each window begins that holds this many values."""
        return np.maximum(np.searchsorted(below, below[start] - count, side="right") - 1, 0)

    def density(first: np.ndarray) -> np.ndarray:
        return (below[start] - below[first]) / np.maximum(logs[start] - logs[first], 1e-15)

    def against(first: np.ndarray) -> np.ndarray:
        beneath = below[start] - below[first]
        rise = np.maximum(density(first) / density(holding(0.9 * below[start])), 1)
        expected = allowance * rise * density(first) * width
        chance, total = expected / (expected + beneath), inside + beneath
        ratio = scipy.special.rel_entr(inside, total * chance)
        ratio += scipy.special.rel_entr(beneath, total * (1 - chance))
        return np.where(inside > expected, ratio, 0)

    near = np.searchsorted(logs, logs[start] - np.maximum(width, 0.25))
    wide = np.minimum(np.maximum(holding(inside), near), holding(REFERENCE))
    if not on_lattice:
        # Ties beneath the window may be copies of one event, and so may those in it.
        copies = np.diff(below)[just_beneath].max(axis=0)
        return against(np.maximum(np.minimum(wide, start - REFERENCE // 2), 0)) / copies
    # Another channel's pile in the wide reference would hide this one, so a short one is tried too.
    return np.maximum(against(wide), against(np.maximum(start - 3, 0)))
