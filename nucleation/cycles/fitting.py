"""Least squares of the mean loops and pulls against measured ones."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from nucleation.cycles.conditions import MATERIAL
from nucleation.cycles.first_guesses import guesses_from_loops, guesses_from_pulls
from nucleation.cycles.mean_loop import BASELINE, baseline_terms
from nucleation.cycles.mean_pull import MeanPull
from nucleation.cycles.pulls import Pull
from nucleation.cycles.reading import Loop
from nucleation.cycles.uncertainty import standard_errors
from processes.running.budget import Progress

# The search is in the logarithms of MATERIAL and, with pulls, of the modulus, between these.
LOWEST = np.log([1.0, 0.02, 0.01, 0.005, 0.02, 0.005, 1000])
HIGHEST = np.log([3000, 100, 500, 20, 500, 5, 2e6])
NUDGES = np.array([1e-4, 5e-3, 2e-3, 2e-3, 5e-3, 2e-3, 2e-3])
LEASH = 1e-4  # a faint pull to the first guess, which holds what the loops leave free
VAGUE = math.log(3)  # an interval that reaches this factor from its estimate determines nothing
NEED_TWO_LOADS = ("ms", "entropy", "selection", "efficiency")
NEED_TWO_TEMPERATURES = ("ms", "scale", "hysteresis", "entropy")
ZERO_NUDGE, MOST_SHIFT = 2e-5, 1e-3  # of a pull's strain
LEAST_SPREAD = 2.0  # K, between the temperatures of pulls


class LoopFit:
    """A loop is fitted in strain, with a baseline. A pull is fitted in load."""

    def __init__(
        self, mean: MeanPull, loops: Sequence[Loop], pulls: Sequence[Pull], report: Progress
    ) -> None:
        self.mean, self.loops, self.pulls = mean, loops, pulls
        self.report, self.trials = report, 0
        self.names = (*MATERIAL, *["modulus"] * bool(pulls))
        self.low, self.high, self.nudges = (
            each[: len(self.names)] for each in (LOWEST, HIGHEST, NUDGES)
        )
        self.strain = np.concatenate([[], *(loop.strain for loop in loops)])
        self.load = np.concatenate([[], *(pull.load for pull in pulls)])
        self.shifting = np.zeros((len(self.strain) + len(self.load), 0))  # see _fit_zeros
        loads = np.array([loop.load for loop in loops] or [0])
        self.one_load = bool(np.ptp(loads) <= 0.05 * abs(loads).max())
        # Strain for each MPa, which makes the two kinds of misses alike.
        self.weight = (np.std(self.strain) if loops else 1) / np.std(self.load) if pulls else 0.0
        # A wrong entropy can fit the tallest loop and ignore the rest, so several are tried.
        tried = [self._descended(guess, 6) for guess in self._guesses()]
        self.logs = self._descended(min(tried, key=lambda x: np.square(self._misses(x)).sum()), 60)
        if loops and pulls:  # now each kind counts by its own scatter
            of_loops, of_pulls = np.split(self._misses(self.logs), [len(self.strain)])
            self.weight *= np.clip(of_loops.std() / max(of_pulls.std(), 1e-300), 0.03, 30)
            self.logs = self._descended(self.logs, 30)
        for _ in range(2 if pulls else 0):
            self._fit_zeros()
        self.baseline = self._baseline(*self._parts(self.logs))
        self.estimates = dict(zip(self.names, np.exp(self.logs).tolist(), strict=True))
        self.estimates |= dict(zip(BASELINE if loops else (), self.baseline.tolist(), strict=False))

    def _fit_zeros(self) -> None:
        """A pull's zero of strain came from a few noisy rows, so it is fitted with the rest."""
        pulls, before = self.pulls, self._misses(self.logs)
        self.pulls = [pull.shifted(ZERO_NUDGE) for pull in pulls]
        slopes, self.pulls = (self._misses(self.logs) - before) / ZERO_NUDGE, pulls
        owner = np.repeat(np.arange(len(pulls)), [len(pull.load) for pull in pulls])
        self.shifting = np.zeros((len(slopes), len(pulls)))
        self.shifting[len(self.strain) + np.arange(len(owner)), owner] = slopes[len(self.strain) :]
        self.logs = self._descended(self.logs, 8)
        shifts = self._shifts(self._misses(self.logs)).clip(-MOST_SHIFT, MOST_SHIFT)
        self.pulls = [pull.shifted(shift) for pull, shift in zip(pulls, shifts, strict=True)]

    def _shifts(self, misses: np.ndarray) -> np.ndarray:
        """The best change of each pull's zero. No two pulls share a row, so each has its own."""
        return -(misses @ self.shifting) / np.maximum(np.square(self.shifting).sum(axis=0), 1e-300)

    def _guesses(self) -> list[np.ndarray]:
        guesses = []
        if any(loop.load for loop in self.loops):
            guesses = guesses_from_loops(self.loops, self.mean.mean.grains, self.one_load)
        if self.pulls:
            modulus = float(np.median([pull.modulus for pull in self.pulls]))
            guesses += guesses_from_pulls(self.pulls, self.mean.mean.grains, modulus)
            guesses = [[*guess, modulus] for guess in guesses]
        return [*np.clip(np.log(np.maximum(guesses, 1e-9)), self.low + 0.01, self.high - 0.01)]

    def _descended(self, guess: np.ndarray, steps: int) -> np.ndarray:
        parts = (each - each.mean() for each in (self.strain, self.weight * self.load) if len(each))
        size = np.linalg.norm(np.concatenate([*parts]))

        def residuals(logs: np.ndarray) -> np.ndarray:
            misses = self._misses(logs)
            misses += self.shifting @ self._shifts(misses)
            return np.append(misses / size, LEASH * (logs - guess))

        return least_squares(
            residuals,
            guess,
            bounds=(self.low, self.high),
            x_scale=100 * self.nudges,
            ftol=1e-4 if self.pulls else 1e-6,
            max_nfev=steps,
        ).x

    def _material(self, logs: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names, np.exp(logs), strict=True))

    def _parts(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The strain of the transformation, and the baseline's terms, at the loops' points."""
        material = self._material(logs)
        self.trials += 1
        self.report(self.trials, None)
        strains, terms = [np.zeros(0)], [np.zeros((0, len(BASELINE)))]
        for loop in self.loops:
            fraction, strain = self.mean.mean.along(material, loop.temperature, loop.load)
            strains.append(strain)
            load = 0.0 if self.one_load else loop.load  # whose strain is then part of the offset
            terms.append(baseline_terms(material["ms"], loop.temperature, load, fraction))
        return np.concatenate(strains), np.vstack(terms)

    def _baseline(self, strain: np.ndarray, terms: np.ndarray) -> np.ndarray:
        return np.linalg.lstsq(terms, self.strain - strain)[0]

    def _misses(self, logs: np.ndarray, baseline: np.ndarray | None = None) -> np.ndarray:
        (strain, terms), material = self._parts(logs), self._material(logs)
        baseline = self._baseline(strain, terms) if baseline is None else baseline
        loads = (self.mean.along(material, p.temperature, p.strain, p.turns)[0] for p in self.pulls)
        of_pulls = self.weight * (np.concatenate([[], *loads]) - self.load)
        return np.append(strain + terms @ baseline - self.strain, of_pulls)

    def _free(self) -> tuple[str, ...]:
        """What no such tests could determine, however exact they were."""
        baseline = ("offset", "compliance") * self.one_load
        if not self.pulls:
            return baseline + NEED_TWO_LOADS * self.one_load
        alike = np.ptp([pull.temperature for pull in self.pulls]) < LEAST_SPREAD
        return baseline + NEED_TWO_TEMPERATURES * bool(alike and not self.loops)

    def intervals(self) -> dict[str, tuple[float, float]]:
        """At 95%, and unbounded for what the tests do not determine."""
        slopes = [
            (
                self._misses(self.logs + step, self.baseline)
                - self._misses(self.logs - step, self.baseline)
            )
            / (2 * step.sum())
            for step in np.diag(self.nudges)
        ]
        if self.loops:
            slopes += [*np.pad(self._parts(self.logs)[1], ((0, len(self.load)), (0, 0))).T]
        slopes += [*self.shifting.T]
        ends = np.cumsum([len(each.strain) for tests in (self.loops, self.pulls) for each in tests])
        columns, misses = np.column_stack(slopes), self._misses(self.logs)
        errors = standard_errors(np.split(columns, ends[:-1]), np.split(misses, ends[:-1]))
        at_limit = np.minimum(self.logs - self.low, self.high - self.logs) < 0.01
        intervals = {}
        for at, (name, value) in enumerate(self.estimates.items()):
            reach, free = 2 * float(errors[at]), name in self._free()
            if name in BASELINE:
                reach = math.inf if free else reach
                intervals[name] = value - reach, value + reach
            elif free or at_limit[at] or not reach < (0.1 if name == "ms" else VAGUE):
                intervals[name] = 0.0, math.inf
            else:
                intervals[name] = value * math.exp(-reach), value * math.exp(reach)
        return intervals
