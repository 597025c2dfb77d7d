"""The genealogy as GraphML, written a slice of the log at a time."""

from collections.abc import Iterator
from typing import TextIO

import numpy as np

from processes.base.table import Table
from processes.log.events import Log
from processes.log.genealogy import LINEAGE, plate_columns

ROWS = 2**12
_KINDS = {"f": "double", "i": "long", "b": "boolean"}
_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}  # as Java reads them


def write_graphml(log: Log, file: TextIO) -> None:
    """The same nodes, attributes and edges as `genealogy.build_tree` gives."""
    file.write('<?xml version="1.0" encoding="utf-8"?>\n')
    file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for name, values in _split_nodes(log, slice(0, 0)).items():
        kind = _KINDS[values.dtype.kind]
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


def _split_nodes(log: Log, rows: slice) -> dict[str, np.ndarray]:
    events, hosts = log.events, log.with_products(log.hosts.select(rows))
    return {
        **{name: hosts[name] for name in hosts},
        "generation": events["generation"][rows] - 1,
        "event": np.arange(rows.start, rows.stop),
        "time": events["time"][rows],
        **{f"plate_{name}": events[name][rows] for name in plate_columns(log.geometry, log.marks)},
    }


def _nodes(log: Log) -> Iterator[dict[str, np.ndarray]]:
    """Columns of attributes, after one of ids."""
    for rows in _slices(log.events):
        spelt = {name: _spelt(values) for name, values in _split_nodes(log, rows).items()}
        yield {"rectangle": log.events["rectangle"][rows], **spelt}
    names = [name for name in log.remaining if name not in LINEAGE]
    for rows in _slices(log.remaining):
        yield {name: log.remaining[name][rows] for name in ("rectangle", *names)}
