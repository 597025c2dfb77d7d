"""The checks of the keywords that describe a crystal. Each returns what JSON can keep.

NumPy is imported late, as the command line imports this module for --help.
"""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from processes.base.errors import InputError, check_whole
from processes.base.keywords import refuse_unknown

if TYPE_CHECKING:
    import numpy as np

MOST_NORMALS, MOST_GRAINS = 1000, 2000
_FAMILY = r"\{([^{}]*)\}"
_SIGNS = "[-\u2010-\u2013\u2212]"  # as typed, and as pasted from a paper


def _numbers(name: str, value: object, demand: str) -> "np.ndarray":
    import numpy as np

    try:
        numbers = np.array(value, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not (np.abs(numbers) < 1e100).all():
        raise InputError(f"{name} must be {demand}, not {' '.join(repr(value).split())[:60]}")
    return numbers


def families_in(text: str) -> dict[str, str | list]:
    """The planes of cubic families such as `{2 11 12}`: all orders and signs, each plane once."""
    written = re.findall(_FAMILY, text)
    if not written or re.search(r"[^\s,;+]", re.sub(_FAMILY, "", text)):
        raise InputError(
            f"habits {text[:40]!r}: write a family of planes as three indices in braces and "
            'nothing else, as in "{2 11 12}", or several as "{110} {100}"'
        )
    families = [*dict.fromkeys(map(_indices, written))]
    planes: dict[tuple[float, ...], list[float]] = {}
    for indices in sorted(map(sorted, families)):
        signed = itertools.product(*((index, 0.0 - index) for index in indices))
        for normal in sorted({m for each in signed for m in itertools.permutations(each)}):
            if normal > (0, 0, 0):
                direction = tuple(round(index / math.hypot(*normal), 9) for index in normal)
                planes.setdefault(direction, [*normal])
    if len(planes) > MOST_NORMALS:
        raise InputError(f"habits may have {MOST_NORMALS:,} planes: give fewer families")
    name = " ".join("{" + " ".join(f"{index:g}" for index in each) + "}" for each in families)
    return {"name": name, "normals": [*planes.values()]}


def _indices(written: str) -> tuple[float, ...]:
    """Without their signs and overbars, since a family has every sign."""
    text = re.sub("[\u0304\u0305]", "", written).strip()
    if re.fullmatch(rf"({_SIGNS}?[0-9]){{3}}", text):
        words = re.findall("[0-9]", text)
    else:
        words = [
            re.sub(rf"^({_SIGNS}|\+)", "", word.strip())
            for word in text.split("," if "," in text else None)
        ]
    number = r"[0-9]{1,6}(\.[0-9]{1,20})?|\.[0-9]{1,20}"
    if len(words) != 3 or not all(re.fullmatch(number, word) for word in words):
        raise InputError(
            f"habits: cannot tell three indices in {{{written[:40]}}}; write those of the cubic "
            'austenite with spaces between them, as in "{2 11 12}"'
        )
    if not any(map(float, words)):
        raise InputError(f"habits: {{{written[:40]}}} is no plane, as all its indices are zero")
    return tuple(map(float, words))


def check_habits(name: str, value: object) -> int | dict[str, Any]:
    if isinstance(value, Real):
        return check_whole(name, value, 1, MOST_NORMALS)
    if isinstance(value, set):
        raise InputError(f'{name}: put a family of planes in quotes, as in "{{2 11 12}}"')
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
