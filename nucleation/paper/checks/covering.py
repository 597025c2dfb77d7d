"""Check the paper's bounds on how plates cover the sample.

A measurement takes one run. A check takes the measurements of many runs, with a row for each.
"""

import math

import numpy as np

from nucleation.paper.checks.sampling import Check, Measured, at_least, at_most, mean_of, ratio_of
from nucleation.run import Run

# The paper's constants for its tail estimate.
CLASS_RATIO, CLASS_CONSTANT, TAIL_SHARE, LEAST_KEPT = 1.1, 100.0, 0.1, 0.7
# Its J1: the class from which the constant's geometric series sums to the tail's share.
TAIL_CLASS = math.floor(math.log(TAIL_SHARE * (1 - 1 / CLASS_RATIO) / CLASS_CONSTANT, CLASS_RATIO))
CLASSES = np.arange(-150, 51)  # the first and last also take all beyond them


def _area_of(run: Run) -> float:
    return run.parameters["width"] * run.parameters["height"]


def area_by_generation(run: Run, generations: int) -> np.ndarray:
    """The untransformed fraction after 0, 1, ... generations."""
    added = np.bincount(run.events["generation"], run.events["area"], generations + 1)
    return np.maximum(1 - np.cumsum(added[: generations + 1]) / _area_of(run), 0)


def area_by_doubling(run: Run, doublings: int) -> np.ndarray:
    """The untransformed fraction after 0, 1, 3, 7, ... events."""
    left = 1 - np.append(0, np.cumsum(run.events["area"])) / _area_of(run)
    return np.maximum(left[np.minimum(2 ** np.arange(doublings + 1) - 1, run.n_events)], 0)


def perimeter_by_generation(run: Run, generations: int) -> np.ndarray:
    """The BV norm that generations 1, 2, ... add to the covering, over the sample's perimeter."""
    events, sample = run.events, run.parameters["width"] + run.parameters["height"]
    added = np.bincount(events["generation"], events["width"] + events["height"], generations + 1)
    return added[1 : generations + 1] / sample


def area_by_class(run: Run, step: int) -> np.ndarray:
    """The untransformed fraction in each class C_j of CLASSES, after a step.

    C_j holds the aspect ratios within a factor sqrt(1.1) of 1.1**-j / delta.
    """
    left = run.untransformed(min(step, run.n_steps))
    aspect = np.maximum(left["width"] / left["height"], left["height"] / left["width"])
    j = -np.floor(np.log(aspect * run.parameters["delta"]) / math.log(CLASS_RATIO) + 0.5)
    index = np.clip(j - CLASSES[0], 0, len(CLASSES) - 1).astype(int)
    return np.bincount(index, left["area"], len(CLASSES)) / _area_of(run)


def _at_most_showing_last(steps: Measured, bound: float) -> Check:
    """Every step is checked. The first is nearest to the bound, but is the same in every run."""
    check = at_most(steps, bound)
    last = Measured(float(steps.value[-1]), float(steps.error[-1]))
    return check._replace(shown=last) if check.holds else check


def check_contraction(areas: np.ndarray, factor: float) -> Check:
    """Each step leaves at most `factor` of the mean area: c_A by generation, c_B by doubling."""
    return _at_most_showing_last(ratio_of(areas[:, 1:], areas[:, :-1]), factor)


def check_lower_bound(areas: np.ndarray) -> Check:
    """Each generation leaves at least 0.7 of the mean area (quadrant, delta <= 0.1, p = 1/2)."""
    return at_least(ratio_of(areas[:, 1:], areas[:, :-1]), LEAST_KEPT)


def check_perimeters(perimeters: np.ndarray) -> Check:
    """Generation k + 1 adds at most 2**k times the sample's perimeter."""
    return _at_most_showing_last(mean_of(perimeters / 2.0 ** np.arange(perimeters.shape[1])), 1.0)


def check_tail(classes: np.ndarray) -> Check:
    """The classes from J1 down hold at most a tenth of the mean area."""
    return at_most(
        ratio_of(classes[..., CLASSES <= TAIL_CLASS].sum(-1), classes.sum(-1)), TAIL_SHARE
    )


def check_classes(classes: np.ndarray) -> Check:
    """Each class from J1 down holds at most 100 * 1.1**j of the mean area."""
    long = CLASSES <= TAIL_CLASS
    scaled = classes[..., long] / CLASS_RATIO ** CLASSES[long]
    return at_most(ratio_of(scaled, classes.sum(-1, keepdims=True)), CLASS_CONSTANT)
