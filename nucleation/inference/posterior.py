"""Estimate the posterior by approximate Bayesian computation (ABC) with a regression."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

RIDGES = np.geomspace(1e-3, 10, 9)
WIDTHS = (2.0, 8.0)  # of the kernel, as squared distances per summary
NEAREST_SHARE, SUMMARY_WEIGHT = 0.3, 1.0
FEWEST_TRIALS = 60  # from which a posterior is drawn


@dataclass(frozen=True)
class Posterior:
    nearest: np.ndarray  # the trials, from the one most like the data
    samples: np.ndarray  # of the unknowns, as shares of their priors

    def box(self) -> np.ndarray:
        """The part of the priors that holds all but a trace of it."""
        low, high = np.quantile(self.samples, [0.005, 0.995], axis=0)
        margin = 0.2 * (high - low) + 0.01
        return np.clip([low - margin, high + margin], 0, 1)


def posterior_of(
    unknowns: np.ndarray,
    summaries: np.ndarray,
    observed: np.ndarray,
    specimens: np.ndarray | None = None,
) -> Posterior:
    """The trials most like the data lend it their errors of prediction.

    Some summaries say much and others little: where a dead time hides every triggered plate, the
    prediction is just the prior's mean. So a second regression gives the size of each error.
    Trials with one number in `specimens` share their plates.
    """
    specimens = np.arange(len(unknowns)) if specimens is None else specimens
    regression = _Regression(np.vstack([summaries, observed]), specimens)
    predicted = regression.of(unknowns)
    errors = unknowns - predicted[:-1]
    sizes = np.exp(regression.of(np.log(np.abs(errors) + 0.2 * errors.std(axis=0))))
    apart = np.mean(((predicted[:-1] - predicted[-1]) / unknowns.std(axis=0)) ** 2, axis=1)
    apart += SUMMARY_WEIGHT * regression.squares[-1, :-1]
    nearest = np.argsort(apart)
    kept = nearest[: round(NEAREST_SHARE * len(nearest))]
    samples = predicted[-1] + errors[kept] * sizes[-1] / sizes[kept]
    return Posterior(nearest, np.clip(samples, 0, 1))


class _Regression:
    """Kernel ridge on the trials' summaries. The data's come last, and have no targets."""

    def __init__(self, summaries: np.ndarray, specimens: np.ndarray) -> None:
        trials = summaries[:-1]
        points = (summaries - trials.mean(axis=0)) / np.maximum(trials.std(axis=0), 1e-3)
        points = np.clip(points, -6, 6) / summaries.shape[1] ** 0.5
        self.squares = cdist(points, points, "sqeuclidean")
        kernels = (np.exp(-self.squares / width) + points @ points.T for width in WIDTHS)
        self._solved = [(kernel[-1, :-1], *np.linalg.eigh(kernel[:-1, :-1])) for kernel in kernels]
        self._same_specimen = _same_specimen(specimens)
        self._blocks = [
            [_inverse_blocks(values, vectors[rows]) for rows in self._same_specimen]
            for _, values, vectors in self._solved
        ]

    def of(self, targets: np.ndarray) -> np.ndarray:
        """Each trial is predicted from other specimens alone, so that its error is honest."""
        mean = targets.mean(axis=0)
        least, best = np.full(len(mean), np.inf), np.empty((len(targets) + 1, len(mean)))
        for (likeness, values, vectors), blocks in zip(self._solved, self._blocks, strict=True):
            projected, errors = vectors.T @ (targets - mean), np.empty_like(targets)
            for at, ridge in enumerate(RIDGES):
                weights = vectors @ (projected / (values + ridge)[:, np.newaxis])
                for rows, inverses in zip(self._same_specimen, blocks, strict=True):
                    errors[rows] = inverses[at] @ weights[rows]
                better = errors.std(axis=0) < least
                least[better] = errors.std(axis=0)[better]
                predicted = np.vstack([targets - errors, mean + likeness @ weights])
                best[:, better] = predicted[:, better]
        return best


def _same_specimen(specimens: np.ndarray) -> list[np.ndarray]:
    """The trials of each specimen as a row, in one array for each number of them."""
    order = np.argsort(specimens, kind="stable")
    _, starts, counts = np.unique(specimens[order], return_index=True, return_counts=True)
    return [order[starts[counts == n, np.newaxis] + np.arange(n)] for n in np.unique(counts)]


def _inverse_blocks(values: np.ndarray, vectors: np.ndarray) -> list[np.ndarray]:
    """For each ridge, what turns the weights of one specimen's trials into leave-out errors."""
    return [np.linalg.inv((vectors / (values + r)) @ vectors.swapaxes(1, 2)) for r in RIDGES]
