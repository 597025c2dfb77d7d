"""`calibrate`: from a lab's loops to a material."""

import logging
import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nucleation.crystals import Habits
from nucleation.crystals.alloys import EXAMPLES
from nucleation.cycles.calibrated import Calibration
from nucleation.cycles.fitting import LoopFit
from nucleation.cycles.mean_loop import MeanLoop
from nucleation.cycles.reading import Loop, loops_of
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
    """Fit the material of `cycle` to loops of strain against temperature, each at one load.

    Args:
        sources: Paths, DataFrames, or dicts of temperature, strain and load.
        habits: The alloy, as `simulate` takes it. It needs shape strains.
        delta: A plate's thickness over its length. Loops hardly tell it, so it is not fitted.
        grains: How many; 200 if neither this nor `orientations` is given.
        orientations: Of the grains; random if missing.
        angle_unit: Of the orientations: "degrees", "radians", or "rodrigues" for such vectors.
        load: In MPa, for all loops or for each, if no column has it.
        temperature_column: Its name or number, if it cannot be told.
        strain_column: Likewise.
        load_column: Likewise.
        temperature_unit: Of the sources, if it cannot be told.
        strain_unit: Likewise.
        load_unit: Likewise.
        delimiter: Between a text file's columns, if it cannot be told.
        decimal: A text file's decimal mark.
        header_line: The line that names the columns.
        sheet: The one sheet of a workbook to read. By default, all that hold a loop.
        encoding: Of a text file.
        row_order: "oldest-first" or "newest-first". If it is missing, the rows are taken as
            oldest first, and a loop that runs the wrong way round is refused.
        progress: Whether a long fit shows a progress bar on standard error.

    Returns:
        The material: its `estimates` and `intervals`, `predict`, and the `keywords` for `cycle`.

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
    loops = loops_of(
        sources,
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
    return fit_loops(loops, habits, delta, grains, orientations, angle_unit, progress)


def fit_loops(
    loops: list[Loop],
    habits: Habits = "NiTi",
    delta: float = 0.1,
    grains: int | None = None,
    orientations: ArrayLike | PathLike | None = None,
    angle_unit: str | None = None,
    progress: bool = False,
) -> Calibration:
    if not any(abs(loop.load) >= LEAST_LOAD and np.ptp(loop.strain) for loop in loops):
        raise InputError(
            "without a load the plates' strains cancel: give a loop under load, or check "
            f"{option('load')} and {option('load_unit')}"
        )
    stored = Plan.of(
        engine="simpy",
        habits=habits,
        delta=check_number("delta", delta, 0.001, 0.5, closed=True),
        grains=200 if grains is None and orientations is None else grains,
        orientations=orientations,
        angle_unit=angle_unit,
        seed=0,
    ).parameters.stored()
    mean = MeanLoop(stored)
    with progress_bar(progress, "trials") as report:
        fit = LoopFit(mean, loops, report)
        intervals = fit.intervals()
    undetermined = tuple(name for name, (_, high) in intervals.items() if math.isinf(high))
    names: list[str] = ["habits", "delta", "grains", "orientations"]
    sample = {name: stored[name] for name in names if name in stored}
    sample |= {"angle_unit": "degrees"} if orientations is not None else {}
    sample |= {"habits": habits} if isinstance(habits, str) and habits in EXAMPLES else {}
    notes = tuple(_notes(fit, undetermined))
    for note in notes:
        logger.warning("%s", note)
    return Calibration(loops, fit.estimates, intervals, undetermined, notes, sample, mean)


def _notes(fit: LoopFit, undetermined: tuple[str, ...]) -> Iterator[Note]:
    warn = partial(warning, doubts=["parameters"])
    if undetermined:
        hint = "add a loop at another load" if fit.one_load else "add whole loops at other loads"
        text = f"These loops do not determine {', '.join(undetermined)}: {hint}."
        yield warn("undetermined", text, names=[*undetermined])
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
    if fit.estimates["efficiency"] > 1:
        text = "The efficiency is over 1, more than these plates can give: check habits and units."
        yield warn("efficiency-over-1", text)
    if (share := fit.error / max(np.ptp(loop.strain) for loop in fit.loops)) > POOR_FIT:
        text = f"The fit is poor, with an error of {share:.0%} of the height: do not rely on it."
        yield warn("poor-fit", text, share=float(share))
