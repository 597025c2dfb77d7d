"""Turn a run's plates into a catalog of signals, and find the sizes above which it is complete."""

from functools import partial

import numpy as np

from nucleation.acoustics.signals import (
    SIGNAL_COLUMNS,
    AnySignal,
    Signal,
    check_signal,
    own_signal_columns,
    signal_columns,
)
from nucleation.experiment.catalog import Catalog, Metadata
from nucleation.experiment.notes import Note, remark
from nucleation.experiment.origin import Origin
from nucleation.experiment.spans import Spans
from nucleation.run import Run
from processes.base.plugin_errors import name_of
from processes.base.table import Column, Table
from processes.geometries.interface import LINEAGE
from processes.rules import RULES
from processes.schedulers import SCHEDULERS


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

    one_delta = parameters["rule"] in RULES and "delta_range" not in run.record.provenance
    thickness = length * (parameters["delta"] if one_delta else 1)
    # A short plate in a cell's corner can exceed these, as the cell widens across it. A missing one
    # cannot, since every section of its cell is shorter than `length`.
    most = dict.fromkeys(("length", "width", "height"), length)
    most |= {"thickness": thickness, "area": length**2}
    most[geometry.measure] = length ** (geometry.dimension - 1) * thickness
    sizes = {name: value for name, value in most.items() if name in geometry.column_names}
    largest = dict.fromkeys((*dict(LINEAGE), "x", "y", "copies"), 1) | sizes
    columns: dict[str, Column] = {name: partial(mark, name) for name in run.events}
    columns |= {name: np.array([value] * 2) for name, value in largest.items()}
    signals = signal_columns(signal, Table(columns | {"horizontal": np.array([True, False])}))
    unknown = SIGNAL_COLUMNS if marks_read else own_signal_columns(run, signal)
    return sizes | {
        name: float(signals[name].max()) for name in SIGNAL_COLUMNS if name not in unknown
    }


def origin_of(run: Run, signal: AnySignal, floors: dict[str, float]) -> Origin:
    """The origin of a catalog in which each of the run's plates is one hit."""
    built_in = run.parameters["model"] in SCHEDULERS and run.parameters["rule"] in RULES
    return Origin(
        digitised=False,
        independent=False,
        model_units=True,
        single_plates=True,
        floors=floors,
        parameters=run.parameters,
        signal=signal,
        events=run.n_events,
        to_hits=partial(plates_of, signal=signal),
        no_repeats="" if built_in else "the run's plugin is not run again to measure one",
        no_drive="a run has no kelvin, so choose its hits by their time, or analyse a cycle",
    )


def _notes_on(run: Run, signal: AnySignal) -> list[Note]:
    assumption = signal if isinstance(signal, Signal) else f"the signal of {name_of(signal)}"
    own = own_signal_columns(run, signal)
    assumed = remark(
        "signal-assumed", f"assumed, not established: {assumption}", signal=str(assumption)
    )
    return [assumed] * (len(own) < len(SIGNAL_COLUMNS)) + [
        remark("own-mark", f"the {role} is the run's own mark of that name, not an assumed one")
        if role in own
        else remark("mark-replaced", f"the signal's {role} replaces the run's mark of that name")
        for role in SIGNAL_COLUMNS
        if role in run.events
    ]


def plates_of(run: Run, signal: AnySignal | None = None) -> Catalog:
    """The log as a catalog: every plate is a hit of its own."""
    run.record.require_whole("an analysis of avalanches")
    signal = signal or Signal()
    check_signal(signal, run.record.geometry)
    columns: dict[str, Column] = {
        name: partial(run.events.__getitem__, name) for name in run.events
    }
    metadata = Metadata(
        title_of(run),
        origin_of(run, signal, floors_of(run, signal, run.complete_length)),
        notes=tuple(_notes_on(run, signal)),
        sizes=("length", *SIGNAL_COLUMNS),
        recorded=Spans.around(run.events["time"]),
    )
    columns |= signal_columns(signal, run.events)
    columns |= {role: run.events[role].astype(float) for role in own_signal_columns(run, signal)}
    return Catalog(columns, run.n_events, metadata)
