"""When avalanches come: waiting times, the bi-test for clustering, and aftershocks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.power_law import TooFewError
from nucleation.statistics.sizes import as_numbers
from processes.errors import InputError, check_number, check_whole

FEWEST = 20
NULL_RUNS, NULL_EVENTS = 999, 2000


def _in_order(times: ArrayLike, sizes: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    t, s = as_numbers("times", times), as_numbers("sizes", sizes)
    if len(t) != len(s):
        raise InputError(f"times and sizes must be of one length, not {len(t)} and {len(s)}")
    known = np.isfinite(t) & np.isfinite(s)
    if (distinct := len(np.unique(t[known]))) < FEWEST:
        raise TooFewError(f"it needs {FEWEST} distinct times, and has {distinct}")
    order = np.argsort(t[known], kind="stable")
    return t[known][order], s[known][order]


def _log_edges(values: np.ndarray, per_decade: int = 4) -> np.ndarray:
    first, last = np.floor(per_decade * np.log10([values.min(), values.max()]))
    return 10 ** (np.arange(first - 1, last + 2) / per_decade)


@dataclass(frozen=True)
class WaitingTimes:
    """The density of rate * waiting time among events of at least `threshold`."""

    threshold: float
    n: int
    zeros: int  # simultaneous events, which no logarithmic bin holds
    rate: float
    variation: float  # standard deviation over mean: 1 for a steady Poisson process
    scaled: np.ndarray
    density: np.ndarray


def waiting_times(
    times: ArrayLike, sizes: ArrayLike, thresholds: ArrayLike | None = None
) -> list[WaitingTimes]:
    """One curve per threshold; by default those that keep all, 30%, 10% and 3% of the events."""
    t, s = _in_order(times, sizes)
    if thresholds is None:
        thresholds = np.quantile(s, [0, 0.7, 0.9, 0.97], method="lower")
    curves = []
    for threshold in np.unique(as_numbers("thresholds", thresholds)):
        waits = np.diff(t[s >= threshold])
        if np.count_nonzero(waits) < FEWEST - 1:
            continue
        scaled = waits[waits > 0] / waits.mean()
        counts, edges = np.histogram(scaled, _log_edges(scaled))
        curves.append(
            WaitingTimes(
                threshold=float(threshold),
                n=len(waits),
                zeros=len(waits) - len(scaled),
                rate=float(1 / waits.mean()),
                variation=float(waits.std() / waits.mean()),
                scaled=np.sqrt(edges[:-1] * edges[1:])[counts > 0],
                density=(counts / len(waits) / np.diff(edges))[counts > 0],
            )
        )
    return curves


@dataclass(frozen=True)
class BiTest:
    verdict: str  # "locally Poisson", "clustered" or "regular", at the 5% level
    p: float
    statistic: float  # the Kolmogorov-Smirnov distance times the root of n
    n: int
    excess: np.ndarray  # root n times (the distribution of H less the uniform), at 101 even points
    band: float  # the statistic's 95th percentile for a Poisson process


def bi_test(times: ArrayLike, seed: int = 0) -> BiTest:
    """The test of Bi, Börner and Chu, which a slowly changing rate does not fool.

    For each event H = near / (near + next / 2), of the gap to its nearest neighbour and the gap
    beyond that one. H is uniform for a Poisson process. Neighbours share gaps, so the p-value is
    simulated rather than read from Kolmogorov's table. Simultaneous events count once.
    """
    h = _bi_values(np.diff(np.unique(_in_order(times, times)[0])))
    rng = np.random.default_rng(check_whole("seed", seed, 0, 2**63 - 1))
    gaps = min(len(h), NULL_EVENTS) + 3  # the scaled statistic has settled by then
    null = np.array([_distance(_bi_values(rng.exponential(size=gaps))) for _ in range(NULL_RUNS)])
    statistic = _distance(h)
    p = (1 + np.count_nonzero(null >= statistic)) / (1 + NULL_RUNS)
    # Even spacing piles H up at 2/3; clusters push it towards 0 and 1.
    regular = np.mean(np.abs(h - 2 / 3) < 0.2) > 0.4
    verdict = "locally Poisson" if p > 0.05 else "regular" if regular else "clustered"
    grid = np.linspace(0, 1, 101)
    excess = len(h) ** 0.5 * (np.searchsorted(h, grid, side="right") / len(h) - grid)
    return BiTest(verdict, float(p), statistic, len(h), excess, float(np.quantile(null, 0.95)))


def _bi_values(gaps: np.ndarray) -> np.ndarray:
    before, after = gaps[1:-2], gaps[2:-1]
    near, beyond = np.minimum(before, after), np.where(before < after, gaps[:-3], gaps[3:])
    return np.sort(near / (near + beyond / 2))


def _distance(h: np.ndarray) -> float:
    n = len(h)
    return float(n**0.5 * (np.abs(h - (np.arange(n) + 0.5) / n).max() + 0.5 / n))


@dataclass(frozen=True)
class Aftershocks:
    """The rate of smaller events at each lag after a mainshock."""

    threshold: float
    mainshocks: int
    mean_rate: float  # what a process without memory would give at every lag
    lags: np.ndarray
    rates: np.ndarray
    errors: np.ndarray  # Poisson's


def aftershocks(times: ArrayLike, sizes: ArrayLike, share: float = 0.05) -> Aftershocks:
    """Mainshocks are the largest `share` of events. Each one's sequence ends at the next."""
    t, s = _in_order(times, sizes)
    threshold = np.quantile(s, 1 - check_number("share", share, 0, 1), method="higher")
    large = s >= threshold
    starts = t[large]
    later = t[~large & (t > starts[0])]
    lags = later - starts[np.searchsorted(starts, later, side="right") - 1]
    lags = lags[lags > 0]
    if len(starts) < 3 or len(lags) < FEWEST:
        raise TooFewError(f"it needs 3 mainshocks and {FEWEST} smaller events after them")
    counts, edges = np.histogram(lags, _log_edges(lags))
    lengths = np.diff(starts, append=t[-1])
    watched = np.diff([np.minimum(lengths, edge).sum() for edge in edges])
    seen = (counts > 0) & (watched > 0)
    return Aftershocks(
        threshold=float(threshold),
        mainshocks=len(starts),
        mean_rate=float(len(lags) / lengths.sum()),
        lags=np.sqrt(edges[:-1] * edges[1:])[seen],
        rates=counts[seen] / watched[seen],
        errors=np.sqrt(counts[seen]) / watched[seen],
    )
