"""Pickle users' plugins so that they run on a worker that has none of the user's files."""

import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from nucleation.plan import Plan
from nucleation.storage.installed import is_installed
from processes.base.errors import InputError
from processes.geometries.rectangles.checked_rule import CheckedRule
from processes.laws.law import SetLaw
from processes.plugins.finding import built_in_name


def users_code(plan: Plan, measure: object = None) -> dict[str, object]:
    """What a user wrote of a run, by its role. Empty if all is built in."""
    scheduler, rule = plan.scheduler, plan.parameters.rule
    found: dict[str, object] = {}
    if not built_in_name(scheduler):
        if isinstance(scheduler, SetLaw):
            found |= {"the law": scheduler.law.function, "its settings": scheduler.settings}
        else:
            found["the scheduler"] = scheduler
    if isinstance(rule, CheckedRule):
        found["the rule"] = rule.rule
    return found | ({"the measure": measure} if measure else {})


def packed(cargo: object, with_users_code: bool) -> bytes:
    """Code from installed packages goes by name; the user's own modules go whole."""
    theirs = _users_modules() if with_users_code else []
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(cargo)
    except Exception as error:
        raise InputError(
            f"the scheduler, rule or measure cannot be copied to workers ({error}): "
            "open files and connections inside it, not beforehand"
        ) from error
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)


def unpacked(cargo: bytes) -> Any:
    try:
        return cloudpickle.loads(cargo)
    except Exception as error:
        raise InputError(
            f"a worker cannot load the scheduler, rule or measure ({type(error).__name__}: "
            f"{error}): install what it imports where the workers run, or add it to PYTHONPATH"
        ) from error


def _users_modules() -> list[ModuleType]:
    registered = cloudpickle.list_registry_pickle_by_value()
    found = []
    for name, module in list(sys.modules.items()):
        if type(module) is not ModuleType or module.__name__ != name or name in registered:
            continue
        ours = name.partition(".")[0] in ("nucleation", "processes", "__main__")
        sources = _sources(module)
        if sources and not ours and not any(map(is_installed, sources)):
            found.append(module)
    return found


def _sources(module: ModuleType) -> list[str]:
    """Its Python file, or the folders of a package that has no `__init__.py`."""
    if isinstance(file := vars(module).get("__file__"), str):
        return [file] if file.endswith(".py") else []
    with suppress(KeyError, TypeError):  # its parent is gone, or it only poses as a package
        return [folder for folder in vars(module).get("__path__", ()) if Path(folder).is_dir()]
    return []
