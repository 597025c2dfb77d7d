"""Convex cells, one event at a time."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from processes.base.streams import FIRST_CHILD, draw
from processes.base.table import Table, columns_of
from processes.geometries.cells import places
from processes.geometries.cells.layout import ORIGIN, SCRATCH
from processes.geometries.cells.shapes import Shape, grain_shapes
from processes.geometries.cells.splitting import DRAWN, SOLIDS, kernels_in, plate_measure
from processes.geometries.cutting import CellPlate, Maker, Row, outside
from processes.geometries.interface import Cutting, Geometry
from processes.rectangles import Rectangle, roots_of
from processes.regions.finder import Bound, Point
from processes.regions.window import Window
from processes.rules import NOTHING


class Cell(Rectangle):
    """It stands to the clocks and the stops as a rectangle of the same area or volume.

    Its `width` is the longest plate that it can hold, and (x, y, z) is the point drawn in it.
    """

    z: float = 0.0
    grain: int = 0
    seen: float = 1.0  # its area in the window
    array: np.ndarray  # its shape, unless it is frozen


class CellCutter:
    def __init__(self, geometry: Geometry, cutting: Cutting) -> None:
        self._geometry, self._crystal, self._salt = geometry, geometry.crystal, geometry.salt
        self._dimension, self._delta = geometry.dimension, cutting.delta
        self._view, self._shortest = view_of(cutting.window, cutting.section), cutting.shortest
        self._kernels, self._scratch = kernels_in(self._dimension), np.empty(SCRATCH)
        self._children, self._spare = np.zeros((2, 2, SOLIDS[self._dimension].SIZE))
        self.roots: list[Cell] = []
        for grain, root in enumerate(roots_of([NOTHING] * geometry.grains, self._salt)):
            array = grain_shapes(self._crystal)[grain].array.copy()
            sides = self._kernels.settle(array, self._scratch, root.id ^ self._salt, self._shortest)
            self.roots.append(self._cell(array, grain, sides, (root.id, -1), (0, 0.0, -1)))

    def _cell(
        self,
        array: np.ndarray,
        grain: int,
        sides: tuple[float, float],
        ids: tuple[int, int],
        birth: tuple[int, float, int],
    ) -> Cell:
        x, y, z = array[ORIGIN : ORIGIN + 3].tolist()
        generation, born, made_by = birth
        cell = Cell(sides[0] * sides[1], *ids, x, y, *sides, generation, born, made_by)
        cell.z, cell.grain = z, grain
        if len(self._view):
            cell.seen = self._kernels.area_in(array, self._view, self._spare, self._scratch)
        if sides[0] >= self._shortest:
            cell.array = array.copy()
        return cell

    @property
    def area_in_view(self) -> float:
        return math.fsum(root.seen for root in self.roots)

    def in_view(self, piece: Cell) -> bool:
        return piece.seen > 0

    def reach(self, piece: Cell) -> float:
        return piece.width

    def split(
        self, piece: Cell, now: float, row: int, point: Point | None, variant: int | None
    ) -> tuple[Row, float, list[Cell]]:
        node, grain, generation = piece.id, piece.grain, piece.generation + 1
        key = node ^ self._salt
        cut = self._kernels.split(
            piece.array if point is None else self._centred(piece, point),
            key,
            self._salt,
            self._crystal.choices[grain],
            DRAWN if variant is None else variant,
            self._delta,
            self._shortest,
            True,
            self._children,
            self._scratch,
        )
        measure, section = plate_measure(piece.area, cut), (cut.length * cut.length,)
        event: Row = (now, generation, node, piece.parent, grain, cut.variant)
        event += (*cut.centre[: self._dimension], cut.length, cut.thickness, cut.offset)
        event += (*section[: self._dimension - 2], measure, grain, piece.area)
        birth = generation, now, row
        children = [
            self._cell(
                self._children[slot], grain, sides, (draw(key, FIRST_CHILD + slot), node), birth
            )
            for slot, sides in enumerate((cut.below, cut.above))
            if sides[0] * sides[1] > 0
        ]
        if len(self._view):
            measure = max(piece.seen - sum(child.seen for child in children), 0.0)
        return event, measure, children

    def _centred(self, cell: Cell, point: Point) -> np.ndarray:
        moved = places.centred_on(Shape(self._dimension, cell.array), point)
        if moved is None:
            raise outside(point, "cell")
        return moved

    def plate_of(self, event: Row) -> CellPlate:
        if self._dimension == 2:
            event = (*event[:8], 0.0, *event[8:12], 0.0)
        return CellPlate(*event[: len(CellPlate._fields)])

    def maker_of(self, event: Row) -> Maker:
        plate = self.plate_of(event)
        sides = plate.length, plate.thickness
        return Maker(plate.x, plate.y, plate.z, *sides, plate.length, plate.variant)

    def attributes_of(self, piece: Cell) -> dict[str, float]:
        own = {"grain": piece.grain, self._geometry.measure: piece.area}
        return {
            "rectangle": piece.id,
            "parent": piece.parent,
            **own,
            "generation": piece.generation,
        }

    def table_of(self, pieces: Sequence[Cell]) -> Table:
        kinds = [("rectangle", "i8"), ("parent", "i8"), *self._geometry.host_columns]
        rows = [(c.id, c.parent, c.grain, c.area, c.generation, c.made_by) for c in pieces]
        return columns_of(np.array(rows, [*kinds, ("generation", "i4"), ("made_by", "i8")]))

    def bound(self, piece: Cell, event: Row) -> Bound:
        return self._side(piece.id, self.plate_of(event)._asdict())

    def bounds(self, pieces: Table, events: Table) -> Iterator[Bound]:
        columns = (pieces[name].tolist() for name in ("rectangle", "grain", "made_by"))
        for node, grain, row in zip(*columns, strict=True):
            if row < 0:
                yield places.Ball.around(grain_shapes(self._crystal)[grain])
            else:
                yield self._side(node, events.row(row))

    def _side(self, node: int, plate: Mapping[str, float]) -> Bound:
        """The side of a plate on which it left this cell."""
        normal = self._crystal.normals[int(plate["grain"]), int(plate["variant"])]
        if node == draw(int(plate["rectangle"]) ^ self._salt, FIRST_CHILD):
            return places.HalfSpace(normal.tolist(), plate["offset"])
        return places.HalfSpace((-normal).tolist(), -plate["offset"] - plate["thickness"])

    def is_within(self, piece: Cell, point: Point, radius: float) -> bool:
        if math.dist((piece.x, piece.y, piece.z)[: self._dimension], point) <= radius:
            return True
        return places.comes_within(Shape(self._dimension, piece.array), point, radius)


def view_of(window: Window | None, section: Mapping[str, list] | None) -> np.ndarray:
    """As `splitting` takes it; no rows if there is no window."""
    if not window:
        return np.empty((0, 3))
    origin, axes = (section["origin"], np.array(section["axes"])) if section else (0, np.eye(3)[:2])
    corner = origin + window[0] * axes[0] + window[2] * axes[1]
    return np.array(
        [corner, *axes, np.cross(*axes), [window[1] - window[0], window[3] - window[2], 0]]
    )
