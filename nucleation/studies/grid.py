"""Build a sweep's grid of parameters from lists of values, and the columns that name its points."""

import itertools
import json
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nucleation.crystals import habits_of
from processes.base.errors import InputError
from processes.base.settings import Setting, restored
from processes.base.table import Table
from processes.geometries.choice import geometry_of
from processes.geometries.habits import label_of
from processes.geometries.interface import Feature
from processes.parameters import AXES, STOPS

Value = TypeVar("Value")


class Point(TypedDict):
    """As it is stored."""

    parameters: dict[str, Any]
    scheduler_settings: dict[str, Setting]


class ParameterGrid:
    """Every combination of the keywords' values, and of those of the settings."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        given = dict(keywords)
        settings = given.pop("settings") if isinstance(given.get("settings"), Mapping) else {}
        self._keywords = {name: _axis(name, given[name]) for name in AXES if name in given}
        if "habits" in self._keywords:  # an alloy is solved once, not at every point
            self._keywords["habits"] = [*map(habits_of, self._keywords["habits"])]
        self._settings = {name: _axis(f"setting {name}", each) for name, each in settings.items()}
        self.size = math.prod(map(len, [*self._keywords.values(), *self._settings.values()]))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for keywords in _combinations(self._keywords):
            for settings in _combinations(self._settings):
                yield keywords | ({"settings": settings} if settings else {})


def _listed(values: ArrayLike) -> bool:
    return isinstance(values, list | tuple | range) or np.ndim(values) > 0


def _axis(name: str, values: Any) -> Sequence:
    if not _listed(values) or name == "orientations":  # whose lists no rule can tell from an axis
        return [values]
    if not len(values):
        raise InputError(f"{name} is an empty list: give at least one value")
    first = next(iter(values))
    if name == "domain":  # one domain is a list of rectangles already
        if first is not None and not (_listed(first) and any(map(_listed, first))):
            return [values]
    elif name in ("habits", "stress") and _listed(first) and not any(map(_listed, first)):
        return [values]  # the rows of one matrix
    return values


def _combinations(axes: Mapping[str, Sequence[Value]]) -> Iterator[dict[str, Value]]:
    return (dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values()))


def columns_naming(points: Sequence[Point], taken: Collection[str]) -> dict[str, np.ndarray]:
    """The keywords, less the stops that no point has, and then the settings that vary."""
    columns = {}
    for name in dict.fromkeys(name for point in points for name in point["parameters"]):
        values = [point["parameters"].get(name) for point in points]
        if name == "habits":
            values = _labels(values, label_of)
        elif name == "orientations":
            values = _labels(values, lambda given: _text(given) or "given")
        if name not in STOPS or any(values):
            columns[name] = _column(values)
    settings = [point["scheduler_settings"] for point in points]
    if any(settings):
        columns["scheduler_settings"] = _column(settings)
    for name in dict.fromkeys(name for each in settings for name in each):
        # That another model lacks it is no variation.
        models = set(columns["model"][[name in each for each in settings]].tolist())
        values = [restored(each.get(name)) for each in settings]
        own = (
            repr(v) for v, model in zip(values, columns["model"], strict=True) if model in models
        )
        if len(set(own)) > 1:
            clash = name in (*AXES, *taken, "scheduler_settings")
            columns[f"settings.{name}" if clash else name] = _column(values)
    return columns


def _labels(values: Sequence[Value | None], label: Callable[[Value], str]) -> list[str | None]:
    """Short names, numbered where different values would share one."""
    sharing: dict[str, list[Value]] = {}
    for value in filter(None, values):
        if value not in (known := sharing.setdefault(label(value), [])):
            known.append(value)

    def numbered(value: Value) -> str:
        known = sharing[label(value)]
        return label(value) + f" no. {known.index(value) + 1}" * (len(known) > 1)

    return [numbered(value) if value else None for value in values]


def _text(value: Setting) -> str:
    """Empty if it would be long."""
    return text if len(text := json.dumps(value)) <= 40 else ""


def _column(values: Sequence[Setting | dict[str, Setting]]) -> np.ndarray:
    """Numbers, with NaN for none; or else text, with lists as JSON."""
    if all(value is None or isinstance(value, int | float) for value in values):
        column = np.array(values)
        return column.astype(float) if column.dtype == object else column
    return np.array(
        [v if isinstance(v, str) else "" if v is None else json.dumps(v) for v in values]
    )


def leading_in(summary: Table) -> list[str]:
    """The keywords that are worth showing even if all points share them."""
    labels = set(summary["habits"].tolist()) if "habits" in summary else {""}
    geometries = [geometry_of({"habits": label or None}) for label in labels]
    features: tuple[Feature, ...] = "p", "rule"
    meant = [name for name in features if any(each.allows(name) for each in geometries)]
    return [name for name in ("model", "delta", *meant, "habits") if name in summary]


def varied_in(summary: Table) -> list[str]:
    """The keywords and settings that tell a summary's points apart."""
    names = itertools.takewhile(lambda name: name != "runs", summary.keys())
    implied = {"point", "scheduler_settings"}
    if "domain" in summary and (summary["domain"] != "").all():
        implied |= {"width", "height"}
    for name in {"grains", "depth"} & {*summary.keys()}:  # having one at all follows from habits
        if len(np.unique(summary[name][np.isfinite(summary[name])])) < 2:
            implied.add(name)
    return [name for name in names if name not in implied and len(np.unique(summary[name])) > 1]
