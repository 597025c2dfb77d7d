"""Fit a rival model without plates, and test whether the hits tell it from the cooling model.

Its sources have independent power-law sizes, and larger ones fire sooner. That alone gives a power
law whose sizes fall with time. It has aftershocks too, or triggering would pass for plates.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nucleation.inference.posterior import FEWEST_TRIALS, posterior_of
from nucleation.inference.prior import Prior
from nucleation.inference.relative_hits import RelativeHits
from nucleation.inference.signs_of_plates import SIGNS, owed_to_echoes, signs_without
from nucleation.inference.trials import Outcome, Trials
from nucleation.inference.verdict import REJECTED_BELOW, checks_of
from nucleation.statistics.sizes.lattices import DECIBEL
from processes.base.table import Table

ROUNDS = (80, 120)  # trials over the priors, and then where those point
STRONG = 3.5  # standard deviations over the rival's mean, which chance reaches once in 4,000
GRAINS, GENERATIONS = 9, 30
RARE = 0.01


@dataclass(frozen=True)
class PlateFree:
    """A source for `Trials`."""

    exponent: float  # of the amplitudes' cumulative counts, roughly

    @property
    def priors(self) -> dict[str, Prior]:
        return {
            "exponent": Prior(0.7 * self.exponent, 1.3 * self.exponent, logarithmic=True),
            "haste": Prior(0.7, 2.5, logarithmic=True),  # the rate's exponent over that one
            "power": Prior(1.0, 3.0, logarithmic=True),
            "spread": Prior(0.0, 1.5),  # of the grains' starts, in median times
            "branching": Prior(0.0, 0.8),  # aftershocks of a source, on average
            "growth": Prior(0.0, 0.6),  # of that with its size, as an exponent over the sizes'
            "reach": Prior(1.0, 30.0, logarithmic=True),  # at 1, they are as small as the unfired
            "delay": Prior(1e-4, 0.3, logarithmic=True),
            "theta": Prior(0.25, 2.0, logarithmic=True),
        }

    def plates(
        self, drawn: dict[str, float], heard: int, wanted: int, rng: np.random.Generator
    ) -> Table:
        # A rank is a size to the power of its exponent, and 1 at the threshold.
        least, haste, growth = heard / wanted, drawn["haste"], drawn["growth"]
        rank = least / rng.random(round(wanted * (1 - drawn["branching"])))
        undercooling = rng.exponential(
            rank**-haste
        )  # the undercooling at which each fires, to its power
        start = undercooling ** (1 / drawn["power"])
        usual = np.median(start[rank >= min(1, rank.max())])
        start += drawn["spread"] * usual * rng.choice(rng.random(GRAINS), len(rank))
        found, lag = [], np.zeros(len(rank))
        for _ in range(GENERATIONS):
            found.append((rank, start + lag, lag))
            fertility = np.minimum(rank / least, wanted) ** growth * (1 - growth)
            parent = np.repeat(np.arange(len(rank)), rng.poisson(drawn["branching"] * fertility))
            if not len(parent):
                break
            undercooling, start, count = undercooling[parent], start[parent], len(parent)
            unfired = least**haste + drawn["reach"] * rng.exponential(1 / undercooling)
            rank = np.minimum(least / rng.random(count), unfired ** (1 / haste))
            waits = drawn["delay"] * 2 * usual / heard * rng.pareto(drawn["theta"], count)
            lag = lag[parent] + waits
        rank, time, lag = np.concatenate(found, axis=1)
        rows = np.flatnonzero(lag < 10 * usual)  # the tail of the delays would outlast any record
        rows = rows[np.argsort(time[rows])]
        amplitude = rank[rows] ** (1 / drawn["exponent"])
        return Table(
            {"time": time[rows], "amplitude": amplitude, "energy": amplitude**2, "lag": lag[rows]}
        )


@dataclass(frozen=True)
class Sign:
    """One statistic that is high for plates, in standard errors above what chance gives.

    Attributes:
        observed: The statistic's value in the recorded hits.
        needed: The value that the statistic must exceed to count against the rival model.
        rival: The statistic's value in each simulation of the rival model.
        plates: The statistic's value in each of the cooling model's simulations that are most like
            the hits.
        echoes: Whether echoes may have made the value, which then does not count.
    """

    observed: float
    needed: float
    rival: np.ndarray
    plates: np.ndarray
    echoes: bool = False

    @property
    def shown(self) -> bool:
        """Whether the value is too high for the rival but not for plates, without echoes."""
        return not self.echoes and bool(self.needed < self.observed < self.plates.max() + STRONG)


@dataclass(frozen=True)
class Rival:
    """The fit of a rival model without plates to the same hits. The comparison is ours.

    Attributes:
        p: The rival's p-value, from the same features as the cooling model's except the energy. A
            low value is never counted as evidence for plates.
        signs: The statistics that can tell plates from the rival, by name.
    """

    p: float
    signs: dict[str, Sign]

    @property
    def told_apart(self) -> bool:
        """Whether the hits show a sign of plates that the rival cannot give."""
        return any(sign.shown for sign in self.signs.values())

    @property
    def power(self) -> float:
        """The share of the model's closest simulations that would be told from the rival."""
        return float(np.any([s.plates > s.needed for s in self.signs.values()], axis=0).mean())

    @property
    def words(self) -> str:
        """Whether the hits tell plates from the rival, and what follows for delta."""
        rival = "a rival model without plates (independent sizes, with aftershocks)"
        if self.told_apart:
            shown = {name: sign for name, sign in self.signs.items() if sign.shown}
            name, sign = max(shown.items(), key=lambda item: item[1].observed)
            return (
                f"The hits favour plates over {rival}. {SIGNS[name]} This effect is "
                f"{sign.observed:.1f} standard errors above chance in the hits, and at most "
                f"{sign.rival.max():.1f} in the rival. Other mechanisms were not tried."
            )
        fits = f" The rival fits the hits too (p = {self.p:.2g})." * (self.p >= REJECTED_BELOW)
        words = (
            f"The hits cannot tell plates from {rival}.{fits} So delta holds only if plates are "
            "the cause."
        )
        if any(sign.echoes for sign in self.signs.values()):
            return (
                f"{words} Some hits resemble the hit before them, but they follow it after nearly "
                "the same delay, as echoes do. They were not counted as a sign of plates."
            )
        for name, sign in self.signs.items():
            if sign.observed < min(np.quantile(sign.plates, RARE), sign.needed):
                return (
                    f"{words} One effect is even weaker in the hits than plates would give. With "
                    f"plates, {SIGNS[name][0].lower()}{SIGNS[name][1:]}"
                )
        return words

    def to_json(self) -> dict[str, Any]:
        """The comparison as plain dicts and lists.

        Returns:
            The comparison's figures, with the range that holds 95% of each model's simulations.
        """
        signs = {
            name: {"observed": sign.observed, "needed": sign.needed, "shown": sign.shown}
            | {"rival": middle_of(sign.rival), "plates": middle_of(sign.plates)}
            for name, sign in self.signs.items()
        }
        return {"p": self.p, "power": self.power, "signs": signs, "words": self.words}


