"""The keywords of a cycle: its path, its load and its material. Each is declared here alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from nucleation.experiment.measures import ZEROS
from processes.base.errors import InputError, TooLargeError, check_number
from processes.base.keywords import check_fields, keyword, keywords_of
from processes.geometries.habits import check_array
from processes.parameters import Parameters

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from processes.base.table import Table

Hysteresis = Callable[["Table"], "ArrayLike"]  # from the log of plates, to kelvin for each
ZERO_CELSIUS = ZEROS["°C"]
HOTTEST, MOST_TURNS, LARGEST_LOAD = 5000.0, 10_000, 1e4
EXAMPLE_MS = 454.0
SAMPLE = tuple(
    name for name in keywords_of(Parameters) if name not in ("stress", "window", "section")
)  # the keywords of a run that a cycle passes on


def check_kelvin(name: str, value: object) -> float:
    kelvin = check_number(name, value, high=HOTTEST)
    if kelvin <= 0:
        raise InputError(
            f"{name}: {kelvin:g} K is not above absolute zero; if it is in °C, add {ZERO_CELSIUS}"
        )
    return kelvin


def _turning_points(name: str, value: object) -> list[float]:
    given = check_array(name, value)
    if not isinstance(given, list) or not given or isinstance(given[0], list):
        raise InputError(f"{name} must be a list of the path's turning points, as [500, 380, 500]")
    turns: list[float] = []
    for each in given:
        if len(turns) > 1 and (each - turns[-1]) * (turns[-1] - turns[-2]) > 0:
            turns[-1] = each
        elif not turns or each != turns[-1]:
            turns.append(each)
    for extreme in (min(turns), max(turns)):
        check_kelvin(name, extreme)
    if len(turns) < 2:
        raise InputError(f"{name} must hold two different temperatures, as [500, 380, 500] does")
    if len(turns) > MOST_TURNS:
        raise TooLargeError(
            f"{name} has {len(turns):,} turning points, and {MOST_TURNS:,} is the limit: "
            "smooth a measured path, or give fewer repeats"
        )
    return turns


def _between(low: float, high: float) -> Callable[[str, object], float]:
    return partial(check_number, low=low, high=high, closed=True)


def _hysteresis(name: str, value: object) -> object:
    if callable(value) or (isinstance(value, str) and ":" in value):
        return value
    try:
        value = float(value) if isinstance(value, str) else value
    except ValueError:
        raise InputError(f"{name} must be in kelvin, or file.py:function, not {value!r}") from None
    return _between(0, 1000)(name, value)


check_load = _between(-LARGEST_LOAD, LARGEST_LOAD)
_path, _material = partial(keyword, group="path"), partial(keyword, group="material")


@dataclass(frozen=True)
class Conditions:
    temperatures: list[float] = _path(
        None, "The path's turning points.  [default: one whole loop]", _turning_points, kind="array"
    )
    rate: float = _path(5.0, "Of cooling and heating, in K/min.", _between(1e-9, 1e12))
    load: float = _path(0.0, "A tension along x, in MPa; negative for compression.", check_load)
    ms: float = _material(
        None, "Where an unloaded grain has one potent site.  [default: an example]", check_kelvin
    )
    scale: float = _material(
        1.1, "The undercooling, in K, that multiplies potent sites by e.", _between(1e-3, 1000)
    )
    hysteresis: float | str | Hysteresis = _material(
        31.0,
        "How far above its forming a free plate vanishes, in K; or file.py:function.",
        _hysteresis,
        kind="code",
    )
    scatter: float = _material(
        0.0, "A plate's hysteresis varies by up to this, in K.", _between(0, 1000)
    )
    entropy: float = _material(0.25, "Of the transformation, in MPa/K.", _between(1e-4, 100))
    selection: float = _material(
        2.8, "The work, in MPa, that makes a variant e times likelier.", _between(1e-4, 1e4)
    )
    efficiency: float = _material(
        0.42, "The share of the plates' strain that the sample shows.", _between(1e-4, 10)
    )
    trigger: float = _material(
        0.0, "The chance that a plate forms at once with its parent.", _between(0, 0.99)
    )

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def stress(self) -> float:
        """The load as a run takes it, without a unit."""
        return self.efficiency * self.load / self.selection
