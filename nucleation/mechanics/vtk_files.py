"""An unstructured grid in VTK's two formats, written in slices so that it is never copied whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

ROWS = 2**16
CELL_TYPES = {3: 5, 4: 9}  # VTK's numbers for a triangle and a quadrilateral, by their corners
_XML_TYPES = {"f8": "Float64", "i4": "Int32", "u1": "UInt8"}
_LEGACY_TYPES = {"f8": "double", "i4": "int"}


@dataclass(frozen=True)
class Array:
    """`length` rows of numbers of one NumPy `kind`, made on demand from their indices."""

    length: int
    kind: str
    rows: Callable[[np.ndarray], np.ndarray]

    @property
    def components(self) -> int:
        return self.rows(np.arange(1)).size

    @property
    def size(self) -> int:
        return self.length * self.components * np.dtype(self.kind).itemsize

    def pieces(self, byte_order: str) -> Iterator[bytes]:
        for start in range(0, self.length, ROWS):
            rows = self.rows(np.arange(start, min(start + ROWS, self.length)))
            yield rows.astype(byte_order + self.kind).tobytes()


@dataclass(frozen=True)
class Grid:
    points: Array
    cells: Array  # the indices of each one's corners
    on_points: dict[str, Array]
    on_cells: dict[str, Array]

    def cell_types(self, kind: str) -> Array:
        number = CELL_TYPES[self.cells.components]
        return Array(self.cells.length, kind, lambda at: np.full(len(at), number))


def write_vtu(grid: Grid, file: BinaryIO) -> None:
    cells, corners = grid.cells, grid.cells.components
    sections = {
        "Points": {"Points": grid.points},
        "Cells": {
            "connectivity": cells,
            "offsets": Array(cells.length, "i4", lambda at: corners * (at + 1)),
            "types": grid.cell_types("u1"),
        },
        "PointData": grid.on_points,
        "CellData": grid.on_cells,
    }
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64">',
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{grid.points.length}" NumberOfCells="{cells.length}">',
    ]
    offset = 0
    for section, arrays in sections.items():
        lines.append(f"<{section}>")
        for name, array in arrays.items():
            flat = section == "Cells" or array.components == 1
            components = "" if flat else f' NumberOfComponents="{array.components}"'
            lines.append(
                f'<DataArray type="{_XML_TYPES[array.kind]}" Name="{name}"{components} '
                f'format="appended" offset="{offset}"/>'
            )
            offset += 8 + array.size
        lines.append(f"</{section}>")
    lines += ["</Piece>", "</UnstructuredGrid>", '<AppendedData encoding="raw">', "_"]
    file.write("\n".join(lines).encode())
    for arrays in sections.values():
        for array in arrays.values():
            file.write(array.size.to_bytes(8, "little"))
            file.writelines(array.pieces("<"))
    file.write(b"\n</AppendedData>\n</VTKFile>\n")


def write_vtk(grid: Grid, file: BinaryIO) -> None:
    """Version 4.2 of the legacy format, which old and new readers both know."""

    def block(heading: str, array: Array) -> None:
        file.write(f"{heading}\n".encode())
        file.writelines(array.pieces(">"))
        file.write(b"\n")

    points, cells, corners = grid.points, grid.cells, grid.cells.components
    counted = Array(cells.length, "i4", lambda at: np.insert(cells.rows(at), 0, corners, axis=1))
    file.write(b"# vtk DataFile Version 4.2\ndeformation\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
    block(f"POINTS {points.length} double", points)
    block(f"CELLS {cells.length} {cells.length * (corners + 1)}", counted)
    block(f"CELL_TYPES {cells.length}", grid.cell_types("i4"))
    for place, count, arrays in (
        ("POINT_DATA", points.length, grid.on_points),
        ("CELL_DATA", cells.length, grid.on_cells),
    ):
        if arrays:  # as a field: of SCALARS and VECTORS, a reader takes only the first by default
            file.write(f"{place} {count}\nFIELD FieldData {len(arrays)}\n".encode())
        for name, array in arrays.items():
            block(f"{name} {array.components} {count} {_LEGACY_TYPES[array.kind]}", array)
