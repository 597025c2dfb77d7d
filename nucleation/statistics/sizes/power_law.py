"""The power-law fit as users meet it: the fitted tail, which can also assess itself."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from nucleation.statistics.sizes.assessment import Assessment, assess
from nucleation.statistics.sizes.tails import Tail, TooFewError, fit_tail, window_in_words
from nucleation.statistics.sizes.values import Sizes
from processes.base.text import Displayed, Rows

__all__ = ["PowerLawFit", "TooFewError", "fit_power_law", "fit_sizes"]


@dataclass(frozen=True, repr=False)
class PowerLawFit(Displayed, Tail):
    """density ~ x**-exponent from xmin to xmax. N(X > x) falls with an exponent smaller by one.

    Attributes:
        exponent: That of the density.
        error: One standard error, for independent values and this xmin.
        xmin: The lower cut-off.
        xmax: The upper one, if any.
        n_tail: How many values lie between them, the censored ones included.
        n: How many values are positive and finite.
        decades: From xmin to the largest value in the tail.
        ks: The Kolmogorov-Smirnov distance.
        kind: "continuous", "discrete" or "binned".
        dropped: For each reason, how many values.
        caution: Why this is no evidence of a power law, if that is plain already.
        ceiling: Where the values were clipped, if anywhere.
        n_censored: How many of the tail reach it.
        sizes: The distinct values and their counts.
        floor: Where the search for xmin began; None if xmin was fixed.
    """

    def assess(self, resamples: int = 200, seed: int = 0) -> Assessment:
        """Test the law by bootstrap, and compare it with its rivals.

        Args:
            resamples: How many samples are drawn from the fitted law. Under 20 give no p-value.
            seed: Of those samples.

        Returns:
            A verdict in words, and the figures behind it.
        """
        return assess(self, resamples, seed)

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

    Args:
        values: The sizes. Zeros, negatives and NaN are dropped and counted.
        xmin: The lower cut-off. By default the one with the least Kolmogorov-Smirnov distance.
        xmax: The upper cut-off, if any.
        discrete: Whether the values are counts.
        bin_db: The step, in 20 log10 x, of values on a geometric lattice, such as amplitudes from
            whole decibels. They are fitted as binned. None seeks a lattice, and 0 turns this off.
        ceiling: Values from here up count as "at least this large". None seeks a pile-up at the
            top, and infinity turns this off.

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
