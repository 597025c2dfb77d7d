"""A run's scheduler and parameters, as the kernels take them."""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from numbers import Real
from typing import Any

import numba
import numpy as np

from processes import cooling
from processes.cells.geometry import view_of
from processes.compiled import batch, cells, foreign, kernels, steps
from processes.compiled.batch import (
    BATCH,
    CHANCE,
    FIRST_MARK,
    MOST_FIELDS,
    MOST_SETTINGS,
    TIME,
    Walk,
)
from processes.compiled.foreign import UncompilableError
from processes.geometry import area_followed
from processes.laws import LocalScheduler, Site, site_of
from processes.parameters import Parameters
from processes.rules import RULES
from processes.runtime.jit import OPTIONS, SWITCHED_OFF, inlined, kernel
from processes.runtime.partition import CheckedRule
from processes.schedulers import ModelA, ModelB, Scheduler
from processes.streams import salt_of
from processes.tally import WHOLE, Tally

NEVER, LAST_ID = sys.float_info.max, 2**63 - 1
TRIALS = 100
_steps: dict[Any, Any] = {}  # by name or fingerprint: a step, or why there is none

inlined(cooling.cooling)
inlined(cooling.raised)


@dataclass(frozen=True)
class Job:
    parameters: Parameters
    walk: Walk
    settings: tuple[float, ...] = ()
    columns: tuple[str, ...] = ()  # those that its law adds to the log
    by_generation: bool = False  # Model A
    orders_only: bool = True
    tally: Tally | None = None  # of the whole run, if the search for its end has found that

    def ending(self, time: float, node: int = LAST_ID) -> "Job":
        return replace(self, walk=self.walk._replace(end_time=time, end_id=node))

    def for_counting(self) -> "Job":
        """Without an end time, totals may need no clocks, and those cost as much as the rest."""
        if not self.orders_only or self.walk.end_time < NEVER:
            return self
        placed = self.walk.cells or self.walk.windowed
        return replace(self, walk=self.walk._replace(law=0, fields=CHANCE if placed else TIME))

    @cached_property
    def whole(self) -> float:
        return area_followed(self.parameters)

    @property
    def record_size(self) -> int:
        return self.walk.fields + cells.RECORDED * self.walk.cells

    @property
    def stack_fields(self) -> int:
        return cells.row_size(self.parameters.dimension) if self.walk.cells else self.walk.fields

    def with_room(self, stack: np.ndarray, top: int) -> np.ndarray:
        """A stack has a column for each rectangle. A cell's numbers lie together in memory."""
        headroom = 8 * cells.CELLS if self.walk.cells else 16 * batch.MOST_CHILDREN * BATCH
        laid_out = stack.flags.f_contiguous if self.walk.cells else stack.flags.c_contiguous
        if laid_out and stack.shape[1] >= top + headroom // 2:
            return stack
        larger = np.zeros((len(stack), 2 * top + headroom), order="F" if self.walk.cells else "C")
        larger[:, :top] = stack[:, :top]
        return larger

    def new_advance(self) -> Callable[..., tuple[int, int, int]]:
        """One thread's `kernels.advance`, from its argument `stack` on."""
        work, crystal = self.new_work(), self.parameters.crystal
        if not crystal:
            return partial(kernels.advance, self.walk, work)
        advance, room = cells.advance_in(crystal.dimension), cells.new_room(crystal.dimension)
        tables = crystal.choices, view_of(self.parameters.window, self.parameters.section)
        return lambda stack, *rest: advance(self.walk, work, stack.T, *rest, *tables, room)

    def new_work(self) -> np.ndarray:
        """One thread's batch, with the constants and the fields that no law may have set."""
        work, parameters = np.zeros(batch.WORK), self.parameters
        work.view(np.int64)[batch.SALT] = salt_of(parameters.seed)
        work[batch.DELTA], work[batch.P] = parameters.delta, parameters.p
        work[batch.QUANTA_PER_AREA] = WHOLE / self.whole
        work[batch.WINDOW : batch.IN_VIEW], work[batch.IN_VIEW :] = parameters.window or 0, 1
        work[batch.SETTINGS :][: len(self.settings)] = self.settings
        work[CHANCE * BATCH :][:BATCH], work[batch.SPEED * BATCH :][:BATCH] = parameters.p, math.inf
        return work


