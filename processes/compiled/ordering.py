"""Turn recorded rectangles, which come in no order, into the log."""

from functools import partial

import numpy as np

from processes.compiled import cells, kernels
from processes.compiled.batch import (
    GENERATION,
    HEIGHT,
    ID,
    MOST_CHILDREN,
    PARENT,
    SPEED,
    TIME,
    WIDTH,
    X,
    Y,
)
from processes.compiled.jobs import Job
from processes.geometry import first_rectangles
from processes.log import BOX, EVENT, RECTANGLE, Log, with_unsplit
from processes.runtime.threads import in_slices
from processes.streams import salt_of
from processes.table import Table

SLICE = 2**16
CACHED_SLICE = 2**13  # records that stay in a core's cache while their fields are picked out
_BOX_FIELDS = dict(zip(BOX, (X, Y, WIDTH, HEIGHT), strict=True))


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
    if not len(ties):
        return order
    tied = np.union1d(ties, ties + 1)
    rows = order[tied]
    order[tied] = rows[np.lexsort((records[rows, ID].view(np.int64), records[rows, TIME]))]
    return order


def _event_columns(
    job: Job, records: np.ndarray, order: np.ndarray, threads: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The geometry's columns, and the fields that the law added."""
    count = job.walk.fields - SPEED if job.columns else 0
    if job.walk.cells:
        columns = cells.event_columns(job.parameters.dimension, records, order, threads)
        return columns, records[order, SPEED : SPEED + count].T.copy() if count else np.empty(0)
    columns = {name: np.empty(len(order), EVENT[name]) for name in EVENT.names or ()}
    extras = np.empty((count, len(order)))

    def write(start: int, stop: int) -> None:
        parts = tuple(column[start:stop] for column in columns.values())
        kernels.write_events(
            job.walk, job.new_work(), records, order[start:stop], parts, extras, start
        )

    in_slices(write, len(order), SLICE, threads)
    return columns, extras


def ordered_events(job: Job, records: np.ndarray, threads: int) -> tuple[Table, np.ndarray]:
    """The events in time order, and each one's record."""
    order = time_order(records)
    columns, extras = _event_columns(job, records, order, threads)
    if job.by_generation:
        columns["time"][:] = columns["generation"]
    if job.columns:
        speed, avalanche, *marks = extras
        added = dict(zip(job.columns, marks, strict=False))
        added.setdefault("duration", np.divide(columns["length"], speed, out=speed))
        added.setdefault("avalanche", avalanche.view(np.int64))
        columns |= {name: added[name] for name in job.columns}
    return Table(columns), order


def ordered_log(job: Job, records: np.ndarray, threads: int, whole: bool = False) -> Log:
    """In a `whole` run, the sample's first rectangles remain unless an event split them."""
    events, order = ordered_events(job, records, threads)
    if job.walk.cells:
        source = events, job.parameters.measure, records, order
        hosts = partial(cells.hosts, *source)
        left = partial(cells.remaining, *source, salt_of(job.parameters.seed))
    else:
        hosts = partial(_hosts, records, order, threads)
        left = partial(_remaining, job, records, order, threads)

    def remaining() -> Table:
        return with_unsplit(left(), first_rectangles(job.parameters), events) if whole else left()

    return Log(events, hosts, remaining)


def _hosts(records: np.ndarray, order: np.ndarray, threads: int) -> Table:
    columns = {name: np.empty(len(order)) for name in BOX}

    def write(start: int, stop: int) -> None:
        rows = records.take(order[start:stop], axis=0)  # one trip to memory for all four fields
        for name, field in _BOX_FIELDS.items():
            columns[name][start:stop] = rows[:, field]

    in_slices(write, len(order), CACHED_SLICE, threads)
    return Table(columns)


def _remaining(job: Job, records: np.ndarray, order: np.ndarray, threads: int) -> Table:
    found = {0: np.empty((kernels.RECTANGLE, 0))}

    def find(start: int, stop: int) -> None:
        out = np.empty((MOST_CHILDREN * (stop - start), kernels.RECTANGLE))
        rows = records.take(order[start:stop], axis=0)
        count = kernels.write_remaining(job.walk, job.new_work(), rows, np.arange(len(rows)), out)
        out[:count, TIME] += start
        found[start] = out[:count].T.copy()

    in_slices(find, len(order), CACHED_SLICE, threads)

    def joined(field: int) -> np.ndarray:
        return np.concatenate([found[start][field] for start in sorted(found)])

    columns = {
        "rectangle": joined(ID).view(np.int64),
        "parent": joined(PARENT).view(np.int64),
        **{name: joined(field) for name, field in _BOX_FIELDS.items()},
        "generation": joined(GENERATION).view(np.int64),
        "made_by": joined(TIME),
    }
    return Table({name: columns[name].astype(RECTANGLE[name], copy=False) for name in columns})
