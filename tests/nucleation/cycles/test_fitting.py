import numpy as np
import pytest

import nucleation
from nucleation.cycles.calibration import fit_loops
from nucleation.cycles.mean_loop import play_operator
from nucleation.cycles.reading import Loop
from nucleation.cycles.uncertainty import standard_errors
from tests.support.paths import reference_file

TRUTH = {"ms": 300, "scale": 1.5, "hysteresis": 20, "entropy": 0.3, "efficiency": 0.6}


def test_the_remembered_temperature_is_that_of_clipping_point_by_point():
    path = 300 + np.cumsum(np.random.default_rng(1).normal(0, 3, 777))
    expected = [path[0]]
    for each in path[1:]:
        expected.append(min(max(expected[-1], each - 10), each))
    assert play_operator(path, 10).tolist() == expected


def test_errors_of_a_mean_allow_for_correlation():
    rng, place = np.random.default_rng(1), np.arange(120)
    covariance = np.exp(-abs(place - place[:, np.newaxis]) / 8)
    noise = rng.multivariate_normal(np.zeros(120), covariance, 20)
    error = standard_errors([np.ones((120, 1))] * 20, [*(noise - noise.mean())])[0]
    # Some 150 independent stretches give the error to about 10%. White noise would give a quarter.
    assert error == pytest.approx(np.sqrt(covariance.mean() / 20), rel=0.3)


@pytest.mark.slow
def test_simulated_cycles_are_fitted_and_one_load_leaves_the_entropy_free():
    sample = {"habits": "NiTi", "delta": 0.1, "grains": 200, "min_length": 0.15}
    loops = []
    for load in (30, 300):
        path = {"temperatures": [230, 420, 230], "load": load}
        curves = [nucleation.cycle(**path, **TRUTH, **sample, seed=s).curve for s in range(6)]
        strain = np.mean([curve["strain"] for curve in curves], axis=0)
        loops.append(Loop("", curves[0]["temperature"][::4], strain[::4], load))
    material = fit_loops(loops)
    # One sample's height scatters by 3%, and the entropy, from a difference of two loops, by more.
    assert {name: material.estimates[name] for name in TRUTH} == pytest.approx(TRUTH, rel=0.08)
    assert material.error < 0.01 * np.ptp(loops[1].strain)
    assert not material.undetermined
    assert "entropy" in fit_loops(loops[1:]).undetermined


@pytest.mark.slow
def test_real_loops_are_fitted_and_predicted():
    folder = reference_file("loops")
    habits = nucleation.alloy(a0=3.098, a=3.058, b=4.093, c=4.889, beta=104.12)
    six = nucleation.calibrate(sorted(folder.glob("NiTiHf/*.txt")), habits=habits)
    assert six.error <= 0.00078
    two = fit_loops([loop for loop in six.loops if round(loop.load) in (50, 300)], habits)
    others = [loop for loop in six.loops if round(loop.load) not in (50, 300)]
    misses = np.concatenate([two.predict(o.temperature, o.load) - o.strain for o in others])
    assert np.sqrt(np.mean(misses**2)) <= 0.0014
    cobalt = nucleation.calibrate(sorted(folder.glob("NiTiCo/*.txt")))
    assert cobalt.error <= 0.0014
    assert any("unphysical" in note for note in cobalt.notes)
