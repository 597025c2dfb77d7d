"""Save and load a cycle as one Parquet file: its run, with each plate's thresholds."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nucleation.files import PathLike
from nucleation.storage import parquet, runs
from processes.base.table import Table
from processes.log.record import Record

PREFIX, FINE = "cycle:", "cycle:fine"  # no mark has such a name
COLUMNS = ("form", "vanish", "share", "strain")


class Stored(NamedTuple):
    record: Record
    plates: Table  # a row for each of the record's
    fine: Table
    details: dict[str, Any]  # as JSON keeps them


def write_cycle(cycle: Stored, path: PathLike, overwrite: bool) -> None:
    header = runs.header_of(cycle.record)
    header.update(kind="cycle", cycle=cycle.details)
    more: runs.Beside = {PREFIX + name: cycle.plates[name] for name in COLUMNS}
    in_first_row = np.zeros(len(cycle.fine), np.int64)
    more[FINE] = runs.Lists({name: cycle.fine[name] for name in COLUMNS}, in_first_row)
    runs.write(cycle.record.kept, header, path, overwrite, more)


def read_cycle(path: Path) -> Stored | None:
    """None if the file holds something else."""
    with parquet.opened(path) as (file, header):
        if header["kind"] != "cycle":
            return None
        record = runs.record_in(path, file, header)
        plates = parquet.read_columns(file, [PREFIX + name for name in COLUMNS])
        return Stored(
            record,
            Table(dict(zip(COLUMNS, plates.values(), strict=True))),
            Table(runs.read_lists(file, FINE, COLUMNS).columns),
            header["cycle"],
        )
