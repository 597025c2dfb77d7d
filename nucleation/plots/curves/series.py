"""The time series that a scheduler recorded."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.colours import label_of
from nucleation.run import Run
from processes.base.errors import AbsentError, check_choice

MOST_PANELS = 8


def series(run: Run, *, name: str | None = None, ax: Axes | list[Axes] | None = None) -> Figure:
    """Draw `run.series` against time, with one panel for each name.

    Args:
        run: What `simulate` or `load` returned.
        name: The one series to draw; by default all, up to the first eight.
        ax: Axes to draw on, one for each series; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(run, Run)
    table = run.series
    if not (names := [each for each in table if each != "time"]):
        raise AbsentError("this run has no series: a scheduler makes them with sample.record")
    if name is not None:
        names = [name if name in names else check_choice("name", name, names)]
    names = names[:MOST_PANELS]
    axes = canvas.given(ax, len(names), needs="one panel for each series")
    if not axes:
        axes = canvas.panels(rows=len(names), size=(6.4, max(4.4 / len(names), 1.8)))
        for panel in axes[:-1]:
            panel.sharex(axes[-1])
            panel.tick_params(labelbottom=False)
        canvas.figure_of(axes[0]).align_ylabels(axes)
    for panel, each in zip(axes, names, strict=True):
        known = ~np.isnan(table[each])
        marker = "." if known.sum() < 50 else ""
        panel.plot(table["time"][known], table[each][known], color=canvas.BLUE, lw=1, marker=marker)
        panel.set_ylabel(canvas.literal(each))
        if ax is not None or panel is axes[-1]:
            panel.set_xlabel(label_of("time"))
    if table["time"][-1] > 1e4 * np.median(table["time"]) > 0:  # the last cells wait very long
        for panel in axes:
            panel.set_xscale("log")
    axes[0].set_title(_title(run), fontsize=10)
    return canvas.figure_of(axes[0])


def _title(run: Run) -> str:
    """A streamed run has no plates from which to make the usual caption."""
    if run.record.kept is None:
        return canvas.literal("Model {model}, seed {seed}".format(**run.parameters)[-60:])
    return canvas.caption(run)
