"""Find the unit of a size column, and convert decibels and magnitudes to linear values."""

import re
from typing import NamedTuple

import numpy as np

from nucleation.experiment import headings
from nucleation.experiment.decibels import Decibels
from nucleation.experiment.notes import guess, remark
from nucleation.experiment.quantities import AMPLITUDE, DURATION, TIME
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError, check_choice, check_number
from processes.base.terms import option

ALLOWED = {
    "time": TIME.units,
    "duration": DURATION.units,
    "amplitude": ("dB", *AMPLITUDE.units, "magnitude", "linear"),
}
LARGEST_MAGNITUDE = 12
CONVENTIONS = {
    "AEwin": {"time": "s", "amplitude": "dB", "duration": "µs"},
    "VisualAE": {"time": "s", "amplitude": "dB", "duration": "µs", "energy": "eu"},
    "Vallen": {"time": "s", "amplitude": "µV", "duration": "µs", "energy": "eu"},
    "vallenae": {"time": "s", "amplitude": "V", "duration": "s", "energy": "eu"},
}
# Where the median hit of any AE system lies: above the noise and within the input range,
# longer than one sample and shorter than the time-out.
PLAUSIBLE = {"dB": (5, np.inf), "µV": (1, 1e7), "V": (1e-6, 10), "µs": (0.1, 1e7), "s": (1e-7, 1)}
_LOGARITHM = re.compile(r"(?i:(log10|lg|ln|log))(?:[\s_(]|(?<=10)|(?<=[a-z])[A-Z])")


class ConvertedColumn(NamedTuple):
    values: np.ndarray
    label: str  # the column, and the unit it was read in
    unit: str  # of the values
    magnitude: bool = False  # whether the values are 10 to the power of a magnitude
    decibels: Decibels | None = None  # the scale that they were read from


