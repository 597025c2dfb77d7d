"""Plot the timing of avalanches: waiting times, the bi-test and aftershocks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nucleation.analysis.summary import Analysis
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import GREY, SERIES
from nucleation.plots.hits.sources import Shown, axis_label, per, side_by_side, with_result
from nucleation.statistics.times.omori_law import Omori


def _timed(analysis: Analysis, name: str) -> list[Shown]:
    """The sources that have this result, each labelled with the leg that was tested."""
    return [
        each._replace(label=f"{each.label}, {leg}") if (leg := each.findings.timed_leg) else each
        for each in with_result(analysis, name)
    ]


def waiting_times(analysis: Analysis, *, ax: canvas.Panels = None) -> Figure:
    """Draw the density of waiting times, rescaled by the mean rate, for several size thresholds.

    A rate that changes bends the points away from the line, just as clusters do.

    Args:
        analysis: The result of `analyze`.
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    for panel, shown in side_by_side(_timed(analysis, "waiting_times"), ax):
        curves = shown.findings.results["waiting_times"]
        for curve, colour, marker in zip(curves, SERIES, "os^v", strict=False):
            sizes = canvas.literal(shown.findings.at_least(curve.threshold, 3))
            label = f"{sizes} ({curve.n:,} waits)"
            panel.loglog(curve.scaled, curve.density, marker, ms=4, color=colour, label=label)
        x = np.geomspace(min((curve.scaled[0] for curve in curves), default=0.01), 8, 100)
        panel.loglog(x, np.exp(-x), color=GREY, label="steady Poisson process")
        panel.set(xlabel="waiting time × mean rate (dimensionless)")
        panel.set(ylabel="probability density (dimensionless)")
        panel.legend(loc="lower left", frameon=False, fontsize=9)
    return canvas.figure_of(panel)


def bi_test(analysis: Analysis, *, ax: Axes | None = None) -> Figure:
    """Draw the bi-test of Bi, Börner and Chu: whether neighbouring waiting times are independent.

    Args:
        analysis: The result of `analyze`.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The figure.
    """
    shown = _timed(analysis, "bi_test")
    ax = canvas.panel(ax, size=(6.4, 4.6))
    band = shown[0].findings.results["bi_test"].band
    handles: list = [ax.axhspan(-band, band, color="0.9", label="95% of Poisson processes")]
    for label, colour, findings in shown:
        test = findings.results["bi_test"]
        handles += ax.plot(
            np.linspace(0, 1, 101), test.excess, color=colour, label=f"{label}: {test.verdict}"
        )
    ax.set(xlim=(0, 1), xlabel="H = nearest gap / (nearest gap + half the next) (dimensionless)")
    ax.set(ylabel="√n × (distribution of H − uniform) (dimensionless)")
    canvas.legend_below(ax, handles, 1)
    return canvas.figure_of(ax)


def aftershocks(analysis: Analysis, *, ax: canvas.Panels = None) -> Figure:
    """Draw the rate of hits after a mainshock, against what the local rate alone would give.

    Where the Omori-Utsu law was fitted, the solid line is the fit's whole rate, and the dashed one
    the law itself: the part that the mainshock sets off directly.

    Args:
        analysis: The result of `analyze`.
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    for panel, shown in side_by_side(_timed(analysis, "aftershocks"), ax):
        after, omori = shown.findings.results["aftershocks"], shown.findings.results.get("omori")
        legend = (
            f"after {after.mainshocks:,} mainshocks" + ", ± 1 Poisson error" * shown.independent
        )
        errors = after.errors if shown.independent else None
        panel.errorbar(
            after.lags, after.rates, errors, fmt="o", ms=4, color=shown.colour, label=legend
        )
        panel.plot(after.lags, after.expected, color=GREY, label="local rate, without memory")
        time = axis_label("time", shown)
        panel.set(xscale="log", yscale="log", ylabel=f"rate of smaller hits ({per('time', shown)})")
        panel.set(xlabel=time.replace("time", "time since the mainshock"))
        if omori:
            _draw_omori(panel, omori, after.lags, shown)
        canvas.legend_below(panel, panel.get_legend_handles_labels()[0], 1)
    return canvas.figure_of(panel)


def _draw_omori(ax: Axes, omori: Omori, lags: np.ndarray, shown: Shown) -> None:
    seen = (omori.lags >= lags[0] / 1.5) & (omori.lags <= lags[-1] * 1.5)
    ax.plot(omori.lags[seen], omori.rates[seen], "k", lw=1, label="Omori fit, with background")
    ax.set_ylim(ax.get_ylim())  # the law falls far below the background
    law = f"p = {omori.exponent:.2f} ± {omori.error:.2f}"
    if omori.delay:
        law += f", c = {canvas.literal(shown.findings.scales['time'].words(omori.delay, 2))}"
    label = f"its direct aftershocks, $(c + t)^{{-p}}$: {law}"
    ax.plot(omori.lags[seen], omori.direct[seen], "k--", lw=1, label=label)
