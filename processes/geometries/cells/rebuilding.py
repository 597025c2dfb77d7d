"""The cells that a run left, cut again from its log, which keeps only their sizes."""

import numpy as np

from processes.base.streams import FIRST_CHILD, draw
from processes.base.table import Table
from processes.geometries.cells.shapes import Shape, grain_shapes
from processes.geometries.interface import Geometry


def reaches_of(geometry: Geometry, pieces: Table, events: Table) -> np.ndarray:
    ids, parents = events["rectangle"].tolist(), events["parent"].tolist()
    rows = {node: row for row, node in enumerate(ids)}
    places = {node: at for at, node in enumerate(pieces["rectangle"].tolist())}
    needed: set[int] = set()  # the pieces' ancestors
    for node in pieces["parent"].tolist():
        while node >= 0 and node not in needed:
            needed.add(node)
            node = parents[rows[node]]

    shapes, reaches = grain_shapes(geometry.crystal), np.zeros(len(pieces))
    waiting: list[tuple[int, Shape]] = []
    for table in (events, pieces):
        roots = table.select(table["parent"] < 0)
        waiting += zip(
            roots["rectangle"].tolist(), (shapes[g] for g in roots["grain"]), strict=True
        )
    grain, variant, offset, thickness = events[["grain", "variant", "offset", "thickness"]].values()
    while waiting:
        node, cell = waiting.pop()
        if node in places:
            reaches[places[node]] = cell.reach
        elif node in needed:
            row = rows[node]
            normal = geometry.crystal.normals[grain[row], variant[row]]
            faces = (normal, offset[row]), (-normal, -offset[row] - thickness[row])
            for side, face in enumerate(faces):
                child = draw(node ^ geometry.salt, FIRST_CHILD + side)
                if (child in needed or child in places) and (part := cell.clipped(*face)):
                    waiting.append((child, part))
    return reaches
