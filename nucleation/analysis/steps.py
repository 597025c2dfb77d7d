"""`analyze`: the steps from hits to findings."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nucleation import statistics
from nucleation.analysis import repeats
from nucleation.analysis.detector import AnySignal, Recording
from nucleation.analysis.inference import infer_delta, pool_delta
from nucleation.analysis.options import Options
from nucleation.analysis.results import Findings, Pooled, Quantity
from nucleation.analysis.sources import Source, is_run, signal_of, source_of, time_in
from nucleation.analysis.summary import Analysis
from nucleation.catalogs.catalog import Catalog
from nucleation.statistics.sizes.curved import fit_law_to
from nucleation.statistics.sizes.power_law import TooFewError
from processes.base.errors import InputError
from processes.base.keywords import keywords_of, refuse_unknown, takes
from processes.base.settings import UNRECORDED

DEPENDENT = (
    "plates of one run are not independent (many share a length), so errors and verdicts come "
    "from repeating the run with other seeds"
)


@takes(Options)
def analyze(source: Any, *, signal: AnySignal | None = None, **keywords: Any) -> Analysis:
    """Fit and test a path, a `Run`, a catalog, a DataFrame or a dict of arrays; or a list of them.

    `signal` is a `Signal`, or a function from plates to amplitudes and energies. The other
    keywords are the flags of `nucleation analyze`.
    """
    refuse_unknown(keywords, keywords_of(Options), "analyze")
    options = Options(**keywords)
    given = list(source) if isinstance(source, list | tuple) else [source]
    _refuse_idle(options, given, signal)
    found, known = [], {}
    for each in given:
        one = source_of(each, options, signal or signal_of(options))
        findings = _findings(one, options)
        if one.metadata.parameters:
            # Runs that differ in seed alone share their repeats, unless heard by the user's own.
            key = _setting(findings), one.catalog is None, isinstance(each, Catalog) and id(each)
            if key not in known:
                known[key] = repeats.repeats_of(one, options)
            _calibrate(findings, one, known[key], options)
        if options.infer_delta:
            infer_delta(findings, one, _model(one.metadata.parameters, options), options.seed)
        found.append(findings)
    pools = _across_seeds(found)
    for pooled in pools if options.infer_delta else ():
        pool_delta(pooled, _model(pooled.parameters, options))
    return Analysis(found, pools)


def _refuse_idle(options: Options, given: list, signal: AnySignal | None) -> None:
    if not given:
        raise InputError("there is nothing to analyze: give a path, a run or a table")
    if signal and options.given("signal"):
        raise InputError("give signal, or signal_size and the powers, but not both")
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


def _model(parameters: dict[str, Any] | None, options: Options) -> dict[str, Any]:
    own = {name: parameters[name] for name in ("p", "rule")} if parameters else {}
    return own | options.given("model")


def _findings(source: Source, options: Options) -> Findings:
    fits = {name: _quantity(source, name, options) for name in source.sizes}
    metadata = source.metadata
    findings = Findings(metadata, source.rows, fits, scales=source.scales, size=source.size)
    for name, quantity in fits.items():
        scale, sizes = source.scales[name], quantity.sizes
        for cut in ("xmin", "xmax", "ceiling"):
            if (given := getattr(options, cut)) not in (None, math.inf):
                findings.note(scale.account(cut, given))
        for note in sizes.notes:
            findings.note(f"{name}: {scale.with_units(note, sizes.ceiling, *scale.span or ())}")
    if not metadata.recognised and not metadata.parameters and len(fits) == 1:
        (only,) = fits.values()
        if not only.fit:  # bare values, so there is nothing else to report
            raise InputError(f"{metadata.source}: {only.verdict.removeprefix('Not fitted: ')}")
    if source.catalog is not None:
        hits = source.complete_hits()
        _add_energy_scaling(findings, hits)
        _add_timing(findings, hits, source.size, options)
    return findings


def _quantity(source: Source, name: str, options: Options) -> Quantity:
    sizes, floor = source.sizes[name], source.metadata.floors.get(name, 0.0)
    try:
        fit = source.fit(name, options)
    except TooFewError as error:
        why = f" (the run is complete only from {floor:.3g})" if floor else ""
        return Quantity(sizes, floor, f"Not fitted: {error}{why}.")
    resamples = 0 if source.metadata.parameters else _resamples(fit.n, options)
    assessment = fit.assess(resamples, options.seed)
    return Quantity(
        sizes,
        floor,
        assessment.verdict,
        fit,
        max(fit.error, assessment.bootstrap_error or 0),
        assessment,
        statistics.least_squares_slope(fit),
        statistics.exponent_map(fit, floor=floor),
        {law: fit_law_to(sizes, law, *source.window(name, options)) for law in options.law},
        fit.exponent - 1 if name in source.metadata.magnitudes else None,
    )


def _resamples(n: int, options: Options) -> int:
    """By default, as many as take a few seconds."""
    automatic = 200 if n <= 20_000 else 40 if n <= 200_000 else 0
    return automatic if options.bootstrap is None else options.bootstrap


def _on_columns(hits: Catalog, names: Sequence[str], statistic: Any, **keywords: Any) -> Any:
    if missing := [name for name in names if name not in hits]:
        raise TooFewError(f"there is no {missing[0]} column")
    return statistic(*(hits[name] for name in names), **keywords)


def _add_energy_scaling(findings: Findings, hits: Catalog) -> None:
    if findings.metadata.plates:
        findings.unavailable["energy_scaling"] = "for single plates it is the assumption itself"
        return
    fitted = findings.fits.get("amplitude")
    ceiling = math.inf if findings.metadata.parameters else None
    ceiling = (fitted.sizes.ceiling or math.inf) if fitted else ceiling
    scaling = partial(statistics.energy_scaling, ceiling=ceiling)
    findings.attempt("energy_scaling", partial(_on_columns, hits, ("amplitude", "energy"), scaling))
    if "energy_scaling" in findings.results:
        findings.pairs = np.array([hits["amplitude"], hits["energy"]])


def _add_timing(findings: Findings, hits: Catalog, size: str, options: Options) -> None:
    tests: dict[str, Any] = {
        "waiting_times": statistics.waiting_times,
        "bi_test": lambda times, _, **clock: statistics.bi_test(times, options.seed, **clock),
        "aftershocks": statistics.aftershocks,
        "omori": statistics.omori,
    }
    several = "time" in hits and "channel" in hits and not findings.metadata.parameters
    if several and (echoes := statistics.echoes(hits["time"], hits["channel"])):
        findings.note(
            f"{echoes.share:.0%} of hits have an echo on another channel, so events are counted "
            f"more than once and the errors are too small: give --merge {echoes.window:g}, or one "
            "--channel"
        )
        findings.unavailable |= dict.fromkeys(tests, "echoes would look like clusters; see --merge")
        return
    if findings.metadata.plates and "duration" in hits and hits["duration"].any():
        del tests["omori"]
        findings.unavailable["omori"] = "the lags would include the time that a plate takes to grow"
    tick = time_in(hits, "clock", options)
    for name, test in tests.items():
        compute = partial(_on_columns, hits, ("time", size), test, resolution=tick)
        findings.attempt(name, compute)
    if (bi_test := findings.results.get("bi_test")) and bi_test.resolution:
        step = findings.scales["time"].words(bi_test.resolution, 3)
        findings.note(f"the clock ticks every {step}, which the tests allow for")


def _calibrate(
    findings: Findings, source: Source, found: repeats.Repeats, options: Options
) -> None:
    findings.note(DEPENDENT)
    for name, quantity in findings.fits.items():
        if quantity.fit:
            exact = repeats.exact_exponent(source, name, options)
            repeats.calibrate(quantity, found, name, exact, test=options.bootstrap != 0)
    if scaling := findings.results.get("energy_scaling"):
        error = np.std(found.slopes, ddof=1) if len(found.slopes) >= repeats.FEWEST else None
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
