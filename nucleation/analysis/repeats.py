"""Estimate the errors and the bias of a run's exponents by repeating it with other seeds.

Plates are not independent: a thin rectangle makes hundreds of one length. Formal errors and the
bootstrap assume that they are, and so claim far too much.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import special

from nucleation.analysis.options import Options
from nucleation.analysis.results import SizeFit
from nucleation.analysis.sources import Source
from nucleation.experiment.options import given
from nucleation.run import Run
from nucleation.simulation import simulate
from nucleation.statistics import energy_scaling
from nucleation.statistics.sizes.assessment import Rival
from nucleation.statistics.sizes.other_laws import LawFit
from nucleation.statistics.sizes.power_law import PowerLawFit, TooFewError
from nucleation.theory.exponent import biased, length_exponent
from processes.base.errors import InputError, TooLargeError
from processes.base.terms import option

Law = TypeVar("Law", LawFit, Rival)
FEWEST, MOST = 20, 200
# The events that repeats may take: a few seconds' worth, or ten times that to reach FEWEST.
EVENTS = {"largest-first": 2 * 10**5, "elastic": 3 * 10**4, "logged": 10**7, "streamed": 10**9}
# Geometries whose plates cost as much to count as to log, and the events they afford by dimension.
SLOW_TO_COUNT = {"cells": {2: 10**7, 3: 3 * 10**6}}
EVENTS_PER_GRAIN = 2000  # as costly as cutting one out of the sample
REJECTED_BELOW = 0.05
LEVELS = np.linspace(0.02, 0.98, 49)  # of the fitted distribution, where the data are compared


class Refit(NamedTuple):
    exponent: float
    error: float
    deviations: np.ndarray


@dataclass
class Repeats:
    """What the analysis finds in other runs of the same parameters."""

    fits: dict[str, list[Refit]] = field(default_factory=lambda: defaultdict(list))
    slopes: list[float] = field(default_factory=list)  # of energy against amplitude
    why_none: str = "too few repeats of the run could be fitted"


def other_runs(parameters: dict[str, Any], count: int, seed: int, stream: bool) -> Iterator[Run]:
    for other in np.random.default_rng([seed, 1]).integers(2**48, size=count).tolist():
        with suppress(TooLargeError):
            yield simulate(**parameters | {"seed": other}, stream=stream)


def repeats_of(source: Source, options: Options) -> Repeats:
    origin = source.metadata.origin
    parameters: dict[str, Any] = dict(origin.parameters)
    if origin.no_repeats:
        return Repeats(why_none=origin.no_repeats)
    if not source.again:
        return Repeats(why_none="this selection of the run's hits cannot be repeated")
    kind = "streamed" if source.catalog is None else "logged"
    affordable = EVENTS.get(parameters["model"], EVENTS[kind])
    geometry = origin.geometry
    if slow := SLOW_TO_COUNT.get(geometry.name):
        affordable = min(affordable, slow[geometry.dimension])
    events = max(origin.events, source.rows)  # noise may outnumber the plates
    affordable //= max(events + EVENTS_PER_GRAIN * parameters.get("grains", 0), 1)
    if affordable < FEWEST / 10 and not options.bootstrap:
        return Repeats(
            why_none=f"the run is too long to repeat unasked ({option('bootstrap', FEWEST)})"
        )
    repeats, count = Repeats(), max(options.bootstrap or min(affordable, MOST), FEWEST)
    for run in other_runs(parameters, count, options.seed, stream=source.catalog is None):
        try:
            other = source.again(run)
        except TooLargeError:  # it lasts so long that it has too much noise
            continue
        for name in other.sizes:
            with suppress(InputError):  # too few plates, or a floor above xmin
                fit = other.fit(name, options)
                repeats.fits[name].append(Refit(fit.exponent, fit.error, deviations(fit)))
        if other.catalog is not None and not other.metadata.origin.single_plates:
            with suppress(TooFewError):
                hits = other.complete_hits()
                repeats.slopes.append(
                    energy_scaling(hits["amplitude"], hits["energy"], math.inf).exponent
                )
    return repeats


def deviations(fit: PowerLawFit) -> np.ndarray:
    """The tail's distribution less the fitted one, at the LEVELS, times the root of its size."""
    sizes = fit.sizes
    grid = np.geomspace(fit.xmin, fit.xmax or max(sizes.values[-1], fit.xmin), 400)
    x = sizes.family.at_or_above(np.interp(LEVELS, fit.share_below(grid), grid))
    below = sizes.below[sizes.window(x, x)[0]] - sizes.below[sizes.window(fit.xmin, 0)[0]]
    return (below / fit.n_tail - fit.share_below(x)) * fit.n_tail**0.5


