"""`fit_power_law` and its result: the public interface of the maximum-likelihood fit."""

from dataclasses import dataclass, fields

from numpy.typing import ArrayLike

from nucleation.files import Json
from nucleation.statistics.sizes.assessment import Assessment, assess
from nucleation.statistics.sizes.tails import Tail, TooFewError, fit_tail, window_in_words
from nucleation.statistics.sizes.values import Sizes
from processes.base.text import Displayed, Rows

__all__ = ["PowerLawFit", "TooFewError", "fit_power_law", "fit_sizes"]


@dataclass(frozen=True, repr=False)
class PowerLawFit(Displayed, Tail):
    """A power law fitted by maximum likelihood: density ~ x**-exponent from xmin to xmax.

    The number of values above x falls with an exponent that is smaller by 1.

    Attributes:
        exponent: The exponent of the probability density.
        error: The exponent's standard error, for independent values and this xmin.
        xmin: The lower cut-off of the fit, in the unit of the values.
        xmax: The upper cut-off of the fit, in the unit of the values; None if there is none.
        n_tail: The number of values from xmin to xmax, with those that saturated.
        n: The number of values that are positive and finite.
        decades: The number of decades from xmin to the largest value in the fit.
        ks: The Kolmogorov-Smirnov distance between the values and the fitted law.
        kind: How the values were treated: "continuous", "discrete" or "binned".
        dropped: The number of values that were dropped, by reason.
        caution: The reason why this fit is no evidence of a power law, if there is a clear one.
        ceiling: The size at which the values saturate, in their own unit, if they do.
        n_censored: The number of values in the fit that reached the ceiling, and so are only lower
            bounds.
        sizes: The distinct values, and how often each occurs.
        floor: The smallest xmin that was tried, in the unit of the values; None if xmin was fixed.
    """

    def assess(self, resamples: int = 200, seed: int = 0) -> Assessment:
        """Test the goodness of fit, and compare the power law with other distributions.

        The test is the Kolmogorov-Smirnov bootstrap of Clauset, Shalizi and Newman (2009). The
        lognormal and the damped power law are compared by likelihood ratios.

        Args:
            resamples: The number of samples that are drawn from the fitted law. Fewer than 20 give
                no p-value.
            seed: Random seed for the bootstrap samples.

        Returns:
            A verdict in words, and the figures behind it.
        """
        return assess(self, resamples, seed)

    def to_dict(self) -> dict[str, Json]:
        """The fit as plain dicts, numbers and text.

        Returns:
            The fit's attributes by name, except `sizes` and `floor`.
        """
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}

    def _title(self) -> str:
        return f"Power law, density ~ x**-exponent ({self.kind} values)"

    def _details(self) -> Rows:
        yield "exponent", f"{self.exponent:.3f} ± {self.error:.3f} (one standard error)"
        yield "window", window_in_words(self.xmin, self.xmax)
        yield "tail", f"{self.n_tail:,} of {self.n:,} values"
        yield "KS distance", f"{self.ks:.3g}"
        yield from (("dropped", f"{n:,} {why}") for why, n in self.dropped.items() if n)
        yield from (("note", note) for note in self.notes)
        if self.caution:
            yield "caution", self.caution


def fit_power_law(
    values: ArrayLike,
    xmin: float | None = None,
    xmax: float | None = None,
    discrete: bool = False,
    *,
    bin_db: float | None = None,
    ceiling: float | None = None,
) -> PowerLawFit:
    """Fit density ~ x**-exponent to the values from xmin to xmax, by maximum likelihood.

    The method is that of Clauset, Shalizi and Newman (2009). The treatment of rounded and saturated
    values is our addition.

    Args:
        values: The sizes to fit, in any linear unit. Zeros, negative values and NaN are dropped and
            counted.
        xmin: The smallest size in the fit, in the unit of the values. By default the one that gives
            the least Kolmogorov-Smirnov distance.
        xmax: The largest size in the fit, in the unit of the values. By default there is no limit.
        discrete: Whether the values are counts, which need a discrete law.
        bin_db: The step to which the values are rounded, in dB (20 log10 x), such as 1 for
            amplitudes from whole decibels. Rounded values are fitted as bins. By default the step
            is found from the data; 0 means that the values are exact.
        ceiling: The size at which the instrument saturates, in the unit of the values. Values from
            there up count as "at least this large" (censored). By default it is found from the
            data; infinity means that there is none.

    Returns:
        The fit. Its `notes` say what was found in the values, and `assess` tests it.

    Examples:
        >>> import numpy as np
        >>> sizes = 1 + np.random.default_rng(0).pareto(1.0, 5000)  # density ~ x**-2
        >>> round(fit_power_law(sizes, xmin=1).exponent, 1)
        2.0
    """
    return fit_sizes(Sizes.of(values, discrete, bin_db, ceiling), xmin, xmax)


def fit_sizes(
    sizes: Sizes, xmin: float | None, xmax: float | None, floor: float = 0.0
) -> PowerLawFit:
    """An automatic xmin is sought at or above `floor`."""
    return PowerLawFit(**vars(fit_tail(sizes, xmin, xmax, floor)))
