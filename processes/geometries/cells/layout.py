"""How a convex cell lies in one flat array, so that kernels need allocate nothing.

It holds its number of vertices, its origin in the sample, and the vertices measured from there.
A cell's origin is its point of nucleation, so lengths keep their digits at any depth.
"""

COUNT, ORIGIN, VERTICES = 0, 1, 4
MOST_VERTICES = 128
SCRATCH = 8 * MOST_VERTICES  # floats, of which the first MOST_VERTICES are the vertices' heights
Vector = tuple[float, float, float]  # in the plane, z is 0
