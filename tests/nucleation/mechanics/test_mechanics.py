from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

from nucleation import InputError, mechanics, plots, simulate
from nucleation.mechanics import descent, export, mesh
from nucleation.plots.samples.twins import PALETTES, Shading
from tests.support.checks import assert_mean


@given(gamma=st.floats(0.05, 5), lam=st.floats(0.52, 0.99), mu=st.floats(0.01, 0.99))
def test_laminates_fill_the_hull_and_invert(gamma, lam, mu):
    M = mechanics.from_laminate(lam, mu, gamma)
    assert mechanics.in_hull(M, gamma)
    assert (mechanics.deficits(M, gamma) > 0).all()
    assert mechanics.laminate_coordinates(M, gamma) == pytest.approx((lam, mu), abs=1e-8)


def test_distance_is_the_least_over_rotations():
    gradients = np.eye(2) + 0.3 * np.random.default_rng(0).normal(size=(20, 2, 2))
    turns = np.linspace(0, 2 * np.pi, 20_000)
    rotations = np.moveaxis([[np.cos(turns), -np.sin(turns)], [np.sin(turns), np.cos(turns)]], 2, 0)
    wells = (rotations[:, np.newaxis] @ mechanics.wells(0.7)).reshape(-1, 2, 2)
    searched = np.linalg.norm(gradients[:, np.newaxis] - wells, axis=(2, 3)).min(axis=1)
    np.testing.assert_allclose(mechanics.distance_to_wells(gradients, 0.7), searched, atol=1e-6)
    assert mechanics.distance_to_wells(wells, 0.7).max() < 1e-14
    assert mechanics.distance_to_wells(mechanics.from_laminate(1, 1, 0.7), 0.7) < 1e-14


def test_the_papers_m_is_rescaled_with_a_notice(caplog):
    field = mechanics.block(M=[[0.939, 0], [0, 1.064]])
    assert np.linalg.det(field.M) == pytest.approx(1, abs=1e-15)
    assert "rescaled" in caplog.text
    assert mechanics.distance_to_wells(field.M, 0.5) == pytest.approx(0.345, abs=5e-4)


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"M": np.eye(2)}, "hull's edge, as the identity"),
        ({"M": [[0.5, 0], [0, 2]]}, "outside the hull"),
        ({"M": [[0.9, 0], [0, 1]]}, "determinant 0.9"),
        ({"M": [[0, 1], [1, 0]]}, "determinant -1"),
        ({"M": [1, 2]}, "2 by 2"),
        ({"M": [[np.nan, 0], [0, 1]]}, "finite"),
        ({"gamma": 0}, "gamma must be"),
        ({"gamma": 0.1}, "the default M lies outside"),
        ({"depth": -1}, "depth must be"),
        ({"tolerance": 1e-12}, "tolerance must be"),
        ({"step": 99}, "step must be a whole number from 0 to 5"),
    ],
)
def test_bad_input(keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(max_events=5, seed=1).deformation(**keywords)


@pytest.mark.parametrize("gamma", [0.001, 0.03, 0.5, 10])
def test_the_m_offered_by_the_error_is_valid(gamma):
    with pytest.raises(InputError) as error:
        mechanics.block(gamma=gamma, M=np.eye(2))
    offered = np.reshape(
        str(error.value).rpartition("= ")[2].replace("[", "").replace("]", "").split(","), (2, 2)
    )
    assert mechanics.in_hull(mechanics.block(gamma=gamma, M=offered.astype(float)).M, gamma)


@pytest.mark.parametrize("points", [[[0.5, 0.06]], [[np.nan, 0]], [1, 2, 3], "here"])
def test_bad_points(points):
    with pytest.raises(InputError, match="points must"):
        mechanics.block()(points)


def test_packing_has_four_times_two_to_the_n_diamonds():
    scales, counts = np.unique(mesh.packing(8)[1], return_counts=True)
    assert scales[::-1].tolist() == [1] + [2.0 ** (-n - 1) for n in range(1, 9)]
    assert counts[::-1].tolist() == [1] + [4 * 2**n for n in range(1, 9)]


@pytest.mark.parametrize("horizontal", [True, False])
def test_the_field_uses_that_packing(horizontal):
    field = mechanics.block(depth=1, horizontal=horizontal)
    unit = (np.stack(np.meshgrid(range(512), range(512)), axis=-1) + [0.3, 0.4]) / 512
    lengths = field.solver.states(unit * [field.width, field.height])[..., descent.LENGTH]
    for n in range(1, 5):
        length = 2.0 ** (-n - 1)
        assert np.isclose(lengths, length).mean() / (length**2 / 2) == pytest.approx(4 * 2**n)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["fill", "tile", "quadrant"])
