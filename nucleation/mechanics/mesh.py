"""List the affine pieces of the deformation whose diamonds are no shorter than a cut-off."""

import math
from typing import NamedTuple

import numpy as np

from nucleation.mechanics import covering
from nucleation.mechanics.descent import COPIES, HORIZONTAL, PLATE, Recipe, block_of, next_rhombus
from nucleation.mechanics.rhombus import (
    KINDS,
    Polygon,
    applied,
    cross,
    displacement,
    piece_of,
    refined,
)
from processes.jit.compiling import inlined, kernel

# A triangle is a row of complex numbers: its corners, their images, its gradient's columns, and
# the number of splits behind it.
CORNERS, IMAGES, COLUMNS, LEVEL, TRIANGLE = 0, 3, 6, 8, 9


class _Frame(NamedTuple):
    """Coordinates z in which x = origin + unit z (or its mirror image), and y is affine."""

    origin: complex
    unit: float
    horizontal: bool
    image: complex  # y at the origin
    along: complex
    across: complex
    level: int


@inlined
def _x_of(frame: _Frame, z: complex) -> complex:
    return frame.origin + (z if frame.horizontal else complex(z.imag, z.real)) * frame.unit


@inlined
def _y_of(frame: _Frame, z: complex) -> complex:
    return frame.image + applied(frame.along, frame.across, 1.0, z) * frame.unit


@kernel
def cells_of(piece: Polygon, smallest: float, most: int) -> list[tuple[complex, float, bool]]:
    """The lattice's diamonds that meet a piece: (centre, half-length, whether it fits).

    One that does not fit is halved, unless that would take it under `smallest`. Gives up once
    there are more than `most`.
    """
    edges = covering.edges_from(piece, complex(0, 0))
    cells = [(complex(0, 0), 0.0, False)][:0]
    reach = math.ceil(max(piece[0].imag, piece[1].imag, piece[2].imag, piece[3].imag))
    for row in range(-reach, reach + 1):
        todo = [(complex(column, row), 1.0) for column in (-1, 0, 1) if (column + row) % 2 == 0]
        while todo:
            if len(cells) > most:
                return cells
            centre, radius = todo.pop()
            room = covering.room_at(edges, centre)
            if covering.fits(room, radius):
                cells.append((centre, radius, True))
            elif covering.fits(-room, radius):  # wholly outside
                continue
            elif radius / 2 < smallest:
                cells.append((centre, radius, False))
            else:
                for step in (complex(1, 0), complex(0, 1), complex(-1, 0), complex(0, -1)):
                    todo.append((centre + step * (radius / 2), radius / 2))
    return cells


@kernel
def _clipped(piece: Polygon, centre: complex, radius: float) -> list[complex]:
    """The part of a diamond that lies in the piece."""
    outline = [centre + radius, centre + radius * 1j, centre - radius, centre - radius * 1j]
    for direction, inside in covering.edges_from(piece, complex(0, 0)):
        kept = outline[:0]
        for i in range(len(outline)):
            start, end = outline[i - 1], outline[i]
            before, after = inside + cross(direction, start), inside + cross(direction, end)
            if before * after < 0:
                kept.append(start + (end - start) * (before / (before - after)))
            if after >= 0:
                kept.append(end)
        outline = kept
    return outline


@kernel
def _fan(frame: _Frame, outline: list[complex], out: np.ndarray, count: int) -> int:
    for i in range(2, len(outline)):
        a, b, c = outline[0], outline[i - 1], outline[i]
        sides = abs(b - a) + abs(c - a)
        if cross(b - a, c - a) <= 1e-14 * sides * (sides + abs(a)):  # rounding error
            continue
        if count < len(out):
            for k, z in enumerate((a, b, c) if frame.horizontal else (a, c, b)):
                out[count, CORNERS + k], out[count, IMAGES + k] = _x_of(frame, z), _y_of(frame, z)
            out[count, COLUMNS] = frame.along if frame.horizontal else frame.across
            out[count, COLUMNS + 1] = frame.across if frame.horizontal else frame.along
            out[count, LEVEL] = frame.level
        count += 1
    return count


@inlined
def _stretched(z: complex, h: float) -> complex:
    return complex(z.real, h * z.imag)


@kernel
def triangles(recipe: Recipe, plates: np.ndarray, out: np.ndarray, most: int) -> int:
    """Write the plates' triangles while `out` has room. Returns their number, or over `most`."""
    count = 0
    for plate in plates:
        horizontal = plate[HORIZONTAL] != 0
        block, length = block_of(plate)
        along = recipe.first if horizontal else recipe.second
        across = recipe.second if horizontal else recipe.first
        corner, direction = complex(plate[PLATE], plate[PLATE + 1]), 1 if horizontal else 1j
        for copy in range(int(plate[COPIES])):
            origin = corner + copy * length * direction
            image = applied(recipe.first, recipe.second, 1.0, origin)
            todo = [(block, _Frame(origin, length, horizontal, image, along, across, 0))]
            while todo:
                polygon, frame = todo.pop()
                count = _cover(recipe, polygon, frame, todo, out, count, most)
                if count + len(todo) > most:
                    return most + 1
    return count


@kernel
def _cover(
    recipe: Recipe,
    polygon: Polygon,
    frame: _Frame,
    todo: list,
    out: np.ndarray,
    count: int,
    most: int,
) -> int:
    """Write what stays affine of one piece, and put its diamonds' pieces on `todo`."""
    rhombus = next_rhombus(recipe, frame.along, frame.across, frame.horizontal, frame.level)
    centre, radius = covering.lattice_of(polygon)
    h, smallest = rhombus.h, recipe.cutoff / (2 * frame.unit * radius)
    if h == 0 or smallest > 1:
        return _fan(frame, list(polygon), out, count)
    piece = covering.polygon_on_lattice(polygon, centre, radius, h)
    cells = cells_of(piece, smallest, most)
    diamonds = len([cell for cell in cells if cell[2]])
    if count + len(cells) + 9 * diamonds > most:
        return most + 1
    if not diamonds:
        return _fan(frame, list(polygon), out, count)
    for middle, share, fits in cells:
        if not fits:
            outline = [centre + _stretched(z, h) * radius for z in _clipped(piece, middle, share)]
            count = _fan(frame, outline, out, count)
            continue
        z, unit = centre + _stretched(middle, h) * radius, frame.unit * radius * share
        for index in range(1, 2 * KINDS):  # the parallelogram is its own opposite
            part = piece_of(rhombus, index // 2, index % 2 == 1)
            shift = applied(frame.along, frame.across, h, displacement(part, complex(0, 0))) * unit
            across, along = refined(frame.along, frame.across, h, part)
            origin, image = _x_of(frame, z), _y_of(frame, z) + shift
            inner = _Frame(
                origin, unit, not frame.horizontal, image, along, across, frame.level + 1
            )
            todo.append((covering.polygon_turned(part.corners, h), inner))
    return count


def packing(levels: int) -> tuple[np.ndarray, np.ndarray]:
    """The centres and scales of the diamonds that cover a plate of their own aspect.

    In lattice coordinates that plate is the square [-1, 1]².
    """
    cells = cells_of((-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j), 2.0 ** (-levels - 1), 2**62)
    centres, scales, fitting = map(np.array, zip(*cells, strict=True))
    return centres[fitting], scales[fitting]
