"""Maximum-likelihood power laws, with xmin chosen as by Clauset, Shalizi and Newman."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from nucleation.experiment.quoted_sizes import Level, Words
from nucleation.statistics.sizes.families import Continuous, Reals, Shaped
from nucleation.statistics.sizes.values import Places, Sizes
from processes.base.errors import InputError, check_number
from processes.base.terms import option

Distribution = Callable[[np.ndarray], np.ndarray]  # the share of a tail below each value
FEWEST = 10  # values in a tail
FEWEST_DISTINCT = 5  # in a tail whose xmin is automatic: fewer would fit any law perfectly
MOST_CANDIDATES = 40_000
CREDIBLE_TAIL, CREDIBLE_DECADES = 50, 1.0
FITS_WELL = 1.09  # distance times root n: the 5% point with a fitted exponent (Stephens 1974)


class TooFewError(InputError):
    """The data cannot carry this statistic."""


@dataclass(frozen=True)
class Tail:
    """A power law fitted from xmin to xmax. `PowerLawFit` describes the fields."""

    exponent: float
    error: float
    xmin: float
    xmax: float | None
    n_tail: int
    n: int
    decades: float
    ks: float
    kind: str
    dropped: dict[str, int]
    caution: str
    ceiling: float | None
    n_censored: int
    sizes: Sizes = field(repr=False, compare=False)
    floor: float | None = field(repr=False, compare=False)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval given xmin. That of `assess` also allows for an automatic xmin."""
        return self.exponent - 1.96 * self.error, self.exponent + 1.96 * self.error

    @property
    def notes(self) -> tuple[str, ...]:
        """What was found in the values: a pile-up, a lattice, or whole numbers."""
        return self.sizes.notes

    @property
    def n_distinct(self) -> int:
        """How many different values the tail has."""
        start, stop = self.sizes.window(self.xmin, self.xmax or math.inf)
        return int(stop - start)

    def share_below(self, x: Shaped) -> Shaped:
        """Evaluate the fitted cumulative distribution function.

        Args:
            x: A size or an array of sizes, in the unit of the fitted values.

        Returns:
            For each size, the fraction of the fitted law that lies between xmin and that size.
        """
        family, rate = self.sizes.family, self.exponent - 1
        end = family.after(self.xmax or math.inf)
        x = np.clip(family.at_or_above(np.maximum(x, self.xmin)), self.xmin, end)
        return family.mass_below(rate, self.xmin, x) / family.mass_below(rate, self.xmin, end)

    def distance_from(self, share_below: Distribution) -> float:
        """Compare the tail with another law, over up to 10,000 distinct values.

        Args:
            share_below: The other law's cumulative distribution function.

        Returns:
            The Kolmogorov-Smirnov distance.
        """
        start, stop = self.sizes.window(self.xmin, self.xmax or math.inf)
        at = slice(start, stop, 1 + (stop - start) // 10_000)
        return float(_gaps_from(self.sizes, share_below, start, stop, at).max())


def window_in_words(xmin: float, xmax: float | None) -> str:
    return f"{xmin:.6g} and above" if xmax is None else f"{xmin:.6g} to {xmax:.6g}"


def window_for(
    sizes: Sizes, xmin: float | None, xmax: float | None, floor: float
) -> tuple[float, float, int, int]:
    """The cut-offs on the family's lattice, and the slice of distinct values between them."""
    family = sizes.family
    xmin = None if xmin is None else check_number("xmin", xmin, 0)
    if xmax is None or xmax == math.inf:
        high = math.inf
    else:
        high = float(family.at_or_below(check_number("xmax", xmax, xmin or 0)))
    if sizes.ceiling and high >= sizes.ceiling * (1 - 1e-9):
        high = math.inf  # nobody knows which of the clipped values lay below xmax
    low = float(family.at_or_above(xmin or floor)) if xmin or floor else 0.0
    start, stop = sizes.window(low, high)
    _require_enough(sizes, start, min(stop, sizes.unclipped), low, high)
    return low, high, start, stop


def fit_tail(sizes: Sizes, xmin: float | None, xmax: float | None, floor: float = 0.0) -> Tail:
    """An automatic xmin is sought at or above `floor`."""
    family = sizes.family
    low, high, start, stop = window_for(sizes, xmin, xmax, floor)
    if xmin is None:
        start = _automatic_start(sizes, start, stop, high)
        low = float(sizes.values[start])

    n_tail = int(sizes.below[stop] - sizes.below[start])
    tied = int(sizes.counts[start]) if type(family) is Continuous else 1
    if stop - start < FEWEST_DISTINCT and tied > max(n_tail / 2, FEWEST):
        raise TooFewError(
            f"{n_tail:,} values take only {stop - start} sizes, too few to fit as continuous: "
            + _remedy()
        )
    mean = np.average(np.log(sizes.values[start:stop] / low), weights=sizes.counts[start:stop])
    censoring = _censoring(sizes, start, stop)
    rate = float(family.rate_for(mean, low, high, *censoring))
    if rate * math.log(high / low) < -299:
        raise TooFewError("the values crowd against xmax, unlike any power law: narrow the window")
    decades = math.log10(sizes.values[stop - 1] / low)
    n_censored = sizes.n_censored if stop > sizes.unclipped else 0
    return Tail(
        exponent=rate + 1,
        error=float((n_tail * family.variance(rate, low, high, *censoring)) ** -0.5),
        xmin=low,
        xmax=None if high == math.inf else high,
        n_tail=n_tail,
        n=sizes.n,
        decades=decades,
        ks=float(_gaps(sizes, rate, low, start, stop, high, slice(start, stop)).max()),
        kind=family.name,
        dropped=dict(sizes.dropped),
        caution=_caution(n_tail - n_censored, decades + 1e-9, tied, bool(n_censored)),
        ceiling=sizes.ceiling,
        n_censored=n_censored,
        sizes=sizes,
        floor=floor if xmin is None else None,
    )


def _censoring(sizes: Sizes, start: Places, stop: int) -> tuple[Reals, float | None]:
    """The share of a tail that is clipped, and where."""
    if stop <= sizes.unclipped:
        return 0, None
    return sizes.n_censored / (sizes.below[stop] - sizes.below[start]), sizes.ceiling


def _caution(n_tail: int, decades: float, tied: int, clipped: bool) -> str:
    # Ties at xmin raise the rate by half their share: here by over two standard errors.
    if tied > 4 * math.sqrt(n_tail):
        return (
            f"{tied:,} values equal xmin, which biases a continuous fit: raise xmin, or {_remedy()}"
        )
    if decades < CREDIBLE_DECADES and clipped:
        return (
            "saturation leaves less than a decade of the tail, too little to tell laws apart. "
            "Leave out the channels that saturate, or record with a lower gain"
        )
    if decades < CREDIBLE_DECADES:
        return "the tail spans less than a decade, over which almost any law looks straight"
    if n_tail < CREDIBLE_TAIL:
        return f"the tail has fewer than {CREDIBLE_TAIL} values, too few to tell laws apart"
    return ""


def _require_enough(sizes: Sizes, start: int, stop: int, low: float, high: float) -> None:
    count = max(sizes.below[stop] - sizes.below[start], 0)
    where = Words.of(" from ", Level(low), " to ", Level(high)) if low or high < math.inf else ""
    if sizes.n_censored and high == math.inf:
        where = Words.of(where, " below the ceiling of ", Level(sizes.values[-1]))
    if count and stop - start == 1:
        equal = f" equal {sizes.values[start]:g}: a power law needs values of different sizes"
        raise TooFewError(Words.of(f"all {count} positive values", where, equal))
    if count < FEWEST:
        needs = f"a power-law fit needs at least {FEWEST} positive values"
        raise TooFewError(Words.of(needs, where, f", and has {count}"))


def _automatic_start(sizes: Sizes, first: int, stop: int, high: float) -> int:
    """The tail of least distance, but beneath a ceiling one of a whole decade if that fits well.

    The few cells just under a ceiling fit any law, and so often have the least distance.
    """
    start, _ = _best_start(sizes, first, stop, high, stop)
    if stop > sizes.unclipped:
        end = sizes.window(0, sizes.values[-1] / 10**CREDIBLE_DECADES)[1]
        if first < end <= start:
            lower, distance = _best_start(sizes, first, stop, high, end)
            if distance * math.sqrt(sizes.below[sizes.unclipped] - sizes.below[lower]) < FITS_WELL:
                return lower
    return start


def _best_start(sizes: Sizes, first: int, stop: int, high: float, before: int) -> tuple[int, float]:
    """The start of least Kolmogorov-Smirnov distance, and that distance, by branch and bound.

    The distance over a few of a tail's values is a lower bound. Where one tail strays furthest its
    neighbours do too, so each exact distance rules out many of them.
    """
    end = min(stop, sizes.unclipped)
    last = np.searchsorted(sizes.below, sizes.below[end] - FEWEST, side="right") - 1
    last = max(min(last, end - FEWEST_DISTINCT, before - 1), first)
    starts = np.arange(first, last + 1)
    if len(starts) > MOST_CANDIDATES:
        half = MOST_CANDIDATES // 2
        spread = np.append(np.linspace(1, len(starts), half), np.geomspace(1, len(starts), half))
        starts = np.unique(last + 1 - np.round(spread).astype(int))
    lows = sizes.values[starts]
    means = np.maximum(sizes.mean_log(lows, starts, stop), 1e-15)
    rates = sizes.family.rate_for(means, lows, high, *_censoring(sizes, starts, stop))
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
    return best, least


def _gaps(
    sizes: Sizes,
    rate: Reals,
    low: Reals,
    start: Places,
    stop: int,
    high: float,
    at: slice | np.ndarray,
) -> np.ndarray:
    family = sizes.family
    total = family.mass_below(rate, low, family.after(high))
    return _gaps_from(sizes, lambda x: family.mass_below(rate, low, x) / total, start, stop, at)


def _gaps_from(
    sizes: Sizes, share_below: Distribution, start: Places, stop: int, at: slice | np.ndarray
) -> np.ndarray:
    """How far a law's distribution is from the tail's at the distinct values `at`."""
    x = sizes.values[at]
    before, beyond = share_below(x), sizes.family.after(x)
    through = before if beyond is x else share_below(beyond)
    clipped, ceiling = _censoring(sizes, start, stop)
    if ceiling:
        through = np.where(x < ceiling, through, 1)
    skipped, n = sizes.below[start], sizes.below[stop] - sizes.below[start]
    gaps = np.maximum(
        before - (sizes.below[:-1][at] - skipped) / n, (sizes.below[1:][at] - skipped) / n - through
    )
    # As a share of the measured values, or a tail that is nearly all clipped would always win.
    return gaps / (1 - clipped) if ceiling else gaps


def _remedy() -> str:
    return (
        f"give {option('discrete', True)} for counts or {option('bin_db')} for logarithmic classes"
    )
