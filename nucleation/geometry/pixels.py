"""A plane section as an array of the log's rows."""

from collections.abc import Sequence

import numpy as np

from nucleation.geometry.partition import OUTSIDE, Partition
from nucleation.geometry.sections import section_of
from processes.base.errors import InputError, check_whole
from processes.base.machine import require_memory

MOST_PIXELS = 8192
BEYOND_SAMPLE = -2
ROWS_AT_ONCE = 64


def section_array(
    partition: Partition,
    pixels: int,
    normal: str | Sequence[float] | None,
    offset: float | None,
    step: int | None,
) -> np.ndarray:
    pixels, size = check_whole("pixels", pixels, 1, MOST_PIXELS), partition.geometry.size
    window = partition.parameters.get("window")
    if window and len(size) == 3 and not (normal is None and offset is None):
        raise InputError("This run has only its window's section: leave out normal and offset.")
    plane = partition.parameters.get("section") or {"normal": normal, "offset": offset}
    section = section_of(size, **plane)
    left, right, bottom, top = window or (0, section.size[0], 0, section.size[1])
    pitch = max(right - left, top - bottom) / pixels
    u, v = (
        (low + high) / 2 + pitch * (np.arange(count) - (count - 1) / 2)
        for low, high in ((left, right), (bottom, top))
        for count in [max(round((high - low) / pitch), 1)]
    )
    require_memory(8 * len(u) * len(v), "this section", "ask for fewer pixels")
    found = np.full((len(v), len(u)), BEYOND_SAMPLE)
    for start in range(0, len(v), ROWS_AT_ONCE):
        strip = slice(start, start + ROWS_AT_ONCE)
        points = section.origin + np.stack(np.meshgrid(u, v[strip]), axis=-1) @ section.axes
        inside = ((points >= 0) & (points <= size)).all(axis=-1)
        rows, grains = partition.locate(points[inside], step)
        found[strip][inside] = np.where(grains == OUTSIDE, BEYOND_SAMPLE, rows)
    return found
