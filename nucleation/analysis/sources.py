"""Whatever is to be analysed, as hits and the sizes to fit."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeGuard

import numpy as np

from nucleation.analysis.detector import detect
from nucleation.analysis.legs import between, by_temperature
from nucleation.analysis.options import Hearing, Options
from nucleation.analysis.plates import Recording, plates_of, title_of
from nucleation.analysis.scales import model_scale, scale_of
from nucleation.analysis.signals import LENGTH_POWERS, SOUNDS, AnySignal, Signal
from nucleation.analysis.units import Scale
from nucleation.catalogs import reading
from nucleation.catalogs.catalog import Catalog, Metadata
from nucleation.cycles.result import Cycle
from nucleation.cycles.storing import load
from nucleation.files import PathLike, as_path
from nucleation.run import Run
from nucleation.signatures import refusing_unknown
from nucleation.statistics.sizes.families import Binned
from nucleation.statistics.sizes.lengths import edge_at_or_above
from nucleation.statistics.sizes.power_law import PowerLawFit, fit_sizes
from nucleation.statistics.sizes.values import Sizes
from nucleation.storage import parquet
from processes.base.errors import InputError
from processes.log.tally import BINS_PER_DECADE, EDGES

Unread = PathLike | reading.TableLike
AnyHits = Run | Cycle | Catalog | Unread
MOST_ROWS_UNASKED = 10**7  # a larger log is fitted from its histogram, unless the job needs rows
MOST_CLIPPED = 0.2  # a flagged hit with more than this share above it is no sign of a ceiling


@dataclass(frozen=True)
class Source:
    metadata: Metadata
    rows: int
    sizes: dict[str, Sizes]
    scales: dict[str, Scale]  # of the sizes and, with a catalog, of its time, amplitude and energy
    signal: AnySignal
    catalog: Catalog | None = None  # None if there is only a histogram
    again: "Callable[[Run], Source] | None" = None  # treats another run as this one was treated
    events: int = 0  # of its run

    @property
    def merged(self) -> bool:
        """Whether a simulated detector made one hit of several plates."""
        hits = self.catalog if self.metadata.parameters and not self.metadata.plates else None
        return hits is not None and "count" in hits and bool((hits["count"] > 1).any())

    @property
    def size(self) -> str:
        """The column by which hits count as large or small."""
        present = self.catalog.keys() if self.catalog is not None else ()
        return next((name for name in ("energy", "amplitude", *self.sizes) if name in present), "")

    def complete_hits(self) -> Catalog:
        """The hits of the sizes that no stop has thinned out."""
        assert self.catalog is not None
        floor = self.metadata.floors.get(self.size)
        return self.catalog.select(self.catalog[self.size] >= floor) if floor else self.catalog

    def length_power(self, name: str) -> float | None:
        """The power of a plate's length with which a column scales, if that is known."""
        if self.metadata.parameters and name not in self.metadata.floors:  # as for a mark
            return None
        if isinstance(self.signal, Signal):
            if name == "size" and self.metadata.parameters:
                name = self.metadata.geometry.measure
            return self.signal.length_power(name)
        return LENGTH_POWERS.get(name)

    def window(self, name: str, options: Options) -> tuple[float | None, float | None, float]:
        """xmin, xmax, and the value under which a column is incomplete."""
        floor, scale = self.metadata.floors.get(name, 0.0), self.scales[name]
        xmin = scale.number("xmin", options.xmin)
        if xmin is not None and xmin < floor * (1 - 1e-9):
            raise InputError(
                f"xmin, {scale.named(xmin)}, is below {scale.words(floor)}, under which "
                f"{self.metadata.source} lacks plates"
            )
        if self.metadata.plates and floor:  # the law is known to reach down to the floor
            xmin = xmin or floor
        return xmin, scale.number("xmax", options.xmax), floor

    def fit(self, name: str, options: Options) -> PowerLawFit:
        return fit_sizes(self.sizes[name], *self.window(name, options))


