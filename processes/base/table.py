"""`Table`: named, read-only NumPy columns of equal length."""

import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import TYPE_CHECKING, Any, NoReturn, Self, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike

from processes.base.errors import InputError
from processes.base.text import Displayed, Rows, cell

if TYPE_CHECKING:
    import pandas as pd

Column = np.ndarray | Callable[[], np.ndarray]
Kind = TypeVar("Kind", bound="Table")
SHOWN_ROWS, SHOWN_COLUMNS = 10, 24
LOADED_TO_SHOW = 100_000  # a longer table computes no column just to be shown
_CODES = {"f8": "d", "i8": "q", "i4": "i", "b1": "?"}  # NumPy's types, for `struct`


class MissingColumnError(InputError, KeyError):
    __str__ = InputError.__str__  # KeyError would put the message in quotes


class MissingRowError(InputError, IndexError):
    pass


class Table(Displayed, dict):
    """`table["name"]` is a column and `len(table)` the number of rows.

    Other indices pick rows, as in a structured array. A column given as a function is computed
    when first asked for. It is a dict because pandas takes named columns from no other class.
    """

    def __init__(self, columns: Mapping[str, Column], rows: int | None = None) -> None:
        super().__init__(columns)
        self._rows = len(self[next(iter(columns))]) if rows is None else rows

    @classmethod
    def concatenate(cls, tables: Sequence["Table"]) -> "Table":
        """Join tables end to end.

        Args:
            tables: The tables to join. Each has the same columns as the first.

        Returns:
            A table of all their rows.
        """
        return cls({name: np.concatenate([t[name] for t in tables]) for name in tables[0]})

    def _with(self, columns: Mapping[str, Column], rows: int) -> Self:
        """Other columns, with this table's class and attributes."""
        return _assembled(type(self), columns, vars(self) | {"_rows": rows})

    def __reduce__(self) -> tuple:
        return _assembled, (type(self), dict(self.items()), vars(self))

    def __len__(self) -> int:
        return self._rows

    @overload
    def __getitem__(self, key: str) -> np.ndarray: ...
    @overload
    def __getitem__(self, key: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, key: slice | list | np.ndarray) -> Self: ...
    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return self._column(self.spelling(key))
        if isinstance(key, list) and key and all(isinstance(name, str) for name in key):
            names = map(self.spelling, key)
            return self._with({name: self._column(name) for name in names}, len(self))
        if isinstance(key, int | np.integer) and not isinstance(key, bool):
            return self.row(int(key))
        if not isinstance(key, slice) and (isinstance(key, tuple) or np.ndim(key) != 1):
            self._refuse_column(key)
        try:
            return self.select(key)
        except (IndexError, TypeError) as error:
            raise MissingRowError(f"cannot pick these of {len(self):,} rows: {error}") from None

    def spelling(self, name: str) -> str:
        """The name of the column that is meant."""
        return name

    def _column(self, name: str) -> np.ndarray:
        if name not in self:
            self._refuse_column(name)
        column = super().__getitem__(name)
        if callable(column):
            super().__setitem__(name, column := column())
        column.flags.writeable = False
        return column

    def _refuse_column(self, name: object) -> NoReturn:
        raise MissingColumnError(f"no column {name!r}; the columns are {', '.join(self)}")

    def select(self, rows: slice | list | np.ndarray) -> Self:
        """The rows picked by a mask, a slice or an array of indices."""
        columns = {name: self[name][rows] for name in self}
        return self._with(columns, len(next(iter(columns.values()))))

    def row(self, index: int) -> dict[str, Any]:
        """Give one row as a dict.

        Args:
            index: The row's number, from 0, or backwards from -1.

        Returns:
            The row's values as plain Python objects, by column name.
        """
        if not -len(self) <= index < len(self):
            raise MissingRowError(f"no row {index}; the table has {len(self):,} rows")
        return {name: self[name][[index]].tolist()[0] for name in self}

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        """A structured array, with a field for each column."""
        if copy is False:
            raise ValueError("a table's columns lie apart, so one array of them is a copy")
        rows = np.empty(len(self), [(name, c.dtype, c.shape[1:]) for name, c in self.items()])
        for name, column in self.items():
            rows[name] = column
        return rows if dtype is None else rows.astype(dtype)

    def to_pandas(self) -> "pd.DataFrame":
        """A copy for pandas, which must be installed.

        Returns:
            A DataFrame with the same columns. A column `x` that holds a row of numbers in each
            entry becomes the columns `x_0`, `x_1` and so on.
        """
        try:
            import pandas as pd
        except ImportError:
            raise InputError("to_pandas needs pandas: pip install pandas") from None
        return pd.DataFrame(flat_columns(self))

    def _title(self) -> str:
        more = len(self.keys()) - SHOWN_COLUMNS
        return f"{type(self).__name__} of {len(self):,} rows" + (
            f", with {more:,} more columns than are shown" if more > 0 else ""
        )

    def _details(self) -> Rows:
        n, half = len(self), SHOWN_ROWS // 2
        rows = [*range(n)] if n <= SHOWN_ROWS else [*range(half), None, *range(n - half, n)]
        columns = [["", *("…" if row is None else row for row in rows)]]
        for name in self.keys()[:SHOWN_COLUMNS]:
            hidden = n > LOADED_TO_SHOW and callable(super().__getitem__(name))
            cells = ("…" if hidden or row is None else cell(self[name][row]) for row in rows)
            columns.append([cell(name), *cells])
        return zip(*columns, strict=True)

    # What dict would get wrong: it would hand out columns not yet computed, or change them.

    def __iter__(self) -> Iterator[str]:  # dict(table) bypasses __getitem__ unless this is ours
        return super().__iter__()

    def keys(self) -> list[str]:  # type: ignore[override]
        """List the names of the columns, as a dict does.

        Returns:
            The columns' names.
        """
        return list(super().keys())

    def values(self) -> list[np.ndarray]:  # type: ignore[override]
        """List the columns, as a dict does.

        Returns:
            The columns.
        """
        return [self[name] for name in self]

    def items(self) -> list[tuple[str, np.ndarray]]:  # type: ignore[override]
        """List the names with their columns, as a dict does.

        Returns:
            Each name with its column.
        """
        return [(name, self[name]) for name in self]

    def get(self, name: str, default: Any = None) -> Any:
        """Give a column, or a default if the table has no such column.

        Args:
            name: The name of the column.
            default: The value to return if the column is missing.

        Returns:
            The column, or `default`.
        """
        known = self.spelling(name) in self
        return self[name] if known else default

    def _refuse_change(self, *arguments: object, **keywords: object) -> NoReturn:
        raise TypeError("a table is read-only: change dict(table) or table.to_pandas()")

    __setitem__ = __delitem__ = __ior__ = _refuse_change
    clear = pop = popitem = setdefault = update = _refuse_change
    __eq__, __ne__, __hash__ = object.__eq__, object.__ne__, object.__hash__  # type: ignore[assignment]


