"""Aftershocks: whether more events follow a large one than the rate at that time explains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.times.background import knot_rows
from nucleation.statistics.times.clock import FEWEST, Record
from nucleation.statistics.times.swings import Swing, find_swing
from processes.base.errors import check_number

LEVEL = 0.05
MAINSHOCKS = 0.05  # their share of the events, by default
LOCAL_EVENTS = 32  # the local rate is the mean over so many events
NEIGHBOURS = 10  # a gap is judged within a group of so many
DRIFT = 0.01  # what a rate that changes 1.6-fold within a group adds to a gap's shortness
LONGER = 3  # a group that lasts so many times as long as its neighbour is not judged
STEADY_PART = 1 / 8  # of a swing's period: a group that lasts longer is not judged


@dataclass(frozen=True)
class Aftershocks:
    """The rate of smaller events at each lag after a mainshock.

    Attributes:
        threshold: The least size of a mainshock, in the unit of the sizes.
        mainshocks: The number of mainshocks.
        mean_rate: The mean rate of smaller events over the record, per unit of time.
        lags: Times since the mainshock, in the unit of the times.
        rates: The rate of smaller events at each lag, per unit of time.
        errors: Poisson's standard error of each rate, per unit of time.
        expected: The rate that independent events would have at each lag, per unit of time.
        p: The p-value: the chance of such an excess among independent events. It is None if the
            rate swings too fast for a verdict.
        found: Whether there are aftershocks, at the 5% level.
        words: The verdict, followed by what was allowed for.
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

    @property
    def headline(self) -> str:
        """The verdict in a few words."""
        return _headline(self.p)


def aftershocks(
    times: ArrayLike,
    sizes: ArrayLike,
    share: float = MAINSHOCKS,
    *,
    resolution: float | None = None,
    recorded: ArrayLike | None = None,
) -> Aftershocks:
    """Test whether large events are followed by more events than the local rate would give.

    The test is ours. It compares the gap after each mainshock with the gaps around it.

    Args:
        times: The time of each event, in any unit.
        sizes: The size of each event, such as its energy, in any unit.
        share: The fraction of events, the largest ones, that count as mainshocks. Each
            mainshock's sequence ends at the next mainshock.
        resolution: The clock's tick, in the unit of the times; 0 for none. By default it is found.
        recorded: The spans in which events were recorded, as pairs of a start and an end in the
            unit of the times. Other time, and any event in it, is left out. By default all time.

    Returns:
        The rate at each lag, and a verdict.
    """
    record = Record.of(times, sizes, resolution, recorded)
    t, s = record.times, record.sizes
    threshold = np.quantile(s, 1 - check_number("share", share, 0, 1), method="higher")
    large = s >= threshold
    starts, spans = t[large], record.span_of(np.flatnonzero(large))
    later = np.flatnonzero(~large & (t > starts[0]))
    latest = np.searchsorted(starts, t[later], side="right") - 1
    lags = t[later] - starts[latest]
    lags = lags[(lags > 0) & (record.span_of(later) == spans[latest])]
    if len(starts) < 3 or len(lags) < FEWEST:
        raise TooFewError(f"it needs 3 mainshocks and {FEWEST} smaller events after them")
    swing = find_swing(record)
    p, words = _verdict(record.gaps(), large[:-1], swing)

    counts, edges = np.histogram(lags, record.log_edges(lags))
    # What shares a tick with the next mainshock belongs to that one.
    lengths = np.maximum(np.diff(starts, append=t[-1] + record.tick) - record.tick / 2, 0)
    lengths = np.minimum(lengths, np.append(record.cuts, np.inf)[spans] - starts)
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


def _headline(p: float | None) -> str:
    if p is None:
        return "no verdict"
    verdict = "large hits have aftershocks" if p <= LEVEL else "no excess after large hits"
    return f"{verdict} ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})"


def _verdict(gaps: np.ndarray, large: np.ndarray, swing: Swing | None) -> tuple[float | None, str]:
    if swing:
        # A group's shares are independent of its length, so long ones are left out without bias.
        gaps, large = gaps[gaps != 0], large[gaps != 0]
        group = _groups(gaps)
        large = large & (np.bincount(group, gaps) < STEADY_PART * swing.period)[group]
        if np.count_nonzero(large) < 3:
            why = f"{swing.words}, too fast to tell its surges from clusters"
            return None, f"{_headline(None)}: {why}"
    p = chance_of_short_gaps(gaps, large)
    words = f"{_headline(p)}, judged against the local rate"
    return p, words + (f"; {swing.words}, which is allowed for" if swing else "")


def _groups(gaps: np.ndarray) -> np.ndarray:
    return np.arange(len(gaps)) * (len(gaps) // NEIGHBOURS) // len(gaps)


def _steady(mean_gaps: np.ndarray) -> np.ndarray:
    """Which groups were recorded whole, and are not far slower than a neighbour, as at an onset.

    A group's shares are independent of its length, so this choice does not bias their test.
    """
    around = np.pad(np.nan_to_num(mean_gaps, nan=np.inf), 1, constant_values=np.inf)
    return mean_gaps < LONGER * np.minimum(around[:-2], around[2:])


def chance_of_short_gaps(gaps: np.ndarray, chosen: np.ndarray) -> float:
    """The p-value of the chosen gaps' shortness, which is -log of their share of their group.

    At any steady rate a group's shares are Dirichlet's and groups are independent, so the first
    three cumulants of the sum are known.
    """
    from scipy.special import gammaincc, polygamma

    gaps, chosen = gaps[gaps != 0], chosen[gaps != 0]
    if not chosen.any():
        raise TooFewError("every mainshock shares its time with the next event")
    group = _groups(gaps)
    members, lengths = np.bincount(group), np.bincount(group, gaps)
    chosen = chosen & _steady(lengths / members)[group]
    if not chosen.any():
        raise TooFewError(f"it needs {NEIGHBOURS} events in a row at a steady rate")
    picked = np.bincount(group, chosen)
    shortness = -np.log(gaps[chosen] / lengths[group[chosen]]).sum()
    mean, variance, third = (
        (-1) ** k * np.sum(picked ** (k + 1) * polygamma(k, members) - picked * polygamma(k, 1))
        for k in range(3)
    )
    scale = third / (2 * variance)
    shape = variance / scale**2
    return float(
        gammaincc(shape, max(0, shape + (shortness - mean - DRIFT * picked.sum()) / scale))
    )
