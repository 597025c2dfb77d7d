"""Describe the point that the user clicked: its plate, ancestors, avalanche and gradient."""

import math

import numpy as np

from nucleation.explorer.scenes import Scene
from nucleation.files import Json
from nucleation.geometry.partition import AUSTENITE, OUTSIDE
from nucleation.mechanics import distance_to_wells

MOST_LISTED = 300
MOST_COMPARED = 2000  # of the plates within reach of a click: more cannot be told apart
DIGITS = 6
POSITIONS = ("x", "y", "z", "offset")


def _distance(corners: np.ndarray, point: np.ndarray) -> float:
    """From the point to the outline, which may be a single line."""
    sides, towards = np.roll(corners, -1, axis=0) - corners, point - corners
    shares = (towards * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), 1e-300)
    return float(np.hypot(*(towards - shares.clip(0, 1)[:, np.newaxis] * sides).T).min())


def _nearest(scene: Scene, point: np.ndarray) -> tuple[int, np.ndarray]:
    """The nearest plate within reach, and a point of it. Nobody can click inside a line."""
    reach, partition = scene.view.reach, scene.run.partition
    low = np.maximum(point - reach, scene.window[::2])
    high = np.minimum(point + reach, scene.window[1::2])
    near = partition.seen(scene.section, (low[0], high[0], low[1], high[1]))
    found = AUSTENITE, point
    for row in near.rows[near.rows < partition.log.events_by(scene.step)][:MOST_COMPARED]:
        for corners in near.outlines(row):
            if (distance := _distance(corners, point)) < reach:
                reach, found = distance, (int(row), corners.clip(low, high).mean(axis=0))
    return found


def _position(scene: Scene, value: float) -> str:
    """A deep zoom needs more digits: enough for a tenth of a pixel."""
    digits = math.ceil(math.log10(max(abs(value) / scene.view.pixel, 1))) + 2
    return f"{value:.{max(digits, DIGITS)}g}"


def _entry(scene: Scene, name: str, value: float | str) -> str:
    """As text, since ids have more digits than a browser's numbers hold."""
    if not isinstance(value, float):
        return str(value)
    if name in scene.run.record.log.marks and value.is_integer() and abs(value) <= 2**53:
        return str(int(value))  # it may be a count or an id
    return _position(scene, value) if name in POSITIONS else f"{value:.{DIGITS}g}"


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
    """Empty for a point outside the sample."""
    point, (left, right, bottom, top) = np.array([scene.view.x, scene.view.y]), scene.window
    if not (left <= point[0] <= right and bottom <= point[1] <= top):
        return {}
    place = scene.section.origin + point @ scene.section.axes
    rows, grains = scene.run.partition.locate(place[np.newaxis], scene.step)
    if grains[0] == OUTSIDE:
        return {}
    row, events = int(rows[0]), scene.run.events
    if row == AUSTENITE and scene.view.reach:
        row, point = _nearest(scene, point)
    found: dict[str, Json] = {"point": [_position(scene, each) for each in point]}
    if row != AUSTENITE:
        entries = events.row(row).items()
        found["row"] = [[name, _entry(scene, name, value)] for name, value in entries]
        found |= {"outlines": _outlines(scene, row), "ancestors": _ancestors(scene, row)}
        if "avalanche" in events:
            found["avalanche"] = _avalanche(scene, row)
    if scene.has_field:
        gradient = scene.field.gradient(point)
        found["gradient"] = gradient.tolist()
        found["distance"] = float(distance_to_wells(gradient, scene.field.gamma))
    return found
