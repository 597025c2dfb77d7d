"""The books of a run on the SimPy engine: what is active, what is frozen, and the log so far."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from sortedcontainers import SortedList

from processes import genealogy
from processes.errors import InputError
from processes.finder import Finder
from processes.log import BOX, EVENT, Log, columns_of, table_of
from processes.marks import Marks
from processes.parameters import Parameters
from processes.rectangles import Rectangle, apply, drawn, to_sample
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

    def __init__(self, parameters: Parameters, budget: Budget, marks: Mapping[str, type]) -> None:
        self.newest: tuple | None = None  # the last row
        self.marks = Marks(marks)
        self.n_events = 0
        self.parameters = parameters
        self._budget = budget
        self._placing = parameters.placement, parameters.delta, parameters.p
        self._limits = parameters.shortest, parameters.last_generation
        self.salt = salt_of(parameters.seed)
        self._quanta_per_area = WHOLE / parameters.area
        self._quanta_wanted = quanta_wanted(parameters)
        self._tally = Tally()
        self.stopped = False
        self.steered = False  # whether any point or direction was chosen, and not drawn
        self._rows: list[tuple] = []
        self._chunks: list[np.ndarray] = []
        self.active: dict[int, Rectangle] = {}
        self._left: dict[int, Rectangle] = {}
        self._sorted: SortedList | None = None
        self._tree: nx.DiGraph | None = None
        self._finder: Finder | None = None
        for root in parameters.roots:
            self._admit(root)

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
            self._tree = genealogy.build_tree(self._log())
        return self._tree

    @property
    def finder(self) -> Finder:
        if self._finder is None:
            self._finder, log = Finder(), self._log()
            split = log.rectangles.select(slice(len(log.events)))
            columns = (split[name].tolist() for name in ("rectangle", "parent", *BOX))
            ancestors = {
                node: (parent, tuple(box)) for node, parent, *box in zip(*columns, strict=True)
            }
            for rectangle in self.active.values():
                self._finder.add(rectangle.id, node := rectangle.parent, rectangle.box)
                while node not in self._finder:
                    self._finder.add(node, *ancestors[node])
                    node = ancestors[node][0]
        return self._finder

    def nucleate(
        self, rectangle: Rectangle, now: float, point: Any, direction: bool | None
    ) -> list[Rectangle]:
        if self.stopped:
            raise Stopped
        if type(rectangle) is not Rectangle or self.active.get(rectangle.id) != rectangle:
            raise InputError(self._why_not(rectangle))
        _, node, parent, x, y, width, height, generation, _, _ = rectangle
        rule, delta, p = self._placing
        key, row = node ^ self.salt, self.n_events
        horizontal, across, up = drawn(key, width, height, p)
        if direction is not None:
            horizontal, self.steered = direction, True
        if point is not None:
            (across, up), self.steered = _within(rectangle, point), True
        plate, copies, pieces = apply(rule, width, height, delta, horizontal, across, up)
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
        if self._finder is not None:
            self._finder.retire(node)
        return children

    def _why_not(self, rectangle: object) -> str:
        if type(rectangle) is not Rectangle:
            return f"nucleate takes a rectangle of sample.active, not a {type(rectangle).__name__}"
        return (
            f"rectangle {rectangle.id} is not active (already split, or frozen by a stop): "
            "nucleate only rectangles that are in sample.active"
        )

    def _record(self, rectangle: Rectangle, event: tuple, area: float) -> None:
        del self.active[rectangle.id], self._left[rectangle.id]
        self.newest = event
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
        if self._finder is not None:
            self._finder.add(node, parent, (x, y, width, height))
        return True

    def _flush(self) -> None:
        chunk = np.array(self._rows, ROW)
        self._rows.clear()
        self._tally.count(chunk)
        self._chunks.append(chunk)  # also when streaming: a scheduler may ask for the genealogy

    def _log(self) -> Log:
        self._flush()
        rows = columns_of(np.concatenate(self._chunks))
        hosts = Table({name: rows[f"host_{name}"] for name in BOX})
        left = list(self._left.values())
        events = Table(
            {name: rows[name] for name in EVENT.names or ()} | self.marks.columns(len(rows))
        )
        return Log(events, lambda: hosts, lambda: table_of(left))

    def outcome(self, keep_rows: bool) -> tuple[Tally, Log | None]:
        self._flush()
        sides = (max(r.width, r.height) for r in self.active.values())
        self._tally.longest_waiting = max(sides, default=0.0)
        return self._tally, self._log() if keep_rows else None


def _within(rectangle: Rectangle, point: Any) -> tuple[float, float]:
    """A point of the sample, measured from the rectangle's corner."""
    try:
        x, y = map(float, point)
    except (TypeError, ValueError):
        raise InputError(f"point must be two numbers, (x, y), not {str(point)[:40]}") from None
    left, bottom, width, height = rectangle.box
    slack = 1e-15 * max(left + width, bottom + height)
    if not (-slack <= x - left <= width + slack and -slack <= y - bottom <= height + slack):
        raise InputError(
            f"point ({x:g}, {y:g}) is outside its rectangle, [{left:g}, {left + width:g}] x "
            f"[{bottom:g}, {bottom + height:g}]: sample.at(x, y) finds the one that holds it"
        )
    return min(max(x - left, 0.0), width), min(max(y - bottom, 0.0), height)
