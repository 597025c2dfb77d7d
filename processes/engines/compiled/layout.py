"""The interface between the compiled engine and a geometry: how pieces are stored in arrays."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from processes.base.table import Table
from processes.engines.compiled.batch import Walk
from processes.parameters import Parameters
from processes.rectangles import Rectangle

Advance = Callable[..., tuple[int, int, int]]  # as `kernels.advance`, from its argument `stack` on


class Recorded(NamedTuple):
    """What a walk wrote down of its events."""

    walk: Walk
    new_work: Callable[[], np.ndarray]
    records: np.ndarray
    order: np.ndarray  # of the records in time
    threads: int


class Layout(ABC):
    reach_fields: ClassVar[list[int]]  # the largest of these is the longest plate that fits
    counts_cheaply: ClassVar[bool]  # without positions, and at a small part of the cost of a log
    recorded: ClassVar[int]  # the numbers in a record after a batch's fields
    headroom: ClassVar[int]  # the places to keep free on a stack
    by_piece: ClassVar[bool]  # whether a stack keeps each piece's numbers together in memory

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    def with_room(self, stack: np.ndarray, top: int) -> np.ndarray:
        """A stack has a column for each piece."""
        laid_out = stack.flags.f_contiguous if self.by_piece else stack.flags.c_contiguous
        if laid_out and stack.shape[1] >= top + self.headroom // 2:
            return stack
        larger = np.zeros(
            (len(stack), 2 * top + self.headroom), order="F" if self.by_piece else "C"
        )
        larger[:, :top] = stack[:, :top]
        return larger

    @abstractmethod
    def stack_fields(self, walk: Walk) -> int: ...

    @abstractmethod
    def on_stack(self, fields: np.ndarray, walk: Walk, root: Rectangle) -> np.ndarray:
        """A first piece's column of the stack, given all the fields of a batch."""

    @abstractmethod
    def new_advance(self, walk: Walk, work: np.ndarray) -> Advance:
        """For one thread."""

    @abstractmethod
    def events(self, recorded: Recorded, extras: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The geometry's columns, and as rows the last `extras` fields, which a law added."""

    @abstractmethod
    def hosts(self, recorded: Recorded, events: Table) -> Table: ...

    @abstractmethod
    def remaining(self, recorded: Recorded, events: Table) -> Table: ...
