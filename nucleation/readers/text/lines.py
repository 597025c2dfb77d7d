"""Read a text file block by block, and split its lines into cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nucleation.experiment import headings
from nucleation.experiment.notes import guess
from nucleation.files import encoding_of, text_blocks
from nucleation.readers.cell_values import MISSING, is_datum, matches
from nucleation.readers.opening import File, Hints
from nucleation.readers.sheet import HEAD, Sheet
from nucleation.readers.text import aewin
from nucleation.readers.text.layout import COMMENT_MARKS, Head, filled_width
from nucleation.readers.text.located import LocatedEvents
from nucleation.readers.text.rows import ROWS, Block, gather
from processes.base.errors import InputError, TooLargeError, check_choice
from processes.base.machine import require_memory
from processes.base.terms import option

MOST_BYTES = 1e9
# Besides the text itself: an offset and a number for a cell, and working room for a row.
BYTES_PER_CELL, BYTES_PER_ROW = 12, 80
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
# After a row's numbers. Neither #3 nor a spreadsheet's #N/A begins a comment.
_REMARK = r"^(\s*[-+.]?\d.*?)(?:#\s.*|\s#|\s//.*|(?:#+[A-Z]?[a-z]|\s[%!] ?[A-Za-z])[^,;\t]*)$"
_WRAPPED = re.compile(r'(?<![^,;\t\n])("[^\d"\n][^"\n]*)\n([^"\n]*")(?=[,;\t\n])')


class Lines(NamedTuple):
    texts: pa.Array
    numbers: np.ndarray


def read_text_table(file: File, hints: Hints) -> Sheet:
    if file.size > MOST_BYTES:
        raise TooLargeError(
            f"{file} has {file.size / 1e6:,.0f} MB, and the limit for text is "
            f"{MOST_BYTES / 1e6:,.0f} MB: split it, or save it as Parquet"
        )
    encoding = hints.encoding or encoding_of(file.path, [*headings.NON_ASCII_WORDS, *hints.columns])
    left_out = Counter[str]()
    events, every = LocatedEvents(), _lines(text_blocks(file.path, encoding, file.name))
    first, blocks = _peek(Lines(*kept) for kept in events.as_hits(every))
    if aewin.mixes_records(first.texts):
        first, blocks = _peek(Lines(*kept) for kept in aewin.hit_lines(blocks, left_out))
        if not len(first.texts):
            raise InputError(
                f"{file} lists only other records than hits: export the hits from AEwin"
            )
    head = _head(file.name, first, hints)
    _require_room(file, head, encoding)
    rows = (Block(_split(lines.texts, head.delimiter), lines.numbers) for lines in blocks)
    sheet = gather(head, rows, hints.header_line)
    sheet.left_out = dict(left_out + Counter(sheet.left_out))
    events.add_to(sheet)
    if not hints.encoding and not encoding.startswith(("utf", "cp1252")):
        sheet.notes.append(
            guess(
                "encoding-assumed",
                f"the text is taken as {encoding}, in which its names make sense "
                f"({option('encoding')})",
            )
        )
    return sheet


def _lines(blocks: Iterable[str]) -> Iterator[Lines]:
    count = 0
    for block in blocks:
        if not count:  # a spreadsheet's names may be wrapped onto a second line
            start, joined = _WRAPPED.subn(r"\1 \2", block[:2000])
            block = "\n" * joined + start + block[2000:]
        texts = pc.split_pattern(pa.array([block.removesuffix("\n")]), "\n").flatten()
        if any(mark in block for mark in ("#", "//", "%", "!")):
            texts = pc.replace_substring_regex(texts, _REMARK, r"\1")
        if ": " in block:  # a clock padded with spaces, 10: 5: 2, is one cell
            texts = pc.replace_substring_regex(texts, r"(\d): (\d:[ \d]\d)", r"\1:0\2")
            texts = pc.replace_substring_regex(texts, r"(\d:\d\d): (\d)", r"\1:0\2")
        yield Lines(texts, np.arange(count + 1, count + 1 + len(texts), dtype=np.int32))
        count += len(texts)


def _peek(blocks: Iterator[Lines]) -> tuple[Lines, Iterator[Lines]]:
    """The first lines, and all the blocks."""
    taken = [Lines(pa.array([], pa.string()), np.empty(0, np.int32))]
    while sum(len(lines.texts) for lines in taken) < HEAD and (block := next(blocks, None)):
        taken.append(block)
    texts, numbers = zip(*taken, strict=True)
    first = Lines(pa.concat_arrays(texts)[:HEAD], np.concatenate(numbers)[:HEAD])
    return first, itertools.chain(taken[1:], blocks)


def _head(source: str, first: Lines, hints: Hints) -> Head:
    texts, delimiter = first.texts.to_pylist(), hints.delimiter
    if declared := texts and re.fullmatch(r'"?sep=(.)"?', texts[0]):
        delimiter, texts[0] = delimiter or declared[1], ""
    if delimiter is None:
        delimiter = _sniff(source, [text[:20_000] for text in texts], hints.decimal)
    elif delimiter not in DELIMITERS.values():
        spelt = str(delimiter).replace("\\t", "tab")
        delimiter = DELIMITERS[check_choice("delimiter", spelt, DELIMITERS)]
    rows = _split(pa.array(texts, pa.string()), delimiter).to_pylist()
    rows = [[cell.strip() for cell in row] for row in rows]
    return Head(source, rows, texts, first.numbers.tolist(), delimiter, hints.columns)


def _require_room(file: File, head: Head, encoding: str) -> None:
    """Forecast from the later half of the head, which is past any title."""
    half = len(head.rows) // 2
    characters = file.size / len("00".encode(encoding)[len("0".encode(encoding)) :])
    growth = characters / max(sum(len(text) + 1 for text in head.texts[half:]), 1)
    sample = sum(BYTES_PER_ROW + BYTES_PER_CELL * len(row) for row in head.rows[half:])
    instead = "split it, or save only the columns that are needed"
    require_memory(characters + growth * sample, f"reading {file}", instead)


def _split(texts: pa.Array, delimiter: str) -> pa.ListArray:
    if matches(texts, '"').any():
        return pa.array([_cells(text, delimiter) for text in texts.to_pylist()], ROWS)
    if delimiter == " ":
        return pc.utf8_split_whitespace(pc.utf8_trim_whitespace(texts))
    return pc.split_pattern(texts, delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _sniff(source: str, lines: list[str], decimal: str | None) -> str:
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_MARKS)]
    numeric = [line for line in lines if re.search(r"\d", line)][-HEAD // 2 :]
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
        return _commas_in_one_column(source, lines, decimal)
    return "," if width[","] > 1 and share[","] >= share[" "] else " "


def _is_separator(delimiter: str, rows: list[list[str]]) -> bool:
    """Tabs that merely align columns come in runs of varying length."""
    filled, lengths = {sum(map(bool, row)) for row in rows}, {*map(filled_width, rows)}
    return delimiter != "\t" or len(filled) > 1 or len(lengths) == 1


def _commas_in_one_column(source: str, lines: list[str], decimal: str | None) -> str:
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
        f"{source}: {data[0].strip()!r} could be one number or two: add a header, or give "
        f"{option('decimal', 'comma')} or {option('delimiter', 'comma')}"
    )
