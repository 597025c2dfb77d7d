"""The transfer operator of the branching process of rectangles, discretised in aspect ratio.

The process is scale-free, so a rectangle's type is s = log(width / height). The operator of order
a maps a function G of the type to E[sum over children of (their share of the area)^(a/2) G(child)].
Weighting by the longer side instead gives a similar operator, with the same spectrum.

A nucleation shrinks one side by a factor z. Over both children, z has density 2 on (0, left), where
`left` is the share that the plate leaves, and an atom of mass 1 - left at z = left, from plates
shifted against an edge. G is constant on cells of s, so the integrals are cumulative sums.
"""

import math
from typing import NamedTuple

import numpy as np

from processes.base.errors import InputError, check_choice, check_number
from processes.parameters import SMALLEST_DELTA
from processes.rules import ROUNDING, RULES

POINTS_PER_CELL = 6  # a cell's row of the matrix is an average over these


class Setting(NamedTuple):
    delta: float
    p: float
    rule: str

    @classmethod
    def checked(cls, delta: float, p: float, rule: str) -> "Setting":
        if isinstance(delta, int | float) and delta == 0:
            raise InputError(
                "delta must be above 0 here: lines cover nothing, and one family of them is "
                "infinite at every length (theory.line_count gives the other)"
            )
        check_number("delta", delta, 0, 1)
        delta = check_number("delta", delta, SMALLEST_DELTA, 1, closed=True)
        return cls(delta, check_number("p", p, 0, 1), check_choice("rule", rule, RULES))


class AspectGrid:
    """Cells of s, symmetric about 0. Rectangles thinner than its reach count as lost."""

    def __init__(self, setting: Setting, width: float, margin: float) -> None:
        reach = margin - math.log(setting.delta)
        even = np.linspace(0, reach, math.ceil(reach / width) + 1)
        jumps = np.abs(np.log(np.array([0.5, 1, 2, 3, 4, 5, 6]) / setting.delta))  # of the rules
        half = np.unique(np.append(even, jumps).round(9))
        self.edges = np.append(-half[:0:-1], half)
        self.cells = len(self.edges) - 1

    @property
    def points(self) -> np.ndarray:
        within = (np.arange(POINTS_PER_CELL) + 0.5) / POINTS_PER_CELL
        return (self.edges[:-1, np.newaxis] + np.outer(np.diff(self.edges), within)).ravel()


class Step:
    """One nucleation in rectangles of types `s`. Arrays have a row for each direction."""

    def __init__(self, setting: Setting, s: np.ndarray, grid: AspectGrid) -> None:
        side = np.array([[1.0], [-1.0]])
        ratio = setting.delta * np.exp(side * s)
        blocks = {"fill": ratio, "tile": np.floor(ratio * (1 + ROUNDING)), "quadrant": 1}[
            setting.rule
        ]
        left = 1 - np.where(ratio < 1, ratio, blocks / ratio)
        self.left = np.where(left > ROUNDING, left, 0.0)
        self.chance = np.array([[setting.p], [1 - setting.p]])
        near = (ratio >= 0.5 - ROUNDING) & (ratio <= 2 + ROUNDING)
        self.quartered = near & (setting.rule == "quadrant")
        self.rising = (ratio < 1) == (side > 0)  # whether the children's s is larger
        self.atom = s - np.where(self.rising, 1, -1) * np.log(np.maximum(self.left, 1e-300))
        self.grid = grid


class Operator:
    """A step's weights at one order, ready to apply to many functions."""

    def __init__(self, step: Step, order: float) -> None:
        grid, self._decay = step.grid, order / 2 + 1
        edges, cells = grid.edges, grid.cells
        self._cell_masses = -np.diff(np.exp(-self._decay * edges)) / self._decay
        # Falling types are rising ones in the mirror image, which is stored after the function.
        target = np.where(step.rising, step.atom, -step.atom)
        alive = (step.left > 0) & (np.abs(target) < edges[-1])
        target = np.where(alive, target, 0)
        cell = np.minimum(np.searchsorted(edges, target, side="right") - 1, cells - 1)
        self._index = cell + cells * ~step.rising
        shrunk = step.chance * np.where(step.quartered, 2.0**-order, 1)
        weight = shrunk * alive * step.left ** (order / 2)
        self.same_shape = 3 * (shrunk * step.quartered).sum(axis=0)
        self.atoms = weight * (1 - step.left)
        self._in_cell = (
            2
            * weight
            * step.left
            * -np.expm1(-self._decay * (edges[cell + 1] - target))
            / self._decay
        )
        self._beyond = 2 * weight * step.left * np.exp(self._decay * target)

    def spread(self, g: np.ndarray, atoms: np.ndarray) -> np.ndarray:
        """The children of continuously distributed shape, and atoms with these weights."""
        both = np.stack([g, g[::-1]])
        beyond = np.zeros_like(both)
        beyond[:, :-1] = np.cumsum((both * self._cell_masses)[:, :0:-1], axis=1)[:, ::-1]
        own = (self._in_cell + atoms) * both.take(self._index)
        return (own + self._beyond * beyond.take(self._index)).sum(axis=0)

    def __call__(self, g: np.ndarray) -> np.ndarray:
        """For a step taken at the grid's own points: the operator on cell values."""
        values = self.spread(g, self.atoms) + self.same_shape * np.repeat(g, POINTS_PER_CELL)
        return values.reshape(-1, POINTS_PER_CELL).mean(axis=1)


def spectral_radius(step: Step, order: float) -> float:
    """The eigenfunction can span many decades, which would cost Arnoldi's method its digits.

    So the operator is first balanced by a guess at it, from plain iteration.
    """
    from scipy.sparse.linalg import LinearOperator, eigs

    operator, cells = Operator(step, order), step.grid.cells
    ones = guess = np.ones(cells)
    for _ in range(int(4 * step.grid.edges[-1])):
        guess = operator(guess / guess.max()) + 1e-200
    balanced = LinearOperator((cells, cells), lambda g: operator(g * guess) / guess, dtype=float)
    values = eigs(balanced, 1, which="LR", v0=ones, ncv=30, tol=1e-9, return_eigenvectors=False)
    return float(values[0].real)


class ComputedNumber(float):
    """A number with the `error` of its discretisation, or its standard error if simulated."""

    error: float

    @classmethod
    def of(cls, fine: float, coarse: float) -> "ComputedNumber":
        estimate = cls(fine)
        estimate.error = max(abs(fine - coarse), 1e-5)  # two grids can agree by luck
        return estimate


# The width of a cell, and the reach beyond the plates' own aspect. An error compares neighbours.
ROUGH, COARSE, FINE, FINEST = (0.06, 8.0), (0.024, 10.0), (0.008, 14.0), (0.003, 18.0)


def step_on(setting: Setting, resolution: tuple[float, float], stretch: float = 1.0) -> Step:
    grid = AspectGrid(setting, resolution[0], resolution[1] * stretch)
    return Step(setting, grid.points, grid)
