"""The compiled traversal for convex cells. It shares clocks, laws and stops with rectangles.

A row of the stack is a batch's fields, the grain, and the cell's shape. A record is the fields and
then the plate, since a cell cannot be split again without its shape.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from processes.base.streams import FIRST_CHILD
from processes.base.table import Table
from processes.base.threads import in_slices
from processes.engines.compiled.batch import (
    BATCH,
    BLOCK,
    CHANCE,
    CHILD_Z,
    CHILDREN,
    CHOSEN,
    DELTA,
    GENERATION,
    HEIGHT,
    ID,
    IN_VIEW,
    LENGTH,
    MOST_FIELDS,
    PARENT,
    PLATE,
    PLATE_GRAIN,
    PLATE_Z,
    QUANTA,
    QUANTA_PER_AREA,
    SALT,
    SPEED,
    TIME,
    VARIANT,
    WIDTH,
    Walk,
    X,
    Y,
)
from processes.engines.compiled.kernels import choose, count_plates
from processes.engines.compiled.layout import Advance, Layout, Recorded
from processes.geometries.cells.cutter import Cell, view_of
from processes.geometries.cells.layout import ORIGIN, SCRATCH
from processes.geometries.cells.splitting import (
    DRAWN,
    SOLIDS,
    Cut,
    plate_measure,
    steps_in,
    viewer_in,
)
from processes.jit.compiling import inlined, kernel
from processes.jit.streams import draw, draws
from processes.rectangles import Rectangle

GRAIN, SHAPE, SEEN = MOST_FIELDS, MOST_FIELDS + 1, -1  # no shape fills its last place
# The end of a record. Its X and Y are the plate's; a child that nucleates has no measure left here.
KIND, Z, PLATE_LENGTH, THICKNESS, OFFSET, MEASURE, LEFT_BELOW, LEFT_ABOVE = range(-8, 0)
RECORDED = 8
CELLS = 32  # in a batch: their shapes and their children's stay in the nearest cache
SLICE = 2**13


def _new_room(dimension: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One thread's children (and two spare shapes), scratch and numbers of records."""
    return (
        np.zeros((CELLS + 1, 2, SOLIDS[dimension].SIZE + 3)),
        np.empty(SCRATCH),
        np.empty((2, CELLS), int),
    )


@inlined
def _put_children(work: np.ndarray, i: int, cut: Cut, grain: int, shapes: np.ndarray) -> None:
    """The plate and the cells left, as the laws and the stops expect them of a rectangle."""
    ints, plate = work.view(np.int64), PLATE + i
    work[plate + LENGTH * BATCH] = work[plate + WIDTH * BATCH] = cut.length
    work[plate + HEIGHT * BATCH], ints[plate + VARIANT * BATCH] = cut.thickness, cut.variant
    work[plate + X * BATCH], work[plate + Y * BATCH], work[plate + PLATE_Z * BATCH] = cut.centre
    ints[plate + PLATE_GRAIN * BATCH] = grain
    node = ints[ID * BATCH + i]
    for slot in range(2):
        at, sides = CHILDREN + slot * BLOCK + i, cut.above if slot else cut.below
        work[at + WIDTH * BATCH], work[at + HEIGHT * BATCH] = sides
        work[at + X * BATCH], work[at + Y * BATCH] = shapes[slot, ORIGIN], shapes[slot, ORIGIN + 1]
        work[plate + (CHILD_Z + slot) * BATCH] = shapes[slot, ORIGIN + 2]
        ints[at + ID * BATCH] = draw(node ^ ints[SALT], FIRST_CHILD + slot)
        ints[at + PARENT * BATCH] = node
        ints[at + GENERATION * BATCH] = ints[GENERATION * BATCH + i] + 1


