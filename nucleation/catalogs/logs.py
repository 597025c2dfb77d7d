"""Read a separate log of temperature or load, and align its clock with that of the hits."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from nucleation.catalogs import drives
from nucleation.catalogs.alignment import ClockPair
from nucleation.catalogs.options import ReadOptions
from nucleation.catalogs.times import Clock, holds_clocks, read_time
from nucleation.experiment import headings
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.drive import Drive
from nucleation.experiment.measures import in_units
from nucleation.experiment.notes import Note, remark, warning
from nucleation.experiment.options import given
from nucleation.experiment.quantities import DRIVES, TIME
from nucleation.experiment.spans import Spans
from nucleation.readers.opening import Hints
from nucleation.readers.sheet import Sheet
from nucleation.readers.tables import open_table
from processes.base.errors import InputError
from processes.base.table import Table
from processes.base.terms import option, prefixed

LONG_PAUSE = 20  # times the log's usual step
MOST_RESETS = 0.1  # of the steps; with more, the rows are in no order
MOST_PIECES = 1000  # between resets, that are compared
OWN_OPTIONS = (
    "delimiter",
    "decimal",
    "header_line",
    "sheet",
    "encoding",
    "time_column",
    "time_unit",
)


def with_log(hits: Catalog, clock: Clock | None, options: ReadOptions) -> Catalog:
    """`clock` is that of the hits."""
    heard = drives.times_of(hits, "log")
    assert clock is not None
    if isinstance(options.log, Drive):
        return _with_path(hits, options.log, options)
    with prefixed("log_", OWN_OPTIONS):
        log = _open(options)
        own = _clock_of(log, options)
    if len(times := np.unique(own.seconds[np.isfinite(own.seconds)])) < 2:
        raise InputError(f"{log.source} has under two times: check {option('log_time_column')}")
    slack = min(float(np.median(np.diff(times))), 0.01 * np.ptp(times))
    clocks = ClockPair(clock, own, heard, times[[0, -1]] + [-slack, slack], log.source)
    ahead, how = clocks.offset(options.log_offset)
    seconds = own.seconds - ahead
    # What the rig did before and after the recording must not change its legs.
    with prefixed("log_", OWN_OPTIONS):
        for during in (_during(seconds, hits.recorded), seconds):
            channels, unused = drives.channels_in(log, during, options, own.columns)
            if any(channel.drive.legs for channel in channels):
                break
    if not channels:
        raise unused[0][1] if unused else drives.missing_column_error(log, "temperature")
    channels = [replace(each, label=f"{each.label} of {log.source}") for each in channels]
    notes = [note.reworded(f"{log.source}: {note}") for note in log.notes]
    notes += [how, *(note for note, _ in unused), *_on_pauses(channels[0].times, heard, log)]
    columns = {title: partial(log.numbers, at) for at, title in enumerate(log.names)}
    table = Table(columns | {"time": seconds}, len(log.lines))
    hits = hits.changed(replace(hits.metadata.noting(*notes), log=table))
    values = [drives.values_at(channel, heard, slack) for channel in channels]
    force = drives.force_in(log, during, channels, own.columns)
    return drives.with_drive(hits, channels, values, options.against, force=force)


def _with_path(hits: Catalog, drive: Drive, options: ReadOptions) -> Catalog:
    """A `Drive` has no columns to choose, and its time is that of the hits unless told."""
    for name in sorted(given(options, "drive", "log").keys() - {"log", "log_offset", "against"}):
        raise InputError(f"leave out {option(name)}: it is for a table, and the log is a Drive")
    times = drive.time - in_units("log_offset", options.log_offset or 0, TIME)
    rows = np.arange(len(times))
    channels = [
        drives.Readings(DRIVES[name], rows, times, path, drive.units[name], "the given Drive", [])
        for name, path in drive.values.items()
    ]
    against, remedy = options.against or drive.quantity, f"its times and {option('log_offset')}"
    return drives.with_path(hits, channels, against, drive.measured, "the Drive", remedy)


def _open(options: ReadOptions) -> Sheet:
    assert options.log is not None and not isinstance(options.log, Drive)
    titles = [options.log_time_column, *(getattr(options, f"{name}_column") for name in DRIVES)]
    hints = Hints(
        [str(title) for title in titles if title],
        options.log_delimiter,
        options.log_decimal,
        options.log_header_line,
        options.log_sheet,
        options.log_encoding,
    )
    return open_table(options.log, "the log", hints)


def _clock_of(log: Sheet, options: ReadOptions) -> Clock:
    if options.log_time_column:
        found = [log.position(options.log_time_column)]
    else:
        thermometers = headings.candidates(DRIVES["temperature"], log.names, log.units)
        found = headings.candidates(TIME, log.names, log.units)
        found = [at for at in found if at not in thermometers]  # T is no time
        if re.search(r"(?m)^X_Dimension\W+Time", log.preamble) and "X_Value" in log.names:
            found.append(at := log.names.index("X_Value"))  # LabVIEW's, which is in seconds
            log.units[at] = "s"
        found = found or [at for at in range(len(log.names)) if holds_clocks(log, at)]
    if clock := read_time(log, {"time": found[0]} if found else {}, options.log_time_unit):
        others = [log.names[at] for at in found[1:] if at not in clock.columns]
        log.notes += headings.notes_on_choice("time", [clock.label, *others])
        _check_order(log, clock)
        return _within_minutes(log, clock) if clock.in_minutes else clock
    raise InputError(
        f"{log.source} has no time among its columns ({', '.join(log.names)}): "
        f"name one with {option('time_column')}"
    )


def _check_order(log: Sheet, clock: Clock) -> None:
    """Rows may come in any order, but a clock that runs through the same times twice was reset."""
    rows = np.flatnonzero(np.isfinite(clock.seconds))
    steps = np.diff(clock.seconds[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        rows, steps = rows[::-1], -steps[::-1]
    if not 0 < (steps < 0).sum() <= MOST_RESETS * (steps > 0).sum():
        return
    times, jitter = clock.seconds[rows], max(3 * np.median(steps[steps > 0]), 5)
    starts = np.append(0, np.flatnonzero(steps < -jitter) + 1)
    lows, highs = np.minimum.reduceat(times, starts), np.maximum.reduceat(times, starts)
    for piece, start in enumerate(starts[1:MOST_PIECES], 1):
        shared = np.minimum(highs[:piece], highs[piece]) - np.maximum(lows[:piece], lows[piece])
        row, earlier = rows[start], rows[np.argmax(times == times[start])]
        # Two exports that overlap repeat whole rows, which does no harm.
        copied = earlier != row and all(cells[row] == cells[earlier] for cells in log.columns)
        if shared.max() > jitter and not copied:
            raise InputError(
                f"{log.source}, line {log.lines[row]}: the clock ({clock.label}) goes back by "
                f"{-steps[start - 1]:,.0f} s, so the same times come twice. If the logger was "
                "restarted or its clock was set, correct the times from that line on"
            )


def _within_minutes(log: Sheet, clock: Clock) -> Clock:
    """Spread the rows of each minute evenly over it, as a spreadsheet may drop the seconds."""
    rows = np.flatnonzero(np.isfinite(clock.seconds))
    rows = rows[::-1] if clock.seconds[rows[0]] > clock.seconds[rows[-1]] else rows
    minutes = clock.seconds[rows]
    _, firsts, which, counts = np.unique(minutes, True, True, True)
    text = f"{clock.label} has no seconds"
    if counts.max() == 1:
        text += f", so its times may be up to 59 s early ({option('log_offset')})"
        log.notes.append(remark("seconds-missing", text))
        return clock
    if (np.diff(minutes) < 0).any():
        raise InputError(f"{log.source}: {text}, and is out of order: save it with the seconds")
    # The first minute and the last are only partly logged.
    full = counts.copy()
    full[[0, -1]] = np.maximum(counts[[0, -1]], np.median(counts))
    places = np.arange(len(rows)) - firsts[which] + (which == 0) * (full[0] - counts[0])
    seconds = clock.seconds.copy()
    seconds[rows] += 60 * places / full[which]
    text += ", so the rows of each minute are spread evenly over it"
    log.notes.append(remark("seconds-missing", text))
    return clock._replace(seconds=seconds)


def _during(seconds: np.ndarray, recorded: Spans) -> np.ndarray:
    """The times within the recording and the two next to it at each end; NaN for the others."""
    (first, _), (_, last) = recorded[0], recorded[-1]
    first = np.sort(seconds[seconds < first])[-2:].min(initial=first)
    last = np.sort(seconds[seconds > last])[:2].max(initial=last)
    return np.where((seconds >= first) & (seconds <= last), seconds, np.nan)


def _on_pauses(times: np.ndarray, heard: np.ndarray, log: Sheet) -> list[Note]:
    gaps = np.diff(times)
    pauses = np.flatnonzero(gaps > LONG_PAUSE * np.median(gaps[gaps > 0] if gaps.any() else 0))
    within = np.searchsorted(times, heard) - 1
    if not (count := int((unseen := np.isin(within, pauses)).sum())):
        return []
    text = (
        f"{count:,} hit(s) fall in pauses of {log.source}, of up to "
        f"{gaps[within[unseen]].max():,.0f} s, across which the readings are taken to change evenly"
    )
    if count > 0.05 * len(heard):
        return [warning("log-pauses", text, ["legs", "hysteresis"], count=count)]
    return [remark("log-pauses", text, count=count)]
