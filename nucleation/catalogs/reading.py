"""`read_catalog`: any table of hits, told apart by its content."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike

from numpy.typing import ArrayLike

from nucleation.experiment.catalog import Catalog
from nucleation.readers.formats import arrays
from nucleation.readers.formats.detection import read_sheet
from nucleation.catalogs import drives as temperatures
from nucleation.catalogs.roles import catalog_of
from nucleation.experiment.names import roles_of
from nucleation.readers.opening import File, Hints
from nucleation.readers.sheet import Sheet
from nucleation.files import readable
from processes.base.errors import InputError, check_choice

# Data frames and Arrow's tables count as arrays.
TableLike = ArrayLike | Mapping[str, ArrayLike]
DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def read_catalog(
    path: str | PathLike[str] | TableLike,
    *,
    name: str = "table",
    column: str | Sequence[str] = (),
    time: str | None = None,
    amplitude: str | None = None,
    energy: str | None = None,
    duration: str | None = None,
    channel: str | None = None,
    time_unit: str | None = None,
    amplitude_unit: str | None = None,
    duration_unit: str | None = None,
    db_reference: float | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    absolute: bool = False,
    temperature: str | None = None,
    temperature_unit: str | None = None,
    temperature_log: str | PathLike[str] | TableLike | None = None,
    ramp: str | Sequence[float | str] | None = None,
) -> Catalog:
    """`nucleation.read_catalog`, for all but runs."""
    wanted = [column] if isinstance(column, str | int) else list(column)
    named = {
        "time": time,
        "amplitude": amplitude,
        "energy": energy,
        "duration": duration,
        "channel": channel,
    }
    units = {"time": time_unit, "amplitude": amplitude_unit, "duration": duration_unit}
    columns = [str(title) for title in (*wanted, *named.values()) if title]
    hints = Hints(columns, delimiter, decimal, header_line, sheet, encoding)
    if ramp is not None and (temperature or temperature_unit or temperature_log is not None):
        raise InputError("give --ramp, or a column or log of temperatures, but not both")
    if temperature and temperature_log is None:
        hints.columns.append(str(temperature))
    table, stated = open_table(path, name, hints), {r: title for r, title in named.items() if title}
    hits = catalog_of(
        table,
        stated,
        {role: unit for role, unit in units.items() if unit},
        db_reference,
        wanted,
        absolute,
    )
    if ramp is not None:
        return temperatures.from_ramp(hits, ramp)
    if temperature_log is not None:
        hints = Hints([str(temperature)] if temperature else [], None, None, None, None, None)
        log = open_table(temperature_log, "the temperature log", hints)
        return temperatures.from_log(hits, log, temperature, temperature_unit)
    roles = roles_of(table.names, table.units) | {r: table.position(n) for r, n in stated.items()}
    return temperatures.from_column(hits, table, [*roles.values()], temperature, temperature_unit)


def open_table(path: str | PathLike[str] | TableLike, name: str, hints: Hints) -> Sheet:
    """The named columns of a file, or of a table in memory, whatever its rows stand for."""
    decimal = hints.decimal and DECIMALS[check_choice("decimal", hints.decimal, DECIMALS)]
    if isinstance(path, str | PathLike):
        found = read_sheet(File(path := readable(path), str(path)), replace(hints, decimal=decimal))
    else:
        found = arrays.sheet_of(name, path)
    found.decimal = decimal
    return found
