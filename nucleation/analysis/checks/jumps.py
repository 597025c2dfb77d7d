"""Fit a polynomial with a step at its middle to each row of a table: a regression discontinuity."""

import numpy as np


def design(points: int, degree: int, step: bool = True) -> np.ndarray:
    x = np.linspace(-1, 1, points)
    return np.column_stack([x > 0] * step + [np.vander(x, degree + 1)])


def jumps(values: np.ndarray, weights: np.ndarray, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The step in each row, and that step in standard errors.

    The weights are the inverse variances. Where the values scatter more, the error is widened.
    """
    terms = design(values.shape[1], degree)
    fitted, variance = _solved(terms, values, weights)
    scatter = np.sum(weights * (values - fitted @ terms.T) ** 2, axis=1) / np.subtract(*terms.shape)
    return fitted[:, 0], fitted[:, 0] / np.sqrt(variance * np.maximum(scatter, 1))


def poisson(counts: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, ...]:
    """Fit the logarithm of each row's means. The first term, its error, the deviance, the means."""
    means = counts + 0.5
    for _ in range(4):
        fitted, variance = _solved(terms, np.log(means) + counts / means - 1, means)
        means = np.exp((fitted @ terms.T).clip(-8, 20))
    deviance = 2 * np.sum(counts * np.log(counts.clip(1) / means) - counts + means, axis=1)
    return fitted[:, 0], np.sqrt(variance), deviance, means


def _solved(terms: np.ndarray, values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """Weighted least squares for each row, and the variance of its first term."""
    points, size = terms.shape
    products = np.einsum("bi,bj->bij", terms, terms).reshape(points, -1)
    inverse = np.linalg.inv((weights @ products).reshape(-1, size, size) + 1e-6 * np.eye(size))
    return np.einsum("wij,wj->wi", inverse, (weights * values) @ terms), np.abs(inverse[:, 0, 0])
