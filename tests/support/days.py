"""Days in a laboratory whose truth is known. Nothing here uses the product's code.

    day = make_day(1, cycles=3, noise=0.05, aftershocks=0.15)   # or random_day(1)
    day.hits["time"], day.hits["amplitude"], day.log(step=2.0), day.legs[0].start
    with_gap(day, 600, 700)                                     # a copy that has a fault

Times are in seconds from the start of the recording, temperatures in kelvin, loads in MPa,
amplitudes in dB and durations in seconds.
"""

from dataclasses import dataclass, replace

import numpy as np

PLATE, AFTERSHOCK, NOISE, CLICK = range(4)
GRID = np.linspace(0, 1, 4001)
SHAPES = {
    "hump": np.exp(-0.5 * ((GRID - 0.5) / 0.125) ** 2),
    "tail": GRID * np.exp(-10 * GRID),  # A sharp onset and a long tail.
    "two humps": np.exp(-0.5 * ((GRID - 0.35) / 0.08) ** 2)
    + 0.5 * np.exp(-0.5 * ((GRID - 0.7) / 0.07) ** 2),
}
# Directions, turning points, 1% and 99% of the first leg, and hysteresis.
DRIVES = {
    "temperature": (("cooling", "heating"), (290.0, 205.0), (252.0, 232.0), 12.0),
    "load": (("loading", "unloading"), (10.0, 330.0), (150.0, 250.0), 60.0),
}
HEADROOM = 12.0  # Sources go this many dB below the threshold, so that a gain can rise.


@dataclass(frozen=True)
class Leg:
    """`start`, `peak` and `finish` are values of the drive: 1%, the mode and 99% of the plates."""

    direction: str
    cycle: int
    times: tuple[float, float]
    active: tuple[float, float]  # The times of `start` and `finish`.
    start: float
    peak: float
    finish: float
    exponent: float  # Of the density of linear amplitudes; that of energies is (exponent + 1) / 2.


@dataclass(frozen=True)
class Day:
    quantity: str
    corners: tuple[np.ndarray, np.ndarray]  # The drive is straight between these times and values.
    legs: tuple[Leg, ...]
    hysteresis: float
    omori: float | None
    # All that reaches the sensors, heard or not: time, level (dB), threshold, scatter, channel
    # and kind.
    sources: dict[str, np.ndarray]
    threshold: float
    ceiling: float
    whole_db: bool

    @property
    def end(self):
        return float(self.corners[0][-1])

    def drive_at(self, times):
        return np.interp(times, *self.corners)

    def log(self, step=1.0, before=0.0, after=0.0, scatter=0.0, seed=0):
        """Times and readings. The log may begin `before` the recording and go on `after` it."""
        times = np.arange(-before, self.end + after + step, step)
        return times, self.drive_at(times) + np.random.default_rng(seed).normal(
            0, scatter, len(times)
        )

    @property
    def hits(self):
        """Columns in order of time: time, amplitude, energy, duration, channel, drive and kind."""
        heard = np.flatnonzero(self.sources["level"] >= self.sources["threshold"] - self._half)
        heard = heard[np.argsort(self.sources["time"][heard], kind="stable")]
        of = {name: column[heard] for name, column in self.sources.items()}
        level = np.minimum(of["level"], self.ceiling)
        above = of["level"] - of["threshold"] + self._half
        return {
            "time": of["time"],
            "amplitude": np.round(level, 0 if self.whole_db else 2),
            "energy": 10 ** ((of["level"] - 40) / 10) * np.exp(0.3 * of["scatter"]),
            "duration": (1e-5 + 1e-5 * above) * np.exp(0.2 * of["scatter"]),
            "channel": of["channel"],
            "drive": self.drive_at(of["time"]),
            "kind": of["kind"],
        }

    @property
    def _half(self):
        return 0.5 * self.whole_db  # So that the lowest whole decibel is a full bin.


