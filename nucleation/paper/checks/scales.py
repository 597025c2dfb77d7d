"""The paper's estimate of a sample's diamonds, from its plates and one block."""

import numpy as np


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
