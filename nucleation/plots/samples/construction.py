"""Plot how a twinned block is constructed: block, rhombus, dyadic packing and hull.

Each takes a single horizontal block, as `nucleation.mechanics.block` returns it.
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from mpl_toolkits.mplot3d import Axes3D

from nucleation.mechanics import descent, mesh
from nucleation.mechanics import rhombus as geometry
from nucleation.mechanics.field import Field
from nucleation.mechanics.hull import cauchy_green, distance_to_wells, well_distance
from nucleation.plots.drawing import canvas, raster
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.samples.twins import Shading, blends_in, describe, image_of
from processes.base.errors import InputError, check_whole


def _check_block(field: Field) -> None:
    require(field, Field)
    if len(field.solver.tree) != 1 or len(field.solver.austenite()) or field.width < field.height:
        raise InputError(
            "this picture takes one horizontal block: use nucleation.mechanics.block()"
        )


def block(
    field: Field, *, palette: str = "paper", pixels: int = 1800, ax: canvas.Panels = None
) -> Figure:
    """Draw a twinned block and two close-ups. The second shows the twins within its twins.

    Args:
        field: The deformation of one horizontal block, from `nucleation.mechanics.block`.
        palette: The set of colours: `"paper"` or `"colour-blind"`.
        pixels: The number of pixels along the picture's longer side.
        ax: Three axes to draw on. By default a new figure is made.

    Returns:
        The figure that was drawn on.
    """
    _check_block(field)
    shading, thickness = Shading(field, palette), field.height
    wide = min(4 * thickness, 0.8)
    windows = [
        (0.0, 1.0, 0.0, thickness),
        (0.1, 0.1 + wide, 0.0, thickness),
        (0.1 + 0.5 * wide, 0.1 + 0.51 * wide, 0.64 * thickness, 0.65 * thickness),
    ]
    heights = [max((top - bottom) / (right - left), 0.04) for left, right, bottom, top in windows]
    axes = canvas.given(ax, 3, needs="the block and two close-ups") or list(
        canvas.Picture((10, 3 + 8 * sum(heights))).subplots(3, height_ratios=heights)
    )
    for panel, window in zip(axes, windows, strict=True):
        image, _ = image_of(field, window, shading, pixels, 2, deformed=False)
        raster.show(panel, image, window)
        canvas.frame(panel, window)
        panel.set_title("The part framed above", fontsize=10)
    for panel, (left, right, bottom, top) in zip(axes, windows[1:], strict=False):
        panel.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, lw=1.5))
    axes[0].set_title(f"One block: {describe(field)}", fontsize=10)
    shading.explain(axes[-1], austenite=False, blends=blends_in(field, windows[0], shading))
    return canvas.figure_of(axes[0])


def rhombus(field: Field, *, palette: str = "paper", ax: canvas.Panels = None) -> Figure:
    """Draw the nine pieces of a rhombus's first split, before and after the map φ.

    Args:
        field: The deformation of one horizontal block, from `nucleation.mechanics.block`.
        palette: The set of colours: `"paper"` or `"colour-blind"`.
        ax: Four axes to draw on. By default a new figure is made.

    Returns:
        The figure that was drawn on.
    """
    _check_block(field)
    recipe, shading = field.solver.recipe._replace(depth=1, tolerance=0.0), Shading(field, palette)
    shape = descent.next_rhombus(recipe, recipe.first, recipe.second, True, 0)
    pieces = [geometry.piece_of(shape, k // 2, k % 2 == 1) for k in range(1, 2 * geometry.KINDS)]
    first, second = np.array(
        [geometry.refined(recipe.first, recipe.second, shape.h, p) for p in pieces]
    ).T
    twins = np.sign((first.conjugate() * second).real)
    colours = shading.of(twins, well_distance(first, second, field.gamma))

    def image(points: np.ndarray, moved: bool) -> np.ndarray:
        holders = (geometry.piece_of(shape, *geometry.piece_at(shape, z)) for z in points)
        z = points + moved * np.array(list(map(geometry.displacement, holders, points)))
        return np.column_stack([z.real, shape.h * z.imag])

    own = canvas.given(ax, 4, needs="the rhombus and its middle, each before and after")
    axes = own or canvas.panels(2, 2, size=(5.4, 3.9))
    for index, panel in enumerate(axes):
        moved, close = index % 2 == 1, index >= 2
        reach = 1.8 * shape.h if close else 1.03
        outlines = [image(np.array(piece.corners), moved) for piece in pieces]
        panel.add_collection(PolyCollection(outlines, fc=colours, ec="k", lw=0.7))
        for x in np.linspace(-reach, reach, 12)[1:-1] if close else ():
            panel.plot(
                *image(x + 1j * np.linspace(-1, 1, 200) * (1 - abs(x)), moved).T, "w", lw=0.8
            )
        panel.set(xlim=(-reach, reach), ylim=(-1.03 * shape.h, 1.03 * shape.h))
        panel.set(xlabel="along the split (half-lengths)", ylabel="across it (half-lengths)")
        panel.set_aspect("equal" if close else "auto")
        panel.locator_params(nbins=5)
        view = "Its middle to scale, with material lines," if close else "One rhombus, stretched,"
        panel.set_title(f"{view} {'after' if moved else 'before'} the map", fontsize=10)
    wells = (colours[twins == 1][0], "nearer F"), (colours[twins == -1][0], "nearer F⁻¹")
    handles = [Patch(color=colour, label=label) for colour, label in wells]
    axes[1].legend(handles=handles, loc="upper right", frameon=False, fontsize=9)
    return canvas.figure_of(axes[0])


def packing(field: Field, *, levels: int = 4, ax: Axes | None = None) -> Figure:
    """Draw the diamonds that cover a plate of their own aspect. The thin side is stretched.

    Args:
        field: The deformation of one horizontal block, from `nucleation.mechanics.block`.
        levels: The number of sizes of diamond to draw, from 1 to 8.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    _check_block(field)
    levels, h = check_whole("levels", levels, 1, 8), field.solver.recipe.aspect
    centres, scales = mesh.packing(levels)
    ax = canvas.panel(ax, size=(8, 4.8))
    for level, scale in enumerate(np.unique(scales)[::-1]):
        tips = centres[scales == scale, np.newaxis] + scale * np.array([1, 1j, -1, -1j])
        outlines = np.stack([(tips.real + 1) / 2, h * (tips.imag + 1) / 2], axis=-1)
        colour = colormaps["viridis"](0.25 + 0.75 * level / levels)
        label = f"{len(tips)} of length " + (f"1/{1 / scale:g}" if level else "1")
        ax.add_collection(PolyCollection(list(outlines), fc=colour, ec="k", lw=0.4, label=label))
    ax.set(xlim=(0, 1), ylim=(0, h), xlabel="x₁ (plate lengths)", ylabel="x₂ (plate lengths)")
    ax.set_title("The dyadic packing of a plate by diamonds", fontsize=10)
    canvas.legend_below(ax, list(ax.collections), 5)
    return canvas.figure_of(ax)


