"""The stress on each active cell, and the search for the cell that fires first."""

import math

import numpy as np

from processes.elasticity import stress
from processes.elasticity.rims import FIELDS, rim_of
from processes.elasticity.stress import COMPONENTS, STRESS, WIDTH
from processes.geometries.cutting import CellPlate
from processes.jit.compiling import inlined, kernel
from processes.rectangles import Rectangle

# After a cell's point and stress: its stress when its variants were last weighed, the logarithm of
# its time then, that of its time in Model B, its grain, and a lower bound on the first logarithm.
WEIGHED, LOG_TIME, LOG_UNLOADED, GRAIN, BOUND, CELL_FIELDS = 9, 15, 16, 17, 18, 19
MARGIN = 1e-9  # for the rounding of a bound


class LoadedCells:
    """Weighing all variants of all cells after each plate would take most of the time.

    A change of stress can raise log g by at most its norm times that of the largest strain. So only
    the few cells that could then come first are weighed again, and the result is exact.
    """

    def __init__(
        self,
        normals: np.ndarray,
        shape_strains: np.ndarray,
        weights: np.ndarray,
        coupling: float,
        poisson: float,
    ) -> None:
        self._normals, self._shape_strains, self._poisson = normals, shape_strains, poisson
        room = (0, 0), (0, 0), (0, 3 - normals.shape[2])
        b, m = np.pad(shape_strains, room), np.pad(normals, room)
        work = [b[..., i] * m[..., j] + (i != j) * b[..., j] * m[..., i] for i, j in COMPONENTS]
        # By grain: what each component of stress adds to each variant's exponent; and the weights.
        self._variants = np.stack([*(coupling * each for each in work), weights], axis=1)
        squares = sum(
            each**2 / (1 + (i != j)) for each, (i, j) in zip(work, COMPONENTS, strict=True)
        )
        self._slope = coupling * math.sqrt(np.max(squares))
        self._cells: list[tuple[Rectangle, float]] = []  # each with its time in Model B
        self._blocks = np.zeros((1, CELL_FIELDS * WIDTH))
        self._segments, self._n_segments = np.zeros((1, FIELDS * WIDTH)), 0

    def __len__(self) -> int:
        return len(self._cells)

    def _fields(self, row: int) -> np.ndarray:
        return self._blocks[row // WIDTH, row % WIDTH :: WIDTH]

    def add(self, cell: Rectangle, unloaded_time: float) -> None:
        """Take in a new cell, with the time at which Model B would fire it."""
        self._blocks = _with_room(self._blocks, len(self) + 1)
        fields, point = self._fields(len(self)), (cell.x, cell.y, cell.z)
        log_time = math.log(unloaded_time)  # as if it had been weighed without any stress
        fields[:] = *point, *[0.0] * 12, log_time, log_time, cell.grain, 0.0
        if self._n_segments:
            felt = stress.sum_at_point(self._segments, self._n_segments, *point, self._poisson)
            fields[STRESS:WEIGHED] = felt
        self._cells.append((cell, unloaded_time))

    def load(self, plate: CellPlate, vertices: np.ndarray) -> None:
        """Add the stress of a new plate, which formed in the cell with these vertices."""
        if not self._slope:
            return
        variant = plate.grain, plate.variant
        rim = rim_of(plate, vertices, self._normals[variant], self._shape_strains[variant])
        stress.add_to_points(self._blocks, len(self), rim, self._poisson)
        self._segments = _with_room(self._segments, self._n_segments + len(rim))
        stress.put_segments(self._segments, self._n_segments, rim)
        self._n_segments += len(rim)

    def pop_earliest(self) -> tuple[Rectangle, float, float, np.ndarray]:
        """Take out the first cell, with its time in Model B, its time and its variants' factors."""
        factors = np.empty(self._variants.shape[2])
        row, log_g = _earliest(self._blocks, len(self), self._variants, self._slope, factors)
        (cell, unloaded_time), last = self._cells[row], len(self) - 1
        self._fields(row)[:], self._cells[row] = self._fields(last), self._cells[last]
        self._cells.pop()
        time = unloaded_time * math.exp(-log_g) if log_g > -700 else math.inf
        return cell, unloaded_time, time, factors


def _with_room(blocks: np.ndarray, count: int) -> np.ndarray:
    return blocks if count <= len(blocks) * WIDTH else np.pad(blocks, ((0, len(blocks)), (0, 0)))


@inlined
def _weigh(block: np.ndarray, i: int, variants: np.ndarray, factors: np.ndarray) -> float:
    """Return a cell's log g, and note its time. The factors are scaled to a largest of 1."""
    own, largest = variants[int(block[GRAIN * WIDTH + i])], -math.inf
    for variant in range(len(factors)):
        factors[variant] = 0.0
    for k in range(6):
        block[(WEIGHED + k) * WIDTH + i] = component = block[(STRESS + k) * WIDTH + i]
        for variant in range(len(factors)):
            factors[variant] += own[k, variant] * component
    for variant in range(len(factors)):
        if own[6, variant] > 0:
            largest = max(largest, factors[variant])
    before = after = 0.0
    for variant in range(len(factors)):
        factors[variant] = math.exp(factors[variant] - largest) if own[6, variant] > 0 else 0.0
        before, after = before + own[6, variant], after + own[6, variant] * factors[variant]
    log_g = largest + math.log(after / before)
    block[LOG_TIME * WIDTH + i] = block[LOG_UNLOADED * WIDTH + i] - log_g
    return log_g


@inlined
def _change(block: np.ndarray, i: int, k: int) -> float:
    change = block[(STRESS + k) * WIDTH + i] - block[(WEIGHED + k) * WIDTH + i]
    return change * change


@kernel
def _earliest(
    blocks: np.ndarray, count: int, variants: np.ndarray, slope: float, factors: np.ndarray
) -> tuple[int, float]:
    """The row of the cell that fires first, and its log g. It writes that cell's factors."""
    first, least = 0, math.inf  # the cell with the least bound is the likeliest
    for number in range(-(-count // WIDTH)):
        block = blocks[number]
        for i in range(WIDTH):
            normal = _change(block, i, 0) + _change(block, i, 1) + _change(block, i, 2)
            shear = _change(block, i, 3) + _change(block, i, 4) + _change(block, i, 5)
            doubt = slope * math.sqrt(normal + 2 * shear) + MARGIN
            block[BOUND * WIDTH + i] = block[LOG_TIME * WIDTH + i] - doubt
        for i in range(min(WIDTH, count - number * WIDTH)):
            if block[BOUND * WIDTH + i] < least:
                first, least = number * WIDTH + i, block[BOUND * WIDTH + i]
    _weigh(blocks[first // WIDTH], first % WIDTH, variants, factors)
    least = blocks[first // WIDTH, LOG_TIME * WIDTH + first % WIDTH]
    for number in range(-(-count // WIDTH)):
        block = blocks[number]
        for i in range(min(WIDTH, count - number * WIDTH)):
            if block[BOUND * WIDTH + i] < least and number * WIDTH + i != first:
                _weigh(block, i, variants, factors)
                if block[LOG_TIME * WIDTH + i] < least:
                    first, least = number * WIDTH + i, block[LOG_TIME * WIDTH + i]
    return first, _weigh(blocks[first // WIDTH], first % WIDTH, variants, factors)
