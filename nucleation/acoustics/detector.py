"""Merge the plates of a simulation into the hits (avalanches) that a sensor would record."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from nucleation.acoustics import cycle_hits
from nucleation.acoustics.diamonds import diamonds_of, on_diamonds, run_of
from nucleation.acoustics.options import SensorOptions
from nucleation.acoustics.plates import floors_of, plates_of
from nucleation.acoustics.sensor import NOISE, Sensor, merged
from nucleation.acoustics.signals import SIGNAL_COLUMNS, AnySignal, signal_of
from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog, Metadata
from nucleation.experiment.column_scales import model_scale, scale_of
from nucleation.experiment.measures import Given, Measure, in_units, measured
from nucleation.experiment.notes import remark, warning
from nucleation.experiment.options import at_least_zero
from nucleation.experiment.quantities import HIT_RATE, LEVEL
from nucleation.experiment.scale import SLACK
from nucleation.experiment.spans import Spans
from nucleation.mechanics.diamonds import Diamonds
from nucleation.run import Run
from processes.base.errors import InputError, check_choice, check_number
from processes.base.table import Table
from processes.base.terms import option

MOST_SPREAD = 20  # dB, of a scatter or of the noise
FLOOR_SIGMAS = 3  # scatter lifts about one in 700 of the loudest missing plates further than this


def detect_with(
    run: Run | Cycle | Diamonds, *, signal: AnySignal | None = None, seed: int = 0, **options: Any
) -> Catalog:
    """As `hits_heard`, with the sensor's options as keywords."""
    sensor = SensorOptions(**options)
    return hits_heard(run, sensor, signal_of(sensor, signal), seed)


def sounds_in(source: Run | Cycle | Diamonds, signal: AnySignal) -> Catalog:
    if isinstance(source, Cycle):
        return cycle_hits.changes_of(source, signal)
    if isinstance(source, Diamonds):
        return diamonds_of(source, signal)
    return plates_of(source, signal)


