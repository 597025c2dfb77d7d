"""The picture's short descent against the field's own, and the field of a window."""

import numpy as np
import pytest

from nucleation import InputError, mechanics, plots, simulate
from nucleation.mechanics import descent
from nucleation.mechanics.picture_descent import Paths
from nucleation.plots.samples.twins import Shading, blends_in, image_of
from tests.support.checks import assert_mean

PIXELS, WINDOW = 32, (0.3, 0.42, 0.6, 0.7)
FIELDS = {
    "paper": ({}, {}),
    "thick": ({"delta": 0.4, "rule": "quadrant"}, {"depth": 4}),
    "sheared": ({"delta": 0.01}, {"gamma": 2, "M": mechanics.from_laminate(0.8, 0.3, 2)}),
    "domain": ({"domain": [(0, 0, 0.35, 1), (0.35, 0, 0.65, 0.65)]}, {"depth": 2}),
}


def field_of(name):
    run, deformation = FIELDS[name]
    return simulate(seed=1, min_length=0.02, **run).deformation(**deformation)


def sampled(field, window, samples):
    """A square picture from whole descents."""
    n = PIXELS * samples
    cells = np.stack(np.indices((n, n))[::-1], axis=-1) + np.random.default_rng(n).random((n, n, 2))
    points = window[::2] + cells / n * np.subtract(window[1::2], window[::2])
    colours = Shading(field, "paper").of_states(field.solver.states(points, outside=0))
    return 255 * colours.reshape(PIXELS, samples, PIXELS, samples, 3).mean(axis=(1, 3))


def assert_no_worse(field, window):
    """Than whole descents from as many points, both in single pixels and in blocks of them."""
    drawn, _ = image_of(field, window, Shading(field, "paper"), PIXELS, 2, False)
    truth, plain = sampled(field, window, 12), np.round(sampled(field, window, 2))
    for block in (1, 4):
        shape = PIXELS // block, block, PIXELS // block, block, 3
        ours, theirs = (
            ((image - truth).reshape(shape).mean(axis=(1, 3)) ** 2).sum(axis=-1)
            for image in (drawn, plain)
        )
        excess = ours - theirs
        assert excess.mean() <= 4 * excess.std() / excess.size**0.5


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, 1e-2, 1e-4])
@pytest.mark.parametrize("name", FIELDS)
def test_a_picture_is_as_close_to_a_supersampled_one_as_whole_descents_are(name, side):
    field, points = field_of(name), np.random.default_rng(0).uniform(0, 0.6, (50, 2))
    x, y = points[field.in_plate(points)][0] if side < 1 else (0, 0)
    assert_no_worse(field, (x, x + side, y, y + side))


def test_a_twin_one_pixel_thick_keeps_its_contrast():
    """Blending too early also removes noise, so the error above could miss it."""
    field = mechanics.block()
    shading = Shading(field, "paper")
    drawn, _ = image_of(field, (0, 1, 0, 0.05), shading, 60, 2, False)
    points = np.random.default_rng(0).uniform((0.25, 0.05 / 3), (0.75, 0.1 / 3), (20_000, 2))
    blue = 255 * shading.of_states(field.solver.states(points))[:, 2]
    assert drawn.shape == (3, 60, 3)
    assert_mean(drawn[1, 15:45, 2].astype(float), blue.mean(), blue.std() / len(blue) ** 0.5)


@pytest.mark.parametrize("depth", [6, 9])
def test_a_billionfold_zoom_of_a_window(depth):
    window = 0.31, 0.31 + 1e-9, 0.62, 0.62 + 1e-9
    field = simulate(seed=1, window=window, min_length=1e-11).deformation(depth=depth)
    assert sampled(field, window, 1).std(axis=(0, 1)).max() > 0
    assert_no_worse(field, window)


@pytest.mark.parametrize("name", FIELDS)
def test_a_path_followed_to_its_end_has_the_fields_state(name):
    solver, points = field_of(name).solver, np.random.default_rng(0).random((3000, 1, 2))
    points = points + np.linspace(0, 1e-4, 8)[:, np.newaxis]  # neighbours, which share diamonds
    listed, states = Paths(solver.recipe), solver.states(points, outside=0)
    found = solver.paths_at(points, listed, 0.0)
    # In shorter diamonds, rounding may decide the piece.
    sure = (states[..., descent.LENGTH] > 1e-10) & (states[..., descent.PLATE_NUMBER] > 0)
    assert sure.sum() > 500
    np.testing.assert_array_equal(listed.twin[found][sure], states[sure, descent.TWIN])
    np.testing.assert_allclose(listed.distance[found][sure], states[sure, descent.DISTANCE])
    np.testing.assert_array_equal(found == 0, states[..., descent.PLATE_NUMBER] == 0)


@pytest.mark.parametrize("horizontal", [True, False])
def test_the_mean_over_paths_is_the_mean_over_points(horizontal):
    field = mechanics.block(depth=4, horizontal=horizontal)
    points = np.random.default_rng(0).random((50_000, 2)) * [field.width, field.height]
    listed, states = Paths(field.solver.recipe), field.solver.states(points)
    twin, distance = listed.means(np.column_stack([listed.twin, listed.distance]))[2 - horizontal]
    assert_mean(states[:, descent.TWIN], twin)
    assert_mean(states[:, descent.DISTANCE], distance)


def test_pictures_and_exports_of_a_window_keep_to_it(tmp_path):
    run = simulate(seed=1, min_length=0.01, window=WINDOW)
    field, whole = run.deformation(), simulate(seed=1, min_length=0.01).deformation()
    assert field.in_sample([[0.3, 0.7], [0.29, 0.7]]).tolist() == [True, False]
    ours, theirs = (
        plots.microstructure(source, window=window, pixels=32).axes[0].images[0]
        for source, window in ((run, None), (whole, WINDOW))
    )
    assert tuple(ours.get_extent()) == WINDOW
    np.testing.assert_array_equal(ours.get_array(), theirs.get_array())
    plots.microstructure(run, deformed=True, pixels=32)
    with pytest.raises(InputError, match="only the window"):
        plots.microstructure(run, window=(0.2, 0.42, 0.6, 0.7))
    with pytest.raises(InputError, match="only the window"):
        field.save_mesh(tmp_path / "mesh.npz", 0.01)
    field.save_grid(tmp_path / "grid.npz", 24)
    with np.load(tmp_path / "grid.npz") as grid:
        assert grid["x"][[0, -1], [0, -1]].T.ravel().tolist() == list(WINDOW)
        np.testing.assert_allclose(grid["y"], whole(grid["x"]), atol=1e-14)


def test_a_close_up_names_no_blend_in_the_colour_of_a_pure_twin():
    field = simulate(seed=1).deformation(depth=5)
    window = (0.3123456, 0.3123456 + 1.3e-9, 0.6, 0.6 + 1.3e-9)
    shading = Shading(field, "paper")
    assert blends_in(field, window, shading) == {}
    assert len(blends_in(field, (0, 1, 0, 1), shading)) == 6
