"""When avalanches come: waiting times and the bi-test, and the way in to the other time tests."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.sizes.values import as_numbers
from nucleation.statistics.times.channels import echoes
from nucleation.statistics.times.clock import FEWEST, Record, clock_resolution
from nucleation.statistics.times.omori_law import omori
from nucleation.statistics.times.sequences import Aftershocks, aftershocks
from nucleation.statistics.times.swings import find_swing
from processes.base.errors import check_whole

__all__ = [
    "Aftershocks",
    "BiTest",
    "WaitingTimes",
    "aftershocks",
    "bi_test",
    "clock_resolution",
    "echoes",
    "omori",
    "waiting_times",
]

NULL_RUNS, NULL_EVENTS = 999, 2000


@dataclass(frozen=True)
class WaitingTimes:
    """The density of rate * waiting time among events of at least `threshold`.

    Attributes:
        threshold: The least size of an event that counts, in the unit of the sizes.
        n: The number of waits.
        zeros: The number of waits between simultaneous events, which no logarithmic bin holds.
        rate: One over the mean wait, per unit of time.
        variation: The waits' standard deviation over their mean. It is 1 for independent events
            at a steady rate. A changing rate raises it, so it is no evidence of clusters.
        scaled: The middle of each bin, as rate * waiting time (dimensionless).
        density: The probability density in each bin (dimensionless).
    """

    threshold: float
    n: int
    zeros: int
    rate: float
    variation: float
    scaled: np.ndarray
    density: np.ndarray


def waiting_times(
    times: ArrayLike,
    sizes: ArrayLike,
    thresholds: ArrayLike | None = None,
    *,
    resolution: float | None = None,
    recorded: ArrayLike | None = None,
) -> list[WaitingTimes]:
    """The distribution of the waits between events, above several thresholds of size.

    It describes the waits as they are. Use `bi_test` to tell clusters from a changing rate.

    Args:
        times: The time of each event, in any unit.
        sizes: The size of each event, such as its energy, in any unit.
        thresholds: The least size for each curve, in the unit of the sizes. By default they keep
            all, 30%, 10% and 3% of the events.
        resolution: The clock's tick, in the unit of the times; 0 for none. By default it is found.
        recorded: The spans in which events were recorded, as pairs of a start and an end in the
            unit of the times. Other time, and any event in it, is left out. By default all time.

    Returns:
        One curve for each threshold that leaves enough waits for the clock to resolve.
    """
    record = Record.of(times, sizes, resolution, recorded)
    t, s, spread = record.times, record.sizes, record.spread()
    if thresholds is None:
        thresholds = np.quantile(s, [0, 0.7, 0.9, 0.97], method="lower")
    curves, too_coarse = [], False
    for threshold in np.unique(as_numbers("thresholds", thresholds)):
        rows = np.flatnonzero(s >= threshold)
        unbroken = np.diff(record.span_of(rows)) == 0
        waits = np.diff(t[rows])[unbroken]
        if np.count_nonzero(waits) < FEWEST - 1:
            continue
        if waits.mean() < record.tick or waits.max() < 1.5 * record.tick:
            too_coarse = True
            continue
        counts, edges = np.histogram(waits, record.log_edges(waits[waits > 0], waits.mean()))
        edges = edges / waits.mean()
        curves.append(
            WaitingTimes(
                threshold=float(threshold),
                n=len(waits),
                zeros=int(np.count_nonzero(waits == 0)),
                rate=float(1 / waits.mean()),
                variation=float(np.diff(spread[rows])[unbroken].std() / waits.mean()),
                scaled=np.sqrt(edges[:-1] * edges[1:])[counts > 0],
                density=(counts / len(waits) / np.diff(edges))[counts > 0],
            )
        )
    if too_coarse and not curves:
        raise TooFewError(f"the clock is too coarse: most waits are within its {record.tick:.3g}")
    return curves


@dataclass(frozen=True)
class BiTest:
    """Whether events come like those of a Poisson process whose rate may drift.

    Attributes:
        verdict: "locally Poisson", "clustered" or "regular", at the 5% level.
        p: The p-value: the share of Poisson processes with a statistic as large.
        statistic: The Kolmogorov-Smirnov distance times the root of n.
        n: The number of values of H.
        excess: Root n times (the distribution of H less the uniform), at 101 even points.
        band: The statistic's 95th percentile for a Poisson process.
        resolution: The clock's tick that was allowed for, in the unit of the times.
    """

    verdict: str
    p: float
    statistic: float
    n: int
    excess: np.ndarray
    band: float
    resolution: float = 0.0

    @property
    def headline(self) -> str:
        """The verdict in a few words."""
        return f"{self.verdict} (p = {self.p:.2g})"


def bi_test(
    times: ArrayLike,
    seed: int = 0,
    *,
    resolution: float | None = None,
    recorded: ArrayLike | None = None,
) -> BiTest:
    """The bi-test of Bi, Börner and Chu, which a slowly changing rate does not fool.

    For each event H = near / (near + next / 2), of the gap to its nearest neighbour and the gap
    beyond that one. H is uniform for a Poisson process. Neighbours share gaps, so the p-value is
    simulated rather than read from Kolmogorov's table. On a clock, times are spread within their
    ticks; without one, simultaneous events count once.

    Args:
        times: The time of each event, in any unit.
        seed: Random seed for the simulated p-value and for the spreading within ticks.
        resolution: The clock's tick, in the unit of the times; 0 for none. By default it is found.
        recorded: The spans in which events were recorded, as pairs of a start and an end in the
            unit of the times. Other time, and any event in it, is left out. By default all time.

    Returns:
        The verdict, and the figures behind it.

    Examples:
        >>> import numpy as np
        >>> gaps = np.random.default_rng(0).uniform(0.9, 1.1, 200)
        >>> bi_test(gaps.cumsum()).verdict
        'regular'
    """
    seed = check_whole("seed", seed, 0, 2**63 - 1)
    record, rng = Record.of(times, times, resolution, recorded), np.random.default_rng(seed)
    waits = record.gaps(seed)
    h = _bi_values(waits[waits != 0])
    h = h[~np.isnan(h)]
    if len(record.breaks) and len(h) < FEWEST - 4:
        raise TooFewError("too few events come in a row within the time that was recorded")
    gaps = min(len(h), NULL_EVENTS) + 3  # the scaled statistic has settled by then
    null = np.array([_distance(_bi_values(rng.exponential(size=gaps))) for _ in range(NULL_RUNS)])
    statistic = _distance(h)
    p = (1 + np.count_nonzero(null >= statistic)) / (1 + NULL_RUNS)
    # Even spacing piles H up at 2/3; clusters push it towards 0 and 1.
    regular = np.mean(np.abs(h - 2 / 3) < 0.2) > 0.4
    verdict = "locally Poisson" if p > 0.05 else "regular" if regular else "clustered"
    grid = np.linspace(0, 1, 101)
    excess = len(h) ** 0.5 * (np.searchsorted(h, grid, side="right") / len(h) - grid)
    band = float(np.quantile(null, 0.95))
    # Each lull of a swing spoils about one value of H, which may be all that the test has seen.
    if verdict == "clustered" and (swing := find_swing(record)):
        spoilt = min(swing.depth, 1) * swing.cycles(record.times)
        if statistic - spoilt / len(h) ** 0.5 < band:
            raise TooFewError(f"{swing.words}, too fast to tell its surges from clusters")
    return BiTest(verdict, float(p), statistic, len(h), excess, band, record.tick)


def _bi_values(gaps: np.ndarray) -> np.ndarray:
    before, after = gaps[1:-2], gaps[2:-1]
    near, beyond = np.minimum(before, after), np.where(before < after, gaps[:-3], gaps[3:])
    h = near / (near + beyond / 2)
    h[np.isnan(gaps[:-3] + gaps[3:])] = (
        np.nan
    )  # else the choice of a side would decide what is lost
    return np.sort(h)


def _distance(h: np.ndarray) -> float:
    n = len(h)
    return float(n**0.5 * (np.abs(h - (np.arange(n) + 0.5) / n).max() + 0.5 / n))
