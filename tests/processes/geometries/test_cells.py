"""Plates in convex cells: both engines, the reference values, and the stops."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from nucleation import InputError, load, simulate
from processes.geometries.cells.shapes import Shape, grain_shapes
from tests.support.checks import SIGMAS, assert_mean, assert_same_run, assert_same_table
from tests.support.marks import slow
from tests.support.samples import family

STOPS = [{"min_length": 0.12}, {"max_events": 300}, {"coverage": 0.4}, {"generations": 4}]
STOPS += [{"max_time": 3}, {"min_length": 30}]


@pytest.mark.parametrize("stop", STOPS, ids=str)
@pytest.mark.parametrize("model", ["B", *slow("A", "cooling")])
@pytest.mark.parametrize("habits", [5, family(1, 1, 0)], ids=["2D", "3D"])
def test_engines_streaming_and_files_agree(habits, model, stop, tmp_path):
    keywords = {"model": model, "habits": habits, "grains": 4, "delta": 0.1, "seed": 2, **stop}
    reference = simulate(engine="simpy", **keywords)
    compiled = simulate(engine="compiled", **keywords)
    assert_same_run(reference, compiled)
    assert_same_run(reference, simulate(**compiled.parameters, stream=True))
    compiled.save(tmp_path / "run.parquet")
    assert_same_run(reference, load(tmp_path / "run.parquet"))


@pytest.mark.slow
@pytest.mark.parametrize("habits", [3, family(1, 1, 1)], ids=["2D", "3D"])
def test_threads_parts_and_depth_change_nothing(habits, tmp_path):
    keywords = {"habits": habits, "grains": 3, "seed": 1, "width": 7}
    keywords["min_length"] = 0.008 if habits == 3 else 0.06
    run = simulate(threads=1, **keywords)
    assert run.n_events > 50_000
    assert_same_run(run, simulate(threads=3, **keywords))
    assert_same_run(run, simulate(parts=tmp_path / "parts", **keywords))
    coarse = simulate(**keywords | {"min_length": 0.2})
    kept = np.isin(run.events["rectangle"], coarse.events["rectangle"])
    assert_same_table(run.events.select(kept), coarse.events)
    assert run.events["length"][~kept].max() < 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("habits", "expected", "errors"),
    [
        (2, (34.99, 0.3551, 25.00, 0.3480), (0.08, 0.0008, 0.04, 0.0008)),
        (3, (49.77, 0.4759, 29.17, 0.4639), (0.07, 0.0006, 0.04, 0.0006)),
        (4, (50.57, 0.4947, 29.75, 0.4827), (0.07, 0.0006, 0.04, 0.0005)),
        (family(1, 0, 0), (39.61, 0.4111, 27.18, 0.4067), (0.08, 0.0006, 0.04, 0.0006)),
        (family(1, 1, 0), (58.26, 0.5392, 31.37, 0.5256), (0.04, 0.0005, 0.04, 0.0004)),
    ],
    ids=["2", "3", "4", "100", "110"],
)
def test_reference_values(habits, expected, errors):
    def totals(seed):
        for stop in ({"model": "A", "generations": 6}, {"max_time": 50}):
            run = simulate(habits=habits, delta=0.1, seed=seed, stream=True, **stop)
            yield from (run.n_events, 1 - run.covered_fraction)

    assert_mean([[*totals(seed)] for seed in range(600)], expected, np.array(errors))


@pytest.mark.slow
def test_two_axes_agree_in_law_with_fill():
    def totals(seed, **geometry):
        events = simulate(delta=0.15, seed=seed, min_length=0.05, **geometry).events
        return (
            len(events),
            events["area"].sum(),
            events["length"].sum(),
            np.log(events["time"]).mean(),
        )

    cells, fill = (
        np.array([totals(s, **g) for s in range(400)]) for g in ({"habits": 2}, {"rule": "fill"})
    )
    assert_mean(cells, fill.mean(axis=0), fill.std(axis=0) / len(fill) ** 0.5)


def series(powers, time=50):
    """The mean sum over cells of the product of sides to the `powers` less 1."""
    total, term = Fraction(0), Fraction(1)
    for k in range(250):
        total += term
        term *= Fraction(time, k + 1) * (
            Fraction(2, len(powers)) * sum(Fraction(1, s + k) for s in powers) - 1
        )
    return float(total)


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_exact_series_for_no_thickness(dimension):
    """Each wall is a face of two cells, and the sample's own faces of one."""
    habits, walls = np.eye(dimension), []
    for seed in range(600):
        lengths = simulate(habits=habits, delta=0, max_time=50, seed=seed).events["length"]
        walls.append([len(lengths), np.sum(lengths ** (dimension - 1))])
    area = dimension * (series([1] + [2] * (dimension - 1)) - 1)
    assert_mean(walls, [series([1] * dimension) - 1, area])
    assert dimension == 2 or round(area, 2) == 14.27


