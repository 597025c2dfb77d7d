"""`Sheet`: the raw table of named columns that every kind of file is first read into."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from nucleation.experiment import headings
from nucleation.experiment.notes import Note, guess
from nucleation.readers import cell_values
from nucleation.readers.opening import Hints
from processes.base.errors import InputError, TooLargeError, check_choice, nearest
from processes.base.terms import option

HEAD = 1000  # the header lies within this many lines
MOST_COLUMNS = 1000
OTHER_RECORDS = "other records than hits"


class NoTableError(InputError):
    """A file or a sheet holds no rows of numbers."""


class SeveralTablesError(InputError):
    """A file holds several tables, each of which `sheet` can name."""

    def __init__(self, message: str, titles: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.titles = titles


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
    notes: list[Note] = field(default_factory=list)
    located: bool = False  # whether the instrument grouped the hits, in the column `event`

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
        units = [unit or headings.split_unit(title)[1] for title, unit in given]
        return cls(source, distinct(titles), units, columns, np.arange(1, len(columns[0]) + 1))

    @cached_property
    def keys(self) -> list[str]:
        """The names, without their units, case and punctuation."""
        return [headings.split_unit(name)[0] for name in self.names]

    @cached_property
    def maker(self) -> str | None:
        return headings.maker_of(self.names)

    def listing(self) -> str:
        """The names, for a message, with any doubt about them."""
        return "; ".join([", ".join(self.names), *self.notes])

    def position(self, name: str) -> int:
        """Of a column given by its name, with or without its unit, or by its number from 1."""
        name = str(name)
        if (at := headings.position_among(self.names, name)) is not None:
            return at
        hint = nearest(name, self.names) or f"; its columns are {self.listing()}"
        garbled = "" if name.isascii() else f" (if they are garbled, give {option('encoding')})"
        raise InputError(f"{self.source} has no column {name!r}{hint}{garbled}")

    @cached_property
    def _marks(self) -> set[str]:
        heads = [column[:HEAD] for column in self.columns if isinstance(column, pa.Array)]
        return cell_values.decimal_marks(pa.concat_arrays(heads))

    def numbers(self, at: int) -> np.ndarray:
        column = self.columns[at]
        if isinstance(column, np.ndarray):
            return column
        with self.locating_errors(at):
            return cell_values.numbers(column, self.decimal, self._marks)

    @contextmanager
    def locating_errors(self, at: int) -> Iterator[None]:
        try:
            yield
        except cell_values.CellError as error:
            raise self.complaint(at, error) from None

    def text(self, at: int) -> pa.Array:
        column = self.columns[at]
        return column if isinstance(column, pa.Array) else pa.array(column).cast(pa.string())

    def complaint(self, at: int, error: cell_values.CellError) -> InputError:
        cell = self.columns[at][error.row]
        return InputError(
            f"{self.source}, line {self.lines[error.row]}, column {self.names[at]}: "
            f"{str(cell)[:60]!r} {error}"
        )

    def keep(self, kept: np.ndarray, reason: str) -> None:
        if not kept.all():
            self.left_out[reason] = self.left_out.get(reason, 0) + int((~kept).sum())
            for at, column in enumerate(self.columns):  # one by one, to hold no second copy
                self.columns[at] = (
                    column[kept] if isinstance(column, np.ndarray) else column.filter(kept)
                )
            self.lines = self.lines[kept]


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


def check_one_table(source: str, titles: list[str]) -> None:
    if len(titles) > 1:
        listed = ", ".join(titles[:30])
        raise SeveralTablesError(
            f"{source} has tables on sheets {listed}: choose one with {option('sheet')}", titles
        )


def choose(source: str, sheets: dict[str, Sheet], hints: Hints) -> Sheet:
    """The named one of a file's tables, or the only one with the wanted columns, or with hits."""
    if hints.sheet:
        return sheets[check_choice("sheet", hints.sheet, sheets)]
    if hints.all_tables:
        check_one_table(source, list(sheets))
    keys = {headings.split_unit(column)[0] for column in hints.columns}
    asked = [title for title, sheet in sheets.items() if keys and keys <= {*sheet.keys}]
    sized = [
        t for t, s in sheets.items() if headings.roles_of(s.names, s.units).keys() & headings.SIZES
    ]
    logged = [title for title, sheet in sheets.items() if headings.name_a_log(sheet.names)]
    titles = asked or sized or logged or list(sheets)
    check_one_table(source, titles)
    if len(sheets) > 1:
        sheets[titles[0]].notes.append(
            guess(
                "sheet-chosen", f"of {len(sheets)} tables, {titles[0]} is read ({option('sheet')})"
            )
        )
    return sheets[titles[0]]
