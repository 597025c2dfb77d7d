"""The mean of many cycles without scatter or trigger, which is what a calibration fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nucleation.cycles.conditions import MATERIAL
from nucleation.cycles.grains import Grains, alignment
from nucleation.cycles.mean_law import FIRST, STEP, law_of_grains
from processes.base.errors import InputError
from processes.geometries.choice import geometry_of

BASELINE = ("offset", "austenite_expansion", "martensite_expansion", "compliance")
WORKS = (0, 3, 8, 20, 60)  # of the best variant, over `selection`, at which the law is measured
DIRECTIONS, MOST_STEPS = 400, 20_000


class MeanLoop:
    """Of a sample, given by a run's stored keywords."""

    def __init__(self, sample: Mapping[str, Any]) -> None:
        self.grains = Grains.of(sample)
        if not np.abs(self.grains.stretches).max() > 0:
            raise InputError("loops of strain need shape strains: give an alloy as habits")
        if sample["grains"] > 1 and "orientations" not in sample:
            self.grains = self.grains._replace(stretches=_stretches_all_round(sample["habits"]))
        largest = float(np.abs(self.grains.stretches).max())
        self.law = law_of_grains(sample, [work / largest for work in WORKS])
        self.steps = np.diff(self.law.fractions, prepend=0)

    def along(
        self, material: Mapping[str, float], temperature: np.ndarray, load: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The transformed fraction, and the strain that it gives."""
        ms, scale, hysteresis, entropy, selection, efficiency = (material[n] for n in MATERIAL)
        weights, log_weights = self.grains.favoured(efficiency * load / selection)
        starts = ms + selection * log_weights / entropy
        # How far each grain lags behind the first, in steps of the law's grid.
        lags = np.minimum((starts.max() - starts) / (scale * STEP), MOST_STEPS)
        whole, part = lags.astype(int), lags % 1
        mixture = self.law.mixture(alignment(weights, self.grains.overlaps)) / len(starts)
        strains = efficiency * (weights * self.grains.stretches).sum(axis=1)
        at = ((starts.max() - play_operator(temperature, hysteresis)) / scale - FIRST) / STEP

        def total(amounts: np.ndarray) -> np.ndarray:
            starting = np.zeros((whole.max() + 2, len(self.steps)))
            np.add.at(starting, whole, mixture * (amounts * (1 - part))[:, np.newaxis])
            np.add.at(starting, whole + 1, mixture * (amounts * part)[:, np.newaxis])
            curve = np.cumsum(sum(map(np.convolve, starting.T, self.steps)))
            return np.interp(at, np.arange(len(curve)), curve, left=0)

        return total(np.ones(len(starts))), total(strains)


def baseline_terms(
    ms: float, temperature: np.ndarray, load: float, fraction: np.ndarray
) -> np.ndarray:
    """What each number of BASELINE multiplies, by column."""
    ones, warmth = np.ones(len(temperature)), temperature - ms
    return np.column_stack([ones, warmth * (1 - fraction), warmth * fraction, load * ones])


def play_operator(temperature: np.ndarray, hysteresis: float) -> np.ndarray:
    """The temperature to which plain cooling would have to go, to leave the same plates.

    Each point clips it to between T - hysteresis and T. Clips compose, so they are joined in pairs.
    """
    low, high, span = temperature - hysteresis, temperature.copy(), 1
    while span < len(low):
        later = low[span:], high[span:]
        low[span:], high[span:] = np.clip(low[:-span], *later), np.clip(high[:-span], *later)
        span *= 2
    return high


def _stretches_all_round(habits: Mapping[str, Any]) -> np.ndarray:
    """Random grains, without their noise: the load's axis is spread evenly over one crystal."""
    crystal = geometry_of({"habits": habits}).crystal
    assert crystal.shape_strains is not None
    even = (np.arange(DIRECTIONS) + 0.5) / DIRECTIONS
    if crystal.dimension == 2:
        axes = np.column_stack([np.cos(np.pi * even), np.sin(np.pi * even)])
    else:
        turn, radius = np.pi * (3 - 5**0.5) * np.arange(DIRECTIONS), np.sqrt(1 - even**2)
        axes = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), even])
    return (axes @ crystal.shape_strains[0].T) * (axes @ crystal.normals[0].T)
