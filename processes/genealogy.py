"""The networkx graph of rectangles: one tree for each rectangle of the sample."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from processes.log import BOX, Log
from processes.runtime.budget import require_memory

if TYPE_CHECKING:
    import networkx as nx

BYTES_PER_NODE, BYTES_PER_MARK = 2500, 100
NODE = (*BOX, "area", "generation")
PLATE = (*BOX, "horizontal", "length", "copies")


def add_rectangle(tree: "nx.DiGraph", node: int, parent: int, *values: float) -> None:
    """Add a node whose `values` are those named in NODE."""
    tree.add_node(node, **dict(zip(NODE, values, strict=True)))
    if parent >= 0:
        tree.add_edge(parent, node)


def add_plate(
    tree: "nx.DiGraph", row: int, event: dict[str, Any], marks: Sequence[str] = ()
) -> None:
    """Note on a rectangle's node the plate that split it."""
    plate = {f"plate_{name}": event[name] for name in (*PLATE, *marks)}
    tree.nodes[event["rectangle"]].update(event=row, time=event["time"], **plate)


def build_tree(log: Log, marks: Sequence[str] = ()) -> "nx.DiGraph":
    import networkx as nx

    require_memory(
        (len(log.events) + len(log.remaining)) * (BYTES_PER_NODE + len(marks) * BYTES_PER_MARK),
        "the networkx genealogy of this run",
        "use the log's rectangle and parent columns, or a coarser run",
    )
    tree = nx.DiGraph()
    columns = (log.rectangles[name].tolist() for name in ("rectangle", "parent", *NODE))
    for values in zip(*columns, strict=True):
        add_rectangle(tree, *values)
    names = log.events.keys()
    for row, values in enumerate(zip(*(log.events[name].tolist() for name in names), strict=True)):
        add_plate(tree, row, dict(zip(names, values, strict=True)), marks)
    return tree
