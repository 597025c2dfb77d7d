"""Faults of a recording that would pass for physics."""

from dataclasses import replace
from functools import partial

import numpy as np

from nucleation.analysis.checks.clicks import Clicks
from nucleation.analysis.checks.gain import gain_step
from nucleation.analysis.checks.gaps import gaps, without_gaps
from nucleation.analysis.checks.periodic import periodic_clicks
from nucleation.analysis.checks.repeated import CHANCE, repeated_clicks
from nucleation.analysis.checks.series import Series, levels_of
from nucleation.analysis.checks.threshold import threshold_step
from nucleation.experiment.catalog import Catalog, keeping
from nucleation.experiment.notes import Note, remark
from processes.base.terms import option

FEWEST = 24  # hits of one channel
SUSPICION = 0.05  # the chance of a peak of levels that is distrusted, though not warned of
MOST_SOURCES = 3  # of clicks of one kind, on one channel


def checked(hits: Catalog, exclude_clicks: bool) -> Catalog:
    """The hits, with a warning for each fault that they show, and perhaps without their clicks."""
    notes: list[Note] = []
    clicks = np.zeros(len(hits), bool)
    if hits.metadata.origin.digitised and "time" in hits:
        series = Series.of(hits)
        channels = _by_channel(hits, series)
        for channel, own in channels.items():
            for found in _clicks_of(own):
                clicks[found.hits.rows] = True
                notes.append(found.note(exclude_clicks, channel))
        silences = gaps(series)
        notes += silences + _steps(series, channels, clicks, silences)
    if exclude_clicks and clicks.any():
        hits = keeping(hits, ~clicks, "taken for clicks")
    elif exclude_clicks:
        text = f"no clicks were found, so {option('exclude_clicks', True)} leaves out no hit"
        notes.append(remark("no-clicks", text))
    return hits.changed(hits.metadata.noting(*notes)) if notes else hits


def as_loud_as_clicks(hits: Catalog, recording: Catalog) -> np.ndarray:
    """Whether each of the hits has a level at which the recording may have clicks.

    A slight suspicion is enough, since a few bounces can pass for a sign of plates.
    """
    level, alike = levels_of(hits), np.zeros(len(hits), bool)
    if recording.metadata.origin.digitised and "time" in recording:
        for own in _by_channel(recording, Series.of(recording)).values():
            for found in _clicks_of(own, SUSPICION):
                loudness = found.hits.level
                alike |= np.abs(level - np.median(loudness)) <= 3 * loudness.std() + 0.6
    return alike


def _by_channel(hits: Catalog, series: Series) -> dict[float | None, Series]:
    """The hits that have a level. Each sensor has its own threshold, and hears a click its way."""
    series = series[np.isfinite(series.level)]
    channel = hits["channel"][series.rows] if "channel" in hits else np.zeros(len(series))
    numbers, counts = np.unique(channel, return_counts=True)
    if len(numbers) == 1:
        return {None: series} if len(series) >= FEWEST else {}
    rows = np.split(np.argsort(channel, kind="stable"), np.cumsum(counts)[:-1])
    return {float(n): series[r] for n, r in zip(numbers, rows, strict=False) if len(r) >= FEWEST}


def _clicks_of(hits: Series, chance: float = CHANCE) -> list[Clicks]:
    found: list[Clicks] = []
    for find in (periodic_clicks, partial(repeated_clicks, chance=chance)):
        for _ in range(MOST_SOURCES):
            if len(hits) < FEWEST or not (clicks := find(hits)):
                break
            found.append(clicks)
            hits = hits[~np.isin(hits.rows, clicks.hits.rows)]
    return found


def _steps(
    series: Series, channels: dict[float | None, Series], clicks: np.ndarray, silences: list[Note]
) -> list[Note]:
    """At most one warning: a step in the threshold moves the rate too, as one in the gain does."""
    listening = without_gaps(series.listening, silences)
    every = {None: series[np.isfinite(series.level)]} | channels
    for find, groups in ((threshold_step, channels), (gain_step, every)):
        for channel in groups:
            own = every[channel]
            if note := find(replace(own[~clicks[own.rows]], listening=listening)):
                where = "" if channel is None else f"on channel {channel:g}, "
                return [note.reworded(where + note.text)]
    return []
