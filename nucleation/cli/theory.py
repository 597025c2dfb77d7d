"""`nucleation theory`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nucleation.cli import options
from nucleation.cli.headings import OUTPUT, Command
from nucleation.cli.options import NUMBER
from nucleation.files import json_writer
from processes.base.errors import InputError
from processes.base.text import aligned
from processes.parameters import Parameters
from processes.rules import RULES_IN_WORDS

if TYPE_CHECKING:
    import numpy as np

    from nucleation.theory.operator import ComputedNumber

Found = dict[str, "float | str | Sequence[float] | np.ndarray | None"]
Rows = list[tuple[str, str]]


@click.command(
    cls=Command,
    headings={
        "Common options": ["delta", *OUTPUT],
        "The model": ["p", "rule", "habits", "generations"],
        "The delta behind a measured exponent": ["exponent", "error"],
    },
    short_help="Compute exponents, or the delta behind one.",
)
@options.flag_for(Parameters, "delta")
@options.flag_for(Parameters, "p", default=0.5)
@options.flag_for(
    Parameters,
    "rule",
    help=f"{RULES_IN_WORDS}  [default: tile]",
)
@options.flag_for(Parameters, "habits")
@click.option(
    "--generations",
    type=NUMBER,
    help=(
        "The number of generations after which Model A's mean untransformed area is given.  "
        "[default: 11]"
    ),
)
@click.option(
    "--exponent",
    type=NUMBER,
    help=(
        "A measured exponent a of the count of plates, N(length > x) ~ x^-a. The delta that gives "
        "it is printed."
    ),
)
@click.option("--error", type=NUMBER, default=0, help="The standard error of --exponent.")
@options.output_options
def theory(
    delta: float | None,
    p: float,
    rule: str | None,
    habits: int | str | list | None,
    generations: int | None,
    exponent: float | None,
    error: float,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Compute the length exponent (or invert it), Model A's decay and the critical trigger."""
    from nucleation.theory import delta_for_exponent
    from nucleation.theory.exponent import covering_with

    folder = options.claimed(out, "theory", ["theory.json"], overwrite)
    covering = covering_with(p, rule, habits)
    geometry, rule = covering.geometry, str(covering.rule)
    for flag, value in (("--exponent", exponent), ("--generations", generations)):
        if value is not None:
            geometry.require("transfer operator", f"leave out {flag}, as it")
    if not geometry.allows("transfer operator"):
        found, rows = _simulated(0.05 if delta is None else delta, covering)
    elif exponent is not None:
        if delta is not None:
            raise InputError("--exponent asks for the delta, so leave --delta out")
        estimate = delta_for_exponent(exponent, error, p, rule)
        found = {"length_exponent": exponent, "error": error, **asdict(estimate)}
        rows = [("N(length > x) ~ x^-a", f"a = {exponent:g}"), ("implies", estimate.words)]
    elif delta == 0:
        found, rows = _lines(p)
    else:
        generations = 11 if generations is None else generations
        found, rows = _plates(0.05 if delta is None else delta, p, rule, generations)
    content = {"p": p, "rule": rule, **found}
    files = folder.save({"theory.json": json_writer(content)}) if folder else []
    options.present(as_json, content, aligned(rows), files)


def _lines(p: float) -> tuple[Found, Rows]:
    from nucleation.theory import line_count

    lengths = [1, 0.1, 0.01]
    found: Found = {"delta": 0, "lengths": lengths}
    rows = [("mean number of lines at least this long", ", ".join(map(str, lengths)))]
    for direction in ("horizontal", "vertical"):
        found[direction] = counts = [line_count(x, p, direction == "horizontal") for x in lengths]
        rows.append((direction, ", ".join(f"{count:.6g}" for count in counts)))
    return found, rows


def _trigger(trigger: "ComputedNumber") -> tuple[Found, tuple[str, str]]:
    bursts = "above it a burst may never die" if trigger < 1 else "so every burst dies"
    row = "cooling: critical trigger", f"{trigger:.4f} ± {trigger.error:.0e}  ({bursts})"
    return {"critical_trigger": trigger, "critical_trigger_error": trigger.error}, row


def _simulated(delta: float, covering: Parameters) -> tuple[Found, Rows]:
    from nucleation.theory import critical_trigger, length_exponent

    label, dimension = covering.geometry.label, covering.geometry.dimension
    a = length_exponent(delta, habits=covering.habits)
    trigger, trigger_row = _trigger(critical_trigger(delta, habits=covering.habits))
    found: Found = {"delta": delta, "habits": label, "dimension": dimension}
    found |= {"length_exponent": a, "error": a.error, "density_exponent": a + 1}
    rows = [
        ("setting", f"delta {delta:g}, {label} (convex cells: our extension)"),
        (
            "length exponent",
            f"{a:.4f} ± {a.error:.4f}  (of N(length > x); the density's is {a + 1:.4f})",
        ),
        ("untransformed fraction", f"falls as min_length^{dimension - a:.3f}"),
        trigger_row,
    ]
    return found | trigger, rows


def _plates(delta: float, p: float, rule: str, generations: int) -> tuple[Found, Rows]:
    from nucleation import theory

    a, rate = theory.length_exponent(delta, p, rule), theory.decay_rate(delta, p, rule)
    area = theory.expected_area(generations, delta, p, rule)
    plates = theory.expected_plates(generations, delta, p, rule)
    found: Found = {"delta": delta, "length_exponent": a, "error": a.error}
    found |= {"density_exponent": a + 1}
    found |= {"covering_threshold": 2 - a, "decay_rate": rate, "decay_rate_error": rate.error}
    trigger, trigger_row = _trigger(theory.critical_trigger(delta, p, rule))
    found |= trigger
    rows = [
        ("setting", f"delta {delta:g}, p {p:g}, rule {rule}"),
        (
            "length exponent",
            f"{a:.4f} ± {a.error:.0e}  (of N(length > x); the density's is {a + 1:.4f})",
        ),
        (
            "Model A: area left",
            f"{area[-1]:.4g} after {generations:g} generations and {plates[-1]:.4g} plates",
        ),
        ("Model A: decay rate", f"{rate:.4f} ± {rate.error:.0e} per generation"),
        trigger_row,
        ("regularity of the covering", f"sp < {2 - a:.4f}"),
    ]
    curves = {"expected_area": area, "expected_plates": plates}
    if rule == "quadrant":
        return {**found, **curves}, rows
    bounds = asdict(theory.paper_bounds(delta, p, rule))
    rows.append(
        ("the paper's bounds", ", ".join(f"{name} = {value:.4g}" for name, value in bounds.items()))
    )
    rows.append(("", "(it caps both thetas by its blocks' theta_0, which it does not state)"))
    return {**found, **bounds, **curves}, rows
