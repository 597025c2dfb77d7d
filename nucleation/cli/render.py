"""`nucleation render`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.cli import options
from nucleation.cli.options import NUMBER
from nucleation.files import claim
from processes.errors import InputError, check_choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nucleation.run import Run

# Each picture, and the options that it takes.
PICTURES = {
    "pattern": ("colour", "window", "step", "pixels"),
    "lengths": (),
    "growth": ("colour", "window", "frames"),
    "genealogy": ("generations",),
}


@click.command()
@click.argument("saved", metavar="RUN", type=options.PATH)
@click.option("--what", default="pattern", help=f"{', '.join(PICTURES)}.  [default: pattern]")
@click.option("--colour", "--color", help="direction, generation or time.  [default: direction]")
@click.option("--window", type=NUMBER, nargs=4, metavar="LEFT RIGHT BOTTOM TOP", help="Zoom in.")
@click.option("--step", type=NUMBER, help="Show the state after this many steps.")
@click.option("--pixels", type=NUMBER, help="Along the window's longer side.  [default: 1024]")
@click.option("--frames", type=NUMBER, help="Of the growth, at most.  [default: 40]")
@click.option("--generations", type=NUMBER, help="Of the genealogy.  [default: 6]")
@click.option("--format", "ending", help="png, svg or pdf; gif for the growth.  [default: png]")
@options.output_options
def render(
    saved: Path,
    what: str,
    ending: str | None,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Draw a saved RUN. --out takes a folder, or a file name such as zoom.pdf."""
    what, settings = check_choice("--what", what, PICTURES), options.given(flags)
    for name in settings.keys() - set(PICTURES[what]):
        takers = ", ".join(picture for picture, names in PICTURES.items() if name in names)
        raise InputError(f"--{name} does not apply to --what {what}, only to: {takers}")
    file = _target(what, out or Path(), ending)
    claim([file], overwrite)

    from nucleation import plots
    from nucleation.plots.canvas import DPI
    from nucleation.storage import load

    if what == "growth":
        plots.growth(load(saved), file, overwrite=overwrite, **settings)
    else:
        if what == "pattern":
            settings["vector"] = file.suffix.lower() != ".png"
        figure = getattr(plots, what)(load(saved), **settings)
        dpi = DPI * max(1, settings.get("pixels", 0) / 820)  # so that every pixel shows
        plots.save(figure, file, overwrite=overwrite, dpi=dpi)
    options.present(as_json, {"what": what}, "", [file])


def _target(what: str, out: Path, ending: str | None) -> Path:
    endings = ["gif"] if what == "growth" else ["png", "svg", "pdf"]
    named = out.suffix[1:].isalpha() and not out.is_dir()
    if named and ending and ending.lower() != out.suffix[1:].lower():
        raise InputError(f"--format {ending} contradicts --out {out}: give one of them")
    ending = check_choice(
        f"the format of {what}", out.suffix[1:] if named else ending or endings[0], endings
    )
    return out if named else out / f"{what}.{ending}"


def overview(run: "Run") -> "Figure":
    """The pattern beside its length histogram."""
    from matplotlib.figure import Figure

    from nucleation import plots

    # Laid out by hand: an automatic layout would take longer than a small run does.
    figure = Figure(figsize=(10, 5))
    left, right = (figure.add_axes((x, 0.18, 0.38, 0.76)) for x in (0.08, 0.59))
    plots.pattern(run, ax=left, pixels=760)
    return plots.lengths(run, ax=right)
