"""Recognise values on a geometric lattice, such as whole decibels, also once they are rounded."""

import math

import numpy as np

from nucleation.statistics.families import SLACK, Binned
from processes.errors import InputError

DECIBEL = math.log(10) / 20
# Rounding blurs the gaps too much to measure a step, so those that instruments use are tried.
USUAL_DB = (20, 10, 20 * math.log10(2), 6, 5, 4, 3, 2, 1.5, 1, 0.75, 0.5, 0.375, 0.25, 0.2, 0.1)
MOST_POINTS = 25_000  # 0.1 dB steps over 100 decades, and some
BY_CHANCE = 1e-7


def find_lattice(distinct: np.ndarray, n: int) -> Binned | None:
    """The lattice of `n` values, of which these are the distinct ones in rising order."""
    if len(distinct) < 3:
        return None
    if step := _exact_step(distinct, tied=n >= 2 * len(distinct)):
        return Binned(step, float(distinct[0]))
    if len(distinct) > MOST_POINTS:
        return None
    unit = _last_digit(distinct)
    for step in DECIBEL * np.array(USUAL_DB):
        # Two values are spent on choosing the step and the anchor.
        chances = np.sort(np.minimum(unit / distinct / step, 1))[2:]
        if chances.prod() < BY_CHANCE and (lattice := _rounded(distinct, unit, float(step))):
            return lattice
    return None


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
