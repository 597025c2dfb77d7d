"""Align the clock of a log with that of the hits."""

import datetime
import itertools

import numpy as np
import pyarrow as pa

from nucleation.catalogs import drives
from nucleation.catalogs.drives import LEAST_COVERED
from nucleation.catalogs.times import DAY, Clock
from nucleation.experiment.measures import in_units
from nucleation.experiment.notes import Note, guess, remark
from nucleation.experiment.quantities import TIME
from nucleation.readers import cell_values
from processes.base.errors import InputError
from processes.base.terms import option

TOGETHER = 900  # s. A stopwatch and a wall clock begin this close by chance in 1 case of 48
LATEST_STOPWATCH = 3600  # s. A log whose H:M:S begins later shows the time of day
MOST_DAYS = 1000
SERIAL_DAYS = (32_874, 54_789)  # a spreadsheet's numbers for the years 1990 to 2050


class ClockPair:
    """Finds the offset: what the log's clock reads when that of the hits reads 0, in seconds."""

    def __init__(
        self, hits: Clock, log: Clock, heard: np.ndarray, reach: np.ndarray, title: str
    ) -> None:
        self.hits, self.log, self.heard, self.reach, self.title = hits, log, heard, reach, title
        # H:M:S without a date may be the time of day, or a stopwatch.
        self.both_of_day = hits.of_day and log.of_day
        self.dated = [clock for clock in (log, hits) if clock.first_days]

    def offset(self, given: float | str | None) -> tuple[float, Note]:
        moment = isinstance(given, str) and ":" in given
        seconds = 0.0 if given is None or moment else in_units("log_offset", given, TIME)
        if moment:
            offsets, how = self._from_moment(str(given)), "the offset is as given"
        elif self.hits.first_days and self.log.first_days:
            offsets, how = self._from_dates(given, seconds), "both are set by their dates"
        elif given is not None and self.both_of_day:
            offsets = self._on_any_day(seconds + self._zones(given))
            if not self.dated and self._fitting(offsets[:1]):
                offsets = offsets[:1]
            how = "the offset is as given"
        elif given is not None:
            offsets = [seconds + (self._first(self.log) if self.log.of_day else 0)]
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

    def _fitting(self, offsets: list[float]) -> list[float]:
        return [offset for offset in offsets if self._share(offset) >= LEAST_COVERED]

    def _on_any_day(self, offset: float) -> list[float]:
        """The offset, and then the same from other midnights, as each file counts from its own."""
        back, on = (len(self._days_of(clock)) for clock in (self.hits, self.log))
        return [offset + DAY * day for day in sorted(range(-back, on + 1), key=abs)]

    def _zones(self, given: float | str | None) -> float:
        """The offset that comes from reading only one of the clocks as UTC."""
        zones = [clock.zone for clock in (self.hits, self.log)]
        if zones.count(None) == 1 and given is None:
            raise InputError(
                f"of the hits and {self.title}, only one has times with a time zone: give "
                f"{option('log_offset', 0)} if both clocks showed the same time as written, or "
                "else how far the log's clock is ahead, such as 1h"
            )
        return (zones[0] or 0) - (zones[1] or 0) if None in zones else 0.0

    def _from_dates(self, given: float | str | None, seconds: float) -> list[float]:
        seconds += self._zones(given)
        pairs = itertools.product(self.hits.first_days, self.log.first_days)
        return sorted({DAY * (of_hits - of_log) + seconds for of_hits, of_log in pairs}, key=abs)

    def _from_moment(self, text: str) -> list[float]:
        """The moment is that at which the clock of the file without dates read 0."""
        dated = self.dated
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
        # Whoever has two wall clocks is likely to give the start of a file, which is not its 0.
        if seconds[0] and self._overlap_by_time_of_day() and (not days or self._wall_clocks()):
            ahead = float(seconds[0]) * (1 if clock is self.log else -1)
            raise InputError(
                f"{option('log_offset')} cannot be {text!r} here, as the hits and {self.title} "
                f"may both show the time of day. If they do, give {option('log_offset', 0)}. Only "
                f"if one is a stopwatch that read 00:00:00 at that moment, give "
                f"{option('log_offset', f'{ahead:g}s')}"
            )
        numbers = self._days_of(clock)
        if days:
            numbers = [day - first for day in days.first for first in clock.first_days]
        starts = {float(seconds[0]) + DAY * day - (clock.zone or 0) for day in numbers}
        return sorted(start if clock is self.log else -start for start in starts)

    @staticmethod
    def _days_of(clock: Clock) -> list[int]:
        """The days that a file touches, counted from its first, and the day before them."""
        return [0, -1, *range(1, min(int(np.nanmax(clock.seconds) // DAY), MOST_DAYS) + 1)]

    def _overlap_by_time_of_day(self) -> bool:
        return self.both_of_day and bool(self._fitting(self._on_any_day(self._zones(0))))

    def _wall_clocks(self) -> bool:
        """Whether the file without dates begins too late for a stopwatch, or with the other."""
        dated = self.dated[0]
        other = self.hits if dated is self.log else self.log
        start, first = (self._first(dated) + (dated.zone or 0)) % DAY, self._first(other)
        apart = abs((first - start + DAY / 2) % DAY - DAY / 2)
        return other.of_day and (first > start / 2 or apart <= TOGETHER)

    def _assumed(self) -> list[float]:
        """One clock is assumed only where no other reading is as plausible."""
        if self.dated and not self._wall_clocks():
            of_log, start = self.dated[0] is self.log, self._first(self.dated[0])
            # A stopwatch may have been started with the dated file.
            together = start > self.reach[1] - np.nanmax(self.log.seconds)
            if together and self._fitting([start if of_log else -start]):
                raise self._stopwatch_error(of_log, start + (self.dated[0].zone or 0))
        if not self.both_of_day:
            return [0.0]
        offsets = self._on_any_day(self._zones(None))
        stopwatches = not self.dated and self._first(self.log) < LATEST_STOPWATCH
        return stopwatches and self._fitting(offsets[:1]) or offsets

    def _stopwatch_error(self, dated_log: bool, start: float) -> InputError:
        dated, other = (self.title, "the table of hits")[:: 1 if dated_log else -1]
        began = str(datetime.timedelta(seconds=round(start % DAY))).zfill(8)
        if self._overlap_by_time_of_day():
            began = f"{datetime.date.fromordinal(self.dated[0].first_days[0])} {began}"
        wall = f"If it shows the time of day, give {option('log_offset', 0)}. " * self.both_of_day
        return InputError(
            f"{dated} has dates, and {other} has none. {wall}If it counts from its own start, give "
            f"the moment of that start with {option('log_offset')}. That is {began} only if both "
            "files were started together"
        )

    def _covering(self, offsets: list[float]) -> float:
        if len(fitting := self._fitting(offsets)) == 1:
            return fitting[0]
        if fitting:
            hint = f"write dates as 2025-03-31 in both files, or give {option('log_offset')}"
            if len(self.dated) == 1:
                zero = "00:00:00" if self.both_of_day else "09:15:00"
                hint += f" the moment at which the undated clock read 0, as in 2025-03-31 {zero}"
            elif not self.dated:
                hint += f" as one of {', '.join(f'{offset:.10g}s' for offset in fitting[:5])}"
            raise InputError(f"the hits fit into {self.title} on more than one day: {hint}")
        best = max(offsets, key=self._share)
        spans = drives.spans_in_words(self.title, self.log.seconds - best, self.heard)
        hint = f"check {option('log_offset')}, {option('log_time_unit')} and {option('time_unit')}"
        if self.hits.first_days and self.log.first_days:
            hint = "both have dates, so check that this is the log of these hits"
        elif (
            not self.log.of_day and SERIAL_DAYS[0] < self.reach[0] < self.reach[1] < SERIAL_DAYS[1]
        ):
            hint += ". If the log's times are a spreadsheet's day numbers, format them as dates"
        raise InputError(f"{spans}, so it covers {self._share(best):.0%} of them: {hint}")