def middle_of(values: np.ndarray) -> list[float]:
    return np.quantile(values, [0.025, 0.975]).tolist()


def compare_with_rival(
    trials: Trials, closest: list[Outcome], hits: RelativeHits, clicks: np.ndarray
) -> Rival | None:
    """Fit the rival. `closest` are the model's trials most like the hits.

    `clicks` marks the hits that may be a machine's. None without times, or if the rival hardly
    ever gives so many hits.
    """
    if hits.time is None or (ramp := trials.instrument.ramp) is None:
        return None
    exponent = 1 / (DECIBEL * hits.level.mean()) * (2 if trials.instrument.size == "energy" else 1)
    grid, first = trials.grid, max(trials.numbers) + 1
    own, outcomes = grid.curves(hits), list[Outcome]()
    names = tuple(name for name in grid.x if name != "energy")
    trials = replace(trials, source=PlateFree(exponent), box=None)
    for count in ROUNDS:
        outcomes += filter(None, replace(trials, numbers=range(first, first + count))().values())
        if len(outcomes) < FEWEST_TRIALS:
            return None
        curves = np.array([own, *(outcome.curves for outcome in outcomes)])
        summaries = grid.summaries(curves, names)
        unknowns = np.array([outcome.unknowns for outcome in outcomes])
        posterior = posterior_of(unknowns, summaries[1:], summaries[0])
        trials, first = replace(trials, box=posterior.box()), first + count
    nearest = curves[1:][posterior.nearest[: len(outcomes) // 2]]
    p = min(check.p for check in checks_of(grid, own, nearest, len(hits)) if check.name in names)
    rival, plates = (np.array([o.signs for o in each]).T for each in (outcomes, closest))
    shown = signs_without(hits, clicks)
    echoes = owed_to_echoes(hits, ramp.times, clicks)
    signs = {
        name: Sign(observed, _needed(values), values, ours, echoes and observed > STRONG)
        for name, observed, values, ours in zip(SIGNS, shown.tolist(), rival, plates, strict=True)
    }
    return Rival(p, signs)


def _needed(rival: np.ndarray) -> float:
    """Never less than chance alone would ask, nor than any of the rival's simulations."""
    return float(max(max(rival.mean(), 0) + STRONG * max(rival.std(), 1), rival.max()))
