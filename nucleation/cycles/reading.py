"""A lab's loops of strain against temperature, from files or tables."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from nucleation.catalogs import drive_columns
from nucleation.catalogs.drive_columns import DriveColumn, UnitError
from nucleation.cycles.load_names import LARGEST_LOAD, load_in
from nucleation.cycles.load_steps import FEWEST_ROWS, FINEST_STEP, steps_of
from nucleation.cycles.row_order import ROW_ORDERS, check_row_order
from nucleation.cycles.sources import LoopTable, Sources, tables_of
from nucleation.experiment.headings import name_a_log
from nucleation.experiment.measures import in_units
from nucleation.experiment.notes import Note, guess, remark, warning
from nucleation.experiment.quantities import DRIVES, LOAD
from nucleation.files import printable
from nucleation.readers.opening import Hints
from nucleation.readers.sheet import Sheet
from nucleation.readers.text.header import is_prose
from processes.base.errors import InputError, TooLargeError, check_choice, check_number
from processes.base.terms import option

MOST_LOOPS = 100
LEAST_SWEEP = 0.1  # K
LEAST_HEIGHT, LARGEST_STRAIN = 1e-6, 100  # as fractions; the second leaves room for any offset
QUANTITIES = ("temperature", "strain", "load")  # in the order of a file without a header


@dataclass(frozen=True, eq=False)
class Loop:
    """Strain against temperature at one load, in the order of measurement.

    Attributes:
        name: That of its file, with the load if the file has several.
        temperature: In kelvin.
        strain: As a fraction.
        load: In MPa; tension is positive.
        notes: The columns and units that were taken, and the rows that were left out.
        celsius: Whether the temperature was written in °C.
    """

    name: str
    temperature: np.ndarray
    strain: np.ndarray
    load: float
    notes: tuple[Note, ...] = ()
    celsius: bool = False


@dataclass(frozen=True)
class _Record:
    """One table, before its units are settled."""

    name: str
    temperature: DriveColumn
    strain: DriveColumn
    load: DriveColumn | float
    notes: list[Note]


def loops_of(
    sources: Sources,
    *,
    load: float | str | Sequence[float | str] | None = None,
    temperature_column: str | int | None = None,
    strain_column: str | int | None = None,
    load_column: str | int | None = None,
    temperature_unit: str | None = None,
    strain_unit: str | None = None,
    load_unit: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    row_order: str | None = None,
) -> list[Loop]:
    """Read loops. A table whose load steps gives a loop for each step, a workbook for each sheet.

    How files were read is logged as notices, since a unit may have been assumed.

    Args:
        sources: A file, a folder of files, a data frame or a dict of arrays; or a list of them.
        load: In MPa, in place of a column: one number, or one for each table.
        temperature_column: Its name, or its number from 1.
        strain_column: The same for the strain.
        load_column: The same for the load.
        temperature_unit: C, K or F. By default the header's, or else K for arrays.
        strain_unit: percent, fraction or microstrain. Arrays are fractions by default.
        load_unit: That of the column: MPa, GPa, kPa, Pa, ksi or psi.
        delimiter: As in `read_catalog`.
        decimal: As in `read_catalog`.
        header_line: As in `read_catalog`.
        sheet: The one sheet to read. By default, all that hold a loop.
        encoding: As in `read_catalog`.
        row_order: oldest-first or newest-first. If it is missing, the oldest row must be first.

    Returns:
        The loops, in the order of their sources.
    """
    named = dict(zip(QUANTITIES, (temperature_column, strain_column, load_column), strict=True))
    units = dict(zip(QUANTITIES, (temperature_unit, strain_unit, load_unit), strict=True))
    titles = [str(title) for title in named.values() if title is not None]
    hints = Hints(titles, delimiter, decimal, header_line, sheet, encoding)
    if load is not None and load_column is not None:
        raise InputError("load and load_column both give the load: keep one")
    order = ROW_ORDERS[check_choice("row_order", row_order or "oldest-first", ROW_ORDERS)]
    tables = tables_of(sources, hints, named)
    records = [
        _record(table, given, hints, named, units)
        for table, given in zip(tables, _loads(load, len(tables)), strict=True)
    ]
    temperatures = drive_columns.with_units([each.temperature for each in records])
    strains = drive_columns.with_units([each.strain for each in records])
    loops = [
        list(_loops(replace(record, temperature=temperature, strain=strain), order))
        for record, temperature, strain in zip(records, temperatures, strains, strict=True)
    ]
    every = [loop for cut in loops for loop in cut]
    if len(every) > MOST_LOOPS:
        raise TooLargeError(
            f"the steps of the load give {len(every):,} loops, and the limit is {MOST_LOOPS}: "
            f"keep a few steps that span the loads, or check {option('load_column')}"
        )
    _check_heights([(r.strain, cut) for r, cut in zip(records, loops, strict=True)])
    if max(np.ptp(loop.strain) for loop in every) < LEAST_HEIGHT:
        raise strains[0].doubt("too little for a transformation")
    _check_sheets_differ(tables, loops)
    for loop in every if row_order is None else ():
        check_row_order(loop.name, loop.temperature, loop.strain, loop.load)
    if any(isinstance(table.source, Path) for table in tables) or any(r.notes for r in records):
        for note in account_of(every):
            logging.getLogger("nucleation").warning("%s", printable(note))
    return every


def account_of(loops: Sequence[Loop]) -> list[Note]:
    """Each note once, with the names of its loops unless it holds for all."""
    names: dict[Note, list[str]] = {}
    for loop in loops:
        for note in loop.notes:
            names.setdefault(note, []).append(loop.name)
    return [
        note if len(of) == len(loops) else note.reworded(f"{', '.join(of)}: {note}")
        for note, of in names.items()
    ]


def _loads(load: float | str | Sequence[float | str] | None, tables: int) -> list[float | None]:
    if load is None:
        return [None] * tables
    listed = np.atleast_1d(np.asarray(load, object)).tolist()
    if len(listed) not in (1, tables):
        raise InputError(f"{len(listed)} loads are given for {tables} table(s): give one for each")
    checked = [
        check_number("load", in_units("load", each, LOAD), -LARGEST_LOAD, LARGEST_LOAD)
        for each in listed
    ]
    return [*checked] * (tables // len(checked))


def _record(
    table: LoopTable,
    load: float | None,
    hints: Hints,
    named: dict[str, str | int | None],
    units: dict[str, str | None],
) -> _Record:
    sheet = table.sheet
    places = _places(sheet, named, hints)
    if load is not None and "load" in places:
        _check_given_load(sheet, places.pop("load"), load, units["load"])
    for at in places.values():
        sheet.keep(np.isfinite(sheet.numbers(at)), f"no number in {sheet.names[at]}")
    if len(sheet.lines) < FEWEST_ROWS:
        raise InputError(
            f"{sheet.source} has {len(sheet.lines)} full row(s) of {' and '.join(places)}: "
            f"a loop needs at least {FEWEST_ROWS}"
        )
    read = {each: _read(sheet, each, at, units[each]) for each, at in places.items()}
    if not isinstance(table.source, Path):
        read = {
            q: replace(column, unit=column.unit or DRIVES[q].unit) for q, column in read.items()
        }
    for quantity in ("temperature", "strain"):
        if not read[quantity].span:
            raise InputError(
                f"{sheet.source}: the {quantity} ({read[quantity].title}) never changes: check "
                f"{option(f'{quantity}_column')}"
            )
    notes = [_left_out(rows, why) for why, rows in sheet.left_out.items()]
    notes += sheet.notes
    if load is None and "load" not in read:
        load = _load_beside(table, notes, units["load"])
    stress = read["load"].assuming("MPa", "none is stated") if load is None else load
    return _Record(table.name, read["temperature"], read["strain"], stress, notes)


def _left_out(rows: int, why: str) -> Note:
    return remark("rows-left-out", f"{rows:,} row(s) left out: {why}", rows=rows)


def _read(sheet: Sheet, name: str, at: int, unit: str | None) -> DriveColumn:
    try:
        return drive_columns.read(sheet, DRIVES[name], at, unit)
    except UnitError as error:
        hint = f", or give the stress with {option('load')}" * (name == "load")
        raise InputError(f"{error}{hint}") from None


def _places(sheet: Sheet, named: dict[str, str | int | None], hints: Hints) -> dict[str, int]:
    """The position of each quantity's column. Without a header, they are taken in order."""
    found = {each: drive_columns.find(sheet, DRIVES[each], named[each]) for each in QUANTITIES}
    places = {quantity: at for quantity, (at, _) in found.items() if at is not None}
    sheet.notes += [note for _, notes in found.values() for note in notes]
    if len(set(places.values())) < len(places):
        raise InputError(f"{sheet.source}: one column is taken for two quantities: name each one")
    if all(name.startswith("column ") for name in sheet.names) and len(sheet.names) in (2, 3):
        if hints.header_line is None:
            _check_no_header(sheet)
        free = [at for at in range(len(sheet.names)) if at not in places.values()]
        places |= dict(zip([q for q in QUANTITIES if q not in places], free, strict=False))
        if not any(named.values()):
            _check_order(sheet)
    for quantity in ("temperature", "strain"):
        if quantity not in places:
            raise InputError(
                f"{sheet.source} has no {quantity} among its columns ({sheet.listing()}): give "
                f"its name or number with {option(f'{quantity}_column')}"
            )
    return places


