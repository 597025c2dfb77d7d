"""`simulate`: from keywords to a `Run`."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nucleation import __version__
from nucleation.files import PathLike, as_path
from nucleation.limits import budget_for
from nucleation.progress import progress_bar
from nucleation.run import Run
from processes.budget import Progress
from processes.errors import InputError, check_choice, check_flag
from processes.parameters import STOPS, Parameters, new_seed
from processes.plugins import CheckedRule, find_rule, find_scheduler
from processes.rules import Rule
from processes.schedulers import SCHEDULERS, Scheduler
from processes.threads import thread_count

# With the seed, these decide a run.
KEYWORDS = ("model", "delta", "p", "rule", "width", "height", *STOPS)
ENGINES = ("auto", "simpy", "compiled")
logger = logging.getLogger("nucleation")


def simulate(
    *,
    model: str | Scheduler = "B",
    delta: float = 0.05,
    p: float = 0.5,
    rule: str | Rule = "tile",
    seed: int | None = None,
    width: float = 1.0,
    height: float = 1.0,
    min_length: float | None = None,
    max_events: int | None = None,
    generations: int | None = None,
    max_time: float | None = None,
    coverage: float | None = None,
    engine: str = "auto",
    stream: bool = False,
    threads: int | None = None,
    parts: PathLike | None = None,
    cluster: Any = None,
    progress: bool = False,
) -> Run:
    """Nucleate plates in a `width` by `height` sample until the first stop is met.

    model: "A", "B", "largest-first", a plugin's name, or a scheduler object.
    delta: a plate's thickness over its length.  p: the probability that it is horizontal.
    rule: "fill", "tile", "quadrant", or a function.  seed: drawn and recorded if missing.
    Stops: min_length (0.01 if no stop is given), max_events, generations, max_time, coverage.
    engine: "auto", "simpy" or "compiled"; it changes no result, and neither does `threads`.
    stream: keep histograms and totals, but no rows.  progress: show a bar on long runs.
    parts: a folder to which the run is written piece by piece, in bounded memory, and resumably.
    cluster: a Dask scheduler's address, or a client, to make those pieces.
    """
    plan = Plan.of(
        model=model,
        engine=engine,
        delta=delta,
        p=p,
        rule=rule,
        seed=new_seed() if seed is None else seed,
        width=width,
        height=height,
        min_length=min_length,
        max_events=max_events,
        generations=generations,
        max_time=max_time,
        coverage=coverage,
    )
    keep_rows = not check_flag("stream", stream)
    with progress_bar(progress, "events") as show:
        if parts is None and cluster is None:
            run = plan.run(keep_rows, thread_count(threads), show)
            if run._provenance["stop"] == "scheduler":
                logger.warning(
                    "Scheduler %s ended before any stop, with rectangles active.", plan.model
                )
            return run
        from nucleation.studies.deep import run_in_parts

        folder = None if parts is None else as_path(parts)
        return run_in_parts(plan, seed is not None, keep_rows, folder, threads, cluster, show)


@dataclass(frozen=True)
class Plan:
    """A run's keywords, checked, with the plugins found and the engine chosen."""

    scheduler: Scheduler
    model: str
    rule: str
    parameters: Parameters
    engine: str

    @classmethod
    def of(
        cls, model: Any = "B", rule: Any = "tile", engine: str = "auto", **numbers: Any
    ) -> "Plan":
        parameters = Parameters(rule=find_rule(rule), **numbers)
        scheduler = find_scheduler(model)
        names = [name for name, kind in SCHEDULERS.items() if type(scheduler) is kind]
        model = names[0] if names else reference(model, scheduler)
        custom = parameters.rule.rule if isinstance(parameters.rule, CheckedRule) else None
        rule = reference(rule, custom) if custom else parameters.rule
        compilable = model in ("A", "B") and not custom
        engine = check_choice("engine", engine, ENGINES)
        if engine == "compiled" and not compilable:
            raise InputError(
                f"engine 'compiled' runs models A and B under the built-in rules, not "
                f"model {model} with rule {rule}: use engine 'auto' or 'simpy'"
            )
        if engine == "auto":
            engine = "compiled" if compilable else "simpy"
        return cls(scheduler, model, rule, parameters, engine)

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

    def run(self, keep_rows: bool, threads: int, progress: Progress, in_sweep: bool = False) -> Run:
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
        return Run({**provenance, "stop": stop}, tally, log)

    def provenance(self) -> dict[str, Any]:
        attributes: Mapping[str, object] = getattr(self.scheduler, "__dict__", {})
        return {
            "parameters": {"model": self.model, **vars(self.parameters), "rule": self.rule},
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


def reference(given: object, plugin: object) -> str:
    if isinstance(given, str):
        return given
    named: Any = plugin if hasattr(plugin, "__qualname__") else type(plugin)
    return f"{named.__module__}:{named.__qualname__}"
