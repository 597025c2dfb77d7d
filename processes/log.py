"""The event log, and the rectangles that make it a whole history."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cached_property, partial
from itertools import takewhile

import numpy as np

from processes.errors import check_whole
from processes.rectangles import Rectangle
from processes.table import Table
from processes.window import Window as Window

BOX = ("x", "y", "width", "height")
_BOX = [(name, "f8") for name in BOX]
EVENT = np.dtype(
    [("time", "f8"), ("generation", "i4"), ("rectangle", "i8"), ("parent", "i8"), *_BOX]
    + [("horizontal", "?"), ("length", "f8"), ("area", "f8"), ("copies", "i8")]
)
RECTANGLE = np.dtype(
    [("rectangle", "i8"), ("parent", "i8"), *_BOX, ("generation", "i4"), ("made_by", "i8")]
)


def cell_event(dimension: int) -> np.dtype:
    """In three dimensions, `area` is that of the plate's section: its length squared."""
    solid = dimension == 3
    sizes = "x", "y", *"z" * solid, "length", "thickness", "offset", "area", *["volume"] * solid
    kinds = [*EVENT.descr[:4], ("grain", "i4"), ("variant", "i4")]
    return np.dtype(kinds + [(name, "f8") for name in sizes])


def columns_of(rows: np.ndarray) -> Table:
    return Table({name: np.ascontiguousarray(rows[name]) for name in rows.dtype.names or ()})


def table_of(rectangles: Sequence[Rectangle]) -> Table:
    rows = (
        (r.id, r.parent, r.x, r.y, r.width, r.height, r.generation, r.made_by) for r in rectangles
    )
    return columns_of(np.fromiter(rows, RECTANGLE, len(rectangles)))


def with_unsplit(remaining: Table, roots: Table, events: Table) -> Table:
    """The rectangles that events left, after those of the sample that no event split."""
    if len(roots) == 1 and len(events):
        return remaining
    split = np.isin(roots["rectangle"], events["rectangle"][events["parent"] < 0])
    return Table.concatenate([roots.select(~split), remaining])


def with_area(rectangles: Table) -> Table:
    if "width" not in rectangles:  # cells, which keep their area or volume
        return rectangles
    columns = {name: rectangles[name] for name in rectangles}
    return Table({**columns, "area": lambda: columns["width"] * columns["height"]})


class Log:
    """The events in time order. All that concerns rectangles costs nothing until asked for."""

    def __init__(
        self, events: Table, hosts: Callable[[], Table], remaining: Callable[[], Table]
    ) -> None:
        self.events = events
        self._hosts = hosts
        self._remaining = remaining

    def __reduce__(self) -> tuple:
        """A run can be pickled, as when a user's own pool of processes returns it."""
        return Log, (self.events, partial(copy, self.hosts), partial(copy, self.remaining))

    @property
    def marks(self) -> list[str]:
        """The names of the columns that the scheduler added."""
        return [name for name in self.events if name not in self.own_columns]

    @property
    def own_columns(self) -> tuple[str, ...]:
        """Those that the geometry gives."""
        if "horizontal" in self.events:
            return EVENT.names or ()
        # In the plane a mark may be named z, but marks come after the geometry's columns.
        solid = "z" in takewhile(lambda name: name != "length", self.events)
        return cell_event(3 if solid else 2).names or ()

    @property
    def measure(self) -> str:
        """The column of what each plate transformed."""
        return "volume" if "volume" in self.own_columns else "area"

    def batches(self, window: Window | None = None) -> Iterator[Table]:
        """The events in pieces of bounded size, less some that a picture of `window` can spare."""
        for start in range(0, len(self.events), 2**18):
            yield self.events.select(slice(start, start + 2**18))

    def extent(self, name: str) -> tuple[float, float]:
        """The least and greatest time or generation."""
        return float(self.events[name].min()), float(self.events[name].max())

    @cached_property
    def hosts(self) -> Table:
        """The box of the rectangle that each event split, or the grain and size of the cell."""
        return self._hosts()

    @cached_property
    def remaining(self) -> Table:
        """The rectangles never split, in the order of the events that left them."""
        return with_area(self._remaining())

    @cached_property
    def rectangles(self) -> Table:
        """Every rectangle: row i was split by event i, and the remaining ones follow."""
        events = self.events
        split = Table(
            {
                "rectangle": events["rectangle"],
                "parent": events["parent"],
                **{name: self.hosts[name] for name in self.hosts},
                "generation": events["generation"] - 1,
                "made_by": self.rows_of(events["parent"]),
            }
        )
        return with_area(Table.concatenate([split, self.remaining]))

    @cached_property
    def _by_id(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.events["rectangle"])
        return self.events["rectangle"][order], order

    def rows_of(self, ids: np.ndarray) -> np.ndarray:
        """The row of the event that split each rectangle, or -1."""
        known, rows = self._by_id
        if not len(known):
            return np.full(len(ids), -1)
        at = np.minimum(np.searchsorted(known, ids), len(known) - 1)
        return np.where(known[at] == ids, rows[at], -1)

    @cached_property
    def step_ends(self) -> np.ndarray:
        """The number of events after each step, from step 0. Events at one time are one step."""
        changes = np.flatnonzero(np.diff(self.events["time"], prepend=-np.inf))
        return np.append(changes, len(self.events))

    def events_by(self, step: int | None) -> int:
        """The number of events after `step` steps, or after all."""
        if step is None:
            return len(self.events)
        return int(self.step_ends[check_whole("step", step, 0, len(self.step_ends) - 1)])

    def untransformed(self, events: int) -> Table:
        """The rectangles that were left after the first `events` events."""
        later = self.rectangles.select(slice(events, None))
        return later.select(later["made_by"] < events)
