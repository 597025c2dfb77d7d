"""Gather a table's columns from blocks of rows, counting the rows that hold no data."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nucleation.experiment import headings
from nucleation.experiment.notes import Note, warning
from nucleation.experiment.quantities import key_of
from nucleation.readers import cell_values
from nucleation.readers.sheet import HEAD, Sheet, distinct
from nucleation.readers.text.layout import Head, Layout, find_layout
from processes.base.errors import InputError
from processes.base.terms import option

ROWS = pa.list_(pa.string())
_COMMENT = r"^(#($|[^A-Z]|[A-Z]+($|[^A-Z/!?]))|%|//)"  # but not a spreadsheet's #DIV/0!
_NUMBER = r"\d[\d.:/eE+-]*"
_SUMMARY = r"(?i)^(grand )?(totals?|sum|summe|mean|average|median|min|max|count)( of.*)?:?$"


class Block(NamedTuple):
    rows: pa.ListArray  # of cells
    lines: np.ndarray  # their numbers in the file


def sheet_of_rows(source: str, rows: Iterable[list[str]], header_line: int | None) -> Sheet:
    """From a worksheet's cells."""
    rows = iter(rows)
    first = [[cell.strip() for cell in row] for row in itertools.islice(rows, HEAD)]
    head = Head(source, first, [*map(" ".join, first)], [*range(1, len(first) + 1)], "\t")
    return gather(head, _in_blocks(itertools.chain(first, rows)), header_line)


def _in_blocks(rows: Iterator[list[str]]) -> Iterator[Block]:
    line = 1
    while batch := list(itertools.islice(rows, 10_000)):
        yield Block(pa.array(batch, ROWS), line + np.arange(len(batch), dtype=np.int32))
        line += len(batch)


def gather(head: Head, blocks: Iterable[Block], header_line: int | None) -> Sheet:
    """`blocks` begin with the rows of `head`. Only the cells that are kept outlive their block."""
    filled = [row for row in head.rows if any(row) and not row[0].startswith("#")]
    if len(filled) == 1 and len(head.rows) < HEAD and _is_list_of_values(head, filled[0]):
        return Sheet.of_columns(head.source, ["value"], [pa.array(filled[0])])
    layout = find_layout(head, header_line)
    pieces: list[list[pa.Array]] = [[pa.array([], pa.string())] for _ in layout.titles]
    lines, left_out, last_filled = [np.empty(0, np.int32)], Counter[str](), layout.start - 1
    end, unread = last_filled, [np.empty(0, np.int32)]
    for whole in blocks:
        above = np.searchsorted(whole.lines, layout.start)
        block = Block(*(part[above:] for part in whole))
        columns, kept, reasons = _sift(head.source, block, layout)
        unread.append(_numeric_lines(whole, np.append(np.ones(above, bool), ~kept)))
        for piece, column in zip(pieces, columns, strict=True):
            piece.append(column if kept.all() else column.filter(kept))
        lines.append(block.lines[kept])
        left_out.update({reason: int(rows.sum()) for reason, rows in reasons.items()})
        last_filled = block.lines[~reasons["empty"]].max(initial=last_filled)
        end = block.lines.max(initial=end)
    left_out["empty"] -= int(end - last_filled)  # the file's end is no row
    layout.notes += _passed_over(np.concatenate(unread), sum(map(len, lines)))
    return Sheet(
        head.source,
        distinct(layout.titles),
        layout.units,
        [_joined(piece) for piece in pieces],
        np.concatenate(lines),
        dict(+left_out),
        preamble=layout.preamble,
        notes=layout.notes,
    )


def _numeric_lines(block: Block, among: np.ndarray) -> np.ndarray:
    """Those of the lines that have more numbers than words, however their cells are parted."""
    texts = pc.binary_join(block.rows.filter(among), " ")
    numbers, words = (
        pc.count_substring_regex(texts, pattern).to_numpy() for pattern in (_NUMBER, r"\pL{2,}")
    )
    return block.lines[among][numbers > words]


