"""Files of format version 1 must open, whole, in every release. Never regenerate them."""

import shutil

import pytest

from nucleation import load, load_study, simulate, sweep
from tests.support.checks import assert_alike
from tests.support.paths import ROOT

STORED = ROOT / "tests" / "format-1"
STUDY = {"delta": [0.05, 0.2], "min_length": 0.2, "seed": 1, "keep_events": True}


@pytest.mark.parametrize("name", ["run.parquet", "run-in-parts"])
def test_a_stored_run_opens_and_its_seed_still_gives_it(name):
    stored = load(STORED / name)
    fresh = simulate(**stored.parameters)
    assert stored.summary() == fresh.summary()
    assert len(stored.genealogy) == len(fresh.genealogy) > 60
    assert_alike(stored.events, fresh.events)
    assert_alike(stored.record.log.rectangles, fresh.record.log.rectangles)


def test_a_stored_study_opens_and_resumes(tmp_path):
    stored = load_study(STORED / "study")
    assert stored.summary["runs"].tolist() == [2, 2]
    assert (
        load(STORED / "study" / "events" / f"{stored.table['seed'][0]}.parquet").n_events
        == stored.table["events"][0]
    )
    grown = sweep(replicates=3, out=shutil.copytree(STORED / "study", tmp_path / "grown"), **STUDY)
    assert_alike(grown.table, sweep(replicates=3, out=tmp_path / "fresh", **STUDY).table)
    assert_alike(stored.table, grown.table.select(grown.table["replicate"] < 2))
