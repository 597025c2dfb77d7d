"""Runs whose points and variants were chosen are stored, drawn and exported as they were made."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from nucleation import load, simulate
from nucleation.geometry.sections import cut, section_of
from nucleation.plots.samples.plates import image_of
from tests.support.consumers import consumer, read_with_vtk

pytestmark = pytest.mark.slow


class Choosing:
    """Keeps what it asked for."""

    def __init__(self):
        self._asked = []

    def run(self, sample):
        _, variants, dimension = sample.normals.shape
        while sample.active:
            point, variant = sample.rng.random(dimension), int(sample.rng.integers(variants))
            if cell := sample.at(*point):
                yield sample.env.timeout(1)
                self._asked.append((point, variant))
                sample.nucleate(cell, point=point, variant=variant)

    def asked(self):
        return map(np.array, zip(*self._asked, strict=True))


class Firing(NamedTuple):
    wait: float
    weights: np.ndarray


def odd_variants(site):
    weights = np.zeros(len(site.normals))
    weights[1::2] = 1.0
    return Firing(site.clock / site.area, weights)


@cache
def made(kind, habits):
    model = Choosing() if kind == "scheduler" else odd_variants
    keywords = {"habits": habits, "grains": 4, "delta": 0.05, "max_events": 120, "seed": 3}
    return simulate(model=model, engine="simpy", **keywords), model


@pytest.fixture(params=[(k, h) for k in ("scheduler", "law") for h in (6, "NiTi")], ids=str)
def runs(request, tmp_path):
    """As the engine left it, and as it comes back from its file."""
    run = made(*request.param)[0]
    run.save(tmp_path / "run.parquet")
    return run, load(tmp_path / "run.parquet")


def by_search(run, points):
    """Of the plates whose slab and grain hold a point, the one on its side of every ancestor."""
    events, crystal = run.events, run.record.geometry.crystal
    grains = ((points[:, np.newaxis] - crystal.centres) ** 2).sum(axis=2).argmin(axis=1)
    normals = crystal.normals[events["grain"], events["variant"]]
    centres = np.column_stack([events[axis] for axis in "xyz"[: crystal.dimension]])
    found, inside = np.full(len(points), -1), {}
    for row, parent in enumerate(run.record.log.rows_of(events["parent"])):
        inside[row] = (grains == events["grain"][row]) & (found < 0)
        if parent >= 0:
            above = np.vstack([centres[row], points]) @ normals[parent] > events["offset"][parent]
            inside[row] &= inside[parent] & (above[1:] == above[0])
        height = points @ normals[row] - events["offset"][row]
        found[inside[row] & (height >= 0) & (height < events["thickness"][row])] = row
    return found


@pytest.mark.parametrize("habits", [6, "NiTi"])
def test_each_plate_holds_the_point_and_has_the_variant_asked_for(habits, tmp_path):
    run, scheduler = made("scheduler", habits)
    run.save(tmp_path / "run.parquet")
    loaded, (points, variants) = load(tmp_path / "run.parquet"), scheduler.asked()
    np.testing.assert_array_equal(loaded.events["variant"], variants[:120])
    np.testing.assert_array_equal(loaded.partition.locate(points[:120])[0], np.arange(120))
    assert (made("law", habits)[0].events["variant"] % 2 == 1).all()


def test_the_file_gives_back_the_engines_plates_and_cells(runs):
    run, loaded = runs
    for ours, theirs in ((run.events, loaded.events), (run.remaining, loaded.remaining)):
        assert [*ours] == [*theirs]
        for name in ours:
            np.testing.assert_array_equal(ours[name], theirs[name])
    measure, left = run.record.geometry.measure, []
    for row, cell in loaded.partition.splits():
        if row < 0:
            left.append(cell.measure)
            continue
        sizes = cell.measure, loaded.partition.plate(row, cell).measure
        engines = run.record.log.hosts[measure][row], run.events[measure][row]
        assert sizes == pytest.approx(engines, abs=1e-12)
    left = [size for size in sorted(left) if size > 1e-12]
    np.testing.assert_allclose(left, np.sort(run.remaining[measure]), rtol=0, atol=1e-12)


def test_sections_and_pictures_show_the_plates(runs):
    run, loaded = runs
    section, window = section_of(run.record.geometry.size), (0, 1, 0, 1)
    plates = cut(loaded.partition, section, window).plates
    middles = np.array([corners.mean(axis=0) for corners in plates.each()])
    assert len(middles) > 20
    found = by_search(run, section.origin + middles @ section.axes)
    np.testing.assert_array_equal(found, plates.labels)
    image = image_of(loaded, window, section, (300, 300))
    np.testing.assert_array_equal(image, image_of(run, window, section, (300, 300)))
    pixels = (np.array([*np.ndindex(300, 300)])[:, ::-1] + 0.5) / 300
    covered = by_search(run, section.origin + pixels @ section.axes) >= 0
    white = (image == 255).all(axis=2).ravel()
    assert white.any() and covered.any() and white[covered].mean() < 0.001


def test_vtk_and_damask_read_the_plates(runs, tmp_path):
    (run, loaded), damask = runs, consumer("damask")
    geometry = run.record.geometry
    loaded.save_plates(tmp_path / "plates.vtu")
    solids = read_with_vtk(tmp_path / "plates.vtu")
    areas = solids.GetCellData().GetArray("Area")
    assert solids.GetNumberOfCells() == run.n_events
    for n in range(run.n_events):
        cell, row = solids.GetCell(n), solids.GetCellData().GetArray("event").GetValue(n)
        size = cell.ComputeVolume() if geometry.dimension == 3 else areas.GetValue(n)
        assert math.isclose(size, run.events[geometry.measure][row], abs_tol=1e-12)
    table = loaded.save_voxels(tmp_path / "grid.vti", voxels=24)
    grid = damask.GeomGrid.load(tmp_path / "grid.vti")
    centres = damask.grid_filters.coordinates0_point(grid.cells, grid.size).reshape(-1, 3)
    rows = by_search(run, centres[:, : geometry.dimension])
    variants = np.append(run.events["variant"], -1)[rows]
    np.testing.assert_array_equal(table["variant"][grid.material.ravel()], variants)
