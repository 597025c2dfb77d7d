"""Made-up cycles at 1 K/min, whose hits have a normal distribution of temperature on each leg."""

import numpy as np

WARM, COLD, PEAK, WIDTH, HYSTERESIS = 320.0, 220.0, 260.0, 6.0, 20.0
LEG = 60 * (WARM - COLD)  # seconds


def kelvin_at(time):
    return COLD + np.abs(time % (2 * LEG) - LEG) / 60


def cycled(
    seed, hits=2000, exponents=(1.8, 1.8), cycles=1, noise=0.1, weaker=0.0, damped=np.inf, same=True
):
    """Each direction has its own plates, which are the `same` in every cycle or are drawn anew.

    Heating is `weaker` by so many dB, and a law is `damped` at so many times the threshold.
    """
    rng, time, level = np.random.default_rng(seed), [], []
    for heating, exponent in enumerate(exponents):
        for cycle in range(cycles):
            if not (same and cycle):
                size = 1 + rng.pareto(exponent - 1, hits)
                size = size[size < damped * rng.exponential(size=hits)]
                at = rng.normal(PEAK + HYSTERESIS * heating, WIDTH, len(size))
            time.append(2 * LEG * cycle + LEG + 60 * (at - COLD) * (2 * heating - 1))
            level.append(20 * np.log10(size) - weaker * heating + rng.normal(0, 0.3, len(size)))
    count = rng.poisson(2 * cycles * noise * hits)
    time = np.concatenate([*time, rng.uniform(0, 2 * LEG * cycles, count)])
    level = np.concatenate([*level, rng.exponential(2, count)])
    rows = np.argsort(time)
    rows = rows[level[rows] > 0]
    return {
        "Time [s]": time[rows].round(6),
        "Amplitude [dB]": np.floor(40 + level[rows]),
        "Temperature [K]": rng.normal(kelvin_at(time[rows]), 0.05).round(2),
    }
