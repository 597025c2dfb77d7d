"""A lab's thermal loops and pulls, from files or tables."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from nucleation.catalogs import drive_columns
from nucleation.catalogs.drive_columns import DriveColumn, UnitError
from nucleation.cycles.file_names import LARGEST_LOAD, value_in
from nucleation.cycles.load_steps import FEWEST_ROWS, FINEST_STEP, steps_of
from nucleation.cycles.path import MPA_PER_KELVIN
from nucleation.cycles.pulls import Pull, cleaned
from nucleation.cycles.row_order import ROW_ORDERS, check_row_order
from nucleation.cycles.sources import LoopTable, Sources, tables_of
from nucleation.experiment.headings import name_a_log
from nucleation.experiment.measures import in_units, kelvin, unit_in
from nucleation.experiment.notes import Note, guess, remark, warning
from nucleation.experiment.quantities import AREA, DRIVES, FORCE, LOAD, TEMPERATURE, Quantity
from nucleation.files import printable
from nucleation.readers.opening import Hints
from nucleation.readers.sheet import Sheet
from nucleation.readers.text.header import is_prose
from processes.base.errors import InputError, TooLargeError, check_choice, check_number
from processes.base.terms import option

MOST_LOOPS = 100
LEAST_SWEEP, MOST_SELF_HEATING = 0.1, 25.0  # K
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

    @property
    def is_pull(self) -> bool:
        """Whether the load does the transforming. The temperature must have its unit."""
        if not isinstance(self.load, DriveColumn):
            return False
        loads, kelvins = (
            np.ptp(np.percentile(c.converted(), [2, 98])) for c in (self.load, self.temperature)
        )
        return bool(loads > MPA_PER_KELVIN * kelvins and kelvins < MOST_SELF_HEATING)


def tests_of(
    sources: Sources,
    *,
    temperature: float | str | Sequence[float | str] | None = None,
    area: float | str | None = None,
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
) -> tuple[list[Loop], list[Pull]]:
    """The thermal loops and the pulls, in their sources' order. The keywords are `calibrate`'s.

    A table whose load steps gives a loop for each step. How files were read is logged as notices,
    since a unit may have been assumed.
    """
    named = dict(zip(QUANTITIES, (temperature_column, strain_column, load_column), strict=True))
    units = dict(zip(QUANTITIES, (temperature_unit, strain_unit, load_unit), strict=True))
    titles = [str(title) for title in named.values() if title is not None]
    hints = Hints(titles, delimiter, decimal, header_line, sheet, encoding)
    if load is not None and load_column is not None:
        raise InputError("load and load_column both give the load: keep one")
    order = ROW_ORDERS[check_choice("row_order", row_order or "oldest-first", ROW_ORDERS)]
    tables = tables_of(sources, hints, named)
    section = None if area is None else check_number("area", in_units("area", area, AREA), 0)
    given = (
        _each(q, value, len(tables), units[q.name])
        for q, value in ((LOAD, load), (TEMPERATURE, temperature))
    )
    records = [
        _record(table, own_load, own_temperature, section, hints, named, units)
        for table, own_load, own_temperature in zip(tables, *given, strict=True)
    ]
    temperatures = drive_columns.with_units([each.temperature for each in records])
    strains = drive_columns.with_units([each.strain for each in records])
    settled = [
        replace(record, temperature=own, strain=strain)
        for record, own, strain in zip(records, temperatures, strains, strict=True)
    ]
    pulls = [_pull(record, order) for record in settled if record.is_pull]
    loops = [[] if record.is_pull else [*_loops(record, order)] for record in settled]
    every = [loop for cut in loops for loop in cut]
    if len(every) > MOST_LOOPS:
        raise TooLargeError(
            f"the steps of the load give {len(every):,} loops, and the limit is {MOST_LOOPS}: "
            f"keep a few steps that span the loads, or check {option('load_column')}"
        )
    _check_heights([(r.strain, cut) for r, cut in zip(records, loops, strict=True)])
    if every and max(np.ptp(loop.strain) for loop in every) < LEAST_HEIGHT:
        raise strains[0].doubt("too little for a transformation")
    _check_sheets_differ(tables, loops)
    for loop in every if row_order is None else ():
        check_row_order(loop.name, loop.temperature, loop.strain, loop.load)
    if any(isinstance(table.source, Path) for table in tables) or any(r.notes for r in records):
        for note in account_of([*every, *pulls]):
            logging.getLogger("nucleation").warning("%s", printable(note))
    return every, pulls


def account_of(loops: Sequence[Loop | Pull]) -> list[Note]:
    """Each note once, with the names of its loops unless it holds for all."""
    names: dict[Note, list[str]] = {}
    for loop in loops:
        for note in loop.notes:
            names.setdefault(note, []).append(loop.name)
    return [
        note if len(of) == len(loops) else note.reworded(f"{', '.join(of)}: {note}")
        for note, of in names.items()
    ]


def _each(
    quantity: Quantity, given: object, tables: int, unit: str | None
) -> list[tuple[float, str] | None]:
    """A load or a temperature for each table, with the unit that it was given in."""
    name = quantity.name
    if given is None:
        return [None] * tables
    listed = np.atleast_1d(np.asarray(given, object)).tolist()
    if len(listed) not in (1, tables):
        raise InputError(
            f"{len(listed)} {name}s are given for {tables} table(s): give one for each"
        )
    usual = quantity.checked_unit(f"{name}_unit", unit) if unit else quantity.unit
    found: list[tuple[float, str] | None] = []
    for each in listed:
        own = unit_in(name, each)
        text = each if own or not unit else f"{each}{usual}"
        value = kelvin(name, text) if quantity is TEMPERATURE else in_units(name, text, quantity)
        found.append((check_number(name, value, -LARGEST_LOAD, LARGEST_LOAD), own or usual))
    return found * (tables // len(found))


def _record(
    table: LoopTable,
    given_load: tuple[float, str] | None,
    temperature: tuple[float, str] | None,
    area: float | None,
    hints: Hints,
    named: dict[str, str | int | None],
    units: dict[str, str | None],
) -> _Record:
    load = given_load and given_load[0]
    sheet = table.sheet
    places = _places(sheet, named, hints)
    if area and "load" in places:
        _as_stress(sheet, places["load"], area)
    if load is not None and "load" in places:
        _check_given_load(sheet, places.pop("load"), load, units["load"])
    if (
        temperature
        and "temperature" in places
        and np.ptp(np.nan_to_num(sheet.numbers(places["temperature"]))) < MOST_SELF_HEATING
    ):
        del places["temperature"]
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
    notes = [_left_out(rows, why) for why, rows in sheet.left_out.items()] + sheet.notes
    pulled = "load" in read and read["load"].span > FINEST_STEP
    for quantity in ("temperature", "strain")[pulled:]:
        if quantity not in read:
            raise _lacking(sheet, quantity)
        if not read[quantity].span:
            raise InputError(
                f"{sheet.source}: the {quantity} ({read[quantity].title}) never changes: "
                f"check {option(f'{quantity}_column')}"
            )
    if "temperature" not in read:
        value, unit = temperature or _beside(table, TEMPERATURE, notes, units["temperature"])
        values = np.full(len(sheet.lines), TEMPERATURE.expressed(value, unit))
        read["temperature"] = DriveColumn(TEMPERATURE, sheet.source, "one value", values, unit)
    if load is None and "load" not in read:
        load = _beside(table, LOAD, notes, units["load"])[0]
    stress = _stress(table, read["load"]) if load is None else load
    return _Record(table.name, read["temperature"], read["strain"], stress, notes)


def _as_stress(sheet: Sheet, at: int, area: float) -> None:
    """Turn a column of force into one of stress."""
    written = (
        drive_columns.written_unit(sheet, LOAD, at) or sheet.names[at].replace("_", " ").split()[-1]
    )
    if LOAD.unit_named(written):
        return
    if not (unit := FORCE.unit_named(written)):
        raise InputError(
            f"{sheet.source}: {option('area')} needs a force, and {sheet.names[at]} states no unit "
            "of one: head it as in Force (N), or with kN or lbf"
        )
    sheet.columns[at] = FORCE.converted(sheet.numbers(at), unit) / area
    sheet.names[at], sheet.units[at] = f"{sheet.names[at]} over {area:g} mm² (MPa)", "MPa"


def _stress(table: LoopTable, column: DriveColumn) -> DriveColumn:
    """A column without a unit is in MPa, unless the file's name says otherwise."""
    if column.unit:
        return column
    level = float(np.median(column.values))
    for name in _names_of(table).values() if column.span < 0.1 * abs(level) else ():
        if (stated := value_in(name, LOAD)) and abs(abs(stated[0]) - abs(level)) > 0.1 * abs(level):
            raise column.doubt(f"with no unit, and the name {name!r} says {stated[0]:.4g} MPa")
    return column.assuming("MPa", "none is stated")


