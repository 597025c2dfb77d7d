"""`analyze`: read the hits, select some, fit their sizes and test their timing."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from nucleation.acoustics.options import SensorOptions
from nucleation.acoustics.signals import AnySignal, signal_of
from nucleation.analysis import implied_delta, repeats
from nucleation.analysis.fits_and_tests import findings_of
from nucleation.analysis.options import Options
from nucleation.analysis.results import Findings, Pooled, SizeFit
from nucleation.analysis.sources import AnyHits, Source, is_run, source_of
from nucleation.analysis.summary import Analysis
from nucleation.catalogs.options import READING, ReadOptions
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.notes import refuse_doubtful, remark
from nucleation.experiment.options import gather_options, refuse_idle
from nucleation.files import Json
from processes.base.errors import InputError
from processes.base.settings import UNRECORDED
from processes.base.terms import option

DEPENDENT = (
    "plates of one run are not independent (many share a length), so errors and verdicts come "
    "from repeating the run with other seeds"
)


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
    beside: str | None = None,
    infer_delta: bool = False,
    p: float | None = None,
    rule: str | None = None,
    signal: AnySignal | None = None,
    reading: ReadOptions | None = None,
    sensor: SensorOptions | None = None,
    **options: object,
) -> Analysis:
    """Fit and test the sizes and times of hits, measured or simulated.

    The keywords are the flags of `nucleation analyze`. A file's layout and units are recognised,
    and `reading` overrides that.

    Power laws are fitted by maximum likelihood and tested by bootstrap, after Clauset, Shalizi and
    Newman (2009). The times are tested by their waiting-time distribution, the bi-test and Omori's
    law of aftershocks. The checks of the recording, the comparison of legs and the inference of
    delta are ours.

    Args:
        source: The hits: a file's path, a `Run`, a cycle, a field's diamonds, a catalog, a
            DataFrame or a dict of arrays. A list of these is analysed side by side.
        column: The name of the column to analyse, or several names. By default the amplitude,
            energy and duration, as far as they were recognised.
        xmin: The smallest size in the power-law fit: in the column's unit, or as in "45dB". By
            default it is chosen from the data.
        xmax: The largest size in the power-law fit: in the column's unit, or as in "90dB".
        discrete: Whether the sizes are counts, which need a discrete power law.
        bin_db: The step to which the sizes are rounded, in dB; 0 if they are exact. By default it
            is found from the data.
        ceiling: The size at which the instrument saturates: in the column's unit, or as in
            "100dB"; 0 if it never does. By default it is found from the data.
        law: Other distributions to fit: "damped" (a power law with an exponential cut-off),
            "lognormal", or both.
        bootstrap: How many resamples of a file, or repeats of a run, give the errors and the
            goodness of fit. By default up to 200. With 0 the goodness of fit is not tested and a
            file is not resampled, but a run is still repeated, as its error needs that.
        seed: Random seed for the bootstrap, the bi-test and the simulated sensor.
        beside: A column of the log or of the hits, such as the heat flow, that `plots.activity`
            draws with the activity.
        infer_delta: Whether to give the delta (a plate's thickness over its length) that each
            exponent implies.
        p: The probability that a plate is horizontal, as assumed to infer delta. By default a
            run's own, or 0.5.
        rule: How plates are placed, as assumed to infer delta: "fill", "tile" or "quadrant". By
            default a run's own, or "tile".
        signal: How loud a simulated plate is: a `Signal`, or a function from plates to their
            amplitudes and energies.
        reading: How to read a file, as a `ReadOptions`.
        sensor: How a run's plates become hits, as a `SensorOptions`.
        options: Any single option of `ReadOptions` or `SensorOptions`, such as `time_unit="ms"`
            or `strict=True`; and the options that choose hits, such as `channel`, `merge`,
            `start`, `end`, `exclude`, `against`, `leg` and `cycle`.

    Returns:
        The findings for each source. Printed, they are the command's report.

    Examples:
        >>> import numpy as np
        >>> sizes = 1 + np.random.default_rng(0).pareto(1.0, 5000)  # density ~ x**-2
        >>> analysis = analyze({"energy": sizes}, xmin=1, bootstrap=0)
        >>> round(analysis.fits["energy"].exponent, 1)
        2.0
    """
    checked = gather_options(
        Options, "analyze", locals(), reading=ReadOptions, sensor=SensorOptions
    )
    sources = list(source) if isinstance(source, list | tuple) else [cast(AnyHits, source)]
    _refuse_idle(checked, sources)
    return _analysis_of(sources, checked, signal_of(checked, signal))


def _analysis_of(sources: list[AnyHits], options: Options, signal: AnySignal) -> Analysis:
    found, known = [], {}
    for each in sources:
        one = source_of(each, options, signal)
        findings = findings_of(one, options)
        if not one.metadata.origin.independent:
            # Runs that differ in seed alone share their repeats, unless heard by the user's own.
            key = _setting(findings), one.catalog is None, isinstance(each, Catalog) and id(each)
            if key not in known:
                known[key] = repeats.repeats_of(one, options)
            _calibrate(findings, one, known[key], options)
        if options.infer_delta:
            model = implied_delta.model_of(one.metadata.origin.parameters, options)
            implied_delta.infer_delta(findings, one, model, options.seed)
        if options.strict:
            refuse_doubtful(findings.metadata.source, findings.metadata.notes)
        found.append(findings)
    pools = _across_seeds(found)
    for pooled in pools if options.infer_delta else ():
        implied_delta.pool_delta(pooled, implied_delta.model_of(pooled.parameters, options))
    return Analysis(found, pools)


def _refuse_idle(options: Options, sources: list[AnyHits]) -> None:
    if not sources:
        raise InputError("there is nothing to analyze: give a path, a run or a table")
    runs = [is_run(each) for each in sources]
    heard = [isinstance(each, Catalog) and each.metadata.origin.signal for each in sources]
    if not any(runs):
        instead = f"for an instrument's file, see {option('merge')} and {option('xmin')}"
        refuse_idle(options, f"saved runs; {instead}", "sensor")
        if not options.infer_delta or all(heard):
            refuse_idle(options, f"saved runs and {option('infer_delta')}", "signal")
    if all(map(any, zip(runs, heard, strict=True))):
        refuse_idle(options, "instruments' files, not saved runs", *READING, "channels")
    if all(isinstance(each, Catalog) for each in sources):
        refuse_idle(options, "files and tables, not a catalog that has been read", *READING)
    if not options.infer_delta:
        refuse_idle(options, option("infer_delta"), "model")


def _calibrate(
    findings: Findings, source: Source, found: repeats.Repeats, options: Options
) -> None:
    if not source.metadata.origin.no_repeats:
        findings.note(remark("errors-from-repeats", DEPENDENT))
    for name, quantity in findings.fits.items():
        if quantity.fit:
            exact = repeats.exact_exponent(source, name, options)
            repeats.calibrate(quantity, found, name, exact, test=options.bootstrap != 0)
    if scaling := findings.results.get("energy_scaling"):
        enough = len(found.slopes) >= repeats.FEWEST
        error = float(np.std(found.slopes, ddof=1)) if enough else None
        findings.results["energy_scaling"] = replace(scaling, error=error)


def _setting(findings: Findings) -> str:
    parameters = {**findings.metadata.origin.parameters, **findings.metadata.origin.details}
    return json.dumps({k: v for k, v in parameters.items() if k != "seed" and v is not None})


def _across_seeds(found: Sequence[Findings]) -> list[Pooled]:
    groups: dict[tuple[str, str], dict[Json, SizeFit]] = defaultdict(dict)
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
