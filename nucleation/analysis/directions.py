"""Compare cooling with heating, or loading with unloading: activity, exponents, hysteresis."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nucleation.analysis.activity import Activity, activity_of, middle_of, noise_weights
from nucleation.analysis.difference import (
    Difference,
    LegSizes,
    above_noise,
    difference_of,
    no_verdict,
    part_of,
)
from nucleation.analysis.options import Options
from nucleation.analysis.selection import drive_values, legs_of, rows_with_values
from nucleation.analysis.sources import Source
from nucleation.experiment.legs import Leg
from nucleation.experiment.notes import Note, warning
from nucleation.experiment.quantities import DRIVES
from nucleation.experiment.spans import Spans
from nucleation.statistics.sizes.power_law import PowerLawFit, TooFewError, fit_sizes
from processes.base.errors import InputError
from processes.base.terms import option

LEAST_UNRECORDED = 0.02  # of a leg's activity; more moves its start, peak or finish


@dataclass(frozen=True)
class Exponent:
    """One quantity's power law on the legs of one direction.

    Attributes:
        exponent: The exponent of the probability density, which falls as size**-exponent.
        error: The exponent's standard error for a single leg, since cycles may repeat their plates.
            It is None for simulated hits.
        xmin: The lower cut-off of the fit, in the column's unit.
        n_tail: The number of hits in the fit.
        caution: The reason why this fit is no evidence of a power law, if there is a clear one.
        fit: The fitted power law, with the sizes that it was fitted to.
    """

    exponent: float
    error: float | None
    xmin: float
    n_tail: int
    caution: str
    fit: PowerLawFit = field(repr=False, compare=False)


@dataclass(frozen=True)
class Direction:
    """All legs of one direction. Values of the drive are in kelvin, in MPa or a fraction.

    Attributes:
        legs: The number of legs in this direction that have hits.
        rows: The number of hits on the legs of this direction.
        start: The drive's value at which the activity starts: the mean over the legs that show it.
        peak: The drive's value at which the activity is highest: the mean over the legs.
        finish: The drive's value at which the activity finishes: the mean over the legs that show
            it.
        fits: The power law of each column that has enough hits, by the column's name.
    """

    legs: int
    rows: int
    start: float | None
    peak: float | None
    finish: float | None
    fits: dict[str, Exponent]


class LegHits(NamedTuple):
    """A leg, the rows of its hits, and their activity if they show any."""

    leg: Leg
    rows: np.ndarray
    activity: Activity | None


@dataclass(frozen=True)
class ByDirection:
    """What the legs of a recording show.

    Attributes:
        quantity: The drive: "temperature", "load" or "strain".
        unit: The unit in which the user gave the drive. The values in this object are always in
            kelvin, in MPa or a fraction.
        passages: Each leg with its hits and its activity, in time order.
        directions: The results for "cooling" and "heating", or for "loading" and "unloading". A
            direction without hits is left out.
        differences: For each size, whether the two directions have different exponents.
        hysteresis: How far the reverse transformation lags behind the forward one, in kelvin, in
            MPa or as a fraction. It is the mean over the cycles that hold a whole transformation
            each way.
    """

    quantity: str
    unit: str
    passages: list[LegHits]
    directions: dict[str, Direction]
    differences: dict[str, Difference]
    hysteresis: float | None

    def to_json(self) -> dict[str, Any]:
        """These findings, for JSON.

        Returns:
            A source's entry under "temperature", "load" or "strain".
        """
        legs = [
            asdict(leg) | {"rows": len(rows), "activity": activity and asdict(activity)}
            for leg, rows, activity in self.passages
        ]
        return {
            "legs": legs,
            **{name: _plain(each) for name, each in self.directions.items()},
            "differences": {name: asdict(each) for name, each in self.differences.items()},
            "hysteresis": self.hysteresis,
        }


def _plain(direction: Direction) -> dict[str, Any]:
    names = [each.name for each in fields(Exponent) if each.repr]
    fits = {size: {n: getattr(fit, n) for n in names} for size, fit in direction.fits.items()}
    return asdict(replace(direction, fits={})) | {"fits": fits}


def by_direction(source: Source, options: Options) -> ByDirection | None:
    hits = source.catalog
    if hits is None or not (hits.drive and legs_of(hits)) or (drive := drive_values(hits)) is None:
        return None
    passages = [
        LegHits(leg, rows, activity_of(_listening(source, leg), hits["time"][rows], drive[rows]))
        for leg, rows in rows_with_values(hits, drive).items()
    ]
    directions, samples = {}, {}
    for direction in hits.drive.directions:
        if alike := [p for p in passages if p.leg.direction == direction and len(p.rows)]:
            found = {name: _sample(source, name, alike, drive, options) for name in source.sizes}
            samples[direction] = {name: sample for name, sample in found.items() if sample}
            given = options.xmin is not None
            clean = {name: _without_noise(each, given) for name, each in samples[direction].items()}
            directions[direction] = _pooled(alike, clean, not hits.metadata.origin.independent)
    differences = {
        name: _difference(
            [each.get(name) for each in samples.values()], not hits.metadata.origin.independent
        )
        for name in source.sizes
        if len(samples) == 2
    }
    name = hits.drive.quantity
    level = drive if name == "temperature" else -np.abs(drive)  # martensite forms as this falls
    hysteresis = _hysteresis(passages, level, hits[source.size]) if source.size else None
    unit = hits.drive.units[name]
    found_by_leg = ByDirection(name, unit, passages, directions, differences, hysteresis)
    return found_by_leg if directions else None


def warnings_on(found: ByDirection, recorded: Spans, has_log: bool) -> Iterator[Note]:
    if found.hysteresis is not None and found.hysteresis < 0:
        quantity = DRIVES[found.quantity]
        cause = f"The log's clock may be off ({option('log_offset')}), or its" if has_log else "The"
        text = (
            f"the hysteresis is {found.hysteresis:.3g} {quantity.unit}, and a real one is never "
            f"below zero. {cause} sensor may not follow the sample "
            f"({option(f'{quantity.name}_column')})"
        )
        yield warning("negative-hysteresis", text, ["legs", "hysteresis"], value=found.hysteresis)
    broken = [str(p.leg) for p in found.passages if _is_interrupted(p, recorded)]
    if broken:
        text = (
            f"a part of the activity of {', '.join(broken[:3])}{', ...' * bool(broken[3:])} was "
            "not recorded or is excluded, so the start, peak and finish are those of the rest"
        )
        yield warning("activity-interrupted", text, ["legs", "hysteresis"], legs=[*broken])


def _is_interrupted(passage: LegHits, recorded: Spans) -> bool:
    if not passage.activity:
        return False
    first, last = passage.activity.times
    margin = 0.05 * (last - first)  # a gap beside the activity may hide its edge
    span = max(first - margin, recorded[0][0]), min(last + margin, recorded[-1][1])
    return span[1] - span[0] - recorded.within(*span).seconds > LEAST_UNRECORDED * (last - first)


def _listening(source: Source, leg: Leg) -> Spans:
    return source.metadata.recorded.within(leg.start, leg.end)


def _sample(
    source: Source, name: str, alike: list[LegHits], drive: np.ndarray, options: Options
) -> LegSizes | None:
    assert source.catalog is not None
    column = source.catalog[name]
    usable, time = np.isfinite(column) & (column > 0), source.catalog["time"]
    alike = [p._replace(rows=p.rows[usable[p.rows]]) for p in alike if usable[p.rows].any()]
    if not (parts := [each.rows for each in alike]):
        return None
    noise = np.concatenate(
        [noise_weights(_listening(source, p.leg), time[p.rows], p.activity) for p in alike]
    )
    rows, leg = np.concatenate(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))
    sizes, values = part_of(source.sizes[name], column[rows])
    try:
        fit = fit_sizes(sizes, *source.window(name, options))
    except TooFewError:
        return None
    return LegSizes(values, drive[rows], leg, noise, fit)


def _without_noise(sample: LegSizes, xmin_is_given: bool) -> LegSizes:
    """Noise hits steepen a law, and the more so the longer the instrument listened in the quiet.

    So the hits of the quiet are left out, and the cut-off is raised above the rest of the noise.
    """
    own, active = sample.fit, sample.noise == 0
    if (clean := above_noise(sample)) <= own.xmin:
        return sample
    sizes, values = part_of(own.sizes, sample.values[active])
    for xmin in [own.xmin] if xmin_is_given else [clean, own.xmin]:
        with suppress(InputError):  # too few are left
            if not (fit := fit_sizes(sizes, xmin, own.xmax)).caution:
                return LegSizes(values, sample.drive[active], sample.leg[active], 0 * values, fit)
    return sample


def _pooled(alike: list[LegHits], samples: dict[str, LegSizes], simulated: bool) -> Direction:
    fits = {}
    for name, (values, _, leg, _, fit) in samples.items():
        fullest = np.bincount(leg[values >= fit.xmin * (1 - 1e-9)])
        error = None if simulated else fit.error * float(fullest.sum() / fullest.max()) ** 0.5
        fits[name] = Exponent(fit.exponent, error, fit.xmin, fit.n_tail, fit.caution, fit)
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


def _difference(pair: list[LegSizes | None], simulated: bool) -> Difference:
    forward, reverse = pair
    if simulated:
        return no_verdict("a simulated cycle's exponents have no errors")
    if not (forward and reverse):
        return no_verdict("a direction has too few hits to fit")
    return difference_of(forward, reverse)


def _hysteresis(passages: list[LegHits], level: np.ndarray, sizes: np.ndarray) -> float | None:
    """From each whole leg and the next, by the larger half of the hits of the quieter one."""
    widths = []
    for one, other in pairwise(passages):
        if one.leg.direction == other.leg.direction or not (one.activity and other.activity):
            continue
        if one.activity.whole and other.activity.whole:
            count = min(one.activity.hits, other.activity.hits) // 2
            first, second = (middle_of(level[p.rows], sizes[p.rows], count) for p in (one, other))
            widths.append(second - first if one.leg.forward else first - second)
    return _mean(widths)
