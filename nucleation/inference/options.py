"""The keywords of `fit_model`, which are also the flags of `nucleation fit`."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from nucleation.analysis.hit_options import HitOptions
from nucleation.experiment.measures import Given
from nucleation.experiment.options import above_zero, measure
from processes.base.errors import InputError, check_choice, check_number, check_whole
from processes.base.keywords import keyword
from processes.geometries.choice import geometry_of
from processes.geometries.habits import check_habits
from processes.geometries.interface import Geometry
from processes.rules import RULES

Range = tuple[float, float]
MOST_GRAINS, UNKNOWN_GRAINS = 400, 30  # the most that may be given, and that are tried


def _range(name: str, value: float | str | Collection[float], low: float, high: float) -> Range:
    """A number is a range of no width. Text is as the flags give it."""
    if isinstance(value, str):
        try:
            ends = [float(word) for word in value.split(",")]
        except ValueError:
            ends = []
    else:
        ends = list(value) if isinstance(value, Collection) else [value]
    if len(ends) not in (1, 2) or (isinstance(value, str) and re.fullmatch(r"0,\d+", value)):
        raise InputError(f"{name} must be a number, or two such as 0.02,0.1; not {value!r}")
    first = check_number(name, ends[0], low, high, closed=True)
    return first, check_number(name, ends[-1], first, high, closed=True)


def _habits(name: str, value: Any) -> Any:
    from nucleation.crystals import habits_of

    return check_habits(name, habits_of(value))


@dataclass(frozen=True, kw_only=True, repr=False)
class FitOptions(HitOptions):
    seed: int = keyword(
        0,
        "Random seed for the simulations with which the hits are compared.",
        partial(check_whole, low=0, high=2**63 - 1),
    )
    delta: Range = keyword(
        (0.005, 0.3),
        "A plate's thickness over its length. One value fixes it, and LOW,HIGH gives the range to "
        "try.",
        partial(_range, low=0.001, high=0.45),
        kind="text",
    )
    trigger: Range = keyword(
        (0.0, 0.55),
        "The probability that a new plate sets off a plate in a piece of austenite next to it. "
        "One value fixes it, and LOW,HIGH gives the range to try.",
        partial(_range, low=0, high=0.9),
        kind="text",
    )
    delay: Range = keyword(
        (1e-7, 0.3),
        "The typical delay of a triggered plate, roughly as a fraction of the mean time between "
        "hits. One value fixes it, and LOW,HIGH gives the range to try.",
        partial(_range, low=1e-12, high=10),
        kind="text",
    )
    theta: Range = keyword(
        (0.25, 2.0),
        "The exponent of long delays: the rate of triggered plates falls as time^-(1 + theta). "
        "One value fixes it, and LOW,HIGH gives the range to try.",
        partial(_range, low=0.1, high=10),
        kind="text",
    )
    p: float = keyword(
        0.5,
        "The probability that a plate is horizontal.",
        partial(check_number, low=0.1, high=0.9, closed=True),
    )
    rule: str | None = keyword(
        None,
        "How a plate is placed in its piece of austenite: fill, tile or quadrant.  [default: "
        "tile; fill with habits]",
        partial(check_choice, choices=RULES),
        kind="text",
    )
    grains: int | None = keyword(
        None,
        "The number of grains, which transform independently. They are equal squares, or Voronoi "
        f"cells if habits are given.  [default: unknown, 1 to {UNKNOWN_GRAINS}]",
        partial(check_whole, low=1, high=MOST_GRAINS),
    )
    column: str | None = keyword(
        None,
        "The column that holds the sizes of the hits.  [default: the amplitude, or else the "
        "energy]",
        kind="text",
    )
    xmin: Given | None = measure(
        "Leave out hits below this size, where the instrument misses some: in the column's unit, "
        "or as in 45dB.",
        above_zero,
    )
    simulations: int = keyword(
        900,
        "The number of simulated recordings that the hits are compared with.",
        partial(check_whole, low=300, high=5000),
    )
    habits: int | dict[str, Any] | None = keyword(
        None,
        "The habit planes on which plates may lie, in place of horizontal and vertical: an "
        'alloy\'s name or file, a family of planes such as "{2 11 12}", a number of directions, '
        "or normals.",
        _habits,
        kind="array",
    )

    @property
    def geometry(self) -> Geometry:
        """Of the model that is fitted. Grains alone do not ask for cells here."""
        return geometry_of({"habits": self.habits})

    @property
    def placement(self) -> dict[str, Any]:
        """The keywords of `simulate` that say how plates lie, whether or not they are heeded."""
        return {"p": self.p, "rule": self.rule or self.geometry.default_rule, "habits": self.habits}

    @property
    def grains_in_words(self) -> str:
        if self.grains == 1:
            return "1 grain"
        return f"{self.grains or f'1 to {UNKNOWN_GRAINS}'} grains whose Ms may differ"
