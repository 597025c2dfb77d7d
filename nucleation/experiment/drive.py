"""`Drive`: the temperature, load or strain of a sample against time."""

import copy
from collections.abc import Mapping
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.legs import Leg, find_legs, least_leg
from nucleation.experiment.measures import in_units
from nucleation.experiment.quantities import DRIVES
from processes.base.errors import InputError, check_choice, check_flag


class Drive:
    """The temperature, load and strain of a sample against time, with the legs of that path.

    The temperature, the load and the strain each take a value for each time, or one value that
    stays constant. A value is a number, or text with a unit such as "25C". Between two times it
    changes linearly.

    Args:
        time: The times of the path's points, in seconds and in rising order.
        temperature: The sample's temperature, in kelvin.
        load: The stress on the sample, in MPa; negative for compression.
        strain: The sample's total strain, as a fraction.
        against: The quantity whose rises and falls are the legs: "temperature", "load" or
            "strain". By default it is the first of these that changes.
        measured: Whether the values are a sensor's readings, whose small reversals are noise.
            Otherwise every reversal begins a leg.
        units: For each quantity, the unit in which results are shown, such as "°C".

    Attributes:
        time: The times of the path's points, in seconds.
        values: For each quantity that is known, its value at each of those times.
        quantity: The name of the quantity whose rises and falls are the legs.
        legs: The stretches in which that quantity goes one way. Each has a `direction`
            ("cooling", "heating", "loading" or "unloading"), a `cycle` counted from 1, and a
            `start` and an `end` in seconds.

    Examples:
        >>> drive = Drive(time=[0, 600, 1200], temperature=[320, 220, 320], load=100)
        >>> [str(leg) for leg in drive.legs], float(drive.at(300))
        (['cooling 1', 'heating 1'], 270.0)
    """

    def __init__(
        self,
        time: ArrayLike,
        *,
        temperature: ArrayLike | None = None,
        load: ArrayLike | None = None,
        strain: ArrayLike | None = None,
        against: str | None = None,
        measured: bool = False,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.time = _checked_times(time)
        given = {"temperature": temperature, "load": load, "strain": strain}
        self.values = {n: _checked(n, v, len(self.time)) for n, v in given.items() if v is not None}
        if not self.values:
            raise InputError("a drive needs a temperature, a load or a strain")
        changing = [name for name, values in self.values.items() if np.ptp(values)]
        against = against or [*changing, *self.values][0]
        self.quantity = check_choice("against", against, self.values)
        self.measured = check_flag("measured", measured)
        self.units = {name: DRIVES[name].unit for name in self.values} | dict(units or {})
        path = self.values[self.quantity]
        least = least_leg(self.time, path, DRIVES[self.quantity].least_leg) if measured else 0.0
        self.legs: tuple[Leg, ...] = find_legs(self.time, path, least, self.directions)

    @property
    def directions(self) -> tuple[str, ...]:
        """The direction in which martensite forms, and then the one in which it vanishes."""
        return DRIVES[self.quantity].directions

    def at(self, time: ArrayLike, quantity: str | None = None) -> np.ndarray:
        """Interpolate the path at any times.

        Args:
            time: The times at which the values are wanted, in seconds.
            quantity: The quantity to give: "temperature", "load" or "strain". By default the one
                that makes the legs.

        Returns:
            The value at each time, in kelvin, in MPa or as a fraction. Before the path and after
            it, this is the value at the nearest end.
        """
        values = self.values[check_choice("quantity", quantity or self.quantity, self.values)]
        return np.interp(np.asarray(time, float), self.time, values)

    def shown_in(self, units: Mapping[str, str]) -> "Drive":
        """Make a copy whose results are shown in other units.

        Args:
            units: For some quantities, the unit to show, such as {"temperature": "°C"}.

        Returns:
            The copy. Its values are still in kelvin, MPa and fractions.
        """
        other = copy.copy(self)
        other.units = self.units | dict(units)
        return other

    def __repr__(self) -> str:
        return (
            f"Drive of {self.quantity} from {self.time[0]:g} to {self.time[-1]:g} s, "
            f"in {len(self.legs):,} legs"
        )


def _checked_times(time: ArrayLike) -> np.ndarray:
    try:
        times = np.array(time, float)
    except (TypeError, ValueError):
        times = np.zeros(0)
    if times.ndim != 1 or len(times) < 2 or not np.isfinite(times).all():
        raise InputError("time must be two or more finite numbers of seconds, as in [0, 600]")
    if (falls := np.diff(times) < 0).any():
        raise InputError(f"time must rise, but falls after {times[falls.argmax()]:g}")
    return times


def _checked(name: str, given: ArrayLike, count: int) -> np.ndarray:
    values = np.atleast_1d(given)
    if values.ndim != 1 or len(values) not in (1, count):
        raise InputError(f"{name} must be one value, or one for each of the {count:,} times")
    if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        values = np.array([in_units(name, v, DRIVES[name]) for v in cast(list, values.tolist())])
    least, most = DRIVES[name].limits
    if len(beyond := values[(values <= least) | (values > most)]):
        unit = DRIVES[name].unit
        raise InputError(
            f"{name} must lie between {least:g} and {most:g} {unit}, not at {beyond[0]:g}: a bare "
            f'number is in {unit}, and text may have another unit, as in "25C"'
        )
    return np.broadcast_to(values.astype(float), count)
