"""Hear a simulation through the instrument of a recording, in that recording's units."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nucleation.acoustics.detector import hits_heard, sounds_in
from nucleation.acoustics.options import SensorOptions
from nucleation.acoustics.signals import AnySignal
from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.notes import remark, warning
from nucleation.inference.observed import SensorSeen, sensor_seen_in
from nucleation.run import Run
from processes.base.errors import InputError
from processes.base.terms import option

KNOTS = np.linspace(
    0, 1, 33
)  # shares of the hits, at which a run's clock is set to the recording's
ALIKE = 0.05  # the share by which the counts may differ without a warning


class TooFewPlatesError(InputError):
    """The run was stopped above the smallest plates that the instrument would hear."""


def heard_like(source: Run | Cycle, recording: Catalog, signal: AnySignal, seed: int) -> Catalog:
    """The one free number is the gain, which is set so that the counts of hits agree."""
    seen, plates = sensor_seen_in(recording), sounds_in(source, signal)
    levels = np.unique(
        plates["amplitude"][plates["amplitude"] >= plates.metadata.floors.get("amplitude", 0)]
    )[::-1]
    retime = None if isinstance(source, Cycle) else _clock_of(plates, recording)

    def heard(rank: int) -> Catalog:
        sensor = SensorOptions(threshold=float(levels[rank]), **seen.settings)
        return hits_heard(source, sensor, signal, seed, retime)

    rank = _first(lambda rank: len(heard(rank)) >= seen.hits, len(levels))
    if rank is None:
        run = source if isinstance(source, Run) else source.run
        raise TooFewPlatesError(
            f"{recording.metadata.source} has {seen.hits:,} hits, and the plates longer than "
            f"{run.complete_length:.2g} give only {len(heard(-1)) if len(levels) else 0:,}: give a "
            f"smaller {option('min_length')} or more {option('grains')}, and check that the path "
            "transforms the sample"
        )
    return _in_units_of(heard(rank), float(levels[rank]), seen, recording)


def _first(enough: Callable[[int], bool], count: int) -> int | None:
    """The search starts from the loudest plates, so the run's stop cannot change its answer."""
    low, high = -1, 0
    while count and not enough(high):
        if high == count - 1:
            return None
        low, high = high, min(2 * high + 1, count - 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high if count else None


def _clock_of(plates: Catalog, recording: Catalog) -> Callable[[np.ndarray], np.ndarray] | None:
    """A run has no seconds, so its loudest plates are spread in time as the recorded hits are."""
    if "time" not in recording or not len(plates):
        return None
    loudest = np.argsort(-plates["amplitude"], kind="stable")[: len(recording)]
    own, theirs = (np.nanquantile(t, KNOTS) for t in (plates["time"][loudest], recording["time"]))
    return lambda time: np.interp(time, own, theirs)


def _in_units_of(hits: Catalog, threshold: float, seen: SensorSeen, recording: Catalog) -> Catalog:
    gain, theirs, own = seen.threshold / threshold, recording.metadata, hits.metadata
    amplitude = hits["amplitude"] * gain
    if seen.step:
        steps = np.floor(np.log(amplitude / seen.threshold) / seen.step + 1e-9)
        amplitude = seen.threshold * np.exp((steps + 0.5) * seen.step)
    columns = {"amplitude": np.minimum(amplitude, seen.ceiling)}
    text = f"the gain was fitted, so that {len(hits):,} simulated hits stand for {seen.hits:,}"
    if "energy" in recording and np.nanmax(recording["energy"]) > 0:
        ratios = (
            np.nanmedian(each["energy"] / np.square(level))
            for each, level in ((recording, recording["amplitude"]), (hits, columns["amplitude"]))
        )
        columns["energy"] = hits["energy"] * np.divide(*ratios)
        text += ", and so was the unit of energy"
    text += f" of {theirs.source}. This is a picture of the model, and no test of it"
    notes = [n for n in own.notes if n.code in ("signal-assumed", "reverse-assumed")]
    notes.append(remark("gain-fitted", text, gain=gain, threshold=threshold))
    if not math.isclose(len(hits), seen.hits, rel_tol=ALIKE):
        text = "no gain makes the counts of hits agree, as many plates have one size, or are noise"
        notes.append(
            warning("counts-differ", text, ["sizes"], simulated=len(hits), recorded=seen.hits)
        )
    origin = replace(
        own.origin,
        digitised=True,
        model_units=False,
        floors={},
        to_hits=None,
        no_repeats="hits that are heard like a recording are not made again to measure one",
    )
    drive = own.drive and theirs.drive and own.drive.shown_in(theirs.drive.units) or own.drive
    metadata = replace(
        own,
        origin=origin,
        notes=tuple(notes),
        sizes=tuple(columns),
        drive=drive,
        units=own.units | {n: theirs.units.get(n, "") for n in ("time", *columns)},
        decibels={name: scale for name, scale in theirs.decibels.items() if name in columns},
    )
    kept = {name: hits[name] for name in hits if name != "energy"}
    return Catalog(kept | columns, len(hits), metadata)
