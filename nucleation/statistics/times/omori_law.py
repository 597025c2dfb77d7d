"""Omori's law of aftershocks, fitted with every event as a possible parent."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.times.cascades import Cascade, Fit, lag_bins
from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.sequences import MAINSHOCKS, chance_of_short_gaps
from nucleation.statistics.times.swings import find_swing

FEWEST_EVENTS, MOST_EVENTS = 100, 100_000
REFITTED_EVENTS = 200_000
FEWEST_SEQUENCES = 5  # the curves end where fewer last so long
SLIGHT_SWING = 0.1  # a rate that swings by less adds under 1% to the close pairs of events


@dataclass(frozen=True)
class Omori:
    """Each event's direct aftershocks come at a rate that falls as (1 + lag/delay)^-exponent.

    Attributes:
        exponent: Omori's p.
        error: Its standard error.
        delay: Omori's c; None if it is too short for the record to show.
        delay_error: Its standard error.
        triggered: The share of events that the fit takes for aftershocks.
        n: How many events were fitted.
        words: The fit in a phrase.
        lags: Times since a mainshock, as `aftershocks` chooses those by default.
        rates: The fit's rate of smaller events at each lag, to set beside that of `aftershocks`.
            It includes the background and the aftershocks of all other events.
        direct: The part of it that the mainshock itself sets off, which follows the law.
    """

    exponent: float
    error: float
    delay: float | None
    delay_error: float | None
    triggered: float
    n: int
    words: str
    lags: np.ndarray = field(repr=False, compare=False)
    rates: np.ndarray = field(repr=False, compare=False)
    direct: np.ndarray = field(repr=False, compare=False)


def omori(times: ArrayLike, sizes: ArrayLike, *, resolution: float | None = None) -> Omori:
    """Fit Omori's law of aftershocks. Of a long record, the middle 100,000 events are fitted.

    Args:
        times: Of each event.
        sizes: Of each event, such as its energy.
        resolution: The clock's tick, in the unit of the times; 0 for none. By default it is found.

    Returns:
        The exponent and the delay, with their errors.

    Raises:
        InputError: If the events are too few, do not cluster, or come at a rate that swings.
    """
    record = Record.of(times, sizes, resolution)
    gaps = record.gaps()
    if (events := np.count_nonzero(gaps) + 1) < FEWEST_EVENTS:
        raise TooFewError(f"it needs {FEWEST_EVENTS} events, and has {events}")
    swing = find_swing(record)
    if swing and swing.depth > SLIGHT_SWING:
        raise TooFewError(
            f"{swing.words}, as when a furnace's controller hunts, and the fit would take each "
            "surge for aftershocks: it needs a steadier ramp"
        )
    if chance_of_short_gaps(gaps, gaps > 0) > 0.01:
        raise TooFewError("there is no excess of events over the local rate to fit")
    t, rows = np.unique(record.spread(), return_index=True)
    s = np.maximum.reduceat(record.sizes, rows)
    first = max(0, len(t) - MOST_EVENTS) // 2
    t, s = t[first : first + MOST_EVENTS], s[first : first + MOST_EVENTS]
    unit = float(np.quantile(np.diff(t), 0.1))
    t = (t - t[0]) / unit
    cascade = Cascade(t, s, *lag_bins(t, record.tick / unit))

    fit = cascade.fit(4)
    for pieces in (12, 36, 108, 324):
        if pieces <= len(t) / 40:
            fit = max(fit, cascade.fit(pieces, fit), key=lambda one: one.merit)
    (exponent, log_delay), (error, log_error) = _without_bias(cascade, fit)
    delay = unit * float(np.exp(log_delay))
    shown = log_error < 1 and delay > record.tick
    words = f"p = {exponent:.3f} ± {error:.3f}, " + (
        f"c = {delay:.3g} ± {delay * log_error:.2g}" if shown else "c too short to measure"
    )
    words += f"; {fit.triggered:.0%} of events are aftershocks"
    words += f" (from the middle {len(t):,} events)" if events > MOST_EVENTS else ""
    words += f"; {swing.words}, too slightly to matter" if swing else ""
    found, its_error = (delay, delay * log_error) if shown else (None, None)
    lags, rates, direct = _after_mainshocks(cascade, fit, exponent, delay / unit)
    curves = lags * unit, rates / unit, direct / unit
    return Omori(exponent, error, found, its_error, fit.triggered, len(t), words, *curves)


def _after_mainshocks(
    cascade: Cascade, fit: Fit, exponent: float, delay: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lags, the fitted rate of smaller events up to the next mainshock, and its direct part."""
    large = cascade.sizes >= np.quantile(cascade.sizes, 1 - MAINSHOCKS, method="higher")
    starts, smaller = cascade.t[large], 1 - large.mean()
    lengths = np.diff(starts, append=cascade.t[-1])
    edges = cascade.edges[max(cascade.blurred, 1) :]
    reach = np.minimum(lengths, edges[:, None])
    due, rounding = cascade.due(fit, starts + reach)
    lasting = (lengths > edges[1:, None]).sum(axis=1) >= FEWEST_SEQUENCES
    kept = lasting & (np.diff(due) > 100 * rounding[1:])
    lags = np.sqrt(edges[:-1] * edges[1:])[kept]
    rates = np.diff(due)[kept] / np.diff(reach, axis=0).sum(axis=1)[kept]
    direct = cascade.productivity(fit)[large].mean() * ((lags + delay) / (1 + delay)) ** -exponent
    return lags, smaller * rates, smaller * direct


def _without_bias(cascade: Cascade, fit: Fit) -> tuple[list[float], list[float]]:
    """The exponent and the delay's logarithm, then their errors.

    A fitted background takes up some of the law's tail, which steepens it. Records drawn from
    the fit and fitted again show by how much.
    """
    refits = []
    draws = int(np.clip(REFITTED_EVENTS // len(cascade.t), 4, 16))
    if fit.usable:
        for rng in np.random.default_rng(0).spawn(draws):
            if (twin := cascade.drawn(fit, rng)) and (again := twin.fit(fit.pieces, fit)).settled:
                refits.append(again.values[:2])
    if len(refits) <= draws / 2:
        raise TooFewError("events cluster, but their decay does not fix an Omori exponent")
    errors = fit.errors[:2] * (1 + 1 / len(refits)) ** 0.5
    bias = np.clip(np.mean(refits, axis=0) - fit.values[:2], -3 * errors, 3 * errors)
    return (fit.values[:2] - bias).tolist(), errors.tolist()
