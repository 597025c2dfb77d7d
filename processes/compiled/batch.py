"""How a batch of rectangles lies in memory, and the two steps that a rule and a law take on it.

A rectangle is up to sixteen 64-bit fields; the integer ones are read through an int64 view. A batch
lives in one flat array at offsets known at compile time, so LLVM can prove that nothing overlaps.

The kernels call each step through its address, once a batch. So they are compiled once for all
rules and laws, and a user's own costs only its few lines to compile.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from processes.runtime.jit import inlined

# TIME orders the events; in Model A the id is added as a fraction, to break the ties. A walk that
# is blind to time needs only the fields before it, and Models A and B none from CHANCE on.
ID, WIDTH, HEIGHT, GENERATION, TIME, PARENT, X, Y, CHANCE, SPEED, AVALANCHE, FIRST_MARK = range(12)
MOST_FIELDS = 16
# A plate uses the fields of a box, and these.
HORIZONTAL, LENGTH, COPIES, QUANTA = ID, GENERATION, TIME, PARENT

BATCH = 248  # not a power of two, so that the fields fall in different cache sets
MOST_CHILDREN, MOST_SETTINGS = 5, 32
AGELESS = 2**62  # the last generation, where no stop names one
BLOCK = MOST_FIELDS * BATCH
PLATE, CHILDREN = BLOCK, 2 * BLOCK  # the rectangles themselves start at 0
CONSTANTS = CHILDREN + MOST_CHILDREN * BLOCK
SALT, DELTA, P, QUANTA_PER_AREA, SETTINGS = range(CONSTANTS, CONSTANTS + 5)
CHOSEN = SETTINGS + MOST_SETTINGS  # a list of places in the batch
WINDOW = CHOSEN + BATCH
IN_VIEW = WINDOW + 4  # for each slot of children, 0 where one misses the window
WORK = IN_VIEW + MOST_CHILDREN * BATCH

# step(work, slot, count). A rule splits the first `count` rectangles and returns how many slots of
# children it filled. A law times the `count` chosen children of one slot. Either returns 0 to fail.
STEP = types.int64(types.CPointer(types.float64), types.int64, types.int64)


def address_of(step: Any) -> int:
    """Of a jitted function's machine code, which lives as long as the function does."""
    step.compile(STEP.args)
    compiled: Any = types.CompileResultWAP(step.overloads[STEP.args])
    return compiled.address


@intrinsic
def _call(context: Any, address: Any, work: Any, slot: Any, count: Any) -> tuple[Any, Callable]:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(*[types.int64] * 4), build


@inlined
def take_step(address: int, work: np.ndarray, slot: int, count: int) -> int:
    return _call(address, np.int64(work.ctypes.data), slot, count)  # type: ignore[call-arg]


@inlined
def opened(pointer: Any) -> np.ndarray:
    return numba.carray(pointer, WORK)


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
    cells: bool  # whose WIDTH is the longest plate that they can hold


@inlined
def box_at(work: np.ndarray, at: int) -> tuple[float, float, float, float]:
    x, y = work[at + X * BATCH], work[at + Y * BATCH]
    return x, y, work[at + WIDTH * BATCH], work[at + HEIGHT * BATCH]
