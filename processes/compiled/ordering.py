"""Turn recorded rectangles, which come in no order, into the log."""

from functools import partial

import numpy as np

from processes.compiled import kernels
from processes.compiled.kernels import FIELDS, ID, TIME, Job
from processes.log import BOX, EVENT, Log
from processes.runtime.threads import in_slices
from processes.table import Table

SLICE = 2**16
_BOX_FIELDS = dict(zip(BOX, (kernels.X, kernels.Y, kernels.WIDTH, kernels.HEIGHT), strict=True))


def time_order(records: np.ndarray) -> np.ndarray:
    """The rows by time, then id.

    A plain sort is several times faster than an argsort, so each row's number rides in the low
    bits of its time. The few rows whose high bits tie are then put right.
    """
    if len(records) < 2:
        return np.arange(len(records))
    row_bits = len(records).bit_length()
    packed = records[:, TIME].view(np.int64).copy()
    packed -= packed.min()
    packed >>= max(int(packed.max()).bit_length() + row_bits - 63, 0)
    packed <<= row_bits
    packed |= np.arange(len(records))
    packed.sort()
    order = packed & (2**row_bits - 1)
    packed >>= row_bits
    ties = np.flatnonzero(packed[1:] == packed[:-1])
    tied = np.union1d(ties, ties + 1)
    rows = order[tied]
    order[tied] = rows[np.lexsort((records[rows, ID].view(np.int64), records[rows, TIME]))]
    return order


def ordered_log(job: Job, records: np.ndarray, threads: int) -> Log:
    order = time_order(records)
    columns = {name: np.empty(len(order), EVENT[name]) for name in EVENT.names or ()}

    def write(start: int, stop: int) -> None:
        parts = tuple(column[start:stop] for column in columns.values())
        kernels.write_events(job, records, order[start:stop], parts)

    in_slices(write, len(order), SLICE, threads)
    return Log(
        Table(columns), partial(_hosts, records, order), partial(_remaining, job, records, order)
    )


def _hosts(records: np.ndarray, order: np.ndarray) -> Table:
    return Table({name: records[order, field] for name, field in _BOX_FIELDS.items()})


def _remaining(job: Job, records: np.ndarray, order: np.ndarray) -> Table:
    out = np.empty((kernels.MOST_CHILDREN * min(SLICE, len(order)), FIELDS))
    tables = []
    for start in range(0, len(order), SLICE):
        rows = out[: kernels.write_remaining(job, records, order[start : start + SLICE], out)]
        ints = rows.view(np.int64)
        columns: dict[str, np.ndarray] = {
            "rectangle": ints[:, ID].copy(),
            "parent": ints[:, kernels.PARENT].copy(),
            **{name: rows[:, field].copy() for name, field in _BOX_FIELDS.items()},
            "generation": ints[:, kernels.GENERATION].astype(np.int32),
            "made_by": start + rows[:, TIME].astype(np.int64),
        }
        tables.append(Table(columns))
    return Table.concatenate(tables)
