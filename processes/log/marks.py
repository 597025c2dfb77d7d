"""The columns that a scheduler adds to the log."""

import logging
import re
from collections.abc import Collection, Iterator, Mapping
from numbers import Integral, Real

import numpy as np

from processes.base.errors import InputError, loses_digits
from processes.geometries.rectangles.geometry import EVENT

MOST_MARKS = 32
EXACT = 2**53  # a float holds every whole number up to this
LOWEST, HIGHEST = -(2**63), 2**63 - 1  # of a column of integers
GAP = float("nan")  # this very object, on a row that was given no mark
logger = logging.getLogger("nucleation")


def check_name(name: object, taken: Collection[str] = ()) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d]\w{0,39}", name):
        raise InputError(f"a mark's name must be one word of up to 40 letters, not {name!r}")
    if name in (*(name for name, _ in EVENT), *taken, "left") or name.startswith("host_"):
        raise InputError(f"the log has a column {name!r} already: give the mark another name")


class Marks:
    """A column keeps whole numbers or truth values if every row has one. A missing mark is NaN.

    Whole numbers too long for a float, such as ids, stay whole, and a missing one is -1.
    """

    def __init__(self, declared: Mapping[str, type], taken: Collection[str]) -> None:
        self._declared, self._taken = declared, taken
        self._values: dict[str, list] = {name: [] for name in declared}
        self._long: set[str] = set()  # the columns with a whole number beyond EXACT
        self._whole: set[str] = set()  # those of them that floats would spoil

    def add(self, row: int, marks: Mapping[str, float]) -> None:
        if not isinstance(marks, Mapping):
            raise InputError(f"marks must be a dict of numbers, not a {type(marks).__name__}")
        for name, value in marks.items():
            column = self._values[name] if name in self._values else self._new_column(name)
            if type(value) is not float:
                value = _plain(name, value)
                if not -EXACT <= value <= EXACT and name not in self._whole:
                    self._note_long(name, value)
            if type(value) is float and name in self._whole:
                _require_whole(name, [value])
            if len(column) == row:
                column.append(value)
            else:
                column += [GAP] * (row + 1 - len(column))
                column[row] = value

    def _new_column(self, name: str) -> list:
        check_name(name, self._taken)
        if len(self._values) == MOST_MARKS:
            raise InputError(f"a run may have {MOST_MARKS} kinds of mark at most")
        return self._values.setdefault(name, [])

    def _note_long(self, name: str, value: float) -> None:
        if type(value) is int:
            self._long.add(name)
            if loses_digits(value):
                _require_whole(name, self._values[name])
                self._whole.add(name)

    def of(self, row: int) -> Iterator[tuple[str, float]]:
        """The marks that one row was given."""
        for name, column in self._values.items():
            if row < len(column) and column[row] is not GAP:
                yield name, column[row]

    def columns(self, rows: int) -> dict[str, np.ndarray]:
        return {name: self.column(name, rows, warn=True) for name in self._values}

    @property
    def names(self) -> list[str]:
        return list(self._values)

    def column(self, name: str, rows: int, warn: bool = False) -> np.ndarray:
        values = self._values[name][:rows]
        values += [GAP] * (rows - len(values))
        if name in self._long and all(map(_fits_integers, values)):
            values = _as_integers(name, values, warn)
        return np.array(values, self._declared.get(name))


def _plain(name: str, value: float | np.generic | np.ndarray) -> bool | int | float:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and LOWEST <= int(value) <= HIGHEST:
        return int(value)
    if loses_digits(value):
        raise InputError(
            f"mark {name!r} is a whole number of over 63 bits, and the log would lose its last "
            "digits: split it into two marks, or give float(value) if they do not matter"
        )
    if isinstance(value, Real):
        return float(value)
    raise InputError(f"mark {name!r} must be one number, not {' '.join(repr(value).split())[:40]}")


def _fits_integers(value: float) -> bool:
    """A float beyond EXACT may have lost digits already. NaN is a missing mark."""
    return type(value) is not float or value != value or (value.is_integer() and abs(value) < EXACT)


def _require_whole(name: str, values: list) -> None:
    for value in values:
        if not _fits_integers(value):
            raise InputError(
                f"mark {name!r} has both {value!r} and a long whole number, such as an id, which "
                "a column of floats would round: give whole numbers alone, or use two marks"
            )


def _as_integers(name: str, values: list, warn: bool) -> list[int]:
    given = [value for value in values if value == value]
    filler = -1 if min(given, default=0) >= -1 else LOWEST
    if warn and (gaps := len(values) - len(given)):
        logger.warning(
            "Mark %r is missing on %s of %s rows. They have %d in place of NaN, as a column of "
            "floats would round its long whole numbers.",
            *(name, f"{gaps:,}", f"{len(values):,}", filler),
        )
    return [int(value) if value == value else filler for value in values]
