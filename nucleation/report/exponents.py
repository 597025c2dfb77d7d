"""The plates' length exponent: as the paper fitted it, and as the transfer operator gives it."""

import numpy as np
from matplotlib.axes import Axes

from nucleation import theory
from nucleation.plots import canvas
from nucleation.plots.canvas import BLUE, SERIES, VERMILION
from nucleation.report.section import Effort, Section
from nucleation.report.table import Row, compared
from nucleation.statistics.lengths import slope_window, slopes
from nucleation.studies.study import Study
from nucleation.theorems.sampling import Measured, mean_of
from nucleation.theory.exponent import solve
from nucleation.theory.operator import ROUGH, Setting
from processes.tally import BINS, EDGES

PAPERS = {"A": (1.486, 0.914), "B": (1.470, 0.926)}  # the slope and the covered fraction
PAPERS_RUNS = 10
SETTINGS = [
    Setting(0.05, 0.5, "tile"),
    Setting(0.1, 0.5, "fill"),
    Setting(0.05, 0.5, "quadrant"),
    Setting(0.2, 0.3, "tile"),
    Setting(0.02, 0.4, "fill"),
    Setting(0.1, 0.65, "quadrant"),
]
CLOSE_ENOUGH = 0.005


def _histograms(study: Study) -> np.ndarray:
    """A row for each run, over all the bins that there are."""
    counts, edges = study.counts()
    first = int(np.searchsorted(EDGES, edges[0]))
    return np.pad(counts, ((0, 0), (first, BINS - first - counts.shape[1])))


def histograms(effort: Effort) -> Section:
    exact, window = theory.length_exponent(), slope_window(0.01, 1)
    slope_rows, cover_rows = [], []
    axes = canvas.panels(2, size=(5.4, 4.2))
    for number, (ax, (model, (slope, covered))) in enumerate(
        zip(axes, PAPERS.items(), strict=True)
    ):
        study = effort.ensemble(number, effort.scaled(4000), model=model)
        counts = _histograms(study)
        fits = slopes(counts.reshape(-1, PAPERS_RUNS, BINS).sum(axis=1), window)
        slope_rows.append(
            compared(
                f"Model {model}: slope of plate lengths",
                slope,
                mean_of(fits),
                exact,
                fits.std(ddof=1),
            )
        )
        cover = study.table["covered_fraction"].reshape(-1, PAPERS_RUNS).mean(axis=1)
        cover_rows.append(
            compared(
                f"Model {model}: covered fraction", covered, mean_of(cover), None, cover.std(ddof=1)
            )
        )
        _draw_histogram(ax, mean_of(counts), window, exact, slope)
        ax.set_title(f"Model {model}, {len(cover) * PAPERS_RUNS} runs", fontsize=10)
    text = (
        "Runs hold every plate down to length 0.01. As in the paper, ten are pooled and a line "
        "is fitted on [0.01, 0.1]. Our figure is the mean of many such fits, and the verdict "
        "allows for the scatter of one. These are slopes of N(length > x); the density's "
        "exponent is larger by one. Both models end in the same pattern, so their rows measure "
        "one quantity. The exact value is the limit for short plates."
    )
    figures = {"lengths": (canvas.figure_of(axes[0]), "Plate lengths, h(z), with standard errors.")}
    return Section("Plate lengths", text, figures, slope_rows + cover_rows)


def _draw_histogram(
    ax: Axes, counts: Measured, window: tuple[int, int], exact: float, papers: float
) -> None:
    centres = np.sqrt(EDGES[:-1] * EDGES[1:])
    shown = (centres > 0.01) & (centres < 1)
    ax.errorbar(
        centres[shown],
        counts.value[shown],
        counts.error[shown],
        fmt="o",
        ms=3,
        color=BLUE,
        label="ours",
    )
    x, level = centres[shown], counts.value[window[0]]
    ax.loglog(
        x, level * (x / x[0]) ** -exact, "k--", linewidth=1, label=f"exact slope −{exact:.3f}"
    )
    ax.loglog(
        x[:20],
        level * (x[:20] / x[0]) ** -papers,
        color=VERMILION,
        label=f"the paper's −{papers:.3f}",
    )
    ax.set(xlabel="plate length (sample units)", ylabel="plates per run and bin (20 bins a decade)")
    ax.legend(frameon=False, fontsize=9)


def streamed_exponent(setting: Setting, events: float, effort: Effort, number: int) -> Measured:
    """The slope over the lowest decade of eight streamed runs, of about this many events."""
    pilot = effort.ensemble(0, 8, min_length=1e-3, **setting._asdict()).table["events"].sum()
    min_length = float(f"{1e-3 * (pilot / events) ** (1 / solve(setting, ROUGH)):.1g}")
    pooled = effort.ensemble(number, 8, min_length=min_length, **setting._asdict()).summary.row(0)
    return Measured(pooled["length_exponent"], pooled["length_exponent_error"])


def landscape(effort: Effort) -> Section:
    over_both, by_rule = canvas.panels(2, size=(5.6, 4.4))
    deltas = np.geomspace(0.005, 0.45, 10 if effort.quick else 18)
    ps = np.linspace(0.1, 0.5, 5 if effort.quick else 9)
    half = np.array([[solve(Setting(delta, p, "tile"), ROUGH) for delta in deltas] for p in ps])
    # p and 1 - p are mirror images.
    both = np.append(ps, 1 - ps[-2::-1]), np.vstack([half, half[-2::-1]])
    filled = over_both.contourf(deltas, *both, levels=np.arange(0.5, 1.95, 0.1))
    canvas.figure_of(over_both).colorbar(filled, label="length exponent")
    over_both.plot(0.05, 0.5, "*", ms=12, color="white", mec="k", label="the paper's setting")
    over_both.set(xscale="log", xlabel="δ", ylabel="p", title="Rule tile")
    over_both.legend(loc="upper left", fontsize=9)
    for rule, colour in zip(("tile", "fill", "quadrant"), SERIES, strict=False):
        by_rule.semilogx(
            deltas,
            [solve(Setting(delta, 0.5, rule), ROUGH) for delta in deltas],
            color=colour,
            label=rule,
        )
    by_rule.set(xlabel="δ", ylabel="length exponent", title="p = 1/2")
    by_rule.legend(frameon=False)

    rows = []
    for number, setting in enumerate(SETTINGS, 10):
        exact = theory.length_exponent(*setting)
        ours = streamed_exponent(setting, effort.scaled(8 * 10**8), effort, number)
        within = "within" if abs(ours.value - exact) <= CLOSE_ENOUGH else "NOT within"
        name = "Deep runs: slope for δ = {}, p = {}, {}".format(*setting)
        rows.append(Row(name, "", *ours, exact, f"{within} {CLOSE_ENOUGH} of the exact value"))
    text = (
        "The exponent is the order at which the transfer operator on aspect ratios has spectral "
        "radius 1. It is not universal. The table sets it beside deep streamed runs."
    )
    figures = {"exponent": (canvas.figure_of(by_rule), "The exponent of N(length > x).")}
    return Section("The exponent over δ and p", text, figures, rows)
