"""The figures of `nucleation analyze`. Each overlays, or sets side by side, several analyses."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from nucleation.analysis import Analysis, Quantity
from nucleation.plots import canvas
from nucleation.plots.canvas import GREY, SERIES, literal

SIZE = (5.4, 4.2)
Labelled = list[tuple[str, str, Analysis]]  # with a label and a colour


def figures(analyses: Sequence[Analysis]) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """The name of each figure that has something to show, and how to draw it. Six files at most."""
    sources = [Path(analysis.account.source) for analysis in analyses]
    names = [source.name for source in sources]
    names = names if len(set(names)) == len(names) else list(map(str, sources))
    shown = [
        (literal(name[-36:]), colour, a)
        for name, colour, a in zip(names, SERIES, analyses, strict=False)
    ]
    quantities = dict.fromkeys(name for _, _, analysis in shown for name in analysis.quantities)
    stems: set[str] = set()
    for name in quantities:
        stem = re.sub(r"\W+", "-", name).strip("-").lower()[:40]
        stem += f"-{len(stems)}" * (stem in stems)
        stems.add(stem)
        having = [s for s in shown if name in s[2].quantities and s[2].quantities[name].sizes.n > 1]
        if having:
            yield f"distribution-{stem}", partial(_distribution, name, having)
        if fitted := [s for s in having if s[2].quantities[name].fit]:
            yield f"exponent-map-{stem}", partial(_exponent_maps, name, fitted)
    for result, draw in (
        ("energy_scaling", _energy_scaling),
        ("waiting_times", _waiting_times),
        ("bi_test", _bi_test),
        ("aftershocks", _aftershocks),
    ):
        if having := [s for s in shown if result in s[2].results]:
            yield result.replace("_", "-"), partial(draw, having)


def _label(name: str, shown: Labelled) -> str:
    units = dict.fromkeys(
        analysis.account.units.get(name)
        or ("model units" if analysis.account.parameters else "as given")
        for _, _, analysis in shown
    )
    return literal(f"{name} ({'; '.join(units)})")


def _side_by_side(shown: Labelled) -> Iterator[tuple[Axes, str, str, Analysis]]:
    columns = len(shown) if len(shown) <= 3 else (len(shown) + 1) // 2
    axes = canvas.panels(columns, -(-len(shown) // columns), SIZE)
    for spare in axes[len(shown) :]:
        spare.remove()
    for ax, (label, colour, analysis) in zip(axes, shown, strict=False):
        ax.set_title(label, fontsize=10)
        yield ax, label, colour, analysis


def _distribution(name: str, shown: Labelled) -> Figure:
    density, cumulative = canvas.panels(2, size=SIZE)
    for label, colour, analysis in shown:
        _draw_sizes(analysis.quantities[name], density, cumulative, label, colour)
    density.set(xlabel=_label(name, shown), ylabel="probability density (logarithmic bins)")
    cumulative.set(xlabel=_label(name, shown), ylabel="share at least this large")
    title = "lines: maximum likelihood; α is the density's exponent"
    handles, labels = density.get_legend_handles_labels()
    canvas.figure_of(density).legend(
        handles, labels, loc="outside lower center", ncols=2, frameon=False, title=title
    )
    return canvas.figure_of(density)


def _draw_sizes(
    quantity: Quantity, density: Axes, cumulative: Axes, label: str, colour: str
) -> None:
    sizes, fit = quantity.sizes, quantity.fit
    first = int(sizes.window(quantity.floor, np.inf)[0])
    first = first if len(sizes.values) - first > 1 else 0  # nothing is complete: show what there is
    n = sizes.n - sizes.below[first]
    counts, edges = sizes.log_binned(sizes.values[first], 5 if n < 3000 else 10)
    centres, heights = np.sqrt(edges[:-1] * edges[1:]), counts / n / np.diff(edges)
    label += f": α = {fit.exponent:.3f} ± {quantity.error:.3f}" if fit else ": not fitted"
    density.loglog(centres[counts > 0], heights[counts > 0], "o", ms=4, color=colour, label=label)
    ranks = len(sizes.values) - np.unique(
        np.geomspace(1, len(sizes.values) - first, 2000).round()
    ).astype(int)
    cumulative.loglog(
        sizes.values[ranks], (sizes.n - sizes.below[ranks]) / n, ".", ms=3, color=colour
    )
    if fit:
        family, rate, high = sizes.family, fit.exponent - 1, fit.xmax or np.inf
        x = np.unique(family.at_or_above(np.geomspace(fit.xmin, min(high, sizes.values[-1]), 60)))
        below = family.mass_below(rate, fit.xmin, x) / family.mass_below(
            rate, fit.xmin, family.after(high)
        )
        above = sizes.n - sizes.below[sizes.window(fit.xmin, high)[0]]
        cumulative.loglog(x, (above - fit.n_tail * below) / n, color=colour, linewidth=1)
        bounds = sizes.lower_edge(x)
        middles = np.sqrt(bounds[:-1] * bounds[1:])
        density.loglog(
            middles, fit.n_tail / n * np.diff(below) / np.diff(bounds), color=colour, linewidth=1
        )


def _exponent_maps(name: str, shown: Labelled) -> Figure:
    for ax, label, colour, analysis in _side_by_side(shown):
        fit, grid = analysis.quantities[name].fit, analysis.quantities[name].exponent_map
        assert fit and grid
        logs = np.log(grid.cuts)
        edges = np.exp(np.concatenate([logs[:1], (logs[:-1] + logs[1:]) / 2, logs[-1:]]))
        mesh = ax.pcolormesh(
            edges,
            edges,
            grid.exponents.T,
            cmap="RdYlBu_r",
            vmin=fit.exponent - 0.5,
            vmax=fit.exponent + 0.5,
        )
        ax.figure.colorbar(mesh, ax=ax, extend="both", label="exponent of the density")
        axis = _label(name, [(label, colour, analysis)])
        ax.set(
            xscale="log",
            yscale="log",
            xlabel=f"lower cut-off of {axis}",
            ylabel=f"upper cut-off of {axis}",
        )
        ax.text(
            0.97, 0.03, "blank: under 50 values", transform=ax.transAxes, ha="right", fontsize=9
        )
    return canvas.figure_of(ax)


def _energy_scaling(shown: Labelled) -> Figure:
    for ax, label, colour, analysis in _side_by_side(shown):
        scaling, pairs = analysis.results["energy_scaling"], analysis.pairs
        assert pairs is not None
        amplitude, energy = pairs[:, ((pairs > 0) & np.isfinite(pairs)).all(axis=0)]
        if len(amplitude) <= 5000:
            ax.loglog(amplitude, energy, ".", ms=3, color=colour, label="hits")
        else:
            cells = ax.hexbin(
                amplitude, energy, xscale="log", yscale="log", gridsize=50, norm=LogNorm(), mincnt=1
            )
            ax.figure.colorbar(cells, ax=ax, label="hits per cell")
        ends = np.array([amplitude.min(), amplitude.max()])
        slope = f"least-squares slope {scaling.exponent:.3f} ± {scaling.error:.3f}"
        ax.plot(ends, scaling.prefactor * ends**scaling.exponent, "k", linewidth=1, label=slope)
        one = [(label, colour, analysis)]
        ax.set(xlabel=_label("amplitude", one), ylabel=_label("energy", one))
        ax.legend(loc="upper left", frameon=False, fontsize=9)
    return canvas.figure_of(ax)


def _waiting_times(shown: Labelled) -> Figure:
    for ax, _, _, analysis in _side_by_side(shown):
        curves = analysis.results["waiting_times"]
        for curve, colour, marker in zip(curves, SERIES, "os^v", strict=False):
            label = f"size ≥ {curve.threshold:.3g} ({curve.n:,} waits)"
            ax.loglog(curve.scaled, curve.density, marker, ms=4, color=colour, label=label)
        x = np.geomspace(min((curve.scaled[0] for curve in curves), default=0.01), 8, 100)
        ax.loglog(x, np.exp(-x), color=GREY, label="steady Poisson process")
        ax.set(xlabel="waiting time × mean rate", ylabel="probability density")
        ax.legend(loc="lower left", frameon=False, fontsize=9)
    return canvas.figure_of(ax)


def _bi_test(shown: Labelled) -> Figure:
    ax = canvas.panels(size=(6.4, 4.6))[0]
    band = shown[0][2].results["bi_test"].band
    handles: list = [ax.axhspan(-band, band, color="0.9", label="95% of Poisson processes")]
    for label, colour, analysis in shown:
        test = analysis.results["bi_test"]
        handles += ax.plot(
            np.linspace(0, 1, 101), test.excess, color=colour, label=f"{label}: {test.verdict}"
        )
    ax.set(xlim=(0, 1), xlabel="H = nearest gap / (nearest gap + half the next)")
    ax.set(ylabel="√n × (distribution of H − uniform)")
    canvas.legend_below(ax, handles, 1)
    return canvas.figure_of(ax)


def _aftershocks(shown: Labelled) -> Figure:
    for ax, label, colour, analysis in _side_by_side(shown):
        after = analysis.results["aftershocks"]
        legend = f"after {after.mainshocks:,} mainshocks"
        ax.errorbar(
            after.lags, after.rates, after.errors, fmt="o", ms=4, color=colour, label=legend
        )
        ax.axhline(after.mean_rate, color=GREY, label="mean rate")
        time = _label("time", [(label, colour, analysis)])
        ax.set(xscale="log", yscale="log", xlabel=time.replace("time", "time since the mainshock"))
        ax.set(ylabel=f"events per unit of {time}")
        ax.legend(frameon=False, fontsize=9)
    return canvas.figure_of(ax)
