"""A sample of grains, and the plates that each can hold."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import InputError
from processes.base.streams import FIRST_GRAIN, uniform
from processes.geometries.habits import dimension_of, label_of


@dataclass(frozen=True, eq=False)
class Crystal:
    """Vectors are in the sample's frame, by grain and then by variant."""

    name: str
    size: np.ndarray
    centres: np.ndarray  # a point belongs to the grain whose centre is nearest
    orientations: np.ndarray  # from the crystal's frame to the sample's
    normals: np.ndarray
    shape_strains: np.ndarray | None
    weights: np.ndarray  # each grain's sum to 1

    @classmethod
    def of(
        cls,
        habits: int | Mapping,
        grains: int,
        orientations: ArrayLike | None,
        stress: ArrayLike | None,
        size: Sequence[float],
        salt: int,
    ) -> "Crystal":
        dimension = dimension_of(habits)
        given = habits if isinstance(habits, Mapping) else {"normals": _fan(habits)}
        draws = [[uniform(salt, FIRST_GRAIN + 6 * g + k) for k in range(6)] for g in range(grains)]
        places, turns = np.split(np.array(draws), 2, axis=1)
        rotations = _rotations(orientations, turns, dimension)
        normals = np.array(given["normals"])
        normals = _turned(rotations, normals / np.sqrt((normals**2).sum(axis=1, keepdims=True)))
        strains = _turned(rotations, given["shape_strains"]) if "shape_strains" in given else None
        weights = np.broadcast_to(given.get("weights", 1.0), normals.shape[:2])
        if stress is not None:
            weights = _favoured(weights, _tensor(stress, dimension), normals, strains)
        weights = weights / weights.sum(axis=1, keepdims=True)
        box = np.array(size[:dimension])
        centres = places[:, :dimension] * box
        for shared in (normals, normals if strains is None else strains):
            shared.flags.writeable = False  # plugins see them
        return cls(label_of(habits), box, centres, rotations, normals, strains, weights)

    @property
    def dimension(self) -> int:
        return len(self.size)

    @cached_property
    def choices(self) -> np.ndarray:
        """For each grain and variant: the sum of the weights up to its own, then its normal."""
        table = np.zeros((*self.weights.shape, 4))
        sums = np.cumsum(self.weights, axis=1)
        table[..., 0], table[..., 1 : 1 + self.dimension] = sums / sums[:, -1:], self.normals
        return table

    @cached_property
    def variants(self) -> np.ndarray:
        """For laws. By grain: the normals, the shape strains, and the weights in column 0.

        Each of the three ends in a row of zeros, which is variant -1: no plate at all.
        """
        grains, count, dimension = self.normals.shape
        table = np.zeros((grains, 3, count + 1, dimension))
        table[:, 0, :-1], table[:, 2, :-1, 0] = self.normals, self.weights
        table[:, 1, :-1] = np.nan if self.shape_strains is None else self.shape_strains
        table.flags.writeable = False
        return table


def _fan(directions: int) -> list[list[float]]:
    """Rounded, so that a right angle is exact."""
    angles = (k * math.pi / directions for k in range(directions))
    return [[round(math.cos(angle), 15), round(math.sin(angle), 15)] for angle in angles]


def _turned(rotations: np.ndarray, vectors: ArrayLike) -> np.ndarray:
    """Not by a matrix product, whose last digits would depend on the machine's BLAS."""
    return (rotations[:, np.newaxis] * np.asarray(vectors)[:, np.newaxis]).sum(axis=-1)


def _rotations(given: ArrayLike | None, draws: np.ndarray, dimension: int) -> np.ndarray:
    """A single crystal lies along the sample's axes, and grains at random, unless given."""
    grains = len(draws)
    if given is None:
        if grains == 1:
            return np.eye(dimension)[np.newaxis]
        tilts = [math.degrees(math.acos(2 * u - 1)) for u in draws[:, 1]]
        euler = np.column_stack([360 * draws[:, 0], tilts, 360 * draws[:, 2]])
        given = euler if dimension == 3 else euler[:, 0]
    given = np.array(given)
    if given.shape == (grains, dimension, dimension):
        products = given @ given.swapaxes(1, 2)
        if not np.allclose(products, np.eye(dimension), 0, 2e-3) or np.linalg.det(given).min() < 0:
            raise InputError("orientations: each matrix must be a rotation, to three decimals")
        if not np.allclose(products, np.eye(dimension), 0, 1e-14):
            left, _, right = np.linalg.svd(given)
            return left @ right  # the nearest exact one
        return given
    if given.shape == (grains,) and dimension == 2:
        return np.array([_about(2, angle)[:2, :2] for angle in given])
    if given.shape == (grains, 3) and dimension == 3:
        turns = ([_about(axis, a) for axis, a in zip((2, 0, 2), row, strict=True)] for row in given)
        return np.array(
            [_product(_product(first, second), third) for first, second, third in turns]
        )
    angles = "three Euler angles" if dimension == 3 else "an angle"
    raise InputError(
        f"orientations must have, for each of the {grains} grains, {angles} or a "
        f"{dimension} x {dimension} matrix; its shape is {given.shape}"
    )


def _about(axis: int, degrees: float) -> np.ndarray:
    rotation, angle, plane = np.eye(3), math.radians(degrees), [(axis + 1) % 3, (axis + 2) % 3]
    cosine, sine = math.cos(angle), math.sin(angle)
    rotation[np.ix_(plane, plane)] = [[cosine, -sine], [sine, cosine]]
    return rotation


def _product(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (one[:, :, np.newaxis] * other).sum(axis=1)


def _tensor(stress: ArrayLike, dimension: int) -> np.ndarray:
    given = np.array(stress)
    if not given.ndim:
        return np.diag([float(given), 0, 0][:dimension])
    if given.shape != (dimension, dimension) or not np.allclose(given, given.T, 1e-9, 0):
        raise InputError(
            f"stress must be one number (a tension along x) or a symmetric {dimension} x "
            f"{dimension} matrix"
        )
    return given


def _favoured(
    weights: np.ndarray, stress: np.ndarray, normals: np.ndarray, strains: np.ndarray | None
) -> np.ndarray:
    """By the exponential of the work that the stress does on each variant."""
    if strains is None:
        raise InputError(
            "a stress works on shape strains: give an alloy, or habits with shape_strains"
        )
    work = (strains[..., np.newaxis] * stress * normals[..., np.newaxis, :]).sum(axis=(-2, -1))
    work = np.where(weights > 0, work, -np.inf)
    return weights * np.exp(work - work.max(axis=1, keepdims=True))
