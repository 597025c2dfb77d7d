"""Turn a field's diamonds into a catalog of signals, as `plates.py` does for plates."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from nucleation.acoustics.plates import origin_of, title_of
from nucleation.acoustics.signals import (
    SIGNAL_COLUMNS,
    AnySignal,
    Signal,
    check_signal,
    signal_columns,
)
from nucleation.experiment.catalog import Catalog, Metadata
from nucleation.experiment.notes import remark
from nucleation.experiment.spans import Spans
from nucleation.mechanics.diamonds import Diamonds
from nucleation.mechanics.rhombus import WIDEST
from nucleation.run import Run
from processes.base.errors import InputError
from processes.base.plugin_errors import name_of
from processes.base.table import Table


def run_of(diamonds: Diamonds) -> Run:
    if diamonds.record is None:
        raise InputError(
            "A lone block has no times to analyse: take the diamonds of a run's field."
        )
    return Run(diamonds.record)


def on_diamonds(to_hits: Callable[..., Table], like: Diamonds) -> Callable[[Run], Table]:
    """A function that lists another run's diamonds in the same way, and turns them into hits."""
    return partial(_hits_of, to_hits, dict(like.keywords), like.min_length)


def _hits_of(to_hits: Callable[..., Table], keywords: dict, min_length: float, run: Run) -> Table:
    step = keywords["step"] and min(keywords["step"], run.n_steps)
    return to_hits(run.deformation(**keywords | {"step": step}).diamonds(min_length))


def _floors(diamonds: Diamonds, signal: AnySignal) -> dict[str, float]:
    """The most that a missing diamond could measure. None is longer than its plate."""
    run = run_of(diamonds)
    step = cast(int | None, diamonds.keywords["step"])
    later = run.events["length"][run.record.log.events_by(step) :]
    length = max(diamonds.min_length, run.complete_length, later.max(initial=0) * (1 + 1e-9))
    sizes = {"length": length, "area": WIDEST * length**2 / 2}
    largest = Table({name: np.array([sizes.get(name, 1)]) for name in diamonds})
    return sizes | {name: float(one[0]) for name, one in signal_columns(signal, largest).items()}


def diamonds_of(diamonds: Diamonds, signal: AnySignal) -> Catalog:
    """The diamonds as a catalog: every one is a hit of its own, at the time of its plate."""
    run = run_of(diamonds)
    check_signal(signal, run.record.geometry)
    if (np.diff(diamonds["time"]) < 0).any():  # the user has sorted them
        diamonds = diamonds.select(np.argsort(diamonds["time"], kind="stable"))
    origin = replace(
        origin_of(run, signal, _floors(diamonds, signal)),
        events=run.n_events + len(diamonds),
        to_hits=on_diamonds(partial(diamonds_of, signal=signal), diamonds),
        details={"diamonds": {**diamonds.keywords, "min_length": diamonds.min_length}},
        no_delta="the sizes of diamonds depend on the twins inside plates, and not on delta alone",
        no_fit="the cooling model describes plates, and these are diamonds: fit the run itself",
    )
    if len(diamonds) != diamonds.listed:
        origin = replace(origin, no_repeats="this selection of diamonds cannot be repeated")
    law = str(signal) if isinstance(signal, Signal) else f"the signal of {name_of(signal)}"
    text = (
        f"assumed, not established: {law}. Each diamond counts as a plate here, and gives its "
        "signal when its own plate forms"
    )
    # These are only remarks here, as the floors keep every fit above the missing diamonds.
    missing = [remark(note.code, note.text, **note.values) for note in diamonds.warnings]
    metadata = Metadata(
        f"diamonds of {title_of(run)}",
        origin,
        notes=(remark("signal-assumed", text, signal=law), *missing),
        sizes=("length", *SIGNAL_COLUMNS),
        recorded=Spans.around(run.events["time"]),
    )
    return Catalog(dict(diamonds) | signal_columns(signal, diamonds), len(diamonds), metadata)
