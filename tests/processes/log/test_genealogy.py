import networkx as nx
import numpy as np
import pytest

from nucleation import InputError, simulate


@pytest.fixture(scope="module")
def run():
    return simulate(rule="quadrant", max_events=150, seed=2)


def inside(inner, outer):
    return all(
        outer[corner] - 1e-12 <= inner[corner]
        and inner[corner] + inner[side] <= outer[corner] + outer[side] + 1e-12
        for corner, side in (("x", "width"), ("y", "height"))
    )


def test_genealogy_is_a_tree_whose_areas_add_up(run):
    tree = run.genealogy
    assert nx.is_arborescence(tree)
    assert len(tree) == len(run.events) + len(run.remaining)
    for node, data in tree.nodes(data=True):
        if plate := run.plate(node):
            children = sum(tree.nodes[child]["area"] for child in tree[node])
            assert plate["area"] + children == pytest.approx(data["area"])
            assert (plate["x"], plate["time"]) == (data["plate_x"], data["time"])
        else:
            assert node in run.remaining["rectangle"]


def test_descendants_are_the_rectangles_inside(run):
    nodes = run.genealogy.nodes
    for node in run.events["rectangle"][[0, 3, 40]]:
        assert run.descendants(node) == {n for n in nodes if inside(nodes[n], nodes[node])}
    with pytest.raises(InputError, match="12345 is not in this run"):
        run.descendants(12345)


@pytest.mark.parametrize(("model", "stop"), [("A", "generations"), ("B", "max_events")])
def test_untransformed_set_is_what_a_shorter_run_leaves(model, stop):
    longer = simulate(model=model, seed=3, **{stop: 9})
    assert longer.n_steps == 9
    assert longer.untransformed(0)["area"].tolist() == [1]
    for step in (1, 4, 9):
        left = simulate(model=model, seed=3, **{stop: step}).remaining
        for name in ("rectangle", "area", "made_by"):
            np.testing.assert_array_equal(
                *map(np.sort, (left[name], longer.untransformed(step)[name]))
            )


def test_graphml_round_trip(run, tmp_path):
    run.to_graphml(tmp_path / "tree.graphml")
    assert nx.utils.graphs_equal(
        nx.DiGraph(nx.read_graphml(tmp_path / "tree.graphml", node_type=int), node_default=None),
        nx.DiGraph(run.genealogy, node_default=None, edge_default={}),
    )


def test_live_genealogy_equals_the_final_one():
    class Curious:
        def run(self, sample):
            while sample.active:
                yield sample.env.timeout(1)
                sample.nucleate(sample.active[-1])
                if sample.n_events == 5:
                    self.tree = sample.genealogy

    curious = Curious()
    run = simulate(model=curious, max_events=40, seed=1)
    assert nx.utils.graphs_equal(curious.tree, run.genealogy)
