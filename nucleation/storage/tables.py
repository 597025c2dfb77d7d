"""Convert tables to Arrow, and write them as CSV."""

import numpy as np
import pyarrow as pa

from nucleation.files import PathLike, encodable, writing
from processes.base.table import Table, flat_columns


def to_arrow(column: np.ndarray) -> pa.Array:
    """As `pa.array`, which would spend a third of a second importing pandas."""
    data = np.packbits(column, bitorder="little") if column.dtype == bool else column
    buffer = pa.py_buffer(np.ascontiguousarray(data))
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, buffer])


def arrow_table(table: Table) -> pa.Table:
    """A column of rows of numbers becomes one column for each position."""
    arrays: dict[str, pa.Array] = {}
    for name, column in flat_columns(table).items():
        if column.dtype.kind == "U":
            texts, at = np.unique(column, return_inverse=True)
            arrays[name] = pa.array(map(encodable, texts.tolist()), pa.string()).take(to_arrow(at))
        else:
            arrays[name] = to_arrow(column)
    return pa.Table.from_arrays(list(arrays.values()), list(map(encodable, arrays)))


def write_csv(table: Table, path: PathLike, overwrite: bool) -> None:
    import pyarrow.compute as pc
    import pyarrow.csv

    def as_text(cells: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
        """A spreadsheet would run a cell that begins like a formula."""
        return (
            pc.replace_substring_regex(cells, r"^([=+\-@\t\r])", r"'\1")
            if cells.type == pa.string()
            else cells
        )

    arrays = arrow_table(table)
    names = as_text(pa.array(arrays.column_names)).to_pylist()
    with writing(path, overwrite) as temporary, temporary.open("wb") as file:
        pyarrow.csv.write_csv(pa.Table.from_arrays(list(map(as_text, arrays.columns)), names), file)
