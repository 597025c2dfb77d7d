"""The paper's theorems, checked on ensembles and on the real field."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from nucleation import theory
from nucleation.plots import canvas
from nucleation.plots.canvas import BLUE, GREEN, GREY, SERIES, VERMILION
from nucleation.report.section import Effort, Section
from nucleation.report.table import bounded, compared
from nucleation.run import Run
from nucleation.simulation import simulate
from nucleation.theorems import covering, regularity
from nucleation.theorems.sampling import Measured, at_least, mean_of, ratio_of

GENERATIONS, DOUBLINGS, TAIL_STEPS = 11, 10, (4, 8, 11)
SP = 0.03  # under the paper's theta_A
SIZE = (5.4, 4.2)


def _points(ax: Axes, x: Any, measured: Measured, label: str, colour: str = BLUE) -> None:
    ax.errorbar(x, *measured, fmt="o", ms=4, color=colour, label=label)


def _finish(ax: Axes, **settings: Any) -> None:
    ax.set(**{"yscale": "log", **settings})
    ax.legend(frameon=False, fontsize=9)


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


def increments(run: Run) -> dict[str, Any]:
    """The seminorm of ∇y_{k+1} - ∇y_k for each step k, with blocks of depth 3."""
    fields = [
        run.deformation(step=min(step, run.n_steps), threads=1) for step in range(GENERATIONS + 1)
    ]
    radii, norms = regularity.seminorm_radii(1e-13), []
    for step in range(GENERATIONS):

        def added(points: np.ndarray, step: int = step) -> np.ndarray:
            before, after = fields[step : step + 2]
            new = after.in_plate(points) & ~before.in_plate(points)
            difference = np.zeros((len(points), 2, 2))
            difference[new] = after.gradient(points[new]) - after.M
            return difference

        structure = regularity.structure_function(added, radii, samples=800, seed=run.seed + step)
        norms.append(regularity.seminorm(structure, SP, resolved=True).value)
    return {"seminorms": np.array(norms)}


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
    _points(area_a, k, mean_of(a["area"]), "ours")
    area_a.plot(k, exact, "k--", linewidth=1, label="exact")
    area_a.plot(k, bounds.c_A**k, color=VERMILION, label="the paper's bound")
    _finish(
        area_a,
        yscale="linear",
        xlabel="generation",
        ylabel="untransformed fraction",
        title="Model A",
    )
    _points(area_b, 2**n, mean_of(b["area"]), "ours")
    area_b.plot(2**n, bounds.c_B**n, color=VERMILION, label="the paper's bound")
    _finish(
        area_b,
        yscale="linear",
        xscale="log",
        xlabel="events + 1",
        ylabel="untransformed fraction",
        title="Model B",
    )
    _points(volume, k[1:], mean_of(-np.diff(a["area"])), "ours")
    volume.plot(k[1:], -np.diff(exact), "k--", linewidth=1, label="exact")
    volume.plot(k[1:], bounds.c_A ** k[:-1], color=VERMILION, label="the paper's bound")
    _finish(volume, xlabel="generation", ylabel="area added", title="L¹ growth, Model A")
    _points(perimeter, k[1:], mean_of(a["perimeter"]), "ours")
    perimeter.plot(k[1:], 2.0 ** k[:-1], color=VERMILION, label="the paper's bound")
    _finish(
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
    _finish(
        by_class,
        xlim=(-110, 35),
        ylim=(1e-9, 200),
        xlabel="class j (aspect ratio 1.1⁻ʲ / δ)",
        ylabel="share of the untransformed area",
    )
    exact, k = theory.expected_area(GENERATIONS, rule="quadrant"), np.arange(1, GENERATIONS + 1)
    _points(kept, k, ratio_of(area[:, 1:], area[:, :-1]), "ours")
    kept.plot(k, exact[1:] / exact[:-1], "k--", linewidth=1, label="exact")
    kept.axhline(covering.LEAST_KEPT, color=VERMILION, label="the paper's lower bound")
    _finish(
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


def sobolev(effort: Effort) -> Section:
    bounds, seed = theory.paper_bounds(), effort.seed
    run = simulate(seed=seed, min_length=1e-3)
    field, radii = run.deformation(tolerance=1e-4), regularity.seminorm_radii(1e-12)
    structures = {
        p: regularity.structure_function(field.gradient, radii, p, effort.scaled(32_000), seed)
        for p in (1, 2)
    }
    thresholds = {
        p: regularity.threshold(structure, high=1e-4) for p, structure in structures.items()
    }
    fourier = regularity.spectrum(
        run.deformation(depth=5).gradient, effort.scaled(2**17), seed=seed
    )
    norms = effort.ensemble(
        5, effort.scaled(48), measure=increments, model="A", generations=GENERATIONS
    ).table["seminorms"]

    structure_ax, norm_ax, steps_ax, fourier_ax = canvas.panels(2, 2, SIZE)
    for (p, structure), colour in zip(structures.items(), (BLUE, GREEN), strict=True):
        mean, label = (
            mean_of(structure.batches[:, radii < 0.1]),
            f"p = {p}: slope {thresholds[p].value:.3f}",
        )
        _points(structure_ax, radii[radii < 0.1], mean, label, colour)
    _finish(
        structure_ax,
        xscale="log",
        xlabel="distance r (sample units)",
        ylabel="mean of |∇y(x + r) − ∇y(x)|ᵖ",
    )
    orders = np.linspace(0.01, 0.07, 7)
    _points(
        norm_ax,
        orders,
        Measured(*np.transpose([regularity.seminorm(structures[1], s) for s in orders])),
        "ours, p = 1",
    )
    norm_ax.axvline(bounds.theta_A, color=VERMILION, label="the paper's θ_A")
    norm_ax.axvline(thresholds[1].value, color=GREY, linestyle="--", label="measured threshold")
    _finish(norm_ax, yscale="linear", xlabel="s", ylabel="seminorm of ∇y")
    norm_ax.legend(loc="lower center", bbox_to_anchor=(0.65, 0), frameon=False, fontsize=9)
    k, mean = np.arange(GENERATIONS), mean_of(norms)
    check = regularity.check_increments(norms, SP, bounds.c_A)
    _points(steps_ax, k, mean, f"ours, s = {SP}, p = 1")
    steps_ax.plot(
        k, mean.value.max() * check.bound**k, color=VERMILION, label="the paper's rate of decay"
    )
    _finish(
        steps_ax, yscale="linear", ylim=(0, None), xlabel="step k", ylabel="seminorm of ∇yₖ₊₁ − ∇yₖ"
    )
    _points(
        fourier_ax,
        fourier.radii,
        mean_of(fourier.batches),
        "depth 5: a peak for each level of twins",
    )
    _finish(
        fourier_ax,
        xscale="log",
        xlabel="wave number (cycles per sample side)",
        ylabel="energy of ∇y per octave",
    )
    rows = [
        bounded("Threshold in sp of ∇y, p = 1 (θ_A)", "≥", at_least(thresholds[1], bounds.theta_A)),
        bounded("Threshold in sp of ∇y, p = 2 (θ_B)", "≥", at_least(thresholds[2], bounds.theta_B)),
        compared(f"Seminorm of ∇y, s = {SP}, p = 1", None, regularity.seminorm(structures[1], SP)),
        bounded(f"Increments' seminorm: factor per step, sp = {SP}", "≤", check),
    ]
    text = (
        f"The covering alone would allow sp < {2 - theory.length_exponent():.3f}. The blocks' "
        "interiors set a lower threshold, which depends on our construction; the paper's θ "
        "presume that its own block is at least that regular. Thresholds are slopes for r from "
        "1e-12 to 1e-4 in one run, and their errors are those of sampling it. The spectrum spans "
        "only a few levels of twins, too few to fix a slope."
    )
    figures = {
        "regularity": (canvas.figure_of(norm_ax), "The regularity of the deformation gradient.")
    }
    return Section("Regularity", text, figures, rows)
