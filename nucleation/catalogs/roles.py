"""Decide which columns are the time, amplitude, energy and so on, and build the catalog."""

import re
from functools import partial

import numpy as np

from nucleation.catalogs import times, units
from nucleation.experiment import headings
from nucleation.experiment.catalog import Catalog, Metadata
from nucleation.experiment.headings import SIZES
from nucleation.experiment.notes import guess, remark, warning
from nucleation.experiment.quantities import OF_HITS
from nucleation.readers import records
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError
from processes.base.table import Column
from processes.base.terms import option

EXPORTED = (
    "an exported log does not record the length down to which its run is complete; "
    "analyse the saved run instead"
)
_UNNAMED = re.compile(r"value|column \d+").fullmatch


def catalog_of(
    sheet: Sheet,
    named: dict[str, str],
    given_units: dict[str, str],
    db_reference: float | None,
    wanted: list[str],
    absolute: bool,
) -> tuple[Catalog, times.Clock | None]:
    """The hits, unsorted. `named` and `given_units` override what would be recognised."""
    if {"rectangle", "generation", "copies"} <= {*sheet.names}:
        if not wanted:
            raise InputError(
                f"{sheet.source}: {EXPORTED}, or name a {option('column')} and give "
                f"{option('xmin')}"
            )
        sheet.notes.append(warning("exported-log", EXPORTED, ("sizes",)))
    roles = headings.roles_of(sheet.names, sheet.units)
    roles |= {role: sheet.position(name) for role, name in named.items()}
    chosen = [_as_known(sheet, roles, name) for name in wanted] or _usual_sizes(sheet, roles)
    if "amplitude" in given_units and "amplitude" not in roles:
        roles |= _amplitude_by_its_unit(sheet, roles, chosen)
        chosen = [_as_known(sheet, roles, name) for name in chosen]
    records.keep_hits(sheet, [roles[role] for role in SIZES if role in roles])

    clock = times.read_time(sheet, roles, given_units.get("time"))
    read = {"time": units.ConvertedColumn(clock.seconds, clock.label, "s")} if clock else {}
    read |= _read_roles(sheet, roles, given_units, db_reference)
    sizes = [_size(sheet, name, read, absolute) for name in dict.fromkeys(chosen)]
    _note_runners_up(sheet, {r: read[r] for r in roles if r in read and r not in named}, roles)
    _note_unknown_scales(sheet, sizes, roles, given_units)
    _check_signs(sheet, sizes)

    columns: dict[str, Column] = {role: column.values for role, column in read.items()}
    columns |= records.flags(sheet)
    for at, name in enumerate(sheet.names):
        columns.setdefault(name, partial(sheet.numbers, at))
    readings = {size.label: size for size in sizes} | read
    metadata = Metadata(
        sheet.source,
        recognised={role: column.label for role, column in read.items()},
        units={role: column.unit for role, column in read.items()},
        left_out=sheet.left_out,
        notes=tuple(sheet.notes),
        sizes=tuple(size.label for size in sizes),
        magnitudes=tuple(size.label for size in sizes if size.magnitude),
        located=sheet.located,
        decibels={name: each.decibels for name, each in readings.items() if each.decibels},
    )
    columns |= {size.label: size.values for size in sizes}
    return Catalog(columns, len(sheet.lines), metadata), clock


def _amplitude_by_its_unit(
    sheet: Sheet, roles: dict[str, int], chosen: list[str]
) -> dict[str, int]:
    """Where no column is the amplitude, its unit is meant for the one column that is analysed."""
    free = {sheet.position(name) for name in chosen if name not in roles}
    if len(free) == 1:
        return {"amplitude": free.pop()}
    sheet.notes.append(
        remark(
            "option-unused",
            f"{option('amplitude_unit')} is not used, as no column is the amplitude "
            f"({option('amplitude_column')})",
        )
    )
    return {}


def _note_runners_up(
    sheet: Sheet, guessed: dict[str, units.ConvertedColumn], roles: dict[str, int]
) -> None:
    for role in guessed:
        quantity = OF_HITS[role]
        rivals = headings.candidates(quantity, sheet.names, sheet.units)
        if role in SIZES:
            rivals += [
                at for at, name in enumerate(sheet.names) if headings.mentions(name, quantity)
            ]
        others = [sheet.names[at] for at in dict.fromkeys(rivals) if at not in roles.values()]
        others = [name for name in others if name != f"{sheet.names[roles[role]]} #2"]
        if role == "time":  # which may be put together from several columns
            others = [name for name in others if name not in guessed[role].label]
        sheet.notes.extend(headings.notes_on_choice(role, [sheet.names[roles[role]], *others]))


