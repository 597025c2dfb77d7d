"""Split a logged temperature or load into legs: the stretches in which it falls or rises."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nucleation.experiment.quantities import TEMPERATURE

LEAST_SHARE = 0.05  # of the whole range; a smaller reversal is a controller's swing, and no leg
FEWEST_FOR_NOISE = 20  # fewer readings may be the corners of a programme
FASTEST = 20  # times the usual speed; a sensor that moves faster has failed


@dataclass(frozen=True)
class Leg:
    """A stretch of a recording in which the drive goes one way, with any hold after it.

    Attributes:
        direction: The way in which the drive goes: "cooling", "heating", "loading" or "unloading".
        cycle: The leg's number among those of its direction, from 1.
        start: When the leg starts, in seconds on the hits' clock.
        end: When the leg ends, in seconds. A hit at a turn belongs to the leg that ends there.
    """

    direction: str
    cycle: int
    start: float
    end: float

    @property
    def forward(self) -> bool:
        """Whether martensite forms in this direction."""
        return self.direction in ("cooling", "loading")

    def __str__(self) -> str:
        return f"{self.direction} {self.cycle}"


def least_leg(
    times: np.ndarray, readings: np.ndarray, swing: float = TEMPERATURE.least_leg
) -> float:
    """The smallest change that neither the sensor's noise and rounding nor a swing would make."""
    low, high = np.quantile(readings, [0.02, 0.98])
    least = max(swing, LEAST_SHARE * (high - low))
    if len(readings) < FEWEST_FOR_NOISE:
        return least
    steps, gaps = np.diff(readings), np.diff(times)
    both = gaps[:-1] + gaps[1:]
    share = np.divide(gaps[:-1], both, out=np.full(len(both), 0.5), where=both > 0)
    off_line = steps[:-1] - share * (steps[:-1] + steps[1:])
    noise = 1.2 * np.median(np.abs(off_line))
    held = steps == 0
    rounding = np.median(np.abs(steps[~held])) if 0.3 < held.mean() < 1 - 10 / len(held) else 0.0
    widest = 2 + 2 * math.sqrt(2 * math.log(len(readings)))  # deviations, between two extremes
    return float(max(least, widest * noise, 3.5 * rounding))


def faults(
    times: np.ndarray, readings: np.ndarray, swing: float = TEMPERATURE.least_leg
) -> np.ndarray:
    """Which readings lie beyond a jump that no sample could make, as when a wire comes loose."""
    if len(times) < FEWEST_FOR_NOISE or not np.ptp(times):
        return np.zeros(len(times), bool)
    middle = np.subtract(*np.quantile(readings, [0.75, 0.25]))
    usual = np.clip(readings, *np.median(readings) + np.array([-3, 3]) * middle)
    least = least_leg(times, usual, swing)
    speed = max(_moving_speed(times, readings, least), middle / np.ptp(times))

    def jumps(one: int | slice, other: int | slice) -> np.ndarray:
        allowed = 2 * least + FASTEST * speed * np.abs(times[one] - times[other])
        return np.abs(readings[one] - readings[other]) > allowed

    sudden = jumps(slice(1, None), slice(-1))
    sudden &= ~_in_a_ramp(np.where(sudden, np.diff(readings), 0))
    edges = [0, *np.flatnonzero(sudden) + 1, len(times)]
    pieces = [(first, stop - 1) for first, stop in pairwise(edges)]
    longest = int(np.argmax(np.diff(edges)))
    faulty = np.zeros(len(times), bool)
    for outwards in (pieces[longest:], [piece[::-1] for piece in pieces[longest::-1]]):
        trusted = outwards[0][1]
        for near, far in outwards[1:]:
            if jumps(trusted, near):
                faulty[min(near, far) : max(near, far) + 1] = True
            else:
                trusted = far
    return faulty


def _moving_speed(times: np.ndarray, readings: np.ndarray, least: float) -> float:
    """The usual speed while the drive moves, whatever its holds and its number of cycles."""
    levels = np.floor(np.median(np.lib.stride_tricks.sliding_window_view(readings, 3), 1) / least)
    rows = np.flatnonzero(np.diff(levels)) + 1
    # Noise takes a reading to and fro across one level. Only a ramp passes level after level.
    ways = np.sign(levels[rows] - levels[rows - 1])
    seconds, changes = np.diff(times[1:-1][rows]), least * np.abs(np.diff(levels[rows]))
    onward = (ways[1:] == ways[:-1]) & (seconds > 0)
    return float(np.median(changes[onward] / seconds[onward])) if onward.any() else 0.0


