"""The interface through which plots, exports and the explorer locate a run's plates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from nucleation.geometry.sections import Polygons, Section
from nucleation.geometry.tree import AUSTENITE
from processes.base.table import Table
from processes.log.record import Record
from processes.regions.window import Window

__all__ = ["AUSTENITE", "OUTSIDE", "Partition", "Pen", "VisiblePlates", "Solid", "State"]
OUTSIDE = -1  # as a grain
State = int | np.ndarray | None  # so many steps, a mask of the plates that are present, or all


class Solid(NamedTuple):
    """A plate: a polyhedron if it has faces, and else a polygon or a line."""

    row: int
    vertices: np.ndarray
    faces: list[list[int]] | None = None


class VisiblePlates(NamedTuple):
    """The plates that meet a window, at any time."""

    rows: np.ndarray  # in order of time
    outlines: Callable[[int], list[np.ndarray]]  # of a row, in the section's coordinates


class Pen(Protocol):
    """Draws one window. Each shape comes with its row of the log, which gives its colour."""

    def boxes(self, batches: Iterable[tuple[Table, np.ndarray]]) -> None:
        """Rows of left, right, bottom and top, in the section's coordinates."""

    def polygons(self, events: Table, plates: Polygons, grains: Polygons) -> None:
        """Measured from the window's lower left corner."""


class Partition(ABC):
    """A geometry's reading of a log. It reads no row until it is asked for one."""

    variant_column: ClassVar[str]

    def __init__(self, record: Record) -> None:
        self.geometry, self.log = record.geometry, record.log
        self.parameters = record.provenance["parameters"]
        low, high = record.delta_range
        digits = "g" if low == high else ".2g"
        self.delta_text = " to ".join(dict.fromkeys(f"{each:{digits}}" for each in (low, high)))

    @property
    def variants(self) -> np.ndarray:
        """Of each plate."""
        return self.log.events[self.variant_column].astype(np.int32)

    @property
    @abstractmethod
    def grains(self) -> np.ndarray:
        """Of each plate."""

    @abstractmethod
    def caption(self, model: str) -> str:
        """The run in one line, for a title."""

    @abstractmethod
    def places(self, pieces: Table) -> np.ndarray:
        """A number for each piece, by which a drawing orders siblings."""

    @abstractmethod
    def locate(self, points: np.ndarray, step: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """For points (n, d) of the box: each one's row or AUSTENITE, and its grain or OUTSIDE."""

    @abstractmethod
    def solids(self, wanted: np.ndarray) -> Iterator[Solid]:
        """The plates in a mask of rows, in any order."""

    @abstractmethod
    def draw(self, pen: Pen, section: Section, window: Window, state: State) -> None:
        """Give the pen what a window of a section shows in that state."""

    @abstractmethod
    def seen(self, section: Section, window: Window) -> VisiblePlates:
        """What that window shows in the end."""
