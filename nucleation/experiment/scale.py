"""`Scale`: convert a user's value with a unit to a column's own unit, and format it for output."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from nucleation.experiment.decibels import Decibels
from nucleation.experiment.measures import Given, Measure, spelled
from nucleation.experiment.quantities import DRIVES, HIT_MEASURES
from nucleation.experiment.quoted_sizes import parts_of
from processes.base.errors import InputError
from processes.base.terms import option

SLACK = 1e-12  # a change of units must not move a value across its own cut-off


@dataclass(frozen=True)
class Scale:
    """The unit of one quantity's values. It converts cut-offs to that unit, and words them."""

    quantity: str
    unit: str = ""  # empty if it is unknown, or the model's own
    decibels: Decibels | None = None  # what a level in dB means, if anything
    in_decibels: bool = False  # whether the file had them
    span: tuple[float, float] | None = None  # of the positive values
    simulated: bool = False

    def number(self, name: str, given: Given | None) -> float | None:
        """The keyword `name` in the unit of the values."""
        if isinstance(given, Measure):
            return self._converted(name, given)
        if given is not None and self._suits_decibels(given) and not self._among_values(given):
            raise InputError(
                f"{name} {given:g} means {self.named(given)}, but the values run from "
                f"{self._range}: for decibels write {option(name, f'{given:g}dB')}"
                + f", or else {given:g}{self.unit}"
                * bool(self.unit)
            )
        return given

    def _converted(self, name: str, given: Measure) -> float:
        # A run's clock has no unit, and the options that choose hits count it in seconds.
        own = "s" if self.simulated and self.quantity in ("time", "duration") else self.unit
        unit, family = spelled(own), [spelled(own)]
        if given.unit == unit:
            return given.number
        for quantity in (*HIT_MEASURES, *DRIVES.values()):
            if {unit, given.unit} <= quantity.units.keys():
                value = quantity.expressed(quantity.converted(given.number, given.unit), unit)
                return float(f"{value:.13g}")
            family = [*quantity.units] if unit in quantity.units else family
        if given.unit == "dB" and self.decibels:
            return self.decibels.linear(given.number)
        suitable = [unit for unit in (*family, "dB" * bool(self.decibels)) if unit]
        hint = "give a bare number" + f", or one in {', '.join(suitable)}" * bool(suitable)
        if not (own or self.simulated) and self.quantity in ("time", "duration", "amplitude"):
            hint += f", or state the file's unit with {option(f'{self.quantity}_unit')}"
        state = "in model units" if self.simulated else f"in {own or 'no known unit'}"
        raise InputError(f"{name} {given} does not suit the {self.quantity}, {state}: {hint}")

    def _among_values(self, value: float) -> bool:
        return bool(self.span and self.span[0] * (1 - SLACK) <= value <= self.span[1] * (1 + SLACK))

    def _suits_decibels(self, number: float) -> bool:
        if not (self.in_decibels and self.decibels and self.span):
            return False
        return self.decibels.of(self.span[0]) <= number <= self.decibels.of(self.span[1])

    @property
    def _range(self) -> str:
        return " to ".join(map(self.words, self.span or ()))

    def level(self, value: float | None) -> float | None:
        """A value in the file's decibels, if it had them."""
        known = self.in_decibels and self.decibels
        return known.of(value) if known and value and 0 < value < math.inf else None

    def words(self, value: float, digits: int = 6) -> str:
        """As in "177.828 µV (45 dB)"."""
        level = self.level(value)
        linear = f"{value:.{digits}g} {self.unit}".rstrip()
        return linear if level is None else f"{linear} ({level:.4g} dB)"

    def named(self, value: float, digits: int = 6, relation: str = "") -> str:
        """As in "amplitude ≥ 177.828 µV (45 dB)"."""
        parts = self.quantity, relation, self.words(value, digits), "(model units)" * self.simulated
        return " ".join(filter(None, parts))

    def account(self, name: str, given: Given) -> str:
        """How a cut-off was understood, and whether it lies beyond all the values."""
        value = self.number(name, given)
        assert value is not None
        words = f"{name} is {self.named(value)}"
        if isinstance(given, Measure) and not self.in_decibels and given.unit != self.unit:
            words += f", for {given}"
        if self.span and not self._among_values(value):
            words += f", outside the values, which run from {self._range}"
        elif not isinstance(given, Measure) and self._suits_decibels(given):
            words += f"; if decibels were meant, write {given:g}dB"
        return words

    def with_units(self, sentence: str, only: Collection[float | None] | None = None) -> str:
        """A sentence of the statistics, with the unit beside the levels that it quotes."""
        return "".join(
            str(part)
            if isinstance(part, str) or (only is not None and not part.among(only))
            else self.words(part.value, part.digits)
            for part in parts_of(sentence)
        )
