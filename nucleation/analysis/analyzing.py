"""`analyze`: the steps from hits to findings."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from nucleation.analysis import implied_delta as inference
from nucleation.analysis import repeats
from nucleation.analysis.measuring import findings_of
from nucleation.analysis.options import Options
from nucleation.acoustics.plates import Recording
from nucleation.analysis.results import Findings, Pooled, Quantity
from nucleation.acoustics.signals import AnySignal
from nucleation.analysis.sources import AnyHits, Source, Unread, is_run, signal_of, source_of
from nucleation.analysis.summary import Analysis
from nucleation.experiment.catalog import Catalog
from nucleation.signatures import refusing_unknown
from processes.base.errors import InputError
from processes.base.settings import UNRECORDED

DEPENDENT = (
    "plates of one run are not independent (many share a length), so errors and verdicts come "
    "from repeating the run with other seeds"
)


@refusing_unknown
def analyze(
    source: AnyHits | Sequence[AnyHits],
    *,
    column: str | Iterable[str] = (),
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    discrete: bool = False,
    bin_db: float | str | None = None,
    ceiling: float | str | None = None,
    law: str | Iterable[str] = (),
    bootstrap: int | None = None,
    seed: int = 0,
    infer_delta: bool = False,
    p: float | None = None,
    rule: str | None = None,
    signal: AnySignal | None = None,
    time_column: str | None = None,
    amplitude_column: str | None = None,
    energy_column: str | None = None,
    duration_column: str | None = None,
    channel_column: str | None = None,
    time_unit: str | None = None,
    duration_unit: str | None = None,
    amplitude_unit: str | None = None,
    db_reference: float | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    absolute: bool = False,
    temperature_column: str | None = None,
    temperature_unit: str | None = None,
    temperature_log: Unread | None = None,
    ramp: str | Sequence[float | str] | None = None,
    channel: float | Iterable[float] = (),
    merge: float | str | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    leg: str | None = None,
    cycle: int | None = None,
    temperatures: str | Sequence[float | str] | None = None,
    clock: float | str | None = None,
    hit_time: float | str | None = None,
    threshold: float | str | None = None,
    group: str | None = None,
    ring_down: float | str | None = None,
    amplitude_scatter: float | str | None = None,
    energy_scatter: float | str | None = None,
    gated: bool = False,
    noise_rate: float | str | None = None,
    noise_level: float | str | None = None,
    signal_size: str | None = None,
    amplitude_power: float | None = None,
    energy_power: float | None = None,
) -> Analysis:
    """Fit and test the sizes and times of hits, measured or simulated.

    The keywords are the flags of `nucleation analyze`. A file's layout and units are recognised,
    and the keywords from `time_column` to `encoding` override that.

    Args:
        source: A path, a `Run`, a cycle, a catalog, a DataFrame or a dict of arrays; or a list.
        column: The column to analyse, or several. By default the sizes that were recognised.
        xmin: The lower cut-off: linear, or as in "45dB". By default it is chosen from the data.
        xmax: The upper cut-off, if any.
        discrete: Whether the values are counts.
        bin_db: The values' step in dB; 0 for none. By default it is found.
        ceiling: Where the instrument clips: linear, or as in "100dB"; 0 for nowhere. By default it
            is found.
        law: Also fit "damped", "lognormal" or both.
        bootstrap: Resamples of a file, or repeats of a run. By default up to 200.
        seed: Of those, of the bi-test, and of a detector's scatter and noise.
        infer_delta: Also give the delta that each exponent implies.
        p: For `infer_delta`. By default a run's own, or 0.5.
        rule: For `infer_delta`. By default a run's own, or "tile".
        signal: A `Signal`, or a function from plates to their amplitudes and energies.
        time_column: The column of the time.
        amplitude_column: The column of the amplitude.
        energy_column: The column of the energy.
        duration_column: The column of the duration.
        channel_column: The column of the channel.
        time_unit: "s", "ms", "us", "ns", "min" or "h".
        duration_unit: The same choices.
        amplitude_unit: "dB", "V", "mV", "uV", "magnitude" or "linear".
        db_reference: The microvolts of 0 dB. By default the heading's, or else 1.
        delimiter: "tab", "semicolon", "bar", "comma" or "space".
        decimal: "point" or "comma".
        header_line: Counts from 1; 0 if there is no header.
        sheet: Which table of a workbook, an archive or another file with several.
        encoding: Of text, such as "gbk" or "cp1251".
        absolute: Take the sign off the analysed values.
        temperature_column: The column of the temperature, in the log if there is one.
        temperature_unit: "K", "C" or "F".
        temperature_log: A file or table of temperature against time, on the hits' clock.
        ramp: The temperature at time 0, any at which it turns or ends, and the rate: as in
            "320K,-1K/min" or "320K,220K,320K,1K/min".
        channel: Keep the hits of this channel, or of these.
        merge: Merge hits across channels within this time: seconds, or as in "2ms".
        start: Keep hits from this time: seconds, or as in "5min".
        end: Keep hits up to this time.
        leg: Keep the hits of "cooling" or of "heating".
        cycle: Keep those of this cycle, counted from 1.
        temperatures: Keep those between two temperatures: kelvin, or as in "-20C,15C".
        clock: The clock's tick: seconds, or as in "1us"; 0 for none. By default it is found.
        hit_time: For runs: merge plates this close in time into avalanches.
        threshold: For runs: plates under this amplitude vanish.
        group: For runs: merge plates by this column, such as "avalanche".
        ring_down: For runs: the time in which a plate's signal falls e-fold.
        amplitude_scatter: For runs: the scatter of the amplitude: one sigma, in dB.
        energy_scatter: For runs: the same, of the energy alone.
        gated: For runs: integrate energy only above the threshold.
        noise_rate: For runs: hits of noise a second, or as in "5hits/min".
        noise_level: For runs: their mean dB over the threshold; 2 by default.
        signal_size: What a plate's signal follows: "area" (the default), "length" or "volume".
        amplitude_power: The amplitude is this power of that size; 1 by default.
        energy_power: The energy is this power of that size; 2 by default.

    Returns:
        The findings for each source. Printed, they are the command's report.

    Examples:
        >>> import numpy as np
        >>> sizes = 1 + np.random.default_rng(0).pareto(1.0, 5000)  # density ~ x**-2
        >>> analysis = analyze({"energy": sizes}, xmin=1, bootstrap=0)
        >>> round(analysis.fits["energy"].exponent, 1)
        2.0
    """
    options = Options.among(locals())
    given = list(source) if isinstance(source, list | tuple) else [cast(AnyHits, source)]
    signal = signal_of(options, signal)
    _refuse_idle(options, given)
    found, known = [], {}
    for each in given:
        one = source_of(each, options, signal)
        findings = findings_of(one, options)
        if one.metadata.parameters:
            # Runs that differ in seed alone share their repeats, unless heard by the user's own.
            key = _setting(findings), one.catalog is None, isinstance(each, Catalog) and id(each)
            if key not in known:
                known[key] = repeats.repeats_of(one, options)
            _calibrate(findings, one, known[key], options)
        if options.infer_delta:
            model = inference.model_of(one.metadata.parameters, options)
            inference.infer_delta(findings, one, model, options.seed)
        found.append(findings)
    pools = _across_seeds(found)
    for pooled in pools if options.infer_delta else ():
        inference.pool_delta(pooled, inference.model_of(pooled.parameters, options))
    return Analysis(found, pools)


def _refuse_idle(options: Options, given: list[AnyHits]) -> None:
    if not given:
        raise InputError("there is nothing to analyze: give a path, a run or a table")
    runs = [is_run(each) for each in given]
    if not any(runs):
        options.refuse_idle(
            "saved runs; for an instrument's file, see --merge and --xmin", "detector"
        )
        if not options.infer_delta or all(isinstance(each, Recording) for each in given):
            options.refuse_idle("saved runs and --infer-delta", "signal")
    if all(run or isinstance(each, Recording) for run, each in zip(runs, given, strict=True)):
        options.refuse_idle("instruments' files, not saved runs", "reading", "channels")
    if all(isinstance(each, Catalog) for each in given):
        options.refuse_idle("files and tables, not a catalog that has been read", "reading")
    if not options.infer_delta:
        options.refuse_idle("--infer-delta", "model")


def _calibrate(
    findings: Findings, source: Source, found: repeats.Repeats, options: Options
) -> None:
    if not source.metadata.cycled:
        findings.note(DEPENDENT)
    for name, quantity in findings.fits.items():
        if quantity.fit:
            exact = repeats.exact_exponent(source, name, options)
            repeats.calibrate(quantity, found, name, exact, test=options.bootstrap != 0)
    if scaling := findings.results.get("energy_scaling"):
        enough = len(found.slopes) >= repeats.FEWEST
        error = float(np.std(found.slopes, ddof=1)) if enough else None
        findings.results["energy_scaling"] = replace(scaling, error=error)


def _setting(findings: Findings) -> str:
    parameters = findings.metadata.parameters or {}
    return json.dumps({k: v for k, v in parameters.items() if k != "seed" and v is not None})


def _across_seeds(found: Sequence[Findings]) -> list[Pooled]:
    groups: dict[tuple[str, str], dict[int, Quantity]] = defaultdict(dict)
    for findings in found:
        if UNRECORDED in (setting := _setting(findings)):  # such runs may differ unseen
            continue
        for name, quantity in findings.fits.items():
            if quantity.fit and (parameters := findings.metadata.parameters):
                groups[setting, name][parameters["seed"]] = quantity
    return [
        Pooled(json.loads(setting), name, [*by_seed.values()])
        for (setting, name), by_seed in groups.items()
        if len(by_seed) > 1
    ]
