"""Choose which of the temperature, the load and the strain drives the transformation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nucleation.experiment.drive import Drive
from nucleation.experiment.legs import find_legs, least_leg
from nucleation.experiment.notes import Note, guess, warning
from processes.base.errors import InputError
from processes.base.terms import option

# The stress that transforms an alloy rises by about 2 to 12 MPa for each kelvin. So a change of
# load and temperature together is a pull above the larger of these, and a cooling below the other.
MPA_PER_KELVIN = (1.0, 15.0)
# In K. A pull usually heats and cools its sample by under the first, and hardly by the second.
SELF_HEATING = (15.0, 60.0)
LEAST_PULL = 0.005  # of strain; less may be thermal expansion
THERMAL = -0.5  # correlation of strain with temperature, below which cooling makes the strain


class Force(NamedTuple):
    """A load in a unit that gives no stress, such as newtons."""

    title: str
    cycles: bool

    @classmethod
    def of(cls, title: str, times: np.ndarray, values: np.ndarray) -> "Force":
        """It cycles if it changes by more than its noise, and by half of its largest value."""
        rows = np.flatnonzero(np.isfinite(times) & np.isfinite(values))
        rows = rows[np.argsort(times[rows], kind="stable")]
        times, values = times[rows], values[rows]
        if len(rows) < 2 or not np.ptp(values):
            return cls(title, False)
        low, high = np.quantile(values, [0.02, 0.98])
        large = high - low > max(abs(low), abs(high)) / 2
        return cls(title, bool(large and find_legs(times, values, least_leg(times, values, 0))))


def choose(drives: Mapping[str, Drive], force: Force | None) -> tuple[str, list[Note]]:
    """A strain follows whatever drives, and a pull heats its sample by a few kelvin."""
    moving = {name: drive for name, drive in drives.items() if drive.legs}
    if "temperature" not in moving:
        return next(iter(moving or drives)), []
    kelvins = float(np.ptp(moving["temperature"].values["temperature"]))
    if "load" in moving:
        megapascals = np.ptp(moving["load"].values["load"])
        pull = megapascals > MPA_PER_KELVIN[1] * kelvins
        unclear = not pull and megapascals > MPA_PER_KELVIN[0] * kelvins
        return _chosen(kelvins, f"the load by {megapascals:.3g} MPa", "load", pull, unclear)
    pulled = force.cycles if force else "load" not in drives and _strain_leads(moving)
    if not pulled or kelvins > SELF_HEATING[1]:
        return "temperature", []
    pull = kelvins <= SELF_HEATING[0]
    if "strain" in moving:
        change = f"the strain by {np.ptp(moving['strain'].values['strain']):.2%}"
        return _chosen(kelvins, change, "strain", pull, not pull)
    assert force is not None
    text = (
        f"{force.title} changes as in a mechanical test, and the temperature by only {kelvins:.3g} "
        f"K. For loading and unloading, give {option('load_scale')}: the stress in MPa for one "
        f"unit of that column. For cooling and heating, give {option('against', 'temperature')}"
    )
    if pull:
        raise InputError(text)
    return "temperature", [_two_drives(text)]


def _strain_leads(moving: Mapping[str, Drive]) -> bool:
    """Under a steady load the strain grows on cooling, whereas a pull warms its sample."""
    if "strain" not in moving or np.ptp(moving["strain"].values["strain"]) < LEAST_PULL:
        return False
    thermometer = moving["temperature"]
    strain = moving["strain"].at(thermometer.time)
    if not np.ptp(strain):
        return False
    return bool(np.corrcoef(np.abs(strain), thermometer.values["temperature"])[0, 1] > THERMAL)


def _chosen(
    kelvins: float, change: str, rival: str, pull: bool, unclear: bool
) -> tuple[str, list[Note]]:
    name, other = (rival, "temperature") if pull else ("temperature", rival)
    text = (
        f"the temperature changes by {kelvins:.3g} K and {change}. The legs are those of the "
        f"{name}; for those of the {other}, give {option('against', other)}"
    )
    return name, [_two_drives(text) if unclear else guess("drive-chosen", text, against=name)]


def _two_drives(text: str) -> Note:
    return warning("two-drives", text, ["legs", "hysteresis"], against="temperature")
