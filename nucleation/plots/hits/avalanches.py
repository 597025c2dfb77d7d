"""Plot the distribution of avalanche sizes, and its exponent against the cut-offs."""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from nucleation.analysis.leg_text import with_error
from nucleation.analysis.results import SizeFit
from nucleation.analysis.summary import Analysis
from nucleation.experiment.decibels import Decibels
from nucleation.plots.drawing import canvas
from nucleation.plots.hits.sources import (
    SIZE,
    Shown,
    axis_label,
    having,
    per,
    side_by_side,
    thin_ticks,
)
from nucleation.statistics.sizes.other_laws import LawFit
from nucleation.statistics.sizes.power_law import PowerLawFit
from nucleation.statistics.sizes.slopes import exponent_scan
from processes.base.errors import InputError, check_choice

EXPONENT = "exponent α of the density (dimensionless)"
LAW_STYLES = {"damped": "--", "lognormal": ":"}
REACH = 0.5  # of the map's colours, to either side of the fitted exponent


def _with_quantity(
    analysis: Analysis, name: str | None, usable: Callable[[SizeFit], object]
) -> tuple[str, list[Shown]]:
    names = [name for each in having(analysis, bool) for name in each.findings.fits]
    name = check_choice("quantity", name or next(iter(names), None), names)
    if shown := having(analysis, lambda found: name in found.fits and usable(found.fits[name])):
        return name, shown
    raise InputError(f"there are too few values of {name} to draw")


def distribution(
    analysis: Analysis, quantity: str | None = None, *, ax: canvas.Panels = None
) -> Figure:
    """Draw the probability density of a size and its complementary cumulative distribution.

    Args:
        analysis: The result of `analyze`.
        quantity: The column to draw. By default the first that was analysed.
        ax: Axes for the density and, if there are two, for the cumulative distribution. By default
            a new figure is made.

    Returns:
        The figure.
    """
    name, shown = _with_quantity(analysis, quantity, lambda found: found.sizes.n > 1)
    own = canvas.given(ax, 1, 2, needs="the density and, if wanted, the share of larger values")
    density, *others = own or canvas.panels(2, size=SIZE)
    for each in shown:
        draw_density(density, each.findings.fits[name], each.label, each.colour)
    density.set(
        xlabel=axis_label(name, *shown), ylabel=f"probability density ({per(name, *shown)})"
    )
    for cumulative in others:
        for each in shown:
            _draw_cumulative(cumulative, each.findings.fits[name], each.colour)
        cumulative.set(
            xlabel=axis_label(name, *shown), ylabel="share at least this large (fraction)"
        )
    for panel in (density, *others):
        thin_ticks(panel)
    title = "solid lines: maximum likelihood; α is the density's exponent"
    if own:
        density.legend(loc="lower left", frameon=False, fontsize=9)
    else:
        entries = density.get_legend_handles_labels()
        canvas.figure_of(density).legend(
            *entries, loc="outside lower center", ncols=2, frameon=False, title=title
        )
    return canvas.figure_of(density)


def _complete(quantity: SizeFit) -> tuple[int, int]:
    """The first distinct value above the floor, and how many values there are from it."""
    sizes = quantity.sizes
    first = int(sizes.window(quantity.floor, np.inf)[0])
    first = first if len(sizes.values) - first > 1 else 0  # nothing is complete: show what there is
    return first, sizes.n - sizes.below[first]


def _laws(quantity: SizeFit) -> list[tuple[str, PowerLawFit | LawFit, np.ndarray]]:
    """Each fitted law's name, the law, and the values at which to draw it."""
    sizes = quantity.sizes
    laws: dict[str, PowerLawFit | LawFit] = (
        {"": quantity.fit, **quantity.laws} if quantity.fit else {}
    )
    spans = (
        np.geomspace(law.xmin, min(law.xmax or np.inf, sizes.values[-1]), 60)
        for law in laws.values()
    )
    return [
        (name, law, np.unique(sizes.family.at_or_above(span)))
        for (name, law), span in zip(laws.items(), spans, strict=True)
    ]


def draw_density(ax: Axes, quantity: SizeFit, name: str, colour: str, marker: str = "o") -> None:
    sizes, fit, (first, n) = quantity.sizes, quantity.fit, _complete(quantity)
    counts, edges = sizes.log_binned(sizes.values[first], 5 if n < 3000 else 10)
    centres, heights = np.sqrt(edges[:-1] * edges[1:]), counts / n / np.diff(edges)
    found = f"α = {with_error(fit.exponent, quantity.error)}" if fit else "not fitted"
    found += f", {sizes.n_censored:,} clipped" * bool(sizes.n_censored)
    seen = counts > 0
    ax.loglog(centres[seen], heights[seen], marker, ms=4, color=colour, label=f"{name}: {found}")
    limits = ax.get_ylim()
    for kind, law, x in _laws(quantity):
        bounds, label = sizes.lower_edge(x), kind and f"{name}: {kind} law"
        heights = law.n_tail / n * np.diff(law.share_below(x)) / np.diff(bounds)
        middles, seen = np.sqrt(bounds[:-1] * bounds[1:]), heights > limits[0] / 10
        style = LAW_STYLES.get(kind, "-")
        ax.loglog(middles[seen], heights[seen], style, color=colour, lw=1, label=label)


