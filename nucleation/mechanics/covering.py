"""Cover a convex piece by the largest diamonds of a dyadic lattice that fit inside it.

In lattice coordinates the largest diamonds are |X - i| + |Y - j| <= 1 with i + j even, and each
splits into four of half the size. The one at the origin is centred on the piece and as long as it.
"""

import math

from nucleation.mechanics.rhombus import Polygon, cross
from processes.jit.compiling import inlined

HALVINGS = 46  # what is still uncovered then is an edge, as far as double precision can tell
TOUCHING = 1e-13  # a diamond may stick out by this much, so that one that just touches fits

Edge = tuple[complex, float]  # its direction, and how far inside it the origin is
Edges = tuple[Edge, Edge, Edge, Edge]


@inlined
def lattice_of(piece: Polygon) -> tuple[complex, float]:
    """The centre of the piece's bounding box, and half its length."""
    a, b, c, d = piece
    left, right = min(a.real, b.real, c.real, d.real), max(a.real, b.real, c.real, d.real)
    bottom, top = min(a.imag, b.imag, c.imag, d.imag), max(a.imag, b.imag, c.imag, d.imag)
    return complex((left + right) / 2, (bottom + top) / 2), (right - left) / 2


@inlined
def on_lattice(point: complex, centre: complex, radius: float, h: float) -> complex:
    return complex((point.real - centre.real) / radius, (point.imag - centre.imag) / (radius * h))


@inlined
def polygon_on_lattice(piece: Polygon, centre: complex, radius: float, h: float) -> Polygon:
    a, b, c, d = piece
    return (
        on_lattice(a, centre, radius, h),
        on_lattice(b, centre, radius, h),
        on_lattice(c, centre, radius, h),
        on_lattice(d, centre, radius, h),
    )


@inlined
def _edge(start: complex, end: complex, origin: complex) -> Edge:
    step = end - start
    size = max(abs(step.real), abs(step.imag))
    if size == 0:  # a triangle's repeated corner
        return step, math.inf
    direction = step * (1 / size)
    return direction, cross(direction, origin - start)


@inlined
def edges_from(piece: Polygon, origin: complex) -> Edges:
    a, b, c, d = piece
    return _edge(a, b, origin), _edge(b, c, origin), _edge(c, d, origin), _edge(d, a, origin)


@inlined
def room_at(edges: Edges, centre: complex) -> float:
    """The half-length of the largest diamond that fits at `centre`; negative outside."""
    (a, at_a), (b, at_b), (c, at_c), (d, at_d) = edges
    return min(
        at_a + cross(a, centre),
        at_b + cross(b, centre),
        at_c + cross(c, centre),
        at_d + cross(d, centre),
    )


@inlined
def fits(room: float, radius: float) -> bool:
    return room >= radius - min(TOUCHING, radius / 1024)


@inlined
def diamond_at(piece: Polygon, point: complex) -> tuple[complex, float]:
    """The point in its own diamond's coordinates, and that diamond's half-length; 0 on an edge."""
    row = 2.0 * math.floor(point.imag / 2)  # taken out first: Y can dwarf X
    x, y = point.real, point.imag - row
    u, v = float(math.floor((x + y + 1) / 2)), float(math.floor((x - y + 1) / 2))
    edges = edges_from(piece, complex(u + v, u - v + row))
    x, y = x - (u + v), y - (u - v)
    centre, radius = complex(0, 0), 1.0
    for _ in range(HALVINGS):
        if fits(room_at(edges, centre), radius):
            return complex(x / radius, y / radius), radius
        radius /= 2
        up, down = math.copysign(radius / 2, x + y), math.copysign(radius / 2, x - y)
        centre += complex(up + down, up - down)
        x, y = x - (up + down), y - (up - down)
    return point, 0.0


@inlined
def turned(corner: complex, h: float) -> complex:
    """From a diamond's coordinates to those of the next split, which runs the other way."""
    return complex(h * corner.imag, corner.real)


@inlined
def polygon_turned(piece: Polygon, h: float) -> Polygon:
    """Swapping the axes is a reflection, so the order is reversed to stay anticlockwise."""
    a, b, c, d = piece
    return turned(d, h), turned(c, h), turned(b, h), turned(a, h)
