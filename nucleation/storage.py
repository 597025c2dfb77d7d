"""A run as one Parquet file: a row per event, and the rest in the file's metadata."""

import base64
import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nucleation.files import PathLike, as_path, readable, writing
from nucleation.run import Run
from nucleation.tables import to_arrow
from processes.budget import require_memory
from processes.errors import InputError
from processes.log import BOX, EVENT, Log, table_of
from processes.parameters import Parameters
from processes.rectangles import root
from processes.table import Table
from processes.tally import Tally

FORMAT_VERSION = 1
LOG_NAME = "events.parquet"
KEY, CHECKSUM = b"nucleation", b"nucleation_crc32"
COLUMN_CHECKSUMS = b"nucleation_columns"  # optional: early files of format 1 have none
ROWS_PER_GROUP = 2**18
BYTES_PER_ROW = 300
PROVENANCE = ("parameters", "scheduler_settings", "engine", "version", "stop")
DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, pa.ArrowException)
_LEFT = ("rectangle", *BOX)


def header_of(run: Run) -> dict[str, Any]:
    rows, tally = run._kept is not None, tally_to_json(run._tally)
    return {"kind": "run", **run.provenance, "rows": rows, "tally": tally}


def save(run: Run, path: PathLike, overwrite: bool) -> None:
    with writing(path, overwrite) as temporary, temporary.open("wb") as file:
        _write_log(file, run._kept, header_of(run))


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


def metadata(header: dict[str, Any], columns: dict[str, np.ndarray]) -> dict[bytes, bytes]:
    """Parquet's own checksums cover the pages, but not the footer that says how to read them."""
    text = json.dumps({"format_version": FORMAT_VERSION, **header}).encode()
    sums = json.dumps({name: _checksum(values) for name, values in columns.items()}).encode()
    return {KEY: text, CHECKSUM: b"%d" % zlib.crc32(text), COLUMN_CHECKSUMS: sums}


def _checksum(values: np.ndarray) -> int:
    return zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)


def _verify(file: pq.ParquetFile, columns: dict[str, np.ndarray]) -> None:
    if stored := file.schema_arrow.metadata.get(COLUMN_CHECKSUMS):
        sums = json.loads(stored)
        if any(sums[name] != _checksum(values) for name, values in columns.items()):
            raise ValueError("a column has changed")


def _check_footer(file: pq.ParquetFile) -> None:
    """The footer gives the columns twice and their length twice, so it can be held to itself."""
    footer = file.metadata
    copy = base64.b64decode(footer.metadata.get(b"ARROW:schema", b""))
    if copy and not pa.ipc.read_schema(pa.py_buffer(copy)).equals(file.schema_arrow):
        raise ValueError("the columns' names or types have changed")
    if footer.num_rows != sum(footer.row_group(n).num_rows for n in range(footer.num_row_groups)):
        raise ValueError("the number of rows has changed")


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


@contextmanager
def opened(
    path: Path, mend: str = "copy it again, or repeat the run from its seed"
) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """One of our Parquet files and its header. Damage met while it is open becomes one line."""
    with readable(path).open("rb") as source:
        if source.read(4) != b"PAR1":
            raise InputError(f"{path} is not a saved run, or is damaged: {mend}")
        try:
            file = pq.ParquetFile(source, page_checksum_verification=True)
            if not _is_ours(file):
                raise InputError(
                    f"{path} is Parquet, but not a saved run: give the {LOG_NAME} that a run wrote"
                )
            stored = file.schema_arrow.metadata[KEY]
            header = json.loads(stored)
            check_version(path, header)
            if int(file.schema_arrow.metadata[CHECKSUM]) != zlib.crc32(stored):
                raise ValueError("the header has changed")
            _check_footer(file)
            yield file, header
        except InputError:
            raise
        except DAMAGE:
            raise InputError(f"{path} is truncated or damaged: {mend}") from None


def _is_ours(file: pq.ParquetFile) -> bool:
    """By either key, so that damage to one does not make the file pass for someone else's."""
    return not {KEY, CHECKSUM}.isdisjoint({*(file.metadata.metadata or ())})