def _in_a_ramp(steps: np.ndarray) -> np.ndarray:
    """Whether each jump is one of three alike in a row, as in a quench or a quick unloading."""
    with np.errstate(all="ignore"):
        ratios = steps[1:] / steps[:-1]
    alike = (ratios > 0.2) & (ratios < 5)
    centres = np.pad(alike[1:] & alike[:-1], 3)
    # The step at either end of a ramp may be a part of one, so it is taken in too.
    return np.convolve(centres, np.ones(5), "valid") > 0


def erratic(readings: np.ndarray, legs: tuple[Leg, ...]) -> bool:
    """Whether these legs are only the outliers of values that take no notice of one another."""
    crossings = np.mean(np.diff(readings > np.median(readings)))
    return bool(len(readings) >= FEWEST_FOR_NOISE and len(legs) > 4 and crossings > 0.4)


def find_legs(
    times: np.ndarray,
    path: np.ndarray,
    least: float = 0.0,
    directions: tuple[str, ...] = TEMPERATURE.directions,
) -> tuple[Leg, ...]:
    """Each change of over `least` is a leg. With 0, the readings are the corners of a path."""
    path = path if directions == TEMPERATURE.directions else -np.abs(path)
    extremes = _extremes(path, least)
    if not extremes:
        return ()
    turns = [
        _turn(times, path, *around, least) if least else times[around[1]]
        for around in zip(extremes, extremes[1:], extremes[2:], strict=False)
    ]
    first = int(path[extremes[1]] > path[extremes[0]])
    ends = np.maximum.accumulate([times[0], *turns, times[-1]]).tolist()
    return tuple(
        Leg(directions[(first + number) % 2], number // 2 + 1, start, end)
        for number, (start, end) in enumerate(pairwise(ends))
    )


def _extremes(path: np.ndarray, least: float) -> list[int]:
    """The rows of the highs and lows, in turn, that differ by over `least`."""
    rows = np.arange(len(path))
    if least:  # only a reading that has moved can matter
        moved = np.diff(np.floor(path * (16 / least))) != 0
        rows = rows[np.append(True, moved) | np.append(moved, True)]
    values, found = path[rows].tolist(), []
    low = high = way = 0
    for at, value in enumerate(values):
        low, high = at if value <= values[low] else low, at if value >= values[high] else high
        if way <= 0 and value - values[low] > least:
            found.append(low)
            way, high = 1, at
        elif way >= 0 and values[high] - value > least:
            found.append(high)
            way, low = -1, at
    return rows[[*found, high if way > 0 else low]].tolist() if found else []


def _turn(
    times: np.ndarray, path: np.ndarray, before: int, at: int, after: int, least: float
) -> float:
    """The end of a hold; or else where the two ramps meet, which no reading need have seen."""
    times = times[before : after + 1]
    away = np.abs(path[before : after + 1] - path[at])
    near = np.flatnonzero(away <= least / 2)
    last_in, first_out = near[0] - 1, near[-1] + 1
    pace_in = _pace(times[near[0] :: -1], away[near[0] :: -1], least)
    pace_out = _pace(times[near[-1] :], away[near[-1] :], least)
    if not (pace_in or pace_out):
        return float(times[at - before])
    pace_in, pace_out = pace_in or pace_out, pace_out or pace_in
    # Each ramp is followed from its nearest reading to the extreme.
    arrives = min(times[last_in] + away[last_in] * pace_in, times[at - before])
    leaves = max(times[first_out] - away[first_out] * pace_out, times[at - before])
    held = times[near][times[near] < leaves - pace_out * least / 16]
    return float(np.max(held, initial=(arrives + leaves) / 2))


def _pace(times: np.ndarray, away: np.ndarray, least: float) -> float:
    """Seconds a unit of the drive, over the half of a leg nearer to the turn; 0 if it is silent."""
    if away[-1] - away[1] <= least / 2:
        return 0.0
    half = int(np.argmax(away >= (away[1] + away[-1]) / 2))
    return float(abs(times[half] - times[1]) / (away[half] - away[1]))
