"""Find the active cells that touch a cell, or that face it across one plate."""

from collections.abc import Iterator

import numpy as np

from processes.rectangles import Rectangle
from processes.running.state import State


def neighbours_of(state: State, cell: Rectangle) -> list[Rectangle]:
    """Only an ancestor's plate can border a cell, so only those plates are crossed."""
    cutter, plates = state.cutter, state.plate_rows
    vertices = cutter.vertices(cell)
    slack = 1e-10 * np.ptp(vertices, axis=0).max() + 1e-14 * abs(vertices).max()

    def touching(points: np.ndarray) -> Iterator[Rectangle]:
        low, high = points.min(axis=0) - slack, points.max(axis=0) + slack
        centre, radius = (low + high) / 2, float(np.linalg.norm(high - low)) / 2
        for other in state.maybe_near(tuple(centre.tolist()), radius):
            if other.id != cell.id and cutter.touches(other, points, slack):
                yield other

    found = set(touching(vertices))
    for row in plates.lineage(cell.parent):
        face = cutter.face_across(vertices, plates.rows[row].item(), slack)
        if face is not None:  # it may stick out of the cell that this plate split
            found.update(other for other in touching(face) if row in plates.lineage(other.parent))
    return sorted(found)
