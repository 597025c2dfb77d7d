"""Recognise a column's quantity and unit from its heading."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from nucleation.experiment.notes import Note, guess
from nucleation.experiment.quantities import (
    DRIVES,
    ENERGY,
    HIT_MEASURES,
    OF_HITS,
    STRAIN,
    TEMPERATURE,
    TIME,
    Quantity,
    key_of,
)
from processes.base.terms import option

ABSOLUTE_ENERGY = re.compile(ENERGY.preferred).fullmatch
SIZES = ("amplitude", "energy", "moment")
# What is analysed in a table that has none of those.
PLAIN_SIZE = re.compile(r"(avalanche|event|cluster|jump|burst)?sizes?").fullmatch
MAGNITUDE = re.compile(
    r"(local|moment|event|ae|pref|preferred)?mag(nitudes?|s)?(m?[lwbsd])?|m([lwbsdj]|ae|jma)?"
).fullmatch
# The names by which the program that wrote a table is told.
MAKERS = {
    "AEwin": {"ssssssssmmmuuun", "hhmmssmmmuuun", "dddhhmmssmmmuuun"}
    | {"absenergy", "para1", "coun", "ener"},
    "VisualAE": {"dset", "hhmmss"},
    "Vallen": {"settype", "setid", "paramid", "eny", "trai"},
}
_HIT_NAMES = [name for each in OF_HITS.values() for name in each.names]
_SPELLINGS = [w for q in HIT_MEASURES for u in q.units.values() for w in u.spellings.split("|")]
# Words by which a file's code page is told.
NON_ASCII_WORDS = [w for w in (*_HIT_NAMES, *_SPELLINGS, "μs", "μV") if w[1:] and not w.isascii()]
# Names that are often written with a space.
SPACED = {"sigstrength", "sigstrngth", "signalstrength", "risetime", *_HIT_NAMES}
SPACED -= {"dddhhmmssmmmuuun", "datetime"}  # each of these stands over two cells
_BRACKETS = r"\s*[\[(（]([^\])）]*)[\])）]"
_LAST_BRACKETS = re.compile(rf"{_BRACKETS}\s*$")
_LAST_WORD = re.compile(r"(?:\s+in\s+|\s*[/,]\s*|[\s_.-]+)([^\s_/,.-]+)$")
_GAP = re.compile(r"\s+in\s+|[\s_/,.-]+|(?=[%°])|(?<=[a-z])(?=[A-Z])")
_ZONE = re.compile(r"[\s,]+((?:GMT|UTC) ?[-+\d:]*)$")


def hit_unit(text: str) -> str | None:
    """The usual spelling of a unit that a hit's time, amplitude or energy may have."""
    known = (quantity.unit_named(text) for quantity in HIT_MEASURES)
    return None if text in ("Mj", "MJ") else next(filter(None, known), None)  # Japan's magnitude


def is_unit(text: str) -> bool:
    """Whether a cell is any known unit. A lone letter or sign is as likely to be a name."""
    return bool(hit_unit(text) or text[1:] and any(q.unit_named(text) for q in DRIVES.values()))


def split_unit(title: str, quantity: Quantity | None = None) -> tuple[str, str]:
    """A heading's key and its unit as written: 'Amplitude [dB]' gives ('amplitude', 'dB').

    The unit of a temperature, load or strain is found wherever it stands in the heading.
    """
    if quantity and quantity.directions:
        title = re.sub(r" #\d+$", "", unicodedata.normalize("NFKC", title))
        if split := _split_anywhere(title, quantity):
            return split
    if found := _LAST_BRACKETS.search(title) or _ZONE.search(title):
        return key_of(title[: found.start()]), found[1].strip()
    if (found := _LAST_WORD.search(title)) and hit_unit(found[1]):
        return key_of(title[: found.start()]), found[1]
    return key_of(title), ""


def _split_anywhere(title: str, quantity: Quantity) -> tuple[str, str] | None:
    for found in reversed([*re.finditer(_BRACKETS, title)]):
        numbered = found[1].strip() == "1" and title[found.end() :].strip()  # as in "Strain (1) %"
        if quantity.unit_named(found[1]) and not numbered:
            return key_of(title[: found.start()]), found[1].strip()
    bare = _LAST_BRACKETS.sub("", title)
    for gap in _GAP.finditer(bare):
        rest = bare[gap.end() :]
        word = re.split(r"[\s,_]", rest)[0]
        # Before brackets or other words, a lone letter or digit is a label, as in "Temp C (V)".
        for unit, least in ((rest, 1 + (bare != title and rest != "%")), (word, 2)):
            if gap.start() and len(unit) >= least and quantity.unit_named(unit):
                return key_of(bare[: gap.start()]), unit
    return None


