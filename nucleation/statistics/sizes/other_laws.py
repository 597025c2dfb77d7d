"""Fit the exponentially damped power law and the lognormal by maximum likelihood.

Each is the power law times exp(-strength * bend(t)), for t = log(x / xmin). The log-likelihood is
then nearly always concave in (rate, strength), and Newton's method finds its top.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.quoted_sizes import Level, Words
from nucleation.statistics.sizes.families import Shaped
from nucleation.statistics.sizes.likelihood import Interpolated, Likelihood, inverse_of, maximise
from nucleation.statistics.sizes.tails import (
    CREDIBLE_TAIL,
    FEWEST_DISTINCT,
    Tail,
    fit_tail,
    window_for,
    window_in_words,
)
from nucleation.statistics.sizes.values import Sizes
from processes.base.errors import InputError
from processes.base.text import Displayed, Rows

BENDS: dict[str, Callable[[np.ndarray], np.ndarray]] = {"damped": np.expm1, "lognormal": np.square}
DETERMINED = 3  # standard errors by which a strength must exceed zero
CANDIDATES = 12  # for an automatic xmin
GOOD_FIT = 0.9  # distance times root n: about the 5% point when two parameters are fitted
MISFIT = 1.36  # Kolmogorov's 5% point, which a true law with fitted parameters very seldom passes


@dataclass(frozen=True, repr=False)
class LawFit(Displayed):
    """A damped power law or a lognormal, fitted by maximum likelihood.

    The damped law has density ~ x**-exponent * exp(-x / cutoff). In the lognormal, ln x is normal
    with mean mu and standard deviation sigma.

    Attributes:
        law: The name of the distribution: "damped" or "lognormal".
        parameters: The fitted parameters, by name; None for one that the data do not determine.
        errors: The standard error of each parameter, for independent values and this xmin.
        xmin: The lower cut-off of the fit, in the unit of the values.
        xmax: The upper cut-off of the fit, in the unit of the values; None if there is none.
        n_tail: The number of values from xmin to xmax, with those that saturated.
        n_censored: The number of values in the fit that reached the ceiling, and so are only lower
            bounds.
        ks: The Kolmogorov-Smirnov distance between the values and the fitted law.
        gain: This law's log-likelihood minus that of a pure power law between the same cut-offs.
        words: A phrase that describes the fit.
        sizes: The distinct values, and how often each occurs.
    """

    law: str
    parameters: dict[str, float | None]
    errors: dict[str, float | None]
    xmin: float
    xmax: float | None
    n_tail: int
    n_censored: int
    ks: float
    gain: float
    words: str
    sizes: Sizes = field(repr=False, compare=False)
    _share_below: Interpolated = field(repr=False, compare=False)

    def share_below(self, x: Shaped) -> Shaped:
        """Evaluate the fitted cumulative distribution function.

        Args:
            x: A size or an array of sizes, in the unit of the fitted values.

        Returns:
            For each size, the fraction of the fitted law that lies between xmin and that size.
        """
        return self._share_below(x)

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain dicts, numbers and text.

        Returns:
            The fit's attributes by name, except `sizes`.
        """
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}

    to_json = to_dict  # the released name

    def _title(self) -> str:
        return f"{self.law.capitalize()} law"

    def _details(self) -> Rows:
        yield "fit", self.words
        yield "window", window_in_words(self.xmin, self.xmax)
        yield "tail", f"{self.n_tail:,} of {self.sizes.n:,} values"
        yield "KS distance", f"{self.ks:.3g}"
        yield "gain", f"{self.gain:.1f} in log-likelihood over a pure power law"
        yield from (("note", note) for note in self.sizes.notes)


def fit_law(
    values: ArrayLike,
    law: str,
    xmin: float | None = None,
    xmax: float | None = None,
    discrete: bool = False,
    *,
    bin_db: float | None = None,
    ceiling: float | None = None,
) -> LawFit:
    """Fit an exponentially damped power law or a lognormal, by maximum likelihood.

    Args:
        values: The sizes to fit, in any linear unit. Zeros, negative values and NaN are dropped and
            counted.
        law: The distribution to fit: "damped" (a power law with an exponential cut-off) or
            "lognormal".
        xmin: The smallest size in the fit, in the unit of the values. By default the lowest from
            which this law fits, which is mostly below that of a pure power law.
        xmax: The largest size in the fit, in the unit of the values. By default there is no limit.
        discrete: Whether the values are counts, which need a discrete law.
        bin_db: The step to which the values are rounded, in dB (20 log10 x), such as 1 for
            amplitudes from whole decibels. Rounded values are fitted as bins. By default the step
            is found from the data; 0 means that the values are exact.
        ceiling: The size at which the instrument saturates, in the unit of the values. Values from
            there up count as "at least this large" (censored). By default it is found from the
            data; infinity means that there is none.

    Returns:
        The law's parameters, with their errors.

    Examples:
        >>> import numpy as np
        >>> sizes = np.random.default_rng(0).lognormal(3, 1, 5000)
        >>> round(fit_law(sizes, "lognormal", xmin=2).parameters["mu"], 1)
        3.0
    """
    return fit_law_to(Sizes.of(values, discrete, bin_db, ceiling), law, xmin, xmax)


