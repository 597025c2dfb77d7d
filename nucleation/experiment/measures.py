"""Parse numbers that users give with a unit, such as 45dB, 2 ms or 25°C."""

import re
from dataclasses import dataclass

from nucleation.experiment.quantities import (
    COOLING_RATE,
    DRIVES,
    HIT_MEASURES,
    TEMPERATURE,
    Quantity,
)
from processes.base.errors import InputError, check_number
from processes.base.keywords import Check

MOST_DECIBELS = 1000
_WRITTEN = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:(?:°|deg) )?[^\d\s.,+-][^\s,]*)"
)


@dataclass(frozen=True)
class Measure:
    number: float
    unit: str

    def __str__(self) -> str:
        return f"{self.number:g} {self.unit}"


Given = float | Measure  # a bare number is in the unit of whatever it is compared with


def spelled(unit: str) -> str:
    """A unit's usual spelling, if we know it."""
    known = (each.unit_named(unit) for each in (*HIT_MEASURES, *DRIVES.values(), COOLING_RATE))
    return unit if unit.startswith("/") else next(filter(None, known), unit)


def measured(
    name: str, value: Given | str, check: Check = check_number, example: str = "45dB or 2ms"
) -> Given:
    """A number, or text that holds one with or without a unit. `check` bounds a linear number."""
    if not isinstance(value, str | Measure):
        return check(name, value)
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        try:
            bare = float(text)
        except ValueError:
            value = _parsed(name, text, example)
        else:
            return check(name, bare)
    if value.unit == "dB":
        check_number(f"{name} in dB", value.number, -MOST_DECIBELS, MOST_DECIBELS)
        return value
    return Measure(check(name, value.number), value.unit)


def _parsed(name: str, text: str, example: str) -> Measure:
    if len(text) < 100 and (found := _WRITTEN.fullmatch(text)):
        return Measure(float(found[1]), spelled(found[2]))
    hint = " (use a decimal point)" * ("," in text)
    raise InputError(
        f"{name} must be a number, with or without a unit as in {example}, not {text[:40]!r}{hint}"
    )


def unit_in(name: str, value: Given | str) -> str:
    """The unit that a value was given in; empty for a bare number."""
    given = measured(name, value, example="25C or 298K")
    return given.unit if isinstance(given, Measure) else ""


def in_units(name: str, value: Given | str, quantity: Quantity) -> float:
    """A value in the quantity's own unit. A bare number is in that already."""
    given = measured(name, value, example=f"5{quantity.unit}")
    if not isinstance(given, Measure):
        return given
    if given.unit.startswith("/") or not (unit := quantity.unit_named(given.unit)):
        allowed = ", ".join([*quantity.units][:9])
        raise InputError(f"{name} cannot be {given}: give it in one of {allowed}")
    return float(f"{quantity.converted(given.number, unit):.13g}")


def kelvin(name: str, value: Given | str) -> float:
    """A temperature, as in 25C, -40 degC, 70F or 298K. A bare number is in kelvin."""
    given = measured(name, value, example="25C or 298K")
    if (temperature := in_units(name, given, TEMPERATURE)) <= 0:
        shown = given if isinstance(given, Measure) else f"{given:g} K"
        bare = not isinstance(given, Measure) and TEMPERATURE.converted(given, "°C") > 0
        hint = f": for degrees Celsius write {temperature:g}C" * bare
        raise InputError(f"{name} must be above absolute zero, not {shown}{hint}")
    return temperature
