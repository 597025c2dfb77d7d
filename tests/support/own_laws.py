"""Two laws as a user would write them, and their recordings from a simulator that is not ours."""

import math
import random
from dataclasses import replace

import numpy as np

from tests.support import plain_lab, whole_lab
from tests.support.lab_sources import timed

HASTE = 1e-5


def by_size(site, power=1.0):
    return site.clock / site.area**power


def aligned(site, parallel=0.5, share=0.0):
    """A plate is parallel to the last with some chance, and a share of them come almost at once."""
    p = parallel if site.plate_horizontal else 1 - parallel
    wait = site.clock / site.area * (HASTE if site.random() < share else 1.0)
    return wait, p if site.generation else 0.5


PRIORS = {by_size: {"power": (0.2, 2, "log")}, aligned: {"parallel": (0.2, 0.7), "share": (0, 0.4)}}


def source(power=1.0, parallel=0.5, share=0.0):
    """As `lab_sources.rectangles`. A piece's first side lies along the plate that made it."""

    def made(lab, furnace, seed):
        rng, found = random.Random(seed), []
        unsplit = [(1.0, 1.0, -1, grain) for grain in range(lab.grains)]

        def sounds(reach):
            threshold = lab.delta * reach**-1.2
            least, waiting = threshold * lab.faintest, unsplit.copy()
            unsplit.clear()
            while waiting:
                along, across, parent, grain = piece = waiting.pop()
                if along * across < least or lab.delta * max(along, across) ** 2 < least:
                    unsplit.append(piece)
                    continue
                sides = (along, across) if rng.random() < parallel else (across, along)
                area, rest = plain_lab.split(rng, lab.delta, *sides, turn=0)
                if lab.delta * sides[0] >= sides[1]:  # the plate spans its piece from side to side
                    rest = [each[::-1] for each in rest]
                waiting += [(*each, len(found), grain) for each in rest]
                clock = rng.expovariate((along * across) ** power)
                found.append((area, clock * (HASTE if rng.random() < share else 1), parent, grain))
            area, clock, parent, grain = np.transpose(found)
            size, family = area / threshold, (parent.astype(int), grain.astype(int))
            return timed(lab, furnace, np.random.default_rng(seed), size, clock, *family), size

        return sounds

    return made


def recording(law, seed):
    """The truth, drawn from the priors, and a file of a lab with all of an instrument's effects."""
    rng, truth = random.Random(f"own law {seed}"), {}
    for name, (low, high, *log) in PRIORS[law].items():
        ends = (math.log(low), math.log(high)) if log else (low, high)
        truth[name] = math.exp(rng.uniform(*ends)) if log else rng.uniform(*ends)
    lab = replace(whole_lab.drawn(seed), trigger=0, hits=1200)
    return truth | {"delta": lab.delta}, whole_lab.recording(seed, lab, source(**truth))
