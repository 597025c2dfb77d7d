"""Rectangles are located and exported as cells are."""

import numpy as np
import pytest

from nucleation import simulate
from tests.support.consumers import consumer, read_with_vtk

ELL = [(0, 0, 1, 0.5), (0, 0.5, 0.5, 0.5)]
CASES = [
    {"rule": "tile", "width": 2},
    {"rule": "quadrant", "model": "A"},
    {"rule": "fill", "domain": ELL},
    {"window": (0.2, 0.6, 0.3, 0.5)},
]


def by_search(run, points, plates=None):
    """The row of the plate that holds each point, by trying every plate."""
    x, y, width, height = (run.events[name][:plates] for name in ("x", "y", "width", "height"))
    u, v = points.T[:, :, np.newaxis]
    holds = (x <= u) & (u < x + width) & (y <= v) & (v < y + height)
    return np.column_stack([np.zeros(len(points), bool), holds]).argmax(axis=1) - 1


@pytest.mark.parametrize("keywords", CASES)
def test_a_point_is_in_the_plate_that_a_full_search_finds(keywords):
    run = simulate(delta=0.1, min_length=0.02, seed=2, **keywords)
    points = np.random.default_rng(1).random((2000, 2)) * run.record.geometry.size
    for step in (None, run.n_steps // 2, 0):
        expected = by_search(run, points, run.record.log.events_by(step))
        np.testing.assert_array_equal(run.partition.locate(points, step)[0], expected)
    assert (by_search(run, points) >= 0).sum() > 50


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [*CASES, {"delta": 0, "generations": 6}])
def test_vtk_measures_the_plates_as_the_log_does(keywords, tmp_path):
    as_array = consumer("vtkmodules.util.numpy_support").vtk_to_numpy
    run = simulate(**{"delta": 0.1, "min_length": 0.02, "seed": 2} | keywords)
    run.save_plates(tmp_path / "plates.vtu", min_length=0.05)
    grid = read_with_vtk(tmp_path / "plates.vtu")
    data, rows = grid.GetCellData(), np.flatnonzero(run.events["length"] >= 0.05)
    np.testing.assert_array_equal(as_array(data.GetArray("event")), rows)
    ours = "area" if run.parameters["delta"] else "length"
    measured = as_array(data.GetArray(ours.title()))
    np.testing.assert_allclose(measured, run.events[ours][rows], rtol=0, atol=1e-12)
    corners = [grid.GetCell(n).GetBounds()[:4:2] for n in range(len(rows))]
    np.testing.assert_array_equal(np.transpose(corners), [run.events[n][rows] for n in "xy"])
    normals = as_array(data.GetArray("normal"))
    np.testing.assert_array_equal(normals, np.eye(3)[run.events["horizontal"][rows].astype(int)])


@pytest.mark.slow
@pytest.mark.parametrize("keywords", CASES[:3])
def test_damask_reads_the_voxels(keywords, tmp_path):
    damask = consumer("damask")
    run = simulate(delta=0.1, min_length=0.02, seed=2, **keywords)
    # An odd count puts centres on the edge that the domain's two rectangles share.
    table = run.save_voxels(tmp_path / "grid.vti", voxels=41)
    grid = damask.GeomGrid.load(tmp_path / "grid.vti")
    assert grid.cells[::2].tolist() == [41, 1]
    np.testing.assert_allclose(grid.size[:2], run.record.geometry.size)
    assert np.unique(grid.material).tolist() == table["material"].tolist()
    centres = damask.grid_filters.coordinates0_point(grid.cells, grid.size).reshape(-1, 3)[:, :2]
    centres, material = centres.round(14), grid.material.ravel()
    variants = np.append(run.events["horizontal"], -1)[by_search(run, centres)]
    outside = (centres > 0.5).all(axis=1) & ("domain" in keywords)
    # On an edge that rounding has placed, either side is right.
    beside = np.append(run.events["horizontal"], -1)[by_search(run, centres - 1e-12)]
    found = table["variant"][material]
    assert ((found == variants) | (found == beside)).all()
    np.testing.assert_array_equal(table["grain"][material], np.where(outside, -1, 0))
