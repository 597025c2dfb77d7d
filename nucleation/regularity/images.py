"""The structure function of an array of pixels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.notes import Note
from nucleation.regularity.image_faults import faults
from nucleation.regularity.structure import ACROSS, Structure, Subject
from processes.base.errors import InputError

ROUNDING = 1e-9  # of a first difference: a smaller second one is the rounding of a linear ramp
MOST_COMPONENTS = 4  # of a pixel: colours, or the entries of a gradient


class Image(Subject):
    """Differences are taken along every row and column. A pixel that is NaN is left out.

    Grey levels are fitted by their second differences, f(x + r) - 2f(x) + f(x - r). These have the
    same exponent for s < 1. They ignore uneven lighting, and distant ones are nearly independent,
    as the jackknife needs.
    """

    name, unit, finest = "the array", "pixels", 2.0
    remedy = "Take an image with more pixels."

    def __init__(self, array: ArrayLike, labels: bool | None) -> None:
        pixels = _opaque(_checked(array))
        if labels is None and ((pixels == pixels.min()) | (pixels == pixels.max())).all():
            labels = True  # two grey levels are two phases
        if labels is None and pixels.dtype.kind == "i":
            raise InputError(
                "These integers could be labels, as run.section gives, or grey levels. Give "
                "labels=True or labels=False."
            )
        self._labels = bool(labels)
        self.part = "" if labels else "second differences"
        self._pixels = np.ma.filled(pixels.astype(float), np.nan).reshape(*pixels.shape[:2], -1)
        if np.isinf(self._pixels).any():
            raise InputError("The array has infinite values. Set the pixels to leave out to NaN.")
        side = min(pixels.shape[:2])
        self.coarsest = side / 4
        self.usual = self.finest, max(side / 32, min(16, self.coarsest))

    def distances(self, low: float, high: float) -> np.ndarray:
        whole = super().distances(low, high).round()
        return np.unique(np.clip(whole, np.ceil(low), np.floor(high)))

    def doubts(self, p: float, own: Structure, squared: Structure) -> list[Note]:
        if self._labels:
            return []
        mean_square = squared.fitted[:, 0].sum() / squared.weights[:, 0].sum()
        # The Fourier exponent is measured at p = 2, whatever p is.
        return faults(self._pixels, int(own.distances[0]), mean_square, max(p, 2))

    def why_no_slope(self, own: Structure) -> str:
        alike = ~own.sums.any(axis=0) & own.weights.any(axis=0)
        if not (alike.any() and own.fitted.any()):
            return super().why_no_slope(own)
        return (
            f"The array is periodic: it repeats itself after {own.distances[alike][0]:g} pixels. "
            "Its structure function is no power law there. Take an image with more pixels in "
            "each period, and scales well under the period."
        )

    def structures(self, distances: np.ndarray, powers: Sequence[float]) -> list[Structure]:
        sums = np.zeros((len(powers), 2, ACROSS**2, len(distances)))
        weights = np.zeros(sums.shape[2:])
        for column, lag in enumerate(distances.astype(int)):
            for axis in (0, 1):
                pixels = self._pixels.swapaxes(0, axis)
                steps = pixels[lag:] - pixels[:-lag]
                first, second = (
                    np.linalg.norm(each, axis=2).swapaxes(0, axis)
                    for each in (steps[lag:], steps[lag:] - steps[:-lag])
                )
                second[second < ROUNDING * first] = 0
                valid = np.isfinite(second)
                weights[:, column] += _by_region(valid)
                for order, jumps in enumerate([first > 0] * 2 if self._labels else [first, second]):
                    jumps = np.where(valid, jumps, 0.0)
                    sums[:, order, :, column] += [_by_region(jumps**p) for p in powers]
        return [Structure(distances, first, weights, second) for first, second in sums]


def _by_region(values: np.ndarray) -> np.ndarray:
    for axis in (0, 1):
        starts = np.arange(ACROSS) * values.shape[axis] // ACROSS
        values = np.add.reduceat(values, starts, axis, float)
    return values.ravel()


def _opaque(pixels: np.ndarray) -> np.ndarray:
    """An RGBA image's colours, masked where its alpha is 0. Any other array stays as it is."""
    if pixels.shape[2:] != (4,) or pixels.dtype.kind == "b":
        return pixels
    alpha = np.ma.filled(pixels[..., 3:], 0)
    # Four numbers could be a gradient too, so they must have the range of colours.
    opaque = 1 if pixels.dtype.kind == "f" else 255
    colours = alpha.max() == opaque and not ((pixels < 0) | (pixels > opaque)).any()
    if alpha.all() or not alpha.any() or not (colours or pixels.dtype.kind == "u"):
        return pixels
    return np.ma.masked_where(np.repeat(alpha == 0, 3, axis=2), pixels[..., :3])


def _checked(array: ArrayLike) -> np.ndarray:
    try:
        pixels = np.asanyarray(array)
    except ValueError:
        pixels = np.array(None)
    if pixels.dtype.kind not in "biuf":
        raise InputError(
            "regularity takes a field from run.deformation, a run, or an array of numbers, not "
            f"{type(array).__name__}."
        )
    if pixels.ndim < 2 or not pixels.size or pixels[0, 0].size > MOST_COMPONENTS:
        raise InputError(
            f"The array must have rows and columns of pixels, each with at most {MOST_COMPONENTS} "
            f"values, and its shape is {pixels.shape}. Take one section of a volume."
        )
    return pixels
