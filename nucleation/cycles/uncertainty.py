"""The errors of least squares, when the residuals along each loop are correlated.

The noise is taken as white, plus a part whose correlation decays exponentially along a loop. Its
length and share are weighed by their restricted likelihood, which allows for what the fit absorbed.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

BLOCKS = 60  # a loop's points are averaged in this many
LENGTHS = np.geomspace(0.003, 1, 10)  # of the correlation, in loops
WHITE_SHARES = (0.001, 0.03, 0.3, 0.8)
RIDGE = 1e-12  # beside columns of length 1


def in_blocks(values: np.ndarray) -> np.ndarray:
    """The means of consecutive rows."""
    return np.array(
        [part.mean(axis=0) for part in np.array_split(values, min(BLOCKS, len(values)))]
    )


def standard_errors(slopes: Sequence[np.ndarray], residuals: Sequence[np.ndarray]) -> np.ndarray:
    """Of each parameter. For each loop, `slopes` has a column for each and a row for each point."""
    norms = np.maximum(np.linalg.norm(np.vstack(slopes), axis=0), 1e-100)
    blocks = [
        in_blocks(np.column_stack([s / norms, r])) for s, r in zip(slopes, residuals, strict=True)
    ]
    sums = [b[:, :-1] * len(r) / len(b) for b, r in zip(blocks, residuals, strict=True)]
    ridge = RIDGE * np.eye(len(norms))
    inverse = np.linalg.inv(sum(s.T @ b[:, :-1] for s, b in zip(sums, blocks, strict=True)) + ridge)
    freedom = max(sum(map(len, blocks)) - len(norms), 3)
    scores, variances = [], []
    for length, white in product(LENGTHS, WHITE_SHARES):
        products, spread, log_volume = np.zeros((len(norms) + 1,) * 2), ridge.copy(), 0.0
        for block, total in zip(blocks, sums, strict=True):
            place = np.arange(len(block)) / len(block)
            near = np.exp(-abs(place - place[:, np.newaxis]) / length)
            correlation = (1 - white) * near + white * np.eye(len(block))
            products += block.T @ np.linalg.solve(correlation, block)
            spread += total.T @ correlation @ total
            log_volume += np.linalg.slogdet(correlation)[1]
        information, pull = products[:-1, :-1] + ridge, products[:-1, -1]
        squares = max(products[-1, -1] - pull @ np.linalg.solve(information, pull), 1e-100)
        scores.append(log_volume + np.linalg.slogdet(information)[1] + freedom * np.log(squares))
        variances.append(squares / (freedom - 2) * np.abs(np.diag(inverse @ spread @ inverse)))
    weights = np.exp((min(scores) - np.array(scores)) / 2)
    return np.sqrt(np.average(variances, axis=0, weights=weights)) / norms
