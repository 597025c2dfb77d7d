"""A step in the gain: the rate of hits, or their durations, jump at one moment.

The test is ours. A gain leaves a power law of sizes as it is, and changes only how many hits pass
the threshold. So the test looks for a step in the rate: within running activity, as a regression
discontinuity design does, and from cycle to cycle. A gain that acts after the threshold also
changes the duration that goes with an amplitude.
"""

from typing import NamedTuple

import numpy as np

from nucleation.analysis.checks.jumps import design, jumps, poisson
from nucleation.analysis.checks.series import Series, rounded
from nucleation.experiment.notes import Note, warning
from processes.base.terms import option

SIDE = 12  # bins on each side of a step
FEWEST, FEWEST_ON_A_SIDE = 100, 15  # hits in a window
SIGMAS, CLEAR_SIGMAS = 4.3, 6.0
LEAST_RATIO, MOST_RATIO = 1.8, 20.0  # A larger step is the start or the end of a transformation.
RANK_STEP = 0.2  # of the durations' ranks, which run from 0 to 1
PHASES = 20  # of a cycle
MOST_STEPS = 2  # A sample that jumps more often does so by itself.


class Step(NamedTuple):
    sigmas: float
    time: float
    reach: float  # The step was measured within so many seconds on each side.
    ratio: float  # of the rates
    of_durations: bool = False


def gain_step(hits: Series) -> Note | None:
    """A warning of the clearest step in the gain, if there is one."""
    if hits.leading.sum() < FEWEST:
        return None
    leaders = hits[hits.leading]
    steps = _between_cycles(leaders, hits.period) or _within_activity(leaders)
    return _warning(leaders, max(steps)) if steps else None


