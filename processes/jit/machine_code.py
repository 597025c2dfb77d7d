"""Low-level numba intrinsics: calls through function pointers, raw pointers, bit counts."""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from processes.jit.compiling import inlined

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.dispatcher import Dispatcher
    from numba.core.typing import Context, Signature

# step(work, slot, count), where `work` points to floats
STEP = types.int64(types.CPointer(types.float64), types.int64, types.int64)
Step = Callable[[int, int, int], int]
Typed = tuple["Signature", Callable[..., ir.Value]]


def typed(signature: "Signature", emit: Callable[..., ir.Value]) -> Typed:
    """An intrinsic's answer. `emit` is given the context, the builder and the arguments."""

    def build(
        context: "BaseContext", builder: ir.IRBuilder, _: "Signature", arguments: list[ir.Value]
    ) -> ir.Value:
        return emit(context, builder, *arguments)

    return signature, build


def address_of(step: Step) -> int:
    """Of a jitted function's machine code, which lives as long as the function does."""
    jitted = cast("Dispatcher", step)
    jitted.compile(STEP.args)
    return types.CompileResultWAP(jitted.overloads[STEP.args]).address  # type: ignore[attr-defined]


@intrinsic
def _call(
    context: "Context", address: types.Type, work: types.Type, slot: types.Type, count: types.Type
) -> Typed:
    def emit(_: "BaseContext", builder: ir.IRBuilder, to: ir.Value, *rest: ir.Value) -> ir.Value:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(to, kind.as_pointer()), rest)

    return typed(types.int64(*[types.int64] * 4), emit)


@intrinsic
def _pointer(context: "Context", address: types.Type, kind: types.NumberClass) -> Typed:
    pointer = types.CPointer(kind.dtype)
    return typed(
        pointer(address, kind),
        lambda context, builder, at, _: builder.inttoptr(at, context.get_value_type(pointer)),
    )


@intrinsic
def _trailing_zeros(context: "Context", bits: types.Type) -> Typed:
    return typed(
        types.int64(types.int64), lambda _, builder, n: builder.cttz(n, ir.IntType(1)(False))
    )


@intrinsic
def _prefetch(context: "Context", address: types.Integer) -> Typed:
    def emit(context: "BaseContext", builder: ir.IRBuilder, at: ir.Value) -> ir.Value:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(hint, [builder.inttoptr(at, pointer), flag(0), flag(2), flag(1)])
        return context.get_dummy_value()

    return typed(types.void(address), emit)


prefetch = cast(Callable[[int], None], _prefetch)
call, pointer_to = cast(Callable[..., int], _call), cast(Callable[..., np.ndarray], _pointer)
array_at = cast(Callable[..., np.ndarray], numba.carray)


@inlined
def take_step(address: int, work: np.ndarray, slot: int, count: int) -> int:
    return call(address, np.int64(work.ctypes.data), slot, count)


@inlined
def prefetch_row(rows: np.ndarray, row: int) -> None:
    """Ask memory for both ends of a row that will soon be read, and do not wait."""
    start = rows.ctypes.data + np.uint64(row * rows.strides[0])
    prefetch(int(start))
    prefetch(int(start + np.uint64(rows.strides[0] - 1)))


@inlined
def floats_at(address: int, shape: tuple[int, ...]) -> np.ndarray:
    """An array that someone else keeps alive."""
    return array_at(pointer_to(address, np.float64), shape)


def viewed(floats: np.ndarray, start: int, kind: type[np.number]) -> np.ndarray:
    """The memory from `start` on, as numbers of another kind."""
    return floats[start:].view(kind)


@overload(viewed, jit_options={"forceinline": True})
def _viewed(floats: np.ndarray, start: int, kind: type[np.number]) -> Callable:
    """A bare pointer, since numba's own view needs a kernel that may allocate."""

    def unchecked(floats: np.ndarray, start: int, kind: type[np.number]) -> np.ndarray:
        return pointer_to(floats.ctypes.data + np.uint64(8 * start), kind)

    return unchecked


def lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


@overload(lowest_bit, jit_options={"forceinline": True})
def _lowest_bit(bits: int) -> Callable:
    count = cast(Callable[[int], int], _trailing_zeros)

    def counted(bits: int) -> int:
        return count(bits)

    return counted
