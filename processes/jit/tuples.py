"""Convert what a user's rule returns (ints, lists, tuples) to one type for compiled code."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numba.np.unsafe.ndarray import to_fixed_tuple

from processes.jit.machine_code import Typed, typed
from processes.rules import NOTHING, Box

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing import Context


@intrinsic
def _converted(context: "Context", values: types.Type, like: types.Tuple) -> Typed | None:
    several = isinstance(values, types.BaseTuple)
    kinds = cast(types.Tuple, values).types if several else (values,)
    known = (types.Integer, types.Float, types.Boolean, types.Array)
    if len(kinds) != len(like) or not all(isinstance(kind, known) for kind in kinds):
        return None
    result = types.BaseTuple.from_types([types.unliteral(kind) for kind in like.types])

    def emit(
        context: "BaseContext", builder: ir.IRBuilder, given: ir.Value, _: ir.Value
    ) -> ir.Value:
        items = [
            context.get_constant_null(to)
            if isinstance(kind, types.Array)
            else context.cast(
                builder, builder.extract_value(given, at) if several else given, kind, to
            )
            for at, (kind, to) in enumerate(zip(kinds, result.types, strict=True))
        ]
        return context.make_tuple(builder, result, items)

    return typed(result(values, like), emit)


# converted(values, like): a number or a tuple, in the types of `like`; an array becomes 0
converted = cast(Callable[..., tuple], _converted)
first_items = cast(Callable[..., tuple], to_fixed_tuple)  # (array, n) as a tuple; n is a constant


def padded_boxes(pieces: Sequence[Box]) -> tuple:
    """The first five pieces, with NOTHING for those that are missing."""
    return (*map(tuple, pieces), *[NOTHING] * 5)[:5]


@overload(padded_boxes)
def _padded_boxes(pieces: tuple) -> Callable:
    def of_tuple(pieces: tuple) -> tuple:
        a, b, c, d, e = (pieces + (NOTHING, NOTHING, NOTHING, NOTHING, NOTHING))[:5]
        like = NOTHING
        return (
            converted(a, like),
            converted(b, like),
            converted(c, like),
            converted(d, like),
            converted(e, like),
        )

    def of_list(pieces: tuple) -> tuple:
        def box(at: int) -> tuple:
            return converted(pieces[at], NOTHING) if at < len(pieces) else NOTHING

        return box(0), box(1), box(2), box(3), box(4)

    return of_tuple if isinstance(pieces, types.BaseTuple) else of_list