@refusing_unknown
def read_catalog(
    path: Run | Cycle | Unread,
    *,
    name: str = "table",
    column: str | Sequence[str] = (),
    time: str | None = None,
    amplitude: str | None = None,
    energy: str | None = None,
    duration: str | None = None,
    channel: str | None = None,
    time_unit: str | None = None,
    amplitude_unit: str | None = None,
    duration_unit: str | None = None,
    db_reference: float | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    absolute: bool = False,
    temperature: str | None = None,
    temperature_unit: str | None = None,
    temperature_log: Unread | None = None,
    ramp: str | Sequence[float | str] | None = None,
) -> Catalog:
    """Read a file of hits, a table in memory, or a run's plates.

    The format, the columns and their units are recognised, and the keywords override every guess.
    They have no effect on a run.

    Args:
        path: A file, a DataFrame, a dict of arrays, an array, a `Run`, or a cycle, which gives
            what `detect` does.
        name: What messages call a table in memory.
        column: The column to analyse, or several, in place of the sizes that are recognised.
        time: The column of the time.
        amplitude: The column of the amplitude.
        energy: The column of the energy.
        duration: The column of the duration.
        channel: The column of the channel.
        time_unit: "s", "ms", "us", "ns", "min" or "h".
        duration_unit: The same choices.
        amplitude_unit: "dB", "V", "mV", "uV", "magnitude" or "linear".
        db_reference: The microvolts of 0 dB. By default the heading's, or else 1.
        delimiter: "tab", "semicolon", "bar", "comma" or "space".
        decimal: "point" or "comma".
        header_line: Counts from 1; 0 if there is no header.
        sheet: Which table of a workbook, an archive or another file with several.
        encoding: Of text, such as "gbk" or "cp1251".
        absolute: Take the sign off the analysed values.
        temperature: The column of the temperature, in the log if there is one.
        temperature_unit: "K", "C" or "F".
        temperature_log: A file or table of temperature against time, on the hits' clock.
        ramp: The temperature at time 0, any at which it turns or ends, and the rate: as in
            "320K,-1K/min" or "320K,220K,320K,1K/min".

    Returns:
        The hits, with times in seconds, amplitudes in microvolts and temperatures in kelvin where
        their units are known. Its `account` says what was recognised and what was left out.

    Examples:
        >>> hits = read_catalog({"Time (ms)": [500, 1500], "Amplitude (dB)": [40, 60]})
        >>> hits["time"].tolist(), hits["amplitude"].tolist()
        ([0.5, 1.5], [100.0, 1000.0])
    """
    keywords = dict(locals())
    if is_run(path):
        return hits_of(path, Hearing(), Signal())
    return reading.read_catalog(**keywords)


def is_run(source: AnyHits) -> TypeGuard[Run | Cycle | PathLike]:
    """Or a cycle; saved or not."""
    return parquet.is_run(as_path(source)) if _is_path(source) else isinstance(source, Run | Cycle)


def _is_path(source: AnyHits) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def _run_of(given: Run | Cycle | PathLike) -> Run | Cycle:
    return given if isinstance(given, Run | Cycle) else load(given)


def _named(catalog: Catalog, given: AnyHits) -> Catalog:
    if _is_path(given):
        catalog.metadata = replace(catalog.metadata, source=str(given))
    return catalog


def signal_of(options: Hearing, own: AnySignal | None) -> AnySignal:
    given = options.given("signal")
    if own and given:
        raise InputError("give signal, or signal_size and the powers, but not both")
    return own or Signal(**{name.removeprefix("signal_"): value for name, value in given.items()})


def hits_of(given: AnyHits, options: Hearing, signal: AnySignal, column: tuple = ()) -> Catalog:
    """All hits of a path, a run, a catalog, a DataFrame or a dict of arrays."""
    if isinstance(given, Catalog):
        return given
    if is_run(given):
        run, detector = _run_of(given), options.given("detector")
        if detector or isinstance(run, Cycle):
            seed = options.seed if isinstance(options, Options) else 0
            return _named(detect(run, signal=signal, seed=seed, **detector), given)
        return _named(plates_of(run, signal), given)
    assert not isinstance(given, Run | Cycle)
    roles = {name.removesuffix("_column"): v for name, v in options.given("reading").items()}
    return reading.read_catalog(given, column=column, **roles)


def selected(catalog: Catalog, options: Hearing) -> Catalog:
    start, end = (time_in(catalog, name, options) for name in ("start", "end"))
    simulated = bool(catalog.metadata.parameters)
    chosen = catalog.where(() if simulated else options.channel, start, end)
    chosen = by_temperature(between(chosen, start, end), options)
    merge = None if simulated else time_in(catalog, "merge", options)
    return chosen if merge is None else chosen.merge_channels(merge)


