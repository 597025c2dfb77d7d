"""Find users' schedulers and rules, and blame them by name when they fail."""

import importlib
import itertools
import os
import runpy
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from processes.errors import InputError, PluginError, nearest
from processes.rules import NOTHING, ROUNDING, RULES, Box, Placement, Rule
from processes.schedulers import SCHEDULERS, Scheduler

ENTRY_POINTS = "nucleation.schedulers"


def name_of(plugin: object) -> str:
    return getattr(plugin, "__name__", type(plugin).__name__)


def failure(who: str, error: BaseException) -> PluginError:
    """One line on a plugin's exception, with the place in the plugin's own code."""
    while type(error.__cause__) is type(error):  # SimPy re-raises copies
        error = error.__cause__
    ours = str(Path(__file__).parents[1]), f"{os.sep}simpy{os.sep}", "<frozen"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not any(part in frame.filename for part in ours)]
    where = f" at {Path(theirs[0].filename).name}, line {theirs[0].lineno}" if theirs else ""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return PluginError(f"{who} failed{where}: {kind}{' '.join(str(error).split())}")


def find_scheduler(model: object) -> Scheduler:
    """A scheduler from an object, a class, a name, `module:Class` or `file.py:Class`."""
    found: Any = _named_scheduler(model.strip()) if isinstance(model, str) else model
    if isinstance(found, type):
        found = _attempt(f"scheduler {name_of(found)}", found)
    if not callable(getattr(found, "run", None)):
        raise InputError(
            f"model must be a name or an object with a run(sample) method, not {model!r}"
        )
    return found


def reference(given: object, plugin: object) -> str:
    """The name under which a plugin is recorded."""
    if isinstance(given, str):
        return given
    named: Any = plugin if hasattr(plugin, "__qualname__") else type(plugin)
    return f"{named.__module__}:{named.__qualname__}"


def find_rule(given: Any) -> str | Rule:
    """A built-in rule's name, or a user's function (or `file.py:function`) with checks added."""
    rule: Any = _imported(given) if isinstance(given, str) and ":" in given else given
    for name, built_in in RULES.items():
        if rule is built_in:
            return name
    return CheckedRule(rule, reference(given, rule)) if callable(rule) else rule


def _named_scheduler(name: str) -> object:
    for known, scheduler in SCHEDULERS.items():
        if name.lower() == known.lower():
            return scheduler
    if ":" in name:
        return _imported(name)
    from importlib.metadata import entry_points

    installed = entry_points(group=ENTRY_POINTS)
    if name in installed.names:
        return _attempt(f"plugin {name}", installed[name].load)
    choices = [*SCHEDULERS, *sorted(installed.names)]
    raise InputError(
        f"model must be one of {', '.join(choices)}, module:Class or file.py:Class, "
        f"not {name!r}{nearest(name, choices)}"
    )


def _imported(reference: str) -> object:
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


def _attempt(who: str, action: Callable[[], Any]) -> Any:
    try:
        return action()
    except (Exception, SystemExit) as error:
        raise failure(who, error) from error


@dataclass(frozen=True)
class CheckedRule:
    """A user's rule, held at every call to leaving a partition of the rectangle."""

    rule: Rule
    name: str

    def __str__(self) -> str:
        return self.name

    def __call__(
        self, length: float, breadth: float, along: float, across: float, delta: float
    ) -> Placement:
        try:
            plate, copies, pieces = self.rule(length, breadth, along, across, delta)
            boxes = [(float(a), float(b), float(c), float(d)) for a, b, c, d in (plate, *pieces)]
            if copies != int(copies) or copies < 1:
                raise InputError(f"copies must be a whole number of at least 1, not {copies}")
            _check_partition(boxes, length, breadth)
        except Exception as error:
            raise failure(f"rule {name_of(self.rule)}", error) from error
        kept = [b if min(b[2] / length, b[3] / breadth) > ROUNDING else NOTHING for b in boxes[1:]]
        return boxes[0], int(copies), kept


def _check_partition(boxes: list[Box], length: float, breadth: float) -> None:
    slack = 1e-9
    unit = [(a / length, b / breadth, c / length, d / breadth) for a, b, c, d in boxes]
    if not all(
        min(box) >= -slack and max(box[0] + box[2], box[1] + box[3]) <= 1 + slack for box in unit
    ):
        raise InputError("the plate and the pieces must lie inside the rectangle")
    for one, other in itertools.combinations(unit, 2):
        shared = (
            min(one[i] + one[i + 2], other[i] + other[i + 2]) - max(one[i], other[i])
            for i in (0, 1)
        )
        if min(shared) > slack:
            raise InputError("the plate and the pieces must not overlap")
    if not abs(sum(box[2] * box[3] for box in unit) - 1) <= slack:
        raise InputError("the plate and the pieces must fill the rectangle")
    if not boxes[0][2] > 0:
        raise InputError("the plate must have a positive length")
