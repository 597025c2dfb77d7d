"""Save and load a run as one Parquet file: a row per event, and the rest in the metadata."""

import base64
import io
import logging
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nucleation.files import Json, PathLike, as_path, writing
from nucleation.storage import parquet
from nucleation.storage.tables import to_arrow
from processes.base.errors import InputError
from processes.base.machine import require_memory
from processes.base.table import Table, columns_of
from processes.geometries.choice import geometry_of
from processes.geometries.rectangles.cutter import table_of
from processes.geometries.rectangles.geometry import EVENT
from processes.log.events import Log, with_unsplit
from processes.log.record import Record
from processes.log.tally import Tally
from processes.parameters import Parameters
from processes.rectangles import BOX

ROWS_PER_GROUP = 2**18
BYTES_PER_ROW, RECTANGLE_BYTES_PER_ROW = 300, 150  # to load, and then to decode the rectangles
WRITE_BUFFER = 2**21  # bytes: the system takes a few large writes faster than one for each page
PROVENANCE = ("parameters", "scheduler_settings", "engine", "version", "stop")
OPTIONAL = ("unrecorded", "steered", "delta_range")
# A header lists its columns only if they are not these.
USUAL_COLUMNS = {"events": [*dict(EVENT)], "hosts": [*BOX], "left": ["rectangle", *BOX]}
_DERIVED = ("parent", "generation", "made_by")  # of a remaining rectangle, so not stored


class Lists(NamedTuple):
    """A table that is stored as a list in each event's row."""

    columns: dict[str, np.ndarray]
    owners: np.ndarray  # the event's row for each entry, in rising order


Beside = dict[str, np.ndarray | Lists]  # further columns of a file


def header_of(record: Record) -> dict[str, Json]:
    rows, tally = record.kept is not None, tally_to_json(record.tally)
    series = {} if record.series is None else {"series": _series_to_json(record.series)}
    return {"kind": "run", **record.provenance, "rows": rows, "tally": tally, **series}


def _series_to_json(series: Table) -> dict[str, Json]:
    """They go in the header, as a run without plates or a streamed run has no row for them."""
    return {n: base64.b64encode(each.astype("<f8").data).decode() for n, each in series.items()}


def _series_from_json(stored: Mapping[str, str]) -> Table:
    return Table({n: np.frombuffer(base64.b64decode(text), "<f8") for n, text in stored.items()})


# Endings that promise another format, and the call that writes it.
OTHER_FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat"), "a run's to_csv(path), or to_pandas()"),
    **dict.fromkeys((".png", ".pdf", ".svg"), "plot().savefig(path)"),
    ".json": "json.dump with to_dict()",
    ".xlsx": "to_pandas().to_excel(path)",
    ".graphml": "a run's to_graphml(path)",
    ".vtu": "a run's save_plates(path)",
    ".vti": "a run's save_voxels(path)",
}


def save(record: Record, path: PathLike, overwrite: bool) -> None:
    write(record.kept, header_of(record), path, overwrite, {})


def write(
    log: Log | None, header: Mapping[str, Json], path: PathLike, overwrite: bool, more: Beside
) -> None:
    with writing(path, overwrite) as temporary, temporary.open("wb", WRITE_BUFFER) as file:
        _write_log(file, log, header, more)
    if (ending := as_path(path).suffix.lower()) in OTHER_FORMATS:
        logging.getLogger("nucleation").warning(
            "%s is a Parquet file in spite of its name, as save always writes Parquet: end the "
            "name with .parquet. For %s, use %s.",
            path,
            ending,
            OTHER_FORMATS[ending],
        )


def to_bytes(log: Log | None, header: Mapping[str, Json], more: Beside | None = None) -> bytes:
    sink = io.BytesIO()
    _write_log(sink, log, header, more or {})
    return sink.getvalue()


def columns_in(log: Log) -> dict[str, list[str]]:
    """Those that are stored."""
    derived = (*_DERIVED, *log.geometry.told_by_sides)
    left = [name for name in log.remaining if name not in derived]
    return {"events": [*log.events], "hosts": [*log.hosts], "left": left}


