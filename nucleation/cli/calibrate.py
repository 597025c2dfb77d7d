"""`nucleation calibrate`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.analysis.options import Options
from nucleation.cli import options
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.files import json_writer, printable, text_writer
from processes.base.text import aligned
from processes.parameters import Parameters

if TYPE_CHECKING:
    from nucleation.cycles.calibrated import Calibration

FILES = ("calibration.png", "calibration.json", "scenario.toml")
SCENARIO_HEADING = """A calibrated material, for `nucleation cycle`, in kelvin and MPa.
The path spans the measured loops, at their largest load. A cycle's strain has no baseline."""
UNITS = {
    "temperature": "C, K or F.  [default: the header's, or told by the range]",
    "strain": "percent, fraction or microstrain.  [default: the same]",
    "load": "Of the column: MPa, GPa, kPa, Pa, ksi or psi.  [default: the header's, or MPa]",
}


@click.command(short_help="Fit a material to measured loops of strain and temperature.")
@click.argument("files", type=options.PATH, nargs=-1, required=True)
@options.flag_for(Parameters, "habits", help="An alloy's name or file.  [default: NiTi]")
@options.flag_for(
    Parameters, "delta", help="The plates' thickness, which is not fitted.  [default: 0.1]"
)
@options.flag_for(Parameters, "grains", help="How many are averaged.  [default: 200]")
@options.flags_for(Parameters, ["orientations", "angle_unit"])
@click.option(
    "--load",
    multiple=True,
    metavar="NUMBER[UNIT]",
    help="In MPa, in place of a column. Give it once, or once for each file.",
)
@options.together(
    *(click.option(f"--{each}-column", help="Its name, or its number from 1.") for each in UNITS),
    *(click.option(f"--{each}-unit", help=text) for each, text in UNITS.items()),
)
@options.flags_for(Options, ["delimiter", "decimal", "header_line", "sheet", "encoding"])
@options.output_options
def calibrate(
    files: tuple[Path, ...],
    load: tuple[str, ...],
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit a material to loops of strain against temperature, in FILES or a folder."""
    from nucleation.crystals.habits import habits_without_file
    from nucleation.cycles import calibration
    from nucleation.cycles.reading import account_of

    folder = options.claimed(out, "calibration", FILES, overwrite, [*files, *flags.values()])
    flags["habits"] = habits_without_file(flags["habits"])
    material = calibration.calibrate(files, load=load or None, **options.given(flags))
    content = material.summary() | {"reading": account_of(material.loops)}
    written = []
    if folder:
        from nucleation import plots
        from nucleation.scenario import scenario_text

        picture, summary, scenario = FILES
        figure = plots.calibration(material, unit=_unit(material))
        heading = "\n".join([SCENARIO_HEADING, *material.notes])
        written = folder.save(
            {
                picture: lambda path: plots.save(figure, path),
                summary: json_writer(content),
                scenario: text_writer(scenario_text(_scenario(material), heading, flags["habits"])),
            }
        )
    options.present(as_json, content, _described(material), written)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the figure and a scenario.", err=True)


def _unit(material: "Calibration") -> str:
    """That of the user's files."""
    return "°C" if all(loop.celsius for loop in material.loops) else "K"


def _scenario(material: "Calibration") -> dict[str, Any]:
    hot = math.ceil(max(loop.temperature.max() for loop in material.loops))
    cold = max(math.floor(min(loop.temperature.min() for loop in material.loops)), 1)
    load = round(max(material.loops, key=lambda loop: abs(loop.load)).load, 3)
    return {"temperatures": [hot, cold, hot], "load": load, **material.keywords}


def _described(material: "Calibration") -> str:
    rows = [("parameter", "estimate", "95% interval", "unit")]
    for name, value in material.estimates.items():
        unit = _unit(material) if name == "ms" else material.UNITS[name]
        zero, digits = (TEMPERATURE.units[unit].offset, ".1f") if name == "ms" else (0, ".3g")
        estimate, low, high = (f"{x - zero:{digits}}" for x in (value, *material.intervals[name]))
        interval = "not determined" if name in material.undetermined else f"{low} to {high}"
        rows.append((name, estimate, interval, unit))
    loops = [("loop", "load (MPa)", "rows", "error (% strain)")]
    loops += [
        (printable(loop.name), f"{loop.load:.4g}", f"{len(loop.strain):,}", f"{100 * error:.3f}")
        for loop, error in zip(material.loops, material.errors, strict=True)
    ]
    total = sum(len(loop.strain) for loop in material.loops)
    loops.append(("all", "", f"{total:,}", f"{100 * material.error:.3f}"))
    limit = "The model of cycles is ours. Loops set its units, and do not test its geometry."
    return "\n\n".join([aligned(rows), aligned(loops), limit])
