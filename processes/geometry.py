"""Rectangles, one event at a time. `cells.geometry.Cells` has the same methods."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from processes.errors import InputError
from processes.log import BOX, EVENT, table_of
from processes.parameters import Parameters
from processes.rectangles import Plate, Rectangle, apply, drawn, roots_of, to_sample
from processes.rules import Box
from processes.streams import FIRST_CHILD, draw, salt_of
from processes.table import Table
from processes.window import overlap

if TYPE_CHECKING:
    from processes.cells.geometry import Cells


def geometry_of(parameters: Parameters) -> "Rectangles | Cells":
    if not parameters.crystal:
        return Rectangles(parameters)
    from processes.cells.geometry import Cells

    return Cells(
        parameters.crystal,
        parameters.delta,
        parameters.shortest,
        parameters.window,
        parameters.section,
    )


def area_followed(parameters: Parameters) -> float:
    """The area or volume of which the covered fraction is a share."""
    if not parameters.window:
        return parameters.area
    if area := geometry_of(parameters).area_in_view:
        return area
    edges = " ".join(f"{edge:g}" for edge in parameters.window)
    raise InputError(f"window {edges} misses the sample: give left, right, bottom and top")


def first_rectangles(parameters: Parameters) -> Table:
    """The sample before any event."""
    geometry = geometry_of(parameters)
    return geometry.table_of(geometry.roots)


class Rectangles:
    event, host = EVENT, np.dtype([(name, "f8") for name in BOX])

    def __init__(self, parameters: Parameters) -> None:
        self._rule, self._delta = parameters.placement, parameters.delta
        self._salt = salt_of(parameters.seed)
        self.roots, self._window = roots_of(parameters.boxes, self._salt), parameters.window

    @property
    def area_in_view(self) -> float:
        return math.fsum(self._seen(root.box) for root in self.roots)

    def _seen(self, box: Box) -> float:
        return math.prod(overlap(box, self._window) if self._window else box[2:])

    def in_view(self, rectangle: Rectangle) -> bool:
        return not self._window or min(overlap(rectangle.box, self._window)) > 0

    def reach(self, rectangle: Rectangle) -> float:
        """The longest plate that it can hold."""
        return max(rectangle.width, rectangle.height)

    def split(
        self,
        rectangle: Rectangle,
        now: float,
        row: int,
        p: float,
        point: Any,
        direction: bool | None,
    ) -> tuple[tuple, float, list[Rectangle]]:
        """The event's row and then its host's, the plate's area in view, and the pieces left."""
        _, node, parent, x, y, width, height, generation, _, _ = rectangle
        key, generation = node ^ self._salt, generation + 1
        horizontal, across, up = drawn(key, width, height, p)
        if direction is not None:
            horizontal = direction
        if point is not None:
            across, up = _within(rectangle, point)
        plate, copies, pieces = apply(
            self._rule, width, height, self._delta, horizontal, across, up
        )
        event: tuple = (now, generation, node, parent, *to_sample(plate, x, y, horizontal))
        event += (horizontal, plate[2], plate[2] * plate[3], copies, x, y, width, height)
        children = [
            Rectangle(
                area,
                draw(key, slot),
                node,
                *to_sample(piece, x, y, horizontal),
                generation,
                now,
                row,
            )
            for slot, piece in enumerate(pieces, FIRST_CHILD)
            if (area := piece[2] * piece[3]) > 0
        ]
        return event, self._seen(event[4:8]) if self._window else event[10], children

    def plate_of(self, event: tuple) -> Plate:
        return Plate(*event[: len(Plate._fields)])

    def attributes_of(self, rectangle: Rectangle) -> dict[str, Any]:
        """Its row among all the rectangles."""
        own = {name: getattr(rectangle, name) for name in ("parent", *BOX, "generation", "area")}
        return {"rectangle": rectangle.id, **own}

    def table_of(self, rectangles: list[Rectangle]) -> Table:
        return table_of(rectangles)


def _within(rectangle: Rectangle, point: Any) -> tuple[float, float]:
    """A point of the sample, measured from the rectangle's corner."""
    try:
        x, y = map(float, point)
    except (TypeError, ValueError):
        raise InputError(f"point must be two numbers, (x, y), not {str(point)[:40]}") from None
    left, bottom, width, height = rectangle.box
    slack = 1e-15 * max(left + width, bottom + height)
    if not (-slack <= x - left <= width + slack and -slack <= y - bottom <= height + slack):
        raise InputError(
            f"point ({x:g}, {y:g}) is outside its rectangle, [{left:g}, {left + width:g}] x "
            f"[{bottom:g}, {bottom + height:g}]: sample.at(x, y) finds the one that holds it"
        )
    return min(max(x - left, 0.0), width), min(max(y - bottom, 0.0), height)
