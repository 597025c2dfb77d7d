"""The paper's bounds on the covering, checked on ensembles."""

from typing import Any

import numpy as np

from nucleation import theory
from nucleation.plots import canvas
from nucleation.plots.canvas import SERIES, VERMILION
from nucleation.report.section import GENERATIONS, SIZE, Effort, Section, draw_points, finish
from nucleation.report.table import bounded, compared
from nucleation.run import Run
from nucleation.theorems import covering
from nucleation.theorems.sampling import mean_of, ratio_of

DOUBLINGS, TAIL_STEPS = 10, (4, 8, 11)


def _by_generation(run: Run) -> dict[str, Any]:
    return {
        "area": covering.area_by_generation(run, GENERATIONS),
        "perimeter": covering.perimeter_by_generation(run, GENERATIONS),
    }


def _by_doubling(run: Run) -> dict[str, Any]:
    return {"area": covering.area_by_doubling(run, DOUBLINGS)}


def _by_class(run: Run) -> dict[str, Any]:
    classes = np.ravel([covering.area_by_class(run, step) for step in TAIL_STEPS])
    return {"area": covering.area_by_generation(run, GENERATIONS), "classes": classes}


def convergence(effort: Effort) -> Section:
    bounds, k, n = theory.paper_bounds(), np.arange(GENERATIONS + 1), np.arange(DOUBLINGS + 1)
    a = effort.ensemble(
        2, effort.scaled(2000), measure=_by_generation, model="A", generations=GENERATIONS
    ).table
    b = effort.ensemble(
        3, effort.scaled(1000), measure=_by_doubling, model="B", max_events=2**DOUBLINGS - 1
    ).table
    exact = theory.expected_area(GENERATIONS)
    area_a, area_b, volume, perimeter = canvas.panels(2, 2, SIZE)
    draw_points(area_a, k, mean_of(a["area"]), "ours")
    area_a.plot(k, exact, "k--", linewidth=1, label="exact")
    area_a.plot(k, bounds.c_A**k, color=VERMILION, label="the paper's bound")
    finish(
        area_a,
        yscale="linear",
        xlabel="generation",
        ylabel="untransformed fraction",
        title="Model A",
    )
    draw_points(area_b, 2**n, mean_of(b["area"]), "ours")
    area_b.plot(2**n, bounds.c_B**n, color=VERMILION, label="the paper's bound")
    finish(
        area_b,
        yscale="linear",
        xscale="log",
        xlabel="events + 1",
        ylabel="untransformed fraction",
        title="Model B",
    )
    draw_points(volume, k[1:], mean_of(-np.diff(a["area"])), "ours")
    volume.plot(k[1:], -np.diff(exact), "k--", linewidth=1, label="exact")
    volume.plot(k[1:], bounds.c_A ** k[:-1], color=VERMILION, label="the paper's bound")
    finish(volume, xlabel="generation", ylabel="area added", title="L¹ growth, Model A")
    draw_points(perimeter, k[1:], mean_of(a["perimeter"]), "ours")
    perimeter.plot(k[1:], 2.0 ** k[:-1], color=VERMILION, label="the paper's bound")
    finish(
        perimeter,
        xlabel="generation",
        ylabel="perimeter added / the sample's",
        title="BV growth, Model A",
    )
    plates = theory.expected_plates(GENERATIONS)[-1]
    rows = [
        compared("Model A, 11 generations: plates", 2000, mean_of(a["events"]), plates, None),
        compared("Model A, 11 generations: area left", None, mean_of(a["area"][:, -1]), exact[-1]),
        bounded(
            "Model A: most area kept by a generation (c_A)",
            "≤",
            covering.check_contraction(a["area"], bounds.c_A),
            (exact[1:] / exact[:-1]).max(),
        ),
        bounded(
            "Model B: most area kept by a doubling (c_B)",
            "≤",
            covering.check_contraction(b["area"], bounds.c_B),
        ),
        bounded(
            "Model A: most perimeter added / 2ᵏ", "≤", covering.check_perimeters(a["perimeter"])
        ),
    ]
    text = (
        f"Late generations of Model A each keep {theory.decay_rate():.4f} of the area, where the "
        f"paper proves {bounds.c_A:g}. Its “roughly 2000” plates is the most possible, 2047."
    )
    figures = {
        "convergence": (canvas.figure_of(area_a), "Ensemble means against the paper's bounds.")
    }
    return Section("Convergence", text, figures, rows)


def tails(effort: Effort) -> Section:
    runs = effort.ensemble(
        4,
        effort.scaled(400),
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
    long = j[(j < 0) & (j > -110)]
    by_class.plot(
        long, covering.CLASS_CONSTANT * covering.CLASS_RATIO**long, "k", label="the paper's bound"
    )
    finish(
        by_class,
        xlim=(-110, 35),
        ylim=(1e-9, 200),
        xlabel="class j (aspect ratio 1.1⁻ʲ / δ)",
        ylabel="share of the untransformed area",
    )
    exact, k = theory.expected_area(GENERATIONS, rule="quadrant"), np.arange(1, GENERATIONS + 1)
    draw_points(kept, k, ratio_of(area[:, 1:], area[:, :-1]), "ours")
    kept.plot(k, exact[1:] / exact[:-1], "k--", linewidth=1, label="exact")
    kept.axhline(covering.LEAST_KEPT, color=VERMILION, label="the paper's lower bound")
    finish(
        kept, yscale="linear", ylim=(0.65, 1), xlabel="generation", ylabel="share of the area kept"
    )
    rows = [
        bounded(
            f"Quadrant: area in classes j ≤ {covering.TAIL_CLASS}",
            "≤",
            covering.check_tail(classes),
        ),
        bounded(
            "Quadrant: most area of a class j < 0 / 1.1ʲ", "≤", covering.check_classes(classes)
        ),
        bounded(
            "Quadrant: least area kept by a generation",
            "≥",
            covering.check_lower_bound(area),
            (exact[1:] / exact[:-1]).min(),
        ),
    ]
    text = "Model A under the quadrant rule, with the paper's constants λ = 1.1 and C = 100."
    figures = {"tails": (canvas.figure_of(kept), "Long rectangles hold little of the area.")}
    return Section("Tail estimates", text, figures, rows)
