"""The tables that hold a lab's loops: files, folders, the sheets of workbooks, and arrays."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np

from nucleation.cycles.load_steps import FEWEST_ROWS
from nucleation.experiment import headings
from nucleation.experiment.notes import remark
from nucleation.experiment.quantities import DRIVES
from nucleation.files import as_path, explained
from nucleation.files.inventory import read_inventory
from nucleation.readers.opening import Hints
from nucleation.readers.sheet import NoTableError, SeveralTablesError, Sheet
from nucleation.readers.tables import TableLike, open_table
from processes.base.errors import InputError, TooLargeError
from processes.base.terms import option

Source = str | PathLike[str] | TableLike
Sources = Source | Sequence[Source]
MOST_TABLES, MOST_ROWS = 100, 1_000_000
_ASIDE = re.compile(r"(?i)[.~]|readme|licen[cs]e|.*\.(md|pdf|png|jpe?g|svg|html|json|toml|py)$")


@dataclass(frozen=True, eq=False)
class LoopTable:
    name: str
    source: Source
    sheet: Sheet
    title: str = ""  # of its sheet, or of its file in an archive


def tables_of(
    sources: Sources, hints: Hints, named: dict[str, str | int | None]
) -> list[LoopTable]:
    """In the order given. `named` has the columns that the user chose, by quantity."""
    tables: list[LoopTable] = []
    for name, source in _by_name(sources).items():
        try:
            sheet = open_table(source, name, replace(hints, all_tables=True))
            tables.append(LoopTable(name, source, sheet, hints.sheet or ""))
        except SeveralTablesError as several:
            titles = [title for title in several.titles if not _ASIDE.match(Path(title).name)]
            _check_count(len(tables) + len(titles))
            tables += _loops_among(source, [*_sheets(name, source, titles, hints)], named)
        if sum(len(table.sheet.lines) for table in tables) > MOST_ROWS:
            raise TooLargeError(
                f"with {name}, the loops have over {MOST_ROWS:,} rows: keep every tenth or so"
            )
    return tables


def _sheets(name: str, source: Source, titles: list[str], hints: Hints) -> Iterator[LoopTable]:
    for title in titles:
        try:
            sheet = open_table(source, name, replace(hints, sheet=title))
        except NoTableError:
            continue
        except InputError as error:
            raise type(error)(f"sheet {title} of {error}") from None
        sheet.source += f", {title}"
        yield LoopTable(f"{name}, {title}", source, sheet, title)


def _loops_among(
    source: Source, tables: list[LoopTable], named: dict[str, str | int | None]
) -> list[LoopTable]:
    """A workbook may also have a summary, or the rig's settings."""
    if not tables:
        raise InputError(f"{source!s} holds no table of numbers: give the file that has the loops")
    long = [table for table in tables if len(table.sheet.lines) >= FEWEST_ROWS] or tables
    loops = [table for table in long if _names_a_loop(table.sheet, named)] or long
    if others := [table.title for table in tables if table not in loops]:
        for table in loops:
            text = f"no loop is found in {', '.join(others)} ({option('sheet')})"
            table.sheet.notes.append(remark("sheets-unused", text))
    return loops


def _names_a_loop(sheet: Sheet, named: dict[str, str | int | None]) -> bool:
    def has(quantity: str) -> bool:
        if named[quantity] is not None:
            return headings.position_among(sheet.names, str(named[quantity])) is not None
        return bool(headings.candidates(DRIVES[quantity], sheet.names, sheet.units))

    return has("strain") and (has("temperature") or has("load"))


def _check_count(tables: int) -> None:
    if tables > MOST_TABLES:
        raise TooLargeError(f"{tables} tables are over the limit of {MOST_TABLES}: give fewer")


def _by_name(sources: Sources) -> dict[str, Source]:
    """Files are known by as little of their paths as tells them apart."""
    several = isinstance(sources, list | tuple) and not (sources and _is_row(sources[0]))
    found: list[Source] = []
    for source in cast(list[Source], sources if several else [sources]):
        found += _files(as_path(source)) if isinstance(source, str | PathLike) else [source]
    if not found:
        raise InputError("there are no loops to read: give a file, a folder or a table")
    _check_count(len(found))
    paths = [table for table in found if isinstance(table, Path)]
    if twice := [path for path, n in Counter(p.resolve() for p in paths).items() if n > 1]:
        raise InputError(f"{twice[0]} is given twice, and would count double: give it once")
    short = len({path.name for path in paths}) == len(paths)
    return {
        (table.name if short else str(table)) if isinstance(table, Path) else f"table {n}": table
        for n, table in enumerate(found, 1)
    }


def _is_row(first: object) -> bool:
    return isinstance(first, list | tuple | float | int) and np.ndim(first) < 2


def _files(path: Path) -> list[Source]:
    """A folder's files of data, with 7 before 50 before 100."""
    with explained("read", path):
        if not path.is_dir():
            return [path]
        files = [file for file in path.iterdir() if file.is_file() and not _ASIDE.match(file.name)]
    ours = {name for result in read_inventory(path).values() for name in result.files}
    files = [file for file in files if file.name not in ours] or files
    if not files:
        raise InputError(f"{path} holds no files of data: give the folder that has the loops")
    return [*sorted(files, key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(12), f.name))]
