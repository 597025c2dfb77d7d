"""Take an extra column, such as the heat flow, for plotting beside the acoustic activity."""

from typing import NamedTuple

import numpy as np

from nucleation.experiment.catalog import Catalog
from nucleation.experiment.headings import position_among
from processes.base.errors import InputError
from processes.base.terms import option


class Trace(NamedTuple):
    title: str
    time: np.ndarray  # on the hits' clock, in order
    values: np.ndarray


def trace_of(hits: Catalog, title: str) -> Trace:
    if not hits.metadata.legs:
        raise InputError(
            f"{option('beside')} draws a column against the drive, and {hits.metadata.source} has "
            f"no legs: give {option('log')} or {option('temperature_column')}"
        )
    tables = [table for table in (hits.metadata.log, hits) if table is not None]
    for table in tables:
        if (at := position_among([*table], title)) is not None:
            time, values = table["time"], table[name := [*table][at]]
            rows = np.flatnonzero(np.isfinite(time) & np.isfinite(values))
            rows = rows[np.argsort(time[rows], kind="stable")]
            unit = hits.metadata.units.get(name) if table is hits else ""
            return Trace(f"{name} ({unit})" if unit else name, time[rows], values[rows])
    listed = ", ".join(tables[0])
    raise InputError(f"{option('beside')} names no column: {title!r} is not among {listed}")
