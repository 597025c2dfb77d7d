"""Local laws: a pure function says when a rectangle fires, and both engines run it.

A law takes a `Site`, and its settings as keywords. It returns a wait, or (wait, p), or a named
tuple with a `wait` and any of `p`, `speed` and `triggered`; its other fields are logged as marks.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from processes.errors import InputError
from processes.keywords import Check
from processes.rectangles import Rectangle
from processes.rules import NOTHING, Box
from processes.streams import DIRECTION, FIRST_SPARE, clock, uniform

if TYPE_CHECKING:
    from simpy.events import ProcessGenerator

    from processes.sample import Sample

STEERING = ("wait", "p", "speed", "triggered")


class Site(NamedTuple):
    """A new rectangle, as a law sees it. The sample itself has no plate: those fields are 0."""

    x: float
    y: float
    width: float
    height: float
    area: float
    generation: int
    born: float  # when the plate that made it had finished growing
    clock: float  # its own exponential variate of mean 1
    p: float  # the run's
    plate_x: float
    plate_y: float
    plate_width: float
    plate_height: float
    plate_length: float
    plate_horizontal: bool
    key: int

    def random(self, number: int = 0) -> float:
        """Its own uniform variates 0, 1, 2, ..., each the same at every call."""
        return uniform(self.key, FIRST_SPARE + number)


def site_of(
    key: int, box: Box, generation: int, born: float, p: float, plate: Box, horizontal: bool
) -> Site:
    area, length = box[2] * box[3], plate[2] if horizontal else plate[3]
    return Site(*box, area, generation, born, clock(key), p, *plate, length, horizontal, key)


def after(born: float, wait: float) -> float:
    """A wait too short for the digits is lengthened, so that no plate ties with its parent."""
    return max(wait, born * 2.0**-52, 1e-300)


@dataclass(frozen=True)
class Law:
    function: Callable[..., Any]
    checks: Mapping[str, Check] = field(default_factory=dict)  # of its settings
    # Whether, with these settings, every rectangle fires and p is the run's: totals need no times.
    orders_only: Callable[[Mapping[str, Any]], bool] | None = None

    @cached_property
    def defaults(self) -> dict[str, Any]:
        _, *settings = inspect.signature(self.function).parameters.values()
        return {setting.name: setting.default for setting in settings}


class Firing(NamedTuple):
    wait: float
    p: float
    speed: float
    triggered: bool
    marks: dict[str, float]


class LocalScheduler:
    """Runs a law on the SimPy engine, and so defines what the compiled one must give."""

    patience = math.inf  # as for Model A: many rectangles may fire at one instant

    def __init__(self, law: Law, settings: dict[str, Any], example: Site) -> None:
        self.law, self.settings = law, settings
        self.__name__ = getattr(law.function, "__name__", "law")
        self.fields = tuple(_named(law.function(example, **settings)))
        self.marks = tuple(name for name in self.fields if name not in STEERING)
        if {"speed", "duration"} <= {*self.fields} or {"triggered", "avalanche"} <= {*self.fields}:
            raise InputError(
                "duration follows from speed, and avalanche from triggered: leave it out"
            )
        self.fire(example)

    @property
    def columns(self) -> dict[str, type]:
        """What it adds to the log."""
        columns: dict[str, type] = dict.fromkeys(self.marks, float)
        columns |= {"duration": float} if "speed" in self.fields else {}
        return columns | ({"avalanche": int} if "triggered" in self.fields else {})

    @property
    def orders_only(self) -> bool:
        return bool(self.law.orders_only and self.law.orders_only(self.settings))

    def fire(self, site: Site) -> Firing:
        given = _named(self.law.function(site, **self.settings))
        if tuple(given) != self.fields:
            raise InputError(f"a law must always return the same: {', '.join(self.fields)}")
        wait, p, speed = given["wait"], given.get("p", site.p), given.get("speed", math.inf)
        if not (wait >= 0 and 0 <= p <= 1 and speed > 0):
            raise InputError(
                f"a law's wait must be at least 0, its p from 0 to 1 and its speed above 0, not "
                f"{wait:g}, {p:g} and {speed:g} (for a rectangle {site.width:g} by {site.height:g})"
            )
        triggered = bool(given.get("triggered")) and site.generation > 0
        marks = {name: given[name] for name in self.marks}
        return Firing(after(site.born, wait), p, speed, triggered, marks)

    def run(self, sample: "Sample") -> "ProcessGenerator":
        due: list[tuple[int, Callable[[], None]]] = []
        env, columns = sample.env, self.columns

        def life(
            rectangle: Rectangle, growth: float, plate: Box, horizontal: bool, avalanche: int
        ) -> "ProcessGenerator":
            if growth:
                yield env.timeout(growth)
            key, generation = sample.key(rectangle), rectangle.generation
            site = site_of(
                key, rectangle.box, generation, float(env.now), sample.p, plate, horizontal
            )
            firing = self.fire(site)
            if firing.wait == math.inf:
                return
            yield env.timeout(firing.wait)
            avalanche = avalanche if firing.triggered else rectangle.id
            due.append((rectangle.id, lambda: nucleate(rectangle, key, firing, avalanche)))
            yield env.timeout(0)  # those that fire at one instant do so in the order of their ids
            for _, action in sorted(due):
                action()
            due.clear()

        def nucleate(rectangle: Rectangle, key: int, firing: Firing, avalanche: int) -> None:
            horizontal = None if firing.p == sample.p else uniform(key, DIRECTION) < firing.p
            children = sample.nucleate(rectangle, horizontal=horizontal)
            plate = sample.plate
            duration = plate.length / firing.speed
            marks = {"duration": duration, "avalanche": avalanche} | firing.marks
            sample.mark({name: marks[name] for name in columns})
            box, flat = plate.as_seen
            for child in children:
                env.process(life(child, duration, box, flat, avalanche))

        yield env.all_of([env.process(life(root, 0, NOTHING, False, 0)) for root in sample.roots])


def _named(result: Any) -> dict[str, float]:
    values = result if isinstance(result, tuple) else (result,)
    names = getattr(result, "_fields", STEERING[: min(len(values), 2)])
    try:
        named = dict(zip(names, map(float, values), strict=True))
    except (TypeError, ValueError):
        named = {}
    if "wait" not in named:
        raise InputError(
            "a law must return a wait, or (wait, p), or a named tuple of numbers with a wait, "
            f"not {str(result)[:60]}"
        )
    return named
