"""Read any table of hits into a catalog, with its drive and its recorded spans of time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nucleation.catalogs import drives, logs
from nucleation.catalogs.options import ReadOptions
from nucleation.catalogs.roles import catalog_of
from nucleation.catalogs.times import Clock, read_time
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.headings import roles_of
from nucleation.experiment.notes import remark
from nucleation.experiment.options import given, refuse_idle
from nucleation.experiment.quantities import DRIVES
from nucleation.experiment.spans import Spans
from nucleation.files import PathLike
from nucleation.readers.opening import Hints
from nucleation.readers.sheet import Sheet
from nucleation.readers.tables import TableLike, open_table
from processes.base.errors import InputError
from processes.base.terms import option

ROLES = ("time", "amplitude", "energy", "duration", "channel")


def read_hits(
    path: PathLike | TableLike, options: ReadOptions, name: str, sizes: Sequence[str]
) -> Catalog:
    """`name` is what messages call a table in memory, and `sizes` the columns to analyse."""
    if options.log is None:
        refuse_idle(options, f"a separate log, which {option('log')} names", "log")
    if options.ramp is not None and given(options, "drive", "log").keys() - {"ramp", "against"}:
        raise InputError(f"give {option('ramp')}, or a column or a log of readings, but not both")
    named = {role: title for role in ROLES if (title := getattr(options, f"{role}_column"))}
    units = {role: unit for role in ROLES if (unit := getattr(options, f"{role}_unit", None))}
    titles = [*sizes, *named.values()]
    titles += [getattr(options, f"{each}_column") for each in DRIVES if options.log is None]
    hints = Hints(
        [str(title) for title in titles if title],
        options.delimiter,
        options.decimal,
        options.header_line,
        options.sheet,
        options.encoding,
    )
    table = open_table(path, name, hints)
    roles = roles_of(table.names, table.units) | {r: table.position(n) for r, n in named.items()}
    # Vallen lists its parametric inputs in rows of their own, for as long as it records.
    records = (
        replace(table, columns=[*table.columns], notes=[]) if "settype" in table.keys else None
    )
    hits, clock = catalog_of(table, named, units, options.db_reference, [*sizes], options.absolute)
    if clock and clock.in_minutes:
        raise InputError(
            f"{table.source}: {clock.label} has no seconds, which a hit's time needs. A "
            "spreadsheet may have dropped them: export the hits again, with times as H:M:S"
        )
    every = records and read_time(records, roles, options.time_unit)
    hits = _with_recorded(hits, every or clock, options)
    if options.ramp is not None:
        hits = _with_ramp(hits, options)
    elif options.log is not None:
        hits = logs.with_log(hits, clock, options)
    elif records and every and len(records.lines) > len(hits):
        hits = _with_columns(hits, records, every, roles, options)
    else:
        hits = _with_columns(hits, table, clock, roles, options)
    return _in_time_order(hits)


def _with_ramp(hits: Catalog, options: ReadOptions) -> Catalog:
    assert options.ramp is not None
    ramp = drives.ramp_channel(options.ramp, hits)
    return drives.with_path(hits, [ramp], options.against, False, "the ramp", "its rate")


def _with_columns(
    hits: Catalog, table: Sheet, clock: Clock | None, roles: dict[str, int], options: ReadOptions
) -> Catalog:
    """`table` has the hits' own rows, or those and other records."""
    channels, unused = drives.channels_in(table, clock and clock.seconds, options, roles.values())
    if len(table.lines) == len(hits):
        values = [drives.own_values(channel, hits) for channel in channels]
    else:
        values = [
            drives.values_at(each, hits["time"], float(np.diff(each.times).max()))
            for each in channels
        ]
    hits = hits.changed(hits.metadata.noting(*(note for note, _ in unused)))
    force = drives.force_in(table, clock and clock.seconds, channels, roles.values())
    return drives.with_drive(hits, channels, values, options.against, force=force)


def _with_recorded(hits: Catalog, clock: Clock | None, options: ReadOptions) -> Catalog:
    if not options.recorded:
        spans = Spans.around(clock.seconds) if clock else Spans()
        return hits.changed(replace(hits.metadata, recorded=spans))
    spans, time = Spans.of(options.recorded), drives.times_of(hits, "recorded")  # type: ignore
    if len(outside := time[np.isfinite(time) & ~spans.covers(time)]):
        raise InputError(
            f"{len(outside):,} hit(s) lie outside {option('recorded')}, such as one at "
            f"{outside[0]:.10g} s: widen it, and leave hits out with {option('exclude')}"
        )
    return hits.changed(replace(hits.metadata, recorded=spans))


def _in_time_order(hits: Catalog) -> Catalog:
    if "time" in hits and (np.diff(hits["time"][~np.isnan(hits["time"])]) < 0).any():
        hits = hits.select(np.argsort(hits["time"], kind="stable"))
        hits.metadata = hits.metadata.noting(
            remark("rows-sorted", "the rows were put in time order")
        )
    return hits
