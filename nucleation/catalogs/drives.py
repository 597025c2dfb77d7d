"""Give each hit its temperature, load or strain, from its own table, a log or a stated ramp."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from nucleation.catalogs import drive_columns, driving
from nucleation.catalogs.drive_columns import DriveColumn, UnitError
from nucleation.catalogs.driving import Force
from nucleation.catalogs.frozen import frozen_runs
from nucleation.catalogs.options import ReadOptions
from nucleation.experiment import headings
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.drive import Drive
from nucleation.experiment.legs import Leg, erratic, faults, least_leg
from nucleation.experiment.measures import Measure, in_units, kelvin, measured, unit_in
from nucleation.experiment.notes import Note, remark, warning
from nucleation.experiment.quantities import (
    DRIVES,
    LOAD,
    TEMPERATURE,
    TIME,
    Quantity,
)
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError
from processes.base.terms import option

MOST_FAULTY = 0.2  # of the readings
LEAST_COVERED = 0.5  # of the hits, by a log or a ramp
# The hits' column of a quantity, if the file has a column of the quantity's own name.
OTHER_NAMES = {"temperature": "kelvin", "load": "load_mpa", "strain": "strain_fraction"}


@dataclass(frozen=True, eq=False)
class Readings:
    """The valid readings of one quantity, in time order and in the quantity's own unit."""

    quantity: Quantity
    rows: np.ndarray  # of the table that they come from
    times: np.ndarray  # empty if that table has none
    values: np.ndarray
    unit: str  # in which they were written
    label: str
    notes: list[Note]

    @cached_property
    def drive(self) -> Drive:
        return _drive_of([self], self, measured=True)


def _drive_of(channels: list[Readings], main: Readings, measured: bool) -> Drive:
    path = {
        each.quantity.name: each.values
        if each is main
        else np.interp(main.times, each.times, each.values)
        for each in channels
    }
    return Drive(
        main.times,
        temperature=path.get("temperature"),
        load=path.get("load"),
        strain=path.get("strain"),
        against=main.quantity.name,
        measured=measured,
        units={each.quantity.name: each.unit for each in channels},
    )


def channels_in(
    sheet: Sheet, times: np.ndarray | None, options: ReadOptions, taken: Collection[int] = ()
) -> tuple[list[Readings], list[tuple[Note, InputError]]]:
    """The usable columns, and why each other one is not. `taken` are columns with other roles.

    A column that no option asked for cannot stop a reading.
    """
    channels, unused = [], []
    named = (getattr(options, f"{name}_column") for name in DRIVES)
    taken = [*taken, *(sheet.position(title) for title in named if title)]
    for name, quantity in DRIVES.items():
        title = getattr(options, f"{name}_column")
        at, notes = drive_columns.find(sheet, quantity, title, taken)
        if at is None:
            if options.asks_for(name, chosen=False):
                raise missing_column_error(sheet, name)
            continue
        try:
            channel = _channel(_column(sheet, quantity, at, options), times)
        except InputError as error:
            if options.asks_for(name):
                raise
            text = f"{sheet.names[at]} is not used as the {name}: {error}"
            unused.append((remark("drive-unused", text, quantity=name), error))
        else:
            if quantity is TEMPERATURE:
                notes = drive_columns.on_thermometer(sheet, at, notes)
            channels.append(replace(channel, notes=channel.notes + notes))
    return channels, unused


def force_in(
    sheet: Sheet, times: np.ndarray | None, channels: list[Readings], taken: Collection[int]
) -> Force | None:
    """A load that is no channel for want of the sample's area still tells what drives."""
    at, _ = drive_columns.find(sheet, LOAD, None, taken)
    if at is None or times is None or any(each.quantity is LOAD for each in channels):
        return None
    try:
        return Force.of(f"{sheet.names[at]} of {sheet.source}", times, sheet.numbers(at))
    except InputError:  # it holds no numbers, as a note has said
        return None


def missing_column_error(sheet: Sheet, name: str) -> InputError:
    return InputError(
        f"{sheet.source} has no {name} among its columns ({sheet.listing()}): "
        f"name one with {option(f'{name}_column')}"
    )


def _column(sheet: Sheet, quantity: Quantity, at: int, options: ReadOptions) -> DriveColumn:
    name = quantity.name
    unit, scale, zero = (getattr(options, f"{name}_{part}") for part in ("unit", "scale", "zero"))
    if scale is not None:
        return drive_columns.scaled(sheet, quantity, at, scale, zero, unit)
    if zero is not None:
        raise InputError(f"{option(f'{name}_zero')} needs {option(f'{name}_scale')} too")
    try:
        return drive_columns.read(sheet, quantity, at, unit)
    except UnitError as error:
        raise InputError(
            f"{error}; for a sensor's signal, give {option(f'{name}_scale')} and "
            f"{option(f'{name}_zero')}"
        ) from None


