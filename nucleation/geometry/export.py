"""Export plates as solids for ParaView (.vtu), and the sample as voxels for DAMASK (.vti)."""

from array import array
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nucleation.files import PathLike, as_path, claim, together, writing
from nucleation.geometry.partition import OUTSIDE, Partition
from nucleation.mechanics import vtk_files
from nucleation.mechanics.vtk_files import Array
from nucleation.storage.tables import write_csv
from processes.base.errors import InputError, TooLargeError, check_choice, check_number, check_whole
from processes.base.machine import require_memory
from processes.base.table import Table
from processes.base.threads import in_slices, thread_count

if TYPE_CHECKING:
    from processes.geometries.crystal import Crystal

MOST_PLATES, BYTES_PER_PLATE = 10**6, 1500
MOST_VOXELS, BYTES_PER_VOXEL = 512**3, 6
SAME_POINT = 1e-13  # of the coordinates
LINE, POLYGON, POLYHEDRON = 3, 7, 42  # VTK's numbers
Faces = list[list[int]] | None


def save_plates(
    partition: Partition, path: PathLike, step: int | None, min_length: float, overwrite: bool
) -> None:
    check_choice("the file ending", as_path(path).suffix[1:], ["vtu"])
    claim([as_path(path)], overwrite)
    events = partition.log.events
    wanted = events["length"] >= check_number("min_length", min_length, 0, closed=True)
    wanted[partition.log.events_by(step) :] = False
    if (count := int(wanted.sum())) > MOST_PLATES:
        enough = np.partition(events["length"][wanted], -MOST_PLATES)[-MOST_PLATES]
        raise TooLargeError(
            f"these are {count:,} plates, and a file takes {MOST_PLATES:,}: give a min_length of "
            f"{1.01 * enough:.3g} or more, or an earlier step, or export voxels"
        )
    if not count:
        raise InputError("there is no plate to export: lower min_length, or give a later step")
    require_memory(count * BYTES_PER_PLATE, "these plates", "raise min_length")
    solids, rows = _Solids(), []
    for row, vertices, faces in partition.solids(wanted):
        rows.append(row)
        solids.add(vertices, faces)
    columns = {name: events[name][rows] for name in events} | {"event": np.array(rows)}
    columns |= _vectors(
        partition.geometry.crystal, partition.grains[rows], partition.variants[rows]
    )
    on_cells = {name: Array.of(column) for name, column in columns.items()}
    with writing(path, overwrite) as temporary, temporary.open("wb") as file:
        vtk_files.write_cells(*solids.arrays(), {}, on_cells, file)


class _Solids:
    """Cells that have their own points, in VTK's layout."""

    def __init__(self) -> None:
        self.points, self.types = array("d"), array("B")
        self.ends, self.faces, self.face_ends = array("q", [0]), array("q"), array("q")

    def add(self, vertices: np.ndarray, faces: Faces) -> None:
        vertices, faces = _welded(vertices, faces)
        first, points = self.ends[-1], np.zeros((len(vertices), 3))
        points[:, : vertices.shape[1]] = vertices
        self.points.frombytes(points.tobytes())
        self.ends.append(first + len(points))
        self.types.append(POLYHEDRON if faces else POLYGON if len(points) > 2 else LINE)
        if faces:
            self.faces.append(len(faces))
            for face in faces:
                self.faces.extend([len(face), *(first + corner for corner in face)])
        self.face_ends.append(len(self.faces) if faces else -1)

    def arrays(self) -> tuple[Array, dict[str, Array]]:
        cells = {"connectivity": np.arange(self.ends[-1]), "offsets": self.ends[1:]}
        cells["types"] = self.types
        if self.faces:
            cells |= {"faces": self.faces, "faceoffsets": self.face_ends}
        points = Array.of(np.asarray(self.points).reshape(-1, 3))
        return points, {name: Array.of(np.asarray(each)) for name, each in cells.items()}


