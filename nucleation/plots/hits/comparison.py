"""A simulated cycle beside the recording whose drive it replays."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.analysis.selection import drive_values, rows_with_values
from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.quantities import DRIVES
from nucleation.inference.detection import detect
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import GREY, LEG_COLOURS
from nucleation.plots.hits.legs import drive_label
from processes.base.errors import InputError

BINS, MOST_MARKS = 50, 1500
STYLES: dict[str, dict[str, Any]] = {
    "recorded": {"ls": "", "marker": "o", "ms": 3, "mew": 0},
    "simulated": {"lw": 1.3},
}


def comparison(loop: Cycle, hits: Catalog, *, ax: canvas.Panels = None) -> Figure:
    """A cycle and a recording on the same axes: sizes by leg, activity, and any measured strain.

    The cycle is heard through the recording's instrument, with a fitted gain. So this is a picture
    of the model, and no test of it.

    Args:
        loop: The result of `cycle`, usually with `drive=hits.drive`.
        hits: The recording, from `read_catalog`. It needs a drive with legs.
        ax: Axes to draw on: two, or three if the recording has a strain. By default a new figure.

    Returns:
        The figure.
    """
    require(loop, Cycle)
    if not (isinstance(hits, Catalog) and hits.drive and hits.metadata.legs):
        raise InputError("hits must be a catalog with a temperature or a load, from read_catalog")
    name = hits.drive.quantity
    both = {"recorded": hits, "simulated": detect(loop, like=hits)}
    count = 2 + ("strain" in hits.drive.values and loop.has_strain)
    own = canvas.given(ax, count, needs=f"{count} panels")
    sizes, activity, *strain = own or canvas.panels(count, size=(4.3, 4.0))
    # A stray hit far from the activity must not widen the bins.
    ends = [np.nanquantile(_values(each, name), [0.002, 0.998]) for each in both.values()]
    edges = np.histogram_bin_edges(ends, BINS)
    for kind, catalog in both.items():
        _draw_legs(sizes, activity, catalog, kind, name, hits.drive.units[name], edges)
    unit = hits.metadata.units.get("amplitude") or "units as given"
    sizes.set(xscale="log", yscale="log", xlabel=f"amplitude ({canvas.literal(unit)})")
    sizes.set_ylabel("share at least this large (fraction)")
    label = drive_label(name, hits.drive.units[name])
    activity.set(xlabel=label, ylabel=f"hits per leg in each of {BINS} bins", ylim=(0, None))
    for letter, panel in zip("abc", (sizes, activity, *strain), strict=False):
        panel.set_title(f"({letter})", fontsize=10, loc="left")
    for panel in strain:
        _draw_strain(panel, loop, hits)
    directions = dict.fromkeys(leg.direction for leg in hits.metadata.legs)
    key = [Line2D([], [], color=LEG_COLOURS[each], lw=4, label=each) for each in directions]
    key += [Line2D([], [], color=GREY, label=kind, **style) for kind, style in STYLES.items()]
    title = "The simulation's gain is fitted to the count of hits. This is a picture, and no test."
    figure = canvas.figure_of(sizes)
    if own:
        sizes.legend(handles=key, frameon=False, fontsize=9)
    else:
        figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False, title=title)
    return figure


def _values(hits: Catalog, name: str) -> np.ndarray:
    if (values := drive_values(hits, name)) is None:
        raise InputError(f"the recording is driven by its {name}, and the cycle is not: give drive")
    return values


def _draw_legs(
    sizes: Axes, activity: Axes, hits: Catalog, kind: str, name: str, unit: str, edges: np.ndarray
) -> None:
    values = _values(hits, name)
    legs = rows_with_values(hits, values)
    for direction in dict.fromkeys(leg.direction for leg in legs):
        parts = [rows for leg, rows in legs.items() if leg.direction == direction]
        rows = np.concatenate(parts)
        style: dict[str, Any] = STYLES[kind] | {"color": LEG_COLOURS[direction]}
        if (
            kind == "simulated"
            and not next(leg for leg in legs if leg.direction == direction).forward
        ):
            style["ls"] = (
                "--"  # the same plates sound both ways, so a full line would hide the other
            )
        levels, counts = np.unique(hits["amplitude"][rows], return_counts=True)
        shares = np.cumsum(counts[::-1])[::-1] / max(len(rows), 1)
        shown = np.unique(len(levels) - np.geomspace(1, max(len(levels), 1), 200).astype(int))
        sizes.plot(levels[shown[shown >= 0]], shares[shown[shown >= 0]], **style)
        middles = DRIVES[name].expressed((edges[1:] + edges[:-1]) / 2, unit)
        activity.plot(middles, np.histogram(values[rows], edges)[0] / len(parts), **style)


def _draw_strain(ax: Axes, loop: Cycle, hits: Catalog) -> None:
    drive, curve = hits.drive, loop.curve
    assert drive
    thermal = drive.quantity == "temperature"
    name = "temperature" if thermal else "load"
    if name not in drive.values:
        ax.set_visible(False)
        return
    shown, unit = DRIVES[name].expressed, drive.units[name]
    measured, simulated = drive.values["strain"], curve.get("total_strain", curve["strain"])
    if thermal:  # a loop's zero of strain is arbitrary
        simulated = simulated - simulated[0] + measured[0]
    step = -(-len(measured) // MOST_MARKS)
    pairs = {
        "recorded": (100 * measured[::step], shown(drive.values[name][::step], unit)),
        "simulated": (100 * simulated, shown(curve[name], unit)),
    }
    for kind, pair in pairs.items():
        ax.plot(
            *pair[:: -1 if thermal else 1],
            color="k" if kind == "simulated" else GREY,
            **STYLES[kind],
        )
    strain = "strain (%)" if "total_strain" in curve else "strain (%; simulated: no elastic part)"
    labels = strain, drive_label(name, unit)
    ax.set(**dict(zip(("xlabel", "ylabel"), labels[:: -1 if thermal else 1], strict=True)))
