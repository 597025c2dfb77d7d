"""Loops as labs save them."""

import numpy as np
import pandas as pd
import pytest

from nucleation.cycles.reading import loops_of
from processes.base.errors import InputError
from tests.support.paths import reference_file

CELSIUS = np.r_[np.linspace(30, 350, 60), np.linspace(350, 30, 60)]
KELVIN = CELSIUS + 273.15
STRAIN = 0.02 / (1 + np.exp((CELSIUS - np.repeat([220, 190], 60)) / 8))
LOAD = np.full(120, 100.0)


def saved(path, *columns, header="", delimiter=","):
    np.savetxt(path, np.transpose(columns), "%.9g", delimiter, header=header, comments="")
    return path


def assert_is_the_loop(loops):
    (loop,) = loops
    np.testing.assert_allclose(loop.temperature, KELVIN, rtol=1e-7)
    np.testing.assert_allclose(loop.strain, STRAIN, atol=1e-9)
    assert loop.load == pytest.approx(100)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", (CELSIUS, 100 * STRAIN, LOAD)),
        ("", (KELVIN, STRAIN, LOAD)),
        ("Temperature (°C),Strain (%),Stress (MPa)", (CELSIUS, 100 * STRAIN, LOAD)),
        ("sigma/GPa,T/K,strain [mm/mm]", (LOAD / 1e3, KELVIN, STRAIN)),
        ("temp_F,Strain (µε),load", (1.8 * CELSIUS + 32, 1e6 * STRAIN, LOAD)),
        ("Run 4\nTemp,Strain,Stress\n°C,%,MPa", (CELSIUS, 100 * STRAIN, LOAD)),
        (
            "t,Furnace (C),Sample Temp (C),Load (N),Stress (MPa),Axial strain %",
            (np.arange(120), CELSIUS + 9, CELSIUS, 3 * LOAD, LOAD, 100 * STRAIN),
        ),
    ],
)
def test_every_spelling_gives_the_same_loop(tmp_path, header, columns):
    assert_is_the_loop(loops_of(saved(tmp_path / "a.csv", *columns, header=header)))


def test_an_assumed_unit_is_noted_with_its_flag(tmp_path):
    (loop,) = loops_of(saved(tmp_path / "a.csv", CELSIUS, 100 * STRAIN, LOAD))
    for note, unit, flag in zip(
        loop.notes, ("°C", "percent", "MPa"), ("temperature", "strain", "load"), strict=True
    ):
        assert f"in {unit}, which is assumed" in note
        assert f"--{flag}-unit" in note


def test_arrays_are_in_kelvin_fractions_and_megapascals():
    table = {"temperature": KELVIN, "strain": STRAIN, "load": 100}
    assert_is_the_loop(loops_of(table))
    assert_is_the_loop(loops_of([pd.DataFrame(table)]))
    assert_is_the_loop(loops_of(table | {"temperature": CELSIUS}, temperature_unit="C"))
    with pytest.raises(InputError, match="strain-unit"):
        loops_of(table | {"strain": 100 * STRAIN})


def test_the_load_may_be_given_or_stand_in_the_name(tmp_path):
    assert_is_the_loop(loops_of(saved(tmp_path / "bar-100MPa.csv", KELVIN, STRAIN)))
    assert_is_the_loop(loops_of(saved(tmp_path / "a.csv", KELVIN, STRAIN), load=100))
    assert [loop.load for loop in loops_of(tmp_path, load=[5, 50])] == [5, 50]


@pytest.mark.parametrize(
    ("header", "columns", "mend"),
    [
        ("", (CELSIUS + 90, STRAIN, LOAD), "--temperature-unit"),
        ("", (CELSIUS, 6 * STRAIN, LOAD), "--strain-unit"),
        ("", (STRAIN, CELSIUS, LOAD), "--temperature-column"),
        ("", (CELSIUS, STRAIN), "--load"),
        ("", (CELSIUS, STRAIN, CELSIUS), "steady"),
        ("T (K),strain,load", (CELSIUS - 50, STRAIN, LOAD), "cannot be in K"),
        ("T (C),strain,Load (kN)", (CELSIUS, STRAIN, LOAD), "--load"),
        ("T (C),strain (mm),load", (CELSIUS, STRAIN, LOAD), "--strain-unit"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, header, columns, mend):
    with pytest.raises(InputError, match=mend):
        loops_of(saved(tmp_path / "a.csv", *columns, header=header))


@pytest.mark.parametrize("other", [(KELVIN, 100 * STRAIN), (CELSIUS, STRAIN)])
def test_files_in_different_units_are_not_given_one(tmp_path, other):
    saved(tmp_path / "a.csv", CELSIUS, 100 * STRAIN, LOAD)
    saved(tmp_path / "b.csv", *other, LOAD)
    with pytest.raises(InputError, match="b.csv.*units may differ"):
        loops_of(tmp_path)


@pytest.mark.parametrize("seed", range(10))
def test_a_noisy_load_that_steps_gives_a_loop_for_each_step(seed):
    random = np.random.default_rng(seed)
    levels, ramp = random.permutation([7, 50, 100, 150, 300]), random.integers(0, 200)
    rows = zip(levels, np.r_[0, levels[:-1]], strict=True)
    load = np.concatenate([np.r_[np.linspace(a, b, ramp), b + 0 * LOAD] for b, a in rows])
    temperature, strain = (np.tile(np.r_[[x[0]] * ramp, x], 5) for x in (KELVIN, STRAIN))
    load += random.normal(0, 0.3, len(load))
    loops = loops_of({"temperature": temperature, "strain": strain, "load": load})
    error = 1.25 * 0.3 / 120**0.5  # of a median
    assert [loop.load for loop in loops] == pytest.approx(levels, abs=5 * error)
    assert all(np.ptp(loop.temperature) == pytest.approx(320) for loop in loops)


@pytest.mark.parametrize(
    ("alloy", "loads", "percent"),
    [("NiTiHf", [7, 50, 100, 200, 300, 400], True), ("NiTiCo", [7, 50, 150, 200], False)],
)
def test_real_loops_are_read_whole(alloy, loads, percent):
    folder = reference_file(f"loops/{alloy}")
    for loop, load in zip(loops_of(folder), loads, strict=True):
        written = np.loadtxt(folder / f"{load} MPa.txt")
        np.testing.assert_allclose(loop.temperature, written[:, 0] + 273.15)
        np.testing.assert_allclose(loop.strain, written[:, 1] / (100 if percent else 1))
        assert round(loop.load) == load
