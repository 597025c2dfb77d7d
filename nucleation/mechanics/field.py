"""The deformation y of a whole sample, or of one block."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nucleation.files import PathLike
from nucleation.mechanics import descent
from nucleation.mechanics.descent import Recipe
from nucleation.mechanics.hull import check_gamma, checked_boundary
from nucleation.mechanics.rhombus import WIDEST
from processes.errors import InputError, check_flag, check_number, check_whole
from processes.log import BOX
from processes.record import Record
from processes.runtime.budget import require_memory
from processes.runtime.threads import in_slices, thread_count
from processes.table import Table

DEEPEST = 400
LEAST_TOLERANCE = 1e-8
SLICE = 2**14
EDGE_SLACK = 1e-12  # of the sample's side: a point computed to lie on the edge may just miss it


class Field:
    """y = Mx outside the plates and on their edges; inside them ∇y approaches the wells."""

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
        self.gamma = recipe.gamma
        self._austenite = austenite
        self.width, self.height = size
        self._recipe, self._threads = recipe, thread_count(threads)
        self._children = np.argsort(parents, kind="stable")
        listed = np.searchsorted(parents[self._children], np.arange(len(plates) + 1))
        columns = [hosts[name][: len(plates)] for name in BOX]
        columns += [plates[name] for name in (*BOX, "horizontal", "copies")]
        self._tree = np.column_stack([*columns, listed[:-1], listed[1:]])

    @property
    def M(self) -> np.ndarray:
        """The boundary gradient as used, of determinant 1."""
        columns = np.array([self._recipe.first, self._recipe.second])
        return np.array([columns.real, columns.imag])

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """y at points of shape (..., 2)."""
        return self.displacement(points) + np.asarray(points, float) @ self.M.T

    def displacement(self, points: ArrayLike) -> np.ndarray:
        """y - Mx, with the digits that subtracting would lose."""
        return self._states(points, slice(descent.U1, descent.U2 + 1))

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """∇y, of shape (..., 2, 2). On an interface: one side's value, or a coarser one."""
        entries = self._states(points, slice(descent.G11, descent.G22 + 1))
        return entries.reshape(*entries.shape[:-1], 2, 2)

    def in_plate(self, points: ArrayLike) -> np.ndarray:
        """Whether each point has transformed."""
        return self._states(points, slice(descent.PLATE_NUMBER, None), depth=0)[..., 0] > 0

    def save_mesh(self, path: PathLike, cutoff: float, *, overwrite: bool = False) -> None:
        """Write the triangles on which y is affine, leaving out diamonds shorter than `cutoff`."""
        from nucleation.mechanics.export import save_mesh

        save_mesh(self, path, cutoff, overwrite)

    def save_grid(self, path: PathLike, pixels: int = 512, *, overwrite: bool = False) -> None:
        """Write y and ∇y on a regular grid with `pixels` points along the longer side."""
        from nucleation.mechanics.export import save_grid

        save_grid(self, path, pixels, overwrite)

    def _states(
        self, points: ArrayLike, columns: slice = slice(None), depth: int | None = None
    ) -> np.ndarray:
        """The descent's findings at each point, at another depth if one is given."""
        shaped = self._checked(points)
        flat = np.ascontiguousarray(shaped.reshape(-1, 2))
        recipe = self._recipe if depth is None else self._recipe._replace(depth=depth)
        found = np.empty((len(flat), len(range(descent.STATE)[columns])))

        def work(start: int, stop: int) -> None:
            states = np.zeros((stop - start, descent.STATE))
            descent.evaluate(recipe, self._tree, self._children, flat[start:stop].copy(), states)
            found[start:stop] = states[:, columns]

        in_slices(work, len(flat), SLICE, self._threads)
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


def _recipe(
    gamma: float, M: ArrayLike | None, delta: float, depth: int | None, tolerance: float | None
) -> Recipe:
    gamma = check_gamma(gamma)
    if depth is None:
        depth = 3 if tolerance is None else DEEPEST
    depth = check_whole("depth", depth, 0, DEEPEST)
    if tolerance is None:
        tolerance = LEAST_TOLERANCE
    tolerance = check_number("tolerance", tolerance, LEAST_TOLERANCE, 1, closed=True)
    first, second = (complex(*column) for column in checked_boundary(M, gamma).T)
    return Recipe(gamma, first, second, min(delta, WIDEST), depth, tolerance, 0.0)


def field_of(
    record: Record,
    gamma: float,
    M: ArrayLike | None,
    depth: int | None,
    tolerance: float | None,
    step: int | None,
    threads: int | None,
) -> Field:
    parameters, events = record.provenance["parameters"], record.log.events_by(step)
    if not parameters["delta"]:
        raise InputError("lines have no inside to deform: simulate with a delta above 0")
    recipe = _recipe(gamma, M, parameters["delta"], depth, tolerance)
    require_memory(
        400 * events, "the deformation of this run", "use a coarser run or an earlier step"
    )
    log = record.log
    plates = log.events.select(slice(events))
    size = parameters["width"], parameters["height"]
    parents, austenite = log.rows_of(plates["parent"]), partial(log.untransformed, events)
    return Field(plates, log.hosts, parents, austenite, size, recipe, threads)


def block(
    *,
    gamma: float = 0.5,
    M: ArrayLike | None = None,
    delta: float = 0.05,
    depth: int | None = None,
    tolerance: float | None = None,
    horizontal: bool = True,
    threads: int | None = None,
) -> Field:
    """One building block on its own: [0, 1] x [0, delta], or [0, delta] x [0, 1] if vertical."""
    delta, horizontal = check_number("delta", delta, 1e-9, 1), check_flag("horizontal", horizontal)
    size = (1.0, delta) if horizontal else (delta, 1.0)
    values = zip((*BOX, "horizontal", "copies"), (0.0, 0.0, *size, horizontal, 1), strict=True)
    plate = Table({name: np.array([value]) for name, value in values})
    recipe = _recipe(gamma, M, delta, depth, tolerance)
    return Field(
        plate, plate, np.array([-1]), partial(plate.select, slice(0)), size, recipe, threads
    )
