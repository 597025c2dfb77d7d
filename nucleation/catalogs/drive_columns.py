"""Find a table's temperature, strain or load column, and convert it to standard units."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nucleation.experiment import headings
from nucleation.experiment.measures import Given, Measure, in_units
from nucleation.experiment.notes import Note, guess, remark, warning
from nucleation.experiment.quantities import (
    AMPLITUDE,
    SETPOINT,
    STRAIN,
    SURROUNDINGS,
    TEMPERATURE,
    Quantity,
    key_of,
)
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError
from processes.base.terms import option

LIQUID_NITROGEN = 77  # K. Few rigs go colder
WARMEST_START = 200  # °C. Few cycles stay above it throughout
# Changes of strain, as written.
USUAL_FRACTION, LARGEST_FRACTION, LARGEST_PERCENT = 0.08, 0.15, 30
# The parametric inputs of AEwin and of Vallen, and their units where the heading has none.
PARAMETRIC_INPUTS = {r"para(metric)?\d+": "V", r"pa\d+": "mV"}


@dataclass(frozen=True)
class DriveColumn:
    """A column as it is written. Its unit is empty until it is known."""

    quantity: Quantity
    source: str
    title: str
    values: np.ndarray
    unit: str = ""
    reason: str = ""  # for that unit, in words
    guessed: bool = False  # whether the unit is assumed, or contradicts the table

    @property
    def ends(self) -> tuple[float, float]:
        finite = self.values[np.isfinite(self.values)]
        return float(finite.min()), float(finite.max())

    @property
    def span(self) -> float:
        return self.ends[1] - self.ends[0]

    @property
    def note(self) -> Note:
        name = self.quantity.name
        text = f"{name} is read from {self.title}, in {self.unit}{self.reason}"
        if self.guessed:
            return guess("unit-assumed", text, quantity=name, unit=self.unit)
        return remark("column-read", text, quantity=name, unit=self.unit)

    def assuming(self, unit: str, reason: str) -> "DriveColumn":
        if self.unit:
            return self
        reason = f", which is assumed: {reason} ({option(f'{self.quantity.name}_unit')})"
        return replace(self, unit=unit, reason=reason, guessed=True)

    def doubt(self, problem: str) -> InputError:
        name, units = self.quantity.name, (unit.lstrip("°") for unit in self.quantity.units)
        return InputError(
            f"{self.source}: the {name} ({self.title}) runs from {self.ends[0]:.4g} to "
            f"{self.ends[1]:.4g}, {problem}: give {option(f'{name}_unit')} ({', '.join(units)}), "
            f"or check {option(f'{name}_column')}"
        )

    def converted(self) -> np.ndarray:
        """In kelvin, as a fraction or in MPa. Values that no sample could have are refused."""
        low, high = (self.quantity.converted(end, self.unit) for end in self.ends)
        least, most = self.quantity.limits
        too_wide = self.quantity is STRAIN and high - low > LARGEST_PERCENT / 100
        if too_wide or not least < low <= high <= most:
            raise self.doubt(f"which cannot be in {self.unit}")
        return self.quantity.converted(self.values, self.unit)


def find(
    sheet: Sheet, quantity: Quantity, title: str | int | None = None, taken: Collection[int] = ()
) -> tuple[int | None, list[Note]]:
    """The position of the named column, or else of the likeliest; and a note on that choice."""
    if title is not None:
        return sheet.position(str(title)), []
    found = headings.candidates(quantity, sheet.names, sheet.units)
    found = [at for at in found if at not in taken]
    titles = [sheet.names[at] for at in found]
    rivals = [each for each in titles[1:] if not _says(each, quantity, quantity.second_best)]
    if titles and _says(titles[0], quantity, quantity.second_best):
        rivals = titles[1:]
    return next(iter(found), None), headings.notes_on_choice(quantity.name, titles[:1] + rivals)


def _says(title: str, quantity: Quantity, pattern: str) -> bool:
    """Whether a heading has such a word, with its unit or without."""
    keys = key_of(title), headings.split_unit(title, quantity)[0]
    return any(re.search(pattern, key) for key in keys)


def on_thermometer(sheet: Sheet, at: int, choice: list[Note]) -> list[Note]:
    """Warn if the column may not be the sample's temperature. `choice` is the note of `find`."""
    title, naming = sheet.names[at], option("temperature_column")
    of_sample = _says(title, TEMPERATURE, "sample|specimen|probe")
    commanded = _says(title, TEMPERATURE, SETPOINT)
    if commanded or _says(title, TEMPERATURE, SURROUNDINGS) and not of_sample:
        what = "a setpoint" if commanded else "the temperature of the sample's surroundings"
        text = (
            f"{title} seems to be {what}, which the sample lags behind. If the sample has a "
            f"thermometer, name it with {naming}"
        )
        return [*choice, warning("setpoint", text, ["legs", "hysteresis"])]
    if not choice or _says(title, TEMPERATURE, TEMPERATURE.preferred):
        return choice
    text = f"{choice[0]}. No heading says which of them is on the sample, so name that one"
    return [warning("several-thermometers", text, ["legs", "hysteresis"], **choice[0].values)]


def written_unit(sheet: Sheet, quantity: Quantity, at: int) -> str:
    return headings.split_unit(sheet.names[at], quantity)[1] or sheet.units[at]


