"""A structure function, with its fit and its local slopes."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import BLUE, GREY, Panels
from nucleation.regularity.result import Regularity


def regularity(found: Regularity, *, ax: Panels = None) -> Figure:
    """Draw a structure function with its fit, and beside it the slope at each distance.

    Args:
        found: The result of `nucleation.mechanics.regularity`.
        ax: Two axes to draw on, or one for the structure function alone; by default new ones.

    Returns:
        The figure that was drawn on.

    Examples:
        >>> import nucleation
        >>> found = nucleation.mechanics.regularity(nucleation.simulate(seed=1))
        >>> len(nucleation.plots.regularity(found).axes)
        2
    """
    require(found, Regularity)
    axes = canvas.given(ax, 1, 2, needs="two panels") or canvas.panels(2, size=(4.8, 4))
    r, value, fitted, error = found.structure.values()
    main, label = axes[0], f"structure function, $p$ = {found.p:g}"
    if not np.allclose(value, fitted, atol=0):
        main.plot(r, value, "s", ms=4, color=GREY, mfc="none", label=label)
        label = found.fitted_quantity
    main.errorbar(r, fitted, error, fmt="o", ms=4, color=BLUE, label=label)
    level = np.exp(np.log(fitted / r**found.threshold).mean())
    fit = f"threshold {found.threshold_text}"
    main.plot(r, level * r**found.threshold, "k", linewidth=1.2, label=fit)
    main.set(yscale="log", ylabel=r"mean of $|f(x + r) - f(x)|^p$")
    main.set_title(f"$f$ is {found.subject}", fontsize=10)
    for slopes in axes[1:]:
        local = np.log(fitted[2:] / fitted[:-2]) / np.log(r[2:] / r[:-2])
        slopes.axhspan(*found.interval, color="0.9", label="95% interval of the fitted threshold")
        slopes.axhline(found.threshold, color="k", linewidth=1.2, label="fitted threshold")
        slopes.plot(r[1:-1], local, "o-", ms=4, color=BLUE, linewidth=0.8, label="local slope")
        slopes.set(ylabel="slope on log axes")
        slopes.margins(y=0.45)  # room for the legend
        slopes.sharex(main)
        slopes.legend(loc="upper left", frameon=False, fontsize=9)
    for each in axes:
        each.set(xscale="log", xlabel=f"distance $r$ ({found.unit})")
    if ax is None:  # a larger figure has its own letters
        for letter, each in zip("ab", axes, strict=True):
            each.set_title(f"({letter})", fontsize=10, loc="left")
    main.legend(loc="upper left", frameon=False, fontsize=9)
    main.margins(y=0.15)
    if r[-1] < 100 * r[0]:  # else there may be one labelled tick, or crowded ones
        main.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        main.xaxis.set_major_formatter("{x:g}")
        main.xaxis.set_minor_formatter("")
    return canvas.figure_of(main)
