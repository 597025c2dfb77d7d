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
    """density ~ x**-exponent from xmin to xmax. N(X > x) falls with an exponent smaller by one."""

    def assess(self, resamples: int = 200, seed: int = 0) -> Assessment:
        """Test the law by bootstrap, compare it with its rivals, and give a verdict in words."""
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
    """Fit density ~ x**-exponent to the values from xmin to xmax.

    A missing xmin is the one with the least Kolmogorov-Smirnov distance. Zeros, negatives and NaN
    are dropped and counted. Values on a geometric lattice, such as amplitudes from whole decibels,
    are fitted as binned: `bin_db` states that lattice's step in 20 log10 x, and 0 turns this off.
    Values that pile up at the top count as "at least this large": `ceiling` states where that
    begins, and infinity turns this off. `notes` says what was found.
    """
    return fit_sizes(Sizes.of(values, discrete, bin_db, ceiling), xmin, xmax)


def fit_sizes(
    sizes: Sizes, xmin: float | None, xmax: float | None, floor: float = 0.0
) -> PowerLawFit:
    """An automatic xmin is sought at or above `floor`."""
    return PowerLawFit(**vars(fit_tail(sizes, xmin, xmax, floor)))
