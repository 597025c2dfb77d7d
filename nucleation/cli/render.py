"""`nucleation render`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.cli import options
from nucleation.cli.headings import OUTPUT, Command
from nucleation.cli.options import NUMBER
from nucleation.files import ResultFolder
from processes.base.errors import InputError, check_choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nucleation.cycles.result import Cycle
    from nucleation.mechanics.field import Field
    from nucleation.run import Run

WELLS = ("gamma", "M", "laminate")
DEPTH = ("depth", "tolerance")
FIELD = (*WELLS, *DEPTH, "step")
SECTION = ("normal", "offset", "point")
ON_A_PATH = ("time", "temperature", "leg", "unit")
# Each thing to draw: the options that make its field, if it has one, and its own options.
OF_A_RUN = {
    "pattern": ((), ("colour", "window", "step", "pixels", *SECTION, *ON_A_PATH)),
    "faces": ((), ("colour", "step", "pixels", *ON_A_PATH)),
    "lengths": ((), ()),
    "transformation": ((), ()),
    "stress": ((), ("component", "window", "step", "pixels", *SECTION)),
    "series": ((), ()),
    "growth": ((), ("colour", "window", "frames", *SECTION, "unit")),
    "cycle": ((), ("unit",)),
    "genealogy": ((), ("generations",)),
    "microstructure": (FIELD, ("window", "deformed", "palette", "pixels", "samples")),
    "mesh": (FIELD, ("cutoff",)),
    "grid": (FIELD, ("pixels",)),
    "plates": ((), ("step", "min_length")),
    "voxels": ((), ("step", "voxels")),
}
OF_A_BLOCK = {
    "block": ((*WELLS, *DEPTH, "delta"), ("palette", "pixels")),
    "rhombus": ((*WELLS, "delta"), ("palette",)),
    "packing": (("delta",), ("levels",)),
    "hull": ((*WELLS, *DEPTH, "delta"), ()),
}
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {**OF_A_RUN, **OF_A_BLOCK}
ENDINGS = {"growth": ("gif",), "mesh": ("vtu", "vtk", "npz"), "grid": ("vtu", "vtk", "npz")}
ENDINGS |= {"plates": ("vtu",), "voxels": ("vti",)}


@click.command(
    cls=Command,
    headings={
        "Common options": ["what", *OUTPUT, "ending", "colour", "window", "step", "pixels"],
        "A section through a solid sample": SECTION,
        "The internal stress": ["component"],
        "A moment of a cycle": ON_A_PATH,
        "Animations, trees and exports": ["frames", "generations", "min_length", "voxels"],
        "The twins inside plates (microstructure, mesh, grid, block, rhombus, packing, hull)": [
            *WELLS,
            *DEPTH,
            "deformed",
            "palette",
            "samples",
            "cutoff",
            "delta",
            "levels",
        ],
    },
)
@click.argument("saved", metavar="[RUN]", type=options.PATH, required=False)
@click.option(
    "--what",
    default="pattern",
    help=f"What to draw or export: {', '.join(KINDS)}.  [default: pattern]",
)
@click.option(
    "--colour",
    "--color",
    help=(
        "Colour the plates by this column of the event log, such as time or length.  [default: "
        "direction, or variant]"
    ),
)
@click.option(
    "--component",
    help=(
        "The part of the stress to draw: von-mises, pressure, xx, yy, zz, yz, xz or xy.  "
        "[default: von-mises]"
    ),
)
@click.option(
    "--window",
    type=NUMBER,
    nargs=4,
    metavar="LEFT RIGHT BOTTOM TOP",
    help="Draw only this part of the sample, in the sample's units.",
)
@click.option(
    "--normal",
    type=NUMBER,
    nargs=3,
    metavar="X Y Z",
    help="The normal vector of the section's plane.  [default: 0 0 1]",
)
@click.option(
    "--offset", type=NUMBER, help="The distance of the section from the origin, along its normal."
)
@click.option(
    "--point",
    type=NUMBER,
    nargs=3,
    metavar="X Y Z",
    help="A point on the section's plane.  [default: the sample's centre]",
)
@click.option(
    "--step",
    type=NUMBER,
    help="Draw the sample after this many steps: events in Model B, generations in Model A.",
)
@click.option(
    "--time", help="Draw a cycle at this time: seconds, or as in 5min.  [default: at its coldest]"
)
@click.option(
    "--temperature",
    help="Draw a cycle where it first passes this temperature: kelvin, or as in 25C.",
)
@click.option(
    "--leg",
    help="The leg on which --temperature is sought: cooling, heating, or its number from 0.",
)
@click.option(
    "--unit", help="The unit of temperature in a cycle's picture: K, C or F.  [default: K]"
)
@click.option("--pixels", type=NUMBER, help="The number of pixels along the picture's longer side.")
@click.option(
    "--frames",
    type=NUMBER,
    help="The largest number of frames in the animation of growth.  [default: 40]",
)
@click.option(
    "--generations",
    type=NUMBER,
    help="How many generations of the genealogy to draw.  [default: 6]",
)
@click.option(
    "--min-length",
    type=NUMBER,
    help="Export only plates of at least this length, in the sample's units.",
)
@click.option(
    "--voxels",
    type=NUMBER,
    help="The number of voxels along the sample's longest side.  [default: 64]",
)
@click.option(
    "--gamma",
    type=NUMBER,
    help="The shear strain of the two martensite variants (the wells).  [default: 0.5]",
)
@click.option(
    "--M",
    "M",
    type=NUMBER,
    nargs=4,
    metavar="M11 M12 M21 M22",
    help="The deformation gradient of the austenite, which is also the mean gradient of a plate.",
)
@click.option(
    "--laminate",
    type=NUMBER,
    nargs=2,
    metavar="LAM MU",
    help=(
        "Set the austenite's deformation gradient M to the mean of a laminate of twins. LAM is the "
        "fraction of one variant in a twin, and MU is the fraction of that twin beside its mirror "
        "image. Both are from 0 to 1, as in --laminate 0.8 0.3."
    ),
)
@click.option(
    "--depth",
    type=NUMBER,
    help=(
        "How many times the twins inside a plate are refined (levels of convex integration).  "
        "[default: 3]"
    ),
)
@click.option(
    "--tolerance",
    type=NUMBER,
    help="Refine the twins until each gradient is within this distance of a martensite variant.",
)
@click.option(
    "--deformed", is_flag=True, default=None, help="Draw the sample in its deformed shape."
)
@click.option(
    "--palette", help="The colours of the twins: paper or colour-blind.  [default: paper]"
)
@click.option(
    "--samples",
    type=NUMBER,
    help="Average this many points along each side of a pixel.  [default: 2]",
)
@click.option(
    "--cutoff",
    type=NUMBER,
    help=(
        "The length of the shortest twinned region (diamond) in an exported mesh.  [default: 0.01]"
    ),
)
@click.option(
    "--delta",
    type=NUMBER,
    help=(
        "The thickness over the length of a single plate that is drawn without a run.  [default: "
        "0.05]"
    ),
)
@click.option(
    "--levels",
    type=NUMBER,
    help="How many sizes of diamonds the picture of the packing shows.  [default: 4]",
)
@click.option(
    "--format",
    "ending",
    help="The file's format: png, svg or pdf; gif for growth; vtu, vtk or npz for mesh and grid.",
)
@options.output_options
def render(
    saved: Path | None,
    what: str,
    ending: str | None,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: str | float | tuple[float, ...] | None,
) -> None:
    """Draw or export a saved RUN or cycle, or draw a block. --out takes a folder or a file."""
    what, settings = check_choice("--what", what, KINDS), options.given(flags)
    of_field, own = KINDS[what]
    for name in settings.keys() - {*of_field, *own}:
        takers = ", ".join(kind for kind, (a, b) in KINDS.items() if name in a + b)
        flag = name.replace("_", "-")
        raise InputError(f"--{flag} does not apply to --what {what}, only to: {takers}")
    if what in OF_A_RUN and not saved:
        raise InputError(
            f"--what {what} needs a saved run: give the folder or file that a run wrote"
        )
    file = _target(what, out or Path(), ending)
    files = [file]
    if what == "voxels":
        from nucleation.geometry.export import table_beside

        files.append(table_beside(file))
    # A file that the user named is not removed when its run is replaced.
    inputs = [] if file == out else [saved]
    folder = ResultFolder(file.parent, file.name, overwrite=overwrite, inputs=inputs, adding=True)
    folder.claim([each.name for each in files])
    subject = _subject(what, saved, {n: settings.pop(n) for n in of_field if n in settings})
    folder.save({file.name: lambda path: _write(what, subject, path, overwrite, settings)})
    options.present(as_json, {"what": what}, "", files)


def _target(what: str, out: Path, ending: str | None) -> Path:
    endings = ENDINGS.get(what, ("png", "svg", "pdf"))
    named = out.suffix[1:].isalpha() and not out.is_dir()
    if named and ending and ending.lower() != out.suffix[1:].lower():
        raise InputError(f"--format {ending} contradicts --out {out}: give one of them")
    asked = out.suffix[1:] if named else ending or endings[0]
    ending = check_choice(f"the format of {what}", asked, endings)
    return out if named else out / f"{what}.{ending}"


def _subject(what: str, saved: Path | None, keywords: dict[str, Any]) -> "Run | Cycle | Field":
    """The run or cycle, its field, or a single block."""
    from nucleation import mechanics
    from nucleation.cycles.loading import load_either
    from nucleation.run import Run

    if "M" in keywords:
        if "laminate" in keywords:
            raise InputError("--M and --laminate both set M: give one of them")
        keywords["M"] = [keywords["M"][:2], keywords["M"][2:]]
    elif "laminate" in keywords:
        lam, mu = keywords.pop("laminate")
        keywords["M"] = mechanics.from_laminate(lam, mu, keywords.get("gamma", 0.5))
    if not saved:
        return mechanics.block(**keywords)
    run = load_either(saved)
    if not isinstance(run, Run):
        if "unit" in KINDS[what][1]:
            return run
        click.echo(f"--what {what} shows all the cycle's plates, as a run.", err=True)
        run = run.run
    if what in OF_A_BLOCK:
        return mechanics.block(**{"delta": run.parameters["delta"], **keywords})
    return run.deformation(**keywords) if KINDS[what][0] else run


def _write(what: str, subject: Any, file: Path, overwrite: bool, settings: dict[str, Any]) -> None:
    from nucleation import plots

    if what == "mesh":
        subject.save_mesh(file, settings.get("cutoff", 0.01), overwrite=overwrite)
    elif what == "grid":
        subject.save_grid(file, overwrite=overwrite, **settings)
    elif what in ("plates", "voxels"):
        getattr(subject, f"save_{what}")(file, overwrite=overwrite, **settings)
    elif what == "growth":
        plots.growth(subject, file, overwrite=overwrite, **settings)
    else:
        from nucleation.plots.drawing.canvas import DPI  # an export needs no matplotlib

        if what == "pattern":
            settings["vector"] = file.suffix.lower() != ".png"
        figure = getattr(plots, "internal_stress" if what == "stress" else what)(
            subject, **settings
        )
        shown = max(figure.axes[0].get_position().size * figure.get_size_inches())
        dpi = max(DPI, 1.1 * settings.get("pixels", 0) / shown)  # so that every pixel shows
        plots.save(figure, file, overwrite=overwrite, dpi=dpi)


def overview(run: "Run") -> "Figure":
    """The pattern beside its length histogram."""
    from matplotlib.figure import Figure

    from nucleation import plots

    # Laid out by hand: an automatic layout would take longer than a small run does.
    figure = Figure(figsize=(10, 5))
    left, right = (figure.add_axes((x, 0.2, 0.375, 0.75)) for x in (0.08, 0.59))
    plots.pattern(run, ax=left, pixels=760)
    return plots.lengths(run, ax=right)
