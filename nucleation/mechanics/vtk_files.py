"""Write grids in VTK's formats, in slices so that they are never copied whole."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np

from nucleation.files import printable

ROWS = 2**16
CELL_TYPES = {3: 5, 4: 9}  # VTK's numbers for a triangle and a quadrilateral, by their corners
_XML_TYPES = {"f8": "Float64", "i4": "Int32", "i8": "Int64", "u1": "UInt8"}
_LEGACY_TYPES = {"f8": "double", "i4": "int"}


@dataclass(frozen=True)
class Array:
    """`length` rows of numbers of one NumPy `kind`, made on demand from their indices."""

    length: int
    kind: str
    rows: Callable[[np.ndarray], np.ndarray]

    @classmethod
    def of(cls, values: np.ndarray) -> "Array":
        kind = "u1" if values.dtype == bool else values.dtype.str[1:]
        return cls(len(values), kind if kind in _XML_TYPES else "f8", values.__getitem__)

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

    def counted_pieces(self) -> Iterator[bytes]:
        """As VTK's XML formats hold an array: its count of bytes, and then the bytes."""
        yield self.size.to_bytes(8, "little")
        yield from self.pieces("<")


Arrays = dict[str, Array]


@dataclass(frozen=True)
class VtkGrid:
    points: Array
    cells: Array  # the indices of each one's corners
    on_points: dict[str, Array]
    on_cells: dict[str, Array]

    def cell_types(self, kind: str) -> Array:
        number = CELL_TYPES[self.cells.components]
        return Array(self.cells.length, kind, lambda at: np.full(len(at), number))


def write_vtu(grid: VtkGrid, file: BinaryIO) -> None:
    corners = grid.cells.components
    cells = {
        "connectivity": grid.cells,
        "offsets": Array(grid.cells.length, "i4", lambda at: corners * (at + 1)),
        "types": grid.cell_types("u1"),
    }
    write_cells(grid.points, cells, grid.on_points, grid.on_cells, file)


def write_cells(
    points: Array, cells: Arrays, on_points: Arrays, on_cells: Arrays, file: BinaryIO
) -> None:
    """A .vtu of cells of any kind, which `cells` describes under VTK's own names."""
    piece = f'NumberOfPoints="{points.length}" NumberOfCells="{cells["types"].length}"'
    sections = {"Points": {"Points": points}, "Cells": cells}
    sections |= {"PointData": on_points, "CellData": on_cells}
    lines, offset = _opening("UnstructuredGrid", "", piece), 0
    for section, arrays in sections.items():
        lines.append(f"<{section}>")
        for name, array in arrays.items():
            attributes = _attributes(name, array, flat=section == "Cells")
            lines.append(f'<DataArray {attributes} format="appended" offset="{offset}"/>')
            offset += 8 + array.size
        lines.append(f"</{section}>")
    lines += ["</Piece>", "</UnstructuredGrid>", '<AppendedData encoding="raw">', "_"]
    file.write("\n".join(lines).encode())
    for arrays in sections.values():
        for array in arrays.values():
            file.writelines(array.counted_pieces())
    file.write(b"\n</AppendedData>\n</VTKFile>\n")


def write_vti(counts: list[int], spacing: list[float], on_cells: Arrays, file: BinaryIO) -> None:
    """Voxels from the origin, with x running fastest.

    DAMASK's solver reads by lines: each tag needs its own, and an array's base64 the next one.
    """
    extent = " ".join(f"0 {count}" for count in counts)
    whole = f' WholeExtent="{extent}" Origin="0 0 0" Spacing="{" ".join(map(repr, spacing))}"'
    lines = [*_opening("ImageData", whole, f'Extent="{extent}"'), "<CellData>", ""]
    file.write("\n".join(lines).encode())
    for name, array in on_cells.items():
        file.write(f'<DataArray {_attributes(name, array)} format="binary">\n'.encode())
        file.writelines(_base64(array.counted_pieces()))
        file.write(b"\n</DataArray>\n")
    file.write(b"</CellData>\n</Piece>\n</ImageData>\n</VTKFile>\n")


def _base64(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """As one stream, with padding only at its end."""
    rest = b""
    for piece in pieces:
        rest += piece
        whole = len(rest) - len(rest) % 3
        yield b64encode(rest[:whole])
        rest = rest[whole:]
    yield b64encode(rest)


def _opening(kind: str, whole: str, piece: str) -> list[str]:
    return [
        '<?xml version="1.0"?>',
        f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
        f"<{kind}{whole}>",
        f"<Piece {piece}>",
    ]


def _attributes(name: str, array: Array, flat: bool = False) -> str:
    text = f'type="{_XML_TYPES[array.kind]}" Name={quoteattr(printable(name))}'
    single = flat or array.components == 1
    return text if single else f'{text} NumberOfComponents="{array.components}"'


def write_vtk(grid: VtkGrid, file: BinaryIO) -> None:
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
