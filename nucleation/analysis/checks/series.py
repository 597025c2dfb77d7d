"""Hits in order of time, as every check sees them, and the measures that the checks share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nucleation.experiment.catalog import Catalog
from nucleation.experiment.column_scales import scale_of
from nucleation.experiment.decibels import Decibels
from nucleation.experiment.drive import Drive
from nucleation.experiment.scale import Scale
from nucleation.experiment.spans import Span, Spans

BLOCK = 24  # hits that give the usual wait
PROMPT = 0.15  # of the usual wait
MOST_BINS = 2**17


@dataclass(frozen=True)
class Series:
    rows: np.ndarray  # of the catalog
    time: np.ndarray
    level: np.ndarray  # in dB; NaN where it is unknown
    duration: np.ndarray  # likewise
    scale: Scale  # of the column that gave the levels
    listening: Spans
    drive: Drive | None

    @classmethod
    def of(cls, hits: Catalog) -> "Series":
        """The hits that have a time."""
        rows = np.argsort(hits["time"], kind="stable")
        rows = rows[np.isfinite(hits["time"][rows])]
        time, drive, legs = hits["time"][rows].astype(float), hits.drive, hits.metadata.legs
        listening = hits.recorded or Spans.around(time)
        if drive and legs and legs != drive.legs:  # The hits of the other legs were left out.
            edges = [-np.inf, *np.ravel(Spans.of((leg.start, leg.end) for leg in legs)), np.inf]
            listening = listening.without(zip(edges[::2], edges[1::2], strict=True))
        duration = hits["duration"][rows] if "duration" in hits else np.full(len(rows), np.nan)
        scale = scale_of(hits, _size_of(hits))
        return cls(rows, time, levels_of(hits)[rows], duration, scale, listening, drive)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, kept: np.ndarray) -> "Series":
        return replace(
            self,
            rows=self.rows[kept],
            time=self.time[kept],
            level=self.level[kept],
            duration=self.duration[kept],
        )

    @cached_property
    def leading(self) -> np.ndarray:
        """Whether each hit begins a burst.

        Aftershocks, bounces and copies on other channels follow another hit at once. Without
        them the counts scatter about as those of a Poisson process do.
        """
        waits = np.diff(self.time)
        size = min(BLOCK, len(waits))
        if size < 2:
            return np.ones(len(self), bool)
        blocks = np.append(waits[: len(waits) // size * size], waits[-size:]).reshape(-1, size)
        # The longest waits may be the silences between legs.
        usual = np.sort(blocks)[:, : max(size - 2, 1)].mean(axis=1)
        return np.append(True, waits > PROMPT * np.repeat(usual, size)[: len(waits)])

    @cached_property
    def period(self) -> float | None:
        """The time after which the activity best repeats itself, as on cycling."""
        time = self.time[self.leading]
        if len(time) < BLOCK or time[0] == time[-1]:
            return None
        bins = min(2 ** int(np.log2(4 * len(time))), MOST_BINS)
        counts = np.histogram(time, bins)[0]
        counts = np.sqrt(np.convolve(counts, [1, 2, 3, 2, 1], "same"))
        power = np.abs(np.fft.rfft(counts - counts.mean(), 2 * bins)) ** 2
        likeness = np.fft.irfft(power)[:bins]
        rise = likeness - np.minimum.accumulate(likeness)
        lag = float(rise.argmax())
        if rise.max() < 0.2 * likeness[0]:
            return None
        # A whole fraction of the best lag may be nearly as good.
        lag = float(np.argmax(rise > 0.9 * rise.max()))
        lag += rise[int(lag) : int(1.1 * lag) + 2].argmax()
        multiple = 2
        while multiple * lag < bins / 3:  # Later repeats give more digits.
            first = round(multiple * lag - lag / 8)
            lag = (first + likeness[first : first + int(lag / 4) + 2].argmax()) / multiple
            multiple *= 2
        # That may be one leg of a cycle, whose other leg is different.
        once, twice = (
            np.mean((counts[at:] - counts[:-at]) ** 2) if at < 0.6 * bins else np.inf
            for at in (round(lag), round(2 * lag))
        )
        lag *= 2 if twice < 0.9 * once or 30 * lag < bins else 1
        return float(lag * np.ptp(time) / bins)

    def heard(self, times: np.ndarray) -> np.ndarray:
        """A clock that runs only while the instrument listens."""
        return self.listening.elapsed(times) if self.listening else times

    def steady(self, spans: list[Span], factor: float) -> bool:
        """Whether the drive has one speed in all the spans, within a factor. True if unknown."""
        if self.drive is None:
            return True
        x = np.linspace(-0.5, 0.5, 33)
        speeds = [
            self.drive.at((start + end) / 2 + x * (end - start)) @ x / (end - start)
            for start, end in spans
        ]
        return bool(np.ptp(speeds) <= (1 - 1 / factor) * np.abs(speeds).max() + 1e-9)

    def words(self, level: float) -> str:
        """A level as the file would give it."""
        value = _decibels(self.scale).linear(level)
        return f"{level:.0f} dB" if self.scale.decibels else self.scale.named(value, 3)


def _size_of(hits: Catalog) -> str:
    return "amplitude" if "amplitude" in hits else "energy"


def _decibels(scale: Scale) -> Decibels:
    return scale.decibels or Decibels(per_decade=10 if scale.quantity == "energy" else 20)


def levels_of(hits: Catalog) -> np.ndarray:
    """The amplitudes in dB, or else the energies. NaN where a hit has none."""
    if (size := _size_of(hits)) not in hits:
        return np.full(len(hits), np.nan)
    values, (reference, per_decade) = hits[size], _decibels(scale_of(hits, size))
    logs = np.log10(np.where(np.isfinite(values) & (values > 0), values, np.nan))
    return np.round(per_decade * (logs - np.log10(reference)), 6)


def rounded(time: float, resolution: float = 1.0) -> float:
    """A time for a message, with no more digits than `resolution` calls for."""
    return round(float(time), max(0, int(np.ceil(-np.log10(max(resolution, 1e-9))))))
