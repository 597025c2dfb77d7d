"""Hits as levels in dB over the threshold, so that gain and units do not matter."""

from dataclasses import dataclass

import numpy as np

from nucleation.statistics.sizes.lattices import DECIBEL

CLEAR = 12.0  # dB over the threshold, from where neither noise nor gating bends the energy
RAGGED = 0.15  # the share of the energies that may lie under the threshold's, by scatter or gating


@dataclass(frozen=True)
class RelativeHits:
    level: np.ndarray  # in decibels over the threshold
    time: np.ndarray | None  # rising, from about 0 to 1, with any periodic swing taken out
    energy: np.ndarray | None  # its logarithm; NaN where it is missing

    def __len__(self) -> int:
        return len(self.level)


def threshold_among(level: np.ndarray, size: str) -> float:
    """The level from which all are reckoned. A threshold on amplitude leaves energy no least."""
    return float(np.quantile(level, RAGGED, method="lower")) if size == "energy" else 0.0


def empty_share(hits: RelativeHits, step: float) -> tuple[float, float]:
    """How much of the lowest step lies under the threshold, with its error; 0 unless it is plain.

    An instrument that rounds to the nearest decibel leaves half. Allowing for that where it is not
    so would lift every trial's levels, and lower delta by about a tenth.
    """
    if not step:
        return 0.0, 0.0
    counts = np.bincount(np.minimum(np.round(hits.level / step), 7).astype(int), minlength=8) + 0.5
    near, far = counts[1:4].sum(), counts[4:7].sum()
    full = near / 3 * max(near / far, 1) ** (2 / 3)  # as the next six steps lead one to expect
    filled, error = counts[0] / full, (1 / full + 25 / 9 / near + 4 / 9 / far) ** 0.5
    return (1 - filled, filled**0.5 * error) if 1 - filled > 3 * error else (0.0, 0.0)


def energy_line(hits: RelativeHits, ceiling: float) -> tuple[float, float]:
    """The slope of log energy on log amplitude among loud, unclipped hits, and the scatter."""
    assert hits.energy is not None
    used = (hits.level < ceiling) & np.isfinite(hits.energy)
    x, y = hits.level[used], hits.energy[used]
    loud = x > min(CLEAR, x.max(initial=0) / 3) - 1e-6
    x, y = x[loud] * DECIBEL, y[loud]
    if len(x) < 3 or not np.ptp(x):
        return 0.0, 0.0
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, float(np.std(y - slope * x))
