"""Evaluate the deformation by descending from each point: plate, diamond, piece, diamond, ...

No mesh is built, so the cost is linear in depth and the memory is none.
"""

import math
from typing import NamedTuple

import numpy as np

from nucleation.mechanics import covering
from nucleation.mechanics.hull import well_distance
from nucleation.mechanics.rhombus import (
    KINDS,
    WIDEST,
    Polygon,
    Rhombus,
    applied,
    displacement,
    piece_at,
    piece_of,
    refined,
    rhombus_for,
    square,
)
from processes.jit.compiling import inlined, kernel
from processes.jit.streams import draw, uniform

inlined(well_distance)

# What is known of each point. LENGTH and ASPECT are those of the last diamond entered. TWIN is 0
# outside every diamond, and else 1 (horizontal) or 2 (vertical) for the split that chose the
# point's well, negative where that well is F⁻¹. PLATE_NUMBER counts from 1, and is 0 in austenite.
U1, U2, G11, G12, G21, G22, DISTANCE, TWIN, LEVELS, LENGTH, ASPECT, PLATE_NUMBER = range(12)
STATE = 12
# A row of the tree: a rectangle, the plate that split it, and where its children are listed.
PLATE, HORIZONTAL, COPIES, FIRST_CHILD, LAST_CHILD = 4, 8, 9, 10, 11


PATHS = 3 * KINDS**4


class Recipe(NamedTuple):
    gamma: float
    first: complex  # the columns of M
    second: complex
    aspect: float  # the first level's h
    depth: int
    tolerance: float
    cutoff: float  # shorter diamonds are left out


@inlined
def next_rhombus(
    recipe: Recipe, along: complex, across: complex, horizontal: bool, level: int
) -> Rhombus:
    """The rhombus that refines this gradient; its h is 0 where the iteration ends."""
    sheared = 1 + recipe.gamma * recipe.gamma
    bound_along, bound_across = (1.0, sheared) if horizontal else (sheared, 1.0)
    first, second = (along, across) if horizontal else (across, along)
    deficit = 1 - min(square(along) / bound_along, square(across) / bound_across)
    if level == recipe.depth or (
        deficit < recipe.tolerance and well_distance(first, second, recipe.gamma) < recipe.tolerance
    ):
        return Rhombus(0.0, 0.0, 0.0)
    return rhombus_for(along, across, bound_along, bound_across, WIDEST if level else recipe.aspect)


@inlined
def _cached_rhombus(
    recipe: Recipe,
    along: complex,
    across: complex,
    horizontal: bool,
    level: int,
    path: int,
    memo: np.ndarray,
) -> Rhombus:
    """Finding a rhombus is half the work, and the first levels have few gradients: one per path."""
    if path >= len(memo):
        return next_rhombus(recipe, along, across, horizontal, level)
    if memo[path, 0] < 0:
        memo[path, 0], memo[path, 1], memo[path, 2] = next_rhombus(
            recipe, along, across, horizontal, level
        )
    return Rhombus(memo[path, 0], memo[path, 1], memo[path, 2])


@inlined
def block_of(plate: np.ndarray) -> tuple[Polygon, float]:
    """One of a plate's blocks in its own frame, in units of its length; and that length."""
    width, height = plate[PLATE + 2], plate[PLATE + 3]
    length, thickness = (width, height) if plate[HORIZONTAL] else (height, width)
    length /= plate[COPIES]
    top = complex(0, thickness / length)
    return (complex(0, 0), complex(1, 0), top + 1, top), length


@inlined
def in_block(plate: np.ndarray, length: float, x: float, y: float) -> complex:
    """A point of a plate in the frame of its own block."""
    x, y = (x - plate[PLATE]) / length, (y - plate[PLATE + 1]) / length
    x, y = (x, y) if plate[HORIZONTAL] else (y, x)
    return complex(x - min(float(int(x)), plate[COPIES] - 1), y)


@inlined
def twin_after(twin: float, one: complex, other: complex, horizontal: bool) -> float:
    """The twin once a split has given a gradient with these columns."""
    sign = 1.0 if (one.conjugate() * other).real > 0 else -1.0
    return twin if sign * twin > 0 else sign * (1 if horizontal else 2)


