"""`nucleation calibrate`, from a lab's files to a scenario that runs."""

import json
from pathlib import Path

import numpy as np
import pytest

import nucleation
from nucleation import plots

CELSIUS = np.r_[np.linspace(90, -60, 60), np.linspace(-60, 90, 60)]


def percent_at(load):
    middle = np.repeat([0, 30], 60) + load / 7
    noise = np.random.default_rng(load).normal(0, 0.02, 120)
    return 4 * np.tanh(load / 100) / (1 + np.exp((CELSIUS - middle) / 4)) + noise


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "loops").mkdir()
    for load in (50, 100, 200):
        np.savetxt(folder / f"{load} MPa.txt", np.c_[CELSIUS, percent_at(load)])
    return folder


@pytest.mark.slow
def test_the_scenario_runs_with_the_fitted_material(cli, folder, caplog):
    lattice = 'a0 = 3.015\na = "2.889(5)"\nb = 4.12\nc = 4.622\nbeta = 96.8\n'
    Path("mine.toml").write_text(f"[habits]\n{lattice}")
    printed = cli("calibrate", folder, "--habits", "mine.toml", "--grains", 10, "--out", "fit")
    Path("mine.toml").unlink()
    assert lattice in Path("fit/scenario.toml").read_text("utf-8")
    assert Path("fit/scenario.toml").stat().st_size < 1500
    assert all(word in printed for word in ("°C", "95% interval", "50 MPa.txt"))
    assert all(unit in caplog.text for unit in ("in °C", "in percent"))
    fit = json.loads(Path("fit/calibration.json").read_text("utf-8"))
    assert Path("fit/calibration.png").read_bytes().startswith(b"\x89PNG")
    ran = cli.json("cycle", "fit/scenario.toml", "--seed", 1)
    assert (ran["ms"], ran["load"]) == (pytest.approx(fit["estimates"]["ms"]), 200)
    assert ran["temperatures"] == [364, 213, 364]
    assert "exists already" in cli.refuses("calibrate", folder, "--out", "fit")


@pytest.mark.slow
def test_the_figure_holds_the_data_the_fit_and_their_difference(folder):
    material = nucleation.calibrate(folder, grains=10)
    above, below = plots.calibration(material, unit="C").axes
    measured, fitted = above.lines[:2]
    np.testing.assert_allclose(measured.get_xydata(), np.c_[CELSIUS, percent_at(50)], atol=1e-9)
    np.testing.assert_allclose(fitted.get_ydata(), 100 * material.predict(CELSIUS + 273.15, 50))
    np.testing.assert_allclose(below.lines[0].get_ydata(), percent_at(50) - fitted.get_ydata())


def test_bad_flags_name_their_mend(cli, folder):
    assert "one for each" in cli.refuses("calibrate", folder, "--load", 5, "--load", "1GPa")
    assert "cannot be in K" in cli.refuses("calibrate", folder, "--temperature-unit", "K")
    assert "percent" in cli.refuses("calibrate", folder, "--strain-unit", "mm")
