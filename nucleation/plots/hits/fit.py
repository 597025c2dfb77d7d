"""Plot the result of `fit_model`: the tested features, the posterior and the trade-off of delta."""

from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nucleation.inference.estimates import ParameterEstimate
from nucleation.inference.features import FEATURES
from nucleation.inference.result import ModelFit
from nucleation.inference.rival import Rival
from nucleation.inference.verdict import Check
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import BLUE, GREY, ORANGE, SERIES, SKY, VERMILION, Panels
from processes.base.errors import InputError

SIZE = (4.3, 3.5)
LABELS = {
    "delta": "δ, thickness over length (dimensionless)",
    "trigger": "trigger, a probability (dimensionless)",
}


def envelopes(fit: ModelFit, *, ax: Panels = None) -> Figure:
    """Draw each feature of the hits, with the band that holds 95% of the closest simulations.

    Args:
        fit: The result of `fit_model`.
        ax: Axes to draw on, one for each feature. By default a new figure is made.

    Returns:
        The figure.
    """
    require(fit, ModelFit)
    count = len(fit.checks)
    axes = canvas.given(ax, count, needs="a panel for each feature") or canvas.grid(count, SIZE)
    for panel, letter, check in zip(axes, ascii_lowercase, fit.checks, strict=False):
        _draw_check(panel, check)
        feature, found = FEATURES[check.name], check.outcome.replace("fails", "FAILS")
        title = "fall of sizes" if check.name == "decline" else feature.title
        panel.set_title(f"({letter}) {title}: {found}, p = {check.p:.2g}", fontsize=10, loc="left")
        panel.set(xlabel=feature.x_label or "one value for all the hits", ylabel=feature.y_label)
    axes[0].legend(frameon=False, fontsize=9, loc="upper right")
    return canvas.figure_of(axes[0])


def _draw_check(ax: Axes, check: Check) -> None:
    x = check.x if len(check.x) > 1 else check.x + [-0.5, 0.5]
    low, median, high = (np.broadcast_to(y, x.shape) for y in (check.low, check.median, check.high))
    ax.fill_between(x, low, high, color=SKY, alpha=0.35, linewidth=0, label="95% of simulations")
    if check.name == "sizes":  # a logarithmic axis cannot show a share of 0
        median = np.where(median > 0, median, np.nan)
    ax.plot(x, median, color=BLUE, linewidth=1, label="their median")
    ax.plot(
        check.x, check.observed, "o", ms=5, color="k" if check.passes else VERMILION, label="hits"
    )
    if len(check.x) == 1:
        ax.set(xticks=[], xlim=(x[0] - 0.5, x[1] + 0.5))
    if check.name == "sizes":
        ax.set(yscale="log", ylim=(max(check.observed.min(), 1e-4) / 5, 1.2))
    elif check.name == "waiting":
        ax.set(xscale="log")
    elif check.name == "clustering":
        ax.set(xticks=x)


def posterior(fit: ModelFit, *, ax: Panels = None) -> Figure:
    """Draw the posterior distribution of each parameter, over the whole range of its prior.

    Args:
        fit: The result of `fit_model`.
        ax: Axes to draw on, one for each parameter that was not fixed. By default a new figure is
            made.

    Returns:
        The figure.
    """
    free = {name: each for name, each in _found(fit).items() if each.prior[0] < each.prior[1]}
    if not free:
        raise InputError("every parameter was fixed, so there is no posterior to draw")
    axes = canvas.given(ax, len(free), needs="a panel for each parameter")
    axes = axes or canvas.panels(len(free), size=SIZE)
    letters = ascii_lowercase[: len(free)]
    for panel, letter, (name, found) in zip(axes, letters, free.items(), strict=True):
        spaced = np.geomspace if found.logarithmic else np.linspace
        weights = np.full(len(found.samples), 1 / len(found.samples))
        edges = spaced(found.prior[0], found.prior[1], 25)
        samples = np.clip(found.samples, *found.prior)
        panel.axvspan(*found.interval, color="0.9", label="95% interval")
        panel.hist(samples, edges.tolist(), weights=weights, color=BLUE, label="posterior")
        panel.axhline(1 / 24, color=GREY, linestyle="--", linewidth=1, label="prior")
        panel.set(xscale="log" if found.logarithmic else "linear", xlim=found.prior)
        own = fit.model and name != "delta"
        panel.set_xlabel(f"{name} (in the model's unit)" if own else LABELS[name], parse_math=False)
        panel.set_ylabel("probability per bin")
        panel.set_title(f"({letter}) {name}", fontsize=10, loc="left", parse_math=False)
        canvas.legend_below(panel, panel.get_legend_handles_labels()[0], 3)
    return canvas.figure_of(axes[0])


def tradeoff(fit: ModelFit, *, ax: Axes | None = None) -> Figure:
    """Draw the delta that explains the same sizes under other signal laws and other p.

    Args:
        fit: The result of `fit_model`.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The figure.
    """
    found, curve = _found(fit)["delta"], fit.tradeoff
    if curve is None:
        raise InputError("there is no curve for a fixed delta, or for a signal of your own")
    ax = canvas.panel(ax, (5.6, 4.2))
    ax.fill_betweenx(
        curve.deltas, *curve.band, color=SKY, alpha=0.35, linewidth=0, label="95% interval"
    )
    for (p, powers), colour in zip(curve.powers.items(), SERIES, strict=False):
        label = f"p = {p:g}" if fit.options.geometry.allows("p") else "the same sizes"
        ax.plot(powers, curve.deltas, color=colour, label=label)
    ax.plot(curve.assumed, found.value, "ko", label="as assumed")
    law = curve.what.replace("^power", "$^n$")
    ax.set(xlabel=f"the power $n$ in {law} (dimensionless)", ylabel=LABELS["delta"])
    ax.set(yscale="log", ylim=curve.deltas[[0, -1]])
    ax.legend(frameon=False, fontsize=9, loc="upper right")
    return canvas.figure_of(ax)


def signs(rival: Rival) -> Figure:
    """Each sign of plates in the hits, against the simulations of the model and of its rival."""
    axes = canvas.panels(len(rival.signs), size=SIZE)
    for panel, letter, (name, sign) in zip(
        axes, ascii_lowercase, rival.signs.items(), strict=False
    ):
        values = np.concatenate([sign.rival, sign.plates, [sign.observed, sign.needed]])
        edges = np.arange(np.floor(values.min()) - 0.5, values.max() + 1, 0.5).tolist()
        for each, label, colour in (sign.rival, "rival", ORANGE), (sign.plates, "plates", BLUE):
            weights = np.full(len(each), 1 / len(each))
            panel.hist(each, edges, weights=weights, color=colour, alpha=0.55, label=label)
        panel.axvline(sign.needed, 0, 0.75, color=GREY, linestyle="--", label="needed")
        panel.axvline(sign.observed, 0, 0.75, color="k", label="hits")
        title = f"({letter}) {name} aftershocks: {'shown' if sign.shown else 'not shown'}"
        panel.set_title(title, fontsize=10, loc="left")
        panel.set(xlabel="excess over chance (standard errors)", ylabel="share of simulations")
        panel.margins(y=0.35)
    axes[0].legend(frameon=False, fontsize=9, loc="upper center", ncols=2)
    return canvas.figure_of(axes[0])


def _found(fit: ModelFit) -> dict[str, ParameterEstimate]:
    require(fit, ModelFit)
    if not fit.explains:
        raise InputError("the model does not explain these hits, so it offers no parameters")
    return fit.found
