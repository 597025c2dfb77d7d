"""The fits and tests that `analyze` makes on one source."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from nucleation import statistics
from nucleation.analysis.directions import by_direction
from nucleation.analysis.selection import legs_of, rows_by_leg
from nucleation.analysis.options import Options
from nucleation.analysis.results import Findings, Quantity, Result
from nucleation.analysis.sources import Source, time_in
from nucleation.experiment.catalog import Catalog
from nucleation.statistics.sizes.curved import fit_law_to
from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.experiment.words import Words
from processes.base.errors import InputError


def findings_of(source: Source, options: Options) -> Findings:
    fits = {name: _quantity(source, name, options) for name in source.sizes}
    metadata = source.metadata
    findings = Findings(metadata, source.rows, fits, scales=source.scales, size=source.size)
    for name, quantity in fits.items():
        scale, sizes = source.scales[name], quantity.sizes
        for cut in ("xmin", "xmax", "ceiling"):
            if (given := getattr(options, cut)) not in (None, math.inf):
                findings.note(scale.account(cut, given))
        for note in sizes.notes:
            findings.note(f"{name}: {scale.with_units(note)}")
    if not metadata.recognised and not metadata.parameters and len(fits) == 1:
        (only,) = fits.values()
        if not only.fit:  # bare values, so there is nothing else to report
            raise InputError(f"{metadata.source}: {only.verdict.removeprefix('Not fitted: ')}")
    if source.catalog is not None:
        findings.hits = hits = source.complete_hits()
        findings.temperature = by_direction(source, options)
        _add_energy_scaling(findings, hits)
        _add_timing(findings, hits, source.size, options)
    return findings


def _quantity(source: Source, name: str, options: Options) -> Quantity:
    sizes, floor = source.sizes[name], source.metadata.floors.get(name, 0.0)
    try:
        fit = source.fit(name, options)
    except TooFewError as error:
        why = f" (the run is complete only from {floor:.3g})" if floor else ""
        return Quantity(sizes, floor, Words.of("Not fitted: ", error.args[0], f"{why}."))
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


def _on_columns(hits: Catalog, names: Sequence[str], statistic: Callable[..., Result]) -> Result:
    if missing := [name for name in names if name not in hits]:
        raise TooFewError(f"there is no {missing[0]} column")
    return statistic(*(hits[name] for name in names))


def _add_energy_scaling(findings: Findings, hits: Catalog) -> None:
    if findings.metadata.plates:
        findings.unavailable["energy_scaling"] = "for single plates it is the assumption itself"
        return
    fitted = findings.fits.get("amplitude")
    ceiling = math.inf if findings.metadata.parameters else None
    ceiling = (fitted.sizes.ceiling or math.inf) if fitted else ceiling
    scaling = partial(statistics.energy_scaling, ceiling=ceiling)
    findings.attempt("energy_scaling", partial(_on_columns, hits, ("amplitude", "energy"), scaling))


def _on_one_leg(findings: Findings, hits: Catalog) -> Catalog:
    """No wait may span a turn, so the tests of timing take the leg with the most hits."""
    if not legs_of(hits):
        return hits
    leg, rows = max(rows_by_leg(hits).items(), key=lambda at: len(at[1]))
    if len(rows) == np.isfinite(hits["time"]).sum():
        return hits
    findings.timed_leg = leg
    findings.note(
        f"timing is tested on {leg} alone, the leg with the most hits. Sizes are also fitted on "
        "all legs together, whose errors are too small if the legs repeat their plates "
        "(--leg, --cycle)"
    )
    return hits.select(rows)


def _add_timing(findings: Findings, hits: Catalog, size: str, options: Options) -> None:
    tests: dict[str, Callable[..., Result]] = {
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
    hits = _on_one_leg(findings, hits)
    if findings.metadata.plates and "duration" in hits and hits["duration"].any():
        del tests["omori"]
        findings.unavailable["omori"] = "the lags would include the time that a plate takes to grow"
    tick = time_in(hits, "clock", options)
    for name, test in tests.items():
        compute = partial(_on_columns, hits, ("time", size), partial(test, resolution=tick))
        findings.attempt(name, compute)
    if (bi_test := findings.results.get("bi_test")) and bi_test.resolution:
        step = findings.scales["time"].words(bi_test.resolution, 3)
        findings.note(f"the clock ticks every {step}, which the tests allow for")
