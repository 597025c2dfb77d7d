"""What `fit_model` returns."""

import html
import json
import textwrap
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nucleation.analysis.detector import AnySignal, Signal
from nucleation.analysis.fitting.features import FEATURES
from nucleation.analysis.fitting.observed import Observed
from nucleation.analysis.fitting.options import FitOptions
from nucleation.analysis.fitting.tradeoff import Tradeoff
from nucleation.analysis.fitting.trials import Prior
from nucleation.analysis.fitting.verdict import Check
from nucleation.files import to_json
from processes.base.table import MissingColumnError
from processes.geometries.habits import label_of

FILLS, PRESSES = 0.75, 0.03  # shares of a prior


@dataclass(frozen=True)
class Estimate:
    value: float  # the posterior's median
    interval: tuple[float, float]  # 95%
    prior: tuple[float, float]
    caution: str  # empty, unless the interval fills its prior or presses on an edge
    samples: np.ndarray

    @classmethod
    def of(cls, shares: np.ndarray, prior: Prior, tail: float = 0.025) -> "Estimate":
        low, middle, high = np.quantile(shares, [tail, 0.5, 1 - tail], method="weibull")
        low, high = low * (low > PRESSES), high if high < 1 - PRESSES else 1.0
        caution = ""
        if prior.low == prior.high:
            caution = "fixed, not estimated"
        elif high - low > FILLS:
            caution = "not determined: the interval fills the prior"
        elif low == 0 or high == 1:
            edge, bound = ("lower", "an upper") if low == 0 else ("upper", "a lower")
            caution = (
                f"the interval presses on the prior's {edge} edge, so it is only {bound} bound"
            )
        interval = float(prior.at(low)), float(prior.at(high))
        return cls(float(prior.at(middle)), interval, prior[:2], caution, prior.at(shares))

    @property
    def words(self) -> str:
        if self.prior[0] == self.prior[1]:
            return f"{self.value:g} ({self.caution})"
        interval = "95% interval {:.3g} to {:.3g}".format(*self.interval)
        return f"{self.value:.3g}, {interval}" + f"; {self.caution}" * bool(self.caution)


class _Offered(dict):
    """Says why a parameter is missing."""

    def __init__(self, values: dict[str, Any], why_not: dict[str, str]) -> None:
        super().__init__(values)
        self.why_not = why_not

    def __missing__(self, name: str) -> Any:
        reason = self.why_not.get(name, "the parameters are delta and trigger")
        raise MissingColumnError(f"there is no estimate of {name}: {reason}")


@dataclass(frozen=True, repr=False)
class ModelFit:
    observed: Observed
    options: FitOptions
    signal: AnySignal
    checks: list[Check]
    found: dict[str, Estimate]  # empty if the model is rejected
    closest: dict[str, Any]  # the keywords of `simulate` for the trial most like the data

    @property
    def p(self) -> float:
        """The share of simulations whose worst feature is as far out as the data's."""
        return min(check.p for check in self.checks)

    @property
    def explains(self) -> bool:
        return all(check.passes for check in self.checks)

    @property
    def estimates(self) -> dict[str, float]:
        return _Offered({name: each.value for name, each in self.found.items()}, self._why_not)

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        return _Offered({name: each.interval for name, each in self.found.items()}, self._why_not)

    @property
    def _why_not(self) -> dict[str, str]:
        if self.explains:
            return {"trigger": "that takes the hits' times"}
        return dict.fromkeys(("delta", "trigger"), "the model does not explain these hits")

    @property
    def verdict(self) -> str:
        if self.explains:
            tested = ", ".join(FEATURES[check.name].title for check in self.checks)
            return f"The model is consistent with these hits (p = {self.p:.2g}). Tested: {tested}."
        failed = sorted((check for check in self.checks if not check.passes), key=lambda c: c.p)
        reasons = " ".join(f"It fails on {FEATURES[c.name].title}: {c.words}." for c in failed)
        return f"The model does not explain these hits (p = {self.p:.2g}). {reasons}"

    @property
    def assumptions(self) -> str:
        options = self.options
        signal = self.signal if isinstance(self.signal, Signal) else "your own signal"
        grains = f"{options.grains} grain{'s' * (options.grains > 1)}"
        if options.habits:
            return f"habits of {label_of(options.habits)}, {grains}, {signal}"
        return f"rule {options.rule}, p = {options.p:g}, {grains}, {signal}"

    @property
    def reading(self) -> list[str]:
        """What was read and found, in sentences."""
        metadata, hits = self.observed.metadata, len(self.observed.hits)
        roles = ", ".join(f"{role} = {name}" for role, name in metadata.recognised.items())
        scale, least = self.observed.scale, self.observed.least
        left_out = (f"left out: {count:,} {why}" for why, count in metadata.left_out.items())
        return [
            f"{metadata.source}: {hits:,} hits, by their {self.observed.column}",
            *([f"recognised: {roles}"] if roles else []),
            *(scale.with_units(line, least) for line in left_out),
            *(f"note: {note}" for note in metadata.notes),
        ]

    @cached_property
    def tradeoff(self) -> Tradeoff | None:
        """None if delta was not estimated, or the signal is the user's own function."""
        delta, signal, size = self.found.get("delta"), self.signal, self.observed.instrument.size
        if not delta or delta.prior[0] == delta.prior[1] or not isinstance(signal, Signal):
            return None
        what, power = f"{size} = {signal.size}^power", getattr(signal, f"{size}_power")
        model = self.options.p, self.options.rule, self.options.habits
        return Tradeoff.of(delta.value, delta.interval, what, power, *model)

    @property
    def keywords(self) -> dict[str, Any]:
        """Those with which `simulate` runs the fitted model."""
        own = {name: self.estimates[name] for name in ("delta", *self.found)}
        settings = self.closest["settings"] | {n: v for n, v in own.items() if n != "delta"}
        return self.closest | {"delta": own["delta"], "settings": settings}

    def to_json(self) -> dict[str, Any]:
        """What `nucleation fit --json` prints, as plain dicts and lists."""
        metadata = self.observed.metadata
        content = {
            "source": metadata.source,
            "hits": len(self.observed.hits),
            "column": self.observed.column,
            "left_out": metadata.left_out,
            "notes": metadata.notes,
            "assumptions": self.assumptions,
            "explains": self.explains,
            "p": self.p,
            "verdict": self.verdict,
            "estimates": self.estimates,
            "intervals": self.intervals,
            "priors": {name: each.prior for name, each in self.found.items()},
            "cautions": {name: each.caution for name, each in self.found.items() if each.caution},
            "tradeoff": self.tradeoff and asdict(self.tradeoff) | {"words": self.tradeoff.words},
            "features": {c.name: asdict(c) | {"passes": c.passes} for c in self.checks},
            "simulations": self.options.simulations,
            "seed": self.options.seed,
        }
        return json.loads(to_json(content))

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(repr(self))}</pre>'

    def __repr__(self) -> str:
        parameters = [f"{name}: {each.words}" for name, each in self.found.items()]
        parameters += [self.tradeoff.words] if self.tradeoff else []
        blocks = self.reading, [self.verdict], [*parameters, f"Assumed: {self.assumptions}."]
        wrap = textwrap.TextWrapper(100, subsequent_indent="    ").fill
        return "\n\n".join("\n".join(map(wrap, lines)) for lines in blocks)
