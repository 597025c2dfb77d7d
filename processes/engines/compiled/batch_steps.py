"""Apply placement rules and local laws to a whole batch of rectangles, in vectorised loops."""

from collections.abc import Callable

import numba
import numpy as np

from processes import rectangles, rules
from processes.engines.compiled.batch import (
    AVALANCHE,
    BATCH,
    BLOCK,
    CHANCE,
    CHILD_Z,
    CHILDREN,
    CHOSEN,
    COPIES,
    DELTA,
    FIRST_MARK,
    GENERATION,
    HEIGHT,
    ID,
    LENGTH,
    MOST_CHILDREN,
    PLATE,
    PLATE_GRAIN,
    PLATE_Z,
    QUANTA,
    QUANTA_PER_AREA,
    SALT,
    SETTINGS,
    SPEED,
    TIME,
    VARIANT,
    VARIANTS,
    WIDTH,
    P,
    X,
    Y,
    box_at,
    opened,
)
from processes.geometries.cutting import Maker
from processes.geometries.rectangles.checked_rule import fault_of, unless_sliver
from processes.jit.compiling import OPTIONS, inlined
from processes.jit.machine_code import Step, floats_at
from processes.jit.streams import clock
from processes.jit.tuples import converted, first_items, padded_boxes
from processes.laws.law import STEERING, WEIGHTS, after
from processes.laws.site import site_of, weighted_variant
from processes.rectangles import place, to_sample
from processes.rules import NOTHING, Box, Placement, Rule

_SHARED: tuple[Callable, ...] = (
    rectangles.drawn,
    rectangles.apply,
    place,
    to_sample,
    site_of,
    weighted_variant,
    after,
    rules.margins,
    rules.strip,
    rules.blocks,
    rules.moved,
    *rules.RULES.values(),
    fault_of,
    unless_sliver,
)
for _shared in _SHARED:
    inlined(_shared)


@inlined
def _put_box(work: np.ndarray, at: int, box: Box) -> None:
    work[at + X * BATCH], work[at + Y * BATCH] = box[0], box[1]
    work[at + WIDTH * BATCH], work[at + HEIGHT * BATCH] = box[2], box[3]


def rule_step(rule: Rule) -> Step:
    """`rule` returns a tuple of two or five pieces, and no copies to fail."""

    def split(pointer: int, _: int, n: int) -> int:
        work = opened(pointer)
        ints = work.view(np.int64)
        salt, delta, quanta_per_area = ints[SALT], work[DELTA], work[QUANTA_PER_AREA]
        slots, fewest = 2, 1
        for i in range(n):
            x, y, width, height = box_at(work, i)
            key, p = ints[ID * BATCH + i] ^ salt, work[CHANCE * BATCH + i]
            horizontal, (plate, copies, pieces) = place(rule, key, width, height, delta, p)
            _put_box(work, PLATE + i, to_sample(plate, x, y, horizontal))
            ints[PLATE + VARIANT * BATCH + i] = horizontal
            work[PLATE + LENGTH * BATCH + i] = plate[2]
            ints[PLATE + COPIES * BATCH + i] = copies
            ints[PLATE + QUANTA * BATCH + i] = int(plate[2] * plate[3] * quanta_per_area + 0.5)
            # Written out: a loop over the pieces would keep LLVM from vectorising this one.
            at, padded = CHILDREN + i, (*pieces, NOTHING, NOTHING, NOTHING)
            _put_box(work, at, to_sample(padded[0], x, y, horizontal))
            _put_box(work, at + BLOCK, to_sample(padded[1], x, y, horizontal))
            if len(pieces) > 2:
                _put_box(work, at + 2 * BLOCK, to_sample(padded[2], x, y, horizontal))
                _put_box(work, at + 3 * BLOCK, to_sample(padded[3], x, y, horizontal))
                _put_box(work, at + 4 * BLOCK, to_sample(padded[4], x, y, horizontal))
            slots, fewest = len(pieces), min(fewest, copies)
        return slots * fewest

    return split


def checked_rule(rule: Rule) -> Rule:
    """A user's rule as `rule_step` takes it, under the checks that the SimPy engine makes."""

    def checked(
        length: float, breadth: float, along: float, across: float, delta: float
    ) -> Placement:
        plate, copies, pieces = rule(length, breadth, along, across, delta)
        boxes = (converted(plate, NOTHING), *padded_boxes(pieces))
        valid = len(pieces) <= MOST_CHILDREN and copies >= 1 and copies == int(copies)
        valid = valid and not fault_of(boxes, len(pieces) + 1, length, breadth)
        kept = (
            unless_sliver(boxes[1], length, breadth),
            unless_sliver(boxes[2], length, breadth),
            unless_sliver(boxes[3], length, breadth),
            unless_sliver(boxes[4], length, breadth),
            unless_sliver(boxes[5], length, breadth),
        )
        return boxes[0], int(copies) if valid else 0, kept

    return inlined(checked)


