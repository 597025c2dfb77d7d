"""From a run's nucleations to the avalanches that a sensor would record."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nucleation.analysis import cycled
from nucleation.analysis.options import at_least_zero
from nucleation.analysis.scales import model_scale, scale_of
from nucleation.analysis.units import SLACK
from nucleation.catalogs.catalog import Catalog, Metadata
from nucleation.catalogs.measures import Given, Measure, measured
from nucleation.cycles.result import Cycle
from nucleation.run import Run
from nucleation.signatures import refusing_unknown
from processes.base.blame import failure, name_of
from processes.base.errors import InputError, check_choice, check_number
from processes.base.table import Column, Table
from processes.geometries.interface import LINEAGE, Geometry
from processes.rules import RULES

AnySignal = Callable[[Table], tuple[np.ndarray, np.ndarray]]
LENGTH_POWERS = {"length": 1, "area": 2, "volume": 3}
SOUNDS = ("amplitude", "energy")


@dataclass(frozen=True)
class Signal:
    """An assumption, not established physics: amplitude and energy are powers of a plate's size.

    The default makes the amplitude follow the transformed area, and the energy its square. In
    three dimensions a plate's area is that of its section, and it also has a volume.

    Args:
        size: What the signal follows: "area", "length" or, in three dimensions, "volume".
        amplitude_power: The amplitude is this power of the size, from 0.1 to 5.
        energy_power: The same for the energy.

    Example:
        >>> print(Signal("length", energy_power=3))
        amplitude = length^1 and energy = length^3 for each plate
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
        """The power of a plate's length with which a column scales.

        Args:
            column: Such as "amplitude", "energy" or "area".

        Returns:
            That power, or None for a column that is no size.
        """
        own = {"amplitude": self.amplitude_power, "energy": self.energy_power}
        return (
            own[column] * LENGTH_POWERS[self.size] if column in own else LENGTH_POWERS.get(column)
        )


class Recording(Catalog):
    """A run's hits, as a catalog that remembers how they were heard.

    Attributes:
        signal: What gave the plates their amplitudes and energies.
        record: A function that takes down another run in the same way.
        events: How many the run had.
    """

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


def check_signal(signal: AnySignal, geometry: Geometry) -> None:
    if isinstance(signal, Signal) and signal.size not in geometry.column_names:
        raise InputError(
            "plates in the plane have no volume: let the signal follow area or length, or take "
            "habits in three dimensions, such as an alloy's"
        )


def _heard(signal: AnySignal, plates: Table) -> dict[str, np.ndarray]:
    try:
        amplitude, energy = (np.asarray(values, float) for values in signal(plates))
        if not amplitude.shape == energy.shape == (len(plates),):
            raise InputError("it must return an amplitude and an energy for each plate")
    except Exception as error:
        raise failure(f"signal {name_of(signal)}", error) from error
    return {"amplitude": amplitude, "energy": energy}


def _own_sounds(run: Run, signal: AnySignal) -> list[str]:
    """The marks that are the plates' amplitude or energy. A user's function has the last word."""
    if not isinstance(signal, Signal):
        return []
    marked = [role for role in SOUNDS if role in run.events]
    for role in marked:
        if getattr(signal, f"{role}_power") != getattr(Signal, f"{role}_power"):
            raise InputError(f"leave out {role}_power: the run has a mark that gives the {role}")
    return marked


def _floors(run: Run, signal: AnySignal, length: float) -> dict[str, float]:
    """The most that a missing plate could measure, if all from `length` up are present.

    Nothing is known of a missing plate's marks, so what depends on them has no floor.
    """
    parameters, geometry, marks_read = run.parameters, run.record.geometry, []

    def mark(name: str) -> np.ndarray:
        marks_read.append(name)
        return np.repeat(run.events[name][:1] if run.n_events else 1, 2)

    thickness = length * (parameters["delta"] if parameters["rule"] in RULES else 1)
    # A short plate in a cell's corner can exceed these, as the cell widens across it. A missing one
    # cannot, since every section of its cell is shorter than `length`.
    most = dict.fromkeys(("length", "width", "height"), length)
    most |= {"thickness": thickness, "area": length**2}
    most[geometry.measure] = length ** (geometry.dimension - 1) * thickness
    sizes = {name: value for name, value in most.items() if name in geometry.column_names}
    largest = dict.fromkeys((*dict(LINEAGE), "x", "y", "copies"), 1) | sizes
    columns: dict[str, Column] = {name: partial(mark, name) for name in run.events}
    columns |= {name: np.array([value] * 2) for name, value in largest.items()}
    sounds = _heard(signal, Table(columns | {"horizontal": np.array([True, False])}))
    unknown = SOUNDS if marks_read else _own_sounds(run, signal)
    return sizes | {name: float(sounds[name].max()) for name in SOUNDS if name not in unknown}


