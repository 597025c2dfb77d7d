"""Read spreadsheets, Parquet, and the array files of NumPy, MATLAB and HDF5."""

import datetime
import math
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nucleation.experiment import headings
from nucleation.readers.formats import arrays
from nucleation.readers.opening import File, Hints, library, reading_as
from nucleation.readers.sheet import Sheet, check_one_table, choose
from nucleation.readers.text.rows import sheet_of_rows
from processes.base.errors import InputError, TooLargeError, check_choice
from processes.base.machine import require_memory

if TYPE_CHECKING:
    from h5py import Dataset, Group

Stored: TypeAlias = "np.ndarray | Dataset"  # a dataset is read only when it is indexed
MOST_UNPACKED_BYTES = 2e9
BYTES_PER_VALUE = 32


def check_unpacked_size(file: File, size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise TooLargeError(f"{file} unpacks to over 2 GB: split it, or save the hits as Parquet")


def _require_room(file: File, values: float) -> None:
    require_memory(values * BYTES_PER_VALUE, f"reading {file}", "save fewer rows or columns")


def read_parquet(file: File, hints: Hints) -> Sheet:
    with reading_as(file, "Parquet"), pq.ParquetFile(file.path) as parquet:
        bulky = (pa.types.is_nested, pa.types.is_binary, pa.types.is_large_binary)
        plain = [f.name for f in parquet.schema_arrow if not any(kind(f.type) for kind in bulky)]
        _require_room(file, parquet.metadata.num_rows * len(plain))
        return arrays.sheet_of(file.name, parquet.read(plain))


def read_feather(file: File, hints: Hints) -> Sheet:
    _require_room(file, file.size / 4)
    with reading_as(file, "Feather"), pa.OSFile(str(file.path)) as opened:
        return arrays.sheet_of(file.name, pa.ipc.open_file(opened).read_all())


def read_workbook(file: File, hints: Hints) -> Sheet:
    """Formulas give their stored values."""
    openpyxl = library("openpyxl", file)
    sheets, problems = {}, []
    with reading_as(file, "an xlsx workbook", "the spreadsheet"), file.path.open("rb") as opened:
        check_unpacked_size(file, sum(part.file_size for part in zipfile.ZipFile(opened).filelist))
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(opened, read_only=True, data_only=True)) as book,
        ):
            titles = [sheet.title for sheet in book.worksheets]
            if hints.all_tables and not hints.sheet:
                check_one_table(file.name, titles)
            for title in [check_choice("sheet", hints.sheet, titles)] if hints.sheet else titles:
                book[title].reset_dimensions()  # some writers state them wrongly
                rows = ([*map(_as_text, row)] for row in book[title].values)
                try:
                    sheets[title] = sheet_of_rows(file.name, rows, hints.header_line)
                except InputError as problem:
                    problems.append(problem)
    if not sheets:
        raise problems[0]
    return choose(file.name, sheets, hints)


def _as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        clock = datetime.datetime.min + value - datetime.timedelta(value.days)
        return f"{value.days} {clock:%H:%M:%S.%f}"
    if isinstance(value, float) and "e" not in repr(value):
        return f"{value!r}e0"  # 1.234e0 cannot be a thousand
    return "" if value is None else str(value)


def read_npy(file: File, hints: Hints) -> Sheet:
    with reading_as(file, "a NumPy array of numbers"):
        array = np.load(file.path, mmap_mode="r", allow_pickle=False)
        _require_room(file, array.size * len(array.dtype.names or "1"))
        return arrays.sheet_of(file.name, np.array(array))


def read_npz(file: File, hints: Hints) -> Sheet:
    with reading_as(file, "NumPy arrays of numbers"), np.load(file.path, allow_pickle=False) as npz:
        _require_room(file, sum(part.file_size for part in npz.zip.filelist) / 4)
        return _table_among(file, dict(npz), hints)


def read_matlab(file: File, hints: Hints) -> Sheet:
    from scipy.io import loadmat, whosmat

    with reading_as(file, "a MATLAB file", "MATLAB"), warnings.catch_warnings(action="ignore"):
        with file.path.open("rb") as opened:
            sizes = [math.prod(shape) for _, shape, _ in whosmat(opened)]
            _require_room(file, max(sum(sizes), file.size / 4))
            variables = loadmat(opened, simplify_cells=True)
        return _table_among(file, dict(_flattened(variables)), hints)


def _flattened(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in struct.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):  # a struct per hit
            fields = [key for key, item in value[0].items() if np.isscalar(item)]
            value = {key: np.array([hit[key] for hit in value]) for key in fields}
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}/")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and name[:2] != "__":
            yield prefix + name, value


def read_hdf5(file: File, hints: Hints) -> Sheet:
    h5py, found = library("h5py", file), {}

    def collect(name: str, item: "Dataset | Group") -> None:
        if isinstance(item, h5py.Dataset) and item.size and not name.startswith("#"):
            unit = np.ravel(item.attrs.get("units", item.attrs.get("unit", ""))).astype(object)[0]
            unit = unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit)
            found[f"{name} [{unit}]" if headings.hit_unit(unit) else name] = item

    with reading_as(file, "HDF5"), h5py.File(file.path, "r", locking=False) as hdf5:
        hdf5.visititems(collect)
        return _table_among(file, found, hints)


def _table_among(file: File, found: dict[str, Stored], hints: Hints) -> Sheet:
    """A matrix is a table, and so are the vectors of one length in one group."""
    groups: dict[tuple[str, int], dict[str, Stored]] = defaultdict(dict)
    tables: dict[str, Stored | dict[str, Stored]] = {}
    for name, array in found.items():
        lengths = [length for length in array.shape if length > 1]
        group, _, column = name.rpartition("/")
        if array.dtype.names or len(lengths) == 2 and min(lengths) <= 100:  # wider are waveforms
            tables[name] = array
        elif len(lengths) == 1:
            groups[group, lengths[0]][column] = array
    for (group, _), columns in groups.items():
        alone = group and sum(other == group for other, _ in groups) == 1
        tables[group if alone else f"{group}/{next(iter(columns))}".lstrip("/")] = columns
    if not tables:
        raise InputError(f"{file} holds no vector or matrix of numbers: save the hits as CSV")
    previews = {name: arrays.sheet_of(file.name, _preview(t)) for name, t in tables.items()}
    chosen = choose(file.name, previews, hints)
    table = next(tables[name] for name, preview in previews.items() if preview is chosen)
    sheet = arrays.sheet_of(file.name, _loaded(file, table))
    sheet.notes += chosen.notes
    return sheet


def _preview(table: "Stored | dict[str, Stored]") -> dict[str, np.ndarray]:
    """The names without the values, which may be large."""
    titles = table if isinstance(table, dict) else table.dtype.names or ["value"]
    return dict.fromkeys(titles, np.zeros(2))


def _loaded(file: File, table: "Stored | dict[str, Stored]") -> np.ndarray | dict[str, np.ndarray]:
    if isinstance(table, dict):
        _require_room(file, sum(column.size for column in table.values()))
        return {name: column[...] for name, column in table.items()}
    _require_room(file, table.size * len(table.dtype.names or "1"))
    return table[...]
