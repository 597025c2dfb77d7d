"""`read_catalog`: turn any input (file, table, run or cycle) into hits and the sizes to fit."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeGuard, cast

import numpy as np

from nucleation.acoustics.detector import detect_with
from nucleation.acoustics.diamonds import diamonds_of
from nucleation.acoustics.plates import origin_of, plates_of, title_of
from nucleation.acoustics.signals import LENGTH_POWERS, SIGNAL_COLUMNS, AnySignal, Signal
from nucleation.analysis.checks import checked
from nucleation.analysis.hit_options import HitOptions
from nucleation.analysis.options import Options
from nucleation.analysis.selection import selected
from nucleation.catalogs.options import ReadOptions
from nucleation.catalogs.reading import read_hits
from nucleation.cycles.loading import load
from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog, Metadata
from nucleation.experiment.column_scales import model_scale, scale_of
from nucleation.experiment.notes import refuse_doubtful, remark
from nucleation.experiment.options import gather_options, given, several
from nucleation.experiment.scale import Scale
from nucleation.files import PathLike, as_path
from nucleation.mechanics.diamonds import Diamonds
from nucleation.readers.tables import TableLike
from nucleation.run import Run
from nucleation.statistics.sizes.families import Binned
from nucleation.statistics.sizes.lengths import edge_at_or_above
from nucleation.statistics.sizes.power_law import PowerLawFit, fit_sizes
from nucleation.statistics.sizes.values import Sizes
from nucleation.storage import parquet
from processes.base.errors import InputError
from processes.base.terms import option
from processes.log.tally import BINS_PER_DECADE, EDGES

Unread = PathLike | TableLike
Simulated = Run | Cycle | Diamonds
AnyHits = Simulated | Catalog | Unread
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
    whole: Catalog | None = None  # the hits as they were read, before any were chosen
    again: "Callable[[Run], Source] | None" = None  # treats another run as this one was treated

    @property
    def merged(self) -> bool:
        """Whether a simulated detector made one hit of several plates."""
        origin = self.metadata.origin
        hits = self.catalog if origin.signal and not origin.single_plates else None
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
        origin = self.metadata.origin
        if origin.floors and name not in origin.floors:  # as for a mark
            return None
        if isinstance(self.signal, Signal):
            if name == "size" and origin.model_units:
                name = origin.geometry.measure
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
        if self.metadata.origin.single_plates and floor:  # the law reaches down to the floor
            xmin = xmin or floor
        return xmin, scale.number("xmax", options.xmax), floor

    def fit(self, name: str, options: Options) -> PowerLawFit:
        return fit_sizes(self.sizes[name], *self.window(name, options))


def read_catalog(
    path: Run | Cycle | Unread,
    *,
    name: str = "table",
    column: str | Sequence[str] = (),
    reading: ReadOptions | None = None,
    **options: object,
) -> Catalog:
    """Read a file of hits, a table in memory, or a run's plates.

    The format, the columns and their units are recognised, and the keywords override every guess.
    The keywords have no effect on a run.

    Args:
        path: The hits: a file's path, a DataFrame, a dict of arrays, an array, a `Run` or a cycle.
            A cycle gives the same hits as `detect`.
        name: The name by which messages refer to a table in memory.
        column: The name of the column to analyse, or several names. By default the sizes that are
            recognised.
        reading: How to read the file, as a `ReadOptions`.
        options: Any single option of `ReadOptions`, such as `time_column="Clock"`,
            `log="furnace.csv"` or `log_offset="7min"`.

    Returns:
        The hits, with times in seconds, amplitudes in microvolts and temperatures in kelvin where
        their units are known. Its `account` says what was recognised and what was left out.

    Examples:
        >>> hits = read_catalog({"Time (ms)": [500, 1500], "Amplitude (dB)": [40, 60]})
        >>> hits["time"].tolist(), hits["amplitude"].tolist()
        ([0.5, 1.5], [100.0, 1000.0])
    """
    every = gather_options(ReadOptions, "read_catalog", locals(), reading=ReadOptions)
    if is_run(path):
        return hits_of(path, HitOptions(), Signal())
    assert not isinstance(path, Run | Cycle)
    hits = read_hits(path, every, name, several("column", column))
    if every.strict:
        refuse_doubtful(hits.metadata.source, hits.metadata.notes)
    return hits


def is_run(source: AnyHits) -> TypeGuard[Simulated | PathLike]:
    """Or a cycle; saved or not."""
    return parquet.is_run(as_path(source)) if _is_path(source) else isinstance(source, Simulated)


def _is_path(source: AnyHits) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def _run_of(source: Simulated | PathLike) -> Simulated:
    return source if isinstance(source, Simulated) else load(source)


def _named(catalog: Catalog, source: AnyHits) -> Catalog:
    if _is_path(source):
        catalog.metadata = replace(catalog.metadata, source=str(source))
    return catalog


def hits_of(source: AnyHits, options: HitOptions, signal: AnySignal, column: tuple = ()) -> Catalog:
    """All hits of a path, a run, a catalog, a DataFrame or a dict of arrays."""
    if isinstance(source, Catalog):
        return source
    if is_run(source):
        run, sensor = _run_of(source), given(options, "sensor")
        if sensor or isinstance(run, Cycle):
            return _named(detect_with(run, signal=signal, seed=options.seed, **sensor), source)
        if isinstance(run, Diamonds):
            return diamonds_of(run, signal)
        return _named(plates_of(run, signal), source)
    assert not isinstance(source, Run | Cycle)
    return read_hits(source, options, "table", column)


def source_of(source: AnyHits, options: Options, signal: AnySignal) -> Source:
    if is_run(source):
        run = _run_of(source)
        needs_rows = {*options.column} - {"length"} or given(options, "sensor", "window")
        if (
            isinstance(run, Run)
            and not needs_rows
            and (run.record.kept is None or run.n_events > MOST_ROWS_UNASKED)
        ):
            return _of_histogram(run, signal, str(source) if _is_path(source) else None)
        source = _named(hits_of(run, options, signal), source)
    if isinstance(source, Catalog):
        return _of_catalog(source, options.column, options, signal)
    # The reader has found the named columns, and made them the catalog's sizes.
    return _of_catalog(hits_of(source, options, signal, options.column), (), options, signal)


def _of_catalog(whole: Catalog, named: tuple, options: Options, signal: AnySignal) -> Source:
    catalog = checked(selected(whole, options), options.exclude_clicks)
    metadata, origin = catalog.metadata, whole.metadata.origin
    names = [*map(catalog.spelling, named or metadata.sizes)]
    if given(options, "fit") and not options.column and len(names) > 1:
        names = names[:1]  # cut-offs cannot suit quantities of different units
        text = f"the fit's options apply to {names[0]} alone; choose another with "
        metadata = metadata.noting(remark("one-column-fitted", text + option("column")))
    for name in names if origin.floors else ():
        if name not in origin.floors and (origin.single_plates or name in SIGNAL_COLUMNS):
            text = (
                f"{name} has no known floor: the plates that the stop left out could have any "
                "value, so the fit describes this run's plates alone"
            )
            metadata = metadata.noting(remark("no-floor", text, column=name))
    scales = {
        name: scale_of(whole, name, options.db_reference)
        for name in (*names, "time", *SIGNAL_COLUMNS)
    }
    sizes = {name: _sizes_of(catalog, scales[name], options) for name in names}
    if not (to_hits := origin.to_hits):
        return Source(
            metadata, len(catalog), sizes, scales, origin.signal or signal, catalog, whole
        )

    def again(run: Run) -> Source:
        return _of_catalog(cast(Catalog, to_hits(run)), tuple(names), options, signal)

    assert origin.signal
    return Source(metadata, len(catalog), sizes, scales, origin.signal, catalog, whole, again)


def _sizes_of(catalog: Catalog, scale: Scale, options: Options) -> Sizes:
    name, stated = scale.quantity, scale.number("ceiling", options.ceiling)
    if not catalog.metadata.origin.digitised:  # unrounded, though plates share lengths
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
    floors = {"length": float(EDGES[edge_at_or_above(run.complete_length)])}
    note = remark("histogram", "fitted from the run's histogram of lengths, without its rows")
    metadata = Metadata(name or title_of(run), origin_of(run, signal, floors), notes=(note,))
    again = partial(_of_histogram, signal=signal)
    scales = {"length": model_scale("length")}
    return Source(metadata, run.n_events, {"length": sizes}, scales, signal, again=again)
