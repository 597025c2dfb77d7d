"""Prepare a catalog for `fit_model`: choose the leg and the hits, or say why none can be fitted."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nucleation import statistics
from nucleation.analysis.selection import legs_of, on_legs, time_in
from nucleation.analysis.sources import channels_of, flagged_ceiling
from nucleation.experiment.catalog import Catalog, Metadata, keeping
from nucleation.experiment.column_scales import scale_of
from nucleation.experiment.notes import Note, remark, warning
from nucleation.experiment.quoted_sizes import Level, Words
from nucleation.experiment.scale import SLACK, Scale
from nucleation.inference.dead_time import DeadTime, begins_longer_hit
from nucleation.inference.instrument import Instrument, Noise
from nucleation.inference.options import FitOptions
from nucleation.inference.ramp import Ramp
from nucleation.inference.relative_hits import (
    RelativeHits,
    empty_share,
    energy_line,
    threshold_among,
)
from nucleation.inference.sensor_estimates import SensorEstimates, read_recording
from nucleation.statistics.sizes.families import Binned
from nucleation.statistics.sizes.lattices import DECIBEL
from nucleation.statistics.sizes.values import Sizes
from processes.base.errors import InputError, TooLargeError
from processes.base.terms import option

FEWEST_HITS, USUAL_MOST, MOST_HITS = 300, 10_000, 300_000
NARROWEST = 6.0  # decibels from the smallest hit to the largest
UNSEEN_NOISE = 0.25  # the largest share of the hits that is taken for noise where none is seen
JOINED = "joined to the hit just before, as quieter hits may have linked the two"


@dataclass(frozen=True)
class Observed:
    hits: RelativeHits
    instrument: Instrument
    column: str
    metadata: Metadata  # with notes on what was found and left out
    scale: Scale  # of the column
    catalog: Catalog  # the rows of `hits`


def observed_in(catalog: Catalog, named: str | None, options: FitOptions) -> Observed:
    column = _size_column(catalog, named)
    catalog = _one_leg(catalog)
    _refuse_echoes(catalog)
    values, scale = catalog[column], scale_of(catalog, column, options.db_reference)
    xmin = scale.number("xmin", options.xmin)
    least = max(xmin or 0, catalog.metadata.floors.get(column, 0))
    catalog = keeping(catalog, np.isfinite(values) & (values > 0), f"without a positive {column}")
    catalog = keeping(
        catalog, catalog[column] >= least * (1 - SLACK), Words.of("under ", Level(least))
    )
    timed = (
        "time" in catalog and np.isfinite(catalog["time"]).mean() > 0.5 if len(catalog) else False
    )
    if timed:
        catalog = keeping(catalog, np.isfinite(catalog["time"]), "without a time")
    _require_enough(catalog, f" with {scale.named(least, relation='≥')}" if least else "")

    digitised = catalog.metadata.origin.digitised
    ceiling = flagged_ceiling(catalog, column) if digitised else math.inf
    sizes = Sizes.of(
        catalog[column], False, None if digitised else 0, ceiling, channels_of(catalog)
    )
    tick = time_in(catalog, "clock", options)
    if timed and tick is None:
        tick = statistics.clock_resolution(catalog["time"])
    quietest, catalog = catalog[column].min(), _loudest(catalog, column, sizes)
    raised = math.log(catalog[column].min() / quietest) / DECIBEL
    if timed:
        catalog = catalog.select(np.argsort(catalog["time"], kind="stable"))
    metadata = catalog.metadata
    if options.xmin is not None:
        metadata = metadata.noting(remark("cut-off", scale.account("xmin", options.xmin)))
    if xmin or raised:  # a run's floor, or the limit on hits, may lie higher
        smallest = scale.named(catalog[column].min(), relation="≥")
        metadata = metadata.noting(remark("smallest-hit", f"the fitted hits have {smallest}"))
    for note in sizes.notes:
        if note.code not in ("counts-as-continuous", "hump-or-ceiling"):  # the remedy is analyze's
            metadata = metadata.noting(note.reworded(f"{column}: {scale.with_units(note)}"))

    level, step, top = _levels(catalog[column], sizes)
    if level.max() < NARROWEST or len(np.unique(level)) < 4:
        raise InputError(
            f"{metadata.source}: {column} spans only {level.max():.3g} dB in "
            f"{len(np.unique(level))} distinct values, too little to tell models apart"
        )
    size = "energy" if column == "energy" else "amplitude"
    zero = threshold_among(level, size)
    level, top = np.maximum(level - zero, 0), top - zero
    heard = 0.5 if size == "energy" else 1.0  # dB of amplitude for each of the level
    if not timed or np.mean(catalog["time"][20:] == catalog["time"][:-20]) > 0.2:
        why_not = "its clock is too coarse" if timed else "it has no times"
        metadata = metadata.noting(
            remark("sizes-only", f"{why_not}, so only the sizes are fitted and tested")
        )
        metadata = (
            metadata.noting(remark("option-unused", f"{option('clock')} has no effect"))
            if options.clock
            else metadata
        )
        hits = RelativeHits(level, None, _energies(catalog, column))
        instrument = _instrument(hits, size, step, top)
        return Observed(hits, instrument, column, metadata, scale, catalog)

    reading = _reading(catalog, column, level * heard, step * heard, top * heard, tick or 0)
    metadata = metadata.noting(*reading.notes)
    catalog, read = catalog.select(reading.rows), len(catalog)
    level = level[reading.rows]
    metadata = metadata.leaving_out("outside the transformation", read - len(catalog))
    _require_enough(catalog, " in the transformation")
    if raised:
        ringing = _ring_down(catalog, level * heard, reading, tick or 0)
        begins = begins_longer_hit(catalog["time"], level * heard, ringing, raised * heard)
        starts = np.flatnonzero(begins)
        metadata = metadata.leaving_out(JOINED, len(catalog) - len(starts))
        catalog, level = _joined(catalog, column, starts), _joined_levels(level, size, starts)
        level = np.minimum(level, top)
    metadata = metadata.noting(*_unrecorded(catalog))
    span = float(np.ptp(catalog["time"]))
    time, tick = (catalog["time"] - catalog["time"][0]) / span, (tick or 0) / span
    ramp = Ramp.of(time, tick)
    if ramp.rate_modulation:
        period = ramp.rate_modulation.period * span
        text = f"the rate swings with a period of {period:.3g} s, and so does that of every trial"
        metadata = metadata.noting(remark("rate-modulated", text))
    hits = RelativeHits(level, ramp.without_modulation(time), _energies(catalog, column))
    ring_down = reading.ring_down.value / span if reading.ring_down else None
    instrument = _instrument(hits, size, step, top)
    instrument = replace(
        instrument,
        noise=_noise(reading, span, len(hits)),
        gated=reading.gated,
        faded=reading.end is not None,
        tick=tick,
        ramp=ramp,
        dead_time=DeadTime.of(time, level * heard, tick, ring_down),
        crowded=raised > 0,
    )
    return Observed(hits, instrument, column, metadata, scale, catalog)


class SensorSeen(NamedTuple):
    """What a whole recording shows of its instrument, in the recording's own units."""

    hits: int
    threshold: float  # the least amplitude that could have been recorded
    step: float  # of the logarithm of the amplitudes; 0 if they are not rounded
    ceiling: float
    settings: dict[str, Any]  # options of the sensor


