"""Locate and draw the plates of a run on convex cells."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from nucleation.geometry.partition import AUSTENITE, Partition, Pen, Solid, State, VisiblePlates
from nucleation.geometry.sections import Section, cut
from nucleation.geometry.tree import Tree, descend, tree_of, with_ancestors
from processes.base.table import Table
from processes.geometries.cells.shapes import Shape, grain_shapes
from processes.regions.window import Window

if TYPE_CHECKING:
    from scipy.spatial import KDTree


class CellPartition(Partition):
    variant_column = "variant"

    @property
    def grains(self) -> np.ndarray:
        return self.log.events["grain"]

    def caption(self, model: str) -> str:
        grains = f"{self.geometry.grains:,} grains, " * (self.geometry.grains > 1)
        numbers = "δ = {0}, seed {seed}".format(self.delta_text, **self.parameters)
        return f"{self.geometry.label[:30]}, {grains}model {model}, {numbers}"

    def places(self, pieces: Table) -> np.ndarray:
        return pieces["grain"]

    @cached_property
    def tree(self) -> Tree:
        return tree_of(self.log)

    @cached_property
    def _seeds(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self.geometry.crystal.centres)

    def locate(self, points: np.ndarray, step: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        points = np.array(points, float, order="C")
        grains = self._seeds.query(points)[1]
        return descend(self.tree, points, grains, self.log.events_by(step)), grains

    def splits(
        self, step: int | None = None, wanted: np.ndarray | None = None
    ) -> Iterator[tuple[int, Shape]]:
        """Each event's row with the cell that it split, and AUSTENITE with each cell left.

        With a mask of the `wanted` rows, cells that hold none of them are passed over.
        """
        events = self.log.events_by(step)
        needed = None if wanted is None else with_ancestors(self.tree.children, wanted)
        for grain, root in enumerate(self.tree.roots):
            waiting = [(root, grain_shapes(self.geometry.crystal)[grain])]
            while waiting:
                row, cell = waiting.pop()
                if needed is not None and not needed[row]:
                    continue
                if not 0 <= row < events:
                    yield AUSTENITE, cell
                    continue
                yield row, cell
                normal, low, high = self.slab(row)
                sides = cell.clipped(normal, low), cell.clipped(-normal, -high)
                for child, side in zip(self.tree.children[row], sides, strict=True):
                    if side is not None:
                        waiting.append((child, side))

    def slab(self, row: int) -> tuple[np.ndarray, float, float]:
        """A plate's normal, and the offsets of its two faces."""
        tree, grain = self.tree, self.log.events["grain"][row]
        low = tree.offset[row]
        return tree.normals[grain, tree.variant[row]], low, low + tree.thickness[row]

    def plate(self, row: int, cell: Shape) -> Shape | None:
        """The solid that this event cut from its cell; None if it is too thin for the digits."""
        normal, low, high = self.slab(row)
        under = cell.clipped(normal, high)
        return None if under is None or low == high else under.clipped(-normal, -low)

    def sheet(self, row: int, cell: Shape) -> np.ndarray:
        """The corners, in order, of a plate of no thickness: a chord, or a polygon in space."""
        normal, low, _ = self.slab(row)
        part = cell.clipped(normal, low) or cell
        distance = abs(part.vertices @ normal - low)
        if self.geometry.dimension == 2:
            return part.vertices[np.argsort(distance)[:2]]
        return part.vertices[min(part.faces, key=lambda face: distance[face].max())]

    def solids(self, wanted: np.ndarray) -> Iterator[Solid]:
        for row, cell in self.splits(wanted=wanted):
            if row == AUSTENITE or not wanted[row]:
                continue
            if (plate := self.plate(row, cell)) is None:
                yield Solid(row, self.sheet(row, cell))
            else:
                yield Solid(row, plate.vertices, plate.faces if plate.dimension == 3 else None)

    def draw(self, pen: Pen, section: Section, window: Window, state: State) -> None:
        if isinstance(state, np.ndarray):
            grains, plates = cut(self, section, window)
            plates = plates.select(state[plates.labels])
        else:
            grains, plates = cut(self, section, window, state)
        pen.polygons(self.log.events.select(plates.labels), plates, grains)

    def seen(self, section: Section, window: Window) -> VisiblePlates:
        corners, starts, labels = cut(self, section, window).plates

        def outlines(row: int) -> list[np.ndarray]:
            found = np.flatnonzero(labels == row)
            return [corners[starts[n] : starts[n + 1]] + window[::2] for n in found]

        return VisiblePlates(np.unique(labels), outlines)
