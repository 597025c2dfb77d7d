"""The numbers in the figures of an analysis, against calculations that share no code with them."""

import re

import numpy as np
import pytest
from scipy import optimize, stats

from nucleation import InputError, analyze, plots, simulate
from nucleation.plots.hits.gallery import figures
from tests.support import point_processes
from tests.support.checks import SIGMAS

THRESHOLD, CEILING = 40, 80  # dB


def recording(n=3000):
    """Whole decibels that clip, of exponent 1.8, with the durations of a ring-down."""
    rng = np.random.default_rng(0)
    over = rng.exponential(20 / np.log(10) / 0.8, n)
    return {
        "Time [s]": point_processes.steady(rng, n),
        "Amplitude [dB]": np.minimum(THRESHOLD + np.floor(over), CEILING),
        "Energy [aJ]": 10 ** (over / 10 + rng.normal(0, 0.1, n)),
        "Duration [us]": 20 * (over + 1) * rng.lognormal(0, 0.1, n),
    }


@pytest.fixture(scope="module")
def analysis():
    return analyze(recording(), bootstrap=0)


def series(figure, label):
    """The x, y and bars' ends (None without bars) of the series whose label begins so."""
    (found,) = (each for each in figure.axes[0].containers if each.get_label().startswith(label))
    ends = np.array(found.lines[2][0].get_segments())[:, :, 1].T if found.has_yerr else None
    return *found.lines[0].get_xydata().T, ends


def line(figure, label):
    (found,) = (each for each in figure.axes[0].lines if each.get_label().startswith(label))
    return found.get_xydata().T


def censored_fit(levels, cut):
    """The exponent and its error, by numerical likelihood of whole decibels."""
    steps = levels[levels >= cut] - cut

    def cost(exponent):
        law = stats.geom(1 - 10 ** ((1 - exponent) / 20), loc=-1)
        return -np.where(steps < CEILING - cut, law.logpmf(steps), law.logsf(steps - 1)).sum()

    best = optimize.minimize_scalar(cost, bounds=(1.05, 4)).x
    return best, 1e-3 / np.sqrt(cost(best - 1e-3) - 2 * cost(best) + cost(best + 1e-3))


def test_the_scan_allows_for_whole_decibels_and_clipping(analysis):
    figure = plots.exponent_cutoff(analysis, "amplitude")
    cuts, exponents, (low, high) = series(figure, "maximum likelihood")
    levels = 20 * np.log10(cuts)
    assert len(cuts) > 20
    assert levels == pytest.approx(np.round(levels))
    amplitudes = recording()["Amplitude [dB]"]
    expected, errors = np.transpose([censored_fit(amplitudes, round(cut)) for cut in levels[::6]])
    assert exponents[::6] == pytest.approx(expected, abs=1e-4)
    assert (high - low)[::6] / 2 == pytest.approx(errors, rel=1e-2)
    assert np.all(np.abs(exponents - 1.8) < SIGMAS * (high - low) / 2)
    fit = analysis.fits["amplitude"].fit
    assert np.ravel(series(figure, "chosen")[:2]) == pytest.approx([fit.xmin, fit.exponent])


def test_the_scan_of_continuous_values_is_hills_estimate(analysis):
    energy = recording()["Energy [aJ]"]
    cuts, exponents, _ = series(plots.exponent_cutoff(analysis, "energy"), "maximum likelihood")
    tails = [np.log(energy[energy >= cut * (1 - 1e-12)] / cut) for cut in cuts]
    assert exponents == pytest.approx([1 + 1 / tail.mean() for tail in tails])


def test_the_scan_leaves_out_cuts_that_rounding_would_bias():
    values = np.round(0.5 * (1 + np.random.default_rng(0).pareto(0.7, 20_000)))
    figure = plots.exponent_cutoff(analyze({"energy": values}, bootstrap=0))
    _, exponents, (low, high) = series(figure, "maximum likelihood")
    assert len(exponents) > 10
    assert np.all(np.abs(exponents - 1.7) < SIGMAS * (high - low) / 2)


