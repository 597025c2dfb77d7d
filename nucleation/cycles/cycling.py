"""`cycle`: from keywords to a `Cycle`."""

import inspect
import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.crystals import Habits, habits_of
from nucleation.cycles.conditions import EXAMPLE_MODULUS, EXAMPLE_MS, SAMPLE, Conditions, Hysteresis
from nucleation.cycles.cycle_warnings import shifts_of
from nucleation.cycles.driving_force import LoadResponse
from nucleation.cycles.fillings import Filling, fillings_along
from nucleation.cycles.grains import Grains
from nucleation.cycles.path import drive_of, keywords_of_drive, steps_of
from nucleation.cycles.result import Cycle
from nucleation.cycles.thresholds import Thresholds
from nucleation.experiment.drive import Drive
from nucleation.files import PathLike
from nucleation.plan import ModelChoice, Plan
from nucleation.run import Run
from nucleation.signatures import refusing_unknown
from nucleation.simulation import simulate
from processes.base.errors import InputError, PluginError
from processes.base.keywords import keywords_of
from processes.base.table import Table
from processes.geometries.habits import check_habits, dimension_of
from processes.parameters import STOPS, new_seed
from processes.plugins.finding import imported
from processes.rules import Rule

EXAMPLE_SAMPLE = {"habits": "NiTi", "grains": 20}
SOLID_MIN_LENGTH = 0.05  # a run's default would make millions of plates, and the same curves
NEEDS_STRAINS = "a load works on shape strains: give an alloy as habits, such as NiTi"
logger = logging.getLogger("nucleation")


