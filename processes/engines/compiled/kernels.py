"""The numba kernels that split rectangles a batch at a time, under any rule and any law."""

import numpy as np

from processes.base.errors import PluginError
from processes.base.streams import FIRST_CHILD
from processes.engines.compiled.batch import (
    AGELESS,
    BATCH,
    BLOCK,
    CHILDREN,
    CHOSEN,
    COPIES,
    GENERATION,
    HEIGHT,
    ID,
    IN_VIEW,
    LENGTH,
    MOST_CHILDREN,
    PARENT,
    PLATE,
    QUANTA,
    QUANTA_PER_AREA,
    SALT,
    TIME,
    VARIANT,
    WIDTH,
    WINDOW,
    Walk,
    X,
    Y,
    box_at,
)
from processes.jit.compiling import inlined, kernel
from processes.jit.machine_code import prefetch_row, take_step
from processes.jit.streams import draw
from processes.log.tally import BINS, EDGES
from processes.regions.window import overlap

inlined(overlap)

# After its two histograms a tally holds these; the lengths as float bits, which order alike.
COVERED, LONGEST_WAITING, LONGEST_OLD = range(2 * BINS, 2 * BINS + 3)
TALLY = 2 * BINS + 3
RECTANGLE = Y + 1  # the fields that describe one, whatever the law

# A float's top 16 bits place it within 7%, less than a bin's width: a lookup and one comparison
# find its bin, with no logarithm.
_CELLS = (np.arange(2**15, dtype=np.int64) << 48).view(np.float64)
BIN_OF_CELL = np.clip(np.searchsorted(EDGES, _CELLS, "right") - 1, 0, BINS - 1).astype(np.uint16)


class StepError(PluginError):
    """A rule or law failed as machine code. The SimPy engine takes over."""


@inlined
def _look(work: np.ndarray, n: int, slots: int) -> None:
    """Count only what the plates have in the window, and mark the children that meet it."""
    window, ints = (
        (work[WINDOW], work[WINDOW + 1], work[WINDOW + 2], work[WINDOW + 3]),
        work.view(np.int64),
    )
    for i in range(n):
        width, height = overlap(box_at(work, PLATE + i), window)
        ints[PLATE + QUANTA * BATCH + i] = int(width * height * work[QUANTA_PER_AREA] + 0.5)
    for slot in range(slots):
        block, seen = work[CHILDREN + slot * BLOCK :], work[IN_VIEW + slot * BATCH :]
        for i in range(n):
            seen[i] = min(overlap(box_at(block, i), window))


@inlined
def _split(walk: Walk, work: np.ndarray, n: int) -> int:
    """Nucleate in the batch's first `n` rectangles. Returns the number of slots for children."""
    slots = take_step(walk.rule, work, 0, n)
    if not slots:
        raise StepError(
            "the rule raised an error, left no partition or left over five pieces: "
            "run it with engine 'simpy', which names the fault and takes any number of pieces"
        )
    if walk.windowed:
        _look(work, n, slots)
    parents = work.view(np.int64)
    salt = parents[SALT]
    for slot in range(slots):
        children = parents[CHILDREN + slot * BLOCK :]
        for i in range(n):
            node = parents[ID * BATCH + i]
            children[ID * BATCH + i] = draw(node ^ salt, FIRST_CHILD + slot)
            children[PARENT * BATCH + i] = node
            children[GENERATION * BATCH + i] = parents[GENERATION * BATCH + i] + 1
    return slots


