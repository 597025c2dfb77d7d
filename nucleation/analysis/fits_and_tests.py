"""The fits and tests that `analyze` makes on one source."""

import math
from functools import partial

from nucleation import statistics
from nucleation.analysis.beside import trace_of
from nucleation.analysis.directions import by_direction
from nucleation.analysis.leg_notes import notes_on
from nucleation.analysis.options import Options
from nucleation.analysis.results import Findings, SizeFit
from nucleation.analysis.sources import Source
from nucleation.analysis.timing import add_timing
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.notes import remark
from nucleation.experiment.quoted_sizes import Words
from nucleation.statistics.sizes.other_laws import fit_law_to
from nucleation.statistics.sizes.power_law import TooFewError
from processes.base.errors import InputError


def findings_of(source: Source, options: Options) -> Findings:
    whole = source.whole
    beside = trace_of(whole, options.beside) if options.beside and whole is not None else None
    fits = {name: _quantity(source, name, options) for name in source.sizes}
    metadata = source.metadata
    findings = Findings(metadata, source.rows, fits, scales=source.scales, size=source.size)
    for name, quantity in fits.items():
        scale, sizes = source.scales[name], quantity.sizes
        for cut in ("xmin", "xmax", "ceiling"):
            if (given := getattr(options, cut)) not in (None, math.inf):
                findings.note(remark("cut-off", scale.account(cut, given)))
        for note in sizes.notes:
            findings.note(note.reworded(f"{name}: {scale.with_units(note)}"))
    if source.catalog is not None:
        findings.hits = hits = source.complete_hits()
        findings.whole, findings.beside = whole, beside
        findings.by_direction = by_direction(source, options)
        if findings.by_direction and metadata.origin.digitised:
            findings.note(*notes_on(findings.by_direction, source))
        _add_energy_scaling(findings, hits)
        add_timing(findings, hits, source.size, options)
    return findings


def _quantity(source: Source, name: str, options: Options) -> SizeFit:
    sizes, floor = source.sizes[name], source.metadata.floors.get(name, 0.0)
    try:
        fit = source.fit(name, options)
    except TooFewError as error:
        metadata = source.metadata
        if not metadata.recognised and metadata.origin.digitised and len(source.sizes) == 1:
            raise InputError(f"{metadata.source}: {error}.") from None  # nothing else to report
        why = f" (the run is complete only from {floor:.3g})" if floor else ""
        return SizeFit(sizes, floor, Words.of("Not fitted: ", error.args[0], f"{why}."))
    resamples = _resamples(fit.n, options) if source.metadata.origin.independent else 0
    assessment = fit.assess(resamples, options.seed)
    return SizeFit(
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


def _add_energy_scaling(findings: Findings, hits: Catalog) -> None:
    if findings.metadata.origin.single_plates:
        findings.unavailable["energy_scaling"] = "for single plates it is the assumption itself"
        return
    fitted = findings.fits.get("amplitude")
    ceiling = None if findings.metadata.origin.digitised else math.inf
    ceiling = (fitted.sizes.ceiling or math.inf) if fitted else ceiling
    scaling = partial(statistics.energy_scaling, ceiling=ceiling)
    findings.attempt("energy_scaling", scaling, hits, ("amplitude", "energy"))
