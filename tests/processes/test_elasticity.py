"""The stress of plates, and the elastic model."""

import numpy as np
import pytest

from nucleation import InputError, cycle, detect, limits, load, plots, simulate, sweep
from processes.elasticity.rims import section, segments_of
from processes.elasticity.stress import stress_at
from tests.support.fourier_stress import errors_of_first_plate
from tests.support.interactions import PlainElastic

pytestmark = pytest.mark.slow  # the kernels have to be compiled
STEEL = {"habits": "steel", "delta": 0.1, "seed": 1}
PLANE = {"normals": [[1, 0], [0.6, 0.8]], "shape_strains": [[0.02, 0.2], [-0.15, 0.14]]}


def elastic(coupling, **keywords):
    return simulate(model="elastic", settings={"coupling": coupling}, **STEEL | keywords)


def test_a_square_loop_has_the_values_of_an_independent_program():
    corners = np.array([[-0.5, -0.5, 0], [0.5, -0.5, 0], [0.5, 0.5, 0], [-0.5, 0.5, 0]])
    segments = segments_of(corners, 0.1 * np.array([0.1, 0.05, 0.02]), 0.05)
    expected = [
        [-0.0051270, -0.0026203, -0.0044217, -0.0022645, -0.0034942, -0.0006895],
        [-0.0052678, -0.0004225, 0.0023127, 0.0008883, 0.0028827, -0.0003933],
    ]
    found = stress_at(np.array([[0.2, 0.1, 0.3], [0.8, 0, 0.1]]), segments, 0.33)
    np.testing.assert_allclose(found, expected, rtol=0, atol=5.1e-8)


@pytest.mark.parametrize("nu", [0.33, 0.1])
def test_the_centre_of_a_circular_loop_has_the_closed_form(nu):
    angles, radius = np.linspace(0, 2 * np.pi, 2000, endpoint=False), 3.0
    corners = radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    segments = segments_of(corners, np.array([0.5, 0, 0.2]), 0.0)
    _, _, opening, _, shear, _ = stress_at(np.zeros((1, 3)), segments, nu)[0]
    assert shear == pytest.approx(-(2 - nu) * 0.5 / (4 * (1 - nu) * radius), rel=1e-5)
    assert opening == pytest.approx(-0.2 / (2 * (1 - nu) * radius), rel=1e-5)


def test_sections_of_a_cube():
    cube = np.array([*np.ndindex(2, 2, 2)], float)
    for normal, level, area in (
        ([0, 0, 1], 0.3, 1),
        ([1, 1, 1], 1.5, 3 * 3**0.5 / 4),
        ([1, 1, 0], 1, 2**0.5),
    ):
        size = np.linalg.norm(normal)
        corners, found = section(cube, np.array(normal) / size, level / size)
        turning = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0) / 2
        assert found == pytest.approx(area) and corners @ normal == pytest.approx(level)
        assert turning == pytest.approx(area * np.array(normal) / size)


@pytest.mark.parametrize(
    ("habits", "count", "side"), [("steel", 72, 3), (PLANE, 384, 8)], ids=["3D", "2D"]
)
def test_the_stress_agrees_with_a_fourier_solution(habits, count, side):
    """A wrong sign gives 2. The loop, the grid and the periodic images each add some percent."""
    run = simulate(habits=habits, delta=0.1, max_events=3, seed=1)
    assert np.median(errors_of_first_plate(run, count, side)) < 0.1


def test_without_coupling_it_is_model_b():
    keywords = {"grains": 3, "stress": 20, "min_length": 0.15, "engine": "simpy"}
    ours, plain = elastic(0, **keywords).events, simulate(**STEEL, **keywords).events
    np.testing.assert_array_equal(ours[plain.keys()], plain)
    np.testing.assert_array_equal(ours["avalanche"], ours["rectangle"])


