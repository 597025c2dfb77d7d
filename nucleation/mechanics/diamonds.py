"""List the diamonds above a length, or count those of any length by sampling the field."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.notes import Note, warning
from nucleation.files import Json
from nucleation.mechanics import covering, descent
from nucleation.mechanics.descent import COPIES, HORIZONTAL, Recipe, block_of, next_rhombus
from nucleation.mechanics.mesh import cells_of
from nucleation.mechanics.rhombus import KINDS, piece_of, refined
from nucleation.mechanics.solver import Solver
from processes.base.errors import InputError, TooLargeError
from processes.base.machine import require_memory
from processes.base.table import Table
from processes.jit.compiling import kernel
from processes.log.record import Record

MOST_DIAMONDS, BYTES_PER_DIAMOND = 10**7, 60
BATCHES = 16
PILOT_SAMPLES = 8000
SLACK = 1e-9  # a diamond as long as the limit is listed, whatever its rounding


class Diamonds(Table):
    """A table of diamonds that remembers its run, so that `analyze` and `detect` can take it."""

    # These are for the package's own use.
    record: Record | None
    min_length: float
    keywords: Mapping[str, Json]  # of `run.deformation`
    listed: int  # the rows that it had before any were selected

    @property
    def warnings(self) -> list[Note]:
        """The warning `plates-missing`, if the run lacks plates that would hold such diamonds."""
        if self.record is None or self.keywords["step"] is not None:
            return []
        complete = float(self.record.tally.complete_length(self.record.parameters["min_length"]))
        if complete <= self.min_length:
            return []
        text = (
            f"The run lacks plates shorter than {complete:.3g}, so this list lacks their diamonds. "
            f"For the whole list, simulate with min_length={self.min_length:g} and no other stop."
        )
        return [warning("plates-missing", text, ["sizes"], complete_length=complete)]

    def _title(self) -> str:
        return ". Warning: ".join([super()._title(), *self.warnings])


@kernel
def _families(recipe: Recipe, plates: np.ndarray, most: int) -> np.ndarray:
    """Rows of plate, level, length, aspect and number. It stops once the numbers pass `most`.

    The diamonds of one size in one piece are alike inside, so only one of them is entered.
    """
    found, total = [0.0][:0], 0.0
    for row in range(len(plates)):
        horizontal = plates[row, HORIZONTAL] != 0
        block, length = block_of(plates[row])
        along = recipe.first if horizontal else recipe.second
        across = recipe.second if horizontal else recipe.first
        todo = [(block, length, along, across, horizontal, 0, plates[row, COPIES])]
        while todo and total <= most:
            polygon, unit, along, across, horizontal, level, copies = todo.pop()
            centre, radius = covering.lattice_of(polygon)
            smallest = recipe.cutoff / (2 * unit * radius)
            if smallest > 1:
                continue
            rhombus = next_rhombus(recipe, along, across, horizontal, level)
            h = rhombus.h
            if h == 0:
                continue
            piece = covering.polygon_on_lattice(polygon, centre, radius, h)
            cells = cells_of(piece, smallest, 2 * most)
            if len(cells) > 2 * most:
                return np.full((1, 5), np.inf)
            share = 1.0
            while share >= smallest:
                number = copies * len([1 for cell in cells if cell[2] and cell[1] == share])
                half, share = unit * radius * share, share / 2
                if not number:
                    continue
                total += number
                for value in (float(row), level + 1.0, 2 * half, h, number):
                    found.append(value)
                for index in range(1, 2 * KINDS):  # the parallelogram is its own opposite
                    part = piece_of(rhombus, index // 2, index % 2 == 1)
                    second, first = refined(along, across, h, part)
                    inner = covering.polygon_turned(part.corners, h)
                    todo.append((inner, half, first, second, not horizontal, level + 1, number))
    return np.array(found).reshape(-1, 5)


def listed(solver: Solver, min_length: float) -> dict[str, np.ndarray]:
    """The length, area, level and plate of each diamond, in the order of the plates."""
    edges = np.array([min_length * (1 - SLACK), np.inf])
    count = sampled_counts(solver, edges, PILOT_SAMPLES).mean()
    if count < 2 * MOST_DIAMONDS:  # else the estimate is enough to refuse
        families = _families(solver.recipe._replace(cutoff=edges[0]), solver.tree, MOST_DIAMONDS)
        count = families[:, -1].sum()
    if count > MOST_DIAMONDS:
        raise TooLargeError(
            f"Over {MOST_DIAMONDS:,} diamonds are at least {min_length:g} long. Raise min_length, "
            "or count them with field.diamond_counts."
        )
    require_memory(count * BYTES_PER_DIAMOND, "these diamonds", "raise min_length")
    plate, level, length, aspect, number = families.T
    columns = {"length": length, "area": aspect * length**2 / 2}
    columns |= {"level": level.astype(np.int32), "plate": plate.astype(int)}
    return {name: np.repeat(values, number.astype(int)) for name, values in columns.items()}


def sampled_counts(
    solver: Solver, edges: np.ndarray, samples: int, seed: int = 0, central: bool = False
) -> np.ndarray:
    """Counts of diamonds between the edges of length, with a row for each independent batch.

    A uniform point meets a diamond with a chance of its area, so each one met counts 1 / area.
    With `central`, only the diamond that spans a block is counted, and all inside it.
    """
    low, high = np.reshape(solver.bounds, (2, 2)).T
    counts, each = np.zeros((BATCHES, len(edges) - 1)), samples // BATCHES
    for batch, row in enumerate(counts):
        shares = np.random.default_rng([seed, batch]).random((each, 2))
        if central:
            shares = shares[np.abs(shares - 0.5).sum(axis=1) < 0.5]
        points, depth = low + shares * (high - low), 0
        while len(points) and (depth := depth + 1) <= solver.recipe.depth:
            found = solver.states(points, slice(descent.LEVELS, descent.ASPECT + 1), depth, 0)
            entered = (found[:, 0] == depth) & (found[:, 1] >= edges[0])
            points, (_, length, aspect) = points[entered], found[entered].T
            # By bincount, as a histogram's running sum would lose the small weights.
            bins = np.searchsorted(edges, length, side="right")
            row += np.bincount(bins, 2 / (aspect * length**2), len(edges) + 1)[1:-1]
    return counts * (high - low).prod() / each


def checked_edges(edges: ArrayLike) -> np.ndarray:
    try:
        lengths = np.asarray(edges, float)
    except (TypeError, ValueError):
        lengths = np.empty(0)
    if lengths.ndim != 1 or len(lengths) < 2 or not (np.diff(lengths, prepend=1e-100) > 0).all():
        raise InputError("edges must be two or more lengths above 0, in rising order.")
    return lengths