def _channel(column: DriveColumn, times: np.ndarray | None) -> Readings:
    """The valid readings are also those that tell the unit."""
    quantity, name, notes = column.quantity, column.quantity.name, list[Note]()
    hint = f"as no {name} could: check {option(f'{name}_column')}"
    rows = np.flatnonzero(np.isfinite(column.values))
    if times is not None:
        rows = rows[np.isfinite(times[rows])]
        rows = rows[np.argsort(times[rows], kind="stable")]
        if len(rows) < 2:
            raise InputError(f"{column.source}: {column.title} has under two readings with a time")
        least = quantity.least_leg / quantity.units[column.unit or quantity.unit].factor
        if quantity is TEMPERATURE:
            rows, notes = _without_frozen(column, times, rows, least / 4)
        faulty = faults(times[rows], column.values[rows], least)
        if faulty.mean() > MOST_FAULTY:
            first = times[rows[np.argmax(faulty != faulty[0])]]
            raise InputError(f"{column.source}: {column.title} jumps near {first:,.0f} s, {hint}")
        if count := int(faulty.sum()):
            text = (
                f"{count:,} reading(s) of {column.title}, such as "
                f"{column.values[rows[faulty][0]]:g}, jump away from the others and are left out"
            )
            notes.append(remark("readings-dropped", text, count=count))
        rows = rows[~faulty]
    (column,) = drive_columns.with_units([replace(column, values=column.values[rows])])
    notes += [column.note] * bool(column.reason not in ("", ", as given"))
    stated = quantity.unit_named(headings.split_unit(column.title, quantity)[1])
    label = column.title if stated == column.unit else f"{column.title} [{column.unit}]"
    clock = np.zeros(0) if times is None else times[rows]
    channel = Readings(quantity, rows, clock, column.converted(), column.unit, label, notes)
    if len(clock) and erratic(channel.values, channel.drive.legs):
        raise InputError(
            f"{column.source}: {column.title} rises and falls from reading to reading, {hint}"
        )
    return channel


def _without_frozen(
    column: DriveColumn, times: np.ndarray, rows: np.ndarray, least: float
) -> tuple[np.ndarray, list[Note]]:
    if not (runs := frozen_runs(times[rows], column.values[rows], least)):
        return rows, []
    stale = np.concatenate([np.arange(first + 1, stop) for first, stop in runs])
    spans = times[rows[np.array(runs)]].tolist()
    listed = ", ".join(f"from {start:,.0f} to {end:,.0f} s" for start, end in spans[:3])
    more = f" and in {len(spans) - 3:,} more span(s)" if spans[3:] else ""
    text = (
        f"{column.title} is frozen {listed}{more}: it keeps one value and then jumps. These "
        f"{len(stale):,} readings are left out, and the temperature is taken to change evenly "
        f"there. If it did not, leave that time out with {option('exclude')}"
    )
    note = warning("readings-frozen", text, ["legs", "hysteresis"], count=len(stale), spans=spans)
    return np.delete(rows, stale), [note]


def ramp_channel(ramp: str | Sequence[float | str], hits: Catalog) -> Readings:
    """From the value at time 0, any others at which the ramp turns or ends, and the rate."""
    parts = ramp.split(",") if isinstance(ramp, str) else ramp
    parts = list(parts) if isinstance(parts, Collection) else []
    example = "320K,-1K/min or 320K,220K,320K,1K/min or 0MPa,300MPa,0MPa,2MPa/s"
    given = measured("ramp", parts[-1], example=example) if len(parts) > 1 else None
    rates = {quantity: quantity.per(TIME, "s") for quantity in DRIVES.values()}
    known = isinstance(given, Measure) and given.number and given.unit
    quantity = next((q for q, rate in rates.items() if known and rate.unit_named(known)), None)
    if not (quantity and given):
        raise InputError(
            f"{option('ramp')} must be temperatures or loads and then a rate with its unit, as in "
            f"{example}; not {str(ramp)[:60]!r}"
        )
    points = [
        kelvin("ramp", part) if quantity is TEMPERATURE else in_units("ramp", part, quantity)
        for part in parts[:-1]
    ]
    rate, last = in_units("ramp", given, rates[quantity]), np.nanmax(times_of(hits, "ramp"))
    path = np.array(points if points[1:] else [*points, points[0] + rate * max(last, 1) * 1.000001])
    own, (least, most) = quantity.unit, quantity.limits
    if not least < path.min() < path.max() < most:
        raise InputError(
            f"the ramp would go from {path[0]:.5g} {own} to {path[-1]:.5g} {own}: it starts at "
            f"time 0, and the last hit is at {last:,.0f} s, so check its rate and "
            f"{option('time_unit')}"
        )
    times = np.append(0, np.cumsum(np.abs(np.diff(path) / rate)))
    way = "falling" if path[1] < path[0] else "rising"
    label = f"a ramp from {path[0]:g} {own} at time 0, {way} {abs(rate) * 60:g} {own}/min"
    unit = quantity.unit_named(unit_in("ramp", parts[0])) or own
    return Readings(quantity, np.arange(len(path)), times, path, unit, label, [])


