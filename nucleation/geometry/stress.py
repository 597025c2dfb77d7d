"""The stress that a run's plates cause, as a sum over the dislocation loops along their rims."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from nucleation.geometry.cells import CellPartition
from nucleation.geometry.partition import AUSTENITE, Partition
from processes.base.errors import AbsentError, InputError
from processes.base.machine import require_memory
from processes.base.threads import in_slices, thread_count
from processes.elasticity.model import POISSON, check_poisson
from processes.elasticity.rims import FIELDS, rim_of
from processes.elasticity.stress import COMPONENTS, WIDTH, stress_at
from processes.geometries.cutting import CellPlate
from processes.log.record import Record

BYTES_PER_PLATE, BYTES_PER_POINT = 1200, 120
PAIRS_PER_SLICE = 2**25  # of a point and a segment: a fraction of a second, so that Ctrl-C works


def internal_stress(
    record: Record, partition: Partition, points: ArrayLike, step: int | None, poisson: float | None
) -> np.ndarray:
    record.require_whole("the internal stress")
    if record.geometry.crystal.shape_strains is None:
        raise AbsentError(
            "the internal stress needs shape strains: give an alloy, or habits with shape_strains"
        )
    if poisson is None:
        elastic = record.provenance["parameters"]["model"] == "elastic"
        poisson = record.provenance["scheduler_settings"]["poisson"] if elastic else POISSON
    ratio, places = check_poisson(poisson), _checked(points, record.geometry.dimension)
    needed = len(partition.log.events) * BYTES_PER_PLATE + len(places) * BYTES_PER_POINT
    require_memory(needed, "the internal stress", "use fewer points, or a coarser run")
    segments = _rims(cast(CellPartition, partition), step)  # only cells have shape strains
    tensors = np.empty((len(places), 3, 3))

    def fill(start: int, stop: int) -> None:
        stresses = stress_at(places[start:stop], segments, ratio)
        for (i, j), component in zip(COMPONENTS, stresses.T, strict=True):
            tensors[start:stop, i, j] = tensors[start:stop, j, i] = component

    blocks = min(max(PAIRS_PER_SLICE // (WIDTH * len(segments) + 1), 1), 512)
    in_slices(fill, len(places), blocks * WIDTH, thread_count(None))
    return tensors


def _checked(points: ArrayLike, dimension: int) -> np.ndarray:
    """Rows of three coordinates."""
    try:
        places = np.array(points, float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(f"points must be rows of numbers, not {str(points)[:40]}") from None
    if places.shape[1:] != (dimension,):
        raise InputError(
            f"points must be rows of {dimension} coordinates, but their shape is {places.shape}"
        )
    if not np.isfinite(places).all():
        raise InputError("points must be finite, but some are NaN or infinite")
    return np.pad(places, ((0, 0), (0, 3 - dimension)))


def _rims(partition: CellPartition, step: int | None) -> np.ndarray:
    crystal, events = partition.geometry.crystal, partition.log.events
    assert crystal.shape_strains is not None
    columns = [events.get(name, np.zeros(len(events))) for name in CellPlate._fields]
    rims = [np.empty((0, FIELDS))]
    for row, cell in partition.splits(step):
        if row != AUSTENITE:
            plate = CellPlate(*(column.item(row) for column in columns))
            variant = plate.grain, plate.variant
            vectors = crystal.normals[variant], crystal.shape_strains[variant]
            rims.append(rim_of(plate, cell.vertices, *vectors))
    return np.concatenate(rims)
