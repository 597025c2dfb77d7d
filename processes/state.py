"""The books of a run on the SimPy engine: what is active, what is frozen, and the log so far."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from sortedcontainers import SortedList

from processes import genealogy
from processes.errors import InputError
from processes.finder import Finder
from processes.geometry import area_followed, geometry_of
from processes.log import BOX, Log, columns_of
from processes.marks import Marks
from processes.parameters import Parameters
from processes.rectangles import Rectangle
from processes.runtime.budget import Budget
from processes.streams import salt_of
from processes.table import Table
from processes.tally import WHOLE, Tally, quanta_wanted

if TYPE_CHECKING:
    import networkx as nx

ROWS_PER_CHUNK = 4096


class Stopped(BaseException):
    """Unwinds a process that nucleates after a stop. No `except Exception` swallows it."""


class State:
    """The engine reads this; a scheduler sees it only through `Sample`."""

    def __init__(self, parameters: Parameters, budget: Budget, marks: Mapping[str, type]) -> None:
        self.newest: tuple | None = None  # the last row
        self.geometry = geometry = geometry_of(parameters)
        self._row = np.dtype(
            geometry.event.descr + [(f"host_{kind[0]}", kind[1]) for kind in geometry.host.descr]
        )
        self.marks = Marks(marks, geometry.event.names or ())
        self.n_events = 0
        self.parameters = parameters
        self._budget = budget
        self._limits = parameters.shortest, parameters.last_generation
        self.salt = salt_of(parameters.seed)
        self._quanta_per_area = WHOLE / area_followed(parameters)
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
        for root in geometry.roots:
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
        if self.parameters.habits:
            raise InputError(
                "sample.at and sample.near are for rectangles, not for runs with habits"
            )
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
        self.steered |= point is not None or direction is not None
        event, area, children = self.geometry.split(
            rectangle, now, self.n_events, self.parameters.p, point, direction
        )
        self._record(rectangle, event, area)
        children = [child for child in children if self._admit(child)]
        if self._finder is not None:
            self._finder.retire(rectangle.id)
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
            named = dict(zip(self._row.names or (), event, strict=True))
            genealogy.add_plate(self._tree, self.n_events, named, self.geometry.event.names or ())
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
        node, reach = rectangle.id, self.geometry.reach(rectangle)
        self._left[node] = rectangle
        if self._tree is not None:
            genealogy.add_rectangle(self._tree, self.geometry.attributes_of(rectangle))
        shortest, last_generation = self._limits
        if reach < shortest or not self.geometry.in_view(rectangle):
            return False
        if rectangle.generation >= last_generation:
            self._tally.longest_old = max(self._tally.longest_old, reach)
            return False
        self.active[node] = rectangle
        if self._sorted is not None:
            self._sorted.add(rectangle)
        if self._finder is not None:
            self._finder.add(node, rectangle.parent, rectangle.box)
        return True

    def _flush(self) -> None:
        chunk = np.array(self._rows, self._row)
        self._rows.clear()
        self._tally.count(chunk)
        self._chunks.append(chunk)  # also when streaming: a scheduler may ask for the genealogy

    def _log(self) -> Log:
        self._flush()
        rows = columns_of(np.concatenate(self._chunks))
        hosts = Table({name: rows[f"host_{name}"] for name in self.geometry.host.names or ()})
        left = self.geometry.table_of(list(self._left.values()))
        events = Table(
            {name: rows[name] for name in self.geometry.event.names or ()}
            | self.marks.columns(len(rows))
        )
        return Log(events, lambda: hosts, lambda: left)

    def outcome(self, keep_rows: bool) -> tuple[Tally, Log | None]:
        self._flush()
        sides = map(self.geometry.reach, self.active.values())
        self._tally.longest_waiting = max(sides, default=0.0)
        return self._tally, self._log() if keep_rows else None
