"""A sweep's grid: its points, from lists of values, and the columns that name them."""

import itertools
import json
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from processes.errors import InputError, check_choice
from processes.parameters import AXES, STOPS
from processes.runtime.settings import restored
from processes.table import Table

Point = dict[str, Any]  # its "parameters" and "scheduler_settings", as they are stored


class Grid:
    """Every combination of the keywords' values, and of those of the settings."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        given = {check_choice("a keyword of sweep", n, AXES): each for n, each in keywords.items()}
        settings = given.pop("settings") if isinstance(given.get("settings"), Mapping) else {}
        self._keywords = {name: _axis(name, given[name]) for name in AXES if name in given}
        self._settings = {name: _axis(f"setting {name}", each) for name, each in settings.items()}
        self.size = math.prod(map(len, [*self._keywords.values(), *self._settings.values()]))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for keywords in _combinations(self._keywords):
            for settings in _combinations(self._settings):
                yield keywords | ({"settings": settings} if settings else {})


def _listed(values: Any) -> bool:
    return isinstance(values, list | tuple | range) or np.ndim(values) > 0


def _axis(name: str, values: Any) -> Sequence[Any]:
    if not _listed(values):
        return [values]
    if not len(values):
        raise InputError(f"{name} is an empty list: give at least one value")
    if name == "domain":  # one domain is a list of rectangles already
        first = next(iter(values))
        if first is not None and not (_listed(first) and any(map(_listed, first))):
            return [values]
    return values


def _combinations(axes: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values()))


def columns_naming(points: Sequence[Point], taken: Collection[str]) -> dict[str, np.ndarray]:
    """The keywords, less the stops that no point has, and then the settings that vary."""
    columns = {}
    for name in dict.fromkeys(name for point in points for name in point["parameters"]):
        values = [point["parameters"].get(name) for point in points]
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


def _column(values: list[Any]) -> np.ndarray:
    """Numbers, with NaN for none; or else text, with lists as JSON."""
    if all(value is None or isinstance(value, int | float) for value in values):
        column = np.array(values)
        return column.astype(float) if column.dtype == object else column
    return np.array(
        [v if isinstance(v, str) else "" if v is None else json.dumps(v) for v in values]
    )


def varied_in(summary: Table) -> list[str]:
    """The keywords and settings that tell a summary's points apart."""
    names = itertools.takewhile(lambda name: name != "runs", summary.keys())
    implied = {"point", "scheduler_settings"}
    if "domain" in summary and (summary["domain"] != "").all():
        implied |= {"width", "height"}
    return [name for name in names if name not in implied and len(np.unique(summary[name])) > 1]
