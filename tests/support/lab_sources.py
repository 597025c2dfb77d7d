"""What sounds in the made-up lab: the cooling model, and its rivals.

A source is made from the lab, its furnace and a seed. Called with a reach, which the number of its
sounds roughly follows, it gives their times, and their sizes in units of the threshold.
"""

import random

import numpy as np

from tests.support import plain_lab, point_processes
from tests.support.lab_instrument import HIGHEST_MS, KELVIN_A_SECOND


def timed(lab, furnace, rng, size, clock, parent, grain):
    """Sites wake only at new lows of temperature, while a triggered plate's lag is in seconds.

    `clock` is how many more sites per volume must wake, once its parent is there, before a plate
    comes by itself. `parent` is a row, or -1.
    """
    broods, rows, sites = [], np.flatnonzero(parent < 0), np.zeros(len(size) + 1)
    while len(rows):
        broods.append(rows)
        sites[rows] = sites[parent[rows]] + clock[rows]
        rows = np.flatnonzero(np.isin(parent, rows, kind="table"))
    heard = sites[:-1][size >= min(size.max(), 1)]
    middle, last = np.quantile(heard ** (1 / lab.power), [0.5, 0.99])
    kelvin = lab.width / last
    mean_wait = 2 * middle * kelvin / KELVIN_A_SECOND / lab.hits
    ms = HIGHEST_MS - rng.permutation(np.linspace(0, lab.spread, lab.grains))[grain]
    lag = lab.delay * mean_wait * rng.pareto(lab.theta, len(size))
    lag[(parent < 0) | (rng.random(len(size)) >= lab.trigger)] = np.inf
    time = np.zeros(len(size) + 1)  # the last stands for the parent of a grain's first plate
    for rows in broods:
        born = time[parent[rows]]
        awake = ((ms[rows] - furnace.lowest_by(born)).clip(0) / kelvin) ** lab.power
        alone = furnace.first_below(ms[rows] - kelvin * (awake + clock[rows]) ** (1 / lab.power))
        time[rows] = np.minimum(np.maximum(alone, born), born + lag[rows])
    return time[:-1]


def rectangles(lab, furnace, seed):
    """Equal square grains under the tile rule. A longer reach splits the same specimen further."""
    rng, found = random.Random(seed), []
    unsplit = [(1.0, 1.0, -1, grain) for grain in range(lab.grains)]

    def sounds(reach):
        threshold = lab.delta * reach**-1.2
        least, waiting = threshold * lab.faintest, unsplit.copy()
        unsplit.clear()
        while waiting:
            one, other, parent, grain = rectangle = waiting.pop()
            if one * other < least or lab.delta * max(one, other) ** 2 < least:
                unsplit.append(rectangle)
                continue
            area, rest = plain_lab.split(rng, lab.delta, one, other)
            waiting += [(*sides, len(found), grain) for sides in rest]
            found.append((area, rng.expovariate(one * other), parent, grain))
        area, clock, parent, grain = np.transpose(found)
        size, family = area / threshold, (parent.astype(int), grain.astype(int))
        return timed(lab, furnace, np.random.default_rng(seed), size, clock, *family), size

    return sounds


def niti(lab, furnace, seed):
    """Heard by volume. The plates, their parents and each cell's random clock are our engine's."""
    import nucleation

    def sounds(reach):
        threshold = lab.delta * reach**-1.2
        events = nucleation.simulate(
            model="cooling",
            settings={"trigger": 0, "power": 1},  # so that a wait is just the cell's clock
            habits="NiTi",
            grains=lab.grains,
            delta=lab.delta,
            min_length=(threshold * lab.faintest / lab.delta) ** (1 / 3),
            seed=seed,
            threads=1,
        ).events
        order = np.argsort(events["rectangle"])
        at = np.searchsorted(events["rectangle"][order], events["parent"])
        parent = np.where(events["generation"] > 1, order[at.clip(max=len(order) - 1)], -1)
        clock = events["time"] - np.append(events["time"], 0)[parent]
        size, rng = events["volume"] / threshold, np.random.default_rng(seed)
        return timed(lab, furnace, rng, size, clock, parent, events["grain"]), size

    return sounds


