"""Tell the background from the aftershocks, so that a cluster is not taken for a change of rate."""

from dataclasses import dataclass

import numpy as np

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.times.background import FEWEST_IN_STRETCH, Blocks, Knots, stretches_of
from nucleation.statistics.times.cascades import Cascade
from nucleation.statistics.times.clock import Record

MOST_EVENTS = 100_000
KNOT_SPACING, FINEST_SPACING = 0.8, 20  # times the root of the number of events; and in events
USUAL_RUN = 32  # gaps


@dataclass(frozen=True)
class Events:
    """A record's distinct events, at most the middle MOST_EVENTS, on a clock that suits a fit."""

    t: np.ndarray
    sizes: np.ndarray
    recorded: np.ndarray  # whether each gap was recorded whole
    unit: float  # of `t` and `tick`, in the record's unit
    tick: float

    @classmethod
    def of(cls, record: Record) -> "Events":
        t, rows = np.unique(record.spread(), return_index=True)
        sizes = np.maximum.reduceat(record.sizes, rows)
        first = max(0, len(t) - MOST_EVENTS) // 2
        t, sizes, rows = (column[first : first + MOST_EVENTS] for column in (t, sizes, rows))
        unit = float(np.quantile(np.diff(t), 0.1))
        # A new origin and unit may round two times into one.
        t, kept = np.unique((t - t[0]) / unit, return_index=True)
        recorded = np.diff(record.span_of(rows[kept])) == 0
        return cls(t, sizes[kept], recorded, unit, record.tick / unit)

    @property
    def spacing(self) -> float:
        """Events between knots. The knots' bias goes as one over this, so it falls as errors do."""
        return max(KNOT_SPACING * len(self.t) ** 0.5, FINEST_SPACING)

    @property
    def usual_gap(self) -> float:
        """The median of the mean gap in a run of events, which short clusters hardly move."""
        run = min(USUAL_RUN, len(self.t) - 1)
        return float(np.median(self.t[run:] - self.t[:-run])) / run

    def cascade(self, gaps: float, blocks: Blocks | None = None) -> Cascade:
        """The likelihood for lags of up to so many usual gaps, without any quiet `blocks`."""
        t = self.t
        stretches = stretches_of(self.recorded & blocks.busy if blocks else self.recorded)
        if not len(stretches):
            raise TooFewError(f"it needs over {FEWEST_IN_STRETCH} events in a row without a pause")
        knots = Knots.of(t, stretches, self.spacing, blocks)
        return Cascade(t, self.sizes, self.tick, stretches, knots, gaps * self.usual_gap)

    def background(self) -> Blocks:
        """Blocks of the rate without close aftershocks, by Zhuang's stochastic declustering.

        The law is fitted only to lags of up to one gap. A longer tail would follow the rate.
        """
        cascade, weights = self.cascade(1), np.ones(len(self.t))
        weights[cascade.rows] = 1 - cascade.fit().triggered
        return Blocks.of(self.t, weights)
