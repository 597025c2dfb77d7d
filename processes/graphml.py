"""The genealogy as GraphML, written a slice of the log at a time."""

from collections.abc import Iterator
from typing import TextIO

import numpy as np

from processes.genealogy import NODE, PLATE
from processes.log import BOX, Log
from processes.table import Table

ROWS = 2**12
_TYPES = dict.fromkeys((*NODE, "event", "time", *(f"plate_{name}" for name in PLATE)), "double")
_TYPES |= dict.fromkeys(("generation", "event", "plate_copies"), "long")
_TYPES["plate_horizontal"] = "boolean"
_KINDS = {"f": "double", "i": "long", "b": "boolean"}
_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}  # as Java reads them


def write_graphml(log: Log, file: TextIO) -> None:
    """The same nodes, attributes and edges as `genealogy.build_tree` gives."""
    file.write('<?xml version="1.0" encoding="utf-8"?>\n')
    file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    marks = {f"plate_{name}": _KINDS[log.events[name].dtype.kind] for name in log.marks}
    for name, kind in (_TYPES | marks).items():
        file.write(f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>\n')
    file.write('<graph edgedefault="directed">\n')
    for nodes in _nodes(log):
        data = "".join(f'<data key="{name}">%s</data>' for name in list(nodes)[1:])
        line = f'<node id="%s">{data}</node>\n'
        rows = zip(*(column.tolist() for column in nodes.values()), strict=True)
        file.writelines(line % row for row in rows)
    for table in (log.events, log.remaining):
        for rows_at in _slices(table):
            ends = (table[name][rows_at].tolist() for name in ("parent", "rectangle"))
            file.writelines(
                f'<edge source="{parent}" target="{child}"/>\n'
                for parent, child in zip(*ends, strict=True)
                if parent >= 0
            )
    file.write("</graph>\n</graphml>\n")


def _slices(table: Table) -> Iterator[slice]:
    return (slice(start, min(start + ROWS, len(table))) for start in range(0, len(table), ROWS))


def _spelt(values: np.ndarray) -> np.ndarray:
    if values.dtype == bool:
        return np.where(values, "true", "false")
    if np.isfinite(values).all():
        return values
    return np.array([_NOT_FINITE.get(text, text) for text in map(str, values.tolist())])


def _nodes(log: Log) -> Iterator[dict[str, np.ndarray]]:
    """Columns of attributes, after one of ids."""
    events, hosts = log.events, log.hosts
    for rows in _slices(events):
        yield {
            "rectangle": events["rectangle"][rows],
            **{name: hosts[name][rows] for name in BOX},
            "area": hosts["width"][rows] * hosts["height"][rows],
            "generation": events["generation"][rows] - 1,
            "event": np.arange(rows.start, rows.stop),
            "time": events["time"][rows],
            **{f"plate_{name}": _spelt(events[name][rows]) for name in (*PLATE, *log.marks)},
        }
    for rows in _slices(log.remaining):
        yield {name: log.remaining[name][rows] for name in ("rectangle", *NODE)}
