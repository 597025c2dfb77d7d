"""One simulation of the fit: draw parameters from the priors, make plates, and record hits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from nucleation.inference.features import FeatureBins
from nucleation.inference.instrument import Instrument
from nucleation.inference.prior import Prior
from nucleation.inference.signs_of_plates import signs_of
from nucleation.parallel.workers import raise_if_interrupted
from nucleation.statistics.sizes.lattices import DECIBEL
from processes.base.table import Table

SPARE, MOST_SPARE = 1.3, 12  # plates for each hit, before scatter and merging ask for more
SLOPE_TOLERANCE = 0.02  # no sensor's energy follows a power of its amplitude more closely
GOLDEN = (math.sqrt(5) - 1) / 2


# Where a range begins under 0, that part of it stands for none at all.
OF_THE_RECORDING = {
    "lost": Prior(0.0, 1.0),  # the quantile of the share of the plates that came too late
    "scatter": Prior(-1.0, 4.0),  # of the amplitude, in dB
    "noise": Prior(0.0, 1.0),  # the quantile of its rate, among those that the file allows
}


class Source(Protocol):
    """The source of a trial's events: a model's specimens, or a rival."""

    @property
    def priors(self) -> dict[str, Prior]: ...

    def plates(
        self, drawn: dict[str, float], heard: int, wanted: int, rng: np.random.Generator
    ) -> Table | None:
        """About the `wanted` loudest, of which about `heard` will be; None if there are too few.

        They have a rising time, an amplitude, an energy, and perhaps a `lag` since the spontaneous
        plate that began their burst.
        """


class Outcome(NamedTuple):
    unknowns: np.ndarray  # each as a share of its prior
    curves: np.ndarray
    signs: np.ndarray
    drawn: dict[str, float]


@dataclass(frozen=True)
class Trials:
    """A task for a worker. A trial's result depends on the seed and its number alone."""

    numbers: Sequence[int]
    box: np.ndarray | None  # the least and the greatest share of each prior that is drawn
    seed: int
    source: Source
    instrument: Instrument
    grid: FeatureBins

    @property
    def priors(self) -> dict[str, Prior]:
        return self.source.priors | OF_THE_RECORDING

    def __call__(self) -> dict[int, Outcome | None]:
        return {number: self._trial(number) for number in self.numbers}

    def place(self, number: int) -> float:
        """In the first unknown's range. Trials are spread evenly there, so few share a specimen."""
        return (number + 1) * GOLDEN % 1

    def heard(self, drawn: dict[str, float]) -> int:
        """How many plates the whole transformation must make, if none of them merge."""
        instrument = self.instrument
        return round(instrument.plate_hits(drawn["noise"]) / instrument.recorded(drawn["lost"]))

    def _trial(self, number: int) -> Outcome | None:
        """None if these unknowns cannot give as many hits, which rules them out."""
        raise_if_interrupted()
        rng, priors = np.random.default_rng([self.seed, number]), self.priors
        shares = np.append(self.place(number), rng.random(len(priors) - 1))
        if self.box is not None:
            shares = self.box[0] + shares * (self.box[1] - self.box[0])
        drawn = {name: float(priors[name].at(s)) for name, s in zip(priors, shares, strict=True)}
        heard, scatter = self.heard(drawn), max(drawn["scatter"], 0.0)
        recorded = self.instrument.recorded(drawn["lost"])
        spare = SPARE * (1 + 1.5 * drawn.get("trigger", 0))
        while spare < MOST_SPARE:
            wanted = round(heard * spare * math.exp(1.6 * scatter * DECIBEL))
            if (plates := self.source.plates(drawn, heard, wanted, rng)) is None:
                break
            if hits := self.instrument.record(plates, recorded, scatter, drawn["noise"], rng):
                curves = self._with_tolerance(self.grid.curves(hits), rng)
                return Outcome(shares, curves, signs_of(hits), drawn)
            spare *= 1.7
        return None

    def _with_tolerance(self, curves: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if "energy" in self.grid.x:
            curves[self.grid.slices["energy"]] *= rng.normal(1, SLOPE_TOLERANCE)
        return curves
