"""Compute the exponent of plate lengths from the transfer operator, and invert it for delta."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from nucleation.crystals import Habits, habits_of
from nucleation.theory.operator import (
    COARSE,
    FINE,
    FINEST,
    ROUGH,
    ComputedNumber,
    Setting,
    spectral_radius,
    step_on,
)
from processes.base.errors import InputError, check_number
from processes.geometries.choice import geometry_of, kind_of
from processes.geometries.habits import check_habits
from processes.parameters import Parameters

DELTAS = np.concatenate(
    [np.geomspace(1e-6, 0.01, 12, endpoint=False), np.geomspace(0.01, 0.95, 24)]
)

INTERPOLATED_ABOVE = 0.04  # beside an interval this wide, the curve is straight between the DELTAS


@cache
def solve(setting: Setting, resolution: tuple[float, float]) -> float:
    """The exponent, or 0 where the covering ends after finitely many plates."""
    guess = 1.5 if resolution == ROUGH else solve(setting, ROUGH)
    # Thin rectangles multiply with an exponent of their own. The nearer that is to 1 more than
    # the answer, the further out they matter.
    own = 1 if setting.rule == "quadrant" else abs(1 - 2 * setting.p)
    step = step_on(setting, resolution, 1 / min(max(guess + 1 - own, 0.35), 1))
    # The radius is log-convex and falling in the order, so the secant method is safe.
    last, order = guess + 0.01, guess
    last_excess = math.log(spectral_radius(step, last))
    for attempt in itertools.count():
        if abs(order - last) < 1e-5:
            break
        if attempt == 30:
            raise InputError(f"the exponent does not converge for {setting}: take p nearer 1/2")
        excess = math.log(spectral_radius(step, order))
        following = max(order - excess * (order - last) / (excess - last_excess), 0.0)
        last, last_excess, order = order, excess, following
    # From delta = 1/2 a square is quartered in either direction, and leaves three squares. At
    # exactly 1/2 no other shape does that, so no cell of the grid would see it.
    return (
        max(order, math.log2(3)) if setting.rule == "quadrant" and setting.delta >= 0.5 else order
    )


def length_exponent(
    delta: float = 0.05, p: float = 0.5, rule: str | None = None, *, habits: Habits | None = None
) -> ComputedNumber:
    """Compute the exponent a with which the number of plates longer than x falls: N ~ x**-a.

    The density's exponent is a + 1. It is the same for every scheduler that leaves points and
    directions to chance. The method is ours: a is the order at which the transfer operator of the
    branching process has a spectral radius of 1.

    Args:
        delta: A plate's thickness over its length; with habits, from 0.001 to 0.5.
        p: The probability that a plate is horizontal, on rectangles.
        rule: How a plate is placed in its piece of austenite: "fill", "tile" or "quadrant". By
            default "tile", or "fill" with habits.
        habits: The habit planes on which plates may lie, in any form that `simulate` takes. The
            result then comes from a Monte Carlo simulation with a fixed seed.

    Returns:
        The exponent, as a float that also has an `error`: that of the discretisation, or with
        habits the standard error.

    Examples:
        >>> from nucleation import theory
        >>> round(theory.length_exponent(delta=0.1, rule="fill"), 2)
        1.21
    """
    covering = covering_with(p, rule, habits)
    if not covering.geometry.allows("transfer operator"):
        from nucleation.theory.population import simulated_exponent

        return simulated_exponent(delta, covering.habits)
    rule = str(covering.rule)
    setting = Setting.checked(delta, p, rule)
    if not solve(setting, FINE):
        raise InputError(
            f"with delta {delta:g}, p {p:g} and rule {rule} the sample is used up by finitely many "
            "plates, so there is no power law: take a smaller delta"
        )
    estimate = ComputedNumber.of(solve(setting, FINE), solve(setting, COARSE))
    if estimate.error > 5e-4:
        return ComputedNumber.of(solve(setting, FINEST), solve(setting, FINE))
    return estimate


def covering_with(p: float, rule: str | None, habits: Habits | None) -> Parameters:
    """Those of a run, so that the geometry, its rule and its refusals are a run's."""
    checked = None if habits is None else check_habits("habits", habits_of(habits))
    rule = kind_of({"habits": checked}).default_rule if rule is None else rule
    return Parameters(habits=checked, p=p, rule=rule, seed=0)


