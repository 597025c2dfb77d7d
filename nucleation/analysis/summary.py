"""`Analysis`, the result of `analyze`: the findings for all sources, with their report."""

import html
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nucleation.analysis import text
from nucleation.analysis.results import Findings, Pooled, SizeFit
from nucleation.experiment.notes import Note
from nucleation.result import Result
from nucleation.statistics.sizes.power_law import PowerLawFit
from processes.base.errors import InputError
from processes.base.table import Table
from processes.base.text import html_table

EXPONENT_COLUMNS: dict[str, type] = {"source": str, "quantity": str, "direction": str}
EXPONENT_COLUMNS |= {"exponent": float, "error": float, "xmin": float, "n_tail": int}
EXPONENT_COLUMNS |= {"caution": str, "warnings": str}
EXPONENT_COLUMNS |= {
    "drive": str,
    **dict.fromkeys(("start", "peak", "finish", "hysteresis"), float),
}


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """What `analyze` found. Printed, it is the command's report.

    Attributes:
        catalogs: The findings for each source.
        realisations: Mean exponents of runs that differ only in their seed.
    """

    catalogs: list[Findings]
    realisations: list[Pooled]

    @property
    def fits(self) -> dict[str, SizeFit]:
        """The size distribution and fit of each column, by name, for an analysis of one source."""
        if len(self.catalogs) > 1:
            raise InputError("several sources were analysed: take catalogs[0].fits, and so on")
        return self.catalogs[0].fits

    def _notes(self) -> list[Note]:
        return [note for findings in self.catalogs for note in findings.warnings]

    def _content(self) -> dict[str, Any]:
        return {
            "catalogs": [findings.to_json() for findings in self.catalogs],
            "realisations": [pooled.to_json() for pooled in self.realisations],
        }

    def _main_table(self) -> Table:
        rows = [row for findings in self.catalogs for row in _exponents(findings)]
        columns = zip(EXPONENT_COLUMNS.items(), zip(*rows, strict=True), strict=False)
        return Table({name: np.array(values, kind) for (name, kind), values in columns}, len(rows))

    to_json = Result.to_dict  # the released name

    def report(self, verbose: bool = False) -> str:
        """The findings as text.

        Args:
            verbose: Whether to add every note, each cycle, and the table of all fits.

        Returns:
            What `nucleation analyze` prints.
        """
        return text.described(self.catalogs, self.realisations, verbose)

    def __repr__(self) -> str:
        return self.report()

    def _repr_html_(self) -> str:
        words = [text.paragraph_on(findings, verbose=False) for findings in self.catalogs]
        words += text.pooled_lines(self.realisations)
        shown = "".join(f"<pre>{html.escape(part)}</pre>" for part in words)
        table = html_table(text.table_of(self.catalogs))
        return f'<div class="tex2jax_ignore mathjax_ignore">{shown}{table}</div>'


def _exponents(findings: Findings) -> Iterator[tuple]:
    """A row for each size: of all chosen hits, and then of each direction."""
    codes = " ".join(note.code for note in findings.warnings if {*note.doubts} - {"timing"})
    legs = findings.by_direction
    drive, hysteresis = (legs.quantity, legs.hysteresis) if legs else ("", None)
    for name, whole in findings.fits.items():
        start = findings.metadata.source, name
        fitted = _cells(whole.fit, whole.error, whole.verdict)
        yield *start, "all", *fitted, codes, drive, None, None, None, hysteresis
        for way, each in legs.directions.items() if legs else ():
            own = each.fits.get(name)
            fitted = _cells(
                own.fit if own else None, own.error if own else None, "too few hits to fit"
            )
            yield *start, way, *fitted, codes, drive, each.start, each.peak, each.finish, hysteresis


def _cells(fit: PowerLawFit | None, error: float | None, why_none: str) -> tuple:
    if not fit:
        return None, None, None, 0, why_none
    return fit.exponent, error, fit.xmin, fit.n_tail, fit.caution
