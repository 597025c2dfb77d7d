"""Placement rules: where the plate goes, and which pieces are left. Both engines run this code.

A rule works in the frame of the drawn direction. The rectangle is `length` along it and `breadth`
across it, and the drawn point is (`along`, `across`). A box is (along, across, length, breadth).
A rule returns the plate, its number of blocks, and the pieces; a piece may have zero width.
"""

import math
from collections.abc import Callable, Sequence

Box = tuple[float, float, float, float]
Placement = tuple[Box, int, Sequence[Box]]
Rule = Callable[[float, float, float, float, float], Placement]

ROUNDING = 1e-12  # a relative width below this is rounding error, not a rectangle
NOTHING = (0.0, 0.0, 0.0, 0.0)


def margins(point: float, size: float, room: float) -> tuple[float, float]:
    """The room before and after a span centred on `point`, then shifted to lie inside."""
    spare = room - size
    before = min(point - size / 2, spare)
    before = before if before > ROUNDING * room else 0.0
    after = spare - before
    return before, after if after > ROUNDING * room else 0.0


def strip(
    length: float, breadth: float, across: float, thickness: float
) -> tuple[Box, int, tuple[Box, Box]]:
    """A plate as long as the rectangle."""
    before, after = margins(across, thickness, breadth)
    pieces = (0.0, 0.0, length, before), (0.0, before + thickness, length, after)
    return (0.0, before, length, thickness), 1, pieces


def blocks(
    length: float, breadth: float, along: float, delta: float, copies: int
) -> tuple[Box, int, tuple[Box, Box]]:
    """Blocks as thick as the rectangle, end to end."""
    size = min(copies * breadth / delta, length)
    before, after = margins(along, size, length)
    pieces = (0.0, 0.0, before, breadth), (before + size, 0.0, after, breadth)
    return (before, 0.0, size, breadth), copies, pieces


def moved(box: Box, along: float, across: float) -> Box:
    return box[0] + along, box[1] + across, box[2], box[3]


def fill(length: float, breadth: float, along: float, across: float, delta: float) -> Placement:
    """A rectangle too narrow for the plate transforms whole."""
    return strip(length, breadth, across, min(delta * length, breadth))


def tile(length: float, breadth: float, along: float, across: float, delta: float) -> Placement:
    """A rectangle too narrow for the plate takes as many blocks as fit."""
    if delta * length < breadth:
        return strip(length, breadth, across, delta * length)
    copies = math.floor(delta * length / breadth * (1 + ROUNDING))
    return blocks(length, breadth, along, delta, copies)


def quadrant(length: float, breadth: float, along: float, across: float, delta: float) -> Placement:
    """Always one block; a rectangle of nearly the block's shape is quartered first."""
    a = b = 0.0
    first = second = third = NOTHING
    if 0.5 - ROUNDING <= delta * length / breadth <= 2 + ROUNDING:
        length, breadth = length / 2, breadth / 2
        a = length if along >= length else 0.0
        b = breadth if across >= breadth else 0.0
        first = (length - a, b, length, breadth)
        second = (a, breadth - b, length, breadth)
        third = (length - a, breadth - b, length, breadth)
    if delta * length < breadth:
        plate, _, (before, after) = strip(length, breadth, across - b, delta * length)
    else:
        plate, _, (before, after) = blocks(length, breadth, along - a, delta, 1)
    return moved(plate, a, b), 1, (moved(before, a, b), moved(after, a, b), first, second, third)


RULES: dict[str, Rule] = {"fill": fill, "tile": tile, "quadrant": quadrant}
RULES_IN_WORDS = (
    "What happens where a rectangle of austenite is too thin for a plate of its full length: "
    "fill transforms all of it, tile lays shorter plates end to end, and quadrant places one "
    "shorter plate, quartering the rectangle first if it is nearly a plate's shape."
)
