"""Convex polyhedra in which three edges meet at every vertex, so that a cut has no special cases.

Edge 4v + k leaves vertex v, for k = 0, 1, 2 in a fixed turning order. Its twin is the same edge
taken backwards, and the edge after the twin goes on round the same face. Each edge also knows the
number of its face, so that few loops need to walk round one, with a length nobody can predict.
"""

import math

import numpy as np

from processes.base.streams import POINT_X, POINT_Y, POINT_Z, SIMPLEX
from processes.geometries.cells.layout import COUNT, MOST_VERTICES, ORIGIN, VERTICES, Vector
from processes.jit.compiling import inlined
from processes.jit.machine_code import lowest_bit, viewed
from processes.jit.streams import uniform

EDGES = VERTICES + 3 * MOST_VERTICES  # 16 bits for each: its twin, and above that its face
SIZE = EDGES + MOST_VERTICES
FACE, TWIN = 9, 2**9 - 1  # a shift and a mask
MOST_FACES = 63
# In the scratch, after the heights: for each face its area vector and a vertex; then small lists.
FACES, LEAVING, NUMBERS, BY_FACE = (MOST_VERTICES * at for at in (1, 4, 5, 6))


def box(sides: np.ndarray) -> np.ndarray:
    shape = np.zeros(SIZE)
    corners = np.arange(8)[:, np.newaxis] >> np.arange(3) & 1
    shape[COUNT], shape[VERTICES:][:24] = 8, (corners * sides).flat
    axes = [(0, 2, 1) if corner.sum() % 2 else (0, 1, 2) for corner in corners]
    for v in range(8):
        for k, axis in enumerate(axes[v]):
            w, across = v ^ 1 << axis, axes[v][(k + 1) % 3]
            face = 2 * across + corners[v, across]
            viewed(shape, EDGES, np.uint16)[4 * v + k] = face << FACE | 4 * w + axes[w].index(axis)
    return shape


def faces(shape: np.ndarray) -> list[list[int]]:
    """The vertices of each, anticlockwise from outside."""
    twins, found = (viewed(shape, EDGES, np.uint16) & TWIN).tolist(), []
    unseen = dict.fromkeys(4 * v + k for v in range(int(shape[COUNT])) for k in range(3))
    while unseen:
        edge, face = next(iter(unseen)), []
        while edge in unseen:
            del unseen[edge]
            face.append(edge >> 2)
            edge = _turned(twins[edge])
        found.append(face)
    return found


@inlined
def _turned(edge: int) -> int:
    return edge - 2 if edge & 2 else edge + 1


@inlined
def _item(numbers: np.ndarray, at: int) -> int:
    return int(np.int64(numbers[at]))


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
        out_bits[EDGES + i] = bits[EDGES + i]


@inlined
def heights(shape: np.ndarray, normal: Vector, scratch: np.ndarray) -> tuple[float, float]:
    """Write each vertex's height along the normal, and return the least and the greatest."""
    low, high = math.inf, -math.inf
    for v in range(int(shape[COUNT])):
        scratch[v] = height = _dot(_vertex(shape, v), normal)
        low, high = min(low, height), max(high, height)
    return low, high


@inlined
def _leaving(shape: np.ndarray, scratch: np.ndarray, level: float, side: float) -> tuple[int, int]:
    """Count the vertices that `clip` keeps, and the edges that leave them. Both are listed.

    NUMBERS has four times each vertex's new number, plus 1 if it is not kept.
    """
    edges, numbers = viewed(shape, EDGES, np.uint16), viewed(scratch, NUMBERS, np.uint16)
    listed, n, kept, count = viewed(scratch, LEAVING, np.uint16), int(shape[COUNT]), 0, 0
    for v in range(n):
        inside = side * (scratch[v] - level) < 0
        numbers[v], kept = 4 * kept + 1 - inside, kept + inside
    for v in range(n):
        inside = ~_item(numbers, v) & 1
        for k in range(3):
            listed[count] = 4 * v + k
            count += inside & _item(numbers, (_item(edges, 4 * v + k) & TWIN) >> 2)
    return kept, count


