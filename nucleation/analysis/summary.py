"""What `analyze` returns."""

import html
import json
from dataclasses import dataclass
from typing import Any

from nucleation.analysis import text
from nucleation.analysis.results import Findings, Pooled, Quantity
from nucleation.experiment.notes import Note
from nucleation.files import to_json
from processes.base.errors import InputError
from processes.base.text import html_table


@dataclass(frozen=True, repr=False)
class Analysis:
    """What `analyze` found. Printed, it is the command's report.

    Attributes:
        catalogs: The findings for each source.
        realisations: Mean exponents of runs that differ only in their seed.
    """

    catalogs: list[Findings]
    realisations: list[Pooled]

    @property
    def fits(self) -> dict[str, Quantity]:
        """By quantity, for an analysis of one source."""
        if len(self.catalogs) > 1:
            raise InputError("several sources were analysed: take catalogs[0].fits, and so on")
        return self.catalogs[0].fits

    @property
    def warnings(self) -> list[Note]:
        """The warnings about all the sources. Each has a `code` and a `text`."""
        return [note for findings in self.catalogs for note in findings.warnings]

    def to_json(self) -> dict[str, Any]:
        """The findings as plain dicts and lists.

        Returns:
            What `nucleation analyze --json` prints.
        """
        content = {
            "catalogs": [findings.to_json() for findings in self.catalogs],
            "realisations": [pooled.to_json() for pooled in self.realisations],
            "warnings": [note.to_dict() for note in self.warnings],
        }
        return json.loads(to_json(content))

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
