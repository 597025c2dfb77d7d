"""Write the deformation as files for ParaView (.vtu, .vtk) and NumPy (.npz)."""

from collections.abc import Callable

import numpy as np

from nucleation.files import PathLike, as_path, claim, writing
from nucleation.mechanics import descent, mesh, vtk_files
from nucleation.mechanics.hull import distance_to_wells
from nucleation.mechanics.solver import Solver, as_product
from nucleation.mechanics.vtk_files import Array, VtkGrid
from processes.base.errors import InputError, TooLargeError, check_choice, check_number, check_whole
from processes.base.machine import require_memory

FORMATS = ("vtu", "vtk", "npz")
MOST_TRIANGLES = 10**7
MOST_PIXELS = 4096
AUSTENITE, OUTSIDE = -1, -2  # as levels
BYTES_PER_TRIANGLE, BYTES_PER_POINT = 330, 100


def _format_of(path: PathLike, overwrite: bool) -> str:
    kind = check_choice("the file ending", as_path(path).suffix[1:], FORMATS)
    claim([as_path(path)], overwrite)
    return kind


def mesh_of(solver: Solver, cutoff: float) -> dict[str, np.ndarray]:
    """Triangles that partition the sample. Each has its own three points."""
    if solver.window is not None:
        raise InputError(
            "a mesh partitions the whole sample, and this run has only the window "
            f"{as_product(solver.window)}: export a grid, or run again without a window"
        )
    longest = max(solver.width, solver.height)
    recipe = solver.recipe._replace(cutoff=check_number("cutoff", cutoff, 1e-9 * longest))
    count = mesh.triangles(
        recipe, solver.tree, np.empty((0, mesh.TRIANGLE), complex), MOST_TRIANGLES
    )
    if count > MOST_TRIANGLES:
        raise TooLargeError(
            f"the mesh for cutoff {cutoff:g} has over {MOST_TRIANGLES:,} triangles: raise the "
            "cutoff, lower the depth or the step, or export a grid"
        )
    austenite = _austenite(solver)
    total = count + len(austenite)
    require_memory(total * BYTES_PER_TRIANGLE, "this mesh", "raise the cutoff")
    rows = np.empty((total, mesh.TRIANGLE), complex)
    mesh.triangles(recipe, solver.tree, rows[:count], MOST_TRIANGLES)
    rows[count:] = austenite
    vectors = rows.view(float).reshape(len(rows), mesh.TRIANGLE, 2)
    return {
        "x": vectors[:, mesh.CORNERS : mesh.IMAGES].reshape(-1, 2),
        "y": vectors[:, mesh.IMAGES : mesh.COLUMNS].reshape(-1, 2),
        "triangles": np.arange(3 * len(rows)).reshape(-1, 3),
        "gradient": vectors[:, mesh.COLUMNS : mesh.LEVEL].swapaxes(1, 2),
        "level": vectors[:, mesh.LEVEL, 0].astype(np.int32),
    }


def _austenite(solver: Solver) -> np.ndarray:
    left, (first, second) = solver.austenite(), (solver.recipe.first, solver.recipe.second)
    x, y, width, height = (left[name][:, np.newaxis] for name in ("x", "y", "width", "height"))
    halves = x + width * [0, 1, 1, 0, 1, 0] + 1j * (y + height * [0, 0, 1, 0, 1, 1])
    corners = halves.reshape(-1, 3)
    rest = np.broadcast_to([first, second, AUSTENITE], (len(corners), 3))
    return np.hstack([corners, first * corners.real + second * corners.imag, rest])


def save_mesh(solver: Solver, path: PathLike, cutoff: float, overwrite: bool) -> None:
    kind = _format_of(path, overwrite)
    _write(solver, path, kind, mesh_of(solver, cutoff), overwrite)


