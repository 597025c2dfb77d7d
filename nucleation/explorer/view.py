"""Validate the parameters of a request from the explorer's page. None is a file or code."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import TypeVar
from urllib.parse import parse_qsl

from nucleation.crystals.alloys import EXAMPLES
from processes.base.errors import InputError, check_choice, check_number, check_whole
from processes.regions.window import Window

MODELS = ("A", "B", "cooling")
RECTANGLES, SAVED = "rectangles", "saved"
ALLOYS = (RECTANGLES, "3", "6", *EXAMPLES)  # a number is of directions in the plane
COLOURS = ("auto", "twins", "direction", "grain", "generation", "length", "time", "avalanche")
MOST_PIXELS = 2048
FAR = 1e300
Default = TypeVar("Default")


class FieldError(InputError):
    """The mistake in each bad value, by the name of the field that the page then marks."""

    def __init__(self, mistakes: dict[str, str]) -> None:
        super().__init__("; ".join(mistakes.values()))
        self.mistakes = mistakes


class MissedError(InputError):
    """The view misses the section. Its size tells the page where to look."""

    def __init__(self, size: tuple[float, float]) -> None:
        super().__init__("this view misses the sample: press 0 to see all of it")
        self.size = size


def _asked(default: Default, read: Callable[[str, str], float | str]) -> Default:
    return field(default=default, metadata={"read": read})


def _number(default: Default, low: float, high: float, whole: bool = False) -> Default:
    def read(name: str, text: str) -> float:
        try:
            value = int(text) if whole else float(text)
        except ValueError:
            kind = "a whole number" if whole else "a number"
            raise InputError(f"{name} must be {kind}, not {text[:40]!r}") from None
        if whole:
            return check_whole(name, value, int(low), int(high))
        return check_number(name, value, low, high, closed=True)

    return _asked(default, read)


def _choice(default: Default, choices: tuple[str, ...]) -> Default:
    return _asked(default, lambda name, text: check_choice(name, text[:40], choices))


@dataclass(frozen=True)
class View:
    """A parameter of the run that is None is as the explorer was started."""

    model: str | None = _choice(None, MODELS)
    alloy: str | None = _choice(None, (*ALLOYS, SAVED))
    delta: float | None = _number(None, 1e-3, 0.9)
    p: float | None = _number(None, 0.01, 0.99)
    seed: int | None = _number(None, 0, 2**63 - 1, whole=True)
    grains: int | None = _number(None, 1, 500, whole=True)
    trigger: float | None = _number(None, 0, 1)
    normal: str = _choice("z", ("x", "y", "z"))
    section: float = _number(0.5, 0, 1)  # as a share of the sample's side
    left: float = _number(0.0, -FAR, FAR)
    right: float = _number(1.0, -FAR, FAR)
    bottom: float = _number(0.0, -FAR, FAR)
    top: float = _number(1.0, -FAR, FAR)
    pixels: int = _number(512, 16, MOST_PIXELS, whole=True)
    time: float | None = _number(None, 0, FAR)
    colour: str = _choice("auto", COLOURS)
    gamma: float = _number(0.5, 0.01, 10)
    depth: int = _number(3, 1, 7, whole=True)  # deeper twins are ten times slower to draw
    x: float = _number(0.0, -FAR, FAR)  # of a click
    y: float = _number(0.0, -FAR, FAR)
    reach: float = _number(0.0, 0, FAR)  # how far beside a plate a click still selects it

    @classmethod
    def of(cls, query: str) -> "View":
        readers = {each.name: each.metadata["read"] for each in fields(cls)}
        pairs = parse_qsl(query, keep_blank_values=True)
        given = {check_choice("a parameter", n[:40], readers): t for n, t in pairs}
        values, mistakes = {}, {}
        for name, text in given.items():
            if name == "time" and not text:  # all times
                continue
            try:
                if not text.strip():
                    raise InputError(f"{name} has no value: give it one")
                values[name] = readers[name](name, text)
            except InputError as error:
                mistakes[name] = str(error)
        if mistakes:
            raise FieldError(mistakes)
        return cls(**values)

    @property
    def pixel(self) -> float:
        return max(self.right - self.left, self.top - self.bottom) / self.pixels

    def within(self, size: tuple[float, float], made: Window | None) -> Window:
        """The part that lies on a section of this size, or in the window that was `made` of it."""
        bounds = made or (0, size[0], 0, size[1])
        left, right = max(self.left, bounds[0]), min(self.right, bounds[1])
        bottom, top = max(self.bottom, bounds[2]), min(self.top, bounds[3])
        if not (left < right and bottom < top):
            raise MissedError(size)
        return left, right, bottom, top
