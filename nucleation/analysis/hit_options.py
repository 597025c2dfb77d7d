"""The options that `analyze` and `fit_model` share, for reading and selecting hits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from nucleation.acoustics.options import SensorOptions
from nucleation.catalogs.options import ReadOptions
from nucleation.experiment.measures import Given, in_units, kelvin, unit_in
from nucleation.experiment.options import (
    OptionGroup,
    at_least_zero,
    documented,
    flag,
    measure,
    several,
    text,
    time_spans,
)
from nucleation.experiment.quantities import LOAD, STRAIN, TEMPERATURE, Quantity
from processes.base.errors import InputError, check_choice, check_whole
from processes.base.keywords import keyword
from processes.base.terms import option


def _range_of(quantity: Quantity, example: str, bare: str) -> Any:
    def check(name: str, value: str | Iterable[float | str]) -> tuple[float, float]:
        ends = value.split(",") if isinstance(value, str) else several(name, value)
        if len(ends) != 2:
            raise InputError(f"{name} must be two, as in {example}; not {str(value)[:60]!r}")
        if len({not unit_in(name, end) for end in ends}) > 1:
            raise InputError(f"{name} needs a unit on both or on neither, as in {example}")
        convert = kelvin if quantity is TEMPERATURE else partial(in_units, quantity=quantity)
        low, high = sorted(convert(name, end) for end in ends)
        return low, high

    help = f"Keep the hits between two {quantity.name}s: {bare}, or as in {example}."
    return text(help, "window", check)


def _cycles(name: str, value: object) -> tuple[range, ...]:
    """Numbers, ranges, or text such as "1,3,10-200"."""
    whole, found = partial(check_whole, name, low=1, high=10**9), []
    for each in () if value is None else several(name, value):
        if isinstance(each, range) and each and each.step == 1:
            found.append(range(whole(each.start), each.stop))
        elif not isinstance(each, str):
            found.append(range(whole(each), whole(each) + 1))
        else:
            for part in each.split(","):
                ends = re.fullmatch(r"\s*(\d{1,10})\s*(?:[-–]\s*(\d{1,10})\s*)?", part)
                if not ends or int(ends[1]) > int(ends[2] or ends[1]):
                    raise InputError(
                        f"{option(name)} takes whole numbers and rising ranges, as in "
                        f"{option(name, '1,3,10-200')}; not {each!r:.60}"
                    )
                found.append(range(whole(int(ends[1])), int(ends[2] or ends[1]) + 1))
    return tuple(found)


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Selection(OptionGroup):
    """The keywords by which `analyze` and `fit_model` choose hits."""

    channel: tuple[float, ...] = keyword(
        (),
        "Keep the hits of this sensor channel. May be repeated.",
        several,
        group="channels",
        repeated=True,
    )
    merge: Given | None = measure(
        "Count hits on different channels within this time as one event: seconds, or as in 2ms.",
        group="channels",
    )
    start: Given | None = measure(
        "Keep the hits from this time on: seconds, or as in 5min.", group="window"
    )
    end: Given | None = measure(
        "Keep the hits up to this time: seconds, or as in 2h.", group="window"
    )
    exclude: tuple[tuple[float, float], ...] = time_spans(
        "Leave out a span of time, as if it had not been recorded: seconds, or as in 15min,16min. "
        "May be repeated.",
        "window",
    )
    exclude_clicks: bool = flag(
        "Leave out the repeated clicks that a warning has named, as of a valve or a relay.",
        "window",
    )
    leg: str | None = text(
        "Keep the hits of one direction: cooling, heating, loading or unloading.",
        "window",
        partial(check_choice, choices=(*TEMPERATURE.directions, *LOAD.directions)),
    )
    cycle: tuple[range, ...] = keyword(
        (),
        "Keep the hits of these cycles, counted from 1: one number, or as in 1,3 or 10-200. "
        "May be repeated.",
        _cycles,
        kind="text",
        group="window",
        repeated=True,
    )
    temperatures: tuple[float, float] | None = _range_of(TEMPERATURE, "-20C,15C", "kelvin")
    loads: tuple[float, float] | None = _range_of(LOAD, "10ksi,30ksi", "MPa")
    strains: tuple[float, float] | None = _range_of(STRAIN, "1%,3%", "fractions")
    clock: Given | None = measure(
        "The step to which the times are rounded: seconds, or as in 1us; 0 if they are exact.  "
        "[default: found from the times]",
        at_least_zero,
        "checks",
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class HitOptions(SensorOptions, ReadOptions, Selection):
    seed: int = keyword(
        0,
        "Random seed for the resampling, the simulations and the simulated sensor.",
        partial(check_whole, low=0, high=2**63 - 1),
    )