def test_means_against_duration_are_lower_bounds_where_hits_clip(analysis):
    hits = recording()
    levels, logs = hits["Amplitude [dB]"], np.log10(hits["Duration [us]"] / 1e6)
    bins = [(logs >= k / 5) & (logs < (k + 1) / 5) for k in range(-30, 0)]
    bins = [rows for rows in bins if rows.sum() >= 5]
    whole = [rows for rows in bins if levels[rows].max() < CEILING]
    figure = plots.duration_scaling(analysis)
    x, y, (_, high) = series(figure, "geometric mean")
    assert np.log10(x) == pytest.approx([logs[rows].mean() for rows in whole])
    assert 20 * np.log10(y) == pytest.approx([levels[rows].mean() for rows in whole])
    errors = [levels[rows].std(ddof=1) / rows.sum() ** 0.5 for rows in whole]
    assert 20 * np.log10(high / y) == pytest.approx(errors, abs=1e-9)
    assert len(series(figure, "lower bound")[0]) == len(bins) - len(whole) > 0


def test_without_durations_there_is_no_such_figure():
    found = analyze({"energy": recording(200)["Energy [aJ]"]}, bootstrap=0)
    assert not any("duration" in entry.name for entry in figures(found))
    with pytest.raises(InputError, match="duration_column"):
        plots.duration_scaling(found, "energy")


@pytest.mark.slow
def test_a_run_has_no_formal_errors():
    found = analyze(simulate(seed=1, min_length=0.03), hit_time=10, bootstrap=20)
    assert series(plots.exponent_cutoff(found), "maximum likelihood")[2] is None
    assert series(plots.duration_scaling(found), "geometric mean")[2] is None


@pytest.mark.slow
def test_the_omori_curves_follow_the_true_law_and_the_counted_rates():
    rng = np.random.default_rng(0)
    times, sizes = point_processes.cascades(rng, 10 * point_processes.steady(rng, 4000))
    found = analyze({"Time [s]": times, "energy": sizes}, bootstrap=0)
    figure, results = plots.aftershocks(found), found.catalogs[0].results
    lags, direct = line(figure, "its direct")
    # Each event has 0.5 children, 95% of them small. The 400 mainshocks alone fix that to 7%.
    true = 0.95 * 0.5 * 0.5 / 0.01 * (1 + lags / 0.01) ** -1.5
    near = (lags > 0.003) & (lags < 0.1)
    assert near.sum() > 5
    assert direct[near] == pytest.approx(true[near], rel=SIGMAS / np.sqrt(0.025 * len(times)))
    after = results["aftershocks"]
    fitted = np.exp(np.interp(np.log(after.lags), *np.log(line(figure, "Omori fit"))))
    counted = after.rates > 5 * after.errors
    assert counted.sum() > 10
    assert np.all(np.abs(after.rates - fitted)[counted] < SIGMAS * after.errors[counted])


def test_without_an_omori_fit_there_is_no_curve(analysis):
    assert "omori" in analysis.catalogs[0].unavailable
    labels = plots.aftershocks(analysis).axes[0].get_legend_handles_labels()[1]
    assert len(labels) == 2


def test_every_axis_names_its_quantity_and_unit(analysis):
    drawn = {entry.name: entry.draw() for entry in figures(analysis)}
    assert drawn.keys() >= {"exponent-cutoff-amplitude", "duration-scaling-energy"}
    for name, figure in drawn.items():
        for ax in figure.axes:
            labels = [ax.get_ylabel()] + [ax.get_xlabel()] * (ax.get_label() != "<colorbar>")
            assert all(re.fullmatch(r".+ \(.+\)", label) for label in labels), (name, labels)
    assert drawn["distribution-energy"].axes[0].get_ylabel() == "probability density (1/aJ)"
    assert drawn["duration-scaling-energy"].axes[0].get_xlabel() == "duration (s)"
    assert drawn["aftershocks"].axes[0].get_ylabel().endswith("(1/s)")
