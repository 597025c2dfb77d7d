"""The log of a run in progress, as an array that grows with each plate."""

from collections.abc import Iterator

import numpy as np

from processes.geometries.cutting import Row


class PlateRows:
    """A row never changes once it is written, so a table of the first rows needs no copy."""

    def __init__(self, rows: np.ndarray) -> None:
        self._count = len(rows)
        self._array = np.concatenate([rows, np.zeros(1024, rows.dtype)])
        self._row_of = {node: row for row, node in enumerate(rows["rectangle"].tolist())}

    @property
    def rows(self) -> np.ndarray:
        return self._array[: self._count]

    def append(self, node: int, event: Row) -> None:
        if self._count == len(self._array):
            self._array = np.concatenate([self._array, np.zeros_like(self._array)])
        self._array[self._count], self._row_of[node] = event, self._count
        self._count += 1

    def lineage(self, node: int) -> Iterator[int]:
        """The rows of the plates that split this cell and its ancestors."""
        parents = self._array["parent"]
        while node >= 0:
            yield (row := self._row_of[node])
            node = parents.item(row)
