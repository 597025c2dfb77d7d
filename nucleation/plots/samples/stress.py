"""The internal stress of a run's plates, on a section."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.geometry import sections
from nucleation.plots.drawing import canvas, outline
from nucleation.plots.drawing.argument_checks import require
from nucleation.run import Run
from processes.base.errors import check_choice

TENSOR = ("xx", "yy", "zz", "yz", "xz", "xy")
OUTLINED = 150  # more outlines would hide the field
SATURATED = 99.5  # the percentile at which the colours end, as the rims have sharp peaks


def internal_stress(
    run: Run,
    *,
    component: str = "von-mises",
    window: Sequence[float] | None = None,
    step: int | None = None,
    normal: str | Sequence[float] | None = None,
    offset: float | None = None,
    point: Sequence[float] | None = None,
    pixels: int = 300,
    ax: Axes | None = None,
) -> Figure:
    """Draw `run.internal_stress` on a section, with the outlines of the longest plates.

    Args:
        run: What `simulate` or `load` returned. It needs shape strains.
        component: `"von-mises"`, `"pressure"`, or a component in the sample's frame, such as
            `"xx"` or `"xy"`.
        window: Left, right, bottom and top of the part to show; by default all of it.
        step: How many steps have passed; by default all.
        normal: The normal of the section of a run in 3D: three numbers, or `"x"`, `"y"` or `"z"`
            (the default).
        offset: Where the section lies along its unit normal, in the sample's units.
        point: A point on the section, in place of `offset`; by default the sample's centre.
        pixels: The number of pixels along the picture's longer side.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.
    """
    require(run, Run)
    component = check_choice("component", component, ("von-mises", "pressure", *TENSOR))
    size = np.array(run.record.geometry.size)
    section = sections.section_of(size, normal, offset, point)
    view = canvas.check_window(window, *section.size)
    rows, columns = canvas.image_shape(view, pixels)
    u, v = np.meshgrid(_centres(*view[:2], columns), _centres(*view[2:], rows))
    points = section.origin + np.stack([u, v], axis=-1) @ section.axes
    inside = ((points >= 0) & (points <= size)).all(axis=-1)
    values, label = _scalar(run.internal_stress(points[inside], step=step), component)
    image = np.full(inside.shape, np.nan)
    image[inside] = values

    ax, signed = canvas.panel(ax, size=(6.2, 5.4)), component != "von-mises"
    top = (float(np.percentile(abs(values), SATURATED)) if len(values) else 0.0) or 1.0
    shown = ax.imshow(image, "RdBu_r" if signed else "YlOrRd", extent=view, origin="lower")
    shown.set_clim(-top * signed, top)
    canvas.figure_of(ax).colorbar(
        shown,
        cax=ax.inset_axes((1.04, 0, 0.045, 1)),
        extend="both" if signed else "max",
        label=f"{label} / shear modulus",
    )
    canvas.frame(ax, view, section.names)
    _outline(ax, run, section, view, step)
    where = [f"section {section.title}"] * bool(section.title)
    when = [] if step is None else [f"after step {int(step):,}"]
    ax.set_title(f"{canvas.caption(run)}\n{', '.join(where + when)}".strip(), fontsize=10)
    return canvas.figure_of(ax)


def _centres(low: float, high: float, count: int) -> np.ndarray:
    return low + (high - low) * (np.arange(count) + 0.5) / count


def _scalar(stress: np.ndarray, component: str) -> tuple[np.ndarray, str]:
    pressure = -np.trace(stress, axis1=1, axis2=2) / 3
    if component == "pressure":
        return pressure, "pressure"
    if component == "von-mises":
        deviator = stress + pressure[:, np.newaxis, np.newaxis] * np.eye(3)
        return np.sqrt(1.5 * (deviator**2).sum(axis=(1, 2))), "von Mises stress"
    i, j = map("xyz".index, component)
    return stress[:, i, j], f"stress σ{'₁₂₃'[i]}{'₁₂₃'[j]}"


def _outline(
    ax: Axes,
    run: Run,
    section: sections.Section,
    view: tuple[float, float, float, float],
    step: int | None,
) -> None:
    plates = sections.cut(cast(sections.Sliced, run.partition), section, view, step).plates
    longest = np.argsort(-run.events["length"][plates.labels])[:OUTLINED]
    polygons = plates.each()
    corners = [polygons[at] + view[::2] for at in longest]
    ax.add_collection(PolyCollection(corners, fc="none", ec="0.15", linewidths=0.35))
    label = (
        "edges of plates"
        if len(polygons) <= OUTLINED
        else f"edges of the {OUTLINED} longest plates in view"
    )
    keys = outline.around(ax, sections.outline(section, view, run.record.geometry.size), view)
    canvas.legend_below(ax, [Line2D([], [], color="0.15", linewidth=0.6, label=label), *keys], 2)