def _metadata(run: Run, signal: AnySignal, length: float) -> Metadata:
    assumption = signal if isinstance(signal, Signal) else f"the signal of {name_of(signal)}"
    own = _own_sounds(run, signal)
    notes = [f"assumed, not established: {assumption}"] * (len(own) < len(SOUNDS))
    notes += [
        f"the {role} is the run's own mark of that name, not an assumed one"
        if role in own
        else f"the signal's {role} replaces the run's mark of that name"
        for role in SOUNDS
        if role in run.events
    ]
    return Metadata(
        source=title_of(run),
        notes=tuple(notes),
        floors=_floors(run, signal, length),
        parameters=run.parameters,
    )


def plates_of(run: Run, signal: AnySignal | None = None) -> Recording:
    """The log as a catalog: every plate is a hit of its own."""
    run.record.require_whole("an analysis of avalanches")
    signal = signal or Signal()
    check_signal(signal, run.record.geometry)
    columns: dict[str, Column] = {
        name: partial(run.events.__getitem__, name) for name in run.events
    }
    metadata = _metadata(run, signal, run.complete_length)
    metadata = replace(metadata, sizes=("length", *SOUNDS), plates=True)
    columns |= _heard(signal, run.events)
    columns |= {role: run.events[role].astype(float) for role in _own_sounds(run, signal)}
    return Recording(columns, run.n_events, metadata, signal, plates_of, run.n_events)


def _durations(plates: Table) -> np.ndarray:
    """A plate that has none is over at once."""
    if "duration" not in plates:
        return np.zeros(len(plates))
    lasts = np.where(np.isnan(plates["duration"]), 0.0, plates["duration"])
    if (unfit := lasts[(lasts < 0) | np.isinf(lasts)]).size:
        raise InputError(
            f"the mark 'duration' says how long a plate sounds, so it cannot be {unfit[0]:g}: "
            "give such a mark another name"
        )
    return lasts


def _by_time(plates: Catalog, hit_time: float) -> tuple[Catalog, np.ndarray]:
    """The plates hit by hit, and the first row of each hit."""
    ends = np.maximum.accumulate(plates["time"] + _durations(plates))
    begins = plates["time"] - np.append(-math.inf, ends[:-1]) > hit_time
    if plates.metadata.cycled:
        begins[1:] |= np.diff(plates["sign"]) != 0
    return plates, np.flatnonzero(begins)


def _by_label(plates: Catalog, column: str) -> tuple[Catalog, np.ndarray]:
    """The same, where a column says which plates belong together. One without a value is alone."""
    _, earliest, member = np.unique(
        plates[column], return_index=True, return_inverse=True, equal_nan=False
    )
    order = np.argsort(earliest[member], kind="stable")
    return plates.select(order), np.flatnonzero(np.diff(member[order], prepend=-1))