def _draw_cumulative(ax: Axes, quantity: SizeFit, colour: str) -> None:
    sizes, (first, n) = quantity.sizes, _complete(quantity)
    from_top = np.unique(np.geomspace(1, len(sizes.values) - first, 2000).round()).astype(int)
    ranks = len(sizes.values) - from_top
    ax.loglog(sizes.values[ranks], (sizes.n - sizes.below[ranks]) / n, ".", ms=3, color=colour)
    for name, law, x in _laws(quantity):
        above = sizes.n - sizes.below[sizes.window(law.xmin, np.inf)[0]]
        share = (above - law.n_tail * law.share_below(x)) / n
        seen = share > 0.1 / n
        ax.loglog(x[seen], share[seen], LAW_STYLES.get(name, "-"), color=colour, linewidth=1)


def exponent_cutoff(
    analysis: Analysis, quantity: str | None = None, *, ax: canvas.Panels = None
) -> Figure:
    """Draw the fitted exponent against the lower cut-off. A power law gives a plateau.

    The chosen cut-off is marked, and bars are one standard error. The hits of a run or a cycle are
    not independent, so they get no bars. The exception is a run's chosen cut-off, whose error comes
    from repeats of the run.

    Args:
        analysis: The result of `analyze`.
        quantity: The column to draw. By default the first that was analysed.
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    name, sources = _with_quantity(analysis, quantity, lambda found: found.fit)
    for panel, shown in side_by_side(sources, ax):
        found, scale = shown.findings.fits[name], shown.findings.scales[name]
        assert found.fit
        fit, tails = found.fit, exponent_scan(found.fit, found.floor)
        errors = "± 1 standard error" if shown.independent else "(dependent hits: no formal errors)"
        scan = panel.errorbar(
            [tail.xmin for tail in tails],
            [tail.exponent for tail in tails],
            [tail.error for tail in tails] if shown.independent else None,
            fmt="o",
            ms=3,
            lw=0.8,
            color=shown.colour,
            label=f"maximum likelihood {errors}",
        )
        cut = canvas.literal(scale.words(fit.xmin, 3))
        label = f"chosen cut-off, {cut}: α = {with_error(fit.exponent, found.error)}"
        chosen = panel.errorbar(
            fit.xmin, fit.exponent, found.error, fmt="Dk", ms=6, mfc="w", capsize=3, label=label
        )
        panel.axhline(fit.exponent, color="k", ls="--", lw=0.6)
        panel.set(xscale="log", ylabel=EXPONENT)
        panel.set(xlabel=f"lower cut-off of {axis_label(name, shown)}")
        if scale.in_decibels and scale.decibels:
            _add_decibels(panel, scale.decibels)
        canvas.legend_below(panel, [scan, chosen], 1)
    return canvas.figure_of(panel)


def _add_decibels(ax: Axes, decibels: Decibels) -> None:
    zero, step = decibels.linear(0), decibels.per_decade
    both_ways = (
        lambda x: step * np.log10(np.maximum(x, 1e-300) / zero),
        lambda level: zero * 10 ** (level / step),
    )
    top = ax.secondary_xaxis("top", functions=both_ways)
    top.set_xlabel("lower cut-off (dB)")
    top.xaxis.set(
        major_locator=MaxNLocator(8, steps=[1, 2, 5, 10]),
        major_formatter=ScalarFormatter(),
        minor_locator=NullLocator(),
    )


def exponent_map(
    analysis: Analysis, quantity: str | None = None, *, ax: canvas.Panels = None
) -> Figure:
    """Draw the exponent for each pair of cut-offs, as a map. A power law gives a pale plateau.

    Args:
        analysis: The result of `analyze`.
        quantity: The column to draw. By default the first that was analysed.
        ax: Axes to draw on, one for each source. By default a new figure is made.

    Returns:
        The figure.
    """
    name, sources = _with_quantity(analysis, quantity, lambda found: found.fit)
    for panel, shown in side_by_side(sources, ax):
        fit, grid = shown.findings.fits[name].fit, shown.findings.fits[name].exponent_map
        assert fit and grid
        logs = np.log(grid.cuts)
        edges = np.exp(np.concatenate([logs[:1], (logs[:-1] + logs[1:]) / 2, logs[-1:]]))
        norm = Normalize(fit.exponent - REACH, fit.exponent + REACH)
        # Values beyond the scale get colours of their own, or they would look like a plateau.
        colours = colormaps["RdYlBu_r"].with_extremes(under="black", over=canvas.GREY)
        mesh = panel.pcolormesh(edges, edges, grid.exponents.T, cmap=colours, norm=norm)
        panel.figure.colorbar(mesh, ax=panel, extend="both", label=EXPONENT)
        axis = axis_label(name, shown)
        panel.set(xscale="log", xlabel=f"lower cut-off of {axis}")
        panel.set(yscale="log", ylabel=f"upper cut-off of {axis}")
        note = "blank: under 50 values\nblack, grey: below, above the scale"
        panel.text(0.97, 0.03, note, transform=panel.transAxes, ha="right", fontsize=9)
    return canvas.figure_of(panel)
