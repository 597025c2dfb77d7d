"""The networkx graph of rectangles: one tree for each rectangle of the sample."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from processes.base.garbage_collection import fewer_collections
from processes.base.machine import require_memory
from processes.geometries.interface import Geometry
from processes.log.events import Log

if TYPE_CHECKING:
    import networkx as nx

Value = TypeVar("Value", float, np.ndarray)
BYTES_PER_NODE, BYTES_PER_MARK = 2500, 100
LINEAGE = ("rectangle", "parent", "made_by")  # which the edges tell


def plate_columns(geometry: Geometry, marks: Sequence[str] = ()) -> list[str]:
    """Those of the log's columns that a node has as plate_NAME."""
    told = ("time", "generation", *LINEAGE, *geometry.told_by_sides)
    return [*(name for name in geometry.column_names if name not in told), *marks]


def add_rectangle(tree: "nx.DiGraph", row: dict[str, float]) -> None:
    tree.add_node(row["rectangle"], **{name: row[name] for name in row if name not in LINEAGE})
    if row["parent"] >= 0:
        tree.add_edge(row["parent"], row["rectangle"])


def add_plate(tree: "nx.DiGraph", row: int, event: dict[str, float], names: Sequence[str]) -> None:
    """Note on a rectangle's node the plate that split it."""
    tree.nodes[event["rectangle"]].update(_of_plate(row, event, names))


def add_marks(tree: "nx.DiGraph", node: int, marks: Iterable[tuple[str, float]]) -> None:
    tree.nodes[node].update((f"plate_{name}", value) for name, value in marks)


def _of_plate(row: Value, event: Mapping[str, Value], names: Sequence[str]) -> dict[str, Value]:
    """A node's attributes, from one event or from whole columns."""
    return {"event": row, "time": event["time"]} | {f"plate_{name}": event[name] for name in names}


def _note(nodes: Iterable[dict[str, float]], columns: Mapping[str, np.ndarray]) -> None:
    """Give each of the first nodes its row of the columns."""
    names = list(columns)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    for attributes, row in zip(nodes, rows, strict=False):
        attributes.update(zip(names, row))  # noqa: B905 (a keyword would triple the call's cost)


@fewer_collections()
def build_tree(log: Log, marks: Sequence[str] = ()) -> "nx.DiGraph":
    import networkx as nx

    require_memory(
        (len(log.events) + len(log.remaining)) * (BYTES_PER_NODE + len(marks) * BYTES_PER_MARK),
        "the networkx genealogy of this run",
        "use the log's rectangle and parent columns, or a coarser run",
    )
    tree, pieces, events = nx.DiGraph(), log.rectangles, log.events
    ids = pieces["rectangle"].tolist()
    tree.add_nodes_from(ids)
    tree.add_edges_from(
        edge for edge in zip(pieces["parent"].tolist(), ids, strict=True) if edge[0] >= 0
    )
    nodes = [attributes for _, attributes in tree.nodes.data()]  # event i split the i-th
    _note(nodes, {name: pieces[name] for name in pieces if name not in LINEAGE})
    _note(nodes, _of_plate(np.arange(len(events)), events, plate_columns(log.geometry, marks)))
    return tree
