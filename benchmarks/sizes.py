"""How often the size fits' intervals and verdicts are right: `python benchmarks/sizes.py [N]`.

Each row is N samples (60 unless given) of a known law, recorded as an instrument would.
Further arguments keep the rows whose names contain one of them.
"""

import sys
from functools import cache, partial
from pathlib import Path

import numpy as np

from nucleation import fit_power_law, statistics
from nucleation.statistics.sizes.values import Sizes

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import plain_lab

EXPONENT, CUTOFF, MU, SIGMA = 1.75, 1e4, 5.0, 1.5
THRESHOLD = 10 ** (39.5 / 20)  # where the bin of 40 dB begins
RESAMPLES = 39  # rejects a true law in 3 of 40 samples


def pure(rng, n=2000):
    return THRESHOLD * (1 + rng.pareto(EXPONENT - 1, n))


def damped(rng, n=5000):
    values = pure(rng, 2 * n)
    return values[rng.random(2 * n) < np.exp(-values / CUTOFF)][:n]


def lognormal(rng, n=5000):
    values = rng.lognormal(MU, SIGMA, 2 * n)
    return values[values > THRESHOLD][:n]


def partly_missed(rng, values):
    """Each hit meets its own threshold, up to 6 dB above the nominal one."""
    return values[values > THRESHOLD * rng.uniform(1, 2, len(values))]


def decibels(values, step=1):
    return 100 * 10 ** (np.floor(20 * np.log10(values / THRESHOLD) / step) * step / 20)


POWER_LAWS = {
    "exact": pure,
    "whole dB": lambda rng: decibels(pure(rng)),
    "whole dB, saved as whole µV": lambda rng: np.round(decibels(pure(rng))),
    "decades": lambda rng: decibels(pure(rng), 20),
    "rounded to a tenth of the threshold": lambda rng: np.round(pure(rng), -1),
    "two significant digits": lambda rng: [float(f"{value:.2g}") for value in pure(rng)],
    "3% clipped": lambda rng: np.minimum(pure(rng), 1e4),
    "whole dB, 3% clipped": lambda rng: np.minimum(decibels(pure(rng)), 1e4),
    "whole dB, 15% clipped": lambda rng: decibels(np.minimum(pure(rng), 1200)),
    "whole dB, 3% of 300 clipped": lambda rng: decibels(np.minimum(pure(rng, 300), 1e4)),
    "3% clipped, at a level that scatters by 5%": lambda rng: np.minimum(
        pure(rng), rng.normal(1e4, 500, 2000)
    ),
    "whole dB, clipped at 80 or 86 dB, no channel column": lambda rng: decibels(
        np.minimum(pure(rng), rng.choice([1e4, 2e4], 2000))
    ),
}
DAMPED, LOGNORMAL = {"exponent": EXPONENT, "cutoff": CUTOFF}, {"mu": MU, "sigma": SIGMA}
CURVED_LAWS = {
    "damped, exact": (damped, DAMPED),
    "damped, whole dB": (lambda rng: decibels(damped(rng)), DAMPED),
    "damped, whole dB, clipped at the cut-off": (
        lambda rng: decibels(np.minimum(damped(rng), CUTOFF)),
        DAMPED,
    ),
    "damped, whole dB, small hits partly missed": (
        lambda rng: decibels(partly_missed(rng, damped(rng))),
        DAMPED,
    ),
    "lognormal, exact": (lognormal, LOGNORMAL),
    "lognormal, whole dB, 4% clipped": (
        lambda rng: decibels(np.minimum(lognormal(rng), 3000)),
        LOGNORMAL,
    ),
}


def power_law_trial(draw, seed):
    fit = fit_power_law(draw(np.random.default_rng(seed)))
    assessment = fit.assess(RESAMPLES, seed)
    low, high = assessment.interval
    return fit.n_censored > 0, low < EXPONENT < high, assessment.plausible


def curved_trial(draw, truth, seed):
    values, law = draw(np.random.default_rng(seed)), "damped" if "cutoff" in truth else "lognormal"
    fit, pure_fit = statistics.fit_law(values, law), fit_power_law(values)
    covered = [
        np.nan if value is None else abs(value - truth[name]) < 1.96 * fit.errors[name]
        for name, value in fit.parameters.items()
    ]
    doubted = pure_fit.assess(0).plausible is False
    return fit.n_censored > 0, doubted, not np.isnan(covered).any(), *covered


CHANNELS = [(100,), (80,), (80, 86), (80, 100), (70, 90), (74, 80, 80, 80), (80, *[86] * 7)]


@cache
def cooled(seed):
    """Hits of the cooling model, in whole dB from 40, whose equal plates make humps."""
    delta = (0.02, 0.05, 0.1)[seed % 3]
    return plain_lab.hits(1000 + seed, delta, 0.3, clipped=0)


def ceiling_trial(levels, named, seed):
    """Whether the lowest level is censored, to 3 dB; only warned of; or a hump is censored."""
    rng, outcomes = np.random.default_rng(seed), []
    for db in (np.round(20 * np.log10(decibels(pure(rng)))), cooled(seed)["Amplitude [dB]"]):
        channels = rng.integers(len(levels), size=len(db))
        clipped = np.minimum(db, np.array(levels)[channels])
        sizes = Sizes.of(10 ** (clipped / 20), channels=channels if named else None)
        short = min(levels) - 20 * np.log10(sizes.ceiling or np.inf)
        found = -0.5 < short < 3.5
        outcomes += [found, not found and sizes.hump is not None, short > 3.5]
    return outcomes


def hump_trial(channels, seed):
    """Whether amplitudes, then energies, that nothing has clipped are censored, or warned of."""
    hits = cooled(seed)
    named = np.random.default_rng(seed).integers(channels, size=len(hits["Energy"]))
    both = (10 ** (hits["Amplitude [dB]"] / 20), hits["Energy"])
    found = [Sizes.of(values, channels=named) for values in both]
    return [seen is not None for sizes in found for seen in (sizes.ceiling, sizes.hump)]


def table(heads, trials, samples, words):
    print(f"\n| data | {' | '.join(heads)} |\n{'|---' * (len(heads) + 1)}|")
    for name, trial in trials.items():
        if not words or any(word in name for word in words):
            shares = np.nanmean(np.array([trial(seed) for seed in range(samples)], float), axis=0)
            print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    options = int(sys.argv[1]) if sys.argv[1:] else 60, sys.argv[2:]
    table(
        ["pile-up found", "interval covers", "plausible"],
        {name: partial(power_law_trial, draw) for name, draw in POWER_LAWS.items()},
        *options,
    )
    table(
        ["pile-up found", "power law doubted", "both determined", "first covers", "second covers"],
        {name: partial(curved_trial, *case) for name, case in CURVED_LAWS.items()},
        *options,
    )
    table(
        ["power law: found", "warned", "too low", "cooling model: found", "warned", "too low"],
        {
            f"ceilings at {levels} dB{', no channel column' * (not named)}": partial(
                ceiling_trial, levels, named
            )
            for named in (True, False)
            for levels in CHANNELS
            if named or len(levels) > 1
        },
        *options,
    )
    table(
        ["amplitudes: censored", "warned", "energies: censored", "warned"],
        {f"no ceilings, {n} channels": partial(hump_trial, n) for n in (1, 2, 8)},
        *options,
    )
