"""Prepare sizes for fitting: sort them, count ties, and allow for rounding and saturation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.notes import Note, remark, warning
from nucleation.experiment.quoted_sizes import Level, Words
from nucleation.statistics.sizes.ceilings import counts_by_channel, find_ceiling
from nucleation.statistics.sizes.families import Binned, Continuous, Discrete, Family, Reals, Shaped
from nucleation.statistics.sizes.lattices import (
    DECIBEL,
    Rounding,
    find_lattice,
    find_rounding,
    stated_lattice,
)
from nucleation.statistics.sizes.saturation import Pile
from processes.base.errors import InputError, TooLargeError, check_number
from processes.base.terms import option

Places = int | np.integer | np.ndarray  # among the distinct values
MOST_VALUES = 2 * 10**8
COARSE_BELOW = 50  # whole numbers under this are far from a continuum


@dataclass(frozen=True)
class Sizes:
    values: np.ndarray  # distinct and rising
    counts: np.ndarray
    family: Family
    dropped: dict[str, int] = field(default_factory=dict)
    ceiling: float | None = None  # values from here up are censored, and stored as this one
    notes: tuple[Note, ...] = ()  # what was found, for the user
    rounding: Rounding | None = None  # of values that are fitted as continuous
    hump: Pile | None = None  # a pile that is not censored, as values lie above it

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        discrete: bool = False,
        bin_db: float | None = None,
        ceiling: float | None = None,
        channels: np.ndarray | None = None,
    ) -> "Sizes":
        """A `bin_db` or `ceiling` of None is sought in the values. 0 and infinity mean none.

        With each value's channel, a ceiling is found that only some channels have.
        """
        numbers = as_numbers("values", values)
        finite = np.isfinite(numbers)
        unfit = {
            "missing or infinite": ~finite,
            "zero": numbers == 0,
            "negative": finite & (numbers < 0),
        }
        dropped = {reason: int(mask.sum()) for reason, mask in unfit.items() if mask.any()}
        usable = finite & (numbers > 0)
        kept = numbers[usable]
        distinct, counts = np.unique(kept, return_counts=True)
        if len(distinct) and math.log10(distinct[-1]) - math.log10(distinct[0]) > 100:
            raise InputError(
                "values span over 100 decades: remove those that stand for 'no reading'"
            )
        # A full-scale reading, such as 32767, need not lie on the lattice of the others.
        regular = distinct[:-1] if len(distinct) > 6 and counts[-1] > 1 else distinct
        family = _family_of(regular, len(kept), discrete, bin_db)
        if discrete:
            _require_whole(distinct)
        rounding = find_rounding(regular, len(kept)) if type(family) is Continuous else None
        grain = rounding.grain if rounding else 0.0
        notes = _notes_on(family, distinct, len(kept), grain) if bin_db is None else ()
        if isinstance(family, Binned):
            kept = family.value(np.round(family.index(kept)))
            distinct, counts = np.unique(kept, return_counts=True)
        sizes = cls(distinct, counts, family, dropped, notes=notes, rounding=rounding)
        if ceiling == math.inf:
            return sizes
        if ceiling is not None:
            return sizes._censored(family.at_or_above(check_number("ceiling", ceiling, 0)), True)
        rounded = type(family) is not Continuous or rounding is not None
        parts = () if channels is None else counts_by_channel(distinct, kept, channels[usable])
        level, hump, clipped = find_ceiling(distinct, counts, rounded, parts)
        sizes = sizes if level is None else sizes._censored(level, False, clipped)
        return replace(sizes, hump=hump, notes=(*sizes.notes, *_notes_on_hump(hump)))

    def _censored(self, level: float, stated: bool, channels: Sequence[str] = ()) -> "Sizes":
        sizes = self.clipped_at(float(level))
        count, at, advice = f"{sizes.n_censored:,} of {sizes.n:,} values", Level(level), ""
        if stated:
            found = Words.of(f"{count} reach the stated ceiling of ", at)
        elif channels:
            who = f"channel {channels[0]} saturates"
            who = f"channels {', '.join(channels)} saturate" if len(channels) > 1 else who
            found = Words.of(f"{who} below the largest values, and {count} reach ", at)
            advice = f" (to fit larger values too, choose other channels with {option('channel')})"
        elif self.values[-1] == level:
            found = Words.of(
                f"{count} pile up at ", at, ", as when a sensor saturates and clips them"
            )
        else:
            why = (
                ", as when sensors saturate at uneven levels, or else a second kind of event "
                "makes a hump"
            )
            found = Words.of(f"{count} pile up from ", at, " to ", Level(self.values[-1]), why)
            advice = f" (if no sensor saturates there, give the true level as {option('ceiling')})"
        censored = ": they are treated as censored, known only to be at least "
        note = remark("censored", Words.of(found, censored, at, advice), channels=[*channels])
        return replace(sizes, notes=(*self.notes, note))

    def clipped_at(self, ceiling: float | None) -> "Sizes":
        if ceiling is None:
            return self
        first = self.window(ceiling, ceiling)[0]
        values, counts = self.values[:first], self.counts[:first]
        if clipped := self.n - self.below[first]:
            values, counts = np.append(values, ceiling), np.append(counts, clipped)
        return replace(self, values=values, counts=counts, ceiling=ceiling)

    @property
    def unclipped(self) -> int:
        """How many of the distinct values lie below the ceiling."""
        return int(np.searchsorted(self.values, self.ceiling or math.inf))

    @property
    def n_censored(self) -> int:
        return self.n - int(self.below[self.unclipped])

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

    @overload
    def window(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def window(self, low: float, high: float) -> tuple[int, int]: ...
    def window(self, low: Reals, high: Reals) -> tuple[Places, Places]:
        """The slice of distinct values from `low` to `high`, both included."""
        slack = 1e-12  # a change of units must not move a value across its own cut-off
        start = np.searchsorted(self.values, low * (1 - slack))
        return start, np.searchsorted(self.values, high * (1 + slack), side="right")

    def mean_log(self, low: Reals, start: Places, stop: Places) -> np.ndarray:
        """The mean of log(x / low) over a slice."""
        total = self._logs_above[start] - self._logs_above[stop]
        return total / (self.below[stop] - self.below[start]) - np.log(low / self.values[-1])

    def log_binned(self, low: float, per_decade: int) -> tuple[np.ndarray, np.ndarray]:
        """Counts and edges of logarithmic bins from `low` up, each holding whole lattice cells.

        They end at the ceiling, and leave the censored values out.
        """
        family, width = self.family, math.log(10) / per_decade
        if isinstance(family, Binned):
            width = max(round(width / family.step), 1) * family.step
        bins = int(math.log(self.values[-1] / low) / width + 1e-9) + 1
        edges = np.unique(family.at_or_above(low * np.exp(width * np.arange(bins + 1))))
        if self.ceiling and low < self.ceiling < edges[-1]:
            edges = np.append(edges[edges < self.ceiling * (1 - 1e-9)], self.ceiling)
        counts = np.diff(self.below[self.window(edges, edges)[0]])
        return counts, self.lower_edge(edges)

    def reach_ceiling(self, values: np.ndarray) -> np.ndarray:
        """Which of these values, as they were measured, count as clipped."""
        return values >= self.lower_edge(self.ceiling or math.inf) * (1 - 1e-12)

    def lower_edge(self, x: Shaped) -> Shaped:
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


def _require_whole(distinct: np.ndarray) -> None:
    if len(fractional := distinct[distinct != np.round(distinct)]):
        raise InputError(f"a discrete fit needs whole numbers, and {fractional[0]:g} is not one")


def _family_of(distinct: np.ndarray, n: int, discrete: bool, bin_db: float | None) -> Family:
    if discrete:
        if bin_db:
            raise InputError("discrete and bin_db describe different kinds of data: give one")
        return Discrete()
    if bin_db is None:
        return find_lattice(distinct, n) or Continuous()
    if bin_db:
        bin_db = check_number("bin_db", bin_db, 0.005, 60, closed=True)
    return stated_lattice(distinct, bin_db) if bin_db and len(distinct) else Continuous()


def _notes_on_hump(hump: Pile | None) -> tuple[Note, ...]:
    if hump is None:
        return ()
    at = Level(hump.low)
    where = ("at ", at) if hump.high == hump.low else ("from ", at, " to ", Level(hump.high))
    why = (
        f", but {hump.above:,} lie above them and no channel is seen to stop there: they are "
        "taken for a hump of real events, and are not censored"
    )
    advice = f", the fit is biased: give that level as {option('ceiling')}"
    found = Words.of(f"{hump.inside:,} values pile up ", *where, why)
    text = Words.of(found, ". If a sensor saturates at ", at, advice)
    return (warning("hump-or-ceiling", text, ["sizes"], level=hump.low),)


def _notes_on(family: Family, distinct: np.ndarray, n: int, grain: float) -> tuple[Note, ...]:
    if isinstance(family, Binned):
        apart = f"{family.step / DECIBEL:.3g} dB apart (a factor of {math.exp(family.step):.4g})"
        text = f"the values lie {apart}, so each is fitted as standing for its bin"
        return (remark("binned", text),)
    if isinstance(family, Discrete) or len(distinct) in (0, 1, n):
        return ()
    if distinct[0] < COARSE_BELOW and (distinct == np.round(distinct)).all():
        text = (
            "the values are whole numbers but are fitted as continuous, which misjudges the small "
            f"ones: if they are counts, give {option('discrete', True)}"
        )
        return (remark("counts-as-continuous", text),)
    if distinct[0] < COARSE_BELOW * grain:
        text = (
            f"the values are multiples of {grain:g} but are fitted as continuous, which misjudges "
            "the small ones: if they count steps, divide by that and give "
            + option("discrete", True)
        )
        return (remark("counts-as-continuous", text),)
    if n > 10 * len(distinct) and len(distinct) < 20:
        text = (
            f"{n:,} values take only {len(distinct)} sizes but are fitted as continuous, which "
            f"biases the exponent: if they stand for logarithmic bins, give {option('bin_db')}"
        )
        return (warning("coarse-values", text, ["sizes"]),)
    return ()