def _within_activity(hits: Series) -> list[Step]:
    columns = [(hits.level - np.quantile(hits.level, 0.02)).clip(0) + 0.5, _ranks(hits)]
    sums = np.cumsum(np.pad(columns, ((0, 0), (1, 0))), axis=1)
    steps, size = [], max(FEWEST, len(hits) // 200)
    while size < len(hits):
        steps += _in_windows(hits, sums, size)
        size = round(size * 1.4)
    apart: list[Step] = []
    for step in sorted(steps, reverse=True):
        if apart and step.sigmas < 0.7 * apart[0].sigmas:
            break
        if all(abs(step.time - other.time) > max(step.reach, other.reach) for other in apart):
            apart.append(step)
        if len(apart) > MOST_STEPS:
            return []
    return [step for step in apart if step.of_durations or not _is_driven(hits, step)]


def _is_driven(hits: Series, step: Step) -> bool:
    """Whether the drive changes its speed at the step, or the step is the edge of a surge."""
    time, reach = step.time, step.reach
    if not hits.steady([(time - reach, time), (time, time + reach)], 1.3):
        return True
    # After a surge the rate soon comes back. After a change of gain it stays low.
    edges = time + np.sign(1 - step.ratio) * reach / 2 * np.arange(-1, 21)
    high, *low = np.abs(np.diff(np.searchsorted(hits.time, edges)))
    return bool(max(low) > 0.85 * high)


def _ranks(hits: Series) -> np.ndarray:
    """The rank of each duration, from 0 to 1, among the hits of the same whole decibel."""
    if not np.isfinite(hits.duration).all():
        return np.full(len(hits), 0.5)
    _, group, counts = np.unique(np.round(hits.level), return_inverse=True, return_counts=True)
    keys = group * len(hits) + np.unique(hits.duration, return_inverse=True)[1]
    _, key, ties = np.unique(keys, return_inverse=True, return_counts=True)
    place = (np.cumsum(ties) - ties / 2)[key]
    return (place - (np.cumsum(counts) - counts)[group]) / counts[group]


def _in_windows(hits: Series, sums: np.ndarray, size: int) -> list[Step]:
    """Each window has about `size` hits, and lasts as long before its middle as after it."""
    time = hits.time
    at = np.arange(FEWEST_ON_A_SIDE, len(time) - FEWEST_ON_A_SIDE, size // 50)[:, np.newaxis]
    first = (at - np.linspace(0, size, 21).astype(int)).clip(0, len(time) - size)
    reach = np.maximum(time[at] - time[first], time[first + size - 1] - time[at]).min(axis=1)
    middle = (time[at[:, 0] - 1] + time[at[:, 0]]) / 2
    edges = middle[:, np.newaxis] + np.outer(reach, np.linspace(-1, 1, 2 * SIDE + 1))
    rows = np.searchsorted(time, edges)
    wide = np.searchsorted(time, middle[:, np.newaxis] + np.outer(reach, [-2, 0, 2]))
    sides = np.diff(rows[:, ::SIDE])
    kept = (sides.min(axis=1) >= FEWEST_ON_A_SIDE) & (reach > 0)
    kept &= np.diff(hits.heard(edges[:, [0, -1]]))[:, 0] > (2 - 0.5 / SIDE) * reach
    middle, reach, rows, wide, sides = (a[kept] for a in (middle, reach, rows, wide, sides))

    ratio = sides[:, 1] / sides[:, 0]
    # The rise of the mean level above the threshold, in its logarithm and in standard errors.
    louder = np.diff(np.log(np.diff(sums[0][wide]) / np.diff(wide)))[:, 0]
    louder_sigmas = louder / np.sqrt(np.sum(1 / np.diff(wide), axis=1))
    # A transformation, or a new grain, begins with louder hits as well as with more.
    tried = np.flatnonzero(_plausible(ratio) & (louder_sigmas * np.sign(ratio - 1) < 2.5))
    jump, sigmas = _rate_jumps(np.diff(rows[tried]))
    steps = [
        Step(sigmas[i], middle[tried[i]], reach[tried[i]], np.exp(jump[i]))
        for i in np.flatnonzero(sigmas > SIGMAS)
    ]
    counts = np.diff(rows)
    ranks = np.diff(sums[1][rows]) / counts.clip(1)
    # Noise may ring otherwise than plates do, and so may the two sides of a silence.
    running = (np.abs(louder) < 0.7) & (counts[:, SIDE - 1 : SIDE + 1].min(axis=1) > 1)
    tried = np.flatnonzero(running & (np.abs(np.diff(ranks[:, SIDE - 1 : SIDE + 1]))[:, 0] > 0.1))
    jump, sigmas = np.abs(jumps(ranks[tried], 12 * counts[tried], 3))
    steps += [
        Step(sigmas[i], middle[tried[i]], reach[tried[i]], ratio[tried[i]], of_durations=True)
        for i in np.flatnonzero((sigmas > CLEAR_SIGMAS) & (jump > RANK_STEP))
    ]
    return steps


def _rate_jumps(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The step in the logarithm of the rate, and its standard errors; 0 unless it is sharp."""
    jump, error, deviance, means = poisson(counts, design(2 * SIDE, 2))
    scatter = np.maximum(deviance / (2 * SIDE - 4), 1)
    # A fast but smooth rise is followed as well by a curve of higher degree.
    smooth = poisson(counts, design(2 * SIDE, 3, step=False))[2]
    sharp = (scatter < 3) & (smooth - deviance > 6 * scatter) & (means.min(axis=1) > 1)
    sigmas = np.abs(jump) / error / np.sqrt(scatter)
    # The counts themselves must show the step: in the nearest bins, and in the whole window.
    for bins, least, most in ((1, 0.7, np.inf), (SIDE, 0.8, 1.8)):
        before, after = counts[:, SIDE - bins : SIDE], counts[:, SIDE : SIDE + bins]
        plain = np.log((after.sum(axis=1) + 0.5) / (before.sum(axis=1) + 0.5))
        share = plain * jump / (jump**2 + 1e-9)
        sharp &= (share > least) & (share < most)
    return jump, sigmas * sharp * _plausible(np.exp(jump.clip(-9, 9)))


def _plausible(ratio: np.ndarray) -> np.ndarray:
    larger = np.maximum(ratio, 1 / ratio)
    return (larger > LEAST_RATIO) & (larger < MOST_RATIO)


def _between_cycles(hits: Series, period: float | None) -> list[Step]:
    """The count in each cycle is level before the step and after it, unlike that in training."""
    if not period or np.ptp(hits.time) < 4 * period:
        return []
    middles, counts, variance = _by_cycle(hits, period)
    # For the cycles up to each one, the count of the cycle that a random hit lies in.
    squares, totals = np.cumsum(counts**2 - variance), np.cumsum(counts)
    steps = []
    for side in {min(max(len(counts) // parts, 2), 64) for parts in (4, 8, 16)}:
        at = np.arange(side, len(counts) - side)
        others = at[:, np.newaxis] + np.r_[-side:0, 1 : side + 1]
        sides = counts[others].reshape(-1, 2, side)
        means = sides.mean(axis=2).clip(1e-3)
        chance = variance[others].reshape(-1, 2, side).mean(axis=2) + 1
        weights = np.repeat(1 / chance, side, axis=1)
        jump, sigmas = jumps(counts[others], weights, 0)
        sharp = jumps(counts[others], weights, 1)[1] * np.sign(jump) > 3
        cycling = means**2 * side > 16 * chance
        level = sides.var(axis=2) < 2 * chance + (0.3 * means) ** 2
        # The surges of a swinging furnace are level only for a part of the recording.
        square, total = (np.column_stack([s[at - 1], s[-1] - s[at]]) for s in (squares, totals))
        typical = (square < 1.5 * means * total) & (1.5 * square > means * total)
        ratio = means[:, 1] / means[:, 0]
        found = (np.abs(sigmas) > CLEAR_SIGMAS) & sharp & _plausible(ratio)
        found &= np.all(cycling & level & typical, axis=1)
        steps += [
            Step(abs(sigmas[i]), middles[at[i]], side * period, ratio[i])
            for i in np.flatnonzero(found)
        ]
    return [_placed(hits, max(steps))] if steps else []


def _placed(hits: Series, step: Step) -> Step:
    """The likeliest time of a step between two rates: the corner of the running count."""
    near = hits.time[np.abs(hits.time - step.time) < step.reach]
    clock = hits.heard(near)
    before = 2 * len(near) / np.ptp(clock) / (1 + step.ratio)
    gains = before * (step.ratio - 1) * clock - np.log(step.ratio) * np.arange(len(near))
    return step._replace(time=near[gains.argmax()])


def _by_cycle(hits: Series, period: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The middle of each cycle, its count less the noise, and the variance of that count."""
    turns = (hits.time - hits.time[0]) / period
    phase = (turns % 1 * PHASES).astype(int)
    profile = np.bincount(phase, minlength=PHASES)
    active = profile > profile.mean()
    shift = 1 - (profile.argmin() + 0.5) / PHASES  # Cycles begin where it is quiet.
    cycle = (turns + shift).astype(int)
    weights = np.where(active[phase], 1, -active.sum() / (~active).sum())
    counts, variance = np.bincount(cycle, weights), np.bincount(cycle, weights**2)
    edges = hits.time[0] + (np.arange(len(counts) + 1) - shift) * period
    heard = np.diff(hits.heard(edges))
    whole = heard > 0.9 * np.median(heard)
    whole[[0, -1]] = True  # They lack only the quiet before the first hit and after the last.
    return edges[:-1][whole] + period / 2, counts[whole], variance[whole]


def _decibels(hits: Series, step: Step) -> float:
    before, after = (
        hits[(hits.time >= start) & (hits.time < start + step.reach)]
        for start in (step.time - step.reach, step.time)
    )
    if step.of_durations:
        order = np.argsort(before.duration)
        usual = np.interp(after.duration, before.duration[order], before.level[order])
        return float(np.median(after.level - usual))
    # In a power law, the count falls e-fold within the mean level above the threshold.
    level = np.append(before.level, after.level)
    return float(np.log(step.ratio) * level.std())


def _warning(hits: Series, step: Step) -> Note:
    time, decibels = rounded(step.time, step.reach / 20), round(_decibels(hits, step), 1)
    seen = f"The rate of hits jumps there to {step.ratio:.2g} times its value"
    if step.of_durations:
        seen = "The duration of hits of a given amplitude jumps there"
    return warning(
        "gain-step",
        f"the gain seems to {'rise' if decibels > 0 else 'fall'} by about {abs(decibels):.0f} dB "
        f"near {time:.12g} s. {seen}. If the gain or the sensor's coupling changed, analyse the "
        f"two parts apart, with {option('end', time)} and with {option('start', time)}",
        ("sizes", "timing", "legs", "hysteresis", "parameters"),
        time=time,
        decibels=decibels,
    )
