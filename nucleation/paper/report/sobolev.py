"""The report's section on regularity: measured thresholds and norms beside the paper's theorems."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from nucleation import mechanics, plots, theory
from nucleation.mechanics.field import Field
from nucleation.paper.checks.sampling import Measured, at_least, late_factor, mean_of, power_of
from nucleation.paper.report.section import (
    DOUBLINGS,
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
from nucleation.plots.drawing.canvas import GREY, VERMILION
from nucleation.regularity.fields import seminorm, seminorm_distances, structure_functions
from nucleation.regularity.result import Regularity, with_error
from nucleation.regularity.spectrum import spectrum_of_twins
from nucleation.run import Run
from nucleation.simulation import simulate
from nucleation.theory.operator import ComputedNumber
from processes.base.streams import draw

SP = {"A": 0.03, "B": 0.003}  # under the paper's theta_A and theta_B
# The theorems compare y_k with y_(k+1) in Model A, and with y_(2k+1) in Model B.
STEPS = {"A": [*range(GENERATIONS + 1)], "B": [2**n - 1 for n in range(DOUBLINGS + 1)]}


def _added(before: Field, after: Field, points: np.ndarray) -> np.ndarray:
    new = after.in_plate(points) & ~before.in_plate(points)
    difference = np.zeros((len(points), 2, 2))
    difference[new] = after.gradient(points[new]) - after.M
    return difference


def increments(run: Run) -> dict[str, ArrayLike]:
    """The seminorm of the change in ∇y from each of the STEPS to the next, at depth 3."""
    model, distances, norms = run.parameters["model"], seminorm_distances(1e-13), []
    fields = [run.deformation(step=min(step, run.n_steps), threads=1) for step in STEPS[model]]
    for n, pair in enumerate(pairwise(fields)):
        (structure,) = structure_functions(
            partial(_added, *pair), distances, [1], 800, run.seed + n
        )
        norms.append(seminorm(structure, SP[model], None)[0])
    return {"seminorms": np.array(norms)}


def _increments_row(options: ReportOptions, model: str, ax: Axes) -> Row:
    bounds, sp, last = theory.paper_bounds(), SP[model], STEPS[model][-1]
    number, stop, kept, step, xlabel, change = {
        "A": (5, "generations", bounds.c_A, "step", "step $k$", "k+1"),
        "B": (8, "max_events", bounds.c_B, "doubling", "doubling $n$, with $k = 2^n - 1$", "2k+1"),
    }[model]
    norms = options.ensemble(
        number, options.scaled(48), measure=increments, model=model, **{stop: last}
    ).table["seminorms"]
    k, mean, factor = np.arange(norms.shape[1]), mean_of(norms), late_factor(norms)
    late, papers = k[len(k) // 2 :], 2**sp * kept ** (1 - sp)
    draw_points(ax, k, mean, f"Model {model}, $s$ = {sp}, $p$ = 1")
    for rate, colour, label in (
        (factor.value, "k", f"fit: factor {with_error(*factor)} a {step}"),
        (papers, VERMILION, f"the paper's factor {papers:.3f}, at an arbitrary height"),
    ):
        level = np.exp(np.log(mean.value[late] / rate**late).mean())
        ax.plot(late, level * rate**late, color=colour, linewidth=1.2, label=label)
    finish(
        ax,
        "upper left",
        yscale="linear",
        ylim=(0, 1.4 * (mean.value + mean.error).max()),  # room for the legend
        xlabel=xlabel,
        ylabel=rf"seminorm of $\nabla y_{{{change}}} - \nabla y_k$",
    )
    return untested(
        f"Model {model}: increments' seminorm, late factor per {step}, sp = {sp}",
        f"{papers:.4f} for its bound",
        factor,
        "the bound has a free constant, and needs sp < θ₀",
    )


def _covering_rows(options: ReportOptions) -> list[Row]:
    """The covering's threshold is the part of each theorem that needs no θ₀."""
    bounds, a = theory.paper_bounds(), theory.length_exponent()
    rows, exact = [], ComputedNumber.of(2 - a, 2 - a + a.error)
    for number, model, theta in ((6, "A", bounds.theta_A), (7, "B", bounds.theta_B)):
        run = simulate(model=model, min_length=5e-4, seed=draw(options.seed, number))
        found = mechanics.regularity(run)
        name = f"Model {model}: threshold in sp of the covering alone (θ_{model})"
        rows.append(
            bounded(name, "≥", at_least(Measured(found.threshold, found.error), theta), exact)
        )
    return rows


