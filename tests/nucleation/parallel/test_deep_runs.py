from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nucleation import InputError, load, plots, simulate
from nucleation.analysis import sources
from nucleation.parallel import runs_in_parts
from nucleation.storage import parquet
from tests.support.checks import assert_same_table
from tests.support.marks import slow


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(runs_in_parts, "QUOTA", {True: 2000, False: 2000})


@pytest.mark.parametrize(
    "keywords",
    [
        {"model": "B"},
        *slow(
            {"model": "A", "rule": "quadrant", "generations": 12},
            {"model": "B", "max_events": 9000},
            {"model": "A", "coverage": 0.9},
        ),
    ],
    ids=str,
)
def test_a_run_in_parts_is_the_same_run(keywords, tmp_path):
    whole = simulate(seed=1, **keywords)
    simulate(seed=1, parts=tmp_path / "rows", **keywords)
    parts = load(tmp_path / "rows")
    assert len(list(tmp_path.glob("rows/parts/*"))) > 2
    assert parts.summary() == whole.summary()
    assert_same_table(parts.events, whole.events)
    assert_same_table(parts.record.log.rectangles, whole.record.log.rectangles)
    assert len(pd.read_parquet(tmp_path / "rows" / "parts", columns=["area"])) == whole.n_events
    assert sum(map(len, parts.batches())) == whole.n_events
    streamed = simulate(seed=1, parts=tmp_path / "totals", stream=True, threads=1, **keywords)
    assert streamed.summary() == whole.summary()


def test_resuming_makes_only_the_missing_parts(tmp_path):
    first = simulate(parts=tmp_path, threads=3, min_length=0.005)
    lost, *kept = sorted(tmp_path.glob("parts/*"))
    content, times = lost.read_bytes(), [part.stat().st_mtime_ns for part in kept]
    lost.unlink()
    with pytest.raises(InputError, match="is missing"):
        load(tmp_path)
    with pytest.raises(InputError, match="begun with min_length = 0.005, not 0.004"):
        simulate(parts=tmp_path, min_length=0.004)
    assert simulate(parts=tmp_path, threads=1, min_length=0.005).summary() == first.summary()
    assert (lost.read_bytes(), [part.stat().st_mtime_ns for part in kept]) == (content, times)


@pytest.mark.slow
def test_pictures_and_analysis_read_only_what_they_need(cli, monkeypatch):
    cli("run", "--seed", 1, "--min-length", 0.004, "--parts", "--out", "deep")
    whole, read, column = simulate(seed=1, min_length=0.004), [], parquet.read_column
    monkeypatch.setattr(
        parquet, "read_column", lambda file, name: read.append(name) or column(file, name)
    )
    monkeypatch.setattr(sources, "MOST_ROWS_UNASKED", 1000)
    (found,) = cli.json("analyze", "deep", "--bootstrap", 0)["catalogs"]
    assert (found["rows"], found["fits"]["length"]["kind"], read) == (whole.n_events, "binned", [])
    images = [
        plots.pattern(run, colour="generation", window=(0.7, 0.9, 0.1, 0.3), pixels=99)
        .axes[0]
        .images[0]
        for run in (load("deep"), whole)
    ]
    np.testing.assert_allclose(*(image.get_array().astype(int) for image in images), atol=1)
    assert "time" not in read
    cli("analyze", "deep", "--column", "amplitude", "--bootstrap", 0)
    assert "copies" not in read
    cli("run", "--min-length", 0.004, "--parts", "--out", "deep")
    assert "add --parts" in cli.refuses("run", "--out", "deep", "--overwrite")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--parts", "give --out"),
        ("--parts --out new --model largest-first", "only the compiled engine"),
        *slow(
            ("--parts --out new --min-length 1e-7", "has room for"),
            ("--parts --out new --min-length 1e-12 --stream", "one run may have"),
        ),
        ("--parts --out new --min-length 2", "before its first event"),
        ("--parts --out old", "exists already"),
        ("--cluster somewhere", "needs a folder"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, complaint):
    simulate(max_events=5).save(Path("old") / "events.parquet")
    assert complaint in cli.refuses("run", *arguments.split())
