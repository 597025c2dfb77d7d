"""The SimPy engine: it runs any scheduler and any rule, and defines what a run is."""

import logging
import math
import time
from collections.abc import Generator
from typing import NamedTuple

from processes.base.errors import PluginError, TooLargeError
from processes.base.garbage_collection import fewer_collections
from processes.base.plugin_errors import failure, name_of
from processes.base.table import Table
from processes.engines.local import lives
from processes.jit.compile_status import compilations
from processes.laws.law import SetLaw
from processes.log.events import Log
from processes.log.tally import Tally
from processes.parameters import Parameters
from processes.running.budget import Budget
from processes.running.environment import Environment
from processes.running.state import State, Stopped
from processes.running.watchdog import Hung, watchdog
from processes.sample import Sample
from processes.schedulers import Model

PATIENCE = 20.0  # seconds without a yield or a nucleation; a scheduler's `patience` overrides it
IDLE_STEPS = 1_000_000  # SimPy events in a row without a nucleation, plus ten per active rectangle
STEPS_A_PLATE = 100  # with more SimPy events than this, a long run gets a notice
GROWING_TREE = "if a loop over sample.genealogy nucleates, loop over a list(...) of it"
logger = logging.getLogger("nucleation")


class Outcome(NamedTuple):
    tally: Tally
    log: Log | None  # None unless rows are kept
    stop: str
    provenance: dict[str, bool | list[float]]  # what the scheduler chose for its plates
    series: Table | None


def run(scheduler: Model, parameters: Parameters, budget: Budget, keep_rows: bool) -> Outcome:
    law = scheduler if isinstance(scheduler, SetLaw) else None
    state = State(parameters, budget, law.columns if law else {})
    who = f"scheduler {name_of(scheduler)}"
    # Under a law many rectangles may fire at one instant, as in Model A.
    patience = math.inf if law else getattr(scheduler, "patience", PATIENCE)
    steps = [0]

    def sign_of_life() -> tuple[int, int, float]:
        """A wait for the compiler is not the scheduler's."""
        return steps[0], state.n_events, time.monotonic() if compilations else 0

    try:
        with fewer_collections(), watchdog(sign_of_life, patience):
            gave_up = bool(state.active) and _drive(scheduler, state, steps, who)
    except Stopped:
        gave_up = False
    except Hung:
        raise PluginError(
            f"{who} stalled: {patience:g} s passed without a yield or a nucleation; "
            "if it needs that long, give it a larger `patience` attribute"
        ) from None
    except (PluginError, TooLargeError):
        raise
    except (Exception, SystemExit) as error:
        culprit = failure(who, error)
        if type(error) is RuntimeError and state.has_genealogy:  # a dict that grew under a loop
            culprit = PluginError(f"{culprit}; {GROWING_TREE}")
        raise culprit from error
    tally, log = state.outcome(keep_rows)
    stop = "scheduler" if gave_up and not law else tally.stop(parameters)
    chosen: dict[str, bool | list[float]] = {"steered": True} if state.steered and not law else {}
    if deltas := [*state.deltas.values()]:
        deltas += [parameters.delta] * (len(deltas) < state.n_events)
        chosen["delta_range"] = [min(deltas), max(deltas)]
    return Outcome(tally, log, stop, chosen, state.series.table())


def _drive(scheduler: Model, state: State, steps: list[int], who: str) -> bool:
    """Step until a stop. Returns whether the scheduler ended first, of its own accord."""
    sample = Sample(state)
    local = isinstance(scheduler, SetLaw)
    generator = (
        lives(scheduler, sample, state) if isinstance(scheduler, SetLaw) else scheduler.run(sample)
    )
    if not isinstance(generator, Generator):
        raise PluginError(
            f"{who}: run(sample) must yield SimPy events, as in `yield env.timeout(1)`"
        )
    env, max_time = sample.env, state.parameters.max_time or math.inf
    process = env.process(generator)
    peek, step, active = env.peek, env.step, state.active
    seen, idle = 0, 0
    while active and not state.stopped:
        if (upcoming := peek()) == math.inf:
            idle_from_start = not state.n_events and not local
            if process.is_alive or idle_from_start:
                never = (
                    "waits for an event that never comes, or for an infinite delay (in "
                    "sample.queue, a new cell has the rate 0)"
                )
                how = never if process.is_alive else "ended at once"
                raise PluginError(
                    f"{who} stalled: it {how}, with rectangles still in sample.active"
                )
            return True
        if upcoming > max_time:
            return False
        step()
        steps[0] += 1
        idle = idle + 1 if state.n_events == seen else 0
        seen = state.n_events
        if idle > IDLE_STEPS and idle > IDLE_STEPS + 10 * len(active):
            raise PluginError(
                f"{who} stalled: {idle - 1:,} SimPy events passed without a call to "
                f"sample.nucleate, {_why_idle(env, state)}"
            )
        if steps[0] == IDLE_STEPS and max_time == math.inf and 0 < STEPS_A_PLATE * seen < steps[0]:
            # The stall itself may be minutes away.
            logger.warning(
                "The %s is slow: %s SimPy events have made %s plates, %s.",
                *(who, f"{steps[0]:,}", f"{seen:,}", _why_idle(env, state)),
            )
    # SimPy reports a failed process one step later, so finish this instant.
    for _ in range(IDLE_STEPS + 10 * len(active)):
        if peek() != env.now:
            break
        step()
    return False


def _why_idle(env: Environment, state: State) -> str:
    """The cause of a long row of events without a plate, and the remedy."""
    name, since = env.next_process(), state.newest[0] if state.newest else 0
    process = f"process {name}" if name else "a process"
    if env.now == since:
        return f"as {process} keeps waking at time {since:g}: give it a delay above 0"
    return (
        f"as {process} kept waking from time {since:g} to {env.now:g}. Small rectangles may wait "
        f"very long: give a max_time below {env.now:g}, or let that process end or take longer "
        "steps, or compute what it tracks from env.now"
    )
