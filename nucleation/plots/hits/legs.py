"""Plot cooling beside heating, or loading beside unloading: their activity and their sizes."""

from bisect import bisect_left
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.analysis.results import Findings, SizeFit
from nucleation.analysis.selection import drive_values, rows_with_values
from nucleation.analysis.summary import Analysis
from nucleation.experiment.legs import Leg
from nucleation.experiment.quantities import DRIVES
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import LEG_COLOURS
from nucleation.plots.hits.avalanches import draw_density
from nucleation.plots.hits.sources import Shown, axis_label, having, per, side_by_side
from processes.base.errors import InputError, check_choice
from processes.base.terms import option

BINS = 100
MOST_POINTS = 4000  # of a leg's cumulative curve
MARKS = {"start": "|", "peak": "o", "finish": "s"}
CYCLE_STYLES = ("-", "--", ":", "-.")  # more cycles than these are told apart by shade
PALEST = 0.7  # of white, in the colour of the last cycle


def drive_label(quantity: str, unit: str) -> str:
    return f"{quantity.replace('load', 'stress')} ({unit.replace('percent', '%')})"


def _with_legs(analysis: Analysis) -> list[Shown]:
    if shown := having(analysis, lambda findings: findings.by_direction):
        return shown
    raise InputError(
        "there are no legs, such as cooling or heating, to draw: analyse hits with "
        f"{option('temperature_column')}, {option('load_column')}, {option('log')} or "
        f"{option('ramp')}"
    )


def has_legs_fitted(findings: Findings, name: str) -> bool:
    found = findings.by_direction
    return bool(found and sum(name in each.fits for each in found.directions.values()) > 1)


def sizes_by_leg(
    analysis: Analysis, quantity: str | None = None, *, ax: canvas.Panels = None
) -> Figure:
    """Draw the density of a size for cooling and heating, or for loading and unloading.

    Args:
        analysis: The result of `analyze`, for hits that have legs.
        quantity: The column to draw. By default the first that was analysed.
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    sources = _with_legs(analysis)
    names = [name for each in sources for name in each.findings.fits]
    name = check_choice("quantity", quantity or names[0], names)
    if not (sources := [each for each in sources if has_legs_fitted(each.findings, name)]):
        raise InputError(f"there are too few values of {name} to fit in both directions")
    for panel, shown in side_by_side(sources, ax):
        assert shown.findings.by_direction
        directions, floor = shown.findings.by_direction.directions, shown.findings.fits[name].floor
        for (way, direction), marker in zip(directions.items(), "os", strict=True):
            found = direction.fits[name]
            drawn = SizeFit(
                found.fit.sizes, floor, "", None if found.caution else found.fit, found.error
            )
            draw_density(panel, drawn, way, LEG_COLOURS[way], marker)
        panel.set(
            xlabel=axis_label(name, shown), ylabel=f"probability density ({per(name, shown)})"
        )
        panel.legend(loc="lower left", frameon=False, fontsize=9)
    return canvas.figure_of(panel)


def activity(analysis: Analysis, *, unit: str | None = None, ax: canvas.Panels = None) -> Figure:
    """Draw the rate of hits and their cumulative number against the drive, in both directions.

    The rate is the mean over the cycles, and a bar above it runs from the start to the finish. The
    cumulative number has a curve for each leg. If `analyze` was given a column as `beside`, a
    third panel shows it.

    Args:
        analysis: The result of `analyze`, for hits that have legs.
        unit: The unit of the drive, such as "K", "C" or "MPa". By default that of the file.
        ax: Axes to draw on: the top one of each source, and then the lower ones. By default a new
            figure is made.

    Returns:
        The figure.
    """
    shown = _with_legs(analysis)
    draws = [_rates, *[_beside] * any(each.findings.beside for each in shown), _sums]
    axes = canvas.given(ax, len(draws) * len(shown), needs=f"{len(draws)} panels for each source")
    axes = axes or canvas.panels(len(shown), len(draws), (6.4, 2.9 if len(draws) == 2 else 2.4))
    for at, each in enumerate(shown):
        found, (top, *lower) = each.findings.by_direction, axes[at :: len(shown)]
        assert found
        own = DRIVES[found.quantity].checked_unit("unit", unit or found.unit)
        for row, (panel, draw) in enumerate(zip([top, *lower], draws, strict=True)):
            draw(panel, each, own)
            panel.set_title(f"({ascii_lowercase[at * len(draws) + row]})", fontsize=10, loc="left")
            panel.tick_params(labelbottom=panel is lower[-1])
        for panel in lower:
            panel.sharex(top)
        top.set_title(each.label, fontsize=10)
        lower[-1].set_xlabel(drive_label(found.quantity, own))
        canvas.legend_below(lower[-1], _key(top, each), 5)
    return canvas.figure_of(axes[0])


def _legs(shown: Shown, unit: str) -> list[tuple[Leg, np.ndarray]]:
    """Each leg that has hits, with the drive's value at each of them."""
    hits = shown.findings.hits
    assert hits is not None and hits.drive
    values, quantity = drive_values(hits), DRIVES[hits.drive.quantity]
    assert values is not None
    return [
        (leg, quantity.expressed(values[rows], unit))
        for leg, rows in rows_with_values(hits, values).items()
        if len(rows)
    ]


