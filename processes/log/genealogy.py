"""The networkx graph of rectangles: one tree for each rectangle of the sample."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from processes.base.machine import require_memory
from processes.base.table import Table
from processes.geometries.interface import Geometry
from processes.log.events import Log

if TYPE_CHECKING:
    import networkx as nx

BYTES_PER_NODE, BYTES_PER_MARK = 2500, 100
LINEAGE = ("rectangle", "parent", "made_by")  # which the edges tell


def plate_columns(geometry: Geometry, marks: Sequence[str] = ()) -> list[str]:
    """Those of the log's columns that a node has as plate_NAME."""
    told = ("time", "generation", *LINEAGE, *geometry.told_by_sides)
    return [name for name in (*geometry.column_names, *marks) if name not in told]


def add_rectangle(tree: "nx.DiGraph", row: dict[str, float]) -> None:
    tree.add_node(row["rectangle"], **{name: row[name] for name in row if name not in LINEAGE})
    if row["parent"] >= 0:
        tree.add_edge(row["parent"], row["rectangle"])


def add_plate(tree: "nx.DiGraph", row: int, event: dict[str, float], names: Sequence[str]) -> None:
    """Note on a rectangle's node the plate that split it."""
    plate = {f"plate_{name}": event[name] for name in names}
    tree.nodes[event["rectangle"]].update(event=row, time=event["time"], **plate)


def _rows(table: Table) -> Iterator[dict[str, float]]:
    names = table.keys()
    for values in zip(*(table[name].tolist() for name in names), strict=True):
        yield dict(zip(names, values, strict=True))


def build_tree(log: Log, marks: Sequence[str] = ()) -> "nx.DiGraph":
    import networkx as nx

    require_memory(
        (len(log.events) + len(log.remaining)) * (BYTES_PER_NODE + len(marks) * BYTES_PER_MARK),
        "the networkx genealogy of this run",
        "use the log's rectangle and parent columns, or a coarser run",
    )
    tree, names = nx.DiGraph(), plate_columns(log.geometry, marks)
    for rectangle in _rows(log.rectangles):
        add_rectangle(tree, rectangle)
    for row, event in enumerate(_rows(log.events)):
        add_plate(tree, row, event, names)
    return tree
