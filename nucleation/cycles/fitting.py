"""Least squares of the mean loop, with a baseline, against measured loops."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from nucleation.cycles.mean_loop import BASELINE, MATERIAL, MeanLoop, baseline_terms
from nucleation.cycles.reading import Loop
from nucleation.cycles.uncertainty import in_blocks, standard_errors
from processes.running.budget import Progress

# The search is in the logarithms of MATERIAL, between these.
LOWEST = np.log([1.0, 0.02, 0.01, 0.005, 0.02, 0.005])
HIGHEST = np.log([3000, 100, 500, 20, 500, 5])
NUDGES = np.array([1e-4, 5e-3, 2e-3, 2e-3, 5e-3, 2e-3])
LEASH = 1e-4  # a faint pull to the first guess, which holds what the loops leave free
VAGUE = math.log(3)  # an interval that reaches this factor from its estimate determines nothing
NEED_TWO_LOADS = ("ms", "entropy", "selection", "efficiency", "offset", "compliance")


class LoopFit:
    def __init__(self, mean: MeanLoop, loops: Sequence[Loop], report: Progress) -> None:
        self.mean, self.loops = mean, loops
        self.report, self.trials = report, 0
        self.strain = np.concatenate([loop.strain for loop in loops])
        loads = np.array([loop.load for loop in loops])
        self.one_load = bool(np.ptp(loads) <= 0.05 * abs(loads).max())
        # A wrong entropy can fit the tallest loop and ignore the rest, so several are tried.
        tried = [self._descended(guess, 6) for guess in self._guesses()]
        self.logs = self._descended(min(tried, key=lambda x: np.square(self._misses(x)).sum()), 60)
        self.baseline = self._baseline(*self._parts(self.logs))
        self.error = float(np.sqrt(np.mean(self._misses(self.logs) ** 2)))
        values = [*np.exp(self.logs).tolist(), *self.baseline.tolist()]
        self.estimates = dict(zip(MATERIAL + BASELINE, values, strict=True))

    def _descended(self, guess: np.ndarray, steps: int) -> np.ndarray:
        size = np.linalg.norm(self.strain - self.strain.mean())
        return least_squares(
            lambda logs: np.append(self._misses(logs) / size, LEASH * (logs - guess)),
            guess,
            bounds=(LOWEST, HIGHEST),
            x_scale=100 * NUDGES,
            ftol=1e-6,
            max_nfev=steps,
        ).x

    def _parts(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The strain of the transformation, and the baseline's terms, at all points."""
        material = dict(zip(MATERIAL, np.exp(logs), strict=True))
        self.trials += 1
        self.report(self.trials, None)
        strains, terms = [], []
        for loop in self.loops:
            fraction, strain = self.mean.along(material, loop.temperature, loop.load)
            strains.append(strain)
            load = 0.0 if self.one_load else loop.load  # whose strain is then part of the offset
            terms.append(baseline_terms(material["ms"], loop.temperature, load, fraction))
        return np.concatenate(strains), np.vstack(terms)

    def _baseline(self, strain: np.ndarray, terms: np.ndarray) -> np.ndarray:
        return np.linalg.lstsq(terms, self.strain - strain)[0]

    def _misses(self, logs: np.ndarray, baseline: np.ndarray | None = None) -> np.ndarray:
        strain, terms = self._parts(logs)
        baseline = self._baseline(strain, terms) if baseline is None else baseline
        return strain + terms @ baseline - self.strain

    def _guesses(self) -> list[np.ndarray]:
        """From the height, width and middle of the tallest loop under load."""
        loop = max(self.loops, key=lambda each: np.ptp(each.strain) * bool(each.load))
        temperature, strain = in_blocks(loop.temperature), in_blocks(loop.strain)
        height, steps = np.ptp(strain), np.diff(strain) ** 2 + 1e-30
        middle = np.average((temperature[1:] + temperature[:-1]) / 2, weights=steps)
        width = max(2 * np.average(abs(temperature[1:] - middle), weights=steps), 2)
        best = np.abs((np.sign(loop.load) * self.mean.grains.stretches).max(axis=1).mean())
        efficiency, work = height / max(best, 1e-6), height * abs(loop.load)
        guesses = [
            [
                max(middle - width / 2 - 0.7 * work / entropy + 5, 2),
                1.1,
                width,
                entropy,
                work / 4,
                efficiency,
            ]
            for entropy in ((0.25,) if self.one_load else (0.08, 0.16, 0.3, 0.7))
        ]
        return [*np.clip(np.log(np.maximum(guesses, 1e-9)), LOWEST + 0.01, HIGHEST - 0.01)]

    def intervals(self) -> dict[str, tuple[float, float]]:
        """At 95%, and unbounded for what the loops do not determine."""
        slopes = [
            (
                self._misses(self.logs + step, self.baseline)
                - self._misses(self.logs - step, self.baseline)
            )
            / (2 * step.sum())
            for step in np.diag(NUDGES)
        ]
        columns = np.column_stack([*slopes, self._parts(self.logs)[1]])
        ends = np.cumsum([len(loop.strain) for loop in self.loops])[:-1]
        errors = standard_errors(np.split(columns, ends), np.split(self._misses(self.logs), ends))
        at_limit = np.minimum(self.logs - LOWEST, HIGHEST - self.logs) < 0.01
        intervals = {}
        for at, (name, value) in enumerate(self.estimates.items()):
            reach, free = 2 * float(errors[at]), self.one_load and name in NEED_TWO_LOADS
            if name in BASELINE:
                reach = math.inf if free else reach
                intervals[name] = value - reach, value + reach
            elif free or at_limit[at] or not reach < (0.1 if name == "ms" else VAGUE):
                intervals[name] = 0.0, math.inf
            else:
                intervals[name] = value * math.exp(-reach), value * math.exp(reach)
        return intervals
