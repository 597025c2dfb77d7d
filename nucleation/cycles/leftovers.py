"""The pieces that a run left: which of them never transform, and how slow the others are."""

from typing import NamedTuple

import numpy as np

from processes.base.streams import CLOCK, uniform
from processes.base.table import Table
from processes.log.record import Record

SLACK = 1e-9  # of a time, for its rounding


class Leftovers(NamedTuple):
    sizes: np.ndarray  # of each remaining piece; 0 if the model has pinned it
    slowness: float  # of their clock, against Model B's

    @classmethod
    def of(cls, record: Record) -> "Leftovers":
        sizes = record.log.remaining[record.geometry.measure]
        if record.parameters["model"] == "B":
            return cls(sizes, 1.0)
        slowness = _slowness(record)
        return cls(np.where(_pinned(record, slowness), 0.0, sizes), slowness or 1.0)


def _waits_in_model_b(record: Record, pieces: Table) -> np.ndarray:
    keys = pieces["rectangle"].astype(np.uint64) ^ np.uint64(record.geometry.salt)
    counter = np.array([CLOCK], np.uint64)  # as an array, its products wrap round
    return -np.log(uniform(keys, counter)) / pieces[record.geometry.measure]  # type: ignore


def _births(record: Record, pieces: Table) -> np.ndarray:
    return np.append(record.log.events["time"], 0.0)[pieces["made_by"]]


def _slowness(record: Record) -> float | None:
    """The one factor by which every logged wait is Model B's, if there is one."""
    time = record.log.events["time"]
    hosts = record.log.rectangles.select(slice(len(time)))
    born, usual = _births(record, hosts), _waits_in_model_b(record, hosts)
    factor = float(np.median((time - born) / usual))
    fits = len(time) > 1 and np.allclose(born + factor * usual, time, SLACK, 0)
    return factor if fits and factor > 0 else None


def _pinned(record: Record, slowness: float | None) -> np.ndarray:
    """The pieces that no stop froze, and that the model ended without or let pass their time."""
    left, events, parameters = record.log.remaining, record.log.events, record.parameters
    stop = record.provenance["stop"]
    if not record.tally.longest_waiting or (stop != "scheduler" and slowness is None):
        return np.zeros(len(left), bool)
    pinned = left["generation"] < (parameters["generations"] or np.inf)
    if stop != "scheduler" and slowness:
        end = parameters["max_time"] if stop == "max_time" else events["time"][-1]
        due = _births(record, left) + slowness * _waits_in_model_b(record, left)
        pinned &= due < end * (1 - SLACK)
    if shortest := parameters["min_length"]:
        pinned[pinned] = record.geometry.reaches(left.select(pinned), events) >= shortest
    return pinned
