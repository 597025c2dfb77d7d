"""Warn of legs that no real sample could give, and name the legs that the means leave out."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from nucleation.analysis.activity import FEWEST
from nucleation.analysis.coverage import is_interrupted
from nucleation.analysis.directions import ByDirection, listening_of
from nucleation.analysis.leg_text import in_own_unit
from nucleation.analysis.selection import drive_values
from nucleation.analysis.sources import Source
from nucleation.experiment.notes import Note, Part, remark, warning
from nucleation.experiment.quantities import DRIVES
from processes.base.terms import option

MOST_BEYOND = 0.1  # of the hits may lie beyond a stated ramp, as noise after its end does
DOUBTS: tuple[Part, ...] = ("legs", "hysteresis")


def notes_on(found: ByDirection, source: Source) -> Iterator[Note]:
    yield from _beyond_ramp(source)
    yield from _negative_hysteresis(found, source)
    yield from _cycles_disagree(found, source)
    listening = listening_of(source)
    if broken := [str(g) for g, _, a in found.passages if a and is_interrupted(a, listening)]:
        text = (
            f"a part of the activity of {_listed(broken)} was not recorded or is excluded, so "
            "the start, peak and finish are those of the rest"
        )
        yield warning("activity-interrupted", text, DOUBTS, legs=[*broken])
    yield from _partial(found)
    yield from _quiet(found)


def _listed(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def _partial(found: ByDirection) -> Iterator[Note]:
    partial, active = {*found.partial}, [p.leg for p in found.passages if p.activity]
    has_full = {leg.direction for leg in active if str(leg) not in partial}
    if left := [str(leg) for leg in active if str(leg) in partial and leg.direction in has_full]:
        text = (
            f"the start, peak, finish and hysteresis leave out {_listed(left)}. Such a leg does "
            "not show the whole transformation, or follows a leg that turned back early"
        )
        yield remark("partial-legs", text, legs=[*left])
    if used := [str(leg) for leg in active if leg.direction not in has_full]:
        text = (
            f"the whole transformation is not seen on {_listed(used)}, so the values given are "
            "those of the part that is seen"
        )
        yield remark("no-full-leg", text, legs=[*used])


def _quiet(found: ByDirection) -> Iterator[Note]:
    heard = [p for p in found.passages if len(p.rows)]
    shown = {p.leg.direction for p in heard if p.activity}
    if quiet := [str(p.leg) for p in heard if not p.activity and p.leg.direction in shown]:
        text = (
            f"the start, peak and finish leave out {len(quiet):,} of {len(heard):,} legs, which "
            f"have under {FEWEST} hits that stand out from the noise: {_listed(quiet)}"
        )
        yield remark("quiet-legs", text, legs=[*quiet])


def _suspect(source: Source, quantity: str) -> str:
    """A sentence on what may be wrong with the drive."""
    metadata, sensor = source.metadata, option(f"{quantity}_column")
    if metadata.drive and not metadata.drive.measured:
        return f"The stated ramp may lack a hold or a delay: give a table with {option('log')}"
    clock = f"The log's clock may be off ({option('log_offset')}), or its"
    return f"{'The' if metadata.log is None else clock} sensor may not follow the sample ({sensor})"


def _beyond_ramp(source: Source) -> Iterator[Note]:
    hits = source.catalog
    if not hits or not hits.drive or hits.drive.measured or (values := drive_values(hits)) is None:
        return
    if (share := float(np.isnan(values[np.isfinite(hits["time"])]).mean())) > MOST_BEYOND:
        text = (
            f"{share:.0%} of the hits lie outside the ramp, which ends at "
            f"{hits.drive.time[-1]:,.0f} s. {_suspect(source, hits.drive.quantity)}. If the ramp "
            f"is right, leave those hits out with {option('start')} or {option('end')}"
        )
        yield warning("hits-beyond-ramp", text, DOUBTS, share=share)


def _width(found: ByDirection) -> float | None:
    """The transformation's, from start to finish, and no less than a controller's swing."""
    widths = [
        abs(a.finish - a.start)
        for *_, a in found.passages
        if a and a.start is not None and a.finish is not None
    ]
    return max(float(np.median(widths)), DRIVES[found.quantity].least_leg) if widths else None


def _negative_hysteresis(found: ByDirection, source: Source) -> Iterator[Note]:
    lag, what = found.hysteresis, "the hysteresis"
    if lag is None and (width := _width(found)):
        peaks = [(leg, activity.peak) for leg, _, activity in found.passages if activity]
        for (one, first), (other, second) in pairwise(peaks):
            rise = second - first if found.quantity == "temperature" else abs(first) - abs(second)
            between = rise if one.forward else -rise
            # Peaks scatter more than medians do, and an early turn moves them.
            if one.direction != other.direction and between < -width / 2:
                lag, what = between, f"the hysteresis between the peaks of {one} and {other}"
                break
    if lag is not None and lag < 0:
        text = (
            f"{what} is {lag:.3g} {DRIVES[found.quantity].unit}, and a real one is never below "
            f"zero. {_suspect(source, found.quantity)}"
        )
        yield warning("negative-hysteresis", text, DOUBTS, value=lag)


def _cycles_disagree(found: ByDirection, source: Source) -> Iterator[Note]:
    if not (width := _width(found)):
        return
    for direction in found.directions:
        peaks = {g: a.peak for g, _, a in found.passages if a and g.direction == direction}
        if peaks and (spread := max(peaks.values()) - min(peaks.values())) > width:
            ends = sorted(peaks, key=peaks.__getitem__)
            low, high = (
                f"{g} peaks at {in_own_unit(found, [peaks[g]])}" for g in (ends[0], ends[-1])
            )
            text = (
                f"{low}, but {high}, and the transformation is only "
                f"{in_own_unit(found, [width], change=True)} wide. "
                f"{_suspect(source, found.quantity)}. If the sample has changed, analyse its "
                f"cycles apart with {option('cycle')}"
            )
            legs = [str(ends[0]), str(ends[-1])]
            yield warning("cycles-disagree", text, DOUBTS, legs=[*legs], spread=spread, width=width)
            return
