"""Import the private parts of numba that this project uses, and check that they exist."""

import logging
import pkgutil
from collections.abc import Iterator
from functools import cache

import numba

USED = (
    "numba.core.caching:CompileResultCacheImpl.rebuild",
    "numba.core.caching:CompileResultCacheImpl.reduce",
    "numba.core.caching:FunctionCache._impl_class",
    "numba.core.caching:FunctionCache._index_key",
    "numba.core.caching:FunctionCache.flush",
    "numba.core.caching:FunctionCache.load_overload",
    "numba.core.caching:FunctionCache.save_overload",
    "numba.core.caching:NullCache",
    "numba.core.codegen:CPUCodegen.magic_tuple",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.event:Listener",
    "numba.core.event:register",
    "numba.core.ir:Block.find_exprs",
    "numba.core.rewrites:Rewrite",
    "numba.core.rewrites:register_rewrite",
    "numba.core.serialize:dumps",
    "numba.core.types:CompileResultWAP",
    "numba.np.unsafe.ndarray:to_fixed_tuple",
)
USED_OF_JITTED = ("_cache", "compile", "overloads", "py_func")  # attributes of a jitted function


def _missing() -> Iterator[str]:
    for name in USED:
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            yield name
    jitted = numba.njit(lambda: None)
    yield from (f"Dispatcher.{name}" for name in USED_OF_JITTED if not hasattr(jitted, name))


def _obstacle() -> str:
    if vars(numba.config).get("DISABLE_JIT"):
        return "NUMBA_DISABLE_JIT is set"
    if name := next(_missing(), None):
        return f"numba {numba.__version__} lacks {name}, which the versions we test have"
    return ""


NO_COMPILER = _obstacle()  # why nothing can be compiled, or empty


@cache
def warn_no_compiler() -> None:
    logging.getLogger("nucleation").warning(
        "%s, so this runs on plain Python, which is far slower.", NO_COMPILER
    )
