"""Check a sample that is made of several rectangles, which must not overlap."""

from collections.abc import Iterable
from functools import lru_cache

from processes.base.errors import InputError, TooLargeError
from processes.rules import Box

MOST_RECTANGLES = 10**4
SMALLEST_SIDE, LARGEST_SIDE, LARGEST_ASPECT = 1e-9, 1e9, 1e6
OVERLAP = 1e-9  # of a side; less is rounding, as in a grid at 0.1, 0.2, 0.3


def check_domain(name: str, value: object) -> tuple[Box, ...]:
    import numpy as np  # late, as the command line imports this module for --help

    try:
        boxes = np.array(value, float)
    except (TypeError, ValueError):
        boxes = np.empty(0)
    if boxes.ndim != 2 or boxes.shape[1] != 4 or not len(boxes):
        raise InputError(
            f"{name} must be a list of rectangles (x, y, width, height), such as "
            f"[(0, 0, 2, 1), (0, 1, 1, 1)], not {' '.join(repr(value).split())[:60]}"
        )
    if len(boxes) > MOST_RECTANGLES:
        raise TooLargeError(f"{name} may have {MOST_RECTANGLES:,} rectangles, not {len(boxes):,}")
    low, sides = boxes[:, :2], boxes[:, 2:]
    high = low + sides
    for valid, demand in (
        (low >= 0, "have x and y of at least 0: shift the sample"),
        (sides >= SMALLEST_SIDE, f"have a width and a height of at least {SMALLEST_SIDE:g}"),
        (high <= LARGEST_SIDE, f"end before {LARGEST_SIDE:g}"),
        (
            sides * LARGEST_ASPECT >= high.max(),
            f"have sides over {1 / LARGEST_ASPECT:g} of the whole",
        ),
    ):
        for box in boxes[~valid.all(axis=1)]:
            raise InputError(f"{name}: rectangle {_shown(box)} must {demand}")
    _require_apart(name, domain := tuple(map(tuple, boxes.tolist())))
    return domain


@lru_cache(maxsize=8)  # every copy of a run's parameters is checked, as for each seed of a sweep
def _require_apart(name: str, domain: tuple[Box, ...]) -> None:
    import numpy as np

    boxes = np.array(domain)
    low, sides = boxes.T[:2].copy(), boxes.T[2:].copy()
    high = low + sides
    for row in range(1, len(boxes)):
        shared = np.minimum(high[:, :row], high[:, [row]]) - np.maximum(low[:, :row], low[:, [row]])
        for other in np.flatnonzero((shared > OVERLAP * sides[:, [row]]).all(axis=0)):
            raise InputError(
                f"{name}: rectangles {_shown(boxes[other])} and {_shown(boxes[row])} overlap; "
                "each is (x, y, width, height), and they may share edges only"
            )


def extent_of(boxes: tuple[Box, ...]) -> tuple[float, float]:
    """The width and height, from the origin."""
    return max(x + w for x, _, w, _ in boxes), max(y + h for _, y, _, h in boxes)


def _shown(box: Iterable[float]) -> str:
    return "({:g}, {:g}, {:g}, {:g})".format(*box)
