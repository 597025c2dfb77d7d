"""The columns that a scheduler adds to the log."""

import re
from collections.abc import Collection, Mapping
from numbers import Integral, Real

import numpy as np

from processes.base.errors import InputError
from processes.geometries.rectangles.geometry import EVENT

MOST_MARKS = 32


def check_name(name: object, taken: Collection[str] = ()) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d]\w{0,39}", name):
        raise InputError(f"a mark's name must be one word of up to 40 letters, not {name!r}")
    if name in (*(name for name, _ in EVENT), *taken, "left") or name.startswith("host_"):
        raise InputError(f"the log has a column {name!r} already: give the mark another name")


class Marks:
    """A column keeps whole numbers or truth values if every row has one. A missing mark is NaN."""

    def __init__(self, declared: Mapping[str, type], taken: Collection[str]) -> None:
        self._declared, self._taken = declared, taken
        self._values: dict[str, list] = {name: [] for name in declared}

    def add(self, row: int, marks: Mapping[str, float]) -> None:
        if not isinstance(marks, Mapping):
            raise InputError(f"marks must be a dict of numbers, not a {type(marks).__name__}")
        for name, value in marks.items():
            column = self._values[name] if name in self._values else self._new_column(name)
            if len(column) != row:
                column[row:] = [np.nan] * (row - len(column))
            column.append(value if type(value) is float else _plain(name, value))

    def _new_column(self, name: str) -> list:
        check_name(name, self._taken)
        if len(self._values) == MOST_MARKS:
            raise InputError(f"a run may have {MOST_MARKS} kinds of mark at most")
        return self._values.setdefault(name, [])

    def columns(self, rows: int) -> dict[str, np.ndarray]:
        return {
            name: np.array(values + [np.nan] * (rows - len(values)), self._declared.get(name))
            for name, values in self._values.items()
        }


def _plain(name: str, value: float | np.generic | np.ndarray) -> bool | int | float:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and -(2**63) <= int(value) < 2**63:
        return int(value)
    if isinstance(value, Real):
        return float(value)
    raise InputError(f"mark {name!r} must be one number, not {' '.join(repr(value).split())[:40]}")
