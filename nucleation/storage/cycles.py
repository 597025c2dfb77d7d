"""Save and load a cycle as one Parquet file: its run, with each plate's thresholds."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from nucleation.files import Json, PathLike
from nucleation.storage import parquet, runs
from processes.base.table import Table
from processes.log.record import Record

PREFIX, FINE, REFILL = "cycle:", "cycle:fine", "cycle:refill"  # no mark has such a name
COLUMNS = ("form", "vanish", "share", "strain")


class Stored(NamedTuple):
    record: Record
    plates: Table  # a row for each of the record's
    fine: Table
    details: dict[str, Any]  # as JSON keeps them
    refills: Sequence["Stored"] = ()  # each is kept whole, as the bytes of such a file


def write_cycle(cycle: Stored, path: PathLike, overwrite: bool) -> None:
    by_grain = "loads" in cycle.details  # a changing load moves each grain's switches apart
    header, more = _contents(cycle, by_grain)
    for number, refill in enumerate(cycle.refills):
        content = runs.to_bytes(refill.record.kept, *_contents(refill, by_grain))
        more[f"{REFILL}{number}"] = _in_first_row({"byte": np.frombuffer(content, np.uint8)})
    runs.write(cycle.record.kept, header, path, overwrite, more)


def _contents(cycle: Stored, by_grain: bool) -> tuple[dict[str, Json], runs.Beside]:
    header = runs.header_of(cycle.record)
    header.update(kind="cycle", cycle=cycle.details)
    more: runs.Beside = {PREFIX + name: cycle.plates[name] for name in COLUMNS}
    more[FINE] = _in_first_row({name: cycle.fine[name] for name in COLUMNS + ("grain",) * by_grain})
    return header, more


def _in_first_row(columns: dict[str, np.ndarray]) -> runs.Lists:
    return runs.Lists(columns, np.zeros(len(next(iter(columns.values()))), np.int64))


def read_cycle(path: Path, by_grain: bool = False) -> Stored | None:
    """None if the file holds something else."""
    with parquet.opened(path) as (file, header):
        if header["kind"] != "cycle":
            return None
        record, loads = runs.record_in(path, file, header), header["cycle"].get("loads", ())
        plates = parquet.read_columns(file, [PREFIX + name for name in COLUMNS])
        fine = runs.read_lists(file, FINE, COLUMNS + ("grain",) * (by_grain or bool(loads)))
        refills = [
            _refill(runs.read_lists(file, f"{REFILL}{number}", ["byte"]).columns["byte"])
            for number in range(len(loads) - 1)
        ]
        switches = Table(dict(zip(COLUMNS, plates.values(), strict=True)))
        return Stored(record, switches, Table(fine.columns), header["cycle"], refills)


def _refill(content: np.ndarray) -> Stored:
    with TemporaryDirectory() as folder:
        content.tofile(path := Path(folder, "refill.parquet"))
        refill = read_cycle(path, by_grain=True)
    assert refill
    return refill