def make_day(
    seed,
    *,
    quantity="temperature",
    cycles=1,
    hits_per_leg=1500,
    back_share=1.0,
    leg_seconds=1200.0,
    hold=0.0,
    margins=(0.0, 0.0),
    shape="hump",
    active=None,
    hysteresis=None,
    exponents=(1.8, 2.2),
    drift=0.0,
    noise=0.0,
    aftershocks=0.0,
    omori=1.5,
    omori_delay=0.01,
    channels=1,
    threshold=40.0,
    ceiling=100.0,
    whole_db=True,
):
    """A clean day. The way back has the activity of the way out, moved by the hysteresis.

    Args:
        seed: Random seed.
        quantity: "temperature" or "load".
        cycles: The number of cycles, each of two legs.
        hits_per_leg: The mean number of plates that are heard on the way out.
        back_share: That number on the way back, as a share of it.
        leg_seconds: The length of a ramp.
        hold: Seconds of rest at each turning point.
        margins: Seconds of recording before the first ramp and after the last.
        shape: A key of SHAPES.
        active: The drive at 1% and 99% of the first leg's plates.
        hysteresis: In the unit of the drive.
        exponents: Of amplitudes, out and back.
        drift: The rise of the exponent from the start of a leg's activity to its finish.
        noise: Small hits per second that are heard all day.
        aftershocks: The share of aftershocks in the activity. They have none of their own.
        omori: Their rate falls as (omori_delay + t) ** -omori.
        omori_delay: In seconds.
        channels: Each hit is on one of so many sensors.
        threshold: In dB.
        ceiling: The amplitude at which the amplifier clips, in dB.
        whole_db: Whether amplitudes are rounded to whole decibels.
    """
    rng = np.random.default_rng(seed)
    directions, turns, usual_active, usual_hysteresis = DRIVES[quantity]
    first, last = active or usual_active
    hysteresis = usual_hysteresis if hysteresis is None else hysteresis
    shares = np.cumsum(SHAPES[shape]) / SHAPES[shape].sum()
    low, high = np.interp([0.01, 0.99], shares, GRID)
    values = first + (GRID - low) / (high - low) * (last - first)
    floor = threshold - 0.5 * whole_db

    def levels(exponent):
        """Heard levels, and the unheard ones below them with the index of their neighbour."""
        slope = (exponent - 1) * np.log(10) / 20
        unheard = np.repeat(np.arange(len(slope)), rng.poisson(np.expm1(slope * HEADROOM)))
        depth = np.log1p(rng.random(len(unheard)) * np.expm1(slope[unheard] * HEADROOM))
        return floor + rng.exponential(1 / slope), unheard, floor - depth / slope[unheard]

    corners, legs, parts = [(0.0, turns[0])], [], []

    def add(times, exponent, kind, blur):
        heard, neighbour, unheard = levels(exponent)
        near = times[neighbour] + rng.normal(0, blur, len(neighbour))
        parts.append((np.r_[times, near], np.r_[heard, unheard], kind))

    now = margins[0]
    for index in range(2 * cycles):
        back = index % 2
        begin, end = turns[::-1] if back else turns
        moved = back * hysteresis * np.sign(end - begin)
        when = now + (values + moved - begin) / (end - begin) * leg_seconds
        ends = np.array([last, first] if back else [first, last]) + moved
        span = now + (ends - begin) / (end - begin) * leg_seconds
        peak = values[SHAPES[shape].argmax()] + moved
        times = (now, now + leg_seconds)
        truth = (*map(float, ends[:1]), float(peak), float(ends[1]), exponents[back])
        legs.append(Leg(directions[back], index // 2 + 1, times, tuple(span.tolist()), *truth))
        mean = hits_per_leg * (back_share if back else 1)
        share = rng.random(rng.poisson(mean * (1 - aftershocks)))
        plates = np.interp(share, shares, when)
        exponent = exponents[back] + drift * ((1 - share if back else share) - 0.5)
        add(plates, exponent, PLATE, leg_seconds / 200)
        parent = np.repeat(
            np.arange(len(plates)), rng.poisson(aftershocks / (1 - aftershocks), len(plates))
        )
        waits = omori_delay * rng.pareto(omori - 1, len(parent))
        add(plates[parent] + waits, exponent[parent], AFTERSHOCK, leg_seconds / 200)
        corners += [(now, begin), (now + leg_seconds, end)]
        now += leg_seconds + hold
    now += margins[1] - hold
    corners.append((now, turns[0]))
    steady = rng.uniform(0, now, rng.poisson(noise * now))
    add(steady, np.full(len(steady), 3.5), NOISE, now / max(len(steady), 1))
    time, level = (np.concatenate([part[i] for part in parts]) for i in (0, 1))
    kind = np.concatenate([np.full(len(part[0]), part[2]) for part in parts])
    sources = {
        "time": time,
        "level": level,
        "threshold": np.full(len(time), float(threshold)),
        "scatter": rng.normal(size=len(time)),
        "channel": rng.integers(1, channels + 1, len(time)),
        "kind": kind,
    }
    path = np.array(list(dict.fromkeys(corners))).T
    p = omori if aftershocks else None
    day = Day(quantity, (*path,), tuple(legs), hysteresis, p, sources, threshold, ceiling, whole_db)
    return _keeping(day, (time >= 0) & (time <= now))


def random_day(seed, **fixed):
    """A clean day of about 1,000 to 20,000 hits. Every choice that is not `fixed` is drawn."""
    rng = np.random.default_rng([seed, 1])
    cycles = fixed.get("cycles", int(rng.choice([1, 1, 1, 2, 3, 5, 12, 45, 150, 500])))
    total = np.exp(rng.uniform(np.log(1500), np.log(15_000)))
    leg_seconds = rng.uniform(600, 3000) / cycles**0.4
    forward = rng.uniform(1.6, 2.4)
    drawn = {
        "quantity": str(rng.choice(["temperature", "temperature", "load"])),
        "cycles": cycles,
        "hits_per_leg": max(total / (2 * cycles), 20),
        "back_share": rng.uniform(0.4, 1.6),
        "leg_seconds": leg_seconds,
        "hold": rng.choice([0, 0.1, 0.5]) * leg_seconds,
        "margins": tuple(rng.choice([0, 60, 600, 2000], 2).tolist()),
        "shape": str(rng.choice(list(SHAPES))),
        "exponents": (forward, forward + rng.uniform(-0.2, 0.5)),
        "drift": rng.choice([0, 0, -0.4, 0.4]),
        "noise": rng.choice([0, 0.02, 0.1]) * total / (2 * cycles * leg_seconds),
        "aftershocks": rng.choice([0, 0.15, 0.4]),
        "omori": rng.uniform(1.3, 1.8),
        "channels": int(rng.choice([1, 1, 2, 4])),
        "threshold": float(rng.integers(26, 46)),
        "ceiling": float(rng.choice([85, 100])),
        "whole_db": bool(rng.random() < 0.7),
    }
    return make_day(seed, **drawn | fixed)


def with_gain_step(day, time, decibels):
    """From `time` on, every signal is louder by `decibels` (at most 12), which may be negative."""
    return _raised(day, "level", time, decibels)


def with_threshold_step(day, time, decibels):
    """From `time` on, the threshold is higher by `decibels` (at least -12)."""
    return _raised(day, "threshold", time, decibels)


def with_gap(day, start, end):
    """Nothing is recorded from `start` to `end`."""
    return _keeping(day, (day.sources["time"] < start) | (day.sources["time"] > end))


def with_periodic_clicks(day, period, level, span=None, jitter=0.0, spread=0.5, seed=0):
    """A click every `period` seconds within `span`, at `level` give or take `spread` dB."""
    rng = np.random.default_rng([seed, 2])
    start, end = span or (0, day.end)
    times = np.arange(start + rng.uniform(0, period), end, period)
    return _with_clicks(day, times + rng.normal(0, jitter, len(times)), level, spread, rng)


def with_repeated_clicks(day, count, level, span=None, bounces=1, spread=0.5, seed=0):
    """`count` look-alike events at random times, each of `bounces` clicks some 3 ms apart."""
    rng = np.random.default_rng([seed, 3])
    first = rng.uniform(*(span or (0, day.end)), (count, 1))
    times = first + np.cumsum(rng.uniform(0.002, 0.004, (count, bounces)), axis=1)
    return _with_clicks(day, times.ravel(), level, spread, rng)


def with_training(day, first=3.0, seed=0):
    """No fault: the first cycle has `first` times the plates of the late ones."""
    cycle = np.searchsorted([leg.times[0] for leg in day.legs[2::2]], day.sources["time"])
    share = (1 + (first - 1) / (1 + cycle)) / first
    heard = np.random.default_rng([seed, 4]).random(len(share)) < share
    return _keeping(day, heard | (day.sources["kind"] == NOISE))


def within_activity(day, seed):
    """A time within the middle half of a leg's plates, on a leg in the middle half of the day."""
    rng, hits = np.random.default_rng([seed, 5]), day.hits
    start, end = day.legs[int(rng.uniform(0.25, 0.75) * len(day.legs))].times
    plates = hits["time"][(hits["time"] > start) & (hits["time"] < end) & (hits["kind"] == PLATE)]
    return float(np.quantile(plates, rng.uniform(0.25, 0.75)))


def hit_table(day, drive=True):
    """The hits under the headings that an instrument gives them."""
    hits = day.hits
    names = {"time": "Time [s]", "channel": "Channel", "amplitude": "Amplitude [dB]"}
    names |= {"energy": "Energy [aJ]", "duration": "Duration [s]"}
    if drive:
        names["drive"] = "Temperature [K]" if day.quantity == "temperature" else "Stress [MPa]"
    return {heading: hits[name] for name, heading in names.items()}


def _with_clicks(day, times, level, spread, rng):
    clicks = {
        "time": times,
        "level": rng.normal(level, spread, len(times)),
        "threshold": np.full(len(times), day.threshold),
        "scatter": rng.normal(0.5, 0.2, len(times)),
        "channel": np.ones(len(times), int),
        "kind": np.full(len(times), CLICK),
    }
    return replace(day, sources={k: np.r_[v, clicks[k]] for k, v in day.sources.items()})


def _raised(day, name, time, decibels):
    column = day.sources[name] + decibels * (day.sources["time"] >= time)
    return replace(day, sources=day.sources | {name: column})


def _keeping(day, kept):
    return replace(day, sources={name: column[kept] for name, column in day.sources.items()})
