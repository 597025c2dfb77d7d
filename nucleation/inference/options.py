"""The keywords of `fit_model`, which are also the flags of `nucleation fit`."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from nucleation.analysis.hit_options import HitOptions
from nucleation.experiment.measures import Given
from nucleation.experiment.options import above_zero, measure
from nucleation.inference.prior import Prior
from processes.base.errors import InputError, check_choice, check_number, check_whole
from processes.base.keywords import keyword
from processes.base.settings import check_settings
from processes.base.terms import option
from processes.geometries.choice import geometry_of
from processes.geometries.habits import check_habits
from processes.geometries.interface import Geometry
from processes.rules import RULES, RULES_IN_WORDS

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


def _priors(name: str, value: object) -> dict[str, Prior]:
    """From a dict of (low, high) or (low, high, "log"), or from the flags' NAME=LOW,HIGH."""
    if isinstance(value, tuple) and all(isinstance(text, str) for text in value):
        pairs = [(key.strip(), ends) for key, _, ends in (text.partition("=") for text in value)]
    elif isinstance(value, Mapping):
        pairs = [*value.items()]
    else:
        raise InputError(f"{name} must be a dict, such as {{'depth': (0.01, 1)}}, not {value!r}")
    priors = {}
    for key, given in pairs:
        if key == "delta":
            raise InputError(f"delta is always estimated: give its range as {option('delta')}")
        if key in priors:
            raise InputError(f"{key} has two priors: keep one")
        priors[key] = given if isinstance(given, Prior) else _prior(key, given)
    return priors


def _prior(name: str, given: object) -> Prior:
    words = given.split(",") if isinstance(given, str) else given
    words = [*words] if isinstance(words, Collection) else []
    logarithmic = len(words) == 3 and str(words[2]).strip().lower() == "log"
    try:
        low, high = map(float, words[:2] if logarithmic else words)
    except (TypeError, ValueError):
        low = high = math.nan
    if not (-math.inf < low < high < math.inf) or (logarithmic and low <= 0):
        raise InputError(
            f"the prior of {name} must be a low and a higher number, with 'log' after them if it "
            f"is uniform in the logarithm and above 0; not {given!r}. {option('settings')} fixes "
            "a value"
        )
    return Prior(low, high, logarithmic)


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
        group="cooling",
    )
    delay: Range = keyword(
        (1e-7, 0.3),
        "The typical delay of a triggered plate, roughly as a fraction of the mean time between "
        "hits. One value fixes it, and LOW,HIGH gives the range to try.",
        partial(_range, low=1e-12, high=10),
        kind="text",
        group="cooling",
    )
    theta: Range = keyword(
        (0.25, 2.0),
        "The exponent of long delays: the rate of triggered plates falls as time^-(1 + theta). "
        "One value fixes it, and LOW,HIGH gives the range to try.",
        partial(_range, low=0.1, high=10),
        kind="text",
        group="cooling",
    )
    priors: dict[str, Prior] | None = keyword(
        None,
        "Estimate a setting of the law or scheduler that --model names, within a range: "
        "NAME=LOW,HIGH, or NAME=LOW,HIGH,log for a prior that is uniform in the logarithm. Repeat "
        "it for each.",
        _priors,
        kind="text",
        repeated=True,
    )
    settings: dict[str, Any] | None = keyword(
        None,
        "Fix a setting of the law or scheduler that --model names, such as depth=0.1.",
        check_settings,
        kind="settings",
    )
    self_check: int = keyword(
        0,
        "Also fit this many recordings made from the model's own priors, and report how often the "
        "intervals and the verdict are right. Each costs about two thirds of a fit.",
        partial(check_whole, low=0, high=1000),
    )
    p: float = keyword(
        0.5,
        "The probability that a plate is horizontal.",
        partial(check_number, low=0.1, high=0.9, closed=True),
    )
    rule: str | None = keyword(
        None,
        f"{RULES_IN_WORDS}  [default: tile; fill with habits]",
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
