"""Where a point is, with respect to a convex cell."""

import math
from operator import mul
from typing import NamedTuple

import numpy as np

from processes.geometries.cells.layout import ORIGIN, VERTICES
from processes.geometries.cells.shapes import Shape
from processes.regions.finder import Point

SLACK = 1e-12  # of a cell's size: a point so near to it is in it
DIGITS = 1e-15  # of a coordinate
INSET = 1e-9  # of the way to the middle: from a face, a plate could have no length at all


class HalfSpace(NamedTuple):
    """Where normal · x <= offset."""

    normal: list[float]
    offset: float

    def meets(self, point: Point, radius: float) -> bool:
        height = sum(map(mul, self.normal, point)) - self.offset
        return height <= radius or height <= radius + 4 * DIGITS * max(map(abs, point))


class Ball(NamedTuple):
    centre: list[float]
    radius: float

    @classmethod
    def around(cls, shape: Shape) -> "Ball":
        centre = shape.vertices.mean(axis=0)
        radius = np.linalg.norm(shape.vertices - centre, axis=1).max()
        return cls(centre.tolist(), float(radius) * (1 + INSET))

    def meets(self, point: Point, radius: float) -> bool:
        return math.dist(self.centre, point) <= self.radius + radius


def comes_within(shape: Shape, point: Point, radius: float) -> bool:
    corners = shape.corners - (point - shape.origin)
    nearest = _nearest(corners)
    return math.hypot(*nearest) <= radius + _slack(shape, point)


def hulls_meet(one: np.ndarray, other: np.ndarray, slack: float) -> bool:
    """Whether the convex hulls of two sets of points come within `slack` of each other."""
    differences = (one[:, np.newaxis] - other).reshape(-1, one.shape[1])
    if max(differences.min(axis=0).max(), -differences.max(axis=0).min()) > slack:
        return False
    return math.hypot(*_nearest(differences)) <= slack


def centred_on(shape: Shape, point: Point) -> np.ndarray | None:
    """Its array, with the origin moved to the point. None if that lies outside."""
    corners, origin = shape.corners - (point - shape.origin), np.array(point)
    inward = INSET * corners.mean(axis=0)
    if math.hypot(*_nearest(corners + inward)) > SLACK * abs(corners).max():  # at a face, or out
        nearest = _nearest(corners)
        if math.hypot(*nearest) > _slack(shape, point):
            return None
        corners, origin = corners - (nearest + inward), origin + nearest + inward
    moved = shape.array.copy()
    moved[ORIGIN:][: len(origin)], moved[VERTICES:][: corners.size] = origin, corners.flat
    return moved


def _slack(shape: Shape, point: Point) -> float:
    return SLACK * abs(shape.corners).max() + DIGITS * max(map(abs, point))


def _nearest(corners: np.ndarray) -> np.ndarray:
    """The point of their convex hull that is nearest to 0.

    Least squares with weights of at least 0, and 1 as the aim of their sum, finds that point's
    weights but for a common factor.
    """
    from scipy.optimize import nnls

    system = np.ones((corners.shape[1] + 1, len(corners)))
    system[1:] = corners.T / abs(corners).max()
    weights, _ = nnls(system, np.eye(len(system))[0], maxiter=1000)
    return weights @ corners / weights.sum()
