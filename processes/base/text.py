"""Format tables as text for the terminal, and as HTML for notebooks."""

import html
from collections.abc import Iterable

Rows = Iterable[Iterable[object]]
WIDEST_CELL = 40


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


def cell(value: object) -> str:
    """A value on one short line."""
    import numpy as np  # late, as the command line imports this module for --help

    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray):
        return f"[{', '.join(map(cell, value[:3]))}{', …' * (len(value) > 3)}]"
    text = str(value)
    text = text if len(text) <= WIDEST_CELL else text[: WIDEST_CELL - 1] + "…"
    return _one_line(text)


def _one_line(text: str) -> str:
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


class Displayed:
    """Shown as a title above a small table: as text, or as HTML in a notebook."""

    def _title(self) -> str:
        raise NotImplementedError

    def _details(self) -> Rows:
        """The first row is the heading."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{_one_line(self._title())}\n{aligned(self._details())}"

    def _repr_html_(self) -> str:
        title = html.escape(_one_line(self._title()))
        # These classes keep Jupyter from reading the text between two dollars as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p>{title}</p>{html_table(self._details())}</div>"
        )
