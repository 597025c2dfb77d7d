"""Hold a sample's plates as arrays, and evaluate the compiled deformation at any points."""

import copy
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nucleation.mechanics import descent, picture_descent
from nucleation.mechanics.descent import Recipe
from nucleation.mechanics.locator import Locator, between
from processes.base.errors import InputError
from processes.base.table import Table
from processes.base.threads import in_slices, thread_count
from processes.rectangles import BOX
from processes.regions.window import Window

SLICE = 2**14
DEEPEST = 400
LEAST_TOLERANCE = 1e-8


class Solver:
    def __init__(
        self,
        plates: Table,
        hosts: Table,
        parents: np.ndarray,
        austenite: Callable[[], Table],
        boxes: ArrayLike,
        firsts: ArrayLike,
        recipe: Recipe,
        threads: int | None,
        window: Window | None = None,
    ) -> None:
        """`boxes` make up the sample, and `firsts` are the rows of the plates that split them.

        A run that followed only a `window` lacks the plates outside it.
        """
        self.austenite, boxes = austenite, np.asarray(boxes, float)
        self._locator, self._firsts = Locator(boxes), np.append(firsts, -1)  # the last for no box
        self.width, self.height = self._locator.extent.tolist()
        self.window = window
        left, right, bottom, top = window or (0.0, self.width, 0.0, self.height)
        self.bounds = max(left, 0), min(right, self.width), max(bottom, 0), min(top, self.height)
        self.domain = boxes if len(boxes) > 1 or boxes[0, :2].any() else None
        self.recipe, self.threads = recipe, thread_count(threads)
        self.children = np.argsort(parents, kind="stable")
        listed = np.searchsorted(parents[self.children], np.arange(len(plates) + 1))
        columns = [hosts[name][: len(plates)] for name in BOX]
        columns += [plates[name] for name in (*BOX, "horizontal", "copies")]
        self.tree = np.column_stack([*columns, listed[:-1], listed[1:]])

    @property
    def M(self) -> np.ndarray:
        columns = np.array([self.recipe.first, self.recipe.second])
        return np.array([columns.real, columns.imag])

    def refined(self) -> "Solver":
        """The same plates, with twins so fine that further levels change nothing measurable."""
        finer = copy.copy(self)
        finer.recipe = self.recipe._replace(depth=DEEPEST, tolerance=LEAST_TOLERANCE)
        return finer

    def states(
        self,
        points: ArrayLike,
        columns: slice = slice(None),
        depth: int | None = None,
        outside: float | None = None,
    ) -> np.ndarray:
        """The state (see `descent.py`) at each point, at another depth if one is given.

        A point that is not in the sample is refused, unless `outside` says what it is to get.
        """
        shaped = _checked(points)
        flat = np.ascontiguousarray(shaped.reshape(-1, 2))
        recipe = self.recipe if depth is None else self.recipe._replace(depth=depth)
        found = np.empty((len(flat), len(range(descent.STATE)[columns])))

        def work(start: int, stop: int) -> None:
            some, states = flat[start:stop].copy(), np.zeros((stop - start, descent.STATE))
            boxes = self._locate(some)
            if outside is None and (boxes < 0).any():
                raise InputError(self._refusal(*some[boxes.argmin()]))
            descent.evaluate(recipe, self.tree, self.children, some, self._firsts[boxes], states)
            if outside is not None:
                states[boxes < 0] = outside
            found[start:stop] = states[:, columns]

        in_slices(work, len(flat), SLICE, self.threads)
        return found.reshape(*shaped.shape[:-1], found.shape[1])

    def paths_at(
        self, points: np.ndarray, listed: picture_descent.Paths, thinnest: float
    ) -> np.ndarray:
        """Each point's path down to diamonds of this thickness. Outside, that of austenite."""
        flat, found = points.reshape(-1, 2), np.empty(points.shape[:-1], int)
        starts = self._firsts[self._locate(flat)]
        picture_descent.follow(
            listed.table, self.tree, self.children, flat, starts, thinnest, found.ravel()
        )
        return found

    def inside(self, points: ArrayLike) -> np.ndarray:
        shaped = _checked(points)
        return (self._locate(shaped.reshape(-1, 2)) >= 0).reshape(shaped.shape[:-1])

    def _locate(self, points: np.ndarray) -> np.ndarray:
        boxes = self._locator(points)
        if self.window is None:
            return boxes
        low, high = np.reshape(self.window, (2, 2)).T
        slack = 4 * np.spacing(high)  # a point computed to lie on an edge may just miss it
        return np.where(between(points, low - slack, high + slack), boxes, -1)

    def _refusal(self, x: float, y: float) -> str:
        where = "the sample" + f" [0, {self.width:g}] x [0, {self.height:g}]" * (
            self.domain is None
        )
        if self.window is not None and self._locator(np.array([[x, y]]))[0] >= 0:
            where = f"this run's window {as_product(self.window)}"
        return (
            f"points must lie in {where}, and "
            f"({x:.15g}, {y:.15g}) does not: field.in_sample(points) says which do"
        )


def as_product(window: Window) -> str:
    return "[{:.15g}, {:.15g}] x [{:.15g}, {:.15g}]".format(*window)


def _checked(points: ArrayLike) -> np.ndarray:
    try:
        shaped = np.asarray(points, float)
    except (TypeError, ValueError):
        raise InputError("points must be an array of numbers of shape (n, 2)") from None
    if shaped.shape[-1:] != (2,):
        raise InputError(f"points must have shape (n, 2), not {shaped.shape}")
    return shaped