@kernel
def choose(walk: Walk, work: np.ndarray, n: int, slot: int, tally: np.ndarray) -> int:
    """List at CHOSEN the children in one slot that will nucleate, and return how many."""
    block, chosen = work[CHILDREN + slot * BLOCK :], work[CHOSEN:].view(np.uint64)
    ints = block.view(np.int64)
    for i in range(n):
        width, height = block[WIDTH * BATCH + i], block[HEIGHT * BATCH + i]
        chosen[i] = (width * height > 0) & (max(width, height * walk.two_sided) >= walk.shortest)
    if walk.windowed:
        seen = work[IN_VIEW + slot * BATCH :]
        for i in range(n):
            chosen[i] *= seen[i] > 0
    if walk.last_generation < AGELESS:
        oldest = tally[LONGEST_OLD]
        for i in range(n):
            unfrozen, young = chosen[i] > 0, ints[GENERATION * BATCH + i] < walk.last_generation
            longer = max(ints[WIDTH * BATCH + i], ints[HEIGHT * BATCH + i] * walk.two_sided)
            oldest = max(oldest, longer * (unfrozen & (not young)))
            chosen[i] = unfrozen & young
        tally[LONGEST_OLD] = oldest
    count = np.uint64(0)
    for i in range(n):  # no branch: which children are kept is unpredictable
        keep = chosen[i]
        chosen[count] = i
        count += keep
    if not walk.law or not count:
        return int(np.int64(count))
    if not take_step(walk.law, work, slot, int(np.int64(count))):
        raise StepError(
            "the law raised an error, or gave a negative or NaN wait, a p outside 0 to 1, unfit "
            "weights or a speed of 0: run it with engine 'simpy', which names the fault"
        )
    due, waiting = np.uint64(0), tally[LONGEST_WAITING]
    for j in range(count):
        i = int(np.int64(chosen[j])) & 0xFF
        time, node = block[TIME * BATCH + i], ints[ID * BATCH + i]
        in_time = (time < walk.end_time) | ((time == walk.end_time) & (node <= walk.end_id))
        longer = max(ints[WIDTH * BATCH + i], ints[HEIGHT * BATCH + i] * walk.two_sided)
        waiting = max(waiting, longer * (not in_time))
        chosen[due] = i
        due += np.uint64(in_time)
    tally[LONGEST_WAITING] = waiting
    return int(np.int64(due))


@inlined
def count_plates(work: np.ndarray, n: int, tally: np.ndarray, by_variant: bool) -> None:
    ints = work.view(np.int64)
    covered = 0
    for i in range(n):
        covered += ints[PLATE + QUANTA * BATCH + i]
    tally[COVERED] += covered
    for i in range(n):
        cell = BIN_OF_CELL[ints[PLATE + LENGTH * BATCH + i] >> 48 & 0x7FFF]
        above = work[PLATE + LENGTH * BATCH + i] >= EDGES[cell + 1]
        row = ints[PLATE + VARIANT * BATCH + i] if by_variant else 1
        tally[np.uint64(cell + above + BINS * row)] += 1


@inlined
def _record(work: np.ndarray, n: int, since: float, rows: np.ndarray) -> int:
    """Copy to `rows` the rectangles that fire after `since`, and return how many."""
    count = np.uint64(0)
    for i in range(n):
        if work[TIME * BATCH + i] > since:
            for field in range(RECTANGLE):
                rows[count, field] = work[field * BATCH + i]
            for field in range(RECTANGLE, rows.shape[1]):
                rows[count, np.uint64(field)] = work[np.uint64(field * BATCH + i)]
            count += np.uint64(1)
    return int(np.int64(count))


@kernel
def advance(
    walk: Walk,
    work: np.ndarray,
    stack: np.ndarray,
    top: int,
    tally: np.ndarray,
    records: np.ndarray,
    since: float,
    quota: np.ndarray,
) -> tuple[int, int, int]:
    """Nucleate about `quota[0]` rectangles from the top of `stack`, pushing their children.

    Those split after `since` are written to `records`, if it has rows. Another thread may lower
    the quota meanwhile, and a nearly full stack or `records` also ends the call. Returns the new
    top, the number of events and the number recorded.
    """
    chosen = work[CHOSEN:].view(np.uint64)
    placeless = walk.fields == RECTANGLE and not (len(records) or walk.windowed)
    fields = TIME + 1 if placeless else walk.fields
    done = recorded = 0
    while top and done < quota[0] and top + MOST_CHILDREN * BATCH <= stack.shape[1]:
        n = min(top, BATCH)
        if 0 < len(records) < recorded + n:
            break
        top -= n
        for field in range(fields):
            source, target = stack[field, top:], work[field * BATCH :]
            for i in range(n):
                target[i] = source[i]
        if len(records):
            recorded += _record(work, n, since, records[recorded:])
        slots = _split(walk, work, n)
        count_plates(work, n, tally, True)
        done += n
        for slot in range(slots):
            count = choose(walk, work, n, slot, tally)
            for field in range(fields):
                source, target = work[CHILDREN + slot * BLOCK + field * BATCH :], stack[field, top:]
                for j in range(count):
                    target[j] = source[chosen[j]]
            top += count
    return top, done, recorded


