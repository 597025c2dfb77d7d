"""Cut a record into its stretches at one load."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from processes.base.errors import InputError
from processes.base.terms import option

FEWEST_ROWS = 20
STEADY = 0.04  # of the load. Under a dead weight, the true stress follows the strain
FINEST_STEP = 1.0  # MPa
LEAST_SWEEP = 0.25  # of the record's range of temperature
LEAST_KEPT = 0.7  # of the temperature's travel


def steps_of(source: str, temperature: np.ndarray, load: np.ndarray) -> list[slice]:
    """The rows of each sweep of temperature at a steady load, without the ramps between them."""
    smooth = median_filter(load, FEWEST_ROWS + 1, mode="mirror")
    noise = 1.5 * float(np.median(np.abs(np.diff(load))))  # about 1.4 standard deviations
    travel = np.abs(np.gradient(median_filter(temperature, FEWEST_ROWS + 1, mode="nearest")))
    steps = [
        _without_ramps(rows, temperature, smooth, noise)
        for rows in sorted(_plateaus(smooth, travel, noise), key=lambda rows: rows.start)
        if np.ptp(temperature[rows]) >= LEAST_SWEEP * np.ptp(temperature)
    ]
    if not steps or sum(travel[rows].sum() for rows in steps) < LEAST_KEPT * travel.sum():
        raise InputError(
            f"{source}: the load runs from {load.min():.4g} to {load.max():.4g} MPa while the "
            f"temperature changes, and a loop needs a steady one: check {option('load_column')}, "
            f"or give the stress with {option('load')}"
        )
    return steps


def _plateaus(load: np.ndarray, travel: np.ndarray, noise: float) -> Iterator[slice]:
    """Take out the level at which the temperature travels most, and look again in the rest."""
    waiting = [slice(0, len(load))]
    while waiting:
        rows = waiting.pop()
        if rows.stop - rows.start < FEWEST_ROWS or not travel[rows].any():
            continue
        order = np.argsort(load[rows])
        summed = np.cumsum(travel[rows][order])
        level = load[rows][order[np.searchsorted(summed, summed[-1] / 2)]]
        near = np.abs(load[rows] - level) <= max(STEADY * abs(level), FINEST_STEP, 2 * noise)
        edges = [0, *(np.flatnonzero(np.diff(near)) + 1).tolist(), len(near)]
        for start, stop in zip(edges, edges[1:], strict=False):
            run = slice(rows.start + start, rows.start + stop)
            if not near[start]:
                waiting.append(run)
            elif stop - start >= FEWEST_ROWS:
                yield run


def _without_ramps(rows: slice, temperature: np.ndarray, load: np.ndarray, noise: float) -> slice:
    """Drop the rows at either end in which the load is still on its way, and the furnace waits."""
    swept, level = temperature[rows], np.median(load[rows])
    off = np.abs(load[rows] - level) > max(2 * noise, 0.005 * abs(level))
    first, last = (off & (np.abs(swept - swept[end]) < 0.01 * np.ptp(swept)) for end in (0, -1))
    return slice(rows.start + int(first.argmin()), rows.stop - int(last[::-1].argmin()))