@inlined
def length(shape: np.ndarray, normal: Vector, scratch: np.ndarray) -> float:
    """The root of the area of the section at height 0, whose sides each cross one face."""
    edges, listed = viewed(shape, EDGES, np.uint16), viewed(scratch, LEAVING, np.uint16)
    by_face, corners = viewed(scratch, BY_FACE, np.uint16), viewed(scratch, FACES, np.float64)
    count, twice = min(_leaving(shape, scratch, 0.0, 1.0)[1], MOST_VERTICES), 0.0
    for i in range(count):
        edge = _item(listed, i)
        twin = _item(edges, edge) & TWIN
        point = _crossing(shape, scratch, edge >> 2, twin >> 2, 0.0)
        corners[3 * i], corners[3 * i + 1], corners[3 * i + 2] = point
        by_face[_item(edges, twin) >> FACE] = i
    for i in range(count):
        j = _item(by_face, _item(edges, _item(listed, i)) >> FACE)
        start = corners[3 * i], corners[3 * i + 1], corners[3 * i + 2]
        twice += _dot(
            _cross(start, (corners[3 * j], corners[3 * j + 1], corners[3 * j + 2])), normal
        )
    return math.sqrt(abs(twice) / 2)


@inlined
def clip(shape: np.ndarray, scratch: np.ndarray, level: float, side: float, out: np.ndarray) -> int:
    """Keep what is below the level, or above if `side` is -1. Returns the number of vertices."""
    edges, new_edges = viewed(shape, EDGES, np.uint16), viewed(out, EDGES, np.uint16)
    numbers, listed = viewed(scratch, NUMBERS, np.uint16), viewed(scratch, LEAVING, np.uint16)
    by_face = viewed(scratch, BY_FACE, np.uint16)
    kept, cuts = _leaving(shape, scratch, level, side)
    if kept + cuts > 2 * (MOST_FACES - 3):
        return MOST_VERTICES + 1
    used = 0  # the faces that stay, as bits
    for v in range(int(shape[COUNT])):  # one that is not kept is written over by the next
        first = _item(numbers, v)
        _put(out, first >> 2, _vertex(shape, v))
        for k in range(3):
            edge = _item(edges, 4 * v + k)
            twin = (_item(numbers, (edge & TWIN) >> 2) & ~3) + (edge & 3)
            new_edges[(first & ~3) + k] = edge & ~TWIN | twin
            used |= (~first & 1) << (edge >> FACE)
    cap = lowest_bit(~used) << FACE
    crossed = twice = 0
    for i in range(cuts):  # a new vertex on each edge that is cut
        edge, new = _item(listed, i), 4 * (kept + i)
        twin, own = _item(edges, edge) & TWIN, _item(edges, edge) & ~TWIN
        _put(out, kept + i, _crossing(shape, scratch, edge >> 2, twin >> 2, level))
        edge, other = _item(numbers, edge >> 2) + (edge & 3), _item(edges, twin) & ~TWIN
        new_edges[edge], new_edges[new], new_edges[new + 1] = own | new, other | edge, own
        by_face[own >> FACE] = new
        twice, crossed = twice | crossed & 1 << (own >> FACE), crossed | 1 << (own >> FACE)
    for i in range(cuts):  # each is joined to the next one round the face that the cut has opened
        new = 4 * (kept + i)
        arrival = _item(by_face, _item(new_edges, new) >> FACE)
        if twice:  # rounding has made the plane cross a face twice, so it has to be walked
            arrival = _item(new_edges, new) & TWIN
            while arrival < 4 * kept:
                arrival = _item(new_edges, _turned(arrival)) & TWIN
        new_edges[arrival + 1] = _item(new_edges, arrival + 1) & ~TWIN | new + 2
        new_edges[new + 2] = cap | arrival + 1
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
    edges, listed = viewed(shape, EDGES, np.uint16), viewed(scratch, LEAVING, np.uint16)
    total, count = (0.0, 0.0, 0.0), 0
    for v in range(int(shape[COUNT])):
        inside = (scratch[v] >= low) & (scratch[v] <= high)
        total, count = _plus(total, 1.0 * inside, _vertex(shape, v)), count + int(inside)
    for level, side in ((low, 1.0), (high, -1.0)):
        for i in range(_leaving(shape, scratch, level, side)[1]):
            edge = _item(listed, i)
            corner = _crossing(shape, scratch, edge >> 2, (_item(edges, edge) & TWIN) >> 2, level)
            total, count = _plus(total, 1.0, corner), count + 1
    return _plus((0.0, 0.0, 0.0), 1 / max(count, 1), total)