def sensor_seen_in(catalog: Catalog) -> SensorSeen:
    if "amplitude" not in catalog:
        raise InputError(
            f"{catalog.metadata.source} has no amplitudes, which tell its instrument's threshold: "
            f"name them with {option('amplitude_column')}"
        )
    _refuse_echoes(catalog)
    catalog = keeping(catalog, catalog["amplitude"] > 0, "without a positive amplitude")
    _require_enough(catalog, "")
    ceiling = flagged_ceiling(catalog, "amplitude")
    sizes = Sizes.of(catalog["amplitude"], False, None, ceiling, channels_of(catalog))
    step = sizes.family.step if isinstance(sizes.family, Binned) else 0.0
    settings: dict[str, Any] = {}
    if (
        "time" in catalog
        and len(leg := _one_leg(catalog.select(np.isfinite(catalog["time"])))) > 50
    ):
        level, step_db, top = _levels(leg["amplitude"], sizes)
        tick = statistics.clock_resolution(leg["time"]) or 0
        read = _reading(leg, "amplitude", level, step_db, top, tick)
        settings = {"hit_time": read.hit_time, "gated": bool(read.gated)}
        settings["ring_down"] = read.ring_down and max(read.ring_down.value, 0)
        if read.noise_rate and read.noise_level and read.noise_rate.value > 0:
            settings |= {"noise_rate": read.noise_rate.value, "noise_level": read.noise_level.value}
    threshold = float(sizes.values[0]) * math.exp(-step / 2)
    return SensorSeen(len(catalog), threshold, step, sizes.ceiling or math.inf, settings)


