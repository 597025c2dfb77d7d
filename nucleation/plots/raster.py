"""Paint boxes into pixels by exact area, so that a million thin plates neither vanish nor alias."""

import numpy as np

from processes.jit import kernel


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


def on_white(image: np.ndarray) -> np.ndarray:
    cover = image[..., 3:]
    mixed = image[..., :3] / np.maximum(cover, 1) + np.maximum(1 - cover, 0)
    return (255 * mixed + 0.5).astype(np.uint8)
