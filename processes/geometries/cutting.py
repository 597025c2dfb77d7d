"""The interface through which the SimPy engine and the forecast cut one piece at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from processes.base.errors import InputError
from processes.base.table import Table
from processes.rectangles import Plate, Rectangle
from processes.regions.finder import Bound, Point

Piece = TypeVar("Piece", bound=Rectangle)
Row = tuple  # the log's columns of one event, and then its host's


class CellPlate(NamedTuple):
    """A row of a log of cells. In the plane, z and the volume are 0."""

    time: float
    generation: int
    rectangle: int
    parent: int
    grain: int
    variant: int
    x: float
    y: float
    z: float
    length: float
    thickness: float
    offset: float
    area: float
    volume: float


class Maker(NamedTuple):
    """The plate that left a piece, as a law sees it."""

    x: float
    y: float
    z: float
    width: float
    height: float
    length: float
    variant: int


NO_PLATE = Maker(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1)


class Cutter(Protocol[Piece]):
    roots: list[Piece]  # the pieces that the sample starts as

    @property
    def area_in_view(self) -> float:
        """What the sample has in the window."""

    def in_view(self, piece: Piece) -> bool: ...

    def reach(self, piece: Piece) -> float:
        """The longest plate that it can hold."""

    def split(
        self,
        piece: Piece,
        now: float,
        row: int,
        point: Point | None,
        variant: int | None,
        delta: float | None = None,
    ) -> tuple[Row, float, list[Piece]]:
        """The event, what it transformed in view, and the pieces left. It changes nothing.

        A point or variant of None is drawn, and a delta of None is the run's.
        """

    def weighted_variant(self, piece: Piece, weights: np.ndarray) -> int:
        """Draw a variant by these weights, with the random number that `split` would use."""

    def centre(self, piece: Piece) -> tuple[float, float, float]:
        """The piece's centre of mass."""

    def vertices(self, piece: Piece) -> np.ndarray:
        """The piece's corners, one in each row. In a plane they go anticlockwise."""

    def face_across(self, vertices: np.ndarray, event: Row, slack: float) -> np.ndarray | None:
        """Where a piece lies against this event's plate, moved to the plate's other side."""

    def touches(self, piece: Piece, face: np.ndarray, slack: float) -> bool:
        """Whether the piece meets another piece or a face, which is given by its corners."""

    def plate_of(self, event: Row) -> Plate | CellPlate:
        """Its row of the log, as a named tuple."""

    def maker_of(self, event: Row) -> Maker: ...

    def attributes_of(self, piece: Piece) -> dict[str, float]:
        """Its node in the genealogy."""

    def table_of(self, pieces: Sequence[Piece]) -> Table: ...

    def bound(self, piece: Piece, event: Row) -> Bound:
        """A simple region around a piece that this event left."""

    def bounds(self, pieces: Table, events: Table) -> Iterator[Bound]:
        """A simple region around each of some pieces of a log."""

    def is_within(self, piece: Piece, point: Point, radius: float) -> bool:
        """For an active piece whose bound, and those of its ancestors, are within the radius."""


def outside(point: Point, piece: str) -> InputError:
    shown = ", ".join(f"{each:g}" for each in point)
    return InputError(
        f"point ({shown}) is outside its {piece}: sample.at(*point) finds the one that holds it"
    )