def _one_leg(catalog: Catalog) -> Catalog:
    """The first cooling among the legs that were chosen, or else the first of them."""
    if not (legs := legs_of(catalog)):
        return catalog
    # A drift before the run begins may be a leg too, with hardly a hit.
    counts = [len(on_legs(catalog, [leg])) for leg in legs]
    enough = [leg for leg, count in zip(legs, counts, strict=True) if count >= FEWEST_HITS]
    leg = min(enough or [legs[np.argmax(counts)]], key=lambda leg: not leg.forward)
    if len(legs) > 1:
        catalog = on_legs(catalog, [leg])
        passed_over = leg != next(each for each in legs if each.direction == leg.direction)
        which = f"{leg.direction} leg" + " with enough hits" * passed_over
        note = (
            f"only the first {which} is fitted ({leg}, from {leg.start:.6g} to {leg.end:.6g} s); "
            f"{option('leg')} and {option('cycle')} choose another"
        )
        catalog = noted(
            catalog, remark("one-leg-fitted", note, direction=leg.direction, cycle=leg.cycle)
        )
    if not leg.forward:
        catalog = noted(
            catalog,
            remark("reverse-leg", "these hits are of heating, and the model is one of cooling"),
        )
    return catalog


def _unrecorded(catalog: Catalog) -> list[Note]:
    """The trials have no pause, so they take time that was not recorded for silence."""
    spans = catalog.recorded.within(*catalog["time"][[0, -1]])
    if len(spans) < 2:
        return []
    start, end = spans[0][1], spans[1][0]
    text = (
        f"the time from {start:.12g} to {end:.12g} s was not recorded, and the fit takes it for "
        f"silence. Fit a whole leg if there is one ({option('cycle')}), or else the hits on one "
        f"side ({option('start')}, {option('end')})"
    )
    return [warning("fit-across-gap", text, ("parameters",), start=start, end=end)]


def noted(catalog: Catalog, note: Note) -> Catalog:
    return catalog.changed(catalog.metadata.noting(note))  # the user's own keeps its notes


def _reading(
    catalog: Catalog, column: str, level: np.ndarray, step: float, ceiling: float, tick: float
) -> SensorEstimates:
    energies = _energies(catalog, column)
    units = catalog.metadata.units
    alike = units.get("duration") == units.get("time") == "s" or catalog.metadata.origin.model_units
    return read_recording(
        catalog["time"],
        level,
        step=step,
        ceiling=ceiling,
        duration=catalog.get("duration") if alike else None,
        energy=None if energies is None else np.exp(energies),
        tick=tick,
    )


def _instrument(hits: RelativeHits, size: str, step: float, ceiling: float) -> Instrument:
    """As far as the sizes tell."""
    scatter = None if hits.energy is None else energy_line(hits, ceiling)[1]
    noise = Noise(UNSEEN_NOISE * len(hits))
    return Instrument(len(hits), size, step, ceiling, scatter, noise, None, empty_share(hits, step))


def _noise(reading: SensorEstimates, span: float, hits: int) -> Noise:
    most, rate = min(reading.most_noise_rate * span, UNSEEN_NOISE * hits), reading.noise_rate
    return Noise(most, rate and (rate.value * span, rate.error * span), reading.noise_level)


