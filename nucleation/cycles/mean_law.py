"""The mean law: how much of a piece has transformed once it has had s potent sites.

It is measured on the geometry itself, by following random points down through the pieces that hold
them. The austenite left falls as s**-k, and k rises as a load aligns a grain's plates.
"""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from nucleation.cycles.grains import alignment, overlaps_in
from processes.geometries.cutting import Cutter
from processes.parameters import STOPS, Parameters
from processes.rectangles import Rectangle

FIRST, STEP = -12.0, 0.25  # of the grid of ln s
DEPTH = 14.0  # the ln s to which points are followed; the power law takes over from there
GONE, LAST = 14.0, 2000.0  # the grid ends where e**-GONE is left, or at this ln s
POINTS, POINTS_A_LEVEL, FEWEST_GRAINS = 1000, 300, 64
MOST_CUTS = 400  # about one point
FINEST = 0.02  # of a grain's side: by then, the shapes of pieces have forgotten the grain's


class MeanLaw(NamedTuple):
    alignments: np.ndarray  # rising; the law is interpolated between these levels
    fractions: np.ndarray  # by level, and by ln s

    @property
    def log_sites(self) -> np.ndarray:
        return FIRST + STEP * np.arange(self.fractions.shape[1])

    def mixture(self, alignments: np.ndarray) -> np.ndarray:
        """The share of each level in each grain."""
        levels = np.eye(len(self.alignments))
        return np.column_stack([np.interp(alignments, self.alignments, one) for one in levels])

    def log_sites_at(self, fraction: np.ndarray, mixture: np.ndarray) -> np.ndarray:
        """The inverse of the law."""
        by_level = [np.interp(fraction, level, self.log_sites) for level in self.fractions]
        return (np.column_stack(by_level) * mixture).sum(axis=1)


class _Walk(NamedTuple):
    alignment: float
    log_sites: np.ndarray  # at each plate
    taken: np.ndarray  # the chance that this plate is the one to cover the point
    weight: float  # the chance that the point was austenite when the count began


def law_of_grains(keywords: Mapping[str, Any], stresses: Sequence[float]) -> MeanLaw:
    """For whole grains under any of these stresses. Sites are counted per mean grain."""
    return _measured(_key(keywords), json.dumps([*stresses]), None, 0.0)


def law_of_leftovers(keywords: Mapping[str, Any], trigger: float) -> MeanLaw:
    """For the pieces that a run leaves, which are more slender. Sites are counted per piece."""
    stresses = json.dumps([keywords.get("stress")])
    return _measured(_key(keywords), stresses, keywords.get("min_length") or 0.0, trigger)


def _key(keywords: Mapping[str, Any]) -> str:
    """What the law depends on, as text that a cache can keep."""
    idle = ("seed", "model", "settings", "stress", *STOPS)
    return json.dumps({name: value for name, value in keywords.items() if name not in idle})


@lru_cache(maxsize=64)
def _measured(key: str, stresses: str, frozen_below: float | None, trigger: float) -> MeanLaw:
    """The keywords and the list of stresses come as JSON, which the cache can keep."""
    rng, keywords = np.random.default_rng(0), json.loads(key)
    seeds = math.ceil(FEWEST_GRAINS / keywords.get("grains", 1))
    walks: list[_Walk] = []
    for stress in json.loads(stresses):
        loaded = keywords | {"stress": stress, "generations": MOST_CUTS}
        for _ in range(seeds):
            sample = Parameters.from_stored(loaded | {"seed": int(rng.integers(2**48))})
            walks += _walks(sample, POINTS // seeds, frozen_below, trigger, rng)
    if not walks:  # no piece gets so small, so those that a run leaves are as good as whole
        return _measured(key, stresses, math.inf, trigger)
    walks.sort(key=lambda walk: walk.alignment)
    alignments = np.array([walk.alignment for walk in walks])
    # Levels hold about equal numbers of points, and equal alignments are never parted.
    levels = np.searchsorted(alignments, alignments) * (len(walks) // POINTS_A_LEVEL) // len(walks)
    groups = [np.flatnonzero(levels == level) for level in np.unique(levels)]
    hazards = np.array([_hazard([walks[at] for at in group]) for group in groups])
    return MeanLaw(np.array([alignments[group].mean() for group in groups]), _extended(hazards))


def _walks(
    sample: Parameters,
    points: int,
    frozen_below: float | None,
    trigger: float,
    rng: np.random.Generator,
) -> Iterator[_Walk]:
    geometry, cutter = sample.geometry, sample.cutter()
    aligned = alignment(geometry.crystal.weights, overlaps_in(geometry.crystal)).round(9)
    longest = math.inf
    if frozen_below is not None:
        longest = max(frozen_below, FINEST * geometry.typical_side)
    sizes = np.array([root.area for root in cutter.roots])
    for root in spread_over(sizes, (np.arange(points) + 0.5) / points):
        piece = cutter.roots[root]
        hosts, left = _followed(cutter, piece, longest, rng.random(MOST_CUTS).tolist())
        if hosts:
            unit = geometry.whole / geometry.grains if frozen_below is None else hosts[0]
            waits = rng.exponential(size=len(hosts)) * (rng.random(len(hosts)) >= trigger)
            sites = np.cumsum(waits * unit / hosts) + math.exp(FIRST)
            yield _Walk(aligned[piece.grain], np.log(sites), -np.diff(left), left[0])


def _followed(
    cutter: Cutter, piece: Rectangle, longest: float, chances: list[float]
) -> tuple[list[float], list[float]]:
    """The sizes of the pieces about a point, from the first that is shorter than `longest`.

    Also the chance that the point is still austenite, before each is cut and after the last.
    """
    hosts: list[float] = []
    left = [1.0]
    for chance in chances:
        children = cutter.split(piece, 0.0, 0, None, None)[2]
        rest = sum(child.area for child in children)
        after = left[-1] * min(rest / piece.area, 1.0)
        if hosts or cutter.reach(piece) < longest:
            hosts.append(piece.area)
            left.append(after)
        else:
            left[0] = after
        if not rest or (hosts and piece.area < hosts[0] * math.exp(-DEPTH - 1)):
            break
        chance *= rest
        for piece in children:
            if (chance := chance - piece.area) < 0:
                break
    return hosts, left


def _hazard(walks: list[_Walk]) -> np.ndarray:
    """Minus the logarithm of the austenite left, on the grid as far as DEPTH."""
    edges = np.append(-np.inf, np.arange(FIRST, DEPTH + STEP / 2, STEP))
    at, taken = (np.concatenate(each) for each in zip(*(walk[1:3] for walk in walks), strict=True))
    fraction = np.cumsum(np.histogram(at, edges, weights=taken)[0]) / sum(w.weight for w in walks)
    return -np.log(np.maximum(1 - fraction, math.exp(-GONE)))


def _extended(hazards: np.ndarray) -> np.ndarray:
    """The fractions, with each level's own k carrying it on."""
    k = (hazards[:, -1] - hazards[:, -1 - round(DEPTH / 2 / STEP)]) / (DEPTH / 2)
    further = min(((GONE - hazards[:, -1]) / np.maximum(k, 1e-9)).max(), LAST)
    tails = hazards[:, -1:] + k[:, np.newaxis] * np.arange(STEP, further, STEP)
    return -np.expm1(-np.hstack([hazards, tails]))


def spread_over(sizes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The rows at these places, from 0 to 1, when the sizes are laid end to end."""
    ends = np.cumsum(sizes)
    return np.searchsorted(ends[:-1], places * ends[-1], side="right")
