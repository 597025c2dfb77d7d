"""A shorter descent for pictures, which stops above diamonds too thin to see.

A point's gradient depends only on its path: the plate's direction, then the kind of each piece
entered. Diamonds fill a piece, and each kind takes a known share of a diamond, so the mean of
anything over what lies below a path is an exact sum.
"""

import numpy as np

from nucleation.mechanics import covering, descent
from nucleation.mechanics.descent import Recipe
from nucleation.mechanics.hull import well_distance
from nucleation.mechanics.rhombus import (
    KINDS,
    Rhombus,
    corners_of,
    doubled_area,
    piece_at,
    piece_of,
    refined,
)
from processes.jit.compiling import kernel

DEEPEST = 7  # there are five times as many paths with each level
# A row for each path: its rhombus, the direction of that, its share of its diamond, and its state.
# Path 0 is austenite, 1 and 2 are plates, and KINDS * path + kind is a piece within `path`.
H, B, S, HORIZONTAL, SHARE, TWIN, DISTANCE, COLUMNS = range(8)


class Paths:
    def __init__(self, recipe: Recipe) -> None:
        self.depth, self.table = recipe.depth, np.zeros((3 * KINDS**recipe.depth, COLUMNS))
        _list_paths(recipe, self.table)
        self.twin, self.distance = self.table[:, TWIN], self.table[:, DISTANCE]

    def means(self, values: np.ndarray) -> np.ndarray:
        """From a row of values for each path, their mean by area over the paths that end it."""
        means = values.copy()
        for level in reversed(range(self.depth)):
            split = KINDS**level + np.flatnonzero(self.table[KINDS**level : 3 * KINDS**level, H])
            pieces = KINDS * split[:, np.newaxis] + np.arange(KINDS)
            means[split] = np.einsum("pk,pkv->pv", self.table[pieces, SHARE], means[pieces])
        return means


@kernel
def _list_paths(recipe: Recipe, table: np.ndarray) -> None:
    table[1:3, DISTANCE] = well_distance(recipe.first, recipe.second, recipe.gamma)
    todo = [(1, 0, True, recipe.first, recipe.second), (2, 0, False, recipe.second, recipe.first)]
    while todo:
        path, level, horizontal, along, across = todo.pop()
        rhombus = descent.next_rhombus(recipe, along, across, horizontal, level)
        table[path, H], table[path, B], table[path, S] = rhombus
        table[path, HORIZONTAL] = horizontal
        for kind in range(KINDS if rhombus.h else 0):
            piece, inner = piece_of(rhombus, kind, False), KINDS * path + kind
            one, other = refined(along, across, rhombus.h, piece)
            first, second = (one, other) if horizontal else (other, one)
            table[inner, SHARE] = doubled_area(piece.corners) / 2
            table[inner, TWIN] = descent.twin_after(table[path, TWIN], one, other, horizontal)
            table[inner, DISTANCE] = well_distance(first, second, recipe.gamma)
            todo.append((inner, level + 1, not horizontal, other, one))


@kernel
def follow(
    table: np.ndarray,
    tree: np.ndarray,
    children: np.ndarray,
    points: np.ndarray,
    starts: np.ndarray,
    thinnest: float,
    found: np.ndarray,
) -> None:
    """Find each point's path, as far as diamonds are no thinner than `thinnest`.

    Neighbours share most of a descent, so each point starts from the smallest of the last
    point's diamonds that holds it too.
    """
    diamonds = np.empty((DEEPEST, 4))  # the centre, the half-length and the path
    plate, event, level = np.empty(tree.shape[1]), -1, 0
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        path, point, unit = 0, complex(0, 0), 0.0
        if starts[i] < 0:
            found[i] = 0
            continue
        while level:
            unit, path = diamonds[level - 1, 2], int(diamonds[level - 1, 3])
            dx, dy = x - diamonds[level - 1, 0], y - diamonds[level - 1, 1]
            dx, dy = (dx, dy) if table[path, HORIZONTAL] else (dy, dx)
            point = complex(dx / unit, dy / (unit * table[path, H]))
            if abs(point.real) + abs(point.imag) < 1:
                break
            level -= 1
        if not level:
            if event < 0 or descent.plate_at(tree, children, event, x, y) != event:
                event = descent.plate_at(tree, children, starts[i], x, y)
                if event < 0:
                    found[i] = 0
                    continue
                for column in range(len(plate)):
                    plate[column] = tree[event, column]
            path = 1 if plate[descent.HORIZONTAL] else 2
        polygon, length = descent.block_of(plate)
        if not level:
            point, unit = descent.in_block(plate, length, x, y), length
        while True:
            if level:
                rhombus = Rhombus(table[path, H], table[path, B], table[path, S])
                kind, opposite = piece_at(rhombus, point)
                path = KINDS * path + kind
                if table[path, H] == 0:
                    break
                a, b, c, d = corners_of(rhombus, kind)[0]
                corners = (-a, -b, -c, -d) if opposite else (a, b, c, d)
                polygon = covering.polygon_turned(corners, rhombus.h)
                point = covering.turned(point, rhombus.h)
            h = table[path, H]
            centre, radius = covering.lattice_of(polygon)
            if 2 * unit * radius * h <= thinnest:
                break
            outline = covering.polygon_on_lattice(polygon, centre, radius, h)
            placed = covering.on_lattice(point, centre, radius, h)
            point, share = covering.diamond_at(outline, placed)
            unit *= radius * share
            if 2 * unit * h <= thinnest:
                break
            dx, dy = point.real * unit, point.imag * unit * h
            dx, dy = (dx, dy) if table[path, HORIZONTAL] else (dy, dx)
            diamonds[level, 0], diamonds[level, 1] = x - dx, y - dy
            diamonds[level, 2], diamonds[level, 3] = unit, path
            level += 1
        found[i] = path
