"""`nucleation calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.analysis.options import Options
from nucleation.cli import options
from nucleation.cli.headings import OUTPUT, Command
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.files import printable
from processes.base.keywords import keywords_of
from processes.base.text import aligned
from processes.parameters import Parameters

if TYPE_CHECKING:
    from nucleation.cycles.calibrated import Calibration

FILES = ("calibration.png", "calibration.json", "scenario.toml")
UNITS = {
    "temperature": "C, K or F.  [default: the header's, or judged by the values]",
    "strain": "percent, fraction or microstrain.  [default: the header's, or judged by the values]",
    "load": "MPa, GPa, kPa, Pa, ksi or psi.  [default: the header's, or MPa]",
}


@click.command(
    cls=Command,
    headings={
        "Common options": [*OUTPUT, "habits", "load", "temperature", "area"],
        "The sample": ["delta", "grains", "orientations", "angle_unit"],
        "Columns and units": [f"{each}_{part}" for each in UNITS for part in ("column", "unit")],
        "Layout of the files": [*keywords_of(Options, "layout"), "row_order"],
    },
    short_help="Fit a material to measured thermal loops and pulls.",
)
@click.argument("files", type=options.PATH, nargs=-1, required=True)
@options.flag_for(
    Parameters,
    "habits",
    help=(
        "The alloy, whose habit planes and shape strains the plates have: its name or file.  "
        "[default: NiTi]"
    ),
)
@options.flag_for(
    Parameters,
    "delta",
    help="A plate's thickness over its length. It is assumed, and not fitted.  [default: 0.1]",
)
@options.flag_for(
    Parameters,
    "grains",
    help="The number of grains over which the strain is averaged.  [default: 200]",
)
@options.flags_for(Parameters, ["orientations", "angle_unit"])
@click.option(
    "--load",
    multiple=True,
    metavar="NUMBER[UNIT]",
    help=(
        "The stress during a loop, if no column has it: MPa, or as in 20ksi. Give it once, or "
        "once for each file."
    ),
)
@click.option(
    "--temperature",
    multiple=True,
    metavar="NUMBER[UNIT]",
    help=(
        "The temperature during a pull, if no column has it: kelvin, or as in 25C. Give it once, "
        "or once for each file."
    ),
)
@click.option(
    "--area",
    metavar="NUMBER[UNIT]",
    help="The sample's cross-section in mm², if the files have a force in place of the stress.",
)
@options.together(
    *(
        click.option(
            f"--{each}-column",
            help=f"The column with the {each}: its heading, or its number from 1.",
        )
        for each in UNITS
    ),
    *(
        click.option(f"--{each}-unit", help=f"The unit of the {each} column: {text}")
        for each, text in UNITS.items()
    ),
)
@options.flags_for(Options, ["delimiter", "decimal", "header_line", "sheet", "encoding"])
@click.option(
    "--row-order",
    help=(
        "The order in time of the rows: oldest-first or newest-first.  [default: oldest-first, if "
        "the loop then runs the right way round]"
    ),
)
@options.output_options
def calibrate(
    files: tuple[Path, ...],
    load: tuple[str, ...],
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit a material to thermal loops (strain against temperature) and to pulls (stress against
    strain), in FILES or a folder."""
    from nucleation.crystals.habits import habits_without_file
    from nucleation.cycles import calibration

    folder = options.claimed(out, "calibration", FILES, overwrite, [*files, *flags.values()])
    flags["habits"] = habits_without_file(flags["habits"])
    material = calibration.calibrate(files, load=load or None, **options.given(flags))
    written = []
    if folder:
        from nucleation.plots.results import calibration_files

        written = folder.save(calibration_files(material, flags["habits"]))
    options.present(as_json, material.to_dict(), _described(material), written)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the figure and a scenario.", err=True)


def _described(material: "Calibration") -> str:
    rows = [("parameter", "estimate", "95% interval", "unit")]
    for name, value in material.estimates.items():
        unit = material.temperature_unit if name == "ms" else material.UNITS[name]
        zero, digits = (TEMPERATURE.units[unit].offset, ".1f") if name == "ms" else (0, ".3g")
        estimate, low, high = (f"{x - zero:{digits}}" for x in (value, *material.intervals[name]))
        interval = "not determined" if name in material.undetermined else f"{low} to {high}"
        rows.append((name, estimate, interval, unit))
    loops = [("loop", "load (MPa)", "rows", "error (% strain)")]
    loops += [
        (printable(loop.name), f"{loop.load:.4g}", f"{len(loop.strain):,}", f"{100 * error:.3f}")
        for loop, error in zip(material.loops, material.errors, strict=True)
    ]
    tables = [aligned(rows)]
    total = sum(len(loop.strain) for loop in material.loops)
    loops.append(("all", "", f"{total:,}", f"{100 * material.error:.3f}"))
    unit = material.temperature_unit
    pulls = [("pull", f"temperature ({unit})", "rows", "error (MPa)")]
    pulls += [
        (
            printable(pull.name),
            f"{TEMPERATURE.expressed(pull.temperature, unit):.1f}",
            f"{len(pull.load):,}",
            f"{error:.1f}",
        )
        for pull, error in zip(material.pulls, material.pull_errors, strict=True)
    ]
    tables += [aligned(loops)] * bool(material.loops) + [aligned(pulls)] * bool(material.pulls)
    limit = "The model of cycles is ours. These tests set its units, and do not test its geometry."
    return "\n\n".join([*tables, limit])
