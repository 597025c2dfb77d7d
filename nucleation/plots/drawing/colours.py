"""Colour plates by direction, variant, grain, avalanche or any column of the event log."""

from collections.abc import Collection, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import (
    LinearSegmentedColormap,
    ListedColormap,
    LogNorm,
    Normalize,
    to_rgba_array,
)
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import BLUE, ORANGE, SERIES
from nucleation.run import Run
from processes.base.errors import check_choice
from processes.base.table import Table
from processes.log.events import Log

UNMARKED = "#D4D4D4"
# The strong colours first, for the largest avalanches; the greys are left out.
BURSTS = colormaps["tab20"]([n for n in (*range(0, 20, 2), *range(1, 20, 2)) if n // 2 != 7])
UNITS = {"time": "model units", "duration": "model units", "area": "sample units²"}
UNITS |= dict.fromkeys(("x", "y", "width", "height", "length"), "sample units")
OWN_UNITS = {"volume": "sample units³"} | dict.fromkeys(("z", "thickness", "offset"), UNITS["x"])
# Columns whose values have names: their colours, their names in a legend's order, and their tint.
NAMED = {"horizontal": ([BLUE, ORANGE], {1: "horizontal", 0: "vertical"}, 0.45)}
# As a tint etch looks in polarised light: from straw through rust and violet to pale blue.
ETCHED = LinearSegmentedColormap.from_list(
    "etched",
    ["#EBCB7A", "#DB9A3A", "#B45F24", "#74351F", "#5A2F55", "#26356F", "#2B6CA3", "#74B3CE"],
)


def label_of(column: str, own: Collection[str] = ()) -> str:
    """`own` are the geometry's columns: a mark of the same name has no known unit."""
    units = UNITS | {name: OWN_UNITS[name] for name in own if name in OWN_UNITS}
    return f"{column} ({units[column]})" if column in units else canvas.literal(column)


def palette_of(run: Run, colour: str | None) -> "Palette":
    geometry, columns = run.record.geometry, [name for name in run.events if name != "horizontal"]
    colour = "direction" if colour is None else colour
    if not (isinstance(colour, str) and colour in columns):
        colour = check_choice("colour", colour, ["direction", "generation", "time", *columns])
    if colour == "grain" and colour in geometry.column_names:
        return by_grain(run)
    if colour in ("direction", run.partition.variant_column) or not run.n_events:
        return by_variant(run)
    if colour == "avalanche":
        return ByAvalanche(run.events, geometry.measure)
    return ByValue(run.record.log, colour, label_of(colour, geometry.column_names))


def by_grain(run: Run) -> "ByNumber":
    return ByNumber("grain", run.record.geometry.grains)


def by_variant(run: Run) -> "ByNumber":
    return ByNumber(run.partition.variant_column, run.record.geometry.crystal.normals.shape[1])


def _tinted(colours: np.ndarray, events: Table, most: float) -> np.ndarray:
    """Neighbours of one colour would merge, so each plate has its own tint."""
    return colours + most * (events["rectangle"] % 256 / 255)[:, np.newaxis] * (1 - colours)


class Palette:
    def of(self, events: Table) -> np.ndarray:
        """Red, green, blue and opacity, for each plate."""
        raise NotImplementedError

    def explain(self, ax: Axes, more: Sequence[Artist]) -> None:
        _legend(ax, more, {})


class ByNumber(Palette):
    """Variants or grains: a few have a legend, and many a bar."""

    def __init__(self, column: str, count: int) -> None:
        self.column, self.few = column, count <= len(SERIES)
        many = ETCHED(np.linspace(0, 1, count))
        self.colours = to_rgba_array(SERIES[:count]) if self.few else many
        self.tint = 0.35 if self.few else 0.1
        self.names = {n: f"{column} {n}" for n in range(count)}
        if column in NAMED:
            colours, self.names, self.tint = NAMED[column]
            self.colours = to_rgba_array(colours)

    def of(self, events: Table) -> np.ndarray:
        return _tinted(self.colours[events[self.column].astype(int)], events, self.tint)

    def key(self, ax: Axes) -> dict:
        """The entries for a legend; or none, and a bar beside the axes."""
        if self.few:
            return {name: self.colours[n] for n, name in self.names.items()}
        numbers = Normalize(-0.5, len(self.colours) - 0.5)
        _bar(ax, ScalarMappable(numbers, ListedColormap(self.colours)), self.column, whole=True)
        return {}

    def explain(self, ax: Axes, more: Sequence[Artist]) -> None:
        _legend(ax, more, self.key(ax))


class ByAvalanche(Palette):
    """Colours go round in order of size, so that no two of the largest bursts share one."""

    def __init__(self, events: Table, measure: str) -> None:
        self.ids, members, counts = np.unique(
            events["avalanche"], return_inverse=True, return_counts=True
        )
        bursts = np.flatnonzero((counts > 1) & np.isfinite(self.ids))
        ranked = bursts[np.argsort(-np.bincount(members, events[measure])[bursts], kind="stable")]
        self.index = np.full(len(self.ids), len(BURSTS))
        self.index[ranked] = np.arange(len(ranked)) % len(BURSTS)

    def of(self, events: Table) -> np.ndarray:
        colours = np.vstack([BURSTS, to_rgba_array(UNMARKED)])
        return colours[self.index[np.searchsorted(self.ids, events["avalanche"])]]

    def explain(self, ax: Axes, more: Sequence[Artist]) -> None:
        _legend(ax, more, {"avalanches, a colour each": BURSTS[0], "lone plates": UNMARKED})


class ByValue(Palette):
    def __init__(self, log: Log, column: str, label: str) -> None:
        self.label = label
        self.column, self.gaps, self.whole = column, False, column == "generation"
        ends = [*log.extent(column)] if column in ("time", "generation") else []
        for events in () if ends else log.batches():
            known = events[column][np.isfinite(events[column])]
            ends += [float(known.min()), float(known.max())] if len(known) else []
            self.gaps |= len(known) < len(events)
            self.whole = known.dtype.kind == "i"
        low, high = min(ends, default=0), max(ends, default=1)
        wide = not self.whole and high > 300 * low > 0
        self.beyond = "neither"
        if ends and not wide and column in log.marks:
            least, most = _bulk(log.events[column], log.events[log.geometry.measure])
            if 0 < most - least < (high - low) / 3:  # or a few slivers would take all the colours
                below, above = least - low > most - least, high - most > most - least
                low, high = least if below else low, most if above else high
                self.beyond = "both" if below and above else "min" if below else "max"
        shades = colormaps["viridis"].with_extremes(bad=UNMARKED)
        self.scale = ScalarMappable((LogNorm if wide else Normalize)(low, high), shades)

    def of(self, events: Table) -> np.ndarray:
        return self.scale.to_rgba(np.ma.masked_invalid(events[self.column]))

    def explain(self, ax: Axes, more: Sequence[Artist]) -> None:
        _bar(ax, self.scale, self.label, self.whole, self.beyond)
        _legend(ax, more, {"no value": UNMARKED} if self.gaps else {})


def _bulk(values: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The range of values over the middle 80% of the plates' area."""
    order = np.argsort(values)
    order = order[np.isfinite(values[order])]
    covered = np.cumsum(areas[order] if areas[order].any() else np.ones(len(order)))
    return values[order[np.searchsorted(covered, covered[-1] * np.array([0.1, 0.9]))]].astype(float)


def _bar(ax: Axes, scale: ScalarMappable, label: str, whole: bool, beyond: str = "neither") -> None:
    bar = ax.figure.colorbar(scale, ax.inset_axes((1.03, 0, 0.04, 1)), label=label, extend=beyond)
    if whole:
        bar.locator = MaxNLocator(integer=True)


def _legend(ax: Axes, more: Sequence[Artist], colours: dict) -> None:
    handles = [Patch(color=colour, label=label) for label, colour in colours.items()]
    austenite = Patch(facecolor="white", edgecolor="black", linewidth=0.5, label="austenite")
    canvas.legend_below(ax, [*handles, austenite, *more], 2 if more else 3)
