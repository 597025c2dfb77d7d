"""One nucleation in a convex cell. Both engines run this code, in two dimensions and in three."""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from processes import rules
from processes.base.errors import TooLargeError
from processes.base.streams import DIRECTION, FIRST_CHILD
from processes.geometries.cells import polygons, polyhedra
from processes.geometries.cells.layout import COUNT, MOST_VERTICES, ORIGIN, VERTICES, Vector
from processes.jit.compiling import inlined, kernel, shared
from processes.jit.streams import draw, uniform
from processes.rules import margins

SOLIDS: dict[int, ModuleType] = {2: polygons, 3: polyhedra}
DRAWN = -1  # in place of a variant
TOO_MANY_VERTICES = "a cell has over 120 vertices: take fewer grains, or another seed"

inlined(rules.margins)


class Cut(NamedTuple):
    variant: int
    length: float
    thickness: float
    offset: float  # of its lower face along the normal, from the sample's origin
    centre: Vector
    # For the cells below and above: the longest plate that each can hold, and its area or volume
    # over that. So a cell stands to the clocks and the stops as a rectangle of these sides does.
    below: tuple[float, float]
    above: tuple[float, float]


@inlined
def _variant(choices: np.ndarray, chance: float) -> int:
    """From where equal weights would put it, which is usually right."""
    at = int(chance * len(choices))
    while choices[np.uint64(at), 0] <= chance:
        at += 1
    while at and choices[np.uint64(at - 1), 0] > chance:
        at -= 1
    return at


@inlined
def plate_measure(host: float, cut: Cut) -> float:
    left = cut.below[0] * cut.below[1] + cut.above[0] * cut.above[1]
    return max(host - left, 0.0) if cut.thickness else 0.0


@cache
def steps_in(dimension: int) -> tuple[Callable[..., tuple[float, float]], Callable[..., Cut]]:
    """`settle` and `split`, for kernels to call."""
    solid = SOLIDS[dimension]

    @shared
    def settle(
        shape: np.ndarray, scratch: np.ndarray, key: int, shortest: float
    ) -> tuple[float, float]:
        """A new cell's two sides. Unless it is frozen, it is centred on its point of nucleation."""
        measure, reach = solid.measure(shape, scratch)
        if not measure > 0:
            return 0.0, 0.0
        if reach >= shortest:
            solid.recentre(shape, scratch, key)
        return reach, measure / reach

    @shared
    def split(
        shape: np.ndarray,
        key: int,
        salt: int,
        choices: np.ndarray,
        chosen: int,
        delta: float,
        shortest: float,
        centred: bool,
        children: np.ndarray,
        scratch: np.ndarray,
    ) -> Cut:
        """The shapes that are left go to the two rows of `children`."""
        variant = np.uint64(
            _variant(choices, uniform(key, DIRECTION)) if chosen == DRAWN else chosen
        )
        normal = choices[variant, 1], choices[variant, 2], choices[variant, 3]
        lowest, highest = solid.heights(shape, normal, scratch)
        length = solid.length(shape, normal, scratch)
        thickness = min(delta * length, highest - lowest)
        before, after = margins(-lowest, thickness, highest - lowest)
        low = lowest + before
        high = low + thickness if after else highest
        x, y, z = shape[ORIGIN], shape[ORIGIN + 1], shape[ORIGIN + 2]
        u, v, w = solid.middle(shape, scratch, low, high) if centred else (0.0, 0.0, 0.0)
        below = above = (0.0, 0.0)
        for slot in range(2):
            room, level, side = (after, high, -1.0) if slot else (before, low, 1.0)
            count = solid.clip(shape, scratch, level, side, children[slot]) if room else 0
            if count > MOST_VERTICES:
                raise TooLargeError(TOO_MANY_VERTICES)
            if count > dimension:
                own = draw(key, FIRST_CHILD + slot) ^ salt
                sides = settle(children[slot], scratch, own, shortest)
                below, above = (below, sides) if slot else (sides, above)
        offset = x * normal[0] + y * normal[1] + z * normal[2] + low
        centre = x + u, y + v, z + w
        return Cut(int(np.int64(variant)), length, thickness, offset, centre, below, above)

    return settle, split