def exact_exponent(source: Source, name: str, options: Options) -> float | None:
    """The density's, where theory has it: for single plates, from the whole run."""
    power, parameters = source.length_power(name), source.metadata.origin.parameters
    weighted = biased(parameters) or parameters.get("stress") is not None
    if source.metadata.origin.no_delta:  # delta does not decide the exponent
        return None
    if power and not source.merged and not given(options, "window") and not weighted:
        setting: dict[str, Any] = {n: parameters.get(n) for n in ("delta", "p", "rule", "habits")}
        with suppress(InputError):  # lines, or a user's rule
            return 1 + length_exponent(**setting) / power
    return None


def calibrate(
    quantity: SizeFit, repeats: Repeats, name: str, exact: float | None, test: bool
) -> None:
    """Replace the error, the interval and the verdict, which assumed independent values."""
    fit, formal, refits = quantity.fit, quantity.assessment, repeats.fits[name]
    assert fit and formal
    tail = f"The tail has {fit.n_tail:,} of {fit.n:,} values and spans {fit.decades:.2f} decades."
    quantity.laws = {law: _without_errors(found) for law, found in quantity.laws.items()}
    unknown: dict[str, Any] = dict.fromkeys(("plausible", "p", "bootstrap_error", "interval"))
    rivals = {law: replace(_without_errors(r), p=None) for law, r in formal.rivals.items()}
    quantity.assessment = replace(formal, **unknown, rivals=rivals)
    if len(refits) < FEWEST:
        quantity.error = None
        quantity.verdict = (
            f"No error or verdict: plates are not independent, and {repeats.why_none}. "
            f"Give several seeds for the error across them. {tail}"
        )
        quantity.assessment = replace(quantity.assessment, verdict=quantity.verdict)
        return
    exponents, errors, curves = map(np.array, zip(*refits, strict=True))
    centre = exponents.mean() if exact is None else exact
    quantity.error = fit.error * inflation(exponents - centre, errors)
    if exact is not None:
        quantity.bias = exponents.mean() - exact, exponents.std(ddof=1) / len(refits) ** 0.5
    p = _goodness(deviations(fit), curves) if test else None
    plausible, words = _verdict(fit, p, len(refits))
    quantity.verdict = f"{words}. {tail}"
    quantity.assessment = replace(
        quantity.assessment,
        verdict=quantity.verdict,
        plausible=plausible,
        p=p,
        resamples=len(refits),
        bootstrap_error=float(exponents.std(ddof=1)),
        interval=(fit.exponent - 1.96 * quantity.error, fit.exponent + 1.96 * quantity.error),
    )


def inflation(misses: np.ndarray, formal_errors: np.ndarray) -> float:
    """How many formal errors the true one is.

    The misses are skewed, so 1.96 of their root mean square need not hold 95% of them.
    """
    scores, n = np.sort(np.abs(misses / formal_errors)), len(misses)
    normal = np.sqrt(np.mean(scores**2)) * special.stdtrit(n, 0.975)
    return float(max(normal, scores[min(math.ceil(0.95 * (n + 1)), n) - 1]) / 1.96)


def _goodness(own: np.ndarray, repeated: np.ndarray) -> float:
    """The repeats give the noise alone. What they share is a true misfit, and is taken off them."""
    noise = np.abs(repeated - repeated.mean(axis=0)).max(axis=1)
    return float((1 + np.sum(noise >= np.abs(own).max())) / (1 + len(noise)))


def _verdict(fit: PowerLawFit, p: float | None, repeats: int) -> tuple[bool | None, str]:
    if fit.caution:
        return False, f"No evidence of a power law: {fit.caution}"
    if p is None:
        return None, "The goodness of fit was not tested"
    against = f"(p = {p:.2g}, against the scatter of {repeats} repeats)"
    if p < REJECTED_BELOW:
        return False, f"A pure power law is rejected {against}"
    return True, f"A power law is plausible {against}"


def _without_errors(law: Law) -> Law:
    found = (f"{name} {value:.4g}" for name, value in law.parameters.items() if value is not None)
    words = f"{', '.join(found) or 'nothing determined'}; no errors, as plates are not independent"
    return replace(law, errors=dict.fromkeys(law.errors), words=words)
