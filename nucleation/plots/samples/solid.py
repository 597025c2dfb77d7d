"""Draw three faces of a sample in three dimensions."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nucleation.cycles.result import Cycle
from nucleation.geometry.sections import section_of
from nucleation.plots.drawing import canvas, raster
from nucleation.plots.drawing.colours import palette_of
from nucleation.plots.drawing.pens import PixelPen, boundary_keys
from nucleation.plots.samples.moments import moment_of, run_of
from nucleation.run import Run
from processes.base.errors import InputError

# Where the sample's axes point on the page. The faces x₁ = width, x₂ = 0 and x₃ = depth show.
PROJECTION = np.array([[0.87, -0.21], [0.5, 0.365], [0, 0.906]])
LIGHT = (0.8, 0.92, 1.0)  # on each of those faces


def faces(
    run: Run | Cycle,
    *,
    colour: str | None = None,
    step: int | None = None,
    time: float | str | None = None,
    temperature: float | str | None = None,
    leg: int | str | None = None,
    unit: str = "K",
    pixels: int = 1024,
    ax: Axes | None = None,
) -> Figure:
    """Draw three faces of a sample in 3D, as seen from outside.

    Args:
        run: The result of `simulate`, `cycle` or `load`.
        colour: What the colour of a plate shows: `"direction"` (the default; with habits, the
            variant), or any column of the event log.
        step: The number of steps of the run after which the sample is shown. By default all.
        time: The time on a cycle's path at which the sample is shown: seconds, or as in "5min". By
            default the path's coldest point.
        temperature: Show the sample where a cycle's path first passes this temperature: kelvin, or
            as in "25C".
        leg: The leg of a cycle on which `temperature` is sought: "cooling", "heating" or a number
            from 0. Without `temperature`, the end of that leg is shown.
        unit: The unit of a cycle's temperature in the title: `"K"` or `"C"`.
        pixels: The number of pixels along the picture's longer side.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    source, run = run, run_of(run)
    moment = moment_of(source, step, time, temperature, leg, unit)
    run = moment.run or run
    run.record.require_whole("a view of the faces")
    geometry = run.record.geometry
    if geometry.dimension < 3:
        raise InputError("a run in 2D has only one face: draw its pattern")
    size, palette = np.asarray(geometry.size), palette_of(run, colour)
    corners = size * np.array([*np.ndindex(2, 2, 2)]) @ PROJECTION
    margin = np.ptp(corners, axis=0).max() / 100
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    view = low[0], high[0], low[1], high[1]
    image = np.zeros((*canvas.image_shape(view, pixels), 4), np.float32)
    scale = np.array(image.shape[1::-1]) / (high - low)
    for normal, offset, light in zip("xyz", size * [1, 0, 1], LIGHT, strict=True):
        face = section_of(size, normal, offset)
        whole = 0, face.size[0], 0, face.size[1]
        shift = (face.origin @ PROJECTION - low) * scale
        pen = PixelPen(image, whole, palette, face.axes @ PROJECTION * scale, shift, light)
        run.partition.draw(pen, face, whole, moment.state)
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
    palette.explain(ax, boundary_keys(run))
    ax.set_title(f"{canvas.caption(run)}\n{moment.words}".strip(), fontsize=10)
    return canvas.figure_of(ax)
