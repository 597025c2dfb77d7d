"""Warnings about the faults of a grey-level image that bias its threshold. The limits are ours.

Pixels have the shape (rows, columns, components), and are NaN where they are left out.
"""

import numpy as np
from scipy import ndimage

from nucleation.experiment.notes import Note, warning

LEAST_BORDER, LEAST_AREA = 0.2, 0.02  # the shares that make a constant region a surround
MOST_ROUNDING = 0.1  # of the mean square: this lowers the threshold by about 0.025 p
MOST_OF_ONE = 0.05  # the share of a sum that one difference may hold


def faults(pixels: np.ndarray, lag: int, mean_square: float, p: float) -> list[Note]:
    """`mean_square` is that of the second differences over `lag`, the shortest fitted distance."""
    valid = np.isfinite(pixels).all(axis=2)
    levels = [np.unique(channel) for channel in pixels[valid].T]
    if max(map(len, levels)) <= 2:
        return []
    return [*_surround(pixels, valid), *_rounding(levels, mean_square), *_outlier(pixels, lag, p)]


def _surround(pixels: np.ndarray, valid: np.ndarray) -> list[Note]:
    border = np.ones(valid.shape, bool)
    border[1:-1, 1:-1] = False
    colours, counts = np.unique(pixels[border & valid], axis=0, return_counts=True)
    if counts.max(initial=0) < LEAST_BORDER * border.sum():
        return []
    regions = ndimage.label((pixels == colours[counts.argmax()]).all(axis=2))[0]
    share = float(np.isin(regions, regions[border & (regions > 0)]).sum() / valid.sum())
    if share < LEAST_AREA:
        return []
    text = (
        f"A region of one constant value touches the border and holds {share:.0%} of the pixels. "
        "If it is a frame or a background, it biases the threshold. Crop it, or mask it with NaN."
    )
    return [warning("constant-surround", text, ["sizes"], share=share)]


def _rounding(levels: list[np.ndarray], mean_square: float) -> list[Note]:
    # Rounding to a step q has the variance q²/12, and a second difference has six times that.
    noise = sum(np.median(np.diff(each)) ** 2 / 2 for each in levels if len(each) > 2)
    share, count = min(float(noise / mean_square), 1.0), max(map(len, levels))
    if share < MOST_ROUNDING:
        return []
    text = (
        f"The array has {count:,} grey levels, and rounding to them makes about {share:.0%} of the "
        "mean square difference at the shortest distance. This biases the threshold. Take an "
        "image with more levels, or longer scales. If the values are labels, give labels=True."
    )
    return [warning("few-grey-levels", text, ["sizes"], levels=count, share=share)]


def _outlier(pixels: np.ndarray, lag: int, p: float) -> list[Note]:
    total, largest, row, column = 0.0, 0.0, 0, 0
    for axis in (0, 1):
        lines = pixels.swapaxes(0, axis)
        second = lines[2 * lag :] - 2 * lines[lag:-lag] + lines[: -2 * lag]
        terms = np.nan_to_num(np.linalg.norm(second, axis=2)).swapaxes(0, axis) ** p
        total += terms.sum()
        if terms.max() > largest:
            largest, (row, column) = terms.max(), divmod(int(terms.argmax()), terms.shape[1])
            row, column = (row, column + lag) if axis else (row + lag, column)
    if largest <= MOST_OF_ONE * total:
        return []
    share = float(largest / total)
    text = (
        f"One difference, at row {row} and column {column}, makes {share:.0%} of the sum at the "
        f"shortest distance for p = {p:g}. The results for that p rest on a few pixels. If one is "
        "a hot pixel, mask it with NaN."
    )
    return [warning("one-pixel-dominates", text, ["sizes"], row=row, column=column, share=share)]
