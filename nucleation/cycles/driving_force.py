"""How a load drives each grain. A grain's driving force, in kelvin, is ms - T + its shift."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import brentq

from nucleation.cycles.grains import Grains

NODES, MOST_WORK = 257, 3000.0  # of the table, and its reach in work over `selection`
PLATEAU = 3.4  # ln of the sites per grain at which about half of a sample has transformed


class LoadResponse:
    """What a load does to each grain, tabulated against x = efficiency × load / selection."""

    def __init__(self, grains: Grains) -> None:
        nodes = np.linspace(-1, 1, NODES) * np.arcsinh(MOST_WORK)
        self.x = np.sinh(nodes) / np.abs(grains.stretches).max()
        self._log_means, self._stretches = np.empty((2, NODES, len(grains.stretches)))
        for at, x in enumerate(self.x):
            weights, self._log_means[at] = grains.favoured(x)
            self._stretches[at] = (weights * grains.stretches).sum(axis=1)

    def _place(self, material: Mapping[str, float], load: np.ndarray | float) -> tuple:
        x = np.atleast_1d(material["efficiency"] * load / material["selection"])
        at = np.clip(np.searchsorted(self.x, x) - 1, 0, NODES - 2)
        width = (self.x[at + 1] - self.x[at])[:, np.newaxis]
        return at, (x - self.x[at])[:, np.newaxis] / width, width

    def shifts(self, material: Mapping[str, float], load: np.ndarray | float) -> np.ndarray:
        """In kelvin, by load and grain. The mean stretch is the slope, so the curve is smooth."""
        at, share, width = self._place(material, load)
        inside = np.clip(share, 0, 1)
        first, rise = self._log_means[at], self._log_means[at + 1] - self._log_means[at]
        bends = self._stretches[at] * width - rise, rise - self._stretches[at + 1] * width
        bend = inside * (1 - inside) * ((1 - inside) * bends[0] + inside * bends[1])
        return material["selection"] / material["entropy"] * (first + share * rise + bend)

    def mean_stretch(self, material: Mapping[str, float], loads: np.ndarray) -> np.ndarray:
        """Of the plates that would form at each load, over all grains."""
        x = material["efficiency"] * loads / material["selection"]
        return np.interp(x, self.x, self._stretches.mean(axis=1))

    def mean_shift(self, material: Mapping[str, float], loads: np.ndarray) -> np.ndarray:
        return self._shift(self._log_means.mean(axis=1), material, loads)

    def largest_shift(self, material: Mapping[str, float], loads: np.ndarray) -> np.ndarray:
        return self._shift(self._log_means.max(axis=1), material, loads)

    def _shift(
        self, table: np.ndarray, material: Mapping[str, float], loads: np.ndarray
    ) -> np.ndarray:
        x = material["efficiency"] * loads / material["selection"]
        return material["selection"] / material["entropy"] * np.interp(x, self.x, table)

    def plateau(self, material: Mapping[str, float], temperature: float, most: float) -> float:
        """The load between 0 and `most` at which about half of the sample has transformed."""
        wanted = temperature - material["ms"] + PLATEAU * material["scale"]

        def excess(load: float) -> float:
            return float(self.shifts(material, load).mean() - wanted)

        if wanted <= 0 or excess(most) <= 0:
            return most * (wanted > 0)
        return brentq(excess, 0, most)
