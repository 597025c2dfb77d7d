"""How a convex cell lies in one flat array, so that kernels need allocate nothing.

It holds its number of vertices, its origin in the sample, and the vertices measured from there.
A cell's origin is its point of nucleation, so lengths keep their digits at any depth.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload

COUNT, ORIGIN, VERTICES = 0, 1, 4
MOST_VERTICES = 128
SCRATCH = 8 * MOST_VERTICES  # floats, of which the first MOST_VERTICES are the vertices' heights
Vector = tuple[float, float, float]  # in the plane, z is 0


def viewed(floats: np.ndarray, start: int, kind: Any) -> np.ndarray:
    """The memory from `start` on, as numbers of another kind."""
    return floats[start:].view(kind)


@intrinsic
def _pointer(context: Any, address: Any, kind: Any) -> tuple[Any, Callable]:
    pointer = numba.types.CPointer(kind.dtype)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(address, kind), build


@overload(viewed, jit_options={"forceinline": True})
def _viewed(floats: Any, start: Any, kind: Any) -> Callable:
    """A bare pointer, since numba's own view needs a kernel that may allocate."""
    pointer: Any = _pointer

    def unchecked(floats: Any, start: Any, kind: Any) -> Any:
        return pointer(floats.ctypes.data + np.uint64(8 * start), kind)

    return unchecked
