"""`nucleation reproduce`."""

from dataclasses import asdict
from pathlib import Path

import click

from nucleation.cli import options
from processes.base.text import aligned


@click.command(short_help="Measure the paper's figures again.")
@click.option(
    "--quick", is_flag=True, help="Use an eighth of the samples, which is quicker and less precise."
)
@click.option(
    "--seed",
    type=options.NUMBER,
    default=1,
    help="Random seed for all the simulations.  [default: 1]",
)
@options.output_options
def reproduce(quick: bool, seed: int, out: Path | None, overwrite: bool, as_json: bool) -> None:
    """Measure the paper's figures again, and write an HTML report (by default to ./report)."""
    from nucleation.paper.report import page
    from nucleation.paper.report.table import HEADINGS

    rows, files = page.reproduce(out or Path("report"), quick, seed, overwrite)
    text = aligned([HEADINGS, *(row.cells() for row in rows)])
    options.present(
        as_json, {"rows": list(map(asdict, rows))}, text, files if as_json else files[:2]
    )
