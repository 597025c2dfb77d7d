"""`read_catalog`: any table of hits, told apart by its content."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from nucleation.catalogs import arrays, binary, text
from nucleation.catalogs.catalog import Catalog
from nucleation.catalogs.roles import catalog_of
from nucleation.catalogs.sheet import Sheet, find_table
from nucleation.files import readable
from processes.errors import InputError, check_choice

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def read_catalog(
    path: Any,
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
    """Read a file of hits, or a table in memory, which messages call `name`.

    `catalog.account` says what was recognised and what was left out. The keywords override every
    guess: `time` to `channel` name the column for each role, `column` names others to analyse,
    `db_reference` is in microvolts, and `header_line` counts from 1 (0 for none).
    """
    wanted = [column] if isinstance(column, str | int) else list(column)
    decimal = decimal and DECIMALS[check_choice("decimal", decimal, DECIMALS)]
    named = {
        "time": time,
        "amplitude": amplitude,
        "energy": energy,
        "duration": duration,
        "channel": channel,
    }
    units = {"time": time_unit, "amplitude": amplitude_unit, "duration": duration_unit}
    if isinstance(path, str | PathLike):
        found = _sheet_of(readable(path), delimiter, decimal, header_line, sheet, encoding)
    else:
        found = arrays.sheet_of(name, path)
        found.decimal = decimal
    return catalog_of(
        found,
        {role: name for role, name in named.items() if name},
        {role: unit for role, unit in units.items() if unit},
        db_reference,
        wanted,
        absolute,
    )


def read_table(table: Any, *, name: str = "table", **keywords: Any) -> Catalog:
    """Read a data frame, an Arrow table, an array or a dict of arrays, as if it were a file."""
    return read_catalog(table, name=name, **keywords)


def _sheet_of(
    path: Path,
    delimiter: str | None,
    decimal: str | None,
    header_line: int | None,
    name: str | None,
    encoding: str | None,
) -> Sheet:
    with path.open("rb") as file:
        start = file.read(6)
    if start == b"SQLite" or path.suffix.lower() == ".pridb":
        return binary.read_pridb(path)
    if path.suffix.lower() == ".dta":
        return binary.read_dta(path)
    if start.startswith(b"PAR1"):
        return binary.read_parquet(path)
    if start.startswith(b"PK\3\4"):
        return binary.read_workbook(path, name, header_line, decimal)
    if start.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(
            f"{path} is an old-style workbook or is compressed: save it as xlsx or CSV"
        )
    rows, delimiter = text.read_rows(path, delimiter, decimal, encoding)
    return find_table(path, rows, delimiter, header_line, decimal)
