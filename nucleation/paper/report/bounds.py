"""The report's sections on convergence and tails: the paper's bounds, checked on many runs."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from nucleation import theory
from nucleation.paper.checks import covering
from nucleation.paper.checks.sampling import mean_of, quantile_of, ratio_of
from nucleation.paper.report.section import (
    DOUBLINGS,
    GENERATIONS,
    SIZE,
    ReportOptions,
    Section,
    draw_points,
    finish,
)
from nucleation.paper.report.table import Row, bounded, compared, measured, untested
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import SERIES, VERMILION
from nucleation.run import Run

TAIL_STEPS = (4, 8, 11)
NORMAL_QUARTILES = 1.349  # their distance, in standard deviations


def _by_generation(run: Run) -> dict[str, ArrayLike]:
    return {
        "area": covering.area_by_generation(run, GENERATIONS),
        "perimeter": covering.perimeter_by_generation(run, GENERATIONS),
        "blocks": run.events["copies"].sum(),
    }


def _by_doubling(run: Run) -> dict[str, ArrayLike]:
    return {"area": covering.area_by_doubling(run, DOUBLINGS)}


def _by_class(run: Run) -> dict[str, ArrayLike]:
    classes = np.ravel([covering.area_by_class(run, step) for step in TAIL_STEPS])
    return {"area": covering.area_by_generation(run, GENERATIONS), "classes": classes}


def _block_rows(blocks: np.ndarray) -> list[Row]:
    """The count is heavy-tailed, so quartiles stand in for its mean and scatter."""
    low, median, high = (quantile_of(blocks, share) for share in (0.25, 0.5, 0.75))
    name = f"Model A, {GENERATIONS} generations: blocks"
    return [
        measured(f"{name}, lower quartile", low),
        compared(f"{name}, median", "2000", median, (high.value - low.value) / NORMAL_QUARTILES),
        measured(f"{name}, upper quartile", high),
    ]


def _draw_late_rate(ax: Axes, x: np.ndarray, samples: np.ndarray, step: str) -> None:
    """The last step's factor, as in the table, continued back over the later steps."""
    mean, back = samples.mean(axis=0), np.arange(-(len(x) // 2), 1)
    rate = mean[-1] / mean[-2]
    label = f"late factor: {rate:.3f} {step}"
    ax.plot(x[back - 1], mean[-1] * rate**back, "k", linewidth=1.2, label=label)


def convergence(options: ReportOptions) -> Section:
    bounds, k, n = theory.paper_bounds(), np.arange(GENERATIONS + 1), np.arange(DOUBLINGS + 1)
    a = options.ensemble(
        2, options.scaled(2000), measure=_by_generation, model="A", generations=GENERATIONS
    ).table
    b = options.ensemble(
        3, options.scaled(1000), measure=_by_doubling, model="B", max_events=2**DOUBLINGS - 1
    ).table
    exact = theory.expected_area(GENERATIONS)
    area_a, area_b, volume, perimeter = canvas.panels(2, 2, SIZE)
    draw_points(area_a, k, mean_of(a["area"]), "ours")
    area_a.plot(k, exact, "k--", linewidth=1, label="exact")
    area_a.plot(k, bounds.c_A**k, color=VERMILION, label="the paper's bound, $c_A^k$")
    finish(
        area_a,
        yscale="linear",
        xlabel="generation $k$",
        ylabel="untransformed fraction",
        title="Model A",
    )
    draw_points(area_b, 2**n, mean_of(b["area"]), "ours")
    area_b.plot(2**n, bounds.c_B**n, color=VERMILION, label="the paper's bound, $c_B^n$")
    _draw_late_rate(area_b, 2**n, b["area"], "a doubling")
    finish(
        area_b,
        yscale="linear",
        xscale="log",
        xlabel="events + 1 = $2^n$",
        ylabel="untransformed fraction",
        title="Model B",
    )
    draw_points(volume, k[1:], mean_of(-np.diff(a["area"])), "ours")
    volume.plot(k[1:], -np.diff(exact), "k--", linewidth=1, label="exact")
    volume.plot(
        k[1:], bounds.c_A ** k[:-1], color=VERMILION, label="the paper's bound, $c_A^{k-1}$"
    )
    finish(volume, xlabel="generation $k$", ylabel="area added", title="$L^1$ growth, Model A")
    draw_points(perimeter, k[1:], mean_of(a["perimeter"]), "ours")
    perimeter.plot(k[1:], 2.0 ** k[:-1], color=VERMILION, label="the paper's bound, $2^{k-1}$")
    _draw_late_rate(perimeter, k[1:], a["perimeter"], "a generation")
    finish(
        perimeter,
        xlabel="generation $k$",
        ylabel="perimeter added / the sample's",
        title="BV growth, Model A",
    )
    plates, perimeters = theory.expected_plates(GENERATIONS)[-1], a["perimeter"]
    rows = [
        *_block_rows(a["blocks"]),
        measured("Model A, 11 generations: plates", mean_of(a["events"]), plates),
        measured("Model A, 11 generations: area left", mean_of(a["area"][:, -1]), exact[-1]),
        bounded(
            "Model A: area kept by generation 11 (c_A)",
            "≤",
            covering.check_contraction(a["area"], bounds.c_A),
            exact[-1] / exact[-2],
            per_step=True,
        ),
        bounded(
            "Model B: area kept from event 511 to 1023 (c_B)",
            "≤",
            covering.check_contraction(b["area"], bounds.c_B),
            per_step=True,
        ),
        bounded(
            "Model A: perimeter added by generation 11 / 2¹⁰",
            "≤",
            covering.check_perimeters(perimeters),
        ),
        untested(
            "Model A: perimeter added, generation 11 over 10",
            "2 for its bound",
            ratio_of(perimeters[:, -1], perimeters[:, -2]),
            "the paper bounds the amount, not its growth",
        ),
    ]
    text = (
        "The paper's “roughly 2000” counts the blocks of one run, and a plate can hold many. "
        f"{np.mean(a['blocks'] >= 2000):.0%} of our runs have at least that many. Each bound is "
        "checked at every step, and the table shows the last. (The first comes nearest, but is "
        "only the first plate, which covers δ.) In the limit a generation of Model A keeps "
        f"{theory.decay_rate():.4f} of the area, where the paper proves at most c_A = "
        f"{bounds.c_A:g}."
    )
    figures = {
        "convergence": (canvas.figure_of(area_a), "Ensemble means against the paper's bounds.")
    }
    return Section("Convergence", text, figures, rows)


def tails(options: ReportOptions) -> Section:
    runs = options.ensemble(
        4,
        options.scaled(400),
        measure=_by_class,
        model="A",
        rule="quadrant",
        generations=GENERATIONS,
    ).table
    area, j = runs["area"], covering.CLASSES
    classes = runs["classes"].reshape(len(area), len(TAIL_STEPS), -1)
    by_class, kept = canvas.panels(2, size=SIZE)
    shares = ratio_of(classes, classes.sum(-1, keepdims=True)).value
    for step, share, colour in zip(TAIL_STEPS, shares, SERIES, strict=False):
        seen = (share > 0) & (j > j[0])
        by_class.plot(j[seen], share[seen], ".", ms=4, color=colour, label=f"generation {step}")
    long = j[j <= covering.TAIL_CLASS]
    by_class.plot(
        long,
        covering.CLASS_CONSTANT * covering.CLASS_RATIO**long,
        "k",
        label=r"the paper's bound, $j \leq J_1$",
    )
    finish(
        by_class,
        legend="lower right",
        xlim=(-130, 35),
        ylim=(1e-14, 1),
        xlabel=r"class $j$ (aspect ratio $1.1^{-j}/\delta$)",
        ylabel="share of the untransformed area",
    )
    exact, k = theory.expected_area(GENERATIONS, rule="quadrant"), np.arange(1, GENERATIONS + 1)
    draw_points(kept, k, ratio_of(area[:, 1:], area[:, :-1]), "ours")
    kept.plot(k, exact[1:] / exact[:-1], "k--", linewidth=1, label="exact")
    kept.axhline(covering.LEAST_KEPT, color=VERMILION, label="the paper's lower bound")
    finish(
        kept,
        yscale="linear",
        ylim=(0.65, 1),
        xlabel="generation $k$",
        ylabel="share of the area kept",
    )
    rows = [
        bounded(
            f"Quadrant: area in classes j ≤ {covering.TAIL_CLASS}",
            "≤",
            covering.check_tail(classes),
        ),
        bounded(
            f"Quadrant: most area of a class j ≤ {covering.TAIL_CLASS}, over 1.1ʲ",
            "≤",
            covering.check_classes(classes),
        ),
        bounded(
            "Quadrant: least area kept by a generation",
            "≥",
            covering.check_lower_bound(area),
            (exact[1:] / exact[:-1]).min(),
            per_step=True,
        ),
    ]
    text = (
        "Model A under the quadrant rule, with the paper's constants λ = 1.1 and C = 100. It "
        "claims its tail estimates only from a class J₁ down, and these constants allow J₁ = "
        f"{covering.TAIL_CLASS} at most. Few rectangles are that long, so their area is known only "
        "roughly."
    )
    figures = {"tails": (canvas.figure_of(kept), "Long rectangles hold little of the area.")}
    return Section("Tail estimates", text, figures, rows)
