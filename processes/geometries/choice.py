"""The one place that tells a run's geometry from its keywords."""

from collections.abc import Mapping
from typing import Any

from processes.geometries.cells.geometry import Cells
from processes.geometries.interface import Geometry
from processes.geometries.rectangles.geometry import Rectangles

CRYSTAL = ("habits", "grains", "orientations", "stress", "depth")  # any of them asks for cells


def kind_of(keywords: Mapping[str, Any]) -> type[Geometry]:
    """Choose the class of geometry from keywords, which may be unchecked."""
    return Cells if any(keywords.get(name) is not None for name in CRYSTAL) else Rectangles


def geometry_of(keywords: Mapping[str, Any]) -> Geometry:
    """Make the geometry from checked or stored keywords, or from `habits` alone."""
    return kind_of(keywords)(keywords)
