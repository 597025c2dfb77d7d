"""The length scales inside plates, and their combination with the covering's."""

import numpy as np

from nucleation import mechanics
from nucleation.plots import canvas
from nucleation.plots.canvas import BLUE, VERMILION
from nucleation.report.section import Effort, Section
from nucleation.report.table import compared
from nucleation.simulation import simulate
from nucleation.theorems.sampling import mean_of
from nucleation.theorems.scales import convolved, diamond_counts, slope_of

# Diamonds come in lengths that halve, so only bins of a whole octave hold equally many of them.
EDGES = 3.5e-4 * 2.0 ** np.arange(-5, 13)
WINDOW = 3.5e-4, 3.5e-4 * 2**5
PAPERS = 2.107
DEPTH = 12  # more than any diamond in these bins has


def length_scales(effort: Effort) -> Section:
    samples, seed = effort.scaled(4_000_000), effort.seed
    run, block = simulate(seed=seed, min_length=WINDOW[0]), mechanics.block(depth=DEPTH)
    fields = {
        "packing": mechanics.block(depth=1),
        "block": block,
        "sample": run.deformation(depth=DEPTH),
    }
    counts = {name: diamond_counts(field, EDGES, samples, seed) for name, field in fields.items()}
    slopes = {name: slope_of(found, EDGES, *WINDOW) for name, found in counts.items()}
    fine = np.geomspace(EDGES[0], 1.001, 2000)
    estimate = np.zeros(len(EDGES) - 1)
    for horizontal in (True, False):  # the two blocks differ, as the hull is not symmetric
        unit = mechanics.block(depth=DEPTH, horizontal=horizontal)
        inner = diamond_counts(unit, fine, samples // 4, seed + 1).mean(axis=0)
        chosen = run.events["horizontal"] == horizontal
        length, copies = run.events["length"][chosen], run.events["copies"][chosen]
        estimate += convolved(length / copies, copies, inner, fine, EDGES)

    centres, axes = np.sqrt(EDGES[:-1] * EDGES[1:]), canvas.panels(3, size=(4.4, 4.2))
    titles = "The dyadic packing, f(y)", "One horizontal block, g(x)", "The whole sample"
    for ax, title, (name, found) in zip(axes, titles, counts.items(), strict=True):
        mean, error = mean_of(found)
        shown = (mean > 0) & (centres > WINDOW[0] * (name == "sample"))
        label = f"measured: slope −{slopes[name].value:.3f}"
        ax.errorbar(
            centres[shown], mean[shown], error[shown], fmt="o", ms=4, color=BLUE, label=label
        )
        if name == "sample":
            ax.plot(
                centres[shown], estimate[shown], color=VERMILION, label="convolution of h and g"
            )
        ax.axvspan(*WINDOW, color="0.92", label="fitted")
        ax.set(xscale="log", yscale="log", title=title, ylabel="diamonds per octave")
        ax.set_xlabel(
            "diamond length (sample units)"
            if name == "sample"
            else "diamond length (plate lengths)"
        )
        ax.legend(loc="lower left", frameon=False, fontsize=9)
    rows = [
        compared("Dyadic packing: slope of f(y)", 1, slopes["packing"], 1),
        compared("Inside a horizontal block: slope of g(x)", PAPERS, slopes["block"], None, None),
        compared("All diamonds of a sample: slope", PAPERS, slopes["sample"], None, None),
    ]
    text = (
        "Diamonds of all levels are counted by sampling the field, and fitted over five octaves "
        "from 3.5e-4, which span the paper's window. The paper's 2.107 belongs to its own block, "
        "and it argues that the steeper of h and g rules the whole sample. As every point lies "
        "in ever smaller diamonds, the slope of g should tend to 2 for any such block."
    )
    figures = {"length-scales": (canvas.figure_of(axes[0]), "Counts in logarithmic bins.")}
    return Section("Length scales", text, figures, rows)
