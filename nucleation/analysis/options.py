"""The keywords of `analyze`, which are also the command's flags."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from nucleation.experiment.scale import Scale
from nucleation.experiment.measures import Given, Measure, kelvin, measured
from nucleation.files import PathLike
from processes.base.errors import InputError, check_choice, check_flag, check_number, check_whole
from processes.base.keywords import Check, check_fields, flag_of, keyword, keywords_of

if TYPE_CHECKING:
    from nucleation.catalogs.reading import TableLike

LAWS = ("damped", "lognormal")


def _several(name: str, value: float | str | Iterable[float | str]) -> tuple:
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def _laws(name: str, value: str | Iterable[str]) -> tuple:
    return tuple(check_choice(name, law, LAWS) for law in _several(name, value))


def _ceiling(name: str, value: float) -> float:
    return math.inf if value in (0, math.inf) else check_number(name, value, 0)


def _two_temperatures(name: str, value: str | Iterable[float | str]) -> tuple[float, float]:
    ends = value.split(",") if isinstance(value, str) else _several(name, value)
    if len(ends) != 2:
        raise InputError(f"{name} must be two, as in 250,280 or -20C,15C; not {str(value)[:60]!r}")
    if len({isinstance(measured(name, end, example="25C or 298K"), Measure) for end in ends}) > 1:
        raise InputError(f"{name} needs a unit on both or on neither, as in -20C,15C")
    low, high = sorted(kelvin(name, end) for end in ends)
    return low, high


def _reading(help: str, kind: str = "text") -> Any:
    return keyword(False if kind == "flag" else None, help, kind=kind, group="reading")


def _upper(name: str, value: float) -> float:
    return math.inf if value == math.inf else check_number(name, value, 0)


def _differs(value: object, default: object) -> bool:
    """A table would compare cell by cell."""
    return value is not None if default is None else value != default


above_zero = partial(check_number, low=0)
at_least_zero = partial(check_number, low=0, closed=True)


def measure(help: str, check: Check = check_number, group: str = "") -> Any:
    """A keyword that may carry a unit, which a `Scale` converts once the hits are known."""
    return keyword(None, help, partial(measured, check=check), kind="measure", group=group)


def _effect(help: str) -> Any:
    """Of a simulated instrument. `fit` reads them from the hits, so only `analyze` takes them."""
    return measure(f"Runs: {help}", at_least_zero, "detector")


def _always_in(unit: str, help: str, group: str) -> Any:
    def convert(name: str, value: Given | str) -> float | None:
        return Scale("setting", unit).number(name, measured(name, value))

    return keyword(None, help, convert, kind="measure", group=group)


@dataclass(frozen=True)
class Hearing:
    """Which hits there are: how a file is read, or how a run's plates become sounds."""

    time_column: str | None = _reading("The column of the time.")
    amplitude_column: str | None = _reading("The column of the amplitude.")
    energy_column: str | None = _reading("The column of the energy.")
    duration_column: str | None = _reading("The column of the duration.")
    channel_column: str | None = _reading("The column of the channel.")
    time_unit: str | None = _reading("s, ms, us, ns, min or h.")
    duration_unit: str | None = _reading("The same choices.")
    amplitude_unit: str | None = _reading("dB, V, mV, uV, magnitude or linear.")
    db_reference: float | None = _always_in(
        "µV", "The microvolts of 0 dB.  [default: 1]", "reading"
    )
    delimiter: str | None = _reading("tab, semicolon, bar, comma or space.")
    decimal: str | None = _reading("point or comma.")
    header_line: int | None = _reading("From 1; 0 if there is no header.", "number")
    sheet: str | None = _reading("Of a workbook.")
    encoding: str | None = _reading("Of text, such as gbk or cp1251.  [default: found]")
    absolute: bool = _reading("Take the sign off the analysed values.", "flag")
    temperature_column: str | None = _reading("The column of the temperature.")
    temperature_unit: str | None = _reading("K, C or F.")
    temperature_log: "PathLike | TableLike | None" = _reading(
        "A file of temperature against the hits' time."
    )
    ramp: str | Sequence[float | str] | None = _reading(
        "The temperature at time 0, any turns, and the rate: 320K,-1K/min or 320K,220K,320K,1K/min."
    )

    channel: tuple[float, ...] = keyword(
        (), "Keep this channel; may be repeated.", _several, group="channels", repeated=True
    )
    merge: Given | None = measure(
        "Merge hits across channels within this time: seconds, or as in 2ms.", group="channels"
    )
    start: Given | None = measure(
        "Keep hits from this time: seconds, or as in 5min.", group="window"
    )
    end: Given | None = measure("Keep hits up to this time.", group="window")
    leg: str | None = keyword(
        None,
        "Keep the hits of cooling or of heating.",
        partial(check_choice, choices=("cooling", "heating")),
        kind="text",
        group="window",
    )
    cycle: int | None = keyword(
        None, "Keep this cycle, from 1.", partial(check_whole, low=1, high=10**9), group="window"
    )
    temperatures: tuple[float, float] | None = keyword(
        None,
        "Keep hits between two temperatures: kelvin, or as in -20C,15C.",
        _two_temperatures,
        kind="text",
        group="window",
    )
    clock: Given | None = measure(
        "The clock's tick: seconds, or as in 1us; 0 for none.  [default: found]", at_least_zero
    )

    hit_time: Given | None = measure(
        "Runs: merge events this close into avalanches.", group="detector"
    )
    threshold: Given | None = measure("Runs: plates under this amplitude vanish.", group="detector")
    group: str | None = keyword(
        None, "Runs: merge events by this column, such as avalanche.", kind="text", group="detector"
    )
    signal_size: str | None = keyword(
        None,
        "What a signal follows: area, length or, in 3D, volume.  [default: area]",
        kind="text",
        group="signal",
    )
    amplitude_power: float | None = keyword(None, "Of that size.  [default: 1]", group="signal")
    energy_power: float | None = keyword(None, "Of that size.  [default: 2]", group="signal")

    def __post_init__(self) -> None:
        check_fields(self)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From a function's arguments, which hold every keyword and may hold more."""
        return cls(**{name: arguments[name] for name in keywords_of(cls)})

    def given(self, *groups: str) -> dict[str, Any]:
        """The keywords of these groups that were set."""
        return {
            name: getattr(self, name)
            for name, declared in keywords_of(self, *groups).items()
            if _differs(getattr(self, name), declared.default)
        }

    def refuse_idle(self, scope: str, *groups: str) -> None:
        """An option that nothing heeds would leave its user believing in a cut never made."""
        for name in self.given(*groups):
            raise InputError(f"leave out {flag_of(name)}: it is only for {scope}")


