"""From a sheet's columns to a catalog: roles, units, decibels, clocks and record types."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow.compute as pc

from nucleation.catalogs import cells, names
from nucleation.catalogs.catalog import Account, Catalog
from nucleation.catalogs.names import MICROVOLTS, SECONDS
from nucleation.catalogs.sheet import Sheet
from processes.errors import InputError, check_choice, check_number, nearest
from processes.table import Column

SIZES = ("amplitude", "energy", "moment")
ALLOWED_UNITS = {"time": SECONDS, "duration": SECONDS, "amplitude": ("dB", *MICROVOLTS, "linear")}
MAKERS_UNITS = {
    "AEwin": {"time": "s", "amplitude": "dB", "duration": "µs"},
    "VisualAE": {"time": "s", "amplitude": "dB", "duration": "µs", "energy": "eu"},
    "Vallen": {"time": "s", "amplitude": "µV", "duration": "µs", "energy": "eu"},
}
EXPORTED = (
    "an exported log does not record the length down to which its run is complete; "
    "analyse the saved run instead"
)
DAY = 86400.0


def catalog_of(
    sheet: Sheet,
    named: dict[str, str],
    given_units: dict[str, str],
    db_reference: float | None,
    wanted: list[str],
) -> Catalog:
    """`named` and `given_units` override, by role, what would be recognised."""
    maker = names.maker_of(sheet.names)
    exported = {"rectangle", "generation", "copies"} <= {*sheet.names}
    if exported and not wanted:
        raise InputError(f"{sheet.path}: {EXPORTED}, or name a --column and give --xmin")
    roles = names.roles_of(sheet.names, sheet.units)
    roles |= {role: _position(sheet, name) for role, name in named.items()}
    sizes = [
        name if name.lower() in roles else sheet.names[_position(sheet, name)] for name in wanted
    ]
    sizes = sizes or [role for role in (*SIZES, "duration") if role in roles]
    if not wanted and not roles.keys() & SIZES:
        if len(sheet.names) > 1:
            raise InputError(
                f"{sheet.path} has no amplitude or energy among its columns "
                f"({', '.join(sheet.names)}): name one with --column or --energy-column"
            )
        sizes = sheet.names[:1]
    _keep_hits(sheet, maker, [roles[role] for role in SIZES if role in roles])
    if not len(sheet.lines):
        raise InputError(f"{sheet.path} holds no hits: give a table with a row for each hit")

    account = Account(str(sheet.path), left_out=sheet.left_out, sizes=tuple(sizes))
    account = account.noting(EXPORTED) if exported else account
    columns: dict[str, Column] = {}
    for role, at in roles.items():
        unit = _unit(sheet, role, at, given_units.get(role), maker)
        if role == "time":
            values, unit, account = _times(sheet, at, unit, account)
        elif role == "amplitude":
            values, unit, account = _amplitudes(sheet, at, unit, db_reference, account)
        elif role == "channel":
            values, account = _channels(sheet, at, account)
        else:
            values = sheet.numbers(at) * (SECONDS.get(unit, 1) if role == "duration" else 1)
        columns[role] = values
        name = sheet.names[at]
        unit_unsaid = unit and not name.endswith(("]", ")"))
        account.recognised[role] = f"{name} [{unit}]" if unit_unsaid else name
        linear = "µV" if unit in MICROVOLTS or unit.startswith("dB") else unit.replace("linear", "")
        account.units[role] = "s" if unit in SECONDS or role == "time" else linear
        if f"{sheet.names[at]} #2" in sheet.names:
            account = account.noting(
                f"two columns are named {sheet.names[at]}; the first is the {role}"
            )
    for at, name in enumerate(sheet.names):
        columns.setdefault(name, partial(sheet.numbers, at))
    catalog = Catalog(columns, len(sheet.lines), account)
    if "time" in roles and (np.diff(catalog["time"][~np.isnan(catalog["time"])]) < 0).any():
        catalog = catalog.select(np.argsort(catalog["time"], kind="stable"))
        catalog.account = account.noting("the rows were put in time order")
    catalog.account = replace(catalog.account, sizes=tuple(map(catalog._spelt, sizes)))
    return catalog


def _position(sheet: Sheet, name: str) -> int:
    """Of a column given by its name, with or without its unit, or by its number from 1."""
    name = str(name)
    for spell in (str, names.key_of, lambda title: names.split_unit(title)[0]):
        if spell(name) and spell(name) in (spellings := list(map(spell, sheet.names))):
            return spellings.index(spell(name))
    if name.isdecimal() and 1 <= int(name) <= len(sheet.names):
        return int(name) - 1
    hint = nearest(name, sheet.names) or f"; its columns are {', '.join(sheet.names)}"
    raise InputError(f"{sheet.path} has no column {name!r}{hint}")


def _keep_hits(sheet: Sheet, maker: str | None, sizes: list[int]) -> None:
    """Instruments list status and parametric records among the hits."""
    keys, reason = [names.key_of(name) for name in sheet.names], "other records than hits"
    if "settype" in keys:
        sheet.keep(sheet.numbers(keys.index("settype")) == 2, reason)
    elif maker == "AEwin" and keys[0] == "id":
        kinds = sheet.numbers(0)
        if 1 in kinds and len(np.unique(kinds)) <= min(len(kinds) / 2, 10):  # not serial numbers
            sheet.keep(kinds == 1, reason)
    if sizes:
        sheet.keep(
            ~np.all([np.isnan(sheet.numbers(at)) for at in sizes], axis=0), "no amplitude or energy"
        )


def _unit(sheet: Sheet, role: str, at: int, given: str | None, maker: str | None) -> str:
    written = sheet.units[at]
    if given:
        return check_choice(f"{role}_unit", names.unit_of(given) or given, ALLOWED_UNITS[role])
    unit = names.unit_of(written) or MAKERS_UNITS.get(maker or "", {}).get(role)
    if names.split_unit(sheet.names[at])[0] == "absenergy" and maker == "AEwin":
        unit = unit or "aJ"
    if (
        role == "time"
        and written
        and unit not in SECONDS
        and not cells.matches(sheet.text(at)[:9], ":").any()
    ):
        raise InputError(f"{sheet.path}: time is in {written!r}, an unknown unit: give --time-unit")
    return unit or written


def _times(sheet: Sheet, at: int, unit: str, account: Account) -> tuple[np.ndarray, str, Account]:
    keys = [names.split_unit(name)[0] for name in sheet.names]
    text = (
        sheet.text(at)
        if keys[at] == "hhmmss" or not isinstance(sheet.columns[at], np.ndarray)
        else None
    )
    if text is not None and keys[at] == "hhmmss" and cells.matches(text, r"^\d{1,6}$").all():
        text = pc.replace_substring_regex(pc.utf8_lpad(text, 6, "0"), r"(..)(..)(..)", r"\1:\2:\3")
    if text is None or not cells.matches(text[:1000], ":").any():
        if not unit:
            account = account.noting("time has no unit and is taken as seconds (--time-unit)")
        return sheet.numbers(at) * SECONDS[unit or "s"], unit or "s", account
    try:
        seconds, days = cells.clock_seconds(text)
        for key in {"ddd", "dd", "day", "date", "datum"} & {*keys} if days is None else ():
            at = keys.index(key)
            days = cells.day_numbers(sheet.text(at))
    except cells.CellError as error:
        raise sheet.complaint(at, error) from None
    if "msec" in keys:
        seconds = seconds + sheet.numbers(keys.index("msec")) / 1000
    if days is None:
        days, known = np.zeros(len(seconds)), ~np.isnan(seconds)
        steps = np.diff(seconds[known], prepend=seconds[known][:1])
        forward, back = steps < -DAY / 2, steps > DAY / 2
        falling = (steps < 0).sum() > (steps > 0).sum()  # listed newest first
        days[known] = back.sum() - np.cumsum(back) if falling else np.cumsum(forward)
        if days.any():
            account = account.noting(f"the clock passes midnight {days.max():g} time(s)")
    return seconds + DAY * days, "clock", account


def _amplitudes(
    sheet: Sheet, at: int, unit: str, reference: float | None, account: Account
) -> tuple[np.ndarray, str, Account]:
    values = sheet.numbers(at)
    known = values[np.isfinite(values)]
    if not unit and len(known) and known.min() >= 15 and known.max() <= 130:
        if (known == np.round(known)).all():
            unit, guess = "dB", "is taken as dB, being whole numbers from 15 to 130"
        else:
            guess = "is taken as linear, though its range would suit dB"
        account = account.noting(f"amplitude has no unit and {guess} (--amplitude-unit)")
    if unit != "dB":
        return values * MICROVOLTS.get(unit, 1), unit, account
    if np.abs(known).max(initial=0) > 300:
        raise InputError(
            f"{sheet.path}: amplitude reaches {np.abs(known).max():g}, too much for dB: "
            "give --amplitude-unit"
        )
    if reference is None:
        stated = re.search(r"re\.?\s*(\d+)\s*(\S+)", sheet.units[at])
        reference = (
            int(stated[1]) * MICROVOLTS.get(names.unit_of(stated[2]) or "", 1) if stated else 1
        )
    reference = check_number("db_reference", reference, 0)
    return reference * 10 ** (values / 20), f"dB re {reference:g} µV", account


def _channels(sheet: Sheet, at: int, account: Account) -> tuple[np.ndarray, Account]:
    try:
        return sheet.numbers(at), account
    except InputError:
        labels, numbers = np.unique(
            sheet.text(at).to_numpy(zero_copy_only=False), return_inverse=True
        )
        listed = ", ".join(f"{label} is {n}" for n, label in enumerate(labels[:16], 1))
        return numbers + 1.0, account.noting(f"channels are numbered by their names: {listed}")
