"""Are the lab's curves like those of the nearest simulations? One answer for all the features."""

from dataclasses import dataclass

import numpy as np

from nucleation.analysis.fitting.features import FEATURES, Grid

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

    @property
    def passes(self) -> bool:
        return self.p >= REJECTED_BELOW


def checks_of(grid: Grid, observed: np.ndarray, simulated: np.ndarray, hits: int) -> list[Check]:
    """The least p is the joint one: each simulation is judged by its worst feature."""
    steady = grid.steadied(np.vstack([simulated, observed]))
    scores = np.array([_scores(steady[:, part], hits) for part in grid.slices.values()])
    worst = scores[:, :-1].max(axis=0)
    checks = []
    for (name, part), score in zip(grid.slices.items(), scores[:, -1], strict=True):
        low, median, high = np.quantile(simulated[:, part], [0.025, 0.5, 0.975], axis=0)
        others = steady[:-1, part]
        misses = (steady[-1, part] - others.mean(axis=0)) / (others.std(axis=0) + 0.5 / hits**0.5)
        at, own = int(np.argmax(np.abs(misses))), observed[part]
        words = (
            f"{FEATURES[name].point.format(grid.x[name][at])} is {own[at]:.3g}, "
            f"where the model has {low[at]:.3g} to {high[at]:.3g}"
        )
        p = (1 + np.sum(worst >= score)) / (1 + len(worst))
        checks.append(Check(name, grid.x[name], own, low, median, high, float(p), words))
    return checks


def _scores(curves: np.ndarray, hits: int) -> np.ndarray:
    """Mahalanobis's distance of each curve from all the others, on a scale common to features."""
    n, centred = len(curves), curves - curves.mean(axis=0)
    # A point at which the simulations all agree may still differ by one hit.
    covariance = centred.T @ centred / n + np.eye(curves.shape[1]) / (4 * hits)
    squares = np.sum(centred * np.linalg.solve(covariance, centred.T).T, axis=1)
    distances = np.sqrt(squares / np.maximum(1 - squares / (n - 1), 1e-9))  # leaving itself out
    middle, far = np.quantile(distances, [0.5, 0.95])
    return (distances - middle) / max(far - middle, 0.1)
