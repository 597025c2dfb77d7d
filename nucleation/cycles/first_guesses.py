"""Where a calibration's search starts. Each guess lists the numbers of `MATERIAL`."""

from collections.abc import Sequence

import numpy as np

from nucleation.cycles.grains import Grains
from nucleation.cycles.pulls import Pull
from nucleation.cycles.reading import Loop
from nucleation.cycles.uncertainty import in_blocks

USUAL_SCALE = 1.1  # K
USUAL_SLOPE = 6.0  # MPa/K, of a plateau against temperature


def _best_stretch(grains: Grains, sign: float) -> float:
    return max(abs((np.sign(sign) * grains.stretches).max(axis=1).mean()), 1e-6)


def guesses_from_loops(loops: Sequence[Loop], grains: Grains, one_load: bool) -> list[list[float]]:
    """From the height, width and middle of the tallest loop under load."""
    loop = max(loops, key=lambda each: np.ptp(each.strain) * bool(each.load))
    temperature, strain = in_blocks(loop.temperature), in_blocks(loop.strain)
    height, steps = np.ptp(strain), np.diff(strain) ** 2 + 1e-30
    middle = np.average((temperature[1:] + temperature[:-1]) / 2, weights=steps)
    width = max(2 * np.average(abs(temperature[1:] - middle), weights=steps), 2)
    efficiency, work = height / _best_stretch(grains, loop.load), height * abs(loop.load)
    starts = {
        entropy: max(middle - width / 2 - 0.7 * work / entropy + 5, 2)
        for entropy in ((0.25,) if one_load else (0.08, 0.16, 0.3, 0.7))
    }
    return [
        [ms, USUAL_SCALE, width, entropy, work / 4, efficiency] for entropy, ms in starts.items()
    ]


def guesses_from_pulls(pulls: Sequence[Pull], grains: Grains, modulus: float) -> list[list[float]]:
    """From the two plateaus of each pull, and their slope against temperature."""
    temperatures = np.array([pull.temperature for pull in pulls])
    upper, lower, lengths = np.transpose([_plateaus(pull, modulus) for pull in pulls])
    slope = np.polyfit(temperatures, upper, 1)[0] if np.ptp(temperatures) > 2 else USUAL_SLOPE
    slope = slope if slope > 0.1 else USUAL_SLOPE
    ms = max(np.mean(temperatures - 0.75 * upper / slope), 2)
    hysteresis = max(np.mean(upper - lower) / slope, 1)
    best = _best_stretch(grains, pulls[0].load.sum())
    return [
        [
            ms,
            USUAL_SCALE,
            hysteresis,
            0.9 * slope * height,
            height * upper.mean() / 15,
            height / best,
        ]
        for height in lengths.max() * np.array([1.2, 2.0])
    ]


def _plateaus(pull: Pull, modulus: float) -> tuple[float, float, float]:
    """The loads halfway through the transformation, out and back; and its strain."""
    load, peak = np.abs(pull.load), pull.turns[1]
    strain = np.abs(pull.strain) - load / modulus
    length = max(strain.max(), 1e-4)
    out, back = (
        load[rows][np.abs(strain[rows] - length / 2).argmin()]
        for rows in (slice(peak + 1), slice(peak, None))
    )
    return out, back, length
