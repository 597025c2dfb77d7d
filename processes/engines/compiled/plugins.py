"""Get function pointers for a run's rule and law: built in, or compiled from a user's code."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, partial
from numbers import Real

import numba
import numpy as np
from numba.extending import overload_method

from processes import cooling
from processes.base.errors import UncompilableError
from processes.base.streams import FIRST_SPARE, draw
from processes.engines.compiled import batch_steps
from processes.engines.compiled.batch import FIRST_MARK, MOST_FIELDS, MOST_SETTINGS
from processes.geometries.cutting import Maker
from processes.geometries.rectangles.checked_rule import CheckedRule
from processes.jit import user_functions
from processes.jit.compiling import OPTIONS, inlined, kernel
from processes.jit.machine_code import Step, address_of
from processes.jit.streams import uniform
from processes.laws.law import SetLaw
from processes.laws.site import Site, site_of
from processes.rules import RULES, Rule

TRIALS = 100
# By name or fingerprint: a step with its address, or why there is none. Its code lives as long.
_steps: dict[Hashable, tuple[Step, int] | str] = {}

inlined(cooling.cooling)
inlined(cooling.spontaneous_wait)
inlined(cooling.triggered_wait)
inlined(cooling.raised)


@overload_method(numba.types.BaseNamedTuple, "random")
def _site_random(self: Site, number: int = 0) -> Callable | None:
    def random(self: Site, number: int = 0) -> float:
        return uniform(self.key, FIRST_SPARE + number)

    return random if vars(self)["instance_class"] is Site else None


@cache
def built_in(name: str) -> int:
    step: Step
    if name in RULES:
        step = batch_steps.rule_step(RULES[name])
    elif name == "cooling":
        floats = (0.0,) * len(cooling.COOLING.defaults)
        step = batch_steps.law_step(cooling.cooling, floats, cooling.Onset._fields)
    else:
        step = getattr(batch_steps, name)
    step.__qualname__ = name
    compiled = kernel(step)
    _steps[name] = compiled, (address := address_of(compiled))
    return address


def of_rule(rule: str | Rule) -> int:
    if isinstance(rule, str):
        return built_in(rule)
    assert isinstance(rule, CheckedRule)
    rng = np.random.default_rng(0)
    sides = np.exp(rng.uniform(-6, 0, (TRIALS, 2)))
    trials = np.column_stack([sides, sides * rng.random((TRIALS, 2)), rng.random(TRIALS) / 4])
    # To the last digit, since such a rule ran on SimPy alone in the first release.
    return _user_function(
        rule.rule,
        (),
        trials.tolist(),
        0,
        lambda compiled_copy: batch_steps.rule_step(batch_steps.checked_rule(compiled_copy)),
    )


def of_law(law: SetLaw, fields: int, variants: np.ndarray) -> int:
    if law.law.function is cooling.cooling:
        return built_in("cooling")
    function, settings = law.law.function, law.settings
    for name in (name for name, value in settings.items() if not isinstance(value, Real)):
        raise UncompilableError(f"its setting {name} is not a number")
    if fields > MOST_FIELDS or len(settings) > MOST_SETTINGS:
        raise UncompilableError(
            f"it has over {MOST_FIELDS - FIRST_MARK} marks or {MOST_SETTINGS} settings"
        )
    if law.marks:
        _require_exact_marks(law, variants)
    like = tuple(type(value)() for value in settings.values())

    def plain(site: Site, *_: float) -> float | tuple:
        return function(site, **settings)

    trials = ((site, *settings.values()) for site in _trial_sites(variants))
    make = partial(batch_steps.law_step, settings=like, fields=law.fields)
    return _user_function(function, (repr(like), law.fields), trials, 1e-9, make, plain)


def _require_exact_marks(law: SetLaw, variants: np.ndarray) -> None:
    """Compiled code would round a long whole number in silence, where SimPy refuses it."""
    for site in _trial_sites(variants):
        try:
            result = law.law.function(site._replace(key=draw(site.key, 1)), **law.settings)
        except Exception:  # a trial site need not be one that the law can meet
            continue
        if complaint := law.rounding_in(result):
            raise UncompilableError(complaint)


def _trial_sites(variants: np.ndarray) -> Iterator[Site]:
    rng, variants = np.random.default_rng(0), variants.copy()  # writable, as in a step
    grains, _, kinds, _ = variants.shape
    for key, numbers in enumerate(np.exp(rng.uniform(-5, -1, (TRIALS, 11))).tolist()):
        x, y, z, width, height, *box, depth, age = numbers
        plate = Maker(x, y, z, width, height, width, key % (kinds - 1))
        place = tuple(box), depth, key % grains
        yield site_of(key, *place, 1 + key % 9, age**-2 / 50, 0.5, plate, variants)


def _user_function(
    function: Callable,
    shape: tuple,
    trials: Iterable[tuple],
    tolerance: float,
    step_for: Callable[[Callable], Step],
    plain: Callable | None = None,
) -> int:
    def compile_it() -> tuple[Step, int]:
        compiled_copy = user_functions.jitted(function)
        step = numba.njit(nogil=True, **OPTIONS)(batch_steps.guarded(step_for(compiled_copy)))
        address = address_of(step)
        user_functions.require_agreement(plain or function, compiled_copy, trials, tolerance)
        return step, address

    key = user_functions.attempt(partial(user_functions.fingerprint, function)), shape
    if key not in _steps:
        try:
            _steps[key] = user_functions.attempt(compile_it)
        except UncompilableError as error:
            _steps[key] = str(error)
    if isinstance(found := _steps[key], str):
        raise UncompilableError(found)
    return found[1]
