"""Numbers that users give with a unit, such as 45dB, 2 ms or 25°C."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from nucleation.experiment.names import SECONDS, unit_of
from processes.base.errors import InputError, check_number
from processes.base.keywords import Check

JOULES = {"aJ": 1e-18, "fJ": 1e-15, "pJ": 1e-12, "nJ": 1e-9, "µJ": 1e-6, "mJ": 1e-3, "J": 1.0}
ZEROS = {"K": 0.0, "°C": 273.15}  # of each scale of temperature, in kelvin
DEGREES = dict.fromkeys(ZEROS, 1.0)  # a difference is the same on both
RATES = {f"{unit}/{time}": 60 / SECONDS[time] for time in ("min", "s", "h") for unit in ZEROS}
MEGAPASCALS = {"MPa": 1.0, "GPa": 1e3, "kPa": 1e-3, "Pa": 1e-6}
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
    degrees, per, time = unit.partition("/")
    if known := temperature_unit(degrees):
        return known + per + (unit_of(time) or time)
    plain = unit.casefold().replace("u", "μ")
    return unit_of(unit) or next((known for known in JOULES if known.casefold() == plain), unit)


def temperature_unit(text: str) -> str | None:
    """K or °C, if the text is a spelling of one."""
    plain = unicodedata.normalize("NFKC", text).casefold().strip()  # ℃ becomes °c, and º an o
    found = re.fullmatch(r"(?:â?[°o]|\ufffd|deg(?:rees?)?)?[\s._]*(k|kelvins?|c|celsius)", plain)
    return found and ("K" if found[1][0] == "k" else "°C")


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


def in_units(name: str, value: Given | str, family: Mapping[str, float]) -> float:
    """A value in the first of a family's units, such as RATES. A bare number is in that already."""
    given = measured(name, value, example=f"5{next(iter(family))}")
    if not isinstance(given, Measure):
        return given
    if given.unit not in family:
        raise InputError(f"{name} cannot be {given}: give it in one of {', '.join(family)}")
    return float(f"{given.number * family[given.unit]:.15g}")


def kelvin(name: str, value: Given | str) -> float:
    """A temperature, as in 25C, -40 degC or 298K. A bare number is in kelvin."""
    given = measured(name, value, example="25C or 298K")
    unit = given.unit if isinstance(given, Measure) else "K"
    temperature = float(f"{in_units(name, given, DEGREES) + ZEROS[unit]:.13g}")
    if temperature <= 0:
        shown = given if isinstance(given, Measure) else f"{given:g} K"
        bare = not isinstance(given, Measure) and given > -ZEROS["°C"]
        mend = f": for degrees Celsius write {temperature:g}C" * bare
        raise InputError(f"{name} must be above absolute zero, not {shown}{mend}")
    return temperature
