"""`ModelFit`, the result of `fit_model`: its verdict, estimates and text report."""

import html
import textwrap
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NoReturn, TypeVar

import numpy as np

from nucleation.acoustics.signals import AnySignal, Signal
from nucleation.experiment.notes import Note
from nucleation.inference.estimates import ParameterEstimate
from nucleation.inference.features import FEATURES
from nucleation.inference.observed import Observed
from nucleation.inference.options import FitOptions
from nucleation.inference.rejection_causes import Cause, causes_of, doubt_about
from nucleation.inference.rival import Rival
from nucleation.inference.self_check import SelfCheck
from nucleation.inference.tradeoff import Tradeoff
from nucleation.inference.verdict import Check
from nucleation.result import Result, columns_of_estimates
from processes.base.table import MissingColumnError, Table
from processes.base.terms import option

Value = TypeVar("Value")
MOST_FAILURES = 3  # that the verdict quotes; the report and the JSON have all
OF_ANY_MODEL = ("heating", "signal law", "noise")  # causes of a rejection
LONG_RECORDING = (
    "Caution: the threshold of this long recording was raised, and then a true model is rejected "
    "about one time in six."
)
CLOCK = (
    "Timing is compared after the ramp is taken out, so a setting that only changes the clock can "
    "never be seen."
)
NO_RIVAL = "No rival without plates could be fitted, so delta holds only if plates are the cause."


class _Estimates(dict[str, Value]):
    """Says why a parameter is missing."""

    def __init__(self, values: dict[str, Value], why_not: dict[str, str]) -> None:
        super().__init__(values)
        self.why_not = why_not

    def __missing__(self, name: str) -> NoReturn:
        reason = self.why_not.get(name, f"the parameters are {' and '.join(self.why_not)}")
        raise MissingColumnError(f"there is no estimate of {name}: {reason}")


def _after(opening: str, cause: Cause) -> str:
    return f"{opening}: {cause.words[0].lower()}{cause.words[1:]}"


