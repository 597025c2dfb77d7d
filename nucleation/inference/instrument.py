"""Record simulated plates as the lab's instrument would, with its unknown settings drawn."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from nucleation.acoustics.sensor import Sensor, merged
from nucleation.inference.dead_time import DeadTime
from nucleation.inference.ramp import Ramp, warp_times
from nucleation.inference.relative_hits import RelativeHits, threshold_among
from nucleation.statistics.sizes.lattices import DECIBEL
from processes.base.table import Table

MOST_MERGED = 4  # plates per hit; with a long dead time, more plates give no more hits
ALIKE = 0.04  # the share by which a trial's number of hits may miss the lab's
MOST_NOISE = 0.5  # of the hits
NOISE_LEVELS = (1.0, 5.0)  # mean dB over the threshold, where the file does not tell
MOST_LOST, MOST_FADED = 0.5, 0.1  # of the plates: after the record's end, or after noise took over
ENERGY_SCATTERS = (-1.0, 2.0)  # dB, where only energies are fitted; under 0 there is none
NOISELESS = 0.3  # the share of trials without noise, where the file does not tell


@dataclass(frozen=True)
class Noise:
    """In hits over the whole of what is fitted. A pair is a value and its standard error."""

    most: float
    hits: tuple[float, float] | None = None
    level: tuple[float, float] | None = None

    def hits_at(self, quantile: float) -> float:
        if self.hits is None:
            return self.most * max(quantile - NOISELESS, 0) / (1 - NOISELESS)
        value, error = self.hits
        return max(value + error * NormalDist().inv_cdf(min(max(quantile, 1e-3), 0.999)), 0.0)

    def drawn_level(self, rng: np.random.Generator) -> float:
        if self.level is None:
            return rng.uniform(*NOISE_LEVELS)
        return max(rng.normal(*self.level), 0.1)


@dataclass(frozen=True)
class Instrument:
    """What the lab's recording did to its plates, as far as its hits show it."""

    hits: int
    size: str  # "amplitude", of which a hit has its plates' largest, or "energy", their sum
    step: float  # of the levels; 0 if they are not rounded
    ceiling: float  # the level at which they are clipped
    energy_noise: float | None  # the scatter of log energy at one level
    noise: Noise
    gated: bool | None  # None if the hits do not tell
    empty: tuple[float, float]  # the share of the lowest step under the threshold, and its error
    faded: bool = False  # whether the transformation was seen to fade into the noise
    tick: float = 0.0
    ramp: Ramp | None = None
    dead_time: DeadTime | None = None
    crowded: bool = False  # whether so many plates merge that their rate is not that of the hits

    def plate_hits(self, noise: float) -> float:
        """How many of the hits are no noise, at this quantile of its rate."""
        return self.hits - min(self.noise.hits_at(noise), MOST_NOISE * self.hits)

    def recorded(self, lost: float) -> float:
        """The share of the plates that came in time, at this quantile. It is mostly near 1."""
        return 1 - (MOST_FADED if self.faded else MOST_LOST) * lost**4

    def record(
        self, plates: Table, share: float, scatter: float, noise: float, rng: np.random.Generator
    ) -> RelativeHits | None:
        """The first `share` of the transformation, at the threshold that gives as many hits.

        None if these plates are too few for that. `scatter` is the amplitude's, in dB, and `noise`
        a quantile of its rate.
        """
        wanted = self.plate_hits(noise)
        sensor = self._sensor(self.hits - wanted, rng)
        knots = self.ramp.knots(sensor.noise_rate) if self.ramp else None
        swing = self.ramp.drawn_modulation(rng) if self.ramp else None
        # The scatter comes first, so that one draw of it serves every threshold that is tried.
        signals = Sensor(amplitude_scatter=scatter).bursts(plates, rng)
        lag, rising = plates.get("lag"), np.sort(signals["amplitude"])
        # Under this, scatter would have lifted plates that the source left out.
        lowest = plates["amplitude"].min(initial=np.inf) * math.exp(1.7 * scatter * DECIBEL)
        loudest = least = wanted / share
        for attempt in range(4):
            if loudest > len(rising) or (threshold := rising[-int(loudest)]) < lowest:
                return None
            rows = np.flatnonzero(signals["amplitude"] >= threshold)
            rows = rows[: round(share * len(rows))]
            time = np.linspace(0, 1, len(rows))
            if knots is not None:
                time = warp_times(
                    signals["time"][rows], None if lag is None else lag[rows], knots, swing
                )
            if swing:
                order = np.argsort(time, kind="stable")
                rows, time = rows[order], time[order]
            heard = Table({"time": time} | {n: signals[n][rows] for n in ("amplitude", "energy")})
            sensor = replace(sensor, threshold=threshold * (1 - 1e-9))
            bursts = sensor.bursts(heard, rng, (0.0, 1.0))
            starts = np.flatnonzero(sensor.begins(bursts))
            if abs(len(starts) / self.hits - 1) < ALIKE and (attempt or not self.crowded):
                break
            if self.crowded and self.ramp and knots is not None and len(starts) > 20:
                knots = _corrected(knots, self.ramp, bursts["time"][starts], sensor.noise_rate)
            got = max(len(starts) - sensor.noise_rate, 1)
            loudest = min(max(loudest * wanted / got, least), MOST_MERGED * least)
        return self._rounded(merged(bursts, starts), rng) if len(starts) > 20 else None

    def _sensor(self, noise_hits: float, rng: np.random.Generator) -> Sensor:
        ring_down, hit_time = self.dead_time.drawn(rng) if self.dead_time else (0.0, 0.0)
        energy_scatter = (self.energy_noise or 0.0) / (2 * DECIBEL)
        if self.size == "energy":
            energy_scatter = max(rng.uniform(*ENERGY_SCATTERS), 0.0)
        return Sensor(
            threshold=1.0,  # for now
            hit_time=hit_time,
            ring_down=ring_down,
            energy_scatter=energy_scatter,
            gated=rng.random() < 0.5 if self.gated is None else self.gated,
            noise_rate=noise_hits,
            noise_level=self.noise.drawn_level(rng),
        )

    def _rounded(self, hits: Table, rng: np.random.Generator) -> RelativeHits:
        size = hits[self.size]
        level = np.log(size / size.min()) / DECIBEL
        if self.step:
            empty = min(max(rng.normal(*self.empty), 0), 0.999)
            level = np.floor(level / self.step + empty) * self.step
        level = np.maximum(level - threshold_among(level, self.size), 0)
        time = None
        if self.ramp:
            time = np.floor(hits["time"] / self.tick) * self.tick if self.tick else hits["time"]
            time = self.ramp.without_modulation(time)
        energy = None if self.energy_noise is None else np.log(hits["energy"])
        return RelativeHits(np.minimum(level, self.ceiling), time, energy)


def _corrected(knots: np.ndarray, ramp: Ramp, times: np.ndarray, noise_rate: float) -> np.ndarray:
    """The plates' knots, moved so that the hits that they gave at `times` follow the lab's."""
    wanted, got = ramp.knots(noise_rate), replace(ramp, times=times).knots(noise_rate)
    got = np.concatenate([wanted[:1], np.clip(got[1:-1], wanted[0], wanted[-1]), wanted[-1:]])
    return np.interp(knots, got, wanted)
