"""Solve the compatibility equations for twins and for austenite-martensite habit planes."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nucleation.crystals.algebra import (
    IDENTITY,
    ROUNDING,
    cofactors,
    determinant,
    dot,
    gram,
    split,
)

SAME = 1e-9  # stretches or directions that differ by less are one
# The cube's 24 rotations: new axis k is signs[k] times old axis order[k]. The identity is first.
_ROTATIONS = [
    (list(order), np.array(signs))
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1.0, -1.0), repeat=3)
    if determinant(IDENTITY[list(order)]) * math.prod(signs) > 0
]
_KINDS = {
    (True, True): "compound",
    (True, False): "type I",
    (False, True): "type II",
    (False, False): "non-conventional",
}


class Twin(NamedTuple):
    """Q U[partner] - U[variant] = a⊗n, for some rotation Q."""

    variant: int
    partner: int
    a: np.ndarray
    n: np.ndarray
    kind: str
    shear: float


class Habit(NamedTuple):
    """R (U[variant] + fraction a⊗n) = I + shape_strain⊗normal, for some rotation R."""

    variant: int
    twin: Twin | None
    fraction: float
    normal: np.ndarray
    shape_strain: np.ndarray


def variants_of(stretch: np.ndarray) -> np.ndarray:
    """The distinct R U Rᵀ, starting with U, which is rid of rounding that breaks its symmetry."""
    alike = [each for each in _turned(stretch) if np.abs(each - stretch).max() < SAME]
    exact = stretch + np.apply_along_axis(math.fsum, 0, alike - stretch) / len(alike)
    found: list[np.ndarray] = []
    for each in _turned(exact):
        if all(np.abs(each - other).max() > ROUNDING for other in found):
            found.append(each + 0.0)
    return np.array(found)


def _turned(stretch: np.ndarray) -> list[np.ndarray]:
    return [stretch[order][:, order] * np.outer(signs, signs) for order, signs in _ROTATIONS]


def twins_of(variants: np.ndarray) -> list[Twin]:
    """Two for each ordered pair of variants that can meet on a plane."""
    metrics = [gram(each) for each in variants]
    twins = []
    for i, j in itertools.permutations(range(len(variants)), 2):
        # Squaring the equation gives this difference as p⊗n + n⊗p, with p = Ua + |a|²n/2.
        difference = metrics[j] - metrics[i]
        if abs(determinant(difference)) > ROUNDING * np.abs(difference).max() ** 2:
            continue
        inverse = cofactors(variants[i]) / determinant(variants[i])
        solutions = sorted(split(difference), key=lambda each: _rank(each[1]))
        mirrors = [_is_mirror(n) for _, n in solutions]
        for k, (p, n) in enumerate(solutions):
            along, across = dot(inverse, p), dot(inverse, n)
            a = along - across * dot(along, across) / dot(across, across)  # keeps the volume
            shear = math.sqrt(dot(a, a) * dot(across, across))
            twins.append(Twin(i, j, a, n, _KINDS[mirrors[k], mirrors[k - 1]], shear))
    return twins


def _is_mirror(normal: np.ndarray) -> bool:
    """Whether it is {100} or {110}."""
    least, middle, most = np.sort(np.abs(normal))
    return bool(least < 1e-6 and min(middle, most - middle) < 1e-6)


def fits_untwinned(stretch: np.ndarray) -> bool:
    return bool(abs(np.linalg.eigvalsh(stretch)[1] - 1) <= ROUNDING)


def made_compatible(stretch: np.ndarray) -> np.ndarray:
    """With the middle stretch set to 1, along with any that equals it. The directions stay."""
    least, middle, most = np.linalg.eigvalsh(stretch).round(9)
    if max(middle - least, most - middle) < 1e-6:
        return IDENTITY
    if min(middle - least, most - middle) < 1e-6:
        value, along = _principal(stretch, least if most - middle < 1e-6 else most)
        return IDENTITY + (value - 1) * along
    value, along = _principal(stretch, middle)
    return stretch + (1 - value) * along


def _principal(stretch: np.ndarray, value: float) -> tuple[float, np.ndarray]:
    """The single principal stretch near `value`, and e⊗e for its direction."""
    for _ in range(4):  # Newton's method on the characteristic polynomial
        shifted = stretch - value * IDENTITY
        along = cofactors(shifted)
        slope = math.fsum(along.diagonal())
        value += determinant(shifted) / slope
    return value, along / slope


def cofactor_conditions(stretch: np.ndarray, twin: Twin) -> tuple[float, float, float]:
    """Twins of every fraction fit the austenite if these are 0, 0 and at least 0."""
    metric = gram(stretch)
    second = dot(dot(stretch, twin.a), dot(cofactors(metric - IDENTITY), twin.n))
    third = np.trace(metric) - determinant(metric) - dot(twin.a, twin.a) / 4 - 2
    return float(np.linalg.eigvalsh(stretch)[1] - 1), float(second), float(third)


def habits_from(variants: np.ndarray, twins: list[Twin]) -> list[Habit]:
    """In the order of the majority variant, its twins, and the normals' components."""
    if fits_untwinned(variants[0]):
        return [habit for i, each in enumerate(variants) for habit in _planes(each, i, None, 0.0)]
    habits: list[Habit] = []
    for twin in twins:
        stretch = variants[twin.variant]
        fraction = _fraction(stretch, twin)
        if fraction is None or (fraction == 0.5 and twin.variant > twin.partner):  # listed already
            continue
        habits += _planes(
            stretch + fraction * np.outer(twin.a, twin.n), twin.variant, twin, fraction
        )
    return habits


def _fraction(stretch: np.ndarray, twin: Twin) -> float | None:
    """The f up to 1/2 that makes a principal stretch of U + f a⊗n equal to 1.

    det(FᵀF - I) is misfit + f (1 - f) slope. Nothing is divided by the misfit, which vanishes as
    the middle stretch nears 1.
    """
    strain = gram(stretch) - IDENTITY
    misfit = determinant(strain)
    slope = 2 * float(dot(dot(stretch, twin.a), dot(cofactors(strain), twin.n)))
    if misfit * slope >= 0 or (product := -misfit / slope) > 0.25 + ROUNDING:
        return None
    return 0.5 if product > 0.25 - ROUNDING else 2 * product / (1 + math.sqrt(1 - 4 * product))


def _planes(mean: np.ndarray, variant: int, twin: Twin | None, fraction: float) -> Iterator[Habit]:
    """FᵀF - I is p⊗m + m⊗p with p = b + |b|²m/2, and b·m is the change of volume."""
    swelling = determinant(mean) - 1
    for p, m in sorted(split(gram(mean) - IDENTITY), key=lambda each: _rank(each[1])):
        yield Habit(variant, twin, fraction, m, p + (swelling - dot(p, m)) * m)


def _rank(normal: np.ndarray) -> list[float]:
    """Rounded, so that components which symmetry makes equal are ties."""
    return (-normal).round(7).tolist()
