"""An analysis as text for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from nucleation.analysis import Analysis, Quantity
from nucleation.cli.options import aligned

HEADINGS = (
    "file",
    "quantity",
    "n",
    "largest",
    "fit",
    "exponent",
    "xmin",
    "tail",
    "decades",
    "p",
    "slope",
)
KEY = """\
exponent: of the density, by maximum likelihood, ± one standard error (the bootstrap's, if larger).
p: bootstrap goodness of fit.  slope: least squares on counts in logarithmic bins, as in the paper;
it estimates the exponent less 1."""
TITLES = {
    "energy_scaling": "energy against amplitude",
    "waiting_times": "waiting times",
    "bi_test": "bi-test",
    "aftershocks": "aftershocks",
}


def described(analyses: Sequence[Analysis], pooled: list[dict[str, Any]]) -> str:
    rows = [
        (analysis.account.source, name, *_cells(quantity))
        for analysis in analyses
        for name, quantity in analysis.quantities.items()
    ]
    parts = [*map(_account, analyses), f"{aligned([HEADINGS, *rows])}\n\n{KEY}"]
    if pooled:
        template = (
            "{quantity}: exponent {exponent:.3f} ± {error:.3f} across {realisations} realisations"
        )
        setting = " of model {model}, {rule}, delta {delta:g}, p {p:g}"
        parts.append(
            "\n".join(template.format(**g) + setting.format(**g["parameters"]) for g in pooled)
        )
    return "\n\n".join(parts)


def _cells(quantity: Quantity) -> tuple[str, ...]:
    sizes, fit, assessment = quantity.sizes, quantity.fit, quantity.assessment
    start = f"{sizes.n:,}", f"{sizes.values[-1]:.8g}" if sizes.n else "-"
    if not fit or not assessment:
        return *start, *"-" * 7
    return (
        *start,
        fit.kind,
        f"{fit.exponent:.3f} ± {quantity.error:.3f}",
        f"{fit.xmin:.4g}",
        f"{fit.n_tail:,}",
        f"{fit.decades:.2f}",
        "-" if assessment.p is None else f"{assessment.p:.2f}",
        "-" if quantity.slope is None else f"{quantity.slope:.3f}",
    )


def _account(analysis: Analysis) -> str:
    wrap = textwrap.TextWrapper(
        100, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
    )
    return "\n".join(
        [f"{analysis.account.source}: {analysis.rows:,} rows", *map(wrap.fill, _lines(analysis))]
    )


def _counted(counts: dict[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in counts.items())


def _lines(analysis: Analysis) -> Iterator[str]:
    account, results = analysis.account, analysis.results
    if account.recognised:
        yield "recognised: " + ", ".join(
            f"{role} = {name}" for role, name in account.recognised.items()
        )
    if account.left_out:
        yield f"rows left out: {_counted(account.left_out)}"
    yield from (f"note: {note}" for note in account.notes)
    for name, quantity in analysis.quantities.items():
        unit = f" [{account.units[name]}]" if account.units.get(name) else ""
        dropped = f" Dropped: {_counted(quantity.sizes.dropped)}." * bool(quantity.sizes.dropped)
        yield f"{name}{unit}: {quantity.verdict}{dropped}"
        if quantity.delta:
            yield f"{name} implies: {quantity.delta.words}"
    if scaling := results.get("energy_scaling"):
        yield f"energy against amplitude: slope {scaling.exponent:.3f} ± {scaling.error:.3f}"
    for curve in results.get("waiting_times", [])[:1]:
        yield (
            f"waiting times: mean {1 / curve.rate:.4g}, deviation over mean {curve.variation:.3g} "
            f"(1 for a steady Poisson process); {curve.zeros:,} are zero"
        )
    if test := results.get("bi_test"):
        yield f"bi-test: {test.verdict} (p = {test.p:.2g}, from 999 simulations)"
    if after := results.get("aftershocks"):
        yield f"aftershocks: {after.mainshocks:,} mainshocks, of size ≥ {after.threshold:.4g}"
    for reason in dict.fromkeys(analysis.unavailable.values()):
        titles = (TITLES[name] for name, why in analysis.unavailable.items() if why == reason)
        yield f"no {', '.join(titles)}: {reason}"
