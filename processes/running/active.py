"""The sorted list of active rectangles, which a scheduler may change while it loops over it."""

from collections.abc import Iterable, Iterator
from itertools import chain
from operator import attrgetter, length_hint
from typing import TYPE_CHECKING, overload

from sortedcontainers import SortedList

from processes.rectangles import Rectangle

Loop = Iterator[Rectangle]


class Active(SortedList):
    """A loop gives the rectangles that were active at its start, and still are at their turn.

    Nothing is copied. A loop runs over SortedList's own short lists until one is about to change,
    and from then on finds its place by value.
    """

    def __init__(self, iterable: Iterable[Rectangle] | None = None) -> None:
        self._loops: dict[Loop, tuple[list[Rectangle], bool]] = {}  # each one's list and direction
        self._halted: dict[Loop, Rectangle] = {}  # with the last that each gave
        super().__init__(iterable)
        # The log's row of the newest plate. A rectangle with a later `made_by` is new to a loop.
        self._newest = max(map(attrgetter("made_by"), super().__iter__()), default=-1)

    if TYPE_CHECKING:  # SortedList has no types

        @overload
        def __getitem__(self, index: int) -> Rectangle: ...
        @overload
        def __getitem__(self, index: slice) -> list[Rectangle]: ...
        def __getitem__(self, index: int | slice) -> Rectangle | list[Rectangle]: ...
        def __len__(self) -> int: ...

    def split(self, rectangle: Rectangle, row: int) -> None:
        """Take out the rectangle that this row of the log splits, before its children come."""
        self._newest = row
        if self._loops:
            self._halt_loops()
        if self._lists and self._lists[-1][-1] is rectangle:
            self.pop()  # the largest needs no search
        else:
            self.discard(rectangle)

    def _delete(self, pos: int, idx: int) -> None:
        """Every removal passes here, also a scheduler's own."""
        if self._loops:
            self._halt_loops()
        SortedList._delete(self, pos, idx)  # noqa: SLF001

    def _halt_loops(self) -> None:
        while self._loops:
            loop, (part, reverse) = self._loops.popitem()
            left = length_hint(loop)
            self._halted[loop] = part[left if reverse else -left - 1]
            loop.__setstate__(-1 if reverse else len(part))  # type: ignore[attr-defined]
            next(loop, None)  # once ended, it stays so even if its list grows

    def __iter__(self) -> Loop:
        return chain.from_iterable(self._parts(reverse=False))

    def __reversed__(self) -> Loop:
        return chain.from_iterable(self._parts(reverse=True))

    def _parts(self, reverse: bool) -> Iterator[Loop]:
        newest = self._newest
        for part in reversed(self._lists) if reverse else self._lists:
            loop = reversed(part) if reverse else iter(part)
            self._loops[loop] = part, reverse
            try:
                yield loop
            finally:
                self._loops.pop(loop, None)
                last = self._halted.pop(loop, None)
            if last is not None:
                low, high = (None, last) if reverse else (last, None)
                yield self._between(low, high, (False, False), reverse, newest)
                return

    def islice(
        self, start: int | None = None, stop: int | None = None, reverse: bool = False
    ) -> Loop:
        if not (places := range(len(self))[start:stop]):
            return iter(())
        return self.irange(self[places[0]], self[places[-1]], reverse=reverse)

    def irange(
        self,
        minimum: tuple | None = None,
        maximum: tuple | None = None,
        inclusive: tuple[bool, bool] = (True, True),
        reverse: bool = False,
    ) -> Loop:
        return self._between(minimum, maximum, inclusive, reverse, self._newest)

    def _between(
        self,
        low: tuple | None,
        high: tuple | None,
        inclusive: tuple[bool, bool],
        reverse: bool,
        newest: int,
    ) -> Loop:
        while True:
            row, length = self._newest, self._len
            for rectangle in super().irange(low, high, inclusive, reverse):
                if row == newest or rectangle.made_by <= newest:
                    yield rectangle
                    if self._newest != row or self._len != length:
                        break
            else:
                return
            if reverse:
                high, inclusive = rectangle, (inclusive[0], False)
            else:
                low, inclusive = rectangle, (False, inclusive[1])
