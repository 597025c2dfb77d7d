"""Rectangles are located and exported as cells are."""

from base64 import b64decode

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


@pytest.mark.parametrize("voxels", [2, 3, 301])
def test_the_voxels_have_the_layout_that_damasks_solver_needs(voxels, tmp_path):
    """The solver takes a tag a line, and then one line of base64: a count of bytes, and those."""
    run = simulate(delta=0.1, min_length=0.3, seed=2)
    table = run.save_voxels(tmp_path / "grid.vti", voxels=voxels)
    _, file, image, _, section, array, data, end, *_ = (
        (tmp_path / "grid.vti").read_bytes().decode("ascii").split("\n")
    )
    for attribute in ('type="ImageData"', 'byte_order="LittleEndian"', 'header_type="UInt64"'):
        assert f" {attribute}" in file
    assert image.startswith(f'<ImageData WholeExtent="0 {voxels} 0 {voxels} 0 1" Origin="0 0 0"')
    assert (section, end) == ("<CellData>", "</DataArray>")
    assert array == '<DataArray type="Int32" Name="material" format="binary">'
    assert "=" not in data[:-2]
    content = b64decode(data, validate=True)
    assert int.from_bytes(content[:8], "little") == len(content) - 8 == 4 * voxels**2
    centres = (np.indices((voxels, voxels))[::-1].reshape(2, -1).T + 0.5) / voxels
    np.testing.assert_array_equal(
        table["variant"][np.frombuffer(content[8:], "<i4")],
        np.append(run.events["horizontal"], -1)[by_search(run, centres)],
    )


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
