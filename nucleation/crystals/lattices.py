"""Check a user's lattice parameters or stretch tensor, and return the stretch tensor."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nucleation.crystals import structures
from nucleation.crystals.algebra import determinant
from nucleation.crystals.cells import Cell, along_axes, described, strain_of, stretch_of
from nucleation.crystals.printed_numbers import read_alike, read_matrix
from nucleation.crystals.structures import STRUCTURES, Match
from processes.base.errors import InputError, check_choice, check_number

LENGTHS, ANGLES = ("a0", "a", "b", "c"), ("alpha", "beta", "gamma")


class CheckedStretch(NamedTuple):
    stretch: np.ndarray
    correspondence: str  # how the input was understood
    uncertainty: float  # how far the input's rounding or stated errors can move the middle stretch


def read_stretch(stretch: ArrayLike) -> CheckedStretch:
    form = (
        "in the cube's axes. Principal stretches alone are not enough: their directions are "
        "needed too, so give the whole tensor, or the lattice parameters"
    )
    matrix, spreads = read_matrix("stretch", stretch, form)
    if np.abs(matrix / 2 - matrix.T / 2).max() > 1e-9:
        raise InputError(
            "stretch must be symmetric: for a deformation gradient F, give the square root of FᵀF"
        )
    matrix = matrix / 2 + matrix.T / 2
    (least, _, most), directions = np.linalg.eigh(matrix)
    if not 0.5 <= least <= most <= 2:
        raise InputError(
            f"stretch must have principal values from 0.5 to 2, not {least:.4g} to {most:.4g}: "
            "if it is a strain, add the identity"
        )
    middle = np.abs(directions[:, 1])
    uncertainty = float(middle @ (spreads * (matrix != 0)) @ middle)
    return CheckedStretch(matrix, "the stretch as given", uncertainty)


def read_lattice(
    parameters: Mapping[str, float | str], structure: str | None, axes: ArrayLike | None
) -> CheckedStretch:
    """`parameters` holds those of the lengths and angles that were given."""
    if structure is not None and axes is not None:
        raise InputError("give either structure or axes, not both: a structure stands for its axes")
    if structure is not None:
        spelling = str(structure).replace("′", "'").replace("’", "'").replace("₀", "0")
        structure = check_choice("structure", spelling, STRUCTURES)
    values: dict[str, float] = {}
    spreads: dict[str, float] = {}
    for kind in (LENGTHS, ANGLES):
        names = [name for name in kind if name in parameters]
        numbers, errors = read_alike([(name, parameters[name]) for name in names])
        values |= dict(zip(names, numbers, strict=True))
        spreads |= dict(zip(names, errors, strict=True))
    cell = _cell(values, structure, axes is not None)
    if axes is not None:
        found = _on_given_axes(cell, axes)
    else:
        found = structures.named(cell, structure) if structure else structures.recognised(cell)
    words = described(found.cell, found.axes) + found.remark
    return CheckedStretch(stretch_of(found.cell, found.axes), words, _uncertainty(found, spreads))


def _cell(values: dict[str, float], structure: str | None, has_axes: bool) -> Cell:
    for name in ("a0", "a", *["c"] * ("b" in values or structure == "hexagonal")):
        if name not in values:
            raise InputError(
                f"{name} is missing: give the austenite's a0, and the martensite's a (cubic), "
                "a and c (tetragonal), a, b and c (orthorhombic), or those and beta (monoclinic)"
            )
    a0, *lengths = (check_number(x, values.get(x, values["a"]), 1e-30, 1e30) for x in LENGTHS)
    given = {name: _angle(name, values[name]) for name in ANGLES if name in values}
    implied = dict.fromkeys(ANGLES, 90.0)
    if structure == "hexagonal":
        implied["gamma"] = 120.0
    elif structure == "rhombohedral":
        if not given:
            raise InputError("alpha is missing: a rhombohedral cell has a and alpha")
        implied = dict.fromkeys(ANGLES, next(iter(given.values())))
    cell = Cell(a0, tuple(lengths), tuple((implied | given).values()))
    repeated = {"hexagonal": 2, "rhombohedral": 3}.get(structure or "")
    if repeated and (implied | given != implied or len(set(lengths[:repeated])) > 1):
        needs = "a and c, with gamma = 120" if repeated == 2 else "a and alpha"
        raise InputError(f"a {structure} cell has only {needs}; {structures.OTHERWISE}")
    if len(cell.oblique) == 1 and cell.angles[2] != 120 and "b" not in values and not has_axes:
        name = ANGLES[cell.oblique[0]]
        raise InputError(
            f"{name} = {given[name]:g} makes the cell monoclinic: give all of a, b and c"
            + ', or structure = "rhombohedral" if all three angles are equal' * ("c" not in values)
        )
    if determinant(cell.cosines) < 1e-6:
        raise InputError("no cell has these three angles: check alpha, beta and gamma")
    return cell


def _angle(name: str, angle: float) -> float:
    if not 5 < angle < 175:
        hint = ""
        if 55 < math.degrees(angle) < 125:
            hint = f": if that is in radians, give {math.degrees(angle):.6g}"
        raise InputError(f"{name} must be in degrees, above 5 and below 175, not {angle:g}{hint}")
    return angle


def _on_given_axes(cell: Cell, rows: ArrayLike) -> Match:
    axes, _ = read_matrix("axes", rows, "the austenite's vectors that become a, b and c")
    if np.abs(axes).max() > 1000 or abs(determinant(axes)) < 1e-6:
        raise InputError("axes must not lie in one plane, and their entries must be at most 1,000")
    along = along_axes(cell, axes)
    stretches = along
    if along.min() >= 0.5 and along.max() <= 2:
        stretches = np.linalg.eigvalsh(stretch_of(cell, axes))
    if not 0.5 <= stretches.min() <= stretches.max() <= 2:
        raise InputError(
            f"these axes would be stretched by {stretches.min():.3g} to {stretches.max():.3g}, "
            "beyond 0.5 to 2: each row is the vector, in units of a0, that becomes a, b or c"
        )
    remark = ""
    if len(cell.oblique) == 1:
        (k,) = cell.oblique
        other = cell._replace(angles=tuple(180 - angle for angle in cell.angles))
        if strain_of(other, axes) < strain_of(cell, axes) - 1e-9:
            remark = (
                f"; taken as given, though {other.angles[k]:g}° describes the same lattice and "
                "needs less strain: check the angle's side"
            )
    return Match(cell, axes, remark)


def _uncertainty(found: Match, spreads: dict[str, float]) -> float:
    """To first order, with all the errors acting the same way."""
    cell, step = found.cell, 1e-6

    def middle(changed: Cell) -> float:
        return float(np.linalg.eigvalsh(stretch_of(changed, found.axes))[1])

    centre = middle(cell)
    total = centre * spreads["a0"] / cell.a0
    sources = [label if label in spreads else "a" for label in cell.labels]
    for name in sorted(set(sources)):
        lengths = [x * (1 + step * (s == name)) for x, s in zip(cell.lengths, sources, strict=True)]
        relative = spreads[name] / cell.lengths[sources.index(name)]
        total += abs(middle(cell._replace(lengths=tuple(lengths))) - centre) / step * relative
    spread = max(spreads.get(name, 0) for name in ANGLES)
    angles = tuple(x if x in (90, 120) else x + step for x in cell.angles)
    return total + abs(middle(cell._replace(angles=angles)) - centre) / step * spread
