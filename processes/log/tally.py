"""The histograms and totals of a run. A streamed run keeps only these."""

import math
from dataclasses import dataclass, field

import numpy as np

from processes.base.table import Table
from processes.geometries.interface import Geometry
from processes.parameters import Parameters

BINS_PER_DECADE = 20
EDGES = np.array([10.0 ** (k / BINS_PER_DECADE) for k in range(-420, 182)])
BINS = len(EDGES) - 1

# Areas are summed as whole multiples of 2**-62 of the sample. The sum is then exact, and so the
# same in any order: for every engine, thread count and split into subtrees.
WHOLE = 2**62


def quanta_of(areas: np.ndarray, sample_area: float) -> np.ndarray:
    return (areas * (WHOLE / sample_area) + 0.5).astype(np.int64)


def quanta_wanted(parameters: Parameters) -> float:
    """The covered area at which the `coverage` stop ends a run."""
    return math.ceil(parameters.coverage * WHOLE) if parameters.coverage else math.inf


@dataclass
class Tally:
    # Plates by length: vertical ones in row 0, horizontal ones and cells' in row 1.
    # The first bin has no lower end.
    counts: np.ndarray = field(default_factory=lambda: np.zeros((2, BINS), np.int64))
    quanta: int = 0
    # The longest side among unfrozen rectangles still waiting, or too old to nucleate.
    longest_waiting: float = 0.0
    longest_old: float = 0.0

    @property
    def events(self) -> int:
        return int(self.counts.sum())

    @property
    def covered_fraction(self) -> float:
        return min(self.quanta / WHOLE, 1.0)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.counts + other.counts,
            self.quanta + other.quanta,
            max(self.longest_waiting, other.longest_waiting),
            max(self.longest_old, other.longest_old),
        )

    def count(self, events: Table | np.ndarray, geometry: Geometry) -> None:
        """Add events to the histograms."""
        bins = np.clip(np.searchsorted(EDGES, events["length"], side="right") - 1, 0, BINS - 1)
        cells = bins + BINS * (events["horizontal"] if geometry.allows("horizontal") else 1)
        self.counts += np.bincount(cells, minlength=2 * BINS).reshape(2, BINS)

    def complete_length(self, min_length: float | None) -> float:
        """Every plate at least this long has been generated."""
        longest = max(self.longest_waiting, self.longest_old)
        # Just above it, and by more than the slack with which lengths are compared.
        return longest * (1 + 1e-9) if longest else min_length or 0.0

    def stop(self, parameters: Parameters) -> str:
        """The stop that ended the run, or "exhausted" if nothing was left to transform."""
        if self.events == parameters.max_events:
            return "max_events"
        if self.quanta >= quanta_wanted(parameters):
            return "coverage"
        if self.longest_waiting:
            return "max_time" if parameters.max_time else "scheduler"
        if self.longest_old:
            return "generations"
        return "min_length" if parameters.min_length else "exhausted"
