"""Compute plane sections through a run on convex cells, visiting only the cells that they meet."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from nucleation.geometry.tree import Tree
from processes.base.errors import InputError, check_choice, check_number
from processes.base.machine import require_memory
from processes.jit.compiling import inlined, kernel
from processes.log.events import Log
from processes.regions.window import Window

INSET = 1e-13  # of the sample: on its very face, rounding would decide which plates reach it
BYTES_PER_POLYGON = 300


class Section(NamedTuple):
    """The points origin + (u, v) @ axes. The sample lies within (0, 0) to `size`."""

    origin: np.ndarray
    axes: np.ndarray
    size: tuple[float, float]
    names: tuple[str, str] = ("x₁", "x₂")
    title: str = ""


class Polygons(NamedTuple):
    """Convex and anticlockwise. Number n has corners[starts[n] : starts[n + 1]]."""

    corners: np.ndarray
    starts: np.ndarray
    labels: np.ndarray

    def each(self) -> list[np.ndarray]:
        return np.split(self.corners, self.starts[1:])[:-1]

    def select(self, wanted: np.ndarray) -> "Polygons":
        """By a mask."""
        sides = np.diff(self.starts)
        starts = np.append(0, np.cumsum(sides[wanted]))
        return Polygons(self.corners[np.repeat(wanted, sides)], starts, self.labels[wanted])

    def edges(self) -> np.ndarray:
        """Of shape (n, 2, 2): one from each corner to the next."""
        following = np.arange(1, len(self.corners) + 1)
        following[self.starts[1:] - 1] = self.starts[:-1]
        return np.stack([self.corners, self.corners[following]], axis=1)


class Cut(NamedTuple):
    """What a window shows, measured from its lower left corner so that a zoom keeps its digits."""

    grains: Polygons  # labelled by number
    plates: Polygons  # labelled by row; one of no thickness has two corners


class Sliced(Protocol):
    """A sample that planes have divided."""

    log: Log

    @property
    def tree(self) -> Tree: ...


def section_of(
    size: Sequence[float] | np.ndarray,
    normal: str | Sequence[float] | None = None,
    offset: float | None = None,
    point: Sequence[float] | None = None,
) -> Section:
    """The plane unit normal · x = offset, or through `point`; by default the middle one in z."""
    size = np.asarray(size, float)
    if len(size) == 2:
        plane = {"normal": normal, "offset": offset, "point": point}
        if given := " and ".join(name for name, value in plane.items() if value is not None):
            raise InputError(f"a run in 2D is its own section: leave out {given}")
        return Section(np.zeros(2), np.eye(2), (size[0], size[1]))
    if offset is not None and point is not None:
        raise InputError("offset and point both place the section: give one of them")
    unit, corners = _unit(normal), size * np.array([*itertools.product((0, 1), repeat=3)])
    if offset is None:
        offset = float(unit @ (size / 2 if point is None else _vector("point", point)))
    offset, low, high = check_number("offset", offset), min(corners @ unit), max(corners @ unit)
    margin, along = INSET * (high - low), np.count_nonzero(unit) == 1
    slack = margin if along else -1e6 * margin  # an edge or a corner is no section
    if not low - slack <= offset <= high + slack:
        raise InputError(
            f"the section at offset {offset:g} misses the sample: along this normal, give an "
            f"offset between {low:g} and {high:g}"
            + ("" if point is None else ", or a point inside")
        )
    origin = unit * np.clip(offset, low + margin, high - margin)
    if along:
        (across,), (first, second) = np.flatnonzero(unit), np.flatnonzero(unit == 0)
        title = f"x{'₁₂₃'[across]} = {abs(offset):g}"
        names = f"x{'₁₂₃'[first]}", f"x{'₁₂₃'[second]}"
        return Section(origin, np.eye(3)[unit == 0], (size[first], size[second]), names, title)
    level = _unit([-unit[1], unit[0], 0])
    axes = np.array([level, np.cross(unit, level)])
    reach = 2 * float(np.linalg.norm(size))
    seen = outline(Section(origin, axes, (0, 0)), (-reach, reach, -reach, reach), size)
    origin = origin + (seen.min(axis=0) - reach) @ axes
    title = f"({', '.join(f'{each + 0:.3g}' for each in unit)}) · x = {offset:.4g}"
    return Section(origin, axes, tuple(np.ptp(seen, axis=0)), ("u", "v"), title)


def _vector(name: str, given: Sequence[float]) -> np.ndarray:
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != 3:
        raise InputError(f"{name} must be three numbers, not {given!r}")
    return np.array([check_number(name, each) for each in given])


def _unit(normal: str | Sequence[float] | None) -> np.ndarray:
    if normal is None or isinstance(normal, str):
        return np.eye(3)["xyz".index(check_choice("normal", normal or "z", "xyz"))]
    vector = _vector("normal", normal)
    if not vector.any():
        raise InputError("normal must have a direction, as 1 1 0 has, and not be zero")
    vector /= abs(vector).max()
    return vector / np.linalg.norm(vector)


def cut(partition: Sliced, section: Section, window: Window, step: int | None = None) -> Cut:
    crystal, events = partition.log.geometry.crystal, partition.log.events_by(step)
    origin, axes = section.origin + np.array(window[::2]) @ section.axes, section.axes
    sample = outline(section, window, crystal.size)
    if crystal.dimension == 2 and len(sample):  # a section of a solid meets few of its plates
        share = np.ptp(sample, axis=0).prod() / np.prod(crystal.size)
        require_memory(share * events * BYTES_PER_POLYGON, "this picture", "give a smaller window")
    seeds = crystal.centres - origin
    grains = Polygons(*_grains(sample, seeds @ axes.T, (seeds**2).sum(axis=1) / 2))
    normals = partition.tree.normals[grains.labels]
    plates = _plates(partition.tree, grains, normals @ axes.T, normals @ origin, events)
    return Cut(grains, Polygons(*plates))


def outline(section: Section, window: Window, size: Sequence[float] | np.ndarray) -> np.ndarray:
    """The corners of the sample's part of a window, from the window's lower left corner."""
    width, height = window[1] - window[0], window[3] - window[2]
    polygon = np.array([[0, 0], [width, 0], [width, height], [0, height]], float)
    origin = section.origin + np.array(window[::2]) @ section.axes
    for (a, b), start, side in zip(section.axes.T, origin, size, strict=True):
        polygon = _split(_split(polygon, a, b, -start)[1], a, b, side - start)[0]
    return polygon


@inlined
def _split(polygon: np.ndarray, a: float, b: float, c: float) -> tuple[np.ndarray, np.ndarray]:
    """The part with a u + b v < c, and the rest. Either may have no corners."""
    n = len(polygon)
    parts, below, above = np.empty((2, 2 * n, 2)), 0, 0
    for at in range(n):
        u, v, after = polygon[at, 0], polygon[at, 1], at + 1 if at + 1 < n else 0
        here, there = a * u + b * v - c, a * polygon[after, 0] + b * polygon[after, 1] - c
        if here < 0:
            parts[0, below, 0], parts[0, below, 1], below = u, v, below + 1
        else:
            parts[1, above, 0], parts[1, above, 1], above = u, v, above + 1
        if (here < 0) != (there < 0):
            share = here / (here - there)
            parts[0, below, 0] = parts[1, above, 0] = u + share * (polygon[after, 0] - u)
            parts[0, below, 1] = parts[1, above, 1] = v + share * (polygon[after, 1] - v)
            below, above = below + 1, above + 1
    return parts[0, :below], parts[1, :above]


@inlined
def _chord(below: np.ndarray, a: float, b: float, c: float) -> np.ndarray:
    """The two corners that a split gave to this part."""
    chord, least, second = np.empty((2, 2)), np.inf, np.inf
    for at in range(len(below)):  # a sort would take seconds to compile
        u, v = below[at, 0], below[at, 1]
        distance = c - a * u - b * v
        if distance < least:
            chord[1, 0], chord[1, 1], second = chord[0, 0], chord[0, 1], least
            chord[0, 0], chord[0, 1], least = u, v, distance
        elif distance < second:
            chord[1, 0], chord[1, 1], second = u, v, distance
    return chord


@inlined
def _add(found: tuple[list, list, list], polygon: np.ndarray, label: int) -> None:
    numbers, starts, labels = found
    for at in range(len(polygon)):
        numbers.append(polygon[at, 0])
        numbers.append(polygon[at, 1])
    starts.append(len(numbers) // 2)
    labels.append(label)


@inlined
def _packed(found: tuple[list, list, list]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.array(found[0]).reshape(-1, 2), np.array(found[1]), np.array(found[2])


@kernel
def _grains(sample: np.ndarray, seeds: np.ndarray, levels: np.ndarray) -> tuple:
    """A point belongs to the seed with the least level - seed · (u, v)."""
    found = [0.0][:0], [0], [0][:0]
    for grain in range(len(seeds)):
        polygon = sample
        for other in range(len(seeds)):
            a, b = seeds[other, 0] - seeds[grain, 0], seeds[other, 1] - seeds[grain, 1]
            c, reaches = levels[other] - levels[grain], False
            for at in range(len(polygon)):
                height = a * polygon[at, 0] + b * polygon[at, 1]
                reaches |= height > c or (height == c and other < grain)
            if reaches:
                polygon = _split(polygon, a, b, c)[0]
                if not len(polygon):
                    break
        if len(polygon):
            _add(found, polygon, grain)
    return _packed(found)


@kernel
def _plates(
    tree: Tree, grains: Polygons, slopes: np.ndarray, heights: np.ndarray, events: int
) -> tuple:
    """In the nth grain, normal · x is heights[n, variant] + slopes[n, variant] · (u, v)."""
    found = [0.0][:0], [0], [0][:0]
    for n in range(len(grains.labels)):
        whole = grains.corners[grains.starts[n] : grains.starts[n + 1]]
        waiting = [(tree.roots[grains.labels[n]], whole)]
        while waiting:
            row, polygon = waiting.pop()
            if not (0 <= row < events and len(polygon)):
                continue
            variant = tree.variant[row]
            a, b = slopes[n, variant, 0], slopes[n, variant, 1]
            low = tree.offset[row] - heights[n, variant]
            below, above = _split(polygon, a, b, low)
            if tree.thickness[row] > 0:
                plate, above = _split(above, a, b, low + tree.thickness[row])
                if len(plate):
                    _add(found, plate, row)
            elif len(below) and len(above):
                _add(found, _chord(below, a, b, low), row)
            waiting.append((tree.children[row, 0], below))
            waiting.append((tree.children[row, 1], above))
    return _packed(found)
