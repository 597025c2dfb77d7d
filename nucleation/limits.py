"""The limits on a run's size and memory, and the advice that is given when they are exceeded."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from processes.base.machine import free_memory
from processes.base.terms import option
from processes.parameters import MOST_EVENTS, Parameters
from processes.running.budget import Budget, Progress
from processes.running.forecast import Timing

# Peak bytes per event, with room to save the run. SimPy holds every waiting process, rows or not.
BYTES_PER_EVENT = {"compiled": 450, "simpy": 2000}
FORECAST_AFTER = {"compiled": 2**25, "simpy": 2**16}  # about a quarter of a second's work, or more
# About how many rectangles are cut in the time of one piece, by geometry and dimension.
SLOWNESS = {("cells", 2): 4, ("cells", 3): 16}
# Each plate of this model loads every cell, so its time grows as the square of their number.
MOST_PLATES = {"elastic": 200_000}
_sharers = ContextVar("sharers", default=1)


@contextmanager
def sharing_memory(runs: int) -> Iterator[None]:
    """A run begun in this block is one of so many at once, and takes only its share."""
    token = _sharers.set(runs)
    try:
        yield
    finally:
        _sharers.reset(token)


def is_bounded(engine: str, keep_rows: bool) -> bool:
    """Whether a run takes the same memory, however long it is."""
    return engine == "compiled" and not keep_rows


@lru_cache(maxsize=1)
def _lately(ask: Callable[[], float], moment: int) -> float:
    """Asking the system takes longer than a small run does, so runs in a row share the answer."""
    return ask()


def _own_memory() -> float:
    return _lately(free_memory, int(5 * time.monotonic())) / _sharers.get()


def budget_for(
    parameters: Parameters,
    model: Timing,
    engine: str,
    keep_rows: bool,
    progress: Progress | None,
    in_sweep: bool = False,
) -> Budget:
    bounded = is_bounded(engine, keep_rows)
    limit = MOST_EVENTS if bounded else _own_memory() / BYTES_PER_EVENT[engine]
    slow = MOST_PLATES.get(parameters.model, limit) < limit
    limit = MOST_PLATES[parameters.model] if slow else limit

    def exponent() -> float:
        """The transfer operator's growth rate, or a typical one for lines and users' rules."""
        from nucleation.theory.exponent import rough_exponent

        if not parameters.geometry.allows("transfer operator"):
            return parameters.dimension - 0.3
        return rough_exponent(vars(parameters)) or 1.5

    def refusal(expected: float) -> str:
        reason = "one run may have" if bounded else "fit in the free memory"
        reason = f"are the most for model {parameters.model}" if slow else reason
        hints = [_coarser(parameters, expected / limit, exponent())]
        if not bounded and expected < MOST_EVENTS and model:
            hints.append(_without_rows(engine, keep_rows, in_sweep))
        size = f"about {expected:.1e}" if expected > 1.5 * limit else "too many"
        return f"this run would have {size} events, and {limit:.1e} {reason}: {', or '.join(hints)}"

    forecast_after = int(min(_patience(parameters, engine, limit), limit / 2))
    return Budget(parameters, model, limit, refusal, forecast_after, exponent, progress)


def _patience(parameters: Parameters, engine: str, limit: float) -> int:
    """The events before a forecast. Where they are slow, fewer will do."""
    geometry = parameters.geometry
    slowness = SLOWNESS.get((geometry.name, geometry.dimension), 1)
    finest = max(geometry.size) / limit ** (1 / geometry.dimension)
    if slowness > 1 and not parameters.coverage and 0 < parameters.shortest < finest:
        return 2**14  # it may well be hopeless
    # A forecast cuts cells by code of its own, which takes as long to compile as these do to cut.
    return max(FORECAST_AFTER[engine] // slowness, 2**22 if engine == "compiled" else 0)


def _without_rows(engine: str, keep_rows: bool, in_sweep: bool) -> str:
    """How to reach the compiled engine's constant memory, by options that the caller has."""
    steps = [] if engine == "compiled" else [option("engine", "compiled")]
    if keep_rows:
        steps.append(
            f"no {option('keep_events')} and no measure" if in_sweep else option("stream", True)
        )
    return f"keep only histograms and totals ({' with '.join(steps)})"


def _coarser(parameters: Parameters, excess: float, exponent: float) -> str:
    if parameters.min_length and not (parameters.max_events or parameters.generations):
        enough = parameters.min_length * (2 * excess) ** (1 / max(exponent, 0.5))
        return f"raise min_length to about {enough:.2g}, or set max_events"
    if parameters.coverage and not parameters.max_events:
        return "stop it sooner: lower coverage, as the last austenite is slow, or set max_events"
    return "stop it sooner, for instance with a smaller max_events"
