"""A disk cache for compiled kernels. If it fails, they are simply compiled again."""

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.serialize import dumps

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.codegen import CPUCodegen
    from numba.core.compiler import CompileResult


class _Checksummed(CompileResultCacheImpl):
    """numba would run damaged machine code, which may crash or give wrong numbers."""

    def reduce(self, compiled: "CompileResult") -> tuple[int, bytes]:
        content = dumps(super().reduce(compiled))
        return zlib.crc32(content), content

    def rebuild(self, context: "BaseContext", stored: tuple[int, bytes]) -> "CompileResult":
        checksum, content = stored
        if zlib.crc32(content) != checksum:
            raise ValueError("the machine code has changed")
        return super().rebuild(context, pickle.loads(content))


class KernelCache(FunctionCache):
    _impl_class = _Checksummed

    def load_overload(self, signature: tuple, context: "BaseContext") -> "CompileResult | None":
        try:
            found = super().load_overload(signature, context)
            if found is None or found.signature.args == tuple(signature):
                return found
        except Exception:  # a damaged pickle can raise anything
            pass
        with suppress(OSError):
            self.flush()  # an empty index, which the code compiled next will fill
        return None

    def save_overload(self, signature: tuple, compiled: "CompileResult") -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            _warn_once("free some disk space, or set NUMBA_CACHE_DIR to another folder")


class CaseCache(KernelCache):
    """For a closure whose name already says what it closes over.

    numba's key holds a pickle of the closure, and equal functions can pickle differently in the
    next process, which then compiles again.
    """

    def _index_key(self, signature: tuple, codegen: "CPUCodegen") -> tuple:
        return signature, codegen.magic_tuple()


class NoCache(NullCache):
    """Where no folder can be written. Shared ones will not do: whoever writes there runs code."""

    in_use = False

    def __init__(self) -> None:
        NoCache.in_use = True

    def save_overload(self, signature: tuple, compiled: "CompileResult") -> None:
        _warn_once("set NUMBA_CACHE_DIR to a folder of your own that you can write to")


def attach(compiled: Callable, function: Callable, closure: bool) -> None:
    """As cache=True does; numba has no public hook."""
    try:
        store: KernelCache | NoCache = (CaseCache if closure else KernelCache)(function)
    except (RuntimeError, OSError):  # no folder can be written
        store = NoCache()
    vars(compiled)["_cache"] = store


@cache
def _warn_once(hint: str) -> None:
    logging.getLogger("nucleation").warning(
        "The compiled code cannot be kept, so the next run will compile again: %s.", hint
    )
