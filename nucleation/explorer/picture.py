"""Render the explorer's image, legend and activity. A plate keeps its colour as the view moves."""

import base64
import io

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex
from PIL import Image, ImageColor

from nucleation.explorer.scenes import Check, Scene
from nucleation.files import Json
from nucleation.mechanics.locator import Locator
from nucleation.plots.drawing.colours import BURSTS, ETCHED, Palette, by_grain, by_variant
from nucleation.plots.drawing.pens import boundary_keys
from nucleation.plots.samples import plates, twins
from processes.base.table import Table
from processes.regions.window import Window

ROUND = LinearSegmentedColormap.from_list(
    "round", [*ETCHED(np.linspace(0, 1, 8)), "#6FB58F", ETCHED(0.0)], 1024
)
STRIP = 128  # rows of twins between looks at whether the picture is still wanted
BINS = 96
TWINS_BELOW = 0.2  # the width of view, in samples, at which "auto" turns from plates to twins
OUTSIDE = "#dfe3e8"  # as the page has around the sample
Legend = dict[str, Json]


class ByBurst(Palette):
    """An avalanche's id is a hash already."""

    def of(self, events: Table) -> np.ndarray:
        ids = np.nan_to_num(events["avalanche"], posinf=0, neginf=0)
        return BURSTS[(ids % len(BURSTS)).astype(int)]


class Cyclic(Palette):
    """No fixed range serves nine decades of zoom, so the colours go round."""

    def __init__(self, column: str, logarithmic: bool) -> None:
        self.column, self.logarithmic = column, logarithmic
        self.period = 24 if not logarithmic else 4 if column == "length" else 8

    def of(self, events: Table) -> np.ndarray:
        return self.shades(events[self.column])

    def shades(self, values: np.ndarray) -> np.ndarray:
        places = np.log10(np.maximum(values, 1e-300)) if self.logarithmic else values
        return ROUND(places / self.period % 1)


def colours_for(scene: Scene) -> list[str]:
    events = scene.run.events
    own = ["auto", "twins"] * scene.has_field + ["direction"]
    own += ["grain"] * ("grain" in scene.run.record.geometry.column_names)
    return [*own, "generation", "length", "time", *["avalanche"] * ("avalanche" in events)]


def colour_of(scene: Scene) -> str:
    """The one asked for, if this run has it."""
    view = scene.view
    if view.colour not in colours_for(scene):
        return "direction"
    near = view.pixel * view.pixels < TWINS_BELOW * max(scene.section.size)
    return view.colour if view.colour != "auto" else "twins" if near else "direction"


def _counts_time(scene: Scene) -> bool:
    """Whether time is a count of steps, as in Model A, or spreads over decades."""
    times = scene.run.events["time"]
    return bool((times[:1] <= 0).any() or (times == np.round(times)).all())


def _ramp(title: str, colours: np.ndarray, low: float, high: float) -> Legend:
    return {"ramp": {"title": title, "colours": [*map(to_hex, colours)], "ends": [low, high]}}


def _palette(scene: Scene, colour: str) -> tuple[Palette, Legend]:
    if colour == "avalanche":
        return ByBurst(), {"keys": [["avalanches, a colour each", to_hex(BURSTS[0])]]}
    if colour in ("direction", "grain"):
        palette = (by_grain if colour == "grain" else by_variant)(scene.run)
        if not palette.few:
            return palette, _ramp(palette.column, palette.colours, 0, len(palette.colours) - 1)
        keys = [[name, to_hex(palette.colours[n])] for n, name in palette.names.items()]
        return palette, {"keys": keys}
    cyclic = Cyclic(colour, colour == "length" or (colour == "time" and not _counts_time(scene)))
    values = scene.run.events[colour][scene.rows]
    values = values[values > 0] if cyclic.logarithmic else values
    if not len(values):
        return cyclic, {}
    low, high = float(values.min()), float(values.max())
    spread = (np.geomspace if cyclic.logarithmic else np.linspace)(low, high, 64)
    title = colour + ", logarithmic" * cyclic.logarithmic
    return cyclic, _ramp(title, cyclic.shades(spread), low, high)