@inlined
def plate_at(tree: np.ndarray, children: np.ndarray, node: int, x: float, y: float) -> int:
    """The event, `node` or a later one inside it, whose plate holds the point; or -1."""

    # No row is taken as a view here: threads would queue to update the tree's reference count.
    def holds(node: int, at: int) -> bool:
        left, bottom = tree[node, at], tree[node, at + 1]
        return left <= x <= left + tree[node, at + 2] and bottom <= y <= bottom + tree[node, at + 3]

    while node >= 0 and not holds(node, PLATE):
        first, last, node = int(tree[node, FIRST_CHILD]), int(tree[node, LAST_CHILD]), -1
        for listed in range(first, last):
            if holds(children[listed], 0):
                node = children[listed]
                break
    return node


@inlined
def _with_fresh_digits(
    point: complex, placed: complex, share: float, key: int, level: int
) -> complex:
    """Fill the last digits, which zooming into the diamond has emptied, with a hash of the point.

    This moves the point by its own rounding error. Without it, coordinates decay to round binary
    numbers within a few levels, and those lie on edges and tips.
    """
    blur = 2.0**-51 / share
    dx = (uniform(key, 2 * level) - 0.5) * blur
    dy = (uniform(key, 2 * level + 1) - 0.5) * blur * max(abs(placed.imag), 1.0)
    # In the coordinates of the diamond's edges, a step across one is reflected back inside.
    u, v = _folded(point.real + point.imag, dx + dy), _folded(point.real - point.imag, dx - dy)
    return complex((u + v) / 2, (u - v) / 2)


@inlined
def _folded(value: float, step: float) -> float:
    moved = value + (step if abs(step) < 1 else step % 1.0)
    return moved if abs(moved) <= 1 else math.copysign(2.0, moved) - moved


@inlined
def _descend(
    recipe: Recipe, plate: np.ndarray, x: float, y: float, state: np.ndarray, memo: np.ndarray
) -> None:
    horizontal = plate[HORIZONTAL] != 0
    polygon, unit = block_of(plate)
    point = in_block(plate, unit, x, y)
    along, across = (recipe.first, recipe.second) if horizontal else (recipe.second, recipe.first)
    moved, level = complex(0, 0), 0
    key = draw(draw(int(point.real * 2.0**60), 1) ^ int(point.imag * 2.0**60), 1)
    path = 1 if horizontal else 2  # then a digit for each kind of piece entered
    while True:
        rhombus = _cached_rhombus(recipe, along, across, horizontal, level, path, memo)
        h = rhombus.h
        if h == 0:
            break
        centre, radius = covering.lattice_of(polygon)
        placed = covering.on_lattice(point, centre, radius, h)
        outline = covering.polygon_on_lattice(polygon, centre, radius, h)
        point, share = covering.diamond_at(outline, placed)
        unit *= radius * share
        if share == 0 or 2 * unit < recipe.cutoff:
            break
        point = _with_fresh_digits(point, placed, share, key, level)
        kind, opposite = piece_at(rhombus, point)
        piece = piece_of(rhombus, kind, opposite)
        moved += applied(along, across, h, displacement(piece, point)) * unit
        across, along = refined(along, across, h, piece)
        state[TWIN] = twin_after(state[TWIN], along, across, horizontal)
        state[LENGTH], state[ASPECT] = 2 * unit, h
        polygon, point = covering.polygon_turned(piece.corners, h), covering.turned(point, h)
        horizontal, level, path = not horizontal, level + 1, min(path * KINDS + kind, PATHS)
    first, second = (along, across) if horizontal else (across, along)
    _note_gradient(recipe, first, second, state)
    state[U1], state[U2], state[LEVELS] = moved.real, moved.imag, level


@inlined
def _note_gradient(recipe: Recipe, first: complex, second: complex, state: np.ndarray) -> None:
    state[G11], state[G12], state[G21], state[G22] = (
        first.real,
        second.real,
        first.imag,
        second.imag,
    )
    state[DISTANCE] = well_distance(first, second, recipe.gamma)


@kernel
def evaluate(
    recipe: Recipe,
    tree: np.ndarray,
    children: np.ndarray,
    points: np.ndarray,
    starts: np.ndarray,
    states: np.ndarray,
) -> None:
    """Fill a row of `states`, which starts as zeros, for each point. U is y - Mx.

    `starts` has the first event in the rectangle of the sample that holds each point, or -1.
    """
    memo, plate = np.full((PATHS, 3), -1.0), np.empty(tree.shape[1])
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        event = plate_at(tree, children, starts[i], x, y)
        if event < 0:
            _note_gradient(recipe, recipe.first, recipe.second, states[i])
        else:
            states[i, PLATE_NUMBER] = event + 1
            for column in range(len(plate)):
                plate[column] = tree[event, column]
            _descend(recipe, plate, x, y, states[i], memo)
