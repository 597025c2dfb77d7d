"""Draw the first generations of a run's genealogy as a tree."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import GREY
from nucleation.plots.drawing.colours import NAMED, by_variant
from nucleation.run import Run
from processes.base.errors import TooLargeError, check_whole

MOST_NODES = 5000


def genealogy(run: Run, *, generations: int = 6, ax: Axes | None = None) -> Figure:
    """Draw the tree of pieces of austenite, in which each piece is joined to its parent.

    Each rectangle or cell is a disc. A larger piece has a larger disc, and the colour is that of
    the plate that split it.

    Args:
        run: The result of `simulate` or `load`.
        generations: The number of generations to draw. They may hold 5,000 pieces in all.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(run, Run)
    rectangles, measure = run.record.log.rectangles, run.record.geometry.measure
    noun = run.record.geometry.piece
    last = check_whole("generations", generations, 1, 1000)
    rows = np.flatnonzero(rectangles["generation"] <= last)
    if len(rows) > MOST_NODES:
        raise TooLargeError(
            f"{last} generations hold {len(rows):,} {noun}s, and a drawing takes "
            f"{MOST_NODES:,}: ask for fewer generations"
        )
    shown = rectangles.select(rows)
    parents = np.where(shown["made_by"] < 0, -1, np.searchsorted(rows, shown["made_by"]))
    x, depth = _spread(parents, run.partition.places(shown)), shown["generation"]
    ax = canvas.panel(ax, size=(9, 4.5))
    links = [
        [(x[up], depth[up]), (x[node], depth[node])] for node, up in enumerate(parents) if up >= 0
    ]
    ax.add_collection(LineCollection(links, colors=GREY, linewidths=0.6, zorder=1))
    split, colours = run.events.select(rows[rows < run.n_events]), np.ones((len(rows), 4))
    palette = by_variant(run)
    colours[: len(split)] = palette.colours[split[palette.column].astype(int)]
    wording = "split by a {} plate" if palette.column in NAMED else "split by {}"
    kinds = {wording.format(name): colour for name, colour in palette.key(ax).items()}
    kinds["remains"] = "white"
    sizes = 10 + 400 * shown[measure] / shown[measure].max()
    ax.scatter(x, depth, sizes, colours, edgecolors="k", linewidths=0.4)
    ax.set(xticks=[], ylabel="generation", ylim=(depth.max() + 0.5, -0.6))
    ax.set_xlabel(f"{noun}s (a disc grows with its {noun}'s {measure})")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_title(canvas.caption(run), fontsize=10)
    marks = [
        Line2D([], [], ls="", marker="o", mfc=c, mec="k", mew=0.4, label=k)
        for k, c in kinds.items()
    ]
    canvas.legend_below(ax, marks, 3)
    return canvas.figure_of(ax)


def _spread(parents: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Give each leaf one unit of width, and centre each node over its leaves.

    Parents come before their children. Roots have parent -1, which is a spare last place.
    """
    leaves = np.zeros(len(parents) + 1)
    for node in range(len(parents) - 1, -1, -1):
        leaves[node] = max(leaves[node], 1)
        leaves[parents[node]] += leaves[node]
    start, taken = np.zeros_like(leaves), np.zeros_like(leaves)
    for node in np.lexsort((position, parents)):
        start[node] = start[parents[node]] + taken[parents[node]]
        taken[parents[node]] += leaves[node]
    return (start + leaves / 2)[:-1]
