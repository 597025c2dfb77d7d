"""Rows as text, for the terminal and for notebooks."""

import html
from collections.abc import Iterable

Rows = Iterable[Iterable[object]]


def aligned(rows: Rows) -> str:
    """Rows as text in columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def html_table(rows: Rows) -> str:
    """The first row is the heading. Cells stay text."""
    lines = (
        "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in row)
        for number, row in enumerate(rows)
        for tag in ["td" if number else "th"]
    )
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
