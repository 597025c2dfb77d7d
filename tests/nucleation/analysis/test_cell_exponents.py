"""The exponent, the analysis and the fit of plates with habits."""

import json
import tomllib

import numpy as np
import pytest
from click.testing import CliRunner

import nucleation
from nucleation import Signal, analyze, detect, fit_model, simulate
from nucleation.acoustics.plates import plates_of
from nucleation.cli.theory import theory
from nucleation.scenario import scenario_text
from nucleation.theory import length_exponent
from nucleation.theory.exponent import rough_exponent
from nucleation.theory.population import ROUGH, simulated_exponent
from processes.base.errors import InputError
from tests.support.marks import slow
from tests.support.notes import codes
from tests.support.samples import family

# From a separate implementation, which thinned the whole tree by weights; each to 0.002.
PLANE = [(2, 1.470), (3, 1.687), (4, 1.750), (6, 1.790), (180, 1.821)]
SOLID = [(family(1, 0, 0), 2.209), (family(1, 1, 1), 2.485), (family(1, 1, 0), 2.614)]


@pytest.mark.parametrize(
    ("habits", "expected"), [PLANE[1], *slow(PLANE[0], *PLANE[2:], *SOLID, ("steel", 2.749))]
)
def test_reference_exponents(habits, expected):
    a = simulated_exponent(0.05, habits, ROUGH)
    assert a.error < 0.006
    assert abs(a - expected) < 3.5 * np.hypot(a.error, 0.002)


@pytest.mark.slow
@pytest.mark.parametrize("delta", [0.05, 0.3])
def test_two_directions_have_the_operators_exponent(delta):
    a = length_exponent(delta, habits=[[1, 0], [0, 1]])
    assert a.error < 0.002
    assert abs(a - length_exponent(delta, rule="fill")) < 3.5 * a.error
    assert a == length_exponent(delta, habits=2)


def test_weights_act_as_p_does():
    a = simulated_exponent(0.1, {"normals": [[1, 0], [0, 1]], "weights": [3, 7]}, ROUGH)
    assert abs(a - length_exponent(0.1, 0.3, "fill")) < 3.5 * a.error


@pytest.mark.slow
def test_the_error_is_the_scatter_over_seeds():
    found = [simulated_exponent(0.1, 4, ROUGH, seed) for seed in range(12)]
    ratio = np.std(found, ddof=1) / np.sqrt(np.mean([a.error**2 for a in found]))
    assert abs(np.log(ratio)) < 3.5 / np.sqrt(2 * 11)


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"habits": 1}, "independent normals"),
        ({"habits": [[1, 0, 0], [0, 1, 0], [1, 1, 0]]}, "independent normals"),
        ({"habits": 3, "p": 0.4}, "p is for rectangles"),
        ({"habits": 3, "rule": "tile"}, "is for rectangles"),
        ({"habits": 3, "delta": 0}, "0.001"),
        ({"habits": "brass"}, "NiTi"),
    ],
)
def test_what_has_no_exponent_is_refused(keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        length_exponent(**keywords)


@pytest.mark.slow
def test_a_runs_rough_exponent_is_never_that_of_rectangles():
    parameters = simulate(habits=3, min_length=0.5, seed=1).parameters
    assert rough_exponent(parameters) == pytest.approx(1.687, abs=3.5 * ROUGH)
    assert rough_exponent(parameters | {"stress": 1.0}) is None
    assert rough_exponent(parameters | {"habits": "NiTi"}) is None


def test_the_command():
    found = json.loads(CliRunner().invoke(theory, ["--habits", "3", "--json"]).stdout)
    assert found["length_exponent"] == length_exponent(habits=3)
    refused = CliRunner().invoke(theory, ["--habits", "3", "--exponent", "1.5"])
    assert "leave out --exponent" in str(refused.exception)


@pytest.mark.parametrize("stop", [{"min_length": 0.1}, {"min_length": 0.04, "max_events": 600}])
@pytest.mark.parametrize(("habits", "size"), [(5, "area"), ("steel", "area"), ("steel", "volume")])
def test_no_plate_is_missing_above_a_floor(habits, size, stop):
    keywords, signal = {"habits": habits, "grains": 3, "delta": 0.1, "seed": 4}, Signal(size)
    plates = plates_of(simulate(**keywords, **stop), signal)
    deeper = plates_of(simulate(**keywords, min_length=0.03), signal)
    missing = ~np.isin(deeper["rectangle"], plates["rectangle"])
    assert {size, "length", "thickness", "amplitude", "energy"} <= {*plates.metadata.floors}
    for name, floor in plates.metadata.floors.items():
        assert floor / 100 < deeper[name][missing].max() < floor


@pytest.mark.parametrize("habits", [3, "steel"])
def test_avalanches_add_up_to_what_transformed(habits):
    run = simulate(habits=habits, min_length=0.1, seed=2)
    avalanches = detect(run, hit_time=1.0)
    assert len(avalanches) < run.n_events
    assert avalanches["size"].sum() == pytest.approx(run.covered_fraction)


@pytest.mark.slow
def test_volumes_are_calibrated_pooled_and_give_no_delta():
    runs = [simulate(habits="steel", delta=0.1, min_length=0.04, seed=seed) for seed in (1, 2)]
    result = analyze(
        runs, threshold=1e-12, signal_size="volume", column="size", bootstrap=20, infer_delta=True
    )
    fit = result.catalogs[0].fits["size"]
    assert abs(fit.exponent - 1 - length_exponent(0.1, habits="steel") / 3) < 3.5 * fit.error < 0.7
    assert fit.bias and not fit.delta and "--habits" in fit.no_delta
    assert not result.realisations[0].delta and "model B, steel, delta 0.1" in str(result)


def test_flat_plates_have_no_volume():
    for keywords in ({}, {"habits": 3}):
        with pytest.raises(InputError, match="no volume"):
            analyze(simulate(min_length=0.2, seed=1, **keywords), signal_size="volume")


@pytest.mark.slow
def test_a_fit_with_habits_finds_delta():
    run = simulate(model="cooling", habits=4, grains=2, delta=0.1, min_length=0.02, seed=1)
    fit = fit_model(run, habits=4, grains=2, simulations=300, workers=1)
    logs = np.log(fit.found["delta"].samples)
    assert abs(np.log(fit.estimates["delta"] / 0.1)) < 3.5 * logs.std() < np.log(0.3 / 0.005)
    assert "4 directions, 2 grains" in fit.assumptions and len(fit.tradeoff.powers) == 1
    assert fit.tradeoff.delta_at(1, 0.5) == pytest.approx(fit.estimates["delta"], rel=0.1)
    assert simulate(**fit.keywords).parameters["habits"] == 4
    assert "other-geometry" not in codes(fit.warnings) and not fit.tradeoff.two_directions
    assert "other-geometry" in codes(fit_model(run, simulations=300, workers=1).warnings)


@pytest.mark.parametrize("keywords", [{"p": 0.4}, {"rule": "tile"}, {"signal_size": "volume"}])
def test_a_fit_refuses_what_does_not_suit_its_habits(keywords):
    with pytest.raises(InputError, match=r"for rectangles|no volume"):
        fit_model("unread.csv", habits=3, **keywords)


def test_a_scenario_keeps_habits():
    habits = nucleation.crystals.habits_of("steel")
    keywords = {"habits": habits, "grains": 2, "settings": {"trigger": 0.1}, "delta": 0.1}
    assert tomllib.loads(scenario_text(keywords, "A fit.")) == keywords
