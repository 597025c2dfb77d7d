"""Check the window, the part of the sample that a run simulates without needing the rest."""

from collections.abc import Collection, Mapping

from processes.base.errors import InputError, check_number
from processes.rules import Box

Window = tuple[float, float, float, float]  # left, right, bottom, top
NARROWEST = 1e-10  # a window's side over its distance from the origin


def check_window(name: str, value: object) -> Window:
    if isinstance(value, str | Mapping) or not isinstance(value, Collection) or len(value) != 4:
        raise InputError(f"{name} must be four numbers: left, right, bottom, top; not {value!r}")
    left, right, bottom, top = (check_number(name, edge, -1e9, 1e9) for edge in value)
    if not (left < right and bottom < top):
        raise InputError(
            f"{name} {left:g} {right:g} {bottom:g} {top:g} shows nothing: give left < right and "
            "bottom < top"
        )
    if min((right - left) / max(right, 1e-20), (top - bottom) / max(top, 1e-20)) < NARROWEST:
        raise InputError(f"{name} is too small for the digits: zoom by {1 / NARROWEST:g} at most")
    return left, right, bottom, top


def overlap(box: Box, window: Window) -> tuple[float, float]:
    """The width and height of what the box shares with the window. This also runs compiled."""
    left, right, bottom, top = window
    # From the box's own corner, so that one wholly in view keeps its sides to the last digit.
    across = min(box[2], right - box[0]) - max(left - box[0], 0.0)
    up = min(box[3], top - box[1]) - max(bottom - box[1], 0.0)
    return max(across, 0.0), max(up, 0.0)
