"""Decide whether a pile-up of values is the level at which a sensor saturates."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy

from nucleation.statistics.sizes.saturation import Pile, find_piles

BY_CHANCE = 1e-3  # how seldom a channel that is not clipped may stop short of the others
MOST_CHANNELS = 128  # are searched, those with the most hits


class Saturation(NamedTuple):
    ceiling: float | None  # the least value that was clipped
    hump: Pile | None  # a pile beneath it, which may be of real events
    channels: list[str]  # those that are clipped while others reach higher


def find_ceiling(
    values: np.ndarray,
    counts: np.ndarray,
    on_lattice: bool,
    by_channel: Iterable[tuple[str, np.ndarray]],
) -> Saturation:
    """The values are distinct and rising. `by_channel` gives each channel's part of the counts."""
    piles = find_piles(values, counts, on_lattice)
    levels, channels = [pile.low for pile in piles if not pile.above], []
    for channel, own in by_channel:
        for pile in find_piles(values[own > 0], own[own > 0], on_lattice):
            if not pile.above and _stops_short(own[values >= pile.low], counts[values >= pile.low]):
                levels.append(pile.low)
                channels.append(channel)
    ceiling = min(levels, default=None)
    beneath = [pile for pile in piles if ceiling is None or pile.high < ceiling]
    return Saturation(ceiling, beneath[-1] if beneath else None, channels)


def counts_by_channel(
    distinct: np.ndarray, values: np.ndarray, channels: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """How often each channel has each distinct value. A single channel tells nothing."""
    names, member, hits = np.unique(channels, return_inverse=True, return_counts=True)
    for at in np.sort(np.argsort(-hits, kind="stable")[:MOST_CHANNELS]) if len(hits) > 1 else ():
        places = np.searchsorted(distinct, np.sort(values[member == at]))
        yield str(names[at]).removesuffix(".0"), np.bincount(places, minlength=len(distinct))


def _stops_short(own: np.ndarray, everyone: np.ndarray) -> bool:
    """Whether too many values lie above this channel's largest for chance to explain it."""
    above = everyone[np.flatnonzero(own)[-1] + 1 :].sum()
    return bool(scipy.stats.hypergeom.pmf(0, everyone.sum(), own.sum(), above) < BY_CHANCE)
