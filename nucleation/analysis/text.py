"""The detailed text report of an analysis: a paragraph for each fit, and a table of all fits."""

import textwrap
from collections.abc import Iterator, Sequence

from nucleation.analysis.leg_text import with_error
from nucleation.analysis.results import Findings, Pooled, SizeFit
from nucleation.analysis.screen import Screen
from nucleation.experiment.notes import warnings_among
from nucleation.experiment.scale import Scale
from processes.base.text import aligned
from processes.geometries.choice import geometry_of

HEADINGS = "file quantity n largest fit exponent xmin tail decades p slope"
KEY = """\
exponent: of the density, by maximum likelihood, ± one standard error.  p: goodness of fit.
slope: least squares on counts in logarithmic bins, as in the paper: about the exponent less 1."""
IN_MODEL_UNITS = "\nA run's values and cut-offs are in model units."
_WRAP = textwrap.TextWrapper(
    100, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
)


def described(found: Sequence[Findings], pools: Sequence[Pooled], verbose: bool) -> str:
    parts = [paragraph_on(findings, verbose) for findings in found]
    if verbose or len(found) > 1:
        units = IN_MODEL_UNITS * any(each.metadata.origin.model_units for each in found)
        parts += [f"Fits to all chosen hits:\n{aligned(table_of(found))}", KEY + units]
    return "\n\n".join(filter(None, [*parts, "\n".join(pooled_lines(pools))]))


def paragraph_on(findings: Findings, verbose: bool) -> str:
    screen = Screen(findings, verbose)
    table = [textwrap.indent(aligned(rows), "  ")] if (rows := screen.leg_table()) else []
    blocks = (
        [screen.title, *map(_WRAP.fill, [*screen.warnings(), *screen.reading()])],
        [*table, *map(_WRAP.fill, screen.between_legs())],
        [*map(_WRAP.fill, [*screen.sizes(), *screen.tests()])],
    )
    return "\n\n".join("\n".join(block) for block in blocks if block)


def table_of(found: Sequence[Findings]) -> list[Sequence[str]]:
    rows = (
        (
            findings.metadata.source,
            name,
            *_cells(quantity, findings.scales[name]),
            _caveats(findings),
        )
        for findings in found
        for name, quantity in findings.fits.items()
    )
    return [[*HEADINGS.split(), ""], *rows]


def _caveats(findings: Findings) -> str:
    mixed = findings.by_direction and len(findings.by_direction.directions) > 1
    codes = [note.code for note in warnings_among(findings.warnings, "sizes")]
    caveats = ["both directions mixed"] * bool(mixed) + [f"warning {code}" for code in codes]
    return f"({'; '.join(caveats)})" * bool(caveats)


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


def _cells(quantity: SizeFit, scale: Scale) -> tuple[str, ...]:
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
