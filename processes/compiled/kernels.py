"""The compiled loops. They split rectangles a batch at a time, so that the rules vectorise.

A rectangle is eight 64-bit fields; the integer ones are read through an int64 view. A batch lives
in one flat array at offsets known at compile time, which lets LLVM prove that nothing overlaps.
"""

from typing import NamedTuple

import numpy as np

from processes import rules
from processes.compiled.streams import clock, draw
from processes.rectangles import place, to_sample
from processes.rules import NOTHING, Box, Rule, fill, quadrant, tile
from processes.runtime.jit import inlined, kernel
from processes.streams import FIRST_CHILD
from processes.tally import BINS, EDGES

for _shared in (
    *(place, to_sample),
    *(rules.margins, rules.strip, rules.blocks, rules.moved, fill, tile, quadrant),
):
    inlined(_shared)

# The fields. TIME orders the events; in Model A the id is added as a fraction, to break the
# ties. A walk that records nothing needs only the fields before PARENT.
ID, WIDTH, HEIGHT, GENERATION, TIME, PARENT, X, Y = range(8)
FIELDS = 8
# A plate uses the fields of a box, and these.
HORIZONTAL, LENGTH, COPIES, QUANTA = ID, GENERATION, TIME, PARENT

BATCH = 248  # not a power of two, so that the fields fall in different cache sets
MOST_CHILDREN = 5
BLOCK = FIELDS * BATCH
PLATE, CHILDREN = BLOCK, 2 * BLOCK  # the rectangles themselves start at 0
WORK = CHILDREN + MOST_CHILDREN * BLOCK

# After its two histograms a tally holds these; the lengths as float bits, which order alike.
COVERED, LONGEST_WAITING, LONGEST_OLD = range(2 * BINS, 2 * BINS + 3)
TALLY = 2 * BINS + 3

UNTIMED, MODEL_A, MODEL_B = range(3)
RULE_NAMES = ("fill", "tile", "quadrant")

# A float's top 16 bits place it within 7%, less than a bin's width: a lookup and one comparison
# find its bin, with no logarithm.
_CELLS = (np.arange(2**15, dtype=np.int64) << 48).view(np.float64)
BIN_OF_CELL = np.clip(np.searchsorted(EDGES, _CELLS, "right") - 1, 0, BINS - 1).astype(np.uint16)


class Job(NamedTuple):
    """The parameters as the kernels take them."""

    rule: int
    salt: int
    delta: float
    p: float
    quanta_per_area: float
    shortest: float
    last_generation: int
    timing: int
    end_time: float  # later events are not made

    def for_counting(self) -> "Job":
        """Without an end time, totals need no clocks, and those cost as much as the rest."""
        return self._replace(timing=UNTIMED) if self.end_time == np.inf else self


@inlined
def _split_by(rule: Rule, job: Job, work: np.ndarray, n: int) -> None:
    ints = work.view(np.int64)
    for i in range(n):
        node, x, y = ints[ID * BATCH + i], work[X * BATCH + i], work[Y * BATCH + i]
        width, height = work[WIDTH * BATCH + i], work[HEIGHT * BATCH + i]
        key = node ^ job.salt
        horizontal, (plate, copies, pieces) = place(rule, key, width, height, job.delta, job.p)
        _put_box(work, PLATE + i, to_sample(plate, x, y, horizontal))
        ints[PLATE + HORIZONTAL * BATCH + i] = horizontal
        work[PLATE + LENGTH * BATCH + i] = plate[2]
        ints[PLATE + COPIES * BATCH + i] = copies
        ints[PLATE + QUANTA * BATCH + i] = int(plate[2] * plate[3] * job.quanta_per_area + 0.5)
        # Written out: a loop over the pieces would keep LLVM from vectorising this one.
        at, padded = CHILDREN + i, (*pieces, NOTHING, NOTHING, NOTHING)
        _put_box(work, at, to_sample(padded[0], x, y, horizontal))
        _put_box(work, at + BLOCK, to_sample(padded[1], x, y, horizontal))
        if len(pieces) > 2:
            _put_box(work, at + 2 * BLOCK, to_sample(padded[2], x, y, horizontal))
            _put_box(work, at + 3 * BLOCK, to_sample(padded[3], x, y, horizontal))
            _put_box(work, at + 4 * BLOCK, to_sample(padded[4], x, y, horizontal))


