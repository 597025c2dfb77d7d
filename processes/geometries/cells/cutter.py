"""Cut convex cells, one event at a time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from operator import attrgetter

import numpy as np

from processes.base.streams import DIRECTION, FIRST_CHILD, draw, uniform
from processes.base.table import Table, array_of, columns_of
from processes.geometries.cells import centroids, point_location
from processes.geometries.cells.layout import COUNT, SCRATCH, VERTICES
from processes.geometries.cells.shapes import Shape, grain_shapes
from processes.geometries.cells.splitting import DRAWN, SOLIDS, kernels_in
from processes.geometries.cutting import CellPlate, Maker, Row, outside
from processes.geometries.interface import Cutting, Geometry
from processes.rectangles import Rectangle, roots_of
from processes.regions.finder import Bound, Point
from processes.regions.window import Window
from processes.rules import NOTHING


class Cell(Rectangle):
    """A convex cell. The clocks and the stops treat it as a rectangle of the same area or volume.

    Its `width` is the longest plate that it can hold, and (x, y, z) is the point drawn in it.
    """

    z: float = 0.0
    grain: int = 0
    seen: float = 1.0  # its area in the window
    dimension: int
    packed: np.ndarray  # what its shape fills of an array, unless it is frozen

    @property
    def array(self) -> np.ndarray:
        return self.unpacked(np.zeros(SOLIDS[self.dimension].SIZE))

    def unpacked(self, array: np.ndarray) -> np.ndarray:
        array[_used(self.dimension, self.packed.item(COUNT))] = self.packed
        return array


@cache
def _used(dimension: int, vertices: float) -> np.ndarray:
    """The places that a shape fills in its array: for most cells, a tenth of them."""
    full, copied = np.ones(SOLIDS[dimension].SIZE), np.zeros(SOLIDS[dimension].SIZE)
    full[COUNT] = vertices
    SOLIDS[dimension].copy(full, copied)
    return np.flatnonzero(copied)


class CellCutter:
    def __init__(self, geometry: Geometry, cutting: Cutting) -> None:
        self._geometry, self._crystal, self._salt = geometry, geometry.crystal, geometry.salt
        self._dimension, self._delta = geometry.dimension, cutting.delta
        self._view, self._shortest = view_of(cutting.window, cutting.section), cutting.shortest
        self._kernels, self._scratch = kernels_in(self._dimension), np.empty(SCRATCH)
        self._children, self._spare = np.zeros((2, 2, SOLIDS[self._dimension].SIZE))
        self._below, self._above = self._children
        self._host = np.zeros_like(self._below)
        self._choices, self._windowed = list(self._crystal.choices), len(self._view) > 0
        self.roots: list[Cell] = []
        for grain, root in enumerate(roots_of([NOTHING] * geometry.grains, self._salt)):
            array = grain_shapes(self._crystal)[grain].array.copy()
            sides = self._kernels.settle(array, self._scratch, root.id ^ self._salt, self._shortest)
            self.roots.append(self._cell(array, grain, sides, root.id, (-1, 0, 0.0, -1)))

    def _cell(
        self,
        array: np.ndarray,
        grain: int,
        sides: tuple[float, float],
        node: int,
        birth: tuple[int, int, float, int],
    ) -> Cell:
        vertices, x, y, z = array[:VERTICES].tolist()
        (reach, rest), (parent, generation, born, made_by) = sides, birth
        fields = reach * rest, node, parent, x, y, reach, rest, generation, born, made_by
        cell = tuple.__new__(Cell, fields)  # Cell(*fields), but quicker
        cell.z, cell.grain, cell.dimension = z, grain, self._dimension
        if self._windowed:
            cell.seen = self._kernels.area_in(array, self._view, self._spare, self._scratch)
        if reach >= self._shortest:
            cell.packed = array[_used(self._dimension, vertices)]
        return cell

    @property
    def area_in_view(self) -> float:
        return math.fsum(root.seen for root in self.roots)

    def in_view(self, piece: Cell) -> bool:
        return piece.seen > 0

    def reach(self, piece: Cell) -> float:
        return piece.width

    def split(
        self,
        piece: Cell,
        now: float,
        row: int,
        point: Point | None,
        variant: int | None,
        delta: float | None = None,
    ) -> tuple[Row, float, list[Cell]]:
        node, grain, generation = piece.id, piece.grain, piece.generation + 1
        cut, measure, ids = self._kernels.split(
            piece.unpacked(self._host) if point is None else self._centred(piece, point),
            piece.area,
            node,
            self._salt,
            self._choices[grain],
            DRAWN if variant is None else variant,
            self._delta if delta is None else delta,
            self._shortest,
            self._children,
            self._scratch,
        )
        variant, length, thickness, offset, centre, below, above = cut
        event: Row = (now, generation, node, piece.parent, grain, variant)
        if self._dimension == 3:
            event += centre + (length, thickness, offset, length * length)
        else:
            event += centre[:2] + (length, thickness, offset)
        event += (measure, grain, piece.area)
        birth, children = (node, generation, now, row), []
        if below[0] * below[1] > 0:
            children.append(self._cell(self._below, grain, below, ids[0], birth))
        if above[0] * above[1] > 0:
            children.append(self._cell(self._above, grain, above, ids[1], birth))
        if self._windowed:
            measure = max(piece.seen - sum(child.seen for child in children), 0.0)
        return event, measure, children

    def _centred(self, cell: Cell, point: Point) -> np.ndarray:
        moved = point_location.centred_on(Shape(self._dimension, cell.array), point)
        if moved is None:
            raise outside(point, "cell")
        return moved

    def weighted_variant(self, piece: Cell, weights: np.ndarray) -> int:
        sums, chance = weights.cumsum(), uniform(piece.id ^ self._salt, DIRECTION)
        return int((sums / sums[-1]).searchsorted(chance, side="right"))

    def centre(self, piece: Cell) -> tuple[float, float, float]:
        centroid = centroids.of_polyhedron if self._dimension == 3 else centroids.of_polygon
        return centroid(piece.unpacked(self._host))

    def vertices(self, piece: Cell) -> np.ndarray:
        return Shape(self._dimension, piece.unpacked(self._host)).vertices

    def face_across(self, vertices: np.ndarray, event: Row, slack: float) -> np.ndarray | None:
        plate = self.plate_of(event)
        normal = self._crystal.normals[plate.grain, plate.variant]
        heights = vertices @ normal - plate.offset
        below = heights.mean() < plate.thickness / 2
        face = vertices[abs(heights - (0 if below else plate.thickness)) <= slack]
        if len(face) < self._dimension:
            return None
        return face + (plate.thickness if below else -plate.thickness) * normal

    def touches(self, piece: Cell, face: np.ndarray, slack: float) -> bool:
        return point_location.hulls_meet(self.vertices(piece), face, slack)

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
        kinds += [("generation", "i4"), ("made_by", "i8")]
        rows = map(attrgetter("id", "parent", "grain", "area", "generation", "made_by"), pieces)
        return columns_of(array_of(rows, np.dtype(kinds)))

    def bound(self, piece: Cell, event: Row) -> Bound:
        return self._side(piece.id, self.plate_of(event)._asdict())

    def bounds(self, pieces: Table, events: Table) -> Iterator[Bound]:
        columns = (pieces[name].tolist() for name in ("rectangle", "grain", "made_by"))
        for node, grain, row in zip(*columns, strict=True):
            if row < 0:
                yield point_location.Ball.around(grain_shapes(self._crystal)[grain])
            else:
                yield self._side(node, events.row(row))

    def _side(self, node: int, plate: Mapping[str, float]) -> Bound:
        """The side of a plate on which it left this cell."""
        normal = self._crystal.normals[int(plate["grain"]), int(plate["variant"])]
        if node == draw(int(plate["rectangle"]) ^ self._salt, FIRST_CHILD):
            return point_location.HalfSpace(normal.tolist(), plate["offset"])
        return point_location.HalfSpace((-normal).tolist(), -plate["offset"] - plate["thickness"])

    def is_within(self, piece: Cell, point: Point, radius: float) -> bool:
        if math.dist((piece.x, piece.y, piece.z)[: self._dimension], point) <= radius:
            return True
        return point_location.comes_within(Shape(self._dimension, piece.array), point, radius)


def view_of(window: Window | None, section: Mapping[str, list] | None) -> np.ndarray:
    """As `splitting` takes it; no rows if there is no window."""
    if not window:
        return np.empty((0, 3))
    origin, axes = (section["origin"], np.array(section["axes"])) if section else (0, np.eye(3)[:2])
    corner = origin + window[0] * axes[0] + window[2] * axes[1]
    return np.array(
        [corner, *axes, np.cross(*axes), [window[1] - window[0], window[3] - window[2], 0]]
    )
