import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from nucleation import InputError, fit_power_law, statistics
from nucleation.statistics.sizes.families import Discrete
from tests.support.checks import SIGMAS, assert_mean
from tests.support.marks import slow
from tests.support.paths import reference_file


def power_law(exponent, n, low=1.0, high=np.inf, seed=0):
    u, k = np.random.default_rng(seed).random(n), 1 - exponent
    return (low**k + u * (high**k - low**k)) ** (1 / k)


def assert_recovers(fit, exponent):
    assert abs(fit.exponent - exponent) < SIGMAS * fit.error < 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "discrete", "xmin", "exponent", "tail"),
    [
        ("words", True, 7, "1.95", 2958),
        ("terrorism", True, 12, "2.4", 547),
        ("blackouts", False, 230_000, "2.3", 59),
        ("flares", False, 323, "1.79", 1711),
    ],
)
def test_published_fits(name, discrete, xmin, exponent, tail):
    """Clauset, Shalizi and Newman 2009, table 6.1."""
    fit = fit_power_law(np.loadtxt(reference_file(f"power-laws/{name}.txt")), discrete=discrete)
    assert (fit.xmin, fit.n_tail) == (xmin, tail)
    assert f"{fit.exponent:.{len(exponent) - 2}f}" == exponent
    assert fit.assess(50).p > 0.1


def test_published_quakes_ignore_the_rounding_of_magnitudes():
    values = np.loadtxt(reference_file("power-laws/quakes.txt"))
    as_published, binned = fit_power_law(values, 794.3, bin_db=0), fit_power_law(values, 794.3)
    assert (round(as_published.exponent, 2), as_published.n_tail) == (1.64, 11697)
    assert (binned.kind, binned.n_tail) == ("binned", 11697)
    steps = np.round(10 * np.log10(values[values > 794.3]) - 29)
    assert binned.exponent == pytest.approx(1 + 10 * np.log10(1 + 1 / steps.mean()))
    assert binned.assess(50).plausible is False


@pytest.mark.parametrize(
    ("exponent", "low", "high"), [(1.5, 0.1, 10), (3.5, 0.1, 10), (0.8, 1, 1000), (-1, 1, 5)]
)
@pytest.mark.parametrize("automatic", [False, True])
def test_upper_cut_off(exponent, low, high, automatic):
    values = power_law(exponent, 20_000, low, high)
    assert_recovers(fit_power_law(values, None if automatic else low, high), exponent)


def test_exponent_one_is_no_singularity():
    assert_recovers(fit_power_law(np.exp(np.linspace(0, 5, 5001)), 1, np.exp(5), bin_db=0), 1)


def test_zipf_uses_the_exact_zeta_likelihood():
    values = np.random.default_rng(0).zipf(2.5, 20_000)
    fit = fit_power_law(values, xmin=1, discrete=True)
    assert_recovers(fit, 2.5)
    exact = optimize.minimize_scalar(
        lambda a: a * np.log(values).mean() + np.log(special.zeta(a)), (2, 3), tol=1e-12
    )
    assert fit.exponent == pytest.approx(exact.x, abs=1e-6)
    assert_recovers(fit_power_law(values, xmin=2, xmax=30, discrete=True), 2.5)


@given(st.floats(-2, 30), st.integers(1, 10**6), st.integers(1, 3000))
def test_discrete_normalisation(power, low, terms):
    direct = np.sum((np.arange(low, low + terms) / low) ** -power)
    assert Discrete().mass_below(power - 1, low, low + terms) == pytest.approx(direct, rel=1e-9)


@pytest.mark.parametrize("rounding", [np.round, np.floor])
@pytest.mark.parametrize("xmin", [None, 100])
def test_whole_decibels_give_the_unrounded_exponent(rounding, xmin):
    amplitudes = 10 ** (rounding(20 * np.log10(power_law(2.2, 100_000, low=30))) / 20)
    for written in (amplitudes, np.round(amplitudes, 2)):
        fit = fit_power_law(written, xmin)
        assert fit.kind == "binned"
        assert_recovers(fit, 2.2)


@given(st.floats(-20, 20), st.integers(0, 100), st.sampled_from(["exact", "integers", "decibels"]))
def test_units_change_no_exponent(decades, seed, written):
    values = 50 * (power_law(2, 500, seed=seed) - 0.5)
    if written == "integers":
        values = np.round(values)
    elif written == "decibels":
        values = 10 ** (np.round(20 * np.log10(values)) / 20)
    one, other = fit_power_law(values), fit_power_law(values * 10**decades)
    assert (one.kind, one.n_tail) == (other.kind, other.n_tail)
    assert one.kind == ("binned" if written == "decibels" else "continuous")
    assert other.exponent == pytest.approx(one.exponent, abs=1e-7)


@pytest.mark.parametrize("seed", [0, *slow(1, 2, 3, 4)])
def test_automatic_xmin_is_that_of_a_plain_search(seed):
    values = np.sort(power_law(2.5, 700, seed=seed) - 0.3 * (seed % 3))

    def distance(tail):
        return stats.kstest(
            tail / tail[0], "pareto", (1 / np.log(tail / tail[0]).mean(),)
        ).statistic

    distances = [distance(values[start:]) for start in range(len(values) - 9)]
    fit = fit_power_law(values)
    assert (fit.xmin, fit.ks) == (values[np.argmin(distances)], pytest.approx(min(distances)))


def test_unusable_values_are_dropped_and_counted():
    values = power_law(2, 100)
    fit = fit_power_law([*values, 0, 0, -1, np.nan, np.inf, None])
    assert fit.dropped == {"missing or infinite": 3, "zero": 2, "negative": 1}
    assert (fit.n, fit.exponent) == (100, fit_power_law(values).exponent)