@inlined
def measure(shape: np.ndarray, scratch: np.ndarray) -> tuple[float, float]:
    """The volume, and a length that no plate in it exceeds: the root of half its surface.

    Leaves running sums of the pyramids between vertex 0 and the faces, for `recentre`.
    """
    n, edges, apex = int(shape[COUNT]), viewed(shape, EDGES, np.uint16), _vertex(shape, 0)
    sums, by_face, most = viewed(scratch, FACES, np.float64), viewed(scratch, BY_FACE, np.uint16), 0
    for v in range(n):
        for k in range(3):
            most = max(most, _item(edges, 4 * v + k))
    count = (most >> FACE) + 1
    for face in range(count):
        sums[4 * face] = sums[4 * face + 1] = sums[4 * face + 2] = 0.0
        by_face[face] = 0
    for v in range(n):
        start = _minus(_vertex(shape, v), apex)
        for k in range(3):
            edge = _item(edges, 4 * v + k)
            x, y, z = _cross(start, _minus(_vertex(shape, (edge & TWIN) >> 2), apex))
            at, by_face[edge >> FACE] = 4 * (edge >> FACE), 4 * v + k
            sums[at], sums[at + 1], sums[at + 2] = sums[at] + x, sums[at + 1] + y, sums[at + 2] + z
    six_times = twice_surface = 0.0
    for face in range(count):
        area = sums[4 * face], sums[4 * face + 1], sums[4 * face + 2]
        six_times += _dot(area, _minus(_vertex(shape, _item(by_face, face) >> 2), apex))
        twice_surface += math.sqrt(_dot(area, area))
        sums[4 * face + 3] = six_times
    by_face[MOST_FACES + 1] = count
    return six_times / 6, math.sqrt(twice_surface) / 2


@inlined
def recentre(shape: np.ndarray, scratch: np.ndarray, key: int) -> None:
    """Move the origin to a uniform point of the polyhedron, just after `measure`."""
    edges, apex = viewed(shape, EDGES, np.uint16), _vertex(shape, 0)
    sums, by_face = viewed(scratch, FACES, np.float64), viewed(scratch, BY_FACE, np.uint16)
    count, face, before = _item(by_face, MOST_FACES + 1), 0, 0.0
    wanted = uniform(key, SIMPLEX) * sums[4 * count - 1]
    for i in range(count - 1):
        passed = sums[4 * i + 3] < wanted
        face, before = i + 1 if passed else face, sums[4 * i + 3] if passed else before
    first = _item(by_face, face)
    edge, base = _turned(_item(edges, first) & TWIN), _minus(_vertex(shape, first >> 2), apex)
    one = other = _minus(_vertex(shape, edge >> 2), apex)
    edge = _turned(_item(edges, edge) & TWIN)
    while edge != first and before < wanted:  # the pyramid's tetrahedra
        one, other = other, _minus(_vertex(shape, edge >> 2), apex)
        before += _dot(_cross(one, other), base)
        edge = _turned(_item(edges, edge) & TWIN)
    a, b, c = uniform(key, POINT_X), uniform(key, POINT_Y), uniform(key, POINT_Z)
    least, between, most = min(a, b, c), max(min(a, b), min(max(a, b), c)), max(a, b, c)
    point = _plus(_plus(_plus(apex, least, base), between - least, one), most - between, other)
    for axis in range(3):
        shape[ORIGIN + axis] += point[axis]
    for v in range(int(shape[COUNT])):
        _put(shape, v, _minus(_vertex(shape, v), point))