def hull(field: Field, *, ax: canvas.Panels = None) -> Figure:
    """Draw the gradients met at each depth, on the hull's surface in Cauchy-Green space.

    Args:
        field: The deformation of one horizontal block, from `nucleation.mechanics.block`.
        ax: Two axes to draw on, the first with `projection="3d"`. By default a new figure is made.

    Returns:
        The figure that was drawn on.
    """
    _check_block(field)
    gamma, depth = field.gamma, min(field.solver.recipe.depth, 8)
    points = np.random.default_rng(0).random((300, 2)) * [field.width, field.height]
    entries = [
        field.solver.states(points, slice(descent.G11, descent.G22 + 1), d)
        for d in range(depth + 1)
    ]
    gradients = np.reshape(entries, (depth + 1, -1, 2, 2))
    paths = cauchy_green(gradients)[..., [0, 1, 0], [0, 1, 1]]
    space, above = _hull_panels(
        ax, f"Gradients in Cauchy-Green space, C = ∇yᵀ∇y: {describe(field)}"
    )
    c22 = 1 + (gamma * np.linspace(0, 1, 30)[:, np.newaxis]) ** 2
    c12 = np.sqrt(c22 - 1) * np.linspace(-1, 1, 31)
    space.plot_surface((1 + c12**2) / c22, c22 + 0 * c12, c12, color="0.8", alpha=0.4, linewidth=0)
    above.fill_betweenx(c22[:, 0], 1 / c22[:, 0], 1, color="0.9", label="the hull")
    for panel, axes in ((space, 3), (above, 2)):
        for level in range(depth + 1):
            steps = np.unique(paths[max(level - 1, 0) : level + 1].swapaxes(0, 1).round(9), axis=0)
            for step in steps:
                panel.plot(*step.T[:axes], color="0.5", linewidth=0.5)
            mean = distance_to_wells(gradients[level], gamma).mean()
            label = f"{f'depth {level}' if level else 'M'}: {mean:.2g} from the wells"
            colour = colormaps["viridis"](0.9 * level / max(depth, 1))
            panel.plot(*steps[:, -1].T[:axes], "o", ms=5, color=colour, label=label, zorder=3)
        corners = np.array([[1, 1], [1 + gamma**2] * 2, [gamma, -gamma]])
        panel.plot(*corners[:axes], "*", ms=12, color=canvas.VERMILION, label="the wells", zorder=4)
        panel.set(xlabel="C₁₁", ylabel="C₂₂")
        panel.locator_params(nbins=4)
    space.set(zlabel="C₁₂")
    space.view_init(elev=18, azim=-25)
    space.set_box_aspect(None, zoom=0.92)
    above.legend(loc="lower left", frameon=False, fontsize=9)
    above.set_title("Seen along C₁₂", fontsize=10)
    return canvas.figure_of(above)


def _hull_panels(ax: canvas.Panels, title: str) -> tuple[Axes3D, Axes]:
    axes = canvas.given(ax, 2, needs="a 3D panel and a flat one")
    if not axes:
        figure = canvas.Picture((11, 5))
        figure.suptitle(title, fontsize=10)
        axes = [figure.add_subplot(121, projection="3d"), figure.add_subplot(122)]
    space: Axes3D = axes[0]
    if space.name != "3d" or axes[1].name == "3d":
        raise InputError('the first of the two axes, and only it, needs projection="3d"')
    space.computed_zorder = False
    return space, axes[1]
