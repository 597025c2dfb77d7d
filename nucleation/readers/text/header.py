"""Split a header line into column names and units, even where a name contains spaces."""

import re
from typing import NamedTuple

from nucleation.experiment import headings
from nucleation.experiment.quantities import TIME, key_of

_WORD = re.compile(r'"[^"]*"|[^\s\[(]*(?: ?(?:\[[^\]]*\]|\([^)]*\))\S*)+|\S+')  # with its unit
_DATE = re.compile(r"\d+[./-]\d+[./-]\d+").fullmatch
_PROSE = re.compile(r"(?i)\s(vs\.?|versus|against|over|and|at|for|of|under)\s|[:=]\s*[-+]?\d")
_LABEL = re.compile(r"(?i)^\s*(columns?|fields|variables)\s*[:=]")


class Span(NamedTuple):
    start: int
    end: int

    def overlap(self, other: "Span") -> int:
        """Below zero, the distance between the two."""
        return min(self.end, other.end) - max(self.start, other.start)

    def is_flush(self, other: "Span") -> bool:
        centred = abs(sum(self) - sum(other)) <= 1
        return self.start == other.start or self.end == other.end or centred


def words(line: str) -> list[str]:
    return [word[0].strip('" ') for word in _WORD.finditer(_uncommented(line))]


def is_prose(line: str) -> bool:
    """Whether the line is a title or a setting, such as 'Strain vs temperature' or 'Load: 5'."""
    return bool(_PROSE.search(line))


def split_otherwise(line: str, width: int, by_spaces: bool) -> list[str] | None:
    """`width` names, from a line that was typed with another separator than the rows below it."""
    line = _LABEL.sub("", _uncommented(line)).strip()
    if line.count('"') == 2 and line[0] == line[-1] == '"':  # a spreadsheet saved it as one cell
        line = line[1:-1]
    for mark in ";|,":
        cells = re.split(rf"[{mark}](?![^\[(]*[\])])", line.rstrip(mark))
        if len(cells) == width:
            return [cell.strip().strip('"') for cell in cells]
    if not by_spaces or is_prose(line) and "\t" not in line:
        return None
    tabbed = [cell.strip('" ') for cell in line.split("\t")]
    return tabbed if len(tabbed) == width else _match(line, [], width)


def spaced_names(line: str, data: list[str], row: list[str]) -> list[str]:
    """A name for each cell of `row`, if `line` can be matched to the `data`; else its words."""
    line, width = _uncommented(line), len(row)
    if width == 1 and not _names_several_roles(line):
        return [line.strip().strip('"')]
    if width - len(listed := re.split(r"\s+[-/]\s+", line.strip())) in (0, 1) and listed[2:]:
        return ["column 1", *listed][-width:]  # as Bähr's, whose rows begin with their number
    columns = _columns(data)
    found = _match(line, columns, width)
    at = next((n for n in range(width - 1) if _DATE(row[n]) and ":" in row[n + 1]), None)
    if at is None or found and headings.split_unit(found[at])[0] not in TIME.names:
        return found or words(line)
    if columns:  # one name stands over a date and its clock
        columns[at : at + 2] = [Span(columns[at].start, columns[at + 1].end)]
    found = _match(line, columns, width - 1) or words(line)
    return [*found[:at], "date", *found[at:]]


def spaced_units(line: str, data: list[str], width: int) -> list[str] | None:
    """A unit for each column. Where some have none, each must stand above its cells."""
    found = list(re.finditer(r"\[[^\]]*\]|\([^)]*\)|\S+", _uncommented(line).expandtabs()))
    if len(found) == width:
        return [unit[0] for unit in found]
    above = [[u[0] for u in found if Span(*u.span()).overlap(c) > 0] for c in _columns(data)]
    fits = sum(map(len, above)) == len(found) and all(len(units) <= 1 for units in above)
    if fits:
        return ["".join(units) for units in above]
    row_numbers = [line.split()[0] for line in data[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return ["", *(unit[0] for unit in found)] if row_numbers and len(found) == width - 1 else None


def _match(line: str, columns: list[Span], width: int) -> list[str] | None:
    placed = _by_position(line, columns, least_flush=1 if len(words(line)) == width else 0.5)
    between_gaps = re.split(r"\s{2,}|\t", line.strip())
    ways = (placed, words(line), between_gaps, _with_known_names_joined(words(line)))
    return next((found for found in ways if found and len(found) == width), None)


def _uncommented(line: str) -> str:
    return re.sub(r"^\s*[#%]+", lambda mark: " " * len(mark[0]), line)


def _names_several_roles(line: str) -> bool:
    titles = words(line)
    whole = headings.split_unit(line.strip())[0] in headings.SPACED
    return not whole and len(headings.roles_of(titles, [""] * len(titles))) > 1


def _columns(data: list[str]) -> list[Span]:
    """Where each column lies, if the lines are padded so that no two columns share a place."""
    data = [line.expandtabs().rstrip() for line in data]
    if not any(line.startswith(" ") or "  " in line for line in data):
        return []
    rows = [[cell.span() for cell in re.finditer(r'"[^"]*"|\S+', line)] for line in data]
    columns = [
        Span(min(start for start, _ in cells), max(end for _, end in cells))
        for cells in zip(*rows, strict=False)
    ]
    apart = all(left.end < right.start for left, right in zip(columns, columns[1:], strict=False))
    return columns if apart else []


def _by_position(line: str, columns: list[Span], least_flush: float) -> list[str] | None:
    """The words above each column. Enough of the names must line up with their cells."""
    line = line.expandtabs()
    spans = [Span(*word.span()) for word in _WORD.finditer(line)]
    below = [[at for at, c in enumerate(columns) if span.overlap(c) > 0] for span in spans]
    if not any(below) or any(len(found) > 1 for found in below):
        return None
    owners = [found[0] if found else None for found in below]
    if not _adopt_stray_words(spans, owners, columns):
        return None
    titles, flush = [], []
    for at, column in enumerate(columns):
        own = [span for span, owner in zip(spans, owners, strict=True) if owner == at]
        if not own and at:  # only a first column, of row numbers, may go without a name
            return None
        titles.append(line[own[0].start : own[-1].end].strip('" ') if own else "column 1")
        flush += [Span(own[0].start, own[-1].end).is_flush(column)] if own else []
    return titles if sum(flush) >= least_flush * len(flush) else None


def _adopt_stray_words(spans: list[Span], owners: list[int | None], columns: list[Span]) -> bool:
    """A word above no cell joins a name one space away: the next, if names are flush right."""
    placed = [(span, columns[at]) for span, at in zip(spans, owners, strict=True) if at is not None]
    rightness = sum((s.end == column.end) - (s.start == column.start) for s, column in placed)
    pairs = [(n, n + 1) for n in range(len(spans) - 1) if spans[n].overlap(spans[n + 1]) == -1]
    to_next, to_last = pairs[::-1], [(right, left) for left, right in pairs]
    for stray, neighbour in to_next + to_last if rightness > 0 else to_last + to_next:
        if owners[stray] is None:
            owners[stray] = owners[neighbour]
    return None not in owners


def _with_known_names_joined(titles: list[str]) -> list[str]:
    joined: list[str] = []
    for title in titles:
        pair = f"{joined[-1]} {title}" if joined else ""
        if headings.split_unit(pair)[0] in headings.SPACED and key_of(title):
            joined[-1] = pair
        else:
            joined.append(title)
    return joined