def _welded(vertices: np.ndarray, faces: Faces) -> tuple[np.ndarray, Faces]:
    """A cut through a vertex leaves copies of it, and faces of no area, which VTK cannot take."""
    apart = abs(vertices[:, np.newaxis] - vertices).max(axis=2)
    same = apart <= SAME_POINT * abs(vertices).max()
    if same.sum() == len(vertices):
        return vertices, faces
    kept, number = np.unique(same.argmax(axis=1), return_inverse=True)
    rings = ([*dict.fromkeys(number[face].tolist())] for face in faces or ())
    whole = [ring for ring in rings if len(ring) > 2]
    if len(kept) < 2 or (faces and len(whole) < 4):  # nothing would be left
        return vertices, faces
    return vertices[kept], whole or None


def _vectors(crystal: "Crystal", grain: np.ndarray, variant: np.ndarray) -> dict[str, np.ndarray]:
    """In space, and zero for austenite."""
    known = {"normal": crystal.normals, "shape_strain": crystal.shape_strains}
    room, plate = ((0, 0), (0, 3 - crystal.dimension)), (variant >= 0)[:, np.newaxis]
    return {
        name: np.pad(np.where(plate, vectors[grain, variant], 0.0), room)
        for name, vectors in known.items()
        if vectors is not None
    }


def table_beside(path: PathLike) -> Path:
    return as_path(path).with_name(f"{as_path(path).stem}-materials.csv")


def save_voxels(
    partition: Partition, path: PathLike, voxels: int, step: int | None, overwrite: bool
) -> Table:
    check_choice("the file ending", as_path(path).suffix[1:], ["vti"])
    claim([as_path(path), table_beside(path)], overwrite)
    crystal, size = partition.geometry.crystal, np.asarray(partition.geometry.size)
    voxels = check_whole("voxels", voxels, 2, MOST_VOXELS)
    counts = np.maximum(np.round(voxels * size / size.max()), 1).astype(int)
    if counts.prod(dtype=float) > MOST_VOXELS:
        raise TooLargeError(
            f"{' x '.join(map(str, counts))} voxels are more than the {MOST_VOXELS:,} that a file "
            "takes: ask for fewer"
        )
    require_memory(counts.prod() * BYTES_PER_VOXEL, "this grid", "ask for fewer voxels")
    spacing, kinds = size / counts, crystal.normals.shape[1] + 1
    kind_of = np.append(partition.variants + 1, 0)  # the last place is AUSTENITE's
    codes = np.empty(counts.prod(), np.int32)  # of a grain and a variant
    present = np.zeros((len(crystal.centres) - OUTSIDE) * kinds, bool)

    def fill(start: int, stop: int) -> None:
        indices = np.column_stack(np.unravel_index(np.arange(start, stop), counts, order="F"))
        rows, grains = partition.locate((indices + 0.5) * spacing, step)
        codes[start:stop] = (grains - OUTSIDE) * kinds + kind_of[rows]
        present[codes[start:stop]] = True

    fill(0, 1)  # so that the log is indexed once, and not by every thread
    in_slices(fill, len(codes), vtk_files.ROWS, thread_count(None))
    number = np.cumsum(present) - 1
    grain, kind = np.divmod(np.flatnonzero(present), kinds)
    table = _materials(crystal, grain + OUTSIDE, kind - 1)
    material = Array(len(codes), "i4", lambda at: number[codes[at]])
    if crystal.dimension == 2:  # one voxel thick
        counts, spacing = np.append(counts, 1), np.append(spacing, spacing.min())
    with together(), writing(path, overwrite) as temporary, temporary.open("wb") as file:
        vtk_files.write_vti(counts.tolist(), spacing.tolist(), {"material": material}, file)
        write_csv(table, table_beside(path), overwrite)
    return table


def _materials(crystal: "Crystal", grain: np.ndarray, variant: np.ndarray) -> Table:
    turns = np.tile(np.eye(3), (len(grain), 1, 1))
    turns[:, : crystal.dimension, : crystal.dimension] = crystal.orientations[grain]
    columns = {"material": np.arange(len(grain)), "grain": grain, "variant": variant}
    columns |= {f"orientation_{i + 1}{j + 1}": turns[:, i, j] for i, j in np.ndindex(3, 3)}
    for name, vectors in _vectors(crystal, grain, variant).items():
        columns |= {f"{name}_{axis}": each for axis, each in zip("xyz", vectors.T, strict=True)}
    return Table(columns)
