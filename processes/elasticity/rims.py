"""The rim of a plate, as the straight segments of a dislocation loop."""

import math

import numpy as np

from processes.geometries.cutting import CellPlate
from processes.jit.compiling import inlined, kernel

# A segment is a row: its start, its unit direction, its Burgers vector, its length, and the square
# of its core radius.
START, DIRECTION, BURGERS, LENGTH, CORE, FIELDS = 0, 3, 6, 9, 10, 11
ENDLESS = 1e7  # half the length of a line through a plane sample, over its plate's length


def rim_of(
    plate: CellPlate, vertices: np.ndarray, normal: np.ndarray, shape_strain: np.ndarray
) -> np.ndarray:
    """The loop in which the plate's middle plane cuts the cell with these vertices.

    Its Burgers vector is the shape strain times the plate's volume over the loop's area. In a plane
    sample the loop is endless along z, which gives plane strain.
    """
    level, core = plate.offset + plate.thickness / 2, plate.thickness / 2
    if len(normal) == 3:
        corners, area = section(vertices, normal, level)
        volume = plate.volume
    else:
        depth = ENDLESS * plate.length
        corners, area = _strip(vertices, normal, level, depth)
        volume, shape_strain = 2 * depth * plate.area, np.append(shape_strain, 0.0)
    if not (area > 0 and volume > 0):
        return np.empty((0, FIELDS))
    return segments_of(corners, shape_strain * (volume / area), core)


def _strip(
    vertices: np.ndarray, normal: np.ndarray, level: float, depth: float
) -> tuple[np.ndarray, float]:
    tangent = np.array([-normal[1], normal[0]])
    heights, along = vertices @ normal - level, vertices @ tangent
    below, above = np.nonzero((heights < 0)[:, np.newaxis] & (heights >= 0))
    if not len(below):
        return np.empty((0, 3)), 0.0
    shares = heights[below] / (heights[below] - heights[above])
    crossings = along[below] + shares * (along[above] - along[below])
    ends = crossings.min(), crossings.max()
    first, last = (level * normal + end * tangent for end in ends)
    corners = [[*first, -depth], [*last, -depth], [*last, depth], [*first, depth]]
    return np.array(corners), 2 * depth * (ends[1] - ends[0])


@kernel
def segments_of(corners: np.ndarray, burgers: np.ndarray, core: float) -> np.ndarray:
    """The sides of a loop whose corners go anticlockwise around the plate's normal.

    `burgers` is the slip of the upper face. In the convention of Cai et al. that is -b here.
    """
    segments = np.empty((len(corners), FIELDS))
    for i in range(len(corners)):
        a, b = corners[i], corners[(i + 1) % len(corners)]
        length = math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2 + (b[2] - a[2]) ** 2)
        for axis in range(3):
            segments[i, START + axis] = a[axis]
            segments[i, DIRECTION + axis] = (b[axis] - a[axis]) / length if length else 0.0
            segments[i, BURGERS + axis] = -burgers[axis]
        segments[i, LENGTH], segments[i, CORE] = length, core * core
    return segments


@inlined
def _turn(points: np.ndarray, a: int, b: int, c: int) -> float:
    """Twice the area of a triangle, which is positive if it goes anticlockwise."""
    x, y = points[a, 0], points[a, 1]
    return (points[b, 0] - x) * (points[c, 1] - y) - (points[b, 1] - y) * (points[c, 0] - x)


@kernel
def section(vertices: np.ndarray, normal: np.ndarray, level: float) -> tuple[np.ndarray, float]:
    """The corners and the area of the polygon in which a plane cuts a convex cell.

    It is the convex hull of the points where the plane crosses the lines between vertices.
    """
    x, y, z = normal[0], normal[1], normal[2]
    u = (-y, x, 0.0) if abs(z) < 0.7 else (0.0, -z, y)
    size = math.sqrt(u[0] ** 2 + u[1] ** 2 + u[2] ** 2)
    u = u[0] / size, u[1] / size, u[2] / size
    v = y * u[2] - z * u[1], z * u[0] - x * u[2], x * u[1] - y * u[0]
    local = np.zeros((len(vertices), 3))  # along u and v from vertex 0, and above the plane
    for i in range(len(vertices)):
        for axis in range(3):
            local[i, 0] += (vertices[i, axis] - vertices[0, axis]) * u[axis]
            local[i, 1] += (vertices[i, axis] - vertices[0, axis]) * v[axis]
            local[i, 2] += vertices[i, axis] * normal[axis]
        local[i, 2] -= level
    points, count = np.empty((len(vertices) ** 2 // 4 + 1, 2)), 0
    for i in range(len(vertices)):
        for j in range(len(vertices)):
            if local[i, 2] < 0 <= local[j, 2]:
                share = local[i, 2] / (local[i, 2] - local[j, 2])
                for axis in range(2):
                    points[count, axis] = local[i, axis] + share * (local[j, axis] - local[i, axis])
                count += 1
    hull = np.empty(count + 2, np.int64)
    sides, area = _hull(points, count, hull)
    corners = np.empty((sides, 3))
    for i in range(sides):
        for axis in range(3):
            within = points[hull[i], 0] * u[axis] + points[hull[i], 1] * v[axis]
            corners[i, axis] = vertices[0, axis] - local[0, 2] * normal[axis] + within
    return corners, area


@inlined
def _hull(points: np.ndarray, count: int, hull: np.ndarray) -> tuple[int, float]:
    """Quickhull: write the corners' rows anticlockwise, and return their number and the area.

    A point within rounding of a side is no corner.
    """
    if count < 3:
        return 0, 0.0
    for end in range(2):  # the point furthest from any other is a corner
        start, furthest = hull[0] if end else 0, -1.0
        for i in range(count):
            square = (points[i, 0] - points[start, 0]) ** 2 + (points[i, 1] - points[start, 1]) ** 2
            if square > furthest:
                hull[end], furthest = i, square
    sides, at, area = 2, 0, 0.0
    while at < sides:
        a, b, corner, largest = hull[at], hull[(at + 1) % sides], -1, 1e-13 * furthest
        for i in range(count):
            outside = _turn(points, a, i, b)
            if outside > largest:
                corner, largest = i, outside
        if corner < 0 or sides == count:
            at += 1
            continue
        for i in range(sides, at + 1, -1):
            hull[i] = hull[i - 1]
        hull[at + 1], sides, area = corner, sides + 1, area + largest / 2
    return sides, area
