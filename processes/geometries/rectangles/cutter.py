"""Cut rectangles, one event at a time."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from processes.base.streams import FIRST_CHILD, draw
from processes.base.table import Table, array_of, columns_of
from processes.geometries.cutting import Maker, Row, outside
from processes.geometries.interface import Cutting
from processes.rectangles import BOX, Plate, Rectangle, apply, drawn, roots_of, to_sample
from processes.regions.finder import Bound, Point
from processes.regions.window import overlap
from processes.rules import Box

RECTANGLE = np.dtype(
    [("rectangle", "i8"), ("parent", "i8"), *((name, "f8") for name in BOX)]
    + [("generation", "i4"), ("made_by", "i8")]
)


class _Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float

    def meets(self, point: Point, radius: float) -> bool:
        (left, bottom, width, height), (x, y) = self, point
        if left - x > radius or x - (left + width) > radius:
            return False
        if bottom - y > radius or y - (bottom + height) > radius:
            return False
        return not radius or radius >= math.hypot(
            max(left - x, x - (left + width), 0.0), max(bottom - y, y - (bottom + height), 0.0)
        )


class RectangleCutter:
    def __init__(self, boxes: Sequence[Box], salt: int, p: float, cutting: Cutting) -> None:
        self._rule, self._delta, self._window = cutting.rule, cutting.delta, cutting.window
        self._salt, self._p, self.roots = salt, p, roots_of(boxes, salt)

    @property
    def area_in_view(self) -> float:
        return math.fsum(self._seen(root.box) for root in self.roots)

    def _seen(self, box: Box) -> float:
        return math.prod(overlap(box, self._window) if self._window else box[2:])

    def in_view(self, piece: Rectangle) -> bool:
        return not self._window or min(overlap(piece.box, self._window)) > 0

    def reach(self, piece: Rectangle) -> float:
        width, height = piece.width, piece.height
        return width if width > height else height  # several times as quick as max

    def split(
        self,
        piece: Rectangle,
        now: float,
        row: int,
        point: Point | None,
        variant: int | None,
        delta: float | None = None,
    ) -> tuple[Row, float, list[Rectangle]]:
        _, node, parent, x, y, width, height, generation, _, _ = piece
        key, generation = node ^ self._salt, generation + 1
        horizontal, across, up = drawn(key, width, height, self._p)
        if variant is not None:
            horizontal = bool(variant)
        if point is not None:
            across, up = _within(piece, point)
        if delta is None:
            delta = self._delta
        plate, copies, pieces = apply(self._rule, width, height, delta, horizontal, across, up)
        box, length, area = to_sample(plate, x, y, horizontal), plate[2], plate[2] * plate[3]
        event: Row = (now, generation, node, parent) + box
        event += (horizontal, length, area, copies, x, y, width, height)
        children, slot = [], FIRST_CHILD
        for each in pieces:
            if (size := each[2] * each[3]) > 0:
                left, bottom, wide, high = to_sample(each, x, y, horizontal)
                child = size, draw(key, slot), node, left, bottom, wide, high, generation, now, row
                children.append(tuple.__new__(Rectangle, child))  # Rectangle(*child), but quicker
            slot += 1
        return event, self._seen(box) if self._window else area, children

    def weighted_variant(self, piece: Rectangle, weights: np.ndarray) -> int:
        return int(drawn(piece.id ^ self._salt, 0, 0, weights[1] / weights.sum())[0])

    def centre(self, piece: Rectangle) -> tuple[float, float, float]:
        return piece.x + piece.width / 2, piece.y + piece.height / 2, 0.0

    def vertices(self, piece: Rectangle) -> np.ndarray:
        x, y, width, height = piece.box
        return np.array([[x, y], [x + width, y], [x + width, y + height], [x, y + height]])

    def face_across(self, vertices: np.ndarray, event: Row, slack: float) -> np.ndarray | None:
        start = np.array(event[4:6])
        end = start + event[6:8]
        shared = np.array([np.maximum(vertices[0], start), np.minimum(vertices[2], end)])
        sides = shared[1] - shared[0]
        if sides.min() < -slack or sides.max() <= slack:
            return None
        axis = sides.argmin()
        shared[:, axis] = start[axis] + end[axis] - shared[:, axis]
        return shared

    def touches(self, piece: Rectangle, face: np.ndarray, slack: float) -> bool:
        (x, y, width, height), (across, up) = piece.box, face.T.tolist()
        gaps = x - max(across), min(across) - x - width, y - max(up), min(up) - y - height
        return max(gaps) <= slack

    def plate_of(self, event: Row) -> Plate:
        return Plate(*event[: len(Plate._fields)])

    def maker_of(self, event: Row) -> Maker:
        x, y, width, height, horizontal, length = event[4:10]
        return Maker(x, y, 0.0, width, height, length, int(horizontal))

    def attributes_of(self, piece: Rectangle) -> dict[str, float]:
        own = {name: getattr(piece, name) for name in ("parent", *BOX, "generation", "area")}
        return {"rectangle": piece.id, **own}

    def table_of(self, pieces: Sequence[Rectangle]) -> Table:
        return table_of(pieces)

    def bound(self, piece: Rectangle, event: Row) -> Bound:
        return _Box(*piece.box)

    def bounds(self, pieces: Table, events: Table) -> Iterator[Bound]:
        return map(_Box, *(pieces[name].tolist() for name in BOX))

    def is_within(self, piece: Rectangle, point: Point, radius: float) -> bool:
        return True  # it is its own bound


def table_of(rectangles: Sequence[Rectangle]) -> Table:
    rows = map(attrgetter("id", "parent", *BOX, "generation", "made_by"), rectangles)
    return columns_of(array_of(rows, RECTANGLE))


def _within(rectangle: Rectangle, point: Point) -> tuple[float, float]:
    """A point of the sample, measured from the rectangle's corner."""
    (x, y), (left, bottom, width, height) = point, rectangle.box
    slack = 1e-15 * max(left + width, bottom + height)
    if not (-slack <= x - left <= width + slack and -slack <= y - bottom <= height + slack):
        sides = f"[{left:g}, {left + width:g}] x [{bottom:g}, {bottom + height:g}]"
        raise outside(point, f"rectangle, {sides}")
    return min(max(x - left, 0.0), width), min(max(y - bottom, 0.0), height)