@cache
def advance_in(dimension: int, windowed: bool) -> Callable[..., tuple[int, int, int]]:
    """As `kernels.advance`, but with a row of the stack for each cell.

    numba drops the branches that `windowed` rules out, so most runs compile no window.
    """
    solid = SOLIDS[dimension]
    split, area_in = steps_in(dimension)[1], viewer_in(dimension)

    def advance(
        walk: Walk,
        work: np.ndarray,
        stack: np.ndarray,
        top: int,
        tally: np.ndarray,
        records: np.ndarray,
        since: float,
        quota: np.ndarray,
        choices: np.ndarray,
        view: np.ndarray,
        room: tuple[np.ndarray, np.ndarray, np.ndarray],
    ) -> tuple[int, int, int]:
        children, scratch, (grains, rows) = room[0], room[1], (room[2][0], room[2][1])
        ints, chosen = work.view(np.int64), work[CHOSEN:].view(np.int64)
        salt, delta, done, recorded = ints[SALT], work[DELTA], 0, 0
        while top and done < quota[0] and top + CELLS <= len(stack):
            n = min(top, CELLS)
            if 0 < len(records) < recorded + n:
                break
            top -= n
            for i in range(n):
                cell = stack[np.uint64(top + i)]
                for field in range(walk.fields):
                    work[np.uint64(field * BATCH + i)] = cell[field]
                node, grain = ints[ID * BATCH + i], int(cell[GRAIN])
                logged = len(records) > 0 and cell[TIME] > since
                chance = work[CHANCE * BATCH + i]
                cut = split(
                    cell[SHAPE:],
                    node ^ salt,
                    salt,
                    choices[np.uint64(grain)],
                    int(chance) if int(chance) == chance else DRAWN,
                    delta,
                    walk.shortest,
                    logged or walk.shows_plates,
                    children[i],
                    scratch,
                )
                measure = plate_measure(cell[WIDTH] * cell[HEIGHT], cut)
                _put_children(work, i, cut, grain, children[i])
                counted = measure
                if windowed:
                    left = 0.0
                    for slot in range(2):
                        seen, sides = 0.0, cut.above if slot else cut.below
                        if sides[0]:
                            seen = area_in(children[i, slot], view, children[CELLS], scratch)
                        work[IN_VIEW + slot * BATCH + i], left = seen, left + seen
                    counted = max(cell[SEEN] - left, 0.0)
                ints[PLATE + QUANTA * BATCH + i] = int(counted * work[QUANTA_PER_AREA] + 0.5)
                grains[i], rows[i] = grain, recorded if logged else -1
                if logged:
                    record = records[np.uint64(recorded)]
                    for field in range(walk.fields):
                        record[field] = cell[field]
                    record[X], record[Y], record[Z] = cut.centre
                    record[KIND], record[MEASURE] = grain << 16 | cut.variant, measure
                    record[PLATE_LENGTH], record[THICKNESS], record[OFFSET] = cut[1:4]
                    record[LEFT_BELOW] = cut.below[0] * cut.below[1]
                    record[LEFT_ABOVE] = cut.above[0] * cut.above[1]
                    recorded += 1
            count_plates(work, n, tally, False)
            done += n
            for slot in range(2):
                for j in range(choose(walk, work, n, slot, tally)):
                    i, cell = chosen[j] & 0xFF, stack[np.uint64(top)]
                    for field in range(walk.fields):
                        cell[field] = work[np.uint64(CHILDREN + slot * BLOCK + field * BATCH + i)]
                    cell[GRAIN] = grains[i]
                    if windowed:
                        cell[SEEN] = work[IN_VIEW + slot * BATCH + i]
                    solid.copy(children[i, slot], cell[SHAPE:])
                    if rows[i] >= 0:
                        records[rows[i], LEFT_BELOW + slot] = 0
                    top += 1
        return top, done, recorded

    return kernel(advance, f"{dimension}d{'_windowed' * windowed}", allocates=False)


def _named(rows: np.ndarray, dimension: int) -> dict[str, np.ndarray]:
    ints, kind = rows.view(np.int64), rows[:, KIND].astype(np.int32)
    fields = {"time": TIME, "x": X, "y": Y, "z": Z, "length": PLATE_LENGTH, "thickness": THICKNESS}
    named = {name: rows[:, field] for name, field in (fields | {"offset": OFFSET}).items()}
    named |= {
        "rectangle": ints[:, ID],
        "parent": ints[:, PARENT],
        "generation": ints[:, GENERATION] + 1,
    }
    named |= {"grain": kind >> 16, "variant": kind & 0xFFFF, "volume": rows[:, MEASURE]}
    return named | {
        "area": named["volume"] if dimension == 2 else named["length"] * named["length"]
    }


class CellLayout(Layout):
    reach_fields, counts_cheaply, recorded = [WIDTH], False, RECORDED
    headroom, by_piece = 8 * CELLS, True

    def stack_fields(self, walk: Walk) -> int:
        return SHAPE + SOLIDS[self.parameters.dimension].SIZE

    def on_stack(self, fields: np.ndarray, walk: Walk, root: Rectangle) -> np.ndarray:
        assert isinstance(root, Cell)
        column = np.concatenate([fields, [root.grain], root.array])
        column[SEEN] = root.seen
        return column

    def new_advance(self, walk: Walk, work: np.ndarray) -> Advance:
        parameters = self.parameters
        advance = advance_in(parameters.dimension, walk.windowed)
        room = _new_room(parameters.dimension)
        tables = parameters.geometry.crystal.choices, view_of(parameters.window, parameters.section)
        return lambda stack, *rest: advance(walk, work, stack.T, *rest, *tables, room)

    def events(self, recorded: Recorded, extras: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
        (_, _, records, order, threads), geometry = recorded, self.parameters.geometry
        columns = {name: np.empty(len(order), kind) for name, kind in geometry.columns}

        def write(start: int, stop: int) -> None:
            picked = _named(records.take(order[start:stop], axis=0), geometry.dimension)
            for name, column in columns.items():  # those records are now in the cache
                column[start:stop] = picked[name]

        in_slices(write, len(order), SLICE, threads)
        return columns, records[order, SPEED : SPEED + extras].T.copy() if extras else np.empty(0)

    def hosts(self, recorded: Recorded, events: Table) -> Table:
        records, order = recorded.records, recorded.order
        measure = records[order, WIDTH] * records[order, HEIGHT]
        return Table({"grain": events["grain"], self.parameters.geometry.measure: measure})

    def remaining(self, recorded: Recorded, events: Table) -> Table:
        left, geometry = recorded.records[recorded.order, LEFT_BELOW:], self.parameters.geometry
        made_by, slot = np.nonzero(left)
        parent = events["rectangle"][made_by]
        return Table(
            {
                "rectangle": draws(parent ^ geometry.salt, FIRST_CHILD + slot),
                "parent": parent,
                "grain": events["grain"][made_by],
                geometry.measure: left[made_by, slot],
                "generation": events["generation"][made_by],
                "made_by": made_by,
            }
        )
