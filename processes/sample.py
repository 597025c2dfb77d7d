"""The sample as a scheduler sees it: the plugin interface."""

import copy
import logging
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import (
    AbsentError,
    InputError,
    check_flag,
    check_number,
    check_whole,
    nearest,
)
from processes.base.streams import FIRST_SPARE, clock, uniform
from processes.base.table import Table
from processes.parameters import check_delta
from processes.rectangles import Rectangle
from processes.regions.finder import Point
from processes.running.active import Active
from processes.running.environment import Environment
from processes.running.neighbours import neighbours_of
from processes.running.queue import Queue
from processes.running.state import State, Stopped

if TYPE_CHECKING:
    import networkx as nx

    from processes.geometries.cutting import CellPlate
    from processes.rectangles import Plate

    class AnyPlate(Plate, CellPlate):  # type: ignore[misc]
        """For type checkers, which cannot know a run's geometry."""


logger = logging.getLogger("nucleation")


class Sample:
    """What `scheduler.run(sample)` receives. With `habits`, each rectangle is a convex cell.

    Attributes:
        env: The SimPy environment. `env.now` becomes an event's time.
        rng: A NumPy generator, seeded from the run's seed.
        roots: The rectangles that the sample starts as, less any that are frozen.
        root: The first of the roots.
    """

    __slots__ = ("env", "rng", "root", "roots", "_state", "_queue", "_keywords")

    def __init__(self, state: State) -> None:
        self.env = Environment()
        self.rng = np.random.default_rng(state.parameters.seed)
        self.roots = tuple(state.active.values())
        self.root = self.roots[0]
        self._state = state
        self._queue: Queue | None = None
        self._keywords: Mapping[str, Any] | None = None

    def __setattr__(self, name: str, value: object) -> None:
        """`sample.p = 0.9` would otherwise change nothing, in silence."""
        if name not in self.__slots__:
            hint = nearest(name, [each for each in self.__slots__ if each[0] != "_"])
            raise AttributeError(
                f"sample.{name} cannot be set{hint}: steer a plate through nucleate's keywords, "
                "and keep your own state on the scheduler"
            )
        object.__setattr__(self, name, value)

    @property
    def active(self) -> Active:
        """The rectangles that may nucleate, smallest area first.

        A loop over them may nucleate. It gives those that were active when it began, and still are.
        """
        return self._state.by_area()

    @property
    def queue(self) -> Queue:
        """The cells' clocks: set their rates or times, and wait for the next cell to fire."""
        if self._queue is None:
            self._queue = Queue(self.env, self._state.cell_rows, self._state.salt)
        return self._queue

    @property
    def cells(self) -> Table:
        """The active cells now: `rectangle` (the id), `grain`, `size`, `x`, `y` and `z`.

        The size is an area or a volume, and (x, y, z) is the centre of mass. Each plate changes
        the rows and their order, so read the table again after `nucleate`.
        """
        return self._state.cells()

    @property
    def plates(self) -> Table:
        """The log so far, with its marks."""
        return self._state.plates()

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The run's keywords, such as `delta` and `seed`, and the settings that it was given."""
        if self._keywords is None:
            given = self._state.parameters
            settings = {"settings": dict(given.settings)} if given.settings else {}
            self._keywords = MappingProxyType(copy.deepcopy(given.stored()) | settings)
        return self._keywords

    @property
    def p(self) -> float:
        """The run's chance of a horizontal plate."""
        return self._state.parameters.p

    @property
    def n_events(self) -> int:
        """The number of plates so far."""
        return self._state.n_events

    @property
    def covered_fraction(self) -> float:
        """The share of the sample that has transformed so far."""
        return self._state.covered_fraction

    @property
    def normals(self) -> np.ndarray:
        """The plates' unit normals in the sample's frame, by grain and then by variant."""
        return self._state.geometry.crystal.normals

    @property
    def shape_strains(self) -> np.ndarray:
        """The shape strains b that go with `normals` m: a plate deforms by I + b⊗m."""
        strains = self._state.geometry.crystal.shape_strains
        if strains is None:
            raise AbsentError(
                "this run has no shape strains: give an alloy, or habits with shape_strains"
            )
        return strains

    @property
    def weights(self) -> np.ndarray:
        """The run's own chance of each variant, by grain. It includes the applied `stress`."""
        weights = self._state.geometry.crystal.weights.view()
        weights.flags.writeable = False
        return weights

    @property
    def plate(self) -> "AnyPlate":
        """The newest plate: its row of the log, as a named tuple with its geometry's columns."""
        if not self._state.newest:
            raise InputError("there is no plate yet: sample.plate follows a call to nucleate")
        return cast("AnyPlate", self._state.cutter.plate_of(self._state.newest))

    @property
    def genealogy(self) -> "nx.DiGraph":
        """The tree of rectangle ids with plates and marks, kept up to date once it is asked for."""
        return self._state.genealogy

    def key(self, rectangle: Rectangle) -> int:
        """The source of a rectangle's own random numbers.

        Args:
            rectangle: A rectangle of this run.

        Returns:
            An integer that the seed and the rectangle's lineage fix.
        """
        return rectangle.id ^ self._state.salt

    def clock(self, rectangle: Rectangle) -> float:
        """A rectangle's own exponential variate.

        Args:
            rectangle: A rectangle of this run.

        Returns:
            A number of mean 1, the same at every call.
        """
        return clock(rectangle.id ^ self._state.salt)

    def random(self, rectangle: Rectangle, number: int = 0) -> float:
        """One of a rectangle's own uniform variates.

        Args:
            rectangle: A rectangle of this run.
            number: Which variate: 0, 1, 2 and so on.

        Returns:
            A number between 0 and 1, the same at every call.
        """
        return uniform(self.key(rectangle), FIRST_SPARE + check_whole("number", number, 0, 2**31))

    def at(self, x: float, y: float, z: float | None = None) -> Rectangle | None:
        """Find the active rectangle that holds a point.

        Args:
            x: The point's first coordinate.
            y: Its second.
            z: Its third. A plane sample lies at 0, and needs none.

        Returns:
            The rectangle, or None in a plate, in a frozen rectangle or outside the sample.
        """
        return min(self._state.near(self._point(x, y, z), 0.0), default=None)

    def near(
        self, x: float, y: float, z: float | None = None, radius: float | None = None
    ) -> list[Rectangle]:
        """Find the active rectangles that come within a distance of a point.

        Args:
            x: The point's first coordinate.
            y: Its second.
            z: Its third. A plane sample needs none, and also takes `near(x, y, radius)`.
            radius: The distance.

        Returns:
            The rectangles, smallest area first.
        """
        if radius is None and self._state.geometry.dimension == 2:
            z, radius = None, z
        if radius is None:
            raise InputError("near needs a radius, as in sample.near(*point, radius=0.1)")
        radius = check_number("radius", radius, 0, closed=True)
        return sorted(self._state.near(self._point(x, y, z), radius))

    def vertices(self, cell: Rectangle | int) -> np.ndarray:
        """Give the corners of a cell.

        Args:
            cell: A rectangle of this run, or the id of an active one.

        Returns:
            A row of two or three coordinates for each corner. In a plane they go anticlockwise.
        """
        state = self._state
        return state.cutter.vertices(cell if isinstance(cell, Rectangle) else state.find(cell))

    def neighbours(self, cell: Rectangle | int) -> list[Rectangle]:
        """Find the active cells that touch a cell, or that face it across one plate.

        Args:
            cell: An active rectangle, or its id.

        Returns:
            The neighbours, smallest first. Those in other grains are among them.
        """
        return neighbours_of(self._state, self._state.find(cell))

    def propose(
        self,
        rectangle: Rectangle | int,
        point: Iterable[float] | None = None,
        horizontal: bool | None = None,
        *,
        variant: int | None = None,
        weights: ArrayLike | None = None,
        delta: float | None = None,
    ) -> "AnyPlate":
        """Give the plate that `nucleate` would make now with these arguments. Nothing changes.

        Args:
            rectangle: An active rectangle, or its id.
            point: A point of that rectangle, in the sample's coordinates.
            horizontal: The plate's direction, in a run without `habits`.
            variant: The plate's row of `normals[rectangle.grain]`.
            weights: A factor for the chance of each variant, as in `nucleate`.
            delta: The plate's thickness over its length, in place of the run's.

        Returns:
            The plate's row of the log, as `sample.plate` would give it.
        """
        state = self._state
        own = state.find(rectangle)
        choices = self._choices(own, point, horizontal, variant, weights, delta)
        event = state.cutter.split(own, self.env.now, state.n_events, *choices)[0]
        return cast("AnyPlate", state.cutter.plate_of(event))

    def nucleate(
        self,
        rectangle: Rectangle | int,
        point: Iterable[float] | None = None,
        horizontal: bool | None = None,
        marks: Mapping[str, float] | None = None,
        variant: int | None = None,
        weights: ArrayLike | None = None,
        delta: float | None = None,
    ) -> list[Rectangle]:
        """Put a plate in an active rectangle now. What is not given is drawn.

        Args:
            rectangle: An active rectangle, or its id.
            point: A point of that rectangle, in the sample's coordinates.
            horizontal: The direction, in a run without `habits`.
            marks: Numbers by name, which become columns of the log.
            variant: The plate's row of `normals[rectangle.grain]`. Without `habits`, 0 is
                vertical and 1 horizontal.
            weights: A number of at least 0 for each variant. It multiplies the run's own chance
                of that variant, so equal weights change nothing.
            delta: The plate's thickness over its length, in place of the run's. The log then
                gets a column `delta`.

        Returns:
            The rectangles that the plate leaves, less those that a stop has frozen.
        """
        state, env = self._state, self.env
        if point is horizontal is variant is weights is delta is None:
            children = state.nucleate(rectangle, env.now, None, None)
        else:
            choices = self._choices(rectangle, point, horizontal, variant, weights, delta)
            children = state.nucleate(rectangle, env.now, *choices)
        state.maker = env.active_process
        if marks is not None:
            state.mark(state.n_events - 1, marks)
        return children

    def mark(self, marks: Mapping[str, float], row: int | None = None) -> None:
        """Add marks to a plate, for those that depend on the plate itself or are known later.

        Args:
            marks: Numbers by name, which become columns of the log.
            row: The plate's row of the log, which is `n_events - 1` just after its `nucleate`.
                The newest plate if missing.
        """
        state = self._state
        if not state.n_events:
            raise InputError("there is no plate yet: sample.mark follows a call to nucleate")
        if state.is_past_max_time(self.env.now):
            raise Stopped
        newest = state.n_events - 1
        state.mark(newest if row is None else check_whole("row", row, 0, newest), marks)
        if row is None and state.maker is not self.env.active_process and not state.doubted_mark:
            state.doubted_mark = True
            logger.warning(
                "sample.mark put %s on the newest plate, which another process made. Name the "
                "plate that is meant: keep row = sample.n_events - 1 just after its nucleate, "
                "and call sample.mark(marks, row=row).",
                ", ".join(marks),
            )

    def record(self, /, **values: float) -> None:
        """Add a row to `run.series`, with the present time.

        Args:
            **values: Numbers by name, as in `sample.record(temperature=300)`.
        """
        if self._state.is_past_max_time(self.env.now):
            raise Stopped
        self._state.series.add(self.env.now, values)

    def _choices(
        self,
        rectangle: Rectangle | int,
        point: Iterable[float] | None,
        horizontal: bool | None,
        variant: int | None,
        weights: ArrayLike | None,
        delta: float | None,
    ) -> tuple[Point | None, int | None, float | None]:
        """Check what a scheduler chose for a plate, and return its point, variant and delta."""
        if horizontal is not None:
            self._state.geometry.require("horizontal", "horizontal")
            if variant is not None:
                raise InputError("horizontal and variant both set the direction: give one")
            variant = int(check_flag("horizontal", horizontal))
        elif variant is not None:
            variant = check_whole("variant", variant, 0, self.normals.shape[1] - 1)
        if weights is not None:
            if variant is not None:
                raise InputError("weights draw the variant, so leave out variant and horizontal")
            variant = self._drawn_by(weights, self._state.find(rectangle))
        place = None if point is None else self._given(point)
        return place, variant, None if delta is None else check_delta("delta", delta)

    def _drawn_by(self, weights: ArrayLike, cell: Rectangle) -> int:
        own = self._state.geometry.crystal.weights[cell.grain]
        try:
            given = np.asarray(weights, float)
        except (TypeError, ValueError):
            raise InputError(f"weights must be numbers, not {str(weights)[:40]}") from None
        if given.shape != own.shape:
            raise InputError(
                f"weights must have one number for each of the {len(own)} variants, but its shape "
                f"is {given.shape}"
            )
        low, high = given.min(), given.max()
        if not (low >= 0 and 0 < high < np.inf and (chances := own * (given / high)).any()):
            raise InputError(
                "weights must be finite, at least 0, and above 0 for some variant that the run "
                f"allows; they go from {low:g} to {high:g}"
            )
        return self._state.cutter.weighted_variant(cell, chances)

    def _given(self, point: Iterable[float]) -> Point:
        try:
            coordinates = [*map(float, point)]
        except (TypeError, ValueError):
            coordinates = []
        if len(coordinates) not in (2, 3):
            wanted = ("two numbers, (x, y)", "three numbers, (x, y, z)")
            raise InputError(
                f"point must be {wanted[self._state.geometry.dimension - 2]}, not {str(point)[:40]}"
            )
        return self._point(*coordinates)

    def _point(self, x: float, y: float, z: float | None = None) -> Point:
        point = check_number("x", x), check_number("y", y)
        if self._state.geometry.dimension == 3:
            if z is None:
                raise InputError("this sample has three dimensions: a point needs x, y and z")
            return (*point, check_number("z", z))
        if z:
            raise InputError(f"this sample is a plane: a point is two numbers, (x, y), not z = {z}")
        return point
