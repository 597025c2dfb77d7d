"""Schedulers and laws have on cells all that they have on rectangles."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

import nucleation
from processes.base.errors import InputError, PluginError
from processes.geometries.cells.shapes import Shape
from tests.support.checks import SIGMAS, assert_mean, assert_same_run

CELLS = {"plane": {"habits": 5, "grains": 3}, "solid": {"habits": "steel", "grains": 3}}
on_cells = pytest.mark.parametrize("geometry", CELLS.values(), ids=CELLS)


class Pausing:
    """Splits the largest piece, and after each count of plates hands the sample to `look`."""

    def __init__(self, look, counts):
        self._look, self._counts = look, counts

    def run(self, sample):
        while sample.n_events < max(self._counts):
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[-1])
            if sample.n_events in self._counts:
                self._look(sample)


def look_at(look, geometry, counts=(8, 20)):
    nucleation.simulate(model=Pausing(look, counts), delta=0.1, min_length=1e-6, seed=2, **geometry)


def distance(point, cell):
    """From the faces of the hull of its corners, which the product does not use."""
    faces = ConvexHull(Shape(len(point), cell.array).vertices).equations
    inside = {"type": "ineq", "fun": lambda x: -faces[:, :-1] @ x - faces[:, -1]}
    found = minimize(lambda x: ((x - point) ** 2).sum(), point, constraints=inside, tol=1e-12)
    return math.sqrt(found.fun)


@on_cells
def test_points_fall_in_each_cell_as_often_as_its_size_says(geometry):
    shares = []

    def look(sample):
        points = np.random.default_rng(1).random((600, sample.normals.shape[2]))
        found = [sample.at(*point) for point in points]
        shares.append((found.count(None) / len(found), sample.covered_fraction))
        shares.extend((found.count(cell) / len(found), cell.area) for cell in sample.active[-8:])
        assert all(sample.at(cell.x, cell.y, cell.z) == cell for cell in sample.active)

    look_at(look, geometry)
    found, expected = np.transpose(shares)
    assert len(found) == 18
    assert np.all(abs(found - expected) < SIGMAS * np.sqrt(expected * (1 - expected) / 600))


@on_cells
def test_near_finds_the_cells_within_the_radius_and_no_other(geometry):
    counts = []

    def look(sample):
        for point in np.random.default_rng(2).uniform(-0.1, 1.1, (4, sample.normals.shape[2])):
            away = {cell.id: distance(point, cell) for cell in sample.active}
            for radius in 0.05, 0.3:
                found = {cell.id for cell in sample.near(*point, radius=radius)}
                assert found == {node for node in away if away[node] <= radius}
                counts.append(len(found))

    look_at(look, geometry)
    assert min(counts) <= 1 and max(counts) >= 5


class AtDefects:
    def __init__(self):
        self._asked = []

    def run(self, sample):
        _, variants, dimension = sample.normals.shape
        while True:
            yield sample.env.timeout(1)
            point, variant = sample.rng.random(dimension), int(sample.rng.integers(variants))
            if cell := sample.at(*point):
                self._asked.append((point, variant, sample.normals[cell.grain, variant]))
                sample.nucleate(cell, point=point, variant=variant)


@on_cells
def test_a_plate_holds_the_point_and_has_the_variant_that_were_asked_for(geometry):
    scheduler = AtDefects()
    events = nucleation.simulate(model=scheduler, max_events=60, seed=3, **geometry).events
    points, variants, normals = map(np.array, zip(*scheduler._asked, strict=True))
    assert len(events) == 60 and events["variant"].tolist() == variants.tolist()
    height = (points * normals).sum(axis=1) - events["offset"]
    assert np.all((height >= -1e-12) & (height <= events["thickness"] + 1e-12))


@pytest.mark.parametrize(
    "steering, words",
    [
        ({"point": (2, 2, 2)}, "outside its cell"),
        ({"point": (0.5, 0.5)}, "needs x, y and z"),
        ({"variant": 24}, "variant"),
        ({"horizontal": True}, "its variant"),
    ],
)
def test_steering_that_has_no_meaning_is_refused(steering, words):
    with pytest.raises(PluginError, match=words):
        look_at(lambda sample: sample.nucleate(sample.active[0], **steering), CELLS["solid"])


class Seen(NamedTuple):
    wait: float
    weights: np.ndarray
    own_grain: float
    own_height: float
    maker_variant: float
    maker_length: float
    maker_normal: float


def watching(site):
    """Never repeats the variant of the plate before, and favours the first threefold."""
    weights = np.ones(len(site.normals))
    weights[0] = 3.0
    if site.plate_variant >= 0:
        weights[site.plate_variant] = 0.0
    maker = site.plate_variant, site.plate_length, site.plate_normal[-1]
    normal = site.normals[0]
    height = site.x * normal[0] + site.y * normal[1] + site.z * normal[-1]
    return Seen(site.clock / site.area, weights, site.grain, height, *maker)


def watched(geometry, engine="simpy", max_events=600):
    keywords = {"max_events": max_events, "min_length": 1e-6, "seed": 4, "engine": engine}
    return nucleation.simulate(model=watching, **keywords, **geometry)


@on_cells
def test_a_law_sees_its_grain_and_the_plate_that_made_its_cell(geometry):
    run = watched(geometry)
    events, normals = run.events, run.record.geometry.crystal.normals
    row_of = {node: row for row, node in enumerate(events["rectangle"].tolist())}
    born = events.select(events["parent"] >= 0)
    makers = events.select(np.array([row_of[node] for node in born["parent"].tolist()]))
    np.testing.assert_array_equal(events["own_grain"], events["grain"])
    np.testing.assert_array_equal(born["maker_variant"], makers["variant"])
    np.testing.assert_array_equal(born["maker_length"], makers["length"])
    np.testing.assert_array_equal(
        born["maker_normal"], normals[makers["grain"], makers["variant"], -1]
    )
    if "z" in events:  # the normal of variant 0 is known to the law, and its plate holds the point
        first = events.select(events["variant"] == 0)
        height = first["own_height"] - first["offset"]
        assert len(first) > 20 and np.all((height > -1e-12) & (height < first["thickness"] + 1e-12))


@on_cells
def test_variants_are_drawn_by_a_laws_weights(geometry):
    run = watched(geometry)
    events, count = run.events, run.record.geometry.crystal.normals.shape[1]
    assert not np.any(events["variant"] == events["maker_variant"])
    assert_mean(events["variant"][events["maker_variant"] > 0] == 0, 3 / (count + 1))


@pytest.mark.slow
@pytest.mark.parametrize("geometry", [{}, *CELLS.values()], ids=["rectangles", *CELLS])
def test_the_engines_agree_on_a_law_that_weights_variants(geometry):
    assert_same_run(watched(geometry, "simpy", 3000), watched(geometry, "compiled", 3000))


def test_weights_of_the_wrong_length_are_refused():
    def law(site):
        return Seen(1.0, np.ones(3), 0, 0, 0, 0, 0)

    with pytest.raises((InputError, PluginError), match="5 finite numbers"):
        nucleation.simulate(model=law, habits=5, engine="simpy", seed=1)
