"""The report's sections on the plates' length exponent: fitted as in the paper, and exact."""

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import CubicSpline, RectBivariateSpline

from nucleation import theory
from nucleation.paper.checks.sampling import Measured, mean_of
from nucleation.paper.report.section import ReportOptions, Section, draw_fit
from nucleation.paper.report.table import compared, measured
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import BLUE, SERIES, VERMILION
from nucleation.regularity.slopes import jackknife
from nucleation.statistics.sizes.lengths import slope_window, slopes
from nucleation.studies.study import Study
from nucleation.theory.exponent import solve
from nucleation.theory.operator import ROUGH, Setting
from processes.log.tally import BINS, EDGES

PAPERS = {"A": ("1.486", "0.914"), "B": ("1.470", "0.926")}  # slope and covered fraction
PAPERS_RUNS = 10
SETTINGS = [
    Setting(0.05, 0.5, "tile"),
    Setting(0.1, 0.5, "fill"),
    Setting(0.05, 0.5, "quadrant"),
    Setting(0.2, 0.3, "tile"),
    Setting(0.02, 0.4, "fill"),
    Setting(0.1, 0.65, "quadrant"),
]
DEEP_RUNS = 32  # enough that their scatter gives a trustworthy error


def _histograms(study: Study) -> np.ndarray:
    """A row for each run, over all the bins that there are."""
    counts, edges = study.counts()
    first = int(np.searchsorted(EDGES, edges[0]))
    return np.pad(counts, ((0, 0), (first, BINS - first - counts.shape[1])))


def histograms(options: ReportOptions) -> Section:
    window = slope_window(0.01, 1)
    slope_rows, cover_rows = [], []
    axes = canvas.panels(2, size=(5.4, 4.2))
    for number, (ax, (model, (slope, covered))) in enumerate(
        zip(axes, PAPERS.items(), strict=True)
    ):
        study = options.ensemble(number, options.scaled(4000), model=model)
        counts = _histograms(study)
        fits = slopes(counts.reshape(-1, PAPERS_RUNS, BINS).sum(axis=1), window)
        slope_rows.append(
            compared(
                f"Model {model}: slope of plate lengths",
                slope,
                mean_of(fits),
                fits.std(ddof=1),
            )
        )
        cover = study.table["covered_fraction"].reshape(-1, PAPERS_RUNS).mean(axis=1)
        cover_rows.append(
            compared(f"Model {model}: covered fraction", covered, mean_of(cover), cover.std(ddof=1))
        )
        _draw_histogram(ax, mean_of(counts), window, fits.mean(), float(slope))
        ax.set_title(f"Model {model}, {len(cover) * PAPERS_RUNS} runs")
    text = (
        "Runs hold every plate down to length 0.01. As in the paper, ten are pooled and a line "
        "is fitted on [0.01, 0.1]. Our figure is the mean of many such fits, and the verdict "
        "allows for the scatter of one. These are slopes of N(length > x); the density's "
        "exponent is larger by one. Both models end in the same pattern, so their rows measure "
        "one quantity. A plate of several blocks counts once, with its whole length. For ever "
        f"shorter plates the slope tends to {theory.length_exponent():.4f}."
    )
    figures = {"lengths": (canvas.figure_of(axes[0]), "Plate lengths, h(z), with standard errors.")}
    return Section("Plate lengths", text, figures, slope_rows + cover_rows)


