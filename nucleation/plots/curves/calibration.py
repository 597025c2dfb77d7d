"""A lab's loops, with the model that was fitted to them."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.cycles.calibrated import Calibration
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.plots.curves.loop import unit_named
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require

MOST_MARKS = 400  # of a loop; its residuals are all drawn


def calibration(material: Calibration, *, unit: str = "K", ax: canvas.Panels = None) -> Figure:
    """The measured loops with the fitted curves, and the residuals below them.

    Args:
        material: What `calibrate` returned.
        unit: Of the temperature axis: K or °C.
        ax: Axes to draw on: one for the loops, or two with the residuals. By default a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(material, Calibration)
    unit = unit_named(unit)
    axes = canvas.given(ax, 1, 2, needs="loops and residuals") or list(
        canvas.Picture((7.2, 6.0)).subplots(2, sharex=True, height_ratios=[3, 1])
    )
    labels = [
        f"{round(loop.load, 1 if abs(loop.load) < 20 else 0):g} MPa" for loop in material.loops
    ]
    loads = dict(sorted(zip(labels, material.loops, strict=True), key=lambda pair: -pair[1].load))
    colours = dict(zip(loads, colormaps["viridis"](np.linspace(0, 0.85, len(loads))), strict=True))
    for label, loop in zip(labels, material.loops, strict=True):
        x, colour = TEMPERATURE.expressed(loop.temperature, unit), colours[label]
        fitted = material.predict(loop.temperature, loop.load)
        marks = slice(None, None, -(-len(x) // MOST_MARKS))
        axes[0].plot(x[marks], 100 * loop.strain[marks], "o", ms=2.2, mew=0, alpha=0.6, c=colour)
        axes[0].plot(x, 100 * fitted, color=colour, linewidth=1.1)
        for below in axes[1:]:
            below.plot(x, 100 * (loop.strain - fitted), color=colour, linewidth=0.8)
    handles = [Line2D([], [], color=colours[label], lw=4, label=label) for label in loads]
    handles += [
        Line2D([], [], color=canvas.GREY, marker="o", ms=3, mew=0, ls="", label="measured"),
        Line2D([], [], color=canvas.GREY, linewidth=1.1, label="fitted"),
    ]
    axes[0].legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=9,
        ncols=1 + len(handles) // 20,
    )
    axes[0].set_title(f"root mean square error {100 * material.error:.2g}% strain", fontsize=10)
    axes[0].set_ylabel("strain (%)")
    for below in axes[1:]:
        below.axhline(0, color=canvas.GREY, linewidth=0.5)
        below.set_ylabel("residual (%)")
    axes[-1].set_xlabel(f"temperature ({unit})")
    canvas.figure_of(axes[0]).align_ylabels(axes)
    return canvas.figure_of(axes[0])