def _check_no_header(sheet: Sheet) -> None:
    """Names that fit no columns may still give another order, or other units."""
    for line in sheet.preamble.splitlines():
        if name_a_log(re.findall(r"[^\W\d_]+", line)) and not is_prose(line):
            raise InputError(
                f"{sheet.source}: {line.strip()[:80]!r} does not give one name to each of the "
                f"{len(sheet.names)} columns: write each name without spaces, or give "
                f"{option('header_line', 0)} with the columns' numbers and units"
            )


def _check_order(sheet: Sheet) -> None:
    first, second = (values[np.isfinite(values)] for values in map(sheet.numbers, (0, 1)))
    with np.errstate(over="ignore"):
        swapped = len(first) and len(second) and np.ptp(first) < min(np.ptp(second), 20)
    if swapped:
        raise InputError(
            f"{sheet.source} has no header, and its columns do not look like temperature, strain "
            f"and load in that order: give {option('temperature_column')} and "
            f"{option('strain_column')}"
        )


def _check_given_load(sheet: Sheet, at: int, load: float, unit: str | None) -> None:
    try:
        logged = drive_columns.read(sheet, LOAD, at, unit).assuming("MPa", "").converted()
    except InputError:  # a force, say, which is why the stress is given
        return
    low, high = np.nanpercentile(logged, [5, 95])
    if max(high - load, load - low) > max(0.05 * abs(load), 1):
        text = (
            f"the load is taken as {load:g} MPa, as given, "
            f"though {sheet.names[at]} runs from {low:.4g} to {high:.4g}"
        )
        sheet.notes.append(warning("load-overridden", text, ["parameters"]))


