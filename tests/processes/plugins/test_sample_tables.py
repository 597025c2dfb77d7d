"""What a scheduler can read of cells and plates, and the weights and delta of one plate."""

import itertools
import runpy

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.spatial import ConvexHull, Delaunay

from nucleation import InputError, detect, load, plots, simulate
from tests.support.interactions import Recording
from tests.support.paths import ROOT

SAMPLES = pytest.mark.parametrize(
    "sample",
    [
        {},
        {"rule": "quadrant"},
        {"habits": 5, "grains": 3},
        pytest.param({"habits": "steel", "grains": 3}, marks=pytest.mark.slow),
    ],
    ids=str,
)


def each_step(step, **keywords):
    class Stepping:
        def run(self, sample):
            while True:
                yield sample.env.timeout(1)
                step(sample)

    return simulate(model=Stepping, **{"seed": 2, "delta": 0.1, "max_events": 30} | keywords)


def centroid_and_size(vertices):
    simplices = vertices[Delaunay(vertices).simplices]
    sizes = abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1]))
    return sizes @ simplices.mean(axis=1) / sizes.sum(), ConvexHull(vertices).volume


@SAMPLES
def test_the_tables_follow_the_run(sample):
    kept = []

    def step(sample):
        if sample.n_events >= 3:  # so that they begin from a run in progress
            cells = sample.cells
            kept.append((sample.plates, cells, np.array(cells)))
            assert sorted(cells["rectangle"]) == sorted(cell.id for cell in sample.active)
        if sample.n_events == 29:
            for row in map(cells.row, range(len(cells))):
                centre, size = centroid_and_size(sample.vertices(row["rectangle"]))
                assert [row[axis] for axis in "xyz"[: len(centre)]] == pytest.approx(centre)
                assert row["size"] == pytest.approx(size)
            assert (sample.parameters["delta"], sample.parameters["seed"]) == (0.1, 2)
        sample.nucleate(sample.active[-1].id, marks={"number": sample.n_events})

    run = each_step(step, min_length=0.2, **sample)
    assert run.n_events == 30
    for count, (plates, cells, cells_then) in enumerate(kept, 3):
        np.testing.assert_array_equal(plates, run.events[:count])
        np.testing.assert_array_equal(cells, cells_then)


def distance(one, other):
    """Between two convex hulls, as a quadratic program over the weights of their corners."""
    system = np.zeros((one.shape[1] + 2, len(one) + len(other)))
    system[2:] = np.hstack([one.T, -other.T])
    system[0, : len(one)] = system[1, len(one) :] = 1e4
    aim = np.append([1e4, 1e4], np.zeros(one.shape[1]))
    found = lsq_linear(system, aim, (0, np.inf), "bvls", tol=1e-14, max_iter=999).x
    return np.linalg.norm(system[2:] @ found)


