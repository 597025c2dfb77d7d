"""Check the paper's power law for the sizes of the twinned regions inside martensite plates.

The paper fills each block of a plate with ever smaller rhombi of twins, which it calls diamonds.
This section of the report counts them by length, in one block and in a whole sample.
"""

import numpy as np
from matplotlib.axes import Axes

from nucleation import mechanics
from nucleation.mechanics.diamonds import sampled_counts
from nucleation.mechanics.field import Field
from nucleation.paper.checks.sampling import Measured, mean_of, power_of
from nucleation.paper.checks.scales import convolved
from nucleation.paper.report.section import ReportOptions, Section, draw_fit, draw_points, finish
from nucleation.paper.report.table import compared, measured, untested
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import GREEN, VERMILION
from nucleation.run import Run
from nucleation.simulation import simulate

# Diamonds come in lengths that halve, so only bins of a whole octave hold equally many of them.
SHORTEST, LONGEST = 3.5e-4, 1e-2  # the paper's window
EDGES = SHORTEST * 2.0 ** np.arange(-20, 13)
WINDOW, WIDE_WINDOW = (SHORTEST, SHORTEST * 2**5), (EDGES[0], SHORTEST * 2**5)
CENTRES = np.sqrt(EDGES[:-1] * EDGES[1:])
PAPERS = "2.107"
DEPTH = 12  # more than any diamond in these bins has
BINNINGS = (5, 6, 8, 10, 12, 15, 20, 24, 30)


def _convolution(run: Run, samples: int, seed: int) -> np.ndarray:
    """The sample's counts as the paper estimates them, from its blocks' lengths and one block."""
    fine, estimate = np.geomspace(SHORTEST / 2, 1.001, 2000), np.zeros(len(CENTRES))
    for horizontal in (True, False):  # the two blocks differ, as the hull is not symmetric
        unit = mechanics.block(depth=DEPTH, horizontal=horizontal)
        inner = unit.diamond_counts(fine, samples=samples, seed=seed)["count"]
        chosen = run.events["horizontal"] == horizontal
        length, copies = run.events["length"][chosen], run.events["copies"][chosen]
        estimate += convolved(length / copies, copies, inner, fine, EDGES)
    return estimate


def _slopes_by_binning(block: Field, samples: int, seed: int) -> list[float]:
    """In the central diamond, on the paper's very window. It does not say how many bins it took."""
    edges = np.geomspace(SHORTEST, LONGEST, np.lcm.reduce(BINNINGS) + 1)
    counts = sampled_counts(block.solver, edges, samples, seed, central=True)
    merged = {bins: counts.reshape(len(counts), bins, -1).sum(axis=2) for bins in BINNINGS}
    return [power_of(edges[: -1 : counts.shape[1] // n], each).value for n, each in merged.items()]


def _fitted(
    ax: Axes, counts: np.ndarray, window: tuple[float, float], colour: str = "k"
) -> Measured:
    """The slope over a window, drawn as a line."""
    used = (window[0] < CENTRES) & (window[1] > CENTRES)
    slope = power_of(CENTRES[used], counts[:, used])
    label = f"{used.sum()} octaves: −{slope.value:.2f} ± {slope.error:.2f}"
    draw_fit(ax, CENTRES[used], counts.mean(axis=0)[used], -slope.value, label, colour)
    return slope


def _draw_counts(ax: Axes, counts: np.ndarray, shortest: float) -> None:
    shown = counts.any(axis=0) & (shortest < CENTRES)
    draw_points(ax, CENTRES[shown], mean_of(counts[:, shown]), "ours")
    ax.axvspan(SHORTEST, LONGEST, color="0.92", label="the paper's window")


def length_scales(options: ReportOptions) -> Section:
    samples, seed = options.scaled(4_000_000), options.seed
    run = simulate(seed=seed, min_length=SHORTEST)
    vertical = mechanics.block(depth=DEPTH, horizontal=False)
    packing = sampled_counts(mechanics.block(depth=1).solver, EDGES, samples, seed)
    diamond = sampled_counts(vertical.solver, EDGES, samples, seed, central=True)
    sample = sampled_counts(run.deformation(depth=DEPTH).solver, EDGES, samples, seed)

    f, g, whole = canvas.panels(3, size=(4.4, 4.2))
    _draw_counts(f, packing, SHORTEST / 8)
    _draw_counts(g, diamond, 0)
    _draw_counts(whole, sample, SHORTEST)
    inside = "One diamond of a vertical block: slope of g(x)"
    rows = [
        compared("Dyadic packing: slope of f(y)", "1", _fitted(f, packing, WINDOW), exact=1),
        untested(inside, PAPERS, _fitted(g, diamond, WINDOW), "the paper's block is not ours"),
        measured(f"{inside} over 25 octaves", _fitted(g, diamond, WIDE_WINDOW, GREEN)),
        untested(
            "All diamonds of a sample: slope",
            PAPERS,
            _fitted(whole, sample, WINDOW),
            "the paper infers this from its block",
        ),
    ]
    used, label = (WINDOW[0] < CENTRES) & (WINDOW[1] > CENTRES), f"the paper: −{PAPERS}"
    draw_fit(g, CENTRES[used], diamond.mean(axis=0)[used], -float(PAPERS), label, VERMILION, "--")
    shown = sample.any(axis=0) & (CENTRES > SHORTEST)
    estimate = _convolution(run, samples // 4, seed + 1)
    whole.plot(
        CENTRES[shown],
        estimate[shown],
        "--",
        color=VERMILION,
        label="convolution",
    )
    for ax, title, unit in (
        (f, "The dyadic packing, $f(y)$", "block lengths"),
        (g, "One vertical diamond, $g(x)$", "block lengths"),
        (whole, "The whole sample", "sample units"),
    ):
        labels = {"xlabel": f"diamond length ({unit})", "ylabel": "diamonds per octave"}
        finish(ax, "lower left", xscale="log", title=title, **labels)
    by_binning = _slopes_by_binning(vertical, samples // 4, seed)
    text = (
        f"The paper's {PAPERS} is fitted inside one diamond of a vertical block, without the "
        "packing around it, and so is our g(x). But its block is not ours, and we do not "
        "reproduce the figure. In its window ours has a single level of diamonds, whose lengths "
        f"halve. So we fit five whole octaves from 3.5e-4: with {BINNINGS[0]} to {BINNINGS[-1]} "
        f"bins in the window the slope would be anything from {min(by_binning):.2f} to "
        f"{max(by_binning):.2f}. Over many levels it should tend to 2, as every point lies in "
        "ever smaller diamonds. The paper does not measure a whole sample: it argues that the "
        "steepest of f, g and h rules there. Ours is one run. Each error includes the "
        "slope's drift within its window."
    )
    figures = {"length-scales": (canvas.figure_of(f), "Counts in logarithmic bins.")}
    return Section("Length scales", text, figures, rows)
