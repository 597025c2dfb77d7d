"""The event log, with the rectangles that each event split and left."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property, partial

import numpy as np

from processes.base.errors import check_whole
from processes.base.table import Table
from processes.geometries.interface import Geometry
from processes.regions.window import Window


def with_unsplit(remaining: Table, roots: Table, events: Table) -> Table:
    """The rectangles that events left, after those of the sample that no event split."""
    if len(roots) == 1 and len(events):
        return remaining
    split = np.isin(roots["rectangle"], events["rectangle"][events["parent"] < 0])
    return Table.concatenate([roots.select(~split), remaining])


class Log:
    """The events in time order. All that concerns rectangles costs nothing until asked for."""

    def __init__(
        self,
        geometry: Geometry,
        events: Table,
        hosts: Callable[[], Table],
        remaining: Callable[[], Table],
    ) -> None:
        self.geometry = geometry
        self.events = events
        self._hosts = hosts
        self._remaining = remaining

    def __reduce__(self) -> tuple:
        """A run can be pickled, as when a user's own pool of processes returns it."""
        pieces = partial(copy, self.hosts), partial(copy, self.remaining)
        return Log, (self.geometry, self.events, *pieces)

    @property
    def marks(self) -> list[str]:
        """The names of the columns that the scheduler added."""
        own = self.geometry.column_names
        return [name for name in self.events if name not in own]

    def with_products(self, pieces: Table) -> Table:
        """With the columns that their sides tell, and so are not kept."""
        columns = {name: pieces[name] for name in pieces}
        told = self.geometry.told_by_sides
        return Table(columns | dict.fromkeys(told, lambda: columns["width"] * columns["height"]))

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
        return self.with_products(self._remaining())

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
        return self.with_products(Table.concatenate([split, self.remaining]))

    @cached_property
    def _by_id(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.events["rectangle"])
        return self.events["rectangle"][order], order

    def rows_of(self, ids: np.ndarray) -> np.ndarray:
        """The row of the event that split each rectangle, or -1."""
        known, rows = self._by_id
        if not len(known):
            return np.full(len(ids), -1)
        rising = np.argsort(ids)  # in that order, the search stays in the cache
        wanted, found = ids[rising], np.empty(len(ids), rows.dtype)
        at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        found[rising] = np.where(known[at] == wanted, rows[at], -1)
        return found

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
