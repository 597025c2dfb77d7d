"""Look up the unit of a catalog's column, and the decibel scale that it was read from."""

import numpy as np

from nucleation.experiment import headings
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.decibels import Decibels
from nucleation.experiment.scale import Scale


def model_scale(name: str) -> Scale:
    """A run's 0 dB is an amplitude or an energy of 1."""
    decibels = {"amplitude": Decibels(), "energy": Decibels(per_decade=10)}.get(name)
    return Scale(name, decibels=decibels, simulated=True)


def scale_of(catalog: Catalog, name: str, db_reference: float | None = None) -> Scale:
    """`db_reference` serves amplitudes that the file gave in volts."""
    metadata = catalog.metadata
    if metadata.origin.model_units and name not in metadata.units:
        return model_scale(name)
    unit = metadata.units.get(name, _in_heading(name))
    if name == "time" or name not in catalog:
        return Scale(name, unit)
    values = catalog[name]
    values = values[np.isfinite(values) & (values > 0)]
    span = (float(values.min()), float(values.max())) if len(values) else None
    if read := metadata.decibels.get(name):
        return Scale(name, unit, read, True, span)
    return Scale(name, unit, Decibels(db_reference or 1.0) if unit == "µV" else None, span=span)


def _in_heading(heading: str) -> str:
    """Round brackets may hold a mere remark, and a logarithm's unit is not its values'."""
    unit = "" if heading.startswith(("10^", "e^")) else headings.split_unit(heading)[1]
    return unit if heading.endswith("]") or headings.hit_unit(unit) else ""
