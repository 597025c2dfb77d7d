"""A made-up lab: its specimen, furnace and sensor. It shares no code with ours."""

import math
from dataclasses import dataclass

import numpy as np

THRESHOLD_DB, FULL_SCALE_DB = 40, 100
HIGHEST_MS, KELVIN_A_SECOND = 280.0, 1 / 60
HYSTERESIS, WEAKER_DB = 15.0, 4.0  # of the heating leg
THERMOMETER_SCATTER = 0.01  # K
TRAVEL = 2e-5  # s, the longest by which a sound reaches the second sensor later


@dataclass(frozen=True)
class Lab:
    """The truth of one recording. The defaults are an ideal instrument."""

    delta: float = 0.05
    trigger: float = 0.3
    delay: float = 0.01  # in mean waits
    theta: float = 0.7
    power: float = 2
    hits: int = 3000  # in the cooling leg, roughly
    width: float = 25.0  # K under its Ms within which a grain makes 99% of its sounds
    grains: int = 1
    spread: float = 0.0  # K from the highest Ms to the lowest
    early: float = 0.0  # K above Ms at the start
    heating: bool = False
    swing: float = 0.0  # K, the amplitude of a sine upon the ramp
    period: float = 10.0  # s
    noise: float = 0.0  # the share of the cooling leg's hits
    noise_level: float = 2.0  # mean dB over the threshold
    amplitude_scatter: float = 0.0  # dB
    energy_scatter: float = 0.0  # dB, as 10 log10, beyond what follows from the amplitude's
    ring_down: float = 0.0  # s for the signal to fall e-fold
    hit_time: float = 1e-4  # s of silence that end a hit
    gated: bool = False
    clipped: float = 0.0  # the share of the hits, unless more pass the full scale
    durations: bool = False  # whether the file has that column
    temperatures: bool = False
    second_sensor: float | None = None  # dB by which it is weaker than the first, if there is one

    @property
    def faintest(self):
        """The least size, over the threshold's, that scatter may still make heard."""
        return 10 ** (-3 * self.amplitude_scatter / 20)


class Furnace:
    """Cools at 1 K/min until the specimen has all but fallen silent, and may then heat again."""

    def __init__(self, lab):
        self.lab, self.top = lab, HIGHEST_MS + lab.early
        self.turn = (lab.early + lab.spread + 1.6 * lab.width + 10) / KELVIN_A_SECOND
        back = self.turn + max(HYSTERESIS + 5 - lab.early, 0) / KELVIN_A_SECOND
        self.end = self.turn + back * lab.heating
        step = lab.period / 100 if lab.swing else 100
        self.cooling = np.linspace(0, self.turn, math.ceil(self.turn / step))
        self.heating = np.linspace(self.turn, self.turn + back, math.ceil(back / step))
        self.lows = np.minimum.accumulate(self.temperature(self.cooling))
        self.highs = np.maximum.accumulate(self.temperature(self.heating))

    def programme(self, time):
        return self.top - KELVIN_A_SECOND * (self.turn - abs(time - self.turn))

    def temperature(self, time):
        return self.programme(time) + self.lab.swing * np.sin(2 * np.pi * time / self.lab.period)

    def lowest_by(self, time):
        return np.interp(time, self.cooling, self.lows)

    def first_below(self, kelvin):
        return _first_past(-kelvin, -self.lows, self.cooling)

    def first_above(self, kelvin):
        return _first_past(kelvin, self.highs, self.heating)


def _first_past(levels, records, clock):
    """When a running maximum first passes each level; infinite if it never does."""
    after = np.searchsorted(records, levels, side="right").clip(1, len(clock) - 1)
    rise = np.maximum(records[after] - records[after - 1], 1e-300)
    time = clock[after] - (records[after] - levels).clip(0, rise) / rise * (clock[1] - clock[0])
    return np.where(levels < records[-1], time, np.inf)


def to_hits(lab, rng, time, size, noise_times=()):
    """Time, amplitude, energy and duration of the hits. Sizes are in units of the threshold."""
    amplitude = size * 10 ** (rng.normal(0, lab.amplitude_scatter, len(size)) / 20)
    noise = 10 ** (rng.exponential(lab.noise_level, len(noise_times)) / 20)
    time, amplitude = np.append(time, noise_times), np.append(amplitude, noise)
    heard = np.flatnonzero(amplitude > 1)
    heard = heard[np.argsort(time[heard])]
    time, amplitude = time[heard], amplitude[heard]
    # The integral of a squared exponential, to its end or only until it meets the threshold.
    energy = (amplitude**2 - lab.gated) * 10 ** (rng.normal(0, lab.energy_scatter, len(time)) / 10)
    silent = np.maximum.accumulate(time + lab.ring_down * np.log(amplitude))
    first = np.flatnonzero(time > np.append(-np.inf, silent[:-1]) + lab.hit_time)
    return (
        time[first],
        np.maximum.reduceat(amplitude, first),
        np.add.reduceat(energy, first),
        np.maximum.reduceat(silent, first) - time[first],
    )


def record(lab, furnace, rng, time, size):
    """The columns of the file, from the sounds of the cooling leg."""
    time, size = time[time < furnace.turn], size[time < furnace.turn]
    if lab.heating:
        back = furnace.first_above(furnace.programme(time) + HYSTERESIS)
        time, size = np.append(time, back), np.append(size, size * 10 ** (-WEAKER_DB / 20))
    noise_hits = rng.poisson(lab.noise * lab.hits * furnace.end / furnace.turn)
    noise_times = rng.uniform(0, furnace.end, noise_hits)
    sensors = [to_hits(lab, rng, time, size, noise_times)]
    if lab.second_sensor is not None:  # with its own scatter and noise, it ends hits its own way
        later, weaker = time + rng.uniform(0, TRAVEL), size * 10 ** (-lab.second_sensor / 20)
        sensors.append(to_hits(lab, rng, later, weaker, rng.uniform(0, furnace.end, noise_hits)))
    hits = np.hstack([[*own, np.full(len(own[0]), n)] for n, own in enumerate(sensors, 1)])
    time, amplitude, energy, duration, channel = hits[:, np.argsort(hits[0], kind="stable")]
    decibels = np.floor(THRESHOLD_DB + 20 * np.log10(amplitude)).clip(max=FULL_SCALE_DB)
    ceiling = np.quantile(decibels, 1 - lab.clipped, method="lower") if len(time) else np.inf
    columns = {
        "Time [s]": np.round(time, 7),
        "Amplitude [dB]": np.minimum(decibels, ceiling),
        "Energy [aJ]": 0.2 * energy,
    }
    if lab.second_sensor is not None:
        columns["Channel"] = channel
    if lab.temperatures:
        read = rng.normal(furnace.temperature(time), THERMOMETER_SCATTER)
        columns["Temperature [K]"] = np.round(read, 3)
    if lab.durations:
        columns["Duration [us]"] = np.ceil(duration * 1e6)
    return columns