@dataclass(frozen=True, repr=False)
class ModelFit(Result):
    """What `fit_model` found. Printed, it is the command's report.

    Attributes:
        observed: The hits that were fitted, and how they were read.
        options: The keywords of the fit.
        signal: The assumed law that gives a plate's amplitude and energy.
        checks: The test of each feature of the hits, such as their sizes or waiting times.
        found: Each parameter's estimate. Empty if the model is rejected.
        closest: The keywords of `simulate` for the simulation that is most like the hits.
        rival: The comparison with a rival model that has no plates. It is None if the model is
            rejected, or if the hits have no times.
        model: The name of the law or scheduler that was fitted. None for the default, our cooling
            model.
        self_check: How often the fit is right on the model's own recordings, if that was asked for.
    """

    observed: Observed
    options: FitOptions
    signal: AnySignal
    checks: list[Check]
    found: dict[str, ParameterEstimate]
    closest: dict[str, Any]
    rival: Rival | None = None
    model: str | None = None
    self_check: SelfCheck | None = None

    @property
    def p(self) -> float:
        """The p-value: the share of simulations whose worst feature is as bad as the data's."""
        return min(check.p for check in self.checks)

    @property
    def explains(self) -> bool:
        """Whether the model passes the test of every feature."""
        return all(check.passes for check in self.checks)

    @property
    def favours_plates(self) -> bool:
        """Whether the model passes, and the hits also differ from a rival model without plates."""
        return self.explains and self.rival is not None and self.rival.told_apart

    @property
    def warning_lines(self) -> list[str]:
        """The warnings, numbered as the report shows them."""
        return [f"Warning {at} [{note.code}]: {note}" for at, note in enumerate(self.warnings, 1)]

    @property
    def parameter_lines(self) -> list[str]:
        """Each estimate in words, with the numbers of the warnings that put it in doubt."""
        numbers = [str(at) for at, n in enumerate(self.warnings, 1) if "parameters" in n.doubts]
        mark = f"  (warning {', '.join(numbers)})" * bool(numbers)
        return [f"{name}: {each.words}{mark}" for name, each in self.found.items()]

    @cached_property
    def causes(self) -> list[Cause]:
        """The likely causes of a rejection, each with the `keywords` to try. Empty on a pass."""
        causes = causes_of(self.observed, self.options, self.signal, self.checks)
        if not self.model or self.explains:
            return causes
        # The other guesses rest on what the cooling model does.
        reason = f"The model lacks a mechanism, or the truth lies outside the {option('priors')}."
        general = [cause for cause in causes if cause.name in OF_ANY_MODEL]
        return [*general[:1], Cause("model", reason)]

    @property
    def estimates(self) -> dict[str, float]:
        """The medians of delta, and of the trigger or your settings. Empty if rejected."""
        return _Estimates({name: each.value for name, each in self.found.items()}, self._why_not)

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95% credible interval of each parameter, by name."""
        return _Estimates({name: each.interval for name, each in self.found.items()}, self._why_not)

    @property
    def _why_not(self) -> dict[str, str]:
        names = ["delta", *(self.options.priors or () if self.model else ["trigger"])]
        why = (
            "it needs the times of the hits"
            if self.explains
            else "the model does not explain these hits"
        )
        return dict.fromkeys(names, why)

    @property
    def verdict(self) -> str:
        """A text that says whether the model explains the hits and, if not, what differs."""
        return " ".join(self.findings)

    @property
    def findings(self) -> list[str]:
        """The verdict as a list of statements."""
        checked = [self.self_check.words] if self.self_check else []
        if self.model and not checked:
            checked = [
                "We have not validated the fit for this model. Before you quote the result, "
                f"measure how often it is right with {option('self_check', 20)}."
            ]
        return [*self._outcome, *checked]

    @property
    def _outcome(self) -> list[str]:
        if not self.explains:
            causes = zip(("Likely cause", "Another possible cause"), self.causes, strict=False)
            return [
                f"The model does not explain these hits (p = {self.p:.2g}).",
                *self._failures,
                *(_after(rank, cause) for rank, cause in causes),
                *[LONG_RECORDING] * self.observed.instrument.crowded,
            ]
        if self.observed.hits.time is None:
            energy = " and the energy's slope" * (len(self.checks) > 1)
            return [
                f"The model is consistent with these sizes (p = {self.p:.2g}). Without times, only "
                f"a power law{energy} could be tested. Many mechanisms give one, so delta holds "
                "only if plates are the cause."
            ]
        tested = ", ".join(FEATURES[check.name].title for check in self.checks)
        doubt = doubt_about(self.observed)
        doubt = None if self.model and doubt and doubt.name not in OF_ANY_MODEL else doubt
        return [
            f"The model is consistent with these hits (p = {self.p:.2g}). Tested: {tested}.",
            self.rival.words if self.rival else NO_RIVAL,
            *([_after("Caution", doubt)] if doubt else []),
        ]

    @property
    def _failures(self) -> list[str]:
        endings = {
            "fails": "So the model fails the test of {}.",
            "differs": "Other parameters might pass the test of {} alone.",
        }
        return [
            f"{check.words} {ending.format(FEATURES[check.name].title)}"
            for outcome, ending in endings.items()
            for check in sorted(self.checks, key=lambda check: check.p)
            if check.outcome == outcome
        ][:MOST_FAILURES]

    @property
    def assumptions(self) -> str:
        """The geometry, grains and signal on which the result rests."""
        options = self.options
        signal = self.signal if isinstance(self.signal, Signal) else "your own signal"
        grains = options.grains_in_words
        plates = f"habits of {options.geometry.label}"
        if options.geometry.allows("rule"):
            plates = "rule {rule}, p = {p:g}".format(**options.placement)
        fixed = "".join(f", {name} = {value}" for name, value in (options.settings or {}).items())
        return f"model {self.model}{fixed}, " * bool(self.model) + f"{plates}, {grains}, {signal}"

    @property
    def reading(self) -> list[str]:
        """Sentences that say how the hits were read, and what was found in them."""
        metadata, hits = self.observed.metadata, len(self.observed.hits)
        roles = ", ".join(f"{role} = {name}" for role, name in metadata.recognised.items())
        scale, left_out = self.observed.scale, metadata.left_out.items()
        return [
            f"{metadata.source}: {hits:,} hits, by their {self.observed.column}",
            *([f"recognised: {roles}"] if roles else []),
            *(f"left out: {count:,} {scale.with_units(why)}" for why, count in left_out),
            *(f"note: {note}" for note in metadata.notes if note.kind != "warning"),
        ]

    @cached_property
    def tradeoff(self) -> Tradeoff | None:
        """Delta under other signal laws and geometries. Only for our model and signal."""
        delta, signal, size = self.found.get("delta"), self.signal, self.observed.instrument.size
        if (
            self.model
            or not delta
            or delta.prior[0] == delta.prior[1]
            or not isinstance(signal, Signal)
        ):
            return None
        return Tradeoff.of(delta.value, delta.interval, size, signal, self.options)

    @property
    def keywords(self) -> dict[str, Any]:
        """The keywords with which `simulate` runs the fitted model."""
        own = {name: self.estimates[name] for name in ("delta", *self.found)}
        settings = self.closest["settings"] | {n: v for n, v in own.items() if n != "delta"}
        return self.closest | {"delta": own["delta"], "settings": settings}

    to_json = Result.to_dict  # the released name

    def _notes(self) -> tuple[Note, ...]:
        return self.observed.metadata.notes

    def _main_table(self) -> Table:
        cautions = np.array([each.caution for each in self.found.values()], str)
        return Table(columns_of_estimates(self.estimates, self.intervals) | {"caution": cautions})

    def _content(self) -> dict[str, Any]:
        metadata = self.observed.metadata
        return {
            **metadata.to_dict(),
            "hits": len(self.observed.hits),
            "column": self.observed.column,
            "assumptions": self.assumptions,
            "explains": self.explains,
            "p": self.p,
            "verdict": self.verdict,
            "causes": [asdict(cause) | {"words": cause.words} for cause in self.causes],
            "favours_plates": self.favours_plates,
            "rival": self.rival and self.rival.to_json(),
            "estimates": self.estimates,
            "intervals": self.intervals,
            "priors": {name: each.prior for name, each in self.found.items()},
            "cautions": {name: each.caution for name, each in self.found.items() if each.caution},
            "tradeoff": self.tradeoff and asdict(self.tradeoff) | {"words": self.tradeoff.words},
            "features": {
                c.name: asdict(c) | {"passes": c.passes, "outcome": c.outcome} for c in self.checks
            },
            "model": self.model or "cooling",
            "self_check": self.self_check
            and asdict(self.self_check) | {"passes": self.self_check.passes},
            "simulations": self.options.simulations,
            "seed": self.options.seed,
        }

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(repr(self))}</pre>'

    def __repr__(self) -> str:
        parameters = self.parameter_lines + (self.tradeoff.sentences if self.tradeoff else [])
        parameters += [CLOCK] if self.model else []
        parameters.append(f"Assumed: {self.assumptions}.")
        blocks = filter(None, (self.warning_lines, self.reading, self.findings, parameters))
        wrap = textwrap.TextWrapper(100, subsequent_indent="    ").fill
        return "\n\n".join("\n".join(map(wrap, lines)) for lines in blocks)
