"""A testing machine's record of a pull, without its idle rows, its slack start and its spikes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from nucleation.cycles.load_steps import FEWEST_ROWS
from nucleation.cycles.mean_pull import turns_of
from nucleation.experiment.notes import Note, remark
from processes.base.errors import InputError, TooLargeError

SLACK = 0.02  # of the largest load; under this the sample is not taut
SPIKE = 0.05  # of a column's range, by which a row stands off from its neighbours
BAND, STRAIGHT = 0.15, 0.9  # of the largest load, and of the steepest slope among such bands
MOST_LEGS = 40
STIFF_AGAIN = 0.12  # of the austenite's modulus; a plateau's slope is a few hundredths of it


@dataclass(frozen=True, eq=False)
class Pull:
    """Stress against strain at one temperature, in the order of measurement.

    Attributes:
        name: The name of its file.
        temperature: The sample's temperature, in kelvin.
        strain: The total strain, as a fraction. It is 0 where the first elastic line has no load.
        load: The stress, in MPa; tension is positive.
        modulus: The slope of that elastic line, in MPa.
        notes: The columns and units that were taken, and the rows that were left out.
        celsius: Whether the temperature was written in °C.
    """

    name: str
    temperature: float
    strain: np.ndarray
    load: np.ndarray
    modulus: float
    notes: tuple[Note, ...] = ()
    celsius: bool = False

    def shifted(self, shift: float) -> "Pull":
        """The same pull with another zero of strain.

        Args:
            shift: What is added to each strain.

        Returns:
            The shifted pull.
        """
        return replace(self, strain=self.strain + shift)

    @property
    def passes_plateau(self) -> bool:
        """Whether the curve has stiffened again by its largest strain, as martensite does."""
        strain, load = np.abs(self.strain), np.abs(self.load)
        rows = np.flatnonzero(strain[: strain.argmax() + 1] > 0.93 * strain.max())
        if len(rows) < 3 or not np.ptp(strain[rows]):
            return False
        return bool(np.polyfit(strain[rows], load[rows], 1)[0] > STIFF_AGAIN * self.modulus)

    @cached_property
    def turns(self) -> list[int]:
        """The rows at which the strain starts, turns and ends."""
        return turns_of(np.abs(self.strain))


def cleaned(
    name: str, strain: np.ndarray, load: np.ndarray
) -> tuple[np.ndarray, float, float, list[Note]]:
    """The rows to keep, the zero of strain, the elastic slope, and notes on these."""
    spikes = _spikes(strain) | _spikes(load)
    rows = np.flatnonzero(~spikes)
    peak = load[rows][np.abs(load[rows]).argmax()]
    share = load / peak if peak else load
    if share[rows].min() < -0.1:
        raise InputError(
            f"{name} has both tension and compression, in which martensite reorients, and the "
            "model has no reorientation: keep one of the two"
        )
    start, slope, zero = _elastic_line(name, strain[rows], share[rows])
    rows = rows[start:][share[rows[start:]] > SLACK]
    if len(rows) < FEWEST_ROWS or slope * peak <= 0:
        raise InputError(
            f"{name} is no pull: it needs {FEWEST_ROWS} rows under load, and a stress with the "
            "sign of the strain. Check the columns of the load and the strain"
        )
    if (legs := len(turns_of(np.abs(strain[rows] - zero))) - 1) > MOST_LEGS:
        raise TooLargeError(
            f"the strain of {name} turns {legs:,} times, and the limit is {MOST_LEGS}: keep one "
            "stable cycle, as the model does not train, or smooth a noisy strain"
        )
    counts = {"spikes": int(spikes.sum())}
    counts["before the elastic line, or without load"] = len(load) - len(rows) - counts["spikes"]
    notes = [
        remark("rows-left-out", f"{count:,} row(s) left out: {why}", rows=count)
        for why, count in counts.items()
        if count
    ]
    text = f"the strain is counted from {zero:.3%}, where its elastic line has no load"
    return rows, zero, slope * peak, [*notes, remark("strain-zeroed", text, zero=zero)]


def _spikes(values: np.ndarray) -> np.ndarray:
    """A sharp turn also stands off from the median, but by no more than the steps beside it."""
    smooth = median_filter(values, 5, mode="mirror")
    steps = median_filter(np.abs(np.gradient(values)), 11, mode="mirror")
    return np.abs(values - smooth) > np.maximum(SPIKE * np.ptp(smooth), 4 * steps)


def _elastic_line(name: str, strain: np.ndarray, share: np.ndarray) -> tuple[int, float, float]:
    """The first row, the slope and the zero of the first straight, steep stretch of loading."""
    rising = slice(int(np.argmax(share > 0.9)) + 1)
    lines = []
    for low in np.arange(0.04, 0.6, 0.02):
        first = int(np.flatnonzero(np.append(True, share[rising] < low))[-1])
        last = max(
            first + int(np.argmax(np.append(share[rising][first:], 1) >= low + BAND)), first + 2
        )
        x, y = strain[first : last + 1], share[first : last + 1]
        if len(x) > 2 and np.ptp(x) and np.ptp(y):
            compliance, zero = np.polyfit(y, x, 1)
            lines.append((first, 1 / float(compliance), float(zero)))
    if not lines:
        raise InputError(
            f"{name} does not begin with a loading: give the whole test, oldest row first"
        )
    steepest = max(abs(slope) for _, slope, _ in lines)
    return next(line for line in lines if abs(line[1]) >= STRAIGHT * steepest)
