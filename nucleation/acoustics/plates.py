"""A run's plates as a catalog of sounds, and the sizes from which it is complete."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from nucleation.acoustics.signals import (
    SOUNDS,
    AnySignal,
    Signal,
    check_signal,
    own_sounds,
    sounds_of,
)
from nucleation.experiment.catalog import Catalog, Metadata
from nucleation.run import Run
from processes.base.blame import name_of
from processes.base.table import Column, Table
from processes.geometries.interface import LINEAGE
from processes.rules import RULES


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


def floors_of(run: Run, signal: AnySignal, length: float) -> dict[str, float]:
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
    sounds = sounds_of(signal, Table(columns | {"horizontal": np.array([True, False])}))
    unknown = SOUNDS if marks_read else own_sounds(run, signal)
    return sizes | {name: float(sounds[name].max()) for name in SOUNDS if name not in unknown}


def _metadata(run: Run, signal: AnySignal, length: float) -> Metadata:
    assumption = signal if isinstance(signal, Signal) else f"the signal of {name_of(signal)}"
    own = own_sounds(run, signal)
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
        floors=floors_of(run, signal, length),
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
    columns |= sounds_of(signal, run.events)
    columns |= {role: run.events[role].astype(float) for role in own_sounds(run, signal)}
    return Recording(columns, run.n_events, metadata, signal, plates_of, run.n_events)
