"""Refuse the paths on which real martensite would change its variants. Our plates never do."""

import numpy as np

from nucleation.cycles.conditions import Conditions
from nucleation.cycles.driving_force import LoadResponse
from nucleation.experiment.notes import Note, warning
from processes.base.errors import InputError
from processes.base.table import Table

NOTICEABLE = 0.01  # of the sample
SLACK = 0.05  # of the largest mean stretch, by which two loads may differ in what they favour
LEAST_LOAD = 5.0  # MPa
REASON = "Real martensite would reorient there, and our plates keep their variants"


def check_variants(
    curve: Table, own_load: float, conditions: Conditions, response: LoadResponse
) -> list[Note]:
    """`curve` is the part of a cycle that one filling serves, whose plates are of `own_load`."""
    material, load, present = conditions.material, curve["load"], curve["fraction"] > NOTICEABLE
    if not present.any():
        return []
    stretch, own = (response.mean_stretch(material, each) for each in (load, np.array(own_load)))
    slack = SLACK * np.abs(response.mean_stretch(material, np.array([-1e9, 1e9]))).max()

    def refusal(rows: np.ndarray, what: str, hint: str) -> InputError:
        at = int(np.argmax(rows))
        return InputError(
            f"at {curve['time'][at]:,.0f} s, the path {what} ({load[at]:.3g} MPa at "
            f"{curve['temperature'][at]:.1f} K, with {curve['fraction'][at]:.0%} of martensite). "
            f"{REASON}: {hint}"
        )

    # Under strain control, one large plate may drop the load past zero for a while.
    pushed = conditions.elastic_loads(curve["total_strain"]) if conditions.strains else load
    opposed = present & (load * own_load < 0) & (np.abs(load) > LEAST_LOAD)
    opposed &= (pushed * own_load < 0) | (np.diff(pushed, prepend=pushed[0]) * own_load <= 0)
    if abs(own) > slack and opposed.any():
        hint = "end the unloading sooner, control the load, or heat the sample until it is empty"
        raise refusal(opposed, "reverses the load while plates remain", hint)
    formed = np.maximum(np.diff(curve["fraction"], prepend=0), 0)
    cooling = -np.diff(curve["temperature"], prepend=np.inf)
    loading = np.diff(response.mean_shift(material, load), prepend=0)
    by_cooling = formed[cooling > np.abs(loading)].sum() > formed.sum() / 2
    further = present & (np.abs(stretch) > abs(own) + slack)
    if further.any() and (by_cooling or abs(own) <= slack):
        hint = "apply the load before the cooling, or pull at a higher temperature"
        raise refusal(further, "loads martensite that formed on cooling", hint)
    # Plates form at the load before their row, which under strain control they then drop.
    ratio = (
        np.average(np.append(stretch[0], stretch[:-1]), weights=formed) / own
        if abs(own) > slack
        else 1
    )
    if 0.85 < ratio < 1.15 and np.abs(stretch[present]).max() < 2 * abs(own) + slack:
        return []
    text = (
        f"The variants were drawn at {own_load:.3g} MPa, but the martensite forms or is held at "
        f"loads from {load[present].min():.3g} to {load[present].max():.3g} MPa, which favour "
        "other variants. Its strain may be off by a sixth or more."
    )
    return [warning("variants-of-one-load", text, ["legs"], load=own_load)]
