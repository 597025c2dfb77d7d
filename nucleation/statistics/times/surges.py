"""Find a rate that comes in surges without a period, too short for the tests to follow.

Aftershocks add short gaps to a record, but only a falling rate adds long ones. So the search is
for lulls. A hump or two of activity have too few to count. The method is ours.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.times.background import Blocks
from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.declustering import Events
from nucleation.statistics.times.swings import find_swing

FEWEST_LULLS = 3
LONGEST_SURGE = 250  # events; the tests follow longer surges
CLOSE = 0.2  # of the usual gap; shorter gaps may lie within clusters, and are not counted
GROUP, LONGEST, COMPARED = 40, 3, 30  # gaps: in a group, the longest, and those that give the rate
CHANCE = 0.03  # that a group at a steady rate seems to have a lull
LEAST_SHARE = 1 / 3  # of the groups
FALSE_ALARMS = 0.003
ENDS = 2  # groups; any activity starts and stops


@dataclass(frozen=True)
class Surges:
    """So many lulls were found among so many events. There may be more."""

    lulls: int
    events: int

    @property
    def words(self) -> str:
        return (
            f"the rate comes in surges, with {self.lulls:,} lulls or more in {self.events:,} hits"
        )


def find_surges(record: Record) -> Surges | None:
    """The record's surges. None if it has none beyond a swing, which the tests allow for."""
    if (surges := _search(record)) and (swing := find_swing(record)):
        t = record.spread()
        return _search(replace(record, times=swing.clock(t)(t), tick=0.0)) and surges
    return surges


def _search(record: Record) -> Surges | None:
    events = Events.of(record)
    # Clusters only add to the blocks' lulls, so most records need no declustering.
    blocks = Blocks.of(events.t, np.ones(len(events.t)))
    with suppress(TooFewError):
        blocks = events.background() if _long_lulls(blocks) else blocks
    return surges_in(events, blocks)


def surges_in(events: Events, blocks: Blocks) -> Surges | None:
    lulls = max(_short_lulls(events), _long_lulls(blocks))
    return Surges(lulls, len(events.t)) if lulls else None


def _long_lulls(blocks: Blocks) -> int:
    """The lulls that make blocks of their own; 0 if they are rare."""
    lulls = blocks.lulls
    return lulls if lulls >= max(FEWEST_LULLS, len(blocks.t) / LONGEST_SURGE) else 0


def _short_lulls(events: Events) -> int:
    """The groups whose longest gaps are too long for the others; 0 if they are rare.

    At a steady rate, the steps between sorted gaps, each times its rank, are independent and
    exponential (Rényi's representation). So a ratio of their means follows Fisher's F.
    """
    from scipy.special import bdtrc, fdtri

    gaps = np.diff(events.t)[events.recorded]
    gaps = gaps[gaps > CLOSE * events.usual_gap]
    groups = len(gaps) // GROUP
    ordered = -np.sort(-gaps[: groups * GROUP].reshape(groups, GROUP), axis=1)
    steps = -np.diff(ordered[:, : COMPARED + 1]) * np.arange(1, COMPARED + 1)
    ratio = fdtri(2 * LONGEST, 2 * (COMPARED - LONGEST), 1 - CHANCE)
    lulls = int(np.sum(steps[:, :LONGEST].mean(axis=1) > ratio * steps[:, LONGEST:].mean(axis=1)))
    if lulls < max(FEWEST_LULLS, LEAST_SHARE * groups):
        return 0
    return lulls if bdtrc(lulls - ENDS - 1, groups - ENDS, CHANCE) < FALSE_ALARMS else 0
