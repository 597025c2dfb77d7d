"""Follow the switches of a Preisach model along a path, under control of the load or the strain.

A switch forms when the temperature, less the rise of its grain's shift, falls to `form`. It
vanishes when that rises above `vanish`. Under strain control, each switch moves the load.
"""

from typing import NamedTuple

import numpy as np

from nucleation.cycles.path import Steps
from processes.base.table import Table
from processes.jit.compiling import kernel

QUANTUM = 2.0**-56  # sums are of whole numbers of this, so that a closed loop closes exactly
STEP, SHARE, ROW, SIGN, LOAD = range(5)  # the columns of an event
FORMING, VANISHING = range(2)


class ShiftTable(NamedTuple):
    """Each grain's shift less that at the plates' own load, on an even grid of loads."""

    lowest: float
    step: float
    shifts: np.ndarray  # by load and grain


NO_SHIFTS = ShiftTable(0.0, 1.0, np.zeros((2, 1)))


class Switched(NamedTuple):
    events: np.ndarray  # of the logged plates
    sums: np.ndarray  # the fraction and the strain at each point
    first_present: np.ndarray  # of the logged plates


def follow(
    switches: Table,
    logged: int,
    grains: np.ndarray,
    table: ShiftTable,
    steps: Steps,
    modulus: float,
) -> Switched:
    """The first `logged` switches are plates. With a `modulus`, the control is the total strain."""
    form, vanish, rows = switches["form"], switches["vanish"], np.arange(len(switches))
    # A parent's row is before its children's. In a tie it forms first, and vanishes last.
    queues = np.array([np.lexsort((rows, -form, grains)), np.lexsort((-rows, vanish, grains))])
    bounds = np.searchsorted(grains[queues[0]], np.arange(table.shifts.shape[1] + 1))
    ranks = np.empty_like(queues)
    np.put_along_axis(ranks, queues, rows, axis=1)
    amounts = np.nan_to_num([switches["share"], switches["strain"]]) / QUANTUM
    load = 0.0 if modulus else steps.control[0]
    place = min(max((load - table.lowest) / table.step, 0), len(table.shifts) - 1)
    shifts = [np.interp(place, np.arange(len(table.shifts)), each) for each in table.shifts.T]
    present = form >= steps.temperature[0] - np.array(shifts)[grains]
    first_present = present[:logged].copy()
    events, sums = _follow(
        np.array([form, vanish]),
        amounts.astype(np.int64),
        queues,
        ranks,
        bounds,
        present,
        logged,
        table,
        steps.temperature,
        steps.control,
        float(modulus),
    )
    return Switched(events, sums.T * QUANTUM, first_present)


@kernel
def _follow(
    thresholds: np.ndarray,
    amounts: np.ndarray,
    queues: np.ndarray,
    ranks: np.ndarray,
    bounds: np.ndarray,
    present: np.ndarray,
    logged: int,
    table: ShiftTable,
    temperature: np.ndarray,
    control: np.ndarray,
    modulus: float,
) -> tuple[np.ndarray, np.ndarray]:
    grains, shifts = len(bounds) - 1, table.shifts
    heads = np.empty((2, grains), np.int64)  # in each queue, no switch before its head can fire
    fired = np.zeros((2, grains), np.int64)  # the last step in which a grain went that way
    for grain in range(grains):
        heads[FORMING, grain] = heads[VANISHING, grain] = bounds[grain]
    fraction = strain = count = 0
    for row in range(len(present)):
        fraction += amounts[0, row] * present[row]
        strain += amounts[1, row] * present[row]
    events, sums = np.empty((1024, 5)), np.empty((len(temperature), 2), np.int64)
    sums[0, 0], sums[0, 1] = fraction, strain
    for step in range(1, len(temperature)):
        done = 0.0  # the share of the step
        while True:
            first, last = control[step - 1], control[step]
            if modulus:
                first, last = (
                    modulus * (first - strain * QUANTUM),
                    modulus * (last - strain * QUANTUM),
                )
            x, y = (first - table.lowest) / table.step, (last - table.lowest) / table.step
            i, j = min(max(int(x), 0), len(shifts) - 2), min(max(int(y), 0), len(shifts) - 2)
            soonest, chosen, way = np.inf, -1, FORMING
            for grain in range(grains):
                start = shifts[i, grain] + (x - i) * (shifts[i + 1, grain] - shifts[i, grain])
                end = shifts[j, grain] + (y - j) * (shifts[j + 1, grain] - shifts[j, grain])
                start, end = temperature[step - 1] - start, temperature[step] - end
                # A grain goes only the way that the drive pushes it. So a plate that drops the
                # load cannot undo itself, or others, until the drive turns.
                own = FORMING if end < start else VANISHING
                if end == start or fired[1 - own, grain] == step:
                    continue
                head = heads[own, grain]
                while head < bounds[grain + 1] and present[queues[own, head]] == (own == FORMING):
                    head += 1
                heads[own, grain] = head
                if head < bounds[grain + 1]:
                    threshold = thresholds[own, queues[own, head]]
                    share = (threshold - start) / (end - start)
                    if (end <= threshold) == (own == FORMING) and share < soonest:
                        soonest, chosen, way = share, grain, own
            if chosen < 0:
                break
            done, sign, head = max(done, soonest), 1 - 2 * way, heads[way, chosen]
            threshold, fired[way, chosen] = thresholds[way, queues[way, head]], step
            while head < bounds[chosen + 1] and thresholds[way, queues[way, head]] == threshold:
                row, head = queues[way, head], head + 1
                if present[row] == (way == FORMING):
                    continue
                present[row] = way == FORMING
                fraction, strain = (
                    fraction + sign * amounts[0, row],
                    strain + sign * amounts[1, row],
                )
                heads[1 - way, chosen] = min(heads[1 - way, chosen], ranks[1 - way, row])
                if row < logged:
                    if count == len(events):
                        events = np.concatenate((events, events))
                    events[count, STEP], events[count, SHARE] = step, done
                    events[count, ROW], events[count, SIGN] = row, sign
                    events[count, LOAD] = first + done * (last - first)
                    count += 1
        sums[step, 0], sums[step, 1] = fraction, strain
    return events[:count], sums
