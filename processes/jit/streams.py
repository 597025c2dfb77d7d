"""Make the counter-based random numbers callable from numba kernels."""

from collections.abc import Callable
from typing import cast

import numba
import numpy as np
from numba.extending import overload

from processes.base import streams
from processes.jit.compiling import inlined
from processes.jit.internals import NO_COMPILER

draw: Callable[[int, int], int] = streams.draw
uniform: Callable[[int, int], float] = inlined(streams.uniform)
clock = inlined(streams.clock)
_unsigned_draw: Callable[..., np.uint64] = cast(Callable, numba.njit(forceinline=True)(draw))


@overload(draw, jit_options={"forceinline": True})
def _draw(key: int, counter: int) -> Callable[[int, int], np.int64]:
    """Signed overflow is undefined in LLVM, so the hash runs on unsigned integers."""

    def signed(key: int, counter: int) -> np.int64:
        return np.int64(_unsigned_draw(np.uint64(key), np.uint64(counter)))

    return signed


def _on_python_integers(function: Callable) -> Callable:
    """A kernel that is not compiled passes numpy's integers, which the hash would overflow."""
    return lambda key, counter: function(int(key), int(counter))


if NO_COMPILER:
    draw, uniform = _on_python_integers(draw), _on_python_integers(uniform)


def draws(keys: np.ndarray, counters: np.ndarray | int) -> np.ndarray:
    """`draw`, for arrays."""
    many: Callable = streams.draw
    return many(keys.astype(np.uint64), np.asarray(counters, np.uint64).reshape(-1)).astype(
        np.int64
    )
