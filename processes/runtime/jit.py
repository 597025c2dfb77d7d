"""How this project uses numba: cached, free of the GIL, and with IEEE arithmetic untouched."""

import hashlib
import inspect
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

from processes.runtime.kernel_cache import CaseCache, KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {"error_model": "numpy"}


def inlined(function: Function) -> Function:
    """Let kernels call a plain function, which stays plain Python for everyone else."""
    register_jitable(forceinline=True, **OPTIONS)(function)
    return function


def kernel(function: Function, case: str = "", allocates: bool = True) -> Function:
    """Compile on first use, and keep the machine code on disk.

    `case` tells closures of one function apart. One that never allocates counts no references.
    """
    # numba's cache notices changes to the kernel's own file only. With the sources' digest in
    # the name, an edit or upgrade of a function it calls cannot leave stale code in use.
    function.__qualname__ += f"_{case}_" + _digest(Path(inspect.getfile(function)).parent)
    options: dict[str, Any] = {"nogil": True, "_nrt": allocates, **OPTIONS}
    compiled: Any = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write a cache
        # As cache=True does; numba has no public hook.
        compiled._cache = (CaseCache if case else KernelCache)(function)  # noqa: SLF001
    return compiled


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
            logging.getLogger("nucleation").warning(
                "Compiling for this machine, which takes some seconds; later runs reuse it."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
