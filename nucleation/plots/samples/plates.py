"""Draw the pattern of plates, and animate its growth."""

import base64
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from nucleation.cycles.result import Cycle
from nucleation.files import PathLike, as_path, writing
from nucleation.geometry import sections
from nucleation.geometry.partition import State
from nucleation.geometry.sections import Section
from nucleation.plots.drawing import canvas, outline, raster
from nucleation.plots.drawing.colours import Palette, palette_of
from nucleation.plots.drawing.pens import PixelPen, VectorPen, boundary_keys
from nucleation.plots.samples.moments import moment_of, moments_of, run_of
from nucleation.run import Run
from processes.base.errors import InputError, check_choice, check_whole
from processes.regions.window import Window


class _Animation:
    """A GIF that has been written. A notebook plays it."""

    def __init__(self, path: Path, content: bytes) -> None:
        self._path, self._content = path, content

    def __repr__(self) -> str:
        return f"<Animation in {str(self._path)!r}>"

    def _repr_html_(self) -> str:
        content = base64.b64encode(self._content).decode()
        return f'<img alt="The plates appearing" src="data:image/gif;base64,{content}">'


def image_of(
    run: Run,
    window: Window,
    section: Section,
    shape: tuple[int, int],
    colour: str | Palette | None = None,
    state: State = None,
) -> np.ndarray:
    """A window of a section as bytes of red, green and blue, from the bottom row up."""
    palette = colour if isinstance(colour, Palette) else palette_of(run, colour)
    image = np.zeros((*shape, 4), np.float32)
    scale = np.diag([shape[1] / (window[1] - window[0]), shape[0] / (window[3] - window[2])])
    run.partition.draw(PixelPen(image, window, palette, scale), section, window, state)
    return raster.on_white(image)


def _view_of(
    run: Run,
    window: Sequence[float] | None,
    normal: str | Sequence[float] | None,
    offset: float | None,
    point: Sequence[float] | None,
) -> tuple[Section, Window]:
    """A run of a window has its own section."""
    parameters = run.parameters
    if own := parameters.get("section"):
        if any(part is not None for part in (normal, offset, point)):
            raise InputError(
                "this run has only its window's section: leave out normal, offset and point"
            )
        normal, offset = own["normal"], own["offset"]
    section = sections.section_of(run.record.geometry.size, normal, offset, point)
    return section, canvas.check_window(window, *section.size, parameters.get("window"))


def _dress(ax: Axes, run: Run, window: Window, section: Section, palette: Palette) -> str:
    """Returns the title."""
    canvas.frame(ax, window, section.names)
    if domain := run.parameters.get("domain"):
        outside = outline.draw(ax, domain, window)
    else:
        sample = sections.outline(section, window, run.record.geometry.size)
        outside = outline.around(ax, sample, window)
    palette.explain(ax, [*boundary_keys(run), *outside])
    title = canvas.caption(run) + f"\nsection {section.title}" * bool(section.title)
    return ax.set_title(title, fontsize=10).get_text()


