"""Find a rate that swings periodically, as when a furnace's controller hunts about its ramp.

A swing is a sharp line in the spectrum of the event times. Clusters and a drifting rate raise the
spectrum smoothly, so a line is judged against the frequencies on either side. The method is ours.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nucleation.statistics.times.clock import Record

FALSE_ALARMS = 0.002  # the nominal share of records without a swing that are given one
FEWEST_EVENTS, FEWEST_CYCLES = 60, 6  # in a stretch
# Shares of the events. The thin ends of a record would hide a line, and a period that wanders
# keeps its phase only over a short stretch.
STRETCHES = ((0, 1), (0.01, 0.95), (0.02, 0.8), (0, 0.5), (0.25, 0.75), (0.5, 0.95))
CELLS_PER_EVENT, MOST_CELLS = 8, 2**19
PADDING = 2  # frequencies for each cycle that fits in the stretch
PHASES = 24


@dataclass(frozen=True)
class Swing:
    """A periodic rate. Its first harmonic goes as 1 + depth × cos(2π time / period + phase)."""

    period: float
    depth: float  # up to 2, if all events come at one phase

    @property
    def words(self) -> str:
        return f"the rate swings with a period of {self.period:.3g}"

    def cycles(self, times: np.ndarray) -> int:
        """How many periods hold any of these times."""
        return len(np.unique(times // self.period))

    def clock(self, events: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A map of times that takes the swing out: it runs fast at phases where `events` crowd."""
        counts, phases = np.histogram(events / self.period % 1, PHASES, (0, 1))
        passed = np.append(0, np.cumsum(counts + 0.5))

        def without_modulation(times: np.ndarray) -> np.ndarray:
            whole, phase = np.divmod(times / self.period, 1)
            return self.period * (whole + np.interp(phase, phases, passed / passed[-1]))

        return without_modulation


def find_swing(record: Record) -> Swing | None:
    """The plainest periodic swing in the record's rate, or None if there is none to be seen."""
    t = np.unique(record.spread())
    stretches = (t[int(low * len(t)) : int(high * len(t))] for low, high in STRETCHES)
    lines = [
        line
        for stretch in stretches
        if len(stretch) >= FEWEST_EVENTS
        for line in _lines(stretch, record.tick)
    ]
    if not lines:
        return None
    swings = [swing for _, swing in sorted(lines, key=lambda line: -line[0])]
    # An overtone can stand out more than its fundamental, which has a higher floor beneath it.
    longest = max(swing.period for swing in swings if swing.depth > 0.8 * swings[0].depth)
    return next(swing for swing in swings if 0.9 * longest < swing.period <= longest)


def _lines(t: np.ndarray, tick: float) -> Iterator[tuple[float, Swing]]:
    """The spectrum's lines, each with minus the logarithm of the chance of one so high."""
    span = t[-1] - t[0]
    place = (t - t[0]) / span
    taper = np.sin(np.pi * place) ** 2
    cells = min(2 ** int(np.ceil(np.log2(CELLS_PER_EVENT * len(t)))), MOST_CELLS)
    grid = np.bincount((place * cells).astype(int), taper)
    power = np.abs(np.fft.rfft(grid, PADDING * cells)) ** 2
    highest = int(PADDING * min(cells / 4, span / (3 * tick) if tick else np.inf))
    # Events that crowd into part of the stretch leave fewer independent frequencies.
    weights = np.bincount((place * 32).astype(int), taper**2)
    independent = weights.sum() ** 2 / max(32 * PADDING * (weights @ weights), 1e-300)
    low = PADDING * FEWEST_CYCLES
    while (high := min(int(1.25 * low), highest)) > low and independent:
        peak = low + int(np.argmax(power[low:high]))
        low = high
        if power[peak] < max(power[peak - 1], power[peak + 1]):
            continue
        beneath = power[peak // 2 : 3 * peak // 4 + 1]
        beyond = power[5 * peak // 4 : max(3 * peak // 2, peak + 80 * PADDING)]
        floor = max(np.median(beneath), np.median(beyond)) / np.log(2)
        known = independent * len(beyond)  # the floor is itself uncertain: Fisher's F
        surprise = known * np.log1p(power[peak] / floor / known) - np.log(highest)
        if surprise > np.log(len(STRETCHES) / FALSE_ALARMS):
            before, top, after = np.log(power[peak - 1 : peak + 2])
            cycles = (peak + (after - before) / (2 * (2 * top - before - after))) / PADDING
            depth = 2 * power[peak] ** 0.5 / taper.sum()
            yield float(surprise), Swing(float(span / cycles), float(depth))
