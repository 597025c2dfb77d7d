"""The deformation y of a whole sample, or of one block."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nucleation.files import PathLike
from nucleation.mechanics import descent, export
from nucleation.mechanics.descent import Recipe
from nucleation.mechanics.diamonds import Diamonds, checked_edges, listed, sampled_counts
from nucleation.mechanics.hull import check_gamma, checked_boundary
from nucleation.mechanics.rhombus import WIDEST
from nucleation.mechanics.solver import DEEPEST, LEAST_TOLERANCE, Solver, as_product
from processes.base.errors import InputError, check_flag, check_number, check_whole
from processes.base.machine import require_memory
from processes.base.table import Table
from processes.base.text import Displayed, Rows, cell
from processes.geometries.rectangles.geometry import Rectangles
from processes.log.record import Record
from processes.parameters import Parameters
from processes.rectangles import BOX


class Field(Displayed):
    """The deformation y of a sample, which can be evaluated at any point.

    Outside the plates and on their edges y = Mx. Inside them ∇y approaches the wells.
    """

    def __init__(
        self, solver: Solver, record: Record | None = None, step: int | None = None
    ) -> None:
        self._record, self._step = record, step
        self.solver = solver  # for the package's own use
        self.gamma, self.width, self.height = solver.recipe.gamma, solver.width, solver.height

    @property
    def M(self) -> np.ndarray:
        """The boundary gradient as used, of determinant 1."""
        return self.solver.M

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """The deformation at points.

        Args:
            points: Positions before the deformation, in sample units, of shape (..., 2).

        Returns:
            y, in the shape of `points`.
        """
        return self.displacement(points) + np.asarray(points, float) @ self.M.T

    def displacement(self, points: ArrayLike) -> np.ndarray:
        """The displacement y - Mx, computed directly so that it keeps its digits.

        Args:
            points: Positions before the deformation, in sample units, of shape (..., 2).

        Returns:
            Vectors, in the shape of `points`.
        """
        return self.solver.states(points, slice(descent.U1, descent.U2 + 1))

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """The deformation gradient ∇y. On an interface it is one side's value, or a coarser one.

        Args:
            points: Positions before the deformation, in sample units, of shape (..., 2).

        Returns:
            Matrices, of shape (..., 2, 2).
        """
        entries = self.solver.states(points, slice(descent.G11, descent.G22 + 1))
        return entries.reshape(*entries.shape[:-1], 2, 2)

    def in_plate(self, points: ArrayLike) -> np.ndarray:
        """Whether each point has transformed.

        Args:
            points: Positions before the deformation, in sample units, of shape (..., 2).

        Returns:
            A truth value for each point.
        """
        return self.solver.states(points, slice(descent.PLATE_NUMBER, None), depth=0)[..., 0] > 0

    def in_sample(self, points: ArrayLike) -> np.ndarray:
        """Whether each point is in the sample, and in the run's window if it has one.

        Edges are included. The field refuses any other point.

        Args:
            points: Positions before the deformation, in sample units, of shape (..., 2).

        Returns:
            A truth value for each point.
        """
        return self.solver.inside(points)

    def diamonds(self, min_length: float) -> Diamonds:
        """List every diamond from a length up. A diamond is a rhombic region with one set of twins.

        `nucleation.analyze` and `nucleation.detect` take the table as they take a run.

        Args:
            min_length: The length of the shortest diamond to list, in sample units. It is refused
                if that gives over ten million.

        Returns:
            A table with each diamond's `length`, `area`, `level` (from 1), `plate` (a row of
            `run.events`) and that plate's `time`. Each level lies inside the one before.

        Examples:
            >>> from nucleation import mechanics
            >>> len(mechanics.block().diamonds(min_length=0.2))
            9
        """
        min_length, recipe = check_number("min_length", min_length, 1e-100), self.solver.recipe
        if self._record:
            self._record.require_whole("a list of diamonds")
        columns = listed(self.solver, min_length)
        times = self._record.log.events["time"] if self._record else np.zeros(1)
        table = Diamonds(columns | {"time": times[columns["plate"]]})
        table.record, table.min_length, table.listed = self._record, min_length, len(table)
        table.keywords = {
            "gamma": self.gamma,
            "M": self.M.tolist(),
            "depth": recipe.depth,
            "tolerance": recipe.tolerance,
            "step": None if self._step is None else int(self._step),
        }
        return table

    def diamond_counts(self, edges: ArrayLike, *, samples: int = 100_000, seed: int = 0) -> Table:
        """Estimate how many diamonds there are of each length, where they are too many to list.

        Each diamond that a random point meets counts with the weight 1 / area.

        Args:
            edges: The rising edges of the bins of length, in sample units. Lengths come in halves,
                so take bins of an octave.
            samples: The number of random points.
            seed: Random seed for those points.

        Returns:
            A table with each bin's `low` and `high` edge, its `count`, and the count's standard
            `error` from sampling. A bin that no point met has 0 for both.
        """
        edges, samples = checked_edges(edges), check_whole("samples", samples, 1000, 10**9)
        counts = sampled_counts(self.solver, edges, samples, check_whole("seed", seed, 0, 2**63))
        error = counts.std(axis=0, ddof=1) / len(counts) ** 0.5
        bins = {"low": edges[:-1].copy(), "high": edges[1:].copy()}
        return Table(bins | {"count": counts.mean(axis=0), "error": error})

    def save_mesh(self, path: PathLike, cutoff: float, *, overwrite: bool = False) -> None:
        """Write the triangles on which y is affine.

        Args:
            path: The file to write. Its name ends in `.vtu`, `.vtk` or `.npz`.
            cutoff: The length of the shortest diamond to include, in sample units.
            overwrite: Whether to replace a file that exists.
        """
        export.save_mesh(self.solver, path, cutoff, overwrite)

    def save_grid(self, path: PathLike, pixels: int = 512, *, overwrite: bool = False) -> None:
        """Write y and ∇y on a regular grid.

        Args:
            path: The file to write. Its name ends in `.vtu`, `.vtk` or `.npz`.
            pixels: The number of grid points along the sample's longer side.
            overwrite: Whether to replace a file that exists.
        """
        export.save_grid(self.solver, path, pixels, overwrite)

    def _title(self) -> str:
        plates = len(self.solver.tree)
        sample = f"[0, {self.width:g}] x [0, {self.height:g}]"
        if self.solver.domain is not None:
            sample = f"a domain within {sample}"
        if self.solver.window is not None:
            sample = f"the window {as_product(self.solver.window)} of {sample}"
        return f"Field of {plates:,} plate{'s' * (plates != 1)} on {sample}"

    def _details(self) -> Rows:
        values = self.gamma, self.M + 0.0, self.solver.recipe.depth, self.solver.recipe.tolerance
        return ("gamma", "M", "depth", "tolerance"), map(cell, values)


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
    record.geometry.require("twins", "the deformation")
    if not record.delta_range[0]:
        raise InputError("lines have no inside to deform: simulate with a delta above 0")
    recipe = _recipe(gamma, M, parameters["delta"] or record.delta_range[1], depth, tolerance)
    require_memory(
        400 * events, "the deformation of this run", "use a coarser run or an earlier step"
    )
    log = record.log
    plates = log.events.select(slice(events))
    sample = Parameters.from_stored(parameters)
    firsts = log.rows_of(sample.first_pieces()["rectangle"])
    firsts[firsts >= events] = -1
    parents, austenite = log.rows_of(plates["parent"]), partial(log.untransformed, events)
    window = tuple(parameters["window"]) if parameters.get("window") else None
    return Field(
        Solver(
            plates,
            log.hosts,
            parents,
            austenite,
            Rectangles(parameters).boxes,
            firsts,
            recipe,
            threads,
            window,
        ),
        record,
        step,
    )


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
    """One building block on its own: [0, 1] x [0, delta], or [0, delta] x [0, 1] if vertical.

    Args:
        gamma: The shear γ of the two wells.
        M: The gradient on the block's edge; by default the paper's diag(0.939, 1.064).
        delta: The block's thickness over its length.
        depth: The number of levels of twins; 3 if neither this nor `tolerance` is given.
        tolerance: Refine each point until its deficits and its distance to the wells are all under
            this.
        horizontal: Whether the block lies along x₁.
        threads: The number of threads that evaluate the field; by default one for each core.

    Returns:
        The block's field.

    Examples:
        >>> from nucleation import mechanics
        >>> mechanics.block(delta=0.1).in_plate([[0.5, 0.05]]).tolist()
        [True]
    """
    delta, horizontal = check_number("delta", delta, 1e-9, 1), check_flag("horizontal", horizontal)
    size = (1.0, delta) if horizontal else (delta, 1.0)
    values = zip((*BOX, "horizontal", "copies"), (0.0, 0.0, *size, horizontal, 1), strict=True)
    plate = Table({name: np.array([value]) for name, value in values})
    recipe = _recipe(gamma, M, delta, depth, tolerance)
    nothing = partial(plate.select, slice(0))
    return Field(
        Solver(plate, plate, np.array([-1]), nothing, [(0, 0, *size)], [0], recipe, threads)
    )
