"""The structure function and the seminorm of a field that can be evaluated at any point."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from nucleation.mechanics import descent
from nucleation.mechanics.field import Field
from nucleation.mechanics.solver import Solver
from nucleation.regularity.slopes import jackknife
from nucleation.regularity.structure import ACROSS, Structure, Subject
from processes.base.errors import InputError
from processes.regions.window import Window

# From points (n, 2) to values (n, ...), which are NaN outside the sample.
AnyField = Callable[[np.ndarray], np.ndarray]
GRADIENT = slice(descent.G11, descent.G22 + 1)
UNIT_SQUARE = (0.0, 1.0, 0.0, 1.0)
DIGITS = 1e-12  # of the coordinates: rounding spoils shorter distances
MOST_MISSING = 0.03  # the share of the structure function that twins below the depth may hold
PILOT_SAMPLES = 1600


def structure_functions(
    field: AnyField,
    distances: np.ndarray,
    powers: Sequence[float],
    samples: int,
    seed: int = 0,
    bounds: Window = UNIT_SQUARE,
) -> list[Structure]:
    """From random points, each with a partner in a random direction at every distance."""
    rng, each = np.random.default_rng(seed), samples // ACROSS**2
    low, high = np.reshape(bounds, (2, 2)).T
    regions = np.repeat([*np.ndindex(ACROSS, ACROSS)], each, axis=0)
    points = low + (high - low) * (regions + rng.random(regions.shape)) / ACROSS
    here = field(points).reshape(len(points), -1).astype(float)
    sums = np.empty((len(powers), ACROSS**2, len(distances)))
    weights = np.empty(sums.shape[1:])
    for column, distance in enumerate(distances):
        turn = rng.uniform(0, 2 * math.pi, len(points))
        others = points + distance * np.column_stack([np.cos(turn), np.sin(turn)])
        there = field(np.clip(others, low, high)).reshape(len(points), -1)
        jumps = np.linalg.norm(there - here, axis=1)
        jumps[((others < low) | (others > high)).any(axis=1)] = np.nan
        jumps = jumps.reshape(-1, each)
        weights[:, column] = np.isfinite(jumps).mean(axis=1)
        sums[..., column] = [np.nansum(jumps**p, axis=1) / each for p in powers]
    return [Structure(distances, one, weights) for one in sums]


class Twins(Subject):
    """The gradient of a deformation."""

    name = "∇y"

    def __init__(self, field: Field, samples: int, seed: int) -> None:
        self._solver, self._samples, self._seed = field.solver, samples, seed
        left, right, bottom, top = field.solver.bounds
        side, digits = min(right - left, top - bottom), DIGITS * max(right, top)
        self._digits, self.coarsest = digits, side / 4
        self.finest = self._resolved() if digits < self.coarsest else digits
        self.remedy = (
            "Refine the twins further, as with tolerance=1e-4 in place of a depth."
            if self.finest > digits
            else "Rounding of the coordinates spoils shorter distances."
        )
        # Longer distances cross the first levels of twins, where the structure function saturates.
        self.usual = self.finest, min(1e-6 * max(field.width, field.height), self.coarsest)

    def _resolved(self) -> float:
        """The distance above which the fully refined field has nearly this structure function."""
        distances = np.geomspace(self._digits, self.coarsest, 12)
        own, full = (
            self._measured(solver, distances, [1], PILOT_SAMPLES)[0].sums.sum(axis=0)
            for solver in (self._solver, self._solver.refined())
        )
        if not full.any():
            raise InputError("This field has no twins to measure: take a run with more plates.")
        lacking = np.flatnonzero(own < (1 - MOST_MISSING) * full)
        return float(np.append(distances, math.inf)[lacking.max(initial=-1) + 1])

    def structures(self, distances: np.ndarray, powers: Sequence[float]) -> list[Structure]:
        # Each level of twins is some hundreds of times finer than the last, and the slope swings
        # with the levels. A few decades cannot show that, so they are compared with many.
        many = np.geomspace(self._digits, max(self.usual[1], 1e4 * self._digits), 9)
        limits = self._measured(self._solver.refined(), many, powers, self._samples // 4)
        own = self._measured(self._solver, distances, powers, self._samples)
        return [s._replace(limit=wide.slope().value) for s, wide in zip(own, limits, strict=True)]

    def _measured(
        self, solver: Solver, distances: np.ndarray, powers: Sequence[float], samples: int
    ) -> list[Structure]:
        gradient = partial(solver.states, columns=GRADIENT, outside=np.nan)
        return structure_functions(gradient, distances, powers, samples, self._seed, solver.bounds)


def seminorm_distances(smallest: float) -> np.ndarray:
    """Distances out to the unit square's diagonal, closer together where pairs leave the square."""
    near = np.geomspace(smallest, 0.1, math.ceil(3 * math.log10(0.1 / smallest)) + 1)
    return np.append(near[:-1], np.geomspace(0.1, math.sqrt(2), 14))


def seminorm(structure: Structure, sp: float, exponent: float | None) -> tuple[float, float]:
    """The double integral of |f(x) - f(y)|^p / |x - y|^(2 + sp) on the unit square, and its error.

    This is the W^{s,p} seminorm to the power p. Below the shortest distance the structure function
    is continued with the given exponent, or not at all if that is None. The result is infinite if
    the exponent is not above sp. The error is that of sampling alone.
    """
    distances = structure.distances
    if exponent is not None and exponent <= sp:
        return math.inf, math.inf

    def integral(mean: np.ndarray) -> float:
        terms = mean * distances**-sp
        left, right = terms[:-1], terms[1:]
        with np.errstate(all="ignore"):  # the logarithmic mean integrates a power law exactly
            between = (right - left) / np.log(right / left)
        between = np.where(left * right * (right - left) != 0, between, (left + right) / 2)
        below = 0 if exponent is None else terms[0] / (exponent - sp)
        return 2 * math.pi * float(between @ np.diff(np.log(distances)) + below)

    value, error = jackknife(integral, structure.sums)
    return float(value), float(error)
