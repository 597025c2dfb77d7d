"""The scale of a catalog's column: its unit, and the decibels that it was read from."""

import re

import numpy as np

from nucleation.analysis.units import Decibels, Scale
from nucleation.catalogs import names
from nucleation.catalogs.catalog import Catalog


def model_scale(name: str) -> Scale:
    """A run's 0 dB is an amplitude or an energy of 1."""
    decibels = {"amplitude": Decibels(), "energy": Decibels(per_decade=10)}.get(name)
    return Scale(name, decibels=decibels, simulated=True)


def scale_of(catalog: Catalog, name: str, db_reference: float | None = None) -> Scale:
    """`db_reference` serves amplitudes that the file gave in volts."""
    metadata = catalog.metadata
    if metadata.parameters:
        return model_scale(name)
    unit = metadata.units.get(name, _in_heading(name))
    if name == "time" or name not in catalog:
        return Scale(name, unit)
    values = catalog[name]
    values = values[np.isfinite(values) & (values > 0)]
    span = (float(values.min()), float(values.max())) if len(values) else None
    if read := _decibels_read(catalog, name):
        return Scale(name, unit, read, True, span)
    return Scale(name, unit, Decibels(db_reference or 1.0) if unit == "µV" else None, span=span)


def _in_heading(heading: str) -> str:
    """Round brackets may hold a mere remark, and a logarithm's unit is not its values'."""
    unit = "" if heading.startswith(("10^", "e^")) else names.split_unit(heading)[1]
    return unit if heading.endswith("]") or names.unit_of(unit) else ""


def _decibels_read(catalog: Catalog, name: str) -> Decibels | None:
    label = catalog.metadata.recognised.get(name, name)
    if found := re.fullmatch(r"10\^\(.*/(10|20)\)", label):
        return Decibels(1.0, int(found[1]))
    stated = label != name and names.unit_of(_in_heading(label)) == "dB"
    if name != "amplitude":
        return Decibels(1.0, 10 if name == "energy" else 20) if stated else None
    heading = label if label in catalog else label.rpartition(" [")[0]
    if heading != name and heading in catalog:
        # The column as it was written tells the reference, whatever its heading says.
        with np.errstate(all="ignore"):
            references = catalog[name] / 10 ** (catalog[heading] / 20)
        references = references[np.isfinite(references) & (references > 0)]
        steady = len(references) > 1 and np.ptp(references) < 1e-9 * references.min()
        if len(references) and (stated or (steady and np.nanstd(catalog[heading]) > 0)):
            return Decibels(float(f"{references.min():.14g}"))  # merging only raises amplitudes
    found = re.search(r"\[dB re (\S+) µV\]$", label)
    return Decibels(float(found[1])) if found else None
