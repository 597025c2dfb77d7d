"""The deformation as files for ParaView (.vtu, .vtk) and NumPy (.npz)."""

import meshio
import numpy as np

from nucleation.files import PathLike, as_path, claim, writing
from nucleation.mechanics import descent, mesh
from nucleation.mechanics.field import Field
from nucleation.mechanics.hull import distance_to_wells
from processes.budget import require_memory
from processes.errors import TooLargeError, check_choice, check_number, check_whole

FORMATS = ("vtu", "vtk", "npz")
MOST_TRIANGLES = 10**7
MOST_PIXELS = 4096
BYTES_PER_CELL = 900


def _format_of(path: PathLike, overwrite: bool) -> str:
    kind = check_choice("the file ending", as_path(path).suffix[1:], FORMATS)
    claim([as_path(path)], overwrite)
    return kind


def mesh_of(field: Field, cutoff: float) -> dict[str, np.ndarray]:
    """Triangles that partition the sample. Each has its own three points."""
    longest = max(field.width, field.height)
    recipe = field._recipe._replace(cutoff=check_number("cutoff", cutoff, 1e-9 * longest))
    count = mesh.triangles(
        recipe, field._tree, np.empty((0, mesh.TRIANGLE), complex), MOST_TRIANGLES
    )
    if count > MOST_TRIANGLES:
        raise TooLargeError(
            f"the mesh for cutoff {cutoff:g} has over {MOST_TRIANGLES:,} triangles: raise the "
            "cutoff, lower the depth or the step, or export a grid"
        )
    require_memory(count * BYTES_PER_CELL, "this mesh", "raise the cutoff")
    rows = np.empty((count, mesh.TRIANGLE), complex)
    mesh.triangles(recipe, field._tree, rows, MOST_TRIANGLES)
    rows = np.concatenate([rows, _austenite(field)])
    vectors = rows.view(float).reshape(len(rows), mesh.TRIANGLE, 2)
    return {
        "x": vectors[:, mesh.CORNERS : mesh.IMAGES].reshape(-1, 2),
        "y": vectors[:, mesh.IMAGES : mesh.COLUMNS].reshape(-1, 2),
        "triangles": np.arange(3 * len(rows)).reshape(-1, 3),
        "gradient": vectors[:, mesh.COLUMNS : mesh.LEVEL].swapaxes(1, 2),
        "level": vectors[:, mesh.LEVEL, 0].astype(np.int32),
    }


def _austenite(field: Field) -> np.ndarray:
    left, (first, second) = field._austenite(), (field._recipe.first, field._recipe.second)
    x, y, width, height = (left[name][:, np.newaxis] for name in ("x", "y", "width", "height"))
    halves = x + width * [0, 1, 1, 0, 1, 0] + 1j * (y + height * [0, 0, 1, 0, 1, 1])
    corners = halves.reshape(-1, 3)
    rest = np.broadcast_to([first, second, -1], (len(corners), 3))
    return np.hstack([corners, first * corners.real + second * corners.imag, rest])


def save_mesh(field: Field, path: PathLike, cutoff: float, overwrite: bool) -> None:
    kind = _format_of(path, overwrite)
    _write(field, path, kind, mesh_of(field, cutoff), "triangle", overwrite)


def save_grid(field: Field, path: PathLike, pixels: int, overwrite: bool) -> None:
    kind, pixels = _format_of(path, overwrite), check_whole("pixels", pixels, 2, MOST_PIXELS)
    sides = np.array([field.width, field.height])
    columns, rows = np.maximum(np.round(pixels * sides / sides.max()), 2).astype(int)
    require_memory(rows * columns * BYTES_PER_CELL, "this grid", "ask for fewer pixels")
    axes = (np.linspace(0, side, n) for side, n in zip(sides, (columns, rows), strict=True))
    x = np.stack(np.meshgrid(*axes), axis=-1)
    states = field._states(x)
    arrays = {
        "x": x,
        "y": x @ field.M.T + states[..., : descent.G11],
        "gradient": states[..., descent.G11 : descent.G22 + 1].reshape(rows, columns, 2, 2),
        "level": np.where(
            states[..., descent.PLATE_NUMBER], states[..., descent.LEVELS], -1
        ).astype(np.int32),
    }
    _write(field, path, kind, arrays, "quad", overwrite)


def _write(
    field: Field,
    path: PathLike,
    kind: str,
    arrays: dict[str, np.ndarray],
    cell: str,
    overwrite: bool,
) -> None:
    arrays["distance"] = distance_to_wells(arrays["gradient"], field.gamma)
    with writing(path, overwrite) as temporary:
        if kind == "npz":
            with temporary.open("wb") as file:
                np.savez(file, allow_pickle=False, M=field.M, gamma=field.gamma, **arrays)
        else:
            _for_paraview(arrays, cell).write(temporary, file_format=kind)


def _for_paraview(arrays: dict[str, np.ndarray], cell: str) -> meshio.Mesh:
    x, y = (np.pad(arrays[name].reshape(-1, 2), ((0, 0), (0, 1))) for name in "xy")
    on_points = {"y": y, "displacement": y - x}
    values: dict[str, np.ndarray] = {name: arrays[name].ravel() for name in ("level", "distance")}
    values["gradient"] = arrays["gradient"].reshape(-1, 4)
    if cell == "triangle":
        on_cells = {name: [value] for name, value in values.items()}
        return meshio.Mesh(x, {cell: arrays["triangles"]}, on_points, on_cells)
    index = np.arange(len(x)).reshape(arrays["level"].shape)
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    return meshio.Mesh(x, {cell: quads.reshape(-1, 4)}, on_points | values)
