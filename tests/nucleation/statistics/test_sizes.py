"""Sizes as instruments record them: clipped, rounded, and bent away from a power law."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from nucleation import InputError, analyze, fit_power_law, read_catalog, statistics
from nucleation.inference.observed import observed_in
from nucleation.inference.options import FitOptions
from nucleation.statistics.sizes.power_law import fit_sizes
from nucleation.statistics.sizes.values import Sizes
from tests.support.checks import SIGMAS, assert_mean
from tests.support.paths import INPUTS


def table(name, header=1):
    return np.loadtxt(INPUTS / name, delimiter=",", skiprows=header)


def pareto(n=5000, seed=0, exponent=1.75, low=100):
    return low * (1 + np.random.default_rng(seed).pareto(exponent - 1, n))


def damped(n, seed):
    values = pareto(n, seed)
    return values[np.random.default_rng([seed, 1]).random(n) < np.exp(-values / 1e4)]


def decibels(values, step=1):
    return 10 ** (np.floor(20 * np.log10(values) / step) * step / 20)


def digits(values, count):
    return np.array([float(f"{value:.{count}g}") for value in values])


def assert_recovers(fit, exponent=1.75):
    assert abs(fit.exponent - exponent) < SIGMAS * fit.error < 0.4


@pytest.mark.parametrize("xmax", [None, 10_000])
def test_saturated_file(xmax):
    _, db, energy = table("saturated.csv").T
    amplitude = 10 ** (db / 20)
    fit = fit_power_law(amplitude, xmax=xmax)
    assert (round(fit.exponent, 2), fit.n_censored) == (1.75, (db == 80).sum())
    assert fit.notes[-1].code == "censored" and fit.ceiling == pytest.approx(10000)
    assert fit.assess(30).plausible
    scaling = statistics.energy_scaling(amplitude, energy)
    assert abs(scaling.exponent - 2) < SIGMAS * scaling.error
    assert scaling.n_clipped == fit.n_censored
    assert statistics.energy_scaling(amplitude, energy, np.inf).exponent > 2.19


def test_a_hump_far_beneath_the_ceiling_is_not_censored():
    fit = fit_power_law(10 ** (table("hump_not_ceiling.csv") / 20))
    assert (fit.n_censored, fit.ceiling) == (11, pytest.approx(1e5))


def on_channels(levels):
    db = table("hump_not_ceiling.csv")
    channels = np.random.default_rng(0).integers(len(levels), size=len(db))
    return 10 ** (np.minimum(db, np.array(levels)[channels]) / 20), channels


@pytest.mark.parametrize("levels", [(70, 90), (74, 80, 80, 80), (70, *[86] * 7)])
def test_a_pile_at_one_channels_maximum_is_censored(levels):
    values, channels = on_channels(levels)
    sizes = Sizes.of(np.append(values, 0), channels=np.append(channels, 0))
    assert (sizes.ceiling, sizes.hump) == (pytest.approx(10 ** (levels[0] / 20)), None)


@pytest.mark.parametrize("channels", [1, 2, 16])
def test_a_pile_that_every_channel_passes_gets_a_warning_and_the_flag(channels):
    values, _ = on_channels((70, 90))
    sizes = Sizes.of(values, channels=np.arange(len(values)) % channels)
    assert (sizes.ceiling, sizes.hump.low) == pytest.approx(10 ** (np.array([90, 70]) / 20))
    fit = fit_power_law(values)
    assert fit.notes[-1].code == "hump-or-ceiling"
    assert "3162.28" in fit.notes[-1] and "3162.28" in fit.assess(0).verdict
    assert "3162.28" not in fit_power_law(values, xmax=2000).assess(0).verdict


def test_a_family_of_equal_values_is_no_ceiling_when_one_value_is_larger():
    values = np.sort(pareto())[:-100]
    sizes = Sizes.of(np.append(values, values[-1] * np.array([1.01] * 30 + [1.05])))
    assert sizes.ceiling is None
    assert (sizes.hump.inside, sizes.hump.above) == (30, 1)


def test_analyze_uses_the_column_of_channels():
    values, channels = on_channels((70, 90))
    hits = {"amplitude": values, "channel": channels + 1}
    fit = analyze(hits, bootstrap=0).fits["amplitude"].fit
    assert fit.ceiling == pytest.approx(10 ** (70 / 20))


def test_the_fit_of_the_model_uses_the_column_of_channels():
    values, channels = on_channels((70, 90))
    catalog = read_catalog({"amplitude": values, "channel": channels + 1})
    ceiling = observed_in(catalog, None, FitOptions()).instrument.ceiling
    assert ceiling == pytest.approx(70 - 20 * np.log10(values.min()), abs=1)


def test_damped_file():
    values = 10 ** (table("damped.csv")[:, 1] / 20)
    fit, assessment = statistics.fit_law(values, "damped"), fit_power_law(values).assess(0)
    for name, truth in {"exponent": 1.75, "cutoff": 1e4}.items():
        assert abs(fit.parameters[name] - truth) < SIGMAS * fit.errors[name] < truth
    assert assessment.rivals["exponentially damped"].parameters == fit.parameters
    assert fit.words in assessment.verdict
    assert json.loads(json.dumps(fit.to_json()))["errors"] == fit.errors


def test_counts_name_the_discrete_fit():
    values = table("integer_sizes.txt", 0)
    assert fit_power_law(values).notes[0].code == "counts-as-continuous"
    assert fit_power_law(values / 4).notes[0].code == "counts-as-continuous"
    assert "discrete=True" in fit_power_law(values, xmin=1).caution
    fit = fit_power_law(values, discrete=True)
    assert (round(fit.exponent, 2), fit.n_tail, fit.notes) == (2.42, 2000, ())


def test_decibels_saved_as_whole_microvolts():
    values = table("db_as_whole_microvolts.csv")
    fit = fit_power_law(values)
    assert round(fit.exponent, 3) == round(fit_power_law(values, bin_db=1).exponent, 3) == 1.985
    assert fit.assess(50).plausible


def test_four_decades_are_bins():
    fit = fit_power_law(table("decade_lattice.txt", 0))
    assert (fit.kind, round(fit.exponent, 1)) == ("binned", 2.0)


def test_two_classes_are_refused_until_their_width_is_given():
    values = np.repeat([1, 10], [900, 100])
    with pytest.raises(InputError, match=r"only 2 sizes.*bin_db"):
        fit_power_law(values)
    assert fit_power_law(values, bin_db=20).exponent == pytest.approx(1 + np.log10(11))


LATTICES = {
    "cut to whole numbers": lambda x: np.floor(decibels(x)),
    "two digits": lambda x: digits(decibels(x), 2),
    "volts": lambda x: digits(decibels(x) * 1e-6, 3),
    "half decibels": lambda x: np.round(decibels(x, 0.5)),
    "an unusual step": lambda x: np.round(decibels(x, 100 / 256)),
    "octaves": lambda x: 2 ** np.floor(np.log2(x / 100)),
    "1, 2, 5": lambda x: digits(decibels(x, 20 / 3), 1),
    "1, 3, 10": lambda x: digits(decibels(x, 10), 1),
    "a full scale off the lattice": lambda x: np.minimum(np.round(decibels(x)), 32767),
}


@pytest.mark.parametrize("kind", LATTICES)
def test_lattices_are_found(kind):
    fit = fit_power_law(LATTICES[kind](pareto()))
    assert fit.kind == "binned"
    assert_recovers(fit)


CLIPPED = {
    "exact": lambda x, rng: np.minimum(x, 1e4),
    "most": lambda x, rng: np.minimum(x, 200),
    "whole numbers": lambda x, rng: np.minimum(np.round(x), 4095),
    "two digits": lambda x, rng: np.minimum(digits(x, 2), 1e4),
    "scattered": lambda x, rng: np.minimum(x, rng.normal(1e4, 500, len(x))),
}


@pytest.mark.parametrize("kind", CLIPPED)
def test_piles_are_found(kind):
    values = pareto()
    recorded = CLIPPED[kind](values, np.random.default_rng(1))
    fit = fit_power_law(recorded)
    assert fit.n_censored >= (recorded < 0.85 * values).sum() > 0
    assert_recovers(fit)


UNCLIPPED = {
    "power law": lambda seed: pareto(1000, seed),
    "decibels": lambda seed: decibels(pareto(1000, seed)),
    "cut off": lambda seed: decibels(pareto(1000, seed)[pareto(1000, seed) < 1000]),
    "counts": lambda seed: np.random.default_rng(seed).zipf(2.4, 1000),
    "uniform": lambda seed: np.random.default_rng(seed).random(1000),
    "copies": lambda seed: np.repeat(pareto(300, seed), 1 + np.arange(300) % 8),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", UNCLIPPED)
def test_piles_are_not_imagined(kind):
    alarms = [Sizes.of(UNCLIPPED[kind](seed)).n_censored > 0 for seed in range(60)]
    assert np.mean(alarms) < 0.01 + SIGMAS * np.sqrt(0.01 * 0.99 / 60)


def test_censored_fits_match_scipy_and_the_zeta_likelihood():
    values = pareto(1000)
    data = stats.CensoredData.right_censored(np.minimum(values, 900), values >= 900)
    rate = stats.pareto.fit(data, floc=0, fscale=100)[0]
    assert fit_power_law(values, 100, ceiling=900).exponent == pytest.approx(1 + rate, abs=1e-3)

    counts = np.random.default_rng(0).zipf(2, 2000)
    logs, clipped = np.log(counts[counts < 20]).sum(), (counts >= 20).sum()
    best = optimize.minimize_scalar(
        lambda a: a * logs - clipped * np.log(special.zeta(a, 20)) + 2000 * np.log(special.zeta(a)),
        (1.5, 2.5),
    )
    fit = fit_power_law(np.minimum(counts, 20), 1, discrete=True)
    assert (fit.n_censored, fit.exponent) == (clipped, pytest.approx(best.x, abs=1e-5))


@pytest.mark.slow
@pytest.mark.parametrize("record", [np.asarray, decibels])
def test_censored_intervals_cover(record):
    fits = (fit_power_law(record(np.minimum(pareto(400, s), 400)), 100) for s in range(300))
    assert_mean([fit.interval[0] < 1.75 < fit.interval[1] for fit in fits], 0.95)


@pytest.mark.slow
@pytest.mark.parametrize("record", [lambda x: np.round(x, -1) / 1000, lambda x: digits(x, 2) / 1e3])
def test_the_bootstrap_rounds_as_the_data_were(record):
    samples = (record(pareto(1000, seed, low=90)) for seed in range(25))
    assert_mean([fit_power_law(values, 0.2).assess(20).p for values in samples], 11 / 21)


def test_wider_cells_at_a_power_of_ten_are_no_pile():
    fit = fit_power_law(np.minimum(digits(pareto(20_000), 2), 1e4))
    assert fit.ceiling == 1e4


def test_the_damped_law_matches_a_direct_censored_fit():
    values = damped(3000, 0)
    exact, clipped = values[values < 5000], (values >= 5000).sum()

    def loss(law):
        def above(low):
            return integrate.quad(
                lambda t: np.exp((1 - law[0]) * t - np.exp(t - law[1])), np.log(low), 20
            )[0]

        own = law[0] * np.log(exact).sum() + exact.sum() / np.exp(law[1])
        return own - clipped * np.log(above(5000)) + len(values) * np.log(above(100))

    exponent, log_cutoff = optimize.minimize(loss, [1.7, 9], method="Nelder-Mead").x
    fit = statistics.fit_law(np.minimum(values, 5000), "damped", 100)
    assert fit.parameters == pytest.approx(
        {"exponent": exponent, "cutoff": np.exp(log_cutoff)}, rel=2e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("record", [np.asarray, lambda x: decibels(x) * 10**0.025])
@pytest.mark.parametrize(
    ("law", "draw", "truth"),
    [
        ("damped", lambda seed: damped(10_000, seed), [1.75, 1e4]),
        ("lognormal", lambda seed: np.random.default_rng(seed).lognormal(5, 1.5, 5000), [5, 1.5]),
    ],
)
def test_errors_of_the_curved_laws_match_their_scatter(law, draw, truth, record):
    fits = [statistics.fit_law(record(draw(seed)), law, 100) for seed in range(50)]
    scores = np.array(
        [(np.array([*f.parameters.values()]) - truth) / [*f.errors.values()] for f in fits]
    )
    assert_mean(scores, 0)
    assert np.all(np.abs(scores.std(axis=0) - 1) < SIGMAS / np.sqrt(2 * 50))


def test_a_pure_power_law_gets_no_cut_off():
    fit = statistics.fit_law(pareto(), "damped", 100)
    assert (fit.parameters["cutoff"], fit.errors["cutoff"]) == (None, None)
    assert "cut-off not determined" in fit.words


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"law": "normal"}, "'damped' or 'lognormal'"),
        ({"law": "damped", "ceiling": -1}, "ceiling must be"),
        ({"law": "damped", "ceiling": 1}, "below the ceiling"),
    ],
)
def test_plain_messages(keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        statistics.fit_law(pareto(100), **keywords)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(1e-9, 1e9), st.integers(1, 60)), min_size=1, max_size=25),
    st.sampled_from([np.asarray, np.ceil, decibels]),
)
def test_any_values_give_finite_numbers_or_a_message(pairs, record):
    values = record(np.repeat(*zip(*pairs, strict=True)))
    try:
        fit = fit_power_law(values)
    except InputError:
        return
    rivals = fit.assess(0).rivals.values()
    found = [value for rival in rivals for value in rival.parameters.values() if value is not None]
    assert np.isfinite([fit.exponent, fit.error, *found]).all()
    assert fit.n == len(values)


def one_channel_clipped(level, seed):
    """Density ~ x**-1.8 from 40 dB, on four channels."""
    values = pareto(6000, seed, 1.8)
    channels = np.random.default_rng([seed, 1]).integers(1, 5, len(values))
    clipped = np.where(channels == 2, np.minimum(values, 10 ** ((level + 0.5) / 20)), values)
    return {"amplitude": decibels(clipped), "channel": channels}


def test_the_automatic_xmin_leaves_a_decade_beneath_one_channels_ceiling():
    for seed in range(12):
        hits = one_channel_clipped(65, seed)
        sizes = Sizes.of(hits["amplitude"], channels=hits["channel"])
        assert sizes.notes[-1].values["channels"] == ["2"]
        fit = fit_sizes(sizes, None, None)
        assert not fit.caution
        assert_recovers(fit, 1.8)


def test_a_ceiling_that_leaves_less_than_a_decade_gives_no_verdict():
    found = analyze(one_channel_clipped(55, 0), bootstrap=20).fits["amplitude"]
    assert found.fit.caution and found.plausible is None


def test_one_large_value_above_a_near_tie_is_no_pile():
    values = np.round(np.sort(pareto(2000)), 4)
    values[-8] = values[-9] + 1e-4
    values[-1] *= 10
    assert Sizes.of(values).ceiling is None
    assert not any(Sizes.of(np.round(pareto(2000, seed), 2)).ceiling for seed in range(100))
