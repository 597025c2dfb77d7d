"""Known martensite structures (B19', 18R, ...), and the matching of a unit cell to one.

A row gives the austenite's vectors, in units of a0, from which a, b and c come. A structure has a
row for each cell in which it is published. Whatever the numbers leave open is refused.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nucleation.crystals.algebra import determinant
from nucleation.crystals.cells import Cell, along_axes, are_perpendicular, strain_of, stretch_of
from processes.base.errors import InputError

LEAST_STRETCH, MOST_STRETCH = 0.75, 1.33  # along a cell's axis; Bain's are 0.80 and 1.26
# A hexagonal cell read as tetragonal gains 15%, and must not pass. Nor may 12 layers for 14.
MOST_SWELLING, CLOSE_SWELLING = 0.25, 0.08
LAYERED_STRAIN = 0.17  # the most along an axis of a layered martensite; Cu-Zn-Al has 0.09
LAYERED_LEAN = 8  # and the most degrees by which its beta is off a right angle
DISTINCT = 1.1  # the ratio of lengths that tells a cube edge from a face diagonal
OTHERWISE = "for any other correspondence give axes, the austenite's vectors that become a, b and c"

CUBE = np.eye(3)
DIAGONALS = np.array([[1.0, 0, 0], [0, 1, 1], [0, -1, 1]])
HALF_DIAGONALS = DIAGONALS * [[1], [0.5], [0.5]]
BASIC = np.array([[0.5, 0, 0.5], [0, 1, 0], [-0.5, 0, 0.5]])
_B2 = np.array([[2], [1], [2]])  # where a0 is the edge of B2, and b is not doubled by order
_18R = np.array([[0.5, 0, 0.5], [0, 1, 0], [-4, 0, 5]])
_9R = _18R * [[2], [1], [1]]


def _layered(periods: int) -> list[np.ndarray]:
    """The long cell and the basic one, with a0 of the ordered cube or of B2; then the cube's."""
    cells = [BASIC * [[1], [1], [periods]], BASIC]
    return [*(each * scale for each in cells for scale in (1, 2, _B2)), CUBE, 2 * CUBE]


RIGHT_ANGLED = {
    "fct": [CUBE],
    "bct": [HALF_DIAGONALS[[1, 2, 0]]],
    "L10": [DIAGONALS[[1, 2, 0]]],
    "B19": [DIAGONALS],
    "2H": [BASIC, 2 * BASIC, _B2 * BASIC],
}
LAYERED = {
    "9R": [_9R, _9R / 2],
    "18R": [_18R, 2 * _18R],
    "6M": _layered(3),
    "10M": _layered(5),
    "14M": _layered(7),
}
STRUCTURES = {
    **RIGHT_ANGLED,
    "B19'": [DIAGONALS],
    **LAYERED,
    "hexagonal": [
        np.array([[1, 0, 0], [-0.5, 0.5, 0.5], [0, -1, 1]]),  # from bcc, after Burgers
        np.array([[0.5, -0.5, 0], [0, 0.5, -0.5], [0.5, 0.5, 1]]),  # from fcc, by a shear on (111)
        np.array([[2.0, -1, -1], [-1, 2, -1], [1, 1, 1]]),  # the R phase, from B2
    ],
    "rhombohedral": [CUBE],
}


class Match(NamedTuple):
    cell: Cell
    axes: np.ndarray
    remark: str = ""


def named(cell: Cell, structure: str) -> Match:
    """The row of this structure that has the cell's size."""
    found = None
    if structure in LAYERED or structure == "B19'":
        if len(cell.oblique) < 2:
            found = _as_monoclinic(_unique_b(cell), structure)
    elif not (structure in RIGHT_ANGLED and cell.oblique):
        rows = (axes for axes in STRUCTURES[structure] if _fits(cell, axes, MOST_SWELLING))
        found = next((Match(cell, axes) for axes in rows), None)
    if found is None:
        raise InputError(
            f"these lengths and angles are not those of a usual cell of {structure}: check their "
            f"order and units, or leave structure out; {OTHERWISE}"
        )
    return found._replace(remark=f" ({structure}){found.remark}")


