"""Estimate the noise, ring-down and hit time of the sensor from the hits of one leg."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from nucleation.experiment.notes import Note, remark
from nucleation.inference.background_noise import NoiseMargins, max_steady_rate, noise_margins
from nucleation.statistics.sizes.lattices import DECIBEL

FEWEST = 50  # hits with a duration or an energy
LOWER_EDGE = 0.25  # the quantile of durations that is fitted, since merged hits last longer
MOST_FITTED, RESAMPLES = 4000, 16  # of the durations
CROWD = 10  # silences within twice the shortest; by chance, once in 500 records
GATED_UP_TO = 25.0  # dB over the threshold; further up, the gate takes nothing
SURE = 4.0  # standard errors


class ValueWithError(NamedTuple):
    value: float
    error: float  # one sigma

    def words(self, factor: float = 1.0) -> str:
        """As in "0.200 ± 0.004"."""
        value, error = self.value * factor, self.error * factor
        places = max(1 - math.floor(math.log10(max(error, value * 1e-2))), 0)
        return f"{value:.{places}f} ± {error:.{places}f}"


@dataclass(frozen=True)
class SensorEstimates:
    """None stands for what the file does not tell. Times are in seconds."""

    rows: slice  # the hits from onset to end; all of them if nothing is cut
    onset: float | None  # the time of the first of those, if noise comes before
    end: float | None  # of the last, if noise comes after
    noise_rate: ValueWithError | None
    noise_level: ValueWithError | None  # mean dB over the threshold
    most_noise_rate: float  # an upper limit, also where the rate is unknown
    ring_down: ValueWithError | None
    hit_time: float | None  # with any lockout time, which cannot be told from it
    gated: bool | None
    notes: tuple[Note, ...]


def read_recording(
    time: np.ndarray,
    level: np.ndarray,
    *,
    step: float = 0.0,
    ceiling: float = math.inf,
    duration: np.ndarray | None = None,
    energy: np.ndarray | None = None,
    tick: float = 0.0,
) -> SensorEstimates:
    """Estimate the noise and the sensor's settings from the hits of one leg.

    Args:
        time: The time of each hit, in seconds and in rising order.
        level: The amplitude of each hit, in dB from any zero. The lowest is taken as the threshold.
        step: The step to which the levels are rounded, in dB.
        ceiling: The level at which the sensor saturates, in dB.
        duration: The duration of each hit, in seconds; NaN where it is missing.
        energy: The energy of each hit, in any linear unit; NaN where it is missing.
        tick: The step to which the times are rounded, in seconds.

    Returns:
        The estimates, with sentences that report them.
    """
    over = level - level.min() + (step / 2 or 1e-3)
    quiet = noise_margins(time, over)
    rows = slice(quiet.before, len(time) - quiet.after)
    onset = float(time[rows][0]) if quiet.before else None
    end = float(time[rows][-1]) if quiet.after else None
    most = max_steady_rate(time)
    rate, loudness = _noise(quiet, step) if quiet.seconds else (None, None)
    notes = [remark("quiet-end", text) for text in _cuts(quiet, onset, end)]
    code = "noise-unknown" if rate is None or loudness is None else "noise"
    notes.append(remark(code, _noise_note(rate, loudness, time[rows])))

    plain = np.zeros(len(time), bool)  # noise may ring and carry energy in a way of its own
    plain[rows] = level[rows] < ceiling
    ring_down = hit_time = gated = None
    if duration is not None:
        ring_down = _ring_down(over[plain], duration[plain])
        hit_time = _hit_time(np.diff(time) - duration[:-1], tick)
        notes.append(
            remark(
                "durations",
                _duration_note(ring_down, hit_time),
                ring_down=ring_down.value if ring_down else None,
            )
        )
    if energy is not None:
        gated = _gated(over[plain], energy[plain], step)
    if gated:
        notes.append(
            remark(
                "gated", "energies fall short near the threshold, as if integrated only above it"
            )
        )
    return SensorEstimates(
        rows, onset, end, rate, loudness, most, ring_down, hit_time, gated, (*notes,)
    )


def _noise(quiet: NoiseMargins, step: float) -> tuple[ValueWithError, ValueWithError]:
    """Its rate and level. Half a count is added, so that none or few give no false certainty."""
    count, levels = quiet.counted + 0.5, quiet.levels
    rate = ValueWithError(count / quiet.seconds, count**0.5 / quiet.seconds)
    level, doubt = float(levels.mean()), len(levels) ** -0.5
    if step:
        steps = np.round(levels / step - 0.5)
        if np.count_nonzero(steps) >= 5:  # the threshold may lie anywhere in the lowest step
            steps = steps[steps > 0] - 1
        mean = float(steps.sum() + 0.5) / len(steps)  # of a geometric law
        level = step / math.log1p(1 / mean)
        doubt = level / step / (len(steps) * mean * (1 + mean)) ** 0.5
    # The error is that of the upper side, which is the longer: few hits tend to miss the loud ones.
    return rate, ValueWithError(level, level * doubt * (1 + 2 * doubt))


def _ring_down(over: np.ndarray, duration: np.ndarray) -> ValueWithError | None:
    """From the lower edge of duration against level, if that is a rising straight line."""
    known = np.flatnonzero(np.isfinite(duration) & (duration >= 0))
    known = known[:: len(known) // MOST_FITTED + 1]
    x, y = over[known] * DECIBEL, duration[known]
    if len(x) < FEWEST or not np.ptp(y):
        return None
    low = x <= np.quantile(x, 0.75)
    slope = _edge_slope(x, y)
    if not slope or not all(0.5 < _edge_slope(x[h], y[h]) / slope < 2 for h in (low, ~low)):
        return None
    resamples = np.random.default_rng(0).integers(len(x), size=(RESAMPLES, len(x)))
    chance = np.std([_edge_slope(x[rows], y[rows]) for rows in resamples], ddof=1)
    # Merging tilts the edge up, and scatter down. Either shows in the slope at other quantiles.
    tilt = max(abs(_edge_slope(x, y, share) - slope) for share in (0.1, 0.5))
    error = math.hypot(chance, tilt, slope * 1e-3)
    return ValueWithError(slope, error) if slope > 2 * error else None


def _edge_slope(x: np.ndarray, y: np.ndarray, share: float = LOWER_EDGE) -> float:
    """Of the rising line that has this share of the points below it (quantile regression)."""
    if len(x) < 3 or not np.ptp(x):
        return 0.0
    rank, steepest = int(share * len(x)), 4 * np.quantile(y, 0.9) / np.std(x)

    def loss(part: float) -> float:
        rest = y - part * steepest * x
        rest -= np.partition(rest, rank)[rank]
        return float(rest @ (share - (rest < 0)))

    best = optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-6}).x
    return float(best * steepest) if loss(best) < loss(0) else 0.0


def _hit_time(silences: np.ndarray, tick: float) -> float | None:
    """The shortest silence between hits, if others crowd against it."""
    shortest = np.sort(silences[np.isfinite(silences)])[:CROWD]
    told = len(shortest) == CROWD and shortest[0] > 2 * tick and shortest[-1] < 2 * shortest[0]
    return float(shortest[0]) if told else None


def _gated(over: np.ndarray, energy: np.ndarray, step: float) -> bool | None:
    """Log energy is fitted by a line in the level, plus some share of what a gate would take."""
    near = over < GATED_UP_TO
    used = near & np.isfinite(energy) & (energy > 0)
    x, y = over[used], np.log(energy[used])
    if len(x) < FEWEST or len(np.unique(x)) < 5:
        return None
    within_step = x[:, None] + step * np.linspace(-0.475, 0.475, 20)
    taken = np.log(-np.expm1(-2 * DECIBEL * np.maximum(within_step, 0.01))).mean(axis=1)
    terms = np.column_stack([taken, x, np.ones(len(x))])
    weights = np.linalg.pinv(terms)
    share, error = weights[0] @ y, np.linalg.norm(weights[0] * (y - terms @ (weights @ y)))
    if share > max(0.5, SURE * error):
        return True
    whole = used.sum() > 0.95 * near.sum()  # energies rounded to 0 would hide a gate
    return False if whole and share < min(0.5, 1 - SURE * error) else None


def _cuts(quiet: NoiseMargins, onset: float | None, end: float | None) -> list[str]:
    sides = (
        ("begins", onset, quiet.before, "before"),
        ("fades into the noise", end, quiet.after, "after"),
    )
    return [
        f"the transformation {verb} at {time:.6g} s, and the {hits:,} quiet "
        f"{'hit' if hits == 1 else 'hits'} {side} that {'is' if hits == 1 else 'are'} left out"
        for verb, time, hits, side in sides
        if time is not None
    ]


def _noise_note(rate: ValueWithError | None, level: ValueWithError | None, time: np.ndarray) -> str:
    if rate is None or level is None:
        return "no stretch holds noise alone, so the noise is unknown"
    share = min(rate.value * (time[-1] - time[0]) / len(time), 1)
    return (
        f"noise makes {rate.words(60)} hits a minute, on average {level.words()} dB over the "
        f"threshold; if it is steady, that is {share:.0%} of the hits in the transformation"
    )


def _duration_note(ring_down: ValueWithError | None, hit_time: float | None) -> str:
    note = "the durations show no exponential ring-down"
    if ring_down:
        note = f"the durations show a ring-down of {ring_down.words(1e3)} ms"
    return note + (f", and a hit ends after {hit_time * 1e3:.3g} ms of silence" if hit_time else "")
