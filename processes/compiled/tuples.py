"""Users write 0 for 0.0 and lists for tuples. These give compiled code one type for them all."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numba.np.unsafe.ndarray import to_fixed_tuple

from processes.rules import NOTHING


@intrinsic
def _converted(context: Any, values: Any, like: Any) -> tuple[Any, Callable] | None:
    several = isinstance(values, types.BaseTuple)
    kinds = values.types if several else (values,)
    numbers = (types.Integer, types.Float, types.Boolean)
    if len(kinds) != len(like) or not all(isinstance(kind, numbers) for kind in kinds):
        return None
    result = types.BaseTuple.from_types([types.unliteral(kind) for kind in like.types])

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        items = (
            cgutils.unpack_tuple(builder, arguments[0], len(kinds)) if several else arguments[:1]
        )
        cast = zip(items, kinds, result.types, strict=True)
        return context.make_tuple(builder, result, [context.cast(builder, *each) for each in cast])

    return result(values, like), build


converted: Any = _converted  # converted(values, like): a number or a tuple, in the types of `like`
first_items: Any = to_fixed_tuple  # first_items(array, n), as a tuple; n is a constant


def padded_boxes(pieces: Any) -> tuple:
    """The first five pieces, with NOTHING for those that are missing."""
    return (*map(tuple, pieces), *[NOTHING] * 5)[:5]


@overload(padded_boxes)
def _padded_boxes(pieces: Any) -> Callable:
    def of_tuple(pieces: Any) -> tuple:
        a, b, c, d, e = (pieces + (NOTHING, NOTHING, NOTHING, NOTHING, NOTHING))[:5]
        like = NOTHING
        return (
            converted(a, like),
            converted(b, like),
            converted(c, like),
            converted(d, like),
            converted(e, like),
        )

    def of_list(pieces: Any) -> tuple:
        def box(at: int) -> tuple:
            return converted(pieces[at], NOTHING) if at < len(pieces) else NOTHING

        return box(0), box(1), box(2), box(3), box(4)

    return of_tuple if isinstance(pieces, types.BaseTuple) else of_list
