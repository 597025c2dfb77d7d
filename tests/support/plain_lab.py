"""Made-up lab files from the cooling model, by a plain simulator that shares no code with ours."""

import math
import random

import numpy as np


def split(rng, delta, one, other, turn=0.5):
    """The area of a rectangle's plate under the tile rule, and the sides of what it leaves."""
    length, breadth = (one, other) if rng.random() < 1 - turn else (other, one)
    if delta * length < breadth:
        taken, room, kept = delta * length, breadth, length
    else:
        taken, room, kept = math.floor(delta * length / breadth) * breadth / delta, length, breadth
    before = min(max(rng.uniform(0, room) - taken / 2, 0), room - taken)
    rest = [(kept, side) for side in (before, room - taken - before) if side > 1e-12 * room]
    return taken * kept, rest


def plates(rng, delta, trigger, delay, theta, power, least_area):
    """(time, area) of every plate of at least this area, under the tile rule."""
    found, waiting = [], [(1.0, 1.0, 0.0, False)]
    while waiting:
        one, other, born, has_parent = waiting.pop()
        if one * other < least_area or delta * max(one, other) ** 2 < least_area:
            continue
        time = (born**power + rng.expovariate(one * other)) ** (1 / power)
        if has_parent and rng.random() < trigger:
            time = min(time, born + delay * (rng.paretovariate(theta) - 1))
        area, rest = split(rng, delta, one, other)
        if area >= least_area:
            found.append((time, area))
        waiting += [(*sides, time, True) for sides in rest]
    return np.array(sorted(found)).reshape(-1, 2).T


def hits(
    seed,
    delta,
    trigger,
    count=3000,
    delay=3e-3,
    theta=0.7,
    power=2,
    dead=1e-3,
    clipped=0.02,
    plates=plates,
):
    """Columns as an instrument saves them. `delay` and `dead` are in mean waits, roughly."""
    least = delta / 100
    for _ in range(30):
        wait = (delta / least) ** (1 / power) / count
        time, area = plates(random.Random(seed), delta, trigger, delay * wait, theta, power, least)
        first = np.flatnonzero(np.diff(time, prepend=-np.inf) > dead * wait)
        if 0.8 < len(first) / count < 1.3:
            break
        least *= min(max(len(first) / count, 0.05), 3)
    decibels = np.floor(40 + 20 * np.log10(np.maximum.reduceat(area, first) / least))
    top = np.quantile(decibels, 1 - clipped, method="lower")
    return {
        "Time [s]": np.round(time[first] / wait * 0.2, 6),
        "Amplitude [dB]": np.minimum(decibels, top),
        "Energy": np.add.reduceat(area**2, first) / least**2,
    }


def drawn_lab(seed, plates=plates):
    """The truth, and the hits: delta and the trigger from the fit's priors, on any instrument."""
    rng = random.Random(f"lab {seed}")

    def spread(low, high):
        return low * (high / low) ** rng.random()

    truth = {"delta": spread(0.005, 0.3), "trigger": rng.uniform(0, 0.55)}
    lab = {
        "count": spread(1000, 5000),
        "delay": spread(1e-4, 3e-2),
        "theta": spread(0.3, 1.5),
        "power": rng.choice([1, 2, 3]),
        "dead": spread(1e-5, 3e-2),
        "clipped": rng.choice([0, 0.01, 0.03]),
    }
    return truth, hits(seed, **truth, **lab, plates=plates)


def independent(seed, exponent=1.75, count=3000):
    """Power-law amplitudes at Poisson times."""
    rng = np.random.default_rng(seed)
    amplitude = 1 + rng.pareto(exponent - 1, count)
    return {
        "Time [s]": np.round(np.cumsum(rng.exponential(0.2, count)), 6),
        "Amplitude [dB]": np.minimum(np.floor(40 + 20 * np.log10(amplitude)), 100),
        "Energy": amplitude**2,
    }


def save(path, columns):
    table = np.column_stack([*columns.values()])
    np.savetxt(path, table, "%.12g", ",", header=",".join(columns), comments="")
    return path
