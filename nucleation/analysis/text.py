"""An analysis in words."""

import textwrap
from collections.abc import Iterator, Sequence

from nucleation.analysis.directions import ByTemperature, Exponent
from nucleation.analysis.results import Findings, Pooled, Quantity
from nucleation.experiment.scale import Scale
from processes.base.text import aligned
from processes.geometries.choice import geometry_of

HEADINGS = "file quantity n largest fit exponent xmin tail decades p slope"
KEY = """\
exponent: of the density, by maximum likelihood, ± one standard error.  p: goodness of fit.
slope: least squares on counts in logarithmic bins, as in the paper: about the exponent less 1."""
IN_MODEL_UNITS = "\nA run's values and cut-offs are in model units."
TITLES = {
    "energy_scaling": "energy against amplitude",
    "waiting_times": "waiting times",
    "bi_test": "bi-test",
    "aftershocks": "aftershocks",
    "omori": "Omori fit",
}


def described(found: Sequence[Findings], pools: Sequence[Pooled]) -> str:
    parts = [
        *map(paragraph_on, found),
        aligned(table_of(found)),
        KEY + IN_MODEL_UNITS * any(findings.metadata.origin.model_units for findings in found),
        "\n".join(pooled_lines(pools)),
    ]
    return "\n\n".join(filter(None, parts))


def table_of(found: Sequence[Findings]) -> list[Sequence[str]]:
    rows = (
        (findings.metadata.source, name, *_cells(quantity, findings.scales[name]))
        for findings in found
        for name, quantity in findings.fits.items()
    )
    return [HEADINGS.split(), *rows]


def pooled_lines(pools: Sequence[Pooled]) -> Iterator[str]:
    for pooled in pools:
        geometry, words = geometry_of(pooled.parameters), "model {model}, "
        words += "{rule}, delta {delta:g}" if geometry.allows("rule") else "{0}, delta {delta:g}"
        words += ", p {p:g}" if geometry.allows("p") else ", grains {grains}"
        setting = words.format(geometry.label, **pooled.parameters)
        for name, value in pooled.parameters.get("settings", {}).items():
            if any(
                other.parameters.get("settings", {}).get(name, value) != value for other in pools
            ):
                setting += f", {name} {value}"
        yield (
            f"{pooled.quantity}: exponent {with_error(pooled.exponent, pooled.error)} across "
            f"{len(pooled.members)} realisations of {setting}"
        )
        if pooled.delta:
            yield f"  together they imply: {pooled.delta.words}"
        elif pooled.no_delta:
            yield f"  no delta is inferred: {pooled.no_delta}"


def with_error(value: float, error: float | None) -> str:
    return f"{value:.3f}" + ("" if error is None else f" ± {error:.3f}")


def _cells(quantity: Quantity, scale: Scale) -> tuple[str, ...]:
    sizes, fit, assessment = quantity.sizes, quantity.fit, quantity.assessment
    largest = (
        f"{'≥ ' * bool(sizes.n_censored)}{scale.words(sizes.values[-1], 8)}" if sizes.n else "-"
    )
    if not fit or not assessment:
        return f"{sizes.n:,}", largest, *"-" * 7
    return (
        f"{sizes.n:,}",
        largest,
        fit.kind,
        with_error(fit.exponent, quantity.error),
        scale.words(fit.xmin, 4),
        f"{fit.n_tail:,}",
        f"{fit.decades:.2f}",
        "-" if assessment.p is None else f"{assessment.p:.2f}",
        "-" if quantity.slope is None else f"{quantity.slope:.3f}",
    )


def paragraph_on(findings: Findings) -> str:
    wrap = textwrap.TextWrapper(
        100, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
    )
    lines = [*_reading(findings), *_sizes(findings), *_other_statistics(findings)]
    parts = [f"{findings.metadata.source}: {findings.rows:,} rows", *map(wrap.fill, lines)]
    if found := findings.temperature:
        parts += ["", textwrap.indent(aligned([*_side_by_side(found, findings.scales)]), "  ")]
        parts += map(wrap.fill, _between_legs(found, findings.scales))
    return "\n".join(parts)


def _side_by_side(found: ByTemperature, scales: dict[str, Scale]) -> Iterator[Sequence[str]]:
    columns = found.directions.values()
    yield "by leg", *found.directions
    yield "hits", *(f"{c.rows:,}" + f" in {c.legs:,} legs" * (c.legs > 1) for c in columns)
    marks = ([c.start, c.peak, c.finish] for c in columns)
    yield (
        "start, peak, finish",
        *(", ".join(f"{k:.1f}" if k else "-" for k in m) + " K" * any(m) for m in marks),
    )
    for name in dict.fromkeys(name for column in columns for name in column.fits):
        fits = (column.fits.get(name) for column in columns)
        yield f"{name} exponent", *(_above(fit, scales[name]) if fit else "-" for fit in fits)


