"""Plates and the cells left partition the sample: as solids, at points, and on sections."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from nucleation import simulate
from nucleation.geometry.partition import AUSTENITE
from nucleation.geometry.sections import cut, outline, section_of
from tests.support.checks import SIGMAS

TINY = 1e-9
CASES = {
    "plane": {"habits": 3, "grains": 5},
    "alloy": {"habits": "NiTi", "grains": 5},
    "near-parallel lines": {"habits": [(1, 0), (1, TINY), (0, 1)]},
    "near-parallel planes": {"habits": [(1, 0, 0), (1, TINY, 0), (1, 0, -TINY), (0, 1, 1)]},
    # A thick plate is mostly shifted until one of its faces passes through a vertex.
    "through vertices, 2D": {"habits": 4, "delta": 0.3, "grains": 6},
    "through vertices, 3D": {
        "habits": [(1, 1, 1), (1, -1, 0), (0, 1, 1), (0, 0, 1)],
        "delta": 0.3,
        "grains": 6,
    },
    "slivers, 2D": {"habits": 5, "height": 2e-4},
    "slivers, 3D": {"habits": [(1, 2, 3), (3, -1, 2), (0, 1, 0)], "height": 2e-4},
    "no thickness": {"habits": "NiTi", "delta": 0},
}


def run_of(case, seed=1):
    return simulate(**{"delta": 0.1, "max_events": 150, "seed": seed, **CASES[case]})


def measures(run):
    return run.events["volume" if run.record.geometry.crystal.dimension == 3 else "area"]


def points_in(run, count):
    size = run.record.geometry.crystal.size
    return np.random.default_rng(0).random((count, len(size))) * size


def area(polygon):
    u, v = (polygon - polygon[0]).T
    return (u @ np.roll(v, -1) - v @ np.roll(u, -1)) / 2


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(3))
def test_rebuilt_solids_have_the_logs_volumes_and_fill_the_sample(case, seed):
    run = run_of(case, seed)
    whole, plates, left = (
        np.prod(run.record.geometry.crystal.size),
        np.full(run.n_events, np.nan),
        0,
    )
    for row, cell in run.partition.splits():
        if row == AUSTENITE:
            left += cell.measure
        else:
            plate = run.partition.plate(row, cell)
            plates[row] = 0 if plate is None else plate.measure
    np.testing.assert_allclose(plates, measures(run), rtol=0, atol=1e-10 * whole)
    assert plates.sum() + left == pytest.approx(whole, rel=1e-10)
    assert 1 - left / whole == pytest.approx(run.covered_fraction, abs=1e-10)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("step", [20, None])
def test_each_point_is_in_one_solid_and_descent_finds_it(case, step):
    """Qhull says what is inside, from the vertices alone."""
    run = run_of(case)
    size, points = run.record.geometry.crystal.size, points_in(run, 2000)
    holders, expected = np.zeros(len(points), int), np.full(len(points), -2)
    for row, cell in run.partition.splits(step):
        solid = cell if row == AUSTENITE else run.partition.plate(row, cell)
        if solid is not None and solid.measure > 1e-8 * np.prod(size):
            planes = ConvexHull(solid.vertices / size, qhull_options="QJ").equations
            inside = (points / size @ planes[:, :-1].T + planes[:, -1] < 0).all(axis=1)
            holders += inside
            expected[inside] = row
    rows, grains = run.partition.locate(points, step)
    assert (holders == 1).all()
    np.testing.assert_array_equal(rows, expected)
    np.testing.assert_array_equal(grains[rows >= 0], run.events["grain"][rows[rows >= 0]])


@pytest.mark.parametrize("habits", [3, "NiTi"])
def test_a_larger_run_holds_its_own_points_and_its_share_of_random_ones(habits):
    run = simulate(habits=habits, grains=20, delta=0.1, max_events=20_000, seed=2)
    own = np.column_stack([run.events[name] for name in "xyz" if name in run.events])
    np.testing.assert_array_equal(run.partition.locate(own)[0], np.arange(run.n_events))
    covered, n = run.covered_fraction, 100_000
    share = np.mean(run.partition.locate(points_in(run, n))[0] >= 0)
    assert abs(share - covered) < SIGMAS * np.sqrt(covered * (1 - covered) / n)


@pytest.fixture(scope="module")
def niti():
    return run_of("alloy")


@given(
    st.tuples(*[st.sampled_from([0, 1, -1, 0.3, TINY])] * 3).filter(any),
    st.tuples(*[st.floats(0.05, 0.95)] * 3),
)
def test_a_section_shows_the_plates_that_hold_its_points(niti, normal, point):
    section = section_of((1, 1, 1), normal, point=point)
    window = 0, section.size[0], 0, section.size[1]
    assert (point - section.origin) @ np.cross(*section.axes) == pytest.approx(0, abs=1e-12)
    grains, plates = cut(niti.partition, section, window)
    sample = area(outline(section, window, (1, 1, 1)))
    assert sum(map(area, grains.each())) == pytest.approx(sample, rel=1e-10)
    for polygons, which in ((plates, 0), (grains, 1)):
        middles = np.reshape([each.mean(axis=0) for each in polygons.each()], (-1, 2))
        found = niti.partition.locate(section.origin + middles @ section.axes)[which]
        np.testing.assert_array_equal(found, polygons.labels)


@pytest.mark.parametrize("case", [case for case in CASES if "2D" in case or "lines" in case])
def test_a_plane_run_is_its_own_section(case):
    run = run_of(case)
    section = section_of(size := run.record.geometry.crystal.size)
    plates = cut(run.partition, section, (0, size[0], 0, size[1])).plates
    areas = np.bincount(plates.labels, [*map(area, plates.each())], run.n_events)
    np.testing.assert_allclose(areas, run.events["area"], rtol=0, atol=1e-10 * size.prod())
