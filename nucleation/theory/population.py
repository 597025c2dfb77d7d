"""Estimate the length exponent and critical trigger on convex cells by population Monte Carlo.

A population of cells stands in for the transfer operator's eigenmeasure. Each generation is split,
weighted, resampled and rescaled, and the order is steered to where the total weight stays constant.
With equal weights, its growth is that of the number of cells.
"""

import json
import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from nucleation.crystals import Habits, habits_of
from nucleation.theory.operator import ComputedNumber
from processes.base.errors import InputError, check_number
from processes.geometries.cells.layout import COUNT, SCRATCH, VERTICES
from processes.geometries.cells.splitting import DRAWN, SOLIDS, steps_in
from processes.geometries.crystal import Crystal
from processes.geometries.habits import check_habits
from processes.jit.compiling import kernel

CELLS = 2000
SETTLING, BATCH = 60, 10  # generations: before any is counted, and of each mean behind the error
FEWEST_BATCHES, MOST_BATCHES = 12, 400
GAIN = 0.3  # the share of a generation's Newton step that the order takes
PRECISE, ROUGH = 0.001, 0.005  # the errors that are aimed at
TRIGGER_ERROR = 0.0003  # likewise
THINNEST, THICKEST = 0.001, 0.5


def simulated_exponent(
    delta: float, habits: Habits | None, aim: float = PRECISE, seed: int = 0
) -> ComputedNumber:
    """With its standard error. `habits` are as `simulate` takes them."""
    return _exponent(*_checked(delta, habits), aim, seed)


def simulated_trigger(delta: float, habits: Habits | None, seed: int = 0) -> ComputedNumber:
    """The critical one, with its standard error."""
    return _trigger(*_checked(delta, habits), seed)


def _checked(delta: float, habits: Habits | None) -> tuple[float, str]:
    """The habits as text, which a cache can keep."""
    delta = check_number("with habits, delta", delta, THINNEST, THICKEST, closed=True)
    return delta, json.dumps(check_habits("habits", habits_of(habits)))


@lru_cache(maxsize=256)
def _exponent(delta: float, habits: str, aim: float, seed: int) -> ComputedNumber:
    estimate = _settled_mean(_Population(_crystal(habits), delta, seed).exponent, aim)
    if not estimate > 3 * estimate.error:
        raise _used_up(delta)
    return estimate


@lru_cache(maxsize=256)
def _trigger(delta: float, habits: str, seed: int) -> ComputedNumber:
    population = _Population(_crystal(habits), delta, seed)
    growth = _settled_mean(population.log_growth, 2 * TRIGGER_ERROR)  # as a trigger is near 1/2
    trigger = ComputedNumber(math.exp(-growth))
    trigger.error = trigger * growth.error
    return trigger


def _crystal(habits: str) -> Crystal:
    crystal = Crystal.of(json.loads(habits), 1, None, None, [1.0] * 3, 0)
    used = crystal.normals[0][crystal.weights[0] > 0]
    if np.linalg.matrix_rank(used, 1e-6) < crystal.dimension:
        raise InputError(
            "with these habits, cells never shrink along one direction, so there is no power law "
            f"and every burst dies: give at least {crystal.dimension} independent normals"
        )
    return crystal


