"""Draw the twinned microstructure: each point has its energy well's colour, darker if far away."""

import threading
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nucleation.mechanics import descent, picture_descent
from nucleation.mechanics.field import Field
from nucleation.mechanics.hull import distance_to_wells
from nucleation.mechanics.solver import SLICE
from nucleation.plots.drawing import canvas, outline, raster
from nucleation.plots.drawing.argument_checks import require
from nucleation.run import Run
from processes.base.errors import check_choice, check_whole
from processes.base.threads import in_slices
from processes.jit import streams
from processes.jit.compiling import kernel
from processes.regions.window import Window

TWINS = {1: "horizontal, F", -1: "horizontal, F⁻¹", 2: "vertical, F", -2: "vertical, F⁻¹"}
KINDS = {1: "horizontal", 2: "vertical"}
PALETTES = {
    "paper": ("#FF00FF", "#FFA500", "#00FFFF", "#00D000"),
    "colour-blind": (canvas.VERMILION, "#F0E442", canvas.SKY, "#0050A0"),
}
DARKEST = 0.2  # the brightness at the distance of M
LEAST_CONTRAST = 0.35  # in RGB: a legend leaves out a blend that is nearer to a twin's colour
THINNEST = 0.5  # of the spacing of a picture's points: thinner diamonds are not entered


class Shading:
    def __init__(self, field: Field, palette: str) -> None:
        spelling = palette.replace("color", "colour") if isinstance(palette, str) else palette
        self.colours = dict(
            zip(TWINS, PALETTES[check_choice("palette", spelling, PALETTES)], strict=True)
        )
        self.furthest = float(distance_to_wells(field.M, field.gamma))
        self._table = to_rgba_array([self.colours.get(twin, "white") for twin in range(-2, 3)])[
            :, :3
        ]

    def of(self, twin: np.ndarray, distance: np.ndarray) -> np.ndarray:
        brightness = 1 - (1 - DARKEST) * np.minimum(distance / self.furthest, 1)
        return self._table.take(twin.astype(int) + 2, axis=0) * brightness[..., np.newaxis]

    def of_states(self, states: np.ndarray) -> np.ndarray:
        distance = states[..., descent.DISTANCE] * (states[..., descent.PLATE_NUMBER] > 0)
        return self.of(states[..., descent.TWIN], distance)

    def explain(
        self, ax: Axes, austenite: bool, blends: dict[str, np.ndarray], more: Sequence[Patch] = ()
    ) -> None:
        """A legend of the twins and their blends, and a bar for the darkness of any colour."""
        pure = [Patch(color=self.colours[twin], label=label) for twin, label in TWINS.items()]
        colours = to_rgba_array([*self.colours.values()])[:, :3]
        mixed = [
            Patch(color=tuple(colour), label=label)
            for label, colour in blends.items()
            if np.linalg.norm(colours - colour, axis=1).min() > LEAST_CONTRAST
        ]
        white = [Patch(facecolor="white", edgecolor="k", linewidth=0.5, label="austenite")]
        left = pure + white * austenite + [*more]
        left += [Patch(visible=False, label=" ")] * (
            len(mixed) - len(left)
        )  # blends get their own column
        mixed += [Patch(visible=False, label=" ")] * (len(left) - len(mixed)) * bool(mixed and more)
        canvas.legend_below(ax, left + mixed, 2)
        shades = self.of(np.zeros((128, 1)), np.linspace(0, self.furthest, 128)[:, np.newaxis])
        bar = ax.inset_axes((1.03, 0, 0.04, 1))
        extent = 0, 1, 0, self.furthest
        bar.imshow(shades, extent=extent, origin="lower", aspect="auto", interpolation="nearest")
        bar.set(xticks=[], ylabel="darkness: distance of ∇y to the wells")
        bar.yaxis.tick_right()
        bar.yaxis.set_label_position("right")


def blends_in(field: Field, window: Window, shading: Shading) -> dict[str, np.ndarray]:
    """The colours where twins are finer than a pixel: means over the first split's twins."""
    depth = field.solver.recipe.depth
    points = np.random.default_rng(0).uniform(window[::2], window[1::2], (4000, 2))
    points = points[field.in_sample(points)]
    states = field.solver.states(points)
    colours, last = shading.of_states(states), states[:, descent.TWIN]
    first = field.solver.states(points, depth=min(depth, 1))[:, descent.TWIN]
    chosen = {f"{name} with finer twins": first == t for t, name in TWINS.items() if depth > 1}
    for kind, name in KINDS.items():
        if kind in first and -kind in first:
            chosen[f"{name}, F and F⁻¹ unresolved"] = abs(first) == kind
    return {
        label: colours[rows].mean(axis=0) for label, rows in chosen.items() if _mixed(last[rows])
    }


def _mixed(twins: np.ndarray) -> bool:
    """A close-up may lie nearly all in one twin, whose colour the legend has already."""
    return len(twins) > 0 and np.unique(twins, return_counts=True)[1].max() < 0.9 * len(twins)