def flat_columns(table: Table) -> dict[str, np.ndarray]:
    """Columns of single values: a column `x` of rows of numbers becomes `x_0`, `x_1` and so on."""
    flat: dict[str, np.ndarray] = {}
    for name, column in table.items():
        if column.ndim == 1:
            flat[name] = column
            continue
        places = {"_".join(map(str, place)): place for place in np.ndindex(column.shape[1:])}
        stem = f"{name}_"
        while any(stem + end in table or stem + end in flat for end in places):
            stem += "_"
        flat |= {stem + end: column[:, *place] for end, place in places.items()}
    return flat


def columns_of(rows: np.ndarray) -> Table:
    return Table({name: np.ascontiguousarray(rows[name]) for name in rows.dtype.names or ()})


def array_of(rows: Iterable[tuple], kind: np.dtype) -> np.ndarray:
    """A structured array of plain numbers, in half the time that NumPy takes."""
    layout = struct.Struct("=" + "".join(_CODES[kind[name].str[1:]] for name in kind.names or ()))
    return np.frombuffer(b"".join(starmap(layout.pack, rows)), kind)


def _assembled(kind: type[Kind], columns: Mapping[str, Column], attributes: dict) -> Kind:
    table = dict.__new__(kind)
    dict.update(table, columns)
    vars(table).update(attributes)
    return table
