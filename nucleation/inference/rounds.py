"""The two rounds of a fit's trials: over all the priors, and then where those point."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nucleation.inference.estimates import ParameterEstimate
from nucleation.inference.posterior import FEWEST_TRIALS, Posterior, posterior_of
from nucleation.inference.specimens import Specimens
from nucleation.inference.trials import Outcome, Trials
from nucleation.inference.verdict import Check, checks_of
from processes.base.errors import InputError
from processes.base.terms import option

FIRST_ROUND = 1 / 3  # of the simulations; the rest are drawn where these point
TIMING = ("waiting", "clustering", "aftershocks")
# Of the posterior, on each side of an interval. A setting's leans on the priors of other unknowns,
# as the trigger's does on the delay's, so with tails of 2.5% it covers too seldom.
DELTAS_TAIL, SETTINGS_TAIL = 0.025, 0.008
COMPARED_SHARE = 0.4  # of the trials, those most like the data, which make the envelopes


@dataclass(frozen=True)
class Inference:
    checks: list[Check]
    found: dict[str, ParameterEstimate]  # empty if the model is rejected
    closest: list[Outcome]  # from the trial that is most like the hits


@dataclass(frozen=True)
class Rounds:
    """The first round does not depend on the hits' curves, so it serves any of them."""

    specimens: Specimens
    trials: Trials  # of the second round, before it is narrowed
    first: list[Outcome]
    run: Callable[[Trials], list[Outcome]]

    @classmethod
    def begun(
        cls, specimens: Specimens, trials: Trials, run: Callable[[Trials], list[Outcome]]
    ) -> "Rounds":
        split = round(FIRST_ROUND * len(trials.numbers))
        first = run(replace(trials, numbers=trials.numbers[:split]))
        return cls(specimens, replace(trials, numbers=trials.numbers[split:]), first, run)

    def inferred(self, own: np.ndarray) -> Inference:
        """From the curves of one recording."""
        grid, specimens = self.trials.grid, self.specimens
        low, high = box = self._posterior(self.first, own).box()
        outcomes = [o for o in self.first if ((low <= o.unknowns) & (o.unknowns <= high)).all()]
        outcomes += self.run(replace(self.trials, box=box))
        posterior = self._posterior(outcomes, own)
        closest = [
            outcomes[at] for at in posterior.nearest[: round(COMPARED_SHARE * len(outcomes))]
        ]
        simulated, tried = (np.array([o.curves for o in each]) for each in (closest, self.first))
        checks = checks_of(grid, own, simulated, self.trials.instrument.hits, tried)
        if not all(check.passes for check in checks):
            return Inference(checks, {}, closest)
        samples = dict(zip(self.trials.priors, posterior.samples.T, strict=True))
        found = {"delta": ParameterEstimate.of(samples["specimen"], specimens.delta, DELTAS_TAIL)}
        for name, unknown in self.reported.items():
            found[name] = ParameterEstimate.of(
                samples[unknown], specimens.priors[unknown], SETTINGS_TAIL
            )
        return Inference(checks, found, closest)

    @property
    def reported(self) -> dict[str, str]:
        return self.specimens.model.reported("waiting" in self.trials.grid.x)

    def _posterior(self, outcomes: list[Outcome], own: np.ndarray) -> Posterior:
        grid, from_timing = self.trials.grid, self.specimens.model.from_timing
        if len(outcomes) < FEWEST_TRIALS:
            hint = " with this dead time: lower the trigger's bounds"
            if not from_timing:
                hint = (
                    f": narrow the {option('priors')} to where the model goes on making ever "
                    "smaller plates, at distinct times"
                )
            raise InputError(
                f"hardly any simulation gives so many separate hits{hint}, or give more simulations"
            )
        curves = np.array([own, *(outcome.curves for outcome in outcomes)])
        unknowns = np.array([outcome.unknowns for outcome in outcomes])
        ids = np.array([self.specimens.number(outcome.drawn) for outcome in outcomes])
        # The energy tests the signal law. Sensors differ in it, so it steers no parameter.
        summaries = grid.summaries(curves, ("sizes", "decline", "likeness", *TIMING))
        posterior = posterior_of(unknowns, summaries[1:], summaries[0], ids)
        if from_timing and "waiting" in grid.x:  # for these unknowns the other features are noise
            summaries, at = (
                grid.summaries(curves, TIMING),
                np.isin([*self.trials.priors], from_timing),
            )
            timing = posterior_of(unknowns[:, at], summaries[1:], summaries[0], ids)
            posterior.samples[:, at] = timing.samples
        return posterior
