"""`calibrate`: from a lab's loops to a material."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nucleation.crystals import Habits
from nucleation.crystals.alloys import EXAMPLES
from nucleation.crystals.texture import is_fibre
from nucleation.cycles.calibrated import Calibration
from nucleation.cycles.fitting import LoopFit
from nucleation.cycles.mean_loop import MeanLoop
from nucleation.cycles.mean_pull import MeanPull
from nucleation.cycles.pulls import Pull
from nucleation.cycles.reading import Loop, tests_of
from nucleation.cycles.sources import Sources
from nucleation.experiment.notes import Note, warning
from nucleation.files import PathLike
from nucleation.plan import Plan
from nucleation.progress import progress_bar
from nucleation.signatures import refusing_unknown
from processes.base.errors import InputError, check_number
from processes.base.terms import option

LEAST_LOAD = 0.001  # MPa
EXPANSIONS, SOFTEST = (-5e-6, 4e-5), 1 / 5000  # of a metal, generously: in 1/K, and in 1/MPa
POOR_FIT = 0.1  # an error, over the tallest loop's height
logger = logging.getLogger("nucleation")


@refusing_unknown
def calibrate(
    sources: Sources,
    *,
    habits: Habits = "NiTi",
    delta: float = 0.1,
    grains: int | None = None,
    orientations: ArrayLike | PathLike | None = None,
    angle_unit: str | None = None,
    load: float | str | Sequence[float | str] | None = None,
    temperature: float | str | Sequence[float | str] | None = None,
    area: float | str | None = None,
    temperature_column: str | int | None = None,
    strain_column: str | int | None = None,
    load_column: str | int | None = None,
    temperature_unit: str | None = None,
    strain_unit: str | None = None,
    load_unit: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    row_order: str | None = None,
    progress: bool = False,
) -> Calibration:
    """Fit the material of `cycle` to thermal loops, to pulls, or to both, by least squares.

    A thermal loop is strain against temperature at one load. A pull is stress against strain at one
    temperature.

    Args:
        sources: Files, a folder, DataFrames, or dicts of temperature, strain and load.
        habits: The alloy, as `simulate` takes it. It needs shape strains.
        delta: A plate's thickness over its length. Such tests hardly tell it, so it is not fitted.
        grains: The number of grains; 200 if neither this nor `orientations` is given.
        orientations: The orientation of each grain, or a texture such as "fibre <111> 10". By
            default they are random.
        angle_unit: The unit of the orientations: "degrees", "radians" or "rodrigues".
        load: The stress of a thermal loop, if no column has it: one value, or one for each table.
            A bare number is in `load_unit`, or else in MPa.
        temperature: The temperature of a pull, if no column has it: one value, or one for each
            table. A bare number is in `temperature_unit`, or else in kelvin.
        area: The sample's cross-section in mm², if the load's column is a force.
        temperature_column: The column with the temperature: its heading, or its number from 1.
        strain_column: The column with the strain: its heading, or its number from 1.
        load_column: The column with the stress or force: its heading, or its number from 1.
        temperature_unit: The unit of the temperatures: "C", "K" or "F".
        strain_unit: The unit of the strains: "percent", "fraction" or "microstrain".
        load_unit: The unit of the stress: "MPa", "GPa", "kPa", "Pa", "ksi" or "psi".
        delimiter: What separates the columns of a text file, if that is not recognised.
        decimal: The decimal mark of a text file: "point" or "comma".
        header_line: The line that names the columns, from 1; 0 if there is none.
        sheet: The one sheet of a workbook to read. By default, all that hold a test.
        encoding: The encoding of a text file, such as "cp1251".
        row_order: The order of the rows in time: "oldest-first" or "newest-first". By default they
            are taken as oldest first, and a loop that runs the wrong way round is refused.
        progress: Whether a long fit shows a progress bar on standard error.

    Returns:
        The material: its `estimates` and `intervals`, `predict`, `predict_load`, and the
        `keywords` for `cycle`.

    Raises:
        InputError: If a loop cannot be read, or none is under load.

    Examples:
        A simulated loop stands in for a lab's file. One load does not tell the entropy.

        >>> import nucleation
        >>> sample = {"habits": "steel", "grains": 1, "delta": 0.1, "load": 100}
        >>> curve = nucleation.cycle(ms=300, hysteresis=20, min_length=0.2, seed=1, **sample).curve
        >>> loop = {"temperature": curve["temperature"], "strain": curve["strain"]}
        >>> material = nucleation.calibrate(loop, **sample)
        >>> round(material.estimates["hysteresis"]), "entropy" in material.undetermined
        (20, True)
    """
    loops, pulls = tests_of(
        sources,
        temperature=temperature,
        area=area,
        load=load,
        temperature_column=temperature_column,
        strain_column=strain_column,
        load_column=load_column,
        temperature_unit=temperature_unit,
        strain_unit=strain_unit,
        load_unit=load_unit,
        delimiter=delimiter,
        decimal=decimal,
        header_line=header_line,
        sheet=sheet,
        encoding=encoding,
        row_order=row_order,
    )
    return fit_loops(loops, habits, delta, grains, orientations, angle_unit, progress, pulls)


def fit_loops(
    loops: list[Loop],
    habits: Habits = "NiTi",
    delta: float = 0.1,
    grains: int | None = None,
    orientations: ArrayLike | PathLike | None = None,
    angle_unit: str | None = None,
    progress: bool = False,
    pulls: Sequence[Pull] = (),
) -> Calibration:
    if not pulls and not any(
        abs(loop.load) >= LEAST_LOAD and np.ptp(loop.strain) for loop in loops
    ):
        raise InputError(
            "without a load the plates' strains cancel: give a loop under load, or check "
            f"{option('load')} and {option('load_unit')}"
        )
    stored = Plan.of(
        engine="simpy",
        habits=habits,
        delta=check_number("delta", delta, 0.001, 0.5, closed=True),
        grains=200
        if grains is None and (orientations is None or is_fibre(orientations))
        else grains,
        orientations=orientations,
        angle_unit=angle_unit,
        seed=0,
    ).parameters.stored()
    mean = MeanPull(MeanLoop(stored))
    with progress_bar(progress, "trials") as report:
        fit = LoopFit(mean, loops, pulls, report)
        intervals = fit.intervals()
    if not loops and not any(pull.passes_plateau for pull in pulls):
        # The plateau's full length would come from the model's curvature alone.
        intervals |= dict.fromkeys(("entropy", "selection", "efficiency"), (0.0, math.inf))
    undetermined = tuple(name for name, (_, high) in intervals.items() if math.isinf(high))
    names: list[str] = ["habits", "delta", "grains", "orientations"]
    sample = {name: stored[name] for name in names if name in stored}
    if orientations is not None:
        sample |= (
            {"orientations": orientations} if is_fibre(orientations) else {"angle_unit": "degrees"}
        )
    sample |= {"habits": habits} if isinstance(habits, str) and habits in EXAMPLES else {}
    material = Calibration(
        loops, fit.estimates, intervals, undetermined, (), sample, mean, [*fit.pulls]
    )
    material = replace(material, notes=tuple(_notes(fit, material)))
    for note in material.notes:
        logger.warning("%s", note)
    return material


def _notes(fit: LoopFit, material: Calibration) -> Iterator[Note]:
    warn = partial(warning, doubts=["parameters"])
    if undetermined := material.undetermined:
        hint = "add a loop at another load" if fit.one_load else "add whole loops at other loads"
        if fit.pulls:
            hint = "add pulls at other temperatures, or thermal loops at low loads"
            if not fit.loops and not any(pull.passes_plateau for pull in fit.pulls):
                hint += ". Take one pull beyond the end of its plateau"
            if "hysteresis" in undetermined:
                hint += ". Record the unloading too"
        text = f"These tests do not determine {', '.join(undetermined)}: {hint}."
        yield warn("undetermined", text, names=[*undetermined])
    if fit.estimates["efficiency"] > 1:
        text = (
            "The efficiency is over 1, more than these plates can give: check the habits and the "
            "units, and give a wire's texture as its orientations."
        )
        yield warn("efficiency-over-1", text)
    shares = [
        error / np.abs(pull.load).max()
        for pull, error in zip(fit.pulls, material.pull_errors, strict=True)
    ]
    shares += [material.error / max(np.ptp(loop.strain) for loop in fit.loops)] if fit.loops else []
    if (share := max(shares)) > POOR_FIT:
        text = f"The fit is poor, with an error of {share:.0%} of the height: do not rely on it."
        yield warn("poor-fit", text, share=float(share))
    for pull in fit.pulls:
        if fit.mean.along(fit.estimates, pull.temperature, pull.strain, pull.turns)[1] > 0.1:
            text = (
                f"By this fit, {pull.name} began as martensite. That reorients, and the model's "
                "plates do not: leave it out."
            )
            yield warn("pull-of-martensite", text)
    if fit.loops:
        yield from _on_baseline(fit, warn)


def _on_baseline(fit: LoopFit, warn: Callable[..., Note]) -> Iterator[Note]:
    doubt = "The baseline is unphysical, and may hide a misfit:"
    for phase in ("austenite", "martensite"):
        expansion = fit.estimates[f"{phase}_expansion"]
        if not EXPANSIONS[0] <= expansion <= EXPANSIONS[1]:
            text = f"{doubt} the {phase} expands by {expansion:.2g}/K, and a metal by about 1e-05."
            yield warn("unphysical-expansion", text, phase=phase)
    compliance = fit.estimates["compliance"]
    if not -SOFTEST / 100 <= compliance <= SOFTEST:
        text = f"{doubt} its modulus is {1e-3 / compliance:.3g} GPa. Were the loops zeroed alike?"
        yield warn("unphysical-modulus", text)