def _orphans(lab, furnace, rng, size, rate):
    """The times of sounds that take no notice of each other."""
    clock, grain = rng.exponential(1 / rate, len(size)), rng.integers(lab.grains, size=len(size))
    return timed(lab, furnace, rng, size, clock, np.full(len(size), -1), grain)


def _exponent(rng):
    """That of the plates' areas, for deltas from 0.02 to 0.15."""
    return rng.uniform(1.55, 1.82)


def plate_free(lab, furnace, seed):
    """Independent power-law sizes, each firing at a rate in proportion to its size."""

    def sounds(reach):
        rng = np.random.default_rng(seed)
        size = lab.faintest * (1 + rng.pareto(_exponent(rng) - 1, int(reach)))
        return _orphans(lab, furnace, rng, size, size), size

    return sounds


def with_relay(lab, furnace, seed):
    """Plate-free, and a relay that switches 20 to 100 times. It bounces, in clicks of one level."""
    rng, source = np.random.default_rng([seed, 2]), plate_free(lab, furnace, seed)
    shape = rng.integers(20, 101), rng.integers(2, 5)
    waits = 10 ** rng.uniform(-2.5, -1.5) * rng.uniform(0.5, 1.5, shape)
    clicks = rng.uniform(0, furnace.turn, (shape[0], 1)) + waits.cumsum(axis=1)
    decibels = rng.normal(rng.uniform(6, 25), rng.uniform(0.2, 1), clicks.size)

    def sounds(reach):
        time, size = source(reach)
        return np.append(time, clicks), np.append(size, 10 ** (decibels / 20))

    return sounds


def with_echoes(lab, furnace, seed):
    """Plate-free, and 3 to 30% of the sounds come again after 1 to 30 ms.

    In half the labs an echo is as loud as its sound, and in the rest up to 6 dB quieter.
    """
    source = plate_free(lab, furnace, seed)

    def sounds(reach):
        rng, (time, size) = np.random.default_rng([seed, 2]), source(reach)
        share, delay = 0.03 * 10 ** rng.random(), 1e-3 * 30 ** rng.random()
        loss, jitter = max(rng.uniform(-6, 6), 0), rng.uniform(0, 0.5)
        rows = np.flatnonzero(rng.random(len(time)) < share)
        again = time[rows] + delay * (1 + jitter * rng.uniform(-1, 1, len(rows)))
        return np.append(time, again), np.append(size, size[rows] * 10 ** (-loss / 20))

    return sounds


def hawkes(lab, furnace, seed, growth=0.0):
    """Independent power-law sizes, with cascades of aftershocks."""

    def sounds(reach):
        rng = np.random.default_rng(seed)
        exponent, branching = _exponent(rng), rng.uniform(0.2, 0.7)
        first = _orphans(lab, furnace, rng, np.ones(int(reach)), 1.0)
        first = np.sort(first[first < furnace.turn])
        delay = lab.delay * 2 * (np.median(first) - first[0]) / lab.hits
        time, size = point_processes.cascades(rng, first, 1 + lab.theta, delay, branching, growth)
        return time, lab.faintest * size ** (1 / (exponent - 1))

    return sounds


def etas(lab, furnace, seed):
    """As Hawkes's, but a larger sound has more aftershocks."""
    return hawkes(lab, furnace, seed, growth=0.5)


def mean_field(lab, furnace, seed):
    """Nearly critical avalanches, size^-3/2 with an exponential cut-off, at independent times."""

    def sounds(reach):
        rng = np.random.default_rng(seed)
        cut_off = 10 ** rng.uniform(3, 5)
        size = lab.faintest * (1 + rng.pareto(0.5, int(reach)))
        size = size[size < rng.exponential(cut_off, len(size))]
        return _orphans(lab, furnace, rng, size, 1.0), size

    return sounds
