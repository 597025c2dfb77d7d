"""Is it a power law? A bootstrap goodness of fit, two rival laws, and a verdict in words."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from nucleation.statistics.power_law import PowerLawFit, TooFewError, fit_sizes
from nucleation.statistics.sizes import Sizes
from processes.errors import TooLargeError, check_whole
from processes.threads import in_slices, thread_count

REJECTED_BELOW, RIVAL_WINS_BELOW = 0.1, 0.05
FEWEST_RESAMPLES = 20  # with fewer, hardly any result could reject the law
MOST_DRAWS = 10**9
# Each rival is the power law times exp(-strength * bend(t)), for t = log(x / xmin).
RIVALS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "lognormal": np.square,
    "exponentially damped": np.expm1,
}


@dataclass(frozen=True)
class Rival:
    log_ratio: float  # the power law's log-likelihood less the rival's: never positive
    p: float  # the chance of a ratio this low if the power law is true


@dataclass(frozen=True)
class Assessment:
    verdict: str
    plausible: bool | None  # None if nothing speaks against the law but there was no bootstrap
    p: float | None  # the share of samples from the fitted law that fit worse than the data
    resamples: int  # those that could be fitted
    bootstrap_error: float | None  # the spread of their exponents, the choice of xmin included
    interval: tuple[float, float]  # 95%, from the larger of that and the formal error
    rivals: dict[str, Rival]


def assess(fit: PowerLawFit, resamples: int, seed: int) -> Assessment:
    resamples = check_whole("resamples", resamples, 0, 10**6)
    refits = _bootstrap(fit, resamples, check_whole("seed", seed, 0, 2**63 - 1))
    p = error = None
    if len(refits) >= FEWEST_RESAMPLES:
        p = float((1 + (refits[:, 0] >= fit.ks).sum()) / (1 + len(refits)))
        error = float(refits[:, 1].std(ddof=1))
    rivals = {name: _rival(fit, bend) for name, bend in RIVALS.items()}
    plausible, words = _verdict(fit, p, rivals)
    decades = math.floor(10 * fit.decades + 1e-9) / 10  # 0.97 must not read as a whole decade
    tail = f"The tail has {fit.n_tail:,} of {fit.n:,} values and spans {decades:.1f} decades."
    reach = 1.96 * max(fit.error, error or 0)
    interval = fit.exponent - reach, fit.exponent + reach
    return Assessment(f"{words}. {tail}", plausible, p, len(refits), error, interval, rivals)


def _verdict(
    fit: PowerLawFit, p: float | None, rivals: dict[str, Rival]
) -> tuple[bool | None, str]:
    if fit.caution:
        return False, f"No evidence of a power law: {fit.caution}"
    name, rival = min(rivals.items(), key=lambda named: named[1].log_ratio)
    better = f"the {name} law fits better (p = {rival.p:.2g})" * (rival.p < RIVAL_WINS_BELOW)
    if p is not None and p < REJECTED_BELOW:
        rejected = f"A pure power law is rejected (p = {p:.2g})"
        return False, f"{rejected}, and {better}" if better else rejected
    if better:
        return False, f"A pure power law is doubtful: {better}"
    if p is None:
        return None, "Neither rival law fits better; the goodness of fit was not tested"
    return True, f"A power law is plausible (p = {p:.2g}), and neither rival law fits better"


def _bootstrap(fit: PowerLawFit, resamples: int, seed: int) -> np.ndarray:
    """(distance, exponent) of samples drawn from the fit, and fitted just as the data were.

    Below an automatic xmin the data themselves are resampled.
    """
    sizes, high = fit._sizes, fit.xmax or math.inf
    fixed = fit._floor is None
    first, start = (sizes.window(low, high)[0] for low in (fit._floor or 0, fit.xmin))
    head = slice(start if fixed else first, start)
    n = fit.n_tail + int(sizes.counts[head].sum())
    if n * resamples > MOST_DRAWS:
        raise TooLargeError(
            f"a bootstrap of {n:,} values takes {MOST_DRAWS // n} resamples at most"
        )
    body = np.repeat(sizes.values[head], sizes.counts[head]) if resamples else np.empty(0)
    refits = np.full((resamples, 2), np.nan)

    def resample(index: int, _: int) -> None:
        rng = np.random.default_rng([seed, index])
        in_tail = rng.binomial(n, fit.n_tail / n)
        tail = sizes.family.draw(fit.exponent - 1, fit.xmin, high, rng.random(in_tail))
        values = np.append(tail, rng.choice(body, n - in_tail))
        drawn = Sizes(*np.unique(values, return_counts=True), sizes.family)
        try:
            refit = fit_sizes(drawn, fit.xmin if fixed else None, fit.xmax)
        except TooFewError:
            return
        refits[index] = refit.ks, refit.exponent

    in_slices(resample, resamples, 1, thread_count(None) if n > 10_000 else 1)
    return refits[~np.isnan(refits[:, 0])]


def _rival(fit: PowerLawFit, bend: Callable[[np.ndarray], np.ndarray]) -> Rival:
    """The power law is the rival of strength 0, on the edge of its range.

    So twice the gain in log-likelihood is half zero and half chi-squared, and Vuong's test for
    unrelated laws does not apply.
    """
    sizes, high, fitted = fit._sizes, fit.xmax or math.inf, fit.exponent - 1
    tail = slice(*sizes.window(fit.xmin, high))
    t, counts = np.log(sizes.values[tail] / fit.xmin), sizes.counts[tail]
    mean, mean_bend = np.average(t, weights=counts), np.average(bend(t), weights=counts)
    span = (
        math.log(sizes.family.after(high) / fit.xmin) if fit.xmax else min(t[-1] + 40 / fitted, 500)
    )
    nodes, weights = sizes.family.nodes(fit.xmin, span, mean)
    centred, bent, log_weights = nodes / mean - 1, bend(nodes) / mean_bend - 1, np.log(weights)

    def loss(log_strength: float) -> float:
        """Minus the mean log-likelihood at the best rate."""
        base = log_weights - math.exp(log_strength) * bent

        def at(rate: float) -> float:
            terms = base - rate * centred
            return terms.max() + math.log(np.exp(terms - terms.max()).sum())

        return optimize.minimize_scalar(at, (fitted * mean - 1, fitted * mean)).fun

    grid = np.arange(-24.0, 10, 2)
    start = grid[np.argmin([loss(log_strength) for log_strength in grid])]
    best = optimize.minimize_scalar(loss, bounds=(start - 2, start + 2), method="bounded").fun
    gain = max(fit.n_tail * float(loss(-math.inf) - best), 0.0)
    return Rival(-gain, float(special.erfc(math.sqrt(gain)) / 2) if gain > 1e-6 else 1.0)