def recognised(cell: Cell) -> Match:
    """From the lattice alone, so that all its cells which are accepted give one stretch."""
    if len(cell.oblique) > 1:
        equal = len(set(cell.angles)) == 1 and abs(cell.angles[0] - 90) < LAYERED_LEAN
        equal = equal and len(set(cell.lengths)) == 1 and _fits(cell, CUBE, CLOSE_SWELLING)
        advice = 'give structure = "rhombohedral"' if equal else f"give the usual cell; {OTHERWISE}"
        raise InputError(f"a cell with several oblique angles is not recognised: {advice}")
    given = _unique_b(cell)
    usual = given.reduced()
    found = _long_period(given, usual) or (
        _short_monoclinic(given, usual) if usual.oblique else _right_angled(usual)
    )
    if usual is given:
        return found
    lengths = ", ".join(
        f"{x} = {n:.5g}" for x, n in zip(found.cell.labels, found.cell.lengths, strict=True)
    )
    remark = f"; in the same lattice's cell with the shortest axes, {lengths}"
    return found._replace(remark=found.remark + remark)


def _unique_b(cell: Cell) -> Cell:
    if cell.oblique == [0]:
        return cell.ordered(1, 0, 2)
    return cell.ordered(0, 2, 1) if cell.oblique == [2] else cell


def _fits(cell: Cell, axes: np.ndarray, swelling: float, strain: float | None = None) -> bool:
    least, most = (LEAST_STRETCH, MOST_STRETCH) if strain is None else (1 - strain, 1 + strain)
    along = along_axes(cell, axes)
    volume = cell.cubes / abs(determinant(axes))
    return bool(least <= along.min() and along.max() <= most and abs(volume - 1) <= swelling)


def _as_monoclinic(cell: Cell, structure: str) -> Match | None:
    if structure == "B19'":
        return _b19_prime(cell) if cell.reduced() is cell else None
    return _as_layered(cell, LAYERED[structure])


def _as_layered(cell: Cell, rows: Iterable[np.ndarray]) -> Match | None:
    for axes in rows:
        for turned in (cell, cell.ordered(2, 1, 0)):
            if not _fits(turned, axes, CLOSE_SWELLING, LAYERED_STRAIN):
                continue
            if not are_perpendicular(axes):
                return _on_gentler_side(turned, axes) if cell.reduced() is cell else None
            # In the cube's own axes, only its being the shortest marks the unique axis.
            marked = axes[0, 2] or not cell.oblique or cell.lengths[1] == min(cell.lengths)
            if marked and abs(cell.angles[1] - 90) <= LAYERED_LEAN:
                return Match(turned.obtuse(), axes)
    return None


def _on_gentler_side(cell: Cell, axes: np.ndarray) -> Match:
    """Papers print beta or its supplement, which differ where c comes from an oblique vector."""
    if not cell.oblique:
        return Match(cell, axes)
    sides = [cell, cell.with_beta(180 - cell.angles[1])]
    gentle, other = sorted(sides, key=lambda each: strain_of(each, axes))
    middle = np.linalg.eigvalsh(stretch_of(other, axes))[1]
    remark = (
        f"; {other.angles[1]:g}° describes the same lattice, but needs more strain (middle "
        f"stretch {middle:.3f}), so the angle is taken as {gentle.angles[1]:g}°"
    )
    return Match(gentle, axes, remark)


def _long_period(given: Cell, usual: Cell) -> Match | None:
    for structure, rows in LAYERED.items():
        long = [axes for axes in rows if np.abs(axes[2]).max() > 2.5 * np.abs(axes[0]).max()]
        if not (found := _as_layered(usual, long)):
            continue
        # So long a c leans little more when a is added to it, and both cells are plausible.
        if structure == "14M" and _as_layered(given, long):
            raise InputError(
                "this cell fits 14M, whose lattice alone does not fix the stretch, since c and "
                "c + a are nearly as long: if c is seven times the basic cell's, as is usual, "
                'give structure = "14M"'
            )
        if usual is not given or structure == "14M":
            raise InputError(
                f"this lattice fits {structure}, but not in the usual cell, whose angle is near "
                f"90°: give that cell; {OTHERWISE}"
            )
        return found._replace(remark=f" (recognised as {structure}){found.remark}")
    return None


