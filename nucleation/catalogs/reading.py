"""From any table of hits to a catalog, with its drive."""

from collections.abc import Sequence
from dataclasses import replace

from nucleation.catalogs import drives
from nucleation.catalogs.options import ReadOptions
from nucleation.catalogs.roles import catalog_of
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.names import roles_of
from nucleation.experiment.spans import Spans
from nucleation.files import PathLike
from nucleation.readers.opening import Hints
from nucleation.readers.tables import TableLike, open_table
from processes.base.errors import InputError

ROLES = ("time", "amplitude", "energy", "duration", "channel")


def read_hits(
    path: PathLike | TableLike, options: ReadOptions, name: str, sizes: Sequence[str]
) -> Catalog:
    """`name` is what messages call a table in memory, and `sizes` the columns to analyse."""
    named = {role: title for role in ROLES if (title := getattr(options, f"{role}_column"))}
    units = {role: unit for role in ROLES if (unit := getattr(options, f"{role}_unit", None))}
    temperature, unit = options.temperature_column, options.temperature_unit
    if options.ramp is not None and (temperature or unit or options.log is not None):
        raise InputError("give --ramp, or a column or log of temperatures, but not both")
    titles = [*sizes, *named.values(), temperature if options.log is None else None]
    hints = Hints(
        [str(title) for title in titles if title],
        options.delimiter,
        options.decimal,
        options.header_line,
        options.sheet,
        options.encoding,
    )
    table = open_table(path, name, hints)
    hits = catalog_of(table, named, units, options.db_reference, [*sizes], options.absolute)
    if "time" in hits:
        hits.metadata = replace(hits.metadata, recorded=Spans.around(hits["time"]))
    if options.ramp is not None:
        return drives.from_ramp(hits, options.ramp)
    if options.log is not None:
        hints = Hints([str(temperature)] if temperature else [], None, None, None, None, None)
        log = open_table(options.log, "the temperature log", hints)
        return drives.from_log(hits, log, temperature, unit)
    roles = roles_of(table.names, table.units) | {r: table.position(n) for r, n in named.items()}
    return drives.from_column(hits, table, [*roles.values()], temperature, unit)
