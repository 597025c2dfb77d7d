"""`nucleation fit`."""

from pathlib import Path
from typing import Any

import click

from nucleation.cli import options
from nucleation.files import Writer, json_writer, text_writer
from nucleation.inference.options import FitOptions

FILES = ("report.html", "fit.json", "scenario.toml")
SCENARIO_HEADING = """The fitted cooling model. Its other settings and its seed are those of the
closest simulation, and are no estimates."""


@click.command(short_help="Test whether the cooling model explains a table of hits.")
@click.argument("file", type=options.PATH)
@options.flags_for(FitOptions)
@click.option("--workers", type=options.NUMBER, help="[default: all cores]")
@options.cluster_option
@options.output_options
def fit(file: Path, out: Path | None, overwrite: bool, as_json: bool, **flags: Any) -> None:
    """Does the cooling model explain a table of hits, and with which parameters?"""
    from nucleation.crystals.habits import habits_without_file
    from nucleation.inference.fitting import fit_model

    folder = options.claimed(out, "fit", FILES, overwrite, [file, *flags.values()])
    flags["habits"] = habits_without_file(flags["habits"])
    result = fit_model(file, progress=True, **options.given(flags))
    files = []
    if folder:
        from nucleation.plots import fit_report
        from nucleation.scenario import scenario_text

        report, summary, scenario = FILES
        writers: dict[str, Writer] = {
            report: lambda path: fit_report(result, path),
            summary: json_writer(result.to_json()),
        }
        if result.explains:
            text = scenario_text(result.keywords, SCENARIO_HEADING, flags["habits"])
            writers[scenario] = text_writer(text)
        files = folder.save(writers)
    options.present(as_json, result.to_json(), str(result), files)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the report and JSON.", err=True)
