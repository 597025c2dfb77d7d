"""`read_catalog`: any table of hits, told apart by its content."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike

from numpy.typing import ArrayLike

from nucleation.catalogs.catalog import Catalog
from nucleation.catalogs.formats import arrays
from nucleation.catalogs.formats.detection import read_sheet
from nucleation.catalogs.meaning.roles import catalog_of
from nucleation.catalogs.opening import File, Hints
from nucleation.catalogs.sheet import Sheet
from nucleation.files import readable
from processes.base.errors import check_choice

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
    return catalog_of(
        open_table(path, name, hints),
        {role: name for role, name in named.items() if name},
        {role: unit for role, unit in units.items() if unit},
        db_reference,
        wanted,
        absolute,
    )


def open_table(path: str | PathLike[str] | TableLike, name: str, hints: Hints) -> Sheet:
    """The named columns of a file, or of a table in memory, whatever its rows stand for."""
    decimal = hints.decimal and DECIMALS[check_choice("decimal", hints.decimal, DECIMALS)]
    if isinstance(path, str | PathLike):
        found = read_sheet(File(path := readable(path), str(path)), replace(hints, decimal=decimal))
    else:
        found = arrays.sheet_of(name, path)
    found.decimal = decimal
    return found