def check_version(path: Path, header: dict[str, Any]) -> None:
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {header['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}: upgrade martensite-nucleation"
        )


def is_run(path: Path) -> bool:
    """Whether `load` is the one to open this, or to say what is wrong with it."""
    if path.is_dir():
        return True
    with readable(path).open("rb") as source:
        if source.read(4) != b"PAR1":
            return False
        try:
            file = pq.ParquetFile(source)
            return _is_ours(file) and (
                json.loads(file.schema_arrow.metadata[KEY])["kind"] != "study table"
            )
        except DAMAGE:
            return True


def load(path: PathLike) -> Run:
    """Read a saved run: its file, or the folder that `nucleation run --out` filled."""
    path = as_path(path)
    if (path / "run.json").is_file():
        from nucleation.studies.parts import load_parts

        return load_parts(path)
    if (path / "study.json").is_file():
        raise InputError(f"{path} is a study, not one run: read its table.csv, or use load_study")
    path = path / LOG_NAME if path.is_dir() else path
    with opened(path) as (file, header):
        if header["kind"] != "run":
            raise InputError(f"{path} is a {header['kind']}, not a whole run: give a run's folder")
        tally, provenance = tally_from_json(header["tally"]), provenance_of(path, header)
        if not header["rows"]:
            return Run(provenance, tally, None)
        if file.metadata.num_rows != tally.events:
            raise InputError(
                f"{path} has {file.metadata.num_rows:,} rows where its run had {tally.events:,}: "
                "load the file as it was saved"
            )
        require_memory(tally.events * BYTES_PER_ROW, f"loading {path}", "use a larger machine")
        return Run(provenance, tally, read_log(file, provenance["parameters"]))


def provenance_of(path: Path, header: dict[str, Any]) -> dict[str, Any]:
    parameters = header["parameters"]
    try:
        Parameters(**{k: v for k, v in parameters.items() if k not in ("model", "rule")})
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    return {name: header[name] for name in PROVENANCE}


def _read(file: pq.ParquetFile, names: list[str] | None = None) -> pa.Table:
    table = file.read(names)
    table.validate(full=True)
    if len(table) != file.metadata.num_rows:
        raise ValueError("a column has lost or gained rows")
    for name in table.column_names:
        if pa.types.is_list(table[name].type):
            _check_entries(file.metadata, name, table[name])
    return table


def _check_entries(footer: pq.FileMetaData, name: str, lists: pa.ChunkedArray) -> None:
    """A page's own count has no checksum, and too small a one cuts its last list short."""
    found = sum(np.maximum(np.diff(chunk.offsets), 1).sum() for chunk in lists.chunks)
    groups = [footer.row_group(n) for n in range(footer.num_row_groups)]
    for leaf in range(footer.num_columns):
        ours = footer.schema.column(leaf).path.startswith(f"{name}.list.")
        if ours and found != sum(group.column(leaf).num_values for group in groups):
            raise ValueError("a list has lost or gained entries")


def read_column(file: pq.ParquetFile, name: str) -> np.ndarray:
    column = _read(file, [name]).column(name)
    if column.null_count:
        raise ValueError("a column has gaps")
    values = column.to_numpy()
    _verify(file, {name: values})
    return values


def read_remaining(file: pq.ParquetFile) -> Table:
    left = _read(file, ["left"]).column("left").combine_chunks()
    made_by, pieces = np.repeat(np.arange(len(left)), np.diff(left.offsets)), left.flatten()
    own = {name: pieces.field(name).to_numpy() for name in _LEFT} | {"made_by": made_by}
    _verify(file, {f"left.{name}": values for name, values in own.items()})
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


def write_table(table: pa.Table, path: Path, header: dict[str, Any]) -> None:
    described = table.replace_schema_metadata(metadata(header, _flattened(table)))
    with writing(path, overwrite=True) as temporary, temporary.open("wb") as file:
        pq.write_table(described, file, write_page_checksum=True)


def read_table(file: pq.ParquetFile) -> pa.Table:
    table = _read(file)
    _verify(file, _flattened(table))
    return table.replace_schema_metadata()


def _flattened(table: pa.Table) -> dict[str, np.ndarray]:
    """Columns of numbers, texts and lists, all as plain arrays that have a checksum."""
    columns = {}
    for name in table.column_names:
        column = table[name].combine_chunks()
        if pa.types.is_list(column.type):
            columns[f"{name}.lengths"] = np.diff(column.offsets)
            column = column.flatten()
        if pa.types.is_string(column.type):
            columns[name] = np.frombuffer("\n".join(column.to_pylist()).encode(), np.uint8)
        else:
            columns[name] = column.to_numpy(zero_copy_only=False)
    return columns
