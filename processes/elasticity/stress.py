"""The stress of straight dislocation segments in an infinite isotropic medium.

It is the non-singular solution of Cai, Arsenlis, Weinberger and Bulatov (2006), over the shear
modulus. Points and segments lie in blocks of a fixed width, so that the compiler can work on
several at once.
"""

import math

import numpy as np

from processes.elasticity.rims import FIELDS
from processes.jit.compiling import inlined, kernel

WIDTH = 128
XYZ, STRESS = 0, 3  # the first fields of a block of points
COMPONENTS = (0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)
Six = tuple[float, float, float, float, float, float]


def in_blocks(rows: np.ndarray, fields: int) -> np.ndarray:
    """Field f of row i goes to [i // WIDTH, f * WIDTH + i % WIDTH]. The rest is 0."""
    padded = np.pad(rows, ((0, -len(rows) % WIDTH), (0, fields - rows.shape[1])))
    return padded.reshape(-1, WIDTH, fields).swapaxes(1, 2).reshape(-1, fields * WIDTH).copy()


def stress_at(points: np.ndarray, segments: np.ndarray, poisson: float) -> np.ndarray:
    """The six COMPONENTS at each of the points (n, 3)."""
    blocks = in_blocks(points, STRESS + 6)
    add_to_points(blocks, len(points), segments, poisson)
    rows = blocks.reshape(-1, STRESS + 6, WIDTH).swapaxes(1, 2).reshape(-1, STRESS + 6)
    return rows[: len(points), STRESS:]


@inlined
def _segment_at(fields: np.ndarray, at: int, step: int) -> tuple[float, ...]:
    return (
        fields[at],
        fields[at + step],
        fields[at + 2 * step],
        fields[at + 3 * step],
        fields[at + 4 * step],
        fields[at + 5 * step],
        fields[at + 6 * step],
        fields[at + 7 * step],
        fields[at + 8 * step],
        fields[at + 9 * step],
        fields[at + 10 * step],
    )


@inlined
def _stress(segment: tuple[float, ...], x: float, y: float, z: float, poisson: float) -> Six:
    x0, y0, z0, tx, ty, tz, bx, by, bz, length, core = segment
    # d goes from the segment's line to the point, and s along the line from d's foot.
    s1 = (x0 - x) * tx + (y0 - y) * ty + (z0 - z) * tz
    dx, dy, dz, s2 = x - x0 + s1 * tx, y - y0 + s1 * ty, z - z0 + s1 * tz, s1 + length
    square = core + dx * dx + dy * dy + dz * dz
    r1, r2 = math.sqrt(square + s1 * s1), math.sqrt(square + s2 * s2)
    inverse = 1 / (r1 * r2 * square)
    over_square, q1, q2 = inverse * r1 * r2, inverse * r2 * square, inverse * r1 * square
    c1, c2 = q1 * q1 * q1, q2 * q2 * q2
    # jmn is the integral of s^m / r^n along the segment, times 3 where n is 5.
    j03, j13, j15, ends = (s2 * q2 - s1 * q1) * over_square, q1 - q2, c1 - c2, s2 * c2 - s1 * c1
    j05, j25 = (2 * j03 + ends) * over_square, j03 - ends
    ux, uy, uz = ty * bz - tz * by, tz * bx - tx * bz, tx * by - ty * bx  # t × b
    vx, vy, vz = dy * bz - dz * by, dz * bx - dx * bz, dx * by - dy * bx  # d × b
    screw = 1 / (4 * math.pi)
    edge = screw / (1 - poisson)
    triple = edge * (vx * tx + vy * ty + vz * tz)
    # The stress is pressure I + (d p + p d) + (t w + w t).
    pressure, du, dd = triple * (j03 + core * j05), edge * j03, 0.5 * triple * j05
    tu, tv = 0.5 * screw * core * j15 - edge * poisson * j13, -screw * (j03 + 0.5 * core * j05)
    td, tt = -triple * j15, 0.5 * triple * j25
    px, py, pz = du * ux + dd * dx, du * uy + dd * dy, du * uz + dd * dz
    wx = tu * ux + tv * vx + td * dx + tt * tx
    wy = tu * uy + tv * vy + td * dy + tt * ty
    wz = tu * uz + tv * vz + td * dz + tt * tz
    return (
        pressure + 2 * (dx * px + tx * wx),
        pressure + 2 * (dy * py + ty * wy),
        pressure + 2 * (dz * pz + tz * wz),
        dy * pz + dz * py + ty * wz + tz * wy,
        dx * pz + dz * px + tx * wz + tz * wx,
        dx * py + dy * px + tx * wy + ty * wx,
    )


@inlined
def _add(block: np.ndarray, at: int, stress: Six) -> None:
    block[at] += stress[0]
    block[at + WIDTH] += stress[1]
    block[at + 2 * WIDTH] += stress[2]
    block[at + 3 * WIDTH] += stress[3]
    block[at + 4 * WIDTH] += stress[4]
    block[at + 5 * WIDTH] += stress[5]


@kernel
def add_to_points(blocks: np.ndarray, count: int, segments: np.ndarray, poisson: float) -> None:
    """Add the stress of rows of segments to that of the first `count` points in blocks."""
    for number in range(-(-count // WIDTH)):
        block = blocks[number]
        for row in range(len(segments)):
            segment = _segment_at(segments[row], 0, 1)
            for i in range(WIDTH):
                stress = _stress(segment, block[i], block[WIDTH + i], block[2 * WIDTH + i], poisson)
                _add(block, STRESS * WIDTH + i, stress)


@kernel
def sum_at_point(
    blocks: np.ndarray, count: int, x: float, y: float, z: float, poisson: float
) -> np.ndarray:
    """The stress at one point of the first `count` segments in blocks."""
    sums, total = np.zeros(6 * WIDTH), np.zeros(6)
    for number in range(-(-count // WIDTH)):
        block = blocks[number]
        for i in range(min(WIDTH, count - number * WIDTH)):
            _add(sums, i, _stress(_segment_at(block, i, WIDTH), x, y, z, poisson))
    for i in range(6 * WIDTH):
        total[i // WIDTH] += sums[i]
    return total


@kernel
def put_segments(blocks: np.ndarray, count: int, segments: np.ndarray) -> None:
    """Write rows of segments into blocks, after the first `count`."""
    for row in range(len(segments)):
        for field in range(FIELDS):
            number, i = divmod(count + row, WIDTH)
            blocks[number, field * WIDTH + i] = segments[row, field]
