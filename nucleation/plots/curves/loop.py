"""A cycle, as an extensometer, a calorimeter and a microphone would show it."""

from itertools import count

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
IN_A_PULL = canvas.LEG_COLOURS | {"cooling": canvas.PURPLE, "heating": canvas.GREEN}


def _rows(table: Table, leg: Leg) -> slice:
    """A row at a turn belongs to the leg that ends there."""
    return slice(*np.searchsorted(table["time"], [leg.start, leg.end * (1 + 1e-12)], "right"))


def unit_named(unit: str) -> str:
    return TEMPERATURE.checked_unit("unit", unit)


def cycle(loop: Cycle, *, unit: str = "K", ax: canvas.Panels = None) -> Figure:
    """The loop, the heat flow and the activity against temperature; or a pull and its activity.

    A thermal loop is of the strain under a load, and else of the transformed fraction. A pull is of
    the stress against the strain.

    Args:
        loop: What `nucleation.cycle` or `load` returned.
        unit: Of the temperature: `"K"` or `"C"`.
        ax: Axes to draw on: three, or two for a pull. By default a new figure is made.

    Returns:
        The figure that was drawn on.
    """
    require(loop, Cycle)
    unit, curve = unit_named(unit), loop.curve
    if legs := _legs_of_pull(loop):
        return _pull(loop, legs, unit, ax)
    legs = loop.drive.legs
    own = canvas.given(ax, 3, needs="three panels")
    axes = top, middle, bottom = own or canvas.panels(1, 3, (5.6, 2.3))
    temperature, load = TEMPERATURE.expressed(curve["temperature"], unit), loop.conditions.load
    strained = bool(curve["load"].any())
    height = 100 * curve["strain"] if strained else curve["fraction"]
    edges = np.linspace(temperature.min(), temperature.max(), BINS + 1)
    for leg in legs:
        colour, rows = canvas.LEG_COLOURS[leg.direction], _rows(curve, leg)
        joined = slice(max(rows.start - 1, 0), rows.stop)  # to the leg before
        top.plot(temperature[joined], height[joined], color=colour, lw=1.4)
        middle.plot(temperature[rows], curve["heat_flow"][rows], color=colour, lw=1)
        rates = _activity(loop, leg, "temperature", TEMPERATURE.converted(edges, unit))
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
    setting = "a measured drive" if loop.conditions.times else f"{loop.conditions.rate:g} K/min"
    setting += f", {load:g} MPa" * bool(load)
    top.set_title(f"{canvas.caption(loop.run)}\n{setting}", fontsize=10)
    _key(bottom, legs)
    canvas.figure_of(top).align_ylabels(axes)
    return canvas.figure_of(top)


def _legs_of_pull(loop: Cycle) -> tuple[Leg, ...]:
    """Empty for a thermal loop. A path that pulls and heats in turn has a leg for each step."""
    drive, control = loop.drive, loop.conditions.loads or loop.conditions.strains
    if drive.quantity != "temperature":
        return drive.legs
    if not control or loop.conditions.times:
        return ()
    rises = zip(np.diff(np.abs(control)), np.diff(drive.values["temperature"]), strict=True)
    names = [
        ("cooling", "heating")[int(warms > 0)]
        if warms
        else ("unloading", "loading")[int(pulls > 0)]
        for pulls, warms in rises
    ]
    legs = tuple(map(Leg, names, count(1), drive.time, drive.time[1:]))
    return legs if "loading" in names else ()


def _pull(loop: Cycle, legs: tuple[Leg, ...], unit: str, ax: canvas.Panels) -> Figure:
    own = canvas.given(ax, 2, needs="two panels")
    top, bottom = own or canvas.Picture((5.6, 6.0)).subplots(2, sharex=True, height_ratios=[2, 1])
    curve = loop.curve
    name = "total_strain" if "total_strain" in curve else "strain"
    edges = np.histogram_bin_edges(curve[name], BINS // 2)
    for leg in legs:
        colour, rows = IN_A_PULL[leg.direction], _rows(curve, leg)
        joined = slice(max(rows.start - 1, 0), rows.stop)
        top.plot(100 * curve[name][joined], curve["load"][joined], color=colour, lw=1.1)
        rates = _activity(loop, leg, name, edges) / 100
        bottom.stairs(rates, 100 * edges, fill=True, color=colour, alpha=0.6)
    low, high = (TEMPERATURE.expressed(f(curve["temperature"]), unit) for f in (np.min, np.max))
    degrees = f"{low:.4g}" + f" to {high:.4g}" * bool(high > low)
    control = f"{loop.conditions.controlled} control, {degrees} {unit}"
    top.set_title(f"{canvas.caption(loop.run)}\n{control}", fontsize=10)
    top.set_ylabel("stress (MPa)")
    bottom.set_ylabel(f"plates per % strain\n(length ≥ {loop.run.complete_length:.2g})")
    for panel in (top, bottom) if own else (bottom,):
        panel.set_xlabel("strain (%)" if name == "total_strain" else "transformation strain (%)")
    _key(bottom, legs, IN_A_PULL)
    canvas.figure_of(top).align_ylabels([top, bottom])
    return canvas.figure_of(top)


def _activity(loop: Cycle, leg: Leg, name: str, edges: np.ndarray) -> np.ndarray:
    """The stop acts as a sensor's threshold, and below it the plates are not all there."""
    changes, curve = loop.events.select(_rows(loop.events, leg)), loop.curve
    heard = np.zeros(len(changes), bool)
    for at, run in enumerate(loop.runs):
        own = changes.get("run", np.zeros(len(changes))) == at
        heard[own] = run.events["length"][changes["plate"][own]] >= run.complete_length * (1 - 1e-9)
    rows = _rows(curve, leg)
    passed = curve[name][max(rows.start - 1, 0) : max(rows.stop, 1)]
    widths = np.diff(np.clip(edges, passed.min(), passed.max()))  # a leg may end inside a bin
    counts = np.histogram(np.interp(changes["time"][heard], curve["time"], curve[name]), edges)[0]
    return counts / np.where(widths > 0, widths, np.inf)


def _key(ax: Axes, legs: tuple[Leg, ...], colours: dict[str, str] = canvas.LEG_COLOURS) -> None:
    names = dict.fromkeys(leg.direction for leg in legs)
    canvas.legend_below(ax, [Line2D([], [], color=colours[name], label=name) for name in names], 2)
