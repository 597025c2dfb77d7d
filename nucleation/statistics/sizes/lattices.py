"""Detect rounded values: in logarithmic steps such as whole decibels, or in even steps."""

import math
from dataclasses import dataclass

import numpy as np

from nucleation.statistics.sizes.families import SLACK, Binned, Shaped
from processes.base.errors import InputError

DECIBEL = math.log(10) / 20  # of an amplitude, in its natural logarithm
# Rounding blurs the gaps too much to measure a step, so those that instruments use are tried.
USUAL_DB = (20, 10, 20 * math.log10(2), 6, 5, 4, 3, 2, 1.5, 1, 0.75, 0.5, 0.375, 0.25, 0.2, 0.1)
MOST_POINTS = 25_000  # 0.1 dB steps over 100 decades, and some
BY_CHANCE = 1e-7


@dataclass(frozen=True)
class Rounding:
    """To multiples of `grain`, and to at most `digits` significant digits."""

    grain: float
    digits: float = math.inf

    def unit(self, x: Shaped) -> Shaped:
        return np.maximum(self.grain, 10 ** (np.floor(np.log10(x)) + 1 - self.digits))

    def apply(self, x: Shaped) -> Shaped:
        grains = np.round(self.unit(x) / self.grain)  # whole, so that equal values stay equal
        return np.round(x / self.grain / grains) * grains * self.grain


def find_lattice(distinct: np.ndarray, n: int) -> Binned | None:
    """The lattice of `n` values, of which these are the distinct ones in rising order."""
    if len(distinct) < 3 or (len(distinct) == 3 and distinct[:2].tolist() == [1, 2]):  # counts
        return None
    if step := _exact_step(distinct, tied=n >= 2 * len(distinct)):
        return Binned(step, float(distinct[0]))
    if len(distinct) > MOST_POINTS:
        return None
    if n >= 10 * len(distinct) and (lattice := _coarse(distinct)):
        return lattice
    unit = _last_digit(distinct)
    for step in DECIBEL * np.array(USUAL_DB):
        # Two values are spent on choosing the step and the anchor.
        chances = np.sort(np.minimum(unit / distinct / step, 1))[2:]
        if chances.prod() < BY_CHANCE and (lattice := _rounded(distinct, unit, float(step))):
            return lattice
    return _from_the_largest(distinct, unit)


def find_rounding(distinct: np.ndarray, n: int) -> Rounding | None:
    """How tied values were rounded, if they lie on an even grid."""
    if not 2 < len(distinct) < n:
        return None
    gap = np.diff(distinct).min()
    if not 0.5 < distinct[0] / gap < 1e6:
        return None
    grain = distinct[0] / np.round(distinct[0] / gap)
    multiples = distinct[:1000] / grain
    on_grid = np.abs(multiples - np.round(multiples)) < np.minimum(1e-6 * multiples, 0.1)
    if not on_grid.all():
        return None
    top = distinct[-1000:]
    for digits in range(1, 5):
        shifted = top / 10 ** (np.floor(np.log10(top) + 1e-9) + 1 - digits)
        if (np.abs(shifted - np.round(shifted)) < 2e-7 * shifted).all():
            return Rounding(float(grain), digits)
    return Rounding(float(grain))


def stated_lattice(distinct: np.ndarray, bin_db: float) -> Binned:
    step = bin_db * DECIBEL
    lattice = Binned(step, float(distinct[0]))
    off = _furthest_off(lattice, distinct)
    if off > SLACK and (rounded := _rounded(distinct, _last_digit(distinct), step)):
        return rounded
    if off > 0.25:
        raise InputError(
            f"the values do not lie {bin_db:g} dB apart: leave bin_db out, or correct it"
        )
    return lattice


def _furthest_off(lattice: Binned, distinct: np.ndarray) -> float:
    """In steps."""
    return float(np.abs((lattice.index(distinct) + 0.5) % 1 - 0.5).max())


def _exact_step(distinct: np.ndarray, tied: bool) -> float | None:
    gaps = np.diff(np.log(distinct))
    if gaps.min() <= 1e-3:
        return None
    steps = np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean())
    index, logs = np.append(0, np.cumsum(steps)), np.log(distinct / distinct[0])
    step = logs[-1] / index[-1]
    # A few values line up by chance more easily, so more is asked of them.
    few = len(gaps) < 5
    if few and not (tied and step > 0.1 and (steps == 1).sum() >= 2):
        return None
    return float(step) if np.abs(logs / step - index).max() < (0.002 if few else SLACK) else None


def _coarse(distinct: np.ndarray) -> Binned | None:
    """Wide classes under round names, such as 1, 2, 5, 10 or 1, 3, 10, 30."""
    gaps = np.diff(np.log(distinct))
    if gaps.min() < 0.6:
        return None
    steps = np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean())
    step, level = np.polyfit(np.append(0, np.cumsum(steps)), np.log(distinct), 1)
    off = _furthest_off(Binned(step, math.exp(level)), distinct)
    # Small counts such as 1, 2, 5 line up by chance, so more is asked of few values.
    close = off < 0.14 if (steps == 1).sum() >= 3 else off < 0.05 and step > 1
    return Binned(float(step), math.exp(level), off + SLACK) if close else None


def _from_the_largest(distinct: np.ndarray, unit: np.ndarray) -> Binned | None:
    """An unusual step, measured on the values that rounding has moved least."""
    blur = unit / distinct
    for most in (3e-4, 1e-3, 3e-3):
        sharp = distinct[blur < most]
        if len(sharp) >= 15 and (step := _exact_step(sharp, tied=False)):
            lattice = Binned(step, float(sharp[-1]))
            off = np.abs((lattice.index(distinct) + 0.5) % 1 - 0.5)
            if (off < blur / step + 2 * SLACK).all():
                return Binned(step, lattice.anchor, min(float(off.max()) + SLACK, 0.45))
    return None


def _last_digit(distinct: np.ndarray) -> np.ndarray:
    """The unit that each was rounded to, whether decimals or significant digits were fixed."""
    leading = np.floor(np.log10(distinct) + 1e-9)
    shifted = distinct / 10**leading * 10.0 ** np.arange(6)[:, np.newaxis]
    whole = np.abs(shifted - np.round(shifted)) < 2e-7 * shifted  # single precision will do
    further = np.where(whole.any(axis=0), whole.argmax(axis=0), 5)
    return 10 ** np.maximum((leading - further).min(), leading - further.max())


def _rounded(distinct: np.ndarray, unit: np.ndarray, step: float) -> Binned | None:
    """A lattice that gives these values when it is rounded, or cut short, to `unit`."""
    for values in (distinct, distinct + unit / 2):
        low, high = (np.log(values + side * unit) / step for side in (-0.5, 0.5))
        sharp = high - low < 0.75
        if not sharp.any():
            continue
        low, high = low[sharp], high[sharp]
        middle = (low + high) / 2
        index = np.round(middle - middle[np.argmin(high - low)])
        least, most = (low - index).max(), (high - index).min()
        if least <= most + 2e-3:
            anchor = math.exp(step * (least + most) / 2)
            off = _furthest_off(Binned(step, anchor), distinct)
            return Binned(step, anchor, min(off + SLACK, 0.45))
    return None
