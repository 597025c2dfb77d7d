"""What a tension along x does to each grain."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from processes.geometries.choice import geometry_of
from processes.geometries.crystal import Crystal


class Grains(NamedTuple):
    """Without load."""

    weights: np.ndarray  # by variant
    overlaps: np.ndarray  # the squared cosine between each two variants' normals
    stretches: np.ndarray  # along x, by grain and variant; NaN without shape strains

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """From a run's stored keywords."""
        crystal = geometry_of({**keywords, "stress": None}).crystal
        return cls(crystal.weights[0], overlaps_in(crystal), stretches_in(crystal))

    def favoured(self, stress: float) -> tuple[np.ndarray, np.ndarray]:
        """Each grain's weights under a stress, and the logarithm of its mean weight."""
        if not stress:
            return np.broadcast_to(self.weights, self.stretches.shape), np.zeros(
                len(self.stretches)
            )
        work = np.where(self.weights > 0, stress * self.stretches, -np.inf)
        most = work.max(axis=1)
        weights = self.weights * np.exp(work - most[:, np.newaxis])
        total = weights.sum(axis=1)
        return weights / total[:, np.newaxis], most + np.log(total)


def stretches_in(crystal: Crystal) -> np.ndarray:
    if crystal.shape_strains is None:
        return np.full(crystal.weights.shape, np.nan)
    return crystal.shape_strains[..., 0] * crystal.normals[..., 0]


def overlaps_in(crystal: Crystal) -> np.ndarray:
    return (crystal.normals[0] @ crystal.normals[0].T) ** 2


def alignment(weights: np.ndarray, overlaps: np.ndarray) -> np.ndarray:
    """Of each grain: the mean squared cosine between two of its plates. A load raises it."""
    return ((weights @ overlaps) * weights).sum(axis=1)
