"""Plot the histogram of plate lengths."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import BLUE, GREY, VERMILION
from nucleation.run import Run
from nucleation.statistics.sizes.lengths import edge_at_or_above
from nucleation.theory.exponent import rough_exponent
from processes.log.tally import EDGES


def lengths(run: Run, *, ax: Axes | None = None) -> Figure:
    """Draw the histogram of plate lengths, with the paper's least-squares slope and the exact one.

    Args:
        run: The result of `simulate` or `load`.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(run, Run)
    ax = canvas.panel(ax)
    ax.set(xlabel="plate length (sample units)", ylabel="plates per bin (20 bins a decade)")
    where = " of a window" * ("window" in run.parameters)
    ax.set_title(f"{run.n_events:,} plates cover {run.covered_fraction:.1%}{where}", fontsize=10)
    if not run.n_events:
        return canvas.figure_of(ax)
    counts, edges = run.histogram()
    centres, summary = np.sqrt(edges[:-1] * edges[1:]), run.summary()
    complete = edges[:-1] >= EDGES[edge_at_or_above(run.complete_length)]
    floor = run.complete_length / 10 if complete.sum() > 10 else 0
    for shown, colour, face, label in (
        (complete, BLUE, BLUE, "complete bins"),
        (~complete & (centres > floor), GREY, "none", "incomplete bins (not fitted)"),
    ):
        if (shown := shown & (counts > 0)).any():
            ax.loglog(centres[shown], counts[shown], "o", ms=4, color=colour, mfc=face, label=label)
    if summary["fit_window"]:
        ends = np.array(summary["fit_window"])
        fitted = (centres > ends[0]) & (centres < ends[1]) & (counts > 0)
        slope = summary["length_exponent"]
        level = np.exp(np.mean(np.log(counts[fitted] * centres[fitted] ** slope)))
        label = f"least-squares slope −{slope:.3f}"
        ax.loglog(ends.copy(), level * ends**-slope, color=VERMILION, linewidth=2, label=label)
        if "steered" not in run.provenance and (exact := rough_exponent(run.parameters)):
            ends[1] = edges[-1]
            level = np.exp(np.mean(np.log(counts[fitted] * centres[fitted] ** exact)))
            label = f"exact slope −{exact:.3f}"
            # Without the operator it is simulated, and a limit that short runs do not reach.
            if not run.record.geometry.allows("transfer operator"):
                label = f"limiting slope −{exact:.2f}"
            ax.loglog(ends, level * ends**-exact, "k--", linewidth=1, label=label)
    ax.xaxis.set_minor_formatter(NullFormatter())
    canvas.legend_below(ax, list(ax.lines), 2)
    return canvas.figure_of(ax)
