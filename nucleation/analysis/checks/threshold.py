"""A step in the threshold: a long run of hits has a hard lower edge above that of the others.

The test is ours. Small hits are at least as common as larger ones. So a run that has many hits
just above some level, and none below that level, was cut there by the instrument. The loud first
plates of a transformation lack small hits too, but they do not pile up at an edge.
"""

import numpy as np

from nucleation.analysis.checks.series import Series, rounded
from nucleation.experiment.notes import Note, warning
from processes.base.terms import option

EDGE = 2.0 - 1e-5  # dB: the width of the pile, and the least step
PILE = 24  # hits in the pile. By chance none of so many falls below the edge once in 2 ** PILE.
LOWER = 10  # hits elsewhere that show a lower threshold
HIGHEST = 40  # dB above the lowest hits


def threshold_step(hits: Series) -> Note | None:
    """A warning of the longest run of one channel's hits that has a higher threshold, if any."""
    level = hits.level
    if len(level) < PILE + LOWER:
        return None
    lowest = np.partition(level, LOWER - 1)[LOWER - 1]
    for edge in lowest + np.arange(EDGE, HIGHEST):
        bounds = np.flatnonzero(np.r_[True, level < edge, True])
        long = np.flatnonzero(np.diff(bounds) > PILE)
        for run in long[np.argsort(-np.diff(bounds)[long])][:5]:
            first, stop = int(bounds[run]), int(bounds[run + 1] - 1)
            # A few hits from the other side of the step may lie in the run.
            cut = np.quantile(level[first:stop], 0.02, method="lower")
            below = np.flatnonzero(np.r_[True, level[first:stop] < cut - 0.5, True])
            widest = np.diff(below).argmax()
            first, stop = first + below[widest], first + below[widest + 1] - 1
            if _is_cut(level[first:stop]):
                return _warning(hits, first, stop)
    return None


def _is_cut(level: np.ndarray) -> bool:
    above = level - level.min()
    pile = above < EDGE
    return bool(
        pile.sum() >= PILE
        and all(part.mean() > pile.mean() / 3 for part in np.array_split(pile, 3))
        # Hits that are all alike, as from a machine or a clipping amplifier, have no tail.
        and np.mean(above > 3 * EDGE) > 0.03
        and pile.sum() > 0.7 * np.sum(~pile & (above < 2 * EDGE))
    )


def _warning(hits: Series, first: int, stop: int) -> Note:
    digits = np.ptp(hits.time) / len(hits)
    start, end = (rounded(hits.time[at], digits) for at in (first, stop - 1))
    high = float(hits.level[first:stop].min())
    step = round(high - float(hits.level.min()), 1)
    time, change = (start, "rise") if first else (end, "fall")
    back = f", and to fall again near {end:.12g} s" if first and stop < len(hits) else ""
    return warning(
        "threshold-step",
        f"the threshold seems to {change} by {step:.0f} dB near {time:.12g} s{back}. Hits under "
        f"{hits.words(high)} are missing {'after' if first else 'before'} that step. Analyse the "
        f"parts apart, with {option('end', time)} and with {option('start', time)}",
        ("sizes", "timing", "legs", "hysteresis", "parameters"),
        time=time,
        decibels=step if first else -step,
        level=round(high, 2),
    )
