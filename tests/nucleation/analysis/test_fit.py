"""`fit_model`, on files from a plain simulator. benchmarks/fit.py does the same at full size."""

import json
from pathlib import Path

import numpy as np
import pytest

from nucleation import InputError, fit_model, load, plots, read_catalog, simulate
from nucleation.inference.estimates import ParameterEstimate
from nucleation.inference.posterior import posterior_of
from nucleation.inference.prior import Prior
from tests.support import plain_lab, whole_lab
from tests.support.lab_instrument import Furnace
from tests.support.notes import values_of
from tests.support.paths import INPUTS, reference_file

QUICK = {"simulations": 300, "workers": 1}  # in this process, which keeps the specimens
LAB = plain_lab.hits(0, delta=0.08, trigger=0.3, count=1000, dead=1e-4, delay=0.01)


@pytest.fixture(scope="module")
def fit():
    return fit_model(LAB, **QUICK)


@pytest.mark.slow
def test_intervals_cover_and_the_model_is_kept():
    """Of 12 intervals that each miss one time in twelve at worst, under 4 miss 99% of the time."""
    missed = 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        truth = {"delta": 0.02 * 10 ** rng.random(), "trigger": rng.uniform(0, 0.5)}
        found = fit_model(plain_lab.hits(seed, count=600, **truth), **QUICK).intervals
        missed += sum(
            not (n in found and found[n][0] <= v <= found[n][1]) for n, v in truth.items()
        )
        assert (
            "delta" not in found or found["delta"][1] / found["delta"][0] < 20
        )  # of a prior of 60
    assert missed < 4


def test_the_regression_gives_a_known_posterior():
    rng = np.random.default_rng(0)
    unknowns = rng.random((800, 2))
    summaries = np.column_stack([unknowns[:, 0] + rng.normal(0, 0.05, 800), rng.random((800, 5))])
    known, idle = posterior_of(unknowns, summaries, np.full(6, 0.5)).samples.T
    assert abs(known.mean() - 0.5) < 4 * 0.05 / len(known) ** 0.5
    assert abs(known.std() / 0.05 - 1) < 4 / (2 * len(known)) ** 0.5
    assert "fills the prior" in ParameterEstimate.of(idle, Prior(0, 1)).caution
    assert "lower edge" in ParameterEstimate.of(np.clip(known - 0.45, 0, 1), Prior(0, 1)).caution


@pytest.mark.slow
def test_independent_hits_are_rejected_and_get_no_parameters(cli):
    plain_lab.save("<b>hits.csv", plain_lab.independent(0, count=1000))
    found = cli.json("fit", "<b>hits.csv", "--simulations", 300, "--out", "out")
    assert not found["explains"] and found["estimates"] == found["intervals"] == {}
    assert "likeness" in found["verdict"] and not Path("out/scenario.toml").exists()
    page = Path("out/report.html").read_text("utf-8")
    assert "&lt;b&gt;hits.csv" in page and "<b>" not in page and "<h2>Parameters" not in page


@pytest.mark.slow
def test_a_wrong_energy_law_is_named():
    result = fit_model(LAB | {"Energy": LAB["Energy"] ** 0.75}, **QUICK)
    assert [check.name for check in result.checks if not check.passes] == ["energy"]
    with pytest.raises(InputError, match="does not explain"):
        result.estimates["delta"]


@pytest.mark.slow
def test_gain_units_and_workers_change_nothing(fit):
    other = {
        "Time [ms]": 1000 * LAB["Time [s]"] + 5000,
        "Amplitude [dB]": LAB["Amplitude [dB]"] + 14,
        "Energy": 7 * LAB["Energy"],
    }
    again = fit_model(other, simulations=300, workers=1)
    for name, interval in fit.intervals.items():
        assert again.intervals[name] == pytest.approx(interval, rel=0.02)
    assert fit_model(LAB, simulations=300, workers=2).intervals == fit.intervals
    assert fit_model(LAB, seed=1, **QUICK).intervals != fit.intervals


@pytest.mark.slow
def test_a_smooth_distortion_of_time_changes_little(fit):
    """With so few trials, two fits differ by chance by a seventh of an interval (one sigma)."""
    bent = fit_model(LAB | {"Time [s]": LAB["Time [s]"] ** 0.4}, **QUICK)
    for name, (low, high) in fit.intervals.items():
        assert abs(bent.estimates[name] - fit.estimates[name]) < 3 * (high - low) / 7


