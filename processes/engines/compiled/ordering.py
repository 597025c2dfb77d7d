"""Sort the compiled engine's unordered records by time, to make the event log."""

from functools import partial

import numpy as np

from processes.base.table import Table
from processes.engines.compiled.batch import (
    ID,
    SPEED,
    TIME,
)
from processes.engines.compiled.jobs import Job
from processes.engines.compiled.layout import Recorded
from processes.log.events import Log, with_unsplit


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


def ordered_events(job: Job, records: np.ndarray, threads: int) -> tuple[Table, np.ndarray]:
    """The events in time order, and each one's record."""
    order = time_order(records)
    recorded = Recorded(job.walk, job.new_work, records, order, threads)
    columns, extras = job.layout.events(recorded, job.walk.fields - SPEED if job.columns else 0)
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
    recorded = Recorded(job.walk, job.new_work, records, order, threads)

    def remaining() -> Table:
        left = job.layout.remaining(recorded, events)
        return with_unsplit(left, job.parameters.first_pieces(), events) if whole else left

    hosts = partial(job.layout.hosts, recorded, events)
    return Log(job.parameters.geometry, events, hosts, remaining)
