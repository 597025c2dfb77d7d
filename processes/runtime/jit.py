"""How this project uses numba: cached, free of the GIL, and with IEEE arithmetic untouched."""

import hashlib
import inspect
import logging
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event
from numba.extending import register_jitable

from processes.errors import InputError
from processes.runtime.kernel_cache import CaseCache, KernelCache, NoCache

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {"error_model": "numpy"}
SWITCHED_OFF: bool = bool(vars(config)["DISABLE_JIT"])


def inlined(function: Function) -> Function:
    """Let kernels call a plain function, which stays plain Python for everyone else."""
    register_jitable(forceinline=True, **OPTIONS)(function)
    return function


def kernel(function: Function, case: str = "", allocates: bool = True) -> Function:
    """Compile on first use, and keep the machine code on disk.

    `case` tells closures of one function apart. One that never allocates counts no references.
    """
    if SWITCHED_OFF:
        return _interpreted(function)
    # numba's cache notices changes to the kernel's own file only. With the sources' digest in
    # the name, an edit or upgrade of a function it calls cannot leave stale code in use.
    function.__qualname__ += f"_{case}_" + _digest(Path(inspect.getfile(function)).parent)
    options: dict[str, Any] = {"nogil": True, "_nrt": allocates, **OPTIONS}
    compiled: Any = numba.njit(**options)(function)
    try:
        store: KernelCache | NoCache = (CaseCache if case else KernelCache)(function)
    except (RuntimeError, OSError):  # no folder can be written
        store = NoCache()
    compiled._cache = store  # noqa: SLF001 (as cache=True does; numba has no public hook)
    return compiled


def _interpreted(function: Function) -> Function:
    @wraps(function)
    def plain(*arguments: Any) -> Any:
        warn_switched_off()
        try:
            with np.errstate(all="ignore"):  # as compiled code divides by zero
                return function(*arguments)
        except NotImplementedError:  # of an intrinsic, which exists as machine code alone
            raise InputError("this needs compiled code: unset NUMBA_DISABLE_JIT") from None

    return cast(Function, plain)


@cache
def warn_switched_off() -> None:
    logging.getLogger("nucleation").warning(
        "NUMBA_DISABLE_JIT is set, so this runs on plain Python, which is far slower."
    )


@cache
def _digest(folder: Path) -> str:
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parents[1].rglob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith(("processes.", "nucleation.")):
            self.said = True
            reuse = "." if NoCache.in_use else "; later runs reuse it."
            logging.getLogger("nucleation").warning(
                "Compiling for this machine, which takes some seconds%s", reuse
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
