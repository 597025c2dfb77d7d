"""Check that a user's rule leaves a partition of the rectangle. The checks also run compiled."""

from collections.abc import Sequence
from dataclasses import dataclass

from processes.base.errors import InputError
from processes.base.plugin_errors import failure, name_of
from processes.rules import NOTHING, ROUNDING, Box, Placement, Rule

SLACK = 1e-9
OUTSIDE, OVERLAP, GAP, NO_LENGTH = range(1, 5)
FAULTS = {
    OUTSIDE: "the plate and the pieces must lie inside the rectangle",
    OVERLAP: "the plate and the pieces must not overlap",
    GAP: "the plate and the pieces must fill the rectangle",
    NO_LENGTH: "the plate must have a positive length",
}


@dataclass(frozen=True)
class CheckedRule:
    rule: Rule
    name: str

    def __str__(self) -> str:
        return self.name

    def __call__(
        self, length: float, breadth: float, along: float, across: float, delta: float
    ) -> Placement:
        try:
            plate, copies, pieces = self.rule(length, breadth, along, across, delta)
            boxes = [(float(a), float(b), float(c), float(d)) for a, b, c, d in (plate, *pieces)]
            if copies != int(copies) or copies < 1:
                raise InputError(f"copies must be a whole number of at least 1, not {copies}")
            if fault := fault_of(boxes, len(boxes), length, breadth):
                raise InputError(FAULTS[fault])
        except Exception as error:
            raise failure(f"rule {name_of(self.rule)}", error) from error
        return boxes[0], int(copies), [unless_sliver(box, length, breadth) for box in boxes[1:]]


def unless_sliver(box: Box, length: float, breadth: float) -> Box:
    return box if min(box[2] / length, box[3] / breadth) > ROUNDING else NOTHING


def fault_of(boxes: Sequence[Box], count: int, length: float, breadth: float) -> int:
    """What is wrong with the first `count` boxes, or 0."""
    lengthwise, crosswise, filled = SLACK * length, SLACK * breadth, 0.0
    for one in range(count):
        a, b, c, d = boxes[one]
        if not (
            min(a, c, length - a - c) >= -lengthwise and min(b, d, breadth - b - d) >= -crosswise
        ):
            return OUTSIDE
        for other in range(one):
            e, f, g, h = boxes[other]
            if (
                min(a + c, e + g) - max(a, e) > lengthwise
                and min(b + d, f + h) - max(b, f) > crosswise
            ):
                return OVERLAP
        filled += c / length * (d / breadth)
    if not abs(filled - 1) <= SLACK:
        return GAP
    return 0 if boxes[0][2] > 0 else NO_LENGTH
