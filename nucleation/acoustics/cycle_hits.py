"""Give a simulated cycle's plates the times, temperatures and signs that its hits need."""

from dataclasses import asdict, replace
from functools import partial

from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.notes import remark
from nucleation.experiment.spans import Spans

UNITS = {"time": "s", "duration": "s", "temperature": "K"}
CARRIED = ("temperature", "sign")  # a hit has those of its first plate


def changes_of(cycle: Cycle, plates: Catalog) -> Catalog:
    """A row for each time that one of its run's plates forms or vanishes."""
    events, metadata = cycle.events, plates.metadata
    rows = events["plate"]
    kept = [name for name in plates if name not in UNITS]  # the others are on the run's clock
    columns = {name: partial(lambda n: plates[n][rows], name) for name in kept}
    own = asdict(cycle.conditions) | {"hysteresis_function": cycle.hysteresis_function}
    origin = replace(
        metadata.origin,
        parameters=cycle.run.parameters | {"cycle": own},
        no_repeats="a cycle is not run again to measure one",
        no_delta="a cycle hears each plate again on every leg, and its load changes the exponent",
        no_fit="the model's fit is for one cooling, and a cycle hears each plate on every leg: "
        "analyze the cycle, or fit its run (in Python, loop.run)",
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
        units=UNITS,
        recorded=Spans.of([(0, cycle.duration)]),
        drive=cycle.drive,
        drive_columns={"temperature": "temperature"},
        legs=cycle.drive.legs,
    )
    return Catalog(columns | dict(events.items()), len(events), metadata)
