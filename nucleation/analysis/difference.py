"""Test whether cooling and heating have different size exponents. The method is ours.

The same plates may emit on both legs and in every cycle, and sizes change as a leg goes on. So
the error comes from bands of the drive, each with its hits of all legs, and not from single hits.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from nucleation.statistics.sizes.power_law import PowerLawFit, TooFewError, fit_sizes
from nucleation.statistics.sizes.values import Sizes
from processes.base.errors import InputError

BANDS = 12
RISK = 0.01  # for each quantity, since several are compared
FEWEST = 100  # hits in the tail of each direction
MOST_NOISE = 0.02  # of those
USUAL_MISFIT = 0.7  # root n times the Kolmogorov-Smirnov distance, for independent values


@dataclass(frozen=True)
class Difference:
    """The exponent of heating (or unloading) minus that of cooling (or loading).

    Attributes:
        differ: Whether the two exponents differ; None if the hits cannot decide that.
        verdict: A sentence that says whether the exponents differ, or why that cannot be decided.
        value: The difference of the two exponents; None if there is no verdict.
        error: The standard error of the difference.
        xmin: The lower cut-off above which both directions were fitted, in the column's unit.
    """

    differ: bool | None
    verdict: str
    value: float | None = None
    error: float | None = None
    xmin: float | None = None


class LegSizes(NamedTuple):
    """One quantity on the legs of one direction, and its own fit."""

    values: np.ndarray
    drive: np.ndarray
    leg: np.ndarray  # counts from 0, and rises
    noise: np.ndarray  # how many noise hits each stands for
    fit: PowerLawFit


def part_of(whole: Sizes, values: np.ndarray) -> tuple[Sizes, np.ndarray]:
    """Some of the positive values, on the whole's lattice and under its ceiling."""
    roots = np.sqrt(whole.values)
    at = np.searchsorted(roots[:-1] * roots[1:], values)
    counts = np.bincount(at, minlength=len(roots))
    part = replace(whole, values=whole.values[counts > 0], counts=counts[counts > 0], dropped={})
    return part, whole.values[at]


def no_verdict(why: str) -> Difference:
    return Difference(None, f"no verdict, as {why}")


def difference_of(forward: LegSizes, reverse: LegSizes) -> Difference:
    """Where a law is curved, a mere change of gain moves its exponent above a common cut-off.

    It does not move that of equally many largest hits, so a difference must show in both.
    """
    pair = forward, reverse
    cuts = [above_noise(sample) for sample in pair]
    xmin, count = max(cuts), min(map(_count_from, pair, cuts))
    try:
        value, error = _compared(pair, [xmin, xmin])
        by_rank, its_error = _compared(pair, [_least_of(sample, count) for sample in pair])
    except TooFewError as why:
        return no_verdict(str(why))
    bound = special.stdtrit(BANDS - 1, 1 - RISK / 2)
    if abs(value) < bound * error:
        return Difference(False, "no difference is shown", value, error, xmin)
    if by_rank * np.sign(value) < special.stdtrit(BANDS - 1, 0.95) * its_error:
        return no_verdict("they differ above one cut-off, but not among equally many largest hits")
    return Difference(True, "they differ", value, error, xmin)


def above_noise(sample: LegSizes) -> float:
    """The fit's own cut-off, or a higher one: noise steepens the weaker direction's law more."""
    sizes = sample.fit.sizes
    at = np.searchsorted(sizes.values, sample.values)
    noise = np.cumsum(np.bincount(at, sample.noise)[::-1])[::-1]
    clean = noise <= MOST_NOISE * (sizes.n - sizes.below[:-1])
    clean &= sizes.values >= sample.fit.xmin
    return float(sizes.values[np.argmax(clean) if clean.any() else -1])


def _count_from(sample: LegSizes, xmin: float) -> float:
    """Of the hits in a leg."""
    fitted = (sample.values >= xmin) & (sample.values <= (sample.fit.xmax or math.inf))
    return float(fitted.sum() / (sample.leg[-1] + 1))


def _least_of(sample: LegSizes, count: float) -> float:
    """The cut-off that leaves so many hits a leg."""
    fitted = np.sort(sample.values[sample.values <= (sample.fit.xmax or math.inf)])
    return float(fitted[-min(round(count * (sample.leg[-1] + 1)), len(fitted))])


def _compared(pair: tuple[LegSizes, LegSizes], cuts: list[float]) -> tuple[float, float]:
    try:
        fits = [fit_sizes(s.fit.sizes, x, s.fit.xmax) for s, x in zip(pair, cuts, strict=True)]
    except InputError:  # too few, or all above xmax
        fits = []
    if not fits or min(fit.n_tail - fit.n_censored for fit in fits) < FEWEST:
        raise TooFewError(
            f"a direction has under {FEWEST} hits in the range that both are fitted in"
        )
    if any(fit.caution for fit in fits):
        raise TooFewError("the range that both are fitted in is no evidence of a power law")
    pulls = _pulls(pair[1], fits[1]) - _pulls(pair[0], fits[0])
    by_bands = math.sqrt(pulls @ pulls * BANDS / (BANDS - 1))
    # Runs of equal plates make a distribution lumpy, and its exponent less sure in proportion.
    formal = math.hypot(*(f.error * max(1, f.ks * f.n_tail**0.5 / USUAL_MISFIT) for f in fits))
    return fits[1].exponent - fits[0].exponent, max(by_bands, formal)


def _pulls(sample: LegSizes, fit: PowerLawFit) -> np.ndarray:
    """How far each band moves the exponent: its share of the score, over the information."""
    tail = (sample.values >= fit.xmin * (1 - 1e-9)) & (sample.values <= (fit.xmax or math.inf))
    values, drive, leg = sample.values[tail], sample.drive[tail], sample.leg[tail]
    logs, exact = np.log(values / fit.xmin), values < (fit.ceiling or math.inf)
    scores = exact * logs.sum() / exact.sum() - logs
    # Bands go by rank within a leg, which hysteresis and a drift from cycle to cycle leave alone.
    counts = np.bincount(leg)
    rank = np.arange(len(leg)) - (np.cumsum(counts) - counts)[leg]
    band = (rank * BANDS) // counts[leg]
    return fit.error**2 * np.bincount(band, scores[np.lexsort((drive, leg))], BANDS)
