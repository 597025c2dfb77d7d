"""Event times whose truth is known, for the tests and for benchmarks/coverage_timing.py."""

import numpy as np


def steady(rng, n):
    return np.cumsum(rng.exponential(size=n))


def wavy(rng, n, waves=5):
    """Poisson, at a rate that swings between 0.2 and 1.8."""
    t = rng.uniform(0, n, rng.poisson(2 * n))
    return np.sort(t[2 * rng.random(len(t)) < 1 + 0.8 * np.sin(2 * np.pi * waves * t / n)])


def dying(rng, n):
    """Poisson, at a rate that falls by four decades."""
    return np.exp(steady(rng, n) * np.log(1e4) / n) * n / 10


def in_surges(rng, n, length=30, fold=10):
    """Which of n ordered events to keep, so that runs of about `length` alternate with lulls."""
    ends = np.cumsum(length * rng.uniform(0.5, 1.5, n))
    return (np.searchsorted(ends, np.arange(n)) % 2 == 0) | (rng.random(n) < 1 / fold)


def on_clock(t, tick):
    return np.floor(t / tick) * tick


def sizes_for(rng, t):
    return 1 + rng.pareto(1, len(t))


def omori_waits(rng, n, exponent, delay):
    return delay * rng.pareto(exponent - 1, n)


def cascades(rng, background, exponent=1.5, delay=0.01, branching=0.5, growth=0.0):
    """Hawkes's process; with `growth`, ETAS: productivity goes as size to that power."""
    times, sizes, t = [], [], background
    while len(t):
        s = sizes_for(rng, t)
        times.append(t)
        sizes.append(s)
        t = np.repeat(t, rng.poisson(branching * (1 - growth) * s**growth))
        t = t + omori_waits(rng, len(t), exponent, delay)
        t = t[t < background[-1]]
    return np.concatenate(times), np.concatenate(sizes)


def splitting(rng, exponent=1.5, delay=1e-3, trigger=0.3, min_length=0.03, power=1):
    """Rectangles split on a clock of area × time^power, or sooner if their parent sets them off."""
    times, sizes, sides, born = [], [], np.ones((1, 2)), np.zeros(1)
    while n := len(born):
        set_off = np.where(rng.random(n) < trigger, omori_waits(rng, n, exponent, delay), np.inf)
        alone = (born**power + rng.exponential(1 / sides.prod(axis=1))) ** (1 / power)
        t = np.minimum(alone, born + set_off)
        along, across = rng.permuted(sides, axis=1).T
        times.append(t)
        sizes.append(along)
        rest, cut = np.maximum(across - 0.05 * along, 0), rng.random(n)
        sides = np.column_stack([np.tile(along, 2), np.append(rest * cut, rest * (1 - cut))])
        alive = (sides.max(axis=1) >= min_length) & (sides.min(axis=1) > 0)
        sides, born = sides[alive], np.tile(t, 2)[alive]
    return np.concatenate(times), np.concatenate(sizes)


def heard(rng, t, share=1.0, travel=1e-4):
    """Times and channels, when a second sensor hears a share of the events a little later."""
    again = t[rng.random(len(t)) < share]
    again = again + rng.uniform(0, travel, len(again))
    return np.append(t, again), np.repeat([1, 2], [len(t), len(again)])


def on_swinging_ramp(t, kelvin, period, rate=1 / 60, wander=0.0, rng=None):
    """When a ramp with a sine upon it first gets as cold as the even ramp is at each time.

    With `wander`, each cycle's length scatters by that share of the period.
    """
    clock = np.arange(-period - kelvin / rate, t.max() + period + kelvin / rate, period / 200)
    phase = clock / period
    if wander:
        slips = rng.normal(0, wander / 200, len(clock) // 200 + 1).repeat(200)
        phase = phase + np.cumsum(slips[: len(clock)])
    reached = np.maximum.accumulate(clock + kelvin / rate * np.sin(2 * np.pi * phase))
    after = np.searchsorted(reached, t)
    short = (reached[after] - t) / (reached[after] - reached[after - 1])
    return clock[after] - short * period / 200


def transforming(rng, n=2400):
    """Poisson, in seconds: a rate that rises for two minutes and dies away over half an hour."""
    return np.sort(150 * (rng.pareto(2, n).clip(max=20 + rng.random(n)) + rng.gamma(2, 0.8, n)))


def furnace(rng, kelvin, period, branching=0.2, wander=0.0, n=2400):
    """Times and sizes at 1 K/min. Aftershocks (p = 1.5, c = 3 ms) take no notice of the ramp."""
    first = on_swinging_ramp(transforming(rng, n), kelvin, period, wander=wander, rng=rng)
    return cascades(rng, first, 1.5, 0.003, branching)
