"""Build the binary space partition (BSP) tree of a run on convex cells from its event log."""

from typing import NamedTuple

import numpy as np

from processes.base.machine import require_memory
from processes.base.streams import FIRST_CHILD
from processes.jit.compiling import inlined, kernel
from processes.jit.streams import draw
from processes.log.events import Log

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


def tree_of(log: Log) -> Tree:
    events, crystal = log.events, log.geometry.crystal
    require_memory(len(events) * BYTES_PER_EVENT, "locating these plates", "use a coarser run")
    first = np.flatnonzero(events["parent"] < 0)
    roots = np.full(len(crystal.centres), AUSTENITE)
    roots[events["grain"][first]] = first
    return Tree(
        roots,
        _children(np.array(events["rectangle"]), log.geometry.salt),
        np.array(crystal.normals, float, order="C"),
        events["variant"].astype(np.int32),
        *(np.array(events[name]) for name in ("offset", "thickness")),
    )


@kernel
def with_ancestors(children: np.ndarray, wanted: np.ndarray) -> np.ndarray:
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
def descend(tree: Tree, points: np.ndarray, grains: np.ndarray, events: int) -> np.ndarray:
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
