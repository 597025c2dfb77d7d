"""A cycle's path as a `Drive`, and as the many small steps in which it is followed."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nucleation.cycles.conditions import MOST_TURNS, Conditions
from nucleation.experiment.drive import Drive
from processes.base.errors import InputError, TooLargeError

ROWS_A_SPAN, MOST_ROWS = 1000, 10**6  # of the curve
MPA_PER_KELVIN = 15.0  # a load that changes by more than this for each kelvin makes the legs
POINTS_OF_A_RECORDING = 3000
STEADY = 0.04, 1.0  # a measured load that stays within this share, or these MPa, is constant


class Steps(NamedTuple):
    """The points at which the curve is given. Between two of them, all changes evenly."""

    time: np.ndarray
    temperature: np.ndarray
    control: np.ndarray  # the load or the total strain
    leg: np.ndarray  # of the step that ends at the point


def drive_of(conditions: Conditions) -> Drive:
    temperature = np.array(conditions.temperatures)
    name, control = "load", np.array(conditions.loads or [conditions.load])
    rate = conditions.load_rate
    if conditions.strains:
        name, control, rate = "strain", np.array(conditions.strains), conditions.strain_rate
    temperature, control = np.broadcast_arrays(temperature, control)
    seconds = np.abs(np.diff(temperature)) * (60 / conditions.rate)
    seconds = np.maximum(seconds, np.abs(np.diff(control)) / rate)
    megapascals = np.ptp(control) * (conditions.modulus if conditions.strains else 1)
    pulled = megapascals > MPA_PER_KELVIN * np.ptp(temperature)
    return Drive(
        conditions.times or np.append(0, np.cumsum(seconds)),
        temperature=temperature,
        load=None if conditions.strains else control,
        strain=control if conditions.strains else None,
        against=conditions.against or (name if pulled else "temperature"),
        measured=conditions.measured,
    )


def steps_of(drive: Drive, controlled: str) -> Steps:
    columns = np.array([drive.time, drive.values["temperature"], drive.values[controlled]])
    spans = np.ptp(columns[1:], axis=1, keepdims=True)
    lengths = (np.abs(np.diff(columns[1:])) / np.where(spans, spans, 1)).max(axis=0)
    step = max(1 / ROWS_A_SPAN, lengths.sum() / MOST_ROWS)
    counts = np.maximum(np.ceil(lengths / step - 1e-9), 1).astype(int)
    parts = (
        np.linspace(start, end, count + 1)[1:]
        for (start, end), count in zip(pairwise(columns.T), counts, strict=True)
    )
    time, temperature, control = np.vstack([columns[:, 0], *parts]).T.copy()
    return Steps(time, temperature, control, leg_at(drive, time))


def leg_at(drive: Drive, time: np.ndarray) -> np.ndarray:
    return np.searchsorted([leg.end for leg in drive.legs[:-1]], time)


def keywords_of_drive(drive: Drive, has_temperature: bool) -> dict[str, object]:
    """A drive as the keywords of `Conditions`. A measured one keeps only so many of its points."""
    if not isinstance(drive, Drive):
        raise InputError(f"drive must be a Drive, such as hits.drive, not {drive!r:.40}")
    if ("temperature" in drive.values) == has_temperature:
        raise InputError(
            "the drive has a temperature already: leave out temperatures"
            if has_temperature
            else "the drive has no temperature: give the sample's as temperatures, such as 25C"
        )
    time = drive.time
    if drive.measured or len(time) > MOST_TURNS:
        count = max(POINTS_OF_A_RECORDING, 20 * len(drive.legs))
        even = np.linspace(time[0], time[-1], count) if len(time) > count else time
        time = np.unique([*even, *(leg.end for leg in drive.legs)])
    if len(time) > 2 * MOST_TURNS:
        raise TooLargeError(f"the drive has {len(drive.legs):,} legs, and the limit is 900")
    found: dict[str, object] = {"times": time.tolist(), "measured": drive.measured}
    values = {name: drive.at(time, name) for name in drive.values}
    if "temperature" in values:
        found["temperatures"] = values["temperature"].tolist()
    if (
        drive.quantity == "strain"
        or "strain" in values
        and "load" not in values
        and not drive.measured
    ):
        found["strains"] = values["strain"].tolist()
    elif "load" in values:
        level = float(np.median(values["load"]))
        steady = np.ptp(values["load"]) <= drive.measured * max(STEADY[0] * abs(level), STEADY[1])
        steady = steady or not np.ptp(values["load"])
        found |= {"load": level} if steady else {"loads": values["load"].tolist()}
    return found | {"against": drive.quantity}
