"""The time series that a scheduler records."""

import math
from array import array
from collections.abc import Mapping
from numbers import Real

import numpy as np

from processes.base.errors import InputError
from processes.base.table import Table

MOST_VALUES = 4_000_000  # they are saved in a file's header, which Parquet limits to 100 MB


class Series:
    """Each call is a row. A name that the call leaves out has NaN there."""

    def __init__(self) -> None:
        self._columns = {"time": array("d")}

    def add(self, time: float, values: Mapping[str, float]) -> None:
        columns, rows = self._columns, len(self._columns["time"])
        if not values or "time" in values:
            raise InputError(
                "record takes numbers by name, as in sample.record(temperature=300), and adds "
                "the time itself"
            )
        for name, value in values.items():
            if type(value) is not float and not isinstance(value, Real | np.bool_):
                shown = " ".join(repr(value).split())[:40]
                raise InputError(f"the series {name!r} takes one number at a time, not {shown}")
            if value != value:
                raise InputError(f"the series {name!r} was given nan: leave a missing value out")
        for name in values:
            if name not in columns:
                columns[name] = array("d", [math.nan]) * rows
        if (rows + 1) * len(columns) > MOST_VALUES:
            raise InputError(f"a run's series may hold {MOST_VALUES:,} numbers: record less often")
        for name, column in columns.items():
            column.append(time if name == "time" else float(values.get(name, math.nan)))

    def table(self) -> Table | None:
        """None if nothing was recorded."""
        if not self._columns["time"]:
            return None
        return Table({name: np.array(column) for name, column in self._columns.items()})