def hits_heard(
    run: Run | Cycle | Diamonds,
    options: SensorOptions,
    signal: AnySignal,
    seed: int,
    retime: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Catalog:
    """`retime` puts a run's plates on another clock."""
    clock, loudness = model_scale("time"), model_scale("amplitude")
    times = {"hit_time": options.hit_time or 0, "ring_down": options.ring_down or 0}
    waits = {name: measured(name, given, at_least_zero) for name, given in times.items()}
    level, group = measured("threshold", options.threshold or 0, at_least_zero), options.group
    noise_level = Sensor.noise_level if options.noise_level is None else options.noise_level
    sensor = Sensor(
        loudness.number("threshold", level) or 0.0,
        clock.number("hit_time", waits["hit_time"]) or 0.0,
        clock.number("ring_down", waits["ring_down"]) or 0.0,
        _spread("amplitude_scatter", options.amplitude_scatter or 0),
        _spread("energy_scatter", options.energy_scatter or 0),
        options.gated,
        in_units("noise_rate", options.noise_rate or 0, HIT_RATE),
        _spread("noise_level", noise_level),
    )
    if sensor.noise_level != Sensor.noise_level and not sensor.noise_rate:
        raise InputError("noise_level has no effect without noise: give noise_rate too")
    diamonds, run = (run, run_of(run)) if isinstance(run, Diamonds) else (None, run)
    cycle, run = (run, run.run) if isinstance(run, Cycle) else (None, run)
    if group is not None:
        group = _checked_group(group, run.events if diamonds is None else diamonds, cycle, sensor)
    plates = sounds_in(cycle or run if diamonds is None else diamonds, signal)
    if retime:
        time = retime(plates["time"])
        plates = plates.changed(replace(plates.metadata, recorded=Spans.around(time)), time=time)
    if cycle:
        clock = scale_of(plates, "time")

    # With the run's seed in it, each repeat of a run has a scatter and a noise of its own.
    rng = np.random.default_rng([seed, run.parameters["seed"] if sensor.random else 0, 2])
    lenient = replace(sensor, threshold=sensor.threshold * (1 - SLACK * isinstance(level, Measure)))
    bursts = _bursts(plates, lenient, rng, cycle)
    if isinstance(level, Measure) and len(plates) and (bursts["row"] == NOISE).all():
        raise InputError(
            f"threshold {level} is above every plate: a run's 0 dB is an amplitude of 1 in model "
            "units, so give a lower level, such as -120dB"
        )
    bursts, starts = _by_label(bursts, plates[group]) if group else _by_time(bursts, sensor)
    hits, measure = merged(bursts, starts), run.record.geometry.measure
    size = np.add.reduceat(np.append(plates[measure], 0)[bursts["row"]], starts)  # noise has none
    columns = {"time": hits["time"], "size": size}
    columns |= {name: hits[name] for name in ("duration", "energy", "amplitude", "count")}
    carried = [*plates.metadata.drive_columns, "sign"] if cycle else []
    columns |= {name: bursts[name][starts] for name in carried}

    notes = [clock.account(name, wait) for name, wait in waits.items() if isinstance(wait, Measure)]
    notes += [loudness.account("threshold", level)] if sensor.threshold else []
    metadata = _counted(plates, hits["count"], sensor, group)
    merging = bool((hits["count"] > 1).any())
    lasting = merging and bool(sensor.hit_time or sensor.ring_down or not cycle)
    metadata = metadata.noting(*(remark("cut-off", text) for text in notes))
    to_hits: Callable[..., Table]
    to_hits = partial(detect_with, **asdict(sensor), signal=signal, group=group, seed=seed)
    if diamonds is None:
        floors = _plate_floors(run, signal, merging)
    else:
        floors, to_hits = dict(metadata.floors), on_diamonds(to_hits, diamonds)
    metadata = _with_floors(metadata, run, floors, sensor, merging)
    if cycle and sensor.threshold < (quietest := metadata.floors.get("amplitude", 0)):
        text = (
            f"the cycle's start and finish are those of the plates that the run logged, and move "
            f"if {option('min_length')} changes. To fix what is audible, give a "
            f"{option('threshold')} of at least {quietest * 1.001:.4g}, or hear the cycle "
            "like a recording"
        )
        metadata = metadata.noting(warning("activity-depends-on-stop", text, ["legs"]))
    metadata = replace(
        metadata,
        origin=replace(metadata.origin, single_plates=False, to_hits=to_hits),
        sizes=("size", *SIGNAL_COLUMNS) + ("duration",) * lasting + ("count",) * merging,
        recorded=Spans.of([*plates.recorded, *Spans.around(hits["time"])]),
    )
    return Catalog(columns, len(hits), metadata)


def _spread(name: str, value: Given | str) -> float:
    return check_number(f"{name} in dB", in_units(name, value, LEVEL), 0, MOST_SPREAD, closed=True)


def _checked_group(group: str, rows: Table, cycle: Cycle | None, sensor: Sensor) -> str:
    if cycle:
        raise InputError("leave out group: a cycle's avalanches are its plates that change at once")
    if not (isinstance(group, str) and group in rows):
        group = check_choice("group", group, rows)
    if sensor.hit_time:
        raise InputError("group and hit_time both say which plates merge: give one of them")
    return group


def _bursts(
    plates: Catalog, sensor: Sensor, rng: np.random.Generator, cycle: Cycle | None
) -> Table:
    """As `Sensor.bursts` gives them; a cycle's also have a temperature and a sign."""
    lasts = plates["duration"] if "duration" in plates else np.zeros(len(plates))
    lasts = np.where(np.isnan(lasts), 0.0, lasts)  # a plate that has none is over at once
    sounds = Table({name: plates[name] for name in ("time", *SIGNAL_COLUMNS)} | {"duration": lasts})
    span = plates.recorded[0] if cycle else (0, plates["time"].max(initial=0))
    bursts = sensor.bursts(sounds, rng, span)
    real = bursts["row"] != NOISE
    rows = bursts["row"][real]
    if (unfit := lasts[rows][(lasts[rows] < 0) | np.isinf(lasts[rows])]).size:
        raise InputError(
            "the mark 'duration' says how long a plate's signal lasts, so it cannot be "
            f"{unfit[0]:g}: give such a mark another name"
        )
    if not cycle:
        return bursts
    carried = cycle_hits.state_at(cycle, bursts["time"])
    for name, values in carried.items():
        values[real] = plates[name][rows]
    return Table(dict(bursts) | carried)


def _by_time(bursts: Table, sensor: Sensor) -> tuple[Table, np.ndarray]:
    """The bursts hit by hit, and the first row of each hit."""
    begins = sensor.begins(bursts)
    if "sign" in bursts:
        begins[1:] |= np.diff(bursts["sign"]) != 0
    return bursts, np.flatnonzero(begins)


def _by_label(bursts: Table, labels: np.ndarray) -> tuple[Table, np.ndarray]:
    """The same, where labels say which plates belong together. Noise, or a NaN, stays alone."""
    real = np.flatnonzero(bursts["row"] != NOISE)
    _, earliest, member = np.unique(
        labels[bursts["row"][real]], return_index=True, return_inverse=True, equal_nan=False
    )
    leader = np.arange(len(bursts))
    leader[real] = real[earliest[member]]
    order = np.argsort(leader, kind="stable")
    return bursts.select(order), np.flatnonzero(np.diff(leader[order], prepend=-1))


def _counted(plates: Catalog, counts: np.ndarray, sensor: Sensor, group: str | None) -> Metadata:
    """What became of the plates, and what the instrument added."""
    heard, noise = int(counts.sum()), int(np.sum(counts == 0))
    silent = int(np.isnan(plates["amplitude"]).sum())
    metadata = plates.metadata.leaving_out("without an amplitude", silent)
    metadata = metadata.leaving_out("under the threshold", len(plates) - heard - silent)
    how = f"grouped by {group}" if group else f"hit time {sensor.hit_time:g}"
    sources = "diamonds" if "diamonds" in metadata.origin.details else "plates"
    metadata = metadata.noting(
        remark(
            "avalanches",
            f"{heard:,} {sources} make {len(counts) - noise:,} avalanches ({how})",
            plates=heard,
            avalanches=len(counts) - noise,
        )
    )
    effects = {
        "ring_down": "a ring-down of {ring_down:g}",
        "amplitude_scatter": "{amplitude_scatter:g} dB of scatter in amplitude",
        "energy_scatter": "{energy_scatter:g} dB of scatter in energy",
        "gated": "energy integrated only above the threshold",
        "noise_rate": "noise at a rate of {noise_rate:g} and a mean level of +{noise_level:g} dB",
    }
    if used := "; ".join(words for name, words in effects.items() if getattr(sensor, name)):
        metadata = metadata.noting(
            remark(
                "sensor-effects",
                f"our model of the instrument adds {used.format(**asdict(sensor))}",
                **{name: getattr(sensor, name) for name in effects},
            )
        )
    if noise:
        metadata = metadata.noting(
            remark(
                "noise-hits",
                f"{noise:,} more hits are noise alone, with a size and count of 0",
                count=noise,
            )
        )
    return metadata


def _plate_floors(run: Run, signal: AnySignal, merging: bool) -> dict[str, float]:
    # A stop in time cuts a recording short, as in a laboratory. A stop that freezes rectangles
    # removes plates from within it. Unmerged, the rows are plates, and complete only as plates are.
    frozen = run.record.tally.longest_old if run.parameters["model"] != "A" else 0.0
    length = max(run.parameters["min_length"] or 0, frozen) if merging else run.complete_length
    return floors_of(run, signal, length)


def _with_floors(
    metadata: Metadata, run: Run, exact: Mapping[str, float], sensor: Sensor, merging: bool
) -> Metadata:
    """From which value each column is complete."""
    floors = _lifted(exact, sensor)
    if floors != exact:
        metadata = metadata.noting(
            remark(
                "floors-raised",
                "scatter could lift plates that the stop left out, so the floors are "
                f"{FLOOR_SIGMAS} "
                "sigma higher",
            )
        )
    if merging and sensor.threshold < (quietest := floors.get("amplitude", 0)):
        metadata = metadata.noting(
            remark(
                "stop-audible",
                f"avalanches lack the plates that the stop left out; with a threshold of at least "
                f"{quietest * 1.001:.4g} they would "
                f"{'hardly' if sensor.amplitude_scatter else 'not'} "
                "depend on it",
            )
        )
    for name in ("size", "count"):
        if name in run.events:
            metadata = metadata.noting(
                remark("mark-replaced", f"an avalanche's {name} is not the run's mark of that name")
            )
    floors["size"] = floors[run.record.geometry.measure]
    return replace(metadata, origin=replace(metadata.origin, floors=floors))


def _lifted(floors: Mapping[str, float], sensor: Sensor) -> dict[str, float]:
    decades = {
        "amplitude": sensor.amplitude_scatter / 20,
        "energy": math.hypot(sensor.amplitude_scatter, sensor.energy_scatter) / 10,
    }
    return {
        name: floor * 10 ** (FLOOR_SIGMAS * decades.get(name, 0)) for name, floor in floors.items()
    }
