"""Find the stretches of pure noise before and after a transformation. The method is ours.

A transformation dies away in slow, quiet hits, which look much like noise. So a stretch proves to
be noise only if it is steady, and either stops at a jump in loudness or fills much of the record.
Each function looks at the start of a record; `_reversed` lets it look at the end.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

LOUDEST_NOISE = 6.0  # mean dB over the threshold; a power law with exponent 2 has 8.7
NEXT = 30  # hits beyond an edge, with which a stretch is compared
JUMP, QUIETEST_BEYOND = 2.5, 8.0  # their mean level: times the stretch's, and in dB
STRIKING = 1.8  # times the whole record's mean level, which chance gives once in 7,000
EVIDENCE = 10.0  # the log likelihood ratio that makes an edge
LONG_SHARE, LONG_FEWEST, LONG_SLOWER = 0.4, 20, 5.0  # of a stretch without such an edge
FEWEST_FADED = 5  # fewer hits are not worth cutting off
RISK = 0.01  # that noise exceeds its upper limit


class Side(NamedTuple):
    """A record as seen from one of its ends."""

    time: np.ndarray  # from 0
    level: np.ndarray  # dB over the threshold, all positive


class NoiseMargins(NamedTuple):
    before: int  # the hits to cut off
    after: int
    levels: np.ndarray  # of the hits that are surely noise
    counted: int  # of those, less the outermost, which only start the clock
    seconds: float  # in which they were counted


def noise_margins(time: np.ndarray, level: np.ndarray) -> NoiseMargins:
    """`level` is in dB over the threshold."""
    if len(time) < 4 * NEXT or time[-1] == time[0]:
        return NoiseMargins(0, 0, level[:0], 0, 0.0)
    sides = Side(time - time[0], level), _reversed(time, level)
    edges = [_sharp_edge(side) for side in sides]
    sure = [(side, edge, side.time[edge]) for side, edge in zip(sides, edges, strict=True) if edge]
    if sum(edges) < LONG_FEWEST:  # a long stretch may still hold a few plates, so it comes second
        for side, edge in zip(sides, edges, strict=True):
            if not edge and (hits := _long_stretch(side)):
                sure.append((side, hits, LONG_SHARE * side.time[-1]))
    count, seconds = sum(hits - 1 for _, hits, _ in sure), float(sum(each[2] for each in sure))
    if not seconds:
        return NoiseMargins(0, 0, level[:0], 0, 0.0)
    rate = (count + 0.5) / seconds
    before, after = (edge or _faded(side, rate) for side, edge in zip(sides, edges, strict=True))
    if before + after > len(time) - NEXT:
        return NoiseMargins(0, 0, level[:0], 0, 0.0)
    levels = np.concatenate([side.level[:hits] for side, hits, _ in sure])
    return NoiseMargins(before, after, levels, count, seconds)


def max_steady_rate(time: np.ndarray) -> float:
    """An upper limit on any steady rate within these times, from their emptiest stretch."""
    limits = [math.inf]
    for gaps in (1, 4, 16, 64):
        if gaps < len(time) and (longest := (time[gaps:] - time[:-gaps]).max()):
            limits.append(special.gammainccinv(gaps, RISK / 4 / len(time)) / longest)
    return float(min(limits))


def _reversed(time: np.ndarray, level: np.ndarray) -> Side:
    return Side(time[-1] - time[::-1], level[::-1])


def _sharp_edge(side: Side) -> int:
    """How many steady, quiet hits come before a jump in loudness."""
    time, total = side.time, np.cumsum(side.level)
    hits = np.arange(1, len(time) - 2 * NEXT)
    within, beyond = total[hits - 1] / hits, (total[hits + NEXT - 1] - total[hits - 1]) / NEXT
    slower = np.maximum(time[hits] / hits / _usual_wait(time), 1)
    # Any activity may begin slowly, so slowness counts only before hits that are loud beyond doubt.
    striking = beyond >= STRIKING * side.level.mean()
    evidence = hits * (_surprise(within / beyond) + _surprise(slower) * striking)
    jumps = (within <= LOUDEST_NOISE) & (beyond >= np.maximum(JUMP * within, QUIETEST_BEYOND))
    edges = jumps & (slower > 1) & (evidence >= EVIDENCE)
    if not edges.any():
        return 0
    edge = _likeliest_change(side.level[: hits[edges][0] + 2 * NEXT])
    found = edge <= len(edges) and edges[edge - 1]
    return edge if found and _quickening(time[1:edge], time[edge]) < 3 else 0


def _usual_wait(time: np.ndarray) -> float:
    """Between the clusters in the middle of a record. Within clusters, gaps are far shorter."""
    gaps = np.diff(time[len(time) // 4 : -len(time) // 4])
    return float(gaps @ gaps / (2 * gaps.sum())) if gaps.any() else math.inf


def _surprise(ratio: np.ndarray) -> np.ndarray:
    """The log likelihood ratio, for each exponential value, of a mean so many times the usual."""
    return ratio - 1 - np.log(ratio)


def _likeliest_change(level: np.ndarray) -> int:
    """The first hit with another mean level. The rate is no guide, as it rises gradually."""
    hits = np.arange(1, len(level) - 2)
    before, rest = np.cumsum(level)[hits - 1], len(level) - hits
    cost = hits * np.log(before / hits) + rest * np.log((level.sum() - before) / rest)
    return int(hits[np.argmin(cost)])


def _quickening(times: np.ndarray, end: float) -> float:
    """Laplace's statistic: standard normal for a steady rate from 0 to `end`."""
    return float(np.sum(times / end - 0.5) * (12 / len(times)) ** 0.5) if len(times) else 0.0


def _long_stretch(side: Side) -> int:
    """The hits in the first part of a record, if they are slow, quiet and steady."""
    time, level = side
    end = LONG_SHARE * time[-1]
    hits = int(np.searchsorted(time, end))
    if hits < LONG_FEWEST or hits / end * LONG_SLOWER > (len(time) - hits) / (time[-1] - end):
        return 0
    quiet = level[:hits].mean() <= min(LOUDEST_NOISE, level[hits:].mean() / 2)
    return hits if quiet and _quickening(time[1:hits], end) < 1 else 0


def _faded(side: Side, rate: float) -> int:
    """How many hits are likelier at the noise's rate than at twice that."""
    hits = int(np.argmax(rate * side.time - math.log(2) * np.arange(len(side.time))))
    return hits if hits >= FEWEST_FADED and side.level[:hits].mean() <= LOUDEST_NOISE else 0
