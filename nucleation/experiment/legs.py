"""The legs of a temperature that was logged against time: where it falls, and where it rises."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

# For each quantity: the direction in which martensite forms, and that in which it vanishes.
LOADING = ("loading", "unloading")
DIRECTIONS = {"temperature": ("cooling", "heating"), "load": LOADING, "strain": LOADING}
# A reversal under either of these is a controller's swing, and no leg.
LEAST_KELVIN, LEAST_SHARE = 2.0, 0.05
FEWEST_FOR_NOISE = 20  # fewer readings may be the corners of a programme
FASTEST = 20  # times the usual speed; a sensor that moves faster has failed


@dataclass(frozen=True)
class Leg:
    """A stretch of a recording in which the temperature goes one way, with any hold after it.

    Attributes:
        direction: "cooling" or "heating".
        cycle: Counts the legs of that direction, from 1.
        start: In seconds, on the hits' clock.
        end: The same. A hit at a turn belongs to the leg that ends there.
    """

    direction: str
    cycle: int
    start: float
    end: float

    def __str__(self) -> str:
        return f"{self.direction} {self.cycle}"


def least_leg(times: np.ndarray, readings: np.ndarray) -> float:
    """The smallest change that neither the sensor's noise and rounding nor a swing would make."""
    low, high = np.quantile(readings, [0.02, 0.98])
    least = max(LEAST_KELVIN, LEAST_SHARE * (high - low))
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


def faults(times: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """Which readings lie beyond a jump that no sample could make, as when a wire comes loose."""
    lag = max(len(times) // 50, 1)
    gaps, changes = times[lag:] - times[:-lag], np.abs(readings[lag:] - readings[:-lag])
    if len(times) < FEWEST_FOR_NOISE or not gaps.any():
        return np.zeros(len(times), bool)
    middle = np.subtract(*np.quantile(readings, [0.75, 0.25]))
    usual = max(np.median(changes[gaps > 0] / gaps[gaps > 0]), middle / np.ptp(times))
    least = least_leg(times, np.clip(readings, *np.median(readings) + np.array([-3, 3]) * middle))

    def jumps(one: int | slice, other: int | slice) -> np.ndarray:
        allowed = 2 * least + FASTEST * usual * np.abs(times[one] - times[other])
        return np.abs(readings[one] - readings[other]) > allowed

    edges = [0, *np.flatnonzero(jumps(slice(1, None), slice(-1))) + 1, len(times)]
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


def erratic(readings: np.ndarray, legs: tuple[Leg, ...]) -> bool:
    """Whether these legs are only the outliers of values that take no notice of one another."""
    crossings = np.mean(np.diff(readings > np.median(readings)))
    return bool(len(readings) >= FEWEST_FOR_NOISE and len(legs) > 4 and crossings > 0.4)


def find_legs(
    times: np.ndarray,
    kelvin: np.ndarray,
    least: float = 0.0,
    directions: tuple[str, str] = DIRECTIONS["temperature"],
) -> tuple[Leg, ...]:
    """Each change of over `least` is a leg. With 0, the readings are the corners of a path."""
    kelvin = -np.abs(kelvin) if directions == LOADING else kelvin
    extremes = _extremes(kelvin, least)
    if not extremes:
        return ()
    turns = [
        _turn(times, kelvin, *around, least) if least else times[around[1]]
        for around in zip(extremes, extremes[1:], extremes[2:], strict=False)
    ]
    first = int(kelvin[extremes[1]] > kelvin[extremes[0]])
    ends = np.maximum.accumulate([times[0], *turns, times[-1]]).tolist()
    return tuple(
        Leg(directions[(first + number) % 2], number // 2 + 1, start, end)
        for number, (start, end) in enumerate(pairwise(ends))
    )


def _extremes(kelvin: np.ndarray, least: float) -> list[int]:
    """The rows of the highs and lows, in turn, that differ by over `least`."""
    rows = np.arange(len(kelvin))
    if least:  # only a reading that has moved can matter
        moved = np.diff(np.floor(kelvin * (16 / least))) != 0
        rows = rows[np.append(True, moved) | np.append(moved, True)]
    values, found = kelvin[rows].tolist(), []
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
    times: np.ndarray, kelvin: np.ndarray, before: int, at: int, after: int, least: float
) -> float:
    """The end of a hold; or else where the two ramps meet, which no reading need have seen."""
    times = times[before : after + 1]
    away = np.abs(kelvin[before : after + 1] - kelvin[at])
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
    """Seconds a kelvin, over the half of a leg that is nearer to the turn; 0 if it is silent."""
    if away[-1] - away[1] <= least / 2:
        return 0.0
    half = int(np.argmax(away >= (away[1] + away[-1]) / 2))
    return float(abs(times[half] - times[1]) / (away[half] - away[1]))