def _size_column(catalog: Catalog, named: str | None) -> str:
    if named:
        return catalog.spelling(named)
    sizes = catalog.metadata.sizes
    roles = [role for role in ("amplitude", "energy") if role in sizes]
    if roles or len(sizes) == 1:
        return [*roles, *sizes][0]
    raise InputError(
        f"{catalog.metadata.source} has no amplitude or energy: name one with "
        f"{option('amplitude_column')} or {option('energy_column')}"
    )


def _refuse_echoes(catalog: Catalog) -> None:
    several = "time" in catalog and "channel" in catalog
    if several and (echoes := statistics.echoes(catalog["time"], catalog["channel"])):
        raise InputError(
            f"{catalog.metadata.source}: {echoes.share:.0%} of hits have an echo on another "
            f"channel, which would pass for avalanches: give {option('merge', echoes.window)}, or "
            f"one {option('channel')}"
        )


def _require_enough(catalog: Catalog, cut: str) -> None:
    if len(catalog) < FEWEST_HITS:
        cut += f" on {legs[0]}" if (legs := legs_of(catalog)) else ""
        raise InputError(
            f"{catalog.metadata.source} has too few hits: {len(catalog):,} are usable{cut}, and "
            f"a fit needs {FEWEST_HITS}; `nucleation analyze` describes smaller tables"
        )


def _loudest(catalog: Catalog, column: str, sizes: Sizes) -> Catalog:
    """The model has no scale, so a higher threshold loses precision but changes no parameter."""
    most = max(USUAL_MOST, 4 * sizes.n_censored)
    if len(catalog) <= most * 1.2:
        most = len(catalog)
    kept = catalog[column] >= np.partition(catalog[column], -most)[-most]
    if kept.sum() > MOST_HITS:
        raise TooLargeError(
            f"{catalog.metadata.source}: too many hits are clipped or alike, so that over "
            f"{MOST_HITS:,} would have to be simulated: fit a recording of lower gain"
        )
    return keeping(catalog, kept, "under a threshold raised to keep the simulations short")


def _ring_down(catalog: Catalog, level: np.ndarray, reading: SensorEstimates, tick: float) -> float:
    """In seconds: what the durations say, or else the likeliest that the gaps leave room for."""
    if reading.ring_down:
        return reading.ring_down.value
    # An event that some sensors missed may have come while those still rang.
    sensors = catalog["hits"] if "hits" in catalog else np.ones(len(catalog))
    rows = ~(sensors < np.quantile(sensors, 0.9, method="lower"))
    dead_time = DeadTime.of(catalog["time"][rows], level[rows], tick, None)
    return float(dead_time.ring_downs[np.argmax(dead_time.chances)])


def _joined(catalog: Catalog, column: str, starts: np.ndarray) -> Catalog:
    """The hits that begin at these rows, each with the largest size and the total energy."""
    sizes = {column: np.maximum.reduceat(catalog[column], starts)}
    if "energy" in catalog:
        sizes["energy"] = np.add.reduceat(catalog["energy"], starts)
    first = catalog.select(starts)
    return first.changed(first.metadata, **sizes)


def _joined_levels(level: np.ndarray, size: str, starts: np.ndarray) -> np.ndarray:
    if size == "energy":
        return np.logaddexp.reduceat(level * DECIBEL, starts) / DECIBEL
    return np.maximum.reduceat(level, starts)


def _levels(values: np.ndarray, sizes: Sizes) -> tuple[np.ndarray, float, float]:
    """The levels, their step and their ceiling."""
    level = np.log(np.append(values, sizes.ceiling or math.inf) / values.min()) / DECIBEL
    step = sizes.family.step / DECIBEL if isinstance(sizes.family, Binned) else 0.0
    level = np.round(level / step) * step if step else level
    return np.minimum(level[:-1], level[-1]), step, float(level[-1])


def _energies(catalog: Catalog, column: str) -> np.ndarray | None:
    if column != "amplitude" or "energy" not in catalog:
        return None
    energy = catalog["energy"]
    known = np.isfinite(energy) & (energy > 0)
    return np.log(np.where(known, energy, np.nan)) if known.mean() > 0.9 else None
