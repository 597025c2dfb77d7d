"""Plot the transformed fraction and the rate of plates against temperature or time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import BLUE, ORANGE
from nucleation.plots.drawing.colours import label_of
from nucleation.run import Run

BINS, MOST_POINTS = 120, 4000
SHOWN = 0.98  # of the transformed area: the last slivers wait for many times longer than the rest


def transformation(run: Run, *, ax: Axes | None = None) -> Figure:
    """Draw the transformed fraction and the rate of plates, against temperature or else time.

    Args:
        run: The result of `simulate` or `load`.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(run, Run)
    run.record.require_whole("the transformed fraction over time")
    events, (name, rows, wide) = run.events, course_of(run)
    ax = canvas.panel(ax, size=(6.4, 4.6))
    ax.set(xlabel=label_of(name), ylabel="transformed fraction", ylim=(0, 1))
    ax.set_title(canvas.caption(run), fontsize=10)
    if not run.n_events:
        return canvas.figure_of(ax)
    area = np.cumsum(events[run.record.geometry.measure])
    x, fraction = events[name][rows], area[rows] * (run.covered_fraction / (area[-1] or 1))

    rate_axes = ax.twinx()
    edges, per = _bins(x, wide), "decade" if wide else "unit"
    # The stop acts as a sensor's threshold, and below it the plates are not all there.
    shortest = run.parameters["min_length"] or 0
    counts = np.histogram(x[events["length"][rows] >= shortest * (1 - 1e-9)], edges)[0]
    label = "acoustic activity" + f" (length ≥ {shortest:g})" * (shortest > 0)
    rates = counts / np.diff(np.log10(edges) if wide else edges)
    bars = rate_axes.stairs(rates, edges, fill=True, color=ORANGE, alpha=0.7, label=label)
    rate_axes.set(ylabel=f"plates per {per} of {name}", xscale="log" if wide else "linear")
    if len(rows) < run.n_events:
        shown = f"{len(rows):,} of {run.n_events:,} plates are in view"
        ax.set_title(f"{canvas.caption(run)}\n{shown}", fontsize=10)

    kept = steps_of(fraction)
    steps = np.append(x[0], x[kept]), np.append(0, fraction[kept])
    (line,) = ax.step(*steps, where="post", color=BLUE, label="transformed fraction")
    ax.set_zorder(rate_axes.get_zorder() + 1)
    ax.patch.set_visible(False)
    canvas.legend_below(ax, [line, bars], 2)
    return canvas.figure_of(ax)


def course_of(run: Run) -> tuple[str, np.ndarray, bool]:
    """The column to draw against, the rows in view, and whether they span decades."""
    events = run.events
    measured = "temperature" in events and np.isfinite(events["temperature"]).any()
    name = "temperature" if measured else "time"
    if not run.n_events:
        return name, np.empty(0, int), False
    area = np.cumsum(events[run.record.geometry.measure])
    last = np.searchsorted(area, SHOWN * area[-1]) if measured and area[-1] else len(area) - 1
    known = np.isfinite(events[name])
    rows = np.flatnonzero(known[: max(last, known.argmax()) + 1])
    first, final = events[name][rows[[0, -1]]]
    return name, rows, not measured and final > 300 * first > 0


def steps_of(rising: np.ndarray) -> np.ndarray:
    """Where to draw it: at every large jump, and of the rest enough for a smooth line."""
    jumps = np.searchsorted(rising, np.linspace(0, rising[-1], MOST_POINTS))
    even = np.linspace(0, len(rising) - 1, MOST_POINTS).astype(int)
    return np.unique(np.concatenate([jumps, np.maximum(jumps - 1, 0), even]))


def _bins(x: np.ndarray, wide: bool) -> np.ndarray:
    if wide:
        return np.geomspace(x.min(), x.max(), BINS + 1)
    if (x == x.round()).all() and np.ptp(x) < 4 * BINS:  # generations, or a thermostat's steps
        return np.arange(x.min() - 0.5, x.max() + 1)
    margin = max(1e-9 * np.abs(x).max() - np.ptp(x), 0)  # one burst can outrun the digits
    return np.linspace(x.min() - margin, x.max() + margin, BINS + 1)
