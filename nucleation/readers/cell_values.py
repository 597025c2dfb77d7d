"""Parse the numbers, clock times and dates in a table's cells, as Arrow strings for speed."""

import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from processes.base.terms import option

T = TypeVar("T")
SLICE = 100_000
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "–", "—", "?", ".")
_GAP = "[ '’\u00a0\u202f\u2009]"
_PLAIN = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|(?i:inf(?:inity)?))"
_CLOCK = r"(?:(?P<day>.*?)[ T]+)?(?P<h>\d+): ?(?P<m>\d\d?)(?:: ?(?P<s>\d\d?(?:[.,]\d*)?))?"
_CLOCK += r" ?(?P<half>[AaPp][Mm])?(?P<zone>Z| ?UTC| ?[+-]\d\d:?\d\d)?"
_NUMERAL = rf"[+−-]?(?:\d+(?:(?:[.,]|{_GAP})\d{{3}})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][+−-]?\d+)?"
# A cell that holds a number, a date or a time, in any convention.
# A clock has one decimal comma at most, or it would swallow the cells after it.
_MOMENT = r"(?:(?:\d[\d./-]*|\d\d?[ -][A-Za-z]{3}[ -]\d+)[ T]+)?\d+: ?\d(?:\d|: ?\d)*"
_MOMENT += r"(?:,\d*|\.(?:[\d.]|: ?\d)*)? ?(?:[AaPp][Mm]|Z|UTC|[+-][\d:]+)?"
DATUM = rf"^(?:{_NUMERAL}|{_MOMENT}|\d+[./-]\d+[./-]\d+)$"
_DATES = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"]
_DATES += ["%d-%m-%Y", "%m-%d-%Y", "%d%b%Y", "%d-%b-%Y"]
_SHORT_DATES = ["%m/%d/%y", "%d/%m/%y", "%y/%m/%d", "%d.%m.%y", "%d-%b-%y"]
_SPREADSHEET_ZERO = datetime.date(1899, 12, 30).toordinal()
is_datum = re.compile(DATUM, re.ASCII).match