def _passed_over(unread: np.ndarray, kept: int) -> list[Note]:
    """A few such lines are a title or a total. Many mean that the table may have been missed."""
    if len(unread) <= kept and len(unread) < max(10, kept / 10):
        return []
    text = (
        f"only {kept:,} of {kept + len(unread):,} lines of numbers are read, and the others lie "
        f"between lines {unread[0]} and {unread[-1]}: if they are hits, give "
        f"{option('header_line')} or {option('delimiter')}, or save them as a table of their own"
    )
    return [warning("lines-unread", text, ("sizes", "timing", "legs"), lines=len(unread))]


def _joined(pieces: list[pa.Array]) -> pa.Array:
    column = pa.concat_arrays(pieces)
    pieces.clear()
    pa.default_memory_pool().release_unused()  # or the table would be held twice
    return column


def _is_list_of_values(head: Head, row: list[str]) -> bool:
    """One line of numbers, with no header above it."""
    named = any(len(r) >= len(row) and r[0].startswith("#") for r in head.rows if r)
    return (
        len(row) > 1 and not named and 2 * sum(map(bool, map(cell_values.is_datum, row))) > len(row)
    )


def _sift(
    source: str, block: Block, layout: Layout
) -> tuple[list[pa.Array], np.ndarray, dict[str, np.ndarray]]:
    """A block's columns, the rows to keep, and the other rows by why they are not kept."""
    lengths = np.diff(block.rows.offsets.to_numpy())
    flat = pa.concat_arrays([pc.utf8_trim_whitespace(block.rows.flatten()), pa.array([""])])
    starts, width = np.cumsum(lengths) - lengths, len(layout.titles)
    *columns, surplus = (
        flat.take(np.where(at < lengths, starts + at, len(flat) - 1)) for at in range(width + 1)
    )
    blank = np.logical_and.reduce([pc.binary_length(c).to_numpy() == 0 for c in columns])
    data = _holds_data(columns, surplus, blank, layout)
    if (spilt := data & ~cell_values.is_missing(surplus)).any():
        raise InputError(
            f"{source}, line {block.lines[spilt.argmax()]} has more cells than the {width} "
            "columns: check for a stray separator or a name with a space, or give "
            f"{option('delimiter')} or {option('header_line')}"
        )
    words = ~data & ~blank
    _check_no_other_header(source, block, words & (lengths > 1), layout)
    # Between separators a missing cell keeps its place. Between spaces the rest would slide left.
    short = data & (lengths < width) & layout.spaced
    return columns, data & ~short, {"empty": blank, "text, not data": words, "too few cells": short}


def _holds_data(
    columns: list[pa.Array], surplus: pa.Array, blank: np.ndarray, layout: Layout
) -> np.ndarray:
    leading, data = columns[0], np.zeros(len(blank), bool)
    for at in layout.numeric or range(len(columns)):
        unsure = np.flatnonzero(~data)
        data[unsure] = cell_values.matches(columns[at].take(unsure), cell_values.DATUM)
    if len(columns) == 1:  # a missing value is then counted as one, and a slip is an error
        data |= cell_values.matches(leading, r"\p{Nd}|^#") | (
            cell_values.is_missing(leading) & ~blank
        )
        data |= cell_values.matches(surplus, cell_values.DATUM)
    labels = "|^(La|Dt)$" if layout.titles[0].lower() == "id" else ""  # VisualAE's
    return data & ~cell_values.matches(leading, f"{_COMMENT}{labels}|{_SUMMARY}")


def _check_no_other_header(source: str, block: Block, words: np.ndarray, layout: Layout) -> None:
    """Files that were joined may differ in their columns, or in their units."""
    seen = {tuple(filter(None, map(key_of, layout.header)))}
    for at in np.flatnonzero(words)[:HEAD] if layout.header else ():
        row = [cell.strip() for cell in block.rows[at].as_py()]
        if (keys := tuple(filter(None, map(key_of, row)))) in seen:
            continue
        seen.add(keys)
        roles = headings.roles_of(row, [""] * len(row))
        prose = row[0].startswith("#") and not set(keys) <= {*map(key_of, layout.header)}
        of_hits = len(roles) > 1 and roles.keys() & headings.SIZES
        if (
            of_hits or headings.name_a_log(layout.header) and headings.name_a_log(row)
        ) and not prose:
            raise InputError(
                f"{source}, line {block.lines[at]} begins a table with other columns: "
                "save each table as a file of its own"
            )
