"""A sample's plates as the compiled descent takes them, and its raw findings at any points."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nucleation.mechanics import descent
from nucleation.mechanics.descent import Recipe
from processes.errors import InputError
from processes.log import BOX
from processes.runtime.threads import in_slices, thread_count
from processes.table import Table

SLICE = 2**14
EDGE_SLACK = 1e-12  # of the sample's side: a point computed to lie on the edge may just miss it


class Solver:
    def __init__(
        self,
        plates: Table,
        hosts: Table,
        parents: np.ndarray,
        austenite: Callable[[], Table],
        size: tuple[float, float],
        recipe: Recipe,
        threads: int | None,
    ) -> None:
        self.austenite = austenite
        self.width, self.height = size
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

    def states(
        self, points: ArrayLike, columns: slice = slice(None), depth: int | None = None
    ) -> np.ndarray:
        """The descent's findings at each point, at another depth if one is given."""
        shaped = self._checked(points)
        flat = np.ascontiguousarray(shaped.reshape(-1, 2))
        recipe = self.recipe if depth is None else self.recipe._replace(depth=depth)
        found = np.empty((len(flat), len(range(descent.STATE)[columns])))

        def work(start: int, stop: int) -> None:
            states = np.zeros((stop - start, descent.STATE))
            descent.evaluate(recipe, self.tree, self.children, flat[start:stop].copy(), states)
            found[start:stop] = states[:, columns]

        in_slices(work, len(flat), SLICE, self.threads)
        return found.reshape(*shaped.shape[:-1], found.shape[1])

    def _checked(self, points: ArrayLike) -> np.ndarray:
        try:
            shaped = np.asarray(points, float)
        except (TypeError, ValueError):
            raise InputError("points must be an array of numbers of shape (n, 2)") from None
        if shaped.shape[-1:] != (2,):
            raise InputError(f"points must have shape (n, 2), not {shaped.shape}")
        for axis, side in enumerate((self.width, self.height)):
            inside = np.abs(shaped[..., axis] - side / 2) <= side * (0.5 + EDGE_SLACK)
            if not inside.all():
                x, y = shaped[~inside][0]
                raise InputError(
                    f"points must lie in the sample [0, {self.width:g}] x [0, {self.height:g}], "
                    f"and ({x:.15g}, {y:.15g}) does not"
                )
        return shaped
