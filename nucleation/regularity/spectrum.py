"""The Fourier spectrum of a field, measured along chords of the unit square."""

import math

import numpy as np

from nucleation.mechanics.field import Field
from nucleation.regularity.fields import AnyField


def spectrum(
    field: AnyField, cells: int = 2**16, lines: int = 32, seed: int = 0, length: float = 0.5
) -> tuple[np.ndarray, np.ndarray]:
    """Wave numbers k, and the energy in the octave around each, with a row for each chord.

    The energy falls as k**-threshold, with the threshold at p = 2. Chords reach far higher wave
    numbers than a grid could, and short ones the highest. Finer structure still would alias into
    a floor of noise. Two independently jittered samplings share no such noise, so their
    cross-spectrum is used.
    """
    rng = np.random.default_rng(seed)
    window = np.sin(np.pi * (np.arange(cells) + 0.5) / cells) ** 2
    edges = 2 ** np.arange(2, int(math.log2(cells)) - 1)
    blur = np.sinc(np.arange(edges[-1]) / cells) ** 2  # jitter averages over a cell

    def transform(centre: np.ndarray, chord: np.ndarray) -> np.ndarray:
        along = (np.arange(cells) + rng.random(cells)) / cells - 0.5
        values = field(centre + np.outer(along, chord)).reshape(cells, -1).astype(float)
        return np.fft.rfft((values - values.mean(axis=0)).T * window)[:, : edges[-1]]

    def octaves(turn: float) -> np.ndarray:
        line = (
            rng.uniform(length / 2, 1 - length / 2, 2),
            length * np.array([math.cos(turn), math.sin(turn)]),
        )
        power = (transform(*line) * transform(*line).conj()).real.sum(axis=0) / blur
        return 2 * np.add.reduceat(power, edges[:-1]) / (cells * (window**2).sum())

    centres = np.sqrt((edges[:-1] - 0.5) * (edges[1:] - 0.5)) / length
    return centres, np.array([octaves(turn) for turn in rng.uniform(0, np.pi, lines)])


def spectrum_of_twins(
    field: Field, lines: int = 512, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The spectrum of ∇y on the unit square, from 10⁵ to 4·10¹¹ cycles, from short chords."""
    parts = [
        spectrum(field.gradient, 2**7, lines, seed + n, 2.0 ** -(14 + 4 * n)) for n in range(6)
    ]
    return np.concatenate([k for k, _ in parts]), np.hstack([energy for _, energy in parts])
