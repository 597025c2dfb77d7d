"""What `analyze` concludes from data whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from nucleation import InputError, Signal, analyze, detect, plots, read_catalog, simulate, theory
from tests.support.checks import SIGMAS
from tests.support.notes import codes
from tests.support.paths import INPUTS


def found(name, **options):
    return analyze(INPUTS / name, **options).to_json()["catalogs"][0]


def notes_of(name, **options):
    return analyze(INPUTS / name, bootstrap=0, **options).catalogs[0].metadata.notes


def assert_near(fit, expected, name="exponent"):
    assert abs(fit[name] - expected) < SIGMAS * fit["error"]


def test_a_pile_up_is_censored():
    result = found("saturated.csv", bootstrap=40)
    assert "censored" in codes(notes_of("saturated.csv"))
    assert_near(result["fits"]["amplitude"], 1.75)
    assert result["fits"]["amplitude"]["plausible"]
    assert_near(result["energy_scaling"], 2)
    assert_near(found("saturated.csv", bootstrap=0, xmax=10000)["fits"]["amplitude"], 1.75)


def test_an_instruments_own_flag_sets_the_ceiling():
    rng = np.random.default_rng(0)
    true = 100 * (1 + rng.pareto(0.75, 3000))
    clipped = np.minimum(true, 5000 * rng.uniform(1, 3, 3000))  # no pile-up shows
    fit = analyze({"amplitude": clipped, "saturated": clipped < true}, bootstrap=0).fits[
        "amplitude"
    ]
    assert fit.sizes.ceiling == clipped[clipped < true].min()
    assert abs(fit.exponent - 1.75) < SIGMAS * fit.error


def test_a_rejected_law_gives_no_delta_but_its_rival_is_shown(cli):
    result = found("damped.csv", infer_delta=True, bootstrap=40, law="damped")
    fit = result["fits"]["amplitude"]
    assert "implied_delta" not in fit and "rejected" in fit["no_delta"]
    for law in (fit["laws"]["damped"], fit["rivals"]["exponentially damped"]):
        for name, truth in (("exponent", 1.75), ("cutoff", 1e4)):
            assert abs(law["parameters"][name] - truth) < SIGMAS * law["errors"][name]
    assert "cut-off" in cli("analyze", INPUTS / "damped.csv", "--bootstrap", 0)


@pytest.mark.slow
def test_a_contradicted_signal_law_gives_no_delta():
    result = found("inconsistent.csv", infer_delta=True, bootstrap=0)
    note = notes_of("inconsistent.csv", infer_delta=True)[-1]
    assert note.code == "no-delta" and "1.50" in note
    assert not any("implied_delta" in fit for fit in result["fits"].values())
    fits = found("inconsistent.csv", infer_delta=True, bootstrap=0, energy_power=1.5)["fits"]
    low, high = fits["energy"]["implied_delta"]["interval"]
    assert low < theory.delta_for_exponent((fits["amplitude"]["exponent"] - 1) * 2).delta < high


def test_times():
    assert found("poisson_ms.csv", bootstrap=0)["bi_test"]["verdict"] == "locally Poisson"
    twice = found("twochan.csv", bootstrap=0)
    assert "bi_test" not in twice
    (window,) = (each["values"]["window"] for each in twice["warnings"] if each["code"] == "echoes")
    assert found("twochan.csv", bootstrap=0, merge=window)["bi_test"]["p"] > 0.001


def test_lattices_and_counts():
    assert "counts-as-continuous" in codes(notes_of("integer_sizes.txt"))
    (counts,) = found("integer_sizes.txt", bootstrap=0, discrete=True)["fits"].values()
    assert (round(counts["exponent"], 2), counts["n_tail"]) == (2.42, 2000)
    for name in ("db_as_whole_microvolts.csv", "decade_lattice.txt"):
        fit = next(iter(found(name, bootstrap=0)["fits"].values()))
        assert fit["kind"] == "binned"
        assert_near(fit, 2)


def test_decibels_and_magnitudes_are_made_linear(cli):
    (named,) = found("aewin_db_column.TXT", column="AMP", bootstrap=0)["fits"].values()
    assert round(named["exponent"], 2) == 2.02
    (quakes,) = found("magnitudes.csv", column="mag", bootstrap=0)["fits"].values()
    assert quakes["n"] == 300
    assert_near(quakes, 1, "b_value")
    assert "b-value" in cli("analyze", INPUTS / "magnitudes.csv", "--column", "mag")


def test_negative_peaks(cli):
    arguments = "analyze", INPUTS / "dsc_negative_peaks.txt", "--column", "power"
    assert "--absolute" in cli.refuses(*arguments)
    (fit,) = cli.json(*arguments, "--absolute")["catalogs"][0]["fits"].values()
    assert fit["exponent"] and not fit["dropped"]


@pytest.mark.slow
def test_a_runs_errors_and_verdicts_are_calibrated():
    runs = [simulate(seed=seed, min_length=0.003, stream=True) for seed in range(100)]
    fits = [each.fits["length"] for each in analyze(runs).catalogs]
    missed = sum(abs(fit.exponent - 2.496) > 1.96 * fit.error for fit in fits)
    rejected = sum(not fit.plausible for fit in fits)
    assert max(missed, rejected) <= 5 + SIGMAS * (100 * 0.05 * 0.95) ** 0.5
    assert sum(abs(fit.exponent - 2.496) > 1.96 * fit.fit.error for fit in fits) > 20


@pytest.mark.slow
def test_a_runs_verdict_can_be_a_rejection():
    def bent(plates):
        return np.exp(100 * np.minimum(plates["length"], 0.05)), plates["area"]

    run = simulate(seed=1, min_length=0.002)
    assert (
        analyze(run, signal=bent, column="amplitude", bootstrap=40).fits["amplitude"].plausible
        is False
    )


@pytest.mark.slow
def test_delta_is_pooled_over_seeds():
    runs = [simulate(seed=seed, delta=0.1, min_length=0.002, stream=True) for seed in range(12)]
    result = analyze(runs, infer_delta=True)
    low, high = result.realisations[0].delta.interval
    widths = [
        np.ptp(f.fits["length"].delta.interval) for f in result.catalogs if f.fits["length"].delta
    ]
    assert high - low < np.median(widths) / 2
    assert abs(result.realisations[0].delta.delta - 0.1) < SIGMAS * (high - low) / 3.92


def test_merged_hits_give_no_delta():
    runs = [simulate(seed=seed) for seed in range(2)]
    options = {"hit_time": 10, "threshold": 5.1e-6, "column": "energy", "bootstrap": 20}
    result = analyze(runs, infer_delta=True, **options)
    assert "implied_delta" not in str(result.to_json())
    assert "merged" in result.catalogs[0].fits["energy"].no_delta
    assert "merged" in result.realisations[0].no_delta


def test_a_plugins_run_gets_no_error_that_was_not_measured():
    class Smallest:
        def run(self, sample):
            while sample.active:
                sample.nucleate(sample.active[0])
                yield sample.env.timeout(1)

    fit = analyze(simulate(model=Smallest(), seed=1, min_length=0.05)).fits["length"]
    assert fit.exponent and fit.error is None and "several seeds" in fit.verdict


@pytest.mark.slow
def test_python_gives_what_the_command_gives(cli):
    file = INPUTS / "saturated.csv"
    printed = cli.json("analyze", file, "--bootstrap", 20)
    assert analyze(file, bootstrap=20).to_json() | {"files": []} == printed
    catalog = read_catalog(file)
    columns = {name: catalog[name] for name in ("time", "amplitude", "energy")}
    for source in (catalog, columns, pd.DataFrame(columns)):
        exponent = analyze(source, bootstrap=0).fits["amplitude"].exponent
        assert exponent == pytest.approx(printed["catalogs"][0]["fits"]["amplitude"]["exponent"])
    with pytest.raises(InputError, match="did you mean 'xmin'"):
        analyze(file, x_min=3)


@pytest.mark.slow
def test_a_detected_run_is_analysed_as_the_run_is():
    run, detector = (
        simulate(seed=1),
        {"hit_time": 10, "threshold": 1e-2, "signal": Signal("length")},
    )
    one, other = (
        analyze(run, bootstrap=20, **detector),
        analyze(detect(run, **detector), bootstrap=20),
    )
    assert one.to_json() == other.to_json()


def test_each_figure_goes_into_the_users_axes():
    from matplotlib.figure import Figure

    result = analyze(INPUTS / "saturated.csv", bootstrap=0)
    for name in [
        "distribution",
        "exponent_map",
        "energy_scaling",
        "waiting_times",
        "bi_test",
        "aftershocks",
    ]:
        figure = Figure()
        assert getattr(plots, name)(result, ax=figure.subplots()) is figure
        assert figure.axes[0].has_data()
    with pytest.raises(InputError, match="no time column"):
        plots.bi_test(analyze(INPUTS / "decade_lattice.txt", bootstrap=0))
