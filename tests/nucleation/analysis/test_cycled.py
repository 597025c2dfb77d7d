"""A cycle's hits, and what the analysis will and will not say of them."""

import numpy as np
import pytest

from nucleation import InputError, analyze, cycle, detect, read_catalog

MATERIAL = {"ms": 300, "scale": 2, "hysteresis": 20, "delta": 0.1, "min_length": 0.02}
PATH = [340, 260, 340]


@pytest.fixture(scope="module")
def loop():
    return cycle(temperatures=PATH, rate=6, scatter=3, seed=1, **MATERIAL)


def test_hits_have_seconds_kelvin_and_a_sign(loop):
    hits = detect(loop)
    cooling = hits["sign"] > 0
    assert hits["temperature"] == pytest.approx(260 + abs(hits["time"] - 800) / 10)
    assert (cooling == (hits["time"] < 800)).all()
    for leg in (cooling, ~cooling):
        assert hits["size"][leg].sum() == pytest.approx(loop.run.events["area"].sum())
    assert hits["count"][cooling].max() == 1 < hits["count"][~cooling].max()
    assert hits["count"].tolist() == np.bincount(loop.events["avalanche"]).tolist()


def test_a_long_hit_time_does_not_join_the_legs(loop):
    assert detect(loop, hit_time="1h")["sign"].tolist() == [1, -1]
    with pytest.raises(InputError, match="leave out group"):
        detect(loop, group="generation")


def test_nothing_that_needs_independent_hits_is_claimed(loop, tmp_path):
    loop.save(tmp_path / "a.parquet")
    assert read_catalog(tmp_path / "a.parquet")["time"].tolist() == detect(loop)["time"].tolist()
    for source in (loop, detect(loop), tmp_path / "a.parquet"):
        (found,) = analyze(source, column="energy", infer_delta=True).catalogs
        energy = found.fits["energy"]
        assert energy.fit and (energy.error, energy.plausible, energy.delta) == (None,) * 3
        assert found.results["energy_scaling"].error is None
        assert (found.timed_leg.direction, found.timed_leg.end) == ("cooling", 800)
        assert found.temperature.differences["energy"].differ is None
        assert found.temperature.directions["heating"].fits["energy"].error is None


def test_one_leg_has_its_timing_in_seconds(loop):
    analysis = analyze(loop, column="energy", end="13min")
    (found,) = analysis.catalogs
    assert found.rows == ((loop.events["time"] <= 780) & (loop.events["sign"] > 0)).sum()
    assert "bi_test" in found.results
    assert found.scales["time"].words(2) == "2 s"


def test_only_cycles_that_differ_in_seed_alone_are_pooled(loop):
    others = [cycle(temperatures=PATH, rate=6, scatter=s, seed=2 + s, **MATERIAL) for s in (3, 0)]
    (pooled,) = analyze([loop, *others], column="energy").to_json()["realisations"]
    assert pooled["realisations"] == 2
