"""Paint boxes into pixels by exact area, so that a million thin plates neither vanish nor alias."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.transforms import Bbox, IdentityTransform
from PIL import Image

from processes.log import Window
from processes.runtime.jit import kernel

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

    def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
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
        return resampled, *(low / magnification), IdentityTransform()
