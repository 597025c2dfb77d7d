"""A drawing of the genealogy's first generations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from nucleation.plots import canvas
from nucleation.plots.canvas import BLUE, GREY, ORANGE
from nucleation.run import Run
from processes.errors import TooLargeError, check_whole

MOST_NODES = 5000


def genealogy(run: Run, *, generations: int = 6, ax: Axes | None = None) -> Figure:
    """Each rectangle is a disc that grows with its area, coloured by the plate that split it."""
    rectangles = run.record.log.rectangles
    last = check_whole("generations", generations, 1, 1000)
    rows = np.flatnonzero(rectangles["generation"] <= last)
    if len(rows) > MOST_NODES:
        raise TooLargeError(
            f"{last} generations hold {len(rows):,} rectangles, and a drawing takes "
            f"{MOST_NODES:,}: ask for fewer generations"
        )
    shown = rectangles.select(rows)
    parents = np.where(shown["made_by"] < 0, -1, np.searchsorted(rows, shown["made_by"]))
    x, depth = _spread(parents, shown["x"] + shown["y"]), shown["generation"]
    ax = canvas.panel(ax, size=(9, 4.5))
    links = [
        [(x[up], depth[up]), (x[node], depth[node])] for node, up in enumerate(parents) if up >= 0
    ]
    ax.add_collection(LineCollection(links, colors=GREY, linewidths=0.6, zorder=1))
    kinds = {
        "split by a vertical plate": BLUE,
        "split by a horizontal plate": ORANGE,
        "remains": "white",
    }
    kind = np.full(len(rows), 2)
    kind[rows < run.n_events] = run.events["horizontal"][rows[rows < run.n_events]]
    sizes = 10 + 400 * shown["area"] / shown["area"].max()
    ax.scatter(x, depth, sizes, np.array([*kinds.values()])[kind], edgecolors="k", linewidths=0.4)
    ax.set(xticks=[], ylabel="generation", ylim=(depth.max() + 0.5, -0.6))
    ax.set_xlabel("rectangles (a disc grows with its rectangle's area)")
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
