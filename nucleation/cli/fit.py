"""`nucleation fit`."""

from pathlib import Path
from typing import Any

import click

from nucleation.cli import options
from nucleation.cli.headings import OF_HITS, OUTPUT, Command, groups_of
from nucleation.inference.options import FitOptions

FILES = ("report.html", "fit.json", "scenario.toml")


@click.command(
    cls=Command,
    headings={
        "Common options": [*OUTPUT, "column", "xmin", "log", "merge", "strict"],
        "Parameters to estimate": ["delta", "trigger", "delay", "theta"],
        "A model of your own": ["model", "priors", "settings", "self_check"],
        "Assumptions about the sample": ["p", "rule", "grains", "habits"],
        "Computing": ["simulations", "seed", "workers", "cluster"],
        **groups_of(FitOptions, OF_HITS),
    },
    short_help="Test whether a model explains a table of hits.",
)
@click.argument("file", type=options.PATH)
@options.flags_for(FitOptions)
@click.option(
    "--model",
    help=(
        "The local law or scheduler to fit: a name, module:name or file.py:name.  [default: "
        "cooling]"
    ),
)
@click.option(
    "--workers",
    type=options.NUMBER,
    help="The number of processes that run simulations.  [default: all cores]",
)
@options.cluster_option
@options.output_options
def fit(file: Path, out: Path | None, overwrite: bool, as_json: bool, **flags: Any) -> None:
    """Does the cooling model explain the table of hits in FILE, and with which parameters?"""
    from nucleation.crystals.habits import habits_without_file
    from nucleation.inference.fitting import fit_model

    folder = options.claimed(out, "fit", FILES, overwrite, [file, *flags.values()])
    flags["habits"] = habits_without_file(flags["habits"])
    result = fit_model(file, progress=True, **options.given(flags))
    files = []
    if folder:
        from nucleation.plots.results import fit_files

        files = folder.save(fit_files(result, flags["habits"]))
    options.present(as_json, result.to_dict(), str(result), files)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the report and JSON.", err=True)
