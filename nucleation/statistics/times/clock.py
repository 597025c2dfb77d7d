"""The clock that wrote a catalog's times: its tick, when it ran, and how to allow for both."""

import reprlib
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.spans import Spans
from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.sizes.values import as_numbers
from processes.base.errors import InputError, check_number

FEWEST = 20
STRAYS = 0.01  # the share of gaps that may miss the ticks, as where two records were joined


def clock_resolution(times: ArrayLike) -> float:
    """Find the tick of the clock that took the times.

    Args:
        times: The time of each event, in any unit.

    Returns:
        The step of which the gaps between times are whole multiples, or 0 if there is none.
    """
    t = as_numbers("times", times)
    t = np.unique(t[np.isfinite(t)])
    # Times kept to so many significant digits grow coarser as they grow.
    whole, late = _tick(t), _tick(t[-max(len(t) // 10, 5 * FEWEST) :])
    return late if late > 1.5 * whole else whole


def _tick(t: np.ndarray) -> float:
    if len(t) < 5:
        return 0.0
    gaps, largest = np.sort(np.diff(t)), np.abs(t).max()
    blur = float(np.spacing(largest))
    tick = _common_step(gaps, blur) or _common_step(gaps, 16 * blur)  # after arithmetic
    if len(t) >= FEWEST:
        if largest < 1e38 and (t == t.astype(np.float32)).all():
            tick = _common_step(gaps, float(np.spacing(np.float32(largest)))) or tick
        if tick and gaps[int(STRAYS * len(gaps))] > 2.5 * tick:
            # This may be only the last printed digit of a tick such as 1/60 s.
            tick = _common_step(gaps, tick + blur) or tick
        elif not tick and gaps[len(gaps) // 2] < 100 * blur:
            tick = blur  # the numbers' own last bit is the clock
    return tick


def _common_step(gaps: np.ndarray, blur: float) -> float:
    """The largest step that divides the sorted gaps, each of which may be off by `blur`."""
    gaps = gaps[gaps > blur]
    if len(gaps) < 4:
        return 0.0
    rises = np.diff(gaps, prepend=0)
    rises = np.sort(rises[rises > 2 * blur])
    rises = rises if len(rises) else gaps
    gaps = gaps[:: 1 + len(gaps) // 5000]
    guesses = {
        gaps[0],
        gaps[gaps <= gaps[0] + 2 * blur].mean(),
        gaps[len(gaps) // 50],
        *rises[[0, len(rises) // 4, len(rises) // 2]],
    }
    found = 0.0
    for guess, parts in ((guess, parts) for guess in guesses for parts in range(1, 7)):
        if guess / parts > max(3 * blur, 1.5 * found):
            found = max(found, _refined(gaps, guess / parts, 2 * blur / parts, blur))
    return found


def _refined(gaps: np.ndarray, step: float, error: float, blur: float) -> float:
    """Short gaps sharpen the step until longer ones can be counted in it. 0 if they miss."""
    counted = 0
    while True:
        reach = np.searchsorted(gaps, step * max(1.5, 0.4 * step / error), side="right")
        if reach <= counted:
            break
        counted, near = int(reach), gaps[:reach]
        ticks = np.rint(near / step)
        fits = (np.abs(near - ticks * step) <= blur + ticks * error) & (ticks > 0)
        if fits.mean() < 0.5 or step < 3 * blur:
            return 0.0
        step = near[fits].sum() / ticks[fits].sum()
        error = blur / ticks[fits].mean() * min(1, 3 / fits.sum() ** 0.5) + np.spacing(step)
    ticks = np.rint(gaps[:counted] / step)
    slack = blur + ticks * error
    fits = np.abs(gaps[:counted] - ticks * step) <= slack
    by_chance = np.log(np.minimum(1, 2 * slack[fits] / step))[1:].sum()
    if counted < len(gaps) / 4 or fits.mean() < 1 - STRAYS or by_chance > -15:
        return 0.0
    roundest = (float(f"{step:.{digits}g}") for digits in range(1, 18))
    return next(tick for tick in roundest if abs(tick - step) <= error)


@dataclass(frozen=True)
class Record:
    """Events in order of time. On a clock, times count from the first and lie on its ticks.

    Time that was not recorded is cut out of `times`. `breaks` are the rows of the last events
    before such cuts, and `cuts` the times at which the recording then stopped.
    """

    times: np.ndarray
    sizes: np.ndarray
    tick: float
    breaks: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    cuts: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        sizes: ArrayLike,
        resolution: float | None,
        recorded: ArrayLike | None = None,
    ) -> "Record":
        t, s = as_numbers("times", times), as_numbers("sizes", sizes)
        if len(t) != len(s):
            raise InputError(f"times and sizes must be of one length, not {len(t)} and {len(s)}")
        if resolution is not None:
            resolution = check_number("resolution", resolution, 0, closed=True)
        spans = None if recorded is None else _as_spans(recorded)
        known = np.flatnonzero(np.isfinite(t) & np.isfinite(s))
        order = known[np.argsort(t[known], kind="stable")]
        order = order if spans is None else order[spans.covers(t[order])]
        written, s = t[order], s[order]
        tick = clock_resolution(written) if resolution is None else resolution
        t = tick * _in_ticks(written, tick) if tick and len(written) else written
        if (distinct := len(np.unique(t))) < FEWEST:
            clock = f" on a clock that ticks every {tick:.3g}" if tick else ""
            within = "" if spans is None else " in the time that was recorded"
            raise TooFewError(
                f"it needs {FEWEST} distinct times{within}, and has {distinct}{clock}"
            )
        spans = (spans or Spans()).within(written[0], written[-1])
        if len(spans) < 2:
            return cls(t, s, tick)
        ends = np.array(spans)[:-1, 1]
        breaks, first = np.unique(np.searchsorted(written, ends, "right") - 1, return_index=True)
        kept = spans.elapsed(written[breaks + 1]) - spans.elapsed(written[breaks])
        kept = tick * np.maximum(np.rint(kept / tick), 1) if tick else kept
        lost = np.bincount(breaks + 1, t[breaks + 1] - t[breaks] - kept, len(t))
        t = np.maximum.accumulate(t - lost.cumsum())
        t = tick * np.rint(t / tick) if tick else t
        return cls(t, s, tick, breaks, t[breaks] + ends[first] - written[breaks])

    def span_of(self, rows: np.ndarray) -> np.ndarray:
        """How many cuts lie before each of these rows."""
        return np.searchsorted(self.breaks, rows)

    def spread(self, seed: int = 0) -> np.ndarray:
        """Each time drawn anew within its tick, keeping the order.

        A Poisson process that was rounded and is spread again is the same Poisson process,
        whatever its rate does from tick to tick. So a null in continuous time holds on any clock.
        """
        if not self.tick:
            return self.times
        draws = np.random.default_rng([seed, 1]).random(len(self.times))
        return np.sort(self.times + self.tick * (draws - 0.5))

    def gaps(self, seed: int = 0) -> np.ndarray:
        """The gap after each event, such that a Poisson process gives exponential ones.

        A gap is NaN if a part of it was not recorded.
        """
        gaps = self._gaps(seed)
        gaps[self.breaks] = np.nan
        return gaps

    def _gaps(self, seed: int) -> np.ndarray:
        if not self.tick:
            return np.diff(self.times)
        ticks, crowds = np.unique(np.rint(self.times / self.tick), return_counts=True)
        at = np.arange(len(ticks))
        low, high = np.maximum(at - 10, 0), np.minimum(at + 10, at[-1])
        taken = (high - low) / (ticks[high] - ticks[low])
        if np.average(taken > -np.expm1(-1), weights=crowds) > 0.5:
            raise TooFewError(
                f"the clock is too coarse to tell: it ticks every {self.tick:.3g}, "
                "and most events come at over one a tick"
            )
        steps = np.diff(ticks)
        if crowds.max() > 1 or np.count_nonzero(steps == 1) < 10:
            return np.diff(self.spread(seed))
        # Ties are due but absent, so a tick holds one event at most, and waiting starts after it.
        taken = np.minimum(taken[1:], 0.99)
        draws = np.random.default_rng([seed, 1]).random(len(steps))
        return self.tick * (steps - 1 + np.log1p(-draws * taken) / np.log1p(-taken))

    def log_edges(self, lags: np.ndarray, unit: float = 1.0) -> np.ndarray:
        """Four bins a decade of lag/unit. On a clock they hold whole ticks, from the second on:
        a lag of one tick is also what two nearly simultaneous events may show."""
        first, last = np.floor(4 * np.log10([lags.min() / unit, lags.max() / unit]))
        edges = unit * 10 ** (np.arange(first - 1, last + 2) / 4)
        if not self.tick:
            return edges
        return self.tick * (np.unique(np.maximum(np.ceil(edges / self.tick), 2)) - 0.5)


def _as_spans(recorded: ArrayLike) -> Spans:
    try:
        pairs = np.asarray(recorded, float)
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not (pairs[:, 0] <= pairs[:, 1]).all():
        raise InputError(
            "recorded must be pairs of a start and a later end, in the unit of the times, "
            f"such as [(0, 600), (700, 1200)], not {reprlib.repr(recorded)}"
        )
    return Spans.of(pairs.tolist())


def _in_ticks(t: np.ndarray, tick: float) -> np.ndarray:
    if tick < np.spacing(t[-1] - t[0]) / 1e6:
        raise InputError(f"a resolution of {tick:g} is finer than these times can hold: give 0")
    steps = np.diff(t, prepend=t[0]) / tick
    whole = np.rint(steps)
    if np.mean(np.abs(steps - whole)[steps > 0] > 0.26 if steps.any() else 0) <= STRAYS:
        return np.cumsum(whole)  # gap by gap, so that a slightly wrong tick does not add up
    return np.floor((t - t[0]) / tick + 0.499)  # off the half, where finer ticks would lie