@pytest.mark.parametrize(
    "sample",
    [
        {"rule": "fill", "domain": [(0, 0, 1, 1), (1, 0.3, 1, 1)]},
        {"habits": 5, "grains": 3},
        pytest.param({"habits": "steel", "grains": 3}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_neighbours_are_no_further_apart_than_the_plate_that_parted_them(sample):
    checked = []

    def step(sample):
        if sample.n_events == 14:
            plates = sample.plates
            rows = {node: row for row, node in enumerate(plates["rectangle"].tolist())}
            thickness = plates.get("thickness", plates["area"] / plates["length"])

            def lineage(node):
                return {rows[node], *lineage(plates["parent"][rows[node]])} if node >= 0 else set()

            found = {cell: sample.neighbours(cell) for cell in sample.active}
            for one, other in itertools.combinations(sample.active, 2):
                shared = lineage(one.parent) & lineage(other.parent)
                gap = distance(sample.vertices(one), sample.vertices(other))
                expected = gap < (thickness[max(shared)] if shared else 0) + 1e-6
                assert (other in found[one]) == (one in found[other]) == expected
                checked.append(expected)
        sample.nucleate(sample.active[-1])

    each_step(step, max_events=15, **sample)
    assert 10 < sum(checked) < len(checked) / 2


def test_the_pieces_at_the_two_ends_of_blocks_are_neighbours():
    def step(sample):
        left, right = sample.nucleate(sample.root, (0.5, 0.01), True)
        assert (left.height, sample.neighbours(left)) == (0.06, [right])

    assert each_step(step, height=0.06, max_events=1).n_events == 1


@SAMPLES
def test_propose_gives_the_plate_and_changes_nothing(sample):
    def step(sample):
        cell, count = sample.active[-1], sample.normals.shape[1]
        sample.propose(cell, delta=0.3, variant=1)
        proposed = sample.propose(cell, weights=np.full(count, 7))
        sample.nucleate(cell)
        assert proposed == sample.plate

    biased = sample if "habits" in sample else sample | {"p": 0.3}
    run = each_step(step, **biased)
    plain = simulate(model="largest-first", seed=2, delta=0.1, max_events=30, **biased)
    np.testing.assert_array_equal(run.events, plain.events)
    assert not {"steered", "delta_range"} & {*run.provenance}


@pytest.mark.parametrize(
    ("sample", "weights", "chance"),
    [
        ({"p": 0.2}, [1, 6], 0.6),
        ({"habits": {"normals": [[1, 0], [0, 1], [1, 1]], "weights": [1, 2, 1]}}, [4, 3, 0], 0.6),
    ],
)
def test_weights_multiply_the_chances_of_the_run(sample, weights, chance):
    run = each_step(lambda s: s.nucleate(s.active[-1], weights=weights), max_events=1000, **sample)
    variants = run.partition.variants
    assert variants.max() == 1 and run.provenance["steered"]
    assert abs(variants.mean() - chance) < 4 * (chance * (1 - chance) / 1000) ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize("sample", [{"rule": "fill"}, {"habits": "steel", "grains": 2}], ids=str)
def test_a_plates_own_delta_is_saved_drawn_and_exported(sample, tmp_path):
    simulate(model=Recording, delta=0.05, max_events=12, seed=1, **sample).save(tmp_path / "a.pq")
    run = load(tmp_path / "a.pq")
    events = run.events
    assert (events["delta"][1::2] == 0.05).all() and (events["delta"][::2] > 0.2).all()
    assert run.provenance["delta_range"] == [0.05, events["delta"].max()]
    ratios = events.get("thickness", events["area"] / events["length"]) / events["length"]
    assert (ratios <= events["delta"] + 1e-12).all()
    assert np.isclose(ratios, events["delta"]).sum() >= 9  # a few fill their cell
    sizes = events[run.record.geometry.measure]
    for solid in run.partition.solids(np.ones(12, bool)):
        assert ConvexHull(solid.vertices).volume == pytest.approx(sizes[solid.row])
    points = np.random.default_rng(0).random((40_000, run.record.geometry.dimension))
    share = (run.partition.locate(points)[0] >= 0).mean()
    assert abs(share - run.covered_fraction) < 4 * 0.5 / 200
    assert "δ = 0.05 to 0." in plots.pattern(run, colour="delta", pixels=32).axes[0].get_title()
    assert len(detect(run)) == 12


def test_series_keep_their_times_and_are_drawn():
    run = simulate(model=Recording, max_events=3, seed=1)
    assert run.series["time"].tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose(run.series["covered"][1:], run.events["area"].cumsum())
    assert np.isnan(run.series["cells"]).tolist() == [True, False, False, False]
    lines = [ax.lines[0] for ax in plots.series(run).axes]
    assert [line.get_xdata().tolist() for line in lines] == [[0, 1, 2, 3], [1, 2, 3]]
    with pytest.raises(InputError):
        plots.series(simulate(max_events=3, seed=1))


@pytest.mark.slow
def test_latent_heat_delays_a_fast_cooling_more_than_a_slow_one():
    half_way = runpy.run_path(str(ROOT / "scenarios/latent_heat.py"))["half_way"]
    # Without heat, the sample lags behind the bath by its rate times 20 s.
    assert half_way(0.02, 0.0) - half_way(0.1, 0.0) == pytest.approx(0.08 * 20, abs=0.15)
    slow, fast = (half_way(speed, 0.0) - half_way(speed, 30.0) for speed in (0.02, 1.0))
    assert 0 <= slow < 1 < fast < 30 / 2


@pytest.mark.slow
def test_thickening_gives_each_plate_its_own_delta():
    deltas = runpy.run_path(str(ROOT / "scenarios/thickening.py"), run_name="__main__")["deltas"]
    assert (
        deltas[0] == pytest.approx(0.11) and 0.02 < deltas.min() < 0.05 < 0.15 < deltas.max() < 0.2
    )
