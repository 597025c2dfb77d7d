"""Habits as a family's indices, and as an alloy's own file; the manual's table of alloys."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import InputError, load, load_study, simulate, theory
from nucleation.crystals import habits_of
from nucleation.crystals.alloys import EXAMPLES
from nucleation.explorer.scenes import Subject
from nucleation.explorer.view import View
from nucleation.inference.options import FitOptions
from tests.support.checks import assert_same_table
from tests.support.paths import ROOT

SMALL = {"min_length": 0.4, "delta": 0.2, "seed": 1}
FLAGS = "--min-length", 0.4, "--delta", 0.2, "--seed", 1
ONCE = *FLAGS, "--replicates", 1, "--workers", 1
STEEL = "[habits]\na0 = 3.56\na = 2.8598\n"


@pytest.mark.parametrize(
    ("text", "planes"),
    [
        *{"{100}": 3, "{111}": 4, "{110}": 6, "{225}": 12, "{310}": 12, "{2 11 12}": 24}.items(),
        *{"{110} {100}": 9, "{111},{259}": 28, "{110}+{220}": 6, "{.70 0.68 0.2}": 24}.items(),
    ],
)
def test_a_family_has_its_multiplicity(text, planes):
    normals = np.array(habits_of(text)["normals"])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    assert len(normals) == planes == (abs(normals @ normals.T) > 1 - 1e-9).sum()
    np.testing.assert_allclose(normals.T @ normals, planes / 3 * np.eye(3), atol=1e-12)


@given(
    st.tuples(*[st.integers(-30, 30)] * 3).filter(any),
    st.sampled_from([" ", ",", ", ", "\N{THIN SPACE}"]),
    st.sampled_from("-\N{MINUS SIGN}\N{EN DASH}"),
)
def test_order_signs_and_spelling_do_not_matter(indices, gap, minus):
    normals = habits_of("{" + gap.join(map(str, indices)).replace("-", minus) + "}")["normals"]
    sizes = sorted(map(abs, indices))
    assert all(sorted(map(abs, normal)) == sizes for normal in normals)
    assert normals == habits_of("{{{} {} {}}}".format(*sizes))["normals"]


@pytest.mark.parametrize("text", ["{1-10}", " { 110 } ", "{11\N{COMBINING OVERLINE}0}"])
def test_single_digits_need_no_gaps(text):
    assert habits_of(text) == habits_of("{1 1 0}")


@pytest.mark.parametrize(
    "text",
    ["{21112}", "{2 1112}", "{10-10}", "{1 0 -1 0}", "{0,7 1}", "{}", "{1 1 nan}", "{110", "(110)"],
)
def test_doubtful_indices_are_refused_with_the_mend(cli, text):
    assert '"{2 11 12}"' in cli.refuses("run", "--habits", text)


def test_other_slips_with_a_family(cli):
    assert "no plane" in cli.refuses("run", "--habits", "{000}")
    Path("s.toml").write_text("habits = {2 11 12}")
    assert "in quotes" in cli.refuses("run", "s.toml")
    with pytest.raises(InputError, match="in quotes"):
        simulate(habits={2, 11, 12})


@pytest.mark.parametrize(
    "left", ["--habits 3 10 15", "--habits {3 10 15}", "--habits=3 --habits=10 --habits=15"]
)
def test_what_a_shell_leaves_of_braces(cli, left):
    assert '--habits "{3 10 15}"' in cli.refuses("run", *left.split(), *FLAGS)


@pytest.mark.slow
def test_a_family_in_flags_scenarios_and_saved_runs(cli):
    run = simulate(habits="{2 11 12}", **SMALL)
    Path("s.toml").write_text('habits = "{2, 11, 12}"')
    for source in (["s.toml"], ["--habits", "{2,11,-12}"]):
        assert cli.json("run", *source, *FLAGS) == run.summary() | {"files": []}
    run.save("run.parquet")
    assert_same_table(simulate(**load("run.parquet").parameters).events, run.events)
    points = cli.json("sweep", "--habits", "{1,0,0},{110} {111}", *ONCE)["points"]
    assert [point["habits"] for point in points] == ["{1 0 0}", "{1 1 0} {1 1 1}"]


def test_one_file_serves_every_command(cli):
    Path("lab").mkdir()
    Path("lab/1018.toml").write_text(STEEL)
    Path("lab/s.toml").write_text('habits = "1018.toml"')
    planes = habits_of("steel") | {"name": "1018"}
    expected = simulate(habits=planes, **SMALL).summary() | {"files": []}
    for file in ("lab/1018.toml", "lab/s.toml"):
        assert cli.json("alloy", file)["normals"] == planes["normals"]
        assert cli.json("run", "--habits", file, *FLAGS) == expected
        assert FitOptions(habits=Path(file)).habits == planes
        assert Subject(habits=file).keywords(View())["habits"] == planes
    assert cli.json("run", "lab/s.toml", *FLAGS) == expected
    assert "not both" in cli.refuses("explore", "run.parquet", "--habits", "lab/s.toml")


@pytest.mark.slow
def test_what_is_saved_does_not_need_the_file(cli):
    (file := Path("1018.toml")).write_text(STEEL)
    run = simulate(habits=file, **SMALL)
    run.save("run.parquet")
    cli("sweep", "--habits", "1018.toml,NiTi", *ONCE, "--out", "study")
    file.unlink()
    assert_same_table(simulate(**load("run.parquet").parameters).events, run.events)
    study = load_study("study")
    assert study.summary["habits"].tolist() == ["1018", "NiTi"]
    assert simulate(**study.parameters(0)).covered_fraction == study.table["covered_fraction"][0]


def test_the_rest_of_a_scenario_is_left_out_aloud(cli, caplog):
    Path("s.toml").write_text(f'grains = 4\nmodel = "absent.py:Code"\n{STEEL}')
    assert cli.json("run", "--habits", "s.toml", *FLAGS)["grains"] == 1
    assert "not its grains, model" in caplog.text


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a0 = 3.56\na = 2.86", "a line [habits]"),
        ('beta = 97\nhabits = "NiTi"', "a line [habits]"),
        ('habits = "a.toml"', "name each other"),
        ('habits = "absent.toml"', "cannot read absent.toml"),
        ("[habits]\na0 = 3,56", "decimal point"),
        (f"{STEEL}delta = 0.1", "move delta above"),
        (f"{STEEL}bet = 90", "a.toml: "),
    ],
)
def test_faulty_files(cli, text, complaint):
    Path("a.toml").write_text(text)
    assert complaint in cli.refuses("theory", "--habits", "a.toml")


def manuals_table():
    """For each alloy and delta: a, its error, and the six exponents."""
    lines = (ROOT / "docs/guides/theory.md").read_text(encoding="utf-8").splitlines()
    rows = [line.strip("| ").replace("±", "|").split(" | ") for line in lines if line[:1] == "|"]
    rows = [row for row in rows if row[0] in (*EXAMPLES, "{2 11 12}")]
    return {(name, float(delta)): [*map(float, rest)] for name, delta, *rest in rows}


def test_the_manual_has_each_examples_density_exponents():
    table = manuals_table()
    assert table.keys() >= {(name, delta) for name in EXAMPLES for delta in (0.02, 0.05, 0.1)}
    for a, _, *exponents in table.values():
        assert exponents == pytest.approx([1 + a / k for k in (1, 2, 2, 4, 3, 6)], abs=5.6e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("habits", "delta"), [("CuZnAl", 0.05), ("NiMnGa", 0.1), ("{2 11 12}", 0.02)]
)
def test_the_manuals_exponents_are_the_codes(habits, delta):
    a, error, *_ = manuals_table()[habits, delta]
    found = theory.length_exponent(delta, habits=habits)
    assert abs(found - a) < 4 * np.hypot(error, found.error) < 0.01  # a tenth of delta's effect
