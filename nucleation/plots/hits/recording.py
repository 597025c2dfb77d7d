"""Plot the hits against time as they were read, so that a wrong clock or column is easy to see."""

from string import ascii_lowercase

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nucleation.analysis.results import Findings
from nucleation.analysis.summary import Analysis
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.legs import Leg
from nucleation.experiment.quantities import DRIVES, TIME
from nucleation.experiment.spans import Span, Spans
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import GREY, LEG_COLOURS
from nucleation.plots.hits.legs import drive_label
from nucleation.plots.hits.sources import Shown, axis_label, having
from processes.base.errors import InputError

GRID = (1500, 400)  # of cells, in each of which one hit is drawn
MOST_POINTS = 20_000  # of the drive
MOST_LEGS, FIRST_LEGS = 30, 6  # with more legs than the former, the latter are drawn enlarged


def has_times(findings: Findings) -> bool:
    hits = findings.whole
    return hits is not None and "time" in hits and bool(findings.size and hits.recorded)


def recording(analysis: Analysis, *, ax: canvas.Panels = None) -> Figure:
    """Draw each hit's size against its time, with the drive, the legs, and what was left out.

    Over 30 legs cannot be told apart. The hits are then drawn alone, and a new figure has a second
    panel with the first three cycles.

    Args:
        analysis: The result of `analyze`, for hits that have times.
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    if not (shown := having(analysis, has_times)):
        raise InputError("there is no recording to draw: the hits have no times")
    axes = canvas.given(ax, len(shown), needs="a panel for each source")
    views: list[tuple[Shown, Span | None]] = []
    for each in shown:
        assert each.findings.whole is not None
        legs = each.findings.whole.metadata.legs
        views.append((each, None))
        if len(legs) > MOST_LEGS and not axes:
            views.append((each, (legs[0].start, legs[FIRST_LEGS - 1].end)))
    axes = axes or canvas.panels(1, len(views), (9.6, 4.0))
    for panel, letter, (each, span) in zip(axes, ascii_lowercase, views, strict=False):
        _draw(panel, each, span)
        if len(views) > 1:
            panel.set_title(f"({letter})", fontsize=10, loc="left")
    return canvas.figure_of(axes[0])


def _draw(ax: Axes, shown: Shown, span: Span | None) -> None:
    """The whole recording, or a span of it."""
    whole = shown.findings.whole
    assert whole is not None
    first, last = span or (whole.recorded[0][0], whole.recorded[-1][1])
    unit = "h" if last - first > 6e4 and not whole.metadata.origin.model_units else "s"
    tick, margin = TIME.units[unit].factor, 0 if span else 0.01 * (last - first) or 1
    legs = [leg for leg in whole.metadata.legs if not span or leg.start < last]
    crowded, part = len(legs) > MOST_LEGS, whole.select(whole["time"] <= last) if span else whole
    key = _hits(ax, shown, part, tick)
    key += _spans(ax, shown.findings, whole, [] if crowded else legs, tick)
    key += [] if crowded else _drive(ax, whole, last if span else np.inf, tick)
    ax.set_xlim((first - margin) / tick, (last + margin) / tick)
    ax.set_xlabel("time (h)" if unit == "h" else axis_label("time", shown))
    part_shown = f", the first {len(legs)} legs" if span else f", {len(legs):,} legs" * crowded
    ax.set_title(shown.label + part_shown, fontsize=10)
    canvas.legend_below(ax, key, 4)


def _hits(ax: Axes, shown: Shown, whole: Catalog, tick: float) -> list[Artist]:
    findings = shown.findings
    name = "amplitude" if "amplitude" in whole else findings.size
    time, size, scale = whole["time"], whole[name], findings.scales[name]
    valid = np.isfinite(time) & np.isfinite(size) & (size > 0)
    time, logs = time[valid] / tick, np.log10(size[valid])
    used = np.isin(whole["time"][valid], findings.hits["time"] if findings.hits else [])
    if scale.in_decibels and scale.decibels:
        level = scale.decibels.per_decade * (logs - np.log10(scale.decibels.reference))
        ax.set_ylabel(f"{canvas.literal(name)} (dB)")
    else:
        level = size[valid]
        ax.set(yscale="log", ylabel=axis_label(name, shown))
    lines: list[Artist] = []
    for rows, colour, label in ((used, "#444444", "hits"), (~used, canvas.PURPLE, "hits left out")):
        if rows.any():
            seen = _visible(time[rows], logs[rows])
            x, y = time[rows][seen], level[rows][seen]
            lines += ax.plot(x, y, ".", ms=3.5, mew=0, color=colour, label=label, rasterized=True)
    return lines


def _visible(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The rows of the dots that others would not hide."""
    column, row = (
        ((v - v.min()) / (np.ptp(v) or 1) * cells).astype(int)
        for v, cells in zip((x, y), GRID, strict=True)
    )
    return np.unique(column * (GRID[1] + 1) + row, return_index=True)[1]


def _spans(
    ax: Axes, findings: Findings, whole: Catalog, legs: list[Leg], tick: float
) -> list[Artist]:
    """Bands behind the hits: the legs, and the time that was not analysed."""
    key = []
    bands = {
        name: ([(leg.start, leg.end) for leg in legs if leg.direction == name], colour, 0.13)
        for name, colour in LEG_COLOURS.items()
    }
    everything = Spans.of([(whole.recorded[0][0], whole.recorded[-1][1])])
    unused = [(a, b) for a, b in everything.without(findings.metadata.recorded) if a < b]
    for name, (spans, colour, alpha) in (bands | {"time left out": (unused, GREY, 0.35)}).items():
        if spans:
            bars = [(start / tick, (end - start) / tick) for start, end in spans]
            where = ax.get_xaxis_transform()
            ax.broken_barh(bars, (0, 1), transform=where, color=colour, alpha=alpha, lw=0, zorder=0)
            key.append(Patch(color=colour, alpha=alpha, lw=0, label=name))
    return [*key]


def _drive(ax: Axes, whole: Catalog, end: float, tick: float) -> list[Artist]:
    if not (drive := whole.drive):
        return []
    name, count = drive.quantity, min(int(np.searchsorted(drive.time, end)) + 1, len(drive.time))
    rows = slice(0, count, -(-count // MOST_POINTS))
    values = DRIVES[name].expressed(drive.values[name], drive.units[name])
    right = ax.twinx()
    right.set_ylabel(drive_label(name, drive.units[name]))
    return [*right.plot(drive.time[rows] / tick, values[rows], c=canvas.GREEN, lw=1.2, label=name)]
