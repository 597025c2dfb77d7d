"""Our model of an acoustic-emission sensor: threshold, ring-down, hit time, scatter and noise."""

import math
from dataclasses import dataclass

import numpy as np

from nucleation.statistics.sizes.lattices import DECIBEL
from processes.base.errors import InputError, TooLargeError
from processes.base.table import Table

MOST_NOISE_HITS = 10**7
NOISE = -1  # in place of a plate's row
NEAREST = 21  # plates about the threshold, which give noise its energy


@dataclass(frozen=True)
class Sensor:
    """A simulated sensor. Each plate gives a burst that rises at once and decays exponentially.

    Bursts that overlap make one hit, but do not add up: it has the largest of their amplitudes.

    Attributes:
        threshold: The smallest amplitude that is recorded, in the unit of the plates' amplitudes.
        hit_time: The silence that ends a hit (the hit definition time), in the unit of the times.
        ring_down: The time in which a burst falls by a factor e, in the unit of the times. A burst
            lasts ring_down * ln(amplitude / threshold), after any duration of the plate's own.
        amplitude_scatter: The standard deviation of the amplitudes' random scatter, in dB. The
            energy follows as the amplitude's square.
        energy_scatter: The standard deviation of a further scatter of the energy, in dB (10 log10).
        gated: Whether energy is integrated only above the threshold.
        noise_rate: The number of noise bursts per unit of time. They come as a Poisson process.
        noise_level: The mean level of the noise bursts, in dB above the threshold. The levels are
            exponentially distributed.
    """

    threshold: float = 0.0
    hit_time: float = 0.0
    ring_down: float = 0.0
    amplitude_scatter: float = 0.0
    energy_scatter: float = 0.0
    gated: bool = False
    noise_rate: float = 0.0
    noise_level: float = 2.0

    def __post_init__(self) -> None:
        for name in ("ring_down", "gated", "noise_rate"):
            if getattr(self, name) and not self.threshold > 0:
                raise InputError(f"{name} is reckoned from the threshold: give a threshold above 0")

    @property
    def random(self) -> bool:
        """Whether the same plates may give other hits."""
        return bool(self.amplitude_scatter or self.energy_scatter or self.noise_rate)

    def bursts(
        self, plates: Table, rng: np.random.Generator, span: tuple[float, float] | None = None
    ) -> Table:
        """All that crosses the threshold, in order of time, each with its plate's `row`.

        The plates have a rising time, an amplitude, an energy and perhaps a duration. There is
        noise within `span`: by default, from the first plate to the last.
        """
        amplitude, gain = plates["amplitude"], None
        if self.amplitude_scatter:
            gain = np.exp(rng.normal(0, self.amplitude_scatter * DECIBEL, len(plates)))
            amplitude = amplitude * gain
        row = np.flatnonzero(amplitude >= self.threshold)
        energy = plates["energy"][row]
        found = {
            "time": plates["time"][row],
            "amplitude": amplitude[row],
            "energy": energy if gain is None else energy * gain[row] ** 2,
            "duration": plates["duration"][row] if "duration" in plates else np.zeros(len(row)),
            "row": row,
        }
        if self.noise_rate:
            noise = self._noise(plates, rng, span)
            found = {name: np.append(values, noise[name]) for name, values in found.items()}
            order = np.argsort(found["time"], kind="stable")
            found = {name: values[order] for name, values in found.items()}
        if self.ring_down:
            ringing = self.ring_down * np.log(found["amplitude"] / self.threshold)
            found["duration"] = found["duration"] + ringing
        if self.gated:
            found["energy"] = found["energy"] * (1 - (self.threshold / found["amplitude"]) ** 2)
        if self.energy_scatter:
            scatter = rng.normal(0, 2 * self.energy_scatter * DECIBEL, len(found["row"]))
            found["energy"] = found["energy"] * np.exp(scatter)
        return Table(found)

    def begins(self, bursts: Table) -> np.ndarray:
        """Whether each burst begins a hit."""
        ends = np.maximum.accumulate(bursts["time"] + bursts["duration"])
        return bursts["time"] - np.append(-math.inf, ends[:-1]) > self.hit_time

    def _noise(
        self, plates: Table, rng: np.random.Generator, span: tuple[float, float] | None
    ) -> dict[str, np.ndarray]:
        start, end = span or (plates["time"][[0, -1]] if len(plates) else (0.0, 0.0))
        expected = self.noise_rate * (end - start)
        if not expected <= MOST_NOISE_HITS:
            raise TooLargeError(
                f"noise_rate {self.noise_rate:g} gives {expected:.3g} hits in a time of "
                f"{end - start:.3g}, and the limit is {MOST_NOISE_HITS:,}: lower it"
            )
        count = rng.poisson(expected)
        amplitude = self.threshold * np.exp(rng.exponential(self.noise_level * DECIBEL, count))
        return {
            "time": np.sort(rng.uniform(start, end, count)),
            "amplitude": amplitude,
            "energy": amplitude**2 * self._energy_per_square(plates),
            "duration": np.zeros(count),
            "row": np.full(count, NOISE),
        }

    def _energy_per_square(self, plates: Table) -> float:
        """Of the plates nearest the threshold, so that energy does not give noise away."""
        amplitude, energy = plates["amplitude"], plates["energy"]
        rows = np.flatnonzero((amplitude > 0) & np.isfinite(energy))
        if len(rows) > NEAREST:
            distance = np.abs(amplitude[rows] - self.threshold)
            rows = rows[np.argpartition(distance, NEAREST)[:NEAREST]]
        return float(np.median(energy[rows] / amplitude[rows] ** 2)) if len(rows) else 1.0


def merged(bursts: Table, starts: np.ndarray) -> Table:
    """The hits that begin at these rows of the bursts.

    Each has a time, amplitude, energy, duration, `count` of plates, and the row of its `first`
    plate. A hit of noise alone has a count of 0 and a `first` of -1.
    """
    time, row = bursts["time"], bursts["row"]
    since_start = time - np.repeat(time[starts], np.diff(starts, append=len(bursts)))
    count = np.add.reduceat(row != NOISE, starts, dtype=np.intp)
    first = np.full(len(starts), NOISE)
    first[count > 0] = row[row != NOISE][(np.cumsum(count) - count)[count > 0]]
    return Table(
        {
            "time": time[starts],
            "duration": np.maximum.reduceat(since_start + bursts["duration"], starts),
            "energy": np.add.reduceat(bursts["energy"], starts),
            "amplitude": np.maximum.reduceat(bursts["amplitude"], starts),
            "count": count,
            "first": first,
        }
    )
