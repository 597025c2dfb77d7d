"""Pictures and exports of runs on convex cells."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from nucleation import InputError, plots, simulate
from nucleation.geometry import export
from nucleation.geometry.sections import section_of
from nucleation.plots.drawing import raster
from nucleation.plots.drawing.colours import palette_of
from nucleation.plots.samples.plates import image_of
from tests.support.consumers import consumer


@pytest.fixture(scope="module")
def niti():
    return simulate(habits="NiTi", grains=4, delta=0.1, height=0.5, max_events=400, seed=1)


def painted(corners, shape=(12, 16)):
    image = np.zeros((*shape, 4), np.float32)
    starts = np.array([0, len(corners)])
    raster.paint_polygons(image, np.array(corners, float), starts, np.ones((1, 4)), False)
    return image


@given(st.lists(st.floats(0, 12), min_size=6, max_size=6))
def test_a_triangle_paints_its_area(numbers):
    corners = np.reshape(numbers, (3, 2))
    (a, b), (c, d) = corners[1:] - corners[0]
    cover = painted(corners if a * d > b * c else corners[::-1].copy())[..., 3]
    assert cover.sum() == pytest.approx(abs(a * d - b * c) / 2, abs=1e-4)
    assert -1e-6 < cover.min() <= cover.max() < 1 + 1e-6


def test_a_box_is_painted_alike_as_a_polygon():
    image = np.zeros((12, 16, 4), np.float32)
    raster.paint(image, np.array([[-1, 7.3, 2.6, 14]]), np.ones((1, 4)))
    np.testing.assert_allclose(
        painted([(-1, 2.6), (7.3, 2.6), (7.3, 14), (-1, 14)]), image, 0, 1e-6
    )


@pytest.mark.parametrize("side", [0.3, 1e-9])
def test_pixels_have_the_mean_colour_of_their_points_at_any_zoom(side):
    run = simulate(habits="NiTi", delta=0.1, max_events=300, seed=1)
    section, palette = section_of((1, 1, 1), (1, 2, 3)), palette_of(run, "time")

    def rows_at(uv):
        return run.partition.locate(section.origin + uv @ section.axes)[0]

    one, other = np.array(section.size) / 2 + [[-0.1, 0], [0.1, 0]]
    for _ in range(50):  # close in on a plate's edge
        middle = (one + other) / 2
        same = np.ptp(rows_at(np.array([one, middle]))) == 0
        one, other = (middle, other) if same else (one, middle)
    low, high = one - side / 2, one + side / 2
    image = image_of(run, (low[0], high[0], low[1], high[1]), section, (16, 16), palette)
    steps = (np.arange(16 * 20) + 0.5) / (16 * 20)
    rows = rows_at(low + side * np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2))
    colours = np.vstack([palette.of(run.events), np.ones(4)])[rows, :3]
    expected = 255 * colours.reshape(16, 20, 16, 20, 3).mean(axis=(1, 3))
    assert np.ptp(expected, axis=(0, 1)).max() > 10
    assert abs(image - expected).max() < 255 / 20  # the sampling's own error


@pytest.mark.parametrize("habits", [3, "NiTi"])
def test_plates_of_no_thickness_and_grain_boundaries_show_as_lines(habits):
    def inked(step, **settings):
        run = simulate(habits=habits, delta=0, max_events=40, seed=1, **settings)
        image = image_of(
            run, (0, 1, 0, 1), section_of(run.record.geometry.crystal.size), (200, 200), None, step
        )
        return (image < 250).any(axis=2).mean()

    assert inked(0) == 0
    assert 0.005 < inked(None) < 0.3
    assert 0.005 < inked(0, grains=6) < 0.1


def test_every_picture_from_the_command_line(cli, tmp_path):
    command = "run --habits NiTi --grains 3 --model cooling --max-events 200 --seed 1 --out a"
    cli(*command.split())
    assert {"pattern.png", "lengths.png"} < {path.name for path in (tmp_path / "a").iterdir()}
    for options in (
        "--normal 1 1 1 --colour avalanche --out oblique.svg",
        "--what faces --colour grain --step 50 --pixels 200",
        "--what growth --frames 3 --point 0.2 0.2 0.2",
        "--what genealogy --generations 3",
        "--what plates --min-length 0.1",
        "--what voxels --voxels 8",
    ):
        assert all(
            (tmp_path / f).stat().st_size
            for f in cli.json("render", "a", *options.split())["files"]
        )
    assert Image.open(tmp_path / "growth.gif").n_frames == 3
    for options, reason in {
        "--what microstructure": "rectangles",
        "--offset 2": "between 0 and 1",
        "--normal 1 1 0 --offset 0": "misses the sample",
        "--normal 0 0 0": "direction",
        "--offset 0.5 --point 0 0 0": "one of them",
        "--what voxels --voxels 600 --out big.vti": "ask for fewer",
        "--what voxels": "exists already",
        "--what plates --min-length 9 --out none.vtu": "no plate",
    }.items():
        assert reason in cli.refuses("render", "a", *options.split())
    assert "rectangles" in cli.refuses("run", "--habits", 3, "--microstructure", "--out", "b")
    assert not (tmp_path / "b").exists()


def test_what_does_not_apply_is_refused(niti, tmp_path, monkeypatch):
    rectangles = simulate(max_events=5, seed=1)
    with pytest.raises(InputError, match="its own section"):
        plots.pattern(rectangles, normal="x")
    with pytest.raises(InputError, match="one face"):
        plots.faces(simulate(habits=3, max_events=5, seed=1))
    monkeypatch.setattr(export, "MOST_PLATES", 100)
    with pytest.raises(InputError, match=r"min_length of (\S+)") as refusal:
        niti.save_plates(tmp_path / "a.vtu")
    enough = float(str(refusal.value).split("min_length of ")[1].split()[0])
    niti.save_plates(tmp_path / "a.vtu", min_length=enough)


def test_the_transformed_fraction_follows_volume(niti):
    fraction = plots.transformation(niti).axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(fraction[1:], np.cumsum(niti.events["volume"]) / 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "ours", "theirs"),
    [
        ({"habits": "NiTi", "grains": 4}, "volume", "Volume"),
        ({"habits": [(1, 1, 1), (1, -1, 0), (0, 0, 1)], "delta": 0.45}, "volume", "Volume"),
        ({"habits": "NiTi", "delta": 0}, "area", "Area"),
        ({"habits": 3, "grains": 4, "model": "cooling"}, "area", "Area"),
        ({"habits": 3, "delta": 0}, "length", "Length"),
    ],
)
def test_vtk_finds_the_logs_volumes(settings, ours, theirs, tmp_path):
    to_numpy = consumer("vtkmodules.util.numpy_support").vtk_to_numpy
    run = simulate(**{"delta": 0.1, "max_events": 300, "seed": 1, **settings})
    run.save_plates(tmp_path / "plates.vtu")
    reader = consumer("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "plates.vtu"))
    sizes = consumer("vtkmodules.vtkFiltersVerdict").vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    rows = to_numpy(data.GetArray("event"))
    assert sorted(rows) == [*range(run.n_events)]
    for name in run.events:
        np.testing.assert_array_equal(to_numpy(data.GetArray(name)), run.events[name][rows])
    found, grid = to_numpy(data.GetArray(theirs)), sizes.GetOutput()
    if theirs == "Volume":  # the filter loses flat tetrahedra, and a polyhedron's own method none
        found = [grid.GetCell(n).ComputeVolume() for n in range(len(rows))]
        for points in np.split(
            to_numpy(grid.GetPoints().GetData()),
            np.cumsum([grid.GetCellSize(n) for n in range(len(rows))])[:-1],
        ):
            assert len(np.unique(points.round(13), axis=0)) == len(points)
    np.testing.assert_allclose(found, run.events[ours][rows], rtol=0, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("habits", [3, "NiTi"])
def test_damask_reads_the_voxels_and_the_table_names_them(habits, tmp_path):
    damask, pd = consumer("damask"), consumer("pandas")
    run = simulate(habits=habits, grains=4, delta=0.1, height=0.5, max_events=400, seed=1)
    crystal, d = run.record.geometry.crystal, run.record.geometry.crystal.dimension
    run.save_voxels(tmp_path / "grid.vti", voxels=20, step=300)
    grid, table = (
        damask.GeomGrid.load(tmp_path / "grid.vti"),
        pd.read_csv(tmp_path / "grid-materials.csv"),
    )
    assert grid.cells.tolist() == [20, 10, 20 if d == 3 else 1]
    np.testing.assert_allclose(grid.size[:d], crystal.size)
    assert np.unique(grid.material).tolist() == table["material"].tolist() == [*range(len(table))]
    centres = damask.grid_filters.coordinates0_point(grid.cells, grid.size, grid.origin)
    rows, grains = run.partition.locate(centres.reshape(-1, 3)[:, :d], 300)
    named = table.iloc[grid.material.ravel()]
    np.testing.assert_array_equal(named["grain"], grains)
    np.testing.assert_array_equal(named["variant"], np.append(run.events["variant"], -1)[rows])
    turns = table.filter(like="orientation").to_numpy().reshape(-1, 3, 3)
    np.testing.assert_allclose(turns[:, :d, :d], crystal.orientations[table["grain"]])
    if d == 3:
        # The manual's recipe: DAMASK's rotations go from the sample to the crystal.
        from nucleation import alloy

        niti, plates = alloy(habits), table["variant"].to_numpy() >= 0
        rotations = damask.Rotation.from_matrix(turns[plates].swapaxes(1, 2))
        strains = table.filter(like="shape_strain").to_numpy()
        expected = niti.shape_strains[table["variant"][plates]]
        np.testing.assert_allclose(rotations @ strains[plates], expected, atol=1e-9)
        assert not strains[~plates].any()


@pytest.mark.parametrize("draw", [plots.pattern, plots.faces])
def test_only_a_polycrystal_s_legend_has_the_grain_boundary(niti, draw):
    for run, listed in (niti, True), (simulate(habits="NiTi", max_events=5, seed=1), False):
        legend = draw(run, pixels=16).axes[0].get_legend()
        assert ("grain boundary" in [text.get_text() for text in legend.texts]) == listed
