"""Tell whether a loop's rows are in the order of measurement. Sorting a sheet spoils that order."""

import numpy as np

from processes.base.errors import InputError
from processes.base.terms import option

ROW_ORDERS = {"oldest-first": slice(None), "newest-first": slice(None, None, -1)}
LEAST_HEIGHT = 0.002  # a lower loop may be thermal expansion alone
LEAST_LAG = 1.0  # K
MOST_PASSAGES = 4  # in one sweep of temperature


def check_row_order(name: str, temperature: np.ndarray, strain: np.ndarray, load: float) -> None:
    """Refuse a loop that transforms back below the temperature at which it transformed."""
    stretch = np.sign(load) * strain
    low, high = np.percentile(stretch, [2, 98])
    if high - low < LEAST_HEIGHT:
        return
    height = (stretch - low) / (high - low)
    # A passage leads from the lowest 30% of the loop to the highest 30%, or back.
    outer = np.flatnonzero(np.abs(height - 0.5) > 0.2)
    turns = np.flatnonzero(np.diff(height[outer] > 0.5))
    starts, ends = outer[turns], outer[turns + 1]
    steps = np.diff(temperature)
    if len(turns) > MOST_PASSAGES and (steps.min() >= 0 or steps.max() <= 0):
        raise InputError(
            f"{name}: the strain jumps up and down, as if the rows were sorted by temperature: "
            "save them in the order of measurement, or give "
            f"{option('row_order', 'oldest-first')} if they are"
        )
    middles, rises = (temperature[starts] + temperature[ends]) / 2, height[ends] > 0.5
    warms = temperature[ends] > temperature[starts]
    cooling, heating = middles[rises & ~warms], middles[~rises & warms]
    if len(cooling) and len(heating) and heating.max() < cooling.min() - LEAST_LAG:
        raise InputError(
            f"{name} runs the wrong way round: it transforms back on heating "
            f"{cooling.mean() - heating.mean():.0f} K below where it transforms on cooling: give "
            f"{option('row_order', 'newest-first')} if the last reading is at the top, or else "
            "oldest-first"
        )
