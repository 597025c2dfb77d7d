"""At which temperatures the avalanches of an analysis come."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.analysis.selection import kelvin_of, rows_with_kelvin
from nucleation.analysis.summary import Analysis
from nucleation.experiment.measures import ZEROS
from nucleation.plots.curves.loop import COLOURS, unit_named
from nucleation.plots.drawing import canvas
from nucleation.plots.hits.sources import Shown, axis_label, having
from processes.base.errors import InputError

BINS = 100
MOST_POINTS = 4000  # of a leg's cumulative curve
MARKS = {"start": "--", "peak": ":", "finish": "-."}


def activity(analysis: Analysis, *, unit: str = "K", ax: canvas.Panels = None) -> Figure:
    """Hits and cumulative energy against temperature, on cooling and on heating.

    The hits are the mean over the cycles. The energy has a curve for each leg.

    Args:
        analysis: From `analyze`, of hits with temperatures.
        unit: Of the temperature: "K" or "C".
        ax: Axes to draw on: the upper one of each source, and then the lower ones. By default a
            new figure is made.

    Returns:
        The figure.
    """
    unit, shown = unit_named(unit), having(analysis, lambda findings: findings.temperature)
    if not shown:
        raise InputError(
            "there is no cooling or heating to draw: analyse hits with a temperature_column, "
            "a temperature_log or a ramp"
        )
    axes = canvas.given(ax, 2 * len(shown), needs="two panels for each source")
    axes = axes or canvas.panels(len(shown), 2, (6.4, 2.9))
    for each, top, bottom in zip(shown, axes, axes[len(shown) :], strict=False):
        bottom.sharex(top)
        _rates(top, each, unit)
        _sums(bottom, each, unit)
        top.set_title(each.label, fontsize=10)
        top.tick_params(labelbottom=False)
        bottom.set_xlabel(f"temperature ({unit})")
        canvas.legend_below(bottom, _key(top), 5)
    return canvas.figure_of(axes[0])


def _legs(shown: Shown, unit: str) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """For each leg with hits: its direction, their rows and their temperatures."""
    hits = shown.findings.hits
    assert hits is not None
    kelvin = kelvin_of(hits)
    assert kelvin is not None
    return [
        (leg.direction, rows, kelvin[rows] - ZEROS[unit])
        for leg, rows in rows_with_kelvin(hits, kelvin).items()
        if len(rows)
    ]


def _rates(ax: Axes, shown: Shown, unit: str) -> None:
    found, legs = shown.findings.temperature, _legs(shown, unit)
    assert found
    edges = _edges(np.concatenate([np.zeros(0), *(degrees for *_, degrees in legs)]))
    for name, direction in found.directions.items():
        counts = [np.histogram(degrees, edges)[0] for way, _, degrees in legs if way == name]
        rate = np.sum(counts or [0 * edges[1:]], axis=0) / direction.legs / np.diff(edges)
        ax.stairs(rate, edges, color=COLOURS[name], label=name)
        for mark, style in MARKS.items():
            if (kelvin := getattr(direction, mark)) is not None:
                ax.axvline(kelvin - ZEROS[unit], color=COLOURS[name], ls=style, lw=0.8)
    ax.set(ylabel="activity (hits per K)", ylim=(0, None))


def _edges(degrees: np.ndarray) -> np.ndarray:
    """Each bin holds equally many of a rounded thermometer's steps, or the rate would ripple."""
    levels = np.unique(degrees.round(9))
    if len(levels) < 2:
        return np.histogram_bin_edges(degrees, 1)
    step = np.diff(levels).min()
    width = step * np.ceil(np.ptp(levels) / BINS / step)
    return np.arange(levels[0] - step / 2, levels[-1] + width, width)


def _sums(ax: Axes, shown: Shown, unit: str) -> None:
    hits = shown.findings.hits
    assert hits is not None
    energy = np.nan_to_num(hits["energy"], posinf=0) if "energy" in hits else np.ones(len(hits))
    for direction, rows, degrees in _legs(shown, unit):
        kept = np.unique(np.linspace(0, len(rows) - 1, MOST_POINTS).astype(int))
        x, y = np.append(degrees[0], degrees[kept]), np.append(0, np.cumsum(energy[rows])[kept])
        ax.step(x, y, where="post", color=COLOURS[direction], lw=1.2)
    quantity = axis_label("energy", shown) if "energy" in hits else "number of hits"
    ax.set(ylabel=f"cumulative {quantity}", ylim=(0, None))
    ax.ticklabel_format(axis="y", useMathText=True)


def _key(ax: Axes) -> list:
    styles = {line.get_linestyle() for line in ax.lines}
    marks = (
        Line2D([], [], color=canvas.GREY, ls=style, lw=0.8, label=mark)
        for mark, style in MARKS.items()
        if style in styles
    )
    return [*ax.get_legend_handles_labels()[0], *marks]
