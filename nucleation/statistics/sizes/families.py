"""The continuous, discrete and logarithmically binned (whole decibels) power-law distributions.

All three are handled through t = log(x / low) and rate = exponent - 1. A family says how much
unnormalised mass lies below a value; its likelihood and distribution function follow from that.
Arguments broadcast, so that thousands of candidate windows are fitted at once.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

Reals = float | np.ndarray
Shaped = TypeVar("Shaped", float, np.ndarray)  # a number gives a number, and an array an array

GAUSS = np.polynomial.legendre.leggauss(8)
EXPLICIT_TERMS = 20
SLACK = 0.02  # of a step: a cut-off typed to four digits still means the lattice value beside it


def _decayed(rate: Reals, span: Reals) -> np.ndarray:
    """The integral of exp(-rate t) from 0 to `span`, which may be infinite."""
    rate = np.where(np.abs(rate) < 1e-300, 1e-300, rate)
    with np.errstate(over="ignore"):
        return -np.expm1(-rate * span) / rate


def _panels(start: float, end: float, finest: float) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, on panels that widen away from `start`."""
    edges = start + np.append(0, np.geomspace(min(finest, (end - start) / 2), end - start, 300))
    half = np.diff(edges)[:, np.newaxis] / 2
    return (edges[:-1, np.newaxis] + half * (1 + GAUSS[0])).ravel(), (half * GAUSS[1]).ravel()


@dataclass(frozen=True)
class Continuous:
    name = "continuous"
    exact_nodes = 0  # how many of `nodes` are possible values rather than points of a quadrature

    def mass_below(self, rate: Reals, low: Reals, x: Reals) -> np.ndarray:
        return _decayed(rate, np.log(x / low))

    def after(self, x: Shaped) -> Shaped:
        """The least possible value above x."""
        return x

    def at_or_above(self, x: Shaped) -> Shaped:
        return x

    def at_or_below(self, x: Shaped) -> Shaped:
        return x

    def nodes(self, low: float, span: float, typical: float) -> tuple[np.ndarray, np.ndarray]:
        """t and weights such that the mass below `span` is the sum of weight * exp(-rate t)."""
        return _panels(0, span, typical / 100)

    def rate_for(
        self,
        mean: Reals,
        low: Reals,
        high: Shaped,
        clipped: Reals = 0,
        ceiling: float | None = None,
    ) -> np.ndarray:
        """The maximum-likelihood rate, given the mean of t.

        A share `clipped` of the values is only known to reach `ceiling`, and counts as that.
        """
        if np.isinf(high).all() and type(self) is Continuous:
            return np.divide(1 - clipped, mean)
        span = np.log(self.after(high) / low)
        # The model's mean falls with the rate, and is under 1/rate.
        lower, upper = np.where(np.isinf(span), 0.0, -300 / span), 1 / mean
        for _ in range(44):
            middle = (lower + upper) / 2
            step = 1e-5 * np.where(np.isinf(span), middle, np.maximum(np.abs(middle), 1 / span))
            less, more = (
                self.log_mass(middle + d, low, high, clipped, ceiling) for d in (-step, step)
            )
            too_flat = (less - more) / (2 * step) > mean
            lower, upper = np.where(too_flat, middle, lower), np.where(too_flat, upper, middle)
        return (lower + upper) / 2

    def log_mass(
        self,
        rate: Reals,
        low: Reals,
        high: Shaped,
        clipped: Reals = 0,
        ceiling: float | None = None,
    ) -> np.ndarray:
        """Minus the mean log-likelihood, but for its term rate * t."""
        norm = np.log(self.mass_below(rate, low, self.after(high)))
        return norm - clipped * self.log_mass(rate, ceiling, high) if ceiling else norm

    def variance(
        self,
        rate: Reals,
        low: Reals,
        high: Shaped,
        clipped: Reals = 0,
        ceiling: float | None = None,
    ) -> np.ndarray:
        """The Fisher information of one value: with none clipped, the variance of t."""
        step = 1e-3 * np.maximum(np.abs(rate), 1 / np.log(self.after(high) / low))
        less, same, more = (
            self.log_mass(rate + d, low, high, clipped, ceiling) for d in (-step, 0, step)
        )
        return (less - 2 * same + more) / step**2

    def draw(self, rate: float, low: float, high: float, shares: np.ndarray) -> np.ndarray:
        """The values at these quantiles."""
        rate, span = rate or 1e-300, np.log(self.after(high) / low)
        return low * np.exp(np.minimum(-np.log1p(shares * np.expm1(-rate * span)) / rate, 600))


