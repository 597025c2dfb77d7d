"""Read and write Parquet files with a header in the metadata, and checksums against damage."""

import base64
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nucleation.files import Json, readable, writing
from processes.base.errors import InputError
from processes.base.threads import in_slices, thread_count

FORMAT_VERSION = 4  # the latest that can be read
VERSIONS = range(1, FORMAT_VERSION + 1)
LOG_NAME = "events.parquet"
KEY, CHECKSUM = b"nucleation", b"nucleation_crc32"
COLUMN_CHECKSUMS = b"nucleation_columns"  # optional: early files of format 1 have none
THREADED_BYTES = 2**24  # below this, starting threads costs more than checksums do
REPEAT = "copy it again, or repeat the run from its seed"
DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, pa.ArrowException)


def versioned(header: Mapping[str, Any]) -> dict[str, Json]:
    """A header or manifest, marked with the earliest format whose readers take it in whole."""
    runs = header, *header.get("points", {}).values()
    later = "columns" in header or any(
        {"domain", "habits", "window"} & {*run.get("parameters", ())} for run in runs
    )
    driven = {"loads", "strains", "times", "modulus"} & {
        *header.get("cycle", {}).get("conditions", ())
    }
    if driven or "series" in header or "delta_range" in header:
        return {"format_version": 4, **header}
    return {"format_version": 3 if "cycle" in header else 2 if later else 1, **header}


def metadata(header: Mapping[str, Json], columns: dict[str, np.ndarray]) -> dict[bytes, bytes]:
    """Parquet's own checksums cover the pages, but not the footer that says how to read them."""
    text = json.dumps(versioned(header)).encode()
    sums = json.dumps(_checksums(columns)).encode()
    return {KEY: text, CHECKSUM: b"%d" % zlib.crc32(text), COLUMN_CHECKSUMS: sums}


def _checksums(columns: dict[str, np.ndarray]) -> dict[str, int]:
    names, sums = list(columns), dict.fromkeys(columns, 0)

    def add_up(start: int, stop: int) -> None:
        for name in names[start:stop]:
            little_endian = columns[name].dtype.newbyteorder("<")
            sums[name] = zlib.crc32(np.ascontiguousarray(columns[name], little_endian).data)

    large = sum(values.nbytes for values in columns.values()) > THREADED_BYTES
    in_slices(add_up, len(names), 1, thread_count(None) if large else 1)
    return sums


def verify(file: pq.ParquetFile, columns: dict[str, np.ndarray]) -> None:
    if stored := file.schema_arrow.metadata.get(COLUMN_CHECKSUMS):
        sums = json.loads(stored)
        if any(sums[name] != found for name, found in _checksums(columns).items()):
            raise ValueError("a column has changed")


def _check_footer(file: pq.ParquetFile) -> None:
    """The footer gives the columns twice and their length twice, so it can be held to itself."""
    footer = file.metadata
    copy = base64.b64decode(footer.metadata.get(b"ARROW:schema", b""))
    if copy and not pa.ipc.read_schema(pa.py_buffer(copy)).equals(file.schema_arrow):
        raise ValueError("the columns' names or types have changed")
    if footer.num_rows != sum(footer.row_group(n).num_rows for n in range(footer.num_row_groups)):
        raise ValueError("the number of rows has changed")


@contextmanager
def opened(path: Path, hint: str = REPEAT) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """One of our Parquet files and its header. Damage met while it is open becomes one line."""
    with readable(path).open("rb") as source:
        if source.read(4) != b"PAR1":
            raise InputError(f"{path} is not a saved run, or is damaged: {hint}")
        with damage_reported(path, hint):
            file = pq.ParquetFile(source, page_checksum_verification=True)
            if not _is_ours(file):
                raise InputError(
                    f"{path} is Parquet, but not a saved run: give the {LOG_NAME} that a run wrote"
                )
            stored = file.schema_arrow.metadata[KEY]
            header = json.loads(stored)
            checksum = file.schema_arrow.metadata.get(CHECKSUM)
            if checksum is not None and int(checksum) != zlib.crc32(stored):
                raise ValueError("the header has changed")
            check_version(path, header)  # only now, as the number itself may be the damage
            if checksum is None:
                raise ValueError("the header has lost its checksum")
            _check_footer(file)
            yield file, header


@contextmanager
def damage_reported(path: Path, hint: str = REPEAT) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{path} is truncated or damaged: {hint}") from None


def in_memory(path: Path, file: pq.ParquetFile) -> pq.ParquetFile:
    """A copy of an open file that outlives whatever happens to `path`. Callers must `verify`."""
    with path.open("rb") as source:
        content = pa.allocate_buffer(os.fstat(source.fileno()).st_size)
        size = source.readinto(content)
    # The columns' checksums cover all that the pages' do, so one pass over the values is enough.
    pages = not file.schema_arrow.metadata.get(COLUMN_CHECKSUMS)
    copy = pq.ParquetFile(pa.BufferReader(content[:size]), page_checksum_verification=pages)
    if not copy.schema_arrow.equals(file.schema_arrow, check_metadata=True):
        raise InputError(f"{path} was replaced while it was being read: load it again")
    return copy


def _is_ours(file: pq.ParquetFile) -> bool:
    """By either key, so that damage to one does not make the file pass for someone else's."""
    return not {KEY, CHECKSUM}.isdisjoint({*(file.metadata.metadata or ())})


def check_version(path: Path, header: Mapping[str, Json]) -> None:
    version = header["format_version"]
    if type(version) is not int or version < 1:
        raise ValueError("no format has this version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to "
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


def read_checked(file: pq.ParquetFile, names: list[str] | None = None) -> pa.Table:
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


def read_columns(file: pq.ParquetFile, names: list[str]) -> dict[str, np.ndarray]:
    """Together, so that Arrow's threads share the work."""
    table = read_checked(file, names)
    if any(column.null_count for column in table.columns):
        raise ValueError("a column has gaps")
    columns = {name: table[name].to_numpy() for name in names}
    verify(file, columns)
    return columns


def read_column(file: pq.ParquetFile, name: str) -> np.ndarray:
    return read_columns(file, [name])[name]


def write_table(table: pa.Table, path: Path, header: dict[str, Any]) -> None:
    described = table.replace_schema_metadata(metadata(header, _flattened(table)))
    with writing(path, overwrite=True) as temporary, temporary.open("wb") as file:
        pq.write_table(described, file, write_page_checksum=True)


def read_table(file: pq.ParquetFile) -> pa.Table:
    table = read_checked(file)
    verify(file, _flattened(table))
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
