"""Convex cells, one event at a time, as the SimPy engine and the forecast take them."""

import math
from typing import Any, NamedTuple

import numpy as np

from processes.cells.crystal import Crystal
from processes.cells.layout import ORIGIN, SCRATCH
from processes.cells.splitting import SOLIDS, kernels_in, plate_measure
from processes.errors import InputError
from processes.log import cell_event, columns_of
from processes.rectangles import Rectangle, roots_of
from processes.rules import NOTHING, Box
from processes.streams import FIRST_CHILD, draw
from processes.table import Table
from processes.window import Window

NOT_FOR_CELLS = "is for rectangles: with habits, a scheduler may only order the events"


class CellPlate(NamedTuple):
    """A row of the log. In the plane, z and the volume are 0."""

    time: float
    generation: int
    rectangle: int
    parent: int
    grain: int
    variant: int
    x: float
    y: float
    z: float
    length: float
    thickness: float
    offset: float
    area: float
    volume: float

    @property
    def as_seen(self) -> tuple[Box, bool]:
        """By a law: its length and thickness, lying flat at the origin."""
        return (0.0, 0.0, self.length, self.thickness), True


class Cells:
    """A scheduler sees a cell as a `Rectangle` of the same area or volume.

    Its `width` is the longest plate that it can hold, and (x, y) is where it will nucleate.
    """

    def __init__(
        self, crystal: Crystal, delta: float, shortest: float, window: Window | None, section: Any
    ) -> None:
        self.view = view_of(window, section)
        self.seen: dict[int, float] = {}  # the area that each cell has in the window
        self._spare = np.zeros((2, SOLIDS[crystal.dimension].SIZE))
        self.crystal, self._delta, self._shortest = crystal, delta, shortest
        self.measure = "area" if crystal.dimension == 2 else "volume"
        self.event = cell_event(crystal.dimension)
        self.host = np.dtype([("grain", "i4"), (self.measure, "f8")])
        self.shapes: dict[int, np.ndarray] = {}  # of the cells that are not frozen
        self.grains: dict[int, int] = {}
        self._kernels, self._scratch = kernels_in(crystal.dimension), np.empty(SCRATCH)
        self._children = np.zeros((2, SOLIDS[crystal.dimension].SIZE))
        self.roots = []
        for grain, root in enumerate(roots_of([NOTHING] * len(crystal.centres), crystal.salt)):
            shape = crystal.grain_shape(grain).array.copy()
            sides = self._kernels.settle(shape, self._scratch, root.id ^ crystal.salt, shortest)
            self.roots.append(self._cell(shape, grain, sides, root.id, -1, 0, 0.0, -1))
        self.area_in_view = math.fsum(self.seen.values())

    def _cell(
        self,
        shape: np.ndarray,
        grain: int,
        sides: tuple[float, float],
        node: int,
        parent: int,
        *rest: Any,
    ) -> Rectangle:
        self.grains[node] = grain
        if len(self.view):
            self.seen[node] = self._kernels.area_in(shape, self.view, self._spare, self._scratch)
        if sides[0] >= self._shortest:
            self.shapes[node] = shape.copy()
        x, y = shape[ORIGIN : ORIGIN + 2].tolist()
        return Rectangle(sides[0] * sides[1], node, parent, x, y, *sides, *rest)

    def in_view(self, cell: Rectangle) -> bool:
        return self.seen.get(cell.id, 1.0) > 0

    def reach(self, cell: Rectangle) -> float:
        return cell.width

    def split(
        self, cell: Rectangle, now: float, row: int, p: float, point: Any, direction: bool | None
    ) -> tuple[tuple, float, list[Rectangle]]:
        """The event's row and then its host's, what it transformed in view, and the cells left."""
        if point is not None or direction is not None:
            raise InputError(f"choosing a point or a direction {NOT_FOR_CELLS}")
        crystal, node, grain = self.crystal, cell.id, self.grains.pop(cell.id)
        key, generation = node ^ crystal.salt, cell.generation + 1
        arguments = crystal.salt, crystal.choices[grain], self._delta, self._shortest, True
        cut = self._kernels.split(
            self.shapes.pop(node), key, *arguments, self._children, self._scratch
        )
        measure, section = plate_measure(cell.area, cut), (cut.length * cut.length,)
        event: tuple = (now, generation, node, cell.parent, grain, cut.variant)
        event += (*cut.centre[: crystal.dimension], cut.length, cut.thickness, cut.offset)
        event += (*section[: crystal.dimension - 2], measure, grain, cell.area)
        children = [
            self._cell(
                self._children[slot],
                grain,
                sides,
                draw(key, FIRST_CHILD + slot),
                node,
                generation,
                now,
                row,
            )
            for slot, sides in enumerate((cut.below, cut.above))
            if sides[0] * sides[1] > 0
        ]
        if len(self.view):
            measure = max(self.seen.pop(node) - sum(self.seen[child.id] for child in children), 0.0)
        return event, measure, children

    def plate_of(self, event: tuple) -> "CellPlate":
        named: dict[str, Any] = dict(zip(self.event.names or (), event, strict=False))
        named = {"z": 0.0, "volume": 0.0} | named
        return CellPlate(**named)

    def attributes_of(self, cell: Rectangle) -> dict[str, Any]:
        own = {
            "grain": self.grains[cell.id],
            self.measure: cell.area,
            "generation": cell.generation,
        }
        return {"rectangle": cell.id, "parent": cell.parent, **own}

    def table_of(self, cells: list[Rectangle]) -> Table:
        kinds = [("rectangle", "i8"), ("parent", "i8"), *self.host.descr]
        rows = [(c.id, c.parent, self.grains[c.id], c.area, c.generation, c.made_by) for c in cells]
        return columns_of(np.array(rows, [*kinds, ("generation", "i4"), ("made_by", "i8")]))


def view_of(window: Window | None, section: Any) -> np.ndarray:
    """As `splitting` takes it; no rows if there is no window."""
    if not window:
        return np.empty((0, 3))
    origin, axes = (section["origin"], np.array(section["axes"])) if section else (0, np.eye(3)[:2])
    corner = origin + window[0] * axes[0] + window[2] * axes[1]
    return np.array(
        [corner, *axes, np.cross(*axes), [window[1] - window[0], window[3] - window[2], 0]]
    )
