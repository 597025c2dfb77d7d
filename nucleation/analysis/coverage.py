"""Find the legs that hold the whole transformation, and why others do not. The method is ours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nucleation.analysis.activity import Activity, activity_of
from nucleation.analysis.selection import drive_values, rows_with_values
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.drive import Drive
from nucleation.experiment.legs import Leg
from nucleation.experiment.spans import Spans

EDGES = ("start", "finish")
LEAST_UNRECORDED = 0.02  # of a leg's activity; more moves its start, peak or finish
BESIDE = 0.05  # of a leg's activity; a pause so near to its edge may hide that edge
LEAST_BEYOND = 0.03  # of the activity's range, by which the drive must go past a true edge


class LegHits(NamedTuple):
    """A leg, the rows of its hits, and their activity if they show any."""

    leg: Leg
    rows: np.ndarray
    activity: Activity | None


def passages_of(hits: Catalog, listening: Spans) -> list[LegHits]:
    """Each leg's activity, without an edge that a pause or a hold has made."""
    drive, values = hits.drive, drive_values(hits)
    assert drive and values is not None
    passages = []
    for leg, rows in rows_with_values(hits, values).items():
        heard = listening.within(leg.start, leg.end)
        if found := activity_of(heard, hits["time"][rows], values[rows]):
            start, finish = (
                None if _is_false(found, leg, side, listening, drive) else getattr(found, edge)
                for side, edge in enumerate(EDGES)
            )
            found = replace(found, start=start, finish=finish)
        passages.append(LegHits(leg, rows, found))
    return passages


def _is_false(activity: Activity, leg: Leg, side: int, listening: Spans, drive: Drive) -> bool:
    if (value := getattr(activity, EDGES[side])) is None or is_hidden(activity, side, listening):
        return True
    first, last = activity.times
    outside = (last, leg.end) if side else (leg.start, first)
    readings = slice(*np.searchsorted(drive.time, outside))
    path = drive.values[drive.quantity][readings]
    if drive.measured and len(path) < 3:  # nothing shows where the drive went
        return False
    path = path if drive.measured else drive.at(outside)
    # The upper quartile, as a sensor's noise and an overshoot also reach beyond a hold.
    beyond = np.quantile(np.abs(path - value), 0.75)
    return bool(beyond < LEAST_BEYOND * np.ptp(drive.at(activity.times)))


def _unheard(listening: Spans, first: float, last: float) -> float:
    """The seconds of the pauses between two times."""
    first, last = max(first, listening[0][0]), min(last, listening[-1][1])
    return last - first - listening.within(first, last).seconds


def is_hidden(activity: Activity, side: int, listening: Spans) -> bool:
    """Whether a pause lies at the start (side 0) or at the finish (side 1) of the activity."""
    length = listening.within(*activity.times).seconds
    outside = activity.times[side] + BESIDE * length * (1 if side else -1)
    # Noise beyond a pause may be taken for the edge, so the whole flank is searched.
    return _unheard(listening, *sorted([outside, activity.core[side]])) > LEAST_UNRECORDED * length


def is_interrupted(activity: Activity, listening: Spans) -> bool:
    first, last = activity.times
    margin = BESIDE * (last - first)
    return _unheard(listening, first - margin, last + margin) > LEAST_UNRECORDED * (last - first)


def after_partial_legs(passages: Sequence[LegHits], drive: Drive, listening: Spans) -> set[str]:
    """The names of the legs that begin in a partly transformed sample, after an early turn."""
    finishes: dict[str, list[float]] = {}
    for leg, _, activity in passages:
        if activity and activity.finish is not None:
            finishes.setdefault(leg.direction, []).append(activity.finish)
    usual = {direction: np.median(values) for direction, values in finishes.items()}
    names, unfinished = set(), False
    for leg, _, activity in passages:
        if unfinished:
            names.add(str(leg))
        low, high = np.sort(drive.at([leg.start, leg.end]))
        if (activity and activity.finish is not None) or low < usual.get(leg.direction, low) < high:
            unfinished = False
        elif activity:  # A leg without activity leaves the sample as it was.
            unfinished = not is_hidden(activity, 1, listening)
    return names
