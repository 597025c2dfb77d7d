"""The state of a run on the SimPy engine: its active and frozen pieces, and the log so far."""

import sys
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from processes.base.errors import InputError
from processes.base.table import Column, Table, array_of, columns_of
from processes.geometries.cutting import Row
from processes.log import genealogy
from processes.log.events import Log
from processes.log.marks import Marks
from processes.log.series import Series
from processes.log.tally import WHOLE, Tally, quanta_wanted
from processes.parameters import Parameters
from processes.rectangles import Rectangle
from processes.regions.finder import Finder, Point
from processes.running.active import Active
from processes.running.budget import Budget
from processes.running.cell_rows import CellRows, Columns, Items
from processes.running.plate_rows import PlateRows

if TYPE_CHECKING:
    import networkx as nx

ROWS_PER_CHUNK, ROWS_PER_REPORT = 4096, 256
CELL_COLUMNS = ("rectangle", "grain", "size", "x", "y", "z")
DELTA_TWICE = "the log keeps each plate's own delta as the column 'delta': rename your mark"


class Stopped(BaseException):
    """Unwinds a process that nucleates after a stop. No `except Exception` swallows it."""


class State:
    """The engine reads this; a scheduler sees it only through `Sample`."""

    def __init__(self, parameters: Parameters, budget: Budget, marks: Mapping[str, type]) -> None:
        self.newest: Row = ()  # the last event
        self.maker: object = None  # the SimPy process that made it
        self.geometry, self.cutter = parameters.geometry, parameters.cutter()
        hosts = [(f"host_{name}", kind) for name, kind in self.geometry.host_columns]
        self._row = np.dtype(self.geometry.columns + hosts)
        self._plate_columns = genealogy.plate_columns(self.geometry)
        self._column_names = self.geometry.column_names
        self._marks = Marks(marks, self._column_names)
        self.n_events = 0
        self.parameters = parameters
        self._budget = budget
        self._limits = parameters.shortest, parameters.last_generation, parameters.window
        self._last_time = parameters.max_time or sys.float_info.max
        self.salt = self.geometry.salt
        self._quanta_per_area = WHOLE / parameters.followed
        self._quanta_wanted = quanta_wanted(parameters)
        self._tally = Tally()
        self.stopped = False
        self.steered = False  # whether any point or direction was chosen, and not drawn
        self.doubted_mark = False  # whether the notice of a mark on another's plate was given
        self._rows: list[tuple] = []
        self._chunks: list[np.ndarray] = []
        self.active: dict[int, Rectangle] = {}
        self._left: dict[int, Rectangle] = {}
        self._sorted: Active | None = None
        self._tree: nx.DiGraph | None = None
        self._split: list[int] = []  # each row's rectangle, kept along with the tree
        self._finder: Finder | None = None
        self._cell_rows: CellRows | None = None
        self._cell_columns: Columns | None = None
        self._cells: Table | None = None  # until the next plate
        self._plate_rows: PlateRows | None = None
        self.deltas: dict[int, float] = {}  # by row, for the plates that were given their own
        self.series = Series()
        self._admit(self.cutter.roots)

    def by_area(self) -> Active:
        if self._sorted is None:
            self._sorted = Active(self.active.values())
        return self._sorted

    @property
    def cell_rows(self) -> CellRows:
        if self._cell_rows is None:
            self._cell_rows = CellRows(self.active.values())
        return self._cell_rows

    def cells(self) -> Table:
        """A copy, so that a table which a scheduler keeps does not change under it."""
        if self._cell_columns is None:
            self._cell_columns = self.cell_rows.add_columns("qidddd", self._write_cell)
        if self._cells is None:
            count, arrays = len(self.active), self._cell_columns.arrays
            copies = {name: arrays[at][:count].copy() for at, name in enumerate(CELL_COLUMNS)}
            self._cells = Table(copies, count)
        return self._cells

    def _write_cell(self, columns: Items, row: int, cell: Rectangle) -> None:
        node, grain, size, x, y, z = columns
        node[row], grain[row], size[row] = cell.id, cell.grain, cell.area
        x[row], y[row], z[row] = self.cutter.centre(cell)

    @property
    def plate_rows(self) -> PlateRows:
        if self._plate_rows is None:
            self._flush()
            self._plate_rows = PlateRows(np.concatenate(self._chunks))
        return self._plate_rows

    def plates(self) -> Table:
        rows, count = self.plate_rows.rows, self.n_events
        columns: dict[str, Column] = {name: rows[name] for name in self._column_names}
        columns |= {name: partial(self._marks.column, name, count) for name in self._marks.names}
        if self.deltas:
            columns["delta"] = partial(self._delta_column, count)
        return Table(columns, count)

    def _delta_column(self, count: int) -> np.ndarray:
        column = np.full(self.n_events, self.parameters.delta, float)
        column[list(self.deltas)] = list(self.deltas.values())
        return column[:count]

    @property
    def covered_fraction(self) -> float:
        return self._tally.covered_fraction

    @property
    def genealogy(self) -> "nx.DiGraph":
        if self._tree is None:
            log = self._log({})
            self._tree, self._split = genealogy.build_tree(log), log.events["rectangle"].tolist()
            for row, node in enumerate(self._split):
                genealogy.add_marks(self._tree, node, self._marks.of(row))
        return self._tree

    @property
    def has_genealogy(self) -> bool:
        return self._tree is not None

    def is_past_max_time(self, now: float) -> bool:
        """A scheduler that calls env.run or env.step moves the clock without the engine."""
        return now > self._last_time

    def mark(self, row: int, marks: Mapping[str, float]) -> None:
        self._marks.add(row, marks)
        if self.deltas and "delta" in marks:
            raise InputError(DELTA_TWICE)
        if self._tree is not None:
            genealogy.add_marks(self._tree, self._split[row], self._marks.of(row))

    def maybe_near(self, point: Point, radius: float) -> Iterator[Rectangle]:
        """The active pieces within the radius, and some that are further away."""
        if self._finder is None:
            self._finder = self._new_finder()
        return map(self.active.__getitem__, self._finder.near(point, radius))

    def near(self, point: Point, radius: float) -> list[Rectangle]:
        found = self.maybe_near(point, radius)
        return [piece for piece in found if self.cutter.is_within(piece, point, radius)]

    def _new_finder(self) -> Finder:
        """Index the active pieces and their ancestors."""
        finder, log = Finder(), self._log({})
        pieces = log.rectangles
        needed = np.isin(pieces["rectangle"], [*self.active])
        rows = np.flatnonzero(needed)
        while len(rows):  # a piece's parent has the row of the event that made it
            rows = pieces["made_by"][rows]
            rows = np.unique(rows[(rows >= 0) & ~needed[rows]])
            needed[rows] = True
        kept = pieces.select(needed)
        ids = (kept[name].tolist() for name in ("rectangle", "parent"))
        for node, parent, bound in zip(*ids, self.cutter.bounds(kept, log.events), strict=True):
            finder.add(node, parent, bound)
        return finder

    def nucleate(
        self,
        rectangle: Rectangle | int,
        now: float,
        point: Point | None,
        variant: int | None,
        delta: float | None = None,
    ) -> list[Rectangle]:
        if self.stopped or now > self._last_time:
            raise Stopped
        own = self.active.get(rectangle.id) if isinstance(rectangle, Rectangle) else None
        if own is None or own is not rectangle:
            own = self.find(rectangle)
        if point is not None or variant is not None:
            self.steered = True
        event, area, children = self.cutter.split(own, now, self.n_events, point, variant, delta)
        if delta is not None:
            if not self.deltas and "delta" in self._marks.names:
                raise InputError(DELTA_TWICE)
            self.deltas[self.n_events], self.steered = delta, True
        self._record(own, event, area)
        children = self._admit(children)
        if self._finder is not None:
            self._finder.retire(own.id)
        if self._cell_rows is not None:
            self._cell_rows.replace(own, children)
            self._cells = None
        return children

    def find(self, given: object) -> Rectangle:
        """The active rectangle that a scheduler means, by itself or by its id."""
        if isinstance(given, Rectangle):
            node, own = given.id, self.active.get(given.id)
            own = own if own == given else None
        elif isinstance(given, int | np.integer) and not isinstance(given, bool):
            node, own = int(given), self.active.get(int(given))
        else:
            raise InputError(
                f"give a rectangle of sample.active or its id, not a {type(given).__name__}"
            )
        if own is None:
            raise InputError(
                f"rectangle {node} is not active (already split, or frozen by a stop): "
                "use only rectangles that are in sample.active"
            )
        return own

    def _record(self, rectangle: Rectangle, event: tuple, area: float) -> None:
        node = rectangle.id
        del self.active[node], self._left[node]
        self.newest = event
        if self._sorted is not None:
            self._sorted.split(rectangle, self.n_events)
        if self._tree is not None:
            named = dict(zip(self._row.names or (), event, strict=True))
            genealogy.add_plate(self._tree, self.n_events, named, self._plate_columns)
            self._split.append(node)
        self._rows.append(event)
        if self._plate_rows is not None:
            self._plate_rows.append(node, event)
        self.n_events += 1
        if not self.n_events % ROWS_PER_REPORT:
            self._budget.watch(self.n_events - 1)
            if not self.n_events % ROWS_PER_CHUNK:
                self._flush()
                self._budget.reached(self.n_events - 1, self.covered_fraction)
        self._tally.quanta += int(area * self._quanta_per_area + 0.5)
        self.stopped = (
            self.n_events == self.parameters.max_events or self._tally.quanta >= self._quanta_wanted
        )

    def _admit(self, rectangles: list[Rectangle]) -> list[Rectangle]:
        """Take in new rectangles, and return those that are active."""
        shortest, last_generation, window = self._limits
        cutter, admitted = self.cutter, []
        for rectangle in rectangles:
            node = rectangle.id
            self._left[node] = rectangle
            if self._tree is not None:
                genealogy.add_rectangle(self._tree, cutter.attributes_of(rectangle))
            if shortest and cutter.reach(rectangle) < shortest:
                continue
            if window and not cutter.in_view(rectangle):
                continue
            if rectangle.generation >= last_generation:
                self._tally.longest_old = max(self._tally.longest_old, cutter.reach(rectangle))
                continue
            self.active[node] = rectangle
            admitted.append(rectangle)
            if self._sorted is not None:
                self._sorted.add(rectangle)
            if self._finder is not None:
                self._finder.add(node, rectangle.parent, cutter.bound(rectangle, self.newest))
        return admitted

    def _flush(self) -> None:
        chunk = array_of(self._rows, self._row)
        self._rows.clear()
        self._tally.count(chunk, self.geometry)
        self._chunks.append(chunk)  # also when streaming: a scheduler may ask for the genealogy

    def _log(self, marks: dict[str, np.ndarray]) -> Log:
        self._flush()
        rows = columns_of(np.concatenate(self._chunks))
        hosts = Table({name: rows[f"host_{name}"] for name, _ in self.geometry.host_columns})
        left = self.cutter.table_of(list(self._left.values()))
        events = Table({name: rows[name] for name in self.geometry.column_names} | marks)
        return Log(self.geometry, events, lambda: hosts, lambda: left)

    def outcome(self, keep_rows: bool) -> tuple[Tally, Log | None]:
        self._flush()
        sides = map(self.cutter.reach, self.active.values())
        self._tally.longest_waiting = max(sides, default=0.0)
        if not keep_rows:
            return self._tally, None
        deltas = {"delta": self._delta_column(self.n_events)} if self.deltas else {}
        return self._tally, self._log(self._marks.columns(self.n_events) | deltas)