def maker_of(titles: Sequence[str]) -> str | None:
    keys = {split_unit(title)[0] for title in titles}
    aewin_spelling = {"AMP", "CH"} <= set(titles)
    known = (maker for maker, signature in MAKERS.items() if keys & signature)
    maker = next(known, "AEwin" if aewin_spelling else None)
    # Vallen's Python library spells the database's names out, and converts to volts and seconds.
    spelt_out = keys & {"amplitude", "duration"} and not keys & {"amp", "dur", "eny"}
    return "vallenae" if maker == "Vallen" and spelt_out else maker


def roles_of(titles: Sequence[str], units: Sequence[str]) -> dict[str, int]:
    """The position of the column that holds each quantity of a hit."""
    found = {name: candidates(quantity, titles, units) for name, quantity in OF_HITS.items()}
    return {name: positions[0] for name, positions in found.items() if positions}


def candidates(quantity: Quantity, titles: Sequence[str], units: Sequence[str]) -> list[int]:
    """The positions of the columns that could hold the quantity, the likeliest first."""
    ranks = {}
    for at, title in enumerate(titles):
        key, unit = split_unit(title, quantity)
        unit = unit or units[at]
        if quantity is TIME and TEMPERATURE.unit_named(unit):  # as in T [K]
            continue
        if quantity.directions:  # other units than its own cannot be used
            known = bool(quantity.unit_named(unit))
            as_initial = known or not unit and title == quantity.initial.upper()
            unusable, words = bool(unit) and not known, key_of(title)
            by_unit = known and quantity is not STRAIN  # much else is in percent
        else:
            as_initial = key == quantity.initial != "" and (
                bool(unit) or maker_of(titles) == "VisualAE"
            )
            unusable, words, by_unit = False, key, bool(ABSOLUTE_ENERGY(key)) and quantity is ENERGY
        if (rank := _rank_of_name(quantity, key, as_initial)) or by_unit:
            last, first = (
                bool(pattern and (re.search(pattern, words) or re.search(pattern, key)))
                for pattern in (quantity.second_best, quantity.preferred)
            )
            ranks[at] = unusable, last, not first, rank or (4, 0)
    return sorted(ranks, key=ranks.__getitem__)


def _rank_of_name(quantity: Quantity, key: str, as_initial: bool) -> tuple[int, int] | None:
    """A plain name comes first, then an initial, a qualified name, and a loose one."""
    if key in quantity.names:
        return 0, quantity.names.index(key)
    if as_initial and _qualified(quantity, (quantity.initial,)).fullmatch(key):
        return 1, 0
    for rank, names in ((2, quantity.names), (3, quantity.loose_names)):
        if names and _qualified(quantity, tuple(n for n in names if n != "t")).fullmatch(key):
            return rank, 0
    return None


@cache
def _qualified(quantity: Quantity, names: tuple[str, ...]) -> re.Pattern[str]:
    """Keys are matched, so that the parts may be joined in any way, and in any letter case."""
    around, number = f"({quantity.qualifiers}){{0,3}}", r"\d?" * bool(quantity.directions)
    return re.compile(f"{around}({'|'.join(names)}){around}{number}")


def name_a_log(titles: Sequence[str]) -> bool:
    """Whether these could head a rig's log: they name several of temperature, load and strain."""
    named = (
        {split_unit(title, q)[0] for title in titles} & {*q.names, *q.loose_names, q.initial} - {""}
        for q in DRIVES.values()
    )
    return sum(map(bool, named)) > 1


def position_among(titles: Sequence[str], name: str) -> int | None:
    """Of the column with that heading, with or without its unit, or with that number from 1."""
    for spell in (str, key_of, lambda title: split_unit(title)[0]):
        if spell(name) and spell(name) in (spellings := list(map(spell, titles))):
            return spellings.index(spell(name))
    return int(name) - 1 if name.isdecimal() and 1 <= int(name) <= len(titles) else None


def mentions(title: str, quantity: Quantity) -> bool:
    """Whether a part of the heading is the quantity's name, as in Energy_corrected or AMP2."""
    parts = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title))
    return any(key_of(part) in quantity.names for part in parts)


def notes_on_choice(role: str, titles: list[str], keyword: str = "") -> list[Note]:
    """That the first of these columns was taken for the role, if there were others."""
    if others := " or ".join(titles[1:6]):
        settled_by = option(keyword or f"{role}_column")
        text = f"{titles[0]} is taken as the {role}, and not {others} ({settled_by})"
        return [guess("column-chosen", text, role=role, column=titles[0], others=[*titles[1:]])]
    return []
