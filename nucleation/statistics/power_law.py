"""Maximum-likelihood power laws, with xmin chosen as by Clauset, Shalizi and Newman."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes import Sizes
from processes.errors import InputError, check_number

if TYPE_CHECKING:
    from nucleation.statistics.assessment import Assessment

FEWEST = 10  # values in a tail
FEWEST_DISTINCT = 5  # in a tail whose xmin is automatic: fewer would fit any law perfectly
MOST_CANDIDATES = 40_000
CREDIBLE_TAIL, CREDIBLE_DECADES = 50, 1.0


class TooFewError(InputError):
    """The data cannot carry this statistic."""


@dataclass(frozen=True)
class PowerLawFit:
    """density ~ x**-exponent from xmin to xmax. N(X > x) falls with an exponent smaller by one."""

    exponent: float
    error: float  # one standard error, for independent values and this xmin
    xmin: float
    xmax: float | None
    n_tail: int
    n: int  # the positive, finite values
    decades: float  # from xmin to the largest value in the tail
    ks: float  # the Kolmogorov-Smirnov distance
    kind: str  # "continuous", "discrete" or "binned"
    dropped: dict[str, int]
    caution: str  # why this is no evidence of a power law, if that is plain already
    _sizes: Sizes = field(repr=False, compare=False)
    _floor: float | None = field(repr=False, compare=False)  # of the search; None if xmin was fixed

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval given xmin. That of `assess` also allows for an automatic xmin."""
        return self.exponent - 1.96 * self.error, self.exponent + 1.96 * self.error

    def assess(self, resamples: int = 200, seed: int = 0) -> "Assessment":
        """Test the law by bootstrap, compare it with its rivals, and give a verdict in words."""
        from nucleation.statistics.assessment import assess

        return assess(self, resamples, seed)


def fit_power_law(
    values: ArrayLike,
    xmin: float | None = None,
    xmax: float | None = None,
    discrete: bool = False,
    *,
    bin_db: float | None = None,
) -> PowerLawFit:
    """Fit density ~ x**-exponent to the values from xmin to xmax.

    A missing xmin is the one with the least Kolmogorov-Smirnov distance. Zeros, negatives and NaN
    are dropped and counted. Values on a geometric lattice, such as amplitudes from whole decibels,
    are fitted as binned: `bin_db` states that lattice's step in 20 log10 x, and 0 turns this off.
    """
    return fit_sizes(Sizes.of(values, discrete, bin_db), xmin, xmax)


def fit_sizes(
    sizes: Sizes, xmin: float | None, xmax: float | None, floor: float = 0.0
) -> PowerLawFit:
    """An automatic xmin is sought at or above `floor`."""
    family = sizes.family
    xmin = None if xmin is None else check_number("xmin", xmin, 0)
    if xmax is None or xmax == math.inf:
        high = math.inf
    else:
        high = float(family.at_or_below(check_number("xmax", xmax, xmin or 0)))
    low = float(family.at_or_above(xmin or floor)) if xmin or floor else 0.0
    start, stop = sizes.window(low, high)
    _require_enough(sizes, start, stop, low, high)
    if xmin is None:
        start = _best_start(sizes, start, stop, high)
        low = float(sizes.values[start])

    n_tail = int(sizes.below[stop] - sizes.below[start])
    mean = np.average(np.log(sizes.values[start:stop] / low), weights=sizes.counts[start:stop])
    rate = float(family.rate_for(mean, low, high))
    if rate * math.log(high / low) < -299:
        raise TooFewError("the values crowd against xmax, unlike any power law: narrow the window")
    decades = math.log10(sizes.values[stop - 1] / low)
    return PowerLawFit(
        exponent=rate + 1,
        error=float((n_tail * family.variance(rate, low, high)) ** -0.5),
        xmin=low,
        xmax=None if high == math.inf else high,
        n_tail=n_tail,
        n=sizes.n,
        decades=decades,
        ks=float(_gaps(sizes, rate, low, start, stop, high, slice(start, stop)).max()),
        kind=family.name,
        dropped=dict(sizes.dropped),
        caution=_caution(n_tail, decades),
        _sizes=sizes,
        _floor=floor if xmin is None else None,
    )


def _caution(n_tail: int, decades: float) -> str:
    if decades < CREDIBLE_DECADES:
        return "the tail spans less than a decade, over which almost any law looks straight"
    if n_tail < CREDIBLE_TAIL:
        return f"the tail has fewer than {CREDIBLE_TAIL} values, too few to tell laws apart"
    return ""


def _require_enough(sizes: Sizes, start: int, stop: int, low: float, high: float) -> None:
    count = max(sizes.below[stop] - sizes.below[start], 0)
    where = f" from {low:g} to {high:g}" if low or high < math.inf else ""
    if count and stop - start == 1:
        raise TooFewError(
            f"all {count} positive values{where} equal {sizes.values[start]:g}: "
            "a power law needs values of different sizes"
        )
    if count < FEWEST:
        raise TooFewError(
            f"a power-law fit needs at least {FEWEST} positive values{where}, and has {count}"
        )


def _best_start(sizes: Sizes, first: int, stop: int, high: float) -> int:
    """The tail of least Kolmogorov-Smirnov distance, by branch and bound.

    The distance over a few of a tail's values is a lower bound. Where one tail strays furthest its
    neighbours do too, so each exact distance rules out many of them.
    """
    last = np.searchsorted(sizes.below, sizes.below[stop] - FEWEST, side="right") - 1
    last = max(min(last, stop - FEWEST_DISTINCT), first)
    starts = np.arange(first, last + 1)
    if len(starts) > MOST_CANDIDATES:
        half = MOST_CANDIDATES // 2
        spread = np.append(np.linspace(1, len(starts), half), np.geomspace(1, len(starts), half))
        starts = np.unique(last + 1 - np.round(spread).astype(int))
    lows = sizes.values[starts]
    rates = sizes.family.rate_for(np.maximum(sizes.mean_log(lows, starts, stop), 1e-15), lows, high)
    eighths = (starts + k * (stop - starts) // 8 for k in range(1, 8))
    bounds = np.max([_gaps(sizes, rates, lows, starts, stop, high, at) for at in eighths], axis=0)
    best, least = first, math.inf
    while len(starts):
        pick = np.argmin(bounds)
        start = int(starts[pick])
        gaps = _gaps(sizes, rates[pick], lows[pick], start, stop, high, slice(start, stop))
        if gaps.max() < least:
            best, least = start, gaps.max()
        worst = np.maximum(start + gaps.argmax(), starts)
        bounds = np.maximum(bounds, _gaps(sizes, rates, lows, starts, stop, high, worst))
        hopeful = (bounds < least) & (starts != start)
        starts, lows, rates, bounds = (a[hopeful] for a in (starts, lows, rates, bounds))
    return best


def _gaps(sizes: Sizes, rate: Any, low: Any, start: Any, stop: int, high: float, at: Any) -> Any:
    """How far the law's distribution is from the tail's at the distinct values `at`."""
    family, x = sizes.family, sizes.values[at]
    total, beyond = family.mass_below(rate, low, family.after(high)), family.after(x)
    before = family.mass_below(rate, low, x) / total
    through = before if beyond is x else family.mass_below(rate, low, beyond) / total
    skipped, n = sizes.below[start], sizes.below[stop] - sizes.below[start]
    return np.maximum(
        before - (sizes.below[:-1][at] - skipped) / n, (sizes.below[1:][at] - skipped) / n - through
    )
