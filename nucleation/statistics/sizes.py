"""Positive values made ready for fitting: sorted, with ties counted and the family chosen."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.families import Binned, Continuous, Discrete, Family, lattice_step
from processes.errors import InputError, TooLargeError, check_number

MOST_VALUES = 2 * 10**8
DECIBEL = math.log(10) / 20


@dataclass(frozen=True)
class Sizes:
    values: np.ndarray  # distinct and rising
    counts: np.ndarray
    family: Family
    dropped: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, values: ArrayLike, discrete: bool = False, bin_db: float | None = None) -> "Sizes":
        numbers = as_numbers("values", values)
        finite = np.isfinite(numbers)
        unfit = {
            "missing or infinite": ~finite,
            "zero": numbers == 0,
            "negative": finite & (numbers < 0),
        }
        dropped = {reason: int(mask.sum()) for reason, mask in unfit.items() if mask.any()}
        kept = numbers[finite & (numbers > 0)]
        distinct, counts = np.unique(kept, return_counts=True)
        if len(distinct) and math.log10(distinct[-1]) - math.log10(distinct[0]) > 100:
            raise InputError(
                "values span over 100 decades: remove those that stand for 'no reading'"
            )
        family = _family_of(distinct, discrete, bin_db)
        if isinstance(family, Binned):
            snapped = family.value(np.round(family.index(kept)))
            distinct, counts = np.unique(snapped, return_counts=True)
        return cls(distinct, counts, family, dropped)

    @cached_property
    def below(self) -> np.ndarray:
        """How many are below each distinct value, and lastly the total."""
        return np.append(0, np.cumsum(self.counts))

    @property
    def n(self) -> int:
        return int(self.below[-1])

    @cached_property
    def _logs_above(self) -> np.ndarray:
        terms = self.counts * np.log(self.values / self.values[-1])
        return np.append(np.cumsum(terms[::-1])[::-1], 0)

    def window(self, low: Any, high: Any) -> tuple[Any, Any]:
        """The slice of distinct values from `low` to `high`, both included."""
        slack = 1e-12  # a change of units must not move a value across its own cut-off
        start = np.searchsorted(self.values, low * (1 - slack))
        return start, np.searchsorted(self.values, high * (1 + slack), side="right")

    def mean_log(self, low: Any, start: Any, stop: Any) -> Any:
        """The mean of log(x / low) over a slice."""
        total = self._logs_above[start] - self._logs_above[stop]
        return total / (self.below[stop] - self.below[start]) - np.log(low / self.values[-1])

    def log_binned(self, low: float, per_decade: int) -> tuple[np.ndarray, np.ndarray]:
        """Counts and edges of logarithmic bins from `low` up, each holding whole lattice cells."""
        family, width = self.family, math.log(10) / per_decade
        if isinstance(family, Binned):
            width = max(round(width / family.step), 1) * family.step
        bins = int(math.log(self.values[-1] / low) / width + 1e-9) + 1
        edges = np.unique(family.at_or_above(low * np.exp(width * np.arange(bins + 1))))
        counts = np.diff(self.below[self.window(edges, edges)[0]])
        return counts, self.lower_edge(edges)

    def lower_edge(self, x: Any) -> Any:
        """Where the cell that a value stands for begins."""
        if isinstance(self.family, Binned):
            return x * math.exp(-self.family.step / 2)
        return x - 0.5 * isinstance(self.family, Discrete)


def as_numbers(name: str, values: ArrayLike) -> np.ndarray:
    try:
        numbers = (
            np.ma.filled(np.ma.asarray(values, float), np.nan)
            if np.ma.isMA(values)
            else np.asarray(values, float)
        )
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a sequence of numbers") from None
    if numbers.squeeze().ndim > 1:
        raise InputError(f"{name} must be one column of numbers, not of shape {numbers.shape}")
    if numbers.size > MOST_VALUES:
        raise TooLargeError(f"{name} has over {MOST_VALUES:,} numbers: fit a part of them")
    return numbers.ravel()


def _family_of(distinct: np.ndarray, discrete: bool, bin_db: float | None) -> Family:
    if discrete:
        if bin_db:
            raise InputError("discrete and bin_db describe different kinds of data: give one")
        if len(fractional := distinct[distinct != np.round(distinct)]):
            raise InputError(
                f"a discrete fit needs whole numbers, and {fractional[0]:g} is not one"
            )
        return Discrete()
    if bin_db is None:
        step = lattice_step(distinct)
    else:
        step = bin_db and check_number("bin_db", bin_db, 0.005, 60, closed=True) * DECIBEL
    if not step or not len(distinct):
        return Continuous()
    family = Binned(step, float(distinct[0]))
    if np.abs((family.index(distinct) + 0.5) % 1 - 0.5).max() > 0.25:
        raise InputError(
            f"the values do not lie {bin_db:g} dB apart: leave bin_db out, or correct it"
        )
    return family
