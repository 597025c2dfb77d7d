"""A gap in the recording: no hit comes for a time in which many should have come.

The test is ours. What should have come is taken from the rates on both sides of a silence, or from
the same part of the cycles before and after it. The silence between two legs is no gap, because
the activity dies away towards it, the drive turns or rests in it, or every cycle has it.
A pause over one flank of the activity has a high rate on one side only. It shows in that the
background noise, which the rest of the recording has, stops too.
"""

from collections.abc import Iterable

import numpy as np
from scipy import special

from nucleation.analysis.checks.series import Series
from nucleation.experiment.notes import Note, warning
from nucleation.experiment.spans import Spans
from processes.base.terms import option

NEAR, FAR = 8, 32  # waits on each side
MISSING = 25.0  # the least number of hits that the lower of the two sides promises
ALONE = 3.0  # times as long as any wait nearby
NOISE_MISSING = 15.0  # the least number of hits that the background alone promises
NOISE_ALONE = 2.5  # times as long as any wait of the background
ABRUPT = 8.0  # times the background's rate, right at one edge of the silence
MOST_UNLIKE = 2  # silences that other cycles lack. With more, the cycles are not alike.
MOST_GAPS = 5  # that are warned of: those with the most hits missing


def gaps(hits: Series) -> list[Note]:
    """A warning for each gap. Its `start` and `end` lie just within the silence."""
    time = hits.time[hits.leading]
    if len(time) < 2 * FAR + 2:
        return []
    clock = hits.heard(time)
    missing = np.maximum(_by_rates(hits, time, clock), _by_cycles(hits, time, clock))
    missing = np.maximum(missing * (missing >= MISSING), _by_background(clock))
    found = np.flatnonzero(missing)
    found = np.sort(found[np.argsort(-missing[found])[:MOST_GAPS]])
    return [_warning(hits, time[at + 1], missing[at]) for at in found]


def without_gaps(recorded: Spans, notes: Iterable[Note]) -> Spans:
    """The recorded time, less the gaps that these notes warn of."""
    spans = [[note.values["start"], note.values["end"]] for note in notes if note.code == "gap"]
    return recorded.without(np.array(spans, float).tolist())


