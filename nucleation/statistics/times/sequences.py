"""Aftershocks: whether more events follow a large one than the rate at that time explains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.times.clock import FEWEST, Record
from nucleation.statistics.times.swings import Swing, find_swing
from processes.base.errors import check_number

LEVEL = 0.05
MAINSHOCKS = 0.05  # their share of the events, by default
LOCAL_EVENTS = 32  # the local rate is the mean over so many events
NEIGHBOURS = 10  # a gap is judged within a group of so many
DRIFT = 0.01  # what a rate that changes 1.6-fold within a group adds to a gap's shortness
STEADY_PART = 1 / 8  # of a swing's period: a group that lasts longer is not judged


@dataclass(frozen=True)
class Aftershocks:
    """The rate of smaller events at each lag after a mainshock.

    Attributes:
        threshold: The least size of a mainshock.
        mainshocks: How many there are.
        mean_rate: Over the whole record.
        lags: Times since the mainshock.
        rates: At each lag.
        errors: Poisson's, of those rates.
        expected: What the local rate, without memory, would give at each lag.
        p: The chance of such an excess without memory; None if the rate swings too fast for a
            verdict.
        found: Whether there are aftershocks, at the 5% level.
        words: The verdict in a phrase.
    """

    threshold: float
    mainshocks: int
    mean_rate: float
    lags: np.ndarray
    rates: np.ndarray
    errors: np.ndarray
    expected: np.ndarray
    p: float | None
    found: bool
    words: str


def aftershocks(
    times: ArrayLike,
    sizes: ArrayLike,
    share: float = MAINSHOCKS,
    *,
    resolution: float | None = None,
) -> Aftershocks:
    """Test whether large events are followed by more events than the local rate would give.

    Args:
        times: Of each event.
        sizes: Of each event, such as its energy.
        share: Mainshocks are this largest share of events. Each one's sequence ends at the next.
        resolution: The clock's tick, in the unit of the times; 0 for none. By default it is found.

    Returns:
        The rate at each lag, and a verdict.
    """
    record = Record.of(times, sizes, resolution)
    t, s = record.times, record.sizes
    threshold = np.quantile(s, 1 - check_number("share", share, 0, 1), method="higher")
    large = s >= threshold
    starts = t[large]
    later = t[~large & (t > starts[0])]
    lags = later - starts[np.searchsorted(starts, later, side="right") - 1]
    lags = lags[lags > 0]
    if len(starts) < 3 or len(lags) < FEWEST:
        raise TooFewError(f"it needs 3 mainshocks and {FEWEST} smaller events after them")
    swing = find_swing(record)
    p, words = _verdict(record.gaps(), large[:-1], swing)

    counts, edges = np.histogram(lags, record.log_edges(lags))
    # What shares a tick with the next mainshock belongs to that one.
    lengths = np.maximum(np.diff(starts, append=t[-1] + record.tick) - record.tick / 2, 0)
    smaller = record.spread()[~large]
    knots = knot_rows(len(smaller), len(smaller) // LOCAL_EVENTS)
    without_modulation = swing.clock(smaller) if swing else np.asarray
    marks = without_modulation(smaller[knots])
    watched, due = np.diff(
        [
            (reach.sum(), np.interp(without_modulation(starts + reach), marks, knots).sum())
            for reach in (np.minimum(lengths, edge) for edge in edges)
        ],
        axis=0,
    ).T
    seen = (counts > 0) & (watched > 0)
    return Aftershocks(
        threshold=float(threshold),
        mainshocks=len(starts),
        mean_rate=float(len(lags) / lengths.sum()),
        lags=np.sqrt(edges[:-1] * edges[1:])[seen],
        rates=counts[seen] / watched[seen],
        errors=np.sqrt(counts[seen]) / watched[seen],
        expected=due[seen] / watched[seen],
        p=p,
        found=p is not None and p <= LEVEL,
        words=words,
    )


def _verdict(gaps: np.ndarray, large: np.ndarray, swing: Swing | None) -> tuple[float | None, str]:
    if swing:
        # A group's shares are independent of its length, so long ones are left out without bias.
        gaps, large = gaps[gaps > 0], large[gaps > 0]
        group = _groups(gaps)
        large = large & (np.bincount(group, gaps) < STEADY_PART * swing.period)[group]
        if np.count_nonzero(large) < 3:
            return None, f"no verdict: {swing.words}, too fast to tell its surges from clusters"
    p = chance_of_short_gaps(gaps, large)
    verdict = "events follow mainshocks sooner than" if p <= LEVEL else "none beyond what"
    words = f"{verdict} the local rate explains ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})"
    return p, words + (f"; {swing.words}, which is allowed for" if swing else "")


def _groups(gaps: np.ndarray) -> np.ndarray:
    return np.arange(len(gaps)) * (len(gaps) // NEIGHBOURS) // len(gaps)


def knot_rows(n: int, pieces: int) -> np.ndarray:
    """Rows that cut n events into even pieces, with finer ones where a record starts and dies."""
    even = np.linspace(0, n - 1, max(pieces, 2) + 1).astype(int)
    ends = 2 ** np.arange(2, np.log2(even[1]) - 0.5).astype(int)
    return np.unique(np.concatenate([even, ends, n - 1 - ends]))


def chance_of_short_gaps(gaps: np.ndarray, chosen: np.ndarray) -> float:
    """The p-value of the chosen gaps' shortness, which is -log of their share of their group.

    At any steady rate a group's shares are Dirichlet's and groups are independent, so the first
    three cumulants of the sum are known.
    """
    from scipy.special import gammaincc, polygamma

    gaps, chosen = gaps[gaps > 0], chosen[gaps > 0]
    group = _groups(gaps)
    members, picked = np.bincount(group), np.bincount(group, chosen)
    if not picked.any():
        raise TooFewError("every mainshock shares its time with the next event")
    shortness = -np.log(gaps / np.bincount(group, gaps)[group])[chosen].sum()
    mean, variance, third = (
        (-1) ** k * np.sum(picked ** (k + 1) * polygamma(k, members) - picked * polygamma(k, 1))
        for k in range(3)
    )
    scale = third / (2 * variance)
    shape = variance / scale**2
    return float(
        gammaincc(shape, max(0, shape + (shortness - mean - DRIFT * picked.sum()) / scale))
    )
