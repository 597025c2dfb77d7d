"""`nucleation analyze`."""

from pathlib import Path
from typing import Any

import click

from nucleation.analysis.options import Options
from nucleation.cli import options
from nucleation.files import claim, to_json, together, write_text
from processes.base.errors import check_choice


@click.command()
@click.argument("files", metavar="FILE...", type=options.PATH, nargs=-1, required=True)
@options.flags_for(Options)
@click.option("--format", "ending", default="png", help="Of the figures: png, svg or pdf.")
@options.output_options
def analyze(
    files: tuple[Path, ...],
    ending: str,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit and compare saved runs and instruments' hit tables."""
    from nucleation.analysis import analyzing

    ending = check_choice("--format", ending, ("png", "svg", "pdf"))
    claim([out / "analysis.json"] if out else [], overwrite)
    analysis = analyzing.analyze(files, **options.given(flags))
    content, written = analysis.to_json(), []
    if out:
        from nucleation.plots import save
        from nucleation.plots.hits.gallery import figures

        pictures = {out / f"{name}.{ending}": draw for name, draw in figures(analysis)}
        claim(pictures, overwrite)
        with together():
            write_text(out / "analysis.json", to_json(content), overwrite)
            for path, draw in pictures.items():
                save(draw(), path, overwrite=overwrite)
        written = [out / "analysis.json", *pictures]
    options.present(as_json, content, str(analysis), written)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the figures and JSON.", err=True)