def _by_rates(hits: Series, time: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """For each wait, how many hits the rates on both sides promise in it. 0 if it is natural."""
    waits = np.diff(clock)
    missing = np.zeros(len(waits))
    at = np.arange(FAR, len(waits) - FAR)
    near = np.maximum(clock[at] - clock[at - NEAR], clock[at + 1 + NEAR] - clock[at + 1])
    for index in at[waits[at] > MISSING / 2 * near / NEAR]:
        length, (start, end) = waits[index], time[index : index + 2]
        if not _is_alone(clock, waits, index):
            continue
        reach = index + np.array([[0, -NEAR, -FAR], [1, 1 + NEAR, 1 + FAR]])
        close, far = np.abs(clock[reach[:, 1:]] - clock[reach[:, :1]]).T
        usual = np.minimum(far / FAR, 2 * close / NEAR).max()
        spans = [(start - length, start), (start, end), (end, end + length)]
        if usual and not _fades(close / far.clip(1e-300)):
            missing[index] = length / usual * hits.steady(spans, 2)
    return missing


def _fades(shares: np.ndarray) -> bool:
    """Whether the waits grow towards the gap. Fisher's method joins the two sides' p-values."""
    product = max(float(np.prod(special.betainc(FAR - NEAR, NEAR, 1 - shares))), 1e-300)
    return bool(product * (1 - np.log(product)) < 0.01)


def _is_alone(clock: np.ndarray, waits: np.ndarray, index: int) -> bool:
    """Whether hits keep coming on both sides, for twice the gap's length or to the record's end."""
    length, (start, end) = waits[index], clock[index : index + 2]
    first, stop = np.searchsorted(clock, [start - 2 * length, end + 2 * length])
    first, stop = max(min(first - 1, index - FAR), 0), max(stop, index + 1 + FAR)
    longest = np.delete(waits[first:stop], index - first).max()
    return bool(length > ALONE * longest and min(start - clock[0], clock[-1] - end) > length)


def _by_background(clock: np.ndarray) -> np.ndarray:
    """For each wait that cuts off the activity and the noise alike, the hits of noise it lacks."""
    waits = np.diff(clock)
    missing, order = np.zeros(len(waits)), np.argsort(-waits)
    longest = waits[order[: MOST_GAPS + 1]]
    for count in np.flatnonzero(longest[:-1] > NOISE_ALONE * longest[1:]) + 1:
        silences, rest = order[:count], waits[order[count:]]
        # Half of a Poisson process's time lies in waits of over 1.68 times the mean.
        usual = rest[np.searchsorted(np.cumsum(rest), rest.sum() / 2)] / 1.68
        for index in silences[(silences >= NEAR) & (silences < len(waits) - NEAR)]:
            edge = min(waits[index - NEAR : index].mean(), waits[index + 1 :][:NEAR].mean())
            # Without noise, only the tails of the activity are slow, and they are short.
            has_noise = rest[rest > ABRUPT * edge].sum() > waits[silences].sum()
            if has_noise and ABRUPT * edge < usual < waits[index] / NOISE_MISSING:
                missing[index] = waits[index] / usual
    return missing


def _by_cycles(hits: Series, time: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """For each wait, the fewest hits that the same part of the nearest four cycles has."""
    lengths = np.diff(time)
    if not (period := hits.period):
        return np.zeros(len(lengths))
    at = np.flatnonzero((lengths > period / 200) & (np.diff(clock) > 0.5 * lengths))
    cycles = np.ceil(lengths[at] / period)[:, np.newaxis]
    shifts = period * (cycles * [-1, -1, 1, 1] + [-1, 0, 0, 1])
    starts, ends = time[at, np.newaxis] + shifts, time[at + 1, np.newaxis] + shifts
    missing = np.zeros(len(lengths))
    missing[at] = np.min(np.searchsorted(time, ends) - np.searchsorted(time, starts), axis=1)
    if np.sum(missing >= MISSING) > MOST_UNLIKE:
        return np.zeros(len(lengths))
    for index in np.flatnonzero(missing >= MISSING) if hits.drive else ():
        missing[index] *= not _rests(hits, time[index], time[index + 1], period)
    return missing


def _rests(hits: Series, start: float, end: float, period: float) -> bool:
    """Whether a log shows that the drive moved far less than it had a cycle before."""
    assert hits.drive
    if np.diff(np.searchsorted(hits.drive.time, [start, end]))[0] < 2 * FAR // NEAR:
        return False
    times = np.linspace(start, end, 200)
    earlier = times - period * np.ceil((end - start) / period)
    return bool(np.std(hits.drive.at(times)) < 0.7 * np.std(hits.drive.at(earlier)))


def _warning(hits: Series, resumed: float, missing: float) -> Note:
    stopped = hits.time[np.searchsorted(hits.time, resumed) - 1]
    silences = hits.listening.within(stopped, resumed) or [(stopped, resumed)]
    start, end = max(silences, key=lambda span: span[1] - span[0])
    # The span lies inside the silence, so that excluding it loses no hit.
    digits = max(0, 3 - int(np.floor(np.log10(max(end - start, 1e-6)))))
    start, end = round(start + 10.0**-digits, digits), round(end - 10.0**-digits, digits)
    first, last = f"{start:.{digits}f}", f"{end:.{digits}f}"
    return warning(
        "gap",
        f"there is no hit from {first} to {last} s, where about {missing:,.0f} or more were due. "
        f"If the recording was paused, say so with {option('exclude', f'{first},{last}')}",
        ("timing", "legs", "hysteresis", "parameters"),
        start=float(start),
        end=float(end),
    )