@dataclass(frozen=True)
class Options(Hearing):
    ring_down: Given | None = _effect("the time in which a plate's signal falls e-fold.")
    amplitude_scatter: Given | None = _effect("the scatter of the amplitude: one sigma, in dB.")
    energy_scatter: Given | None = _effect("the same, of the energy alone.")
    gated: bool = keyword(
        False,
        "Runs: integrate energy only above the threshold.",
        check_flag,
        kind="flag",
        group="detector",
    )
    noise_rate: Given | None = _effect("hits of noise a second, or as in 5hits/min.")
    noise_level: Given | None = _effect("their mean dB over the threshold.  [default: 2]")

    column: tuple[str, ...] = keyword(
        (), "Analyse this column; may be repeated.", _several, kind="text", repeated=True
    )
    xmin: Given | None = measure(
        "The lower cut-off: linear, or as in 45dB.  [default: automatic]", above_zero, "fit"
    )
    xmax: Given | None = measure("The upper cut-off.  [default: none]", _upper, "fit")
    discrete: bool = keyword(False, "The values are counts.", check_flag, kind="flag", group="fit")
    bin_db: float | None = _always_in(
        "dB", "The values' step in dB; 0 for none.  [default: found]", group="fit"
    )
    ceiling: Given | None = measure(
        "Where the instrument clips: linear, or as in 100dB; 0 for nowhere.  [default: found]",
        _ceiling,
        group="fit",
    )
    law: tuple[str, ...] = keyword(
        (), "Also fit this law: damped or lognormal.", _laws, kind="text", repeated=True
    )
    bootstrap: int | None = keyword(
        None,
        "Resamples of a file, or repeats of a run.  [default: up to 200]",
        partial(check_whole, low=0, high=10**6),
    )
    seed: int = keyword(
        0,
        "Of those, of the bi-test, and of a detector's scatter and noise.",
        partial(check_whole, low=0, high=2**63 - 1),
    )
    infer_delta: bool = keyword(
        False, "The delta that gives each exponent.", check_flag, kind="flag"
    )
    p: float | None = keyword(
        None, "For --infer-delta.  [default: a run's own, or 0.5]", group="model"
    )
    rule: str | None = keyword(
        None, "For --infer-delta.  [default: a run's own, or tile]", kind="text", group="model"
    )
