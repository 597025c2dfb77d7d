"""A rectangle, and one nucleation in it. The functions from `drawn` on also run compiled."""

from collections.abc import Sequence
from typing import NamedTuple

from processes.rules import Box, Placement, Rule
from processes.streams import DIRECTION, FIRST_ROOT, POINT_X, POINT_Y, draw, uniform


class Rectangle(NamedTuple):
    """A piece of the sample. Rectangles order by area, then by id."""

    area: float
    id: int  # 0 for the sample; otherwise the same in every run with this seed and rule
    parent: int  # -1 for the sample
    x: float  # the lower left corner
    y: float
    width: float
    height: float
    generation: int  # the number of its ancestors
    born: float  # the time of the event that left it
    made_by: int  # that event's row in the log; -1 for the sample

    @property
    def box(self) -> Box:
        return self.x, self.y, self.width, self.height


class Plate(NamedTuple):
    """A row of the log."""

    time: float
    generation: int
    rectangle: int
    parent: int
    x: float
    y: float
    width: float
    height: float
    horizontal: bool
    length: float
    area: float
    copies: int

    @property
    def box(self) -> Box:
        return self.x, self.y, self.width, self.height

    @property
    def as_seen(self) -> tuple[Box, bool]:
        """By a law."""
        return self.box, self.horizontal


def roots_of(boxes: Sequence[Box], salt: int) -> list[Rectangle]:
    """The rectangles that a sample starts as."""
    ids = (number and draw(salt, FIRST_ROOT + number) for number in range(len(boxes)))
    return [
        Rectangle(box[2] * box[3], node, -1, *box, 0, 0.0, -1)
        for node, box in zip(ids, boxes, strict=True)
    ]


def drawn(key: int, width: float, height: float, p: float) -> tuple[bool, float, float]:
    """A direction, and a point measured from the rectangle's corner."""
    horizontal = uniform(key, DIRECTION) < p
    return horizontal, width * uniform(key, POINT_X), height * uniform(key, POINT_Y)


def apply(
    rule: Rule, width: float, height: float, delta: float, horizontal: bool, x: float, y: float
) -> Placement:
    """The rule, in the frame of the direction."""
    length, breadth, along, across = (width, height, x, y) if horizontal else (height, width, y, x)
    return rule(length, breadth, along, across, delta)


def place(
    rule: Rule, key: int, width: float, height: float, delta: float, p: float
) -> tuple[bool, Placement]:
    horizontal, x, y = drawn(key, width, height, p)
    return horizontal, apply(rule, width, height, delta, horizontal, x, y)


def to_sample(box: Box, x: float, y: float, horizontal: bool) -> Box:
    """A rule's box as (x, y, width, height), given the corner of its rectangle."""
    along, across, length, breadth = box
    if horizontal:
        return x + along, y + across, length, breadth
    return x + across, y + along, breadth, length
