"""Two back ends that draw plates: as pixels, and as polygons for a vector file."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from nucleation.geometry.sections import Polygons
from nucleation.plots.drawing import raster
from nucleation.plots.drawing.colours import Palette
from nucleation.run import Run
from processes.base.table import Table
from processes.regions.window import Window

LINE = np.array([-0.5, 0.5] * 2)  # a box of no thickness is drawn one pixel wide
MOST_POLYGONS = 30_000  # beyond this a vector file is slow to write and to open
BOUNDARY = np.array([0.08, 0.07, 0.07, 1])
BOUNDARY_WIDTH = 1 / 500  # of the picture's longer side, and thinner among many grains


def _boundary_width(grains: Polygons) -> float:
    return BOUNDARY_WIDTH * min(1, 10 / np.sqrt(len(grains.labels) or 1))


def boundary_keys(run: Run) -> list[Line2D]:
    """What a legend has to add for a polycrystal."""
    key = Line2D([], [], color=tuple(BOUNDARY), linewidth=1, label="grain boundary")
    return [key] * (run.record.geometry.grains > 1)


@dataclass
class PixelPen:
    """Adds to the image's sums. (u, v) from the window's corner is at (u, v) @ scale + shift."""

    image: np.ndarray
    window: Window
    palette: Palette
    scale: np.ndarray
    shift: np.ndarray | float = 0.0
    light: float = 1.0

    def boxes(self, batches: Iterable[tuple[Table, np.ndarray]]) -> None:
        """Only in a plane sample, which is seen straight on."""
        corner, scale = np.repeat(self.window[::2], 2), np.repeat(self.scale.diagonal(), 2)
        for events, edges in batches:
            pixels, lines = (edges - corner) * scale, events["area"] == 0
            pixels[lines] += np.repeat(edges[lines, ::2] == edges[lines, 1::2], 2, axis=1) * LINE
            raster.paint(self.image, pixels, self.palette.of(events))

    def polygons(self, events: Table, plates: Polygons, grains: Polygons) -> None:
        image, colours = self.image, self.light * self.palette.of(events)
        grains, plates = (
            each._replace(corners=each.corners @ self.scale + self.shift)
            for each in (grains, plates)
        )
        raster.paint_polygons(image, plates.corners, plates.starts, colours, False)
        lines = np.flatnonzero(np.diff(plates.starts) == 2)
        ends = plates.corners[plates.starts[lines, np.newaxis] + [0, 1]]
        raster.paint_lines(image, ends, colours[lines], max(1, max(image.shape) / 600))
        edges = grains.edges()
        # The window's own edge is no grain boundary.
        for side in (0, np.array(image.shape[1::-1])):
            edges = edges[~(abs(edges - side) < 0.01).all(axis=1).any(axis=1)]
        raster.paint_lines(image, edges, BOUNDARY, max(image.shape) * _boundary_width(grains))


@dataclass
class VectorPen:
    """It makes no collection if the visible plates are too many."""

    window: Window
    palette: Palette
    collections: list[PolyCollection] = field(default_factory=list)

    def boxes(self, batches: Iterable[tuple[Table, np.ndarray]]) -> None:
        low, high = self.window[::2], self.window[1::2]
        corners: list[np.ndarray] = []
        colours, widths = [], []
        for events, edges in batches:
            visible = ((edges[:, ::2] <= high) & (edges[:, 1::2] >= low)).all(axis=1)
            if len(corners) + visible.sum() > MOST_POLYGONS:
                return
            edges = np.clip(edges[visible], np.repeat(low, 2), np.repeat(high, 2))
            corners += list(edges[:, [[0, 2], [1, 2], [1, 3], [0, 3]]])
            colours += list(self.palette.of(events)[visible])
            widths += list(0.4 * (events["area"][visible] == 0))
        self.collections.append(PolyCollection(corners, fc=colours, ec=colours, linewidths=widths))

    def polygons(self, events: Table, plates: Polygons, grains: Polygons) -> None:
        if len(events) > MOST_POLYGONS:
            return
        grains, plates = (
            each._replace(corners=each.corners + self.window[::2]) for each in (grains, plates)
        )
        colours, widths = self.palette.of(events), 0.4 * (np.diff(plates.starts) == 2)
        self.collections += [
            PolyCollection(plates.each(), fc=colours, ec=colours, linewidths=widths),
            PolyCollection(grains.each(), fc="none", ec=BOUNDARY, lw=300 * _boundary_width(grains)),
        ]
