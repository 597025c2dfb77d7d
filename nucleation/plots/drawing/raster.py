"""Rasterise shapes by exact area coverage, so that thin plates neither vanish nor alias."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from processes.jit.compiling import inlined, kernel
from processes.regions.window import Window

STRIP = 128  # rows converted at a time
LARGE = 1024  # pixels a side


@kernel
def paint(image: np.ndarray, edges: np.ndarray, colours: np.ndarray) -> None:
    """Add each box (left, right, bottom, top, in pixels) to the sums of red, green, blue, cover."""
    rows, columns, _ = image.shape
    for box in range(len(edges)):
        left, right = max(edges[box, 0], 0.0), min(edges[box, 1], columns)
        bottom, top = max(edges[box, 2], 0.0), min(edges[box, 3], rows)
        if left >= right or bottom >= top:
            continue
        for row in range(int(bottom), int(np.ceil(top))):
            tall = min(top, row + 1) - max(bottom, row)
            for column in range(int(left), int(np.ceil(right))):
                share = tall * (min(right, column + 1) - max(left, column))
                for channel in range(3):
                    image[row, column, channel] += share * colours[box, channel]
                image[row, column, 3] += share


@kernel
def paint_polygons(
    image: np.ndarray, corners: np.ndarray, starts: np.ndarray, colours: np.ndarray, over: bool
) -> None:
    """As `paint`, for anticlockwise polygons. With `over`, each hides what it lies on."""
    rows, columns, _ = image.shape
    changes = np.zeros(columns + 2)  # in the share covered, from one pixel of a row to the next
    for n in range(len(starts) - 1):
        polygon = corners[starts[n] : starts[n + 1]]
        bottom, top = float(rows), 0.0
        for at in range(len(polygon)):  # an array's min and max would take a second to compile
            bottom, top = min(bottom, polygon[at, 1]), max(top, polygon[at, 1])
        bottom, top = max(bottom, 0.0), min(top, rows)
        for row in range(int(bottom), int(np.ceil(top))):
            first, last = columns, -1
            for at in range(len(polygon)):
                u, v, x, y = polygon[at - 1, 0], polygon[at - 1, 1], polygon[at, 0], polygon[at, 1]
                enters, leaves = min(max(v, row), row + 1), min(max(y, row), row + 1)
                if enters != leaves:
                    one = min(max(u + (enters - v) / (y - v) * (x - u), 0.0), columns)
                    two = min(max(u + (leaves - v) / (y - v) * (x - u), 0.0), columns)
                    left, right = min(one, two), max(one, two)
                    _add_edge(changes, left, right, enters - leaves)
                    first, last = min(first, int(left)), max(last, int(right))
            share = 0.0
            for column in range(first, min(last + 1, columns)):
                share += changes[column]
                for channel in range(4):
                    under = image[row, column, channel] if over else 0.0
                    colour = colours[n, channel] if channel < 3 else 1.0
                    image[row, column, channel] += share * (colour - under)
            changes[first : last + 2] = 0


@inlined
def _add_edge(changes: np.ndarray, left: float, right: float, drop: float) -> None:
    """An edge within one row covers all to its right if it falls, and uncovers it if it rises."""
    for column in range(int(left), int(right) + 1):
        start, stop = max(left, column), min(right, column + 1)
        part = drop * (stop - start) / (right - left) if right > left else drop
        beyond = (start + stop) / 2 - column
        changes[column] += part * (1 - beyond)
        changes[column + 1] += part * beyond


def paint_lines(image: np.ndarray, ends: np.ndarray, colours: np.ndarray, width: float) -> None:
    """Draw segments, of shape (n, 2, 2), over what is there."""
    along = ends[:, 1] - ends[:, 0]
    length = np.maximum(np.hypot(*along.T), 1e-300)[:, np.newaxis]
    aside = along[:, ::-1] * [-1, 1] / length * width / 2
    corners = ends[:, [0, 1, 1, 0]] + aside[:, np.newaxis] * [[-1], [-1], [1], [1]]
    colours = np.array(np.broadcast_to(colours, (len(ends), 4)), float, order="C")
    paint_polygons(image, corners.reshape(-1, 2), 4 * np.arange(len(ends) + 1), colours, True)


def on_white(image: np.ndarray, whole: bool = False) -> np.ndarray:
    """Colours as bytes. With `whole`, any cover at all counts as complete."""
    picture = np.empty((*image.shape[:2], 3), np.uint8)
    for start in range(0, len(image), STRIP):
        strip = image[start : start + STRIP]
        if whole:
            strip = strip / np.where(strip[..., 3:] > 0, strip[..., 3:], 1)
        cover = strip[..., 3:]
        mixed = strip[..., :3] / np.maximum(cover, 1) + np.maximum(1 - cover, 0)
        picture[start : start + STRIP] = 255 * mixed + 0.5
    return picture


def show(ax: Axes, picture: np.ndarray, extent: Window) -> None:
    """As `imshow`, from the bottom row up."""
    if max(picture.shape) <= LARGE:
        ax.imshow(picture, extent=extent, origin="lower")
        return
    image = _LargeImage(ax, origin="lower")
    image.set_data(picture)
    image.set_extent(extent)
    image.set_clip_path(ax.patch)
    ax.add_image(image)


class _LargeImage(AxesImage):
    """Resampled as bytes. Matplotlib would make several copies of it in floating point."""

    def make_image(
        self, renderer: RendererBase, magnification: float = 1.0, unsampled: bool = False
    ) -> tuple[np.ndarray, float, float, Affine2D]:
        left, right, bottom, top = self.get_extent()
        whole = Bbox(self.get_transform().transform([(left, bottom), (right, top)]))
        seen = Bbox.intersection(whole, self.axes.bbox)
        if unsampled or seen is None or min(whole.size) <= 0:
            return super().make_image(renderer, magnification, unsampled)
        source = Image.fromarray(np.asarray(self.get_array()))
        box = np.clip((seen.get_points() - whole.p0) / whole.size, 0, 1) * source.size
        low, high = np.round(seen.get_points() * magnification).astype(int)
        columns, rows = np.maximum(high - low, 1).tolist()
        resampled = np.full((rows, columns, 4), 255, np.uint8)
        edges = np.linspace(box[0, 1], box[1, 1], rows + 1)
        for start in range(0, rows, STRIP):
            stop = min(start + STRIP, rows)
            part = box[0, 0], edges[start], box[1, 0], edges[stop]
            strip = source.resize((columns, stop - start), Image.Resampling.HAMMING, part)
            resampled[start:stop, :, :3] = np.asarray(strip)
        return resampled, low[0] / magnification, low[1] / magnification, Affine2D()
