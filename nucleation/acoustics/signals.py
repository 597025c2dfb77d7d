"""The signal law, which gives a plate's amplitude and energy from its size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nucleation.acoustics.options import SensorOptions
from nucleation.experiment.options import given
from nucleation.run import Run
from processes.base.errors import InputError, check_choice, check_number
from processes.base.plugin_errors import failure, name_of
from processes.base.table import Table
from processes.geometries.interface import Geometry

AnySignal = Callable[[Table], tuple[np.ndarray, np.ndarray]]
LENGTH_POWERS = {"length": 1, "area": 2, "volume": 3}
SIGNAL_COLUMNS = ("amplitude", "energy")


@dataclass(frozen=True)
class Signal:
    """How loud a plate is: its amplitude and its energy are powers of its size.

    This is our assumption, and not established physics. By default the amplitude is proportional to
    the plate's area, and the energy to the square of the area. In three dimensions a plate's area
    is that of its section, and the plate also has a volume.

    Args:
        size: The size of a plate that decides its signal: "area", "length" or, in three dimensions,
            "volume".
        amplitude_power: A plate's amplitude is its size to this power, from 0.1 to 5.
        energy_power: A plate's energy is its size to this power, from 0.1 to 5.

    Examples:
        >>> print(Signal("length", energy_power=3))
        amplitude = length^1 and energy = length^3 for each plate
    """

    size: str = "area"
    amplitude_power: float = 1.0
    energy_power: float = 2.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", check_choice("size", self.size, LENGTH_POWERS))
        for name in ("amplitude_power", "energy_power"):
            check_number(name, getattr(self, name), 0.1, 5, closed=True)

    def __call__(self, plates: Table) -> tuple[np.ndarray, np.ndarray]:
        return plates[self.size] ** self.amplitude_power, plates[self.size] ** self.energy_power

    def __str__(self) -> str:
        return (
            f"amplitude = {self.size}^{self.amplitude_power:g} and "
            f"energy = {self.size}^{self.energy_power:g} for each plate"
        )

    def length_power(self, column: str) -> float | None:
        """Find the power of a plate's length with which a column scales.

        Args:
            column: The name of a column, such as "amplitude", "energy" or "area".

        Returns:
            The power, or None if the column is not a size.
        """
        own = {"amplitude": self.amplitude_power, "energy": self.energy_power}
        return (
            own[column] * LENGTH_POWERS[self.size] if column in own else LENGTH_POWERS.get(column)
        )


def signal_of(options: SensorOptions, own: AnySignal | None) -> AnySignal:
    """The user's own signal, or else the one that the options describe."""
    parts = given(options, "signal")
    if own and parts:
        raise InputError("give signal, or signal_size and the powers, but not both")
    return own or Signal(**{name.removeprefix("signal_"): value for name, value in parts.items()})


def check_signal(signal: AnySignal, geometry: Geometry) -> None:
    if isinstance(signal, Signal) and signal.size not in geometry.column_names:
        raise InputError(
            "plates in the plane have no volume: let the signal follow area or length, or take "
            "habits in three dimensions, such as an alloy's"
        )


def signal_columns(signal: AnySignal, plates: Table) -> dict[str, np.ndarray]:
    try:
        amplitude, energy = (np.asarray(values, float) for values in signal(plates))
        if not amplitude.shape == energy.shape == (len(plates),):
            raise InputError("it must return an amplitude and an energy for each plate")
    except Exception as error:
        raise failure(f"signal {name_of(signal)}", error) from error
    return {"amplitude": amplitude, "energy": energy}


def own_signal_columns(run: Run, signal: AnySignal) -> list[str]:
    """The marks that are the plates' amplitude or energy. A user's function has the last word."""
    if not isinstance(signal, Signal):
        return []
    marked = [role for role in SIGNAL_COLUMNS if role in run.events]
    for role in marked:
        if getattr(signal, f"{role}_power") != getattr(Signal, f"{role}_power"):
            raise InputError(f"leave out {role}_power: the run has a mark that gives the {role}")
    return marked