def _load_beside(table: LoopTable, notes: list[Note], unit: str | None) -> float:
    """Where no column has it: a dict's single number, or the one in a sheet's or file's name."""
    sheet, source = table.sheet, table.source
    if isinstance(source, dict) and "load" in source:
        single = Sheet.of_columns(
            sheet.source, ["load"], [np.array([check_number("load", source["load"])])]
        )
        return float(drive_columns.read(single, LOAD, 0, unit or "MPa").converted()[0])
    names = {"sheet": table.title, "file": source.name} if isinstance(source, Path) else {}
    for kind, name in names.items():
        if (load := load_in(name)) is not None:
            text = f"the load is taken from the {kind}'s name ({option('load')})"
            notes.append(guess("load-from-name", text))
            return load
    raise InputError(
        f"{sheet.source} has no load among its columns ({sheet.listing()}): give it in MPa with "
        f"{option('load')}, or name its column with {option('load_column')}"
    )


def _loops(record: _Record, order: slice) -> Iterator[Loop]:
    temperature, strain = record.temperature.converted()[order], record.strain.converted()[order]
    if np.ptp(temperature) < LEAST_SWEEP:
        raise record.temperature.doubt("too little for a loop")
    if np.abs(strain).max() > LARGEST_STRAIN:
        raise record.strain.doubt("which no sample could reach")
    notes = [record.temperature.note, record.strain.note]
    celsius = record.temperature.unit == "°C"
    if not isinstance(record.load, DriveColumn):
        yield Loop(record.name, temperature, strain, record.load, (*notes, *record.notes), celsius)
        return
    load = record.load.converted()[order]
    steps = steps_of(record.load.source, temperature, load)
    notes += [record.load.note, *record.notes]
    if between := len(load) - sum(rows.stop - rows.start for rows in steps):
        notes.append(_left_out(between, "no sweep of temperature at a steady load"))
    for n, rows in enumerate(steps, 1):
        level = float(np.median(load[rows]))
        name = f"{record.name}, step {n}" if len(steps) > 1 else record.name
        yield Loop(name, temperature[rows], strain[rows], level, tuple(notes), celsius)


def _check_sheets_differ(tables: list[LoopTable], loops: list[list[Loop]]) -> None:
    """Two sheets at one load may be two tests, or the raw and the smoothed copy of one."""
    for (one, first), (other, second) in combinations(zip(tables, loops, strict=True), 2):
        gap = min(abs(a.load - b.load) for a in first for b in second)
        if one.title and one.source is other.source and gap < FINEST_STEP:
            raise InputError(
                f"{one.source}: sheets {one.title} and {other.title} have the same load, and may "
                f"hold one test twice: choose one with {option('sheet')}, or save each test as a "
                "file"
            )


def _check_heights(tables: list[tuple[DriveColumn, list[Loop]]]) -> None:
    """Files that were given one unit between them may have two: one is then a hundredth as tall."""
    guessed = [(column, loop) for column, loops in tables if not column.unit for loop in loops]
    for column, loop in guessed:
        for other_column, other in guessed:
            ratio = 4 if abs(loop.load) >= abs(other.load) else 60
            if other_column is not column and np.ptp(other.strain) > ratio * np.ptp(loop.strain):
                raise column.doubt(f"far less than in {other.name}, so their units may differ")
