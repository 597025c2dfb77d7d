"""How plates are coloured: by direction, by avalanche, or by any column of the log."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, to_rgba_array
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from nucleation.plots import canvas
from nucleation.plots.canvas import BLUE, ORANGE
from nucleation.run import Run
from processes.errors import check_choice
from processes.log import EVENT, Log
from processes.table import Table

UNMARKED = "#D4D4D4"
# The strong colours first, for the largest avalanches; the greys are left out.
BURSTS = colormaps["tab20"]([n for n in (*range(0, 20, 2), *range(1, 20, 2)) if n // 2 != 7])
UNITS = {"time": "model units", "duration": "model units", "area": "sample units²"}
UNITS |= dict.fromkeys(("x", "y", "width", "height", "length"), "sample units")


def label_of(column: str) -> str:
    return f"{column} ({UNITS[column]})" if column in UNITS else canvas.literal(column)


def palette_of(run: Run, colour: str) -> "Palette":
    columns = [name for name in run.events if name != "horizontal"]
    if not (isinstance(colour, str) and colour in columns):
        colour = check_choice("colour", colour, ["direction", "generation", "time", *columns])
    if colour == "direction" or not run.n_events:
        return Palette()
    return ByAvalanche(run.events) if colour == "avalanche" else ByValue(run.record.log, colour)


class Palette:
    """By direction."""

    def of(self, events: Table) -> np.ndarray:
        colours = to_rgba_array([BLUE, ORANGE])[events["horizontal"].astype(int)]
        # Neighbours of one direction would merge, so each plate has its own tint.
        tint = 0.45 * (events["rectangle"] % 256 / 255)[:, np.newaxis]
        return colours + tint * (1 - colours)

    def explain(self, ax: Axes, more: list[Patch]) -> None:
        _legend(ax, more, {"horizontal": ORANGE, "vertical": BLUE})


class ByAvalanche(Palette):
    """Colours go round in order of area, so that no two of the largest bursts share one."""

    def __init__(self, events: Table) -> None:
        self.ids, members, counts = np.unique(
            events["avalanche"], return_inverse=True, return_counts=True
        )
        bursts = np.flatnonzero((counts > 1) & np.isfinite(self.ids))
        ranked = bursts[np.argsort(-np.bincount(members, events["area"])[bursts], kind="stable")]
        self.index = np.full(len(self.ids), len(BURSTS))
        self.index[ranked] = np.arange(len(ranked)) % len(BURSTS)

    def of(self, events: Table) -> np.ndarray:
        colours = np.vstack([BURSTS, to_rgba_array(UNMARKED)])
        return colours[self.index[np.searchsorted(self.ids, events["avalanche"])]]

    def explain(self, ax: Axes, more: list[Patch]) -> None:
        _legend(ax, more, {"avalanches, a colour each": BURSTS[0], "lone plates": UNMARKED})


class ByValue(Palette):
    def __init__(self, log: Log, column: str) -> None:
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
        if ends and not wide and column not in (EVENT.names or ()):
            least, most = _bulk(log.events[column], log.events["area"])
            if 0 < most - least < (high - low) / 3:  # or a few slivers would take all the colours
                below, above = least - low > most - least, high - most > most - least
                low, high = least if below else low, most if above else high
                self.beyond = "both" if below and above else "min" if below else "max"
        shades = colormaps["viridis"].with_extremes(bad=UNMARKED)
        self.scale = ScalarMappable((LogNorm if wide else Normalize)(low, high), shades)

    def of(self, events: Table) -> np.ndarray:
        return self.scale.to_rgba(np.ma.masked_invalid(events[self.column]))

    def explain(self, ax: Axes, more: list[Patch]) -> None:
        beside = ax.inset_axes((1.03, 0, 0.04, 1))
        bar = ax.figure.colorbar(
            self.scale, beside, label=label_of(self.column), extend=self.beyond
        )
        if self.whole:
            bar.locator = MaxNLocator(integer=True)
        _legend(ax, more, {"no value": UNMARKED} if self.gaps else {})


def _bulk(values: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The range of values over the middle 80% of the plates' area."""
    order = np.argsort(values)
    order = order[np.isfinite(values[order])]
    covered = np.cumsum(areas[order] if areas[order].any() else np.ones(len(order)))
    return values[order[np.searchsorted(covered, covered[-1] * np.array([0.1, 0.9]))]].astype(float)


def _legend(ax: Axes, more: list[Patch], colours: dict) -> None:
    handles = [Patch(color=colour, label=label) for label, colour in colours.items()]
    austenite = Patch(facecolor="white", edgecolor="black", linewidth=0.5, label="austenite")
    canvas.legend_below(ax, [*handles, austenite, *more], 2 if more else 3)
