"""Read a separate log of temperature or load, and align its clock with that of the hits."""

import datetime
import itertools
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from nucleation.catalogs import drives
from nucleation.catalogs.drives import LEAST_COVERED
from nucleation.catalogs.options import ReadOptions
from nucleation.catalogs.times import DAY, Clock, holds_clocks, read_time
from nucleation.experiment import headings
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.measures import in_units
from nucleation.experiment.notes import Note, guess, remark, warning
from nucleation.experiment.quantities import DRIVES, TIME
from nucleation.experiment.spans import Spans
from nucleation.readers import cell_values
from nucleation.readers.opening import Hints
from nucleation.readers.sheet import Sheet
from nucleation.readers.tables import open_table
from processes.base.errors import InputError
from processes.base.table import Table
from processes.base.terms import option, prefixed

LONG_PAUSE = 20  # times the log's usual step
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
    with prefixed("log_", OWN_OPTIONS):
        log = _open(options)
        own = _clock_of(log, options)
    if len(times := np.unique(own.seconds[np.isfinite(own.seconds)])) < 2:
        raise InputError(f"{log.source} has under two times: check {option('log_time_column')}")
    slack = min(float(np.median(np.diff(times))), 0.01 * np.ptp(times))
    clocks = _ClockPair(clock, own, heard, times[[0, -1]] + [-slack, slack], log.source)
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
    return drives.with_drive(hits, channels, values, options.against)


def _open(options: ReadOptions) -> Sheet:
    assert options.log is not None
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
        return clock
    raise InputError(
        f"{log.source} has no time among its columns ({', '.join(log.names)}): "
        f"name one with {option('time_column')}"
    )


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


class _ClockPair:
    """Finds the offset: what the log's clock reads when that of the hits reads 0, in seconds."""

    def __init__(
        self, hits: Clock, log: Clock, heard: np.ndarray, reach: np.ndarray, title: str
    ) -> None:
        self.hits, self.log, self.heard, self.reach, self.title = hits, log, heard, reach, title

    def offset(self, given: float | str | None) -> tuple[float, Note]:
        moment = isinstance(given, str) and ":" in given
        seconds = 0.0 if given is None or moment else in_units("log_offset", given, TIME)
        if moment:
            offsets, how = self._from_moment(str(given)), "the offset is as given"
        elif self.hits.first_days and self.log.first_days:
            offsets, how = self._from_dates(given, seconds), "both are set by their dates"
        elif given is not None:
            from_first_row = self.log.of_day and not self.hits.of_day
            offsets = [seconds + (self._first(self.log) if from_first_row else 0)]
            how = "the offset is as given"
        else:
            offsets, how = self._assumed(), ""
        offset = self._covering(offsets)
        spans = drives.spans_in_words(self.title, self.log.seconds - offset, self.heard)
        if how:
            return offset, remark("clocks-aligned", f"{spans}; {how}", offset=offset)
        text = f"{spans}; they are taken to share one clock ({option('log_offset')})"
        return offset, guess("clocks-assumed-alike", text, offset=offset)

    @staticmethod
    def _first(clock: Clock) -> float:
        return float(np.nanmin(clock.seconds))

    def _share(self, offset: float) -> float:
        return np.mean(
            (self.heard + offset >= self.reach[0]) & (self.heard + offset <= self.reach[1])
        )

    def _from_dates(self, given: float | str | None, seconds: float) -> list[float]:
        zones = [clock.zone for clock in (self.hits, self.log)]
        if zones.count(None) == 1 and given is None:
            raise InputError(
                f"of the hits and {self.title}, only one has times with a time zone: give "
                f"{option('log_offset', 0)} if both clocks showed the same time as written, or "
                "else how far the log's clock is ahead, such as 1h"
            )
        if None in zones:  # a clock with a zone was read as UTC
            seconds += (zones[0] or 0) - (zones[1] or 0)
        pairs = itertools.product(self.hits.first_days, self.log.first_days)
        return sorted({DAY * (of_hits - of_log) + seconds for of_hits, of_log in pairs}, key=abs)

    def _from_moment(self, text: str) -> list[float]:
        """The moment is that at which the file with a stopwatch had its time 0."""
        dated = [clock for clock in (self.log, self.hits) if clock.first_days]
        of_day = dated or [clock for clock in (self.log, self.hits) if clock.of_day]
        try:
            seconds, days, _ = cell_values.clock_seconds(pa.array([text.strip()]))
        except cell_values.CellError:
            of_day = []
        if not of_day or len(dated) == 2 or days and not (dated and days.first):
            raise InputError(
                f"{option('log_offset')} cannot be {text[:40]!r} here: give a span such as 7min. A "
                "moment, as in 09:15:00 or 2025-03-04 09:15:00, serves if one file alone has "
                "such times"
            )
        clock = of_day[0]
        numbers = self._days_of(clock)
        if days:
            numbers = [day - first for day in days.first for first in clock.first_days]
        starts = {float(seconds[0]) + DAY * day - (clock.zone or 0) for day in numbers}
        return sorted(start if clock is self.log else -start for start in starts)

    @staticmethod
    def _days_of(clock: Clock) -> list[int]:
        """The days that a file touches, counted from its first, and the day before them."""
        return [0, -1, *range(1, min(int(np.nanmax(clock.seconds) // DAY), 1000) + 1)]

    def _assumed(self) -> list[float]:
        """One clock is assumed only where no other reading is as plausible."""
        for dated, other, sign in ((self.log, self.hits, 1), (self.hits, self.log, -1)):
            if not dated.first_days:
                continue
            start = self._first(dated)  # a stopwatch may have been started with the dated file
            together = start > self.reach[1] - np.nanmax(self.log.seconds) and (
                self._share(sign * start) >= LEAST_COVERED
            )
            if together and not (other.of_day and self._first(other) > start / 2):
                example = str(datetime.timedelta(seconds=round(start % DAY))).zfill(8)
                undated = "the hits" if sign > 0 else self.title
                raise InputError(
                    f"{self.title if sign > 0 else 'the table of hits'} has dates and the other "
                    f"file has none: give the time of day at time 0 of {undated}, as in "
                    f"{option('log_offset', example)}"
                )
            if other.of_day:
                return [sign * DAY * day for day in self._days_of(dated) if day >= 0]
        # Two times of day may count from different midnights.
        return [0.0, DAY, -DAY] if self.hits.of_day and self.log.of_day else [0.0]

    def _covering(self, offsets: list[float]) -> float:
        fitting = [offset for offset in offsets if self._share(offset) >= LEAST_COVERED]
        if (
            len(fitting) == 1
            or fitting[:1] == [0]
            and not (self.hits.first_days or self.log.first_days)
        ):
            return fitting[0]
        if fitting:
            raise InputError(
                f"the hits fit into {self.title} on more than one day: write dates as 2025-03-31, "
                f"or give the date in {option('log_offset', '2025-03-31 09:15:00')}"
            )
        best = max(offsets, key=self._share)
        spans = drives.spans_in_words(self.title, self.log.seconds - best, self.heard)
        hint = f"check {option('log_offset')}, {option('log_time_unit')} and {option('time_unit')}"
        if self.hits.first_days and self.log.first_days:
            hint = "both have dates, so check that this is the log of these hits"
        raise InputError(f"{spans}, so it covers {self._share(best):.0%} of them: {hint}")
