"""A sample of rectangles. Variant 0 is a vertical plate, and variant 1 a horizontal one."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from processes.geometries.interface import LINEAGE, Columns, Cutting, Geometry
from processes.rectangles import BOX
from processes.rules import Box

if TYPE_CHECKING:
    import numpy as np

    from processes.base.table import Table
    from processes.geometries.crystal import Crystal
    from processes.geometries.cutting import Cutter

SIDES: Columns = [(name, "f8") for name in BOX]
EVENT = [*LINEAGE, *SIDES, ("horizontal", "?"), ("length", "f8"), ("area", "f8"), ("copies", "i8")]


class Rectangles(Geometry):
    name, piece, default_rule = "rectangles", "rectangle", "tile"
    refusals = {}
    told_by_sides = ("area",)
    dimension, grains = 2, 1

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        super().__init__(keywords)
        width, height = self.size = keywords.get("width") or 1.0, keywords.get("height") or 1.0
        self.boxes: list[Box] = keywords.get("domain") or [(0.0, 0.0, width, height)]
        self.p: float = keywords.get("p") or 0.5

    @property
    def columns(self) -> Columns:
        return EVENT

    @property
    def host_columns(self) -> Columns:
        return SIDES

    @property
    def label(self) -> str:
        return "rectangles"

    @property
    def whole(self) -> float:
        return math.fsum(width * height for _, _, width, height in self.boxes)

    @property
    def longest_plate(self) -> float:
        return max(max(box[2:]) for box in self.boxes)

    @property
    def typical_side(self) -> float:
        return self.longest_plate

    def _crystal(self) -> "Crystal":
        return _two_axes(self.p, self.size)

    def summarised(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        return dict(keywords)

    def reaches(self, pieces: "Table", events: "Table") -> "np.ndarray":
        return pieces["width"].clip(min=pieces["height"])

    def cutter(self, cutting: Cutting) -> "Cutter":
        from processes.geometries.rectangles.cutter import RectangleCutter

        return RectangleCutter(self.boxes, self.salt, self.p, cutting)


@lru_cache(maxsize=8)  # making it would be a good part of a small run
def _two_axes(p: float, size: tuple[float, ...]) -> "Crystal":
    from processes.geometries.crystal import Crystal

    axes = {"name": "rectangles", "normals": [[1, 0], [0, 1]], "weights": [1 - p, p]}
    return Crystal.of(axes, 1, None, None, size, salt=0)
