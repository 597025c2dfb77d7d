"""The structure function, the seminorm and the spectrum, on functions for which they are known."""

import numpy as np
import pytest
from scipy import integrate

from nucleation.regularity.fields import seminorm, seminorm_distances, structure_functions
from nucleation.regularity.slopes import slope_of
from nucleation.regularity.spectrum import spectrum
from tests.support.checks import SIGMAS, assert_mean


def assert_close(slope, truth):
    assert abs(slope.value - truth) < SIGMAS * slope.sampling_error < 0.3 * abs(truth)


def jump(points):
    return points[:, 0] > 0.5


def cantor_signs(points):
    """±1 on the gaps of the middle-thirds set, whose jumps have box dimension 1 + log 2 / log 3."""
    x, signs = points[:, 0], np.zeros(len(points))
    for level in range(25):
        digit, x = np.divmod(3 * x, 1)
        signs = np.where((signs == 0) & (digit == 1), (-1.0) ** level, signs)
    return signs


def weierstrass(points):
    """Hölder of order 0.3 and no better."""
    return sum(
        2 ** (-0.3 * n) * np.sin(2**n * points @ [np.cos(n), np.sin(n)] * 7 + n) for n in range(40)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("field", "p", "radii", "truth"),
    [
        (jump, 1, np.geomspace(5e-4, 1e-2, 5), 1),
        (jump, 3, np.geomspace(5e-4, 1e-2, 5), 1),
        (lambda points: np.sin(3 * points), 2, np.geomspace(1e-7, 1e-4, 4), 2),
        (cantor_signs, 1, 3.0 ** -np.arange(5, 12), 1 - np.log(2) / np.log(3)),
        (weierstrass, 2, 4.0 ** -np.arange(7, 12), 0.6),
    ],
)
def test_thresholds_of_known_fields(field, p, radii, truth):
    samples = 30_000 if field is weierstrass else 200_000
    assert_close(structure_functions(field, radii, [p], samples)[0].slope(), truth)


@pytest.mark.slow
def test_seminorm_of_a_jump():
    sp, (structure,) = 0.4, structure_functions(jump, seminorm_distances(1e-4), [1], 400_000)

    def pairs(turn, r):  # the measure of the points whose partner is inside and across the jump
        dx, dy = r * np.cos(turn), r * np.sin(turn)
        return 4 * max(min(dx, 1 - dx), 0) * max(1 - dy, 0) * r ** (-1 - sp)

    truth = integrate.dblquad(pairs, 0, 2**0.5, 0, np.pi / 2, epsabs=1e-3, epsrel=1e-3)[0]
    assert seminorm(structure, sp, 1)[0] == pytest.approx(truth, rel=0.02)  # 14 radii over 0.1
    assert seminorm(structure, 1.3, 1)[0] == np.inf


@pytest.mark.slow
@pytest.mark.parametrize(("field", "truth"), [(jump, 1), (weierstrass, 0.6)])
def test_spectra_of_known_fields(field, truth):
    k, energy = spectrum(field, 2**11, 200)
    assert_close(slope_of(k[k > 30], energy[:, k > 30]), -truth)


def test_spectrum_has_the_right_energy_and_no_floor_of_noise():
    def field(points):  # a resolved wave of energy 1/2 on every chord, and unresolved twins
        along = np.linalg.norm(points - points[0], axis=1)
        return np.sin(2 * np.pi * 48 * along) + np.sign(np.sin(1e9 * points[:, 0]))

    k, energy = spectrum(field, 2**12, 64)
    assert_mean(energy, np.where(np.abs(k - 45) < 5, 0.5, 0), 1e-3)
