"""The mean of many pulls at one temperature: the load at each strain, which a calibration fits."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from nucleation.cycles.driving_force import LoadResponse
from nucleation.cycles.grains import alignment
from nucleation.cycles.mean_law import FIRST, STEP
from nucleation.cycles.mean_loop import MeanLoop

COARSE, FINE = 24, 48  # loads at which a leg is first bracketed, and then traced
LEAST_REVERSAL = 0.03  # of the range of strain; a smaller one is noise


def turns_of(strain: np.ndarray) -> list[int]:
    """The rows at which a path of strain starts, turns and ends."""
    least, turns, way = LEAST_REVERSAL * np.ptp(strain), [0, 0], 1
    for at, value in enumerate(strain.tolist()):
        if way * (value - strain[turns[-1]]) >= 0:
            turns[-1] = at
        elif way * (strain[turns[-1]] - value) > least:
            turns.append(at)
            way = -way
    return turns


class MeanPull:
    """As in a cycle, the variants are those of the plateau's load."""

    def __init__(self, mean: MeanLoop) -> None:
        self.mean = mean

    @cached_property
    def response(self) -> LoadResponse:
        return LoadResponse(self.mean.grains)

    def along(
        self,
        material: Mapping[str, float],
        temperature: float,
        strain: np.ndarray,
        turns: list[int],
    ) -> tuple[np.ndarray, float]:
        """The load at each total strain, and the fraction that has transformed before the pull.

        The sample starts unloaded. `turns` are those of the strain's magnitude.
        """
        sign = 1.0 if strain.max() >= -strain.min() else -1.0
        strain, modulus, grains, law = (
            sign * strain,
            material["modulus"],
            self.mean.grains,
            self.mean.law,
        )
        most = modulus * max(strain.max(), 1e-9)
        plateau = self.response.plateau(material, temperature, sign * most)
        weights = grains.favoured(material["efficiency"] * plateau / material["selection"])[0]
        fractions = law.mixture(alignment(weights, grains.overlaps)) @ law.fractions
        stretches = sign * material["efficiency"] * (weights * grains.stretches).sum(axis=1)
        stretches /= len(weights)
        rows = np.arange(len(weights))

        def transformed(state: np.ndarray) -> np.ndarray:
            """Each grain's fraction. Its state is the driving force that would have made that."""
            place = np.clip(
                (state / material["scale"] - FIRST) / STEP, 0, fractions.shape[1] - 1.001
            )
            whole = place.astype(int)
            return fractions[rows, whole] * (1 + whole - place) + fractions[rows, whole + 1] * (
                place - whole
            )

        def states(loads: np.ndarray) -> np.ndarray:
            force = material["ms"] - temperature + self.response.shifts(material, sign * loads)
            return np.clip(state, force, force + material["hysteresis"])  # the play operator

        def strains(loads: np.ndarray) -> np.ndarray:
            return np.maximum.accumulate(loads / modulus + transformed(states(loads)) @ stretches)

        state = np.full(len(weights), material["ms"] - temperature)
        at_first, load, found = float(transformed(state).mean()), 0.0, np.zeros(len(strain))
        for number, (first, last) in enumerate(pairwise(turns)):
            loads = np.linspace(0, load, COARSE) if number % 2 else np.linspace(load, most, COARSE)
            traced = strains(loads)
            # The finer loads lie evenly along the curve, and so crowd on the plateau.
            along = (loads - loads[0]) / max(np.ptp(loads), 1e-9) + traced / max(
                np.ptp(traced), 1e-12
            )
            ends = np.sort(np.interp([strain[last], traced[-(number % 2)]], traced, along))
            places = np.linspace(ends[0] - 0.1, ends[1] + 0.1, FINE)
            loads = np.interp(places, along, loads)
            traced, leg = strains(loads), slice(first, None if last == turns[-1] else last)
            found[leg] = np.interp(strain[leg], traced, loads)  # with no load, a wire goes slack
            load = float(np.interp(strain[last], traced, loads))
            state = states(np.array([load]))[0]
        return sign * found, at_first
