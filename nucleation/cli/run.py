"""`nucleation run`."""

import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.cli import options
from nucleation.cli.headings import OF_A_SAMPLE, OUTPUT, Command
from nucleation.files import ResultFolder, claim, to_json, write_text
from processes.base.errors import InputError
from processes.base.text import aligned, cell
from processes.geometries.choice import kind_of
from processes.parameters import AXES, Parameters

if TYPE_CHECKING:
    from nucleation.run import Run


@click.command(
    cls=Command,
    headings={
        "Common options": [*OUTPUT, "seed"],
        **OF_A_SAMPLE,
        "More files": ["csv", "graphml", "microstructure"],
    },
)
@options.flags_for(Parameters, (*AXES, "window", "section"))
@options.scenario_options
@click.option(
    "--threads",
    type=options.NUMBER,
    help="The number of threads that the compiled engine uses.  [default: all cores]",
)
@click.option(
    "--stream",
    is_flag=True,
    default=None,
    help="Keep only histograms and totals, and no event log, so that a huge run fits in memory.",
)
@click.option(
    "--parts",
    is_flag=True,
    help=(
        "Write the event log to the folder of --out in parts. The run then needs little memory, "
        "and can be resumed."
    ),
)
@options.cluster_option
@click.option("--csv", is_flag=True, help="Also write the event log as events.csv.")
@click.option(
    "--graphml",
    is_flag=True,
    help="Also write the tree of rectangles (the genealogy) as genealogy.graphml.",
)
@click.option(
    "--microstructure", is_flag=True, help="Also draw the plates with the twins inside them."
)
@options.output_options
def run(
    scenario: Path | None,
    allow_code: bool,
    parts: bool,
    cluster: str | None,
    csv: bool,
    graphml: bool,
    microstructure: bool,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Simulate one run, from flags or a TOML SCENARIO. Flags override the file."""
    from nucleation.simulation import simulate

    settings = options.settings_from(scenario, flags, allow_code)
    extras = {"events.csv": csv, "genealogy.graphml": graphml, "microstructure.png": microstructure}
    if any(extras.values()) and (not out or settings.get("stream")):
        raise InputError(
            "these extra files need the rows and a folder: give --out, and no --stream"
        )
    geometry = kind_of(settings)({})  # of its kind alone, as the settings are not checked yet
    if microstructure:
        geometry.require("twins", "--microstructure")
    apart = not geometry.allows("horizontal")  # a key of many variants needs the histogram's room
    extras["lengths.png"] = apart and not settings.get("stream")
    cooled = str(settings.get("model")).strip().lower() == "cooling"
    whole = not (settings.get("stream") or settings.get("window") or parts or cluster)
    extras["transformation.png"] = cooled and whole
    picture = "lengths.png" if settings.get("stream") else "pattern.png"
    names = [
        "events.parquet",
        "summary.json",
        picture,
        *(n for n, wanted in extras.items() if wanted),
    ]
    if parts and not out:
        raise InputError("--parts needs a folder: give --out")
    folder: ResultFolder | None
    if out and (parts or cluster):
        # Resuming gives the same run, so its summary and pictures are drawn again unasked.
        claim([out / name for name in names[3:] if name != "lengths.png"], overwrite)
        settings["parts"], names = out, names[1:]
        folder = ResultFolder(out, "run", overwrite=True, inputs=[out / "run.json"], adding=True)
        folder.claim(names)
    else:
        options.refuse_resumable(out, "add --parts to resume such a run, or choose another folder")
        folder = options.claimed(out, "run", names, overwrite, [scenario, *settings.values()])
    with redirect_stdout(sys.stderr):  # a plugin's prints must not spoil the JSON
        result = simulate(**settings, cluster=cluster, progress=True)
    files = folder.save(dict.fromkeys(names, partial(_write, result, apart))) if folder else []
    options.present(as_json, result.to_dict(), _described(result.summary()), files)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the log and a picture.", err=True)


def _write(result: "Run", apart: bool, file: Path) -> None:
    if file.suffix == ".json":
        write_text(file, to_json(result.to_dict()))
    elif file.suffix == ".png":
        from nucleation import plots
        from nucleation.cli.render import overview

        draw = overview if file.stem == "pattern" and not apart else getattr(plots, file.stem)
        plots.save(draw(result), file)
    else:
        writers = {".parquet": result.save, ".csv": result.to_csv, ".graphml": result.to_graphml}
        writers[file.suffix](file)


def _described(summary: dict[str, Any]) -> str:
    from nucleation.statistics.sizes.lengths import is_short

    if summary["fit_window"]:
        low, high = summary["fit_window"]
        exponent = (
            f"{summary['length_exponent']:.3f}  (slope of N(length > x) "
            f"on [{low:.3g}, {high:.3g}]; the density's is larger by 1)"
        )
    elif "window" in summary:
        exponent = "not fitted: a window favours long plates"
    elif "grains" in summary:
        exponent = (
            "not fitted: that takes half a decade of lengths under a tenth of a grain's side, "
            f"and this run is complete down to {summary['complete_length']:.3g}"
        )
    else:
        exponent = (
            f"not fitted: too few plates above length {summary['complete_length']:.3g}, "
            "down to which this run is complete"
        )
    setting, crystal = "{model}, rule {rule}, delta {delta:g}, p {p:g} ({engine} engine)", []
    if "habits" in summary:
        setting, grains = "{model}, delta {delta:g} ({engine} engine)", summary["grains"]
        stress = f", stress {cell(summary['stress'])}" if "stress" in summary else ""
        crystal = [("habits", f"{summary['habits']}, {grains:,} grain{'s' * (grains > 1)}{stress}")]
    settings = ", ".join(
        f"{name} {cell(each)}" for name, each in summary.get("settings", {}).items()
    )
    edges = " ".join(f"{edge:.15g}" for edge in summary.get("window", ()))
    table = aligned(
        [
            ("model", setting.format(**summary)),
            *crystal,
            *([("settings", settings)] if settings else []),
            *([("window", f"{edges}  (all below is of the window alone)")] if edges else []),
            ("seed", summary["seed"]),
            ("events", f"{summary['events']:,}  (stop: {summary['stop']})"),
            ("covered fraction", f"{summary['covered_fraction']:.4f}"),
            ("length exponent", exponent),
        ]
    )
    if summary["fit_window"] and is_short(*summary["fit_window"]):
        table += (
            "\nThe length exponent is rough: over less than a decade it differs much between "
            "seeds.\nMake shorter plates (--min-length), or use `nucleation analyze`, which gives "
            "an error."
        )
    cooled = summary["model"] == "cooling"
    return "\n".join(
        [table, *[options.COOLING_IS_OURS] * cooled, *[options.CELLS_ARE_OURS] * len(crystal)]
    )
