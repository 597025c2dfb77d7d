"""Plates in convex cells: painting a section of them, and the three faces of a solid sample."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from nucleation.geometry.sections import Cut, cut, section_of
from nucleation.plots.drawing import canvas, raster
from nucleation.plots.drawing.colours import Palette, palette_of
from nucleation.plots.drawing.kinds import require
from nucleation.run import Run
from processes.base.errors import InputError
from processes.regions.window import Window

BOUNDARY = np.array([0.08, 0.07, 0.07, 1])
BOUNDARY_WIDTH = 1 / 500  # of the picture's longer side, and thinner among many grains
# Where the sample's axes point on the page. The faces x₁ = width, x₂ = 0 and x₃ = depth show.
PROJECTION = np.array([[0.87, -0.21], [0.5, 0.365], [0, 0.906]])
LIGHT = (0.8, 0.92, 1.0)  # on each of those faces


def _boundary_width(seen: Cut) -> float:
    return BOUNDARY_WIDTH * min(1, 10 / np.sqrt(len(seen.grains.labels) or 1))


def paint(
    image: np.ndarray,
    run: Run,
    seen: Cut,
    palette: Palette,
    scale: np.ndarray,
    shift: np.ndarray | float = 0.0,
    light: float = 1.0,
) -> None:
    """Add a section to the image's sums, with (u, v) at the pixel (u, v) @ scale + shift."""
    grains, plates = (each._replace(corners=each.corners @ scale + shift) for each in seen)
    colours = light * palette.of(run.events.select(plates.labels))
    raster.paint_polygons(image, plates.corners, plates.starts, colours, False)
    lines = np.flatnonzero(np.diff(plates.starts) == 2)
    ends = plates.corners[plates.starts[lines, np.newaxis] + [0, 1]]
    raster.paint_lines(image, ends, colours[lines], max(1, max(image.shape) / 600))
    edges = grains.edges()
    # The window's own edge is no grain boundary.
    for side in (0, np.array(image.shape[1::-1])):
        edges = edges[~(abs(edges - side) < 0.01).all(axis=1).any(axis=1)]
    raster.paint_lines(image, edges, BOUNDARY, max(image.shape) * _boundary_width(seen))


def collections(run: Run, seen: Cut, window: Window, palette: Palette) -> list[PolyCollection]:
    """The same as polygons, for a vector file."""
    grains, plates = (each._replace(corners=each.corners + window[::2]) for each in seen)
    colours = palette.of(run.events.select(plates.labels))
    widths = 0.4 * (np.diff(plates.starts) == 2)
    return [
        PolyCollection(plates.each(), fc=colours, ec=colours, linewidths=widths),
        PolyCollection(grains.each(), fc="none", ec=BOUNDARY, lw=300 * _boundary_width(seen)),
    ]


def faces(
    run: Run,
    *,
    colour: str | None = None,
    step: int | None = None,
    pixels: int = 1024,
    ax: Axes | None = None,
) -> Figure:
    """A sample in 3D, seen from outside: three of its faces after `step` steps."""
    require(run, Run)
    run.record.require_whole("a view of the faces")
    crystal = run.record.crystal
    if not crystal or crystal.dimension != 3:
        raise InputError("a run in 2D has only one face: draw its pattern")
    size, palette = np.asarray(crystal.size), palette_of(run, colour)
    corners = size * np.array([*np.ndindex(2, 2, 2)]) @ PROJECTION
    margin = np.ptp(corners, axis=0).max() / 100
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    view = low[0], high[0], low[1], high[1]
    image = np.zeros((*canvas.image_shape(view, pixels), 4), np.float32)
    scale = np.array(image.shape[1::-1]) / (high - low)
    for normal, offset, light in zip("xyz", size * [1, 0, 1], LIGHT, strict=True):
        face = section_of(size, normal, offset)
        seen = cut(run.partition, face, (0, face.size[0], 0, face.size[1]), step)
        shift = (face.origin @ PROJECTION - low) * scale
        paint(image, run, seen, palette, face.axes @ PROJECTION * scale, shift, light)
    ax = canvas.panel(ax)
    raster.show(ax, raster.on_white(image), view)
    ax.set(xlim=view[:2], ylim=view[2:], aspect="equal")
    ax.set_axis_off()
    for axis, middle, away in (
        (0, (0.5, 0, 0), (-3, -9)),
        (1, (1, 0.5, 0), (6, -8)),
        (2, (0, 0, 0.5), (-9, 0)),
    ):
        ax.annotate(
            f"x{'₁₂₃'[axis]} from 0 to {size[axis]:g} →",
            tuple(size * middle @ PROJECTION),
            away,
            textcoords="offset points",
            rotation=np.degrees(np.arctan2(*PROJECTION[axis, ::-1])),
            rotation_mode="anchor",
            ha="center",
            va="center",
        )
    palette.explain(ax, [])
    ax.set_title(canvas.caption(run), fontsize=10)
    return canvas.figure_of(ax)
