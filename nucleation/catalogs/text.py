"""Split a text file into rows of cells, finding its separator."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from nucleation.catalogs.cells import MISSING, is_datum
from nucleation.files import read_text
from processes.errors import InputError, check_choice

MOST_BYTES = 1e9
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
SNIFFED = 1000  # lines
ROWS = pa.list_(pa.string())


def read_rows(
    path: Path, delimiter: str | None, decimal: str | None, encoding: str | None
) -> tuple[pa.Array, str]:
    """A list of cells for each line, and the separator. Runs of spaces count as one."""
    text = path.read_text(encoding) if encoding else read_text(path, MOST_BYTES)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    lines = pc.split_pattern(pa.array([text]), "\n").flatten()
    if delimiter is None:
        delimiter = _sniff(path, [line[:20_000] for line in lines[:SNIFFED].to_pylist()], decimal)
    elif delimiter not in DELIMITERS.values():
        delimiter = DELIMITERS[
            check_choice("delimiter", delimiter.replace("\\t", "tab"), DELIMITERS)
        ]
    if '"' in text:
        return as_rows(_cells(line, delimiter) for line in text.split("\n")), delimiter
    if delimiter == " ":
        return pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines)), delimiter
    return pc.split_pattern(lines, delimiter), delimiter


def as_rows(rows: Iterable[list[str]]) -> pa.Array:
    """In batches, as Python's own strings take many times the memory."""
    rows, batches = iter(rows), [pa.array([], ROWS)]
    while batch := list(itertools.islice(rows, 10_000)):
        batches.append(pa.array(batch, ROWS))
    return pa.concat_arrays(batches)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _sniff(path: Path, lines: list[str], decimal: str | None) -> str:
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith("#")]
    numeric = [line for line in lines if re.search(r"\d", line)][-SNIFFED // 2 :]
    width, share = {}, {}
    for delimiter in DELIMITERS.values():
        rows = [[cell.strip() for cell in _cells(line, delimiter)] for line in numeric]
        rows = [row for row in rows if any(map(is_datum, row))]
        cells = [cell for row in rows for cell in row if cell.lower() not in MISSING]
        widths = Counter(sum(map(bool, row)) for row in rows)
        width[delimiter] = max(widths, key=lambda w: (widths[w], w), default=0)
        share[delimiter] = (
            len(rows) * sum(bool(is_datum(cell)) for cell in cells) / max(len(cells), 1)
        )
        if delimiter in "\t;|" and width[delimiter] > 1 and _is_separator(delimiter, rows):
            return delimiter
    if any(line.rstrip().endswith(";") for line in numeric[-3:]) and width[";"]:
        return ";"
    if width[","] <= 1 and width[" "] <= 1 and share[","] > share[" "]:
        return ","
    if share[","] == share[" "] and width[" "] == 1 and any("," in line for line in numeric):
        return _commas_in_one_column(path, lines, decimal)
    return "," if width[","] > 1 and share[","] >= share[" "] else " "


def _is_separator(delimiter: str, rows: list[list[str]]) -> bool:
    """Tabs that merely align columns come in runs of varying length."""
    filled, lengths = ({count(row) for row in rows} for count in (lambda r: sum(map(bool, r)), len))
    return delimiter != "\t" or len(filled) > 1 or len(lengths) == 1


def _commas_in_one_column(path: Path, lines: list[str], decimal: str | None) -> str:
    """Lines such as 12,5 are one number or two."""
    data = [line for line in lines if is_datum(line.strip().strip('"'))]
    titles = lines[: lines.index(data[0])] if data else lines
    if decimal == "," or len({line.count(",") for line in data}) > 1 or '"' in "".join(data):
        return " "
    if titles:
        return "," if "," in titles[-1] else " "
    if decimal == "." or any("." in line for line in data):
        return ","
    raise InputError(
        f"{path}: {data[0].strip()!r} could be one number or two: "
        "add a header, or give --decimal comma or --delimiter comma"
    )