def label_of(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit and not name.endswith(("]", ")")) else name


def stated(sheet: Sheet, role: str, at: int, given: str | None) -> str:
    """The unit that the user or the file gives, in its usual spelling if we know it."""
    if given:
        return check_choice(f"{role}_unit", headings.hit_unit(given) or given, ALLOWED[role])
    return headings.hit_unit(sheet.units[at]) or sheet.units[at]


def conventional(sheet: Sheet, role: str) -> str:
    return CONVENTIONS.get(sheet.maker or "", {}).get(role, "")


def read_size(
    sheet: Sheet, role: str, at: int, given: str | None, db_reference: float | None
) -> ConvertedColumn:
    """An amplitude in µV or a duration in seconds, if its unit is known; all else as written."""
    name, values, unit = sheet.names[at], sheet.numbers(at), stated(sheet, role, at, given)
    if unit == "magnitude":
        return _from_magnitudes(sheet, at, values)
    if not given and unit != "dB" and (linear := undo_logarithm(sheet, at)):
        return linear
    if not given and not headings.hit_unit(unit):
        unit = _guess(sheet, role, at, values) or unit
    if unit == "dB" and role == "amplitude":
        reference = _db_reference(sheet.units[at], db_reference)
        values = reference * _from_decibels(sheet, at, values, 20)
        label = label_of(name, f"dB re {reference:g} µV")
        return ConvertedColumn(values, label, "µV", decibels=Decibels(reference))
    if unit == "dB":
        return _decibels(sheet, at, values, role == "energy")._replace(label=label_of(name, unit))
    for quantity in (AMPLITUDE, DURATION):
        if role == quantity.name and unit in quantity.units:
            return ConvertedColumn(
                quantity.converted(values, unit), label_of(name, unit), quantity.unit
            )
    return ConvertedColumn(values, label_of(name, unit), unit.replace("linear", ""))


def _guess(sheet: Sheet, role: str, at: int, values: np.ndarray) -> str:
    """The maker's unit if that is plausible, else dB if the values look so. Notes say which."""
    unit, flag = conventional(sheet, role), f"({option(f'{role}_unit')})"
    if role not in ALLOWED:
        return "aJ" if sheet.maker == "AEwin" and headings.ABSOLUTE_ENERGY(sheet.keys[at]) else unit
    if unit:
        positive = values[values > 0]
        low, high = PLAUSIBLE[unit]
        if not len(positive) or low <= (median := np.median(positive)) <= high:
            sheet.notes.append(
                remark(
                    "unit-by-convention",
                    f"{role} is taken as {unit}, as {sheet.maker} writes it {flag}",
                )
            )
            return unit
        sheet.notes.append(
            guess(
                "unit-implausible",
                f"{sheet.maker} writes {role} in {unit}, but a median of {median:.3g} {unit} is "
                f"implausible, so that unit is not assumed {flag}",
            )
        )
    if sheet.units[at]:
        return ""
    known = values[np.isfinite(values)]
    if role == "amplitude" and suspected_scale(known) == "dB":
        whole = (known == np.round(known)).all()
        taken = (
            "dB, being whole numbers from 15 to 130"
            if whole
            else "linear, though its range would suit dB"
        )
        sheet.notes.append(
            guess("unit-assumed", f"amplitude has no unit and is taken as {taken} {flag}")
        )
        return "dB" if whole else ""
    if not unit:
        sheet.notes.append(
            remark(
                "unit-unknown", f"{role} has no unit and is left as written {flag}", quantity=role
            )
        )
    return ""


def _db_reference(written: str, given: float | None) -> float:
    if given is None and (found := re.search(r"re\.?\s*(\d+)\s*(\S+)", written)):
        given = AMPLITUDE.converted(float(found[1]), AMPLITUDE.unit_named(found[2]) or "µV")
    return check_number("db_reference", 1 if given is None else given, 0)


def _largest(values: np.ndarray) -> float:
    return np.abs(values[np.isfinite(values)]).max(initial=0)


def _from_magnitudes(sheet: Sheet, at: int, values: np.ndarray) -> ConvertedColumn:
    name = sheet.names[at]
    if (largest := _largest(values)) > LARGEST_MAGNITUDE:
        raise InputError(
            f"{sheet.source}: {name} reaches {largest:g}, too much for a magnitude: give another "
            f"column, or another {option('amplitude_unit')}"
        )
    return ConvertedColumn(10**values, f"10^{name}", "", magnitude=True)


def suspected_scale(values: np.ndarray) -> str | None:
    """The logarithmic unit that the values' range would suit. Linear sizes span decades."""
    known = values[np.isfinite(values)]
    if len(known) and known.min() >= 15 and known.max() <= 130:
        return "dB"
    spans_decades = len(known) and 0 < 1000 * known.min() < known.max()
    return None if spans_decades or _largest(known) > LARGEST_MAGNITUDE else "magnitude"


def _from_decibels(sheet: Sheet, at: int, values: np.ndarray, per_decade: int) -> np.ndarray:
    if (largest := _largest(values)) > 300:
        raise InputError(
            f"{sheet.source}: {sheet.names[at]} reaches {largest:g}, too much for dB: give "
            f"{option('amplitude_unit')}, or correct the column's unit"
        )
    return 10 ** (values / per_decade)


def _decibels(sheet: Sheet, at: int, values: np.ndarray, is_power: bool) -> ConvertedColumn:
    name, per_decade = sheet.names[at], 10 if is_power else 20
    label = f"10^({name}/{per_decade})"
    sheet.notes.append(remark("decibels", f"{name} is in dB, and is analysed as {label}"))
    linear = _from_decibels(sheet, at, values, per_decade)
    return ConvertedColumn(linear, label, "", decibels=Decibels(1.0, per_decade))


def undo_logarithm(sheet: Sheet, at: int) -> ConvertedColumn | None:
    """The linear sizes behind a column of decibels, magnitudes or logarithms, if it is one."""
    name, key = sheet.names[at], sheet.keys[at]
    in_aewins_db = sheet.maker == "AEwin" and key in ("asl", "thr", "amp2") and not sheet.units[at]
    if headings.hit_unit(sheet.units[at]) == "dB" or key == "db" or in_aewins_db:
        return _decibels(sheet, at, sheet.numbers(at), bool(re.search("ener|eny|power", key)))
    logarithm = _LOGARITHM.match(name)
    if not logarithm and not (headings.MAGNITUDE(key) and not headings.hit_unit(sheet.units[at])):
        return None
    values = sheet.numbers(at)
    if (largest := _largest(values)) > (100 if logarithm else LARGEST_MAGNITUDE):
        sheet.notes.append(
            guess(
                "scale-assumed",
                f"{name} reaches {largest:g}, so it is taken as linear, not logarithmic",
            )
        )
        return None
    natural = logarithm and logarithm[1].lower() == "ln"
    label, kind = f"{'e' if natural else 10}^{name}", "logarithm" if logarithm else "magnitude"
    sheet.notes.append(
        guess(
            "scale-assumed",
            f"{name} is taken as a {kind}, and is analysed as {label} (if it is linear, give "
            f"{option('amplitude_column', name)} {option('amplitude_unit', 'linear')})",
        )
    )
    return ConvertedColumn(
        np.exp(values) if natural else 10**values, label, "", magnitude=not logarithm
    )
