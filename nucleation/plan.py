"""A run that is ready to start: keywords checked, plugins found, the engine chosen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nucleation.limits import budget_for
from nucleation.version import __version__
from processes.errors import InputError, check_choice
from processes.keywords import keywords_of, refuse_unknown
from processes.parameters import Parameters
from processes.record import Record
from processes.runtime.budget import Progress
from processes.runtime.plugins import find_rule, find_scheduler, reference
from processes.schedulers import SCHEDULERS, Scheduler

ENGINES = ("auto", "simpy", "compiled")


@dataclass(frozen=True)
class Plan:
    scheduler: Scheduler
    parameters: Parameters
    engine: str

    @classmethod
    def of(
        cls,
        model: Any = Parameters.model,
        rule: Any = Parameters.rule,
        engine: str = "auto",
        **keywords: Any,
    ) -> "Plan":
        refuse_unknown(keywords, keywords_of(Parameters), "a run")
        parameters = Parameters(rule=find_rule(rule), **keywords)
        scheduler = find_scheduler(model)
        names = [name for name, kind in SCHEDULERS.items() if type(scheduler) is kind]
        model = names[0] if names else reference(model, scheduler)
        compilable = model in ("A", "B") and isinstance(parameters.rule, str)
        engine = check_choice("engine", engine, ENGINES)
        if engine == "compiled" and not compilable:
            raise InputError(
                f"engine 'compiled' runs models A and B under the built-in rules, not "
                f"model {model} with rule {parameters.rule}: use engine 'auto' or 'simpy'"
            )
        if engine == "auto":
            engine = "compiled" if compilable else "simpy"
        return cls(scheduler, replace(parameters, model=model), engine)

    @property
    def model(self) -> str:
        return self.parameters.model

    @property
    def built_in(self) -> str | None:
        """The model, if it is one whose clock is known."""
        return self.model if self.model in ("A", "B") else None

    @property
    def countable(self) -> bool:
        """Whether one compiled walk, blind to time, gives the totals."""
        timed = self.parameters.max_events or self.parameters.coverage or self.parameters.max_time
        return self.engine == "compiled" and not timed

    def with_seed(self, seed: int) -> "Plan":
        return replace(self, parameters=replace(self.parameters, seed=seed))

    def run(
        self, keep_rows: bool, threads: int, progress: Progress, in_sweep: bool = False
    ) -> Record:
        provenance = self.provenance()  # before the scheduler's own state changes
        budget = budget_for(
            self.parameters, self.built_in, self.engine, keep_rows, progress, in_sweep
        )
        if self.engine == "compiled":
            from processes.compiled import engine

            tally, log, stop = engine.run(self.model, self.parameters, budget, keep_rows, threads)
        else:
            from processes import simpy_engine

            tally, log, stop = simpy_engine.run(self.scheduler, self.parameters, budget, keep_rows)
        return Record({**provenance, "stop": stop}, tally, log)

    def provenance(self) -> dict[str, Any]:
        attributes: Mapping[str, object] = getattr(self.scheduler, "__dict__", {})
        return {
            "parameters": self.parameters.stored(),
            "scheduler_settings": {
                name: plain
                for name, value in attributes.items()
                if not name.startswith("_") and (plain := _plain(value)) is not None
            },
            "engine": self.engine,
            "version": __version__,
        }


def _plain(value: object) -> object:
    """A number or string as JSON keeps it; None for anything else."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, bool | int | float | str) else None
