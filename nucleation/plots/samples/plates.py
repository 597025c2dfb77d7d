"""The pattern of plates, and its growth."""

import base64
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from nucleation.files import PathLike, as_path, writing
from nucleation.geometry import sections
from nucleation.geometry.sections import Section
from nucleation.plots.drawing import canvas, outline, raster
from nucleation.plots.drawing.colours import Palette, palette_of
from nucleation.plots.drawing.kinds import require
from nucleation.plots.samples import cells
from nucleation.run import Run
from processes.base.errors import InputError, check_choice, check_whole
from processes.base.table import Table
from processes.regions.window import Window

LINE = np.array([-0.5, 0.5] * 2)  # a plate of no thickness is drawn one pixel wide
MOST_POLYGONS = 30_000  # beyond this a vector file is slow to write and to open


class _Animation:
    """A GIF that has been written. A notebook plays it."""

    def __init__(self, path: Path) -> None:
        self._path, self._content = path, path.read_bytes()

    def __repr__(self) -> str:
        return f"<Animation in {str(self._path)!r}>"

    def _repr_html_(self) -> str:
        content = base64.b64encode(self._content).decode()
        return f'<img alt="The plates appearing" src="data:image/gif;base64,{content}">'


def _edges(events: Table) -> np.ndarray:
    x, y = events["x"], events["y"]
    return np.column_stack([x, x + events["width"], y, y + events["height"]])


def _paint(image: np.ndarray, events: Table, window: Window, palette: Palette) -> None:
    left, right, bottom, top = window
    scale = np.repeat([image.shape[1] / (right - left), image.shape[0] / (top - bottom)], 2)
    edges = (_edges(events) - [left, left, bottom, bottom]) * scale
    edges += np.repeat(np.column_stack([events["width"], events["height"]]) == 0, 2, axis=1) * LINE
    raster.paint(image, edges, palette.of(events))


def _polygons(batches: Iterable[Table], window: Window, palette: Palette) -> PolyCollection | None:
    """The visible plates, cut to the window; None if they are too many."""
    corners: list[np.ndarray] = []
    colours, widths = [], []
    for events in batches:
        edges = _edges(events)
        visible = ((edges[:, ::2] <= window[1::2]) & (edges[:, 1::2] >= window[::2])).all(axis=1)
        if len(corners) + visible.sum() > MOST_POLYGONS:
            return None
        edges = np.clip(edges[visible], np.repeat(window[::2], 2), np.repeat(window[1::2], 2))
        corners += list(edges[:, [[0, 2], [1, 2], [1, 3], [0, 3]]])
        colours += list(palette.of(events)[visible])
        widths += list(0.4 * (events["area"][visible] == 0))
    return PolyCollection(corners, fc=colours, ec=colours, linewidths=widths)


def _batches(run: Run, window: Window, step: int | None) -> Iterable[Table]:
    if step is None:
        return run.record.log.batches(window)
    return [run.events.select(slice(run.record.log.events_by(step)))]


def _vectors(
    run: Run, window: Window, section: Section, palette: Palette, step: int | None
) -> list[PolyCollection]:
    """Nothing, if the visible plates are too many."""
    if not run.record.crystal:
        polygons = _polygons(_batches(run, window, step), window, palette)
        return [polygons] if polygons else []
    cut = sections.cut(run.partition, section, window, step)
    few = len(cut.plates.labels) <= MOST_POLYGONS
    return cells.collections(run, cut, window, palette) if few else []


def image_of(
    run: Run,
    window: Window,
    section: Section,
    shape: tuple[int, int],
    colour: str | Palette | None = None,
    step: int | None = None,
) -> np.ndarray:
    """A window of a section as bytes of red, green and blue, from the bottom row up."""
    palette = colour if isinstance(colour, Palette) else palette_of(run, colour)
    image = np.zeros((*shape, 4), np.float32)
    if run.record.crystal:
        scale = np.diag([shape[1] / (window[1] - window[0]), shape[0] / (window[3] - window[2])])
        cells.paint(image, run, sections.cut(run.partition, section, window, step), palette, scale)
    else:
        for events in _batches(run, window, step):
            _paint(image, events, window, palette)
    return raster.on_white(image)


def size_of(run: Run) -> Sequence[float]:
    crystal, parameters = run.record.crystal, run.parameters
    return tuple(crystal.size) if crystal else (parameters["width"], parameters["height"])