def _write_log(sink: BinaryIO, log: Log | None, header: Mapping[str, Json], more: Beside) -> None:
    """Each row also holds the rectangle it split and the children that stayed untransformed."""
    rows = _no_rows() if log is None else log
    names = columns_in(rows)
    made_by = rows.remaining["made_by"]
    unsplit = np.searchsorted(made_by, 0)  # rectangles of the sample, which its parameters give
    left = {name: rows.remaining[name][unsplit:] for name in names["left"]}
    lists = {"left": Lists(left, made_by[unsplit:])}
    flat = {name: rows.events[name] for name in rows.events}
    flat |= {f"host_{name}": rows.hosts[name] for name in rows.hosts}
    flat |= {name: each for name, each in more.items() if not isinstance(each, Lists)}
    lists |= {name: each for name, each in more.items() if isinstance(each, Lists)}
    if names != USUAL_COLUMNS:
        header = {**header, "columns": names}

    checked = dict(flat)
    for title, each in lists.items() if len(rows.events) else ():
        checked |= _checked(title, each)
    schema = _row_group(flat, lists, 0, 0).schema
    schema = schema.with_metadata(parquet.metadata(header, checked))
    with pq.ParquetWriter(sink, schema, **_encodings()) as writer:
        for start in range(0, len(rows.events), ROWS_PER_GROUP):
            stop = min(start + ROWS_PER_GROUP, len(rows.events))
            writer.write_table(_row_group(flat, lists, start, stop))


def _checked(title: str, lists: Lists) -> dict[str, np.ndarray]:
    """By the names of their checksums."""
    return {f"{title}.{n}": each for n, each in (lists.columns | {"made_by": lists.owners}).items()}


def _no_rows() -> Log:
    """The columns of a streamed run's file."""
    events, rectangles = columns_of(np.empty(0, EVENT)), table_of([])
    return Log(
        geometry_of({}),
        events,
        lambda: Table({name: events[name] for name in BOX}),
        lambda: rectangles,
    )


def _encodings() -> dict[str, Json]:
    """Ids and coordinates are random bits, which no dictionary or compression shortens."""
    return {
        "use_dictionary": ["generation", "copies", "grain", "variant", "host_grain"],
        "compression": dict.fromkeys(["time", "generation", "copies"], "snappy"),
        "write_statistics": ["time", "generation"],  # the only ones by which rows can be skipped
        "write_page_checksum": True,
    }


def _row_group(
    flat: dict[str, np.ndarray], lists: dict[str, Lists], start: int, stop: int
) -> pa.Table:
    arrays = [to_arrow(values[start:stop]) for values in flat.values()]
    arrays += [_list_array(*each, start, stop) for each in lists.values()]
    return pa.Table.from_arrays(arrays, [*flat, *lists])


def _list_array(
    columns: dict[str, np.ndarray], owners: np.ndarray, start: int, stop: int
) -> pa.ListArray:
    first, last = np.searchsorted(owners, [start, stop])
    offsets = np.zeros(stop - start + 1, np.int32)
    np.cumsum(np.bincount(owners[first:last] - start, minlength=stop - start), out=offsets[1:])
    children = [to_arrow(values[first:last]) for values in columns.values()]
    entries = pa.StructArray.from_arrays(children, columns)
    return pa.ListArray.from_arrays(to_arrow(offsets), entries)


def tally_to_json(tally: Tally) -> dict[str, Json]:
    used = np.flatnonzero(tally.counts.any(axis=0))
    first, last = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
    return {**vars(tally), "first_bin": first, "counts": tally.counts[:, first:last].tolist()}


def tally_from_json(stored: dict[str, Any]) -> Tally:
    tally = Tally(
        quanta=int(stored["quanta"]),
        longest_waiting=float(stored["longest_waiting"]),
        longest_old=float(stored["longest_old"]),
    )
    counts = np.array(stored["counts"], np.int64)
    tally.counts[:, stored["first_bin"] : stored["first_bin"] + counts.shape[1]] = counts
    return tally


