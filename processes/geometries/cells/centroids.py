"""The centre of mass of a convex cell."""

import numpy as np

from processes.geometries.cells.layout import COUNT, ORIGIN, VERTICES, Vector
from processes.geometries.cells.polyhedra import EDGES, FACE, MOST_FACES, TWIN
from processes.jit.compiling import kernel
from processes.jit.machine_code import viewed


@kernel
def of_polygon(shape: np.ndarray) -> Vector:
    """From the triangles between the cell's origin and its edges."""
    count, total, x, y = int(shape[COUNT]), 0.0, 0.0, 0.0
    for i in range(count):
        a, b = VERTICES + 2 * i, VERTICES + 2 * ((i + 1) % count)
        size = shape[a] * shape[b + 1] - shape[a + 1] * shape[b]
        total += size
        x, y = x + size * (shape[a] + shape[b]), y + size * (shape[a + 1] + shape[b + 1])
    scale = 1 / (3 * total) if total else 0.0
    return shape[ORIGIN] + scale * x, shape[ORIGIN + 1] + scale * y, 0.0


@kernel
def of_polyhedron(shape: np.ndarray) -> Vector:
    """From the tetrahedra between the cell's origin, each edge, and one vertex of its face."""
    edges, first = viewed(shape, EDGES, np.uint16), np.full(MOST_FACES + 1, -1)
    total = x = y = z = 0.0
    for v in range(int(shape[COUNT])):
        for k in range(3):
            edge = int(np.int64(edges[4 * v + k]))
            if first[edge >> FACE] < 0:
                first[edge >> FACE] = v
            a, b = VERTICES + 3 * first[edge >> FACE], VERTICES + 3 * v
            c, size = VERTICES + 3 * ((edge & TWIN) >> 2), 0.0
            for i in range(3):
                j, m = (i + 1) % 3, (i + 2) % 3
                size += shape[a + i] * (shape[b + j] * shape[c + m] - shape[b + m] * shape[c + j])
            total += size
            x += size * (shape[a] + shape[b] + shape[c])
            y += size * (shape[a + 1] + shape[b + 1] + shape[c + 1])
            z += size * (shape[a + 2] + shape[b + 2] + shape[c + 2])
    scale = 1 / (4 * total) if total else 0.0
    return shape[ORIGIN] + scale * x, shape[ORIGIN + 1] + scale * y, shape[ORIGIN + 2] + scale * z
