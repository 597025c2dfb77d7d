import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from conftest import assert_same_table

from nucleation import InputError, __version__, load, simulate
from nucleation.files import writing
from nucleation.storage import runs


@pytest.mark.parametrize(
    "keywords",
    [
        {"rule": "quadrant", "min_length": 0.05, "height": 0.5},
        {"model": "largest-first", "max_events": 250},
        {"rule": "fill", "delta": 0.5, "height": 0.01, "p": 0.99, "generations": 3},
        {"min_length": 5},
    ],
    ids=str,
)
def test_a_saved_run_is_whole(keywords, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "ROWS_PER_GROUP", 100)
    run = simulate(seed=1, **keywords)
    run.save(tmp_path / "run.parquet")
    back = load(tmp_path / "run.parquet")
    assert (back.summary(), back.provenance) == (run.summary(), run.provenance)
    assert_same_table(back.events, run.events)
    assert_same_table(back.remaining, run.remaining)
    assert nx.utils.graphs_equal(back.genealogy, run.genealogy)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_run_can_be_pickled(engine):
    run = simulate(seed=1, max_events=50, engine=engine)
    assert_same_table(
        pickle.loads(pickle.dumps(run)).record.log.rectangles, run.record.log.rectangles
    )


def test_a_streamed_run_keeps_its_histograms(tmp_path):
    run = simulate(seed=1, stream=True)
    run.save(tmp_path / "run.parquet")
    back = load(tmp_path / "run.parquet")
    assert back.summary() == run.summary()
    np.testing.assert_array_equal(back.histogram(False)[0], run.histogram(False)[0])


@pytest.fixture
def saved(tmp_path):
    simulate(seed=1, max_events=300).save(tmp_path / "run.parquet")
    return tmp_path / "run.parquet"


def test_other_tools_read_the_log(saved, tmp_path):
    run = load(saved)
    frame = run.to_pandas()
    pd.testing.assert_frame_equal(pd.read_parquet(saved)[frame.columns], frame)
    run.to_csv(tmp_path / "log.csv")
    read = pyarrow.csv.read_csv(tmp_path / "log.csv").to_pandas()
    pd.testing.assert_frame_equal(read, frame, check_dtype=False, check_exact=True)
    header = json.loads(pq.read_schema(saved).metadata[b"nucleation"])
    assert (header["format_version"], header["version"]) == (1, __version__)
    assert (header["parameters"]["seed"], header["engine"]) == (1, "compiled")


def test_damage_is_reported_or_harmless(saved, tmp_path):
    whole, original, rng = saved.read_bytes(), load(saved), np.random.default_rng(0)
    damaged = tmp_path / "damaged.parquet"
    for cut in (0, 3, 100, len(whole) - 1):
        damaged.write_bytes(whole[:cut])
        with pytest.raises(InputError, match="damaged.parquet"):
            load(damaged)
    for place in rng.integers(0, len(whole), 60):
        damaged.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        try:
            back = load(damaged)
        except InputError:
            continue
        assert_same_table(back.record.log.rectangles, original.record.log.rectangles)
        assert_same_table(back.events, original.events)
        assert back.summary() == original.summary()


def test_foreign_filtered_and_future_files_are_refused(saved, tmp_path):
    other, table = tmp_path / "other.parquet", pq.read_table(saved)
    future = table.replace_schema_metadata({"nucleation": '{"format_version": 99}'})
    for content, complaint in [
        (table.replace_schema_metadata(), "not a saved run"),
        (table.slice(10), "290 rows where its run had 300"),
        (future, "upgrade"),
    ]:
        pq.write_table(content, other)
        with pytest.raises(InputError, match=complaint):
            load(other)


def test_nothing_is_overwritten_unasked(saved):
    other = simulate(seed=2, max_events=5)
    with pytest.raises(InputError, match="exists already"):
        other.save(saved)
    assert load(saved).seed == 1
    other.save(saved, overwrite=True)
    assert load(saved).seed == 2


def test_a_failed_write_leaves_the_old_file_and_no_litter(saved):
    with pytest.raises(InputError, match="No space left"), writing(saved, True) as temporary:
        temporary.write_text("half")
        raise OSError(28, "full")
    assert list(saved.parent.iterdir()) == [saved]
    assert load(saved).n_events == 300
