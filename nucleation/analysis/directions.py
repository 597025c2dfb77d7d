"""Compare cooling with heating, or loading with unloading: activity, exponents, hysteresis."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from nucleation.analysis.activity import FEWEST, middle_of, noise_weights
from nucleation.analysis.checks.gaps import without_gaps
from nucleation.analysis.coverage import EDGES, LegHits, after_partial_legs, is_hidden, passages_of
from nucleation.analysis.difference import (
    Difference,
    LegSizes,
    above_noise,
    difference_of,
    no_verdict,
    part_of,
)
from nucleation.analysis.options import Options
from nucleation.analysis.selection import drive_values, legs_of
from nucleation.analysis.sources import Source
from nucleation.experiment.options import given
from nucleation.experiment.spans import Spans
from nucleation.statistics.sizes.power_law import PowerLawFit, TooFewError, fit_sizes
from processes.base.errors import InputError
from processes.base.terms import option

MARKS = ("start", "peak", "finish")
CUTS = ("start", "end", "exclude", "temperatures", "loads", "strains")  # options that cut a leg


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
        unavailable: For each of "start", "peak" and "finish" that has no value, the reason.
    """

    legs: int
    rows: int
    start: float | None
    peak: float | None
    finish: float | None
    fits: dict[str, Exponent]
    unavailable: dict[str, str] = field(default_factory=dict)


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
        partial: The names of the legs that have activity but do not show the whole transformation,
            or that follow a leg which turned back before its finish. The means leave them out,
            unless a direction has no other leg.
    """

    quantity: str
    unit: str
    passages: list[LegHits]
    directions: dict[str, Direction]
    differences: dict[str, Difference]
    hysteresis: float | None
    partial: list[str]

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
            "partial": self.partial,
        }


def _plain(direction: Direction) -> dict[str, Any]:
    names = [each.name for each in fields(Exponent) if each.repr]
    fits = {size: {n: getattr(fit, n) for n in names} for size, fit in direction.fits.items()}
    return asdict(replace(direction, fits={})) | {"fits": fits}


def by_direction(source: Source, options: Options) -> ByDirection | None:
    hits = source.catalog
    if hits is None or not (hits.drive and legs_of(hits)) or (drive := drive_values(hits)) is None:
        return None
    listening, whole = listening_of(source), source.whole or hits
    passages = passages_of(hits, listening)
    # The sample remembers the legs that the user has left out.
    heard = without_gaps(whole.recorded, source.metadata.notes)
    uncut = passages if len(whole) == len(hits) else passages_of(whole, heard)
    following = after_partial_legs(uncut, hits.drive, heard)
    full = [p for p in passages if p.activity and p.activity.whole and str(p.leg) not in following]
    directions, samples = {}, {}
    for direction in hits.drive.directions:
        if alike := [p for p in passages if p.leg.direction == direction and len(p.rows)]:
            found = {name: _sample(source, name, alike, drive, options) for name in source.sizes}
            samples[direction] = {name: sample for name, sample in found.items() if sample}
            fixed = options.xmin is not None
            clean = {name: _without_noise(each, fixed) for name, each in samples[direction].items()}
            pooled = _pooled(alike, following, clean, not hits.metadata.origin.independent)
            reasons = {
                mark: _why_none(mark, alike, uncut, source, options)
                for mark in MARKS
                if getattr(pooled, mark) is None
            }
            directions[direction] = replace(pooled, unavailable=reasons)
    differences = {
        name: _difference(
            [each.get(name) for each in samples.values()], not hits.metadata.origin.independent
        )
        for name in source.sizes
        if len(samples) == 2
    }
    name = hits.drive.quantity
    level = drive if name == "temperature" else -np.abs(drive)  # martensite forms as this falls
    hysteresis = _hysteresis(full, level, hits[source.size]) if source.size else None
    unit = hits.drive.units[name]
    used = {p.leg for p in full}
    partial = [str(p.leg) for p in passages if p.activity and p.leg not in used]
    found_by_leg = ByDirection(name, unit, passages, directions, differences, hysteresis, partial)
    return found_by_leg if directions else None


def listening_of(source: Source) -> Spans:
    """The time that was recorded, is not excluded, and is not taken for a pause."""
    return without_gaps(source.metadata.recorded, source.metadata.notes)


def _why_none(
    mark: str,
    alike: list[LegHits],
    uncut: list[LegHits],
    source: Source,
    options: Options,
) -> str:
    """Why no leg of a direction gives this mark. `uncut` are the legs before any selection."""
    names = {str(p.leg) for p in alike}
    active = [(p.leg, p.activity) for p in alike if p.activity]
    if any(getattr(activity, mark) is not None for _, activity in active):
        return "the leg before it turned back before the transformation had finished"
    shown = any(getattr(p.activity, mark, None) is not None for p in uncut if str(p.leg) in names)
    if shown and (cuts := [option(name) for name in given(options, "window") if name in CUTS]):
        return f"your choice of hits ({', '.join(cuts)}) leaves out a part of the activity"
    if not active:
        if (most := max(len(p.rows) for p in alike)) < FEWEST:
            return (
                f"a leg needs {FEWEST} hits, and the fullest has {most}. Legs are not pooled for "
                f"this, but the figure of the activity shows their mean"
            )
        return f"no leg has {FEWEST} hits that stand out from a steady rate of noise"
    side, listening = EDGES.index(mark), listening_of(source)
    if any(is_hidden(activity, side, listening) for _, activity in active):
        return "the recording has a pause there"
    assert source.whole and source.whole.drive
    (first, _), (_, last) = source.whole.recorded[0], source.whole.recorded[-1]
    if not any(leg.end >= last if side else leg.start <= first for leg, _ in active):
        return "the hits do not die away before the turn between the legs"
    # An example that holds the whole recording, with some silence at both ends.
    spare = 0.05 * (last - first)
    span = (
        f"{math.floor(0 if 0 < first < last - first else first - spare)},{math.ceil(last + spare)}"
    )
    return (
        f"the hits do not die away at the {('start', 'end')[side]} of the recording. If the "
        f"instrument listened in silence there, give its times, as in {option('recorded', span)}"
    )


def _sample(
    source: Source, name: str, alike: list[LegHits], drive: np.ndarray, options: Options
) -> LegSizes | None:
    assert source.catalog is not None
    column = source.catalog[name]
    usable, time = np.isfinite(column) & (column > 0), source.catalog["time"]
    alike = [p._replace(rows=p.rows[usable[p.rows]]) for p in alike if usable[p.rows].any()]
    if not (parts := [each.rows for each in alike]):
        return None
    heard = listening_of(source)
    noise = np.concatenate(
        [noise_weights(heard.within(leg.start, leg.end), time[r], a) for leg, r, a in alike]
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


def _pooled(
    alike: list[LegHits], following: set[str], samples: dict[str, LegSizes], simulated: bool
) -> Direction:
    fits = {}
    for name, (values, _, leg, _, fit) in samples.items():
        fullest = np.bincount(leg[values >= fit.xmin * (1 - 1e-9)])
        error = None if simulated else fit.error * float(fullest.sum() / fullest.max()) ** 0.5
        fits[name] = Exponent(fit.exponent, error, fit.xmin, fit.n_tail, fit.caution, fit)
    active = [p.activity for p in alike if p.activity and str(p.leg) not in following]
    active = [each for each in active if each.whole] or active  # a partial cycle would bias them
    # A partly transformed sample starts late.
    active = active or [replace(p.activity, start=None) for p in alike if p.activity]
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


def _hysteresis(full: list[LegHits], level: np.ndarray, sizes: np.ndarray) -> float | None:
    """From each full leg and the next, by the larger half of the hits of the quieter one."""
    widths = []
    for one, other in pairwise(full):
        if one.leg.direction != other.leg.direction and one.activity and other.activity:
            count = min(one.activity.hits, other.activity.hits) // 2
            first, second = (middle_of(level[p.rows], sizes[p.rows], count) for p in (one, other))
            widths.append(second - first if one.leg.forward else first - second)
    return _mean(widths)
