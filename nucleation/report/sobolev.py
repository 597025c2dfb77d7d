"""The regularity of the real field, against the paper's theorems."""

from typing import Any

import numpy as np

from nucleation import theory
from nucleation.plots import canvas
from nucleation.plots.canvas import BLUE, GREEN, GREY, VERMILION
from nucleation.report.section import GENERATIONS, SIZE, Effort, Section, draw_points, finish
from nucleation.report.table import bounded, compared
from nucleation.run import Run
from nucleation.simulation import simulate
from nucleation.theorems import regularity
from nucleation.theorems.sampling import Measured, at_least, mean_of

SP = 0.03  # under the paper's theta_A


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


def thresholds_and_norms(effort: Effort) -> Section:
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
        mean = mean_of(structure.batches[:, radii < 0.1])
        label = f"p = {p}: slope {thresholds[p].value:.3f}"
        draw_points(structure_ax, radii[radii < 0.1], mean, label, colour)
    finish(
        structure_ax,
        xscale="log",
        xlabel="distance r (sample units)",
        ylabel="mean of |∇y(x + r) − ∇y(x)|ᵖ",
    )
    orders = np.linspace(0.01, 0.07, 7)
    draw_points(
        norm_ax,
        orders,
        Measured(*np.transpose([regularity.seminorm(structures[1], s) for s in orders])),
        "ours, p = 1",
    )
    norm_ax.axvline(bounds.theta_A, color=VERMILION, label="the paper's θ_A")
    norm_ax.axvline(thresholds[1].value, color=GREY, linestyle="--", label="measured threshold")
    finish(norm_ax, yscale="linear", xlabel="s", ylabel="seminorm of ∇y")
    norm_ax.legend(loc="lower center", bbox_to_anchor=(0.65, 0), frameon=False, fontsize=9)
    k, mean = np.arange(GENERATIONS), mean_of(norms)
    check = regularity.check_increments(norms, SP, bounds.c_A)
    draw_points(steps_ax, k, mean, f"ours, s = {SP}, p = 1")
    steps_ax.plot(
        k, mean.value.max() * check.bound**k, color=VERMILION, label="the paper's rate of decay"
    )
    finish(
        steps_ax, yscale="linear", ylim=(0, None), xlabel="step k", ylabel="seminorm of ∇yₖ₊₁ − ∇yₖ"
    )
    draw_points(
        fourier_ax,
        fourier.radii,
        mean_of(fourier.batches),
        "depth 5: a peak for each level of twins",
    )
    finish(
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
