"""Test a power-law fit: bootstrap goodness of fit, and likelihood ratios against other laws."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from nucleation.experiment.quoted_sizes import Level, Words
from nucleation.statistics.sizes.other_laws import fit_law_to, fit_on_tail
from nucleation.statistics.sizes.tails import CREDIBLE_DECADES, Tail, TooFewError, fit_tail
from nucleation.statistics.sizes.values import Sizes
from processes.base.errors import TooLargeError, check_whole
from processes.base.terms import option
from processes.base.text import Displayed, Rows
from processes.base.threads import in_slices, thread_count

REJECTED_BELOW, RIVAL_WINS_BELOW = 0.1, 0.05
FEWEST_RESAMPLES = 20  # with fewer, hardly any result could reject the law
MOST_DRAWS = 10**9
RIVALS = {"lognormal": "lognormal", "exponentially damped": "damped"}  # a name in words: the law


@dataclass(frozen=True)
class Rival:
    """Another distribution, compared with the power law by a likelihood-ratio test.

    Attributes:
        log_ratio: The power law's log-likelihood minus the other law's. It is never positive.
        p: The probability of a ratio this low if the power law is true. It is None for a run's
            plates, which are not independent.
        parameters: The other law's fitted parameters, by name; None for one that the data do not
            determine.
        errors: The standard error of each parameter, by name.
        xmin: The lower cut-off of the other law's fit, in the unit of the values. If xmin is
            automatic, the other law has chosen its own.
        words: A phrase that describes the other law's fit.
    """

    log_ratio: float
    p: float | None
    parameters: dict[str, float | None]
    errors: dict[str, float | None]
    xmin: float
    words: str


@dataclass(frozen=True, repr=False)
class Assessment(Displayed):
    """Whether a power law describes the values.

    Attributes:
        verdict: A sentence that says whether a power law describes the values.
        plausible: Whether the power law passes its tests. It is None if nothing speaks against the
            law but there was no bootstrap, or if saturation leaves less than a decade to test.
        p: The p-value of the goodness of fit: the fraction of samples from the fitted law that fit
            worse than the data.
        resamples: The number of bootstrap samples that could be fitted.
        bootstrap_error: The standard deviation of the exponent over the bootstrap samples. It
            includes the choice of xmin.
        interval: The exponent's 95% interval, from the larger of the bootstrap error and the formal
            error.
        rivals: The comparisons with the lognormal and with the exponentially damped power law.
    """

    verdict: str
    plausible: bool | None
    p: float | None
    resamples: int
    bootstrap_error: float | None
    interval: tuple[float, float]
    rivals: dict[str, Rival]

    def _title(self) -> str:
        return self.verdict

    def _details(self) -> Rows:
        if self.interval:  # a run's plates are dependent, and leave out what assumes otherwise
            yield "exponent", "{:.3f} to {:.3f} (95%)".format(*self.interval)
        tested = "not tested" if self.p is None else f"p = {self.p:.2g}"
        yield "goodness of fit", f"{tested}, with {self.resamples:,} resamples"
        for name, rival in self.rivals.items():
            chance = "" if rival.p is None else f"p = {rival.p:.2g}; "
            yield f"against the {name} law", f"{chance}it has {rival.words}"


def assess(fit: Tail, resamples: int, seed: int) -> Assessment:
    resamples = check_whole("resamples", resamples, 0, 10**6)
    refits = _bootstrap(fit, resamples, check_whole("seed", seed, 0, 2**63 - 1))
    p = error = None
    if len(refits) >= FEWEST_RESAMPLES:
        p = float((1 + (refits[:, 0] >= fit.ks).sum()) / (1 + len(refits)))
        error = float(refits[:, 1].std(ddof=1))
    rivals = {name: _rival(fit, law) for name, law in RIVALS.items()}
    plausible, words = _verdict(fit, p, rivals)
    decades = math.floor(10 * fit.decades + 1e-9) / 10  # 0.97 must not read as a whole decade
    tail = f"The tail has {fit.n_tail:,} of {fit.n:,} values and spans {decades:.1f} decades."
    reach = 1.96 * max(fit.error, error or 0)
    interval = fit.exponent - reach, fit.exponent + reach
    if fit.n_censored and fit.ceiling:
        censored = " or above and count as censored: their sizes are not tested."
        piled = f" Of them, {fit.n_censored:,} pile up at "
        tail = Words.of(tail, piled, Level(fit.ceiling), censored)
    if (hump := fit.sizes.hump) and hump.low <= (fit.xmax or math.inf):
        advice = (
            " is not censored: if a sensor saturates there, give that level as "
            f"{option('ceiling')}."
        )
        tail = Words.of(tail, " A pile at ", Level(hump.low), advice)
    name, rival = _best(rivals)
    if _wins(rival):
        tail = Words.of(tail, f" The {name} law has ", rival.words, ".")
    return Assessment(
        Words.of(words, ". ", tail), plausible, p, len(refits), error, interval, rivals
    )


def _best(rivals: dict[str, Rival]) -> tuple[str, Rival]:
    return min(rivals.items(), key=lambda named: named[1].log_ratio)


def _wins(rival: Rival) -> bool:
    return rival.p is not None and bool(rival.p < RIVAL_WINS_BELOW)


def _verdict(fit: Tail, p: float | None, rivals: dict[str, Rival]) -> tuple[bool | None, str]:
    if fit.n_censored and fit.decades + 1e-9 < CREDIBLE_DECADES:  # the instrument's limit
        return None, f"No verdict: {fit.caution}"
    if fit.caution:
        return False, f"No evidence of a power law: {fit.caution}"
    name, rival = _best(rivals)
    better = f"the {name} law fits better (p = {rival.p:.2g})" * _wins(rival)
    if p is not None and p < REJECTED_BELOW:
        rejected = f"A pure power law is rejected (p = {p:.2g})"
        return False, f"{rejected}, and {better}" if better else rejected
    if better:
        return False, f"A pure power law is doubtful: {better}"
    if p is None:
        return None, "Neither rival law fits better; the goodness of fit was not tested"
    return True, f"A power law is plausible (p = {p:.2g}), and neither rival law fits better"


def _bootstrap(fit: Tail, resamples: int, seed: int) -> np.ndarray:
    """(distance, exponent) of samples drawn from the fit, and fitted just as the data were.

    Below an automatic xmin the data themselves are resampled.
    """
    sizes, high = fit.sizes, fit.xmax or math.inf
    fixed = fit.floor is None
    first, start = (sizes.window(low, high)[0] for low in (fit.floor or 0, fit.xmin))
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
        values = np.append(_draw(fit, rng.random(in_tail)), rng.choice(body, n - in_tail))
        drawn = Sizes(*np.unique(values, return_counts=True), sizes.family)
        drawn = drawn.clipped_at(sizes.ceiling)
        try:
            refit = fit_tail(drawn, fit.xmin if fixed else None, fit.xmax)
        except TooFewError:
            return
        refits[index] = refit.ks, refit.exponent

    in_slices(resample, resamples, 1, thread_count(None) if n > 10_000 else 1)
    return refits[~np.isnan(refits[:, 0])]


def _draw(fit: Tail, shares: np.ndarray) -> np.ndarray:
    """The fitted law's values at these quantiles, rounded as the data were."""
    sizes, rounding, rate = fit.sizes, fit.sizes.rounding, fit.exponent - 1
    high = fit.xmax or math.inf
    if not rounding:
        return sizes.family.draw(rate, fit.xmin, high, shares)
    start, stop = sizes.window(fit.xmin, high)
    lowest, highest = sizes.values[[start, stop - 1]]
    low = lowest - rounding.unit(lowest * (1 - 1e-6)) / 2
    if fit.xmax:
        high = max(high, highest + rounding.unit(highest) / 2)
    drawn = rounding.apply(sizes.family.draw(rate, low, high, shares))
    return np.clip(drawn, lowest, fit.xmax)


def _rival(fit: Tail, law: str) -> Rival:
    """The power law is the rival of strength 0, on the edge of its range.

    So twice the gain in log-likelihood is half zero and half chi-squared, and Vuong's test for
    unrelated laws does not apply.
    """
    own = same_window = fit_on_tail(fit, law)
    if fit.floor is not None:  # a power law's xmin flees the bend, and leaves little to fit it to
        own = fit_law_to(fit.sizes, law, None, fit.xmax, fit.floor)
    gain = same_window.gain
    p = float(scipy.special.erfc(math.sqrt(gain)) / 2) if gain else 1.0
    return Rival(-gain, p, own.parameters, own.errors, own.xmin, own.words)
