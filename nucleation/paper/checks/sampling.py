"""Means with their errors, and checks of a bound against them."""

from typing import Any, NamedTuple

import numpy as np

from nucleation.regularity.slopes import slope_of

SIGMAS = 4  # the report has many rows, and a check many steps, so three would raise false alarms


class Measured(NamedTuple):
    value: Any
    error: Any  # one standard error


class Check(NamedTuple):
    holds: bool
    shown: Measured  # where the quantity is nearest to its bound, unless a check says otherwise
    bound: float


def mean_of(samples: np.ndarray) -> Measured:
    """The mean of independent samples, which lie along the first axis."""
    return Measured(samples.mean(axis=0), samples.std(axis=0, ddof=1) / len(samples) ** 0.5)


def quantile_of(samples: np.ndarray, share: float) -> Measured:
    """A quantile. Its error comes from the rank's binomial scatter, which suits heavy tails."""
    reach = (share * (1 - share) / len(samples)) ** 0.5
    low, value, high = np.quantile(samples, np.clip(share + reach * np.array([-2, 0, 2]), 0, 1))
    return Measured(value, (high - low) / 4)


def power_of(x: np.ndarray, samples: np.ndarray) -> Measured:
    """The power with which the samples' mean falls with x. The error includes its drift with x."""
    slope = slope_of(x, samples)
    return Measured(-slope.value, slope.error)


def late_factor(increments: np.ndarray) -> Measured:
    """The factor per step of the mean increments (a column each), over the later half of them."""
    late = increments[:, increments.shape[1] // 2 :]
    power = power_of(np.exp(np.arange(late.shape[1])), late)
    return Measured(np.exp(-power.value), np.exp(-power.value) * power.error)


def ratio_of(top: np.ndarray, bottom: np.ndarray) -> Measured:
    """The ratio of two means over the same samples; 0 where nothing is left to divide by."""
    mean = np.where(bottom.any(axis=0), bottom.mean(axis=0), np.inf)
    ratio = top.mean(axis=0) / mean
    return Measured(ratio, mean_of(top - ratio * bottom).error / mean)


def at_most(measured: Measured, bound: float) -> Check:
    values, errors = map(np.ravel, measured)
    holds = bool((values <= bound * (1 + 1e-12) + SIGMAS * errors).all())
    return Check(holds, Measured(float(values.max()), float(errors[values.argmax()])), bound)


def at_least(measured: Measured, bound: float) -> Check:
    values, errors = map(np.ravel, measured)
    holds = bool((values >= bound * (1 - 1e-12) - SIGMAS * errors).all())
    return Check(holds, Measured(float(values.min()), float(errors[values.argmin()])), bound)
