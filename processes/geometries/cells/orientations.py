"""What the numbers given as `orientations` mean: angles in which unit, vectors or matrices."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import InputError

FULL_TURN = 2 * math.pi + 0.02  # in radians, with room for rounding to 6.3


def is_one_matrix(given: list | None, dimension: int) -> bool:
    """Loosely, so that a rough rotation or a mirror is refused, and not taken for angles."""
    if given is None or np.shape(given) != (dimension, dimension):
        return False
    return np.allclose(np.dot(given, np.transpose(given)), np.eye(dimension), 0, 0.15)


def could_be_radians(given: list | None) -> bool:
    """Whether these are angles, none of which exceeds 2π."""
    return (
        given is not None and np.ndim(given) < 3 and 0 < np.abs(given).max(initial=0) <= FULL_TURN
    )


def look_like_degrees(rows: ArrayLike) -> bool:
    """Rodrigues vectors have no bound, but most of their components are small; half are below 0."""
    numbers = np.reshape(np.asarray(rows, float), (-1, 3))
    sizes = abs(numbers[numbers != 0])
    return bool(numbers[:, 1].min() >= 0 and 2 * (sizes <= FULL_TURN).sum() < len(sizes))


def in_degrees(radians: list) -> list:
    """Matrices, which have no unit, stay as they are."""
    if np.ndim(radians) > 2:
        return radians
    if (largest := np.abs(radians).max(initial=0)) > FULL_TURN:
        raise InputError(
            f"orientations are said to be in radians, but {largest:g} is over a full turn: give "
            "them as degrees if they are, or remove the grains that were not indexed"
        )
    return np.degrees(radians).tolist()


def from_rodrigues(vectors: list) -> list:
    """Bunge's angles in degrees. A vector's rotation turns the sample's axes into the crystal's."""
    if np.shape(vectors)[1:] != (3,):
        raise InputError(
            "orientations are said to be Rodrigues vectors: give a row of three numbers for each "
            "grain, or another angle_unit"
        )
    x, y, z = np.transpose(vectors)
    half_sum, half_difference = np.arctan(z), np.arctan2(y, x)  # of φ1 and φ2
    tilt = 2 * np.arctan2(np.hypot(x, y), np.hypot(1, z))
    angles = np.column_stack([half_sum + half_difference, tilt, half_sum - half_difference])
    return (np.degrees(angles) % 360).tolist()
