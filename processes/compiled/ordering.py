"""Turn recorded rectangles, which come in no order, into the log."""

from functools import partial

import numpy as np

from processes.compiled import kernels
from processes.compiled.kernels import FIELDS, ID, TIME, Job
from processes.log import BOX, EVENT, RECTANGLE, Log
from processes.runtime.threads import in_slices
from processes.table import Table

SLICE = 2**16
CACHED_SLICE = 2**13  # records that stay in a core's cache while their fields are picked out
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
    hosts = partial(_hosts, records, order, threads)
    return Log(Table(columns), hosts, partial(_remaining, job, records, order, threads))


def _hosts(records: np.ndarray, order: np.ndarray, threads: int) -> Table:
    columns = {name: np.empty(len(order)) for name in BOX}

    def write(start: int, stop: int) -> None:
        rows = records.take(order[start:stop], axis=0)  # one trip to memory for all four fields
        for name, field in _BOX_FIELDS.items():
            columns[name][start:stop] = rows[:, field]

    in_slices(write, len(order), CACHED_SLICE, threads)
    return Table(columns)


def _remaining(job: Job, records: np.ndarray, order: np.ndarray, threads: int) -> Table:
    found: dict[int, np.ndarray] = {}

    def find(start: int, stop: int) -> None:
        out = np.empty((kernels.MOST_CHILDREN * (stop - start), FIELDS))
        rows = records.take(order[start:stop], axis=0)
        count = kernels.write_remaining(job, rows, np.arange(len(rows)), out)
        out[:count, TIME] += start
        found[start] = out[:count].T.copy()

    in_slices(find, len(order), CACHED_SLICE, threads)

    def joined(field: int) -> np.ndarray:
        return np.concatenate([found[start][field] for start in sorted(found)])

    columns = {
        "rectangle": joined(ID).view(np.int64),
        "parent": joined(kernels.PARENT).view(np.int64),
        **{name: joined(field) for name, field in _BOX_FIELDS.items()},
        "generation": joined(kernels.GENERATION).view(np.int64),
        "made_by": joined(TIME),
    }
    return Table({name: columns[name].astype(RECTANGLE[name], copy=False) for name in columns})
