"""A material from pulls, from loops, or from both."""

from dataclasses import replace

import numpy as np
import pytest

from nucleation import InputError, calibrate, cycle
from nucleation.cycles import reading
from tests.support.pulls import PLATEAUS, as_recorded, flag

STRAIN, STRESS = flag(*PLATEAUS[40])


def saved(path, header, *columns):
    np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize("sign", [1, -1])
def test_idle_rows_slack_and_a_spike_are_taken_out(sign, tmp_path):
    strain, stress = as_recorded(STRAIN, STRESS, 1)
    path = saved(
        tmp_path / "wire 40C.csv",
        "Strain (%),Force (kN)",
        sign * 100 * strain,
        sign * stress * 2e-3,
    )
    with pytest.raises(InputError, match="`area`"):
        reading.tests_of(path)
    _, (pull,) = reading.tests_of(path, area=2)
    assert (pull.temperature, pull.modulus) == pytest.approx((313.15, 60_000), rel=0.01)
    peak = pull.turns[1]
    expected = np.interp(sign * pull.strain[:peak], STRAIN[:200], STRESS[:200])
    assert sign * pull.load[:peak] == pytest.approx(expected, abs=4) and len(pull.turns) == 3


def test_a_pull_needs_its_temperature_and_one_sign(tmp_path):
    path = saved(tmp_path / "wire.csv", "strain,Stress (MPa)", STRAIN, STRESS)
    with pytest.raises(InputError, match="`temperature`"):
        reading.tests_of(path)
    assert reading.tests_of(path, temperature="104F")[1][0].temperature == pytest.approx(313.15)
    with pytest.raises(InputError, match="could mean"):
        reading.tests_of(path.rename(tmp_path / "wire-40C.csv"))
    both = {"strain": np.r_[STRAIN, -STRAIN], "load": np.r_[STRESS, -STRESS], "temperature": 300}
    with pytest.raises(InputError, match="tension and compression"):
        reading.tests_of(both)


def test_a_loops_load_keeps_the_unit_of_its_name_or_flag(tmp_path):
    kelvin = np.r_[np.linspace(400, 300, 50), np.linspace(300, 400, 50)]
    strain = 0.03 / (1 + np.exp((kelvin - np.repeat([340, 360], 50)) / 3))
    path = saved(tmp_path / "7.25ksi.csv", "T (K),strain", kelvin, strain)
    for keywords in ({}, {"load": 7.25, "load_unit": "ksi"}):
        assert reading.tests_of(path, **keywords)[0][0].load == pytest.approx(50, abs=0.02)
    saved(path, "T (K),strain,Stress", kelvin, strain, np.full(100, 7.25))
    with pytest.raises(InputError, match="load_unit"):
        reading.tests_of(path)


def pull_at(celsius):
    strain, load = as_recorded(*flag(*PLATEAUS[celsius]), celsius)
    return {"strain": strain, "load": load, "temperature": celsius + 273.15}


@pytest.mark.slow
def test_flags_at_two_temperatures_predict_a_third():
    material = calibrate([pull_at(0), pull_at(100)])
    miss = material.predict_load("40C", STRAIN) - STRESS
    assert np.sqrt(np.mean(miss**2)) < 40
    assert {"ms", "entropy"} <= {*calibrate(pull_at(40), grains=5).undetermined}


TRUTH = {"ms": 250, "scale": 1.1, "hysteresis": 25, "entropy": 0.2, "selection": 3}
TRUTH |= {"efficiency": 0.6, "modulus": 50_000}
SAMPLE = {"habits": "steel", "orientations": "fibre <110> 20", "grains": 300, "delta": 0.1}


@pytest.mark.slow
def test_loops_predict_the_simulated_pulls_of_their_material_and_the_reverse():
    def curve(**path):
        return cycle(**TRUTH, **SAMPLE, **path, min_length=0.15, seed=1).curve[::10]

    loops = [curve(temperatures=[420, 200, 420], load=load) for load in (100, 250, 450)]
    pulls = [curve(temperatures=kelvin, strains=[0, 0.04, 0]) for kelvin in (295, 330)]
    of_loops, of_pulls = (
        calibrate(
            [
                {"temperature": c["temperature"], "strain": c["total_strain"], "load": c["load"]}
                for c in tests
            ],
            **SAMPLE,
        )
        for tests in (loops, pulls)
    )
    # One sample of 300 grains scatters by about 3% of a curve's height.
    miss = of_loops.predict_load(330, pulls[1]["total_strain"]) - pulls[1]["load"]
    assert np.sqrt(np.mean(miss**2)) < 0.05 * pulls[1]["load"].max()
    miss = of_pulls.predict(loops[1]["temperature"], 250) - loops[1]["total_strain"]
    assert np.sqrt(np.mean(miss**2)) < 0.08 * np.ptp(loops[1]["total_strain"])


@pytest.mark.slow
def test_pulls_that_turn_on_the_plateau_do_not_tell_its_length():
    def pulled(celsius, most):
        strain, load = flag(*PLATEAUS[celsius], most=most)
        return {"temperature": celsius + 273.15, "strain": strain, "load": load}

    short = calibrate([pulled(0, 0.03), pulled(40, 0.03)], grains=3)
    assert {"entropy", "efficiency"} <= {*short.undetermined}
    (pull, _) = short.pulls
    stiffened = pull.load + 30_000 * (pull.strain - 0.025).clip(0)
    assert not pull.passes_plateau and replace(pull, load=stiffened).passes_plateau
    with pytest.raises(InputError, match="another temperature"):
        calibrate(pulled(40, 0.03), grains=3).predict_load("60C", [0, 0.02])
