"""Files of format version 2 must open, whole, in every release. Never regenerate them."""

import json
import runpy
import shutil

import numpy as np
import pyarrow.parquet as pq
import pytest

from nucleation import load, load_study, simulate, sweep
from tests.support.checks import assert_alike
from tests.support.paths import ROOT

STORED = ROOT / "tests" / "format-2"
MADE = runpy.run_path(str(STORED / "make.py"))


def version(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())["format_version"]
    return json.loads(pq.read_schema(path).metadata[b"nucleation"])["format_version"]


@pytest.mark.parametrize("name", ["domain.parquet", "run-in-parts"])
def test_a_stored_run_opens_and_its_parameters_still_give_it(name):
    stored = load(STORED / name)
    fresh = simulate(**stored.parameters)
    assert stored.summary() == fresh.summary()
    assert stored.events.keys() == fresh.events.keys()
    assert stored.remaining.row(0)["made_by"] == -1
    assert_alike(stored.events, fresh.events)
    assert_alike(stored.record.log.rectangles, fresh.record.log.rectangles)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("cells.parquet", MADE["NITI"]),
        ("window.parquet", MADE["WINDOW"] | {"min_length": 0.12}),
        ("cells-in-parts", MADE["FAN"] | MADE["COOLING"]),
    ],
)
def test_stored_cells_open_and_their_seed_still_gives_them(name, keywords):
    stored = load(STORED / name)
    assert stored.n_events > 30
    for fresh in (simulate(**stored.parameters), simulate(**keywords)):
        assert stored.covered_fraction == pytest.approx(fresh.covered_fraction, rel=1e-12)
        assert stored.events.keys() == fresh.events.keys()
        assert_alike(stored.events, fresh.events)
        assert_alike(stored.record.log.rectangles, fresh.record.log.rectangles)


def test_stored_cells_in_parts_resume(tmp_path):
    folder = shutil.copytree(STORED / "cells-in-parts", tmp_path / "run")
    names = sorted(folder.glob("parts/*"))
    assert "variant" in simulate(parts=folder, **MADE["FAN"], **MADE["COOLING"]).events
    assert sorted(folder.glob("parts/*")) == names


@pytest.mark.slow
def test_a_stored_study_of_habits_opens_and_resumes(tmp_path):
    stored = load_study(STORED / "study-of-habits")
    assert stored.summary["habits"].tolist() == ["3 directions", "steel"]
    again = [simulate(**stored.parameters(row)).covered_fraction for row in range(4)]
    assert again == pytest.approx(stored.table["covered_fraction"], rel=1e-12)
    folder = shutil.copytree(STORED / "study-of-habits", tmp_path / "grown")
    grown = sweep(replicates=3, out=folder, workers=1, **MADE["HABITS"])
    assert grown.summary["runs"].tolist() == [3, 3]


def test_stored_marks_keep_their_types():
    events = load(STORED / "marks.parquet").events
    rows = np.arange(len(events))
    expected = {"stress": rows / 4, "burst": 2**62 + rows, "even": rows % 2 == 0}
    for name, values in (expected | {"rare": np.where(rows % 3, 1.5, np.nan)}).items():
        np.testing.assert_array_equal(events[name], values, strict=True)
    assert len(rows) > 10


def test_a_stored_run_in_parts_resumes(tmp_path):
    folder = shutil.copytree(STORED / "run-in-parts", tmp_path / "run")
    names = sorted(folder.glob("parts/*"))
    assert "avalanche" in simulate(parts=folder, **MADE["RUN"], **MADE["COOLING"]).events
    assert sorted(folder.glob("parts/*")) == names


def test_a_stored_study_opens_and_resumes(tmp_path):
    stored = load_study(STORED / "study")
    kept = load(STORED / "study" / "events" / f"{stored.table['seed'][0]}.parquet")
    assert_alike(simulate(**kept.parameters).events, kept.events)
    assert kept.n_events == stored.table["events"][0]
    folder = shutil.copytree(STORED / "study", tmp_path / "grown")
    grown = sweep(replicates=3, out=folder, workers=1, **MADE["STUDY"])
    assert grown.summary["runs"].tolist() == [3, 3]
    assert_alike(stored.table, grown.table.select(grown.table["replicate"] < 2))


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, 1),
        ({"width": 2}, 1),
        ({"model": "cooling", "stream": True}, 1),
        ({"model": "cooling"}, 2),
        ({"habits": 3, "stream": True}, 2),
        ({"domain": MADE["DOMAIN"]}, 2),
        ({"domain": MADE["DOMAIN"], "stream": True}, 2),
    ],
)
def test_only_what_format_1_cannot_hold_is_format_2(keywords, expected, tmp_path):
    simulate(min_length=0.3, parts=tmp_path, **keywords).save(tmp_path / "one.parquet")
    assert version(tmp_path / "run.json") == version(tmp_path / "one.parquet") == expected


def test_only_a_study_of_a_domain_is_format_2(tmp_path):
    sweep(replicates=1, min_length=0.3, out=tmp_path / "plain")
    assert version(tmp_path / "plain" / "study.json") == 1
    shutil.copytree(STORED / "study", tmp_path / "domain")
    sweep(replicates=2, out=tmp_path / "domain", workers=1, **MADE["STUDY"])
    assert version(tmp_path / "domain" / "study.json") == 2
