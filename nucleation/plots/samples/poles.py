"""Draw the pole figure of an alloy's habit planes."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from nucleation.crystals import Alloy, alloy_of
from nucleation.crystals.compatibility import Habit
from nucleation.crystals.families import habit_families
from nucleation.files import Json
from nucleation.plots.drawing import canvas

# Each of the cube's poles, and where its label stands from it, in points.
POLES = {
    (0, 0, 1): (0, -9),
    (1, 0, 0): (16, 0),
    (0, 1, 0): (0, 9),
    (1, 1, 0): (13, 9),
    (1, 1, 1): (0, -9),
}


def pole_figure(alloy: Alloy | str | Mapping[str, Json], *, ax: Axes | None = None) -> Figure:
    """Draw the normals of an alloy's habit planes in stereographic projection.

    Args:
        alloy: The alloy: the result of `nucleation.alloy`, an example's name, or a dict of the
            keywords of `nucleation.alloy`.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    found = alloy_of(alloy)
    found.require_habits()
    ax = canvas.panel(ax, (5.6, 6.0))
    _net(ax)
    groups: dict[str, list[Habit]] = {}
    for family in habit_families(found.habits):
        twin, fraction = family[0].twin, family[0].fraction
        label = f"{twin.kind}, twin fraction {fraction:#.4g}" if twin else "untwinned"
        groups.setdefault(label, []).extend(family)
    handles = []
    styles = zip(groups.items(), cycle(canvas.SERIES), cycle("os^Dv"))
    for (label, habits), colour, marker in styles:
        x, y = _projected(np.array([each.normal for each in habits]))
        handles += ax.plot(
            x, y, marker, ms=4.5, color=colour, mfc="none", label=f"{label} ({len(habits)})"
        )
    ax.set(xlim=(-1.17, 1.17), ylim=(-1.04, 1.12), aspect="equal")
    ax.set_axis_off()
    title = f"{canvas.literal(found.name[:40])}: {len(found.habits)} habit plane normals"
    ax.set_title(f"{title}\nstereographic projection, in the austenite's axes", fontsize=10)
    ax.legend(handles=handles, ncols=min(len(handles), 2), bbox_to_anchor=(0.5, 0), **canvas.BELOW)
    return canvas.figure_of(ax)


def _projected(normals: np.ndarray) -> np.ndarray:
    """Of m and -m, the one in the upper half."""
    x, y, z = normals.T * np.where(normals[:, 2] < 0, -1, 1)
    return np.array([x, y]) / (1 + z)


def _net(ax: Axes) -> None:
    """The traces of the cube's mirror planes, and its poles."""
    turn = np.linspace(0, np.pi, 91)[:, np.newaxis]
    ax.plot(np.cos(2 * turn), np.sin(2 * turn), color="black", linewidth=0.8)
    traces = [((1, k, 0), (0, 0, 1)) for k in (-1, 0, 1)] + [((0, 1, 0), (0, 0, 1))]
    traces += [((1, 0, 0), (0, k, 1)) for k in (-1, 1)] + [((0, 1, 0), (k, 0, 1)) for k in (-1, 1)]
    for start, top in traces:
        arc = np.cos(turn) * _unit(start) + np.sin(turn) * _unit(top)
        ax.plot(*_projected(arc), color="#C8C8C8", linewidth=0.6, zorder=1)
    for pole, offset in POLES.items():
        x, y = _projected(_unit(pole)[np.newaxis])[:, 0]
        ax.plot(x, y, "k+", ms=6)
        ax.annotate(
            "[{}{}{}]".format(*pole),
            (x, y),
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )


def _unit(vector: tuple[int, ...]) -> np.ndarray:
    return np.array(vector) / np.linalg.norm(vector)
