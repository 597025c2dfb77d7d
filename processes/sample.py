"""The sample as a scheduler sees it: the plugin interface."""

from typing import TYPE_CHECKING

import numpy as np
from sortedcontainers import SortedList

from processes.rectangles import Rectangle
from processes.runtime.environment import Environment
from processes.state import State
from processes.streams import clock

if TYPE_CHECKING:
    import networkx as nx


class Sample:
    """What `scheduler.run(sample)` receives."""

    def __init__(self, state: State) -> None:
        self.env = Environment()
        self.rng = np.random.default_rng(state.parameters.seed)
        self.root = state.root
        self._state = state

    @property
    def active(self) -> SortedList:
        """The rectangles that may nucleate, smallest area first."""
        return self._state.by_area

    @property
    def n_events(self) -> int:
        return self._state.n_events

    @property
    def covered_fraction(self) -> float:
        return self._state.covered_fraction

    @property
    def genealogy(self) -> "nx.DiGraph":
        """The tree of rectangle ids, kept up to date from the first time it is asked for."""
        return self._state.genealogy

    def clock(self, rectangle: Rectangle) -> float:
        """The rectangle's own exponential variate of mean 1, the same at every call."""
        return clock(rectangle.id ^ self._state.salt)

    def nucleate(self, rectangle: Rectangle) -> list[Rectangle]:
        """Put a plate in an active rectangle now, and return its children that are active."""
        return self._state.nucleate(rectangle, self.env.now)
