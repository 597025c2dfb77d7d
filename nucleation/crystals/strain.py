"""Compute the sample's mean transformation strain from the plates of a run."""

import numpy as np

from processes.base.errors import InputError
from processes.base.machine import require_memory
from processes.log.record import Record


def mean_strain(record: Record) -> np.ndarray:
    crystal = record.geometry.crystal
    if crystal.shape_strains is None:
        raise InputError(
            "the mean strain needs each plate's shape strain: run with an alloy as habits, or "
            "with habits that have shape_strains"
        )
    events = record.log.events
    require_memory(8 * crystal.dimension**2 * len(events), "the strain", "raise min_length")
    dyads = crystal.shape_strains[..., np.newaxis] * crystal.normals[..., np.newaxis, :]
    per_measure = (dyads + dyads.swapaxes(-1, -2)) / (2 * crystal.size.prod())
    strain = per_measure[events["grain"], events["variant"]]
    strain *= events[record.geometry.measure][:, np.newaxis, np.newaxis]
    return np.cumsum(strain, axis=0, out=strain)