def _settled_mean(step: Callable[[], float], aim: float) -> ComputedNumber:
    """Of what each generation gives, with about this standard error."""

    def means(batches: int) -> list[float]:
        return [float(np.mean([step() for _ in range(BATCH)])) for _ in range(batches)]

    means(SETTLING // BATCH)
    found = means(FEWEST_BATCHES)
    # The length is fixed by the first batches: to stop at a small error would understate it.
    wanted = min(math.ceil(np.var(found, ddof=1) / aim**2), MOST_BATCHES)
    found += means(max(wanted - FEWEST_BATCHES, FEWEST_BATCHES * (aim < ROUGH)))
    estimate = ComputedNumber(np.mean(found))
    estimate.error = float(np.std(found, ddof=1) / len(found) ** 0.5)
    return estimate


def _used_up(delta: float) -> InputError:
    return InputError(
        f"with delta {delta:g} and these habits the sample is used up by finitely many plates, "
        "so there is no power law: take a smaller delta"
    )


class _Population:
    """Cells of equal weight. A cell's width is its measure over its largest section."""

    def __init__(self, crystal: Crystal, delta: float, seed: int) -> None:
        self.dimension, self.choices, self.delta = crystal.dimension, crystal.choices[0], delta
        self.rng, self.order = np.random.default_rng(seed), self.dimension - 0.5
        box = SOLIDS[self.dimension].box(crystal.size)
        self.cells, self.children = np.zeros((2, 2 * CELLS, len(box) + 3))
        self.cells[0, : len(box)] = box
        self.picks, self.scales = np.zeros(CELLS, np.int64), np.ones(CELLS)
        # A sliver leaves about its slenderness to this power of cells as wide as itself, unless
        # a parallel plate takes it whole. Any power gives the same exponent; this one, least noise.
        self.power = max(1 - 2 * float((crystal.weights**2).sum()), 0.0)

    def exponent(self) -> float:
        """Advance by a generation, and return its estimate of the exponent."""
        total, shrinking = self._advance(self.order, self.power)
        newton = math.log(total / CELLS) * total / shrinking
        estimate, self.order = self.order + newton, max(self.order + GAIN * newton, 0.0)
        return estimate

    def log_growth(self) -> float:
        """Advance by a generation, and return the log of the mean number of a cell's children."""
        return math.log(self._advance(0.0, 0.0)[0] / CELLS)

    def _advance(self, order: float, power: float) -> tuple[float, float]:
        """The children's total weight, and the weighted sum of how much each shrank."""
        keys, sides = self.rng.integers(2**63, size=CELLS), np.zeros((CELLS, 3, 2))
        _generation_in(self.dimension)(
            self.cells,
            self.picks,
            self.scales,
            keys,
            self.choices,
            self.delta,
            self.children,
            sides,
            np.zeros(self.cells.shape[1]),
            np.empty(SCRATCH),
        )
        self.cells, self.children = self.children, self.cells
        parent, slot = np.nonzero((sides[:, 1:, 1] > 0) & (sides[:, :1, 1] > 0))
        if not len(parent):
            raise _used_up(self.delta)
        width, slenderness = self._logs(sides[parent, slot + 1])
        width_before, slenderness_before = self._logs(sides[parent, 0])
        shrinking = width_before - width
        weights = np.exp(power * (slenderness - slenderness_before) - order * shrinking)
        sums = np.cumsum(weights)
        places = (np.arange(CELLS) + self.rng.random()) * (sums[-1] / CELLS)
        chosen = np.searchsorted(sums[:-1], places)
        self.picks, self.scales = (2 * parent + slot)[chosen], np.exp(-width[chosen])
        return sums[-1], (weights * shrinking).sum()

    def _logs(self, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the width, and of the measure over that of a square or cube so wide."""
        reach, rest = np.log(sides).T
        width = rest - (self.dimension - 2) * reach
        return width, reach + rest - self.dimension * width


@cache
def _generation_in(dimension: int) -> Callable[..., None]:
    solid = SOLIDS[dimension]
    settle, split = steps_in(dimension)

    def generation(
        cells: np.ndarray,
        picks: np.ndarray,
        scales: np.ndarray,
        keys: np.ndarray,
        choices: np.ndarray,
        delta: float,
        children: np.ndarray,
        sides: np.ndarray,
        shape: np.ndarray,
        scratch: np.ndarray,
    ) -> None:
        """Split the picked cells. `sides` takes each one's, and then its two children's."""
        for i in range(len(picks)):
            solid.copy(cells[picks[i]], shape)
            for at in range(VERTICES, VERTICES + dimension * int(shape[COUNT])):
                shape[at] *= scales[i]
            # Copies of one cell must each draw their own point, so children are not centred.
            sides[i, 0, 0], sides[i, 0, 1] = settle(shape, scratch, keys[i], 0.0)
            pair = children[2 * i : 2 * i + 2]
            cut = split(shape, keys[i], 0, choices, DRAWN, delta, math.inf, False, pair, scratch)
            sides[i, 1, 0], sides[i, 1, 1] = cut.below
            sides[i, 2, 0], sides[i, 2, 1] = cut.above

    # As the engine's walk, so that `split` is compiled once for both.
    return kernel(generation, f"{dimension}d", allocates=False)
