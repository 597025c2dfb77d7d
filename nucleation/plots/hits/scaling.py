"""Plot scaling relations between the energy, amplitude and duration of hits."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from nucleation.analysis.leg_text import with_error
from nucleation.analysis.results import Findings
from nucleation.analysis.summary import Analysis
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import GREY
from nucleation.plots.hits.sources import Shown, axis_label, having, side_by_side, with_result
from nucleation.statistics.sizes.slopes import binned_means
from nucleation.statistics.sizes.tails import FEWEST
from processes.base.errors import InputError, check_choice
from processes.base.terms import option

AGAINST_DURATION = ("amplitude", "energy")
MOST_DOTS = 5000


def _positive_rows(findings: Findings, x: str, y: str) -> np.ndarray:
    """Of the hits that logarithmic axes of these two columns can show."""
    hits = findings.hits
    if hits is None or x not in hits or y not in hits:
        return np.array([], int)
    both = np.array([hits[x], hits[y]])
    return np.flatnonzero(((both > 0) & np.isfinite(both)).all(axis=0))


def _draw_hits(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str, alpha: float = 1) -> None:
    if len(x) <= MOST_DOTS:
        ax.loglog(x, y, ".", ms=3, color=colour, alpha=alpha, label="hits")
    else:
        cells = ax.hexbin(x, y, xscale="log", yscale="log", gridsize=50, norm=LogNorm(), mincnt=1)
        ax.figure.colorbar(cells, ax=ax, label="hits per cell")


def energy_scaling(analysis: Analysis, *, ax: canvas.Panels = None) -> Figure:
    """Draw each hit's energy against its amplitude, with the least-squares slope.

    Args:
        analysis: The result of `analyze`.
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    for panel, shown in side_by_side(with_result(analysis, "energy_scaling"), ax):
        scaling, hits = shown.findings.results["energy_scaling"], shown.findings.hits
        assert hits is not None
        rows = _positive_rows(shown.findings, "amplitude", "energy")
        amplitude, energy = hits["amplitude"][rows], hits["energy"][rows]
        _draw_hits(panel, amplitude, energy, shown.colour)
        ends = np.array([amplitude.min(), amplitude.max()])
        slope = f"least-squares slope {with_error(scaling.exponent, scaling.error)}"
        panel.plot(ends, scaling.prefactor * ends**scaling.exponent, "k", linewidth=1, label=slope)
        if scaling.ceiling:
            panel.axvline(
                scaling.ceiling, color=GREY, ls=":", label="clipped from here: not fitted"
            )
        panel.set(xlabel=axis_label("amplitude", shown), ylabel=axis_label("energy", shown))
        panel.legend(loc="upper left", frameon=False, fontsize=9)
    return canvas.figure_of(panel)


def with_durations(analysis: Analysis, name: str) -> list[Shown]:
    """The sources that have enough hits with this size, and durations that differ."""

    def enough(findings: Findings) -> bool:
        hits, rows = findings.hits, _positive_rows(findings, "duration", name)
        return hits is not None and len(rows) >= FEWEST and np.ptp(hits["duration"][rows]) > 0

    return having(analysis, enough)


def _clipped(findings: Findings, name: str) -> np.ndarray:
    """A hit whose amplitude was clipped has lost energy too."""
    hits, scaling = findings.hits, findings.results.get("energy_scaling")
    assert hits is not None
    clipped = np.zeros(len(hits), bool)
    if scaling and scaling.ceiling:
        clipped |= hits["amplitude"] >= scaling.ceiling
    for size in {"amplitude", name} & findings.fits.keys():
        clipped |= findings.fits[size].sizes.reach_ceiling(hits[size])
    return clipped


def duration_scaling(
    analysis: Analysis, quantity: str = "amplitude", *, ax: canvas.Panels = None
) -> Figure:
    """Draw each hit's amplitude or energy against its duration, with geometric means in bins.

    No power law is fitted: a sensor's ring-down makes the duration grow as the logarithm of the
    amplitude, which over a decade can pass for one. The means of a run or a cycle have no errors.

    Args:
        analysis: The result of `analyze`.
        quantity: The size to draw against the duration: "amplitude" or "energy".
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    name = check_choice("quantity", quantity, AGAINST_DURATION)
    if not (sources := with_durations(analysis, name)):
        raise InputError(
            f"there is no {name} against duration to draw: it needs {FEWEST} hits in which both "
            "are positive, and durations that differ. Name a file's column with "
            f"{option('duration_column')}, or give a run {option('hit_time')}"
        )
    for panel, shown in side_by_side(sources, ax):
        hits, rows = shown.findings.hits, _positive_rows(shown.findings, "duration", name)
        assert hits is not None
        duration, size = hits["duration"][rows], hits[name][rows]
        _draw_hits(panel, duration, size, shown.colour, alpha=0.3)
        means = binned_means(duration, size, _clipped(shown.findings, name)[rows])
        mark = partial(panel.errorbar, color="k", mfc="w", ms=5, lw=1, zorder=3)
        if (whole := ~means.clipped).any():
            x, y, errors = means.x[whole], means.y[whole], means.errors[whole]
            bars = y * np.abs(np.expm1([-errors, errors])) if shown.independent else None
            label = "geometric mean" + " ± 1 standard error" * shown.independent
            mark(x, y, bars, fmt="o", label=label)
        if (low := means.clipped).any():
            label = "lower bound: some hits are clipped"
            mark(means.x[low], means.y[low], fmt="^", label=label)
        panel.set(xlabel=axis_label("duration", shown), ylabel=axis_label(name, shown))
        canvas.legend_below(panel, panel.get_legend_handles_labels()[0], 1)
    return canvas.figure_of(panel)
