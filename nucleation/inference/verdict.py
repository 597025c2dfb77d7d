"""The goodness-of-fit test: compare the hits' summary statistics with the closest simulations."""

from dataclasses import dataclass

import numpy as np

from nucleation.inference.features import FEATURES, FeatureBins, difference_in_words

REJECTED_BELOW = 0.05


@dataclass(frozen=True)
class Check:
    """One feature. The envelope holds 95% of the simulations at each point."""

    name: str
    x: np.ndarray
    observed: np.ndarray
    low: np.ndarray
    median: np.ndarray
    high: np.ndarray
    p: float  # allowing for the other features
    words: str
    p_alone: float  # among simulations that need not match the other features

    @property
    def passes(self) -> bool:
        return self.p >= REJECTED_BELOW

    @property
    def outcome(self) -> str:
        """A feature only "differs" if other parameters might suit it, but not the rest."""
        if self.passes:
            return "passes"
        return "fails" if self.p_alone < REJECTED_BELOW else "differs"


def checks_of(
    grid: FeatureBins,
    observed: np.ndarray,
    simulated: np.ndarray,
    hits: int,
    tried: np.ndarray | None = None,
) -> list[Check]:
    """The least p is the joint one: each simulation is judged by its worst feature.

    `simulated` are the curves most like the lab's, and `tried` those from all over the priors.
    """
    steady = grid.stabilised(np.vstack([simulated, observed]))
    wide = steady
    if tried is not None and len(grid.x) > 1:
        wide = grid.stabilised(np.vstack([tried, observed]))
    scores = np.array([_scores(steady[:, part], hits) for part in grid.slices.values()])
    worst = scores[:, :-1].max(axis=0)
    checks = []
    for (name, part), score in zip(grid.slices.items(), scores[:, -1], strict=True):
        low, median, high = np.quantile(simulated[:, part], [0.025, 0.5, 0.975], axis=0)
        x, own, p = grid.x[name], observed[part], _share_as_far(worst, score)
        words = _furthest(name, x, own, simulated[:, part], hits, p < REJECTED_BELOW)
        apart = _scores(wide[:, part], hits)
        p_alone = _share_as_far(apart[:-1], apart[-1])
        checks.append(Check(name, x, own, low, median, high, p, words, p_alone))
    return checks


def _share_as_far(scores: np.ndarray, score: float) -> float:
    return float((1 + np.sum(scores >= score)) / (1 + len(scores)))


def _furthest(
    name: str, x: np.ndarray, own: np.ndarray, simulated: np.ndarray, hits: int, failed: bool
) -> str:
    """What differs, if the curve failed, and then the figure that is furthest out.

    Of a curve that failed, only what is out of its range is quoted.
    """
    feature = FEATURES[name]
    at, outside, values = _worst_of(own, simulated, hits)
    figure = f"{feature.point.format(x[at])} is {values}."
    if not failed:
        return figure
    difference = difference_in_words(name, x[at], own[at] > np.median(simulated[:, at]))
    if outside:
        return f"{difference} {figure}"
    if len(x) == 1:
        return f"{difference} The value lies at the very edge of the model's range."
    shape = f"{feature.shape} Each single point is in the model's range."
    one, other = np.triu_indices(len(x), 1)
    changes = simulated[:, other] - simulated[:, one]
    at, outside, values = _worst_of(own[other] - own[one], changes, hits)
    if not outside:
        return shape
    start, end = (feature.x_words.format(x[each[at]]) for each in (one, other))
    return f"{shape} But from {start} to {end}, the change in the {feature.y_label} is {values}."


def _worst_of(own: np.ndarray, simulated: np.ndarray, hits: int) -> tuple[int, bool, str]:
    """Which value is furthest out, whether it is out of range, and it and its range in words."""
    low, median, high = np.quantile(simulated, [0.025, 0.5, 0.975], axis=0)
    reach = np.where(own > median, high - median, median - low) + 1 / hits
    beyond = np.maximum(own - high, low - own)
    at = int(np.argmax(beyond / reach))
    outside = bool(beyond[at] > 1e-6)
    for digits in range(3, 10):  # until rounding no longer hides that it is outside
        value, least, most = (f"{each[at]:.{digits}g}" for each in (own, low, high))
        if not outside or value not in (least, most):
            break
    return at, outside, f"{value}, where the model has {least} to {most}"


def _scores(curves: np.ndarray, hits: int) -> np.ndarray:
    """Mahalanobis's distance of each curve from all the others, on a scale common to features."""
    n, centred = len(curves), curves - curves.mean(axis=0)
    # A point at which the simulations all agree may still differ by one hit.
    covariance = centred.T @ centred / n + np.eye(curves.shape[1]) / (4 * hits)
    squares = np.sum(centred * np.linalg.solve(covariance, centred.T).T, axis=1)
    distances = np.sqrt(squares / np.maximum(1 - squares / (n - 1), 1e-9))  # leaving itself out
    middle, far = np.quantile(distances, [0.5, 0.95])
    return (distances - middle) / max(far - middle, 0.1)
