"""A rectangle, and one nucleation in it. `place` and `to_sample` also run compiled."""

from typing import NamedTuple

from processes.rules import Box, Placement, Rule
from processes.streams import DIRECTION, POINT_X, POINT_Y, uniform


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


def root(width: float, height: float) -> Rectangle:
    return Rectangle(width * height, 0, -1, 0.0, 0.0, width, height, 0, 0.0, -1)


def place(
    rule: Rule, key: int, width: float, height: float, delta: float, p: float
) -> tuple[bool, Placement]:
    """Draw a direction and a point, and apply the rule in that direction's frame."""
    horizontal = uniform(key, DIRECTION) < p
    x, y = width * uniform(key, POINT_X), height * uniform(key, POINT_Y)
    length, breadth, along, across = (width, height, x, y) if horizontal else (height, width, y, x)
    return horizontal, rule(length, breadth, along, across, delta)


def to_sample(box: Box, x: float, y: float, horizontal: bool) -> Box:
    """A rule's box as (x, y, width, height), given the corner of its rectangle."""
    along, across, length, breadth = box
    if horizontal:
        return x + along, y + across, length, breadth
    return x + across, y + along, breadth, length
