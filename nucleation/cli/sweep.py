"""`nucleation sweep`."""

import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nucleation.cli import options
from nucleation.cli.headings import OF_A_SAMPLE, OUTPUT, Command
from nucleation.cli.options import NUMBER
from nucleation.files import ResultFolder
from processes.base.settings import Setting
from processes.base.text import aligned, cell
from processes.parameters import AXES, Parameters

if TYPE_CHECKING:
    from nucleation.studies.study import Study

FILES = ("table.parquet", "table.csv", "summary.csv", "histograms.csv", "study.png")
MOST_SHOWN = 60


@click.command(
    cls=Command,
    headings={
        "Common options": [*OUTPUT, "replicates", "seed", "measure", "keep_events"],
        **OF_A_SAMPLE,
    },
    short_help="Run a grid of parameters, with replicates.",
)
@options.flags_for(Parameters, AXES, axis=True)
@options.scenario_options
@click.option(
    "--replicates",
    type=NUMBER,
    help=(
        "The number of runs, each with its own seed, for each combination of values.  [default: 10]"
    ),
)
@click.option(
    "--workers",
    type=NUMBER,
    help="The number of processes that run simulations.  [default: all cores]",
)
@options.cluster_option
@click.option(
    "--keep-events", is_flag=True, default=None, help="Also save the event log of every run."
)
@click.option(
    "--measure",
    metavar="FILE.py:FUNCTION",
    help=(
        "Your function that measures each run. It returns a dict of numbers, or of rows of "
        "numbers, which become columns of the table."
    ),
)
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="The folder for the results. If it holds an unfinished sweep, that is resumed.",
)
@options.json_option
def sweep(
    scenario: Path | None,
    allow_code: bool,
    cluster: str | None,
    out: Path | None,
    as_json: bool,
    **flags: Setting | dict[str, Setting],
) -> int:
    """Run a grid of parameters times replicates, from flags or a TOML SCENARIO.

    A LIST is one value, or several with commas between. Exits with status 1 if any run failed.
    """
    from nucleation.studies.sweeping import sweep as run_sweep

    settings = options.settings_from(scenario, flags, allow_code, code=["measure"])
    with redirect_stdout(sys.stderr):  # a plugin's prints must not spoil the JSON
        study = run_sweep(**settings, out=out, cluster=cluster, progress=True)
    if out:
        from nucleation import plots

        folder = ResultFolder(out, "study plot", overwrite=True, inputs=[out])
        folder.save({FILES[-1]: lambda path: plots.save(plots.study(study), path)})
    points = [study.summary.row(row) for row in range(len(study.summary))]
    content = study.to_dict()
    options.present(
        as_json, content, _described(study, points), [out / name for name in FILES] if out else []
    )
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the tables and a plot.", err=True)
    return int(bool(study.failures))


def _with_error(mean: float, error: float) -> str:
    """The mean keeps at least the digits that the error reaches."""
    if not 0 < error < math.inf:
        return f"{mean:.6g}".replace("nan", "-")
    digits = 2 + math.ceil(math.log10(max(abs(mean) / error, 1)))
    return f"{mean:.{min(digits, 12)}g} ± {error:.2g}"


def _described(study: "Study", points: list[dict[str, float | str]]) -> str:
    from nucleation.studies.grid import leading_in, varied_in
    from nucleation.studies.study import measured_in

    always = ("model", "delta", "p", "rule", "habits")
    names = [*dict.fromkeys([*leading_in(study.summary), *varied_in(study.summary)])]
    measured = measured_in(study.summary)

    def shown(point: dict[str, float | str], name: str, form: str) -> str:
        text = f"{point[name]:{form}} ± {point[name + '_error']:{form}}"
        return text.replace(" ± nan", "").replace("nan", "-")

    def measurement(point: dict[str, float | str], name: str) -> str:
        runs = point[f"{name}_runs"]
        text = _with_error(float(point[name]), float(point[f"{name}_error"]))
        return text + f" ({runs} of {point['runs']} runs)" * (runs != point["runs"])

    rows = [
        (
            *(
                cell(value)
                if isinstance(value := point[name], str) and name not in always
                else value
                for name in (*names, "runs")
            ),
            shown(point, "events", ",.0f"),
            shown(point, "covered_fraction", ".4f"),
            shown(point, "length_exponent", ".3f"),
            f"{point['theory']:.3f}".replace("nan", "-"),
            *(measurement(point, name) for name in measured),
        )
        for point in points[:MOST_SHOWN]
    ]
    heading = (*names, "runs", "events", "covered", "length exponent", "theory", *measured)
    lines = [aligned([heading, *rows])]
    if len(points) > MOST_SHOWN:
        lines.append(f"... and {len(points) - MOST_SHOWN} more points")
    lines.append(f"{len(study.table):,} runs, from seed {study.seed}.")
    if "cooling" in study.summary["model"]:
        lines.append(options.COOLING_IS_OURS)
    if "habits" in study.summary:
        lines.append(options.CELLS_ARE_OURS)
    if study.failures:
        lines.append(f"{len(study.failures):,} FAILED, and are tried again on resuming.")
    return "\n".join(lines)
