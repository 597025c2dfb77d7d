"""Read the native files of acoustic-emission instruments: Vallen .pridb and Mistras .DTA."""

import mmap
import os
import shutil
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from nucleation.experiment.notes import warning
from nucleation.readers.formats import arrays
from nucleation.readers.opening import File, Hints, library, reading_as
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError
from processes.base.machine import require_memory

HIT, STOP = 1, 129  # among the messages of a .DTA file


def read_pridb(file: File, hints: Hints) -> Sheet:
    with reading_as(file, "a Vallen database", "VisualAE"), _database(file) as database:
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        if "view_ae_data" not in tables:
            held = "waveforms" if "tr_data" in tables else "no Vallen hits"
            raise InputError(f"{file} is a database that holds {held}: give the .pridb file")
        (count,) = database.execute("SELECT COUNT(*) FROM ae_data").fetchone()
        require_memory(count * 500, f"reading {file}", "export a part of it")
        cursor = database.execute("SELECT * FROM view_ae_data ORDER BY SetID")
        titles = [column[0] for column in cursor.description]
        batches = [np.empty((0, len(titles)))]
        while batch := cursor.fetchmany(50_000):
            batches.append(np.array(batch, float))
        facts = dict(database.execute("SELECT Key, Value FROM ae_globalinfo"))
    sheet = Sheet.of_columns(file.name, titles, list(np.concatenate(batches).T))
    if str(facts.get("FileStatus", 0)) != "0":
        sheet.notes.append(
            warning(
                "file-incomplete",
                "the acquisition had not closed this file, so later hits may be missing",
                ("legs",),
            )
        )
    return sheet


@contextmanager
def _database(file: File) -> Iterator[sqlite3.Connection]:
    """SQLite writes beside a database even to read its journal, so that is read from a copy."""
    path = file.path.resolve()
    journals = [j for end in ("-wal", "-journal") if (j := Path(f"{path}{end}")).is_file()]
    if not any(journal.stat().st_size for journal in journals):
        _check_whole(file)
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            yield database
        return
    with TemporaryDirectory() as folder:
        for part in (path, *journals):
            shutil.copyfile(part, Path(folder, part.name))
        with closing(sqlite3.connect(Path(folder, path.name))) as database:
            yield database


def _check_whole(file: File) -> None:
    """SQLite reads the missing end of a last page as zeros."""
    start = file.start(100)
    if len(start) == 100 and start.startswith(b"SQLite"):
        page, pages = struct.unpack_from(">H10xI", start, 16)
        if file.size < (expected := (65536 if page == 1 else page) * pages):
            raise InputError(
                f"{file} is cut short, at {file.size:,} of {expected:,} bytes: copy it again"
            )


def read_dta(file: File, hints: Hints) -> Sheet:
    mistras = library("MistrasDTA", file)
    with (
        reading_as(file, "a Mistras file", "AEwin (ASCII line display)"),
        TemporaryDirectory() as folder,
    ):
        whole_bytes, count, last = _survey(file)
        require_memory(count * 1500, f"reading {file}", "export its hits as text from AEwin")
        path = file.path
        if whole_bytes < file.size:  # the library would fail on the last, broken message
            path = shutil.copyfile(path, Path(folder, "whole.DTA"))
            os.truncate(path, whole_bytes)
        hits, _ = mistras.read_bin(str(path), skip_wfm=True)
    flaw = ""
    if whole_bytes < file.size:
        flaw = "is cut short in the middle of a record"
    elif last != STOP:
        flaw = "lacks the record that ends a test, as if cut short or continued in another"
    if not len(hits):
        raise InputError(
            f"{file} holds no hits{flaw and ', and '}{flaw}: "
            "check the file, or export its hits as text from AEwin"
        )
    sheet = arrays.sheet_of(file.name, hits)
    if flaw:
        sheet.notes.append(
            warning("file-incomplete", f"the file {flaw}, so later hits may be missing", ("legs",))
        )
    return sheet


def _survey(file: File) -> tuple[int, int, int | None]:
    """The bytes in whole messages, the hits among them, and the type of the last."""
    at, hits, last = 0, 0, None
    with file.path.open("rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as data:
        while at + 2 < len(data):
            length, kind = struct.unpack_from("<HB", data, at)
            if not length or at + 2 + length > len(data):
                break
            at, hits, last = at + 2 + length, hits + (kind == HIT), kind
    return at, hits, last
