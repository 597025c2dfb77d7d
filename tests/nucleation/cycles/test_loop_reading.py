"""Loops as labs save them."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import nucleation
from nucleation.cycles.file_names import value_in
from nucleation.experiment.quantities import LOAD as STRESS
from processes.base.errors import InputError
from tests.support.paths import INPUTS, reference_file
from tests.support.pulls import loops_of

CELSIUS = np.r_[np.linspace(30, 350, 60), np.linspace(350, 30, 60)]
KELVIN = CELSIUS + 273.15
STRAIN = 0.02 / (1 + np.exp((CELSIUS - np.repeat([220, 190], 60)) / 8))
LOAD = np.full(120, 100.0)


def load_in(name):
    return (value_in(name, STRESS) or [None])[0]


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
        assert f"{flag}_unit" in note


def test_arrays_are_in_kelvin_fractions_and_megapascals():
    table = {"temperature": KELVIN, "strain": STRAIN, "load": 100}
    assert_is_the_loop(loops_of(table))
    assert_is_the_loop(loops_of([pd.DataFrame(table)]))
    assert_is_the_loop(loops_of(table | {"temperature": CELSIUS}, temperature_unit="C"))
    with pytest.raises(InputError, match="strain_unit"):
        loops_of(table | {"strain": 100 * STRAIN})


def test_the_load_may_be_given_or_stand_in_the_name(tmp_path):
    assert_is_the_loop(loops_of(saved(tmp_path / "bar-100MPa.csv", KELVIN, STRAIN)))
    assert_is_the_loop(loops_of(saved(tmp_path / "a.csv", KELVIN, STRAIN), load=100))
    assert [loop.load for loop in loops_of(tmp_path, load=[5, 50])] == [5, 50]


@pytest.mark.parametrize(
    ("header", "columns", "hint"),
    [
        ("", (CELSIUS + 90, STRAIN, LOAD), "temperature_unit"),
        ("", (CELSIUS, 6 * STRAIN, LOAD), "strain_unit"),
        ("", (STRAIN, CELSIUS, LOAD), "temperature_column"),
        ("", (CELSIUS, STRAIN), "`load`"),
        ("", (CELSIUS, STRAIN, CELSIUS), "steady"),
        ("T (K),strain,load", (CELSIUS - 50, STRAIN, LOAD), "cannot be in K"),
        ("T (C),strain,Load (kN)", (CELSIUS, STRAIN, LOAD), "`load`"),
        ("T (C),strain (mm),load", (CELSIUS, STRAIN, LOAD), "strain_unit"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, header, columns, hint):
    with pytest.raises(InputError, match=hint):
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


def test_a_header_with_spaces_names_rows_with_tabs():
    (loop,) = loops_of(INPUTS / "spaced-header-loop.txt")
    assert loop.load == pytest.approx(100, abs=0.1)
    assert np.ptp(loop.strain) == pytest.approx(0.031, abs=0.001)


@pytest.mark.parametrize("in_rows", ["\t", ",", ";", " ", "|"])
@pytest.mark.parametrize("in_header", ["\t", ",", ", ", ";", " ", "   "])
@pytest.mark.parametrize(
    "lines",
    [
        [["Temperature (C)", "Stress (ksi)", "Strain (%)"]],
        [["# T", "stress", "strain"], ["degC", "ksi", "%"]],
    ],
)
def test_the_separator_of_the_header_does_not_matter(tmp_path, lines, in_header, in_rows):
    header = "\n".join(["A bar", *map(in_header.join, lines)])
    columns = CELSIUS, LOAD / 6.894757, 100 * STRAIN
    assert_is_the_loop(
        loops_of(saved(tmp_path / "a.txt", *columns, header=header, delimiter=in_rows))
    )


def test_hits_may_also_have_a_header_with_another_separator(tmp_path):
    columns = np.arange(120) + 1.5, np.arange(120)
    path = saved(tmp_path / "a.csv", *columns, header="Energy Time(ms)")
    np.testing.assert_allclose(nucleation.read_catalog(path)["time"], columns[1] / 1000)


@pytest.mark.parametrize("title", ["Strain vs temperature", "My third bar", "Load: 100 MPa"])
def test_a_title_is_not_split_into_names(tmp_path, title):
    assert_is_the_loop(loops_of(saved(tmp_path / "a.csv", KELVIN, STRAIN, LOAD, header=title)))


def test_names_that_fit_no_columns_are_not_dropped(tmp_path):
    path = saved(tmp_path / "a.csv", KELVIN, STRAIN, LOAD, header="Bar temperature strain stress")
    with pytest.raises(InputError, match="header_line=0"):
        loops_of(path)
    assert_is_the_loop(loops_of(path, header_line=0))


@pytest.mark.parametrize(
    ("name", "load"),
    [
        *[(f"bar_50{mark}5MPa.csv", 50.5) for mark in (".", ",", "p", "pt")],
        *[(f"{start}25MPa", 25) for start in ("01_", "bar2_", "bar-", "2024-01-05_", "step")],
        *[(f"bar_{sign}50 MPa", -50) for sign in ("-", "−", "minus", "neg_")],
        ("bar_2_50MPa", 50),
        ("3_125MPa", 125),
        ("50MPa-100MPa", None),
    ],
)
def test_the_load_in_a_name(name, load):
    assert load_in(name) == load


@pytest.mark.parametrize(
    "start", ["50_5", "50-5", "50 5", "NiTi50_5", "12_25", "1,000", "1_000", "1e2", "m50"]
)
def test_a_name_with_two_readings_needs_the_load(tmp_path, start):
    path = saved(tmp_path / f"{start}MPa.csv", KELVIN, STRAIN)
    with pytest.raises(InputError, match="could mean.*`load`"):
        loops_of(path)
    assert_is_the_loop(loops_of(path, load=100))


@pytest.mark.parametrize("seed", range(20))
def test_reversed_rows_are_refused_until_their_order_is_given(seed):
    random = np.random.default_rng(seed)
    sign, start, cycles = random.choice([-1, 1]), random.choice([0, 60]), random.integers(1, 4)
    kelvin, strain = (np.tile(np.roll(x, start), cycles) for x in (KELVIN, sign * STRAIN))
    strain = strain + 1e-5 * kelvin + random.normal(0, 5e-4, len(kelvin))
    loops_of({"temperature": kelvin, "strain": strain, "load": sign * 100})
    table = {"temperature": kelvin[::-1], "strain": strain[::-1], "load": sign * 100}
    with pytest.raises(InputError, match="wrong way round.*row_order"):
        loops_of(table)
    assert loops_of(table, row_order="newest-first")[0].strain.tolist() == strain.tolist()
    assert loops_of(table, row_order="oldest-first")[0].strain.tolist() == strain[::-1].tolist()


@pytest.mark.parametrize("alloy", ["NiTiHf", "NiTiCo"])
def test_real_loops_in_reverse_are_refused(alloy):
    rows = np.loadtxt(reference_file(f"loops/{alloy}") / "200 MPa.txt")[::-1]
    unit = "percent" if alloy == "NiTiHf" else "fraction"
    with pytest.raises(InputError, match="wrong way round"):
        loops_of(rows, temperature_unit="C", strain_unit=unit)


def test_rows_sorted_by_temperature_are_refused():
    kelvin = KELVIN + np.repeat([0, 1], 60)
    order = np.argsort(kelvin)
    with pytest.raises(InputError, match="sorted by temperature"):
        loops_of({"temperature": kelvin[order], "strain": STRAIN[order], "load": 100})


def workbook(path, titles):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Made by": ["us"]}).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame({"T": [9], "strain": [2]}).to_excel(book, sheet_name="Summary", index=False)
        for title in titles:
            table = pd.DataFrame({"T (K)": KELVIN, "strain": STRAIN})
            table.to_excel(book, sheet_name=title, index=False)
    return path


def test_a_workbook_gives_a_loop_for_each_sheet(tmp_path):
    loops = loops_of(INPUTS / "sheets.xlsx")
    assert [loop.load for loop in loops] == pytest.approx([50, 100], abs=0.1)
    path = workbook(tmp_path / "a.xlsx", ["7p5 MPa", "100MPa"])
    loops = loops_of(path)
    assert [loop.load for loop in loops] == [7.5, 100]
    assert "no loop is found in Summary (`sheet`)" in loops[0].notes
    assert [loop.load for loop in loops_of(path, load=[1, 9])] == [1, 9]
    assert_is_the_loop(loops_of(path, sheet="100MPa"))


def test_two_sheets_at_one_load_may_be_one_test(tmp_path):
    with pytest.raises(InputError, match="same load.*sheet"):
        loops_of(workbook(tmp_path / "100MPa.xlsx", ["raw", "smooth"]))


def test_an_archive_gives_a_loop_for_each_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("50MPa.csv", "100MPa.csv"):
            archive.write(saved(tmp_path / name, KELVIN, STRAIN), f"loops/{name}")
    assert [loop.load for loop in loops_of(tmp_path / "a.zip")] == [50, 100]


def test_too_many_steps_of_load_are_refused():
    load = np.repeat(np.tile([50, 100], 200), 120)
    table = {"temperature": np.tile(KELVIN, 400), "strain": np.tile(STRAIN, 400), "load": load}
    with pytest.raises(InputError, match="400 loops, and the limit is 100"):
        nucleation.calibrate(table)


@pytest.mark.parametrize("factor", [1e-320, 1e-300, 1e-12, 1e12, 1e300])
@pytest.mark.parametrize("quantity", ["temperature", "strain", "load"])
def test_an_absurd_scale_is_refused(quantity, factor):
    table = {"temperature": KELVIN, "strain": STRAIN, "load": LOAD}
    with pytest.raises(InputError, match=f"{quantity}_unit"):
        nucleation.calibrate(table | {quantity: factor * table[quantity]})
