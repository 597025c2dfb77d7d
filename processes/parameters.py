"""Everything but the scheduler that decides a run, checked once."""

import math
import secrets
from dataclasses import dataclass, field

from processes.errors import InputError, check_choice, check_number, check_whole
from processes.rules import RULES, Rule

STOPS = ("min_length", "max_events", "generations", "max_time", "coverage")
MOST_EVENTS = 10**13
MOST_GENERATIONS = 10**6
SMALLEST_DELTA = 1e-9  # or else 0: a plate must be told from rounding error
SMALLEST_SIDE, LARGEST_SIDE, LARGEST_ASPECT = 1e-9, 1e9, 1e6


def new_seed() -> int:
    return secrets.randbits(48)  # short enough to survive JSON and spreadsheets


@dataclass(frozen=True)
class Parameters:
    delta: float = 0.05
    p: float = 0.5
    rule: str | Rule = "tile"
    seed: int = field(default_factory=new_seed)
    width: float = 1.0
    height: float = 1.0
    min_length: float | None = None
    max_events: int | None = None
    generations: int | None = None
    max_time: float | None = None
    coverage: float | None = None

    def __post_init__(self) -> None:
        if all(getattr(self, stop) is None for stop in STOPS):
            object.__setattr__(self, "min_length", 1e-2)
        for name, value in vars(self).items():
            if value is not None or name not in STOPS:
                object.__setattr__(self, name, _checked(name, value))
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


def _checked(name: str, value: object) -> object:
    match name:
        case "rule":
            return value if callable(value) else check_choice(name, value, RULES)
        case "seed":
            return check_whole(name, value, 0, 2**63 - 1)
        case "max_events":
            return check_whole(name, value, 1, MOST_EVENTS)
        case "generations":
            return check_whole(name, value, 1, MOST_GENERATIONS)
        case "width" | "height":
            return check_number(name, value, SMALLEST_SIDE, LARGEST_SIDE, closed=True)
        case "delta":
            delta = check_number(name, value, 0, 1, closed=True)
            if delta == 1 or 0 < delta < SMALLEST_DELTA:
                raise InputError(
                    f"delta must be 0, or from {SMALLEST_DELTA:g} to below 1, not {delta:g}"
                )
            return delta
        case "min_length" | "max_time":
            return check_number(name, value, 0)
    return check_number(name, value, 0, 1)