def read_run(path: Path) -> Record:
    with parquet.opened(path) as (file, header):
        return record_in(path, file, header)


def record_in(path: Path, file: pq.ParquetFile, header: dict[str, Any]) -> Record:
    """Of an open file. A cycle's holds a whole run."""
    if header["kind"] not in ("run", "cycle"):
        raise InputError(f"{path} is a {header['kind']}, not a whole run: give a run's folder")
    tally, provenance = tally_from_json(header["tally"]), provenance_of(path, header)
    series = _series_from_json(header["series"]) if "series" in header else None
    if not header["rows"]:
        return Record(provenance, tally, None, series)
    if file.metadata.num_rows != tally.events:
        raise InputError(
            f"{path} has {file.metadata.num_rows:,} rows where its run had {tally.events:,}: "
            "load the file as it was saved"
        )
    require_memory(tally.events * BYTES_PER_ROW, f"loading {path}", "use a larger machine")
    return Record(provenance, tally, _read_log(path, file, header), series)


def provenance_of(path: Path, header: dict[str, Any]) -> dict[str, Any]:
    try:
        Parameters.from_stored(header["parameters"])
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    return {name: header[name] for name in (*PROVENANCE, *filter(header.__contains__, OPTIONAL))}


def read_lists(file: pq.ParquetFile, title: str, names: Iterable[str]) -> Lists:
    stored = parquet.read_checked(file, [title]).column(title).combine_chunks()
    owners, entries = np.repeat(np.arange(len(stored)), np.diff(stored.offsets)), stored.flatten()
    lists = Lists({n: entries.field(n).to_numpy(zero_copy_only=False) for n in names}, owners)
    parquet.verify(file, _checked(title, lists))
    return lists


def read_remaining(file: pq.ParquetFile, events: Table, names: list[str]) -> Table:
    own, made_by = read_lists(file, "left", names)
    return Table(
        {
            "rectangle": own.pop("rectangle"),
            "parent": events["rectangle"][made_by],
            **own,
            "generation": events["generation"][made_by],
            "made_by": made_by,
        }
    )


def _read_log(path: Path, file: pq.ParquetFile, header: dict[str, Any]) -> Log:
    file = parquet.in_memory(path, file)
    events = Table(parquet.read_columns(file, header.get("columns", USUAL_COLUMNS)["events"]))
    rectangles = _Rectangles(path, file, header, events)
    geometry = geometry_of(header["parameters"])
    return Log(geometry, events, lambda: rectangles.decoded()[0], lambda: rectangles.decoded()[1])


class _Rectangles:
    """The hosts and the remaining rectangles, which stay a file in memory until asked for."""

    def __init__(
        self, path: Path, file: pq.ParquetFile, header: dict[str, Any], events: Table
    ) -> None:
        self._path, self._header, self._events = path, header, events
        self._held: pq.ParquetFile | tuple[Table, Table] = file
        self._lock = threading.Lock()  # a ParquetFile serves one reader at a time

    def decoded(self) -> tuple[Table, Table]:
        with self._lock, parquet.damage_reported(self._path):
            if not isinstance(self._held, tuple):
                size = len(self._events) * RECTANGLE_BYTES_PER_ROW
                require_memory(size, f"reading the rectangles of {self._path}", "free some memory")
                remaining = self._remaining(self._held)  # first, as it needs the most room to work
                self._held = self._hosts(self._held), remaining
            return self._held

    def _hosts(self, file: pq.ParquetFile) -> Table:
        names = self._header.get("columns", USUAL_COLUMNS)["hosts"]
        columns = parquet.read_columns(file, [f"host_{name}" for name in names])
        return Table(dict(zip(names, columns.values(), strict=True)))

    def _remaining(self, file: pq.ParquetFile) -> Table:
        roots = Parameters.from_stored(self._header["parameters"]).first_pieces()
        names = self._header.get("columns", USUAL_COLUMNS)["left"]
        left = (
            read_remaining(file, self._events, names)
            if len(self._events)
            else roots.select(slice(0))
        )
        return with_unsplit(left, roots, self._events)
