"""Compute Model A's mean area and number of plates by generation, by the transfer operator."""

import math

import numpy as np

from nucleation.crystals import Habits
from nucleation.theory.exponent import covering_with
from nucleation.theory.operator import (
    COARSE,
    FINE,
    AspectGrid,
    ComputedNumber,
    Operator,
    Setting,
    Step,
    spectral_radius,
    step_on,
)
from processes.base.errors import check_number, check_whole
from processes.regions.domain import LARGEST_ASPECT

MOST_GENERATIONS = 200
AREA, COUNT = 2, 0  # the orders that weigh a rectangle by its area, and by one
FOLLOWED = 200


def expected_area(
    generations: int, delta: float = 0.05, p: float = 0.5, rule: str = "tile", aspect: float = 1.0
) -> np.ndarray:
    """Compute the mean untransformed fraction after 0, 1, ... generations of Model A.

    The method is ours: it applies the transfer operator once for each generation.

    Args:
        generations: The last generation to compute, up to 200.
        delta: A plate's thickness over its length.
        p: The probability that a plate is horizontal.
        rule: How a plate is placed in its rectangle of austenite: "fill", "tile" or "quadrant".
        aspect: The sample's width over its height.

    Returns:
        The `generations + 1` fractions, of which the first is 1.
    """
    return _expected(AREA, generations, Setting.checked(delta, p, rule), aspect)


def expected_plates(
    generations: int, delta: float = 0.05, p: float = 0.5, rule: str = "tile", aspect: float = 1.0
) -> np.ndarray:
    """Compute the mean number of plates after 0, 1, ... generations of Model A.

    The method is ours: it applies the transfer operator once for each generation.

    Args:
        generations: The last generation to compute, up to 200.
        delta: A plate's thickness over its length.
        p: The probability that a plate is horizontal.
        rule: How a plate is placed in its rectangle of austenite: "fill", "tile" or "quadrant".
        aspect: The sample's width over its height.

    Returns:
        The `generations + 1` running totals, of which the first is 0.
    """
    rectangles = _expected(COUNT, generations, Setting.checked(delta, p, rule), aspect)
    return np.append(0, np.cumsum(rectangles[:-1]))


def decay_rate(delta: float = 0.05, p: float = 0.5, rule: str = "tile") -> ComputedNumber:
    """Compute the factor by which the mean untransformed area falls in each late generation.

    The method is ours: the factor is the spectral radius of the transfer operator.

    Args:
        delta: A plate's thickness over its length.
        p: The probability that a plate is horizontal.
        rule: How a plate is placed in its rectangle of austenite: "fill", "tile" or "quadrant".

    Returns:
        The factor, as a float that also has the `error` of its discretisation.
    """
    setting = Setting.checked(delta, p, rule)
    return ComputedNumber.of(
        *(spectral_radius(step_on(setting, grid), AREA) for grid in (FINE, COARSE))
    )


def critical_trigger(
    delta: float = 0.05, p: float = 0.5, rule: str | None = None, *, habits: Habits | None = None
) -> ComputedNumber:
    """Compute the cooling model's trigger above which an avalanche may never end.

    The trigger is the probability that a new plate sets off a plate in a piece of austenite next to
    it. At the critical value, a plate deep in an avalanche sets off one other on average. So it is
    one over the factor by which the mean number of pieces grows in each late generation. If it is
    over 1, every avalanche ends. The method is ours, and uses the transfer operator.

    Args:
        delta: A plate's thickness over its length; with habits, from 0.001 to 0.5.
        p: The probability that a plate is horizontal, on rectangles.
        rule: How a plate is placed in its piece of austenite: "fill", "tile" or "quadrant". By
            default "tile", or "fill" with habits.
        habits: The habit planes on which plates may lie, in any form that `simulate` takes. The
            result then comes from a Monte Carlo simulation with a fixed seed.

    Returns:
        The critical trigger for a run without a bias or a stress, as a float that also has an
        `error`. That is the error of the discretisation, or with habits the standard error.

    Examples:
        >>> from nucleation import theory
        >>> round(theory.critical_trigger(delta=0.05, rule="fill"), 3)
        0.589
    """
    covering = covering_with(p, rule, habits)
    if not covering.geometry.allows("transfer operator"):
        from nucleation.theory.population import simulated_trigger

        return simulated_trigger(delta, covering.habits)
    setting = Setting.checked(delta, p, str(covering.rule))
    growths = (spectral_radius(step_on(setting, grid), COUNT) for grid in (FINE, COARSE))
    return ComputedNumber.of(*(1 / growth for growth in growths))


def _expected(order: float, generations: int, setting: Setting, aspect: float) -> np.ndarray:
    """The operator's powers applied to 1, at the sample's own type.

    The sample, and its children beside plates that touch an edge, have exact shapes, which can sit
    right on a rule's threshold. So the weightiest of those are followed exactly, off the grid.
    """
    generations = check_whole("generations", generations, 0, MOST_GENERATIONS)
    start = math.log(
        check_number("aspect", aspect, 1 / LARGEST_ASPECT, LARGEST_ASPECT, closed=True)
    )
    grid = AspectGrid(setting, FINE[0], FINE[1] + abs(start))
    on_grid, powers = Operator(Step(setting, grid.points, grid), order), [np.ones(grid.cells)]
    for _ in range(generations - 1):
        powers.append(on_grid(powers[-1]))

    totals, types = np.zeros(generations + 1), np.array([start])
    weights: np.ndarray = np.ones(1)
    for done in range(generations):
        totals[done] += weights.sum()
        step = Step(setting, types, grid)
        exact = Operator(step, order)
        masses = weights * np.vstack([exact.atoms, exact.same_shape])
        children = np.vstack([step.atom, types])[masses > 0]
        _, first, alike = np.unique(children.round(10), return_index=True, return_inverse=True)
        merged = np.bincount(alike, masses[masses > 0])
        ranked = np.argsort(-merged)
        kept, rest = ranked[:FOLLOWED], ranked[FOLLOWED:]
        cells = np.searchsorted(grid.edges, children[first[rest]]) - 1
        for later, g in enumerate(powers[: generations - done], done + 1):
            totals[later] += weights @ exact.spread(g, 0 * exact.atoms) + merged[rest] @ g[cells]
        types, weights = children[first[kept]], merged[kept]
    totals[-1] += weights.sum()
    return totals