def _twins(scene: Scene, shape: tuple[int, int], check: Check) -> tuple[np.ndarray, Legend]:
    (rows, columns), (left, right, bottom, top) = shape, scene.window
    shading, strips = twins.Shading(scene.field, "colour-blind"), []
    cuts = [*range(0, rows, STRIP if columns >= STRIP else rows), rows]
    heights = np.interp(cuts, [0, rows], [bottom, top])
    for count, low, high in zip(np.diff(cuts), heights, heights[1:], strict=False):
        check()
        window, pixels = (left, right, low, high), max(columns, int(count), 16)
        strips.append(twins.image_of(scene.field, window, shading, pixels, 2, False)[0])
    keys = [[label, shading.colours[twin]] for twin, label in twins.TWINS.items()]
    blends = twins.blends_in(scene.field, scene.window, shading)
    keys += [[label, to_hex(tuple(colour))] for label, colour in blends.items()]
    note = twins.describe(scene.field)
    note += ". Darker is further from the wells, and twins finer than a pixel blend."
    return np.concatenate(strips), {"keys": keys, "note": note}


def _activity(scene: Scene) -> dict[str, Json]:
    """The plates in view by time: each is one acoustic event."""
    times, linear = scene.run.events["time"][scene.rows], _counts_time(scene)
    low, high = (float(times[0]), float(times[-1])) if len(times) else (1.0, 1.0)
    if linear:
        width = np.ceil((high - low + 1) / BINS)
        edges = low - 1 + width * np.arange(np.ceil((high - low + 1) / width) + 1)
    else:
        edges = np.geomspace(low / 2, high, BINS + 1)
    counts = np.diff(np.searchsorted(times, edges, "right"))
    return {"edges": np.maximum(edges, 0).tolist(), "counts": counts.tolist(), "linear": linear}


def _inside(boxes: list[list[float]], window: Window, shape: tuple[int, ...]) -> np.ndarray:
    x, y = np.linspace(*window[:2], 2 * shape[1] + 1), np.linspace(*window[2:], 2 * shape[0] + 1)
    centres = np.stack(np.meshgrid(x[1::2], y[1::2]), axis=-1).reshape(-1, 2)
    return (Locator(np.array(boxes, float))(centres) >= 0).reshape(shape[:2])


def picture(scene: Scene, check: Check) -> dict[str, Json]:
    run, window, view, colour = scene.run, scene.window, scene.view, colour_of(scene)
    rows, columns = (max(round((b - a) / view.pixel), 1) for a, b in (window[2:], window[:2]))
    if colour == "twins":
        image, legend = _twins(scene, (rows, columns), check)
    else:
        palette, legend = _palette(scene, colour)
        image = plates.image_of(run, window, scene.section, (rows, columns), palette, scene.step)
    if boxes := run.record.provenance["parameters"].get("domain"):
        image[~_inside(boxes, window, image.shape)] = ImageColor.getrgb(OUTSIDE)
        keys = legend.get("keys")
        legend["keys"] = [*(keys if isinstance(keys, list) else []), ["outside", OUTSIDE]]
    legend["lines"] = [
        [str(key.get_label()), to_hex(key.get_color())] for key in boundary_keys(run)
    ]
    check()
    file = io.BytesIO()
    Image.fromarray(image[::-1]).save(file, "PNG", compress_level=1)
    return {
        "image": "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(),
        "window": window,
        "size": [*map(float, scene.section.size)],
        "section": scene.section.title,
        "cells": not run.record.geometry.allows("p"),
        "colour": colour,
        "colours": colours_for(scene),
        "legend": legend,
        "changes": scene.changes,
        "activity": _activity(scene),
        "plates": int(np.searchsorted(scene.rows, run.record.log.events_by(scene.step))),
        "shortest": run.record.provenance["parameters"]["min_length"],
    }
