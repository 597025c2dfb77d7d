"""Read tables in memory: pandas data frames, Arrow tables and NumPy arrays."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from nucleation.experiment.quantities import TIME
from nucleation.readers.sheet import Sheet, check_width
from processes.base.errors import InputError

ACCEPTED = "a file name, a data frame, an array, or a dict of arrays of one length"


def sheet_of(source: str, table: Any) -> Sheet:
    return sheet_of_columns(source, _named_columns(source, table))


def sheet_of_columns(source: str, columns: Iterable[tuple[Hashable, ArrayLike]]) -> Sheet:
    """Columns that hold neither numbers, times nor text are passed over."""
    titles, units, kept = [], [], []
    for name, values in columns:
        column = _as_arrow(values)
        if column is not None and (cells := _numbers_or_text(column)) is not None:
            titles.append(_title(name, column.type))
            units.append("s" if pa.types.is_duration(column.type) else "")
            kept.append(cells)
    if not kept:
        raise InputError(f"{source} has no column of numbers: give a table with a row for each hit")
    if len({len(column) for column in kept}) > 1:
        lengths = ", ".join(f"{t} {len(c):,}" for t, c in zip(titles, kept, strict=True))
        raise InputError(f"{source} has columns of unequal lengths ({lengths}): give equal ones")
    return Sheet.of_columns(source, titles, kept, units)


def _named_columns(source: str, table: Any) -> list[tuple[Hashable, ArrayLike]]:
    if isinstance(table, pa.Table | pa.RecordBatch):
        return list(zip(table.schema.names, table.columns, strict=True))
    if hasattr(table, "iloc"):  # pandas, whose index may be the time
        frame = table.to_frame(table.name or "value") if table.ndim == 1 else table
        levels = map(frame.index.get_level_values, range(frame.index.nlevels))
        index = [(i.name or "__index_level_", i) for i in levels if i.name or i.dtype.kind in "mM"]
        return [*frame.items(), *index]
    if hasattr(table, "get_columns"):  # polars
        return _named_columns(source, table.to_arrow())
    if hasattr(table, "keys"):
        return [(name, table[name]) for name in list(table.keys())]
    return _columns_of_array(source, table)


def _columns_of_array(source: str, values: ArrayLike) -> list[tuple[Hashable, ArrayLike]]:
    try:
        array = np.asanyarray(values)
    except ValueError:  # ragged
        array = np.asarray(None)
    if not array.ndim or array.dtype == object and not np.isscalar(next(array.flat, None)):
        raise InputError(f"a catalog is {ACCEPTED}, not {type(values).__name__} {values!r:.40}")
    if array.dtype.names:
        return [(name, array[name]) for name in array.dtype.names]
    array = np.atleast_1d(array.squeeze())
    if array.ndim == 1:
        return [("value", array)]
    if array.ndim > 2:
        raise InputError(f"{source} has the shape {array.shape}: give a row for each hit")
    check_width(source, min(array.shape))
    columns = array.T if len(array) >= array.shape[1] else array  # hits outnumber their features
    return [(f"column {at}", column) for at, column in enumerate(columns, 1)]


def _as_arrow(values: ArrayLike) -> pa.Array | pa.ChunkedArray | None:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, np.ndarray):
        values = np.atleast_1d(values.squeeze())
        if values.ndim > 1 or values.dtype.kind in "cV":
            return None
        if values.dtype.kind == "S":
            values = np.char.decode(values, errors="replace")
        elif values.dtype.kind in "biuf":
            values = values.astype(float)  # a copy, in this machine's byte order
        elif values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] in "YMWDhm":
            values = values.astype(f"{values.dtype.kind}8[s]")
    if isinstance(values, str) or not isinstance(values, Iterable):
        return None
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):  # numbers and words, mixed
        return pa.array([str(value) for value in values], pa.string())


def _numbers_or_text(column: pa.Array | pa.ChunkedArray) -> np.ndarray | pa.Array | None:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if pa.types.is_duration(kind):
        return TIME.converted(_floats(column.cast(pa.int64())), TIME.unit_named(kind.unit) or "s")
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    if any(is_kind(kind) for is_kind in numeric):
        return _floats(column)
    try:
        text = pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    except pa.ArrowException:  # waveforms, as bytes or lists
        return None
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def _floats(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    return np.array(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _title(name: Hashable, kind: pa.DataType) -> str:
    if str(name).startswith("__index_level_"):  # pandas' index, if it has no name
        return "timestamp" if pa.types.is_temporal(kind) else "index"
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name).strip()
