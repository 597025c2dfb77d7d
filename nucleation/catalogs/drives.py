"""The hits' temperatures and legs: from a column of theirs, a separate log, or a stated ramp."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nucleation.catalogs import drive_columns as logged
from nucleation.catalogs.times import DAY, read_time
from nucleation.experiment import conditions, names
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.drive import Drive
from nucleation.experiment.legs import Leg, erratic, faults, find_legs, least_leg
from nucleation.experiment.measures import RATES, Measure, in_units, kelvin, measured
from nucleation.experiment.notes import Note, guess, remark
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError

NAME = "temperature"
MOST_FAULTY = 0.2  # of the readings
LEAST_COVERED = 0.5  # of the hits, by a log or a ramp
Ramp = str | Sequence[float | str]


class Course(NamedTuple):
    """Kelvin against seconds, in time order."""

    times: np.ndarray
    kelvin: np.ndarray
    legs: tuple[Leg, ...]
    label: str
    notes: list[Note]


def from_column(
    hits: Catalog, sheet: Sheet, taken: Collection[int], name: str | None, unit: str | None
) -> Catalog:
    """`taken` are the columns with other roles. One that nobody asked for cannot stop a reading."""
    found = [sheet.position(name)] if name else _candidates(sheet, taken)
    if not found:
        if unit:
            raise InputError(
                f"{sheet.source} has no temperature among its columns ({sheet.listing()}): "
                "name one with --temperature-column"
            )
        return hits
    title = sheet.names[found[0]]
    try:
        column = replace(logged.read(sheet, NAME, found[0], unit), values=hits[title])
        if "time" in hits:
            course, sound = _course(hits["time"], column)
            values = np.interp(hits["time"], course.times, course.kelvin, np.nan, np.nan)
            values[sound] = course.kelvin  # on a coarse clock, hits of one time may differ
            if filled := np.isfinite(values).sum() - len(sound):
                course.notes.append(
                    remark(
                        "drive-interpolated",
                        f"the temperature of {filled:,} hit(s) is interpolated",
                    )
                )
        else:
            (column,) = logged.with_temperature_units([column])
            values = column.converted()
            course = Course(values[:0], values[:0], (), _label(column), _assumed(column))
    except InputError as error:
        if name or unit:
            raise
        why = str(error).removeprefix(sheet.source).lstrip(":, ")
        hits.metadata = hits.metadata.noting(
            remark("drive-unused", f"{title} is not used as the temperature: {why}")
        )
        return hits
    course.notes.extend(_runners_up(sheet, found))
    return _with(hits, course, values)


def from_log(hits: Catalog, log: Sheet, name: str | None, unit: str | None) -> Catalog:
    clocks = names.candidates(log.names, log.units)["time"]
    found = [log.position(name)] if name else _candidates(log, ())
    clocks = [at for at in clocks if at not in found[:1]]
    time = read_time(log, {"time": clocks[0]} if clocks else {}, None) if found else None
    if not time:
        mend = "head one Time [s]" if found else "name one with --temperature-column"
        raise InputError(
            f"{log.source} has no {'time' if found else NAME} among its columns "
            f"({', '.join(log.names)}): {mend}"
        )
    order = np.argsort(time.values, kind="stable")
    column = logged.read(log, NAME, found[0], unit)
    course, _ = _course(time.values[order], replace(column, values=column.values[order]))
    heard = _times(hits, "--temperature-log")
    if "[clock]" in time.label and course.times[-1] >= np.nanmax(heard) + DAY:
        raise InputError(
            f"{log.source} runs on for over a day after the hits, and each file's clock counts "
            "from its own first day: cut the log to the days of the hits"
        )
    said = (*log.notes, *_runners_up(log, found))
    course.notes.extend(note.reworded(f"{log.source}: {note}") for note in said)
    gaps = np.diff(course.times)
    step = float(np.median(gaps[gaps > 0])) if gaps.any() else 0.0
    pauses = np.flatnonzero(gaps > 20 * step)
    if unseen := np.isin(np.searchsorted(course.times, heard) - 1, pauses).sum():
        course.notes.append(
            remark(
                "log-pauses",
                f"{unseen:,} hit(s) fall in pauses of {log.source}, of up to {gaps.max():,.0f} s, "
                "across which the temperature is taken to change evenly",
            )
        )
    course = course._replace(label=f"{course.label} of {log.source}")
    return _along(hits, course, log.source, min(step, 0.01 * np.ptp(course.times)))


def from_ramp(hits: Catalog, ramp: Ramp) -> Catalog:
    """The temperature at time 0, any others at which it turns or ends, and the rate."""
    parts = ramp.split(",") if isinstance(ramp, str) else ramp
    parts = list(parts) if isinstance(parts, Collection) else []
    example = "320K,-1K/min or 320K,220K,320K,1K/min"
    given = measured("ramp", parts[-1], example=example) if len(parts) > 1 else None
    if not (isinstance(given, Measure) and given.unit in RATES and given.number):
        raise InputError(
            f"ramp must be temperatures and then a rate with its unit, as in {example}; "
            f"not {str(ramp)[:60]!r}"
        )
    path = np.array([kelvin("ramp", part) for part in parts[:-1]])
    rate, heard = in_units("ramp", given, RATES) / 60, _times(hits, "--ramp")
    if len(path) == 1:
        path = np.append(path, path[0] + rate * max(np.nanmax(heard), 1) * (1 + 1e-9))
    if not 0 < path.min() <= path.max() < logged.HOTTEST:
        raise InputError(
            f"the ramp would go from {path[0]:.5g} K to {path[-1]:.5g} K: it starts at time 0, "
            f"and the last hit is at {np.nanmax(heard):,.0f} s, so check its rate and --time-unit"
        )
    times = np.append(0, np.cumsum(np.abs(np.diff(path) / rate)))
    label = f"a ramp from {path[0]:g} K at time 0, {'falling' if path[1] < path[0] else 'rising'}"
    label += f" {abs(rate) * 60:g} K/min"
    return _along(hits, Course(times, path, find_legs(times, path), label, []), "the ramp", 0)


def _candidates(sheet: Sheet, taken: Collection[int]) -> list[int]:
    return [at for at in conditions.candidates(NAME, sheet.names, sheet.units) if at not in taken]


def _runners_up(sheet: Sheet, found: list[int]) -> list[Note]:
    return names.notes_on_choice(NAME, [sheet.names[at] for at in found])


def _label(column: logged.Logged) -> str:
    stated = conditions.unit_of(NAME, conditions.split_unit(NAME, column.title)[1])
    return column.title if stated == column.unit else f"{column.title} [{column.unit}]"


def _assumed(column: logged.Logged) -> list[Note]:
    return (
        [guess("unit-assumed", column.account)] if column.reason not in ("", ", as given") else []
    )


def _course(times: np.ndarray, column: logged.Logged) -> tuple[Course, np.ndarray]:
    """From the sound readings, which are also those that tell the unit; and their rows."""
    known = np.isfinite(times) & np.isfinite(column.values)
    if known.sum() < 2:
        raise InputError(f"{column.source}: {column.title} has under two readings with a time")
    times, readings = times[known], column.values[known]
    faulty = faults(times, readings)
    if faulty.mean() > MOST_FAULTY:
        raise InputError(
            f"{column.source}: {column.title} jumps as no temperature could, first near "
            f"{times[np.argmax(faulty != faulty[0])]:,.0f} s: check --temperature-column"
        )
    (column,) = logged.with_temperature_units([replace(column, values=readings[~faulty])])
    notes = _assumed(column)
    if faulty.any():
        notes.append(
            remark(
                "readings-dropped",
                f"{faulty.sum():,} reading(s) of {column.title}, such as {readings[faulty][0]:g}, "
                "jump away from the others and are passed over",
            )
        )
    times, values = times[~faulty], column.converted()
    least = least_leg(times, values)
    if not (legs := find_legs(times, values, least)):
        notes.append(
            remark(
                "no-legs",
                f"{column.title} shows no cooling or heating: it stays within {np.ptp(values):.3g} "
                "K, "
                f"and a leg needs over {least:.3g} K",
            )
        )
    elif erratic(values, legs):
        raise InputError(
            f"{column.source}: {column.title} rises and falls from reading to reading, as no "
            "temperature could: check --temperature-column"
        )
    return Course(times, values, legs, _label(column), notes), np.flatnonzero(known)[~faulty]


def _times(hits: Catalog, flag: str) -> np.ndarray:
    if "time" not in hits or not np.isfinite(hits["time"]).any():
        raise InputError(
            f"{flag} needs the hits' times, and {hits.metadata.source} has none: "
            "name their column with --time-column"
        )
    return hits["time"]


def _along(hits: Catalog, course: Course, title: str, slack: float) -> Catalog:
    """Hits within `slack` seconds of the course's ends have the temperatures of those."""
    heard, (first, last) = hits["time"], course.times[[0, -1]]
    covered = (heard >= first - slack) & (heard <= last + slack)
    spans = (
        f"{title} runs from {first:,.0f} to {last:,.0f} s, and the hits from "
        f"{np.nanmin(heard):,.0f} to {np.nanmax(heard):,.0f} s"
    )
    if covered.mean() < LEAST_COVERED:
        raise InputError(
            f"{spans}, so it covers {covered.mean():.0%} of them: give both the same zero and "
            "unit of time"
        )
    course.notes.append(
        guess("clocks-assumed-alike", f"{spans}; they are taken to share one clock")
    )
    if legs := list(course.legs):
        legs[0] = replace(legs[0], start=float(np.min(heard[covered], initial=first)))
        legs[-1] = replace(legs[-1], end=float(np.max(heard[covered], initial=last)))
    values = np.where(covered, np.interp(heard, course.times, course.kelvin), np.nan)
    return _with(hits, course._replace(legs=tuple(legs)), values)


def _with(hits: Catalog, course: Course, values: np.ndarray) -> Catalog:
    name = "kelvin" if hits.spelling(NAME) in hits else NAME  # a file's column keeps its own name
    if missing := np.isnan(values).sum():
        course.notes.append(remark("hits-without-drive", f"{missing:,} hit(s) have no temperature"))
    old = hits.metadata
    metadata = replace(
        old,
        recognised=old.recognised | {NAME: course.label},
        units=old.units | {name: "K"},
        notes=(*old.notes, *course.notes),
        legs=course.legs,
        drive=Drive(course.times, temperature=course.kelvin, measured=True)
        if len(course.times)
        else None,
        drive_columns={NAME: name},
    )
    columns = {name: partial(hits.__getitem__, name) for name in hits}
    return Catalog(columns | {name: values}, len(hits), metadata)
