"""Cooling and heating side by side, each pooled over its cycles."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nucleation.analysis.activity import Activity, activity_of, middle_of, noise_weights
from nucleation.analysis.difference import Difference, Sample, difference_of, no_verdict, part_of
from nucleation.analysis.options import Options
from nucleation.analysis.selection import kelvin_of, legs_of, rows_with_kelvin
from nucleation.analysis.sources import Source
from nucleation.experiment.legs import DIRECTIONS, Leg
from nucleation.statistics.sizes.power_law import TooFewError, fit_sizes


@dataclass(frozen=True)
class Exponent:
    """One quantity's power law on the legs of one direction.

    Attributes:
        exponent: That of the density.
        error: That of a single leg, since cycles may repeat their plates. None if it is simulated.
        xmin: The lower cut-off.
        n_tail: How many hits were fitted.
        caution: Why this is no evidence of a power law, if that is plain.
    """

    exponent: float
    error: float | None
    xmin: float
    n_tail: int
    caution: str


@dataclass(frozen=True)
class Direction:
    """All legs of cooling, or all of heating.

    Attributes:
        legs: How many have hits.
        rows: How many hits they have.
        start: Of the activity, in kelvin: the mean over the legs that show one.
        peak: The same.
        finish: The same.
        fits: For each quantity that has hits enough.
    """

    legs: int
    rows: int
    start: float | None
    peak: float | None
    finish: float | None
    fits: dict[str, Exponent]


class Passage(NamedTuple):
    """A leg, the rows of its hits, and their activity if they show any."""

    leg: Leg
    rows: np.ndarray
    activity: Activity | None


@dataclass(frozen=True)
class ByTemperature:
    """What the temperatures of a recording show.

    Attributes:
        passages: One for each leg, in time order.
        directions: "cooling" and "heating", as far as they have hits.
        differences: For each quantity, whether the two have different exponents.
        hysteresis: In kelvin, the mean over the cycles that hold a whole transformation each way.
    """

    passages: list[Passage]
    directions: dict[str, Direction]
    differences: dict[str, Difference]
    hysteresis: float | None

    def to_json(self) -> dict[str, Any]:
        """The same, for JSON.

        Returns:
            A source's entry under "temperature".
        """
        legs = [
            asdict(leg) | {"rows": len(rows), "activity": activity and asdict(activity)}
            for leg, rows, activity in self.passages
        ]
        return {
            "legs": legs,
            **{name: asdict(each) for name, each in self.directions.items()},
            "differences": {name: asdict(each) for name, each in self.differences.items()},
            "hysteresis": self.hysteresis,
        }


def by_direction(source: Source, options: Options) -> ByTemperature | None:
    hits = source.catalog
    if hits is None or not legs_of(hits) or (kelvin := kelvin_of(hits)) is None:
        return None
    passages = [
        Passage(leg, rows, activity_of(leg, hits["time"][rows], kelvin[rows]))
        for leg, rows in rows_with_kelvin(hits, kelvin).items()
    ]
    directions, samples = {}, {}
    for direction in DIRECTIONS["temperature"]:
        if alike := [p for p in passages if p.leg.direction == direction and len(p.rows)]:
            found = {name: _sample(source, name, alike, kelvin, options) for name in source.sizes}
            samples[direction] = {name: sample for name, sample in found.items() if sample}
            directions[direction] = _pooled(
                alike, samples[direction], not hits.metadata.origin.independent
            )
    differences = {
        name: _difference(
            [each.get(name) for each in samples.values()], not hits.metadata.origin.independent
        )
        for name in source.sizes
        if len(samples) == 2
    }
    hysteresis = _hysteresis(passages, kelvin, hits[source.size]) if source.size else None
    return ByTemperature(passages, directions, differences, hysteresis) if directions else None


def _sample(
    source: Source, name: str, alike: list[Passage], kelvin: np.ndarray, options: Options
) -> Sample | None:
    assert source.catalog is not None
    column = source.catalog[name]
    usable, time = np.isfinite(column) & (column > 0), source.catalog["time"]
    alike = [p._replace(rows=p.rows[usable[p.rows]]) for p in alike if usable[p.rows].any()]
    if not (parts := [each.rows for each in alike]):
        return None
    noise = np.concatenate([noise_weights(p.leg, time[p.rows], p.activity) for p in alike])
    rows, leg = np.concatenate(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))
    sizes, values = part_of(source.sizes[name], column[rows])
    try:
        fit = fit_sizes(sizes, *source.window(name, options))
    except TooFewError:
        return None
    return Sample(values, kelvin[rows], leg, noise, fit)


def _pooled(alike: list[Passage], samples: dict[str, Sample], simulated: bool) -> Direction:
    fits = {}
    for name, (values, _, leg, _, fit) in samples.items():
        fullest = np.bincount(leg[values >= fit.xmin * (1 - 1e-9)])
        error = None if simulated else fit.error * float(fullest.sum() / fullest.max()) ** 0.5
        fits[name] = Exponent(fit.exponent, error, fit.xmin, fit.n_tail, fit.caution)
    active = [each.activity for each in alike if each.activity]
    active = [each for each in active if each.whole] or active  # a partial cycle would bias them
    return Direction(
        len(alike),
        sum(len(each.rows) for each in alike),
        _mean([each.start for each in active]),
        _mean([each.peak for each in active]),
        _mean([each.finish for each in active]),
        fits,
    )


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def _difference(pair: list[Sample | None], simulated: bool) -> Difference:
    cooling, heating = pair
    if simulated:
        return no_verdict("a simulated cycle's exponents have no errors")
    if not (cooling and heating):
        return no_verdict("a direction has too few hits to fit")
    return difference_of(cooling, heating)


def _hysteresis(passages: list[Passage], kelvin: np.ndarray, sizes: np.ndarray) -> float | None:
    """From each whole leg and the next, by the larger half of the hits of the quieter one."""
    widths = []
    for one, other in pairwise(passages):
        if one.leg.direction == other.leg.direction or not (one.activity and other.activity):
            continue
        if one.activity.whole and other.activity.whole:
            count = min(one.activity.hits, other.activity.hits) // 2
            first, second = (middle_of(kelvin[p.rows], sizes[p.rows], count) for p in (one, other))
            widths.append(second - first if one.leg.direction == "cooling" else first - second)
    return _mean(widths)
