"""Listed and sampled diamonds, and their analysis."""

import runpy

import numpy as np
import pytest

from nucleation import InputError, analyze, detect, mechanics, read_catalog, simulate
from nucleation.mechanics.diamonds import sampled_counts
from tests.support.checks import SIGMAS, assert_mean
from tests.support.paths import ROOT


def diamonds_of(seed, min_length=0.04):
    return simulate(seed=seed, min_length=0.04).deformation().diamonds(min_length)


def test_the_first_level_is_the_papers_packing():
    listed = mechanics.block(depth=1).diamonds(2.0**-5)
    lengths, counts = np.unique(listed["length"], return_counts=True)
    assert lengths.tolist() == [2.0**n for n in (-5, -4, -3, -2, 0)]
    assert counts.tolist() == [64, 32, 16, 8, 1]
    assert listed["area"].sum() == pytest.approx(0.05 * (1 - 2.0**-5))


def test_one_diamond_is_counted_without_the_packing_around_it():
    block, edges = mechanics.block(depth=1, horizontal=False), 2.0 ** np.arange(-6.5, 1)
    assert_mean(sampled_counts(block.solver, edges, 100_000, central=True), [0, 0, 0, 0, 0, 0, 1])


@pytest.mark.parametrize(
    "keywords", [{}, {"rule": "fill", "domain": [(0, 0, 1, 0.5), (0, 0.5, 0.5, 0.5)]}]
)
def test_listed_and_sampled_diamonds_agree(keywords):
    field = simulate(seed=1, min_length=0.05, **keywords).deformation()
    edges = 0.0031 * 2.0 ** np.arange(7)
    listed, sampled = field.diamonds(edges[0]), field.diamond_counts(edges)
    assert listed["level"].max() > 1 and (sampled["error"] < 0.05 * sampled["count"]).all()
    gaps = np.histogram(listed["length"], edges)[0] - sampled["count"]
    assert (abs(gaps) < SIGMAS * sampled["error"]).all()


def test_diamonds_belong_to_their_plates():
    run = simulate(seed=1, max_events=20)
    listed = run.deformation(step=9, depth=1).diamonds(1e-3)
    np.testing.assert_array_equal(listed["time"], run.events["time"][listed["plate"]])
    shares = np.bincount(listed["plate"], listed["area"]) / run.events["area"][:9]
    assert ((shares > 0.9) & (shares < 1)).all()


def test_refusals():
    field = simulate(seed=1, max_events=20).deformation()
    with pytest.raises(InputError, match="diamond_counts"):
        field.diamonds(1e-9)
    with pytest.raises(InputError, match="edges"):
        field.diamond_counts([0.1, 0.01])
    with pytest.raises(InputError, match="block"):
        detect(mechanics.block().diamonds(0.1))


def test_the_diamonds_of_a_plate_merge_into_one_hit():
    listed = diamonds_of(1)
    hits, plates = detect(listed, group="plate"), np.unique(listed["plate"])
    np.testing.assert_allclose(hits["size"], np.bincount(listed["plate"], listed["area"])[plates])
    np.testing.assert_array_equal(hits["time"], detect(listed)["time"])
    np.testing.assert_array_equal(hits["time"], detect(listed[::-1])["time"])


def test_a_list_below_the_runs_plates_is_warned():
    short = diamonds_of(1, 0.03)
    (note,) = short.warnings
    assert (note.code, note.values) == ("plates-missing", {"complete_length": 0.04})
    assert note in str(short)
    assert note.code in [each.code for each in detect(short).metadata.notes]
    assert not diamonds_of(1).warnings and not mechanics.block().diamonds(0.2).warnings


def test_no_missing_diamond_lies_above_the_floors():
    coarse = read_catalog(diamonds_of(1, 0.01))
    fine = read_catalog(simulate(seed=1, min_length=0.01).deformation().diamonds(0.01))
    for name, floor in coarse.metadata.floors.items():
        assert (coarse[name] > floor).sum() == (fine[name] > floor).sum() < len(fine)


@pytest.mark.slow
def test_errors_come_from_the_diamonds_of_other_runs():
    def fit(source, **options):
        return analyze(source, column="energy", bootstrap=20, **options).fits["energy"]

    found, merged = fit(diamonds_of(1)), fit(diamonds_of(1), group="plate")
    assert found.error > 2 * found.fit.error and found.bias is None and merged.error
    assert fit(diamonds_of(1)[::2]).error is None
    both = analyze([diamonds_of(1), simulate(seed=2, min_length=0.04)], bootstrap=20)
    assert not both.realisations


@pytest.mark.slow
def test_merging_restores_the_exponent_of_plates(monkeypatch):
    monkeypatch.setattr("sys.argv", ["diamonds_heard.py"])
    found = runpy.run_path(str(ROOT / "scenarios/diamonds_heard.py"))["exponents"]
    plates = np.array(found["area", "plates"])
    assert_mean(found["area", "merged by plate"] - plates, 0)
    gaps = found["area", "every diamond"] - plates
    assert gaps.mean() > SIGMAS * gaps.std(ddof=1) / len(gaps) ** 0.5
