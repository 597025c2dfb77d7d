"""`nucleation analyze`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nucleation.cli import options
from nucleation.cli.options import NUMBER
from nucleation.files import claim, to_json, write_text
from processes.errors import InputError, check_choice

if TYPE_CHECKING:
    from nucleation.analysis import Analysis, Choices

MOST_ROWS_UNASKED = 10**7  # a larger log is fitted from its histogram, unless the job needs rows
ROLES = ("time", "amplitude", "energy", "duration", "channel")
READING: tuple[str, ...] = (*ROLES, "time_unit", "amplitude_unit", "duration_unit", "db_reference")
READING += ("delimiter", "decimal", "header_line", "sheet")
SIGNAL = ("size", "amplitude_power", "energy_power")
DETECTOR = ("hit_time", "threshold")
SELECTION = ("channels", "start", "end")
FITTING = ("columns", "xmin", "xmax", "discrete", "bin_db", "resamples", "seed")


@click.command()
@click.argument("files", metavar="FILE...", type=options.PATH, nargs=-1, required=True)
@click.option("--column", "columns", multiple=True, help="Analyse this column; may be repeated.")
@click.option(
    "--xmin", type=NUMBER, help="The lower cut-off, in linear units.  [default: automatic]"
)
@click.option("--xmax", type=NUMBER, help="The upper cut-off.  [default: none]")
@click.option("--discrete", is_flag=True, default=None, help="The values are counts.")
@click.option("--bin-db", type=NUMBER, help="The values' step in dB; 0 for none.  [default: found]")
@click.option("--bootstrap", "resamples", type=NUMBER, help="Resamples.  [default: up to 200]")
@click.option("--seed", type=NUMBER, help="Of the bootstrap and the bi-test.  [default: 0]")
@click.option("--channel", "channels", type=NUMBER, multiple=True, help="Keep it; may be repeated.")
@click.option("--start", type=NUMBER, help="Keep hits from this time, in seconds.")
@click.option("--end", type=NUMBER, help="Keep hits up to this time.")
@click.option("--merge", type=NUMBER, help="Merge hits across channels within these seconds.")
@options.together(
    *(click.option(f"--{r}-column", r, help=f"The column of the {r}.") for r in ROLES)
)
@click.option("--time-unit", help="s, ms, us, ns, min or h.")
@click.option("--duration-unit", help="The same choices.")
@click.option("--amplitude-unit", help="dB, V, mV, uV or linear.")
@click.option("--db-reference", type=NUMBER, help="The microvolts of 0 dB.  [default: 1]")
@click.option("--delimiter", help="tab, semicolon, bar, comma or space.")
@click.option("--decimal", help="point or comma.")
@click.option("--header-line", type=NUMBER, help="From 1; 0 if there is no header.")
@click.option("--sheet", help="Of a workbook.")
@click.option("--hit-time", type=NUMBER, help="Logs: merge events this close into avalanches.")
@click.option("--threshold", type=NUMBER, help="Logs: plates under this amplitude vanish.")
@click.option(
    "--signal-size", "size", help="What a signal follows: area or length.  [default: area]"
)
@click.option("--amplitude-power", type=NUMBER, help="Of that size.  [default: 1]")
@click.option("--energy-power", type=NUMBER, help="Of that size.  [default: 2]")
@click.option("--infer-delta", is_flag=True, help="The delta that gives each exponent.")
@click.option("--p", type=NUMBER, help="For --infer-delta.  [default: a log's own, or 0.5]")
@click.option("--rule", help="For --infer-delta.  [default: a log's own, or tile]")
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
    from nucleation.analysis import Choices, across_realisations, infer_delta
    from nucleation.catalogs.detector import Signal
    from nucleation.cli.analysis_text import described
    from nucleation.storage import is_run

    settings, ending = options.given(flags), check_choice("--format", ending, ("png", "svg", "pdf"))
    claim([out / "analysis.json"] if out else [], overwrite)
    logs = {file for file in files if is_run(file)}
    _refuse_idle_options(settings, any_logs=bool(logs), any_tables=logs != {*files})
    choices = Choices(**_among(settings, FITTING))
    analyses = [_analysis(file, file in logs, settings, choices) for file in files]
    for analysis in analyses if settings["infer_delta"] else ():
        model = _among((analysis.account.parameters or {}) | settings, ("p", "rule"))
        infer_delta(analysis, Signal(**_among(settings, SIGNAL)), **model)
    pooled = across_realisations(analyses)
    content = {"catalogs": [analysis.to_json() for analysis in analyses], "realisations": pooled}
    written = []
    if out:
        from nucleation.plots import avalanches, save

        pictures = {out / f"{name}.{ending}": draw for name, draw in avalanches.figures(analyses)}
        claim(pictures, overwrite)
        write_text(out / "analysis.json", to_json(content), overwrite)
        for path, draw in pictures.items():
            save(draw(), path, overwrite=overwrite)
        written = [out / "analysis.json", *pictures]
    options.present(as_json, content, described(analyses, pooled), written)
    if not out and not as_json:
        click.echo("Nothing was written: add --out DIR for the figures and JSON.", err=True)


def _among(settings: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: settings[name] for name in names if name in settings}


def _refuse_idle_options(settings: dict[str, Any], any_logs: bool, any_tables: bool) -> None:
    """An option that no file heeds would leave its user believing in a cut that was never made."""
    inferring = settings["infer_delta"]
    for names, heeded, scope in (
        (DETECTOR, any_logs, "saved runs; for an instrument's file, see --merge and --xmin"),
        (SIGNAL, any_logs or inferring, "saved runs and --infer-delta"),
        ((*READING, "channels", "merge"), any_tables, "instruments' files, not saved runs"),
        (("p", "rule"), inferring, "--infer-delta"),
    ):
        for option in analyze.params:
            if option.name in names and option.name in settings and not heeded:
                raise InputError(f"leave out {option.opts[0]}: it is only for {scope}")


def _analysis(file: Path, is_log: bool, settings: dict[str, Any], choices: "Choices") -> "Analysis":
    from nucleation import storage
    from nucleation.analysis import analyse, analyse_histogram
    from nucleation.catalogs.detector import Signal, detect, plates_of
    from nucleation.catalogs.reading import read_catalog

    if is_log:
        run, signal = storage.load(file), Signal(**_among(settings, SIGNAL))
        other_columns = {*choices.columns} - {"length"}
        needs_rows = other_columns or _among(settings, (*DETECTOR, *SELECTION[1:]))
        if (run._kept is None or run.n_events > MOST_ROWS_UNASKED) and not needs_rows:
            return analyse_histogram(run, str(file), choices)
        detector = _among(settings, DETECTOR)
        catalog = detect(run, signal=signal, **detector) if detector else plates_of(run, signal)
        catalog.account = replace(catalog.account, source=str(file))
        catalog = catalog.where(**_among(settings, SELECTION[1:]))
    else:
        catalog = read_catalog(file, column=choices.columns, **_among(settings, READING))
        catalog = catalog.where(**_among(settings, SELECTION))
        choices = replace(choices, columns=())
        if "merge" in settings:
            catalog = catalog.merge_channels(settings["merge"])
    columns = choices.columns or catalog.account.sizes
    if _among(settings, ("xmin", "xmax", "discrete", "bin_db")) and "columns" not in settings:
        if len(columns) > 1:  # they cannot suit quantities of different units
            note = f"the fit's options apply to {columns[0]} alone; choose another with --column"
            catalog.account = catalog.account.noting(note)
        choices = replace(choices, columns=columns[:1])
    analysis = analyse(catalog, choices)
    if not catalog.account.recognised and not catalog.account.parameters and len(columns) == 1:
        (only,) = analysis.quantities.values()
        if not only.fit:  # bare values, so there is nothing else to report
            raise InputError(f"{file}: {only.verdict.removeprefix('Not fitted: ')}")
    return analysis
