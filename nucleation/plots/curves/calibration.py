"""A lab's loops and pulls, with the model that was fitted to them."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.cycles.calibrated import Calibration
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.plots.curves.loop import unit_named
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require

MOST_MARKS = 400  # of a test; its residuals are all drawn


class _Curve(NamedTuple):
    setting: float  # a loop's load, or a pull's temperature
    x: np.ndarray
    measured: np.ndarray
    fitted: np.ndarray


def calibration(material: Calibration, *, unit: str = "K", ax: canvas.Panels = None) -> Figure:
    """The measured loops and pulls with the fitted curves, and the residuals below them.

    Args:
        material: What `calibrate` returned.
        unit: The unit of the temperatures: "K", "C" or "F".
        ax: Axes to draw on: one for the curves, or two with the residuals. With both loops and
            pulls, twice as many, row by row. By default a new figure is made.

    Returns:
        The figure that was drawn on.
    """
    require(material, Calibration)
    unit, kinds = unit_named(unit), bool(material.loops) + bool(material.pulls)
    axes = canvas.given(ax, kinds, 2 * kinds, needs="curves and residuals")
    if not axes:
        figure = canvas.Picture((7.2 * kinds, 6.0))
        axes = [*np.ravel(figure.subplots(2, kinds, sharex="col", height_ratios=[3, 1]))]
    if material.loops:
        curves = [
            _Curve(
                loop.load,
                TEMPERATURE.expressed(loop.temperature, unit),
                100 * loop.strain,
                100 * material.predict(loop.temperature, loop.load),
            )
            for loop in material.loops
        ]
        _draw(axes[::kinds], curves, "MPa", f"temperature ({unit})", "strain", "%")
    if material.pulls:
        curves = [
            _Curve(
                TEMPERATURE.expressed(pull.temperature, unit),
                100 * pull.strain,
                pull.load,
                material.fitted_load(pull),
            )
            for pull in material.pulls
        ]
        _draw(axes[kinds - 1 :: kinds], curves, unit, "strain (%)", "stress", "MPa")
    canvas.figure_of(axes[0]).align_ylabels(axes)
    return canvas.figure_of(axes[0])


def _draw(
    axes: list[Axes], curves: list[_Curve], of_setting: str, x: str, y: str, unit: str
) -> None:
    def label_of(setting: float) -> str:
        return f"{round(setting, 1 if abs(setting) < 20 else 0) + 0:g} {of_setting}"

    labels = dict.fromkeys(map(label_of, sorted((each.setting for each in curves), reverse=True)))
    colours = dict(
        zip(labels, colormaps["viridis"](np.linspace(0, 0.85, len(labels))), strict=True)
    )
    for setting, along, measured, fitted in curves:
        colour, marks = colours[label_of(setting)], slice(None, None, -(-len(along) // MOST_MARKS))
        axes[0].plot(along[marks], measured[marks], "o", ms=2.2, mew=0, alpha=0.6, c=colour)
        axes[0].plot(along, fitted, color=colour, linewidth=1.1)
        for below in axes[1:]:
            below.plot(along, measured - fitted, color=colour, linewidth=0.8)
    handles = [Line2D([], [], color=colours[label], lw=4, label=label) for label in labels]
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
    misses = np.concatenate([each.measured - each.fitted for each in curves])
    error = f"{np.sqrt(np.mean(misses**2)):.2g} {unit}".replace(" %", "%")
    axes[0].set_title(f"root mean square error {error} {y}", fontsize=10)
    axes[0].set_ylabel(f"{y} ({unit})")
    for below in axes[1:]:
        below.axhline(0, color=canvas.GREY, linewidth=0.5)
        below.set_ylabel(f"residual ({unit})")
    axes[-1].set_xlabel(x)
