"""Compile a user's Python function with numba and keep its meaning, or say why that fails."""

import dis
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import ir, rewrites
from numba.extending import overload

from processes.base.errors import UncompilableError
from processes.jit.compiling import OPTIONS

Result = TypeVar("Result")


def python_power(base: float, exponent: float) -> float:
    return base**exponent


@overload(python_power, jit_options={"forceinline": True})
def _python_power(base: float, exponent: float) -> Callable:
    """numba makes 2 ** -1 zero, and rounds x ** 3 and x ** 0.5 otherwise than the C library."""

    def by_the_library(base: float, exponent: float) -> float:
        unknown_zero = 0.0 * min(abs(float(base)), 1.0)
        return math.pow(float(base), exponent + unknown_zero)

    def as_it_is(base: float, exponent: float) -> float:
        return base**exponent

    real = (numba.types.Integer, numba.types.Float)
    return by_the_library if isinstance(base, real) and isinstance(exponent, real) else as_it_is


@rewrites.register_rewrite("before-inference")
class _Powers(rewrites.Rewrite):
    def match(
        self, func_ir: ir.FunctionIR, block: ir.Block, typemap: None, calltypes: None
    ) -> bool:
        if not getattr(func_ir.func_id.func, "is_users", False):
            return False
        operations = (*block.find_exprs("binop"), *block.find_exprs("inplace_binop"))
        self.block = block
        self.powers = [each for each in operations if each.fn in (operator.pow, operator.ipow)]
        return bool(self.powers)

    def apply(self) -> ir.Block:
        for power in self.powers:
            power.op, power.fn = "binop", python_power
        return self.block


def jitted(function: Callable, callers: tuple = ()) -> Callable:
    """A compiled copy of the function, and of the plain functions that it calls."""
    if not isinstance(function, FunctionType) or function in callers:
        raise UncompilableError("it is no plain function, or it calls itself")
    code = function.__code__

    def translated(value: Any) -> object:
        theirs = isinstance(value, FunctionType) and not (value.__module__ or "").startswith(
            "numpy"
        )
        return jitted(value, (*callers, function)) if theirs else value

    used = _globals_of(function)
    if any("random" in name for name in _modules_used(code, used)):
        raise UncompilableError("it draws random numbers of its own")
    compiled_copy = FunctionType(
        code.replace(co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0),
        {name: translated(value) for name, value in used.items()} | {"__name__": "plugin"},
        function.__name__,
        (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()),
        tuple(CellType(translated(cell.cell_contents)) for cell in function.__closure__ or ()),
    )
    vars(compiled_copy)["is_users"] = True
    # Inlined, a law costs only the fields of its site that it reads.
    return numba.njit(boundscheck=True, forceinline=True, **OPTIONS)(compiled_copy)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _codes(constant) if isinstance(constant, CodeType) else ()


@lru_cache(maxsize=256)  # a fit starts thousands of runs of one law
def _global_names(function_code: CodeType) -> frozenset[str]:
    steps = (step for code in _codes(function_code) for step in dis.get_instructions(code))
    return frozenset(step.argval for step in steps if step.opname == "LOAD_GLOBAL")


def _globals_of(function: FunctionType) -> dict[str, object]:
    names = _global_names(function.__code__)
    return {name: function.__globals__[name] for name in sorted(names & {*function.__globals__})}


def _modules_used(code: CodeType, used: dict[str, object]) -> Iterator[str]:
    """Names such as numpy.random, whose compiled version would be another stream."""
    for each in _codes(code):
        value = None
        for step in dis.get_instructions(each):
            if step.opname == "LOAD_GLOBAL":
                value = used.get(step.argval)
            elif isinstance(value, ModuleType) and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                value = getattr(value, step.argval, None)
            owner = getattr(value, "__self__", value)
            yield owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__


def fingerprint(value: object, callers: tuple = ()) -> tuple:
    """Equal for functions that compute the same. numba takes their globals for constants."""
    if isinstance(value, FunctionType) and value not in callers:
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [*_globals_of(value).values()]
        names = [name for code in _codes(value.__code__) for name in code.co_names]
        modules = [vars(each) for each in used if isinstance(each, ModuleType)]
        used += [module[name] for module in modules for name in names if name in module]
        parts = *cells, *used, value.__defaults__, value.__kwdefaults__
        return value.__code__, *(fingerprint(part, (*callers, value)) for part in parts)
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, value.tobytes()
    if isinstance(value, tuple):
        return tuple(fingerprint(item, callers) for item in value)
    return repr(value), getattr(value, "_fields", None)


def attempt(compile_it: Callable[[], Result]) -> Result:
    """Its result, or the one line of numba's complaint that names the cause."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return compile_it()
    except UncompilableError:
        raise
    except Exception as error:
        lines = re.sub(r"\x1b\[\d+m", "", str(error)).splitlines()
        causes = (line.strip() for line in lines if line.strip() and "Failed in" not in line)
        raise UncompilableError(next(causes, type(error).__name__)[:160]) from None


def require_agreement(
    plain: Callable, compiled: Callable, trials: Iterable[tuple], tolerance: float
) -> None:
    """On the trials at which Python does not raise."""
    for arguments in trials:
        try:
            expected = _flattened(plain(*arguments))
        except Exception:
            continue
        found = attempt(lambda arguments=arguments: _flattened(compiled(*arguments)))  # type: ignore[misc]
        if len(found) != len(expected) or not np.allclose(found, expected, tolerance, 0, True):
            raise UncompilableError("compiled, it gives other numbers than in Python")


def _flattened(result: float | tuple | list | np.ndarray) -> list[float]:
    if isinstance(result, np.ndarray):
        return result.ravel().tolist()
    if isinstance(result, tuple | list):
        return [number for item in result for number in _flattened(item)]
    return [float(result)]