def read(sheet: Sheet, quantity: Quantity, at: int, given: str | None = None) -> DriveColumn:
    """The column, with the unit that the user or else the file states."""
    name, column = quantity.name, _as_written(sheet, quantity, at)
    written = written_unit(sheet, quantity, at)
    stated = quantity.unit_named(written) or ""
    if given:
        unit = quantity.checked_unit(f"{name}_unit", given)
        against = f", though the table says {written}" if written and stated != unit else ""
        return replace(column, unit=unit, reason=f", as given{against}", guessed=bool(against))
    if not stated and (written := written or _unit_of_input(sheet, at)):
        raise UnitError(
            f"{sheet.source}: {column.title} is in {written}, and a {name} is read in one of "
            f"{', '.join(quantity.units)}: check {option(f'{name}_column')} and "
            f"{option(f'{name}_unit')}"
        )
    return replace(column, unit=stated)


class UnitError(InputError):
    """A column is in a unit of something else, such as volts or newtons."""


def scaled(
    sheet: Sheet, quantity: Quantity, at: int, scale: Given, zero: Given | None, given: str | None
) -> DriveColumn:
    """A sensor's signal, as zero + scale × signal. Bare numbers are in the unit `given`."""
    name, column = quantity.name, _as_written(sheet, quantity, at)
    unit = quantity.checked_unit(f"{name}_unit", given) if given else ""
    if not unit and isinstance(zero, Measure):
        unit = quantity.unit_named(zero.unit) or ""
    if not unit and quantity is TEMPERATURE:
        raise InputError(
            f"{option('temperature_scale')} needs the temperature at which the signal is 0, with "
            f"its unit, as in {option('temperature_zero', '0C')}"
        )
    unit, change = unit or quantity.unit, quantity.difference()
    signal = written_unit(sheet, quantity, at) or _unit_of_input(sheet, at)
    if isinstance(scale, Measure):
        volts = AMPLITUDE.unit_named(signal)
        if "/" in scale.unit and not change.unit_named(scale.unit):
            if not volts:
                raise InputError(
                    f"{sheet.source}: {column.title} is in no known unit of voltage: give "
                    f"{option(f'{name}_scale')} for one unit of that column, as in 10{unit}"
                )
            change = change.per(AMPLITUDE, volts)
        scale = quantity.difference().expressed(in_units(f"{name}_scale", scale, change), unit)
    if isinstance(zero, Measure):
        zero = quantity.expressed(in_units(f"{name}_zero", zero, quantity), unit)
    reason = f", as {zero or 0:g} {scale:+g} for each {signal or 'unit of the column'}"
    return replace(column, values=(zero or 0) + scale * column.values, unit=unit, reason=reason)


def _as_written(sheet: Sheet, quantity: Quantity, at: int) -> DriveColumn:
    title, values = sheet.names[at], sheet.numbers(at)
    if not np.isfinite(values).any():
        hint = f"check {option(f'{quantity.name}_column')}"
        raise InputError(f"{sheet.source}: {title} holds no numbers: {hint}")
    return DriveColumn(quantity, sheet.source, title, values)


def _unit_of_input(sheet: Sheet, at: int) -> str:
    known = (unit for form, unit in PARAMETRIC_INPUTS.items() if re.fullmatch(form, sheet.keys[at]))
    unit = next(known, "")
    return "a parametric input's unit" if unit and sheet.maker == "vallenae" else unit


def with_units(columns: Sequence[DriveColumn]) -> list[DriveColumn]:
    """Columns that state no unit get one between them, by their range, or are refused."""
    if not (unstated := [column for column in columns if not column.unit]):
        return list(columns)
    quantity = unstated[0].quantity
    rule = {TEMPERATURE: _temperature_unit, STRAIN: _strain_unit}.get(quantity)
    unit, reason = rule(unstated) if rule else (quantity.unit, "none is stated")
    return [column.assuming(unit, reason) for column in columns]


def _temperature_unit(columns: list[DriveColumn]) -> tuple[str, str]:
    coldest, warmest = (pick(columns, key=lambda column: column.ends[0]) for pick in (min, max))
    if coldest.ends[0] >= WARMEST_START:
        return "K", f"in °C it would never fall below {WARMEST_START} °C"
    if coldest.ends[0] >= LIQUID_NITROGEN:
        raise coldest.doubt("which could be °C or K")
    if warmest.ends[0] >= coldest.ends[0] + WARMEST_START:
        raise warmest.doubt(f"far above that of {coldest.source}, so their units may differ")
    if coldest.ends[0] <= 0:
        return "°C", "it falls below zero"
    return "°C", "in K it would be colder than liquid nitrogen"


def _strain_unit(columns: list[DriveColumn]) -> tuple[str, str]:
    """A loop at a low load is small, so the tallest decides."""
    tallest = max(columns, key=lambda column: column.span)
    if tallest.span <= USUAL_FRACTION:
        return "fraction", f"in percent it would change by under {USUAL_FRACTION}%"
    if tallest.span <= LARGEST_FRACTION:
        raise tallest.doubt("which could be percent or a fraction")
    if tallest.span > LARGEST_PERCENT:
        raise tallest.doubt("too far for percent, though not for microstrain")
    return "percent", f"as a fraction it would change by over {LARGEST_FRACTION:.0%}"
