"""Convex polygons, anticlockwise. The loops do not branch, as a vertex's side is a toss-up."""

import math

import numpy as np

from processes.base.streams import POINT_X, POINT_Y, SIMPLEX
from processes.geometries.cells.layout import COUNT, MOST_VERTICES, ORIGIN, VERTICES, Vector
from processes.jit.compiling import inlined
from processes.jit.streams import uniform

SIZE = VERTICES + 3 * MOST_VERTICES + 4  # room for a cut that rounding has made ragged


def box(sides: np.ndarray) -> np.ndarray:
    shape = np.zeros(SIZE)
    shape[COUNT], shape[VERTICES:][:8] = (
        4,
        (np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * sides).flat,
    )
    return shape


@inlined
def _vertex(shape: np.ndarray, i: int) -> tuple[float, float]:
    return shape[np.uint64(VERTICES + 2 * i)], shape[np.uint64(VERTICES + 2 * i + 1)]


@inlined
def _put(shape: np.ndarray, i: int, x: float, y: float) -> None:
    shape[np.uint64(VERTICES + 2 * i)], shape[np.uint64(VERTICES + 2 * i + 1)] = x, y


@inlined
def copy(shape: np.ndarray, out: np.ndarray) -> None:
    for i in range(VERTICES + 2 * int(shape[COUNT])):
        out[i] = shape[i]


@inlined
def heights(shape: np.ndarray, normal: Vector, scratch: np.ndarray) -> tuple[float, float]:
    """Write each vertex's height along the normal, and return the least and the greatest."""
    low, high = math.inf, -math.inf
    for i in range(int(shape[COUNT])):
        x, y = _vertex(shape, i)
        scratch[i] = height = x * normal[0] + y * normal[1]
        low, high = min(low, height), max(high, height)
    return low, high


@inlined
def length(shape: np.ndarray, normal: Vector, scratch: np.ndarray) -> float:
    """Of the chord at height 0."""
    n, total = int(shape[COUNT]), 0.0
    (x, y), last = _vertex(shape, n - 1), scratch[np.uint64(n - 1)]
    was = x * normal[1] - y * normal[0]
    for i in range(n):
        (x, y), height = _vertex(shape, i), scratch[i]
        along = x * normal[1] - y * normal[0]
        # Over the difference's size, so that the chord's two ends come with opposite signs.
        end = (last * along - height * was) / abs(last - height)
        total += end if (last < 0) != (height < 0) else 0.0
        was, last = along, height
    return abs(total)


@inlined
def clip(shape: np.ndarray, scratch: np.ndarray, level: float, side: float, out: np.ndarray) -> int:
    """Keep what is below the level, or above if `side` is -1. Returns the number of vertices."""
    n, count = int(shape[COUNT]), 0
    (a, b), last = _vertex(shape, n - 1), side * (scratch[np.uint64(n - 1)] - level)
    for i in range(n):
        (x, y), height = _vertex(shape, i), side * (scratch[i] - level)
        share = last / (last - height)
        _put(out, count, a + share * (x - a), b + share * (y - b))
        count += (last < 0) != (height < 0)
        _put(out, count, x, y)
        count += height < 0
        a, b, last = x, y, height
    out[COUNT], out[ORIGIN], out[ORIGIN + 1] = count, shape[ORIGIN], shape[ORIGIN + 1]
    return count


@inlined
def middle(shape: np.ndarray, scratch: np.ndarray, low: float, high: float) -> Vector:
    """The mean of the corners of the part between two heights."""
    n, across, up, count = int(shape[COUNT]), 0.0, 0.0, 0
    (a, b), last = _vertex(shape, n - 1), scratch[np.uint64(n - 1)]
    for i in range(n):
        (x, y), height = _vertex(shape, i), scratch[i]
        first, second = (last < low) != (height < low), (last > high) != (height > high)
        inside = (height >= low) & (height <= high)
        shares = ((low - last) * first + (high - last) * second) / (height - last)
        shares, cuts = shares if first | second else 0.0, int(first) + int(second)
        across += cuts * a + shares * (x - a) + inside * x
        up += cuts * b + shares * (y - b) + inside * y
        count += cuts + int(inside)
        a, b, last = x, y, height
    return across / max(count, 1), up / max(count, 1), 0.0


@inlined
def measure(shape: np.ndarray, scratch: np.ndarray) -> tuple[float, float]:
    """The area, and the longest plate that fits. Leaves sums of triangles for `recentre`."""
    n, (a, b), twice, longest = int(shape[COUNT]), _vertex(shape, 0), 0.0, 0.0
    u = v = 0.0
    for i in range(1, n):
        x, y = _vertex(shape, i)
        twice += u * (y - b) - v * (x - a)
        scratch[np.uint64(MOST_VERTICES + i)], u, v = twice, x - a, y - b
        for j in range(i):
            c, d = _vertex(shape, j)
            longest = max(longest, (x - c) * (x - c) + (y - d) * (y - d))
    return twice / 2, math.sqrt(longest)


@inlined
def recentre(shape: np.ndarray, scratch: np.ndarray, key: int) -> None:
    """Move the origin to a uniform point of the polygon, just after `measure`."""
    n, last = int(shape[COUNT]), 2
    wanted = uniform(key, SIMPLEX) * scratch[np.uint64(MOST_VERTICES + n - 1)]
    for i in range(2, n - 1):
        last += scratch[np.uint64(MOST_VERTICES + i)] < wanted
    one, other = uniform(key, POINT_X), uniform(key, POINT_Y)
    near, far = min(one, other), 1 - max(one, other)
    (a, b), (c, d), (e, f) = _vertex(shape, 0), _vertex(shape, last - 1), _vertex(shape, last)
    across, up = a + near * (c - a) + far * (e - a), b + near * (d - b) + far * (f - b)
    shape[ORIGIN], shape[ORIGIN + 1] = shape[ORIGIN] + across, shape[ORIGIN + 1] + up
    for i in range(n):
        x, y = _vertex(shape, i)
        _put(shape, i, x - across, y - up)
