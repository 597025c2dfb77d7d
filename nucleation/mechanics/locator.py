"""Find which of a sample's rectangles holds each of many points."""

import math

import numpy as np

EDGE_SLACK = 1e-12  # of the sample's side: a point computed to lie on an edge may just miss it


def between(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Column by column: NumPy is slow along an axis of two."""
    x, y = points.T
    return (x >= low[..., 0]) & (x <= high[..., 0]) & (y >= low[..., 1]) & (y <= high[..., 1])


class Locator:
    """Lists the rectangles by the cells of a coarse grid, so that a point tries only a few."""

    def __init__(self, boxes: np.ndarray) -> None:
        low, high = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
        self.extent, self._across = high.max(axis=0), math.isqrt(len(boxes))
        self._low, self._high = low - EDGE_SLACK * self.extent, high + EDGE_SLACK * self.extent
        cells = [
            np.add.outer(np.arange(left, right + 1) * self._across, np.arange(bottom, top + 1))
            for (left, bottom), (right, top) in zip(
                self._cell(self._low), self._cell(self._high), strict=True
            )
        ]
        listed = np.concatenate(cells, axis=None)
        order = np.argsort(listed, kind="stable")
        self._boxes = np.repeat(np.arange(len(boxes)), [each.size for each in cells])[order]
        self._starts = np.searchsorted(listed[order], np.arange(self._across**2 + 1))

    def _cell(self, points: np.ndarray) -> np.ndarray:
        share = np.fmin(np.fmax(points, 0), self.extent) / self.extent  # these two drop NaN
        return np.minimum((share * self._across).astype(int), self._across - 1)

    def _holds(self, box: np.ndarray | int, points: np.ndarray) -> np.ndarray:
        return between(points, self._low[box], self._high[box])

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """For points of shape (n, 2): the first rectangle that holds each, or -1."""
        if len(self._low) == 1:
            return self._holds(0, points) - 1
        found, cell = np.full(len(points), -1), self._cell(points) @ [self._across, 1]
        at, end, rows = self._starts[cell], self._starts[cell + 1], np.arange(len(points))
        while len(rows := rows[(at[rows] < end[rows]) & (found[rows] < 0)]):
            box = self._boxes[at[rows]]
            found[rows] = np.where(self._holds(box, points[rows]), box, -1)
            at[rows] += 1
        return found
