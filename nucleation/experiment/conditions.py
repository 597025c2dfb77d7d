"""What a rig logs of its sample: how temperature, strain and load, and their units, are written."""

import re
import unicodedata
from collections.abc import Sequence

from nucleation.experiment.measures import MEGAPASCALS, ZEROS, temperature_unit
from nucleation.experiment.names import key_of

# For each quantity, its names from the most to the least telling.
NAMES = {
    "temperature": (
        *("temperature", "temp", "temperatur", "temperatura", "thermocouple", "tc", "t"),
        *("温度", "온도", "температура"),
    ),
    "strain": (
        *("strain", "epsilon", "eps", "ε", "dehnung", "deformation", "deformacion"),
        *("应变", "ひずみ", "변형률", "деформация"),
    ),
    "load": (
        *("stress", "sigma", "σ", "spannung", "contrainte", "应力", "応力", "응력", "напряжение"),
        *("load", "force"),
    ),
}
# Words that may stand before or after a name. A sample's own reading comes before any other.
_OF_THE_SAMPLE = "sample|specimen|proben?|measured|actual"
_QUALIFIERS = f"{_OF_THE_SAMPLE}|axial|tensile|engineering|eng|true|total|applied|nominal|mean|avg"
# Each unit as (factor, offset) to kelvin, a fraction or MPa.
UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "temperature": {
        **{unit: (1, zero) for unit, zero in ZEROS.items()},
        "°F": (5 / 9, ZEROS["°C"] - 160 / 9),
    },
    "strain": {"fraction": (1, 0), "percent": (0.01, 0), "microstrain": (1e-6, 0)},
    "load": {
        **{unit: (factor, 0) for unit, factor in MEGAPASCALS.items()},
        **{"ksi": (6.894757, 0), "psi": (6.894757e-3, 0)},
    },
}
_SPELLINGS = {
    "°F": "(deg(rees?)?)?(f|fahrenheit)",
    "fraction": "fractions?|mmmm|mm|inin",
    "percent": "percent|pct|prozent",
    "microstrain": "microstrains?|ustrain|uε|ue|umm",
    "MPa": "mpa|nmm2|мпа",
    **{unit: unit.lower() for unit in ("GPa", "kPa", "Pa", "ksi", "psi")},
}
_BRACKETED = re.compile(r"[\[(]([^\])]*)[\])]\s*$")
_SUFFIXED = re.compile(r"\s+in\s+|[\s_/,.-]+|(?=[%°])|(?<=[a-z])(?=[A-Z])")


def unit_of(quantity: str, text: str) -> str | None:
    """The unit's usual spelling, if it is one of that quantity."""
    text = unicodedata.normalize("NFKC", str(text)).strip("[]() ").lower()
    if quantity == "strain" and text in ("%", "-", "1"):
        return "percent" if text == "%" else "fraction"
    if quantity == "temperature" and (unit := temperature_unit(text)):
        return unit
    if quantity == "strain" and text == "mm":  # an extension, where m/m is a strain
        return None
    spelt = (u for u, form in _SPELLINGS.items() if re.fullmatch(form, key_of(text)))
    known = (unit for unit in spelt if unit in UNITS[quantity])
    return next(known, None)


def is_unit(text: str) -> bool:
    """A lone letter or sign is as likely to be a name."""
    return len(text) > 1 and any(unit_of(quantity, text) for quantity in UNITS)


def split_unit(quantity: str, title: str) -> tuple[str, str]:
    """'Temp (°C)', 'temp_C' and 'Temp/degC' all give ('temp', the unit as written)."""
    title = re.sub(r" #\d+$", "", unicodedata.normalize("NFKC", title))
    if found := _BRACKETED.search(title):
        return key_of(title[: found.start()]), found[1].strip()
    for gap in _SUFFIXED.finditer(title):
        if gap.start() and unit_of(quantity, title[gap.end() :]):
            return key_of(title[: gap.start()]), title[gap.end() :]
    return key_of(title), ""


def candidates(quantity: str, titles: Sequence[str], units: Sequence[str]) -> list[int]:
    """The positions of the columns that could hold the quantity, the likeliest first."""
    ranks = {}
    for at, title in enumerate(titles):
        key, unit = split_unit(quantity, title)
        unit = unit or units[at]
        known = unit_of(quantity, unit)
        for rank, name in enumerate(NAMES[quantity]):
            if name == "t" and not (known or not unit and title == "T"):
                continue  # t is the time
            if re.fullmatch(rf"({_QUALIFIERS}){{0,2}}{name}({_QUALIFIERS}){{0,2}}\d?", key):
                ranks[at] = (bool(unit) and not known, not re.search(_OF_THE_SAMPLE, key), rank)
                break
        else:
            if known and quantity != "strain":  # much else is a fraction, or in percent
                ranks[at] = (False, True, len(NAMES[quantity]))
    return sorted(ranks, key=ranks.__getitem__)


def are_named(titles: Sequence[str]) -> bool:
    """Whether these could head a log: they name several of its quantities."""
    keys = {quantity: {split_unit(quantity, title)[0] for title in titles} for quantity in NAMES}
    return sum(bool(keys[quantity] & {*known}) for quantity, known in NAMES.items()) > 1