def fit_law_to(
    sizes: Sizes, law: str, xmin: float | None, xmax: float | None, floor: float = 0.0
) -> LawFit:
    """An automatic xmin is sought at or above `floor`."""
    if not isinstance(law, str) or law not in BENDS:
        raise InputError(f"law must be 'damped' or 'lognormal', not {law!r}")
    fits: list[LawFit] = []
    for low in [xmin] if xmin is not None else _candidates(sizes, xmax, floor):
        fits.append(fit_on_tail(fit_tail(sizes, low, xmax), law))
        # The least distance would pick among good fits by luck, and the errors would be too small.
        # Above a misfit, the first fit that passes still holds a trace of it: take the next.
        if all(fit.ks * math.sqrt(fit.n_tail - fit.n_censored) < GOOD_FIT for fit in fits[-2:]):
            return fits[-1]
    return min(fits, key=lambda fit: fit.ks)


def _candidates(sizes: Sizes, xmax: float | None, floor: float) -> list[float]:
    """Values of xmin that leave from all down to a fiftieth of the values."""
    _, _, start, stop = window_for(sizes, None, xmax, floor)
    stop = min(stop, sizes.unclipped)
    n = sizes.below[stop] - sizes.below[start]
    kept = np.geomspace(n, min(max(n / 50, CREDIBLE_TAIL), n), CANDIDATES)
    starts = np.append(np.searchsorted(sizes.below, sizes.below[stop] - kept - 1e-6), start + 1)
    enough = sizes.below[stop] - sizes.below[starts] >= CREDIBLE_TAIL
    starts = starts[enough & (starts <= stop - FEWEST_DISTINCT)]
    return sizes.values[np.union1d(starts, [start])].tolist()


def fit_on_tail(pure: Tail, law: str) -> LawFit:
    """The law that fits best on the window of this power law."""
    likelihood = Likelihood(pure, BENDS[law])
    straight = np.array([pure.exponent - 1, 0])
    best = maximise(likelihood, np.array([straight[0], likelihood.mild]))
    height, _, information, _ = likelihood.at(best)
    gain = height - likelihood.at(straight)[0]
    covariance = inverse_of(information)
    if not gain > 1e-6:
        best, gain, covariance = straight, 0.0, np.diag([pure.error**2, math.inf])
    if pure.n_distinct < 3:  # two shares cannot fix two parameters
        covariance = None
    found = _parameters(law, best, covariance, likelihood.origin)
    share_below = likelihood.distribution(best)
    ks = pure.distance_from(share_below)
    end = Words.of(" to ", Level(pure.xmax, 4)) if pure.xmax else " up"
    words = Words.of(f"{_in_words(found)} from ", Level(pure.xmin, 4), end)
    if ks * math.sqrt(pure.n_tail - pure.n_censored) > MISFIT:
        words = Words.of(words, ", though this law does not describe the values either")
    return LawFit(
        law,
        {name: pair and pair[0] for name, pair in found.items()},
        {name: pair and pair[1] for name, pair in found.items()},
        pure.xmin,
        pure.xmax,
        pure.n_tail,
        pure.n_censored,
        ks,
        float(gain),
        words,
        pure.sizes,
        share_below,
    )


Estimates = dict[str, tuple[float, float] | None]


def _parameters(
    law: str, best: np.ndarray, covariance: np.ndarray | None, origin: float
) -> Estimates:
    """Each parameter with its error, carried over from those of the rate and the strength."""
    found: Estimates = dict.fromkeys(("exponent", "cutoff") if law == "damped" else ("mu", "sigma"))
    if covariance is None:
        return found
    (rate, strength), (rate_error, error) = best.tolist(), np.sqrt(np.diag(covariance)).tolist()
    if law == "damped" and rate_error < 1:
        found["exponent"] = rate + 1, rate_error
    if not strength > DETERMINED * error:
        return found
    if law == "damped":
        found["cutoff"] = origin / strength, origin / strength * error / strength
    else:
        variance = 1 / (2 * strength)
        slope = variance * np.array([-1, rate / strength])
        found["mu"] = math.log(origin) - rate * variance, math.sqrt(slope @ covariance @ slope)
        found["sigma"] = variance**0.5, variance**0.5 * error / (2 * strength)
    return found


def _in_words(found: Estimates) -> str:
    return ", ".join(
        f"{name.replace('cutoff', 'cut-off')} {_with_error(*pair) if pair else 'not determined'}"
        for name, pair in found.items()
    )


def _with_error(value: float, error: float) -> str:
    """To the error's second digit."""
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 < power < 3 else power
    decimals = max(1 - math.floor(math.log10(error)) + power, 0)
    suffix = f"e{power}" if power else ""
    return " ± ".join(f"{number / 10**power:.{decimals}f}{suffix}" for number in (value, error))
