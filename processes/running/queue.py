"""The queue of the cells' clocks, by the next-reaction method of Gibson and Bruck (2000)."""

import heapq
import math
from collections import deque
from collections.abc import Iterable

import numpy as np
import simpy
from numpy.typing import ArrayLike

from processes.base.errors import InputError
from processes.base.streams import FIRST_REFILL, clock, uniform
from processes.base.table import Table
from processes.rectangles import Rectangle
from processes.running.cell_rows import CellRows, Items
from processes.running.environment import Environment

Cells = Rectangle | int | Table | Iterable[Rectangle | int]
EMPTY = 1e-300  # a store that has run out; 0 would give NaN at a rate of 0
SCANS = 200  # searching all the times so often costs about as much as making a heap of them


class NextFiring(simpy.Event):
    def deliver(self, cell: Rectangle) -> None:
        """Wake the waiting processes now, before any other can take the cell."""
        self._ok, self._value = True, cell
        callbacks, self.callbacks = self.callbacks, None  # type: ignore[assignment]
        for callback in callbacks:
            callback(self)


class Queue:
    """The clocks of the active cells: `sample.queue`.

    Each cell has a store, `sample.clock(cell)`, which its rate drains. The cell fires when the
    store is empty, so a change of rate needs no new random number. This is the next-reaction method
    of Gibson and Bruck (2000). A new cell has the rate 0 until it is given a rate or a time.
    """

    def __init__(self, env: Environment, rows: CellRows, salt: int) -> None:
        self._env, self._rows, self._salt = env, rows, salt

        def start(columns: Items, row: int, cell: Rectangle) -> None:
            store, since, rate, due = columns
            store[row], since[row], rate[row], due[row] = clock(cell.id ^ salt), 0.0, 0.0, math.inf

        # What was left in the store when the rate was last set, that time, the rate, and when due.
        self._clocks = rows.add_columns("dddd", start)
        self._heap: list[tuple[float, int]] | None = None  # kept while few times change at once
        self._scans = self._firings = 0
        self._waiting: deque[NextFiring] = deque()
        self._alarm: simpy.Event | None = None
        self._alarm_time = math.inf
        self._fired: tuple[int, float] | None = None  # a cell whose store is spent, and since when

    def set_rates(self, rates: ArrayLike, cells: Cells | None = None) -> None:
        """Change the rates at which cells fire, from now on.

        Args:
            rates: Firings per unit of time, finite and at least 0: one number for each cell, or
                one for all.
            cells: The cells to change, as rectangles, ids or rows of `sample.cells`. By default
                all, in the order of `sample.cells`.
        """
        self._refill()
        if cells is None:
            self._set_all_rates(rates)
        else:
            rows, now, heap = self._rows_of(cells), self._env.now, self._heap
            store, since, old, due = self._clocks.items
            for row, rate in zip(rows, _listed("rates", rates, len(rows))):  # noqa: B905
                if not 0 <= rate < math.inf:
                    raise self._bad_rate(rate, row)
                if rate != old[row] or not rate:
                    left = store[row] - old[row] * (now - since[row])
                    store[row] = left = left if left > EMPTY else EMPTY
                    since[row], old[row] = now, rate
                    due[row] = time = now + left / rate if rate else math.inf
                    if heap is not None:
                        heapq.heappush(heap, (time, self._rows.cells[row].id))
        if self._waiting:
            self._set_alarm()

    def set_times(self, times: ArrayLike, cells: Cells | None = None) -> None:
        """Fix the times at which cells fire. Their rates become 0, and their stores are kept.

        Args:
            times: Values of `env.now`: one number for each cell, or one for all. `math.inf` means
                never. Cells whose time has passed fire at once, the earliest first.
            cells: The cells to change, as rectangles, ids or rows of `sample.cells`. By default
                all, in the order of `sample.cells`.
        """
        self._refill()
        if cells is None:
            count = len(self._rows.cells)
            given = _array("times", times, count)
            if np.isnan(given).any():
                raise self._bad_time(int(np.isnan(given).argmax()))
            self._set_all_rates(0.0)
            self._clocks.arrays[3][:count] = given
        else:
            rows, now = self._rows_of(cells), self._env.now
            store, since, rate, _ = self._clocks.items
            for row, time in zip(rows, _listed("times", times, len(rows)), strict=True):
                if time != time:
                    raise self._bad_time(row)
                store[row] = max(store[row] - rate[row] * (now - since[row]), EMPTY)
                rate[row] = 0.0
                self._set_due(row, time)
        if self._waiting:
            self._set_alarm()

    def next(self) -> simpy.Event:
        """Wait for the next cell to fire, as in `cell = yield sample.queue.next()`.

        A cell that fires and is not nucleated keeps its rate, and gets a new store. A firing for
        which no process waits any longer is kept for the next call.

        Returns:
            A SimPy event, whose value is the cell.
        """
        self._waiting.append(firing := NextFiring(self._env))
        self._set_alarm()
        return firing

    def _set_all_rates(self, rates: ArrayLike) -> None:
        count, now = len(self._rows.cells), self._env.now
        new = _array("rates", rates, count)
        if not count:
            return
        lowest, highest = new.argmin(), new.argmax()  # either finds a NaN
        if not (new[lowest] >= 0 and new[highest] < math.inf):
            row = highest if new[lowest] >= 0 else lowest
            raise self._bad_rate(new[row], int(row))
        store, since, old, due = [column[:count] for column in self._clocks.arrays]
        changed = new != old  # the others keep their times to the last digit
        if not new[lowest]:
            changed |= new == 0
        work = now - since
        work *= old
        store -= work
        if store[store.argmin()] < EMPTY:
            np.maximum(store, EMPTY, out=store)
        if new[lowest] > EMPTY:
            np.divide(store, new, out=work)
        else:
            with np.errstate(divide="ignore", over="ignore"):
                np.divide(store, abs(new), out=work)  # -0.0 is a rate of 0 too
        work += now
        np.putmask(due, changed, work)
        since[:], old[:] = now, new
        self._heap, self._scans = None, 0

    def _set_due(self, row: int, time: float) -> None:
        self._clocks.items[3][row] = time
        if self._heap is not None and time < math.inf:
            heapq.heappush(self._heap, (time, self._rows.cells[row].id))

    def _refill(self) -> None:
        """Give a new store to the cell that fired last, if it is still active."""
        if self._fired is None:
            return
        (node, time), self._fired = self._fired, None
        if (row := self._rows.row_of.get(node)) is not None:
            store, since, rate, _ = self._clocks.items
            self._firings += 1
            store[row] = -math.log(uniform(node ^ self._salt, FIRST_REFILL + self._firings))
            since[row] = time
            self._set_due(row, time + store[row] / rate[row] if rate[row] else math.inf)

    def _earliest(self) -> tuple[float, int]:
        """The first time that is due, and its row."""
        if self._fired is not None:
            self._refill()
        heap, due, cells = self._heap, self._clocks.items[3], self._rows.cells
        if heap is not None and len(heap) < 4 * len(cells) + SCANS:
            while heap:  # an entry is out of date if its cell has gone, or has another time
                time, node = heap[0]
                row = self._rows.row_of.get(node)
                if row is not None and due[row] == time:
                    return time, row
                heapq.heappop(heap)
            return math.inf, -1
        if not cells:
            return math.inf, -1
        times = self._clocks.arrays[3][: len(cells)]
        self._scans += 1
        if self._scans > SCANS:
            self._heap = sorted(zip(times.tolist(), (cell.id for cell in cells), strict=True))
        row = int(times.argmin())
        return due[row], row

    def _set_alarm(self) -> None:
        """SimPy cannot cancel an event, so an alarm that is too early rings and is set again."""
        time = self._earliest()[0]
        if time < self._alarm_time:
            now = self._env.now
            self._alarm_time = time = time if time > now else now
            self._alarm = self._env.call_at(time, self._ring)

    def _ring(self, alarm: simpy.Event) -> None:
        if alarm is not self._alarm:
            return
        self._alarm, self._alarm_time = None, math.inf
        (time, row), now, waiting = self._earliest(), self._env.now, self._waiting
        while waiting and time <= now:
            firing, cell = waiting.popleft(), self._rows.cells[row]
            if firing.callbacks:
                self._fired = cell.id, now
                firing.deliver(cell)
                break
            firing.deliver(cell)  # nobody waits for it, so the cell stays due
        if self._alarm is None and waiting:
            self._set_alarm()

    def _rows_of(self, cells: Cells) -> list[int]:
        row_of = self._rows.row_of
        if type(cells) is not list:
            if isinstance(cells, Table):
                cells = cells["rectangle"].tolist()
            elif isinstance(cells, Rectangle) or not isinstance(cells, Iterable):
                cells = [cells]
        try:
            return [row_of[c.id if isinstance(c, Rectangle) else _id(c)] for c in cells]
        except KeyError as error:
            raise InputError(
                f"cells holds {error.args[0]}, which is not the id of an active cell: give "
                'rectangles, ids from sample.cells["rectangle"], or sample.cells[mask]'
            ) from None

    def _bad_rate(self, rate: float, row: int) -> InputError:
        cell = self._rows.cells[row].id
        return InputError(f"rates must be finite and at least 0, but cell {cell} was given {rate}")

    def _bad_time(self, row: int) -> InputError:
        cell = self._rows.cells[row].id
        return InputError(f"times must be numbers or math.inf, but cell {cell} was given nan")


def _id(given: object) -> int:
    """A mask or a float would pass for the id 0."""
    if isinstance(given, int | np.integer) and not isinstance(given, bool):
        return int(given)
    raise KeyError(str(given)[:40])


def _array(name: str, values: ArrayLike, count: int) -> np.ndarray:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, not {str(values)[:40]}") from None
    if array.shape == (count,):
        return array
    if array.ndim > 1:
        raise InputError(f"{name} must be a flat list of numbers, not of shape {array.shape}")
    if array.ndim:
        raise InputError(
            f"{name} must have one number for each of the {count:,} cells, but its shape is "
            f"{array.shape}. Each plate changes sample.cells, so read that table again"
        )
    return np.full(count, array)


def _listed(name: str, values: ArrayLike, count: int) -> list[float]:
    """A short list of floats is quicker without NumPy."""
    if type(values) is list and len(values) == count:
        for value in values:
            if type(value) is not float:
                break
        else:
            return values
    return _array(name, values, count).tolist()
