"""The log of a run on convex cells, read as the binary space partition that it is."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from processes.base.errors import InputError
from processes.base.machine import require_memory
from processes.base.streams import FIRST_CHILD
from processes.geometries.cells.shapes import Shape, grain_shapes
from processes.jit.compiling import inlined, kernel
from processes.jit.streams import draw
from processes.log.record import Record

if TYPE_CHECKING:
    from scipy.spatial import KDTree

AUSTENITE = -1  # as a row of the log
BYTES_PER_EVENT = 80


class Tree(NamedTuple):
    """Cells are named by the row of the event that split them, or AUSTENITE."""

    roots: np.ndarray  # of each grain
    children: np.ndarray  # of each event: below its plate, and above
    normals: np.ndarray  # by grain and variant
    variant: np.ndarray
    offset: np.ndarray
    thickness: np.ndarray


class Partition:
    def __init__(self, record: Record) -> None:
        if record.crystal is None:
            raise InputError(
                "this needs a run on convex cells, and this one is of rectangles: simulate with "
                "habits, or export the mesh or grid of its deformation"
            )
        self.crystal, self.log = record.crystal, record.log
        events = self.log.events
        require_memory(len(events) * BYTES_PER_EVENT, "locating these plates", "use a coarser run")
        first = np.flatnonzero(events["parent"] < 0)
        roots = np.full(len(self.crystal.centres), AUSTENITE)
        roots[events["grain"][first]] = first
        self.tree = Tree(
            roots,
            _children(np.array(events["rectangle"]), record.geometry.salt),
            np.array(self.crystal.normals, float, order="C"),
            events["variant"].astype(np.int32),
            *(np.array(events[name]) for name in ("offset", "thickness")),
        )

    @cached_property
    def _seeds(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self.crystal.centres)

    def locate(self, points: np.ndarray, step: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """For points (n, d) of the sample: the row of each one's plate or AUSTENITE; its grain."""
        points = np.array(points, float, order="C")
        grains = self._seeds.query(points)[1]
        return _descend(self.tree, points, grains, self.log.events_by(step)), grains

    def splits(
        self, step: int | None = None, wanted: np.ndarray | None = None
    ) -> Iterator[tuple[int, "Shape"]]:
        """Each event's row with the cell that it split, and AUSTENITE with each cell left.

        With a mask of the `wanted` rows, cells that hold none of them are passed over.
        """
        events = self.log.events_by(step)
        needed = None if wanted is None else _with_ancestors(self.tree.children, wanted)
        for grain, root in enumerate(self.tree.roots):
            waiting = [(root, grain_shapes(self.crystal)[grain])]
            while waiting:
                row, cell = waiting.pop()
                if needed is not None and not needed[row]:
                    continue
                if not 0 <= row < events:
                    yield AUSTENITE, cell
                    continue
                yield row, cell
                normal, low, high = self.slab(row)
                sides = cell.clipped(normal, low), cell.clipped(-normal, -high)
                for child, side in zip(self.tree.children[row], sides, strict=True):
                    if side is not None:
                        waiting.append((child, side))

    def slab(self, row: int) -> tuple[np.ndarray, float, float]:
        """A plate's normal, and the offsets of its two faces."""
        tree, grain = self.tree, self.log.events["grain"][row]
        low = tree.offset[row]
        return tree.normals[grain, tree.variant[row]], low, low + tree.thickness[row]

    def plate(self, row: int, cell: "Shape") -> "Shape | None":
        """The solid that this event cut from its cell; None if it is too thin for the digits."""
        normal, low, high = self.slab(row)
        under = cell.clipped(normal, high)
        return None if under is None or low == high else under.clipped(-normal, -low)

    def sheet(self, row: int, cell: "Shape") -> np.ndarray:
        """The corners, in order, of a plate of no thickness: a chord, or a polygon in space."""
        normal, low, _ = self.slab(row)
        part = cell.clipped(normal, low) or cell
        distance = abs(part.vertices @ normal - low)
        if self.crystal.dimension == 2:
            return part.vertices[np.argsort(distance)[:2]]
        return part.vertices[min(part.faces, key=lambda face: distance[face].max())]


@kernel
def _with_ancestors(children: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    parents = np.full(len(wanted) + 1, AUSTENITE)  # the last place is AUSTENITE's
    for row in range(len(wanted)):
        parents[children[row, 0]] = parents[children[row, 1]] = row
    needed = np.zeros(len(parents), np.bool_)
    for first in np.flatnonzero(wanted):
        row = int(first)
        while row != AUSTENITE and not needed[row]:
            needed[row], row = True, parents[row]
    return needed


@kernel
def _children(ids: np.ndarray, salt: int) -> np.ndarray:
    """Ids are hashes already, so a table of open addresses finds them without a sort."""
    mask = 2 ** int(np.log2(len(ids) + 1) + 2) - 1
    rows, children = np.full(mask + 1, AUSTENITE), np.empty((len(ids), 2), np.int64)
    for row in range(len(ids)):
        rows[_slot(rows, ids, ids[row], mask)] = row
    for row in range(len(ids)):
        for side in range(2):
            child = draw(ids[row] ^ salt, FIRST_CHILD + side)
            children[row, side] = rows[_slot(rows, ids, child, mask)]
    return children


@inlined
def _slot(rows: np.ndarray, ids: np.ndarray, wanted: int, mask: int) -> int:
    slot = wanted & mask
    while rows[slot] != AUSTENITE and ids[rows[slot]] != wanted:
        slot = (slot + 1) & mask
    return slot


@kernel
def _descend(tree: Tree, points: np.ndarray, grains: np.ndarray, events: int) -> np.ndarray:
    found = np.full(len(points), AUSTENITE)
    for at in range(len(points)):
        row = tree.roots[grains[at]]
        while 0 <= row < events:
            height = -tree.offset[row]
            for axis in range(points.shape[1]):
                height += tree.normals[grains[at], tree.variant[row], axis] * points[at, axis]
            if 0 <= height < tree.thickness[row]:
                found[at] = row
                break
            row = tree.children[row, int(height >= 0)]
    return found
