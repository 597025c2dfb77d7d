"""The wells SO(2)F and SO(2)F⁻¹ with F = [[1, γ], [0, 1]], and their quasiconvex hull.

Functions of a gradient take one 2 by 2 matrix or any stack of them.
"""

import logging
import math

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import InputError, check_number

PAPERS_M = np.diag([0.939, 1.064]) / math.sqrt(0.939 * 1.064)
LEAST_DEFICIT = 1e-8  # nearer the hull's edge, double precision cannot carry the construction
LEAST_GAMMA, MOST_GAMMA = 1e-3, 10.0


def check_gamma(gamma: float) -> float:
    return check_number("gamma", gamma, LEAST_GAMMA, MOST_GAMMA, closed=True)


def _matrices(name: str, value: ArrayLike) -> np.ndarray:
    try:
        matrices = np.asarray(value, float)
    except (TypeError, ValueError):
        matrices = np.empty(0)
    if matrices.shape[-2:] != (2, 2) or not np.isfinite(matrices).all():
        raise InputError(f"{name} must be a 2 by 2 matrix of finite numbers, not {value!r:.80}")
    return matrices


def wells(gamma: float) -> np.ndarray:
    """The two wells, up to rotation.

    Args:
        gamma: The shear γ of the two wells.

    Returns:
        F = [[1, γ], [0, 1]] and F⁻¹, of shape (2, 2, 2).
    """
    gamma = check_gamma(gamma)
    return np.array([[[1, gamma], [0, 1]], [[1, -gamma], [0, 1]]], float)


def cauchy_green(gradient: ArrayLike) -> np.ndarray:
    """The Cauchy-Green tensor C = GᵀG.

    Args:
        gradient: A 2 by 2 matrix, or any stack of them.

    Returns:
        C, in the shape of `gradient`.
    """
    matrices = _matrices("gradient", gradient)
    return matrices.swapaxes(-1, -2) @ matrices


def deficits(gradient: ArrayLike, gamma: float) -> np.ndarray:
    """The deficits 1 - C11 and 1 - C22 / (1 + γ²), which both vanish only on the wells.

    Args:
        gradient: A 2 by 2 matrix, or any stack of them.
        gamma: The shear γ of the two wells.

    Returns:
        1 - C11 and 1 - C22/(1 + γ²), on the last axis.
    """
    bounds = np.array([1, 1 + check_gamma(gamma) ** 2])
    return 1 - np.diagonal(cauchy_green(gradient), axis1=-2, axis2=-1) / bounds


def in_hull(gradient: ArrayLike, gamma: float, slack: float = 1e-10) -> np.ndarray:
    """Whether a gradient is in the wells' hull: det G = 1, and neither deficit is negative.

    Args:
        gradient: A 2 by 2 matrix, or any stack of them.
        gamma: The shear γ of the two wells.
        slack: The amount by which the determinant or a deficit may miss its limit.

    Returns:
        A truth value for each matrix.
    """
    unit = np.abs(np.linalg.det(_matrices("gradient", gradient)) - 1) <= slack
    return unit & (deficits(gradient, gamma) >= -slack).all(axis=-1)


def well_distance(
    first: complex | np.ndarray, second: complex | np.ndarray, gamma: float
) -> np.ndarray:
    """The distance to the wells, for a gradient with these complex columns, scalars or arrays.

    The nearest rotation is built explicitly: the closed form loses half its digits near a well.
    """
    column = np.copysign(gamma, (first.conjugate() * second).real) + 1j
    rotation = first + second * column.conjugate()
    rotation = rotation * (1 / np.sqrt(rotation.real**2 + rotation.imag**2))
    one, two = first - rotation, second - rotation * column
    return np.sqrt(one.real**2 + one.imag**2 + two.real**2 + two.imag**2)


def distance_to_wells(gradient: ArrayLike, gamma: float) -> np.ndarray:
    """The Frobenius distance to the nearer well.

    Args:
        gradient: A 2 by 2 matrix, or any stack of them.
        gamma: The shear γ of the two wells.

    Returns:
        A number for each matrix.
    """
    matrices = _matrices("gradient", gradient)
    columns = matrices[..., 0, :] + 1j * matrices[..., 1, :]
    return well_distance(columns[..., 0], columns[..., 1], check_gamma(gamma))


