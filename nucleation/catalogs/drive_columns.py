"""A sheet's column of temperature, strain or load, in kelvin, as a fraction or in MPa."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nucleation.experiment import conditions, names
from nucleation.experiment.conditions import UNITS
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError

FLAGS = {
    "temperature": "--temperature-unit C or K",
    "strain": "--strain-unit percent or fraction",
    "load": "--load-unit MPa",
}
LIQUID_NITROGEN = 77  # K. Few rigs go colder
WARMEST_START = 200  # °C. Few cycles stay above it throughout
HOTTEST = 2500  # K
# Changes of strain, as written.
USUAL_FRACTION, LARGEST_FRACTION, LARGEST_PERCENT = 0.08, 0.15, 30
LARGEST_LOAD = 5000  # MPa


@dataclass(frozen=True)
class Logged:
    """A column as it is written. Its unit is empty until it is known."""

    quantity: str
    source: str
    title: str
    values: np.ndarray
    unit: str = ""
    reason: str = ""  # for that unit

    @property
    def ends(self) -> tuple[float, float]:
        finite = self.values[np.isfinite(self.values)]
        return float(finite.min()), float(finite.max())

    @property
    def span(self) -> float:
        return self.ends[1] - self.ends[0]

    @property
    def account(self) -> str:
        return f"{self.quantity} is read from {self.title}, in {self.unit}{self.reason}"

    def assuming(self, unit: str, reason: str) -> "Logged":
        if self.unit:
            return self
        flag = f"--{self.quantity}-unit"
        return replace(self, unit=unit, reason=f", which is assumed: {reason} ({flag})")

    def doubt(self, problem: str) -> InputError:
        return InputError(
            f"{self.source}: the {self.quantity} ({self.title}) runs from {self.ends[0]:.4g} to "
            f"{self.ends[1]:.4g}, {problem}: give {FLAGS[self.quantity]}, "
            f"or check --{self.quantity}-column"
        )

    def converted(self) -> np.ndarray:
        """In kelvin, as a fraction or in MPa. Values that no sample could have are refused."""
        factor, offset = UNITS[self.quantity][self.unit]
        low, high = (factor * end + offset for end in self.ends)
        possible = {
            "temperature": low > 0 and high < HOTTEST,
            "strain": high - low <= LARGEST_PERCENT / 100,
            "load": max(-low, high) <= LARGEST_LOAD,
        }
        if not possible[self.quantity]:
            raise self.doubt(f"which cannot be in {self.unit}")
        return factor * self.values + offset


def find(sheet: Sheet, quantity: str, name: str | int | None = None) -> int | None:
    """The position of the named column, or else of the likeliest."""
    if name is not None:
        return sheet.position(str(name))
    found = conditions.candidates(quantity, sheet.names, sheet.units)
    sheet.notes.extend(names.notes_on_choice(quantity, [sheet.names[at] for at in found]))
    return found[0] if found else None


def written_unit(sheet: Sheet, quantity: str, at: int) -> str:
    return conditions.split_unit(quantity, sheet.names[at])[1] or sheet.units[at]


def check_unit(quantity: str, given: str) -> str:
    if unit := conditions.unit_of(quantity, given):
        return unit
    allowed = ", ".join(unit.lstrip("°") for unit in UNITS[quantity])
    raise InputError(f"{quantity}_unit must be one of {allowed}, not {given!r}")


def read(sheet: Sheet, quantity: str, at: int, given: str | None = None) -> Logged:
    """The column, with the unit that the user or else the file states."""
    title, values, written = sheet.names[at], sheet.numbers(at), written_unit(sheet, quantity, at)
    if not np.isfinite(values).any():
        raise InputError(f"{sheet.source}: {title} holds no numbers: check --{quantity}-column")
    stated = conditions.unit_of(quantity, written) or ""
    if given:
        unit = check_unit(quantity, given)
        against = f", though the table says {written}" if written and stated != unit else ""
        return Logged(quantity, sheet.source, title, values, unit, f", as given{against}")
    if written and not stated:
        mend = "give the stress with --load, or " if quantity == "load" else ""
        raise InputError(
            f"{sheet.source}: {title} is in {written}, and a {quantity} is read in one of "
            f"{', '.join(UNITS[quantity])}: {mend}check --{quantity}-column and --{quantity}-unit"
        )
    return Logged(quantity, sheet.source, title, values, stated)


def with_temperature_units(columns: Sequence[Logged]) -> list[Logged]:
    """Columns that state no unit get one between them, by their range, or are refused."""
    unstated = [column for column in columns if not column.unit]
    if not unstated:
        return list(columns)
    coldest, warmest = (pick(unstated, key=lambda column: column.ends[0]) for pick in (min, max))
    if coldest.ends[0] >= WARMEST_START:
        unit, reason = "K", f"in °C it would never fall below {WARMEST_START} °C"
    elif coldest.ends[0] >= LIQUID_NITROGEN:
        raise coldest.doubt("which could be °C or K")
    elif warmest.ends[0] >= coldest.ends[0] + WARMEST_START:
        raise warmest.doubt(f"far above that of {coldest.source}, so their units may differ")
    elif coldest.ends[0] <= 0:
        unit, reason = "°C", "it falls below zero"
    else:
        unit, reason = "°C", "in K it would be colder than liquid nitrogen"
    return [column.assuming(unit, reason) for column in columns]


def with_strain_units(columns: Sequence[Logged]) -> list[Logged]:
    """As for temperatures. A loop at a low load is small, so the tallest decides."""
    unstated = [column for column in columns if not column.unit]
    if not unstated:
        return list(columns)
    tallest = max(unstated, key=lambda column: column.span)
    if tallest.span <= USUAL_FRACTION:
        unit, reason = "fraction", f"in percent it would change by under {USUAL_FRACTION}%"
    elif tallest.span <= LARGEST_FRACTION:
        raise tallest.doubt("which could be percent or a fraction")
    elif tallest.span <= LARGEST_PERCENT:
        unit, reason = "percent", f"as a fraction it would change by over {LARGEST_FRACTION:.0%}"
    else:
        raise tallest.doubt("too far for percent, though not for microstrain")
    return [column.assuming(unit, reason) for column in columns]
