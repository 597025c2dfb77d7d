"""How a cycle's hits differ from a run's: they have a lab's clock, a temperature and a sign."""

from dataclasses import asdict, replace
from functools import partial

import numpy as np

from nucleation.experiment.catalog import Catalog
from nucleation.experiment.legs import find_legs
from nucleation.cycles.result import Cycle

UNITS = {"time": "s", "duration": "s", "temperature": "K"}
CARRIED = ("temperature", "sign")  # a hit has those of its first plate


def changes_of(cycle: Cycle, plates: Catalog) -> Catalog:
    """A row for each time that one of its run's plates forms or vanishes."""
    events, metadata = cycle.events, plates.metadata
    rows = events["plate"]
    kept = [name for name in plates if name not in UNITS]  # the others are on the run's clock
    columns = {name: partial(lambda n: plates[n][rows], name) for name in kept}
    own = asdict(cycle.conditions) | {"hysteresis_function": cycle.hysteresis_function}
    metadata = replace(
        metadata,
        source=f"cycle, seed {cycle.run.seed}",
        units=UNITS,
        legs=find_legs(cycle.turning_times, np.array(cycle.conditions.temperatures)),
        parameters=cycle.run.parameters | {"cycle": own},
    ).noting(
        "a cycle has times in seconds and temperatures in kelvin; a plate is assumed to sound "
        "alike as it forms (sign 1) and as it vanishes (sign -1)"
    )
    return Catalog(columns | dict(events.items()), len(events), metadata)
