"""One step of convex integration: a map of a diamond onto itself, affine on nine pieces.

Vectors are complex numbers in the frame of the split: real along it, imaginary across it. A
gradient is its two columns, the images of those directions. The diamond is |X| + |Y| <= 1, and
its physical shape is (X, h Y).
"""

import math
from typing import NamedTuple

from processes.jit.compiling import inlined

WIDEST = 0.05  # the aspect h that every rhombus tries first
KINDS = 5  # the parallelogram, then four triangles that each have an opposite
Polygon = tuple[complex, complex, complex, complex]  # anticlockwise; a triangle repeats a corner


class Rhombus(NamedTuple):
    h: float
    b: float  # half the thickness of the minority twin
    s: float  # half the shift of the inner vertices


class Piece(NamedTuple):
    """φ(z) - z = shift + (z - corners[0]).real * per_x + (z - corners[0]).imag * per_y."""

    corners: Polygon
    shift: complex
    per_x: complex
    per_y: complex


@inlined
def cross(one: complex, other: complex) -> float:
    return one.real * other.imag - one.imag * other.real


@inlined
def square(vector: complex) -> float:
    return vector.real * vector.real + vector.imag * vector.imag


@inlined
def corners_of(rhombus: Rhombus, kind: int) -> tuple[Polygon, tuple[complex, complex, complex]]:
    """A piece's corners, and how its first three move."""
    a, b, s = rhombus
    one, two = complex(a - s, b + s), complex(-a - s, b - s)
    move_one, move_two = complex(2 * s, -2 * s), complex(2 * s, 2 * s)
    east, north, still = complex(1, 0), complex(0, 1), complex(0, 0)
    if kind == 0:
        return (one, two, -one, -two), (move_one, move_two, -move_one)
    if kind == 1:
        return (east, one, -two, -two), (still, move_one, -move_two)
    if kind == 2:
        return (north, two, one, one), (still, move_two, move_one)
    if kind == 3:
        return (east, north, one, one), (still, still, move_one)
    return (north, -east, two, two), (still, still, move_two)


@inlined
def doubled_area(corners: Polygon) -> float:
    """Of the first three corners."""
    return cross(corners[1] - corners[0], corners[2] - corners[0])


@inlined
def piece_of(rhombus: Rhombus, kind: int, opposite: bool) -> Piece:
    """∇φ - I comes from the displacements: differences of moved corners would lose its digits."""
    corners, moves = corners_of(rhombus, kind)
    edge, other_edge = corners[1] - corners[0], corners[2] - corners[0]
    move, other_move = moves[1] - moves[0], moves[2] - moves[0]
    scale = 1 / doubled_area(corners)
    per_x = (move * other_edge.imag - other_move * edge.imag) * scale
    per_y = (other_move * edge.real - move * other_edge.real) * scale
    if opposite:
        return Piece((-corners[0], -corners[1], -corners[2], -corners[3]), -moves[0], per_x, per_y)
    return Piece(corners, moves[0], per_x, per_y)


@inlined
def displacement(piece: Piece, point: complex) -> complex:
    offset = point - piece.corners[0]
    return piece.shift + offset.real * piece.per_x + offset.imag * piece.per_y


@inlined
def applied(along: complex, across: complex, h: float, local: complex) -> complex:
    """The gradient times a vector given in the diamond's coordinates."""
    return along * local.real + across * (h * local.imag)


@inlined
def refined(along: complex, across: complex, h: float, piece: Piece) -> tuple[complex, complex]:
    """G ∇φ."""
    return (
        along + applied(along, across, h, piece.per_x),
        across + applied(along, across, h, piece.per_y) * (1 / h),
    )


@inlined
def rhombus_for(
    along: complex, across: complex, bound_along: float, bound_across: float, h: float
) -> Rhombus:
    """The widest rhombus, halving from `h`, that keeps half of both deficits. h is 0 if none."""
    stretch = square(along)
    kept, spent = 1 - stretch / bound_along, 1 - square(across) / bound_across
    aim = min(kept / 2, 3 * spent / 4)
    shear = along.real * across.real + along.imag * across.imag
    gain = stretch * bound_across * (spent - aim)  # z² - C12², free of cancellation
    reach = math.sqrt(shear * shear + gain) + abs(shear)
    large, small = -math.copysign(reach / stretch, shear), gain / (reach * stretch)
    for _ in range(50):
        b = (1 - h) * small / (abs(large) + small)
        rhombus = Rhombus(h, b, large * b * h / 2)
        for kind in range(KINDS):
            piece = piece_of(rhombus, kind, False)
            first, second = refined(along, across, h, piece)
            if not (
                doubled_area(piece.corners) > 0
                and square(first) <= bound_along * (1 - kept / 2)
                and square(second) <= bound_across * (1 - aim / 2)
            ):
                break
        else:
            return rhombus
        h /= 2
    return Rhombus(0.0, 0.0, 0.0)


@inlined
def piece_at(rhombus: Rhombus, point: complex) -> tuple[int, bool]:
    """The kind of piece that holds a point of the diamond, and whether it is the opposite one."""
    best, found = -math.inf, (0, False)
    for kind in range(KINDS - 1, -1, -1):  # the largest first
        a, b, c, d = corners_of(rhombus, kind)[0]
        for opposite in (False, True):
            z = -point if opposite else point
            inside = min(cross(b - a, z - a), cross(c - b, z - b), cross(a - d, z - d))
            if kind == 0:
                inside = min(inside, cross(d - c, z - c))
            if inside >= 0:
                return kind, opposite
            if inside > best:  # rounding can leave a point on an edge just outside both pieces
                best, found = inside, (kind, opposite)
    return found
