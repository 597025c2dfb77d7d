"""Samples of several rectangles, and marks, from the engines to files and pictures."""

import runpy

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from nucleation import InputError, load, plots, simulate, sweep
from nucleation.mechanics.locator import Locator
from nucleation.parallel import runs_in_parts
from tests.support.checks import assert_same_run
from tests.support.consumers import consumer, read_with_vtk
from tests.support.marks import slow
from tests.support.paths import ROOT
from tests.support.samples import ELL, LAW, SPECKS

BONE = [(0, 0, 1, 1), (1, 0.35, 1.5, 0.3), (2.5, 0, 1, 1)]
GRAINS = [(i * 0.3, j * 0.3, 0.3, 0.3) for i in range(4) for j in range(3)]
shapes = pytest.mark.parametrize("domain", [ELL, BONE, GRAINS], ids=["L", "bone", "grains"])
Marking = runpy.run_path(str(ROOT / "tests" / "format-2" / "make.py"))["Marking"]


def holders(points, boxes):
    """For each point and box, whether the point is inside."""
    boxes, points = np.asarray(boxes, float), points[:, np.newaxis]
    return ((points > boxes[:, :2]) & (points < boxes[:, :2] + boxes[:, 2:])).all(axis=2)


def boxes_of(table):
    return np.column_stack([table[name] for name in ("x", "y", "width", "height")])


def scattered(run, count=1500):
    extent = run.parameters["width"], run.parameters["height"]
    return np.random.default_rng(0).random((count, 2)) * extent


