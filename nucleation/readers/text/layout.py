"""Detect the layout of a text table: its header, its units and its first row of data."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from nucleation.experiment import headings
from nucleation.experiment.notes import Note, guess
from nucleation.experiment.quantities import DRIVES, key_of
from nucleation.readers.cell_values import MISSING, is_datum
from nucleation.readers.sheet import NoTableError, check_width
from nucleation.readers.text import header
from processes.base.errors import InputError, check_whole
from processes.base.terms import option

COMMENT_MARKS = ("#", "%", "//")
_ANGLE_UNIT = re.compile(r"(?i)[°º]|deg(rees?|\.)?|rad(ians?|\.)?").fullmatch


@dataclass
class Head:
    """The first rows: their cells, their text, and their line numbers in the file."""

    source: str
    rows: list[list[str]]
    texts: list[str]
    lines: list[int]
    delimiter: str
    asked: list[str] = field(default_factory=list)  # the columns that the caller looks for


@dataclass
class Layout:
    titles: list[str]
    units: list[str]
    numeric: list[int]  # the columns that mostly hold numbers or times
    start: int  # the first line below the header and its units
    spaced: bool  # whether runs of spaces part the cells
    header: list[str]  # its cells, as written
    preamble: str
    notes: list[Note] = field(default_factory=list)


def find_layout(head: Head, header_line: int | None) -> Layout:
    full = _full_rows(head)
    numeric = _numeric_columns(head, full)
    first = next((n for n, row in enumerate(head.rows) if _is_data(row, numeric)), len(head.rows))
    preamble = "\n".join(head.texts[:first])
    head = _split_as_data(head, first, full, header_line)
    if header_line is None:
        at = _find_header(head, first, full, numeric)
    else:
        at = _given_header(head, header_line)
    titles = _numbered(max(numeric) + 1) if at is None else _titles(head, at, full)
    check_width(head.source, len(titles))
    layout = Layout(
        titles,
        units=[headings.split_unit(title)[1] for title in titles],
        numeric=[column for column in numeric if column < len(titles)],
        start=head.lines[min(first, full[0])] if at is None else head.lines[at] + 1,
        spaced=head.delimiter == " ",
        header=[] if at is None else head.rows[at],
        preamble=preamble,
    )
    if at is not None:
        _check_count(head, at, full, layout)
        _read_units_row(head, range(at + 1, first), full, layout)
    elif header_line is None and (above := [n for n in range(first) if any(head.rows[n])]):
        layout.notes.append(
            guess(
                "columns-numbered",
                f"line {head.lines[above[-1]]} does not name each cell below it, so the columns "
                f"are numbered ({option('header_line')})",
            )
        )
    return layout


def _split_as_data(head: Head, first: int, full: list[int], header_line: int | None) -> Head:
    """People type the names, and their units, with other separators than a program's rows have."""
    spaced = head.delimiter == " "
    width = max(filled_width(head.rows[n]) for n in full)
    rows, texts = [*head.rows], [*head.texts]
    above = [n for n in range(first) if any(cell.strip("-=_#% ") for cell in rows[n])]
    given = [n for n in above if head.lines[n] == header_line]
    for n in [*above[:-3:-1], *given] if width > 1 else ():
        cells = None
        if spaced or filled_width(head.rows[n]) < width:
            cells = header.split_otherwise(head.texts[n], width, by_spaces=not spaced)
        if cells and (n in given or _could_head(cells, head.asked)):
            rows[n] = cells
            texts[n] = "\t".join(f'"{cell}"' if " " in cell or not cell else cell for cell in cells)
        if not given and not _are_units(rows[n]):
            break
    return replace(head, rows=rows, texts=texts)


def filled_width(row: list[str]) -> int:
    return max((n for n, cell in enumerate(row, 1) if cell), default=0)


def _could_head(cells: list[str], asked: list[str]) -> bool:
    """A title may have as many words as there are columns, so a known name or unit is needed."""
    units = [headings.split_unit(cell)[1] for cell in cells]
    return not _count_data(cells) and bool(
        headings.roles_of(cells, units)
        or any(headings.candidates(quantity, cells, units) for quantity in DRIVES.values())
        or _count_asked(cells, asked)
        or _are_units(cells)
    )


def _count_asked(titles: list[str], asked: list[str]) -> int:
    found, wanted = ({headings.split_unit(title)[0] for title in each} for each in (titles, asked))
    return sum(not key.isdecimal() for key in found & wanted if key)


def _full_rows(head: Head) -> list[int]:
    """The rows with numbers in them that have the commonest count of cells."""
    data = [
        n for n, row in enumerate(head.rows) if any(map(is_datum, row)) and not _is_comment(row)
    ]
    if not data:
        what = "has no rows of numbers" if any(map(any, head.rows)) else "is empty"
        raise NoTableError(f"{head.source} {what}: give a table with a row for each hit or reading")
    # The settings above the header of a short table may outnumber its rows.
    above = (n for n in range(data[-1]) if _count_asked(head.rows[n], head.asked) > 2)
    named = next(above, -1)
    data = [n for n in data if n > named]
    widths = Counter(len(head.rows[n]) for n in data)
    width = max(widths, key=lambda w: (widths[w], w))
    return [n for n in data if len(head.rows[n]) == width]


