"""Pass a model's own parameters (`settings`) to it, and read them back for the run's record."""

import copy
import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real

from processes.base.errors import InputError
from processes.base.keywords import refuse_unknown
from processes.base.settings import UNRECORDED, Setting, check_settings
from processes.laws.law import Law, SetLaw
from processes.schedulers import Model, Scheduler


def for_law(law: Law, settings: Mapping[str, Setting], who: str) -> dict[str, Setting]:
    """All of a law's settings. One whose default is a float stays a float."""
    defaults = law.defaults
    refuse_unknown(settings, defaults, who, "setting")
    complete = defaults | {name: _like(defaults[name], value) for name, value in settings.items()}
    for name, value in complete.items():
        if value is inspect.Parameter.empty:
            raise InputError(f"{who} needs the setting {name}: give it, as in --set {name}=1")
        if name in law.checks:
            complete[name] = law.checks[name](name, value)
        elif isinstance(defaults[name], Real) and not isinstance(value, Real):
            raise InputError(f"setting {name} must be a number, not {value!r}")
        elif isinstance(value, Real) and not isinstance(value, bool):
            whole = isinstance(value, Integral) and not isinstance(defaults[name], float)
            complete[name] = int(value) if whole else float(value)
    return complete


def configured(scheduler: Scheduler | type, settings: Mapping[str, Setting], who: str) -> Scheduler:
    """A class takes the settings that it names when it is called; the rest set attributes."""
    if not settings:  # reading a signature takes longer than a small run
        return scheduler() if isinstance(scheduler, type) else scheduler
    kind = scheduler if isinstance(scheduler, type) else type(scheduler)
    defaults = {name: each.default for name, each in inspect.signature(kind).parameters.items()}
    rest = {
        name: _like(defaults.get(name, getattr(scheduler, name, None)), value)
        for name, value in settings.items()
    }
    names, takes_any = _arguments(kind)
    if isinstance(scheduler, type):
        scheduler = scheduler(**{n: rest.pop(n) for n in settings if takes_any or n in names})
    else:
        scheduler, names = copy.copy(scheduler), []  # the user's own object stays as it is
    if rest:
        public = (name for name in dir(scheduler) if not name.startswith("_"))
        known = [name for name in public if not inspect.ismethod(getattr(scheduler, name, None))]
        refuse_unknown(rest, dict.fromkeys([*names, *known]), who, "setting")
    for name, value in rest.items():
        object.__setattr__(scheduler, name, value)
    return scheduler


def _like(default: object, value: Setting) -> Setting:
    """A number in quotes is a number, where the default is one."""
    if isinstance(default, Real) and isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def _arguments(kind: type) -> tuple[list[str], bool]:
    found = inspect.signature(kind).parameters.values()
    names = [
        each.name for each in found if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    return names, any(each.kind == each.VAR_KEYWORD for each in found)


def recorded(scheduler: Model, given: Mapping[str, Setting]) -> dict[str, Setting]:
    """The settings that were given, and the scheduler's other public numbers and strings."""
    if isinstance(scheduler, SetLaw):
        return {name: _stored(value) for name, value in scheduler.settings.items()}
    own = {
        name: plain
        for name, value in getattr(scheduler, "__dict__", {}).items()
        if not name.startswith("_") and (plain := _plain(value)) is not None
    }
    return own | {name: _stored(value) for name, value in given.items()}


def unrecorded(scheduler: Model, settings: Mapping[str, Setting]) -> list[str]:
    """What an object was made with that its class and the recorded settings do not bring back."""
    state, arguments = getattr(scheduler, "__dict__", {}), _arguments(type(scheduler))[0]
    missing = [name for name in arguments if name not in settings]
    if not (state or arguments):
        return []
    try:
        rebuilt = vars(configured(type(scheduler), check_settings("settings", settings), ""))
        lost = [
            name
            for name, value in state.items()
            if name not in rebuilt or not _alike(value, rebuilt[name])
        ]
    except Exception:  # it needs an argument, or holds what cannot be compared
        return missing or [name for name in state if name not in settings]
    return lost and (missing or lost)


def _alike(one: object, other: object) -> bool:
    import cloudpickle

    if (stored := _stored(one)) != UNRECORDED:
        return stored == _stored(other)
    return cloudpickle.dumps(one) == cloudpickle.dumps(other)


def _stored(value: object) -> Setting:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        items = [*map(_stored, value)]
        return UNRECORDED if UNRECORDED in items else items
    return UNRECORDED if value is not None and _plain(value) is None else _plain(value)


def _plain(value: object) -> Setting:
    """A number or string as JSON keeps it; None for anything else."""
    value = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, bool | int | float | str) else None
