"""`nucleation cycle`."""

import sys
import textwrap
from collections.abc import Iterable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.catalogs.options import ReadOptions
from nucleation.cli import options
from nucleation.cli.headings import OF_A_SAMPLE, OUTPUT, Command, groups_of
from nucleation.cycles.conditions import SAMPLE, Conditions, points_of
from nucleation.experiment.measures import unit_in
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.files import Writer, to_json, write_text
from processes.base.errors import InputError
from processes.base.keywords import keywords_of
from processes.base.text import aligned
from processes.parameters import Parameters

if TYPE_CHECKING:
    from nucleation.cycles.result import Cycle
    from nucleation.experiment.catalog import Catalog
CONTROLS = {"load", "loads", "strains"}


@click.command(
    cls=Command,
    headings={
        "Common options": [*OUTPUT, "csv", "seed", "run"],
        "Beside a recording": ["like", "log", "log_offset"],
        **groups_of(Conditions, {"The path": ["path"], "The material": ["material"]}),
        **OF_A_SAMPLE,
    },
    short_help="Cool, heat or pull a sample.",
)
@options.flags_for(Conditions)
@click.option(
    "--run", metavar="PATH", help="Take the plates of this saved run, and simulate no new ones."
)
@click.option(
    "--like",
    type=options.PATH,
    metavar="FILE",
    help=(
        "Replay the temperature or load of this recording of hits, hear the cycle through its "
        "instrument, and draw the two side by side. Its drive replaces a scenario's path."
    ),
)
@options.flags_for(ReadOptions, ["log", "log_offset"])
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
    like: Path | None,
    log: str | None,
    log_offset: str | None,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Cool, heat or pull a sample (a Preisach model), from flags or a TOML SCENARIO."""
    from nucleation.cycles import cycling
    from nucleation.run import load

    settings = options.settings_from(scenario, flags, allow_code, code=["hysteresis"])
    if given := options.given(flags).keys() & CONTROLS:  # a flag's replaces the scenario's
        settings = {n: value for n, value in settings.items() if n not in CONTROLS - given}
    unit = _unit_of(settings)
    if csv and not out:
        raise InputError("--csv needs a folder: give --out")
    options.refuse_resumable(out, "choose another folder for the cycle")
    names = ["cycle.parquet", "curve.csv", "summary.json", "cycle.png", *["events.csv"] * csv]
    names += ["comparison.png"] * bool(like)
    folder = options.claimed(
        out, "cycle", names, overwrite, [scenario, like, log, *settings.values()]
    )
    if "run" in settings:
        settings["run"] = load(settings["run"])
    with redirect_stdout(sys.stderr):  # a plugin's prints must not spoil the JSON
        if like:
            from nucleation.analysis.sources import read_catalog
            from nucleation.inference.replay import replayed

            hits = read_catalog(like, log=log, log_offset=log_offset)
            loop, heard = replayed(hits, _without_path(settings, flags, hits))
        elif log or log_offset:
            raise InputError("--log and --log-offset are for the recording that --like names")
        else:
            loop = cycling.cycle(**settings, progress=True)
    content, text = loop.to_dict(), _described(loop, unit)
    writers: dict[str, Writer] = dict.fromkeys(names, partial(_write, loop, unit))
    if like:
        from nucleation import plots

        writers["comparison.png"] = lambda path: plots.save(plots.comparison(loop, hits), path)
        notes = [*hits.account.notes, *heard.account.notes]
        content["like"] = [note.to_dict() for note in notes]
        text = "\n".join([text, *(textwrap.fill(f"note: {note}", 100) for note in notes)])
    options.present(as_json, content, text, folder.save(writers) if folder else [])
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the cycle and its figure.", err=True)


def _without_path(
    settings: dict[str, Any], flags: dict[str, Any], hits: "Catalog"
) -> dict[str, Any]:
    """A scenario's path gives way to the recording's, but for a constant load that it lacks."""
    drive = hits.drive
    kept = (
        {"load"}
        if drive and drive.quantity == "temperature" and "load" not in drive.values
        else set()
    )
    dropped = keywords_of(Conditions, "path").keys() - kept - options.given(flags).keys()
    return {name: value for name, value in settings.items() if name not in dropped}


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
    curve, conditions = loop.curve, loop.conditions

    def listed(points: Iterable[float]) -> str:
        words = [f"{round(point, 9):g}" for point in points]
        return ", ".join(words[:8] + ["…"] * (len(words) > 8))

    degrees = [TEMPERATURE.expressed(point, unit) for point in conditions.temperatures]
    path = f"{listed(degrees)} {unit}" + f" at {conditions.rate:g} K/min" * (len(degrees) > 1)
    path += f"; loads {listed(conditions.loads or ())} MPa" * bool(conditions.loads)
    path += f"; strains {listed(conditions.strains or ())}" * bool(conditions.strains)
    if conditions.times:
        path = f"a given drive of {loop.drive.quantity}, in {len(loop.drive.legs):,} legs"
    loads = dict.fromkeys(f"{load:.5g}" for load in (curve["load"].min(), curve["load"].max()))
    fraction = "{largest_fraction:.4f} at most, {final_fraction:.4f} at the end"
    rows = [
        ("path", f"{path} ({loop.duration:,.0f} s)"),
        ("load", f"{' to '.join(loads)} MPa"),
        ("ms", f"{round(TEMPERATURE.expressed(summary['ms'], unit), 9):g} {unit}"),
        ("seed", summary["seed"]),
        ("events", "{events:,}, of {plates:,} plates".format(**summary)),
        ("transformed fraction", fraction.format(**summary)),
        ("latent heat", f"{summary['latent_heat']:.4g} J/cm³ of martensite"),
    ]
    if loop.has_strain:
        rows.append(("largest strain", f"{summary['largest_strain']:.3%}, of the transformation"))
    return f"{aligned(rows)}\nThe model of cycles is ours, not the paper's."