@refusing_unknown
def detect(
    run: Run | Cycle,
    *,
    hit_time: Given | str = 0.0,
    threshold: Given | str = 0.0,
    signal: AnySignal | None = None,
    group: str | None = None,
) -> Recording:
    """Merge a run's plates into the avalanches that a sensor would record.

    A time or a level may carry a unit, as in "2ms" or "-120dB": the run's clock counts as seconds,
    and 0 dB is an amplitude of 1.

    Args:
        run: One that kept its whole log; or a cycle, whose plates sound as they form and vanish.
        hit_time: Plates merge while each begins within this time of the end of all before it. With
            0, Model A's avalanches are its generations.
        threshold: Plates under this amplitude vanish.
        signal: A `Signal`, or any function from the log's rows to their amplitudes and energies
            that grows with a plate's size.
        group: Merge plates by their value in this column, such as "avalanche", and not by time.

    Returns:
        A catalog of avalanches, each with a time, size (area, or volume in three dimensions),
        duration, energy, amplitude and count. A cycle's have times in seconds, a temperature in
        kelvin and a sign; its plates that are released together are one avalanche.

    Example:
        >>> from nucleation import simulate
        >>> run = simulate(model="A", delta=0.1, generations=3, seed=1)
        >>> len(detect(run))
        3
    """
    clock, loudness = model_scale("time"), model_scale("amplitude")
    wait = measured("hit_time", hit_time, at_least_zero)
    level = measured("threshold", threshold, at_least_zero)
    hit_time = clock.number("hit_time", wait) or 0.0
    threshold = loudness.number("threshold", level) or 0.0
    cycle, run = (run, run.run) if isinstance(run, Cycle) else (None, run)
    if group is not None and cycle:
        raise InputError("leave out group: a cycle's avalanches are its plates that change at once")
    if group is not None:
        if not (isinstance(group, str) and group in run.events):
            group = check_choice("group", group, run.events)
        if hit_time:
            raise InputError("group and hit_time both say which plates merge: give one of them")
    signal = signal or Signal()
    plates: Catalog = plates_of(run, signal)
    if cycle:
        plates = cycled.changes_of(cycle, plates)
        clock = scale_of(plates, "time")
    heard = plates.select(
        plates["amplitude"] >= threshold * (1 - SLACK * isinstance(level, Measure))
    )
    if isinstance(level, Measure) and len(plates) and not len(heard):
        raise InputError(
            f"threshold {level} is above every plate: a run's 0 dB is an amplitude of 1 in model "
            "units, so give a lower level, such as -120dB"
        )
    heard, first = _by_label(heard, group) if group else _by_time(heard, hit_time)
    time, counts = heard["time"], np.diff(first, append=len(heard))
    since_first = time - np.repeat(time[first], counts)
    measure = run.record.geometry.measure
    columns = {
        "time": time[first],
        "size": np.add.reduceat(heard[measure], first),
        "duration": np.maximum.reduceat(since_first + _durations(heard), first),
        "energy": np.add.reduceat(heard["energy"], first),
        "amplitude": np.maximum.reduceat(heard["amplitude"], first),
        "count": counts,
    }
    columns |= {name: heard[name][first] for name in cycled.CARRIED if cycle}
    # A stop in time cuts a recording short, as in a laboratory. A stop that freezes rectangles
    # removes plates from within it. Unmerged, the rows are plates, and complete only as plates are.
    merged = len(first) < len(heard)
    frozen = run.record.tally.longest_old if run.parameters["model"] != "A" else 0.0
    length = max(run.parameters["min_length"] or 0, frozen) if merged else run.complete_length
    silent = int(np.isnan(plates["amplitude"]).sum())
    metadata = replace(plates.metadata, floors=_floors(run, signal, length), plates=False)
    metadata = metadata.leaving_out("without an amplitude", silent)
    metadata = metadata.leaving_out("under the threshold", len(plates) - len(heard) - silent)
    how = f"grouped by {group}" if group else f"hit time {hit_time:g}"
    metadata = metadata.noting(f"{len(heard):,} plates make {len(first):,} avalanches ({how})")
    if isinstance(wait, Measure):
        metadata = metadata.noting(clock.account("hit_time", wait))
    if threshold:
        metadata = metadata.noting(loudness.account("threshold", level))
    if merged and threshold < (quietest := metadata.floors.get("amplitude", 0)):
        metadata = metadata.noting(
            f"avalanches lack the plates that the stop left out; with a threshold of at least "
            f"{quietest * 1.001:.4g} they would not depend on it"
        )
    for name in ("size", "count"):
        if name in run.events:
            metadata = metadata.noting(f"an avalanche's {name} is not the run's mark of that name")
    sizes = ("size", *SOUNDS, *(("duration", "count") if merged else ()))
    sizes = tuple(name for name in sizes if name != "duration" or hit_time or not cycle)
    floors = metadata.floors | {"size": metadata.floors[measure]}
    metadata = replace(metadata, sizes=sizes, floors=floors)
    record = partial(detect, hit_time=hit_time, threshold=threshold, group=group)
    return Recording(columns, len(first), metadata, signal, record, run.n_events)
