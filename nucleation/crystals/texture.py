"""A wire's fibre texture: grains whose one crystal direction lies near the load's axis, x."""

import re

import numpy as np

from processes.base.errors import InputError, check_number

USUAL_GRAINS = 50
_FIBRE = re.compile(r"(?i)\s*fib(?:re|er)\b(.*)")
_AXIS_AND_SPREAD = re.compile(r"[\s:]*[<\[⟨]([-\d\s,]+)[>\]⟩][\s,:]*([\d.]+)\s*(?:°|deg\w*)?\s*")
_EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])  # their multiples fill a square


def is_fibre(given: object) -> bool:
    return (
        isinstance(given, str) and bool(_FIBRE.match(given)) and not re.search(r"\.[A-Za-z]", given)
    )


def fibre_orientations(text: str, grains: int) -> list:
    """From text such as "fibre <111> 10". The grains are spread evenly, so no seed changes them.

    The tilt of the axis from x is normal in both directions, with the spread as its root mean
    square, and a grain's turn about the axis is uniform.
    """
    rest = _FIBRE.sub(r"\1", text)
    found = _AXIS_AND_SPREAD.fullmatch(rest)
    indices = re.findall(
        r"-?\d+" if found and re.search(r"\d[\s,]+-?\d", found[1]) else r"-?\d",
        found[1] if found else "",
    )
    if not found or len(indices) != 3 or not any(map(int, indices)) or found[2].count(".") > 1:
        raise InputError(
            f'orientations {text[:40]!r} must give an axis and a spread in degrees, as in "fibre '
            '<111> 10"'
        )
    from scipy.spatial.transform import Rotation

    spread = np.radians(check_number("the fibre's spread", float(found[2]), 0, 45, closed=True))
    number = np.arange(grains) + 0.5
    tilt = spread * np.sqrt(-np.log1p(-number / grains))
    towards, turn = 2 * np.pi * (np.outer(_EVEN_STEPS, number) % 1)
    onto_x = Rotation.align_vectors([[1, 0, 0]], [[*map(float, indices)]])[0]
    tilts = np.column_stack([0 * tilt, tilt * np.cos(towards), tilt * np.sin(towards)])
    turned = Rotation.from_rotvec(np.outer(turn, [1, 0, 0]))
    return (Rotation.from_rotvec(tilts) * turned * onto_x).as_matrix().tolist()
