"""A rectangle, and the placing of one plate in it. Both engines use these functions."""

from collections.abc import Sequence
from typing import NamedTuple

from processes.base.streams import DIRECTION, FIRST_ROOT, POINT_X, POINT_Y, draw, uniform
from processes.rules import Box, Placement, Rule

BOX = ("x", "y", "width", "height")


class Rectangle(NamedTuple):
    """A piece of the sample. Rectangles order by area, then by id.

    With `habits` it stands for a convex cell of that area or volume: `width` is then the longest
    plate that the cell can hold, and (x, y, z) is the point that was drawn in it.

    Attributes:
        area: Its area, or in three dimensions its volume.
        id: 0 for the sample; otherwise the same in every run with this seed and rule.
        parent: The id of the piece that it was cut from; -1 for the sample.
        x: Its left edge.
        y: Its lower edge.
        width: The length of its side along x.
        height: The length of its side along y.
        generation: The number of its ancestors.
        born: The time of the event that left it.
        made_by: That event's row in the log; -1 for the sample.
    """

    area: float
    id: int
    parent: int
    x: float
    y: float
    width: float
    height: float
    generation: int
    born: float
    made_by: int

    @property
    def box(self) -> Box:
        return self.x, self.y, self.width, self.height

    @property
    def z(self) -> float:
        """0 in a plane sample."""
        return 0.0

    @property
    def grain(self) -> int:
        """The number of its grain."""
        return 0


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
    def z(self) -> float:
        return 0.0

    @property
    def grain(self) -> int:
        return 0

    @property
    def variant(self) -> int:
        return int(self.horizontal)


def roots_of(boxes: Sequence[Box], salt: int) -> list[Rectangle]:
    """The rectangles that a sample starts as."""
    ids = (number and draw(salt, FIRST_ROOT + number) for number in range(len(boxes)))
    return [
        Rectangle(box[2] * box[3], node, -1, *box, 0, 0.0, -1)
        for node, box in zip(ids, boxes, strict=True)
    ]


def drawn(key: int, width: float, height: float, p: float) -> tuple[bool, float, float]:
    """Draw a direction, and a point measured from the rectangle's corner."""
    horizontal = uniform(key, DIRECTION) < p
    return horizontal, width * uniform(key, POINT_X), height * uniform(key, POINT_Y)


def apply(
    rule: Rule, width: float, height: float, delta: float, horizontal: bool, x: float, y: float
) -> Placement:
    """Call the rule with coordinates along and across the plate's direction."""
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