def job_of(scheduler: Scheduler, parameters: Parameters) -> Job:
    """Raises UncompilableError, with the reason, for what the SimPy engine has to run."""
    if SWITCHED_OFF:
        raise UncompilableError("NUMBA_DISABLE_JIT is set: unset it to use the compiled engine")
    by_generation, end_time = type(scheduler) is ModelA, parameters.max_time or NEVER
    if by_generation and parameters.max_time:
        end_time = math.nextafter(math.floor(end_time) + 1, 0)  # all of that generation
    walk = partial(
        Walk,
        shortest=parameters.shortest,
        last_generation=parameters.generations or batch.AGELESS,
        end_time=end_time,
        end_id=LAST_ID,
        windowed=bool(parameters.window),
        cells=bool(parameters.habits),
    )
    if type(scheduler) in (ModelA, ModelB):
        law = _built_in("model_a" if by_generation else "model_b")
        return Job(parameters, walk(_rule(parameters), law, CHANCE), by_generation=by_generation)
    if not isinstance(scheduler, LocalScheduler):
        raise UncompilableError("it is a SimPy process, not a local law")
    fields = FIRST_MARK + len(scheduler.marks) if scheduler.columns else CHANCE + 1
    return Job(
        parameters,
        walk(_rule(parameters), _law(scheduler, fields), fields),
        tuple(scheduler.settings.values()),
        tuple(scheduler.columns),
        orders_only=scheduler.orders_only,
    )


@cache
def _built_in(name: str) -> int:
    step: Any
    if name in RULES:
        step = steps.rule_step(RULES[name])
    elif name == "cooling":
        floats = (0.0,) * len(cooling.COOLING.defaults)
        step = steps.law_step(cooling.cooling, floats, cooling.Onset._fields)
    else:
        step = getattr(steps, name)
    step.__qualname__ = name
    _steps[name] = compiled = kernel(step)  # kept, for its code to stay in memory
    return batch.address_of(compiled)


def _rule(parameters: Parameters) -> int:
    rule = parameters.rule
    if parameters.habits:
        return 0
    if isinstance(rule, str):
        return _built_in(rule)
    assert isinstance(rule, CheckedRule)
    rng = np.random.default_rng(0)
    sides = np.exp(rng.uniform(-6, 0, (TRIALS, 2)))
    trials = np.column_stack([sides, sides * rng.random((TRIALS, 2)), rng.random(TRIALS) / 4])
    # To the last digit, since such a rule ran on SimPy alone in the first release.
    return _foreign(
        rule.rule, (), trials.tolist(), 0, lambda twin: steps.rule_step(steps.checked_rule(twin))
    )


def _law(scheduler: LocalScheduler, fields: int) -> int:
    if scheduler.law.function is cooling.cooling:
        return _built_in("cooling")
    function, settings = scheduler.law.function, scheduler.settings
    for name in (name for name, value in settings.items() if not isinstance(value, Real)):
        raise UncompilableError(f"its setting {name} is not a number")
    if fields > MOST_FIELDS or len(settings) > MOST_SETTINGS:
        raise UncompilableError(
            f"it has over {MOST_FIELDS - FIRST_MARK} marks or {MOST_SETTINGS} settings"
        )
    like = tuple(type(value)() for value in settings.values())

    def plain(site: Site, *_: Any) -> Any:
        return function(site, **settings)

    trials = ((site, *settings.values()) for site in _trial_sites())
    make = partial(steps.law_step, settings=like, fields=scheduler.fields)
    return _foreign(function, (repr(like), scheduler.fields), trials, 1e-9, make, plain)


def _trial_sites() -> Iterator[Site]:
    rng = np.random.default_rng(0)
    for key, numbers in enumerate(np.exp(rng.uniform(-5, -1, (TRIALS, 9))).tolist()):
        box, plate = tuple(numbers[:4]), tuple(numbers[4:8])
        yield site_of(key, box, 1 + key % 9, numbers[8] ** -2 / 50, 0.5, plate, key % 2 == 0)


def _foreign(
    function: Any,
    shape: tuple,
    trials: Any,
    tolerance: float,
    step_for: Callable[[Any], steps.Step],
    plain: Callable | None = None,
) -> int:
    def compile_it() -> tuple[Any, int]:
        twin = foreign.jitted(function)
        step = numba.njit(nogil=True, **OPTIONS)(steps.guarded(step_for(twin)))
        address = batch.address_of(step)
        foreign.require_agreement(plain or function, twin, trials, tolerance)
        return step, address

    key = foreign.attempt(partial(foreign.fingerprint, function)), shape
    if key not in _steps:
        try:
            _steps[key] = foreign.attempt(compile_it)
        except UncompilableError as error:
            _steps[key] = str(error)
    if isinstance(found := _steps[key], str):
        raise UncompilableError(found)
    return found[1]
