"""`nucleation cycle`."""

import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.cli import options
from nucleation.cli.headings import OF_A_SAMPLE, OUTPUT, Command, groups_of
from nucleation.cycles.conditions import SAMPLE, Conditions, points_of
from nucleation.experiment.measures import unit_in
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.files import to_json, write_text
from processes.base.errors import InputError
from processes.base.text import aligned
from processes.parameters import Parameters

if TYPE_CHECKING:
    from nucleation.cycles.result import Cycle


@click.command(
    cls=Command,
    headings={
        "Common options": [*OUTPUT, "csv", "seed", "run"],
        **groups_of(Conditions, {"The path": ["path"], "The material": ["material"]}),
        **OF_A_SAMPLE,
    },
    short_help="Cool and heat a sample under a load.",
)
@options.flags_for(Conditions)
@click.option(
    "--run", metavar="PATH", help="Take the plates of this saved run, and simulate no new ones."
)
@options.flags_for(Parameters, [name for name in SAMPLE if name != "seed"])
@options.scenario_options
@click.option(
    "--threads",
    type=options.NUMBER,
    help="The number of threads that the compiled engine uses.  [default: all cores]",
)
@click.option(
    "--csv",
    is_flag=True,
    help="Also write events.csv, with a row for each plate that forms or vanishes.",
)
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

    settings = options.settings_from(scenario, flags, allow_code, code=["hysteresis"])
    unit = _unit_of(settings)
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
    options.present(as_json, loop.to_dict(), _described(loop, unit), files)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the cycle and its figure.", err=True)


def _unit_of(settings: dict[str, Any]) -> str:
    """The user's own unit of temperature."""
    name = "temperatures" if "temperatures" in settings else "ms"
    units = {unit_in(name, point) for point in points_of(settings.get(name, 1))}
    return max(units & TEMPERATURE.units.keys(), default="K")


def _write(loop: "Cycle", unit: str, file: Path) -> None:
    from nucleation import plots
    from nucleation.storage.tables import write_csv

    if file.suffix == ".json":
        write_text(file, to_json(loop.to_dict()))
    elif file.suffix == ".png":
        plots.save(plots.cycle(loop, unit=unit), file)
    elif file.suffix == ".csv":
        write_csv(getattr(loop, file.stem), file, overwrite=False)
    else:
        loop.save(file)


def _described(loop: "Cycle", unit: str) -> str:
    summary = loop.summary()
    turns = [
        f"{round(TEMPERATURE.expressed(point, unit), 9):g}" for point in summary["temperatures"]
    ]
    path = ", ".join(turns[:8] + ["…"] * (len(turns) > 8))
    fraction = "{largest_fraction:.4f} at most, {final_fraction:.4f} at the end"
    rows = [
        ("path", f"{path} {unit} at {summary['rate']:g} K/min ({loop.duration:,.0f} s)"),
        ("load", f"{summary['load']:g} MPa"),
        ("ms", f"{round(TEMPERATURE.expressed(summary['ms'], unit), 9):g} {unit}"),
        ("seed", summary["seed"]),
        ("events", "{events:,}, of {plates:,} plates".format(**summary)),
        ("transformed fraction", fraction.format(**summary)),
        ("latent heat", f"{summary['latent_heat']:.4g} J/cm³"),
    ]
    if loop.has_strain:
        rows.append(("largest strain", f"{summary['largest_strain']:.3%}"))
    return f"{aligned(rows)}\nThe model of cycles is ours, not the paper's."
