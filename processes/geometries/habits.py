"""The checks of the keywords that describe a crystal. Each returns what JSON can keep.

NumPy is imported late, as the command line imports this module for --help.
"""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from processes.base.errors import InputError, check_whole
from processes.base.keywords import refuse_unknown

if TYPE_CHECKING:
    import numpy as np

MOST_NORMALS, MOST_GRAINS = 1000, 2000


def _numbers(name: str, value: object, demand: str) -> "np.ndarray":
    import numpy as np

    try:
        numbers = np.array(value, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not (np.abs(numbers) < 1e100).all():
        raise InputError(f"{name} must be {demand}, not {' '.join(repr(value).split())[:60]}")
    return numbers


def check_habits(name: str, value: object) -> int | dict[str, Any]:
    if isinstance(value, Real):
        return check_whole(name, value, 1, MOST_NORMALS)
    given = dict(value) if isinstance(value, Mapping) else {"normals": value}
    refuse_unknown(given, ("name", "normals", "weights", "shape_strains"), name, "entry")
    demand = "an alloy, a number of directions, or rows of two or three numbers"
    normals = _numbers(name, given.get("normals"), demand)
    if normals.ndim != 2 or normals.shape[1] not in (2, 3) or not 0 < len(normals) <= MOST_NORMALS:
        raise InputError(
            f"{name} must be {demand} ({MOST_NORMALS:,} at most), not of shape {normals.shape}"
        )
    if not (abs(normals).max(axis=1) > 1e-100).all():
        raise InputError(f"{name}: a normal is zero, and so has no direction")
    checked: dict[str, str | list] = {"name": str(given["name"])[:80]} if "name" in given else {}
    for entry, shape in (("weights", normals.shape[:1]), ("shape_strains", normals.shape)):
        if entry in given:
            numbers = _numbers(f"{name}' {entry}", given[entry], "finite numbers")
            if numbers.shape != shape:
                raise InputError(f"{name}' {entry} must have shape {shape}, not {numbers.shape}")
            if entry == "weights" and not (numbers.min() >= 0 < numbers.max()):
                raise InputError(f"{name}' weights must be at least 0, and not all 0")
            checked[entry] = numbers.tolist()
    return checked | {"normals": normals.tolist()}


def dimension_of(habits: int | Mapping[str, Sequence] | None) -> int:
    return len(habits["normals"][0]) if isinstance(habits, Mapping) else 2


def label_of(habits: int | Mapping[str, Any]) -> str:
    if isinstance(habits, Mapping):
        return habits.get("name") or f"{len(habits['normals'])} normals in {dimension_of(habits)}D"
    return f"{habits} direction{'s' * (habits > 1)}"


def check_array(name: str, value: object) -> float | list:
    return _numbers(name, value, "finite numbers").tolist()
