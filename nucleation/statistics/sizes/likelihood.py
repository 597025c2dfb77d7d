"""The likelihood of the damped power law and of the lognormal, and its maximisation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nucleation.statistics.sizes.families import GAUSS, Binned, Discrete, Shaped
from nucleation.statistics.sizes.tails import Tail


class Likelihood:
    """Exact values enter by their sums. A bin, the clipped values and the norm are integrals."""

    def __init__(self, pure: Tail, bend: Callable[[np.ndarray], np.ndarray]) -> None:
        sizes, family, high = pure.sizes, pure.sizes.family, pure.xmax or math.inf
        start, stop = sizes.window(pure.xmin, high)
        measured = slice(start, min(stop, sizes.unclipped))
        t, counts = np.log(sizes.values[measured] / pure.xmin), sizes.counts[measured]
        self.bend, self.family, self.xmin = bend, family, pure.xmin
        self.origin = pure.xmin
        self.sums = np.zeros(2)
        self.integrals: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        reach = float(t[-1])
        if isinstance(family, Binned):
            self.origin, reach = float(sizes.lower_edge(pure.xmin)), reach + family.step
            self._add(counts, t[:, np.newaxis] + family.step * (1 + GAUSS[0]) / 2, GAUSS[1])
        else:
            self.sums = np.array([counts @ t, counts @ bend(t)])
        self.mild = 1 / float(bend(np.array(reach)))  # a strength to start from
        typical = max(float(np.average(t, weights=counts)), reach / 100)
        if pure.xmax:
            span = math.log(family.after(high) / pure.xmin)
        else:
            span = min(pure.decades * math.log(10) + 40 / (pure.exponent - 1), 300)
        if pure.n_censored and sizes.ceiling:
            gap = math.log(sizes.ceiling / pure.xmin)
            nodes, weights = family.nodes(sizes.ceiling, span - gap, typical)
            scale = pure.xmin / sizes.ceiling if isinstance(family, Discrete) else 1
            self._add(np.array([pure.n_censored]), gap + nodes[np.newaxis], scale * weights)
        self.nodes, weights = family.nodes(pure.xmin, span, typical)
        self._add(np.array([-pure.n_tail]), self.nodes[np.newaxis], weights)

    def _add(self, counts: np.ndarray, t: np.ndarray, weights: np.ndarray) -> None:
        self.integrals.append((counts, np.array([t, self.bend(t)]), np.log(weights)))

    @staticmethod
    def _shares(
        law: np.ndarray, terms: np.ndarray, log_weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each node's share of its integral, and the logarithms of the integrals."""
        logs = log_weights - law[0] * terms[0] - law[1] * terms[1]
        top = logs.max(axis=1, keepdims=True)
        masses = np.exp(np.maximum(logs - top, -700)) * (logs - top > -700)
        total = masses.sum(axis=1, keepdims=True)
        return masses / total, (top + np.log(total))[:, 0]

    def at(self, law: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """Log-likelihood, its slope, the information, and that of values known exactly."""
        height, slope, information = -law @ self.sums, -self.sums, np.zeros((2, 2))
        for counts, terms, log_weights in self.integrals:
            shares, log_total = self._shares(law, terms, log_weights)
            means = (shares * terms).sum(axis=2)
            centred = terms - means[..., np.newaxis]
            weighted = centred * (shares * counts[:, np.newaxis])
            part = -weighted.reshape(2, -1) @ centred.reshape(2, -1).T
            height, slope = height + counts @ log_total, slope - means @ counts
            information = information + part
        return float(height), slope, information, part

    def distribution(self, law: np.ndarray) -> "Interpolated":
        shares = self._shares(law, *self.integrals[-1][1:])[0][0]
        # A whole number holds its share at one point; a node's lies on both sides of it.
        points = self.family.exact_nodes
        own = np.where(np.arange(len(shares)) < points, 1, 0.5)
        t, below = np.append(0, self.nodes), np.append(0, np.cumsum(shares) - own * shares)
        return Interpolated(self.xmin, t, below)


@dataclass(frozen=True, eq=False)
class Interpolated:
    xmin: float
    t: np.ndarray
    below: np.ndarray

    def __call__(self, x: Shaped) -> Shaped:
        return np.interp(np.log(np.maximum(x, self.xmin) / self.xmin), self.t, self.below, right=1)


def inverse_of(matrix: np.ndarray) -> np.ndarray | None:
    """Of a symmetric 2 x 2 matrix, if that is positive definite."""
    (a, b), (_, d) = matrix
    if not (a > 0 and d > 0 and b / a * b < d * (1 - 1e-12)):
        return None
    return np.array([[d / a, -b / a], [-b / a, 1]]) / (d - b / a * b)


def maximise(likelihood: Likelihood, law: np.ndarray) -> np.ndarray:
    """Newton's method, with steps shortened to keep the strength positive and the climb upward."""
    here = likelihood.at(law)
    for _ in range(200):
        height, slope, information, complete = here
        curvature = complete if inverse_of(information) is None else information
        if (inverse := inverse_of(curvature)) is None:
            break
        change = max((inverse @ slope)[1], -0.9 * law[1])
        step = np.array([(slope[0] - curvature[0, 1] * change) / curvature[0, 0], change])
        if slope @ step < 1e-7:
            break
        for _ in range(30):
            if (here := likelihood.at(law + step))[0] > height:
                break
            step /= 2
        else:
            break
        law = law + step
    return law
