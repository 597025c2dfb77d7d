"""The Omori-Utsu law of aftershocks, fitted with every event as a possible parent."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.times.cascades import Cascade, Fit
from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.declustering import MOST_EVENTS, Events
from nucleation.statistics.times.sequences import MAINSHOCKS, chance_of_short_gaps
from nucleation.statistics.times.surges import surges_in
from nucleation.statistics.times.swings import find_swing

FEWEST_EVENTS = 100
FEWEST_SEQUENCES = 5  # the curves end where fewer last so long
SLIGHT_SWING = 0.1  # a rate that swings by less adds under 1% to the close pairs of events
MOST_LATE = 0.25  # of all events: aftershocks later than the usual gap
LONGEST_LAG = 0.5  # as a share of the usual time between knots; later, the law is background


@dataclass(frozen=True)
class Omori:
    """Each event's direct aftershocks come at a rate that falls as (1 + lag/delay)^-exponent.

    Attributes:
        exponent: Omori's p (dimensionless).
        error: The standard error of p, from the longer side of its profile likelihood.
        delay: Omori's c, in the unit of the times; None if it is too short for the record to show.
        delay_error: The standard error of c, in the unit of the times.
        triggered: The fraction of the fitted events that are aftershocks. Those that come later
            than the lags that were fitted count as background.
        n: The number of events that were fitted. Quiet stretches are left out.
        words: The headline, followed by c and by what was left out or allowed for.
        lags: Times since a mainshock (one of the largest 5% of events), in the unit of the times.
        rates: The fitted rate of smaller events at each lag, per unit of time. It includes the
            background and the aftershocks of all other events, as the rates of `aftershocks` do.
        direct: The rate of the mainshock's own aftershocks at each lag, per unit of time.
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

    @property
    def headline(self) -> str:
        """The exponent and the share of aftershocks, in a few words."""
        return _headline(self.exponent, self.error, self.triggered)


def _headline(exponent: float, error: float, triggered: float) -> str:
    digits = 2 if error >= 0.02 else 3
    return (
        f"p = {exponent:.{digits}f} ± {error:.{digits}f}; {triggered:.0%} of hits are aftershocks"
    )


def omori(
    times: ArrayLike,
    sizes: ArrayLike,
    *,
    resolution: float | None = None,
    recorded: ArrayLike | None = None,
) -> Omori:
    """Fit the Omori-Utsu law of aftershocks by maximum likelihood, over a changing background.

    Quiet stretches are left out. Of a long record, the middle 100,000 events are fitted.

    Args:
        times: The time of each event, in any unit.
        sizes: The size of each event, such as its energy, in any unit.
        resolution: The clock's tick, in the unit of the times; 0 for none. By default it is found.
        recorded: The spans in which events were recorded, as pairs of a start and an end in the
            unit of the times. Other time, and any event in it, is left out. By default all time.

    Returns:
        The exponent and the delay, with their errors.

    Raises:
        InputError: If the events are too few, do not cluster, come at a rate that swings, or do
            not fix the exponent.
    """
    record = Record.of(times, sizes, resolution, recorded)
    gaps = record.gaps()
    if (count := np.count_nonzero(gaps) + 1) < FEWEST_EVENTS:
        raise TooFewError(f"it needs {FEWEST_EVENTS} events, and has {count}")
    swing = find_swing(record)
    if swing and swing.depth > SLIGHT_SWING:
        raise TooFewError(
            f"{swing.words}, as when a furnace's controller hunts, and the fit would take each "
            "surge for aftershocks: it needs a steadier ramp"
        )
    if chance_of_short_gaps(gaps, gaps > 0) > 0.01:
        raise TooFewError("there is no excess of events over the local rate to fit")
    events = Events.of(record)
    blocks = events.background()
    cascade = events.cascade(LONGEST_LAG * events.spacing, blocks)
    first = cascade.fit()
    share = float(first.triggered.mean())
    fit = cascade.fit(share, first.values if first.usable else None)
    if cascade.share_after(fit, events.usual_gap) > MOST_LATE:
        raise TooFewError("events cluster too slowly to tell aftershocks from a changing rate")
    if not fit.usable:
        raise TooFewError("events cluster, but their decay does not fix an Omori exponent")

    (exponent, log_delay), log_error = fit.values[:2].tolist(), float(fit.errors[1])
    error = cascade.upper_error(fit, share)
    delay, triggered = events.unit * float(np.exp(log_delay)), float(fit.triggered.mean())
    shown, n = log_error < 1 and delay > record.tick, len(cascade.t)
    words = [
        _headline(exponent, error, triggered),
        f"c = {delay:.3g} ± {delay * log_error:.2g}" if shown else "c is too short to measure",
    ]
    if count > MOST_EVENTS:
        words.append(f"the middle {len(events.t):,} hits were taken")
    if n < len(events.t):
        words.append(f"{len(events.t) - n:,} hits in quiet or short stretches were left out")
    if swing:
        words.append(f"{swing.words}, too slightly to matter")
    if surges := surges_in(events, blocks):
        words.append(f"{surges.words}, which may pass for aftershocks")
    found, its_error = (delay, delay * log_error) if shown else (None, None)
    lags, rates, direct = _after_mainshocks(cascade, fit)
    curves = lags * events.unit, rates / events.unit, direct / events.unit
    return Omori(exponent, error, found, its_error, triggered, n, "; ".join(words), *curves)


def _after_mainshocks(cascade: Cascade, fit: Fit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lags, the fitted rate of smaller events up to the next mainshock, and its direct part."""
    large = cascade.sizes >= np.quantile(cascade.sizes, 1 - MAINSHOCKS, method="higher")
    starts, smaller = cascade.t[large], 1 - large.mean()
    lengths = np.minimum(np.diff(starts, append=np.inf), cascade.ends[large] - starts)
    edges = cascade.edges[max(cascade.blurred, 1) :]
    reach = np.minimum(lengths, edges[:, None])
    due, rounding = cascade.expected(fit, starts + reach, cascade.begins[large])
    lasting = (lengths > edges[1:, None]).sum(axis=1) >= FEWEST_SEQUENCES
    kept = lasting & (np.diff(due) > 100 * rounding[1:])
    lags = np.sqrt(edges[:-1] * edges[1:])[kept]
    rates = np.diff(due)[kept] / np.diff(reach, axis=0).sum(axis=1)[kept]
    exponent, delay = fit.values[0], np.exp(fit.values[1])
    direct = cascade.productivity(fit)[large].mean() * ((lags + delay) / (1 + delay)) ** -exponent
    return lags, smaller * rates, smaller * direct