def time_in(catalog: Catalog, name: str, options: Hearing) -> float | None:
    """A keyword that is a time, on the catalog's clock."""
    clock = scale_of(catalog, "time") if "time" in catalog else Scale("time", "s")
    return clock.number(name, getattr(options, name))


def source_of(given: AnyHits, options: Options, signal: AnySignal) -> Source:
    if is_run(given):
        run = _run_of(given)
        needs_rows = {*options.column} - {"length"} or options.given("detector", "window")
        if (
            isinstance(run, Run)
            and not needs_rows
            and (run.record.kept is None or run.n_events > MOST_ROWS_UNASKED)
        ):
            return _of_histogram(run, signal, str(given) if _is_path(given) else None)
        given = _named(hits_of(run, options, signal), given)
    if isinstance(given, Catalog):
        return _of_catalog(given, options.column, options, signal)
    # The reader has found the named columns, and made them the catalog's sizes.
    return _of_catalog(hits_of(given, options, signal, options.column), (), options, signal)


def _of_catalog(whole: Catalog, named: tuple, options: Options, signal: AnySignal) -> Source:
    catalog = selected(whole, options)
    metadata = catalog.metadata
    names = [*map(catalog.spelling, named or metadata.sizes)]
    if options.given("fit") and not options.column and len(names) > 1:
        names = names[:1]  # cut-offs cannot suit quantities of different units
        note = f"the fit's options apply to {names[0]} alone; choose another with --column"
        metadata = metadata.noting(note)
    for name in names if metadata.parameters else ():
        if name not in metadata.floors and (metadata.plates or name in SOUNDS):
            metadata = metadata.noting(
                f"{name} has no known floor: the plates that the stop left out could have any "
                "value, so the fit describes this run's plates alone"
            )
    scales = {
        name: scale_of(whole, name, options.db_reference) for name in (*names, "time", *SOUNDS)
    }
    sizes = {name: _sizes_of(catalog, scales[name], options) for name in names}
    if not isinstance(whole, Recording):
        return Source(metadata, len(catalog), sizes, scales, signal, catalog)

    def again(run: Run) -> Source:
        return _of_catalog(whole.record(run), tuple(names), options, signal)

    return Source(metadata, len(catalog), sizes, scales, whole.signal, catalog, again, whole.events)


def _sizes_of(catalog: Catalog, scale: Scale, options: Options) -> Sizes:
    name, stated = scale.quantity, scale.number("ceiling", options.ceiling)
    if catalog.metadata.parameters:  # nothing was rounded or clipped, though plates share lengths
        discrete = options.discrete or (catalog[name].dtype.kind == "i" and name != "generation")
        return Sizes.of(catalog[name], discrete, options.bin_db or 0, stated or math.inf)
    ceiling = stated or flagged_ceiling(catalog, name)
    discrete = options.discrete or name == "hits"
    return Sizes.of(catalog[name], discrete, options.bin_db, ceiling, channels_of(catalog))


def channels_of(catalog: Catalog) -> np.ndarray | None:
    return catalog["channel"] if "channel" in catalog else None  # noqa: SIM401


def flagged_ceiling(catalog: Catalog, name: str) -> float | None:
    """The least value among the hits that the instrument marks as saturated."""
    if name not in ("amplitude", "energy") or "saturated" not in catalog:
        return None
    values = catalog[name]
    clipped = values[(catalog["saturated"] == 1) & (values > 0)]
    if len(clipped) and np.mean(values >= clipped.min()) <= MOST_CLIPPED:
        return float(clipped.min())
    return None


def _of_histogram(run: Run, signal: AnySignal, name: str | None = None) -> Source:
    """Lengths alone, binned, for a run whose rows are absent or too many to read."""
    run.record.require_whole("an analysis of avalanches")
    counts, edges = run.histogram()
    family = Binned(np.log(10) / BINS_PER_DECADE, float(EDGES[0]))
    sizes = Sizes(edges[:-1][counts > 0], counts[counts > 0], family)  # by lower edges
    metadata = Metadata(
        name or title_of(run),
        notes=("fitted from the run's histogram of lengths, without its rows",),
        floors={"length": float(EDGES[edge_at_or_above(run.complete_length)])},
        parameters=run.parameters,
        plates=True,
    )
    again = partial(_of_histogram, signal=signal)
    scales = {"length": model_scale("length")}
    return Source(
        metadata, run.n_events, {"length": sizes}, scales, signal, None, again, run.n_events
    )
