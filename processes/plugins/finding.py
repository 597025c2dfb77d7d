"""Find a user's scheduler, law or rule by its name, module or file."""

import importlib
import inspect
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from processes.base.errors import InputError, nearest
from processes.base.plugin_errors import failure, name_of
from processes.cooling import COOLING
from processes.geometries.cutting import NO_PLATE
from processes.geometries.rectangles.checked_rule import CheckedRule
from processes.laws.law import Law, SetLaw
from processes.laws.site import site_at
from processes.log.marks import check_name
from processes.parameters import Parameters
from processes.plugins import settings
from processes.rules import RULES, Rule
from processes.schedulers import SCHEDULERS, Model

Result = TypeVar("Result")
ENTRY_POINTS = "nucleation.schedulers"


def find_scheduler(model: object, parameters: Parameters) -> Model:
    """From an object, a class, a law, a name, `module:name` or `file.py:name`; with settings."""
    found: Any = _named_scheduler(model.strip()) if isinstance(model, str) else model
    who = f"model {model}" if isinstance(model, str) else f"scheduler {name_of(found)}"
    given = parameters.settings or {}
    if callable(getattr(found, "run", None)):
        return _attempt(who, lambda: settings.configured(found, given, who), own=InputError)
    if inspect.isgeneratorfunction(found) or not (inspect.isfunction(found) or type(found) is Law):
        raise InputError(
            "model must be a name, an object with a run(sample) method or a function of a site, "
            f"not {model!r}"
        )
    function: Any = found
    found = COOLING if found is COOLING.function else found
    law, geometry = found if isinstance(found, Law) else Law(function), parameters.geometry
    complete = _attempt(who, lambda: settings.for_law(law, given, who), own=InputError)
    root, variants = parameters.cutter().roots[0], geometry.crystal.variants
    example = site_at(root, geometry.salt, 0.0, parameters.p, NO_PLATE, variants)
    scheduler = _attempt(who, lambda: SetLaw(law, complete, example, variants))
    if scheduler.sets_p:
        geometry.require("p", f"the chance of a horizontal plate, which {who} sets,")
    for name in scheduler.marks:
        check_name(name, geometry.column_names)
    return scheduler


def built_in_name(scheduler: Model) -> str | None:
    kind = scheduler.law.function if isinstance(scheduler, SetLaw) else type(scheduler)
    own = {getattr(known, "function", known): name for name, known in SCHEDULERS.items()}
    return own.get(kind)


def reference(given: object, plugin: object) -> str:
    """The name under which a plugin is recorded."""
    if isinstance(given, str):
        return given
    named: Any = plugin if hasattr(plugin, "__qualname__") else type(plugin)
    return f"{named.__module__}:{named.__qualname__}"


def find_rule(given: str | Rule) -> str | Rule:
    """A built-in rule's name, or a user's function (or `file.py:function`) with checks added."""
    rule: Any = imported(given) if isinstance(given, str) and ":" in given else given
    for name, built_in in RULES.items():
        if rule is built_in:
            return name
    return CheckedRule(rule, reference(given, rule)) if callable(rule) else rule


def _named_scheduler(name: str) -> object:
    for known, scheduler in SCHEDULERS.items():
        if name.lower() == known.lower():
            return scheduler
    if ":" in name:
        return imported(name)
    from importlib.metadata import entry_points

    installed = entry_points(group=ENTRY_POINTS)
    if name in installed.names:
        return _attempt(f"plugin {name}", installed[name].load)
    choices = [*SCHEDULERS, *sorted(installed.names)]
    raise InputError(
        f"model must be one of {', '.join(choices)}, module:name or file.py:name, "
        f"not {name!r}{nearest(name, choices)}"
    )


def imported(reference: str) -> object:
    source, _, name = reference.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"plugin {reference}: there is no file {source}")
    folder = str(Path(source).resolve().parent if source.endswith(".py") else Path.cwd())

    def names() -> dict[str, object]:
        if source.endswith(".py"):
            return runpy.run_path(source, run_name=Path(source).stem)
        return vars(importlib.import_module(source))

    sys.path.append(folder)  # a plugin may import its neighbours
    try:
        defined = _attempt(f"plugin {reference}", names)
    finally:
        sys.path.remove(folder)
    if name not in defined:
        raise InputError(f"plugin {reference}: {source} has no {name!r}{nearest(name, defined)}")
    return defined[name]


def _attempt(
    who: str, action: Callable[[], Result], own: type[Exception] | tuple[()] = ()
) -> Result:
    """Errors of the kind `own` say enough by themselves."""
    try:
        return action()
    except own:
        raise
    except (Exception, SystemExit) as error:
        raise failure(who, error) from error
