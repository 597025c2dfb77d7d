"""Sets of time intervals, such as those in which an instrument was recording."""

from collections.abc import Iterable

import numpy as np

Span = tuple[float, float]


class Spans(tuple[Span, ...]):
    """Pairs of a start and an end, in seconds. They are in order, and do not overlap."""

    @classmethod
    def of(cls, spans: Iterable[Span]) -> "Spans":
        """The union of spans that may overlap, and come in any order."""
        joined: list[Span] = []
        for start, end in sorted((float(start), float(end)) for start, end in spans):
            if joined and start <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(end, joined[-1][1])
            elif start <= end:
                joined.append((start, end))
        return cls(joined)

    @classmethod
    def around(cls, times: np.ndarray) -> "Spans":
        """From the first known time to the last."""
        known = times[np.isfinite(times)]
        return cls.of([(known.min(), known.max())] if len(known) else [])

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end in self)

    def within(self, first: float, last: float) -> "Spans":
        return Spans.of((max(start, first), min(end, last)) for start, end in self)

    def without(self, cuts: Iterable[Span]) -> "Spans":
        edges = [-np.inf, *(edge for cut in Spans.of(cuts) for edge in cut), np.inf]
        kept = zip(edges[::2], edges[1::2], strict=True)
        return Spans.of(part for between in kept for part in self.within(*between))

    def covers(self, times: np.ndarray) -> np.ndarray:
        """Whether each time lies in a span, its ends included."""
        starts, ends = np.reshape(self, (-1, 2)).T
        return np.searchsorted(starts, times, "right") > np.searchsorted(ends, times, "left")

    def elapsed(self, times: np.ndarray) -> np.ndarray:
        """A clock that runs only within the spans, from 0 at the start of the first."""
        edges = np.ravel(self)
        passed = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
        return np.interp(times, edges, passed)