@pytest.mark.parametrize(
    ("values", "keywords", "complaint"),
    [
        ([1] * 5, {}, "all 5 positive values equal 1"),
        ([1, 2, 3, 4], {}, "at least 10 positive values, and has 4"),
        ([], {}, "has 0"),
        (range(100), {"xmin": 500}, "from 500"),
        (range(100), {"xmin": 5, "xmax": 2}, "xmax must be"),
        (range(100), {"xmin": -1}, "xmin must be"),
        (range(100), {"bin_db": 1}, "do not lie 1 dB apart"),
        ([0.5] * 20, {"discrete": True}, "whole numbers"),
        (["a"], {}, "sequence of numbers"),
        (np.ones((5, 5)), {}, "one column"),
    ],
)
def test_plain_messages(values, keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        fit_power_law(values, **keywords)


DRAWS = {
    "continuous": lambda seed: (power_law(2.5, 300, seed=seed), {"xmin": 1}),
    "cut off": lambda seed: (power_law(2.5, 300, 1, 8, seed), {"xmin": 1, "xmax": 8}),
    "discrete": lambda seed: (
        np.random.default_rng(seed).zipf(2.5, 300),
        {"xmin": 1, "discrete": True},
    ),
    "binned": lambda seed: (
        10 ** (np.floor(10 * np.log10(power_law(2.5, 300, seed=seed))) / 10),
        {"xmin": 1},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("draw", DRAWS)
def test_the_interval_covers_the_truth(draw):
    intervals = (
        fit_power_law(v, **keywords).interval for v, keywords in map(DRAWS[draw], range(1000))
    )
    assert_mean([low < 2.5 < high for low, high in intervals], 0.95)


@pytest.mark.slow
def test_the_assessed_interval_covers_the_truth_with_an_automatic_xmin():
    samples = (
        np.append(power_law(2.5, 200, seed=seed), np.linspace(0.1, 1, 100)) for seed in range(300)
    )
    intervals = [fit_power_law(values).assess(25).interval for values in samples]
    covered = np.mean([low < 2.5 < high for low, high in intervals])
    assert abs(covered - 0.95) < SIGMAS * np.sqrt(0.95 * 0.05 / 300)


@pytest.mark.slow
@pytest.mark.parametrize("draw", DRAWS)
def test_p_values_are_calibrated_on_true_power_laws(draw):
    found = [fit_power_law(v, **keywords).assess(20) for v, keywords in map(DRAWS[draw], range(60))]
    assert_mean([each.p for each in found], 11 / 21)
    for name in found[0].rivals:
        alarms = np.mean([each.rivals[name].p < 0.05 for each in found])
        assert alarms < 0.05 + SIGMAS * np.sqrt(0.05 * 0.95 / 60)


def test_a_bootstrap_honours_a_fixed_xmin_and_its_seed():
    fit = fit_power_law(power_law(2.5, 1000), xmin=1)
    assessment = fit.assess(1000, seed=1)
    # With xmin free, the spread would be about twice the formal error.
    assert assessment.bootstrap_error / fit.error == pytest.approx(1, abs=SIGMAS / np.sqrt(2000))
    assert fit.assess(30, seed=1) == fit.assess(30, seed=1) != fit.assess(30, seed=2)


def test_a_degenerate_resample_does_not_abort_a_bootstrap():
    assessment = fit_power_law([1] * 11 + [2], xmin=1, discrete=True).assess(100)
    assert 20 <= assessment.resamples < 100


@pytest.mark.parametrize("mean", [0, 10])
def test_a_normal_sample_is_not_passed_off(mean):
    values = np.random.default_rng(0).normal(mean, 1, 5000)
    assert "less than a decade" in fit_power_law(values).caution
    for xmin in (None, 0.1):
        assert fit_power_law(values, xmin).assess(30).plausible is False


@pytest.mark.parametrize(
    ("name", "bend", "values"),
    [
        ("lognormal", np.square, np.random.default_rng(0).lognormal(0, 2, 4000)),
        ("exponentially damped", np.expm1, np.random.default_rng(0).gamma(0.2, 40, 4000)),
    ],
)
def test_likelihood_ratios_match_a_direct_fit(name, bend, values):
    t, fit = np.log(values[values >= 1]), fit_power_law(values, 1)

    def loss(law):
        def log_density(t):
            return -law[0] * t - np.exp(law[1]) * bend(t)

        return (
            len(t) * np.log(integrate.quad(lambda t: np.exp(log_density(t)), 0, 30)[0])
            - log_density(t).sum()
        )

    own = len(t) * (np.log(fit.exponent - 1) - 1)
    best = optimize.minimize(loss, [0, -3], method="Nelder-Mead").fun
    assessment = fit.assess(0)
    assert assessment.rivals[name].log_ratio == pytest.approx(own + best, abs=1e-3)
    assert f"the {name} law fits better" in assessment.verdict


def test_exponent_map_and_the_papers_slope():
    values = power_law(2.2, 200_000)
    fit = fit_power_law(values, 1)
    grid = statistics.exponent_map(fit)
    assert np.nanmax(np.abs(grid.exponents - 2.2) / grid.errors) < SIGMAS
    assert grid.exponents[2, 9] == pytest.approx(
        fit_power_law(values, grid.cuts[2], grid.cuts[9]).exponent
    )
    slopes = [
        statistics.least_squares_slope(fit_power_law(power_law(2.2, 50_000, 1, 10, s), 1, 10))
        for s in range(20)
    ]
    assert_mean(slopes, 1.2)
