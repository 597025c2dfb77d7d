"""`nucleation cycle`."""

import re
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.cli import options
from nucleation.cycles.conditions import SAMPLE, Conditions
from nucleation.experiment import measures
from nucleation.experiment.measures import DEGREES, MEGAPASCALS, RATES, ZEROS, Measure
from nucleation.files import to_json, write_text
from processes.base.errors import InputError
from processes.base.keywords import keywords_of
from processes.base.terms import flag_of
from processes.base.text import aligned
from processes.parameters import Parameters

if TYPE_CHECKING:
    from nucleation.cycles.result import Cycle

FAMILIES = {"rate": RATES, "load": MEGAPASCALS, "selection": MEGAPASCALS}
FAMILIES |= dict.fromkeys(("scale", "hysteresis", "scatter"), DEGREES)
HELP = {
    "temperatures": "The path's turning points, as in 500,380,500 (kelvin) or 227C,107C,227C.  "
    "[default: one whole loop]",
    "ms": "Where an unloaded grain has one potent site: kelvin, or as in 181C.  "
    "[default: an example]",
}


def _flag(name: str) -> options.Decorator:
    if name in HELP:
        metavar = "NUMBER[UNIT]" + ",..." * (name == "temperatures")
        return click.option(flag_of(name), metavar=metavar, help=HELP[name])
    if name in FAMILIES:
        return options.flag_for(Conditions, name, type=str, metavar="NUMBER[UNIT]")
    return options.flag_for(Conditions, name)


@click.command(short_help="Cool and heat a sample under a load.")
@options.together(*map(_flag, keywords_of(Conditions)))
@click.option("--run", metavar="PATH", help="A saved run, whose plates replace the flags below.")
@options.flags_for(Parameters, [name for name in SAMPLE if name != "seed"])
@options.scenario_options
@click.option("--threads", type=options.NUMBER, help="[default: all cores]")
@click.option("--csv", is_flag=True, help="Also write the signed events as events.csv.")
@options.output_options
def cycle(
    scenario: Path | None,
    allow_code: bool,
    csv: bool,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Cool and heat a sample under a load, from flags or a TOML SCENARIO."""
    from nucleation.cycles import cycling
    from nucleation.run import load

    given = options.settings_from(scenario, flags, allow_code, code=["hysteresis"])
    settings, unit = in_kelvin(given)
    if csv and not out:
        raise InputError("--csv needs a folder: give --out")
    options.refuse_resumable(out, "choose another folder for the cycle")
    names = ["cycle.parquet", "curve.csv", "summary.json", "cycle.png", *["events.csv"] * csv]
    folder = options.claimed(out, "cycle", names, overwrite, [scenario, *settings.values()])
    if "run" in settings:
        settings["run"] = load(settings["run"])
    with redirect_stdout(sys.stderr):  # a plugin's prints must not spoil the JSON
        loop = cycling.cycle(**settings, progress=True)
    files = folder.save(dict.fromkeys(names, partial(_write, loop, unit))) if folder else []
    options.present(as_json, loop.summary(), _described(loop, unit), files)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the cycle and its figure.", err=True)


def in_kelvin(given: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The keywords in the units that `cycle` takes, and the user's own unit of temperature."""
    settings, units = dict(given), set()
    for name in given.keys() & FAMILIES.keys():
        if not (name == "hysteresis" and ":" in str(given[name])):
            settings[name] = measures.in_units(name, given[name], FAMILIES[name])
    if "ms" in given:
        settings["ms"], units = measures.kelvin("ms", given["ms"]), {_unit("ms", given["ms"])}
    if "temperatures" in given:
        points = _points(given["temperatures"])
        units = {_unit("temperatures", point) for point in points}
        if {"", "°C"} <= units:
            raise InputError(
                "temperatures mixes °C with bare numbers, which are kelvin: give each its unit, "
                "as in 227C,107.5C,227C"
            )
        settings["temperatures"] = [measures.kelvin("temperatures", point) for point in points]
    return settings, "°C" if "°C" in units else "K"


def _unit(name: str, value: float | str) -> str:
    given = measures.measured(name, value, example="25C or 298K")
    return given.unit if isinstance(given, Measure) else ""


def _points(path: str | float | list[float | str]) -> list[float | str]:
    """Commas separate them, or else spaces."""
    if not isinstance(path, str):
        return path if isinstance(path, list) else [path]
    words = re.split(r",|\s+(?=[-+−]?\.?\d)", path.strip(" []()"))
    return [word.strip() for word in words if word.strip()]


def _write(loop: "Cycle", unit: str, file: Path) -> None:
    from nucleation import plots
    from nucleation.storage.tables import write_csv

    if file.suffix == ".json":
        write_text(file, to_json(loop.summary()))
    elif file.suffix == ".png":
        plots.save(plots.cycle(loop, unit=unit), file)
    elif file.suffix == ".csv":
        write_csv(getattr(loop, file.stem), file, overwrite=False)
    else:
        loop.save(file)


def _described(loop: "Cycle", unit: str) -> str:
    summary = loop.summary()
    turns = [f"{round(point - ZEROS[unit], 9):g}" for point in summary["temperatures"]]
    path = ", ".join(turns[:8] + ["…"] * (len(turns) > 8))
    fraction = "{largest_fraction:.4f} at most, {final_fraction:.4f} at the end"
    rows = [
        ("path", f"{path} {unit} at {summary['rate']:g} K/min ({loop.duration:,.0f} s)"),
        ("load", f"{summary['load']:g} MPa"),
        ("ms", f"{round(summary['ms'] - ZEROS[unit], 9):g} {unit}"),
        ("seed", summary["seed"]),
        ("events", "{events:,}, of {plates:,} plates".format(**summary)),
        ("transformed fraction", fraction.format(**summary)),
        ("latent heat", f"{summary['latent_heat']:.4g} J/cm³"),
    ]
    if loop.has_strain:
        rows.append(("largest strain", f"{summary['largest_strain']:.3%}"))
    return f"{aligned(rows)}\nThe model of cycles is ours, not the paper's."
