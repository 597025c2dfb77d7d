"""What this project uses of numba beyond its public interface, and whether it is all there."""

import logging
import pkgutil
from functools import cache

import numba

USED = (
    "numba.core.caching:CompileResultCacheImpl.rebuild",
    "numba.core.caching:FunctionCache._impl_class",
    "numba.core.caching:FunctionCache._index_key",
    "numba.core.caching:NullCache",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.event:Listener",
    "numba.core.rewrites:register_rewrite",
    "numba.core.serialize:dumps",
    "numba.core.types:CompileResultWAP",
    "numba.np.unsafe.ndarray:to_fixed_tuple",
)


def _obstacle() -> str:
    if vars(numba.config).get("DISABLE_JIT"):
        return "NUMBA_DISABLE_JIT is set"
    for name in USED:
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            return f"numba {numba.__version__} lacks {name}, which the versions we test have"
    return ""


NO_COMPILER = _obstacle()  # why nothing can be compiled, or empty


@cache
def warn_no_compiler() -> None:
    logging.getLogger("nucleation").warning(
        "%s, so this runs on plain Python, which is far slower.", NO_COMPILER
    )