def _lacking(sheet: Sheet, quantity: str) -> InputError:
    return InputError(
        f"{sheet.source} has no {quantity} among its columns ({sheet.listing()}): "
        f"give its name or number with {option(f'{quantity}_column')}"
    )


def _left_out(rows: int, why: str) -> Note:
    return remark("rows-left-out", f"{rows:,} row(s) left out: {why}", rows=rows)


def _read(sheet: Sheet, name: str, at: int, unit: str | None) -> DriveColumn:
    try:
        return drive_columns.read(sheet, DRIVES[name], at, unit)
    except UnitError as error:
        hint = (
            f"; for a force, give the sample's {option('area')}, or a loop's {option('load')}"
            * (name == "load")
        )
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


def _names_of(table: LoopTable) -> dict[str, str]:
    source = table.source
    return {"sheet": table.title, "file": source.name} if isinstance(source, Path) else {}


def _beside(
    table: LoopTable, quantity: Quantity, notes: list[Note], unit: str | None
) -> tuple[float, str]:
    """Where no column has it: a dict's single number, or the one in a sheet's or file's name."""
    sheet, source, name = table.sheet, table.source, quantity.name
    if (
        isinstance(source, dict)
        and name in source
        and (found := _each(quantity, source[name], 1, unit)[0])
    ):
        return found
    for kind, title in _names_of(table).items():
        if found := value_in(title, quantity):
            text = f"the {name} is taken from the {kind}'s name ({option(name)})"
            notes.append(guess(f"{name}-from-name", text))
            return found
    example = "100MPa" if quantity is LOAD else "25C"
    raise InputError(
        f"{sheet.source} has no {name} among its columns ({sheet.listing()}): give {option(name)}, "
        f"as in {example}, or name its column with {option(f'{name}_column')}"
    )


def _pull(record: _Record, order: slice) -> Pull:
    assert isinstance(record.load, DriveColumn)
    columns = record.temperature, record.strain, record.load
    temperature, strain, load = (column.converted()[order] for column in columns)
    rows, zero, modulus, notes = cleaned(record.load.source, strain, load)
    notes = [*(column.note for column in columns), *record.notes, *notes]
    if (spread := np.ptp(np.percentile(temperature[rows], [2, 98]))) > 5:
        text = (
            f"the temperature changes by {spread:.2g} K during the pull, and the fit takes its "
            "median. Heating by latent heat widens the hysteresis: pull more slowly"
        )
        notes.append(warning("self-heating", text, ["parameters"], spread=float(spread)))
    level, celsius = float(np.median(temperature[rows])), record.temperature.unit == "°C"
    return Pull(record.name, level, strain[rows] - zero, load[rows], modulus, tuple(notes), celsius)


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
        gap = min((abs(a.load - b.load) for a in first for b in second), default=np.inf)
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
