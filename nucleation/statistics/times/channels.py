"""Whether several sensors heard the same events."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.values import as_numbers
from nucleation.statistics.times.clock import FEWEST, clock_resolution
from processes.base.errors import InputError

SIGMAS = 5  # many windows are tried


@dataclass(frozen=True)
class Echoes:
    """The sign that several sensors heard the same events.

    Attributes:
        share: The fraction of hits that have one on another channel within the window.
        window: A window in which to merge such hits, in the unit of the times.
    """

    share: float
    window: float


def echoes(times: ArrayLike, channels: ArrayLike) -> Echoes | None:
    """Echoes are close pairs on two channels, beyond chance, without their like on one channel.

    Independent channels fail the first condition, and clusters spread over channels the second.

    Args:
        times: The time of each hit, in any unit.
        channels: The number or name of the channel of each hit.

    Returns:
        Their share and a window that merges them, or None if there are no echoes.
    """
    t, names = as_numbers("times", times), np.ravel(channels)
    if len(t) != len(names):
        raise InputError(f"times and channels must be of one length, not {len(t)} and {len(names)}")
    known = np.flatnonzero(np.isfinite(t) & (names == names))  # NaN is no channel
    order = known[np.argsort(t[known], kind="stable")]
    _, channel, hits = np.unique(names[order], return_inverse=True, return_counts=True)
    if len(hits) < 2 or len(order) < max(FEWEST, 2 * len(hits)):
        return None
    tick, t = clock_resolution(t), t[order] - t[order[0]]
    each = np.split(t[np.argsort(channel, kind="stable")], np.cumsum(hits)[:-1])
    alike = np.sum((hits / len(t)) ** 2)  # the chance that two hits share a channel
    longest = np.quantile(np.concatenate([np.diff(own) for own in each]), 0.75)
    if longest <= tick:
        return None

    def pairs(window: float) -> tuple[int, int]:
        same = sum(_pairs(own, window) for own in each)
        return _pairs(t, window) - same, same

    found = []
    gaps = np.diff(t)
    for window in _windows(max(gaps[gaps > 0].min(), longest * 1e-9), longest, tick):
        across, same = pairs(window)
        due = alike * (across + same)
        if same > due / 3 or due - same < SIGMAS * (due * (1 - alike)) ** 0.5:
            continue
        chance = pairs(2 * window + tick / 2)[0] - across
        if across > 2 * chance and across - chance > SIGMAS * (across + chance) ** 0.5:
            unrelated = max(chance, same * (1 - alike) / alike)  # pairs from two events
            found.append((window, across - unrelated, 3 * len(hits) * unrelated**0.5))
    if not found:
        return None
    most = max(excess - doubt for _, excess, doubt in found)
    window = next(window for window, excess, _ in found if excess >= 0.998 * most)
    close = (gaps <= window) & (np.diff(channel) != 0)
    return Echoes(float(np.mean(np.append(close, False) | np.append(False, close))), window)


def _pairs(t: np.ndarray, window: float) -> int:
    return int(np.sum(np.searchsorted(t, t + window, side="right") - np.arange(1, len(t) + 1)))


def _windows(shortest: float, longest: float, tick: float) -> list[float]:
    """Round windows; on a clock they end between ticks, so that rounding decides no pair."""
    shortest = tick or shortest / 1000  # echoes may be exactly simultaneous
    powers = range(int(np.floor(np.log10(shortest))), int(np.ceil(np.log10(longest))))
    windows = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
    if tick:
        windows = sorted({float(f"{(round(w / tick) + 0.5) * tick:.4g}") for w in windows})
    return [window for window in windows if tick < window < longest]
