"""A cycle, as an extensometer, a calorimeter and a microphone would show it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.cycles.result import Cycle
from nucleation.experiment.legs import Leg
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import GREY
from processes.base.table import Table

BINS = 180


def _rows(table: Table, number: int) -> slice:
    """The rows on the leg of that number."""
    return slice(*np.searchsorted(table["leg"], [number, number + 1]))


def unit_named(unit: str) -> str:
    return TEMPERATURE.checked_unit("unit", unit)


def cycle(loop: Cycle, *, unit: str = "K", ax: canvas.Panels = None) -> Figure:
    """The loop, the heat flow and the activity against temperature, on every leg.

    The loop is of the strain under a load, and else of the transformed fraction.

    Args:
        loop: What `nucleation.cycle` or `load` returned.
        unit: Of the temperature: `"K"` or `"C"`.
        ax: Three axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(loop, Cycle)
    unit, curve, legs = unit_named(unit), loop.curve, loop.drive.legs
    own = canvas.given(ax, 3, needs="three panels")
    axes = top, middle, bottom = own or canvas.panels(1, 3, (5.6, 2.3))
    temperature, load = TEMPERATURE.expressed(curve["temperature"], unit), loop.conditions.load
    strained = bool(load)
    height = 100 * curve["strain"] if strained else curve["fraction"]
    edges = np.linspace(temperature.min(), temperature.max(), BINS + 1)
    for number, leg in enumerate(legs):
        colour, rows = canvas.LEG_COLOURS[leg.direction], _rows(curve, number)
        joined = slice(max(rows.start - 1, 0), rows.stop)  # to the leg before
        top.plot(temperature[joined], height[joined], color=colour, lw=1.4)
        middle.plot(temperature[rows], curve["heat_flow"][rows], color=colour, lw=1)
        rates = _activity(loop, number, TEMPERATURE.converted(edges, unit))
        bottom.stairs(rates, edges, fill=True, color=colour, alpha=0.6)
    middle.axhline(0, color=GREY, lw=0.5, zorder=0)
    top.set_ylabel("transformation strain (%)" if strained else "transformed fraction")
    middle.set_ylabel("heat released (W/cm³)")
    bottom.set_ylabel(f"plates per K\n(length ≥ {loop.run.complete_length:.2g})")
    for letter, panel in zip("abc", axes, strict=True):
        panel.set_xlim(edges[0], edges[-1])
        panel.set_xlabel(f"temperature ({unit})")
        panel.text(0.985, 0.96, f"({letter})", transform=panel.transAxes, ha="right", va="top")
        if not own:
            panel.label_outer()
    setting = f"{loop.conditions.rate:g} K/min" + f", {load:g} MPa" * strained
    top.set_title(f"{canvas.caption(loop.run)}\n{setting}", fontsize=10)
    _key(bottom, legs)
    canvas.figure_of(top).align_ylabels(axes)
    return canvas.figure_of(top)


def _activity(loop: Cycle, number: int, edges: np.ndarray) -> np.ndarray:
    """The stop acts as a sensor's threshold, and below it the plates are not all there."""
    events, run = loop.events, loop.run
    changes = events.select(_rows(events, number))
    heard = run.events["length"][changes["plate"]] >= run.complete_length * (1 - 1e-9)
    ends = loop.conditions.temperatures[number : number + 2]
    widths = np.diff(np.clip(edges, min(ends), max(ends)))  # a leg may end inside a bin
    counts = np.histogram(changes["temperature"][heard], edges)[0]
    return counts / np.where(widths > 0, widths, np.inf)


def _key(ax: Axes, legs: tuple[Leg, ...]) -> None:
    names = dict.fromkeys(leg.direction for leg in legs)
    canvas.legend_below(
        ax, [Line2D([], [], color=canvas.LEG_COLOURS[name], label=name) for name in names], 2
    )
