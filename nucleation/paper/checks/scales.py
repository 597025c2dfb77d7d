"""How many diamonds there are of each length, counted in logarithmic bins by sampling the field."""

import numpy as np

from nucleation.mechanics import descent
from nucleation.mechanics.field import Field
from nucleation.paper.checks.regularity import BATCHES
from nucleation.paper.checks.sampling import Measured, jackknife
from nucleation.statistics.sizes.lengths import log_slope


def diamond_counts(
    field: Field, edges: np.ndarray, samples: int, seed: int = 0, central: bool = False
) -> np.ndarray:
    """A row of counts for each independent batch, over all the field's levels.

    A uniform point meets a diamond with a chance of its area, so each one met counts 1 / area.
    With `central`, only the diamond that spans a block is counted, and all inside it.
    """
    size, per_batch = np.array([field.width, field.height]), samples // BATCHES
    counts = np.zeros((BATCHES, len(edges) - 1))
    for batch, row in enumerate(counts):
        points = np.random.default_rng([seed, batch]).random((per_batch, 2)) * size
        if central:
            points = points[np.abs(points / size - 0.5).sum(axis=1) < 0.5]
        for depth in range(1, field.solver.recipe.depth + 1):
            found = field.solver.states(points, slice(descent.LEVELS, descent.ASPECT + 1), depth)
            entered = (found[:, 0] == depth) & (found[:, 1] >= edges[0])
            points, (_, length, aspect) = points[entered], found[entered].T
            row += np.histogram(length, edges, weights=2 / (aspect * length**2))[0]
    return counts * size.prod() / per_batch


def slope_of(counts: np.ndarray, edges: np.ndarray, low: float, high: float) -> Measured:
    """Minus the least-squares slope of the mean counts, over the bins inside [low, high]."""
    used = (edges[:-1] >= low * (1 - 1e-9)) & (edges[1:] <= high * (1 + 1e-9))
    logs = np.log(edges[:-1] * edges[1:])[used] / 2
    return jackknife(lambda mean: -float(log_slope(logs, mean[used])), counts)


def convolved(
    block_lengths: np.ndarray,
    copies: np.ndarray,
    inner: np.ndarray,
    inner_edges: np.ndarray,
    edges: np.ndarray,
) -> np.ndarray:
    """The paper's estimate: every block adds the unit block's counts, scaled to its length."""
    longer = np.append(np.cumsum(inner[::-1])[::-1], 0)
    lengths, which = np.unique(block_lengths.round(12), return_inverse=True)
    blocks = np.bincount(which, copies)
    return -np.diff(
        [blocks @ np.interp(np.log(edge / lengths), np.log(inner_edges), longer) for edge in edges]
    )