@kernel
def count_runs(
    walk: Walk, work: np.ndarray, sample: np.ndarray, salts: np.ndarray, tallies: np.ndarray
) -> tuple[int, bool]:
    """Tally a whole run for each salt, for a tenth of a second or so.

    Returns how many were finished, and whether the next proved too large to do here.
    """
    stack, no_records = np.empty((walk.fields, 2**15 + 8)), np.empty((0, RECTANGLE))
    quota, events = np.array([2**19]), 0
    for run in range(len(salts)):
        for field in range(walk.fields):
            stack[field, 0] = sample[field]
        work.view(np.int64)[SALT] = salts[run]
        one = int(np.int64(1))  # a literal 1 would have `advance` compiled a second time
        top, done, _ = advance(walk, work, stack, one, tallies[run], no_records, 0.0, quota)
        events += done
        if top or events > 2**23:
            return run + (top == 0), top > 0
    return len(salts), False


@inlined
def _load(records: np.ndarray, order: np.ndarray, work: np.ndarray) -> None:
    for i in range(len(order)):
        row = np.uint64(order[i])
        for field in range(RECTANGLE):
            work[field * BATCH + i] = records[row, field]
        for field in range(RECTANGLE, records.shape[1]):
            work[np.uint64(field * BATCH + i)] = records[row, np.uint64(field)]


@kernel
def write_events(
    walk: Walk,
    work: np.ndarray,
    records: np.ndarray,
    order: np.ndarray,
    columns: tuple,
    extras: np.ndarray,
    first: int,
) -> None:
    """Split the recorded rectangles again, in `order`, and fill the log's columns.

    The rows of `extras` take the last fields of the records, from column `first` on.
    """
    time, generation, node, parent, x, y, width, height, horizontal, length, area, copies = columns
    ints = work.view(np.int64)
    for start in range(0, len(order), BATCH):
        n = min(BATCH, len(order) - start)
        _load(records, order[start : start + n], work)
        _split(walk, work, n)
        for i in range(n):
            row = np.uint64(start + i)
            if start + BATCH + i < len(order):  # records in time order lie far apart
                prefetch_row(records, order[np.uint64(start + BATCH + i)])
            generation[row], time[row] = ints[GENERATION * BATCH + i] + 1, work[TIME * BATCH + i]
            node[row], parent[row] = ints[ID * BATCH + i], ints[PARENT * BATCH + i]
            x[row], y[row] = work[PLATE + X * BATCH + i], work[PLATE + Y * BATCH + i]
            w, h = work[PLATE + WIDTH * BATCH + i], work[PLATE + HEIGHT * BATCH + i]
            width[row], height[row], area[row] = w, h, w * h
            horizontal[row] = ints[PLATE + VARIANT * BATCH + i]
            length[row] = work[PLATE + LENGTH * BATCH + i]
            copies[row] = ints[PLATE + COPIES * BATCH + i]
        for extra in range(len(extras)):
            source, target = (
                work[(walk.fields - len(extras) + extra) * BATCH :],
                extras[extra, first + start :],
            )
            for i in range(n):
                target[i] = source[i]


@kernel
def write_remaining(
    walk: Walk, work: np.ndarray, records: np.ndarray, order: np.ndarray, out: np.ndarray
) -> int:
    """Write to `out` the children that did not nucleate, and return how many.

    In place of its time, each gets its parent's position in `order`.
    """
    chosen = work[CHOSEN:].view(np.uint64)
    tally, split_later = np.zeros(TALLY, np.int64), np.empty((MOST_CHILDREN, BATCH), np.bool_)
    count = 0
    for start in range(0, len(order), BATCH):
        n = min(BATCH, len(order) - start)
        _load(records, order[start : start + n], work)
        slots = _split(walk, work, n)
        split_later[:] = False
        for slot in range(slots):
            for j in range(choose(walk, work, n, slot, tally)):
                split_later[slot, chosen[j]] = True
        for i in range(n):
            for slot in range(slots):
                at = CHILDREN + slot * BLOCK + i
                if (
                    work[at + WIDTH * BATCH] * work[at + HEIGHT * BATCH] > 0
                    and not split_later[slot, i]
                ):
                    for field in range(RECTANGLE):
                        out[count, field] = work[at + field * BATCH]
                    out[count, TIME] = start + i
                    count += 1
    return count