@refusing_unknown
def cycle(
    *,
    temperatures: ArrayLike | None = None,
    rate: float | str = 5.0,
    load: float | str = 0.0,
    loads: ArrayLike | None = None,
    strains: ArrayLike | None = None,
    load_rate: float | str = 1.0,
    strain_rate: float | str = 1e-4,
    drive: Drive | None = None,
    modulus: float | str | None = None,
    ms: float | str | None = None,
    scale: float | str = 1.1,
    hysteresis: float | str | Hysteresis = 31.0,
    scatter: float | str = 0.0,
    entropy: float = 0.25,
    selection: float | str = 2.8,
    efficiency: float = 0.42,
    trigger: float = 0.0,
    run: Run | None = None,
    model: ModelChoice = "B",
    delta: float = 0.05,
    p: float = 0.5,
    rule: str | Rule | None = None,
    seed: int | None = None,
    width: float = 1.0,
    height: float = 1.0,
    min_length: float | None = None,
    max_events: float | None = None,
    generations: int | None = None,
    max_time: float | None = None,
    coverage: float | None = None,
    domain: ArrayLike | None = None,
    habits: Habits | None = None,
    grains: int | None = None,
    orientations: ArrayLike | PathLike | None = None,
    angle_unit: str | None = None,
    depth: float | None = None,
    settings: Mapping[str, Any] | None = None,
    engine: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> Cycle:
    """Cool, heat or pull a sample. This is a Preisach model, and is ours, not the paper's.

    Each plate is a switch. One that the run makes at time τ, in sites per mean grain, forms at the
    temperature `ms + shift - scale * ln τ`, where the load sets its grain's shift. It vanishes
    `hysteresis` higher, but not before the plates that formed against it. A value with a unit may
    be given as text, such as "27C", "20ksi" or "4%".

    Args:
        temperatures: The temperature at each turning point, in kelvin; or one constant value for a
            pull. By default one whole loop.
        rate: The rate of cooling and heating, in K/min. It sets only the times.
        load: A constant stress along x, in MPa; negative for compression. It needs shape strains.
        loads: The stress at each turning point, in MPa, for a pull under load control.
        strains: The total strain at each turning point, as a fraction, for a pull under strain
            control. It needs `modulus`.
        load_rate: The rate of loading under load control, in MPa/s. It sets only the times.
        strain_rate: The rate of straining under strain control, per second. It sets only the times.
        drive: A `Drive`, such as a recording's `hits.drive`, in place of the keywords above.
        modulus: Young's modulus of both phases, in MPa.
        ms: The martensite start temperature, in kelvin, at which an unloaded grain has one potent
            nucleation site. If it is missing, an example runs: 454 K, in 20 grains with NiTi's
            habits unless you describe a sample.
        scale: The cooling, in K, that multiplies the number of potent sites by e.
        hysteresis: How many K above its forming a free plate vanishes. Or a function, or
            "file.py:function", which takes `run.events` and gives that for each plate.
        scatter: Each plate's hysteresis differs from the mean by up to this, in K.
        entropy: The entropy of the transformation per volume, in MPa/K.
        selection: The work of the load, in MPa, that makes a variant e times likelier.
        efficiency: The fraction of the plates' strain that the sample shows.
        trigger: The probability that a plate forms at the same instant as its parent.
        run: A run whose plates are used, in place of all the keywords below.
        model: The scheduler. It and the rest are as `simulate` takes them. Pieces that it pins
            stay austenite, and plates beyond the stop follow Model B.
        delta: A plate's thickness over its length.
        p: The probability that a plate is horizontal, on rectangles.
        rule: How a plate is placed, on rectangles.
        seed: Drawn and recorded if missing.
        width: The sample's width.
        height: The sample's height.
        min_length: A stop: the shortest plate that is an event. Finer ones count in the curves by
            their mean. If no stop is given it is 0.01, or 0.05 in three dimensions.
        max_events: A stop: after this many plates.
        generations: A stop: after this many generations.
        max_time: A stop: at this time of the run.
        coverage: A stop: once the plates cover this fraction.
        domain: A sample of several rectangles.
        habits: An alloy, or other directions of plates in convex cells.
        grains: The number of Voronoi grains.
        orientations: The orientation of each grain, as `simulate` takes them. By default random.
        angle_unit: The unit of the orientations: "degrees", "radians", or "rodrigues".
        depth: The sample's depth, in three dimensions.
        settings: The scheduler's own parameters, by name.
        engine: "auto", "simpy" or "compiled".
        threads: How many the compiled engine uses.
        progress: Show a bar on long runs.

    Returns:
        The cycle: its signed `events`, its `curve`, and its plates as a `run`.

    Raises:
        InputError: If a keyword is unknown or out of range, or the cycle would be too large.

    Examples:
        >>> import nucleation
        >>> loop = nucleation.cycle(temperatures=[350, 250, 350], ms=300, hysteresis=20, seed=1)
        >>> int(loop.events["sign"].sum()), float(loop.curve["fraction"][-1])
        (0, 0.0)
    """
    given, defaults = locals(), inspect.signature(cycle).parameters
    keywords = {name: given[name] for name in keywords_of(Conditions)}
    if drive is not None:
        from_drive = keywords_of_drive(drive, has_temperature=temperatures is not None)
        if loads is not None or strains is not None or load and from_drive.keys() & {"load"}:
            raise InputError("the drive gives the load or the strain: leave out your own")
        keywords |= from_drive
    if ms is None and keywords["strains"] is not None:
        keywords["modulus"] = modulus or EXAMPLE_MODULUS
    conditions = Conditions(**keywords)
    pulled = bool(conditions.loads or conditions.strains)
    if not callable(function := _found(conditions.hysteresis)):
        _check_scatter(conditions.scatter, function)
    sample = {name: given[name] for name in SAMPLE if _differs(given[name], defaults[name].default)}
    if run is not None and sample:
        raise InputError(f"run already has its plates: leave out {', '.join(sample)}")
    if ms is None:
        conditions = replace(conditions, ms=EXAMPLE_MS)
        if (
            run is None
            and habits is None
            and (conditions.load or pulled or set(sample) <= {"seed"})
        ):
            sample = EXAMPLE_SAMPLE | sample
        _note_example(conditions, sample.get("habits") if habits is None else None)
    if run is None:
        sample = {"seed": new_seed()} | _completed(sample, pulled or bool(conditions.load))
    else:
        _check_run(run, pulled or bool(conditions.load))
    means = []

    def fill(load: float) -> Filling:
        stress: dict[str, Any] = {"stress": conditions.stress_at(load)} if load else {}
        made = run or simulate(**sample | stress, engine=engine, threads=threads, progress=progress)
        _check_run(made, bool(load))
        gaps = _hysteresis_of(made.events, function)
        _check_scatter(conditions.scatter, gaps.min())
        thresholds = Thresholds(made.record, conditions, shifts_of(made, conditions, load), gaps)
        plates = thresholds.plates()
        means.append(float(np.average(gaps, weights=plates["share"])))
        # Under a constant load all grains move together, so a piece's grain is not needed.
        fine = {name: each for name, each in thresholds.fine().items() if pulled or name != "grain"}
        return Filling(made, plates, Table(fine), load)

    if pulled:
        stored = run.parameters if run else Plan.of(engine="simpy", **sample).parameters.stored()
        steps = steps_of(drive_of(conditions), conditions.controlled)
        fillings = fillings_along(conditions, steps, LoadResponse(Grains.of(stored)), fill)
    else:
        fillings = [(0, fill(conditions.load))]
    first, name = fillings[0][1], None
    if callable(function):
        name = hysteresis if isinstance(hysteresis, str) else getattr(function, "__name__", "given")
        conditions = replace(conditions, hysteresis=means[0])
    if conditions.temperatures is None:
        conditions = replace(conditions, temperatures=_whole_loop(first.switches))
    loop = Cycle(first.run, conditions, first.plates, first.fine, name, fillings)
    for note in loop.warnings:
        logger.warning("%s", note)
    return loop


def _found(hysteresis: float | str | Hysteresis) -> float | Hysteresis:
    if not isinstance(hysteresis, str):
        return hysteresis
    if not callable(function := imported(hysteresis)):
        raise InputError(f"hysteresis {hysteresis} must be a function of the plates")
    return function


def _differs(value: object, default: object) -> bool:
    return value is not default and not (isinstance(value, str | float | int) and value == default)


def _completed(sample: dict[str, Any], loaded: bool) -> dict[str, Any]:
    """The keywords of the run, but for its stress."""
    habits = sample.get("habits")
    if habits is not None:
        habits = check_habits("habits", habits_of(habits))
        sample = sample | {"habits": habits}
    if dimension_of(habits) == 3 and not sample.keys() & set(STOPS):
        sides = (sample.get(side, 1.0) for side in ("width", "height", "depth"))
        longest = max((side for side in sides if isinstance(side, int | float)), default=1.0)
        sample = sample | {"min_length": SOLID_MIN_LENGTH * longest}
    if loaded and not (isinstance(habits, dict) and "shape_strains" in habits):
        raise InputError(NEEDS_STRAINS)
    return sample


def _check_run(run: Run, loaded: bool) -> None:
    if not isinstance(run, Run):
        raise InputError(f"run must be what simulate or load returns, not a {type(run).__name__}")
    run.record.require_whole("a cycle")
    if not len(run.events) or not run.covered_fraction:
        raise InputError("a cycle needs plates with a volume: give a finer stop, and delta above 0")
    if loaded and run.record.geometry.crystal.shape_strains is None:
        raise InputError(NEEDS_STRAINS)


def _check_scatter(scatter: float, hysteresis: float) -> None:
    if scatter > hysteresis:
        raise InputError(
            f"scatter {scatter:g} K exceeds the hysteresis, {hysteresis:g} K, so a plate would "
            "vanish below where it forms: give less scatter"
        )


def _hysteresis_of(plates: Table, given: float | Hysteresis) -> np.ndarray:
    if not callable(given):
        return np.full(len(plates), given)
    try:
        gaps = np.broadcast_to(np.asarray(given(plates), float), len(plates))
    except Exception as error:
        raise PluginError(
            "hysteresis must take the table of plates and return a number for each, but "
            f"{type(error).__name__}: {error}"
        ) from error
    if not ((gaps >= 0) & (gaps <= 1000)).all():
        raise PluginError(
            f"hysteresis must return from 0 to 1000 K, not from {gaps.min():g} to {gaps.max():g}"
        )
    return gaps


def _whole_loop(both: Table) -> list[float]:
    """From austenite to 99% of martensite and back, in round numbers."""
    cold = np.quantile(both["form"], 0.01, weights=both["share"], method="inverted_cdf")
    hot = 10 * np.ceil(both["vanish"].max() / 10 + 0.5)
    return [hot, max(10 * np.floor(cold / 10 - 0.5), 1.0), hot]


def _note_example(conditions: Conditions, habits: str | None) -> None:
    stated = {name: getattr(conditions, name) for name in keywords_of(Conditions, "material")}
    logger.warning(
        "No ms was given, so this is an example, and no measured alloy: %s%s (in K and MPa).",
        f"habits {habits}, " if habits else "",
        ", ".join(f"{name} {x:g}" for name, x in stated.items() if x and isinstance(x, float)),
    )
