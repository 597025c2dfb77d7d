"""The structure function: the mean of |f(x + r) - f(x)|^p against the distance r.

A function lies in W^{s,p} while sp is under the exponent with which that mean falls with r.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nucleation.experiment.notes import Note
from nucleation.regularity.slopes import Slope, slope_of

ACROSS = 4  # a sample is divided into 4 x 4 regions, whose scatter gives the sampling error


class Structure(NamedTuple):
    """Each array but `distances` has a row for each region and a column for each distance."""

    distances: np.ndarray
    sums: np.ndarray  # of |f(x + r) - f(x)|^p
    weights: np.ndarray  # how many pairs each sum has, in the same unit
    singular: np.ndarray | None = None  # sums with the same exponent, and without the smooth part
    limit: float | None = None  # the slope over far more scales, where those can be had

    @property
    def fitted(self) -> np.ndarray:
        return self.sums if self.singular is None else self.singular

    def slope(self) -> Slope:
        return slope_of(self.distances, self.fitted, self.weights)._replace(limit=self.limit)


class Subject(ABC):
    """Something whose regularity can be measured."""

    name: str
    unit = "sample units"
    dimension = 2
    smoothest = math.inf  # the highest threshold that it can have
    part = ""  # what is fitted, if that is not the structure function itself
    finest: float  # the shortest distance that it resolves
    coarsest: float
    usual: tuple[float, float]  # the scales that are taken by default
    remedy: str  # a sentence that says how to resolve shorter distances

    def distances(self, low: float, high: float) -> np.ndarray:
        """Two in each octave, but no more than 25."""
        return np.geomspace(low, high, min(math.ceil(2 * math.log2(high / low)) + 1, 25))

    def doubts(self, p: float, own: Structure, squared: Structure) -> list[Note]:
        """The warnings that only this kind of subject can give."""
        return []

    def why_no_slope(self, own: Structure) -> str:
        return (
            f"Too little of {self.name} varies over {own.distances[0]:.3g} {self.unit} to give "
            "a slope and its error. Choose longer scales, or a sample with more structure."
        )

    @abstractmethod
    def structures(self, distances: np.ndarray, powers: Sequence[float]) -> list[Structure]:
        """The structure function for each power p."""
