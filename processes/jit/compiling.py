"""The numba decorators of this project: cached, free of the GIL, with strict IEEE arithmetic."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from processes.jit.internals import NO_COMPILER, warn_no_compiler

Function = TypeVar("Function", bound=Callable)
OPTIONS: dict[str, Any] = {"error_model": "numpy"}


def inlined(function: Function) -> Function:
    """Let kernels call a plain function, which stays plain Python for everyone else."""
    register_jitable(forceinline=True, **OPTIONS)(function)
    return function


def shared(function: Function) -> Function:
    """As `inlined`, for one that never allocates. What it calls is compiled once for all kernels.

    numba otherwise compiles a function anew for each set of options that its callers have.
    """
    register_jitable(forceinline=True, _nrt=False, **OPTIONS)(function)
    return function


def kernel(function: Function, case: str = "", allocates: bool = True) -> Function:
    """Compile on first use, and keep the machine code on disk.

    `case` tells closures of one function apart. One that never allocates counts no references.
    """
    if NO_COMPILER:
        return _interpreted(function)
    # numba's cache notices changes to the kernel's own file only. With the sources' digest in
    # the name, an edit or upgrade of a function it calls cannot leave stale code in use.
    function.__qualname__ += f"_{case}_" + _digest(Path(inspect.getfile(function)).parent)
    options = {**OPTIONS, "_nrt": allocates}
    compiled = cast(Callable, numba.njit)(nogil=True, **options)(function)
    kernel_cache.attach(compiled, function, bool(case))
    return cast(Function, compiled)


def _interpreted(function: Function) -> Function:
    @wraps(function)
    def plain(*arguments: object) -> object:
        warn_no_compiler()
        with np.errstate(all="ignore"):  # as compiled code divides by zero
            return function(*arguments)

    return cast(Function, plain)


@cache
def _digest(folder: Path) -> str:
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parents[1].rglob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


if not NO_COMPILER:
    from processes.jit import compile_notice, kernel_cache

    compile_notice.listen()
