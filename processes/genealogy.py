"""The networkx tree of rectangles."""

from typing import TYPE_CHECKING, Any

from processes.log import BOX, Log
from processes.runtime.budget import require_memory

if TYPE_CHECKING:
    import networkx as nx

BYTES_PER_NODE = 2500
NODE = (*BOX, "area", "generation")
PLATE = (*BOX, "horizontal", "length", "copies")


def add_rectangle(tree: "nx.DiGraph", node: int, parent: int, *values: float) -> None:
    """Add a node whose `values` are those named in NODE."""
    tree.add_node(node, **dict(zip(NODE, values, strict=True)))
    if parent >= 0:
        tree.add_edge(parent, node)


def add_plate(tree: "nx.DiGraph", row: int, event: dict[str, Any]) -> None:
    """Note on a rectangle's node the plate that split it."""
    plate = {f"plate_{name}": event[name] for name in PLATE}
    tree.nodes[event["rectangle"]].update(event=row, time=event["time"], **plate)


def build_tree(log: Log) -> "nx.DiGraph":
    import networkx as nx

    require_memory(
        (len(log.events) + len(log.remaining)) * BYTES_PER_NODE,
        "the networkx genealogy of this run",
        "use the log's rectangle and parent columns, or a coarser run",
    )
    tree = nx.DiGraph()
    columns = (log.rectangles[name].tolist() for name in ("rectangle", "parent", *NODE))
    for values in zip(*columns, strict=True):
        add_rectangle(tree, *values)
    names = log.events.keys()
    for row, values in enumerate(zip(*(log.events[name].tolist() for name in names), strict=True)):
        add_plate(tree, row, dict(zip(names, values, strict=True)))
    return tree
