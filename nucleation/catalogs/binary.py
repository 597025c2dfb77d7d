"""Workbooks, Vallen databases, Mistras files and foreign Parquet, through their libraries."""

import datetime
import importlib
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np
import pyarrow.parquet as pq

from nucleation.catalogs import arrays
from nucleation.catalogs.names import roles_of
from nucleation.catalogs.sheet import Sheet, find_table
from nucleation.catalogs.text import as_rows
from processes.budget import require_memory
from processes.errors import InputError, TooLargeError, check_choice

MOST_UNPACKED_BYTES = 2e9


def _library(name: str, path: Path) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"reading {path} needs {name.partition('.')[0]}: in the project's folder, "
            "run pip install '.[ae]'"
        ) from None


@contextmanager
def _or_export(path: Path, kind: str, program: str) -> Iterator[None]:
    """These libraries fail on a damaged or unfamiliar file with exceptions of every type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as {kind} ({type(error).__name__}: {str(error)[:80]}): "
            f"export its hits as text from {program}, and give that file"
        ) from None


def read_pridb(path: Path) -> Sheet:
    vallen = _library("vallenae.io", path)
    with (
        _or_export(path, "a Vallen database", "VisualAE"),
        vallen.PriDatabase(str(path), "ro") as database,
    ):
        require_memory(database.rows() * 500, f"reading {path}", "export a part of it")
        cursor = database.connection().execute("SELECT * FROM view_ae_data ORDER BY SetID")
        titles = [column[0] for column in cursor.description]
        batches = [np.empty((0, len(titles)))]
        while batch := cursor.fetchmany(50_000):
            batches.append(np.array(batch, float))
    rows = np.concatenate(batches)
    return Sheet.of_columns(str(path), titles, list(rows.T))


def read_dta(path: Path) -> Sheet:
    mistras = _library("MistrasDTA", path)
    with _or_export(path, "a Mistras file", "AEwin (ASCII line display)"):
        hits, _ = mistras.read_bin(str(path), skip_wfm=True)
    if not len(hits):
        raise InputError(
            f"{path} holds no hits: check the file, or export its hits as text from AEwin"
        )
    return arrays.sheet_of(str(path), hits)


def read_parquet(path: Path) -> Sheet:
    with _or_export(path, "Parquet", "the program that wrote it"), pq.ParquetFile(path) as file:
        require_memory(
            file.metadata.num_rows * file.metadata.num_columns * 24, f"reading {path}", "split it"
        )
        return arrays.sheet_of(str(path), file.read())


def read_workbook(
    path: Path, name: str | None, header_line: int | None, decimal: str | None
) -> Sheet:
    """The named sheet, or the only one with a table of hits. Formulas give their stored values."""
    openpyxl = _library("openpyxl", path)
    sheets, problems = {}, []
    with _or_export(path, "an xlsx workbook", "the spreadsheet"), path.open("rb") as file:
        if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MOST_UNPACKED_BYTES:
            raise TooLargeError(f"{path} unpacks to over 2 GB: save the hits as CSV")
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
        ):
            titles = [sheet.title for sheet in book.worksheets]
            for title in [check_choice("sheet", name, titles)] if name else titles:
                book[title].reset_dimensions()  # some writers state them wrongly
                rows = as_rows([*map(_as_text, row)] for row in book[title].values)
                try:
                    sheets[title] = find_table(path, rows, "\t", header_line, decimal)
                except InputError as problem:
                    problems.append(problem)
    if not sheets:
        raise problems[0]
    hits = [
        t for t, s in sheets.items() if {"amplitude", "energy"} & roles_of(s.names, s.units).keys()
    ]
    if len(hits or sheets) > 1:
        raise InputError(
            f"{path} has tables on sheets {', '.join(hits or sheets)}: choose one with --sheet"
        )
    return sheets[(hits or list(sheets))[0]]


def _as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        clock = datetime.datetime.min + value - datetime.timedelta(value.days)
        return f"{value.days} {clock:%H:%M:%S.%f}"
    if isinstance(value, float):
        return (
            f"{value!r}e0" if "e" not in repr(value) else repr(value)
        )  # 1.234e0 cannot be a thousand
    return "" if value is None else str(value)
