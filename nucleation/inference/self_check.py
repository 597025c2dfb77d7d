"""Fit recordings that the model itself has made, and count how often the fit is right."""

from dataclasses import dataclass, replace

from scipy.stats import binom

from nucleation.inference.rounds import Rounds
from processes.base.errors import InputError
from processes.base.terms import option

RIGHT = 0.9  # the share that must be covered: 95% of the 95% that pass
DOUBTFUL = 0.025  # the chance of so few, if the fit were as often right as it claims


@dataclass(frozen=True)
class SelfCheck:
    """How often the fit is right on recordings from the model's own priors.

    The recordings pass through the instrument that was read from the real hits.

    Attributes:
        recordings: The number of recordings that were fitted.
        rejected: The number for which the model was wrongly rejected.
        covered: For each parameter, the number of recordings whose interval holds the true value.
            A rejected recording has no interval.
    """

    recordings: int
    rejected: int
    covered: dict[str, int]

    @property
    def passes(self) -> bool:
        """Whether the counts are as high as a correct fit would give, within chance."""
        fewest = min(self.covered.values(), default=self.recordings - self.rejected)
        return bool(binom.cdf(fewest, self.recordings, RIGHT) >= DOUBTFUL)

    @property
    def words(self) -> str:
        """The counts, and what follows from them."""
        covered = ", ".join(f"{name} in {count}" for name, count in self.covered.items())
        outcome = "That is as expected, within chance."
        if not self.passes:
            outcome = (
                "That is too seldom right, so do not quote this fit. Try more "
                f"{option('simulations')} or narrower {option('priors')}."
            )
        return (
            f"Self-check: of {self.recordings} recordings made from the model's own priors, "
            f"{self.rejected} were rejected (up to 5% is expected)."
            + f" The interval held the true {covered} (90% to 95% is expected)." * bool(covered)
            + f" {outcome}"
        )


def check_on_own(rounds: Rounds, recordings: int) -> SelfCheck:
    # With another seed, the recordings share no plates with the trials that they are compared with.
    options = replace(rounds.specimens.options, seed=rounds.specimens.options.seed ^ 2**62)
    specimens = replace(rounds.specimens, options=options)
    made = rounds.run(
        replace(rounds.trials, numbers=range(recordings), seed=options.seed, source=specimens)
    )
    if not made:
        raise InputError(f"no recording could be made: give a larger {option('self_check')}")
    priors = {"delta": specimens.delta}
    priors |= {name: specimens.priors[unknown] for name, unknown in rounds.reported.items()}
    covered, rejected = {name: 0 for name, each in priors.items() if each.low < each.high}, 0
    for recording in made:
        found = rounds.inferred(recording.curves).found
        truth = {name: recording.drawn[unknown] for name, unknown in rounds.reported.items()}
        truth["delta"] = specimens.delta_of(specimens.number(recording.drawn))
        rejected += not found
        for name in covered.keys() & found.keys():
            covered[name] += found[name].interval[0] <= truth[name] <= found[name].interval[1]
    return SelfCheck(len(made), rejected, covered)
