"""Give the plates of a simulated cycle the times, drive and signs that its hits need."""

from dataclasses import replace
from functools import partial

import numpy as np

from nucleation.acoustics.plates import plates_of
from nucleation.acoustics.signals import AnySignal
from nucleation.cycles.path import leg_at
from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.drive import Drive
from nucleation.experiment.notes import remark
from nucleation.experiment.quantities import DRIVES
from nucleation.experiment.spans import Spans


def changes_of(cycle: Cycle, signal: AnySignal) -> Catalog:
    """A row for each time that a plate forms or vanishes."""
    catalogs, events = [plates_of(run, signal) for run in cycle.runs], cycle.events
    firsts = np.cumsum([0, *map(len, catalogs)])
    rows = events["plate"] + firsts[events.get("run", 0)]

    def column(name: str) -> np.ndarray:
        return np.concatenate([plates[name] for plates in catalogs])[rows]

    carried = {
        name: events.get(name, values) for name, values in state_at(cycle, events["time"]).items()
    }
    drive_columns = {name: name for name in carried if name in DRIVES}
    units = {"time": "s", "duration": "s"} | {name: DRIVES[name].unit for name in drive_columns}
    # A run's own times, durations and temperatures are on the run's clock.
    columns = {name: partial(column, name) for name in catalogs[0] if name not in units}
    metadata = catalogs[0].metadata
    own = cycle.conditions.stored() | {"hysteresis_function": cycle.hysteresis_function}
    origin = replace(
        metadata.origin,
        parameters=cycle.run.parameters | {"cycle": own},
        no_repeats="a cycle is not run again to measure one",
        no_delta="a cycle hears each plate again on every leg, and its load changes the exponent",
        no_drive="",
    )
    assumed = (
        "a cycle has times in seconds and temperatures in kelvin; a plate is assumed to give "
        "the same signal as it forms (sign 1) and as it vanishes (sign -1)"
    )
    metadata = replace(
        metadata.noting(remark("reverse-assumed", assumed)),
        source=f"cycle, seed {cycle.run.seed}",
        origin=origin,
        units=units,
        recorded=Spans.around(cycle.turning_times),
        drive=_as_logged(cycle),
        drive_columns=drive_columns,
        legs=cycle.drive.legs,
    )
    return Catalog(columns | dict(events.items()) | carried, len(events), metadata)


def state_at(cycle: Cycle, time: np.ndarray) -> dict[str, np.ndarray]:
    """The drive at these times, and the sign of its leg. A hit has those of its first plate."""
    signs = np.array([1 if leg.forward else -1 for leg in cycle.drive.legs] or [1])
    state = {"temperature": cycle.temperature_at(time), "sign": signs[leg_at(cycle.drive, time)]}
    if "load" in cycle.events:
        curve = cycle.curve
        state["load"] = np.interp(time, curve["time"], curve["load"])
        if "total_strain" in curve:
            state["strain"] = np.interp(time, curve["time"], curve["total_strain"])
    return state


def _as_logged(cycle: Cycle) -> Drive:
    """A pull under strain control is analysed against its load, as a lab's recording is."""
    if not cycle.conditions.strains:
        return cycle.drive
    curve, thermal = cycle.curve, cycle.drive.quantity == "temperature"
    return Drive(
        curve["time"],
        temperature=curve["temperature"],
        load=curve["load"],
        strain=curve["total_strain"],
        against="temperature" if thermal else "load",
        measured=True,
    )