@pytest.mark.slow
def test_without_times_there_is_delta_alone():
    result = fit_model({"Amplitude [dB]": np.sort(LAB["Amplitude [dB]"])}, **QUICK)
    low, high = result.intervals["delta"]
    assert low < 0.08 < high and [check.name for check in result.checks] == ["sizes"]
    with pytest.raises(InputError, match="times"):
        result.intervals["trigger"]


def test_the_tradeoff_passes_through_the_estimate(fit):
    curve = fit.tradeoff
    assert curve.delta_at(1, 0.5) == pytest.approx(fit.estimates["delta"], rel=0.03)
    assert curve.delta_at(0.9, 0.5) > curve.delta_at(1, 0.5) > curve.delta_at(1, 0.35)
    assert "two directions" in curve.words
    assert fit.tradeoff is not None and len(plots.envelopes(fit).axes) == 7


@pytest.mark.slow
def test_the_command_writes_a_scenario_that_runs(cli):
    plain_lab.save("hits.csv", LAB)
    arguments = "--simulations", 300, "--trigger", 0.3, "--delta", "0.02,0.2", "--grains", 2
    text = cli("fit", "hits.csv", *arguments, "--out", "out")
    found = json.loads(Path("out/fit.json").read_text("utf-8"))
    assert found["intervals"]["trigger"] == [0.3, 0.3] and "fixed" in text
    assert found["priors"]["delta"] == [0.02, 0.2]
    cli("run", "out/scenario.toml", "--out", "again")
    again = load("again").parameters
    assert (again["delta"], again["settings"]["trigger"]) == (found["estimates"]["delta"], 0.3)
    page = Path("out/report.html").read_text("utf-8")
    assert page.count('src="data:image/png') == 5 == page.count("src=")
    assert "exists already" in cli.refuses("fit", "hits.csv", "--out", "out")


@pytest.mark.slow
def test_a_whole_recording_is_fitted_on_its_first_cooling():
    effects = {name: value for each in whole_lab.EFFECTS.values() for name, value in each.items()}
    lab = whole_lab.Lab(**effects, hits=1500)
    result = fit_model(whole_lab.recording(0, lab), **QUICK)
    for name, (low, high) in result.intervals.items():
        assert low < getattr(lab, name) < high
    assert result.explains and result.observed.catalog["time"][-1] < Furnace(lab).turn
    notes = result.observed.metadata.notes
    assert values_of(notes, "one-leg-fitted") == {"direction": "cooling", "cycle": 1}
    assert values_of(notes, "durations")["ring_down"] > 0


@pytest.mark.slow
def test_a_run_can_be_fitted():
    run = simulate(model="cooling", delta=0.1, seed=1, min_length=0.008)
    low, high = fit_model(run, hit_time=1e-5, **QUICK).intervals["delta"]
    assert low < 0.1 < high


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["few.csv"], "too few hits: 100"),
        (["hits.csv", "--delta", "0,05"], "two such as"),
        (["hits.csv", "--delta", "0.2,0.1"], "at least 0.2"),
        (["hits.csv", "--hit-time", 1], "leave out --hit-time"),
        (["flat.csv"], "spans only"),
        ([INPUTS / "twochan.csv"], "--merge"),
    ],
)
def test_refusals(cli, arguments, complaint):
    plain_lab.save("hits.csv", LAB)
    plain_lab.save("few.csv", {name: values[:100] for name, values in LAB.items()})
    plain_lab.save("flat.csv", LAB | {"Amplitude [dB]": 40 + LAB["Amplitude [dB]"] % 3})
    assert complaint in cli.refuses("fit", *arguments)


@pytest.mark.slow
def test_keywords_for_reading_do_not_go_unheeded_in_silence():
    catalog = read_catalog(LAB)
    with pytest.raises(InputError, match="give it to read_catalog"):
        fit_model(catalog, ramp="320K,-1K/min")
    assert "has been read: time_unit" in " ".join(
        fit_model(catalog, time_unit="ms", **QUICK).reading
    )


@pytest.mark.slow
def test_a_bearing_is_no_martensite():
    assert not fit_model(reference_file("instruments/bearing.pridb"), **QUICK).explains
