"""`nucleation analyze`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.analysis.options import Options
from nucleation.cli import options
from nucleation.files import json_writer
from processes.base.errors import check_choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    inputs = [*files, *flags.values()]
    folder = options.claimed(out, "analysis", ["analysis.json"], overwrite, inputs)
    analysis = analyzing.analyze(files, **options.given(flags))
    content, written = analysis.to_json(), []
    if folder:
        from nucleation.plots import save
        from nucleation.plots.hits.gallery import figures

        def picture(draw: Callable[[], "Figure"], path: Path) -> None:
            save(draw(), path)

        pictures = {f"{name}.{ending}": partial(picture, draw) for name, draw in figures(analysis)}
        written = folder.save({"analysis.json": json_writer(content), **pictures})
    options.present(as_json, content, str(analysis), written)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the figures and JSON.", err=True)
