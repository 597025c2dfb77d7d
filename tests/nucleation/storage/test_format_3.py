"""Saved cycles. Those of format version 3 must open, whole, in every release."""

import json
import runpy

import numpy as np
import pyarrow.parquet as pq
import pytest

from nucleation import Cycle, InputError, cycle, load
from nucleation.storage import runs
from tests.support.paths import ROOT

STORED = ROOT / "tests" / "format-3"
observed = runpy.run_path(str(STORED / "make.py"))["observed"]


def tables_of(loop):
    run = loop.run
    return loop.events, loop.curve, loop.plates, loop.fine, run.events, run.remaining


def assert_same(one, other):
    assert one.summary() == other.summary()
    assert one.run.provenance == other.run.provenance
    for a, b in zip(tables_of(one), tables_of(other), strict=True):
        np.testing.assert_equal(dict(a), dict(b))


@pytest.mark.parametrize("name", ["cells", "function"])
def test_a_stored_cycle_shows_what_it_did(name):
    file = STORED / f"{name}.parquet"
    assert json.loads(pq.read_schema(file).metadata[b"nucleation"])["format_version"] == 3
    then, now = json.loads(file.with_suffix(".json").read_text()), observed(load(file))
    assert len(then["events"]["time"]) > 20
    for part, values in then.items():
        for key, value in values.items():
            exact = isinstance(value, str | None)
            assert now[part][key] == (value if exact else pytest.approx(value, rel=1e-12)), key


@pytest.mark.slow
def test_a_cycle_returns_whole_without_its_function(tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "ROWS_PER_GROUP", 16)
    calls = []
    loop = cycle(ms=300, hysteresis=lambda plates: calls.append(1) or 9, min_length=0.1, seed=2)
    loop.save(tmp_path / "cycle.parquet")
    again = load(tmp_path)
    assert isinstance(again, Cycle) and calls == [1] and loop.run.n_events > 32
    assert_same(loop, again)
    with pytest.raises(InputError, match="exists"):
        loop.save(tmp_path / "cycle.parquet")


def test_damage_is_refused_or_harmless(tmp_path):
    content, refused = (STORED / "function.parquet").read_bytes(), 0
    whole, rng = load(STORED / "function.parquet"), np.random.default_rng(0)
    for at in rng.integers(len(content), size=40).tolist():
        changed = bytearray(content)
        changed[at] ^= 1 << int(rng.integers(8))
        (tmp_path / "bad.parquet").write_bytes(changed)
        try:
            assert_same(load(tmp_path / "bad.parquet"), whole)
        except InputError:
            refused += 1
    assert refused > 20
    (tmp_path / "bad.parquet").write_bytes(content[:-100])
    with pytest.raises(InputError, match="truncated"):
        load(tmp_path / "bad.parquet")
