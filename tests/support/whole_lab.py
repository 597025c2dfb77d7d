"""Whole recordings as labs save them, with a known truth. `plain_lab.save` writes one to a file.

recording(seed, drawn(seed))                     all effects together
recording(seed, Lab(**EFFECTS["noise"]))         one alone
recording(seed, drawn(seed), lab_sources.etas)   a rival, through the same instrument
"""

import random

import numpy as np

from tests.support.lab_instrument import Furnace, Lab, record
from tests.support.lab_sources import rectangles

EFFECTS = {
    "heating": {"heating": True, "temperatures": True},
    "early-start": {"early": 30.0},
    "noise": {"noise": 0.1, "early": 30.0},
    "scatter": {"amplitude_scatter": 3.0, "energy_scatter": 1.0},
    "clipping": {"clipped": 0.03},
    "ring-down": {"ring_down": 2e-3, "durations": True},
    "gated": {"gated": True},
    "fast-swing": {"swing": 0.05, "period": 10.0, "temperatures": True},
    "slow-swing": {"swing": 0.2, "period": 60.0, "temperatures": True},
    "grains": {"grains": 9, "spread": 10.0},
}


def drawn(seed):
    """A lab with every effect at some strength, and a specimen from most of the fit's priors."""
    rng = random.Random(f"whole lab {seed}")

    def spread(low, high):
        return low * (high / low) ** rng.random()

    grains, slowness = rng.randint(1, 9), rng.random()
    return Lab(
        delta=spread(0.007, 0.25),
        trigger=rng.uniform(0.02, 0.52),
        delay=spread(1e-3, 0.1),
        theta=spread(0.3, 1.5),
        power=rng.choice([1, 2, 3]),
        hits=round(spread(1500, 5000)),
        width=rng.uniform(15, 40),
        grains=grains,
        spread=rng.uniform(0, 10) * (grains > 1),
        early=rng.uniform(5, 30),
        heating=True,
        swing=rng.choice([0, 0.05 * 4**slowness]),
        period=10 * 6**slowness,
        noise=rng.uniform(0, 0.2),
        noise_level=rng.uniform(1, 4),
        amplitude_scatter=rng.uniform(0, 3),
        energy_scatter=rng.uniform(0, 1.5),
        ring_down=spread(5e-5, 2e-3),
        hit_time=spread(2e-5, 3e-4),
        gated=rng.random() < 0.5,
        clipped=rng.choice([0, 0.01, 0.03]),
        durations=rng.random() < 0.75,
        temperatures=True,
    )


def recording(seed, lab, source=rectangles):
    """The columns of the file. The gain is turned until the cooling leg has about `lab.hits`."""
    furnace = Furnace(lab)
    sounds, reach, tried = source(lab, furnace, seed), 50.0, []
    for attempt in range(20):
        columns = record(lab, furnace, np.random.default_rng([seed, 1]), *sounds(reach))
        first_sensor = columns.get("Channel", 1) == 1
        heard = np.sum((columns["Time [s]"] < furnace.turn) & first_sensor) / lab.hits
        tried.append((abs(heard - 1), attempt, columns))
        if abs(heard - 1) < 0.1:
            break
        # Later steps are shorter, since a run of equal plates makes the count jump.
        short = (1 - lab.noise) / max(heard - lab.noise, 0.01)
        reach *= min(short, 6) ** (0.9 if attempt < 6 else 0.4)
    return min(tried)[-1]


def without_times(columns):
    return {name: columns[name] for name in ("Amplitude [dB]", "Energy [aJ]")}