@cache
def viewer_in(dimension: int) -> Callable[..., float]:
    solid = SOLIDS[dimension]

    @shared
    def area_in(
        shape: np.ndarray, view: np.ndarray, spare: np.ndarray, scratch: np.ndarray
    ) -> float:
        """The area that a cell has in a window. `spare` has room for two shapes.

        The rows of `view` are the window's corner, its two axes, its normal, and its sides.
        """
        solid.copy(shape, spare[0])
        for axis in range(dimension):  # from the window's corner, where its digits are
            for vertex in range(int(shape[COUNT])):
                spare[0, VERTICES + dimension * vertex + axis] += (
                    shape[ORIGIN + axis] - view[0, axis]
                )
        at = 0
        for axis in range(2):
            along = view[1 + axis, 0], view[1 + axis, 1], view[1 + axis, 2]
            for level, side in ((0.0, -1.0), (view[4, axis], 1.0)):
                low, high = solid.heights(spare[at], along, scratch)
                if high <= 0 or low >= view[4, axis]:
                    return 0.0
                if low < level < high:
                    if solid.clip(spare[at], scratch, level, side, spare[1 - at]) > MOST_VERTICES:
                        raise TooLargeError(TOO_MANY_VERTICES)
                    at = 1 - at
        if dimension == 2:
            return max(solid.measure(spare[at], scratch)[0], 0.0)
        normal = view[3, 0], view[3, 1], view[3, 2]
        solid.heights(spare[at], normal, scratch)
        root = solid.length(spare[at], normal, scratch)
        return root * root

    return area_in


class Kernels(NamedTuple):
    settle: Callable[..., tuple[float, float]]
    split: Callable[..., tuple[tuple, float, tuple[int, int]]]
    clip: Callable[..., int]
    area_in: Callable[..., float]


@cache
def kernels_in(dimension: int) -> Kernels:
    """The same steps, and a plain cut, for Python to call."""
    solid, (settled, split_up) = SOLIDS[dimension], steps_in(dimension)

    def settle(
        shape: np.ndarray, scratch: np.ndarray, key: int, shortest: float
    ) -> tuple[float, float]:
        return settled(shape, scratch, key, shortest)

    def split(
        shape: np.ndarray,
        host: float,
        node: int,
        salt: int,
        choices: np.ndarray,
        chosen: int,
        delta: float,
        shortest: float,
        children: np.ndarray,
        scratch: np.ndarray,
    ) -> tuple[tuple, float, tuple[int, int]]:
        """The cut, as a plain tuple since that is quicker; its measure; and the children's ids."""
        key = node ^ salt
        cut = split_up(shape, key, salt, choices, chosen, delta, shortest, True, children, scratch)
        ids = draw(key, FIRST_CHILD), draw(key, FIRST_CHILD + 1)
        return cut[:], plate_measure(host, cut), ids

    @shared
    def clipped(
        shape: np.ndarray, normal: Vector, offset: float, scratch: np.ndarray, out: np.ndarray
    ) -> int:
        solid.heights(shape, normal, scratch)
        origin = (
            shape[ORIGIN] * normal[0]
            + shape[ORIGIN + 1] * normal[1]
            + shape[ORIGIN + 2] * normal[2]
        )
        return solid.clip(shape, scratch, offset - origin, 1.0, out)

    def clip(
        shape: np.ndarray, normal: Vector, offset: float, scratch: np.ndarray, out: np.ndarray
    ) -> int:
        return clipped(shape, normal, offset, scratch, out)

    case = f"{dimension}d"
    return Kernels(
        kernel(settle, case),
        kernel(split, case, allocates=False),
        kernel(clip, case),
        kernel(viewer_in(dimension), case),
    )
