"""Locate and draw the plates of a run on rectangles."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nucleation.geometry.partition import (
    AUSTENITE,
    OUTSIDE,
    Partition,
    Pen,
    Solid,
    State,
    VisiblePlates,
)
from nucleation.geometry.sections import Section
from nucleation.mechanics.locator import EDGE_SLACK, Locator
from processes.base.machine import require_memory
from processes.base.table import Table
from processes.jit.compiling import inlined, kernel
from processes.parameters import Parameters
from processes.rectangles import BOX
from processes.regions.window import Window

BYTES_PER_EVENT = 150


class ChildIndex(NamedTuple):
    """The rows whose parent is row n are children[starts[n] : starts[n + 1]]."""

    plates: np.ndarray  # edges, by row
    hosts: np.ndarray
    children: np.ndarray
    starts: np.ndarray


class RectanglePartition(Partition):
    variant_column = "horizontal"

    @property
    def grains(self) -> np.ndarray:
        return np.zeros(len(self.log.events), np.int32)

    def caption(self, model: str) -> str:
        rule = self.parameters["rule"].rpartition(":")[2][-30:]
        numbers = "δ = {0}, p = {p:g}, seed {seed}".format(self.delta_text, **self.parameters)
        return f"Model {model}, {rule}, {numbers}"

    def places(self, pieces: Table) -> np.ndarray:
        return pieces["x"] + pieces["y"]

    @cached_property
    def _nest(self) -> ChildIndex:
        events = self.log.events
        require_memory(len(events) * BYTES_PER_EVENT, "locating these plates", "use a coarser run")
        parents = self.log.rows_of(events["parent"])
        children = np.argsort(parents, kind="stable")
        starts = np.searchsorted(parents[children], np.arange(len(events) + 1))
        return ChildIndex(_edges(events), _edges(self.log.hosts), children, starts)

    @cached_property
    def _roots(self) -> tuple[Locator, np.ndarray, np.ndarray]:
        """The rectangles that the sample starts as: a search, their boxes, and their rows."""
        pieces = Parameters.from_stored(self.parameters).first_pieces()
        boxes = np.column_stack([pieces[name] for name in BOX])
        return Locator(boxes), boxes, self.log.rows_of(pieces["rectangle"])

    def locate(self, points: np.ndarray, step: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        (search, boxes, rows), points = self._roots, np.asarray(points, float)
        # On an edge that two share, a point goes to the upper one, as it does further down.
        root = search(points + 2 * EDGE_SLACK * search.extent)
        root[root < 0] = search(points[root < 0])
        low = boxes[root, :2]
        inside = np.clip(points, low, np.nextafter(low + boxes[root, 2:], -np.inf))
        first = np.where(root < 0, AUSTENITE, rows[root])
        found = _descend(self._nest, np.ascontiguousarray(inside), first, self.log.events_by(step))
        return found, np.where(root < 0, OUTSIDE, 0)

    def solids(self, wanted: np.ndarray) -> Iterator[Solid]:
        rows = np.flatnonzero(wanted)
        for row, corners in zip(rows.tolist(), self._corners(rows), strict=True):
            is_line = (corners[0] == corners[2]).any()
            yield Solid(row, corners[::2] if is_line else corners)

    def _corners(self, rows: np.ndarray) -> np.ndarray:
        return _edges(self.log.events.select(rows))[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]

    def draw(self, pen: Pen, section: Section, window: Window, state: State) -> None:
        batches: Iterable[Table] = self.log.batches(window)
        if state is not None:
            rows = state if isinstance(state, np.ndarray) else slice(self.log.events_by(state))
            batches = [self.log.events.select(rows)]
        pen.boxes((events, _edges(events)) for events in batches)

    def seen(self, section: Section, window: Window) -> VisiblePlates:
        (x, y, width, height), (left, right, bottom, top) = map(self.log.events.get, BOX), window
        meets = (x <= right) & (x + width >= left) & (y <= top) & (y + height >= bottom)
        return VisiblePlates(np.flatnonzero(meets), lambda row: [*self._corners(np.array([row]))])


def _edges(boxes: Table) -> np.ndarray:
    x, y = boxes["x"], boxes["y"]
    return np.column_stack([x, x + boxes["width"], y, y + boxes["height"]])


@inlined
def _holds(edges: np.ndarray, row: int, x: float, y: float) -> bool:
    return edges[row, 0] <= x < edges[row, 1] and edges[row, 2] <= y < edges[row, 3]


@kernel
def _descend(nest: ChildIndex, points: np.ndarray, first: np.ndarray, events: int) -> np.ndarray:
    found = np.full(len(points), AUSTENITE)
    for at in range(len(points)):
        row, x, y = first[at], points[at, 0], points[at, 1]
        while 0 <= row < events:
            if _holds(nest.plates, row, x, y):
                found[at] = row
                break
            start, stop, row = nest.starts[row], nest.starts[row + 1], AUSTENITE
            for child in range(start, stop):
                if _holds(nest.hosts, nest.children[child], x, y):
                    row = nest.children[child]
    return found
