"""Format 4: runs with series or with plates that have their own delta, and pulls."""

import json
import runpy

import numpy as np
import pyarrow.parquet as pq
import pytest

from nucleation import load, simulate
from tests.support.interactions import Recording
from tests.support.paths import ROOT

FOLDER = ROOT / "tests/format-4"
MAKE = runpy.run_path(str(FOLDER / "make.py"))


def version_of(path):
    return json.loads(pq.read_schema(path).metadata[b"nucleation"])["format_version"]


@pytest.mark.parametrize("name", MAKE["MADE"])
def test_stored_files_open_and_save_again(name, tmp_path):
    path = FOLDER / f"{name}.parquet"
    load(path).save(tmp_path / "again.parquet")
    for file in path, tmp_path / "again.parquet":
        assert version_of(file) == 4
        assert MAKE["observed"](load(file)) == path.with_suffix(".json").read_text()


def test_a_stored_pull_that_refills_shows_what_it_did():
    file = FOLDER / "pull.parquet"
    now = runpy.run_path(str(FOLDER / "make_pull.py"))["observed"](load(file))
    assert version_of(file) == 4 and set(now["run"]) == {0, 1}
    for name, then in json.loads(file.with_suffix(".json").read_text()).items():
        assert now[name] == pytest.approx(then, rel=1e-9, abs=1e-12), name


def test_a_run_without_plates_keeps_its_series(tmp_path):
    simulate(model=Recording, max_time=0.5, seed=1).save(tmp_path / "run.parquet")
    run = load(tmp_path / "run.parquet")
    assert (run.n_events, run.series.row(0)) == (0, {"time": 0, "covered": 0})


def test_weights_alone_need_no_new_format(tmp_path):
    class Weighted:
        def run(self, sample):
            while True:
                yield sample.env.timeout(1)
                sample.nucleate(sample.active[-1], weights=[1, 3])

    run = simulate(model=Weighted, max_events=5, seed=1)
    run.save(tmp_path / "run.parquet")
    assert version_of(tmp_path / "run.parquet") == 1
    again = load(tmp_path / "run.parquet")
    np.testing.assert_array_equal(again.events, run.events)
    assert (again.series.keys(), len(again.series)) == (["time"], 0)
