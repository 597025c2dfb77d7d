"""Plot the sample's mean strain against temperature or time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nucleation.plots.curves.progress import course_of, steps_of
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.colours import label_of
from nucleation.run import Run

COMPONENTS = (0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)


def mean_strain(run: Run, *, ax: Axes | None = None) -> Figure:
    """Draw the components of `run.mean_strain()`, against temperature or else time.

    Args:
        run: The result of `simulate` or `load`.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(run, Run)
    strain = run.mean_strain()
    name, rows, wide = course_of(run)
    ax = canvas.panel(ax, size=(6.4, 4.6))
    ax.set(xlabel=label_of(name), ylabel="mean transformation strain (%)")
    ax.set_title(canvas.caption(run), fontsize=10)
    if not len(rows):
        return canvas.figure_of(ax)
    ax.axhline(0, color=canvas.GREY, linewidth=0.5)
    kept = rows[steps_of(np.cumsum(run.events[run.record.geometry.measure])[rows])]
    x, lines = run.events[name][np.append(kept[0], kept)], []
    for (i, j), colour in zip(COMPONENTS, canvas.SERIES, strict=True):
        if j < strain.shape[1]:
            width, layer = (1.6, 3) if i == j else (0.8, 2)
            y, label = np.append(0, 100 * strain[kept, i, j]), f"ε{'₁₂₃'[i]}{'₁₂₃'[j]}"
            lines += ax.step(x, y, where="post", label=label, color=colour, lw=width, zorder=layer)
    ax.set_xscale("log" if wide else "linear")
    canvas.legend_below(ax, lines, len(lines))
    return canvas.figure_of(ax)
