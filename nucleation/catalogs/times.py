"""Convert time columns to seconds: plain numbers, clock times, dates, or separate parts."""

import datetime
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nucleation.catalogs import units
from nucleation.experiment.notes import guess, remark
from nucleation.experiment.quantities import TIME
from nucleation.readers import cell_values
from nucleation.readers.cell_values import Days
from nucleation.readers.sheet import HEAD, Sheet
from processes.base.errors import InputError
from processes.base.terms import option

DAY = 86400.0
DATES = ("date", "datum")
YEARS = ("year", "yr", "yyyy", "yy", "ye", "y", "jahr")
MONTHS = ("month", "mon", "mo", "mm", "m", "monat")
DAYS = ("ddd", "dd", "day", "da", "dy", "tag")
DAYS_OF_YEAR = ("doy", "jday", "julday", "dayofyear")
HOURS = ("hour", "hours", "hr", "hh", "ho", "h", "stunde")
MINUTES = ("minute", "minutes", "min", "mi", "mn", "mm", "mm2", "m", "m2")
WHOLE_SECONDS = ("second", "seconds", "sec", "secs", "se", "sc", "ss", "s", "sekunde")
_TIMELIKE = re.compile(r"^(?!.*(rise|decay|dead|wait|life|dur)).*(time|date|zeit|clock|epoch|utc)")


class Clock(NamedTuple):
    """A table's times, and what they count from."""

    seconds: np.ndarray
    label: str  # the columns, and the unit that they were read in
    columns: list[int]
    of_day: bool = False  # whether they were written as H:M:S, and so may be times of day
    first_days: tuple[int, ...] = ()  # as `Days.first`; they count from its midnight
    zone: float | None = None  # in seconds east; if there is one, that is the midnight of UTC
    in_minutes: bool = False  # whether they were written as H:M, without seconds


def read_time(sheet: Sheet, roles: dict[str, int], given_unit: str | None) -> Clock | None:
    at, parts = roles.get("time"), _clock_parts(sheet)
    if parts and (at is None or at in parts):
        hours, minutes, seconds = map(sheet.numbers, parts)
        label = f"{', '.join(sheet.names[part] for part in parts)} [clock]"
        return _dated(sheet, Clock(3600 * hours + 60 * minutes + seconds, label, parts))
    if at is None:
        _suggest_time_column(sheet, roles.values())
        return None
    unit, name = units.stated(sheet, "time", at, given_unit), sheet.names[at]
    if written := _written_times(sheet, at):
        return written
    if unit not in TIME.units and (usual := units.conventional(sheet, "time")):
        unit = usual
    if not unit:
        text = f"time has no unit and is taken as seconds ({option('time_unit')})"
        sheet.notes.append(guess("unit-assumed", text, quantity="time", unit="s"))
    elif unit not in TIME.units:
        raise InputError(
            f"{sheet.source}: time is in {unit!r}, an unknown unit: give {option('time_unit')}"
        )
    unit = unit or "s"
    return Clock(TIME.converted(sheet.numbers(at), unit), units.label_of(name, unit), [at])


def _find(sheet: Sheet, known: Collection[str], taken: Collection[int]) -> int | None:
    found = (at for name in known for at, key in enumerate(sheet.keys) if key == name)
    return next((at for at in found if at not in taken), None)


def _clock_parts(sheet: Sheet) -> list[int]:
    """The columns of hours, minutes and seconds. Short names count side by side, or with a year."""
    parts, keys = (HOURS, MINUTES, WHOLE_SECONDS), sheet.keys
    for at in range(len(keys) - 2):
        if all(key in known for key, known in zip(keys[at:], parts, strict=False)):
            return [at, at + 1, at + 2]
    shortest = 3 if _find(sheet, YEARS[:3], ()) is None else 2
    telling = (
        [n for n in known if len(n) >= shortest and n[:2] not in ("mm", "m2")] for known in parts
    )
    found = [_find(sheet, known, ()) for known in telling]
    return [] if None in found else [at for at in found if at is not None]


def _written_times(sheet: Sheet, at: int) -> Clock | None:
    """The times, if the column holds clocks or dates and not plain numbers."""
    packed = sheet.keys[at] == "hhmmss"
    if isinstance(sheet.columns[at], np.ndarray) and not packed:
        return None
    text = sheet.text(at)
    if packed and cell_values.matches(text, r"^\d{1,6}$").all():
        text = pc.replace_substring_regex(pc.utf8_lpad(text, 6, "0"), r"(..)(..)(..)", r"\1:\2:\3")
    label = units.label_of(sheet.names[at], "clock")
    with sheet.locating_errors(at):
        if cell_values.matches(text[:HEAD], ":").any():
            dated = _find(sheet, DATES, [at]) is not None
            seconds, days, zone = cell_values.clock_seconds(text, dated)
        elif cell_values.matches(text[:HEAD], r"^\d+[/-]\d+[/-]\d+$|^\d\d?\.\d\d?\.\d{4}$").any():
            days = cell_values.day_numbers(text)
            return Clock(DAY * days.numbers, label, [at], True, days.first)
        else:
            return None
    in_minutes = not cell_values.matches(text[:HEAD], r"(^|[ T])\d+: ?\d+: ?\d").any()
    return _dated(sheet, Clock(seconds, label, [at], zone=zone, in_minutes=in_minutes), days)


