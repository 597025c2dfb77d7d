"""The stretch that turns a cubic cell into the martensite's, and checks on one that is given.

Users' cells come in many settings. The cell's volume tells the correspondence, and the lengths tell
which axis comes from a cube edge. What they leave open is refused.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import InputError, check_number

ROOT_2 = math.sqrt(2)
LEAST_STRETCH, MOST_STRETCH = 0.75, 1.33  # along a cell's axis; Bain's are 0.80 and 1.26
# A hexagonal cell read as tetragonal gains 15%, and must not pass.
MOST_SWELLING, MOST_TETRAGONAL_SWELLING = 0.25, 0.08
DISTINCT = 1.1  # the ratio of lengths that tells a cube edge from a face diagonal
# By the cell's volume in cubes: what the two axes across the cube edge were, in units of a0.
_ACROSS = {
    0.5: (1 / ROOT_2, "½[011]", "½[0-11]"),
    1.0: (1.0, "[010]", "[001]"),
    2.0: (ROOT_2, "[011]", "[0-11]"),
}
_OTHERWISE = "for any other correspondence give the stretch tensor as stretch"


class Reading(NamedTuple):
    stretch: np.ndarray
    correspondence: str  # how the input was understood


def read_stretch(stretch: ArrayLike) -> Reading:
    entries = np.array(stretch, object) if _is_square(stretch) else None
    if entries is None or entries.shape != (3, 3):
        raise InputError(
            "stretch must be three rows of three numbers, in the cube's axes, as in "
            "[[1.02, 0, 0], [0, 1.02, 0], [0, 0, 0.96]]; principal stretches alone lack directions"
        )
    matrix = np.reshape([check_number("each entry of stretch", x) for x in entries.flat], (3, 3))
    if np.abs(matrix / 2 - matrix.T / 2).max() > 1e-9:
        raise InputError(
            "stretch must be symmetric: for a deformation gradient F, give the square root of FᵀF"
        )
    matrix = matrix / 2 + matrix.T / 2
    least, _, most = np.linalg.eigvalsh(matrix)
    if not 0.5 <= least <= most <= 2:
        raise InputError(
            f"stretch must have principal values from 0.5 to 2, not {least:.4g} to {most:.4g}: "
            "if it is a strain, add the identity"
        )
    return Reading(matrix, "the stretch as given")


def _is_square(rows: ArrayLike) -> bool:
    try:
        return np.shape(rows) == (3, 3)
    except ValueError:
        return False


def read_lattice(
    a0: float | None, a: float | None, b: float | None, c: float | None, beta: float | None
) -> Reading:
    if a0 is None or a is None or (b is not None and c is None):
        missing = "a0" if a0 is None else "a" if a is None else "c"
        raise InputError(
            f"{missing} is missing: give the austenite's a0, and the martensite's a (cubic), "
            "a and c (tetragonal), a, b and c (orthorhombic), or those and beta (monoclinic)"
        )
    a0 = check_number("a0", a0, 1e-30, 1e30)
    angle = _angle(beta)
    if angle != 90 and b is None:
        raise InputError(f"beta = {beta} makes the cell monoclinic: give all of a, b and c")
    given = {"a": a, "b": a if b is None else b, "c": a if c is None else c}
    axes = {name: check_number(name, length, 1e-30, 1e30) for name, length in given.items()}
    cubes = math.prod(axes.values()) * math.sin(math.radians(angle)) / a0**3
    tetragonal = angle == 90 and len(set(axes.values())) < 3
    cell = _cell(cubes, tetragonal)
    edge, second, third = _roles(axes, cell, tetragonal)
    unit, *sources = _ACROSS[cell]
    stretches = [axes[edge] / a0, axes[second] / (unit * a0), axes[third] / (unit * a0)]
    if not all(LEAST_STRETCH <= each <= MOST_STRETCH for each in stretches):
        raise InputError(
            f"this cell would stretch the cube's axes by {min(stretches):.3g} to "
            f"{max(stretches):.3g}, and martensites lie within {LEAST_STRETCH} to {MOST_STRETCH}: "
            f"check the lengths; {_OTHERWISE}"
        )
    words = f"{edge} from [100], {second} from {sources[0]}, {third} from {sources[1]}"
    if angle != 90:
        _check_monoclinic(axes, a0, angle, cell, (edge, second, third))
        words += f"; {angle:g}° between {edge} and {third}"
    elif cell == 0.5:
        words += " (as from fcc to bcc)"
    matrix = np.diag(stretches) if cell == 1 else _on_diagonals(*stretches, angle=angle)
    return Reading(matrix, words)


def _angle(beta: float | None) -> float:
    """The obtuse one: reversing an axis turns beta into its supplement, in the same lattice."""
    if beta is None:
        return 90.0
    angle = check_number("beta", beta)
    if not 60 < angle < 120:
        hint = ""
        if 60 < math.degrees(angle) < 120:
            hint = f": if that is in radians, give {math.degrees(angle):.6g}"
        raise InputError(f"beta must be in degrees, above 60 and below 120, not {angle:g}{hint}")
    return round(max(angle, 180 - angle), 12)


def _cell(cubes: float, tetragonal: bool) -> float:
    allowed = MOST_TETRAGONAL_SWELLING if tetragonal else MOST_SWELLING
    for cell in _ACROSS:
        if abs(cubes / cell - 1) <= allowed:
            return cell
    hint = ", that a is the repeated axis (a hexagonal cell needs b = √3 a)" if tetragonal else ""
    raise InputError(
        f"the martensite's cell has {cubes:.3g} times the volume of the cube a0, which is not "
        f"within {allowed:.0%} of ½, 1 or 2: check that all lengths have one unit{hint}, and that "
        f"none is missing; {_OTHERWISE}"
    )


def _roles(axes: dict[str, float], cell: float, tetragonal: bool) -> tuple[str, str, str]:
    """The axis that comes from a cube edge, and then the others, the shorter first."""
    short, middle, long = sorted(axes, key=axes.__getitem__)
    if tetragonal:
        edge_is_long = axes[short] == axes[middle]
    else:
        edge_is_long = cell == 0.5
        ratio = axes[long] / axes[middle] if edge_is_long else axes[middle] / axes[short]
        if cell != 1 and ratio < DISTINCT:
            raise InputError(
                "a, b and c are too alike to tell which comes from the cube's edge: "
                "give the stretch tensor as stretch"
            )
    return (long, short, middle) if edge_is_long else (short, middle, long)


def _check_monoclinic(
    axes: dict[str, float], a0: float, angle: float, cell: float, roles: tuple[str, str, str]
) -> None:
    """Only B19′ is known by its lengths. Another unique axis may be meant, or mislabelled."""
    if cell != 2:
        raise InputError(
            "a monoclinic cell is read as B19′ from B2, with a near a0, and b and c near √2 a0, "
            f"which this one is not; {_OTHERWISE}"
        )
    a, b, c = (axes[name] for name in roles)
    if axes["b"] == b:
        return
    literal = "the stretch tensor as stretch"
    if axes["b"] == c:
        matrix = _on_diagonals(a / a0, c / (ROOT_2 * a0), b / (ROOT_2 * a0), angle=angle)
        literal = f"stretch = {matrix.round(6).tolist()}"
    raise InputError(
        f"the axes seem to be in another order: beta lies between a and c, and in B19′ those are "
        f"the shortest and the longest, so give a = {a:g}, b = {b:g}, c = {c:g}; if the unique "
        f"axis really is the one of length {axes['b']:g}, give {literal}"
    )


def _on_diagonals(edge: float, unique: float, other: float, *, angle: float) -> np.ndarray:
    """These stretches of [100], [011] and [0-11], with `angle` between the first and the last."""
    sine, cosine = math.cos(math.radians(angle - 90)), -math.sin(math.radians(angle - 90))
    first, last, mixed = edge, other, 0.0
    if angle != 90:  # the square root of the metric in the plane of [100] and [0-11]
        area = edge * other * sine
        trace = math.sqrt(edge * edge + other * other + 2 * area)
        first, last = (edge * edge + area) / trace, (other * other + area) / trace
        mixed = edge * other * cosine / trace / ROOT_2
    mean, half = (unique + last) / 2, (unique - last) / 2
    return np.array([[first, -mixed, mixed], [-mixed, mean, half], [mixed, half, mean]]) + 0.0
