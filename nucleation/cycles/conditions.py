"""The keywords of a cycle: its path, its load and its material. Each is declared here alone."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from nucleation.experiment.measures import in_units, kelvin, unit_in
from nucleation.experiment.quantities import (
    COOLING_RATE,
    LOAD,
    TEMPERATURE,
    TEMPERATURE_CHANGE,
    Quantity,
)
from processes.base.errors import InputError, TooLargeError, check_number
from processes.base.keywords import Check, check_fields, keyword, keywords_of
from processes.geometries.habits import check_array
from processes.parameters import Parameters

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from processes.base.table import Table

Hysteresis = Callable[["Table"], "ArrayLike"]  # from the log of plates, to kelvin for each
MOST_TURNS = 10_000
EXAMPLE_MS = 454.0
SAMPLE = tuple(
    name for name in keywords_of(Parameters) if name not in ("stress", "window", "section")
)  # the keywords of a run that a cycle passes on


def check_kelvin(name: str, value: float | str) -> float:
    return check_number(name, kelvin(name, value), high=TEMPERATURE.limits[1])


def points_of(path: object) -> list:
    """The points of a path that is given as text are separated by commas, or else by spaces."""
    if not isinstance(path, str):
        return [*path] if isinstance(path, list | tuple) else [path]
    words = re.split(r",|\s+(?=[-+−]?\.?\d)", path.strip(" []()"))
    return [word.strip() for word in words if word.strip()]


def path_in_kelvin(name: str, path: object) -> object:
    """A path whose points may have units."""
    if not any(isinstance(point, str) for point in points_of(path)):
        return path
    units = {unit_in(name, point) for point in points_of(path)}
    if "" in units and units - {"", "K"}:
        raise InputError(
            f"{name} mixes {max(units)} with bare numbers, which are kelvin: give each its unit, "
            "as in 227C,107.5C,227C"
        )
    return [kelvin(name, point) for point in points_of(path)]


def _turning_points(name: str, value: object) -> list[float]:
    given = check_array(name, path_in_kelvin(name, value))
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


def _between(low: float, high: float, quantity: Quantity | None = None) -> Check:
    def check(name: str, value: float | str) -> float:
        number = in_units(name, value, quantity) if quantity else value
        return check_number(name, number, low, high, closed=True)

    return check


def _hysteresis(name: str, value: float | str | Hysteresis) -> object:
    if callable(value) or (isinstance(value, str) and ":" in value):
        return value
    if isinstance(value, str) and not re.search(r"\d", value[:2]):
        raise InputError(f"{name} must be in kelvin, or file.py:function, not {value!r}")
    return _between(0, 1000, TEMPERATURE_CHANGE)(name, value)


check_load = _between(*LOAD.limits, LOAD)
_path, _material = partial(keyword, group="path"), partial(keyword, group="material")


@dataclass(frozen=True)
class Conditions:
    temperatures: list[float] = _path(
        None,
        "The turning points of the temperature, as in 500,380,500 (kelvin) or 227C,107C,227C.  "
        "[default: one whole loop]",
        _turning_points,
        kind="text",
    )
    rate: float = _path(
        5.0,
        "The rate of cooling and heating: K/min, or as in 0.1K/s.",
        _between(1e-9, 1e12, COOLING_RATE),
        kind="measure",
    )
    load: float = _path(
        0.0,
        "The constant stress along x: MPa, or as in 20ksi. Compression is negative.",
        check_load,
        kind="measure",
    )
    ms: float = _material(
        None,
        "The martensite start temperature, at which an unloaded grain has one potent nucleation "
        "site: kelvin, or as in 181C.  [default: an example]",
        check_kelvin,
        kind="measure",
    )
    scale: float = _material(
        1.1,
        "The cooling, in K, that multiplies the number of potent nucleation sites by e.",
        _between(1e-3, 1000, TEMPERATURE_CHANGE),
        kind="measure",
    )
    hysteresis: float | str | Hysteresis = _material(
        31.0,
        "A plate vanishes this many K above the temperature at which it formed. Or give "
        "file.py:function, which returns that for each plate.",
        _hysteresis,
        kind="code",
    )
    scatter: float = _material(
        0.0,
        "The hysteresis of each plate differs from the mean by up to this, in K.",
        _between(0, 1000, TEMPERATURE_CHANGE),
        kind="measure",
    )
    entropy: float = _material(
        0.25, "The entropy of the transformation per volume, in MPa/K.", _between(1e-4, 100)
    )
    selection: float = _material(
        2.8,
        "The work of the load, in MPa, that makes a variant e times likelier.",
        _between(1e-4, 1e4, LOAD),
        kind="measure",
    )
    efficiency: float = _material(
        0.42, "The fraction of the plates' strain that the sample shows.", _between(1e-4, 10)
    )
    trigger: float = _material(
        0.0,
        "The probability that a plate forms at the same instant as the plate that made its piece "
        "of austenite.",
        _between(0, 0.99),
    )

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def stress(self) -> float:
        """The load as a run takes it, without a unit."""
        return self.efficiency * self.load / self.selection
