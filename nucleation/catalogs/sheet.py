"""Find the table in rows of cells: its header, its units, and which rows hold data."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nucleation.catalogs import cells, names
from nucleation.catalogs.cells import is_datum
from processes.errors import InputError, TooLargeError, check_whole, nearest

HEAD = 1000  # the header lies within this many lines
MOST_COLUMNS = 1000
OTHER_RECORDS = "other records than hits"
_COMMENT = r"^#($|[^A-Z]|[A-Z]+($|[^A-Z/!?]))"  # but not a spreadsheet's #DIV/0!
_SUMMARY = r"(?i)^(grand )?(totals?|sum|summe|mean|average|median|min|max|count)( of.*)?:?$"


@dataclass
class Sheet:
    """Named columns, of Arrow strings or of numbers. A column is parsed only if it is used."""

    source: str
    names: list[str]
    units: list[str]
    columns: list[pa.Array | np.ndarray]
    lines: np.ndarray  # of the file, for messages
    left_out: dict[str, int] = field(default_factory=dict)
    decimal: str | None = None
    preamble: str = ""  # what stands above the data
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_columns(
        cls,
        source: str,
        titles: list[str],
        columns: list[pa.Array | np.ndarray],
        units: list[str] | None = None,
    ) -> "Sheet":
        """A unit that is not given is the one in the title."""
        given = zip(titles, units or [""] * len(titles), strict=True)
        units = [unit or names.split_unit(title)[1] for title, unit in given]
        return cls(source, distinct(titles), units, columns, np.arange(1, len(columns[0]) + 1))

    @cached_property
    def keys(self) -> list[str]:
        """The names, without their units, case and punctuation."""
        return [names.split_unit(name)[0] for name in self.names]

    @cached_property
    def maker(self) -> str | None:
        return names.maker_of(self.names)

    def position(self, name: str) -> int:
        """Of a column given by its name, with or without its unit, or by its number from 1."""
        name = str(name)
        for spell in (str, names.key_of, lambda title: names.split_unit(title)[0]):
            if spell(name) and spell(name) in (spellings := list(map(spell, self.names))):
                return spellings.index(spell(name))
        if name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        hint = nearest(name, self.names) or f"; its columns are {', '.join(self.names)}"
        garbled = "" if name.isascii() else " (if they are garbled, give --encoding)"
        raise InputError(f"{self.source} has no column {name!r}{hint}{garbled}")

    @cached_property
    def _marks(self) -> set[str]:
        heads = [column[:HEAD] for column in self.columns if isinstance(column, pa.Array)]
        return cells.decimal_marks(pa.concat_arrays(heads))

    def numbers(self, at: int) -> np.ndarray:
        column = self.columns[at]
        if isinstance(column, np.ndarray):
            return column
        with self.blaming(at):
            return cells.numbers(column, self.decimal, self._marks)

    @contextmanager
    def blaming(self, at: int) -> Iterator[None]:
        try:
            yield
        except cells.CellError as error:
            raise self.complaint(at, error) from None

    def text(self, at: int) -> pa.Array:
        column = self.columns[at]
        return column if isinstance(column, pa.Array) else pa.array(column).cast(pa.string())

    def complaint(self, at: int, error: cells.CellError) -> InputError:
        cell = self.columns[at][error.row]
        return InputError(
            f"{self.source}, line {self.lines[error.row]}, column {self.names[at]}: "
            f"{str(cell)[:60]!r} {error}"
        )

    def keep(self, kept: np.ndarray, reason: str) -> None:
        if not kept.all():
            self.left_out[reason] = self.left_out.get(reason, 0) + int((~kept).sum())
            self.columns = [
                c[kept] if isinstance(c, np.ndarray) else c.filter(kept) for c in self.columns
            ]
            self.lines = self.lines[kept]


def find_table(
    path: Path, rows: pa.Array, delimiter: str, header_line: int | None, decimal: str | None
) -> Sheet:
    lengths = np.diff(rows.offsets.to_numpy())
    head = [[cell.strip() for cell in row] for row in rows[:HEAD].to_pylist()]
    data = [row for row in head if any(map(is_datum, row)) and not row[0].startswith("#")]
    if not data:
        what = "has no rows of numbers" if any(map(any, head)) else "is empty"
        raise InputError(f"{path} {what}: give a table with a row for each hit")
    widths = Counter(map(len, data))
    width = max(widths, key=lambda w: (widths[w], w))
    full = [row for row in data if len(row) == width]
    typical = [
        at for at in range(width) if 2 * sum(bool(is_datum(row[at])) for row in full) > len(full)
    ]
    if not typical:
        raise InputError(f"{path} has no column that is mostly numbers: check --delimiter")
    used = max(typical) + 1
    first = next((n for n, row in enumerate(head) if _is_data(row, typical)), len(head))
    if header_line is None:
        header = _find_header(head[:first], width if delimiter == " " else used, delimiter)
    else:
        header = check_whole("header_line", header_line, 0, len(head)) - 1
    if header < 0 and len(data) == 1 and width > 1:  # one line of values
        return Sheet.of_columns(str(path), ["value"], [pa.array(data[0])])
    if header < 0:
        width = used
        titles = ["value"] if width == 1 else [f"column {n + 1}" for n in range(width)]
    else:
        titles = _titles(head[header], width, delimiter)
    if len(titles) > MOST_COLUMNS:
        raise TooLargeError(f"{path} has over {MOST_COLUMNS} columns: save one row for each hit")
    start = header + 1 if header >= 0 else first
    units = [names.split_unit(title)[1] for title in titles]
    below = next((n for n in range(start, first) if any(head[n])), None)
    if below is not None and (stated := _units_row(head[below], len(titles), delimiter)):
        units, start = [own or unit for own, unit in zip(units, stated, strict=True)], below + 1

    flat, offsets = pc.utf8_trim_whitespace(rows.values), rows.offsets.to_numpy()[start:-1]
    lengths, flat = lengths[start:], pa.concat_arrays([flat, pa.array([""])])

    def column(at: int) -> pa.Array:
        return flat.take(np.where(at < lengths, offsets + at, len(flat) - 1))

    lines = np.arange(start + 1, len(rows) + 1)
    sheet = Sheet(
        str(path),
        distinct(titles),
        units,
        [*map(column, range(len(titles)))],
        lines,
        decimal=decimal,
    )
    sheet.preamble = "\n".join(map(" ".join, head[:first]))
    surplus = column(len(titles))
    _keep_data_rows(
        sheet, [at for at in typical if at < len(titles)], lengths, surplus, delimiter, width
    )
    return sheet


def _keep_data_rows(
    sheet: Sheet,
    typical: list[int],
    lengths: np.ndarray,
    surplus: pa.Array,
    delimiter: str,
    width: int,
) -> None:
    leading = sheet.text(0)
    blank = np.logical_and.reduce(
        [pc.equal(column, "").to_numpy(zero_copy_only=False) for column in sheet.columns]
    )
    has_data = np.zeros(len(blank), bool)
    for at in typical or range(len(sheet.names)):
        unsure = np.flatnonzero(~has_data)
        has_data[unsure] = cells.matches(sheet.text(at).take(unsure), cells.DATUM)
    if len(sheet.names) == 1:  # a missing value is then counted as one, and a slip is an error
        has_data |= cells.matches(leading, r"\p{Nd}|^#") | (cells.is_missing(leading) & ~blank)
        has_data |= cells.matches(surplus, cells.DATUM)
    has_data &= ~cells.matches(leading, f"{_COMMENT}|{_SUMMARY}")
    if sheet.names[0].lower() == "id":  # VisualAE's labels and dates
        has_data &= ~cells.matches(leading, "^(La|Dt)$")
    if (spilt := has_data & ~cells.is_missing(surplus)).any():
        raise InputError(
            f"{sheet.source}, line {sheet.lines[spilt.argmax()]} has more cells than the "
            f"{len(sheet.names)} columns: check for a stray separator or a name with a space, "
            "or give --delimiter or --header-line"
        )
    # Between separators a missing cell keeps its place. Between spaces the rest would slide left.
    unaligned = has_data & (lengths < min(width, len(sheet.names))) & (delimiter == " ")
    reasons = {"empty": blank, "text, not data": ~has_data & ~blank, "too few cells": unaligned}
    blank[np.flatnonzero(~blank).max(initial=-1) + 1 :] = False  # the file's end is no row
    sheet.keep(has_data & ~unaligned, "")
    sheet.left_out = {reason: int(rows.sum()) for reason, rows in reasons.items() if rows.any()}


def _is_data(row: list[str], typical: list[int]) -> bool:
    filled = sum(at < len(row) and bool(is_datum(row[at])) for at in typical)
    return 2 * filled > len(typical) and not row[0].startswith("#")


def _find_header(above: list[list[str]], width: int, delimiter: str) -> int:
    """The line that names most roles; else the last line of words as wide as the data; else -1."""

    def merit(line: int) -> tuple[int, bool, bool, int]:
        titles = [
            title
            for title in _titles(above[line], width, delimiter)
            if not title.startswith("column ")
        ]
        if not titles or 2 * sum(bool(is_datum(title)) for title in titles) >= len(titles):
            return 0, False, False, line
        wide = 2 * len(titles) > width and (delimiter != " " or len(titles) == width)
        roles = len(names.roles_of(titles, [names.split_unit(title)[1] for title in titles]))
        return (
            roles * (wide or roles > 1),
            wide,
            not _units_row(above[line], len(above[line]), delimiter),
            line,
        )

    best = max(map(merit, range(len(above))), default=(0, False, False, -1))
    return best[3] if best[0] or best[1] else -1


def _titles(row: list[str], width: int, delimiter: str) -> list[str]:
    row = [row[0].lstrip("#% "), *row[1:]] if row else []
    if delimiter == " ":
        # Put back together the names that have a space in them.
        joined = re.sub(
            r" (?=[\[(])|(?<=SIG) (?=STRENGTH)|(?<=RISE) (?=TIME)", "\0", " ".join(row).strip()
        )
        joined = re.sub(r"[\[(][^\])]*[\])]", lambda unit: unit[0].replace(" ", "\0"), joined)
        row = [title.replace("\0", " ") for title in ([joined] if width == 1 else joined.split())]
    while row and not row[-1]:
        row.pop()
    return [title or f"column {at + 1}" for at, title in enumerate(row)]


def _units_row(row: list[str], width: int, delimiter: str) -> list[str] | None:
    """The units, if that is what this row holds and each can be matched to its column."""
    written = [cell.strip("[]() ") for cell in row]
    filled = [cell for cell in row if cell.strip("-")]
    known = sum(bool(names.unit_of(cell)) or cell[0] in "[(" for cell in filled)
    if not filled or 3 * known < len(filled) or (delimiter == " " and len(row) != width):
        return None
    return (written + [""] * width)[:width]


def distinct(titles: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for title in titles:
        seen[title] += 1
        distinct.append(title if seen[title] == 1 else f"{title} #{seen[title]}")
    return distinct


def check_width(source: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise TooLargeError(f"{source} has over {MOST_COLUMNS} columns: save one row for each hit")