@inlined
def _put_box(work: np.ndarray, at: int, box: Box) -> None:
    work[at + X * BATCH], work[at + Y * BATCH] = box[0], box[1]
    work[at + WIDTH * BATCH], work[at + HEIGHT * BATCH] = box[2], box[3]


@kernel
def split(job: Job, work: np.ndarray, n: int) -> int:
    """Nucleate in the batch's first `n` rectangles. Returns the number of slots for children."""
    if job.rule == 0:
        _split_by(fill, job, work, n)
    elif job.rule == 1:
        _split_by(tile, job, work, n)
    else:
        _split_by(quadrant, job, work, n)
    slots = MOST_CHILDREN if job.rule == 2 else 2
    parents = work.view(np.int64)
    for slot in range(slots):
        children = parents[CHILDREN + slot * BLOCK :]
        for i in range(n):
            node = parents[ID * BATCH + i]
            children[ID * BATCH + i] = draw(node ^ job.salt, FIRST_CHILD + slot)
            children[PARENT * BATCH + i] = node
            children[GENERATION * BATCH + i] = parents[GENERATION * BATCH + i] + 1
    return slots


@inlined
def time_of(job: Job, node: int, area: float, generation: int, born: float) -> float:
    if job.timing == MODEL_B:
        return born + clock(node ^ job.salt) / area
    return generation + 1 + node * 2.0**-63


@inlined
def _choose(
    job: Job, work: np.ndarray, n: int, slot: int, chosen: np.ndarray, tally: np.ndarray
) -> int:
    """List in `chosen` the children in one slot that will nucleate, and return how many."""
    block = work[CHILDREN + slot * BLOCK :]
    ints = block.view(np.int64)
    oldest = tally[LONGEST_OLD]
    for i in range(n):
        width, height = block[WIDTH * BATCH + i], block[HEIGHT * BATCH + i]
        unfrozen = (width * height > 0) & (max(width, height) >= job.shortest)
        young = ints[GENERATION * BATCH + i] < job.last_generation
        longer = max(ints[WIDTH * BATCH + i], ints[HEIGHT * BATCH + i])
        oldest = max(oldest, longer * (unfrozen & (not young)))
        chosen[i] = unfrozen & young
    tally[LONGEST_OLD] = oldest
    count = np.uint64(0)
    for i in range(n):  # no branch: which children are kept is unpredictable
        keep = chosen[i]
        chosen[count] = i
        count += keep
    if job.timing == UNTIMED:
        return int(np.int64(count))
    due, waiting = np.uint64(0), tally[LONGEST_WAITING]
    for j in range(count):
        i = int(np.int64(chosen[j]))
        area = block[WIDTH * BATCH + i] * block[HEIGHT * BATCH + i]
        node, generation = ints[ID * BATCH + i], ints[GENERATION * BATCH + i]
        time = time_of(job, node, area, generation, work[TIME * BATCH + i])
        block[TIME * BATCH + i] = time
        longer = max(ints[WIDTH * BATCH + i], ints[HEIGHT * BATCH + i])
        waiting = max(waiting, longer * (time > job.end_time))
        chosen[due] = i
        due += np.uint64(time <= job.end_time)
    tally[LONGEST_WAITING] = waiting
    return int(np.int64(due))


@inlined
def _count_plates(work: np.ndarray, n: int, tally: np.ndarray) -> None:
    ints = work.view(np.int64)
    covered = 0
    for i in range(n):
        covered += ints[PLATE + QUANTA * BATCH + i]
    tally[COVERED] += covered
    for i in range(n):
        cell = BIN_OF_CELL[ints[PLATE + LENGTH * BATCH + i] >> 48 & 0x7FFF]
        above = work[PLATE + LENGTH * BATCH + i] >= EDGES[cell + 1]
        tally[np.uint64(cell + above + BINS * ints[PLATE + HORIZONTAL * BATCH + i])] += 1


