"""Matplotlib helpers that all plots share: figures, axes, windows, labels and saving."""

import io
import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, TypedDict

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from nucleation.files import PathLike, as_path, printable, writing
from nucleation.plots.drawing.argument_checks import require
from nucleation.run import Run
from processes.base.errors import InputError, check_choice, check_whole
from processes.base.machine import require_memory
from processes.regions import window as windows
from processes.regions.window import Window

FORMATS = ("png", "svg", "pdf")
DPI = 200
MOST_PIXELS = 8192
BYTES_PER_PIXEL = 24  # at the peak, of an image as it is painted or of a figure as it is saved
# Okabe and Ito's colours, which stay distinct under colour blindness.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY = (
    *("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#777777"),
)
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
LEG_COLOURS = {"cooling": BLUE, "heating": VERMILION, "loading": BLUE, "unloading": VERMILION}
BELOW: "LegendStyle" = {"loc": "upper center", "frameon": False, "fontsize": 9}


class LegendStyle(TypedDict):
    loc: Literal["upper center"]
    frameon: bool
    fontsize: int


Panels = Axes | Sequence[Axes] | np.ndarray | None  # what a user may give as `ax`


class Picture(Figure):
    """A figure that pyplot knows nothing of, and that a notebook shows all the same."""

    def __init__(self, figsize: tuple[float, float]) -> None:
        super().__init__(figsize=figsize, layout="constrained")

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", bbox_inches="tight")
        return image.getvalue()


def given(ax: Panels, *counts: int, needs: str = "one panel") -> list[Axes]:
    """The user's axes as a list, of one of these lengths; empty if there are none."""
    if ax is None:
        return []
    axes = list(np.array(ax, object).flat)
    if strangers := [type(each).__name__ for each in axes if not isinstance(each, Axes)]:
        raise InputError(f"ax takes matplotlib axes, as from plt.subplots(), not {strangers[0]}")
    if len(axes) not in counts:
        raise InputError(f"this figure has {needs}: give {counts[-1]} axes as ax, not {len(axes)}")
    return axes


def panel(ax: Panels, size: tuple[float, float] = (5.6, 5.2)) -> Axes:
    """The user's axes, or new ones."""
    return (given(ax, 1) or panels(size=size))[0]


def panels(columns: int = 1, rows: int = 1, size: tuple[float, float] = (5.6, 5.2)) -> list[Axes]:
    """Axes on a new figure, each `size` inches."""
    figure = Picture((size[0] * columns, size[1] * rows))
    return list(figure.subplots(rows, columns, squeeze=False).flat)


def grid(count: int, size: tuple[float, float]) -> list[Axes]:
    """So many panels on a new figure: up to three in one row, and more in two."""
    columns = count if count <= 3 else (count + 1) // 2
    axes = panels(columns, -(-count // columns), size)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def figure_of(ax: Axes) -> Figure:
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def literal(text: object) -> str:
    """A user's text, safe from being read as mathematics or hidden from a legend."""
    families = rcParams["font.family"]
    fonts = [get_font(findfont(FontProperties(family=[name]))) for name in families]
    shown = "".join(  # a sign that no font has would be drawn as a box, like any other such sign
        sign if any(font.get_char_index(ord(sign)) for font in fonts) else ascii(sign)[1:-1]
        for sign in printable(text)
    )
    return "\u200b" * shown.startswith("_") + shown.replace("$", r"\$")


def caption(run: Run) -> str:
    return literal(run.partition.caption(run.parameters["model"].rpartition(":")[2][-30:]))


def check_window(
    window: Sequence[float] | None, width: float, height: float, made: Sequence[float] | None = None
) -> Window:
    """(left, right, bottom, top). By default all that was `made`: a run's window, or the sample."""
    if window is None and made is None:
        return 0.0, width, 0.0, height
    left, right, bottom, top = view = windows.check_window(
        "window", made if window is None else window
    )
    if not (max(left, 0) < min(right, width) and max(bottom, 0) < min(top, height)):
        raise InputError(
            f"window {left:g} {right:g} {bottom:g} {top:g} shows nothing: give left < right and "
            f"bottom < top, overlapping the sample [0, {width:g}] x [0, {height:g}]"
        )
    if made and (left < made[0] or right > made[1] or bottom < made[2] or top > made[3]):
        edges = " ".join(f"{edge:.15g}" for edge in made)
        raise InputError(f"this run has only the window {edges}: stay inside it, or run again")
    return view


def image_shape(window: Window, pixels: int) -> tuple[int, int]:
    """Rows and columns, with `pixels` along the window's longer side."""
    pixels = check_whole("pixels", pixels, 16, MOST_PIXELS)
    width, height = window[1] - window[0], window[3] - window[2]
    scale = pixels / max(width, height)
    rows, columns = max(round(height * scale), 1), max(round(width * scale), 1)
    _require_room(rows * columns)
    return rows, columns


def _require_room(pixels: float) -> None:
    require_memory(pixels * BYTES_PER_PIXEL, "this picture", "ask for fewer pixels")


def frame(ax: Axes, window: Window, names: Sequence[str] = ("x₁", "x₂")) -> None:
    ax.set(xlim=window[:2], ylim=window[2:], aspect="equal")
    ax.set(xlabel=f"{names[0]} (sample units)", ylabel=f"{names[1]} (sample units)")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    for axis, name, (low, high) in zip(
        (ax.xaxis, ax.yaxis), names, (window[:2], window[2:]), strict=True
    ):
        if high - low < 1e-3 * high:  # the ticks would share most of their digits
            power = math.floor(math.log10(high - low))
            origin = round(low, 1 - power)
            axis.set_major_formatter(FuncFormatter(partial(_offset_label, origin, 10.0**power)))
            axis.set_label_text(f"{name} − {origin:.13g} ($10^{{{power}}}$ sample units)")
    if window[3] - window[2] < 0.2 * (window[1] - window[0]):
        ax.set(yticks=window[2:], ylabel=names[1])
    if window[1] - window[0] < 0.2 * (window[3] - window[2]):
        ax.set(xticks=window[1:2])


def _offset_label(origin: float, unit: float, value: float, position: int) -> str:
    return f"{round((value - origin) / unit, 3) + 0.0:g}".replace("-", "−")


def legend_below(ax: Axes, handles: list, columns: int) -> None:
    """Under the axis label, however tall the axes are."""
    drop = ScaledTranslation(0, -0.45, figure_of(ax).dpi_scale_trans)
    ax.legend(
        handles=handles,
        ncols=columns,
        columnspacing=1.2,
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + drop,
        **BELOW,
    )


def save(figure: Figure, path: PathLike, *, overwrite: bool = False, dpi: float = DPI) -> None:
    """Write a figure to a file.

    Args:
        figure: What a function of `nucleation.plots` returned.
        path: The file to write. Its name ends in `.png`, `.svg` or `.pdf`.
        overwrite: Whether to replace a file that exists.
        dpi: The resolution, in dots per inch.
    """
    require(figure, Figure)
    kind = check_choice("a picture's file ending", as_path(path).suffix[1:], FORMATS)
    content = rendered(figure, kind, dpi)
    with writing(path, overwrite) as temporary:
        temporary.write_bytes(content)


def rendered(figure: Figure, kind: str, dpi: float = DPI) -> bytes:
    crop = "tight" if figure.get_layout_engine() else None  # a fixed layout is drawn only once
    _require_room(figure.get_figwidth() * figure.get_figheight() * dpi**2)
    how: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    figure.savefig(content := io.BytesIO(), format=kind, dpi=dpi, bbox_inches=crop, **how)
    return content.getvalue()
