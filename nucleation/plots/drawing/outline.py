"""Draw the outline of a sample that does not fill its picture: several rectangles, or a section."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from processes.regions.window import Window

OUTSIDE: dict = {"facecolor": "#C8C8C8", "edgecolor": "#808080", "hatch": "////", "linewidth": 0}
_ANTICLOCKWISE = [[0, 1], [2, 1], [2, 3], [0, 3], [0, 1]]  # of left, bottom, right, top


def draw(
    ax: Axes, domain: ArrayLike | None, view: Window, M: ArrayLike | None = None
) -> list[Patch]:
    """Hatch what is outside, and draw every rectangle's edge. Returns what a legend has to add.

    With M the picture is of the deformed sample, whose rectangles' edges are at Mx.
    """
    if domain is None:
        return []
    boxes, M = np.asarray(domain), np.eye(2) if M is None else np.asarray(M)
    shown = np.array([*view[::2], *view[1::2]])[_ANTICLOCKWISE] @ np.linalg.inv(M).T
    low, high = shown.min(axis=0), shown.max(axis=0)
    edges = np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]])

    def cut_to(low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return np.clip(edges, np.tile(low, 2), np.tile(high, 2))

    # Cut off out of sight, since a deep zoom would put corners beyond what a renderer can place.
    margin = (high - low) / 10
    near = cut_to(low - margin, high + margin)
    holes = near[(near[:, 2:] > near[:, :2]).all(axis=1)][:, _ANTICLOCKWISE] @ M.T
    width = 1.2 if len(holes) <= 100 else 0.3
    lines = PolyCollection(list(holes), fc="none", ec="black", linewidths=width, zorder=2)
    ax.add_collection(lines, autolim=False)
    seen = cut_to(low, high)
    if (seen[:, 2:] - seen[:, :2]).prod(axis=1).sum() > (high - low).prod() * (1 - 1e-6):
        return []
    return _hatch(ax, np.hstack([low - margin, high + margin])[_ANTICLOCKWISE] @ M.T, holes)


def around(ax: Axes, polygon: np.ndarray, view: Window) -> list[Patch]:
    """Hatch what is outside a convex polygon, which is measured from the view's corner."""
    (u, v), box = polygon.T, np.array([*view[::2], *view[1::2]])
    if u @ np.roll(v, -1) - v @ np.roll(u, -1) > 2 * (box[2:] - box[:2]).prod() * (1 - 1e-4):
        return []
    holes = [np.vstack([polygon, polygon[:1]]) + box[:2]] if len(polygon) else []
    return _hatch(ax, box[_ANTICLOCKWISE], holes)


def _hatch(ax: Axes, frame: np.ndarray, holes: Iterable[np.ndarray]) -> list[Patch]:
    rings = (Path(ring, closed=True) for ring in (frame, *(hole[::-1] for hole in holes)))
    ax.add_artist(PathPatch(Path.make_compound_path(*rings), zorder=1.5, **OUTSIDE))
    return [Patch(label="outside the sample", **OUTSIDE)]
