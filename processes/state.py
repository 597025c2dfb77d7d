"""The books of a run on the SimPy engine: what is active, what is frozen, and the log so far."""

from typing import TYPE_CHECKING

import numpy as np
from sortedcontainers import SortedList

from processes import genealogy
from processes.errors import InputError
from processes.log import BOX, EVENT, Log, columns_of, table_of
from processes.parameters import Parameters
from processes.rectangles import Rectangle, place, root, to_sample
from processes.runtime.budget import Budget
from processes.streams import FIRST_CHILD, draw, salt_of
from processes.table import Table
from processes.tally import WHOLE, Tally, quanta_wanted

if TYPE_CHECKING:
    import networkx as nx

ROW = np.dtype(EVENT.descr + [(f"host_{name}", "f8") for name in BOX])
ROWS_PER_CHUNK = 4096


class Stopped(BaseException):
    """Unwinds a process that nucleates after a stop. No `except Exception` swallows it."""


class State:
    """The engine reads this; a scheduler sees it only through `Sample`."""

    def __init__(self, parameters: Parameters, keep_rows: bool, budget: Budget) -> None:
        self.root = root(parameters.width, parameters.height)
        self.n_events = 0
        self.parameters = parameters
        self._keep_rows = keep_rows
        self._budget = budget
        self._placing = parameters.placement, parameters.delta, parameters.p
        self._limits = parameters.shortest, parameters.last_generation
        self.salt = salt_of(parameters.seed)
        self._quanta_per_area = WHOLE / parameters.area
        self._quanta_wanted = quanta_wanted(parameters)
        self._tally = Tally()
        self.stopped = False
        self._rows: list[tuple] = []
        self._chunks: list[np.ndarray] = []
        self.active: dict[int, Rectangle] = {}
        self._left: dict[int, Rectangle] = {}
        self._sorted: SortedList | None = None
        self._tree: nx.DiGraph | None = None
        self._admit(self.root)

    @property
    def by_area(self) -> SortedList:
        if self._sorted is None:
            self._sorted = SortedList(self.active.values())
        return self._sorted

    @property
    def covered_fraction(self) -> float:
        return self._tally.covered_fraction

    @property
    def genealogy(self) -> "nx.DiGraph":
        if self._tree is None:
            if not self._keep_rows:
                raise InputError(
                    "a run without rows has no genealogy: do not stream it, or in a sweep keep "
                    "the events (--keep-events, or keep_events=True)"
                )
            self._tree = genealogy.build_tree(self._log())
        return self._tree

    def nucleate(self, rectangle: Rectangle, now: float) -> list[Rectangle]:
        if self.stopped:
            raise Stopped
        if type(rectangle) is not Rectangle or self.active.pop(rectangle.id, None) != rectangle:
            raise InputError(self._why_not(rectangle))
        _, node, parent, x, y, width, height, generation, _, _ = rectangle
        rule, delta, p = self._placing
        key, row = node ^ self.salt, self.n_events
        horizontal, (plate, copies, pieces) = place(rule, key, width, height, delta, p)
        area = plate[2] * plate[3]
        generation += 1
        event: tuple = (now, generation, node, parent, *to_sample(plate, x, y, horizontal))
        event += (horizontal, plate[2], area, copies, x, y, width, height)
        self._record(rectangle, event, area)

        children = []
        for slot, piece in enumerate(pieces, FIRST_CHILD):
            if (area := piece[2] * piece[3]) > 0:
                box = to_sample(piece, x, y, horizontal)
                child = Rectangle(area, draw(key, slot), node, *box, generation, now, row)
                if self._admit(child):
                    children.append(child)
        return children

    def _why_not(self, rectangle: object) -> str:
        if type(rectangle) is not Rectangle:
            return f"nucleate takes a rectangle of sample.active, not a {type(rectangle).__name__}"
        return (
            f"rectangle {rectangle.id} is not active (already split, or frozen by a stop): "
            "nucleate only rectangles that are in sample.active"
        )

    def _record(self, rectangle: Rectangle, event: tuple, area: float) -> None:
        self._left.pop(rectangle.id, None)
        if self._sorted is not None:
            self._sorted.discard(rectangle)
        if self._tree is not None:
            named = dict(zip(ROW.names or (), event, strict=True))
            genealogy.add_plate(self._tree, self.n_events, named)
        self._rows.append(event)
        if len(self._rows) == ROWS_PER_CHUNK:
            self._flush()
            self._budget.watch(self.n_events)
            self._budget.reached(self.n_events, self.covered_fraction)
        self.n_events += 1
        self._tally.quanta += int(area * self._quanta_per_area + 0.5)
        self.stopped = (
            self.n_events == self.parameters.max_events or self._tally.quanta >= self._quanta_wanted
        )

    def _admit(self, rectangle: Rectangle) -> bool:
        """Take in a new rectangle, and say whether it is active."""
        area, node, parent, x, y, width, height, generation, _, _ = rectangle
        if self._keep_rows:
            self._left[node] = rectangle
        if self._tree is not None:
            genealogy.add_rectangle(self._tree, node, parent, x, y, width, height, area, generation)
        shortest, last_generation = self._limits
        if width < shortest and height < shortest:
            return False
        if generation >= last_generation:
            self._tally.longest_old = max(self._tally.longest_old, width, height)
            return False
        self.active[node] = rectangle
        if self._sorted is not None:
            self._sorted.add(rectangle)
        return True

    def _flush(self) -> None:
        chunk = np.array(self._rows, ROW)
        self._rows.clear()
        self._tally.count(chunk)
        if self._keep_rows:
            self._chunks.append(chunk)

    def _log(self) -> Log:
        self._flush()
        rows = columns_of(np.concatenate(self._chunks))
        hosts = Table({name: rows[f"host_{name}"] for name in BOX})
        left = list(self._left.values())
        events = Table({name: rows[name] for name in EVENT.names or ()})
        return Log(events, lambda: hosts, lambda: table_of(left))

    def outcome(self) -> tuple[Tally, Log | None]:
        self._flush()
        sides = (max(r.width, r.height) for r in self.active.values())
        self._tally.longest_waiting = max(sides, default=0.0)
        return self._tally, self._log() if self._keep_rows else None
