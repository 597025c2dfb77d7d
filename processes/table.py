"""Read-only NumPy columns of one length."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from processes.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Column = np.ndarray | Callable[[], np.ndarray]


class MissingColumnError(InputError, KeyError):
    __str__ = InputError.__str__  # KeyError would put the message in quotes


class Table:
    """`table["name"]` is a column and `len(table)` the number of rows.

    A column given as a function is computed when first asked for.
    """

    def __init__(self, columns: Mapping[str, Column], rows: int | None = None) -> None:
        self._columns = dict(columns)
        self._rows = len(self[next(iter(columns))]) if rows is None else rows

    @classmethod
    def concatenate(cls, tables: Sequence["Table"]) -> "Table":
        return cls({name: np.concatenate([t[name] for t in tables]) for name in tables[0]})

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_columns": {name: self[name] for name in self}}

    def __len__(self) -> int:
        return self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def keys(self) -> list[str]:
        return list(self._columns)

    def __getitem__(self, name: str) -> np.ndarray:
        if not isinstance(name, str) or name not in self._columns:
            raise MissingColumnError(f"no column {name!r}; the columns are {', '.join(self)}")
        column = self._columns[name]
        if callable(column):
            column = self._columns[name] = column()
        column.flags.writeable = False
        return column

    def select(self, rows: Any) -> "Table":
        """The rows picked by a mask, a slice or an array of indices."""
        return Table({name: self[name][rows] for name in self})

    def row(self, index: int) -> dict[str, Any]:
        return {name: self[name][index].item() for name in self}

    def to_pandas(self) -> "pd.DataFrame":
        try:
            import pandas as pd
        except ImportError:
            raise InputError("to_pandas needs pandas: pip install pandas") from None
        return pd.DataFrame({name: self[name] for name in self})

    def __repr__(self) -> str:
        return f"<Table of {len(self):,} rows: {', '.join(self)}>"