def save_grid(solver: Solver, path: PathLike, pixels: int, overwrite: bool) -> None:
    kind, pixels = _format_of(path, overwrite), check_whole("pixels", pixels, 2, MOST_PIXELS)
    low, high = np.reshape(solver.bounds, (2, 2)).T
    sides = high - low
    columns, rows = np.maximum(np.round(pixels * sides / sides.max()), 2).astype(int)
    require_memory(rows * columns * BYTES_PER_POINT, "this grid", "ask for fewer pixels")
    axes = map(np.linspace, low, high, (columns, rows))
    x = np.stack(np.meshgrid(*axes), axis=-1)
    y, gradient = np.empty_like(x), np.empty((rows, columns, 2, 2))
    level = np.empty((rows, columns), np.int32)
    for strip in _slices(rows, 4 * vtk_files.ROWS // columns):
        states = solver.states(x[strip], outside=np.nan)
        y[strip] = x[strip] @ solver.M.T + states[..., : descent.G11]
        gradient[strip] = states[..., descent.G11 : descent.G22 + 1].reshape(-1, columns, 2, 2)
        plate = states[..., descent.PLATE_NUMBER]
        level[strip] = np.select(
            [plate > 0, plate == 0], [states[..., descent.LEVELS], AUSTENITE], OUTSIDE
        )
    _write(solver, path, kind, {"x": x, "y": y, "gradient": gradient, "level": level}, overwrite)


def _slices(length: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, length, size)]


def _write(
    solver: Solver, path: PathLike, kind: str, arrays: dict[str, np.ndarray], overwrite: bool
) -> None:
    gradients, distance = (
        arrays["gradient"].reshape(-1, 2, 2),
        np.full(arrays["level"].size, np.nan),
    )
    for rows in _slices(len(distance), vtk_files.ROWS):
        inside = arrays["level"].ravel()[rows] != OUTSIDE
        distance[rows][inside] = distance_to_wells(gradients[rows][inside], solver.recipe.gamma)
    arrays["distance"] = distance.reshape(arrays["level"].shape)
    with writing(path, overwrite) as temporary, temporary.open("wb") as file:
        if kind == "npz":
            np.savez(file, allow_pickle=False, M=solver.M, gamma=solver.recipe.gamma, **arrays)
        else:
            write = vtk_files.write_vtu if kind == "vtu" else vtk_files.write_vtk
            write(_for_paraview(solver, arrays), file)


def _for_paraview(solver: Solver, arrays: dict[str, np.ndarray]) -> VtkGrid:
    x, y = (arrays[name].reshape(-1, 2) for name in "xy")
    level, gradient = arrays["level"], arrays["gradient"].reshape(-1, 2, 2)

    def in_space(vectors: Callable[[np.ndarray], np.ndarray]) -> Array:
        return Array(len(x), "f8", lambda at: np.pad(vectors(at), ((0, 0), (0, 1))))

    points = in_space(lambda at: x[at])
    on_points = {
        "y": in_space(lambda at: y[at]),
        "displacement": in_space(lambda at: y[at] - x[at]),
    }
    values = {
        "level": Array(level.size, "i4", level.take),
        "distance": Array(level.size, "f8", arrays["distance"].take),
        "gradient": Array(level.size, "f8", lambda at: gradient[at]),
    }
    if "triangles" in arrays:
        triangles = Array(level.size, "i4", lambda at: arrays["triangles"][at])
        return VtkGrid(points, triangles, on_points, values)
    rows, columns = level.shape

    def corners(at: np.ndarray) -> np.ndarray:
        return (at + at // (columns - 1))[:, np.newaxis] + [0, 1, columns + 1, columns]

    grid = VtkGrid(points, Array((rows - 1) * (columns - 1), "i4", corners), on_points | values, {})
    return grid if solver.domain is None else _cut_out(grid, solver, x, level.ravel() != OUTSIDE)


def _cut_out(grid: VtkGrid, solver: Solver, x: np.ndarray, inside: np.ndarray) -> VtkGrid:
    """The points in the sample, and the cells whose corners and centre are."""
    whole = np.zeros(grid.cells.length, bool)
    for rows in _slices(len(whole), vtk_files.ROWS):
        corners = grid.cells.rows(np.arange(*rows.indices(len(whole))))
        whole[rows] = inside[corners].all(axis=1) & solver.inside(x[corners].mean(axis=1))
    if not whole.any():
        raise InputError("no cell of this grid lies in the sample: ask for more pixels")
    points, cells, number = np.flatnonzero(inside), np.flatnonzero(whole), np.cumsum(inside) - 1

    def kept(array: Array) -> Array:
        return Array(len(points), array.kind, lambda at: array.rows(points[at]))

    renumbered = Array(len(cells), "i4", lambda at: number[grid.cells.rows(cells[at])])
    return VtkGrid(
        kept(grid.points), renumbered, {n: kept(a) for n, a in grid.on_points.items()}, {}
    )
