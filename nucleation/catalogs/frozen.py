"""Find the readings of a thermometer that froze at one value and then caught up. This is ours."""

import numpy as np

FEWEST = 3  # equal readings in a row
STANDS_OUT = 4  # times the largest change of reading nearby
NEARBY = 3  # changes on each side


def frozen_runs(times: np.ndarray, readings: np.ndarray, least: float) -> list[tuple[int, int]]:
    """The first row of each run of frozen readings, and the row that jumps by over `least`.

    A hold ends in a ramp, and a rounded or slow sensor always moves in like steps. Neither ends
    in one jump that is as large as the ramp beside it would have made in that time.
    """
    moves = np.flatnonzero(np.diff(readings)) + 1
    firsts, sizes = np.append(0, moves)[:-1], np.abs(readings[moves] - readings[moves - 1])
    nearby, padded = np.zeros(len(sizes)), np.pad(sizes, NEARBY)
    for shift in {*range(2 * NEARBY + 1)} - {NEARBY}:
        nearby = np.maximum(nearby, padded[shift : shift + len(sizes)])
    odd = (moves - firsts >= FEWEST) & (sizes > np.maximum(least, STANDS_OUT * nearby))
    runs = []
    for first, stop, jump in zip(firsts[odd], moves[odd], sizes[odd], strict=True):
        span, last_step = times[stop] - times[first], times[stop] - times[stop - 1]
        ramp, near = (_change_beside(times, readings, first, stop, t) for t in (span, span / 8))
        # A pause of the log explains a jump too, and a quench is far faster than the ramp.
        paused = span <= 2 * last_step or jump * span <= 2 * ramp * last_step
        if not paused and jump <= 2 * max(ramp, 8 * near):
            runs.append((int(first), int(stop)))
    return runs


def _change_beside(
    times: np.ndarray, readings: np.ndarray, first: int, stop: int, seconds: float
) -> float:
    """The larger of the changes in that time before the run and after it."""
    before = readings[np.searchsorted(times, times[first] - seconds) : first + 1]
    after = readings[stop : np.searchsorted(times, times[stop] + seconds, "right")]
    return float(max(np.ptp(before), np.ptp(after)))
