"""`nucleation analyze`."""

from pathlib import Path
from typing import Any

import click

from nucleation.analysis.options import Options
from nucleation.cli import options
from nucleation.files import json_writer
from processes.base.errors import check_choice


@click.command()
@click.argument("files", metavar="FILE...", type=options.PATH, nargs=-1, required=True)
@options.flags_for(Options)
@click.option("--format", "ending", default="png", help="The figures' format: png, svg or pdf.")
@click.option("--verbose", is_flag=True, help="Also print every note, each cycle and all fits.")
@options.output_options
def analyze(
    files: tuple[Path, ...],
    ending: str,
    verbose: bool,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit and test the sizes and times of hits, from instruments' files or saved runs."""
    from nucleation.analysis import analyzing

    ending = check_choice("--format", ending, ("png", "svg", "pdf"))
    inputs = [*files, *flags.values()]
    folder = options.claimed(out, "analysis", ["analysis.json", "report.html"], overwrite, inputs)
    analysis = analyzing.analyze(files, **options.given(flags))
    content, text, written = analysis.to_json(), analysis.report(verbose), []
    if folder:
        from nucleation.plots.hits.analysis_page import files_of

        written = folder.save({"analysis.json": json_writer(content), **files_of(analysis, ending)})
        if not (verbose or as_json):
            text += f"\n\nwrote {written[1]}, with {written[0].name} and {len(written) - 2} figures"
            written = []
    options.present(as_json, content, text, written)
    if not out and not as_json:
        click.echo("Add --verbose for more, or --out DIR for a report with figures.", err=True)
