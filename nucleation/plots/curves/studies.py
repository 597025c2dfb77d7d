"""Plot a parameter sweep: its pooled histograms, and its exponents against theory."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.studies.grid import varied_in
from nucleation.studies.study import Study
from nucleation.theory.exponent import rough_exponent
from processes.base.table import Table
from processes.geometries.choice import kind_of
from processes.parameters import AXES

# Every other mark is hollow and larger, so that neighbours of the grid show through each other.
STYLES: list[dict[str, Any]] = [
    {"color": colour, "marker": marker, "ls": "", "mew": 0.7}
    | ({"mfc": "none", "ms": 5.5} if number % 2 else {"ms": 3.5})
    for number, (colour, marker) in enumerate(
        zip((*canvas.SERIES, "k", canvas.GREY), "os^Dvo>s", strict=True)
    )
]
SYMBOLS = {"delta": "δ"}


def study(result: Study, *, ax: canvas.Panels = None) -> Figure:
    """Draw a sweep's pooled histograms, and its exponents against theory.

    Eight histograms and eight curves at most are drawn, spread over the grid.

    Args:
        result: The result of `sweep` or `load_study`.
        ax: Two axes to draw on: one for the histograms and one for the exponents. By default a new
            figure is made.

    Returns:
        The figure that was drawn on.
    """
    require(result, Study)
    own = canvas.given(ax, 2, needs="a panel of histograms and one of exponents")
    histograms, exponents = own or canvas.panels(2, size=(5.8, 5.2))
    summary = result.summary
    varied = varied_in(summary)
    lowest = np.inf
    for row, style in _spread(len(summary)):
        bins = result.histograms.select(result.histograms["point"] == summary["point"][row])
        whole = bins["complete"].sum() >= 3
        bins = bins.select((bins["complete"] | ~whole) & (bins["mean"] > 0))
        label = _label(summary, row, varied) + " (incomplete)" * (not whole)
        x = np.sqrt(bins["low"] * bins["high"])
        histograms.errorbar(x, bins["mean"], bins["error"], lw=0.8, label=label, **style)
        lowest = bins["mean"].min(initial=lowest)
    histograms.set(
        xlabel="plate length (sample units)", ylabel="plates per run and bin (20 bins a decade)"
    )
    if len(result.histograms):
        histograms.set(xscale="log", yscale="log")
        # A bin that one run filled has an error bar down to zero, which must not set the scale.
        histograms.dataLim.y0 = min(lowest / 1.5, histograms.dataLim.y1 / 2)
        histograms.autoscale_view()
        canvas.legend_below(histograms, list(histograms.containers), 2)
    _draw_exponents(exponents, summary, varied)
    return canvas.figure_of(exponents)


def _spread(count: int) -> list[tuple[int, dict[str, Any]]]:
    chosen = np.linspace(0, count - 1, min(count, len(STYLES))).round().astype(int)
    return list(zip(chosen, STYLES, strict=False))


def _label(summary: Table, row: int, names: list[str]) -> str:
    words = (_word(name, summary[name], row) for name in names)
    return canvas.literal(", ".join(filter(None, words)) or "measured")


def _word(name: str, column: np.ndarray, row: int) -> str:
    value = column[row].item()
    if value == "" or value != value:  # this point has none
        return ""
    if name in ("model", "rule", "habits"):
        return value[-24:]
    if isinstance(value, str) and (name == "domain" or len(value) > 24):
        return f"{name} no. {[*dict.fromkeys(filter(None, column.tolist()))].index(value) + 1}"
    return f"{SYMBOLS.get(name, name)} = {value if isinstance(value, str | bool) else f'{value:g}'}"


def _numbers(column: np.ndarray) -> bool:
    return column.dtype.kind in "if" and bool(np.isfinite(column).all())


def _draw_exponents(ax: Axes, summary: Table, varied: list[str]) -> None:
    """Against a swept delta, p, stress, grains or setting, and else against each point in turn."""
    numeric = (name for name in varied if name in ("stress", "grains") or name not in AXES)
    settings = (name for name in numeric if _numbers(summary[name]))
    axis = next((name for name in ("delta", "p", *settings) if name in varied), None)
    others = [name for name in varied if name != axis] if axis else []
    labels = np.array([_label(summary, row, others) for row in range(len(summary))])
    curves = list(dict.fromkeys(labels))
    for number, style in _spread(len(curves)):
        rows = summary.select(labels == curves[number])
        x = rows[axis] if axis else np.arange(len(rows))
        measured = rows["length_exponent"], rows["length_exponent_error"]
        ax.errorbar(x, *measured, capsize=2, lw=1, label=curves[number], **style)
        exactly = (
            "transfer operator"
            not in kind_of({"habits": rows.row(0).get("habits") or None}).refusals
        )
        if exactly and axis in ("delta", "p") and np.isfinite(rows["theory"]).any():
            between = np.union1d(np.linspace(x.min(), x.max(), 12), x[:12])
            exact = [rough_exponent(rows.row(0) | {axis: value}) for value in between.tolist()]
            ax.plot(between, np.array(exact, float), color=style["color"], linewidth=1)
        else:
            ax.plot(x, rows["theory"], "_", ms=20, color="k")
    ax.set(
        xlabel=canvas.literal(SYMBOLS.get(axis, axis)) if axis else "point of the grid",
        ylabel="exponent of N(length > x)",
    )
    if axis and axis not in ("delta", "p") and 0 < 100 * summary[axis].min() <= summary[axis].max():
        ax.set_xscale("log")
    if not axis:
        ax.set_xlim(-0.5, max(len(summary), 1) - 0.5)
        if len(summary) <= 4 or (varied == ["habits"] and len(summary) <= len(STYLES)):
            names = [
                _label(summary, row, varied).replace(", ", "\n") for row in range(len(summary))
            ]
            ax.set_xticks(range(len(summary)), names if varied else [""] * len(names), fontsize=8)
            if len(summary) > 4:  # slanted names take the place of the axis's label
                ax.tick_params("x", labelrotation=20)
                ax.set_xlabel("")
    theory = Line2D([], [], color="k", linewidth=1, label="theory, for short plates")
    known = np.isfinite(summary["theory"]).any()
    canvas.legend_below(ax, [*ax.containers, *([theory] if known else [])], 2)
