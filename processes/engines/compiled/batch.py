"""The memory layout of a batch of rectangles, and the two steps that a rule and a law apply.

A rectangle is up to sixteen 64-bit fields; the integer ones are read through an int64 view. A batch
lives in one flat array at offsets known at compile time, so LLVM can prove that nothing overlaps.

The kernels call each step through its address, once a batch. So they are compiled once for all
rules and laws, and a user's own costs only its few lines to compile.
"""

from typing import NamedTuple

import numpy as np

from processes.jit.compiling import inlined
from processes.jit.machine_code import array_at

# TIME orders the events; in Model A the id is added as a fraction, to break the ties. A walk that
# is blind to time needs only the fields before it, and Models A and B none from CHANCE on.
# CHANCE is that of variant 1, a horizontal plate; so a whole number there is the variant itself.
ID, WIDTH, HEIGHT, GENERATION, TIME, PARENT, X, Y, CHANCE, SPEED, AVALANCHE, FIRST_MARK = range(12)
MOST_FIELDS = 16
# A plate uses the fields of a box, and these.
VARIANT, LENGTH, COPIES, QUANTA = ID, GENERATION, TIME, PARENT
PLATE_Z, PLATE_GRAIN, CHILD_Z = range(CHANCE, CHANCE + 3)  # for laws; the last, one for each slot

BATCH = 248  # not a power of two, so that the fields fall in different cache sets
MOST_CHILDREN, MOST_SETTINGS = 5, 32
AGELESS = 2**62  # the last generation, where no stop names one
BLOCK = MOST_FIELDS * BATCH
PLATE, CHILDREN = BLOCK, 2 * BLOCK  # the rectangles themselves start at 0
CONSTANTS = CHILDREN + MOST_CHILDREN * BLOCK
SALT, DELTA, P, QUANTA_PER_AREA, VARIANTS = range(CONSTANTS, CONSTANTS + 5)
SETTINGS = VARIANTS + 5  # after the address and the shape of `Crystal.variants`
CHOSEN = SETTINGS + MOST_SETTINGS  # a list of places in the batch
WINDOW = CHOSEN + BATCH
IN_VIEW = WINDOW + 4  # for each slot of children, 0 where one misses the window
WORK = IN_VIEW + MOST_CHILDREN * BATCH

# A step is step(work, slot, count). A rule splits the first `count` rectangles and returns how many
# slots of children it filled. A law times the `count` chosen children of one slot. 0 is failure.


@inlined
def opened(pointer: int) -> np.ndarray:
    return array_at(pointer, WORK)


class Walk(NamedTuple):
    """What a kernel needs to know."""

    rule: int  # the steps' addresses, which hold in this process alone
    law: int  # 0 for a walk that is blind to time
    fields: int
    shortest: float
    last_generation: int
    end_time: float  # later events are not made, nor those at this time with a larger id
    end_id: int
    windowed: bool
    two_sided: bool  # whether a plate may be as long as HEIGHT, and not as WIDTH alone
    shows_plates: bool  # whether the law may look at where a plate is


@inlined
def box_at(work: np.ndarray, at: int) -> tuple[float, float, float, float]:
    x, y = work[at + X * BATCH], work[at + Y * BATCH]
    return x, y, work[at + WIDTH * BATCH], work[at + HEIGHT * BATCH]