@pytest.mark.parametrize(
    "sample",
    [{"grains": 3, "stress": 30}, {"habits": "NiTi"}, {"habits": PLANE}],
    ids=["grains", "NiTi", "2D"],
)
def test_the_bound_skips_nothing_that_matters(sample):
    ours = elastic(3000, max_events=400, **sample).events
    plain = simulate(model=PlainElastic, max_events=400, **STEEL | sample).events
    for name in ours:
        np.testing.assert_allclose(ours[name], plain[name], 1e-9 if name == "time" else 0)
    assert len({*ours["avalanche"]}) == len({*ours["time"]}) < 350


def test_the_second_plate_comes_when_the_stress_of_the_first_says():
    cells = []

    class First:
        def run(self, sample):
            yield sample.env.timeout(born := sample.clock(sample.root))
            for cell in sample.nucleate(sample.root):
                cells.append((cell, born + sample.clock(cell) / cell.area))

    run = simulate(model=First, max_events=1, **STEEL)
    crystal = run.record.geometry.crystal
    stresses = run.internal_stress([(cell.x, cell.y, cell.z) for cell, _ in cells])
    work = np.einsum("vi,cij,vj->cv", crystal.shape_strains[0], stresses, crystal.normals[0])
    due = np.array([time for _, time in cells]) / np.exp(200 * work).mean(axis=1)
    assert due.min() > run.events["time"][0]
    assert elastic(200, max_events=2).events["time"][1] == pytest.approx(due.min(), rel=1e-10)


def test_triggered_share_and_strain_are_those_of_an_independent_program():
    runs = [elastic(3000, min_length=0.14, seed=seed) for seed in range(8)]
    shares = [(run.events["avalanche"] != run.events["rectangle"]).mean() for run in runs]
    strains = [run.mean_strain()[-1] / run.covered_fraction for run in runs]
    sizes = [np.linalg.norm(each - np.trace(each) / 3 * np.eye(3)) for each in strains]
    for found, expected, error in (shares, 0.868, 0.002), (sizes, 0.0095, 0.0004):
        assert abs(np.mean(found) - expected) < 4 * error * np.sqrt(1 + 20 / len(runs))


def test_it_serves_detect_sweep_cycle_and_render(cli, tmp_path):
    run = elastic(3000, min_length=0.3)
    run.save(path := tmp_path / "run.parquet")
    np.testing.assert_array_equal(simulate(**load(path).parameters).events, run.events)
    assert len(detect(run, group="avalanche")) == len({*run.events["avalanche"]})
    keywords = {"model": "elastic", "min_length": 0.3, **STEEL}
    study = sweep(settings={"coupling": [0, 3000]}, replicates=1, workers=1, **keywords)
    assert len(study.table) == 2
    assert cycle(ms=300, load=50, **keywords).run.parameters["model"] == "elastic"
    cli("render", path, "--what", "stress", "--pixels", 20, "--out", tmp_path / "stress.png")
    assert (tmp_path / "stress.png").exists()
    image = plots.internal_stress(run, component="xz", pixels=16, offset=0.2).axes[0].images[0]
    expected = run.internal_stress([[5.5 / 16, 2.5 / 16, 0.2]])[0, 0, 2]
    assert image.get_array()[2, 5] == pytest.approx(expected)


def test_refusals(monkeypatch):
    run = simulate(max_events=2, **STEEL)
    monkeypatch.setitem(limits.MOST_PLATES, "elastic", 300)
    for call in (
        lambda: simulate(model="elastic", seed=1),
        lambda: elastic(-1),
        lambda: elastic(1000, min_length=0.01),
        lambda: simulate(max_events=2, seed=1).internal_stress([[0.5, 0.5]]),
        lambda: run.internal_stress([[0.5, 0.5]]),
        lambda: run.internal_stress([[0.5, 0.5, np.nan]]),
        lambda: run.internal_stress([[0.5, 0.5, 0.5]], poisson=0.5),
    ):
        with pytest.raises(InputError):
            call()


@pytest.mark.parametrize(
    ("min_length", "code"), [(None, "endless-avalanche"), (0.1, "avalanche-cut-short")]
)
def test_a_stop_on_events_warns_of_what_it_does_to_avalanches(min_length, code):
    run = simulate(model="elastic", habits="steel", max_events=5, min_length=min_length, seed=1)
    assert [note.code for note in run.warnings] == [code]
