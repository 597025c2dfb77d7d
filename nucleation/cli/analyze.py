"""`nucleation analyze`."""

from pathlib import Path
from typing import Any

import click

from nucleation.analysis.options import Options
from nucleation.cli import options
from nucleation.cli.headings import OF_HITS, OUTPUT, Command, groups_of
from processes.base.errors import check_choice


@click.command(
    cls=Command,
    headings={
        "Common options": [*OUTPUT, "verbose", "column", "xmin", "log", "merge", "strict"],
        "Fitting the sizes": ["xmax", "discrete", "bin_db", "ceiling", "law", "bootstrap", "seed"],
        "Figures": ["beside", "ending"],
        **groups_of(Options, OF_HITS),
        "The delta behind an exponent": ["infer_delta", "p", "rule"],
    },
)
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
    content, text, written = analysis.to_dict(), analysis.report(verbose), []
    if folder:
        from nucleation.plots.results import analysis_files

        written = folder.save(analysis_files(analysis, ending))
        if not (verbose or as_json):
            text += f"\n\nwrote {written[1]}, with {written[0].name} and {len(written) - 2} figures"
            written = []
    options.present(as_json, content, text, written)
    if not out and not as_json:
        click.echo("Add --verbose for more, or --out DIR for a report with figures.", err=True)
