"""The one table of physical quantities, which serves columns, flags and keywords alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from nucleation.experiment import conditions
from nucleation.experiment.measures import Given, Measure, measured
from processes.base.errors import InputError

if TYPE_CHECKING:
    import numpy as np

Values = TypeVar("Values", float, "np.ndarray")


class Unit(NamedTuple):
    factor: float  # to the quantity's own unit
    offset: float = 0.0


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str  # in which the package computes
    units: Mapping[str, Unit]

    def unit_named(self, text: str) -> str | None:
        """The usual spelling of a unit, if it is one of this quantity."""
        return conditions.unit_of(self.name, text)

    def converted(self, values: Values, unit: str) -> Values:
        """From `unit` to the quantity's own."""
        return self.units[unit].factor * values + self.units[unit].offset

    def expressed(self, values: Values, unit: str) -> Values:
        """From the quantity's own unit to `unit`."""
        return (values - self.units[unit].offset) / self.units[unit].factor

    def value_of(self, keyword: str, given: Given | str) -> float:
        """A number in the quantity's own unit, or text with any of its units."""
        value = measured(keyword, given)
        if not isinstance(value, Measure):
            return value
        if not (unit := self.unit_named(value.unit)):
            raise InputError(f"{keyword} cannot be {value}: give it in {', '.join(self.units)}")
        return float(f"{self.converted(value.number, unit):.13g}")


def _quantity(name: str, unit: str) -> Quantity:
    return Quantity(name, unit, {u: Unit(*each) for u, each in conditions.UNITS[name].items()})


TEMPERATURE = _quantity("temperature", "K")
LOAD = _quantity("load", "MPa")
STRAIN = _quantity("strain", "fraction")
QUANTITIES = {each.name: each for each in (TEMPERATURE, LOAD, STRAIN)}