def test_weights_and_a_stress_choose_the_variants():
    habits = {"normals": np.eye(2), "weights": [1, 3], "shape_strains": [[0.1, 0], [0, 0.1]]}
    for stress, first in ((None, 0.25), (10, math.e / (math.e + 3)), ([[0, 0], [0, -1e6]], 1)):
        variants = simulate(habits=habits, stress=stress, max_events=5000, seed=1).events["variant"]
        assert abs(np.mean(variants == 0) - first) <= SIGMAS * (first * (1 - first) / 5000) ** 0.5


def test_orientations():
    from scipy.spatial.transform import Rotation

    euler = [[30, 40, 50], [10, 170, -20]]
    crystal = simulate(habits=np.eye(3), orientations=euler, max_events=1).record.geometry.crystal
    matrices = Rotation.from_euler("ZXZ", euler, degrees=True).as_matrix()
    np.testing.assert_allclose(crystal.normals, matrices.swapaxes(1, 2), atol=1e-14)
    random = simulate(habits=np.eye(3), grains=300, max_events=1, seed=1).record.geometry.crystal
    assert_mean(random.orientations.reshape(-1, 9) ** 2, 1 / 3)
    assert sum(shape.measure for shape in grain_shapes(random)) == pytest.approx(1, abs=1e-12)


def test_a_plugin_that_orders_events_runs_unchanged():
    class Watchful:
        def run(self, sample):
            while sample.active:
                yield sample.env.timeout(1)
                assert len(sample.genealogy) > sample.n_events
                sample.nucleate(sample.active[0], marks={"count": sample.n_events})
                assert sample.plate.length > 0
            self.tree = sample.genealogy

    keywords, plugin = {"habits": family(1, 1, 0), "min_length": 0.3, "seed": 1}, Watchful()
    run, b = simulate(model=plugin, **keywords), simulate(**keywords)
    assert sorted(run.events["volume"]) == sorted(b.events["volume"])
    assert {*plugin.tree.edges} == {*run.genealogy.edges} == {*b.genealogy.edges}
    assert run.genealogy.nodes[0] == plugin.tree.nodes[0] | {"plate_count": 0}


@pytest.mark.slow
def test_a_users_law_sees_the_same_cells_on_both_engines():
    def law(site):
        return site.clock / site.area * (1 + site.x + site.plate_length) / (1 + site.width)

    runs = (
        simulate(model=law, habits=3, min_length=0.05, seed=1, engine=e)
        for e in ("simpy", "compiled")
    )
    assert_same_run(*runs)


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"rule": "tile"}, "for rectangles"),
        ({"p": 0.3}, "weights"),
        ({"domain": [(0, 0, 1, 1)]}, "box"),
        ({"depth": 2}, "three components"),
        ({"stress": 1}, "shape strains"),
        ({"habits": [[0, 0], [1, 0]]}, "zero"),
        ({"habits": [1, 0, 0]}, "shape"),
        ({"habits": 0}, "whole number"),
        ({"orientations": [1, 2], "grains": 3}, "3 grains"),
        ({"model": "cooling", "settings": {"bias": 1}}, "stress"),
    ],
)
def test_what_cannot_apply_is_refused(keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(**{"habits": 3} | keywords)


@pytest.mark.parametrize("dimension", [2, 3])
def test_cuts_along_faces_and_through_vertices_keep_the_measure(dimension):
    """Rounding then puts the vertices of one face on both sides of the plane."""
    rng = np.random.default_rng(0)
    for _ in range(150):
        shape, normals = Shape.box(np.ones(dimension)), rng.normal(size=(4, dimension))
        for _ in range(10):
            normal = normals[rng.integers(4)] + rng.choice([0, 1e-16, 1e-9]) * rng.normal(
                size=dimension
            )
            offset = normal @ shape.vertices[rng.integers(len(shape.vertices))]
            halves = [
                h for h in (shape.clipped(normal, offset), shape.clipped(-normal, -offset)) if h
            ]
            assert sum(half.measure for half in halves) == pytest.approx(shape.measure, abs=1e-12)
            shape = max(halves, key=lambda half: half.measure)
        assert shape.measure == pytest.approx(
            ConvexHull(shape.vertices, qhull_options="QJ").volume, abs=1e-8
        )