def test_mesh_partitions_the_sample_and_is_the_field(rule):
    field = simulate(rule=rule, delta=0.3, max_events=25, seed=2).deformation(step=20)
    parts = export.mesh_of(field.solver, cutoff=0.01)
    x, y = (parts[name][parts["triangles"]] for name in "xy")
    sides, images = (np.swapaxes(z[:, 1:] - z[:, :1], 1, 2) for z in (x, y))
    areas = np.linalg.det(sides) / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(1, abs=1e-11)
    assert set(parts["level"]) >= {-1, 0, 1, 2}
    np.testing.assert_allclose(parts["gradient"] @ sides, images, atol=1e-13)
    np.testing.assert_allclose(np.tensordot(areas, parts["gradient"], 1), field.M, atol=1e-11)
    field.solver.recipe = field.solver.recipe._replace(cutoff=0.01)
    np.testing.assert_allclose(field(parts["x"]), parts["y"], atol=1e-12)
    whole = areas > 1e-12
    np.testing.assert_allclose(
        field.gradient(x[whole].mean(axis=1)), parts["gradient"][whole], atol=1e-12
    )


def test_exports(cli):
    run = simulate(max_events=10, seed=1)
    run.save("run.parquet")
    for what, size in (("mesh", "--cutoff=0.1"), ("grid", "--pixels=20")):
        cli("render", "run.parquet", "--what", what, size, "--depth", 2, "--format", "npz")
        arrays = np.load(f"{what}.npz")
    np.testing.assert_array_equal(
        arrays["gradient"], run.deformation(depth=2).gradient(arrays["x"])
    )
    complaint = cli.refuses(
        "render", "run.parquet", "--what=mesh", "--cutoff=1e-8", "--out=big.vtu"
    )
    assert "raise the cutoff" in complaint
    assert not Path("big.vtu").exists()


def picture(field, **keywords):
    return np.asarray(plots.microstructure(field, **keywords).axes[0].images[0].get_array()) / 255


@pytest.mark.parametrize("palette", PALETTES)
def test_colours_name_the_well_and_the_twins_direction(palette):
    for horizontal, colours in ((True, PALETTES[palette][:2]), (False, PALETTES[palette][2:])):
        field = mechanics.block(depth=1, horizontal=horizontal)
        for across in (0.025, 0.045):
            x, y = (0.49, across) if horizontal else (across, 0.49)
            pixel = picture(field, window=(x, x + 1e-6, y, y + 1e-6), pixels=16, palette=palette)[
                0, 0
            ]
            gradient = field.gradient([x, y])
            colour = colours[0] if mechanics.cauchy_green(gradient)[0, 1] > 0 else colours[1]
            distance, furthest = mechanics.distance_to_wells([gradient, field.M], 0.5)
            expected = np.multiply(to_rgb(colour), 1 - 0.8 * distance / furthest)
            np.testing.assert_allclose(pixel, expected, atol=1 / 255)


def test_unresolved_twins_blend_without_moire():
    """Samples here are a whole number of twins apart: a regular grid would see one colour."""
    field, left = mechanics.block(depth=1), 1.3 * 2.0**-14
    blue = picture(field, window=(left, left + 1e-12, 0, 0.05), pixels=64, samples=4)[:, 0, 2]
    points = np.column_stack(
        [np.full(50_000, left), np.random.default_rng(0).uniform(0, 0.05, 50_000)]
    )
    expected = Shading(field, "paper").of_states(field.solver.states(points))[:, 2]
    assert expected.std() > 0.1
    assert_mean(blue, expected.mean(), expected.std() / 50_000**0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "--what block --pixels 100 --delta 0.2",
        "--what rhombus --gamma 1 --laminate 0.8 0.3",
        "--what packing --levels 2",
        "--what hull --M 0.95 0 0 1.05 --tolerance 0.01",
        "run --what microstructure --pixels 50 --deformed --palette color-blind",
        "run --what microstructure --pixels 50 --window 0.5 0.500001 0.5 0.500001 --step 9",
    ],
)
def test_render(cli, arguments):
    simulate(max_events=50, seed=1).save("run/events.parquet")
    (file,) = cli.json("render", *arguments.split())["files"]
    assert Path(file).read_bytes().startswith(b"\x89PNG")
