"""Slopes beside the fit: the exponent map, least squares, and energy against amplitude."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.lengths import log_slope
from nucleation.statistics.sizes.tails import CREDIBLE_TAIL, FEWEST, Tail, TooFewError
from nucleation.statistics.sizes.values import Sizes, as_numbers
from processes.base.errors import InputError, check_whole
from processes.log.tally import BINS_PER_DECADE


@dataclass(frozen=True)
class ExponentMap:
    """The density's exponent between every two cut-offs.

    Attributes:
        cuts: The cut-offs, rising.
        exponents: `exponents[i, j]` is that from `cuts[i]` to `cuts[j]`; NaN where data are too
            few.
        errors: Their standard errors.
    """

    cuts: np.ndarray
    exponents: np.ndarray
    errors: np.ndarray


def exponent_map(fit: Tail, points: int = 24, floor: float = 0.0) -> ExponentMap:
    """Refit the fit's data between every two cut-offs above `floor`. A true law is a plateau.

    The cut-offs stop short of a ceiling, so no window holds a clipped value.

    Args:
        fit: From `fit_power_law`.
        points: How many cut-offs, at most: from 3 to 300.
        floor: No cut-off lies below this.

    Returns:
        The cut-offs, and the exponent of each window with its error.
    """
    sizes, family = fit.sizes, fit.sizes.family
    top = sizes.values[sizes.unclipped - 1]
    spaced = np.geomspace(max(sizes.values[0], floor), top, check_whole("points", points, 3, 300))
    cuts = np.unique(family.at_or_above(spaced))
    low, high = np.meshgrid(cuts, cuts, indexing="ij")
    start, stop = sizes.window(low, high)
    count = sizes.below[stop] - sizes.below[start]
    used = (count >= CREDIBLE_TAIL) & (stop - start >= 3)
    low, high = low[used], high[used]
    rates = family.rate_for(sizes.mean_log(low, start[used], stop[used]), low, high)
    exponents, errors = np.full((2, *used.shape), np.nan)
    exponents[used] = rates + 1
    errors[used] = (count[used] * family.variance(rates, low, high)) ** -0.5
    return ExponentMap(cuts, exponents, errors)


def least_squares_slope(fit: Tail) -> float | None:
    """The paper's estimate: minus the slope of counts in logarithmic bins, about exponent - 1.

    It runs from xmin up to the first bin with under five values. Prefer the likelihood's exponent.

    Args:
        fit: From `fit_power_law`.

    Returns:
        Minus the slope, or None if too few bins are filled.
    """
    counts, edges = fit.sizes.log_binned(fit.xmin, BINS_PER_DECADE)
    good = (counts >= 5) & (edges[1:] <= (fit.xmax or np.inf))
    logs, bins = np.log(edges), int(np.cumprod(good).sum())
    slope = log_slope(((logs[:-1] + logs[1:]) / 2)[:bins], (counts / np.diff(logs))[:bins])
    return None if np.isnan(slope) else -float(slope)


@dataclass(frozen=True)
class Scaling:
    """energy ~ prefactor * amplitude**exponent.

    Attributes:
        exponent: The slope of log energy on log amplitude.
        error: Its standard error. None for a run that was not repeated often enough.
        prefactor: The energy at an amplitude of 1.
        n: How many hits were fitted.
        ceiling: Hits of this amplitude or more were left out as clipped.
        n_clipped: How many those were.
    """

    exponent: float
    error: float | None
    prefactor: float
    n: int
    ceiling: float | None = None
    n_clipped: int = 0


def energy_scaling(
    amplitude: ArrayLike, energy: ArrayLike, ceiling: float | None = None
) -> Scaling:
    """Least squares of log energy on log amplitude, over the hits where both are positive.

    Args:
        amplitude: Of each hit, on a linear scale.
        energy: Of each hit.
        ceiling: Hits from this amplitude up are left out. None seeks it, and infinity means none.

    Returns:
        The exponent, its error and the prefactor.

    Example:
        >>> amplitude = [1.5**n for n in range(20)]
        >>> round(energy_scaling(amplitude, [3 * a**2 for a in amplitude]).exponent, 6)
        2.0
    """
    a, e = as_numbers("amplitude", amplitude), as_numbers("energy", energy)
    if len(a) != len(e):
        raise InputError(f"amplitude and energy must be of one length, not {len(a)} and {len(e)}")
    used = (a > 0) & (e > 0) & np.isfinite(a + e)
    a, e = a[used], e[used]
    clipped = _clipped(a, ceiling)
    if ceiling != math.inf and (full := _clipped(e, None)).any():
        # Energies are clipped too. Hits are still chosen by amplitude, which biases no slope.
        clipped |= a >= a[full].min()
    ceiling = float(a[clipped].min()) if clipped.any() else None
    x, y = np.log(a[~clipped]), np.log(e[~clipped])
    if len(x) < FEWEST or np.ptp(x) == 0:
        which = "unclipped hits" if clipped.any() else "hits"
        raise TooFewError(f"it needs {FEWEST} {which} with an energy and amplitudes that differ")
    (slope, level), covariance = np.polyfit(x, y, 1, cov=True)
    error = float(covariance[0, 0] ** 0.5)
    return Scaling(float(slope), error, float(np.exp(level)), len(x), ceiling, int(clipped.sum()))


def _clipped(values: np.ndarray, ceiling: float | None) -> np.ndarray:
    sizes = Sizes.of(values, ceiling=ceiling)
    return values >= sizes.lower_edge(sizes.ceiling or math.inf) * (1 - 1e-12)