@dataclass(frozen=True)
class Binned(Continuous):
    """Each value stands for a bin one `step` wide in log x. Its number is geometric."""

    step: float
    anchor: float  # any value of the lattice
    slack: float = SLACK  # wider where the values were rounded
    name = "binned"

    def mass_below(self, rate: Reals, low: Reals, x: Reals) -> np.ndarray:
        return _decayed(rate, np.log(x / low)) / _decayed(rate, self.step)

    def after(self, x: Shaped) -> Shaped:
        return x * np.exp(self.step)

    def rate_for(
        self,
        mean: Reals,
        low: Reals,
        high: Shaped,
        clipped: Reals = 0,
        ceiling: float | None = None,
    ) -> np.ndarray:
        if np.isinf(high).all():
            return np.log1p((1 - clipped) * self.step / mean) / self.step
        return super().rate_for(mean, low, high, clipped, ceiling)

    def index(self, x: Shaped) -> Shaped:
        return np.log(x / self.anchor) / self.step

    def value(self, index: Shaped) -> Shaped:
        return self.anchor * np.exp(self.step * index)

    def at_or_above(self, x: Shaped) -> Shaped:
        return self.value(np.ceil(self.index(x) - self.slack))

    def at_or_below(self, x: Shaped) -> Shaped:
        return self.value(np.floor(self.index(x) + self.slack))

    def draw(self, rate: float, low: float, high: float, shares: np.ndarray) -> np.ndarray:
        return self.value(np.floor(self.index(super().draw(rate, low, high, shares))))


@dataclass(frozen=True)
class Discrete(Continuous):
    """Whole numbers, normalised by Hurwitz's zeta function."""

    name = "discrete"
    exact_nodes = 2000

    def mass_below(self, rate: Reals, low: Reals, x: Reals) -> np.ndarray:
        """The sum of (k / low)^-exponent over low <= k < x, to rounding error.

        Summed here by Euler and Maclaurin's formula, as SciPy's zeta underflows for a large `low`
        and has no value for the exponents up to 1 that an upper cut-off allows.
        """
        power = rate + 1
        first, end, decay = (np.expand_dims(a, -1) for a in (low, x, power))
        terms = first + np.arange(EXPLICIT_TERMS)
        total = ((terms < end) * (terms / first) ** -decay).sum(axis=-1)
        start = np.minimum(low + EXPLICIT_TERMS, x)

        def correction(k: Reals) -> np.ndarray:
            third = (power + 1) * (power + 2) / k**2
            fifth = third * (power + 3) * (power + 4) / k**2
            series = 1 / 2 + power / k * (1 / 12 - third / 720 + fifth / 30240)
            return (k / low) ** -power * series

        integral = start * (start / low) ** -power * _decayed(rate, np.log(x / start))
        with np.errstate(over="ignore"):
            return total + integral + (correction(start) - correction(x))

    def after(self, x: Shaped) -> Shaped:
        return x + 1

    def at_or_above(self, x: Shaped) -> Shaped:
        return np.ceil(x)

    def at_or_below(self, x: Shaped) -> Shaped:
        return np.floor(x)

    def nodes(self, low: float, span: float, typical: float) -> tuple[np.ndarray, np.ndarray]:
        end = np.round(low * np.exp(span))
        t = np.log(np.arange(low, min(low + self.exact_nodes, end)) / low)
        if end <= low + self.exact_nodes:
            return t, np.exp(-t)
        rest = np.log1p((self.exact_nodes - 0.5) / low)
        far, weights = _panels(rest, np.log((end - 0.5) / low), typical / 100)
        return np.append(t, far), np.append(np.exp(-t), low * weights)

    def draw(self, rate: float, low: float, high: float, shares: np.ndarray) -> np.ndarray:
        # Exact inversion for the first values; beyond them, rounding a continuous draw is as good.
        table = np.arange(low, min(low + 2000, high + 1))
        up_to = self.mass_below(rate, low, table + 1) / self.mass_below(rate, low, high + 1)
        values = table[np.minimum(np.searchsorted(up_to, shares), len(table) - 1)]
        far = (shares > up_to[-1]) & (table[-1] < high)
        if far.any():
            rest = (shares[far] - up_to[-1]) / (1 - up_to[-1])
            values[far] = np.round(Continuous().draw(rate, table[-1] + 0.5, high + 0.5, rest))
        return values


Family = Continuous
