"""Local laws: a pure function says when a piece fires, and both engines run it.

A law takes a `Site`, and its settings as keywords. It returns a wait, or (wait, p), or a named
tuple with a `wait` and any of `p`, `weights`, `speed` and `triggered`; its other fields are logged
as marks.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from processes.base.errors import InputError, loses_digits
from processes.base.keywords import Check
from processes.base.settings import Setting
from processes.base.streams import DIRECTION, uniform
from processes.laws.site import Site, weighted_variant

STEERING = ("wait", "p", "speed", "triggered")
WEIGHTS = "weights[]"  # an array of that name; one number of that name is a mark
LawFunction = Callable[..., float | tuple]


def after(born: float, wait: float) -> float:
    """A wait too short for the digits is lengthened, so that no plate ties with its parent."""
    return max(wait, born * 2.0**-52, 1e-300)


@dataclass(frozen=True)
class Law:
    function: LawFunction
    checks: Mapping[str, Check] = field(default_factory=dict)  # of its settings
    # Whether, with these settings, every piece fires and p is the run's: totals need no times.
    orders_only: Callable[[Mapping[str, Setting]], bool] | None = None

    @cached_property
    def defaults(self) -> dict[str, Setting]:
        _, *settings = inspect.signature(self.function).parameters.values()
        return {setting.name: setting.default for setting in settings}


class Firing(NamedTuple):
    wait: float
    variant: int | None  # None if the law leaves it to the run
    speed: float
    triggered: bool
    marks: dict[str, float]


class SetLaw:
    """A law with its settings, which has shown on an example what it returns."""

    def __init__(
        self, law: Law, settings: dict[str, Setting], example: Site, variants: np.ndarray
    ) -> None:
        self.law, self.settings = law, settings
        self.__name__ = getattr(law.function, "__name__", "law")
        self.fields = _named(law.function(example, **settings))[0]
        self.marks = tuple(name for name in self.fields if name not in (*STEERING, WEIGHTS))
        if {"speed", "duration"} <= {*self.fields} or {"triggered", "avalanche"} <= {*self.fields}:
            raise InputError(
                "duration follows from speed, and avalanche from triggered: leave it out"
            )
        if {"p", WEIGHTS} <= {*self.fields}:
            raise InputError("p and weights both steer the plate's direction: return one of them")
        self.fire(example, variants)

    @property
    def columns(self) -> dict[str, type]:
        """What it adds to the log."""
        columns: dict[str, type] = dict.fromkeys(self.marks, float)
        columns |= {"duration": float} if "speed" in self.fields else {}
        return columns | ({"avalanche": int} if "triggered" in self.fields else {})

    @property
    def orders_only(self) -> bool:
        return bool(self.law.orders_only and self.law.orders_only(self.settings))

    @property
    def sets_p(self) -> bool:
        return "p" in self.fields and not self.orders_only

    @property
    def steers(self) -> bool:
        """Whether it changes the chances of the directions, so that the theory does not hold."""
        return self.sets_p or WEIGHTS in self.fields

    def rounding_in(self, result: float | tuple) -> str | None:
        """What to say if one of the law's results has a mark that the log would round."""
        for name in self.marks:
            value = getattr(result, name, 0.0)
            if type(value) is not float and loses_digits(value):
                return (
                    f"a law's marks are floats, which would round {name} = {value}: return a "
                    "smaller number, or float(value) if its last digits do not matter"
                )
        return None

    def fire(self, site: Site, variants: np.ndarray) -> Firing:
        result = self.law.function(site, **self.settings)
        fields, given, weights = _named(result)
        if fields != self.fields:
            raise InputError(f"a law must always return the same: {', '.join(self.fields)}")
        wait, p, speed = given["wait"], given.get("p", site.p), given.get("speed", math.inf)
        if not (wait >= 0 and 0 <= p <= 1 and speed > 0):
            raise InputError(
                f"a law's wait must be at least 0, its p from 0 to 1 and its speed above 0, not "
                f"{wait:g}, {p:g} and {speed:g} (for a rectangle {site.width:g} by {site.height:g})"
            )
        variant = None if p == site.p else int(uniform(site.key, DIRECTION) < p)
        if weights is not None and (variant := weighted_variant(weights, variants, site)) < 0:
            raise InputError(_unfit(weights, site))
        if self.marks and (complaint := self.rounding_in(result)):
            raise InputError(complaint)
        triggered = bool(given.get("triggered")) and site.generation > 0
        marks = {name: given[name] for name in self.marks}
        return Firing(after(site.born, wait), variant, speed, triggered, marks)


def _unfit(weights: np.ndarray, site: Site) -> str:
    if np.isnan(weights).any() and np.isnan(site.shape_strains).any():
        return "a law's weights are NaN, and this run has no shape strains: give it an alloy"
    return (
        f"a law's weights must be {len(site.normals)} finite numbers, one for each variant, at "
        f"least 0, and above 0 for some variant that the run allows; it gave {len(weights)}, from "
        f"{weights.min(initial=np.inf):g} to {weights.max(initial=-np.inf):g}"
    )


def _named(result: float | tuple) -> tuple[tuple[str, ...], dict[str, float], np.ndarray | None]:
    """The names of a law's results, its numbers by name, and its weights."""
    values = result if isinstance(result, tuple) else (result,)
    names, weights = getattr(result, "_fields", STEERING[: min(len(values), 2)]), None
    try:
        given = dict(zip(names, values, strict=True))
        if "weights" in given and np.ndim(given["weights"]) == 1:
            weights = np.asarray(given.pop("weights"), float)
            names = tuple(WEIGHTS if name == "weights" else name for name in names)
        numbers = {name: float(value) for name, value in given.items()}
    except (TypeError, ValueError):
        numbers = {}
    if "wait" not in numbers:
        raise InputError(
            "a law must return a wait, or (wait, p), or a named tuple of numbers with a wait, "
            f"not {str(result)[:60]}"
        )
    return names, numbers, weights
