"""The regularity of the real field, against the paper's theorems."""

import numpy as np
from numpy.typing import ArrayLike

from nucleation import theory
from nucleation.paper.checks import regularity
from nucleation.paper.checks.sampling import Measured, at_least, mean_of
from nucleation.paper.report.exponents import lowest_slope
from nucleation.paper.report.section import (
    GENERATIONS,
    SIZE,
    ReportOptions,
    Section,
    draw_fit,
    draw_points,
    finish,
)
from nucleation.paper.report.table import Row, bounded, measured, untested
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import BLUE, GREEN, GREY, VERMILION
from nucleation.run import Run
from nucleation.simulation import simulate
from nucleation.theory.operator import ComputedNumber

SP = 0.03  # under the paper's theta_A
LONGEST_FITTED = 1e-4  # of the distances that give a threshold


def increments(run: Run) -> dict[str, ArrayLike]:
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


def _covering_rows(options: ReportOptions) -> list[Row]:
    """Up to which sp the paper's sum of Per(B)^sp |B|^(1 - sp) over the plates converges.

    That is 2 less the length exponent. It is the part of each theorem that needs no θ₀.
    """
    bounds, a = theory.paper_bounds(), theory.length_exponent()
    rows, exact = [], ComputedNumber.of(2 - a, 2 - a + a.error)
    for number, model, theta in ((6, "A", bounds.theta_A), (7, "B", bounds.theta_B)):
        slope = lowest_slope(options, number, 2e-3, model=model)
        check = at_least(Measured(2 - slope.value, slope.error), theta)
        name = f"Model {model}: threshold in sp of the covering alone (θ_{model})"
        rows.append(bounded(name, "≥", check, exact))
    return rows


def thresholds_and_norms(options: ReportOptions) -> Section:
    bounds, seed = theory.paper_bounds(), options.seed
    run = simulate(seed=seed, min_length=1e-3)
    field, radii = run.deformation(tolerance=1e-4), regularity.seminorm_radii(1e-12)
    structures = {
        p: regularity.structure_function(field.gradient, radii, p, options.scaled(32_000), seed)
        for p in (1, 2)
    }
    thresholds = {
        p: regularity.threshold(structure, high=LONGEST_FITTED)
        for p, structure in structures.items()
    }
    fourier = regularity.spectrum(
        run.deformation(depth=5).gradient, options.scaled(2**17), seed=seed
    )
    norms = options.ensemble(
        5, options.scaled(48), measure=increments, model="A", generations=GENERATIONS
    ).table["seminorms"]

    structure_ax, norm_ax, steps_ax, fourier_ax = canvas.panels(2, 2, SIZE)
    for (p, structure), colour in zip(structures.items(), (BLUE, GREEN), strict=True):
        mean = mean_of(structure.batches[:, radii < 0.1])
        draw_points(structure_ax, radii[radii < 0.1], mean, f"$p$ = {p}", colour)
        used, slope = radii <= LONGEST_FITTED, thresholds[p].value
        fitted = structure.batches[:, used].mean(axis=0)
        draw_fit(
            structure_ax,
            radii[used],
            fitted,
            slope,
            f"fit for $p$ = {p}: slope {slope:.3f}",
            style="-" * p,
        )
    finish(
        structure_ax,
        xscale="log",
        xlabel="distance $r$ (sample units)",
        ylabel=r"mean of $|\nabla y(x + r) - \nabla y(x)|^p$",
    )
    orders = np.linspace(0.01, 0.07, 7)
    draw_points(
        norm_ax,
        orders,
        Measured(*np.transpose([regularity.seminorm(structures[1], s) for s in orders])),
        "ours, $p$ = 1",
    )
    norm_ax.axvline(thresholds[1].value, color=GREY, linestyle="--", label="measured threshold")
    finish(norm_ax, "upper left", yscale="linear", xlabel="$s$", ylabel=r"seminorm of $\nabla y$")
    k, mean, factor = np.arange(GENERATIONS), mean_of(norms), regularity.late_factor(norms)
    late, papers_factor = k[GENERATIONS // 2 :], 2**SP * bounds.c_A ** (1 - SP)
    draw_points(steps_ax, k, mean, f"Model A, $s$ = {SP}, $p$ = 1")
    for rate, colour, label in (
        (factor.value, "k", f"fit: factor {factor.value:.3f} a step"),
        (
            papers_factor,
            VERMILION,
            f"the paper's factor {papers_factor:.3f}, at an arbitrary height",
        ),
    ):
        level = np.exp(np.log(mean.value[late] / rate**late).mean())
        steps_ax.plot(late, level * rate**late, color=colour, linewidth=1.2, label=label)
    finish(
        steps_ax,
        "upper left",
        yscale="linear",
        ylim=(0, 1.4 * (mean.value + mean.error).max()),  # room for the legend
        xlabel="step $k$",
        ylabel=r"seminorm of $\nabla y_{k+1} - \nabla y_k$",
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
        ylabel=r"energy of $\nabla y$ per octave",
    )
    rows = [
        *_covering_rows(options),
        *(
            untested(f"Threshold in sp of ∇y, p = {p}", "> 0", found, "the paper does not state θ₀")
            for p, found in thresholds.items()
        ),
        measured(f"Seminorm of ∇y, s = {SP}, p = 1", regularity.seminorm(structures[1], SP)),
        untested(
            f"Model A: increments' seminorm, late factor per step, sp = {SP}",
            f"{papers_factor:.4f} for its bound",
            factor,
            "the bound has a free constant, and needs sp < θ₀",
        ),
    ]
    text = (
        "The paper's θ_A and θ_B belong to Models A and B, and hold for every p. Its proofs cap "
        "both by θ₀, the threshold of its block, for which it gives no value. So only the "
        "covering's share can be set beside a number. The whole field has a lower threshold, "
        "which our own blocks set: it is the slope for r from 1e-12 to 1e-4 in one run, with the "
        "error of sampling it. The bound on the increments has a free constant, so no finite "
        "number of steps can break it. The spectrum spans too few levels of twins to fix a slope."
    )
    figures = {
        "regularity": (canvas.figure_of(norm_ax), "The regularity of the deformation gradient.")
    }
    return Section("Regularity", text, figures, rows)