def _rates(ax: Axes, shown: Shown, unit: str) -> None:
    found, legs = shown.findings.by_direction, _legs(shown, unit)
    assert found
    edges = _edges(np.concatenate([np.zeros(0), *(values for *_, values in legs)]))
    for at, (name, direction) in enumerate(found.directions.items()):
        counts = [np.histogram(values, edges)[0] for leg, values in legs if leg.direction == name]
        rate = np.sum(counts or [0 * edges[1:]], axis=0) / direction.legs / np.diff(edges)
        ax.stairs(rate, edges, color=LEG_COLOURS[name], label=name)
        # Each direction has a row of its own above the curves, so that no marks coincide.
        known = {m: value for m in MARKS if (value := getattr(direction, m)) is not None}
        x = DRIVES[found.quantity].expressed(np.array([*known.values()]), unit)
        y, where, colour = 0.95 - 0.06 * at, ax.get_xaxis_transform(), LEG_COLOURS[name]
        ax.plot(x, np.full(len(x), y), color=colour, lw=0.8, transform=where)
        for mark, value in zip(known, x, strict=True):
            ax.plot(value, y, color=colour, transform=where, **_marker(mark))
    step = {"°C": "K", "percent": "%", "fraction": "unit strain"}.get(unit, unit)
    ax.set(ylabel=f"activity (hits per {step})", ylim=(0, 1.15 * ax.get_ylim()[1]))


def _beside(ax: Axes, shown: Shown, unit: str) -> None:
    trace, hits = shown.findings.beside, shown.findings.hits
    assert trace and hits is not None and hits.drive
    cycles = _cycles(shown)
    for leg in hits.metadata.legs:
        first, last = np.searchsorted(trace.time, [leg.start, leg.end])
        rows = slice(first, last, -(-(last - first) // MOST_POINTS) or 1)
        x = DRIVES[hits.drive.quantity].expressed(hits.drive.at(trace.time[rows]), unit)
        ax.plot(x, trace.values[rows], **_pen(leg, cycles))
    ax.set_ylabel(canvas.literal(trace.title))


def _edges(values: np.ndarray) -> np.ndarray:
    """Each bin holds equally many of a rounded thermometer's steps, or the rate would ripple."""
    levels = np.unique(values.round(9))
    if len(levels) < 2:
        return np.histogram_bin_edges(values, 1)
    step = np.diff(levels).min()
    width = step * np.ceil(np.ptp(levels) / BINS / step)
    return np.arange(levels[0] - step / 2, levels[-1] + width, width)


def _sums(ax: Axes, shown: Shown, unit: str) -> None:
    """Of the hits. A sum of energies would show little but the largest hit."""
    cycles = _cycles(shown)
    for leg, values in _legs(shown, unit):
        kept = np.unique(np.linspace(0, len(values) - 1, MOST_POINTS).astype(int))
        x, y = np.append(values[0], values[kept]), np.append(0, kept + 1)
        ax.step(x, y, where="post", **_pen(leg, cycles))
    ax.set(ylabel="cumulative hits (number)", ylim=(0, None))
    ax.ticklabel_format(axis="y", useMathText=True)


def _cycles(shown: Shown) -> list[int]:
    return sorted({leg.cycle for leg in shown.findings.metadata.legs})


def _pen(leg: Leg, cycles: list[int], colour: str | None = None) -> dict:
    """The line of a leg: its direction's colour, and its cycle's style or shade."""
    own, at = np.array(to_rgb(colour or LEG_COLOURS[leg.direction])), bisect_left(cycles, leg.cycle)
    if len(cycles) <= len(CYCLE_STYLES):
        return {"color": own, "ls": CYCLE_STYLES[at], "lw": 1.2}
    white = PALEST * at / (len(cycles) - 1)
    return {"color": own + white * (1 - own), "lw": 0.7, "zorder": 2 - white}


def _marker(mark: str) -> dict:
    return {"marker": MARKS[mark], "ms": 7 if mark == "start" else 3.5, "ls": ""}


def _key(ax: Axes, shown: Shown) -> list:
    drawn, cycles = {line.get_marker() for line in ax.lines}, _cycles(shown)
    marks = [mark for mark, marker in MARKS.items() if marker in drawn]
    named = cycles if len(cycles) <= len(CYCLE_STYLES) else [cycles[0], cycles[-1]]
    legs = {leg.cycle: leg for leg in shown.findings.metadata.legs if len(cycles) > 1}
    return [
        *ax.get_legend_handles_labels()[0],
        *(Line2D([], [], color=canvas.GREY, label=mark, **_marker(mark)) for mark in marks),
        *(Line2D([], [], label=f"cycle {n}", **_pen(legs[n], cycles, "k")) for n in named if legs),
    ]
