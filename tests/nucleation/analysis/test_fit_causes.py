"""A fit's advice helps when it is followed, and a rival without plates is not taken for them."""

from dataclasses import replace

import numpy as np
import pytest

from nucleation import fit_model, plots
from nucleation.inference.rejection_causes import doubt_about
from nucleation.inference.rival import PlateFree, Sign
from tests.support import lab_sources, plain_lab, whole_lab

QUICK = {"simulations": 300, "workers": 1}
LAB = whole_lab.Lab(hits=1500)


def advised(columns, name, **keywords):
    """The fit after following the first advice, which must name this cause."""
    fit = fit_model(columns, **QUICK, **keywords)
    assert not fit.explains and fit.causes[0].name == name and not fit.favours_plates
    (flag, value), *_ = fit.causes[0].keywords.items()
    flag = "--" + flag.replace("_", "-")
    assert (f"Try without {flag}" if value is None else f"Try {flag} {value}") in fit.verdict
    assert fit.to_json()["causes"][0]["keywords"] == fit.causes[0].keywords
    again = fit_model(columns, **QUICK, **keywords | fit.causes[0].keywords)
    logs = np.log(again.found["delta"].samples / LAB.delta)
    assert abs(logs.mean()) < 3.5 * logs.std() and not again.causes
    return again


@pytest.mark.slow
def test_a_heating_leg_without_temperatures_is_cut_off():
    lab = replace(LAB, heating=True)
    again = advised(whole_lab.recording(1, lab), "heating", grains=1)
    assert again.observed.catalog["time"][-1] < whole_lab.Furnace(lab).turn + 1000
    assert len(again.observed.hits) > 0.8 * lab.hits and doubt_about(again.observed) is None


@pytest.mark.slow
def test_another_signal_law_is_given_its_power():
    columns = whole_lab.recording(0, LAB)
    again = advised(columns | {"Energy [aJ]": columns["Energy [aJ]"] ** 0.75}, "signal law")
    assert again.signal.energy_power == pytest.approx(1.5, rel=0.05)


@pytest.mark.slow
def test_more_noise_than_is_allowed_for_is_cut_off():
    columns, rng = whole_lab.recording(0, LAB), np.random.default_rng(0)
    time, level = columns["Time [s]"], columns["Amplitude [dB]"]
    noisy = {
        "Time [s]": np.append(time, rng.choice(time, 2500) + rng.normal(0, 10, 2500)),
        "Amplitude [dB]": np.append(level, np.floor(40 + rng.exponential(1.5, 2500))),
    }
    advised(noisy, "noise")


@pytest.mark.slow
def test_several_grains_are_asked_for():
    advised(whole_lab.recording(0, replace(LAB, grains=30, spread=20.0)), "grains", grains=1)


@pytest.mark.slow
def test_a_stationary_process_is_named():
    fit = fit_model(plain_lab.independent(0, count=600), **QUICK)
    assert doubt_about(fit.observed).name == "stationary"
    assert doubt_about(fit.observed).words[1:] in fit.verdict


@pytest.mark.slow
def test_without_times_only_a_power_law_is_claimed():
    levels = plain_lab.independent(0, count=600)["Amplitude [dB]"]
    fit = fit_model({"Amplitude [dB]": levels}, **QUICK)
    assert "only a power law" in fit.verdict and "only if plates" in fit.verdict
    assert fit.rival is None and fit.to_json()["favours_plates"] is False


@pytest.mark.slow
def test_plates_are_told_from_the_rival_and_the_rival_is_not(tmp_path):
    plates = fit_model(whole_lab.recording(0, LAB), **QUICK)
    assert plates.favours_plates and plates.rival.told_apart
    assert plates.to_json()["rival"]["signs"]["equal"]["shown"]
    rival = fit_model(whole_lab.recording(0, LAB, lab_sources.plate_free), **QUICK)
    assert not rival.favours_plates and "only if plates are the cause" in rival.verdict
    plots.fit_report(rival, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "only if plates are the cause" in page and "NiTi by volume" in page


def test_the_rival_has_its_exponent_and_its_share_of_aftershocks():
    drawn = {"exponent": 0.8, "haste": 1.25, "power": 2, "spread": 0, "branching": 0.4}
    drawn |= {"growth": 0, "reach": 30, "delay": 0.01, "theta": 2}
    found = PlateFree(0.8).plates(drawn, 10_000, 20_000, np.random.default_rng(0))
    alone = found["lag"] == 0
    logs = np.log(found["amplitude"][alone] / found["amplitude"].min())
    assert abs(0.8 * logs.mean() - 1) < 4 / len(logs) ** 0.5
    # A cascade of Poisson broods has a mean size of 1 / (1 - n), and a variance of n / (1 - n)^3.
    assert abs(len(found) / alone.sum() - 1 / 0.6) < 4 * (0.4 / 0.6**3 / alone.sum()) ** 0.5


def test_a_sign_far_beyond_plates_too_counts_for_nothing():
    rival, plates = np.array([-2.0, 2.0]), np.array([3.0, 9.0])
    shown = [Sign(observed, 3.5, rival, plates).shown for observed in (3, 6, 25)]
    assert shown == [False, True, False]
