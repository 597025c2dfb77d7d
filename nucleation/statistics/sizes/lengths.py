"""The paper's length exponent: a least-squares slope of counts in logarithmic bins.

It equals the exponent of N(length > x). The density's exponent is larger by one.
"""

import numpy as np

from processes.log.tally import BINS_PER_DECADE, EDGES

FEWEST_BINS = 10
_LOG_CENTRES = np.log(EDGES[:-1] * EDGES[1:]) / 2


def edge_at_or_above(length: float) -> int:
    return int(np.searchsorted(EDGES, length * (1 - 1e-12)))


def slope_window(complete_length: float, sample_side: float) -> tuple[int, int]:
    """The edges, by index, of the lowest complete decade under a tenth of the sample's side.

    Longer plates are few, and feel the sample's shape. For min_length 0.01 this is the paper's.
    """
    first = edge_at_or_above(complete_length)
    last = int(np.searchsorted(EDGES, sample_side / 10 * (1 + 1e-12))) - 1
    return first, max(first, min(first + BINS_PER_DECADE, last))


def is_short(low: float, high: float) -> bool:
    """Whether a window spans less than a decade, so that the slope differs much between seeds."""
    return high < 10 * low * (1 - 1e-9)


def slopes(counts: np.ndarray, window: tuple[int, int], first_bin: int = 0) -> np.ndarray:
    """Minus the slope for each histogram on the last axis; NaN where too few bins have plates."""
    used = slice(*(max(edge - first_bin, 0) for edge in window))
    centres = _LOG_CENTRES[first_bin : first_bin + counts.shape[-1]]
    return -log_slope(centres[used], counts[..., used], FEWEST_BINS)


def log_slope(x: np.ndarray, counts: np.ndarray, fewest: int = 3) -> np.ndarray:
    """The least-squares slope of log(counts) against x, leaving out empty bins."""
    used = counts > 0
    with np.errstate(invalid="ignore", divide="ignore"):
        centred = used * (x - (used * x).sum(-1, keepdims=True) / used.sum(-1, keepdims=True))
        slope = (centred * np.log(np.where(used, counts, 1))).sum(-1) / (centred**2).sum(-1)
    return np.where(used.sum(-1) >= fewest, slope, np.nan)
