"""How the compiled engine stores rectangles, and rebuilds their events by splitting again."""

from functools import partial

import numpy as np

from processes.base.table import Table
from processes.base.threads import in_slices
from processes.engines.compiled import kernels
from processes.engines.compiled.batch import (
    BATCH,
    GENERATION,
    HEIGHT,
    ID,
    MOST_CHILDREN,
    PARENT,
    TIME,
    WIDTH,
    Walk,
    X,
    Y,
)
from processes.engines.compiled.layout import Advance, Layout, Recorded
from processes.geometries.rectangles.cutter import RECTANGLE
from processes.geometries.rectangles.geometry import EVENT
from processes.rectangles import BOX, Rectangle

SLICE = 2**16
CACHED_SLICE = 2**13  # records that stay in a core's cache while their fields are picked out
_BOX_FIELDS = dict(zip(BOX, (X, Y, WIDTH, HEIGHT), strict=True))


class RectangleLayout(Layout):
    reach_fields, counts_cheaply, recorded = [WIDTH, HEIGHT], True, 0
    headroom, by_piece = 16 * MOST_CHILDREN * BATCH, False

    def stack_fields(self, walk: Walk) -> int:
        return walk.fields

    def on_stack(self, fields: np.ndarray, walk: Walk, root: Rectangle) -> np.ndarray:
        return fields[: walk.fields]

    def new_advance(self, walk: Walk, work: np.ndarray) -> Advance:
        return partial(kernels.advance, walk, work)

    def events(self, recorded: Recorded, extras: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
        walk, new_work, records, order, threads = recorded
        columns = {name: np.empty(len(order), kind) for name, kind in EVENT}
        added = np.empty((extras, len(order)))

        def write(start: int, stop: int) -> None:
            parts = tuple(column[start:stop] for column in columns.values())
            kernels.write_events(walk, new_work(), records, order[start:stop], parts, added, start)

        in_slices(write, len(order), SLICE, threads)
        return columns, added

    def hosts(self, recorded: Recorded, events: Table) -> Table:
        _, _, records, order, threads = recorded
        columns = {name: np.empty(len(order)) for name in BOX}

        def write(start: int, stop: int) -> None:
            rows = records.take(order[start:stop], axis=0)  # one trip to memory for all four fields
            for name, field in _BOX_FIELDS.items():
                columns[name][start:stop] = rows[:, field]

        in_slices(write, len(order), CACHED_SLICE, threads)
        return Table(columns)

    def remaining(self, recorded: Recorded, events: Table) -> Table:
        walk, new_work, records, order, threads = recorded
        found = {0: np.empty((kernels.RECTANGLE, 0))}

        def find(start: int, stop: int) -> None:
            out = np.empty((MOST_CHILDREN * (stop - start), kernels.RECTANGLE))
            rows = records.take(order[start:stop], axis=0)
            count = kernels.write_remaining(walk, new_work(), rows, np.arange(len(rows)), out)
            out[:count, TIME] += start
            found[start] = out[:count].T.copy()

        in_slices(find, len(order), CACHED_SLICE, threads)

        def joined(field: int) -> np.ndarray:
            return np.concatenate([found[start][field] for start in sorted(found)])

        columns = {
            "rectangle": joined(ID).view(np.int64),
            "parent": joined(PARENT).view(np.int64),
            **{name: joined(field) for name, field in _BOX_FIELDS.items()},
            "generation": joined(GENERATION).view(np.int64),
            "made_by": joined(TIME),
        }
        return Table({name: columns[name].astype(RECTANGLE[name], copy=False) for name in columns})
