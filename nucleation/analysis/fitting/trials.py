"""One trial: draw the unknowns, simulate the cooling model, and record it as the lab did."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nucleation.analysis.detector import AnySignal, plates_of
from nucleation.analysis.fitting.features import Grid
from nucleation.analysis.fitting.hits import Instrument
from nucleation.analysis.fitting.options import FitOptions
from nucleation.analysis.repeats import SLOW_TO_COUNT
from nucleation.parallel.workers import heed_interrupt
from nucleation.simulation import simulate
from nucleation.statistics.sizes.families import Shaped
from processes.base.errors import TooLargeError
from processes.base.table import Table
from processes.geometries.interface import Geometry

LONG_PER_HEARD, MOST_PLATES_PER_HIT = 1.6, 30  # a long plate may be too thin to be heard
SHORTEST = 1e-10
SLOPE_TOLERANCE = 0.02  # no sensor's energy follows a power of its amplitude more closely


class Prior(NamedTuple):
    """Uniform from low to high, or so in the logarithm."""

    low: float
    high: float
    logarithmic: bool = False

    def at(self, share: Shaped) -> Shaped:
        if self.logarithmic:
            return self.low * (self.high / self.low) ** share
        return self.low + (self.high - self.low) * share


def priors_for(options: FitOptions) -> dict[str, Prior]:
    """All after the first two are not asked for, but unknown, and so are drawn too."""
    return {
        "delta": Prior(*options.delta, logarithmic=True),
        "trigger": Prior(*options.trigger),
        "delay": Prior(*options.delay, logarithmic=True),
        "theta": Prior(*options.theta, logarithmic=True),
        "power": Prior(1.0, 3.0, logarithmic=True),
        "recorded": Prior(0.5, 1.5),  # the share of the transformation; from 1 up, all of it
    }


class Outcome(NamedTuple):
    unknowns: np.ndarray  # each as a share of its prior
    curves: np.ndarray
    keywords: dict[str, Any]  # of `simulate`


@dataclass(frozen=True)
class Trials:
    """A task for a worker. A trial's result depends on the seed and its number alone."""

    numbers: range
    box: np.ndarray  # the least and the greatest share of each prior that is drawn
    options: FitOptions
    signal: AnySignal
    instrument: Instrument
    grid: Grid

    def __call__(self) -> dict[int, Outcome | None]:
        return {number: self._trial(number) for number in self.numbers}

    def _trial(self, number: int) -> Outcome | None:
        """None if these unknowns cannot give as many hits, which rules them out."""
        heed_interrupt()
        rng = np.random.default_rng([self.options.seed, number])
        shares = rng.uniform(*self.box)
        priors = priors_for(self.options).items()
        drawn = {name: float(prior.at(s)) for (name, prior), s in zip(priors, shares, strict=True)}
        recorded, seed = min(drawn["recorded"], 1.0), int(rng.integers(2**48))
        model, geometry = self._model(drawn["delta"], seed), self.options.geometry
        needed = self.instrument.hits / recorded
        wanted = LONG_PER_HEARD * needed
        with suppress(TooLargeError):
            while wanted < MOST_PLATES_PER_HIT * needed and (
                length := _length_for(model, geometry, wanted)
            ):
                keywords = model | {
                    "min_length": length,
                    "settings": _settings(drawn, length, needed, geometry.dimension),
                }
                plates = self._complete_plates(keywords)
                if hits := self.instrument.record(plates, recorded, rng):
                    return Outcome(
                        shares, self._with_tolerance(self.grid.curves(hits), rng), keywords
                    )
                wanted *= max(1.3 * needed / max(len(plates), 1), 1.8)
        return None

    def _model(self, delta: float, seed: int) -> dict[str, Any]:
        options, side = self.options, math.ceil(self.options.grains**0.5)
        model = {"model": "cooling", "delta": delta}
        if not options.geometry.allows("domain"):  # it has grains of its own
            return model | {"habits": options.habits, "grains": options.grains, "seed": seed}
        model |= {"p": options.p, "rule": options.placement["rule"], "seed": seed}
        if options.grains > 1:
            model["domain"] = [[n % side, n // side, 1, 1] for n in range(options.grains)]
        return model

    def _complete_plates(self, keywords: dict[str, Any]) -> Table:
        plates = plates_of(simulate(**keywords, threads=1), self.signal)
        loud = plates["amplitude"] >= plates.metadata.floors["amplitude"]
        return Table({name: plates[name][loud] for name in ("time", "amplitude", "energy")})

    def _with_tolerance(self, curves: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if "energy" in self.grid.x:
            curves[self.grid.slices["energy"]] *= rng.normal(1, SLOPE_TOLERANCE)
        return curves


def _settings(
    drawn: dict[str, float], length: float, hits: float, dimension: int
) -> dict[str, float]:
    """On a scale of time at which plates of the least length come at about 1."""
    settings = {name: drawn[name] for name in ("trigger", "theta", "power")}
    return settings | {
        "scale": length ** (dimension / drawn["power"]),
        "delay": drawn["delay"] / hits,
    }


def _length_for(model: dict[str, Any], geometry: Geometry, plates: float) -> float | None:
    """The length that so many plates reach. Rectangles are counted 20 times faster than logged."""
    length = min((plates * 20 * model["delta"] / len(model.get("domain", [1]))) ** -0.6, 0.3)
    root = 1.0
    if geometry.name in SLOW_TO_COUNT:  # so the search must not overshoot
        root = 1 / geometry.dimension
        length = plates**-root
    while length > SHORTEST:
        counts, edges = simulate(**model, min_length=length, stream=True, threads=1).histogram()
        longer = np.cumsum(counts[::-1])[::-1] * (edges[:-1] >= length)
        if (longer >= plates).any():
            return float(edges[:-1][longer >= plates][-1])
        length /= min(1.5 * plates / (longer.max(initial=0) + 1), 20) ** root
    return None
