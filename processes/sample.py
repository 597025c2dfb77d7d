"""The sample as a scheduler sees it: the plugin interface."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from sortedcontainers import SortedList

from processes.errors import InputError, check_flag, check_number, check_whole, nearest
from processes.rectangles import Rectangle
from processes.runtime.environment import Environment
from processes.state import State
from processes.streams import FIRST_SPARE, clock, uniform

if TYPE_CHECKING:
    import networkx as nx


class Sample:
    """What `scheduler.run(sample)` receives."""

    __slots__ = ("env", "rng", "root", "roots", "_state")

    def __init__(self, state: State) -> None:
        self.env = Environment()
        self.rng = np.random.default_rng(state.parameters.seed)
        self.roots = tuple(state.active.values())  # the first rectangles, less any that are frozen
        self.root = self.roots[0]
        self._state = state

    def __setattr__(self, name: str, value: object) -> None:
        """`sample.p = 0.9` would otherwise change nothing, in silence."""
        if name not in self.__slots__:
            hint = nearest(name, self.__slots__[:-1])
            raise AttributeError(
                f"sample.{name} cannot be set{hint}: steer a plate through nucleate's keywords, "
                "and keep your own state on the scheduler"
            )
        object.__setattr__(self, name, value)

    @property
    def active(self) -> SortedList:
        """The rectangles that may nucleate, smallest area first."""
        return self._state.by_area

    @property
    def p(self) -> float:
        return self._state.parameters.p

    @property
    def n_events(self) -> int:
        return self._state.n_events

    @property
    def covered_fraction(self) -> float:
        return self._state.covered_fraction

    @property
    def plate(self) -> Any:
        """The newest plate: its row of the log, as a named tuple."""
        if self._state.newest is None:
            raise InputError("there is no plate yet: sample.plate follows a call to nucleate")
        return self._state.geometry.plate_of(self._state.newest)

    @property
    def genealogy(self) -> "nx.DiGraph":
        """The tree of rectangle ids, kept up to date from the first time it is asked for."""
        return self._state.genealogy

    def key(self, rectangle: Rectangle) -> int:
        """The integer from which all of the rectangle's own random numbers come."""
        return rectangle.id ^ self._state.salt

    def clock(self, rectangle: Rectangle) -> float:
        """The rectangle's own exponential variate of mean 1, the same at every call."""
        return clock(rectangle.id ^ self._state.salt)

    def random(self, rectangle: Rectangle, number: int = 0) -> float:
        """Its own uniform variates 0, 1, 2, ..., each the same at every call."""
        return uniform(self.key(rectangle), FIRST_SPARE + check_whole("number", number, 0, 2**31))

    def at(self, x: float, y: float) -> Rectangle | None:
        """The active rectangle that holds this point, if there is one."""
        return next(iter(self.near(x, y, 0.0)), None)

    def near(self, x: float, y: float, radius: float) -> list[Rectangle]:
        """The active rectangles within `radius` of this point, smallest area first."""
        x, y = check_number("x", x), check_number("y", y)
        found = self._state.finder.near(x, y, check_number("radius", radius, 0, closed=True))
        return sorted(map(self._state.active.__getitem__, found))

    def nucleate(
        self,
        rectangle: Rectangle,
        point: Any = None,
        horizontal: bool | None = None,
        marks: Mapping[str, float] | None = None,
    ) -> list[Rectangle]:
        """Put a plate in an active rectangle now, and return its children that are active.

        The point and the direction are drawn unless given. Marks become columns of the log.
        """
        if horizontal is not None:
            horizontal = check_flag("horizontal", horizontal)
        children = self._state.nucleate(rectangle, self.env.now, point, horizontal)
        if marks is not None:
            self.mark(marks)
        return children

    def mark(self, marks: Mapping[str, float]) -> None:
        """Add marks to the newest plate, for those that depend on the plate itself."""
        if not self.n_events:
            raise InputError("there is no plate yet: sample.mark follows a call to nucleate")
        self._state.marks.add(self.n_events - 1, marks)
