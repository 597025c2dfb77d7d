"""Slopes of power laws, with errors that include their drift between scales."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nucleation.statistics.sizes.lengths import log_slope


class Slope(NamedTuple):
    value: float
    sampling_error: float
    halves: list[float]  # the slopes over the lower, middle and upper half of the scales
    limit: float | None = None  # over far more scales, where those can be had

    @property
    def drift(self) -> float:
        beyond = 0.0 if self.limit is None else abs(self.value - self.limit)
        return max(float(np.ptp(self.halves)), beyond)

    @property
    def error(self) -> float:
        return float(np.hypot(self.sampling_error, self.drift))


def jackknife(
    statistic: Callable[[np.ndarray], float | np.ndarray], samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A function of the mean of independent samples, and its standard error."""
    n, total = len(samples), samples.sum(axis=0)
    without = np.array([statistic((total - sample) / (n - 1)) for sample in samples])
    return np.asarray(statistic(total / n))[()], np.sqrt(n - 1) * without.std(axis=0)


def slope_of(x: np.ndarray, sums: np.ndarray, weights: np.ndarray | float = 1.0) -> Slope:
    """The slope of log(sums / weights) against log(x). Each row is an independent group."""
    logs, groups = np.log(x), np.stack(np.broadcast_arrays(sums, weights), axis=1)

    def slope(mean: np.ndarray, used: slice = slice(None)) -> float:
        with np.errstate(invalid="ignore", divide="ignore"):
            return float(log_slope(logs[used], (mean[0] / mean[1])[used], fewest=2))

    value, error = jackknife(slope, groups)
    half, rest = (len(x) + 1) // 2, len(x) // 2
    halves = [slice(start, start + half) for start in (0, rest // 2, rest)]
    return Slope(float(value), float(error), [slope(groups.mean(axis=0), h) for h in halves])