def times_of(hits: Catalog, keyword: str) -> np.ndarray:
    if "time" not in hits or not np.isfinite(hits["time"]).any():
        raise InputError(
            f"{option(keyword)} needs the hits' times, and {hits.metadata.source} has none: "
            f"name their column with {option('time_column')}"
        )
    return hits["time"]


def spans_in_words(title: str, times: np.ndarray, heard: np.ndarray) -> str:
    return (
        f"{title} runs from {np.nanmin(times):,.0f} to {np.nanmax(times):,.0f} s, and the hits "
        f"from {np.nanmin(heard):,.0f} to {np.nanmax(heard):,.0f} s"
    )


def own_values(channel: Readings, hits: Catalog) -> np.ndarray:
    """Each hit's value, from a column of the hits themselves."""
    values = np.full(len(hits), np.nan)
    if len(channel.times):
        values = np.interp(hits["time"], channel.times, channel.values, np.nan, np.nan)
    values[channel.rows] = channel.values  # on a coarse clock, hits of one time may differ
    if filled := int(np.isfinite(values).sum()) - len(channel.rows):
        text = f"the {channel.quantity.name} of {filled:,} hit(s) is interpolated"
        channel.notes.append(remark("drive-interpolated", text))
    return values


def values_at(channel: Readings, heard: np.ndarray, slack: float) -> np.ndarray:
    """Each hit's value, from other rows. Within `slack` seconds of an end, it is the end's."""
    covered = (heard >= channel.times[0] - slack) & (heard <= channel.times[-1] + slack)
    return np.where(covered, np.interp(heard, channel.times, channel.values), np.nan)


def with_path(
    hits: Catalog,
    channels: list[Readings],
    against: str | None,
    measured: bool,
    title: str,
    suspect: str,
) -> Catalog:
    """The hits on a path that the user states. `suspect` is what to check if it misses them."""
    values = [values_at(channel, hits["time"], 0) for channel in channels]
    if (share := np.isfinite(values[0]).mean()) < LEAST_COVERED:
        raise InputError(
            f"{spans_in_words(title, channels[0].times, hits['time'])}, so it covers "
            f"{share:.0%} of them: check {suspect}, and {option('time_unit')}"
        )
    return with_drive(hits, channels, values, against, measured)


def with_drive(
    hits: Catalog,
    channels: list[Readings],
    values: list[np.ndarray],
    against: str | None,
    measured: bool = True,
    force: Force | None = None,
) -> Catalog:
    """The hits with their `values` of each channel, and the legs of the channel that drives."""
    old, by_name = hits.metadata, {channel.quantity.name: channel for channel in channels}
    if against and against not in by_name:
        raise InputError(
            f"{old.source} has no {against} to analyse against: name its column with "
            f"{option(f'{against}_column')}, or give {option('log')}"
        )
    if not channels:
        return hits
    notes = [note for channel in channels for note in channel.notes]
    names = {name: OTHER_NAMES[name] if hits.spelling(name) in hits else name for name in by_name}
    drive, main = None, by_name[against] if against else channels[0]
    if len(main.times):
        if not against:
            name, why = driving.choose({n: each.drive for n, each in by_name.items()}, force)
            main, notes = by_name[name], notes + why
        drive = _drive_of(channels, main, measured)
        notes += [] if drive.legs else [_no_legs(main)]
    own = values[channels.index(main)]
    if missing := int(np.isnan(own).sum()):
        text = f"{missing:,} hit(s) have no {main.quantity.name}"
        notes.append(remark("hits-without-drive", text, count=missing))
    metadata = replace(
        old.noting(*notes),
        recognised=old.recognised | {name: c.label for name, c in by_name.items()},
        units=old.units | {names[name]: c.quantity.unit for name, c in by_name.items()},
        legs=_recorded_legs(drive, hits, np.isfinite(own)) if drive else (),
        drive=drive,
        drive_columns=names,
    )
    return hits.changed(metadata, **dict(zip(names.values(), values, strict=True)))


def _recorded_legs(drive: Drive, hits: Catalog, known: np.ndarray) -> tuple[Leg, ...]:
    """The legs reach as far as the recording, unless hits without a drive lie there."""
    if not (drive.legs and known.any()):
        return ()
    heard, unknown = hits["time"][known], hits["time"][~known]
    first = heard.min() if (unknown < heard.min()).any() else hits.recorded[0][0]
    last = heard.max() if (unknown > heard.max()).any() else hits.recorded[-1][1]
    ends = [-np.inf, *(leg.end for leg in drive.legs[:-1]), np.inf]
    cut = (
        replace(leg, start=float(max(start, first)), end=float(min(end, last)))
        for leg, (start, end) in zip(drive.legs, pairwise(ends), strict=True)
    )
    return tuple(leg for leg in cut if leg.start < leg.end)


def _no_legs(channel: Readings) -> Note:
    quantity, unit = channel.quantity, channel.quantity.unit
    least = least_leg(channel.times, channel.values, quantity.least_leg)
    return remark(
        "no-legs",
        f"{channel.label} shows no {' or '.join(quantity.directions)}: it stays within "
        f"{np.ptp(channel.values):.3g} {unit}, and a leg needs over {least:.3g} {unit}",
    )