def biased(parameters: Mapping) -> bool:
    """Whether a cooling run's plates lie horizontally with another chance than its p."""
    settings = (parameters.get("model") == "cooling" and parameters.get("settings")) or {}
    return bool(settings.get("bias") or settings.get("bias_rate"))


def rough_exponent(parameters: dict) -> float | None:
    """For a run's parameters, quickly and to about 2e-3, or 5e-3 on cells; None if it has none."""
    if biased(parameters):
        return None
    habits = parameters.get("habits") or None  # a study's table has "" for none
    try:
        if not geometry_of({"habits": habits}).allows("transfer operator"):
            # A study's label does not fix the normals, and a stress weights each grain anew.
            if isinstance(habits, str) or parameters.get("stress") is not None:
                return None
            from nucleation.theory import population

            return float(
                population.simulated_exponent(parameters["delta"], habits, population.ROUGH)
            )
        return (
            solve(Setting.checked(*(parameters[name] for name in Setting._fields)), ROUGH) or None
        )
    except InputError:  # lines, or a user's rule
        return None


@dataclass(frozen=True)
class DeltaEstimate:
    """The delta behind a measured exponent."""

    delta: float | None
    interval: tuple[float, float] | None  # the deltas whose exponent is within 1.96 errors
    words: str


def delta_for_exponent(
    exponent: float, error: float = 0.0, p: float = 0.5, rule: str = "tile"
) -> DeltaEstimate:
    """Find the delta, from 1e-6 to 0.95, that gives a measured exponent of plate lengths.

    This inverts `length_exponent`, for plates on rectangles.

    Args:
        exponent: The measured exponent a, where the number of plates longer than x falls as x**-a.
        error: The standard error of the measured exponent.
        p: The probability that a plate is horizontal.
        rule: How a plate is placed in its rectangle of austenite: "fill", "tile" or "quadrant".

    Returns:
        An object with the smallest such `delta`, its 95% `interval`, and both in `words`. A value
        that does not exist is None.
    """
    exponent = check_number("exponent", exponent)
    reach = 1.96 * check_number("error", error, 0, closed=True)
    setting = Setting.checked(0.5, p, rule)
    curve = np.array([solve(setting._replace(delta=delta), ROUGH) for delta in DELTAS])
    roots = _roots(setting, curve, exponent, reach)
    ends = [
        delta
        for delta, value in zip(DELTAS, curve, strict=True)
        if value and abs(value - exponent) <= reach
    ]
    if reach:
        for end in (exponent - reach, exponent + reach):
            ends += _roots(setting, curve, end, reach)
    interval = (float(min(ends)), float(max(ends))) if ends else None
    if roots:
        words = "delta = " + " or ".join(f"{root:.3g}" for root in roots)
    else:
        words = (
            f"no delta gives a length exponent of {exponent:.3f}: for p = {setting.p:g} and rule "
            f"{setting.rule}, deltas from 1e-6 to 0.95 give {curve.min():.3f} to {curve.max():.3f}"
        )
    if interval:
        words += "; the 95% interval is {:.3g} to {:.3g}".format(*interval)
    return DeltaEstimate(roots[0] if roots else None, interval, words)


def _roots(setting: Setting, curve: np.ndarray, target: float, reach: float) -> list[float]:
    from scipy.optimize import brentq

    def excess(delta: float) -> float:
        return solve(setting._replace(delta=delta), ROUGH) - target

    crossings = np.flatnonzero(np.diff(curve > target) & (target > 0))
    if reach > INTERPOLATED_ABOVE:
        shares = (target - curve[crossings]) / np.diff(curve)[crossings]
        return (DELTAS[crossings] * (DELTAS[crossings + 1] / DELTAS[crossings]) ** shares).tolist()
    return [float(brentq(excess, DELTAS[at], DELTAS[at + 1], rtol=1e-4)) for at in crossings]