def _draw_histogram(
    ax: Axes, counts: Measured, window: tuple[int, int], ours: float, papers: float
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
    x, y = centres[slice(*window)], counts.value[slice(*window)]
    draw_fit(ax, x, y, -ours, f"our fit: slope −{ours:.3f}")
    draw_fit(ax, x, y, -papers, f"the paper's slope −{papers:.3f}", VERMILION, "--")
    ax.set(xscale="log", yscale="log")
    ax.set(xlabel="plate length (sample units)", ylabel="plates per run and bin (20 bins a decade)")
    ax.legend(frameon=False, fontsize=9)


def _lowest_slope(
    options: ReportOptions,
    number: int,
    min_length: float,
    runs: int = DEEP_RUNS,
    **keywords: float | str,
) -> Measured:
    """The limiting slope, from pooled runs' lowest decade.

    A finite depth leaves a bias, which under quadrant exceeds the runs' scatter. So the error
    also holds the change that comes from stopping at twice the length.
    """
    counts = _histograms(options.ensemble(number, runs, min_length=min_length, **keywords))
    window = slope_window(min_length, 1)
    slope = Measured(*jackknife(lambda mean: float(slopes(mean, window)), counts))
    drift = slope.value - float(slopes(counts.mean(axis=0), slope_window(2 * min_length, 1)))
    return Measured(slope.value, float(np.hypot(slope.error, drift)))


def streamed_exponent(
    setting: Setting, events: float, options: ReportOptions, number: int, runs: int = DEEP_RUNS
) -> Measured:
    """The length exponent, from runs that have about this many events in all."""
    pilot = options.ensemble(0, runs, min_length=3e-3, **setting._asdict()).table["events"].sum()
    min_length = float(f"{3e-3 * (pilot / events) ** (1 / solve(setting, ROUGH)):.1g}")
    return _lowest_slope(options, number, min_length, runs, **setting._asdict())


def landscape(options: ReportOptions) -> Section:
    over_both, by_rule = canvas.panels(2, size=(5.6, 4.4))
    deltas = np.geomspace(0.005, 0.45, 10 if options.quick else 18)
    ps = np.linspace(0.1, 0.5, 5 if options.quick else 9)
    half = np.array([[solve(Setting(delta, p, "tile"), ROUGH) for delta in deltas] for p in ps])
    # p and 1 - p are mirror images.
    both = np.append(ps, 1 - ps[-2::-1]), np.vstack([half, half[-2::-1]])
    # Straight lines between the computed points would draw kinks that the exponent does not have.
    fine, fine_ps = np.geomspace(deltas[0], deltas[-1], 200), np.linspace(ps[0], 1 - ps[0], 201)
    smooth = RectBivariateSpline(both[0], np.log(deltas), both[1])(fine_ps, np.log(fine))
    filled = over_both.contourf(fine, fine_ps, smooth, levels=np.arange(0.5, 1.95, 0.1))
    canvas.figure_of(over_both).colorbar(filled, label="length exponent")
    over_both.plot(0.05, 0.5, "*", ms=12, color="white", mec="k", label="the paper's setting")
    over_both.set(xscale="log", xlabel=r"$\delta$", ylabel="$p$", title="Rule tile")
    over_both.legend(loc="upper left", fontsize=9)
    for rule, colour in zip(("tile", "fill", "quadrant"), SERIES, strict=False):
        exponents = [solve(Setting(delta, 0.5, rule), ROUGH) for delta in deltas]
        curve = CubicSpline(np.log(deltas), exponents)(np.log(fine))
        by_rule.semilogx(fine, curve, color=colour, label=rule)
    by_rule.set(xlabel=r"$\delta$", ylabel="length exponent", title="$p$ = 1/2")
    by_rule.legend(frameon=False)

    rows = []
    for number, setting in enumerate(SETTINGS, 10):
        exact = theory.length_exponent(*setting)
        ours = streamed_exponent(setting, options.scaled(8 * 10**8), options, number)
        name = "Deep runs: slope for δ = {}, p = {}, {}".format(*setting)
        rows.append(measured(name, ours, exact))
    text = (
        "The exponent is the order at which the transfer operator on aspect ratios has spectral "
        "radius 1. It is not universal. The table sets it beside deep streamed runs. Their slope "
        "only tends to it, so their error includes the change from stopping at twice the length."
    )
    figures = {"exponent": (canvas.figure_of(by_rule), "The exponent of N(length > x).")}
    return Section("The exponent over δ and p", text, figures, rows)
