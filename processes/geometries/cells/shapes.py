"""A convex cell as a Python object, for grains, exports and tests."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import TooLargeError
from processes.geometries.cells import polyhedra
from processes.geometries.cells.layout import COUNT, MOST_VERTICES, ORIGIN, SCRATCH, VERTICES
from processes.geometries.cells.splitting import SOLIDS, TOO_MANY_VERTICES, kernels_in
from processes.geometries.crystal import Crystal


@dataclass(frozen=True, eq=False)
class Shape:
    dimension: int
    array: np.ndarray

    @classmethod
    def box(cls, sides: np.ndarray) -> "Shape":
        return cls(len(sides), SOLIDS[len(sides)].box(sides))

    @property
    def origin(self) -> np.ndarray:
        return self.array[ORIGIN : ORIGIN + self.dimension]

    @property
    def corners(self) -> np.ndarray:
        """Its vertices, measured from its own origin."""
        size = self.dimension * int(self.array[COUNT])
        return self.array[VERTICES : VERTICES + size].reshape(-1, self.dimension)

    @cached_property
    def vertices(self) -> np.ndarray:
        """In two dimensions they are anticlockwise."""
        return self.corners + self.origin

    @property
    def faces(self) -> list[list[int]]:
        """Of a polyhedron, each anticlockwise from outside."""
        return polyhedra.faces(self.array)

    @property
    def measure(self) -> float:
        """Its area or volume."""
        return math.prod(self._sides())

    @property
    def reach(self) -> float:
        """A length that no plate in it exceeds."""
        return self._sides()[0]

    def _sides(self) -> tuple[float, float]:
        return kernels_in(self.dimension).settle(self.array, np.empty(SCRATCH), 0, math.inf)

    def clipped(self, normal: ArrayLike, offset: float) -> "Shape | None":
        """The part where normal · x <= offset."""
        vector, out = (*np.asarray(normal, float).tolist(), 0.0)[:3], np.zeros(len(self.array))
        clip = kernels_in(self.dimension).clip
        count = clip(self.array, vector, float(offset), np.empty(SCRATCH), out)
        if count > MOST_VERTICES:
            raise TooLargeError(TOO_MANY_VERTICES)
        return Shape(self.dimension, out) if count > self.dimension else None


@lru_cache(maxsize=1)  # a run, its forecast and its pictures ask in turn
def grain_shapes(crystal: Crystal) -> list[Shape]:
    return voronoi(crystal.size, crystal.centres)


def voronoi(sides: np.ndarray, centres: np.ndarray) -> list[Shape]:
    """The part of the box that is nearest to each centre."""
    shapes, box = [], Shape.box(sides)
    for centre in centres:
        shape, squares = box, ((centres - centre) ** 2).sum(axis=1)
        for other in np.argsort(squares, kind="stable")[1:]:
            if squares[other] > 4 * ((shape.vertices - centre) ** 2).sum(axis=1).max():
                break  # this one and all further ones are too far to matter
            normal = centres[other] - centre
            shape = shape.clipped(normal, (normal * (centres[other] + centre)).sum() / 2) or shape
        shapes.append(shape)
    return shapes
