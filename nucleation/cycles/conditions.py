"""The keywords of a cycle: its path, its load and its material. Each is declared here alone."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from nucleation.experiment.measures import in_units, kelvin, unit_in
from nucleation.experiment.quantities import (
    COOLING_RATE,
    LOAD,
    STRAIN,
    TEMPERATURE,
    TEMPERATURE_CHANGE,
    TIME,
    Quantity,
)
from processes.base.errors import InputError, TooLargeError, check_number
from processes.base.keywords import Check, check_fields, keyword, keywords_of
from processes.base.terms import option
from processes.geometries.habits import check_array
from processes.parameters import Parameters

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from processes.base.table import Table

Hysteresis = Callable[["Table"], "ArrayLike"]  # from the log of plates, to kelvin for each
MOST_TURNS, LARGEST_STRAIN = 10_000, 0.3
EXAMPLE_MODULUS = 60_000.0
MATERIAL = ("ms", "scale", "hysteresis", "entropy", "selection", "efficiency")
# What a path at a constant load and rate does not have.
OF_ANY_DRIVE = (
    "loads",
    "strains",
    "load_rate",
    "strain_rate",
    "modulus",
    "times",
    "against",
    "measured",
)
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


def _points(name: str, value: object, quantity: Quantity) -> list[float]:
    """The values of one quantity at the points of a path."""
    if quantity is TEMPERATURE:
        value = path_in_kelvin(name, value)
    elif any(isinstance(point, str) for point in points_of(value)):
        value = [in_units(name, point, quantity) for point in points_of(value)]
    given = check_array(name, value)
    given = given if isinstance(given, list) else [given]
    if not given or isinstance(given[0], list):
        raise InputError(f"{name} must be a list of the path's turning points, as [500, 380, 500]")
    for extreme in (min(given), max(given)):
        if quantity is TEMPERATURE:
            check_kelvin(name, extreme)
        elif quantity is STRAIN and abs(extreme) > LARGEST_STRAIN:
            raise InputError(
                f"{name} are fractions, and {extreme:g} is too large: write 4% or 0.04"
            )
        else:
            check_number(name, extreme, *quantity.limits, closed=True)
    return given


def _turning_points(temperatures: list[float]) -> list[float]:
    turns: list[float] = []
    for each in temperatures:
        if len(turns) > 1 and (each - turns[-1]) * (turns[-1] - turns[-2]) > 0:
            turns[-1] = each
        elif not turns or each != turns[-1]:
            turns.append(each)
    if len(turns) < 2:
        raise InputError(
            "temperatures must hold two different temperatures, as [500, 380, 500] does, unless "
            f"{option('loads')} or {option('strains')} give a pull"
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


check_modulus = _between(1000, 2e6, LOAD)
check_load = _between(*LOAD.limits, LOAD)
_path, _material = partial(keyword, group="path"), partial(keyword, group="material")


@dataclass(frozen=True)
class Conditions:
    temperatures: list[float] = _path(
        None,
        "The turning points of the temperature, as in 500,380,500 (kelvin) or 227C,107C,227C. One "
        "value keeps it constant.  [default: one whole loop]",
        partial(_points, quantity=TEMPERATURE),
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
    loads: list[float] | None = _path(
        None,
        "The turning points of the stress, for a pull under load control: MPa, as in 0,500,0.",
        partial(_points, quantity=LOAD),
        kind="text",
    )
    strains: list[float] | None = _path(
        None,
        "The turning points of the total strain, for a pull under strain control: fractions, or "
        "as in 0,4%,0.",
        partial(_points, quantity=STRAIN),
        kind="text",
    )
    load_rate: float = _path(
        1.0,
        "The rate of loading under load control, in MPa/s. It sets only the times.",
        _between(1e-9, 1e12, LOAD.per(TIME, "s")),
        kind="measure",
    )
    strain_rate: float = _path(
        1e-4,
        "The rate of straining under strain control, per second. It sets only the times.",
        _between(1e-12, 1e6, STRAIN.per(TIME, "s")),
        kind="measure",
    )
    modulus: float = _material(
        None,
        "Young's modulus of both phases: MPa, or as in 60GPa. The total strain needs it.",
        check_modulus,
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

    # These come from a `Drive` alone.
    times: list[float] | None = None
    against: str | None = None
    measured: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        pull = self.loads or self.strains
        if self.loads and self.strains or pull and self.load:
            given = " or ".join(map(option, ("load", "loads", "strains")))
            raise InputError(f"the sample follows one of {given}: give only one")
        if self.strains and not self.modulus:
            raise InputError(f"strain control needs the sample's {option('modulus', '60GPa')}")
        if pull and not self.temperatures:
            raise InputError(f"a pull needs the sample's {option('temperatures', '25C')}")
        if pull and {len(self.temperatures), len(pull)} - {1} != {
            max(len(self.temperatures), len(pull), 2)
        }:
            raise InputError(
                f"the path has {len(self.temperatures)} temperature(s) and {len(pull)} load(s) or "
                "strain(s): give each for every point, or one of them as a single constant value"
            )
        if self.temperatures and not (pull or self.times):
            object.__setattr__(self, "temperatures", _turning_points(self.temperatures))
        if (
            not self.times
            and (points := max(len(self.temperatures or ()), len(pull or ()))) > MOST_TURNS
        ):
            raise TooLargeError(
                f"the path has {points:,} turning points, and {MOST_TURNS:,} is the limit: "
                "smooth a measured path, or give fewer repeats"
            )

    @property
    def controlled(self) -> str:
        return "strain" if self.strains else "load"

    @property
    def material(self) -> dict[str, float]:
        """Its numbers. A function's hysteresis counts as 0 until its mean is known."""
        values = {name: getattr(self, name) for name in MATERIAL}
        return {name: v if isinstance(v, int | float) else 0.0 for name, v in values.items()}

    def stress_at(self, load: float) -> float:
        """A load as a run takes it, without a unit."""
        return self.efficiency * load / self.selection

    def elastic_loads(self, control: "np.ndarray") -> "np.ndarray":
        """The load on a sample without plates."""
        return control * self.modulus if self.strains else control

    def stored(self) -> dict[str, Any]:
        """The keywords for JSON. Those of other drives than a constant load are there if used."""
        used = ["modulus"] if self.modulus else []
        used += ["times", "against", "measured"] if self.times else []
        used += ["loads", "load_rate"] if self.loads else []
        used += ["strains", "strain_rate"] if self.strains else []
        return {n: getattr(self, n) for n in vars(self) if n not in OF_ANY_DRIVE or n in used}
