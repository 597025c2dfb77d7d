"""`read_catalog`: any hit table or saved run, told apart by its content."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nucleation import storage
from nucleation.catalogs import binary, text
from nucleation.catalogs.catalog import Catalog
from nucleation.catalogs.detector import plates_of
from nucleation.catalogs.roles import catalog_of
from nucleation.catalogs.sheet import Sheet, find_table
from nucleation.files import PathLike, as_path, readable
from processes.errors import InputError, check_choice

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def read_catalog(
    path: PathLike,
    *,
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
    """Read a saved run, text, xlsx, Parquet, a Vallen .pridb or a Mistras .DTA file.

    `catalog.account` says what was recognised and what was left out. The keywords override every
    guess: `time` to `channel` name the column for each role, `column` names others to analyse,
    `db_reference` is in microvolts, and `header_line` counts from 1 (0 for none).
    """
    path, wanted = as_path(path), [column] if isinstance(column, str) else list(column)
    if storage.is_run(path):
        plates = plates_of(storage.load(path))
        plates.account = replace(plates.account, source=str(path))
        return plates
    decimal = decimal and DECIMALS[check_choice("decimal", decimal, DECIMALS)]
    named = {
        "time": time,
        "amplitude": amplitude,
        "energy": energy,
        "duration": duration,
        "channel": channel,
    }
    units = {"time": time_unit, "amplitude": amplitude_unit, "duration": duration_unit}
    return catalog_of(
        _sheet_of(readable(path), delimiter, decimal, header_line, sheet, encoding),
        {role: name for role, name in named.items() if name},
        {role: unit for role, unit in units.items() if unit},
        db_reference,
        wanted,
        absolute,
    )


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