class CellError(ValueError):
    """A cell that cannot be read. The reader adds the file, line and column."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


class Days(NamedTuple):
    numbers: np.ndarray  # since the first date; or as written, if the cells are no dates
    first: tuple[int, ...] = ()  # the ordinal of that date; several if day and month could swap


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def is_missing(cells: pa.Array) -> np.ndarray:
    return pc.is_in(pc.utf8_lower(cells), pa.array(MISSING)).to_numpy(zero_copy_only=False)


def decimal_marks(cells: pa.Array) -> set[str]:
    """The marks that some cell proves to be decimal. 1,234 proves nothing; 1,23 and 0,123 do."""
    marks = set()
    for mark, other in (".,", ",."):
        grouped = rf"\d{{1,3}}(?:(?:[{other}]|{_GAP})\d{{3}})+"
        alone = rf"(?:0?|\d{{4,}}|{grouped})[{mark}]\d+|\d+[{mark}](?:\d{{1,2}}|\d{{4,}}|\d*[eE].+)"
        twice = rf"\d{{1,3}}(?:[{other}]\d{{3}}){{2,}}"
        if matches(cells, rf"^[+−-]?(?:(?:{alone})(?:[eE][+−-]?\d+)?|{twice})$").any():
            marks.add(mark)
    return marks


def numbers(cells: pa.Array, decimal: str | None, files_marks: set[str]) -> np.ndarray:
    """NaN where a cell is missing. `decimal` rules, else the column's marks, else the file's."""
    if decimal != "," and (decimal or "," not in files_marks):
        try:
            return pc.cast(cells, pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            pass  # not plain throughout
    marks = {decimal} if decimal else decimal_marks(cells) or files_marks
    if len(marks) != 1 and (commas := matches(cells, r"\d,\d")).any():
        problem = (
            "could have a decimal comma or a thousands separator: say which with "
            f"{option('decimal')}"
        )
        raise CellError(int(commas.argmax()), problem)
    mark = "," if marks == {","} else "."
    return np.concatenate(_in_slices(cells, lambda part: _written_numbers(part, mark)))


def _in_slices(cells: pa.Array, read: Callable[[pa.Array], T]) -> list[T]:
    """Each step of parsing copies the text, so a long column is parsed a slice at a time."""
    parts = []
    for start in range(0, len(cells) or 1, SLICE):
        try:
            parts.append(read(cells[start : start + SLICE]))
        except CellError as error:
            raise CellError(start + error.row, str(error)) from None
    return parts


def _written_numbers(cells: pa.Array, mark: str) -> np.ndarray:
    other = "." if mark == "," else ","
    plain = pc.if_else(is_missing(cells), "nan", pc.replace_substring(cells, "−", "-"))
    grouped = matches(
        plain, rf"^[+-]?[1-9]\d{{0,2}}(?:(?:[{other}]|{_GAP})\d{{3}})+(?:[{mark}]\d*)?$"
    )
    if grouped.any():
        plain = pc.if_else(
            grouped, pc.replace_substring_regex(plain, f"[{other}]|{_GAP}", ""), plain
        )
    stray = matches(plain, f"[{other}]")
    plain = pc.replace_substring(plain, mark, ".")
    if (bad := stray | ~matches(plain, f"^(?:{_PLAIN}|nan)$")).any():
        problem = f"is not a number with {mark!r} as its decimal mark: correct or empty the cell"
        raise CellError(int(bad.argmax()), problem)
    return pc.cast(plain, pa.float64()).to_numpy()


def clock_seconds(
    cells: pa.Array, dated: bool = False
) -> tuple[np.ndarray, Days | None, float | None]:
    """Of `[day] H:M:S [zone]` cells: seconds since midnight, in UTC if there is a zone; their days
    if they have any; and the first zone, in seconds east of UTC. `dated` says that another
    column has the dates, beside which H:M cannot be minutes and seconds."""
    parts = _in_slices(cells, partial(_clock_and_day, dated=dated))
    seconds, days, zones = zip(*parts, strict=True)
    day, zone = pa.concat_arrays(days), next(filter(None, zones), None)
    written = day_numbers(day) if matches(day, ".").any() else None
    return np.concatenate(seconds), written, _zone_offset(zone) if zone else None


def _clock_and_day(cells: pa.Array, dated: bool) -> tuple[np.ndarray, pa.Array, str]:
    parts = pc.extract_regex(cells, f"^{_CLOCK}$")
    missing = is_missing(cells)
    if (bad := parts.is_null().to_numpy(zero_copy_only=False) & ~missing).any():
        raise CellError(int(bad.argmax()), "is not a time such as 12:30:05.25: correct the cell")
    day, h, m, s, half, zone = (pc.fill_null(field, "") for field in parts.flatten())
    if (short := matches(s, "^$") & ~missing).any():
        of_day = dated | matches(day, r"\d\D+\d") | matches(half, ".")
        if (bad := short & ~(of_day & matches(h, r"^([01]?\d|2[0-3])$"))).any():
            raise CellError(int(bad.argmax()), "could be hours or minutes: write times as H:M:S")
        s = pc.if_else(short, "0", s)
    hours, minutes, seconds = (
        numbers(pc.replace_substring(f, ",", "."), ".", set()) for f in (h, m, s)
    )
    hours = np.where(matches(half, "."), hours % 12 + 12 * matches(half, "(?i)p"), hours)
    seconds = 3600 * hours + 60 * minutes + seconds - _each_distinct(zone, _zone_offset)
    return seconds, day, max(zone[:100].to_pylist(), default="")


def _zone_offset(zone: str) -> float:
    digits = re.sub(r"\D", "", zone) or "0000"
    return (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if "-" in zone else 1)


def day_numbers(cells: pa.Array) -> Days:
    if (is_missing(cells) | matches(cells, r"^\d{1,5}$")).all():
        days = numbers(cells, ".", set())
        if not (days > 20_000).any():
            return Days(days)
        return Days(days - (first := np.nanmin(days)), (_SPREADSHEET_ZERO + int(first),))
    readings = _ordinals(cells, _DATES)
    if not readings:  # a day that is taken for a short year would leap by a year at midnight
        readings = _ordinals(cells, _SHORT_DATES)
        readings = [r for r in readings if np.nanmax(r) - np.nanmin(r) < 300] or readings
    since = [days - np.nanmin(days) for days in readings]
    if not since or not all(np.array_equal(since[0], each, equal_nan=True) for each in since):
        raise CellError(0, "has a date that is unclear or ambiguous: write dates as 2025-03-31")
    return Days(since[0], tuple({int(np.nanmin(days)) for days in readings}))


def _ordinals(cells: pa.Array, forms: list[str]) -> list[np.ndarray]:
    """The days of the calendar, by each form that fits every cell."""

    def ordinal(form: str, text: str) -> float:
        written = text.replace(" ", "")
        return datetime.datetime.strptime(written, form).toordinal() if written else np.nan

    readings = []
    for form in forms:
        with suppress(ValueError):
            readings.append(_each_distinct(cells, partial(ordinal, form)))
    return readings


def _each_distinct(cells: pa.Array, read: Callable[[str], float]) -> np.ndarray:
    coded = cells.dictionary_encode()
    return np.array([read(text) for text in coded.dictionary.to_pylist()], float)[
        coded.indices.to_numpy()
    ]