def pattern(
    run: Run | Cycle,
    *,
    colour: str | None = None,
    window: Sequence[float] | None = None,
    step: int | None = None,
    time: float | str | None = None,
    temperature: float | str | None = None,
    leg: int | str | None = None,
    unit: str = "K",
    normal: str | Sequence[float] | None = None,
    offset: float | None = None,
    point: Sequence[float] | None = None,
    pixels: int = 1024,
    vector: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw the plates of a sample. A run in 3D is shown on a plane section.

    Args:
        run: The result of `simulate`, `cycle` or `load`.
        colour: What the colour of a plate shows: `"direction"` (the default; with habits, the
            variant), or any column of the event log.
        window: The left, right, bottom and top edges of the part to show, in the sample's unit of
            length. By default the whole sample.
        step: The number of steps of the run after which the sample is shown. By default all.
        time: The time on a cycle's path at which the sample is shown: seconds, or as in "5min". By
            default the path's coldest point.
        temperature: Show the sample where a cycle's path first passes this temperature: kelvin, or
            as in "25C".
        leg: The leg of a cycle on which `temperature` is sought: "cooling", "heating" or a number
            from 0. Without `temperature`, the end of that leg is shown.
        unit: The unit of a cycle's temperature in the title: `"K"` or `"C"`.
        normal: The normal of the plane on which a run in 3D is cut: three numbers, or `"x"`, `"y"`
            or `"z"` (the default).
        offset: The position of the cutting plane along its unit normal, in the sample's unit of
            length.
        point: A point on the cutting plane, in place of `offset`. By default the sample's centre.
        pixels: The number of pixels along the picture's longer side.
        vector: Whether to draw the plates as polygons, up to 30,000 visible ones, and not as an
            image.
        ax: Axes to draw on; by default those of a new figure.

    Returns:
        The figure that was drawn on.

    Examples:
        >>> import nucleation
        >>> run = nucleation.simulate(max_events=100, seed=1)
        >>> figure = nucleation.plots.pattern(run, window=(0, 0.5, 0, 0.5), pixels=64)
        >>> figure.axes[0].get_xlabel()
        'x₁ (sample units)'
    """
    source, run = run, run_of(run)
    moment = moment_of(source, step, time, temperature, leg, unit)
    run = moment.run or run
    section, view = _view_of(run, window, normal, offset, point)
    palette, shape = palette_of(run, colour), canvas.image_shape(view, pixels)
    ax = canvas.panel(ax)
    pen = VectorPen(view, palette)
    if vector:
        run.partition.draw(pen, section, view, moment.state)
    for collection in pen.collections:
        ax.add_collection(collection)
    if not pen.collections:
        raster.show(ax, image_of(run, view, section, shape, palette, moment.state), view)
    title = _dress(ax, run, view, section, palette)
    ax.set_title(f"{title}\n{moment.words}".strip(), fontsize=10)
    return canvas.figure_of(ax)


def growth(
    run: Run | Cycle,
    path: PathLike,
    *,
    colour: str | None = None,
    window: Sequence[float] | None = None,
    normal: str | Sequence[float] | None = None,
    offset: float | None = None,
    point: Sequence[float] | None = None,
    frames: int = 40,
    unit: str = "K",
    overwrite: bool = False,
) -> _Animation:
    """Write a GIF of the plates appearing and, on a cycle's path, vanishing.

    A run's steps are spaced geometrically, as growth slows. A cycle's frames are closest where its
    plates change fastest.

    Args:
        run: The result of `simulate`, `cycle` or `load`.
        path: The file to write. Its name ends in `.gif`.
        colour: What the colour of a plate shows: `"direction"` (the default; with habits, the
            variant), or any column of the event log.
        window: The left, right, bottom and top edges of the part to show, in the sample's unit of
            length. By default the whole sample.
        normal: The normal of the plane on which a run in 3D is cut: three numbers, or `"x"`, `"y"`
            or `"z"` (the default).
        offset: The position of the cutting plane along its unit normal, in the sample's unit of
            length.
        point: A point on the cutting plane, in place of `offset`. By default the sample's centre.
        frames: The largest number of frames in the animation, from 2 to 500.
        unit: The unit of a cycle's temperature in the title: `"K"` or `"C"`.
        overwrite: Whether to replace a file that exists.

    Returns:
        The animation, which a notebook plays.
    """
    source, run = run, run_of(run)
    check_choice("an animation's file ending", as_path(path).suffix[1:], ["gif"])
    if not run.n_events:
        raise InputError("this run has no events, so there is no growth to show")
    section, view = _view_of(run, window, normal, offset, point)
    palette, frames = palette_of(run, colour), check_whole("frames", frames, 2, 500)
    shape = canvas.image_shape(view, 600)
    ax = canvas.panels(size=(6.4, 6))[0]
    shown = ax.imshow(np.zeros((*shape, 3), np.uint8), extent=view, origin="lower")
    title = _dress(ax, run, view, section, palette)
    screen = FigureCanvasAgg(canvas.figure_of(ax))
    pictures: list[Image.Image] = []
    for moment in moments_of(source, frames, unit):
        shown.set_data(image_of(run, view, section, shape, palette, moment.state))
        ax.set_title(f"{title}\n{moment.words}", fontsize=10)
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
        return _Animation(as_path(path), temporary.read_bytes())