def _numeric_columns(head: Head, full: list[int]) -> list[int]:
    columns = enumerate(zip(*(head.rows[n] for n in full), strict=True))
    numeric = [at for at, cells in columns if 2 * _count_data(cells) > len(cells)]
    if not numeric:
        raise NoTableError(
            f"{head.source} has no column that is mostly numbers: check {option('delimiter')}"
        )
    return numeric


def _count_data(cells: list[str] | tuple[str, ...]) -> int:
    return sum(bool(is_datum(cell)) for cell in cells)


def _is_comment(row: list[str]) -> bool:
    return bool(row) and row[0].startswith(COMMENT_MARKS)


def _is_data(row: list[str], numeric: list[int]) -> bool:
    cells = [row[at] for at in numeric if at < len(row)]
    filled, missing = _count_data(cells), sum(cell.lower() in MISSING for cell in cells)
    gappy = filled and filled + missing == len(numeric)
    return bool(2 * filled > len(numeric) or gappy) and not _is_comment(row)


def _numbered(width: int) -> list[str]:
    return ["value"] if width == 1 else [f"column {n + 1}" for n in range(width)]


def _given_header(head: Head, line: int) -> int | None:
    line = check_whole("header_line", line, 0, head.lines[-1])
    if line and (line not in head.lines or not any(head.rows[head.lines.index(line)])):
        raise InputError(
            f"{head.source} has no names on line {line}: check {option('header_line')}"
        )
    return head.lines.index(line) if line else None


def _find_header(head: Head, first: int, full: list[int], numeric: list[int]) -> int | None:
    """The row with the columns asked for, or most roles; else the last that is as wide as data."""
    spaced = head.delimiter == " "
    width = len(head.rows[full[0]]) if spaced else max(numeric) + 1

    def merit(n: int) -> tuple[bool, int, bool, bool, bool, int]:
        every = _titles(head, n, full[:50])
        titles = [title for title in every if not title.startswith("column ")]
        if not titles or 2 * _count_data(titles) >= len(titles):
            return False, 0, False, False, False, n
        wide = len(every) == width if spaced else 2 * len(titles) > width
        units = [headings.split_unit(title)[1] for title in titles]
        driven = len(every) >= width and any(
            headings.candidates(quantity, titles, units) for quantity in DRIVES.values()
        )
        wide, roles = wide or driven and not spaced, len(headings.roles_of(titles, units))
        roles += driven and n == first - 1 and not _are_units(head.rows[n])
        roles += any(
            headings.PLAIN_SIZE(key) or headings.MAGNITUDE(key) for key in map(key_of, titles)
        )
        logged = wide and headings.name_a_log(titles)
        asked = wide and _count_asked(titles, head.asked) > 1
        return asked, roles * (wide or roles > 1), wide, logged, not _are_units(head.rows[n]), n

    nothing = False, 0, False, False, False, 0
    _, roles, wide, *_, best = max(map(merit, range(first)), default=nothing)
    return best if roles or wide else None


def _titles(head: Head, at: int, full: list[int]) -> list[str]:
    if not any(head.rows[at]):
        return []
    if head.delimiter == " ":
        return header.spaced_names(
            head.texts[at], [head.texts[n] for n in full], head.rows[full[-1]]
        )
    row = [head.rows[at][0].lstrip("#% "), *head.rows[at][1:]]
    while row and not row[-1]:
        row.pop()
    return [title or f"column {n + 1}" for n, title in enumerate(row)]


def _check_count(head: Head, at: int, full: list[int], layout: Layout) -> None:
    count, width = len(layout.titles), len(head.rows[full[0]])
    misfit = f"line {head.lines[at]} has {count} names over {width} cells"
    if not count or layout.spaced and count != width:
        raise InputError(
            f"{head.source}, {misfit}, and they do not line up: write each name without spaces, "
            f"or give {option('header_line', 0)} and choose columns by number"
        )
    if count > max(map(len, head.rows[at + 1 :]), default=count):
        layout.notes.append(
            guess("names-without-cells", f"{misfit}; the last names are taken to have no cells")
        )
    if count == 1 and layout.titles[0][:1].isdigit():
        layout.notes.append(
            guess("header-assumed", f"{layout.titles[0]!r} is taken as the header, not as a value")
        )


def _read_units_row(head: Head, below: range, full: list[int], layout: Layout) -> None:
    at = next((n for n in below if any(cell.strip("-=_") for cell in head.rows[n])), None)
    if at is None or not _are_units(head.rows[at]):
        return
    cells: list[str] | None = head.rows[at]
    if layout.spaced:
        cells = header.spaced_units(
            head.texts[at], [head.texts[n] for n in full], len(layout.titles)
        )
    if cells is None:
        layout.notes.append(
            guess(
                "units-row-unused",
                f"the units on line {head.lines[at]} fit no columns, and are not used",
            )
        )
        return
    for column, cell in enumerate(cells[: len(layout.units)]):
        percent = column and cell.strip("[]() ") == "%"  # in the first cell, it begins a comment
        layout.units[column] = layout.units[column] or ("%" if percent else cell.strip("[]()#%- "))
    layout.start = head.lines[at] + 1


def _are_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip("-#")]
    kinds = (headings.is_unit, _ANGLE_UNIT)
    known = sum(cell[0] in "[(" or any(kind(cell) for kind in kinds) for cell in filled)
    return bool(filled) and 3 * known >= len(filled)