@kernel
def advance(
    job: Job, stack: np.ndarray, top: int, tally: np.ndarray, records: np.ndarray, quota: np.ndarray
) -> tuple[int, int]:
    """Nucleate about `quota[0]` rectangles from the top of `stack`, pushing their children.

    The split rectangles are written to `records`, if it has rows. Another thread may lower the
    quota meanwhile, and a nearly full stack or `records` also ends the call. Returns the new top
    and the number of events.
    """
    work, chosen = np.zeros(WORK), np.empty(BATCH, np.uint64)
    fields = FIELDS if len(records) else TIME + (job.timing != UNTIMED)
    done = 0
    while top and done < quota[0] and top + MOST_CHILDREN * BATCH <= stack.shape[1]:
        n = min(top, BATCH)
        if 0 < len(records) < done + n:
            break
        top -= n
        for field in range(fields):
            source, target = stack[field, top:], work[field * BATCH :]
            for i in range(n):
                target[i] = source[i]
        if len(records):
            rows = records[done:]
            for i in range(n):
                for field in range(FIELDS):
                    rows[i, field] = work[field * BATCH + i]
        slots = split(job, work, n)
        _count_plates(work, n, tally)
        done += n
        for slot in range(slots):
            count = _choose(job, work, n, slot, chosen, tally)
            for field in range(fields):
                source, target = work[CHILDREN + slot * BLOCK + field * BATCH :], stack[field, top:]
                for j in range(count):
                    target[j] = source[chosen[j]]
            top += count
    return top, done


@kernel
def count_runs(
    job: Job, sample: np.ndarray, salts: np.ndarray, tallies: np.ndarray
) -> tuple[int, bool]:
    """Tally a whole run for each salt, for a tenth of a second or so.

    Returns how many were finished, and whether the next proved too large to do here.
    """
    stack, no_records = np.empty((FIELDS, 2**15 + 8)), np.empty((0, FIELDS))
    quota, events = np.array([2**19]), 0
    for run in range(len(salts)):
        stack[:, 0] = sample
        seeded = Job(job[0], salts[run], job[2], job[3], job[4], job[5], job[6], job[7], job[8])
        top, done = advance(seeded, stack, 1, tallies[run], no_records, quota)
        events += done
        if top or events > 2**23:
            return run + (top == 0), top > 0
    return len(salts), False


@inlined
def _load(records: np.ndarray, order: np.ndarray, work: np.ndarray) -> None:
    for i in range(len(order)):
        row = np.uint64(order[i])
        for field in range(FIELDS):
            work[field * BATCH + i] = records[row, field]


@kernel
def write_events(job: Job, records: np.ndarray, order: np.ndarray, columns: tuple) -> None:
    """Split the recorded rectangles again, in `order`, and fill the log's columns."""
    time, generation, node, parent, x, y, width, height, horizontal, length, area, copies = columns
    work = np.zeros(WORK)
    ints = work.view(np.int64)
    for start in range(0, len(order), BATCH):
        n = min(BATCH, len(order) - start)
        _load(records, order[start : start + n], work)
        split(job, work, n)
        for i in range(n):
            row = np.uint64(start + i)
            generation[row] = ints[GENERATION * BATCH + i] + 1
            time[row] = work[TIME * BATCH + i] if job.timing == MODEL_B else generation[row]
            node[row], parent[row] = ints[ID * BATCH + i], ints[PARENT * BATCH + i]
            x[row], y[row] = work[PLATE + X * BATCH + i], work[PLATE + Y * BATCH + i]
            w, h = work[PLATE + WIDTH * BATCH + i], work[PLATE + HEIGHT * BATCH + i]
            width[row], height[row], area[row] = w, h, w * h
            horizontal[row] = ints[PLATE + HORIZONTAL * BATCH + i]
            length[row] = work[PLATE + LENGTH * BATCH + i]
            copies[row] = ints[PLATE + COPIES * BATCH + i]


@kernel
def write_remaining(job: Job, records: np.ndarray, order: np.ndarray, out: np.ndarray) -> int:
    """Write to `out` the children that did not nucleate, and return how many.

    In place of its time, each gets its parent's position in `order`.
    """
    work, chosen = np.zeros(WORK), np.empty(BATCH, np.uint64)
    tally, split_later = np.zeros(TALLY, np.int64), np.empty((MOST_CHILDREN, BATCH), np.bool_)
    count = 0
    for start in range(0, len(order), BATCH):
        n = min(BATCH, len(order) - start)
        _load(records, order[start : start + n], work)
        slots = split(job, work, n)
        split_later[:] = False
        for slot in range(slots):
            for j in range(_choose(job, work, n, slot, chosen, tally)):
                split_later[slot, chosen[j]] = True
        for i in range(n):
            for slot in range(slots):
                at = CHILDREN + slot * BLOCK + i
                if (
                    work[at + WIDTH * BATCH] * work[at + HEIGHT * BATCH] > 0
                    and not split_later[slot, i]
                ):
                    for field in range(FIELDS):
                        out[count, field] = work[at + field * BATCH]
                    out[count, TIME] = start + i
                    count += 1
    return count