def _short_monoclinic(given: Cell, cell: Cell) -> Match:
    a, b, c = sorted(cell.lengths)
    relabelled = Cell(cell.a0, (a, b, c), cell.angles)
    if found := _as_layered(cell, LAYERED["10M"][3:]):
        remark = " (a short cell of a layered martensite, such as 10M)"
        if _b19_prime(relabelled):
            remark += (
                "; if it is B19′, as in NiTi, the axes are in another order and this is wrong: "
                f"give a = {a:g}, b = {b:g}, c = {c:g}"
            )
        return found._replace(remark=remark)
    if found := _b19_prime(cell):
        return found
    if given is cell and cell.lengths[1] == c and _b19_prime(relabelled):
        order = np.argsort(np.argsort(cell.lengths))[np.argsort(cell.labels)]
        literal = DIAGONALS[[0, 2, 1]][order].astype(int).tolist()
        raise InputError(
            "the axes seem to be in another order: in B19′ the angle lies between the shortest "
            f"and the longest, so give a = {a:g}, b = {b:g}, c = {c:g} with the angle as beta; if "
            f"the unique axis really is the one of length {c:g}, give axes = {literal}"
        )
    hexagonal = abs(cell.obtuse().angles[1] - 120) < 1e-6 and cell.lengths[0] == cell.lengths[2]
    if hexagonal and given.labels[1] == "c" and given.angles[1] == 120:
        raise InputError('this cell is hexagonal: give structure = "hexagonal"')
    raise InputError(
        "this monoclinic cell fits neither B19′ nor 9R, 18R, 6M, 10M or 14M: check that all "
        f"lengths have one unit, and which two axes the angle lies between; {OTHERWISE}"
    )


def _b19_prime(cell: Cell) -> Match | None:
    """Its unique axis is the middle one."""
    cell = (cell if cell.lengths[0] < cell.lengths[2] else cell.ordered(2, 1, 0)).obtuse()
    a, b, c = cell.lengths
    fits = b / a >= DISTINCT and b <= c and _fits(cell, DIAGONALS, MOST_SWELLING)
    return Match(cell, DIAGONALS) if fits else None


def _right_angled(cell: Cell) -> Match:
    """The volume tells the axes, and the lengths tell which comes from the cube's edge."""
    tetragonal = len(set(cell.lengths)) < 3
    allowed = CLOSE_SWELLING if tetragonal else MOST_SWELLING
    for axes in (HALF_DIAGONALS, CUBE, DIAGONALS):
        if abs(cell.cubes / determinant(axes) - 1) <= allowed:
            break
    else:
        hint = ", that a is the repeated axis (a hexagonal cell needs gamma = 120)" * tetragonal
        raise InputError(
            f"the martensite's cell has {cell.cubes:.3g} times the volume of the cube a0, which is "
            f"not within {allowed:.0%} of ½, 1 or 2: check that all lengths have one unit{hint}, "
            f"and that none is missing; {OTHERWISE}"
        )
    cell = cell.ordered(*sorted(range(3), key=cell.lengths.__getitem__))
    short, middle, long = cell.lengths
    edge_is_long = short == middle if tetragonal else axes is HALF_DIAGONALS
    ratio = long / middle if edge_is_long else middle / short
    if not tetragonal and axes is not CUBE and ratio < DISTINCT:
        raise InputError(
            "a, b and c are too alike to tell which comes from the cube's edge: give axes, the "
            "austenite's vectors that become them"
        )
    cell = cell.ordered(2, 0, 1) if edge_is_long else cell
    if not _fits(cell, axes, allowed):
        along = along_axes(cell, axes)
        raise InputError(
            f"this cell would stretch the cube's axes by {along.min():.3g} to {along.max():.3g}, "
            f"and martensites lie within {LEAST_STRETCH} to {MOST_STRETCH}: check the lengths; "
            f"{OTHERWISE}"
        )
    return Match(cell, axes, " (as from fcc to bcc)" * (axes is HALF_DIAGONALS))
