"""A sweep's `measure`, from the function to the tables and the command's output."""

import math
import statistics
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nucleation import InputError, load_study, simulate, sweep

SMALL = {"min_length": 0.2, "seed": 1, "workers": 1, "engine": "simpy"}
SOURCE = """
def lengths(run):
    first = run.events["length"][:2]
    return {"total": run.events["length"].sum(), "first": first, "never": float("nan")}
"""


def test_rows_of_numbers_reach_pandas_as_they_reach_the_files(tmp_path):
    def measure(run):
        return {"x": [1, 2], "x_0": 3, "first": run.events["length"][:3]}

    study = sweep(replicates=2, measure=measure, out=tmp_path, **SMALL)
    frame = study.table.to_pandas()
    assert frame[["x__0", "x__1", "x_0"]].to_numpy().tolist() == [[1, 2, 3]] * 2
    assert frame["first_2"][1] == simulate(**study.parameters(1)).events["length"][2]
    assert [*frame] == [*pd.read_csv(tmp_path / "table.csv")]
    assert "first" not in study.summary


def test_the_summary_has_the_mean_and_error_of_the_runs_that_gave_a_number():
    def measure(run):
        total = run.events["length"].sum()
        odd = {"odd": total} if run.provenance["parameters"]["seed"] % 2 else {}
        return {"total": total, "theory": 7, "endless": math.inf, **odd}

    study = sweep(delta=[0.05, 0.1], replicates=4, measure=measure, **SMALL)
    for point in range(2):
        rows = [study.parameters(4 * point + number) for number in range(4)]
        totals = {row["seed"]: float(simulate(**row).events["length"].sum()) for row in rows}
        odd = [total for seed, total in totals.items() if seed % 2]
        found = study.summary.row(point)
        for name, values in (("total", [*totals.values()]), ("odd", odd)):
            error = statistics.stdev(values) / len(values) ** 0.5
            expected = pytest.approx([statistics.mean(values), error, len(values)])
            assert [found[name + end] for end in ("", "_error", "_runs")] == expected
        assert (found["measure.theory"], found["endless"]) == (7, math.inf)
        assert 1 < found["theory"] < 2


@pytest.mark.parametrize(
    ("value", "complaint"),
    [
        (0.5, "must return a dict"),
        ({"id": np.int64(2**60 + 1)}, "all the digits"),
        ({"ids": [0.5, 2**60 + 1]}, "all the digits"),
        ({"wave": np.array([1j])}, "is complex"),
    ],
)
def test_what_a_table_cannot_keep_fails_the_run(value, complaint):
    study = sweep(replicates=1, measure=lambda run: value, **SMALL)
    assert complaint in study.failures[0]["error"]
    assert len(study.summary) == 0


@pytest.mark.slow
def test_the_command_measures_and_resumes_from_a_scenario(cli):
    Path("mine.py").write_text(SOURCE)
    flags = "--min-length", 0.2, "--seed", 1, "--workers", 1, "--engine", "simpy", "--out", "study"
    printed = cli("sweep", *flags, "--replicates", 2, "--measure", "mine.py:lengths")
    assert all(words in printed for words in ("total", "- (0 of 2 runs)"))
    Path("more.toml").write_text('measure = "./mine.py:lengths"\nreplicates = 3')
    assert "--allow-code" in cli.refuses("sweep", "more.toml", *flags)
    (point,) = cli.json("sweep", "more.toml", "--allow-code", *flags)["points"]
    assert point["total"] == pytest.approx(load_study("study").table["total"].mean())
    assert (point["total_runs"], point["never"]) == (3, None)
    assert pd.read_csv("study/summary.csv")["total_error"][0] == pytest.approx(point["total_error"])
    assert "file.py:function" in cli.refuses("sweep", "--measure", "mine.py")
    assert "lengths" in cli.refuses("sweep", "--measure", "mine.py:length")


def test_masked_values_are_missing():
    def measure(run):
        row = np.ma.masked_less([1, 2, 3], 2.5)
        return {"row": row, "listed": [*row], "none": row[:2].mean()}

    study = sweep(replicates=2, measure=measure, **SMALL)
    for name in ("row", "listed"):
        np.testing.assert_equal(study.table[name], [[np.nan, np.nan, 3]] * 2)
    assert np.isnan(study.table["none"]).all() and study.summary["none_runs"][0] == 0


@pytest.mark.parametrize("name", ["width", "delta", "events"])
def test_a_taken_name_ends_the_sweep_and_its_folder_stays_usable(name, tmp_path):
    with pytest.raises(InputError, match=f"measured_{name}"):
        sweep(replicates=3, measure=lambda run: {name: 1}, out=tmp_path, **SMALL)
    study = sweep(replicates=3, measure=lambda run: {"own": 1}, out=tmp_path, **SMALL)
    assert study.table["own"].tolist() == [1] * 3