def _dated(sheet: Sheet, clock: Clock, days: Days | None = None) -> Clock:
    """Times of day, with the milliseconds and the days that other columns hold."""
    seconds, taken = clock.seconds, clock.columns
    if (at := _find(sheet, ("msec", "millisecond", "milliseconds"), taken)) is not None:
        seconds = seconds + sheet.numbers(at) / 1000
    days = days or _days(sheet, taken) or Days(_midnights_passed(sheet, seconds))
    clock = clock._replace(seconds=seconds + DAY * days.numbers, of_day=True, first_days=days.first)
    _refuse_twelve_hours(sheet, clock, seconds // 3600)
    return clock


def _refuse_twelve_hours(sheet: Sheet, clock: Clock, hours: np.ndarray) -> None:
    """Such a clock could be unwrapped, but nothing tells its morning from its evening."""
    if ((hours < 1) | (hours > 12)).any():
        return
    rows = np.flatnonzero(np.isfinite(clock.seconds))
    steps = np.diff(clock.seconds[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        rows, steps = rows[::-1], -steps[::-1]
    if (wraps := steps < -10 * 3600).any() and (steps < 0).mean() < 0.25:
        raise InputError(
            f"{sheet.source}, line {sheet.lines[rows[wraps.argmax() + 1]]}: {clock.label} goes "
            "back like a 12-hour clock without AM and PM: add those, or write the hours up to 23"
        )


def _days(sheet: Sheet, taken: list[int]) -> Days | None:
    year, month = _find(sheet, YEARS, taken), _find(sheet, MONTHS, taken)
    day = _find(sheet, (*DAYS, "d") if year is not None and month is not None else DAYS, taken)
    if (date := _find(sheet, DATES, taken)) is None:
        if day is not None and month is not None and sheet.keys[day] != "ddd":
            return _calendar_days(sheet, year, month, day)
        date = _find(sheet, (*DAYS_OF_YEAR, *DAYS), taken)
        if date is not None and year is not None and sheet.keys[year] != "y":
            return _calendar_days(sheet, year, None, date)
    if date is None:
        return None
    with sheet.locating_errors(date):
        return cell_values.day_numbers(sheet.text(date))


def _calendar_days(sheet: Sheet, year: int | None, month: int | None, day: int) -> Days:
    """Without a month, `day` counts through the year."""
    ones = np.ones(len(sheet.lines))
    years, months, days = (ones if at is None else sheet.numbers(at) for at in (year, month, day))
    years = np.where(years < 100, years + np.where(years < 69, 2000, 1900), years)
    for at, values, most in (
        (year, years, 9999),
        (month, months, 12),
        (day, days, 366 if month is None else 31),
    ):
        if at is not None and (bad := (values < 1) | (values > most)).any():
            raise sheet.complaint(
                at, cell_values.CellError(int(bad.argmax()), "is not part of a date")
            )
    if year is None:
        sheet.notes.append(
            guess("year-assumed", "the dates have no year, and are taken to lie in one common year")
        )
    elapsed = 12 * (years - 1970) + months - 1
    firsts = np.nan_to_num(elapsed).astype("int64").astype("M8[M]").astype("M8[D]").astype(float)
    days = np.where(np.isnan(elapsed), np.nan, firsts + days)
    first = np.fmin.reduce(days)
    known = year is not None and np.isfinite(first)
    ordinals = (datetime.date(1969, 12, 31).toordinal() + int(first),) if known else ()
    return Days(days - first, ordinals)


def _midnights_passed(sheet: Sheet, seconds: np.ndarray) -> np.ndarray:
    days, known = np.zeros(len(seconds)), ~np.isnan(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    forward, back = steps < -DAY / 2, steps > DAY / 2
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    days[known] = back.sum() - np.cumsum(back) if newest_first else np.cumsum(forward)
    if days.any():
        sheet.notes.append(remark("midnight", f"the clock passes midnight {days.max():g} time(s)"))
    return days


def _suggest_time_column(sheet: Sheet, taken: Collection[int]) -> None:
    free = [at for at in range(len(sheet.names)) if at not in taken and len(sheet.names) > 1]
    likely = [at for at in free if _TIMELIKE.match(sheet.keys[at])]
    if likely := likely or [at for at in free if _runs_like_time(sheet, at)]:
        name = sheet.names[likely[0]]
        sheet.notes.append(
            remark(
                "time-column-unknown",
                f"no column is known as time; if {name} is, give {option('time_column', name)}",
                column=name,
            )
        )


def holds_clocks(sheet: Sheet, at: int) -> bool:
    head = sheet.columns[at][:HEAD]
    return isinstance(head, pa.Array) and bool(cell_values.matches(head, r"\d:\d\d").all())


def _runs_like_time(sheet: Sheet, at: int) -> bool:
    """It holds clocks, or rises in uneven steps (a serial number rises in even ones)."""
    head = sheet.columns[at][:HEAD]
    if isinstance(head, pa.Array):
        if holds_clocks(sheet, at):
            return True
        try:
            head = cell_values.numbers(head, sheet.decimal, set())
        except cell_values.CellError:
            return False
    steps = np.diff(head[np.isfinite(head)])
    return bool((steps >= 0).all() and len(np.unique(steps)) > 3)