def _note_unknown_scales(
    sheet: Sheet,
    sizes: list[units.ConvertedColumn],
    roles: dict[str, int],
    given_units: dict[str, str],
) -> None:
    """With no name to tell by, decibels and magnitudes would pass for linear sizes."""
    for values, label, *_ in sizes:
        name = sheet.names[roles[label]] if label in roles else label
        if not _UNNAMED(name) or label in given_units or label == "duration":
            continue
        at = sheet.position(name)
        as_written = np.array_equal(values, sheet.numbers(at), equal_nan=True)
        if as_written and (unit := units.suspected_scale(values)):
            sheet.notes.append(
                guess(
                    "scale-assumed",
                    f"{name} is fitted as linear, though its range would suit the unit {unit}: if "
                    f"it is that, give {option('amplitude_column', at + 1)} "
                    f"{option('amplitude_unit', unit)}",
                    column=at + 1,
                    unit=unit,
                )
            )


def _size(
    sheet: Sheet, name: str, read: dict[str, units.ConvertedColumn], absolute: bool
) -> units.ConvertedColumn:
    """A column to analyse, on a linear scale, labelled with its name in the catalog."""
    if name in read:
        values = read[name].values
    elif linear := units.undo_logarithm(sheet, sheet.position(name)):
        return linear
    else:
        values = sheet.numbers(sheet.position(name))
    records.check_not_waveform(sheet, name, values, insisted=absolute)
    if absolute and (negative := np.count_nonzero(values < 0)):
        sheet.notes.append(
            remark("signs-removed", f"the sign is taken off {negative:,} value(s) of {name}")
        )
    magnitude = name in read and read[name].magnitude
    return units.ConvertedColumn(np.abs(values) if absolute else values, name, "", magnitude)


def _check_signs(sheet: Sheet, sizes: list[units.ConvertedColumn]) -> None:
    """A fit drops negative values, though a calorimeter's or a load cell's peaks may all be."""
    hint = f"give {option('absolute', True)} to take the sign off"
    for values, name, *_ in sizes:
        if not (negative := np.count_nonzero(values < 0)):
            continue
        if not (values > 0).any():
            raise InputError(
                f"{sheet.source}: {name} is negative, and never above zero: {hint}, or "
                f"{option('amplitude_unit')} if it is in dB or a magnitude"
            )
        sheet.notes.append(
            remark(
                "negative-values",
                f"{name} has {negative:,} negative value(s); to fit them too, {hint}",
                count=int(negative),
            )
        )


def _as_known(sheet: Sheet, roles: dict[str, int], name: str) -> str:
    """A column's role if it has one, so that it is analysed in that role's unit; else its name."""
    if (role := str(name).lower()) in roles:
        return role
    at = sheet.position(name)
    return next((role for role in roles if roles[role] == at), sheet.names[at])


def _usual_sizes(sheet: Sheet, roles: dict[str, int]) -> list[str]:
    sizes = [role for role in SIZES if role in roles]
    others = [
        name
        for known in (headings.PLAIN_SIZE, headings.MAGNITUDE)
        for at, name in enumerate(sheet.names)
        if known(sheet.keys[at]) and at not in roles.values()
    ]
    sizes = sizes or others[:1]
    if others := [name for name in others if name not in sizes]:
        sheet.notes.append(
            guess(
                "column-chosen",
                f"{' and '.join(sizes)} will be fitted, and not {' or '.join(others[:5])} "
                f"({option('column')})",
                others=[*others],
            )
        )
    if sizes:
        return sizes + ["duration"] * ("duration" in roles)
    if len(sheet.names) == 1:
        return [_as_known(sheet, roles, sheet.names[0])]
    records.check_not_declared_waveform(sheet)
    raise InputError(
        f"{sheet.source} has no amplitude or energy among its columns ({sheet.listing()}): name "
        f"one with {option('column')}, and give its {option('amplitude_unit')} (dB, magnitude, V, "
        f"mV, uV or linear); or name an energy with {option('energy_column')}"
    )


def _read_roles(
    sheet: Sheet, roles: dict[str, int], given_units: dict[str, str], db_reference: float | None
) -> dict[str, units.ConvertedColumn]:
    read = {}
    for role, at in roles.items():
        if role == "channel":
            read[role] = units.ConvertedColumn(_channels(sheet, at), sheet.names[at], "")
        elif role != "time":
            read[role] = units.read_size(sheet, role, at, given_units.get(role), db_reference)
        if f"{sheet.names[at]} #2" in sheet.names:
            sheet.notes.append(
                guess(
                    "column-chosen",
                    f"two columns are named {sheet.names[at]}; the first is the {role}",
                )
            )
    return read


def _channels(sheet: Sheet, at: int) -> np.ndarray:
    try:
        return sheet.numbers(at)
    except InputError:
        coded = sheet.text(at).dictionary_encode()
        labels, numbers = np.unique(coded.dictionary.to_pylist(), return_inverse=True)
        listed = ", ".join(f"{label} is {n}" for n, label in enumerate(labels[:16], 1))
        sheet.notes.append(
            remark("channels-numbered", f"channels are numbered by their names: {listed}")
        )
        return numbers[coded.indices.to_numpy()] + 1.0
