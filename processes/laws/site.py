"""What a local law sees. These functions also run compiled."""

from typing import NamedTuple

import numpy as np

from processes.base.streams import DIRECTION, FIRST_SPARE, clock, uniform
from processes.geometries.cutting import Maker
from processes.rectangles import Rectangle
from processes.rules import Box

NORMALS, SHAPE_STRAINS, WEIGHTS = range(3)  # in a grain's part of `Crystal.variants`


class Site(NamedTuple):
    """A new rectangle or cell, as a law sees it.

    The sample itself has no plate: `plate_variant` is then -1, and the plate's other fields are 0.

    Attributes:
        x: A rectangle's left edge; in a cell, where it will nucleate. So too `y` and `z`.
        width: A rectangle's; for a cell, the longest plate that it can hold.
        height: `area` over `width`.
        area: Its area, or in three dimensions its volume.
        generation: The number of its ancestors.
        born: When the plate that made it had finished growing.
        clock: Its own exponential variate of mean 1.
        p: The run's chance of a horizontal plate.
        plate_x: That plate's, as in the log. So too `plate_y`, `plate_z` and `plate_length`.
        plate_width: That plate's; in a cell its length, and `plate_height` its thickness.
        plate_horizontal: Whether that plate's normal is the y axis.
        grain: The number of its grain.
        normals: Of its grain's variants, one a row, in the sample's frame.
        shape_strains: Of the same variants; NaN if the run has none.
        plate_normal: That plate's row of `normals`. So too `plate_shape_strain`.
    """

    x: float
    y: float
    width: float
    height: float
    area: float
    generation: int
    born: float
    clock: float
    p: float
    plate_x: float
    plate_y: float
    plate_width: float
    plate_height: float
    plate_length: float
    plate_horizontal: bool
    key: int
    z: float
    grain: int
    plate_z: float
    plate_thickness: float
    plate_variant: int
    normals: np.ndarray
    shape_strains: np.ndarray
    plate_normal: np.ndarray
    plate_shape_strain: np.ndarray

    def random(self, number: int = 0) -> float:
        """One of its own uniform variates, the same at every call.

        Args:
            number: Which one: 0, 1, 2 and so on.

        Returns:
            A number between 0 and 1.
        """
        return uniform(self.key, FIRST_SPARE + number)


def site_of(
    key: int,
    box: Box,
    z: float,
    grain: int,
    generation: int,
    born: float,
    p: float,
    plate: Maker,
    variants: np.ndarray,
) -> Site:
    own, variant = variants[grain], plate.variant
    x, y, width, height = box
    return Site(
        x,
        y,
        width,
        height,
        width * height,
        generation,
        born,
        clock(key),
        p,
        plate.x,
        plate.y,
        plate.width,
        plate.height,
        plate.length,
        bool(abs(own[NORMALS, variant, 1]) == 1),
        key,
        z,
        grain,
        plate.z,
        plate.height if plate.width == plate.length else plate.width,
        variant,
        own[NORMALS][:-1],
        own[SHAPE_STRAINS][:-1],
        own[NORMALS, variant],
        own[SHAPE_STRAINS, variant],
    )


def site_at(
    piece: Rectangle, salt: int, born: float, p: float, plate: Maker, variants: np.ndarray
) -> Site:
    place = piece.box, piece.z, piece.grain
    return site_of(piece.id ^ salt, *place, piece.generation, born, p, plate, variants)


def weighted_variant(weights: np.ndarray, variants: np.ndarray, site: Site) -> int:
    """Drawn by a law's weights times the run's own; -1 if those weights will not do."""
    own, total = variants[site.grain, WEIGHTS], 0.0
    if len(weights) != len(own) - 1:
        return -1
    for at in range(len(weights)):
        total += weights[at] * own[at, 0] if weights[at] >= 0 else np.nan
    if not 0 < total < np.inf:
        return -1
    wanted, reached, found = uniform(site.key, DIRECTION) * total, 0.0, -1
    for at in range(len(weights)):
        if weights[at] * own[at, 0] > 0:
            reached, found = reached + weights[at] * own[at, 0], at
            if reached > wanted:
                break
    return found
