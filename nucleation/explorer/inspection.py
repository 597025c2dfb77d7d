"""What lies under a click: the plate, its ancestors, its avalanche and the gradient."""

import numpy as np

from nucleation.explorer.scenes import Scene
from nucleation.files import Json
from nucleation.mechanics import distance_to_wells
from processes.base.errors import InputError

MOST_LISTED = 300


def _row_at(scene: Scene, x: float, y: float) -> int:
    point = scene.section.origin + np.array([x, y]) @ scene.section.axes
    return int(scene.run.partition.locate(point[np.newaxis], scene.step)[0][0])


def _outlines(scene: Scene, row: int) -> list[list[list[float]]]:
    return [corners.tolist() for corners in scene.seen.outlines(row)]


def _ancestors(scene: Scene, row: int) -> list[list[str]]:
    """From the parent upwards."""
    log = scene.run.record.log
    found: list[list[str]] = []
    while len(found) < MOST_LISTED:
        row = int(log.rows_of(log.events["parent"][row : row + 1])[0])
        if row < 0:
            break
        generation, time, length = (log.events[n][row] for n in ("generation", "time", "length"))
        found.append([str(generation), f"{time:.4g}", f"{length:.4g}"])
    return found


def _avalanche(scene: Scene, row: int) -> dict[str, Json]:
    events = scene.run.events
    members = scene.rows[events["avalanche"][scene.rows] == events["avalanche"][row]]
    members = members[members < scene.run.record.log.events_by(scene.step)]
    return {
        "triggered": bool(events["avalanche"][row] != events["rectangle"][row]),
        "plates": len(members),
        "outlines": [each for n in members[:MOST_LISTED] for each in _outlines(scene, n)],
    }


def inspect(scene: Scene) -> dict[str, Json]:
    x, y, (left, right, bottom, top) = scene.view.x, scene.view.y, scene.window
    if not (left <= x <= right and bottom <= y <= top):
        raise InputError("that point is outside the sample: click inside it")
    if scene.has_field and not scene.field.in_sample([x, y]):
        raise InputError("that point is outside the sample's domain: click inside it")
    row, events = _row_at(scene, x, y), scene.run.events
    found: dict[str, Json] = {"point": [x, y]}
    if row >= 0:
        # As text: ids have more digits than a browser's numbers hold.
        found["row"] = [[name, str(value)] for name, value in events.row(row).items()]
        found |= {"outlines": _outlines(scene, row), "ancestors": _ancestors(scene, row)}
        if "avalanche" in events:
            found["avalanche"] = _avalanche(scene, row)
    if scene.has_field:
        gradient = scene.field.gradient([x, y])
        found["gradient"] = gradient.tolist()
        found["distance"] = float(distance_to_wells(gradient, scene.field.gamma))
    return found
