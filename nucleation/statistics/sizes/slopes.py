"""Exponent maps over cut-offs, least-squares slopes, and the energy-amplitude scaling."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.families import Binned
from nucleation.statistics.sizes.lengths import log_slope
from nucleation.statistics.sizes.tails import CREDIBLE_TAIL, FEWEST, Tail, TooFewError, fit_tail
from nucleation.statistics.sizes.values import Sizes, as_numbers
from processes.base.errors import InputError, check_whole
from processes.log.tally import BINS_PER_DECADE

SCANNED_CUTS = 40
MEANS_PER_DECADE, FEWEST_IN_MEAN = 5, 5


@dataclass(frozen=True)
class ExponentMap:
    """The density's exponent, fitted between each pair of a lower and an upper cut-off.

    Attributes:
        cuts: The cut-offs in rising order, in the unit of the values.
        exponents: The fitted exponents. `exponents[i, j]` is fitted from `cuts[i]` to `cuts[j]`,
            and is NaN where the values are too few.
        errors: The standard error of each exponent.
    """

    cuts: np.ndarray
    exponents: np.ndarray
    errors: np.ndarray


def exponent_map(fit: Tail, points: int = 24, floor: float = 0.0) -> ExponentMap:
    """Fit the exponent by maximum likelihood between each pair of cut-offs.

    A true power law gives the same exponent for all pairs. The cut-offs stay below a ceiling, so no
    fit includes a saturated value.

    Args:
        fit: The result of `fit_power_law`, whose values are fitted again.
        points: The largest number of cut-offs, from 3 to 300.
        floor: The lowest cut-off that is allowed, in the unit of the values.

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


def exponent_scan(fit: Tail, floor: float = 0.0) -> list[Tail]:
    """The fit again from rising lower cut-offs, its own among them, while 50 values are measured.

    Unlike the map's windows, these keep the fit's upper end, so clipped values count as censored.
    """
    sizes = fit.sizes
    stop = min(sizes.window(0.0, fit.xmax or math.inf)[1], sizes.unclipped)
    last = np.searchsorted(sizes.below, sizes.below[stop] - CREDIBLE_TAIL, side="right") - 1
    low, high = max(sizes.values[0], floor), sizes.values[max(min(last, stop - 3), 0)]
    spaced = np.geomspace(low, high, SCANNED_CUTS if low < high else 0)
    seen = sizes.values[slice(*sizes.window(low, high))]
    if isinstance(sizes.family, Binned) and len(seen) < 2 * SCANNED_CUTS:
        spaced = seen
    tails = [fit]
    for cut in np.unique(sizes.family.at_or_above(spaced)):
        start = sizes.window(cut, math.inf)[0]
        # Rounded values that are fitted as continuous: ties would shift it by over half an error.
        coarse = sizes.rounding and sizes.counts[start] ** 2 > sizes.n - sizes.below[start]
        if not coarse and not math.isclose(cut, fit.xmin):
            with suppress(TooFewError):
                tails.append(fit_tail(sizes, cut, fit.xmax))
    return sorted(tails, key=lambda tail: tail.xmin)


def least_squares_slope(fit: Tail) -> float | None:
    """Estimate the slope of a histogram with logarithmic bins by least squares, as the paper does.

    The result is about the density's exponent minus 1. The fit runs from xmin up to the first bin
    with fewer than five values. Prefer the maximum-likelihood exponent.

    Args:
        fit: The result of `fit_power_law`, whose values and xmin are used.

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
    """The fitted relation energy = prefactor * amplitude**exponent.

    Attributes:
        exponent: The slope of log energy on log amplitude.
        error: The exponent's standard error. It is None for a run that was not repeated often
            enough.
        prefactor: The energy at an amplitude of 1.
        n: The number of hits in the fit.
        ceiling: The amplitude from which hits were left out as saturated, in the amplitudes' unit.
        n_clipped: The number of hits that were left out as saturated.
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
    """Fit log energy against log amplitude by least squares, where both are positive.

    Args:
        amplitude: The amplitude of each hit, in any linear unit (not in dB).
        energy: The energy of each hit, in any linear unit.
        ceiling: The amplitude at which the instrument saturates, in the amplitudes' unit. Hits from
            there up are left out. By default it is found from the data; infinity means that there
            is none.

    Returns:
        The exponent, its error and the prefactor.

    Examples:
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


@dataclass(frozen=True)
class BinnedMeans:
    x: np.ndarray
    y: np.ndarray
    errors: np.ndarray  # of ln y, for independent values
    clipped: np.ndarray  # whether the bin holds a clipped value, so that y is a lower bound


def binned_means(x: np.ndarray, y: np.ndarray, clipped: np.ndarray) -> BinnedMeans:
    """Geometric means of positive x and y in logarithmic bins of x.

    An arithmetic mean of heavy-tailed values would follow the largest one in each bin.
    """
    bins = np.floor(MEANS_PER_DECADE * np.log10(x) + 1e-9)
    _, member, counts = np.unique(bins, return_inverse=True, return_counts=True)
    log_x, log_y = (np.bincount(member, np.log(values)) / counts for values in (x, y))
    squares = np.bincount(member, (np.log(y) - log_y[member]) ** 2)
    full = counts >= FEWEST_IN_MEAN
    errors = np.sqrt(squares[full] / (counts * (counts - 1))[full])
    bounded = np.bincount(member, clipped)[full] > 0
    return BinnedMeans(np.exp(log_x[full]), np.exp(log_y[full]), errors, bounded)


def _clipped(values: np.ndarray, ceiling: float | None) -> np.ndarray:
    return Sizes.of(values, ceiling=ceiling).reach_ceiling(values)
