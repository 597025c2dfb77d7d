"""Convex cells as users meet them: flags, scenarios, sweeps, exports, limits and the strain."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import InputError, alloy, load_study, plots, simulate, sweep
from nucleation.cli.values import array_in, arrays_in
from nucleation.parallel import runs_in_parts
from processes.base.errors import TooLargeError
from tests.support.checks import assert_same_table
from tests.support.marks import slow
from tests.support.paths import ROOT

SMALL = {"min_length": 0.4, "delta": 0.2, "seed": 1}
FLAGS = "--min-length", 0.4, "--delta", 0.2, "--seed", 1
ONCE = {"replicates": 1, "workers": 1, **SMALL}
AXES = [[1, 0, 0], [0, 1, 0]]
SHEAR = [[0, 9, 0], [9, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--habits 3 --orientations 0,-30.5", {"habits": 3, "orientations": [0, -30.5]}),
        ("--orientations 30", {"orientations": [30]}),
        ("--habits niti --grains 3 --stress -20", {"habits": "NiTi", "grains": 3, "stress": -20}),
        ("--habits 1,0,0;0,1,0 --depth 0.5", {"habits": AXES, "depth": 0.5}),
        ("--habits [[1,0,0],[0,1,0]]", {"habits": AXES}),
        (
            "--habits steel --stress 0,9,0;9,0,0;0,0,0 --orientations 10,20,30;",
            {"habits": "steel", "stress": SHEAR, "orientations": [[10, 20, 30]]},
        ),
    ],
)
def test_flags_give_what_keywords_do(cli, flags, keywords):
    summary = simulate(**keywords, **SMALL).summary()
    assert cli.json("run", *flags.split(), *FLAGS) == summary | {"files": []}
    assert len(json.dumps(summary)) < 600 and not {"rule", "p"} & {*summary}


@given(st.lists(st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=3), min_size=2, max_size=4))
def test_rows_are_read_as_written(rows):
    for comma in (",", ", ", " "):
        text = "; ".join(comma.join(map(repr, row)) for row in rows)
        assert array_in("habits", text) == rows == array_in("stress", json.dumps(rows))
        assert arrays_in("habits", [text, "3,NiTi", json.dumps(rows)]) == [rows, 3, "NiTi", rows]


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("run --habits NiTu", "NiTi"),
        ("run --habits 2.5", "whole"),
        ("run --habits 1,0;1", "rows of two or three"),
        ("run --habits ;", "semicolons"),
        ("run --habits [[1,0]", "semicolons"),
        ("run --habits NiTi --stress 0,5", "one number"),
        ("run --habits NiTi --stress 5MPa", "decimal points"),
        ("run --habits 3 --stress 5", "shape strains"),
        ("run --habits 3 --rule tile", "for rectangles"),
        ("sweep --habits NiTi --stress 0,5", "zero as 0.0"),
        ("sweep --habits NiTi,niti", "habits NiTi, grains 1"),
    ],
)
def test_faulty_flags(cli, flags, complaint):
    assert complaint in (line := cli.refuses(*flags.split())) and len(line) < 300


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "habits"),
    [
        ('habits = "NiTi"', "NiTi"),
        ('habits = "3"', 3),
        ("habits = [[1, 0, 0], [0, 1, 0]]", AXES),
        ("[Habits]\nA0 = 3.56\na = 2.8598", "steel"),
        (
            "[habits]\nNormals = [[1, 0, 0], [0, 1, 0]]\nweights = [3, 1]",
            {"normals": AXES, "weights": [3, 1]},
        ),
    ],
)
def test_scenarios(cli, text, habits):
    Path("s.toml").write_text(text)
    covered = simulate(habits=habits, **SMALL).covered_fraction
    assert cli.json("run", "s.toml", *FLAGS)["covered_fraction"] == covered
    assert cli.json("sweep", "s.toml", *FLAGS, "--replicates", 1, "--workers", 1)["runs"] == 1


def test_a_keyword_below_the_table_of_habits(cli):
    Path("s.toml").write_text('[habits]\nname = "NiTi"\ngrains = 3')
    assert "move grains above" in cli.refuses("run", "s.toml")


def test_the_shipped_scenario_is_shown_by_its_label(cli):
    shown = cli("run", ROOT / "scenarios/niti.toml", *FLAGS)
    assert "NiTi, 20 grains, stress 40" in shown and "rule" not in shown
    run = simulate(habits="NiTi", **SMALL)
    assert "NiTi" in run._repr_html_() and "rule" not in repr(run) and len(repr(run)) < 400
    with pytest.raises(InputError, match="variant"):
        run.histogram(horizontal=False)


@pytest.mark.slow
def test_a_run_in_parts_resumes(cli, monkeypatch):
    monkeypatch.setattr(runs_in_parts, "FIRST_QUOTA", 2)
    flags = "run", "--habits", 3, *FLAGS, "--parts", "--out", "deep"
    first, made, make = cli.json(*flags), [], runs_in_parts.Part.__call__
    lost, *kept = sorted(Path("deep/parts").iterdir())
    content = lost.read_bytes()
    lost.unlink()
    monkeypatch.setattr(
        runs_in_parts.Part, "__call__", lambda part: made.append(part.name) or make(part)
    )
    assert cli.json(*flags) == first
    assert kept and made == [lost.stem] and lost.read_bytes() == content


@pytest.mark.parametrize(
    ("grid", "column", "expected"),
    [
        ({"habits": range(2, 4)}, "habits", ["2 directions", "3 directions"]),
        *slow(
            ({"habits": AXES}, "habits", ["2 normals in 3D"]),
            ({"habits": np.array(AXES)}, "habits", ["2 normals in 3D"]),
            ({"habits": [None, alloy("steel")]}, "habits", ["", "steel"]),
            (
                {"habits": [AXES, AXES[::-1]]},
                "habits",
                [f"2 normals in 3D no. {n}" for n in (1, 2)],
            ),
            ({"habits": "steel", "stress": SHEAR}, "grains", [1]),
            ({"habits": "steel", "stress": [0, 5]}, "stress", [0, 5]),
            ({"habits": "steel", "stress": [SHEAR, 5]}, "grains", [1, 1]),
        ),
        ({"orientations": [0, 30]}, "grains", [2]),
    ],
)
def test_one_value_is_told_from_an_axis(grid, column, expected):
    study = sweep(**grid, **ONCE)
    assert study.summary[column].tolist() == expected and len(repr(study)) < 500
    for row, covered in enumerate(study.table["covered_fraction"]):
        assert simulate(**study.parameters(row)).covered_fraction == covered


@pytest.mark.slow
def test_a_study_of_an_alloy_is_small_and_grows(cli):
    flags = "sweep", "--habits", "NiTi", "--grains", "1,2", *FLAGS, "--workers", 1, "--out", "s"
    assert "NiTi" in cli(*flags, "--stress", "0.0,9", "--replicates", 1)
    before = Path("s/study.json").stat().st_size
    assert "habits NiTi" in (line := cli.refuses(*flags, "--stress", 9)) and len(line) < 300
    cli(*flags, "--stress", "0.0,9,99", "--replicates", 2)
    assert Path("s/study.json").stat().st_size - before < 2000
    assert Path("s/table.csv").stat().st_size < 4000
    grid = {"habits": "NiTi", "grains": [1, 2], "stress": [0, 9, 99]}
    stored, fresh = load_study("s"), sweep(**grid, **ONCE | {"replicates": 2})
    assert_same_table(stored.table, fresh.table)
    assert stored.parameters(5) == fresh.parameters(5)


@pytest.mark.slow
@pytest.mark.parametrize("habits", [3, "NiTi"])
def test_exports(habits, tmp_path):
    igraph = pytest.importorskip("igraph")
    run = simulate(habits=habits, grains=3, model="cooling", **SMALL)
    run.to_csv(tmp_path / "e.csv")
    read = pd.read_csv(tmp_path / "e.csv")
    pd.testing.assert_frame_equal(read, run.to_pandas(), check_dtype=False)
    run.to_graphml(tmp_path / "g.graphml")
    graph = igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml"))
    assert graph.vcount() == run.n_events + len(run.remaining) == graph.ecount() + 3
    roots = graph.vs.select(_indegree=0)
    assert sum(roots["area" if habits == 3 else "volume"]) == pytest.approx(1)
    variants = np.array(graph.vs["plate_variant"])
    assert sorted(variants[np.isfinite(variants)]) == sorted(run.events["variant"])


@pytest.mark.slow
@pytest.mark.parametrize("stream", [False, True])
def test_a_hopeless_run_is_refused(stream):
    with pytest.raises(TooLargeError, match="raise min_length"):
        simulate(habits="NiTi", min_length=1e-6, seed=1, stream=stream)


@pytest.mark.parametrize(
    ("along", "best"), [((1, 0, 0), 0.0266), ((1, 1, 0), 0.0504), ((1, 1, 1), 0.0574)]
)
def test_a_huge_stress_gives_the_best_variants_strain(along, best):
    e = np.array(along) / np.linalg.norm(along)
    run = simulate(habits="NiTi", stress=1e7 * np.outer(e, e), width=2, depth=0.7, **SMALL)
    assert e @ run.mean_strain()[-1] @ e / run.covered_fraction == pytest.approx(best, abs=5e-5)


def test_the_strain_turns_with_the_grain():
    turn = np.array([[1, 1, 1], [1, -1, 0], [1, 1, -2]]) / np.sqrt([[3], [2], [6]])  # [111] to x
    run = simulate(habits="NiTi", stress=1e7, orientations=[turn], **SMALL)
    assert run.mean_strain()[-1, 0, 0] / run.covered_fraction == pytest.approx(0.0574, abs=5e-5)


def test_the_strains_trace_is_the_change_of_volume():
    run = simulate(habits="steel", grains=5, **SMALL)
    strain, swelling = run.mean_strain(), 2 * (2.8598 / 3.56) ** 3 - 1
    expected = swelling * np.cumsum(run.events["volume"])
    np.testing.assert_allclose(np.trace(strain, axis1=1, axis2=2), expected, rtol=1e-9)
    np.testing.assert_array_equal(strain, strain.swapaxes(1, 2))


def test_the_strain_in_the_plane_and_its_plot():
    run = simulate(habits={"normals": [[0, 2]], "shape_strains": [[0.1, 0]]}, width=3, **SMALL)
    shear = 0.05 * run.covered_fraction
    np.testing.assert_allclose(run.mean_strain()[-1], [[0, shear], [shear, 0]])
    lines = {line.get_label(): line for line in plots.mean_strain(run).axes[0].lines}
    assert lines["ε₁₂"].get_ydata()[[0, -1]] == pytest.approx([0, 100 * shear])
    empty = simulate(habits="steel", min_length=9)
    assert empty.mean_strain().shape == (0, 3, 3) and plots.mean_strain(empty).axes


@pytest.mark.parametrize("keywords", [{}, {"habits": 3}, {"habits": "steel", "stream": True}])
def test_a_strain_needs_shape_strains_and_rows(keywords):
    with pytest.raises(InputError, match="shape strain|streamed"):
        simulate(**keywords, **SMALL).mean_strain()
