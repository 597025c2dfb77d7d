"""Prepare a run: check its keywords, find its plugins and choose its engine."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from nucleation.crystals.texture import USUAL_GRAINS, fibre_orientations, is_fibre
from nucleation.engine_choice import EVENTS_PER_START, SimpyUsage, engine_for, estimated_events
from nucleation.limits import budget_for
from nucleation.version import __version__
from processes.base.errors import InputError, PluginError, check_choice, check_whole
from processes.base.keywords import keywords_of, refuse_unknown
from processes.base.terms import option
from processes.geometries.cells.orientations import (
    could_be_radians,
    is_one_matrix,
    look_like_degrees,
)
from processes.geometries.choice import geometry_of, kind_of
from processes.geometries.habits import MOST_GRAINS, check_habits
from processes.laws.law import SetLaw
from processes.log.record import Record
from processes.parameters import ANGLE_UNITS, STOPS, Parameters
from processes.plugins import settings
from processes.plugins.finding import built_in_name, find_rule, find_scheduler, reference
from processes.running.budget import Progress
from processes.running.forecast import Timing
from processes.schedulers import Model, Scheduler

# A name, a scheduler or its class, or a local law, which returns a wait or a named tuple.
ModelChoice = str | Scheduler | type[Scheduler] | Callable[..., float | tuple]
ENGINES = ("auto", "simpy", "compiled")
logger = logging.getLogger("nucleation")


@dataclass(frozen=True)
class Plan:
    scheduler: Model
    parameters: Parameters
    engine: str
    may_fall_back: bool = False  # to the SimPy engine, if a user's compiled code fails
    unrecorded: tuple[str, ...] = ()  # what the scheduler was made with, and cannot be stored

    @classmethod
    def of(
        cls,
        model: ModelChoice = Parameters.model,
        engine: str = "auto",
        **keywords: Any,
    ) -> "Plan":
        refuse_unknown(keywords, keywords_of(Parameters), "a run")
        if keywords.get("habits") is not None:
            from nucleation.crystals import habits_of

            keywords["habits"] = habits_of(keywords["habits"])
        if is_fibre(fibre := keywords.get("orientations")):
            keywords["grains"] = check_whole(
                "grains", keywords.get("grains") or USUAL_GRAINS, 1, MOST_GRAINS
            )
            keywords["orientations"] = fibre_orientations(str(fibre), keywords["grains"])
        if isinstance(keywords.get("orientations"), str | os.PathLike):
            keywords["orientations"], keywords["angle_unit"] = _orientations_in_file(keywords)
        rule = keywords.pop("rule", None)
        rule = kind_of(keywords).default_rule if rule is None else rule
        parameters = _with_section(Parameters(rule=find_rule(rule), **keywords))
        if all(keywords.get(stop) is None for stop in STOPS):
            _check_default_stop(parameters)
        if parameters.orientations:
            _note_doubtful_angles(parameters)
            _note_doubtful_vectors(keywords)
        scheduler, asked = (
            find_scheduler(model, parameters),
            check_choice("engine", engine, ENGINES),
        )
        local = isinstance(scheduler, SetLaw)
        name = built_in_name(scheduler) or reference(model, model if local else scheduler)
        plan = cls(scheduler, replace(parameters, model=name), "simpy", asked == "auto")
        if parameters.window and not plan.timing:
            raise InputError(
                f"model {name} may look at the whole sample, so a window of it cannot be made "
                "alone: use model A, B, cooling or a local law, or draw a window of the whole run"
            )
        if not (local or built_in_name(scheduler)):
            lost = settings.unrecorded(scheduler, plan.provenance()["scheduler_settings"])
            plan = replace(plan, unrecorded=tuple(lost))
        return plan if asked == "simpy" else plan.compiled_if_possible()

    def compiled_if_possible(self) -> "Plan":
        who = f"model {self.model} with rule {self.parameters.rule}"
        if not self.timing:
            if self.may_fall_back:
                return self
            raise InputError(
                f"engine 'compiled' runs models A and B, cooling and local laws, not {who}: "
                "use engine 'auto' or 'simpy'"
            )
        from processes.jit.internals import NO_COMPILER, warn_no_compiler

        if NO_COMPILER and not self.may_fall_back:
            raise InputError(f"engine 'compiled' cannot run, as {NO_COMPILER}: use engine 'auto'")
        if NO_COMPILER:
            warn_no_compiler()
            return self
        if not (built_in_name(self.scheduler) and isinstance(self.parameters.rule, str)):
            from processes.base.errors import UncompilableError
            from processes.engines.compiled.jobs import job_of

            try:
                job_of(self.scheduler, self.parameters)
            except UncompilableError as error:
                if not self.may_fall_back:
                    raise InputError(
                        f"{who} cannot be compiled ({error}): use engine 'auto'"
                    ) from None
                logger.warning("Running %s on SimPy, as it cannot be compiled: %s", who, error)
                return self
        return replace(self, engine="compiled")

    @property
    def model(self) -> str:
        return self.parameters.model

    @property
    def timing(self) -> Timing:
        """What says when each rectangle fires, if that depends on the rectangle alone."""
        if isinstance(self.scheduler, SetLaw):
            return self.scheduler
        return self.model if built_in_name(self.scheduler) in ("A", "B") else None

    @property
    def steers(self) -> bool:
        """Whether a law sets its own chance of each direction, so that the theory does not hold."""
        return isinstance(self.scheduler, SetLaw) and self.scheduler.steers

    @property
    def countable(self) -> bool:
        """Whether one compiled walk from one rectangle, blind to time, gives the totals."""
        parameters, timing = self.parameters, self.timing
        timed = parameters.max_events or parameters.coverage or parameters.max_time
        timed = timed or (isinstance(timing, SetLaw) and not timing.orders_only)
        plain = isinstance(parameters.rule, str) and parameters.geometry.allows("rule")
        plain = plain and not (parameters.domain or parameters.window)
        return self.engine == "compiled" and plain and not timed

    def with_seed(self, seed: int) -> "Plan":
        return replace(self, parameters=replace(self.parameters, seed=seed))

    def run(
        self, keep_rows: bool, threads: int, progress: Progress, in_sweep: bool = False
    ) -> Record:
        provenance = self.provenance()  # before the scheduler's own state changes
        budget = budget_for(
            self.parameters, self.timing, self.engine, keep_rows, progress, in_sweep
        )
        arguments = self.scheduler, self.parameters, budget, keep_rows
        series = None
        if self.engine == "simpy":
            from processes.engines import simpy_engine

            tally, log, stop, chosen, series = simpy_engine.run(*arguments)
            provenance |= chosen
        else:
            from processes.engines.compiled import engine, kernels

            try:
                tally, log, stop = engine.run(*arguments, threads)
            except kernels.StepError:
                if not self.may_fall_back:
                    raise
                return replace(self, engine="simpy").run(keep_rows, threads, progress, in_sweep)
        return Record({**provenance, "stop": stop}, tally, log, series)

    def run_automatically(self, keep_rows: bool, threads: int, progress: Progress) -> Record:
        """Run a plan that was made for SimPy on the engine that suits its size."""
        plan, events = replace(self, may_fall_back=True), estimated_events(self.parameters)
        if plan.timing and engine_for(events, SimpyUsage.events) == "compiled":
            return plan.compiled_if_possible().run(keep_rows, threads, progress)
        try:
            record = plan.run(keep_rows, threads, progress)
        except PluginError:  # Python refuses to divide by zero, and compiled code does not
            if (compiled := plan.compiled_if_possible()).engine == "simpy":
                raise
            return compiled.run(keep_rows, threads, progress)
        SimpyUsage.events += record.tally.events + EVENTS_PER_START
        return record

    def provenance(self) -> dict[str, Any]:
        return {
            "parameters": self.parameters.stored(),
            "scheduler_settings": settings.recorded(self.scheduler, self.parameters.settings or {}),
            **({"unrecorded": [*self.unrecorded]} if self.unrecorded else {}),
            **({"steered": True} if self.steers else {}),
            "engine": self.engine,
            "version": __version__,
        }


def _orientations_in_file(keywords: Mapping[str, Any]) -> tuple[ArrayLike, str | None]:
    """With their unit."""
    from nucleation.geometry.orientations import read_orientations

    habits, unit = keywords.get("habits"), keywords.get("angle_unit")
    checked = None if habits is None else check_habits("habits", habits)
    return read_orientations(
        keywords["orientations"],
        geometry_of({"habits": checked}).dimension,
        None if unit is None else check_choice("angle_unit", unit, ANGLE_UNITS),
    )


def _note_doubtful_angles(parameters: Parameters) -> None:
    if parameters.angle_unit:
        return
    if is_one_matrix(parameters.orientations, parameters.dimension):
        logger.warning(
            "The orientations look like one rotation matrix, but with grains 3 its rows are taken "
            "as Euler angles: leave grains out for a single crystal."
        )
    elif could_be_radians(parameters.orientations):
        logger.warning(
            "The orientations are taken as degrees, though none exceeds 2π: give "
            f"{option('angle_unit')} as radians if they are, or as degrees to confirm it."
        )


def _note_doubtful_vectors(keywords: Mapping[str, Any]) -> None:
    unit = str(keywords.get("angle_unit")).strip().lower()
    if unit == "rodrigues" and look_like_degrees(keywords["orientations"]):
        logger.warning(
            "The orientations are taken as Rodrigues vectors, but they look like Euler angles in "
            f"degrees, as most exceed 2π: give {option('angle_unit')} as degrees if they are."
        )


def _check_default_stop(parameters: Parameters) -> None:
    if parameters.shortest > parameters.geometry.longest_plate:
        raise InputError(
            f"no plate fits: the default min_length, {parameters.shortest:g}, exceeds the sample, "
            "so give a smaller one in the sample's units, such as "
            f"{parameters.geometry.longest_plate / 100:.1g}"
        )


def _with_section(parameters: Parameters) -> Parameters:
    """A window in three dimensions gets the frame of its plane, as pictures of sections have it."""
    given: Any = parameters.section
    if given is not None and not (parameters.window and parameters.dimension == 3):
        raise InputError("section needs a window, and habits in three dimensions")
    if not parameters.window or parameters.dimension == 2:
        return parameters
    from nucleation.geometry.sections import section_of

    if isinstance(given, Mapping):
        given = given.get("normal"), given.get("offset")
    if isinstance(given, list | tuple) and len(given) == 4:
        given = given[:3], given[3]
    normal, offset = given if isinstance(given, list | tuple) and len(given) == 2 else ("z", given)
    size = [parameters.width, parameters.height, parameters.depth or 1.0]
    frame = section_of(size, normal, offset)
    plane = {
        "normal": normal if normal is None or isinstance(normal, str) else [*map(float, normal)],
        "offset": None if offset is None else float(offset),
    }
    return replace(
        parameters, section=plane | {"origin": frame.origin.tolist(), "axes": frame.axes.tolist()}
    )
