"""Choose the state that a picture shows: a step of a run, or a point on a cycle's path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nucleation.cycles.result import Cycle
from nucleation.experiment.legs import Leg
from nucleation.experiment.measures import in_units, kelvin
from nucleation.experiment.quantities import TEMPERATURE, TIME
from nucleation.geometry.partition import State
from nucleation.plots.curves.loop import unit_named
from nucleation.plots.drawing.argument_checks import require
from nucleation.run import Run
from processes.base.errors import InputError, check_choice, check_whole


class Moment(NamedTuple):
    state: State
    words: str = ""  # for a title
    run: Run | None = None  # whose plates a cycle has then


def run_of(source: Run | Cycle) -> Run:
    require(source, Run, Cycle)
    return source.run if isinstance(source, Cycle) else source


def moment_of(
    source: Run | Cycle,
    step: int | None,
    time: float | str | None,
    temperature: float | str | None,
    leg: int | str | None,
    unit: str,
) -> Moment:
    """By default the end of a run, and the point of a cycle with the most martensite."""
    if isinstance(source, Run):
        if any(part is not None for part in (time, temperature, leg)):
            raise InputError("time, temperature and leg are for a cycle: for a run, give step")
        return Moment(step)
    if step is not None:
        raise InputError("step is for a run: for a cycle, give time, or temperature and leg")
    if time is not None:
        if temperature is not None or leg is not None:
            raise InputError("give time, or temperature and leg, but not both")
        time = in_units("time", time, TIME)
    elif temperature is not None:
        time = _time_at(source, kelvin("temperature", temperature), leg)
    elif leg is not None:
        time = _legs_named(source, leg)[0].end
    else:
        curve = source.curve
        fullest = np.flatnonzero(curve["fraction"] == curve["fraction"].max())
        time = curve["time"][fullest[curve["temperature"][fullest].argmin()]]
    return _at(source, float(time), unit)


def moments_of(source: Run | Cycle, most: int, unit: str) -> Iterator[Moment]:
    """The frames of an animation."""
    if isinstance(source, Cycle):
        if len(source.runs) > 1:
            raise InputError(
                "this cycle refills with other plates, and an animation has those of one run: "
                "draw single moments, with time"
            )
        return (_at(source, time, unit) for time in _frame_times(source, most))
    steps = source.n_steps  # spaced geometrically, as growth slows
    spaced = np.geomspace(1, steps, most) if steps > most else range(1, steps + 1)
    return (_after(source, step) for step in np.unique(np.round(spaced).astype(int)).tolist())


def _after(run: Run, step: int) -> Moment:
    end = run.record.log.events_by(step)
    return Moment(step, f"time {run.events['time'][end - 1]:.3g}, {end:,} plates")


def _at(cycle: Cycle, time: float, unit: str) -> Moment:
    present, unit = cycle.present(time), unit_named(unit)
    temperature = TEMPERATURE.expressed(float(cycle.temperature_at(time)), unit)
    leg = next((f", {leg.direction}" for leg in cycle.drive.legs if time <= leg.end), "")
    degrees = f"{temperature:.1f} {unit}".replace("-", "−")
    if "load" in cycle.events:
        degrees += f", {np.interp(time, cycle.curve['time'], cycle.curve['load']):.0f} MPa"
    words = f"{degrees}{leg}, {time:,.0f} s, {present.sum():,} plates"
    return Moment(present, words, cycle.run_at(time))


def _legs_named(cycle: Cycle, leg: int | str | None) -> list[Leg]:
    legs = list(cycle.drive.legs)
    if leg is None:
        return legs
    if not isinstance(leg, str) or leg.strip().isdecimal():
        number = int(leg) if isinstance(leg, str) else leg
        return [legs[check_whole("leg", number, 0, len(legs) - 1)]]
    name = check_choice("leg", leg, dict.fromkeys(each.direction for each in legs))
    return [each for each in legs if each.direction == name]


def _time_at(cycle: Cycle, temperature: float, leg: int | str | None) -> float:
    """When such a leg first passes it."""
    if cycle.drive.quantity != "temperature":
        raise InputError("this cycle is a pull, whose moments have no own temperatures: give time")
    legs = _legs_named(cycle, leg)
    spans = [(each.start, each.end) for each in legs]
    passed = cycle.drive.at(spans)
    for start, end in spans:
        time = cycle.turning_times[(cycle.turning_times > start) & (cycle.turning_times < end)]
        time = np.array([start, *time, end])
        excess = cycle.drive.at(time) - temperature
        for at in np.flatnonzero(excess[:-1] * excess[1:] <= 0)[:1]:
            share = excess[at] / (excess[at] - excess[at + 1]) if excess[at] else 0
            return float(np.interp(share, [0, 1], time[at : at + 2]))
    raise InputError(
        f"the path does not pass {temperature:g} K{f' on leg {leg}' * (leg is not None)}: it runs "
        f"between {passed.min():g} and {passed.max():g} K; for degrees Celsius write as in 25C"
    )


def _frame_times(cycle: Cycle, most: int) -> list[float]:
    """Most frames go to where the plates change, and a few to the quiet stretches."""
    events, end = cycle.events, cycle.duration
    times = np.concatenate([cycle.turning_times[:1], events["time"], [end]])
    changed = np.cumsum(cycle.run.events["length"][events["plate"]])
    changed = np.concatenate([[0], changed / changed[-1], [1]]) if len(events) else np.zeros(2)
    progress = changed + 0.25 * times / end
    return np.interp(np.linspace(0, progress[-1], most), progress, times).tolist()
