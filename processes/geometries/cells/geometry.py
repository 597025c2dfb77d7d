"""A box of Voronoi grains, cut into convex cells by plates in any direction. It is ours."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from processes.geometries.habits import dimension_of, label_of
from processes.geometries.interface import LINEAGE, Columns, Cutting, Geometry

if TYPE_CHECKING:
    import numpy as np

    from processes.base.table import Table
    from processes.geometries.crystal import Crystal
    from processes.geometries.cutting import Cutter


def event_columns(dimension: int) -> Columns:
    """In three dimensions, `area` is that of the plate's section: its length squared."""
    solid = dimension == 3
    sizes = "x", "y", *"z" * solid, "length", "thickness", "offset", "area", *["volume"] * solid
    return [*LINEAGE, ("grain", "i4"), ("variant", "i4"), *((name, "f8") for name in sizes)]


class Cells(Geometry):
    name, piece, default_rule = "cells", "cell", "fill"
    refusals = {
        "rule": "is for rectangles: convex cells follow fill",
        "p": "is for rectangles: with habits, leave out p and bias, and give a stress or weights",
        "horizontal": "is for rectangles: with habits, a plate's direction is its variant",
        "domain": "is made of rectangles: with habits the sample is a box",
        "twins": "belongs to rectangles: a plate on a habit plane fits the austenite across its "
        "faces but not at its rim, so it has no field of twins",
        "transfer operator": "needs the exact theory of rectangles, which habits do not have",
    }
    told_by_sides = ()

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        super().__init__(keywords)
        self.habits, self.grains = keywords.get("habits") or 2, keywords.get("grains") or 1
        self._orientations, self._stress = keywords.get("orientations"), keywords.get("stress")
        self.dimension = dimension_of(self.habits)
        sides = ("width", "height", "depth")[: self.dimension]
        self.size = tuple(keywords.get(side) or 1.0 for side in sides)

    @property
    def columns(self) -> Columns:
        return event_columns(self.dimension)

    @property
    def host_columns(self) -> Columns:
        return [("grain", "i4"), (self.measure, "f8")]

    @property
    def label(self) -> str:
        return label_of(self.habits)

    @property
    def whole(self) -> float:
        return math.prod(self.size)

    @property
    def longest_plate(self) -> float:
        if self.dimension == 2:
            return math.hypot(*self.size)
        width, height, depth = self.size
        return math.sqrt(width * height + height * depth + depth * width)

    @property
    def typical_side(self) -> float:
        return max(self.size) / self.grains ** (1 / self.dimension)

    def _crystal(self) -> "Crystal":
        from processes.geometries.crystal import Crystal

        turned = self.grains, self._orientations
        return Crystal.of(self.habits, *turned, self._stress, self.size, self.salt)

    def summarised(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        named = {"habits": self.label, "orientations": "given"}
        return {n: named.get(n, value) for n, value in keywords.items() if n not in ("rule", "p")}

    def reaches(self, pieces: "Table", events: "Table") -> "np.ndarray":
        from processes.geometries.cells.rebuilding import reaches_of

        return reaches_of(self, pieces, events)

    def cutter(self, cutting: Cutting) -> "Cutter":
        from processes.geometries.cells.cutter import CellCutter

        return CellCutter(self, cutting)
