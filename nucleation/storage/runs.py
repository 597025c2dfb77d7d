"""A run as one Parquet file: a row per event, and the rest in the file's metadata."""

import io
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nucleation.files import PathLike, writing
from nucleation.storage.parquet import metadata, opened, read_checked, read_column, verify
from nucleation.storage.tables import to_arrow
from processes.errors import InputError
from processes.log import BOX, EVENT, Log, table_of
from processes.parameters import Parameters
from processes.record import Record
from processes.rectangles import root
from processes.runtime.budget import require_memory
from processes.table import Table
from processes.tally import Tally

ROWS_PER_GROUP = 2**18
BYTES_PER_ROW = 300
PROVENANCE = ("parameters", "scheduler_settings", "engine", "version", "stop")
_LEFT = ("rectangle", *BOX)


def header_of(record: Record) -> dict[str, Any]:
    rows, tally = record.kept is not None, tally_to_json(record.tally)
    return {"kind": "run", **record.provenance, "rows": rows, "tally": tally}


def save(record: Record, path: PathLike, overwrite: bool) -> None:
    with writing(path, overwrite) as temporary, temporary.open("wb") as file:
        _write_log(file, record.kept, header_of(record))


def to_bytes(log: Log | None, header: dict[str, Any]) -> bytes:
    sink = io.BytesIO()
    _write_log(sink, log, header)
    return sink.getvalue()


def _write_log(sink: BinaryIO, log: Log | None, header: dict[str, Any]) -> None:
    """Each row also holds the rectangle it split and the children that stayed untransformed."""
    types = [(name, pa.from_numpy_dtype(EVENT[name])) for name in EVENT.names or ()]
    types += [(f"host_{name}", pa.float64()) for name in BOX]
    types += [("left", pa.list_(pa.struct([(name, dict(types)[name]) for name in _LEFT])))]
    schema = pa.schema(types, metadata=metadata(header, _stored_columns(log) if log else {}))
    options = {"use_dictionary": ["generation", "copies"], "write_page_checksum": True}
    with pq.ParquetWriter(sink, schema, **options) as writer:
        if log is not None:
            for start in range(0, len(log.events), ROWS_PER_GROUP):
                stop = min(start + ROWS_PER_GROUP, len(log.events))
                writer.write_table(pa.Table.from_arrays(_arrays(log, start, stop), schema=schema))


def _stored_columns(log: Log) -> dict[str, np.ndarray]:
    return {
        **{name: log.events[name] for name in log.events},
        **{f"host_{name}": log.hosts[name] for name in BOX},
        **{f"left.{name}": log.remaining[name] for name in (*_LEFT, "made_by") if len(log.events)},
    }


def _arrays(log: Log, start: int, stop: int) -> list[pa.Array]:
    offsets = np.searchsorted(log.remaining["made_by"], np.arange(start, stop + 1))
    left = [to_arrow(log.remaining[name][offsets[0] : offsets[-1]]) for name in _LEFT]
    return [
        *(to_arrow(log.events[name][start:stop]) for name in log.events),
        *(to_arrow(log.hosts[name][start:stop]) for name in BOX),
        pa.ListArray.from_arrays(
            to_arrow((offsets - offsets[0]).astype(np.int32)),
            pa.StructArray.from_arrays(left, _LEFT),
        ),
    ]


def tally_to_json(tally: Tally) -> dict[str, Any]:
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
    with opened(path) as (file, header):
        if header["kind"] != "run":
            raise InputError(f"{path} is a {header['kind']}, not a whole run: give a run's folder")
        tally, provenance = tally_from_json(header["tally"]), provenance_of(path, header)
        if not header["rows"]:
            return Record(provenance, tally, None)
        if file.metadata.num_rows != tally.events:
            raise InputError(
                f"{path} has {file.metadata.num_rows:,} rows where its run had {tally.events:,}: "
                "load the file as it was saved"
            )
        require_memory(tally.events * BYTES_PER_ROW, f"loading {path}", "use a larger machine")
        return Record(provenance, tally, read_log(file, provenance["parameters"]))


def provenance_of(path: Path, header: dict[str, Any]) -> dict[str, Any]:
    try:
        Parameters.from_stored(header["parameters"])
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    return {name: header[name] for name in PROVENANCE}


def read_remaining(file: pq.ParquetFile) -> Table:
    left = read_checked(file, ["left"]).column("left").combine_chunks()
    made_by, pieces = np.repeat(np.arange(len(left)), np.diff(left.offsets)), left.flatten()
    own = {name: pieces.field(name).to_numpy() for name in _LEFT} | {"made_by": made_by}
    verify(file, {f"left.{name}": values for name, values in own.items()})
    return Table(
        {
            "rectangle": own["rectangle"],
            "parent": read_column(file, "rectangle")[made_by],
            **{name: own[name] for name in BOX},
            "generation": read_column(file, "generation")[made_by],
            "made_by": made_by,
        }
    )


def read_log(file: pq.ParquetFile, parameters: dict[str, Any]) -> Log:
    events = Table({name: read_column(file, name) for name in EVENT.names or ()})
    hosts = Table({name: read_column(file, f"host_{name}") for name in BOX})
    untouched = [root(parameters["width"], parameters["height"])]
    remaining = read_remaining(file) if len(events) else table_of(untouched)
    return Log(events, lambda: hosts, lambda: remaining)