def image_of(
    field: Field, window: Window, shading: Shading, pixels: int, samples: int, deformed: bool
) -> tuple[np.ndarray, Window]:
    """The picture and its extent.

    Each pixel averages samples x samples points, jittered: twins finer than a pixel then blend,
    where a regular grid would beat against them. A point in a diamond much thinner than a pixel
    takes that diamond's mean colour, unless the depth has too many paths to list.
    """
    if deformed:
        return _deformed_image(field, window, shading, pixels, samples)
    solver, (rows, columns) = field.solver, canvas.image_shape(window, pixels)
    edges = np.array(window, float)
    picture = np.empty((rows * columns, 3), np.uint8)
    thinnest = THINNEST * min((edges[1::2] - edges[::2]) / (columns, rows)) / samples
    listed = (
        picture_descent.Paths(solver.recipe)
        if solver.recipe.depth <= picture_descent.DEEPEST
        else None
    )
    if listed:
        means = listed.means(shading.of(listed.twin, listed.distance))

    def draw(start: int, stop: int) -> None:
        points = _jittered(edges, rows, columns, samples, start, stop)
        # What is outside the sample is drawn as austenite, and then hatched over.
        if listed:
            colours = means.take(solver.paths_at(points, listed, thinnest).T, axis=0)
        else:
            colours = shading.of_states(solver.states(points, outside=0)).swapaxes(0, 1)
        picture[start:stop] = colours.sum(axis=0) * (255 / samples**2) + 0.5

    in_slices(draw, rows * columns, SLICE // samples**2, solver.threads)
    return picture.reshape(rows, columns, 3), window


@kernel
def _jittered(
    window: np.ndarray, rows: int, columns: int, samples: int, start: int, stop: int
) -> np.ndarray:
    """For each of a range of pixels, a random point in each of its samples x samples cells."""
    left, right, bottom, top = window
    wide, tall = (right - left) / (columns * samples), (top - bottom) / (rows * samples)
    points = np.empty((stop - start, samples**2, 2))
    for pixel in range(start, stop):
        (row, column), key = divmod(pixel, columns), streams.draw(pixel, 1)
        for up in range(samples):
            for across in range(samples):
                cell = up * samples + across
                x = column * samples + across + streams.uniform(key, 2 * cell)
                y = row * samples + up + streams.uniform(key, 2 * cell + 1)
                points[pixel - start, cell, 0] = left + x * wide
                points[pixel - start, cell, 1] = bottom + y * tall
    return points


def _deformed_image(
    field: Field, window: Window, shading: Shading, pixels: int, samples: int
) -> tuple[np.ndarray, Window]:
    """Each point is painted where y takes it, which needs its whole descent."""
    rows, columns = canvas.image_shape(window, pixels)
    edges, extent = np.array(window, float), _image_bounds(field, window)
    shape = canvas.image_shape(extent, pixels)
    image, lock = np.zeros((*shape, 4), np.float32), threading.Lock()

    def draw(start: int, stop: int) -> None:
        points = _jittered(edges, rows, columns, samples, start, stop).reshape(-1, 2)
        states = field.solver.states(points, outside=0)
        colours, y = shading.of_states(states), points @ field.M.T + states[:, : descent.G11]
        at = (y - extent[::2]) / (np.array(extent[1::2]) - extent[::2]) * shape[::-1]
        with lock:
            raster.paint(image, np.repeat(at, 2, axis=1) + [-0.5, 0.5] * 2, colours)

    in_slices(draw, rows * columns, SLICE // samples**2, field.solver.threads)
    return raster.on_white(image, whole=True), extent  # the points vary in density


def _image_bounds(field: Field, window: Window) -> Window:
    left, right, bottom, top = window
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    x = np.linspace(corners, np.roll(corners, 1, axis=0), 2000).reshape(-1, 2)
    y = x @ field.M.T + field.solver.states(x, slice(descent.G11), outside=0)
    return y[:, 0].min(), y[:, 0].max(), y[:, 1].min(), y[:, 1].max()


def describe(field: Field) -> str:
    (a, b), (c, d) = field.M
    matrix = (
        f"diag({a:.3f}, {d:.3f})" if b == c == 0 else f"[[{a:.3f}, {b:.3f}], [{c:.3f}, {d:.3f}]]"
    )
    recipe = field.solver.recipe
    end = f"depth {recipe.depth}" if recipe.depth < 100 else f"tolerance {recipe.tolerance:g}"
    return f"γ = {field.gamma:g}, M = {matrix}, {end}"


def microstructure(
    field: Field | Run,
    *,
    window: Sequence[float] | None = None,
    deformed: bool = False,
    palette: str = "paper",
    pixels: int = 1024,
    samples: int = 2,
    ax: Axes | None = None,
) -> Figure:
    """Draw the plates filled with twins.

    Args:
        field: The deformation to draw: a `Field`, or a run on rectangles, whose default deformation
            is taken.
        window: The left, right, bottom and top edges of the part to show, in the reference
            configuration and the sample's unit of length. By default the whole sample.
        deformed: Whether to draw the deformed configuration, and not the reference one.
        palette: The set of colours: `"paper"` or `"colour-blind"`.
        pixels: The number of pixels along the picture's longer side.
        samples: The number of points that are averaged along each side of a pixel, from 1 to 8.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.

    Examples:
        >>> import nucleation
        >>> run = nucleation.simulate(max_events=100, seed=1)
        >>> figure = nucleation.plots.microstructure(run, deformed=True, pixels=32)
        >>> figure.axes[0].get_xlabel()
        'y₁ (sample units)'
    """
    require(field, Field, Run)
    field = field.deformation() if isinstance(field, Run) else field
    made = field.solver.window
    left, right, bottom, top = canvas.check_window(window, field.width, field.height, made)
    view = max(left, 0), min(right, field.width), max(bottom, 0), min(top, field.height)
    shading = Shading(field, palette)
    samples = check_whole("samples", samples, 1, 8)
    image, extent = image_of(field, view, shading, pixels, samples, deformed)
    ax = canvas.panel(ax, size=(6.4, 6))
    raster.show(ax, image, extent)
    canvas.frame(ax, extent, ("y₁", "y₂") if deformed else ("x₁", "x₂"))
    outside = outline.draw(ax, field.solver.domain, extent, field.M if deformed else None)
    shading.explain(ax, austenite=True, blends=blends_in(field, view, shading), more=outside)
    ax.set_title(describe(field), fontsize=10)
    return canvas.figure_of(ax)
