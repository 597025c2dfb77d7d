"""A martensite's unit cell, and its stretch tensor for a given lattice correspondence."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nucleation.crystals.algebra import IDENTITY, cofactors, determinant, dot, gram, square_root

# Angle k lies between the two axes other than k.
_PAIRS = ((1, 2), (0, 2), (0, 1))


class Cell(NamedTuple):
    a0: float
    lengths: tuple[float, ...]
    angles: tuple[float, ...]  # alpha, beta and gamma, in degrees
    labels: tuple[str, ...] = ("a", "b", "c")  # what the user calls the axes

    @property
    def oblique(self) -> list[int]:
        """Which angles are not right."""
        return [k for k, angle in enumerate(self.angles) if angle != 90]

    @property
    def cosines(self) -> np.ndarray:
        """Between each two axes."""
        matrix = IDENTITY.copy()
        for (i, j), angle in zip(_PAIRS, self.angles, strict=True):
            matrix[i, j] = matrix[j, i] = -math.sin(math.radians(angle - 90))
        return matrix

    @property
    def cubes(self) -> float:
        """The volume, in cubes of the austenite."""
        return math.prod(self.lengths) * math.sqrt(determinant(self.cosines)) / self.a0**3

    def ordered(self, *order: int) -> "Cell":
        return Cell(
            self.a0,
            tuple(self.lengths[k] for k in order),
            tuple(self.angles[k] for k in order),
            tuple(self.labels[k] for k in order),
        )

    def with_beta(self, beta: float) -> "Cell":
        return self._replace(angles=(90.0, round(beta, 12), 90.0))

    def obtuse(self) -> "Cell":
        """Reversing an axis of a monoclinic cell turns beta into its supplement."""
        return self.with_beta(max(self.angles[1], 180 - self.angles[1]))

    def reduced(self) -> "Cell":
        """The cell of this monoclinic lattice with the shortest a and c: itself, if it has them."""
        a, b, c = self.lengths
        aa, cc, ac = a * a, c * c, a * c * float(self.cosines[0, 2])
        if abs(ac) <= min(aa, cc) * 0.500001 or not 1e-3 < a / c < 1e3:
            return self
        while abs(ac) > min(aa, cc) * 0.500001:
            aa, cc = sorted([aa, cc])
            steps = round(ac / aa)
            cc, ac = cc - 2 * steps * ac + steps * steps * aa, ac - steps * aa
        a, c = math.sqrt(aa), math.sqrt(cc)
        beta = round(math.degrees(math.acos(-abs(ac) / (a * c))), 8)
        # Rounded, so that axes which were equal in the usual cell are equal again.
        lengths = tuple(float(f"{each:.11g}") for each in (a, b, c))
        return self._replace(lengths=lengths).with_beta(beta)


def along_axes(cell: Cell, axes: np.ndarray) -> np.ndarray:
    """How much each of the axes is stretched."""
    # Seeds depend on the last bit, in which √½ and 1/√2 differ.
    sizes = [math.sqrt(x) if x >= 1 else 1 / math.sqrt(1 / x) for x in dot(axes, axes)]
    return np.array(cell.lengths) / (np.array(sizes) * cell.a0)


def are_perpendicular(axes: np.ndarray) -> bool:
    return not any(dot(axes[i], axes[j]) for i, j in _PAIRS)


def stretch_of(cell: Cell, axes: np.ndarray) -> np.ndarray:
    """The U that gives the rows of `axes`, in units of a0, the cell's lengths and angles."""
    if are_perpendicular(axes) and len(cell.oblique) < 2:
        return _in_closed_form(cell, axes)
    metric = cell.cosines * np.outer(cell.lengths, cell.lengths) / cell.a0**2
    duals = cofactors(axes) / determinant(axes)
    return square_root(_summed(metric, duals))


def _in_closed_form(cell: Cell, axes: np.ndarray) -> np.ndarray:
    """In the frame of perpendicular axes, one oblique angle leaves a root in a plane to take."""
    along = along_axes(cell, axes)
    local = np.diag(along)
    for k in cell.oblique:
        i, j = _PAIRS[k]
        first, last = along[i], along[j]
        area = first * last * math.cos(math.radians(cell.angles[k] - 90))
        trace = math.sqrt(first * first + last * last + 2 * area)
        local[i, i], local[j, j] = (first * first + area) / trace, (last * last + area) / trace
        local[i, j] = local[j, i] = first * last * cell.cosines[i, j] / trace
    directions = axes / np.abs(axes).max(axis=1, keepdims=True)
    squares = gram(directions.T).diagonal()
    return _summed(local / np.sqrt(np.outer(squares, squares)), directions)


def _summed(weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Σ weights[i, j] vectors[i] ⊗ vectors[j]."""
    total = np.zeros((3, 3))
    for i, j in itertools.product(range(3), repeat=2):
        total += weights[i, j] * np.outer(vectors[i], vectors[j])
    return total


def strain_of(cell: Cell, axes: np.ndarray) -> float:
    """The size of U - I."""
    return float(np.linalg.norm(stretch_of(cell, axes) - IDENTITY))


def described(cell: Cell, axes: np.ndarray) -> str:
    words = ", ".join(f"{x} from {_indices(v)}" for x, v in zip(cell.labels, axes, strict=True))
    for k in cell.oblique:
        i, j = _PAIRS[k]
        words += f"; {cell.angles[k]:g}° between {cell.labels[i]} and {cell.labels[j]}"
    return words


def _indices(vector: np.ndarray) -> str:
    parts = [Fraction(each).limit_denominator(12) for each in vector.tolist()]
    if np.abs(np.array(parts, float) - vector).max() > 1e-9:
        return f"[{' '.join(f'{each:g}' for each in vector)}]"
    below = math.lcm(*(each.denominator for each in parts))
    whole = [int(each * below) for each in parts]
    factor = {1: "", 2: "½"}.get(below, f"1/{below}")
    return f"{factor}[{(' ' * (max(map(abs, whole)) > 1)).join(map(str, whole))}]"
