"""The pattern of plates, and its growth."""

import base64
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from nucleation.files import PathLike, as_path, writing
from nucleation.plots import canvas, outline, raster
from nucleation.plots.colours import Palette, palette_of
from nucleation.run import Run
from processes.errors import InputError, check_choice, check_whole
from processes.log import Window
from processes.table import Table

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


def _dress(ax: Axes, run: Run, window: Window, palette: Palette) -> None:
    canvas.frame(ax, window)
    palette.explain(ax, outline.draw(ax, run.parameters.get("domain"), window))
    ax.set_title(canvas.caption(run), fontsize=10)


def pattern(
    run: Run,
    *,
    colour: str = "direction",
    window: Sequence[float] | None = None,
    step: int | None = None,
    pixels: int = 1024,
    vector: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """The plates after `step` steps, coloured by direction, avalanche or any column of the log.

    With `vector`, up to 30,000 visible plates are drawn as polygons rather than as an image.
    """
    view = canvas.check_window(window, run.parameters["width"], run.parameters["height"])
    palette, shape = palette_of(run, colour), canvas.image_shape(view, pixels)

    def batches() -> Iterable[Table]:
        if step is None:
            return run.record.log.batches(view)
        return [run.events.select(slice(run.record.log.events_by(step)))]

    ax = canvas.panel(ax)
    if vector and (polygons := _polygons(batches(), view, palette)):
        ax.add_collection(polygons)
    else:
        image = np.zeros((*shape, 4), np.float32)
        for events in batches():
            _paint(image, events, view, palette)
        image = raster.on_white(image)  # frees the sums, which take five times the room
        raster.show(ax, image, view)
    _dress(ax, run, view, palette)
    return canvas.figure_of(ax)


def growth(
    run: Run,
    path: PathLike,
    *,
    colour: str = "direction",
    window: Sequence[float] | None = None,
    frames: int = 40,
    overwrite: bool = False,
) -> _Animation:
    """Write a GIF of the plates appearing. Steps are spaced geometrically, as growth slows."""
    check_choice("an animation's file ending", as_path(path).suffix[1:], ["gif"])
    if not run.n_events:
        raise InputError("this run has no events, so there is no growth to show")
    view = canvas.check_window(window, run.parameters["width"], run.parameters["height"])
    palette, frames = palette_of(run, colour), check_whole("frames", frames, 2, 500)
    steps = (
        np.geomspace(1, run.n_steps, frames) if run.n_steps > frames else range(1, run.n_steps + 1)
    )
    ends = [run.record.log.events_by(step) for step in np.unique(np.round(steps).astype(int))]
    image = np.zeros((*canvas.image_shape(view, 600), 4), np.float32)
    ax = canvas.panels(size=(6.4, 6))[0]
    shown = ax.imshow(raster.on_white(image), extent=view, origin="lower")
    _dress(ax, run, view, palette)
    screen = FigureCanvasAgg(canvas.figure_of(ax))
    pictures: list[Image.Image] = []
    for start, end in zip([0, *ends], ends, strict=False):
        _paint(image, run.events.select(slice(start, end)), view, palette)
        shown.set_data(raster.on_white(image))
        moment = f"time {run.events['time'][end - 1]:.3g}, {end:,} plates"
        ax.set_title(f"{canvas.caption(run)}\n{moment}", fontsize=10)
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
