import json
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

from nucleation import InputError, Run, __version__, load, simulate
from nucleation.files import writing
from nucleation.storage import runs
from processes.base.table import Table
from processes.log.events import Log
from tests.support.checks import assert_same_table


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
    simulate(seed=1, max_events=300, engine="compiled").save(tmp_path / "run.parquet")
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


@pytest.mark.parametrize("fate", ["deleted", "rewritten in place", "replaced", "saved over"])
def test_a_loaded_run_outlives_its_file(fate, saved):
    original, run = simulate(seed=1, max_events=300), load(saved)
    if fate == "deleted":
        saved.unlink()
    elif fate == "rewritten in place":
        saved.write_bytes(bytes(saved.stat().st_size))
    elif fate == "replaced":
        simulate(seed=2, max_events=300).save(saved, overwrite=True)
    else:
        run.save(saved, overwrite=True)
        assert_same_table(load(saved).remaining, original.remaining)
    for kept in (run, pickle.loads(pickle.dumps(run))):
        assert_same_table(kept.events, original.events)
        assert_same_table(kept.record.log.rectangles, original.record.log.rectangles)


def test_a_file_replaced_while_it_loads_is_never_mixed_with_the_old(saved, monkeypatch):
    other = simulate(seed=2, max_events=300)
    monkeypatch.setattr(runs, "require_memory", lambda *_: other.save(saved, overwrite=True))
    with pytest.raises(InputError, match="was replaced while"):
        load(saved)


def test_a_log_keeps_its_own_columns(tmp_path):
    def with_mark(table, dropped):
        kept = {name: table[name] for name in table if name != dropped}
        return Table(kept | {"mark": np.arange(len(table)) % 3 == 0})

    record = simulate(seed=1, max_events=50).record
    hosts, remaining = with_mark(record.log.hosts, "x"), with_mark(record.log.remaining, "x")
    log = Log(
        record.geometry, with_mark(record.log.events, "copies"), lambda: hosts, lambda: remaining
    )
    Run(replace(record, kept=log)).save(tmp_path / "run.parquet")
    back = load(tmp_path / "run.parquet").record.log
    assert_same_table(back.events, log.events)
    assert_same_table(back.hosts, hosts)
    assert {*back.remaining} == {*remaining}
    for name in remaining:
        np.testing.assert_array_equal(back.remaining[name], remaining[name])


def test_a_large_run_is_the_same_on_any_threads_and_after_saving(tmp_path):
    one, two = (simulate(seed=1, max_events=200_000, threads=threads) for threads in (1, 2))
    two.save(tmp_path / "run.parquet")
    back = load(tmp_path / "run.parquet")
    assert_same_table(back.events, one.events)
    assert_same_table(back.record.log.hosts, one.record.log.hosts)
    assert_same_table(back.remaining, one.remaining)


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
            rectangles = back.record.log.rectangles
        except InputError:
            continue
        assert_same_table(rectangles, original.record.log.rectangles)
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