def model_a(pointer: int, slot: int, count: int) -> int:
    work = opened(pointer)
    block = work[CHILDREN + slot * BLOCK :]
    ints = block.view(np.int64)
    for i in range(BATCH if count else 0):  # all at once is quicker than the chosen ones
        fraction = ints[ID * BATCH + i] * 2.0**-63
        block[TIME * BATCH + i] = ints[GENERATION * BATCH + i] + 1 + fraction
    return 1


def model_b(pointer: int, slot: int, count: int) -> int:
    work = opened(pointer)
    block, salt = work[CHILDREN + slot * BLOCK :], work.view(np.int64)[SALT]
    ints, chosen = block.view(np.int64), work[CHOSEN:].view(np.int64)
    for j in range(count):
        i = chosen[j] & 0xFF  # tells the compiler that it is not negative
        wait = clock(ints[ID * BATCH + i] ^ salt) / (
            block[WIDTH * BATCH + i] * block[HEIGHT * BATCH + i]
        )
        block[TIME * BATCH + i] = work[TIME * BATCH + i] + wait
    return 1


@inlined
def _maker(work: np.ndarray, at: int) -> Maker:
    x, y, width, height = box_at(work, at)
    length, variant = work[at + LENGTH * BATCH], work.view(np.int64)[at + VARIANT * BATCH]
    return Maker(x, y, work[at + PLATE_Z * BATCH], width, height, length, variant)


def law_step(law: Callable, settings: tuple, fields: tuple[str, ...]) -> Step:
    """`settings` has the types of the law's settings, and `fields` names what it returns."""
    floats, n_settings = (0.0,) * len(fields), len(settings)
    listed = (*fields, "p", "speed", "triggered")  # then come the defaults
    wait_at, p_at, speed_at, triggered_at = map(listed.index, STEERING)
    marks = [at for at, name in enumerate(fields) if name not in (*STEERING, WEIGHTS)]
    weighted = WEIGHTS in fields
    weights_at = fields.index(WEIGHTS) if weighted else 0
    marks_at, n_marks = (*marks, 0), len(marks)

    def fire(pointer: int, slot: int, count: int) -> int:
        work = opened(pointer)
        ints, valid = work.view(np.int64), True
        own = converted(first_items(work[SETTINGS:], n_settings), settings)
        salt, p, first = ints[SALT], work[P], CHILDREN + (slot & 7) * BLOCK
        shape = ints[VARIANTS + 1], ints[VARIANTS + 2], ints[VARIANTS + 3], ints[VARIANTS + 4]
        variants = floats_at(ints[VARIANTS], shape)
        for j in range(count):
            i = ints[CHOSEN + j] & 0xFF
            at = first + i
            node, generation = ints[at + ID * BATCH], ints[at + GENERATION * BATCH]
            plate, grain = _maker(work, PLATE + i), ints[PLATE + PLATE_GRAIN * BATCH + i]
            born = work[TIME * BATCH + i] + plate.length / work[SPEED * BATCH + i]
            box, z = box_at(work, at), work[PLATE + (CHILD_Z + (slot & 7)) * BATCH + i]
            site = site_of(node ^ salt, box, z, grain, generation, born, p, plate, variants)
            result = law(site, *own)
            values = (*converted(result, floats), p, np.inf, 0.0)
            wait, chance, speed = values[wait_at], values[p_at], values[speed_at]
            valid &= (wait >= 0) & (chance >= 0) & (chance <= 1) & (speed > 0)
            if weighted:
                chance = float(weighted_variant(result[weights_at], variants, site))
                valid &= chance >= 0
            work[at + TIME * BATCH] = born + after(born, wait)
            work[at + CHANCE * BATCH], work[at + SPEED * BATCH] = chance, speed
            triggered = values[triggered_at] != 0 and generation > 0
            ints[at + AVALANCHE * BATCH] = ints[AVALANCHE * BATCH + i] if triggered else node
            for mark in range(n_marks):
                work[at + (FIRST_MARK + mark) * BATCH] = values[marks_at[mark]]
        return int(valid)

    return fire


def guarded(step: Step) -> Step:
    """An exception cannot pass through an address, so it becomes a failure."""
    unguarded = numba.njit(**OPTIONS)(step)

    def caught(pointer: int, slot: int, count: int) -> int:
        try:
            return unguarded(pointer, slot, count)
        except Exception:
            return 0

    return caught
