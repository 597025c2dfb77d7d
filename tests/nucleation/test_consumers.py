"""Every export, opened by a program that users open it in and that did not write it."""

import csv
import tracemalloc

import networkx as nx
import numpy as np
import pytest

from nucleation import simulate, sweep
from nucleation.mechanics import vtk_files
from processes.log import graphml
from tests.support.consumers import consumer, read_with_vtk


@pytest.fixture(scope="module")
def run():
    return simulate(seed=1, max_events=30, height=0.6)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["vtk", "vtu"])
@pytest.mark.parametrize("what", ["mesh", "grid"])
def test_vtk_reads_every_array(run, what, ending, tmp_path, monkeypatch):
    to_numpy = consumer("vtkmodules.util.numpy_support").vtk_to_numpy
    field = run.deformation(depth=2)
    save, size = (field.save_mesh, 0.1) if what == "mesh" else (field.save_grid, 20)
    save(tmp_path / "f.npz", size)
    monkeypatch.setattr(vtk_files, "ROWS", 97)
    save(tmp_path / f"f.{ending}", size)
    arrays, grid = np.load(tmp_path / "f.npz"), read_with_vtk(tmp_path / f"f.{ending}")
    x, y = (np.pad(arrays[name].reshape(-1, 2), ((0, 0), (0, 1))) for name in "xy")
    np.testing.assert_array_equal(to_numpy(grid.GetPoints().GetData()), x)
    for name, expected in (("y", y), ("displacement", y - x)):
        np.testing.assert_array_equal(to_numpy(grid.GetPointData().GetArray(name)), expected)
    values = grid.GetCellData() if what == "mesh" else grid.GetPointData()
    for name in ("level", "distance", "gradient"):
        np.testing.assert_array_equal(to_numpy(values.GetArray(name)).ravel(), arrays[name].ravel())
    assert to_numpy(grid.GetCellData().GetArray("Area")).sum() == pytest.approx(0.6)


def test_graphml_holds_the_whole_genealogy(run, tmp_path, monkeypatch):
    monkeypatch.setattr(graphml, "ROWS", 7)
    for each in (run, simulate(seed=1, min_length=5)):
        each.to_graphml(tmp_path / "tree.graphml", overwrite=True)
        read = nx.read_graphml(tmp_path / "tree.graphml", node_type=int)
        assert dict(read.nodes(data=True)) == dict(each.genealogy.nodes(data=True))
        assert set(read.edges) == set(each.genealogy.edges)


@pytest.mark.slow
def test_igraph_reads_the_genealogy(run, tmp_path):
    run.to_graphml(tmp_path / "tree.graphml")
    tree = consumer("igraph").Graph.Read_GraphML(str(tmp_path / "tree.graphml"))
    assert tree.is_tree("out")
    split = tree.vs[: run.n_events]
    assert list(map(int, split["id"])) == run.events["rectangle"].tolist()
    assert split["plate_length"] == run.events["length"].tolist()
    assert split["plate_horizontal"] == run.events["horizontal"].tolist()


def test_graphml_is_written_in_slices(tmp_path, monkeypatch):
    monkeypatch.setattr(graphml, "ROWS", 50)
    run = simulate(seed=1, max_events=3000)
    nodes = run.n_events + len(run.remaining["area"])
    tracemalloc.start()
    run.to_graphml(tmp_path / "tree.graphml")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * nodes


@pytest.mark.slow
@pytest.mark.parametrize("program", ["polars", "duckdb"])
def test_data_frames_read_logs_and_studies(run, program, tmp_path):
    module = consumer(program)

    def column(name, path):
        read = getattr(module, f"read_{path.suffix[1:]}")(str(path))
        return read[name].to_list() if program == "polars" else read.fetchnumpy()[name].tolist()

    run.save(tmp_path / "log.parquet")
    run.to_csv(tmp_path / "log.csv")
    study = sweep(delta=[0.05, 0.2], min_length=0.2, replicates=2, seed=1, out=tmp_path / "study")
    for ending in ("parquet", "csv"):
        for name in run.events:
            assert column(name, tmp_path / f"log.{ending}") == run.events[name].tolist()
        for name in ("point", "delta", "seed", "events", "covered_fraction"):
            assert column(name, tmp_path / "study" / f"table.{ending}") == list(study.table[name])
    with (tmp_path / "study" / "summary.csv").open() as file:
        assert [float(row["delta"]) for row in csv.DictReader(file)] == [0.05, 0.2]