def _seminorms(
    options: ReportOptions, field: Field, found: Regularity, orders: Sequence[float]
) -> Measured:
    """The shortest distances are extrapolated, so the errors include that of the threshold."""
    distances, samples = seminorm_distances(found.scales[0]), options.scaled(32_000)
    (structure,) = structure_functions(field.gradient, distances, [1], samples, options.seed)
    (value, error), (higher, _) = (
        np.transpose([seminorm(structure, s, exponent) for s in orders])
        for exponent in (found.threshold, found.threshold - found.error)
    )
    return Measured(value, np.hypot(error, higher - value))


def _spectrum_row(options: ReportOptions, field: Field, ax: Axes) -> Row:
    k, energy = spectrum_of_twins(field, options.scaled(2048), options.seed)
    power = power_of(k, energy)
    draw_points(ax, k, mean_of(energy), "along random chords")
    draw_fit(ax, k, energy.mean(axis=0), -power.value, f"fit: slope −{with_error(*power)}")
    finish(
        ax,
        xscale="log",
        xlabel="wave number (cycles per sample side)",
        ylabel=r"energy of $\nabla y$ per octave",
    )
    return measured("Fourier exponent α, from the spectrum", Measured(4 + power.value, power.error))


def thresholds_and_norms(options: ReportOptions) -> Section:
    field = simulate(seed=options.seed, min_length=1e-3).deformation(tolerance=1e-4)
    found = {
        p: mechanics.regularity(field, p=p, samples=options.scaled(64_000), seed=options.seed)
        for p in (1, 2)
    }
    structure_ax, slope_ax, norm_ax, fourier_ax, *steps_axes = canvas.panels(2, 3, SIZE)
    plots.regularity(found[1], ax=[structure_ax, slope_ax])
    orders = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06]
    norms = _seminorms(options, field, found[1], orders)
    draw_points(norm_ax, orders, norms, "ours, $p$ = 1")
    norm_ax.axvline(found[1].threshold, color=GREY, linestyle="--", label="measured threshold")
    finish(norm_ax, "upper left", yscale="linear", xlabel="$s$", ylabel=r"seminorm of $\nabla y$")
    rows = [
        *_covering_rows(options),
        *(
            untested(
                f"Threshold in sp of ∇y, p = {p}",
                "> 0",
                Measured(each.threshold, each.error),
                "the paper does not state θ₀",
            )
            for p, each in found.items()
        ),
        measured(
            "Fourier exponent α, from the threshold",
            Measured(found[2].fourier_exponent, found[2].fourier_error),
        ),
        _spectrum_row(options, field, fourier_ax),
        measured(
            f"Seminorm of ∇y, s = {orders[2]}, p = 1", Measured(norms.value[2], norms.error[2])
        ),
        *(_increments_row(options, model, ax) for model, ax in zip("AB", steps_axes, strict=True)),
    ]
    text = (
        "The paper's θ_A and θ_B belong to Models A and B, and hold for every p. Its proofs cap "
        "both by θ₀, the threshold of its block, for which it gives no value. So only the "
        "covering's share can be set beside a number. The whole field has a lower threshold, "
        "which our own blocks set: it is the slope for r from 1e-12 to 1e-6 in one run. The "
        "Fourier transform of y falls as |k| to the power −α/2, and α is 4 plus the threshold at "
        "p = 2. The spectrum measures α independently. The bounds on the increments have a free "
        "constant, so no finite number of steps can break them. Each slope's error includes its "
        "drift between scales."
    )
    figures = {
        "regularity": (canvas.figure_of(norm_ax), "The regularity of the deformation gradient.")
    }
    return Section("Regularity", text, figures, rows)
