"""Infer delta (a plate's thickness over its length) from a fitted power-law exponent."""

import math
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
from scipy import special

from nucleation.acoustics.signals import SIGNAL_COLUMNS, Signal
from nucleation.analysis.options import Options
from nucleation.analysis.repeats import REJECTED_BELOW, inflation, other_runs
from nucleation.analysis.results import Findings, Pooled, SizeFit
from nucleation.analysis.sources import Source
from nucleation.experiment.notes import remark
from nucleation.experiment.options import given
from nucleation.theory.exponent import DeltaEstimate, biased, delta_for_exponent, rough_exponent
from processes.base.terms import option

SLOPE_SIGMAS, SLOPE_SHARE = 3, 0.05  # a slope contradicts the assumed one beyond both
THINNEST, LONGEST_TAIL, RUNS = 0.003, 10**5, 60  # of the runs that measure plates' dependence


class Model(TypedDict):
    """What the exponent depends on, beside delta."""

    p: float
    rule: str


def model_of(parameters: Mapping[str, Any], options: Options) -> Model:
    """The user's word, or else the run's, or else the paper's."""
    known = {"p": 0.5, "rule": "tile", **parameters, **given(options, "model")}
    return Model(p=known["p"], rule=known["rule"])


def infer_delta(findings: Findings, source: Source, model: Model, seed: int) -> None:
    """Give each quantity a delta, or the reason why it has none."""
    for name, quantity in findings.fits.items():
        if quantity.fit and (power := source.length_power(name)):
            quantity.no_delta = (
                _no_theory(source, name)
                or _bias(source)
                or _merging(findings, source)
                or _other_signal(findings, source, name)
            )
            if not quantity.no_delta:
                quantity.length_power = power
                quantity.no_delta = _poor_fit(quantity)
            if not quantity.no_delta:
                quantity.delta = _delta(
                    quantity, model, seed if source.metadata.origin.independent else None
                )
    reasons = [quantity.no_delta for quantity in findings.fits.values() if quantity.no_delta]
    if any(quantity.delta for quantity in findings.fits.values()):
        signal = f", with {source.signal}" * isinstance(source.signal, Signal)
        findings.note(
            remark(
                "delta-inferred", f"delta is inferred assuming that each hit is one plate{signal}"
            )
        )
    elif reasons:
        findings.note(
            remark("no-delta", f"no delta is inferred: {'; '.join(dict.fromkeys(reasons))}")
        )
    else:
        findings.note(
            remark(
                "no-delta",
                "no delta is inferred: that takes a fitted amplitude, energy, length or area",
            )
        )


def _no_theory(source: Source, name: str) -> str | None:
    size = (
        source.signal.size if isinstance(source.signal, Signal) and name in SIGNAL_COLUMNS else name
    )
    if size == "volume" or not source.metadata.origin.geometry.allows("transfer operator"):
        return (
            "only the exponent of rectangles is inverted, and plates with habits or a volume have "
            "another; `nucleation fit --habits` estimates their delta"
        )
    return None


def _bias(source: Source) -> str | None:
    if biased(source.metadata.origin.parameters):
        return "a bias changed the chance of each direction, on which the exponent depends"
    return None


def _merging(findings: Findings, source: Source) -> str | None:
    origin = source.metadata.origin
    if origin.no_delta:
        return origin.no_delta
    if source.merged:
        return "the detector merged plates into hits; `nucleation fit` allows for that"
    test = findings.results.get("bi_test")
    if test and origin.digitised and test.verdict == "regular" and test.p < 0.01:
        return "the hits are regularly spaced, as when a dead time has merged several plates"
    return None


def _other_signal(findings: Findings, source: Source, name: str) -> str | None:
    found, signal = findings.results.get("energy_scaling"), source.signal
    if not found or name not in ("amplitude", "energy") or not isinstance(signal, Signal):
        return None
    assumed = signal.energy_power / signal.amplitude_power
    if abs(found.exponent - assumed) <= max(
        SLOPE_SIGMAS * (found.error or 0), SLOPE_SHARE * assumed
    ):
        return None
    return (
        f"the energy slope against amplitude is {found.exponent:.2f} where {assumed:g} was "
        f"assumed, so the signal law is contradicted ({option('amplitude_power')} and "
        f"{option('energy_power')} set it)"
    )


def _poor_fit(quantity: SizeFit) -> str | None:
    if quantity.plausible is False:
        return "the power law was rejected or lacks evidence, so its exponent means nothing"
    return None if quantity.error else "the exponent's error is unknown"


def _delta(quantity: SizeFit, model: Model, seed: int | None) -> DeltaEstimate:
    """A seed asks for the plates' dependence to be simulated, which a run's error has already."""
    fit, power = quantity.fit, quantity.length_power
    assert fit and power and quantity.error
    exponent, error = (fit.exponent - 1) * power, quantity.error * power
    if seed is not None:
        guess = delta_for_exponent(exponent, 0.1, **model).delta or (
            0.3 if exponent < 1 else THINNEST
        )
        error = max(error, fit.error * power * _dependence(guess, model, fit.n_tail, seed))
    return delta_for_exponent(exponent, error, **model)


def _dependence(delta: float, model: Model, plates: int, seed: int) -> float:
    """The true error over the formal one, in runs with about so many plates."""
    parameters = {"delta": max(delta, THINNEST), **model}
    exact = rough_exponent(parameters)
    if not exact:
        return 1.0
    shortest = max(min(plates, LONGEST_TAIL) ** (-1 / exact), 1e-9)
    found = []
    for run in other_runs(parameters | {"min_length": shortest}, RUNS, seed, stream=False):
        lengths = run.events["length"]
        logs = np.log(lengths[lengths >= shortest] / shortest)
        found.append((1 / logs.mean() - exact, 1 / logs.mean() / len(logs) ** 0.5))
    return inflation(*np.transpose(found)) if found else 1.0


def pool_delta(pooled: Pooled, model: Model) -> None:
    """From the mean exponent, less the bias that repeats show and averaging would not remove."""
    members, n = pooled.members, len(pooled.members)
    power = members[0].length_power
    if not power or not all(member.length_power for member in members):
        pooled.no_delta = next((m.no_delta for m in members if not m.length_power), None)
        return
    rejected = sum(member.plausible is False for member in members)
    if rejected and special.bdtrc(rejected - 1, n, 2 * REJECTED_BELOW) < 0.02:
        pooled.no_delta = f"the power law was rejected or lacks evidence in {rejected} of {n} runs"
        return
    if all(errors := [member.error or 0.0 for member in members]):
        error = math.hypot(*errors) / n
    else:
        error = pooled.error * special.stdtrit(n - 1, 0.975) / 1.96
    bias, its_error = members[0].bias or (0.0, 0.0)
    exponent = (pooled.exponent - bias - 1) * power
    pooled.delta = delta_for_exponent(exponent, math.hypot(error, its_error) * power, **model)
