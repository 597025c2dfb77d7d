"""A command whose help lists its flags under headings, the common ones first."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from processes.base.keywords import keywords_of

OUTPUT = ("out", "overwrite", "as_json")
# The headings of the groups in which the options for hits are declared.
OF_HITS = {
    "Columns and units of the hits": ["columns"],
    "Layout of the file": ["layout"],
    "Temperature, load and strain": ["drive"],
    "A separate log": ["log"],
    "Choosing hits": ["channels", "window"],
    "Checks of the recording": ["checks"],
    "From a simulation's plates to hits": ["sensor", "signal"],
}
OF_A_SAMPLE = {
    "The model": ["model", "settings", "delta", "p", "rule"],
    "When to stop (the first stop that is met ends the run)": (
        ["min_length", "max_events", "generations", "max_time", "coverage"]
    ),
    "The sample": ["width", "height", "depth", "domain", "window", "section"],
    "Alloys and grains": ["habits", "grains", "orientations", "angle_unit", "stress"],
    "Computing": ["engine", "threads", "workers", "cluster", "stream", "parts", "allow_code"],
}


def groups_of(declaration: type, headings: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """From headings over groups of keywords to headings over the keywords."""
    return {title: [*keywords_of(declaration, *groups)] for title, groups in headings.items()}


class Command(click.Command):
    """A flag stands under the first heading that names it."""

    def __init__(self, *args: Any, headings: Mapping[str, Sequence[str]], **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.headings = headings

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        records = {each.name: each.get_help_record(ctx) for each in flags}
        for title, names in {**self.headings, "Other options": [*records]}.items():
            if rows := [row for name in names if (row := records.pop(name, None))]:
                with formatter.section(title):
                    formatter.write_dl(rows)
