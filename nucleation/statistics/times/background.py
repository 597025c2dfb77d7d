"""The background rate: where it is busy or quiet, where it jumps, and a curve that follows it."""

from dataclasses import dataclass

import numpy as np

BLOCK_COST = 6.0  # the log-likelihood that a change of rate must gain
FIRST_BLOCK = 4  # gaps; smaller blocks would follow single clusters
BEND, JUMP = 3, 8  # a rate that changes by these factors gets one knot and two
QUIET = 20  # a block is quiet if the median event comes at so many times its rate
FEWEST_IN_STRETCH = 30  # gaps; a shorter stretch between quiet ones may be a single cluster


def knot_rows(n: int, pieces: int) -> np.ndarray:
    """Rows that cut n events into even pieces, with finer ones where a record starts and dies."""
    even = np.linspace(0, n - 1, max(pieces, 2) + 1).astype(int)
    ends = 2 ** np.arange(2, np.log2(max(even[1], 1)) - 0.5).astype(int)
    return np.unique(np.concatenate([even, ends, n - 1 - ends]))


def stretches_of(kept: np.ndarray) -> np.ndarray:
    """The first and the last row of each long run of events whose gaps are all `kept`."""
    runs = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
    return runs[runs[:, 1] - runs[:, 0] >= FEWEST_IN_STRETCH]


@dataclass(frozen=True)
class Blocks:
    """Blocks of steady rate, with the likelihood of Scargle's Bayesian blocks.

    The search is ours. It joins the most alike neighbours first, in a time that is in proportion
    to the number of events.
    """

    t: np.ndarray
    rows: np.ndarray  # of the events on the edges, the first and the last included
    rates: np.ndarray

    @classmethod
    def of(cls, t: np.ndarray, weights: np.ndarray) -> "Blocks":
        """The blocks of distinct, ordered times. Each event counts by its weight."""
        counted = np.cumsum(np.maximum(weights, 1e-3))

        def rate(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            return (counted[last] - counted[first]) / (t[last] - t[first])

        def likelihood(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            return (counted[last] - counted[first]) * np.log(rate(first, last))

        def joined(rows: np.ndarray) -> np.ndarray:
            while len(rows) > 2:
                apart = likelihood(rows[:-1], rows[1:])
                gain = apart[:-1] + apart[1:] - likelihood(rows[:-2], rows[2:])
                # Evenly spaced times would tie, and be joined one by one.
                gain += 1e-3 * (np.arange(len(gain)) % 2)
                around = np.pad(gain, 1, constant_values=np.inf)
                weakest = (gain < BLOCK_COST) & (gain < around[:-2]) & (gain <= around[2:])
                if not weakest.any():
                    break
                rows = rows[~np.pad(weakest, 1)]
            return rows

        rows = joined(np.append(np.arange(0, len(t) - 1, FIRST_BLOCK), len(t) - 1))
        shifts = np.arange(-2 * FIRST_BLOCK, 2 * FIRST_BLOCK + 1)
        for first in (1, 2):  # Every other edge moves to its best place between its neighbours.
            before, edge, after = (
                rows[first + k : len(rows) - 1 + k : 2, None] for k in (-1, 0, 1)
            )
            near = np.clip(edge + shifts, before + 1, after - 1)
            best = np.argmax(likelihood(before, near) + likelihood(near, after), axis=1)
            rows[first:-1:2] = near[np.arange(len(near)), best]
        rows = joined(rows)
        return cls(t, rows, rate(rows[:-1], rows[1:]))

    @property
    def busy(self) -> np.ndarray:
        """Whether each gap between events lies outside the quiet blocks."""
        rates = np.repeat(self.rates, np.diff(self.rows))
        return rates > np.median(rates) / QUIET

    def changes(self, factor: float) -> np.ndarray:
        """When the rate changes by over this factor. An event on an edge joins the busier block."""
        steps, edges = np.diff(np.log(self.rates)), self.rows[1:-1]
        quieter = np.where(steps > 0, -1, 1)
        room = np.abs(self.t[edges + quieter] - self.t[edges]) / 3
        wait = 1 / np.maximum(self.rates[:-1], self.rates[1:])
        times = self.t[edges] + quieter * np.minimum(wait, room)
        return times[(np.abs(steps) > np.log(factor)) & (times != self.t[edges])]

    @property
    def lulls(self) -> int:
        """How often the rate falls by the factor BEND or more, and then rises by as much."""
        lulls, falling, extreme = 0, False, self.rates[0]
        for rate in self.rates.tolist():
            if rate > BEND * extreme if falling else rate < extreme / BEND:
                lulls, falling, extreme = lulls + falling, not falling, rate
            extreme = min(extreme, rate) if falling else max(extreme, rate)
        return lulls


@dataclass(frozen=True)
class Knots:
    """The knots of a rate that is straight between them. At a jump, one time comes twice."""

    times: np.ndarray
    widths: np.ndarray  # from each knot to the next; 0 between two stretches

    @classmethod
    def of(
        cls, t: np.ndarray, stretches: np.ndarray, spacing: float, blocks: Blocks | None = None
    ) -> "Knots":
        """In each stretch of rows: a knot every `spacing` events, and where the blocks differ."""
        sharp = np.append(blocks.changes(BEND), blocks.changes(JUMP)) if blocks else np.zeros(0)
        parts = []
        for first, last in stretches:
            rows = first + knot_rows(last - first + 1, int((last - first) / spacing))
            parts.append(np.sort(np.append(t[rows], sharp[(sharp > t[first]) & (sharp < t[last])])))
        widths = np.concatenate([np.diff(part, append=part[-1]) for part in parts])
        return cls(np.concatenate(parts), widths[:-1])

    @property
    def areas(self) -> np.ndarray:
        """The number of events that a rate of 1 at each knot adds."""
        return np.convolve(self.widths, [0.5, 0.5])

    def place(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The knot before each time, and the share of the way to the next knot."""
        left = np.clip(np.searchsorted(self.times, t, side="right") - 1, 0, len(self.times) - 2)
        return left, (t - self.times[left]) / np.diff(self.times)[left]

    def integral(self, levels: np.ndarray, t: np.ndarray) -> np.ndarray:
        """The integral up to each time of the rate that has these levels at the knots."""
        left, along = self.place(t)
        whole = np.append(0, np.cumsum(self.widths * (levels[:-1] + levels[1:]) / 2))
        mean = levels[left] + np.diff(levels)[left] * along / 2
        return whole[left] + mean * along * self.widths[left]
