"""A stress that turns with time, as a local law: the favoured direction alternates.

Also: nucleation sweep --model scenarios/turning_stress.py:turning --set strength=0.5,2
"""

import math
from typing import NamedTuple

import numpy as np

import nucleation


class Loaded(NamedTuple):
    wait: float
    p: float
    angle: float  # any other field becomes a column of the log


def turning(site, strength=2.0, period=2000.0):
    """Model B's times. The stress is horizontal at time 0, and half a turn takes `period`."""
    wait = site.clock / site.area
    angle = math.pi * ((site.born + wait) / period % 1)
    return Loaded(wait, 1 / (1 + math.exp(-strength * math.cos(2 * angle))), angle)


if __name__ == "__main__":
    run = nucleation.simulate(model=turning, settings={"strength": 3}, max_time=20_000, seed=1)
    print(f"{run.n_events:,} plates, on the {run.engine} engine")
    degrees = np.degrees(run.events["angle"])
    for low in range(0, 180, 30):
        horizontal = run.events["horizontal"][(low <= degrees) & (degrees < low + 30)]
        print(f"stress at {low:3} to {low + 30:3} degrees: {horizontal.mean():.0%} horizontal")
