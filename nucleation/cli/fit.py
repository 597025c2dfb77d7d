"""`nucleation fit`."""

from pathlib import Path
from typing import Any

import click

from nucleation.cli import options
from nucleation.files import claim, to_json, together, write_text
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
    from nucleation.inference.fitting import fit_model

    files = [out / name for name in FILES] if out else []
    claim(files, overwrite)
    result = fit_model(file, progress=True, **options.given(flags))
    if files:
        from nucleation.plots import fit_report
        from nucleation.scenario import scenario_text

        report, summary, scenario = files
        with together():
            write_text(summary, to_json(result.to_json()), overwrite)
            fit_report(result, report, overwrite=overwrite)
            if result.explains:
                write_text(scenario, scenario_text(result.keywords, SCENARIO_HEADING), overwrite)
            else:
                # An overwritten fit's scenario would pass for this one's.
                files.pop().unlink(missing_ok=True)
    options.present(as_json, result.to_json(), str(result), files)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the report and JSON.", err=True)