def _above(fit: Exponent, scale: Scale) -> str:
    if fit.caution:
        return "no evident power law"
    return f"{with_error(fit.exponent, fit.error)} from {_cut_off(fit.xmin, scale)}"


def _cut_off(xmin: float, scale: Scale) -> str:
    level = scale.level(xmin)
    return scale.words(xmin, 3) if level is None else f"{level:.4g} dB"


def _between_legs(found: ByTemperature, scales: dict[str, Scale]) -> Iterator[str]:
    if found.hysteresis is not None:
        yield f"hysteresis: {found.hysteresis:.1f} K"
    for name, each in found.directions.items():
        lacking = " or ".join(mark for mark in ("start", "finish") if getattr(each, mark) is None)
        if each.peak is None:
            yield f"{name} has no start, peak or finish: too few hits stand out from a steady rate"
        elif lacking:
            mend = "if the rig ran on in silence, give --temperature-log or --ramp"
            yield f"{name} has no {lacking}, as its hits do not die away there ({mend})"
    verdicts: dict[str, list[str]] = {}
    for name, difference in found.differences.items():
        fits = (each.fits.get(name) for each in found.directions.values())
        if all(not fit or fit.caution for fit in fits):  # the table has said it
            continue
        if difference.value is not None and difference.xmin is not None:
            above = _cut_off(difference.xmin, scales[name])
            name += f" ({difference.value:+.2f} ± {difference.error:.2f} from {above})"
        verdicts.setdefault(difference.verdict, []).append(name)
    for verdict, names in verdicts.items():
        yield f"exponent of heating less cooling, for {' and '.join(names)}: {verdict}"


def _counted(counts: dict[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in counts.items())


def _reading(findings: Findings) -> Iterator[str]:
    metadata = findings.metadata
    if metadata.recognised:
        roles = (f"{role} = {name}" for role, name in metadata.recognised.items())
        yield f"recognised: {', '.join(roles)}"
    if metadata.left_out:
        yield f"rows left out: {_counted(metadata.left_out)}"
    yield from (f"note: {note}" for note in metadata.notes)


def _sizes(findings: Findings) -> Iterator[str]:
    units, inferred = findings.metadata.units, any(each.delta for each in findings.fits.values())
    for name, quantity in findings.fits.items():
        unit = f" [{units[name]}]" if units.get(name) else ""
        dropped = f" Dropped: {_counted(quantity.sizes.dropped)}." * bool(quantity.sizes.dropped)
        fit, scale = quantity.fit, findings.scales[name]
        cuts = [quantity.sizes.ceiling, *(law.xmin for law in quantity.laws.values())]
        cuts += [fit.xmin, fit.xmax] if fit else []
        cuts += [quantity.sizes.hump.low] if quantity.sizes.hump else []
        yield f"{name}{unit}: {scale.with_units(quantity.verdict, only=cuts)}{dropped}"
        if quantity.b_value is not None:
            yield f"{name}: b-value {with_error(quantity.b_value, quantity.error)}"
        for law, found in quantity.laws.items():
            yield f"{name}, {law} law: {scale.with_units(found.words)}"
        if quantity.delta:
            yield f"{name} implies: {quantity.delta.words}"
        elif quantity.no_delta and inferred:  # or else a note has said it
            yield f"{name} implies no delta: {quantity.no_delta}"


def _other_statistics(findings: Findings) -> Iterator[str]:
    results = findings.results
    if scaling := results.get("energy_scaling"):
        clipped = f", without {scaling.n_clipped:,} clipped hits" * bool(scaling.n_clipped)
        slope = with_error(scaling.exponent, scaling.error)
        yield f"energy against amplitude: slope {slope}{clipped}"
    for curve in results.get("waiting_times", [])[:1]:
        yield (
            f"waiting times: mean {findings.scales['time'].words(1 / curve.rate, 4)}, "
            f"deviation over mean {curve.variation:.3g} "
            f"(1 for a steady Poisson process); {curve.zeros:,} are zero"
        )
    if test := results.get("bi_test"):
        yield f"bi-test: {test.verdict} (p = {test.p:.2g}, from 999 simulations)"
    if after := results.get("aftershocks"):
        yield (
            f"aftershocks of {after.mainshocks:,} mainshocks of "
            f"{findings.at_least(after.threshold)}: {after.words}"
        )
    if omori := results.get("omori"):
        yield f"Omori fit: {omori.words}"
    for reason in dict.fromkeys(findings.unavailable.values()):
        titles = (TITLES[name] for name, why in findings.unavailable.items() if why == reason)
        yield f"no {', '.join(titles)}: {reason}"