def from_cauchy_green(c11: float, c22: float, sign: int = 1) -> np.ndarray:
    """The symmetric M of determinant 1 that has a given C = MᵀM.

    Args:
        c11: The entry C11 of the Cauchy-Green tensor.
        c22: The entry C22 of that tensor. Its product with `c11` is at least 1.
        sign: The sign of the entry C12: 1 or -1.

    Returns:
        M, a 2 by 2 matrix.
    """
    c11, c22 = check_number("c11", c11, 0), check_number("c22", c22, 0)
    if c11 * c22 < 1 - 1e-12:
        raise InputError(f"c11 * c22 must be at least 1 when det M = 1, not {c11 * c22:g}")
    c12 = math.copysign(math.sqrt(max(c11 * c22 - 1, 0)), check_number("sign", sign))
    return np.array([[c11 + 1, c12], [c12, c22 + 1]]) / math.sqrt(c11 + c22 + 2)


def from_laminate(lam: float, mu: float, gamma: float) -> np.ndarray:
    """The symmetric M of a laminate of laminates.

    Args:
        lam: The share of F in a horizontal twin, whose rest is F⁻¹.
        mu: The share of that twin in a vertical laminate, whose rest is the twin's mirror image.
        gamma: The shear γ of the two wells.

    Returns:
        M, a 2 by 2 matrix.
    """
    lam, mu = (check_number(n, v, 0, 1, closed=True) for n, v in (("lam", lam), ("mu", mu)))
    shear = check_gamma(gamma) * (2 * lam - 1)
    c22, c12 = 1 + shear**2, (2 * mu - 1) * shear
    return from_cauchy_green((1 + c12**2) / c22, c22, 1 if c12 >= 0 else -1)


def laminate_coordinates(M: ArrayLike, gamma: float) -> tuple[float, float]:
    """The inverse of `from_laminate`.

    Args:
        M: A 2 by 2 matrix inside the hull of the wells.
        gamma: The shear γ of the two wells.

    Returns:
        (lam, mu) with lam >= 1/2; (1 - lam, 1 - mu) is the same laminate.
    """
    if _matrices("M", M).ndim != 2 or not in_hull(M, gamma):
        raise InputError(f"M must be one matrix of the hull to be a laminate. {_allowed(gamma)}")
    (_, c12), (_, c22) = cauchy_green(M)
    shear = math.sqrt(max(c22 - 1, 0))
    mu = (1 + c12 / shear) / 2 if shear else 0.5
    return min((1 + shear / gamma) / 2, 1.0), float(np.clip(mu, 0, 1))


def checked_boundary(M: ArrayLike | None, gamma: float) -> np.ndarray:
    """M as it will be used: of determinant 1, and strictly inside the hull."""
    given = PAPERS_M if M is None else _matrices("M", M)
    if given.ndim != 2:
        raise InputError(f"M must be one 2 by 2 matrix, not an array of shape {given.shape}")
    determinant = float(np.linalg.det(given))
    if not abs(determinant - 1) <= 0.01 + 1e-12:
        raise InputError(f"M has determinant {determinant:.6g}. {_allowed(gamma)}")
    used = given / math.sqrt(determinant)
    if (least := deficits(used, gamma).min()) < LEAST_DEFICIT:
        where = "outside the hull" if least < -LEAST_DEFICIT else "on the hull's edge"
        why = ", as the identity does: a simple twin, with no room to refine" * np.allclose(
            used, np.eye(2)
        )
        c11, c22 = np.diag(cauchy_green(used))
        raise InputError(
            f"{'the default ' * (M is None)}M lies {where}{why} "
            f"(C11 = {c11:.9g}, C22 = {c22:.9g}). {_allowed(gamma)}"
        )
    if abs(determinant - 1) > 1e-9:
        logging.getLogger("nucleation").warning(
            "M has determinant %.6g and was rescaled to determinant 1.", determinant
        )
    return used


def _allowed(gamma: float) -> str:
    stretch = (1 + gamma**2) ** 0.25
    digits = 3 + max(0, math.ceil(-2 * math.log10(gamma)))
    return (
        f"For gamma = {gamma:g}, M needs a determinant within 1% of 1, and C = M'M needs C11 < 1 "
        f"and C22 < {1 + gamma**2:.8g}; try M = [[{1 / stretch:.{digits}f}, 0], "
        f"[0, {stretch:.{digits}f}]]"
    )
