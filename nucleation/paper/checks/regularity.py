"""Fractional Sobolev regularity of any field on a rectangle, from samples of it.

A field is a function from points (n, 2) to values (n, ...). It lies in W^{s,p} while sp is under
the exponent with which its structure function, the integral of |f(x + r) - f(x)|^p, falls with r.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nucleation.paper.checks.sampling import Measured, jackknife
from nucleation.statistics.sizes.lengths import log_slope

AnyField = Callable[[np.ndarray], np.ndarray]
BATCHES = 16


class Structure(NamedTuple):
    radii: np.ndarray
    batches: np.ndarray  # independent estimates, a row each


def structure_function(
    field: AnyField, radii: np.ndarray, p: float = 1, samples: int = 16_000, seed: int = 0
) -> Structure:
    """On the unit square, averaged over directions. A pair with a point outside counts as 0."""
    rng = np.random.default_rng(seed)
    points = rng.random((BATCHES * (samples // BATCHES), 2))
    here = field(points).reshape(len(points), -1).astype(float)
    batches = np.empty((BATCHES, len(radii)))
    for column, radius in enumerate(radii):
        turn = rng.uniform(0, 2 * math.pi, len(points))
        others = points + radius * np.column_stack([np.cos(turn), np.sin(turn)])
        inside = (np.abs(others - 0.5) <= 0.5).all(axis=1)
        there = field(np.clip(others, 0, 1)).reshape(len(points), -1)
        jumps = inside * np.linalg.norm(there - here, axis=1) ** p
        batches[:, column] = jumps.reshape(BATCHES, -1).mean(axis=1)
    return Structure(np.asarray(radii), batches)


def threshold(structure: Structure, low: float = 0.0, high: float = math.inf) -> Measured:
    """The threshold in sp, from the radii between `low` and `high`."""
    used = (structure.radii >= low) & (structure.radii <= high)
    logs = np.log(structure.radii[used])
    return jackknife(lambda mean: float(log_slope(logs, mean[used])), structure.batches)


def seminorm_radii(smallest: float) -> np.ndarray:
    """Out to the diagonal, and closer together where pairs begin to leave the square."""
    near = np.geomspace(smallest, 0.1, math.ceil(3 * math.log10(0.1 / smallest)) + 1)
    return np.append(near[:-1], np.geomspace(0.1, math.sqrt(2), 14))


def seminorm(structure: Structure, sp: float, resolved: bool = False) -> Measured:
    """The double integral of |f(x) - f(y)|^p / |x - y|^(2 + sp): the W^{s,p} seminorm to the p.

    Below the smallest radius the power law of the lowest two decades is continued. The result is
    infinite if that law's exponent is not above sp. A field that the radii have `resolved`, so
    that hardly any pair differs at the smallest, needs no continuing.
    """
    radii, logs = structure.radii, np.log(structure.radii)
    lowest = radii <= 100 * radii[0]

    def integral(mean: np.ndarray) -> float:
        terms = mean * radii**-sp
        left, right = terms[:-1], terms[1:]
        with np.errstate(all="ignore"):  # the logarithmic mean integrates a power law exactly
            between = (right - left) / np.log(right / left)
        between = np.where(left * right * (right - left) != 0, between, (left + right) / 2)
        margin = float(log_slope(logs[lowest], mean[lowest])) - sp
        below = 0 if resolved or not terms[0] else terms[0] / margin if margin > 0 else math.inf
        return 2 * math.pi * float(between @ np.diff(logs) + below)

    with np.errstate(invalid="ignore"):
        return jackknife(integral, structure.batches)


def late_factor(increments: np.ndarray) -> Measured:
    """The factor per step of the mean increments (a column each), over the later half of them."""
    late = increments[:, increments.shape[1] // 2 :]
    steps = np.arange(late.shape[1])
    return jackknife(lambda mean: math.exp(log_slope(steps, mean)), late)


def spectrum(field: AnyField, cells: int = 2**16, lines: int = 32, seed: int = 0) -> Structure:
    """The Fourier energy per octave of wave number (as `radii`). It falls as k**-threshold, p = 2.

    It is taken along random chords of the unit square, which reach far higher wave numbers than a
    grid could. Finer structure still would alias into a floor of noise; two independently jittered
    samplings share no such noise, so their cross-spectrum is used.
    """
    rng, length = np.random.default_rng(seed), 0.5
    window = np.sin(np.pi * (np.arange(cells) + 0.5) / cells) ** 2
    edges = 2 ** np.arange(2, int(math.log2(cells)) - 1)
    blur = np.sinc(np.arange(edges[-1]) / cells) ** 2  # jitter averages over a cell

    def transform(centre: np.ndarray, chord: np.ndarray) -> np.ndarray:
        along = (np.arange(cells) + rng.random(cells)) / cells - 0.5
        values = field(centre + np.outer(along, chord)).reshape(cells, -1).astype(float)
        return np.fft.rfft((values - values.mean(axis=0)).T * window)[:, : edges[-1]]

    def octaves(turn: float) -> np.ndarray:
        line = rng.uniform(0.25, 0.75, 2), length * np.array([math.cos(turn), math.sin(turn)])
        power = (transform(*line) * transform(*line).conj()).real.sum(axis=0) / blur
        return 2 * np.add.reduceat(power, edges[:-1]) / (cells * (window**2).sum())

    centres = np.sqrt((edges[:-1] - 0.5) * (edges[1:] - 0.5)) / length
    return Structure(centres, np.array([octaves(turn) for turn in rng.uniform(0, np.pi, lines)]))