def _view_of(run: Run, window: Sequence[float] | None, *plane: Any) -> tuple[Section, Window]:
    """`plane` is a normal, an offset and a point. A run of a window has its own."""
    parameters = run.parameters
    if own := parameters.get("section"):
        if any(part is not None for part in plane):
            raise InputError(
                "this run has only its window's section: leave out normal, offset and point"
            )
        plane = own["normal"], own["offset"]
    section = sections.section_of(size_of(run), *plane)
    return section, canvas.check_window(window, *section.size, parameters.get("window"))


def _dress(ax: Axes, run: Run, window: Window, section: Section, palette: Palette) -> str:
    """Returns the title."""
    canvas.frame(ax, window, section.names)
    if run.record.crystal:
        outside = outline.around(ax, sections.outline(section, window, size_of(run)), window)
    else:
        outside = outline.draw(ax, run.parameters.get("domain"), window)
    palette.explain(ax, outside)
    title = canvas.caption(run) + f"\nsection {section.title}" * bool(section.title)
    return ax.set_title(title, fontsize=10).get_text()


def pattern(
    run: Run,
    *,
    colour: str | None = None,
    window: Sequence[float] | None = None,
    step: int | None = None,
    normal: str | Sequence[float] | None = None,
    offset: float | None = None,
    point: Sequence[float] | None = None,
    pixels: int = 1024,
    vector: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """The plates after `step` steps, by direction or variant, or by any column of the log.

    Of a run in 3D, the section with this `normal`, at `offset` along it or through `point`.
    With `vector`, up to 30,000 visible plates are drawn as polygons rather than as an image.
    """
    require(run, Run)
    section, view = _view_of(run, window, normal, offset, point)
    palette, shape = palette_of(run, colour), canvas.image_shape(view, pixels)
    ax = canvas.panel(ax)
    if vector and (collections := _vectors(run, view, section, palette, step)):
        for collection in collections:
            ax.add_collection(collection)
    else:
        raster.show(ax, image_of(run, view, section, shape, palette, step), view)
    _dress(ax, run, view, section, palette)
    return canvas.figure_of(ax)


def growth(
    run: Run,
    path: PathLike,
    *,
    colour: str | None = None,
    window: Sequence[float] | None = None,
    normal: str | Sequence[float] | None = None,
    offset: float | None = None,
    point: Sequence[float] | None = None,
    frames: int = 40,
    overwrite: bool = False,
) -> _Animation:
    """Write a GIF of the plates appearing. Steps are spaced geometrically, as growth slows."""
    require(run, Run)
    check_choice("an animation's file ending", as_path(path).suffix[1:], ["gif"])
    if not run.n_events:
        raise InputError("this run has no events, so there is no growth to show")
    section, view = _view_of(run, window, normal, offset, point)
    palette, frames = palette_of(run, colour), check_whole("frames", frames, 2, 500)
    steps = (
        np.geomspace(1, run.n_steps, frames) if run.n_steps > frames else range(1, run.n_steps + 1)
    )
    shape = canvas.image_shape(view, 600)
    ax = canvas.panels(size=(6.4, 6))[0]
    shown = ax.imshow(np.zeros((*shape, 3), np.uint8), extent=view, origin="lower")
    title = _dress(ax, run, view, section, palette)
    screen = FigureCanvasAgg(canvas.figure_of(ax))
    pictures: list[Image.Image] = []
    for step in np.unique(np.round(steps).astype(int)):
        shown.set_data(image_of(run, view, section, shape, palette, step))
        end = run.record.log.events_by(step)
        moment = f"time {run.events['time'][end - 1]:.3g}, {end:,} plates"
        ax.set_title(f"{title}\n{moment}", fontsize=10)
        if not pictures:
            screen.draw()  # let the layout settle, then hold it still
            screen.draw()
            screen.figure.set_layout_engine("none")
        screen.draw()
        pictures.append(Image.fromarray(np.array(screen.buffer_rgba())).convert("RGB"))
    milliseconds = [200] * (len(pictures) - 1) + [2000]
    with writing(path, overwrite) as temporary:
        first, *rest = pictures
        timing = milliseconds if rest else milliseconds[0]
        first.save(temporary, "GIF", save_all=True, append_images=rest, duration=timing, loop=0)
    return _Animation(as_path(path))
