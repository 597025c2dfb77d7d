"""Columns with one row for each active cell, which a nucleation updates in constant time."""

from collections.abc import Callable, Iterable
from typing import TypeAlias, cast

import numpy as np

from processes.rectangles import Rectangle

Items: TypeAlias = "list[memoryview[float]]"  # they set single numbers faster than arrays do
Write = Callable[[Items, int, Rectangle], None]  # puts a new cell's values in a row


class Columns:
    """Arrays with spare room at their end."""

    def __init__(self, types: str, write: Write, cells: list[Rectangle], room: int) -> None:
        self.write = write
        self.arrays = [np.zeros(0, code) for code in types]
        self.grow(room)
        for row, cell in enumerate(cells):
            write(self.items, row, cell)

    def grow(self, room: int) -> None:
        self.arrays = [np.pad(array, (0, room - len(array))) for array in self.arrays]
        self.items = cast(Items, [array.data for array in self.arrays])


class CellRows:
    """The order of the rows, which `sample.cells` and `sample.queue` share."""

    def __init__(self, cells: Iterable[Rectangle]) -> None:
        self.cells = list(cells)
        self.row_of = {cell.id: row for row, cell in enumerate(self.cells)}
        self._room = 2 * len(self.cells) + 1024
        self._groups: list[Columns] = []

    def add_columns(self, types: str, write: Write) -> Columns:
        """`types` has NumPy's letter for each column."""
        self._groups.append(Columns(types, write, self.cells, self._room))
        return self._groups[-1]

    def replace(self, parent: Rectangle, children: list[Rectangle]) -> None:
        """The first child takes its parent's row. Without a child, the last row moves there."""
        cells, row_of = self.cells, self.row_of
        row = row_of.pop(parent.id)
        if not children:
            last = cells.pop()
            if row < len(cells):
                cells[row], row_of[last.id] = last, row
                for group in self._groups:
                    for column in group.items:
                        column[row] = column[len(cells)]
            return
        if len(cells) + len(children) > self._room:
            self._room = 2 * (len(cells) + len(children))
            for group in self._groups:
                group.grow(self._room)
        for child in children:
            if row < len(cells):
                cells[row] = child
            else:
                cells.append(child)
            row_of[child.id] = row
            for group in self._groups:
                group.write(group.items, row, child)
            row = len(cells)