@shapes
@pytest.mark.parametrize("model", ["A", "B", "cooling"])
@pytest.mark.parametrize(
    "stop",
    [
        {"min_length": 0.15},
        {"generations": 3},
        {"max_events": 2},
        {"max_time": 4},
        {"coverage": 0.3},
    ],
    ids=str,
)
def test_both_engines_partition_the_domain(domain, model, stop, tmp_path):
    keywords = {"domain": domain, "model": model, "seed": 3, "delta": 0.1, **stop}
    run = simulate(engine="compiled", **keywords)
    assert_same_run(run, simulate(engine="simpy", **keywords))
    run.save(tmp_path / "run.parquet")
    assert_same_run(run, load(tmp_path / "run.parquet"))
    assert run.summary()["stop"] in stop
    area, points = sum(w * h for _, _, w, h in domain), scattered(run)
    assert run.covered_fraction == pytest.approx(run.events["area"].sum() / area)
    assert run.covered_fraction == pytest.approx(1 - run.remaining["area"].sum() / area)
    for step in (0, run.n_steps // 2, run.n_steps):
        plates = run.events[: run.record.log.events_by(step)]
        pieces = np.vstack([boxes_of(plates), boxes_of(run.untransformed(step))])
        assert (holders(points, pieces).sum(axis=1) == holders(points, domain).sum(axis=1)).all()


def test_the_genealogy_has_a_tree_for_each_rectangle():
    run = simulate(domain=SPECKS, seed=1, max_events=60)
    roots = run.untransformed(0)
    assert sorted(map(tuple, boxes_of(roots))) == sorted(SPECKS)
    families = [run.descendants(root) for root in roots["rectangle"]]
    assert nx.is_branching(run.genealogy)
    assert sum(map(len, families)) == len(set().union(*families)) == len(run.genealogy)
    discs = plots.genealogy(run, generations=2).axes[0].collections[1].get_offsets()
    assert len(np.unique(discs, axis=0)) == len(discs) > (discs[:, 1] == 0).sum() == 4


@pytest.mark.slow
def test_the_slopes_window_follows_the_largest_rectangle():
    study = sweep(domain=[GRAINS], min_length=0.008, replicates=1, seed=1, workers=1)
    summary = simulate(domain=GRAINS, min_length=0.008, seed=int(study.table["seed"][0])).summary()
    assert 0.03 / 10**0.05 < summary["fit_window"][1] <= 0.03
    for table in (study.table, study.summary):
        assert table["length_exponent"][0] == pytest.approx(summary["length_exponent"])


def test_marks_reach_every_export(tmp_path):
    run = simulate(model=Marking(), domain=SPECKS, min_length=0.4, seed=1)
    run.save(tmp_path / "run.parquet")
    assert_same_run(run, loaded := load(tmp_path / "run.parquet"))
    loaded.to_csv(tmp_path / "run.csv")
    loaded.to_graphml(tmp_path / "run.graphml")
    graph = nx.read_graphml(tmp_path / "run.graphml", node_type=int)
    assert (set(graph), set(graph.edges)) == (set(run.genealogy), set(run.genealogy.edges))
    for name in ("stress", "burst", "even", "rare"):
        found = [frame[name] for frame in (pd.read_csv(tmp_path / "run.csv"), loaded.to_pandas())]
        for tree in (graph, loaded.genealogy):
            found.append([tree.nodes[node][f"plate_{name}"] for node in run.events["rectangle"]])
        for values in found:
            np.testing.assert_array_equal(np.array(values), run.events[name], strict=True)


@pytest.mark.parametrize("model", ["A", *slow("cooling", "law.py:law")])
@pytest.mark.parametrize("stop", [{"max_events": 3000}, *slow({"min_length": 0.03})], ids=str)
def test_a_run_in_parts_is_the_same_run(model, stop, tmp_path, monkeypatch):
    monkeypatch.setattr(runs_in_parts, "QUOTA", {True: 500, False: 500})
    monkeypatch.chdir(tmp_path)
    (tmp_path / "law.py").write_text(LAW)
    settings = {"cooling": {"speed": 30, "bias": 0.5}, "A": None}.get(model, {"rate": 2})
    keywords = {"model": model, "domain": SPECKS, "seed": 2, "settings": settings, **stop}
    whole = simulate(**keywords)
    simulate(parts="rows", **keywords)
    assert len(list(tmp_path.glob("rows/parts/*"))) > 2
    assert_same_run(load("rows"), whole)
    assert next(load("rows").batches()).keys() == whole.events.keys()
    load("rows").save("one.parquet")
    assert_same_run(load("one.parquet"), whole)
    for _ in ("begun", "resumed"):
        assert simulate(parts="totals", stream=True, **keywords).summary() == whole.summary()


@pytest.mark.slow
def test_resuming_needs_the_same_settings_domain_and_law(tmp_path):
    (tmp_path / "law.py").write_text(LAW)
    halves = [(0, 0, 0.5, 1), (0.5, 0, 0.5, 1)]
    keywords = {"model": f"{tmp_path}/law.py:law", "min_length": 0.1, "domain": halves, "seed": 1}
    first = simulate(parts=tmp_path / "run", **keywords)
    with pytest.raises(InputError, match="begun with rate = 1.0, not 2.0"):
        simulate(parts=tmp_path / "run", settings={"rate": 2}, **keywords)
    with pytest.raises(InputError, match="begun with domain = .*, not None"):
        simulate(parts=tmp_path / "run", **keywords | {"domain": None})
    simulate(parts=tmp_path / "other", settings={"rate": 2}, **keywords)
    assert not {*load(tmp_path / "other").record.log.parts} & {
        tmp_path / "other" / "parts" / path.name for path in first.record.log.parts
    }
    (tmp_path / "law.py").write_text(LAW.replace("site.area", "site.area**2"))
    with pytest.raises(InputError, match="no longer gives the plates"):
        simulate(parts=tmp_path / "run", **keywords)


def test_the_locator_agrees_with_trying_every_rectangle():
    left = boxes_of(simulate(seed=1, min_length=0.05, delta=0.2).remaining)
    points = np.random.default_rng(0).uniform(-0.1, 1.1, (3000, 2))
    held = holders(points, left)
    assert (Locator(left)(points) == np.where(held.any(axis=1), held.argmax(axis=1), -1)).all()
    assert Locator(left)(np.array([[np.nan, 0.5], [np.inf, 0.5]])).tolist() == [-1, -1]


@shapes
def test_the_field_finds_the_plates_of_every_rectangle(domain):
    run = simulate(domain=domain, seed=1, min_length=0.1)
    points = scattered(run)
    inside = holders(points, domain).any(axis=1)
    for step in (0, 1, run.n_steps):
        field, plates = run.deformation(step=step), boxes_of(run.events[:step])
        assert (field.in_sample(points) == inside).all()
        assert (field.in_plate(points[inside]) == holders(points[inside], plates).any(axis=1)).all()
    edges = [(x + w * s, y + h * t) for x, y, w, h in domain for s, t in ((0.3, 1), (1, 0.6))]
    assert np.abs(field.displacement(edges)).max() < 1e-12
    for point in points[~inside][:3]:
        with pytest.raises(InputError, match="must lie in the sample.*in_sample"):
            field.gradient(point)


@pytest.mark.slow
def test_exports_hold_nothing_outside_the_domain(tmp_path):
    field = simulate(domain=SPECKS[:3], seed=1, min_length=0.4).deformation(depth=1)
    field.save_mesh(tmp_path / "mesh.npz", 0.2)
    a, b, c = np.load(tmp_path / "mesh.npz")["x"].reshape(-1, 3, 2).swapaxes(0, 1)
    assert np.linalg.det(np.stack([b - a, c - a], 1)).sum() / 2 == pytest.approx(3 + 0.004**2, 1e-9)
    for ending in ("npz", "vtu", "vtk"):
        field.save_grid(tmp_path / f"grid.{ending}", 21)
    grid = np.load(tmp_path / "grid.npz")
    outside = (grid["x"] > 1.01).all(axis=-1)
    assert ((grid["level"] == -2) == outside).all()
    for name in ("y", "gradient", "distance"):
        assert np.isnan(grid[name][outside]).all()
        assert np.isfinite(grid[name][~outside]).all()
    to_numpy = consumer("vtkmodules.util.numpy_support").vtk_to_numpy
    for ending in ("vtu", "vtk"):
        read = read_with_vtk(tmp_path / f"grid.{ending}")
        y, areas = read.GetPointData().GetArray("y"), read.GetCellData().GetArray("Area")
        np.testing.assert_array_equal(to_numpy(y)[:, :2], grid["y"][~outside])
        np.testing.assert_allclose(to_numpy(areas), np.full(300, 0.01))


@pytest.mark.parametrize("draw", ["pattern", "microstructure"])
def test_pictures_tell_the_outside_from_austenite(draw):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure = getattr(plots, draw)(simulate(domain=ELL, seed=1, max_time=1e-9), pixels=32)
    (screen := FigureCanvasAgg(figure)).draw()
    image, ax = np.asarray(screen.buffer_rgba())[::-1, :, :3], figure.axes[0]

    def around(*point):
        column, row = ax.transData.transform(point).astype(int)
        return image[row - 3 : row + 4, column - 3 : column + 4]

    assert around(0.5, 0.5).min() == around(0.5, 1.5).min() == 255
    assert 100 < around(1.5, 1.5).min() <= around(1.5, 1.5).max() < 220
    assert max(around(0.5, 1).min(), around(1, 1.5).min()) < 60
    assert "outside the sample" in [text.get_text() for text in ax.get_legend().texts]
