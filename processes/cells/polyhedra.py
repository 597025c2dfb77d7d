"""Convex polyhedra in which three edges meet at every vertex, so that a cut has no special cases.

Edge 4v + k leaves vertex v, for k = 0, 1, 2 in a fixed turning order. Its twin is the same edge
taken backwards, and the edge after the twin goes on round the same face.
"""

import math

import numpy as np

from processes.cells.layout import COUNT, MOST_VERTICES, ORIGIN, VERTICES, Vector, viewed
from processes.compiled.streams import uniform
from processes.runtime.jit import inlined
from processes.streams import POINT_X, POINT_Y, POINT_Z, SIMPLEX

TWINS = VERTICES + 3 * MOST_VERTICES
SIZE = TWINS + MOST_VERTICES  # a vertex's twins are four 16-bit numbers
# In the scratch: running sums of tetrahedra, their corners, and new numbers or edges seen.
SUMS, CORNERS, MARKS = MOST_VERTICES, 3 * MOST_VERTICES, 5 * MOST_VERTICES


def box(sides: np.ndarray) -> np.ndarray:
    shape = np.zeros(SIZE)
    corners = np.arange(8)[:, np.newaxis] >> np.arange(3) & 1
    shape[COUNT], shape[VERTICES:][:24] = 8, (corners * sides).flat
    axes = [(0, 2, 1) if corner.sum() % 2 else (0, 1, 2) for corner in corners]
    for v in range(8):
        for k, axis in enumerate(axes[v]):
            w = v ^ 1 << axis
            twins_of(shape)[4 * v + k] = 4 * w + axes[w].index(axis)
    return shape


@inlined
def twins_of(shape: np.ndarray) -> np.ndarray:
    return viewed(shape, TWINS, np.uint16)


@inlined
def turned(edge: int) -> int:
    return edge - 2 if edge & 2 else edge + 1


@inlined
def _twin(twins: np.ndarray, edge: int) -> int:
    return int(np.int64(twins[np.uint64(edge)]))


@inlined
def _vertex(shape: np.ndarray, v: int) -> Vector:
    at = VERTICES + 3 * v
    return shape[np.uint64(at)], shape[np.uint64(at + 1)], shape[np.uint64(at + 2)]


@inlined
def _put(shape: np.ndarray, v: int, point: Vector) -> None:
    at = VERTICES + 3 * v
    shape[np.uint64(at)], shape[np.uint64(at + 1)], shape[np.uint64(at + 2)] = point


@inlined
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _crossing(shape: np.ndarray, scratch: np.ndarray, v: int, w: int, level: float) -> Vector:
    start, here, there = _vertex(shape, v), scratch[np.uint64(v)], scratch[np.uint64(w)]
    return _plus(start, (level - here) / (there - here), _minus(_vertex(shape, w), start))


@inlined
def copy(shape: np.ndarray, out: np.ndarray) -> None:
    n, bits, out_bits = int(shape[COUNT]), viewed(shape, 0, np.int64), viewed(out, 0, np.int64)
    for i in range(VERTICES + 3 * n):
        out[i] = shape[i]
    for i in range(n):
        out_bits[TWINS + i] = bits[TWINS + i]


@inlined
def heights(shape: np.ndarray, normal: Vector, scratch: np.ndarray) -> tuple[float, float]:
    """Write each vertex's height along the normal, and return the least and the greatest."""
    low, high = math.inf, -math.inf
    for v in range(int(shape[COUNT])):
        scratch[v] = height = _dot(_vertex(shape, v), normal)
        low, high = min(low, height), max(high, height)
    return low, high


@inlined
def _leaving(shape: np.ndarray, scratch: np.ndarray, level: float, side: float) -> int:
    """List at CORNERS, without a branch, the edges that leave what `clip` keeps."""
    twins, listed, count = twins_of(shape), viewed(scratch, CORNERS, np.uint16), 0
    for v in range(int(shape[COUNT])):
        kept = side * (scratch[v] - level) < 0
        for edge in (4 * v, 4 * v + 1, 4 * v + 2):
            listed[np.uint64(count)] = edge
            count += kept & (side * (scratch[np.uint64(_twin(twins, edge) >> 2)] - level) >= 0)
    return count


@inlined
def length(shape: np.ndarray, normal: Vector, scratch: np.ndarray) -> float:
    """The root of the area of the section at height 0, summed over its sides."""
    twins, listed, twice = twins_of(shape), viewed(scratch, CORNERS, np.uint16), 0.0
    for i in range(_leaving(shape, scratch, 0.0, 1.0)):
        edge = int(np.int64(listed[i]))
        start = _crossing(shape, scratch, edge >> 2, _twin(twins, edge) >> 2, 0.0)
        edge = turned(edge)
        while scratch[np.uint64(_twin(twins, edge) >> 2)] < 0:
            edge = turned(_twin(twins, edge))
        end = _crossing(shape, scratch, edge >> 2, _twin(twins, edge) >> 2, 0.0)
        twice += _dot(_cross(start, end), normal)
    return math.sqrt(abs(twice) / 2)


