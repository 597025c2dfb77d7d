"""The keywords that decide a run. Each is declared here alone.

`simulate`, the command line, scenario files, sweeps and stored runs all follow this declaration.
"""

import math
import secrets
from dataclasses import dataclass
from functools import partial
from typing import Any

from processes.errors import InputError, check_choice, check_number, check_whole
from processes.keywords import check_fields, keyword, keywords_of
from processes.rules import RULES, Rule

MOST_EVENTS = 10**13
MOST_GENERATIONS = 10**6
SMALLEST_DELTA = 1e-9  # or else 0: a plate must be told from rounding error
SMALLEST_SIDE, LARGEST_SIDE, LARGEST_ASPECT = 1e-9, 1e9, 1e6


def new_seed() -> int:
    return secrets.randbits(48)  # short enough to survive JSON and spreadsheets


def _delta(name: str, value: object) -> float:
    delta = check_number(name, value, 0, 1, closed=True)
    if delta == 1 or 0 < delta < SMALLEST_DELTA:
        raise InputError(f"delta must be 0, or from {SMALLEST_DELTA:g} to below 1, not {delta:g}")
    return delta


def _rule(name: str, value: object) -> object:
    return value if callable(value) else check_choice(name, value, RULES)


def _stop(help: str, check: Any) -> Any:
    return keyword(None, f"Stop: {help}", check, group="stop")


_side = partial(check_number, low=SMALLEST_SIDE, high=LARGEST_SIDE, closed=True)
_share = partial(check_number, low=0, high=1)
_positive = partial(check_number, low=0)


@dataclass(frozen=True)
class Parameters:
    model: str = keyword(
        "B", "A, B, largest-first, a plugin's name, module:Class or file.py:Class.", kind="code"
    )
    delta: float = keyword(0.05, "A plate's thickness over its length; 0 for lines.", _delta)
    p: float = keyword(0.5, "The probability that a plate is horizontal.", _share)
    rule: str | Rule = keyword(
        "tile", "fill, tile, quadrant or file.py:function.", _rule, kind="code"
    )
    seed: int = keyword(
        None, "Drawn and recorded if missing.", partial(check_whole, low=0, high=2**63 - 1)
    )
    width: float = keyword(1.0, "The sample's width.", _side)
    height: float = keyword(1.0, "The sample's height.", _side)
    min_length: float | None = _stop(
        "generate every plate at least this long.  [0.01 if no stop is given]", _positive
    )
    max_events: int | None = _stop(
        "after this many events.", partial(check_whole, low=1, high=MOST_EVENTS)
    )
    generations: int | None = _stop(
        "after this many generations.", partial(check_whole, low=1, high=MOST_GENERATIONS)
    )
    max_time: float | None = _stop("at this time.", _positive)
    coverage: float | None = _stop("once this fraction is transformed.", _share)

    def __post_init__(self) -> None:
        check_fields(self)
        if self.seed is None:
            object.__setattr__(self, "seed", new_seed())
        if all(getattr(self, stop) is None for stop in STOPS):
            object.__setattr__(self, "min_length", 1e-2)
        if self.delta == 0 and not (self.max_events or self.generations or self.max_time):
            raise InputError(
                "with delta 0 nothing is ever covered, and the lines of one direction never get "
                "shorter, so min_length and coverage cannot end the run: "
                "add max_events, generations or max_time"
            )
        if max(self.width / self.height, self.height / self.width) > LARGEST_ASPECT:
            raise InputError(
                f"width {self.width:g} and height {self.height:g} may differ by a factor of "
                f"{LARGEST_ASPECT:g} at most"
            )

    def stored(self) -> dict[str, Any]:
        """The keywords as JSON keeps them, with a user's rule by its name."""
        return vars(self) | {"rule": str(self.rule)}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Parameters":
        """A user's rule is not loaded, since that would run code: the default stands in."""
        return cls(**{k: v for k, v in stored.items() if k != "rule" or v in RULES})

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def placement(self) -> Rule:
        return RULES[self.rule] if isinstance(self.rule, str) else self.rule

    @property
    def shortest(self) -> float:
        """A rectangle whose longer side is below this is frozen."""
        return self.min_length or 0.0

    @property
    def last_generation(self) -> float:
        return self.generations or math.inf


STOPS = tuple(keywords_of(Parameters, "stop"))
AXES = tuple(name for name in keywords_of(Parameters) if name != "seed")  # what a sweep can vary
