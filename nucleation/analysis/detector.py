"""From a run's nucleations to the avalanches that a sensor would record."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nucleation.catalogs.catalog import Catalog, Metadata
from nucleation.run import Run
from processes.errors import InputError, check_choice, check_number
from processes.rules import RULES
from processes.runtime.blame import failure, name_of
from processes.table import Column, Table

AnySignal = Callable[[Table], tuple[np.ndarray, np.ndarray]]
LENGTH_POWERS = {"length": 1, "area": 2}


@dataclass(frozen=True)
class Signal:
    """An assumption, not established physics: amplitude and energy are powers of a plate's size.

    The default makes the amplitude follow the transformed area, and the energy its square.
    """

    size: str = "area"
    amplitude_power: float = 1.0
    energy_power: float = 2.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", check_choice("size", self.size, LENGTH_POWERS))
        for name in ("amplitude_power", "energy_power"):
            check_number(name, getattr(self, name), 0.1, 5, closed=True)

    def __call__(self, plates: Table) -> tuple[np.ndarray, np.ndarray]:
        return plates[self.size] ** self.amplitude_power, plates[self.size] ** self.energy_power

    def __str__(self) -> str:
        return (
            f"amplitude = {self.size}^{self.amplitude_power:g} and "
            f"energy = {self.size}^{self.energy_power:g} for each plate"
        )

    def length_power(self, column: str) -> float | None:
        """The power of a plate's length with which a column scales."""
        own = {"amplitude": self.amplitude_power, "energy": self.energy_power}
        return (
            own[column] * LENGTH_POWERS[self.size] if column in own else LENGTH_POWERS.get(column)
        )


class Recording(Catalog):
    """A run's hits. `record` takes down another run in the same way."""

    def __init__(
        self,
        columns: Mapping[str, Column],
        rows: int,
        metadata: Metadata,
        signal: AnySignal,
        record: Callable[..., "Recording"],
        events: int,
    ) -> None:
        super().__init__(columns, rows, metadata)
        self.signal, self.record = signal, partial(record, signal=signal)
        self.events = events  # of the run


def title_of(run: Run) -> str:
    return "model {model}, seed {seed}".format(**run.parameters)


def _heard(signal: AnySignal, plates: Table) -> dict[str, np.ndarray]:
    try:
        amplitude, energy = (np.asarray(values, float) for values in signal(plates))
        if not amplitude.shape == energy.shape == (len(plates),):
            raise InputError("it must return an amplitude and an energy for each plate")
    except Exception as error:
        raise failure(f"signal {name_of(signal)}", error) from error
    return {"amplitude": amplitude, "energy": energy}


def _floors(run: Run, signal: AnySignal, length: float) -> dict[str, float]:
    """The most that a missing plate could measure, if all from `length` up are present."""
    parameters = run.parameters
    thickness = length * (parameters["delta"] if parameters["rule"] in RULES else 1)
    sizes = {"length": length, "area": length * thickness, "width": length, "height": length}
    largest = dict.fromkeys(run.events, 1) | sizes
    columns = {name: np.array([value] * 2) for name, value in largest.items()}
    plates = Table(columns | {"horizontal": np.array([True, False])})
    return sizes | {name: float(values.max()) for name, values in _heard(signal, plates).items()}


def _metadata(run: Run, signal: AnySignal, length: float) -> Metadata:
    assumption = signal if isinstance(signal, Signal) else f"the signal of {name_of(signal)}"
    return Metadata(
        source=title_of(run),
        notes=(f"assumed, not established: {assumption}",),
        floors=_floors(run, signal, length),
        parameters=run.parameters,
    )


def plates_of(run: Run, signal: AnySignal | None = None) -> Recording:
    """The log as a catalog: every plate is a hit of its own."""
    signal = signal or Signal()
    columns: dict[str, Column] = {
        name: partial(run.events.__getitem__, name) for name in run.events
    }
    metadata = _metadata(run, signal, run.complete_length)
    metadata = replace(metadata, sizes=("length", "amplitude", "energy"), plates=True)
    columns |= _heard(signal, run.events)
    return Recording(columns, run.n_events, metadata, signal, plates_of, run.n_events)


def detect(
    run: Run, *, hit_time: float = 0.0, threshold: float = 0.0, signal: AnySignal | None = None
) -> Recording:
    """Avalanches with a time, size (area), duration, energy, amplitude and count of events.

    Plates whose amplitude is under `threshold` vanish. The rest merge while each follows the last
    within `hit_time`, so Model A's avalanches are its generations. `signal` is a `Signal`, or any
    function from the log's rows to their amplitudes and energies that grows with a plate's size.
    """
    hit_time = check_number("hit_time", hit_time, 0, closed=True)
    threshold = check_number("threshold", threshold, 0, closed=True)
    signal = signal or Signal()
    plates = plates_of(run, signal)
    heard = plates.select(plates["amplitude"] >= threshold)
    time = heard["time"]
    first = np.flatnonzero(np.diff(time, prepend=-math.inf) > hit_time)
    counts = np.diff(first, append=len(heard))
    columns = {
        "time": time[first],
        "size": np.add.reduceat(heard["area"], first),
        "duration": time[first + counts - 1] - time[first],
        "energy": np.add.reduceat(heard["energy"], first),
        "amplitude": np.maximum.reduceat(heard["amplitude"], first),
        "count": counts,
    }
    # A stop in time cuts a recording short, as in a laboratory. A stop that freezes rectangles
    # removes plates from within it. Unmerged, the rows are plates, and complete only as plates are.
    merged = len(first) < len(heard)
    frozen = run.record.tally.longest_old if run.parameters["model"] != "A" else 0.0
    length = max(run.parameters["min_length"] or 0, frozen) if merged else run.complete_length
    metadata = _metadata(run, signal, length).leaving_out(
        "under the threshold", len(plates) - len(heard)
    )
    metadata = metadata.noting(
        f"{len(heard):,} plates make {len(first):,} avalanches (hit time {hit_time:g})"
    )
    if merged and threshold < (quietest := metadata.floors.get("amplitude", 0)):
        metadata = metadata.noting(
            f"avalanches lack the plates that the stop left out; with a threshold of at least "
            f"{quietest * 1.001:.4g} they would not depend on it"
        )
    sizes = ("size", "amplitude", "energy", *(("duration", "count") if merged else ()))
    floors = metadata.floors | {"size": metadata.floors["area"]}
    metadata = replace(metadata, sizes=sizes, floors=floors)
    record = partial(detect, hit_time=hit_time, threshold=threshold)
    return Recording(columns, len(first), metadata, signal, record, run.n_events)