@inlined
def clip(shape: np.ndarray, scratch: np.ndarray, level: float, side: float, out: np.ndarray) -> int:
    """Keep what is below the level, or above if `side` is -1. Returns the number of vertices."""
    n, twins, new_twins, kept = int(shape[COUNT]), twins_of(shape), twins_of(out), 0
    numbers, listed = viewed(scratch, MARKS, np.uint16), viewed(scratch, CORNERS, np.uint16)
    for v in range(n):
        numbers[v] = 4 * kept
        kept += side * (scratch[v] - level) < 0
    cuts = _leaving(shape, scratch, level, side)
    if kept + cuts >= MOST_VERTICES:
        return MOST_VERTICES + 1
    for v in range(n):  # one that is not kept is written over by the next
        first = int(np.int64(numbers[v]))
        _put(out, first >> 2, _vertex(shape, v))
        for k in range(3):
            twin = _twin(twins, 4 * v + k)
            new_twins[np.uint64(first + k)] = _twin(numbers, twin >> 2) + (twin & 3)
    for i in range(cuts):  # a new vertex on each edge that is cut
        edge, new = int(np.int64(listed[i])), 4 * (kept + i)
        _put(out, kept + i, _crossing(shape, scratch, edge >> 2, _twin(twins, edge) >> 2, level))
        edge = _twin(numbers, edge >> 2) + (edge & 3)
        new_twins[np.uint64(edge)], new_twins[np.uint64(new)] = new, edge
    for i in range(cuts):  # each is joined to the next one round the face that the cut has opened
        new = 4 * (kept + i)
        arrival = _twin(new_twins, turned(_twin(new_twins, new)))
        while arrival < 4 * kept:
            arrival = _twin(new_twins, turned(arrival))
        new_twins[np.uint64(arrival + 1)], new_twins[np.uint64(new + 2)] = new + 2, arrival + 1
    out[COUNT] = kept + cuts
    out[ORIGIN], out[ORIGIN + 1], out[ORIGIN + 2] = (
        shape[ORIGIN],
        shape[ORIGIN + 1],
        shape[ORIGIN + 2],
    )
    return kept + cuts


@inlined
def middle(shape: np.ndarray, scratch: np.ndarray, low: float, high: float) -> Vector:
    """The mean of the corners of the part between two heights."""
    twins, listed = twins_of(shape), viewed(scratch, CORNERS, np.uint16)
    total, count = (0.0, 0.0, 0.0), 0
    for v in range(int(shape[COUNT])):
        inside = (scratch[v] >= low) & (scratch[v] <= high)
        total, count = _plus(total, 1.0 * inside, _vertex(shape, v)), count + int(inside)
    for level, side in ((low, 1.0), (high, -1.0)):
        for i in range(_leaving(shape, scratch, level, side)):
            edge = int(np.int64(listed[i]))
            corner = _crossing(shape, scratch, edge >> 2, _twin(twins, edge) >> 2, level)
            total, count = _plus(total, 1.0, corner), count + 1
    return _plus((0.0, 0.0, 0.0), 1 / max(count, 1), total)


@inlined
def measure(shape: np.ndarray, scratch: np.ndarray) -> tuple[float, float]:
    """The volume, and a length that no plate in it exceeds: the root of half its surface.

    Leaves running sums of the tetrahedra between vertex 0 and the faces, for `recentre`.
    """
    n, twins, apex = int(shape[COUNT]), twins_of(shape), _vertex(shape, 0)
    seen, corners = viewed(scratch, MARKS, np.uint8), viewed(scratch, CORNERS, np.int64)
    for i in range(4 * n):
        seen[i] = i & 3 == 3
    six_times, twice_surface, count = 0.0, 0.0, 0
    for first in range(4 * n):
        if seen[first]:
            continue
        base, face = _vertex(shape, first >> 2), (0.0, 0.0, 0.0)
        edge, lift = turned(_twin(twins, first)), _minus(base, apex)
        one = _minus(_vertex(shape, edge >> 2), base)
        seen[np.uint64(edge)], v, edge = 1, edge >> 2, turned(_twin(twins, edge))
        while edge != first:
            other = _minus(_vertex(shape, edge >> 2), base)
            triangle = _cross(one, other)
            face, six_times = _plus(face, 1.0, triangle), six_times + _dot(triangle, lift)
            scratch[np.uint64(SUMS + count)] = six_times
            corners[np.uint64(count)] = first >> 2 << 16 | v << 8 | edge >> 2
            seen[np.uint64(edge)], one, count = 1, other, count + 1
            v, edge = edge >> 2, turned(_twin(twins, edge))
        twice_surface += math.sqrt(_dot(face, face))
    corners[2 * MOST_VERTICES - 1] = count
    return six_times / 6, math.sqrt(twice_surface) / 2


@inlined
def recentre(shape: np.ndarray, scratch: np.ndarray, key: int) -> None:
    """Move the origin to a uniform point of the polyhedron, just after `measure`."""
    corners, chosen = viewed(scratch, CORNERS, np.int64), 0
    count = corners[2 * MOST_VERTICES - 1]
    wanted = uniform(key, SIMPLEX) * scratch[np.uint64(SUMS + count - 1)]
    for i in range(count - 1):
        chosen += scratch[SUMS + i] < wanted
    a, b, c = uniform(key, POINT_X), uniform(key, POINT_Y), uniform(key, POINT_Z)
    least, between, most = min(a, b, c), max(min(a, b), min(max(a, b), c)), max(a, b, c)
    packed, apex = corners[np.uint64(chosen)], _vertex(shape, 0)
    point = _plus(apex, least, _minus(_vertex(shape, packed >> 16), apex))
    point = _plus(point, between - least, _minus(_vertex(shape, packed >> 8 & 255), apex))
    point = _plus(point, most - between, _minus(_vertex(shape, packed & 255), apex))
    for axis in range(3):
        shape[ORIGIN + axis] += point[axis]
    for v in range(int(shape[COUNT])):
        _put(shape, v, _minus(_vertex(shape, v), point))
