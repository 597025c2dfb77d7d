"""The parts of a trial: kept genealogies, the ramp, the dead time, and what is read of a file."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from nucleation import InputError, Signal, read_catalog, simulate
from nucleation.analysis.sources import selected
from nucleation.inference.dead_time import DeadTime
from nucleation.inference.genealogies import genealogy_of
from nucleation.inference.instrument import Instrument, Noise
from nucleation.inference.observed import JOINED, observed_in
from nucleation.inference.options import FitOptions
from nucleation.inference.posterior import posterior_of
from nucleation.inference.ramp import KNOTS, TURN, Ramp, warp_times
from nucleation.inference.relative_hits import RelativeHits, empty_share, energy_line
from processes.base.table import Table
from tests.support import whole_lab
from tests.support.notes import codes, values_of

SQUARES = {"model": "cooling", "delta": 0.08, "domain": [[0, 0, 1, 1], [1, 0, 1, 1]], "seed": 3}
CELLS = {"model": "cooling", "delta": 0.08, "habits": 5, "grains": 3, "seed": 3}
SETTINGS = {"scale": 0.1, "power": 2.5, "trigger": 0.4, "delay": 1e-3, "theta": 0.6}


@pytest.mark.slow
@pytest.mark.parametrize("model", [SQUARES, CELLS])
def test_timing_anew_gives_the_engines_distribution(model):
    """Over 60 specimens each. Each mean may differ by four standard errors."""

    def measures(time, triggered):
        gaps = np.diff(np.sort(time))
        return [*np.log(np.quantile(time, [0.1, 0.5, 0.9])), triggered.mean(), np.log(gaps).mean()]

    ours, engines = [], []
    for seed in range(60):
        own = model | {"seed": seed}
        genealogy = genealogy_of(own, Signal(), 200, repr(own))
        time, onset = genealogy.cooled(SETTINGS, seed)
        loud = genealogy.amplitude > genealogy.floor
        ours.append(measures(time[loud], (time != onset)[loud]))
        least = np.exp(float(genealogy.floor)) * (1 + 1e-5)
        events = simulate(**own, settings=SETTINGS, min_length=(least / 0.08) ** 0.5 / 2).events
        events = events[events["area"] > least]
        sizes = np.sort(genealogy.amplitude[loud])
        assert np.log(np.sort(events["area"])) == pytest.approx(sizes, abs=1e-4)
        engines.append(measures(events["time"], events["avalanche"] != events["rectangle"]))
    assert np.abs(stats.ttest_rel(ours, engines).statistic).max() < 4


@pytest.mark.slow
def test_what_was_kept_changes_no_genealogy():
    genealogy_of(SQUARES, Signal(), 20_000, "deep first")
    deep, fresh = (genealogy_of(SQUARES, Signal(), 2000, key) for key in ("deep first", "fresh"))
    assert all(np.array_equal(one, other) for one, other in zip(deep, fresh, strict=True))
    assert (fresh.parent < np.arange(2000)).all() and set(fresh.grain) == {0, 1}


def test_twins_do_not_narrow_the_posterior():
    """A specimen's quirks give it away to its twins, and tell nothing of a new one."""
    rng = np.random.default_rng(0)
    truth, specimens = rng.random(100), np.repeat(np.arange(100), 4)
    summaries = np.column_stack([truth + rng.normal(0, 0.1, 100), rng.normal(size=(100, 20))])
    arguments = truth[specimens, np.newaxis], summaries[specimens], np.append(0.5, np.zeros(20))
    assert posterior_of(*arguments).samples.std() < 0.03
    assert posterior_of(*arguments, specimens).samples.std() > 0.1 * (1 - 3 / 60**0.5)


def test_plates_are_bent_onto_the_hits_less_the_noise():
    rng = np.random.default_rng(0)
    time = np.sort(np.append(rng.uniform(0.1, 0.3, 4000), rng.random(2000)))
    knots = Ramp.of(time, 0.0).knots(2000)
    # A count of noise and plates has an error of about 40, and 4000 plates come in 0.2.
    assert knots[1:-1] == pytest.approx(0.1 + 0.2 * KNOTS[1:-1], abs=4 * 40 / 4000 * 0.2)


def test_a_swing_moves_onsets_and_leaves_lags():
    onsets = np.linspace(0, 1, 1001)
    time, lag = np.repeat(onsets, 2) + np.tile([0, 1e-4], 1001), np.tile([0, 1e-4], 1001)
    knots = time[np.round(KNOTS * 2001).astype(int)]
    swung = warp_times(time, lag, knots, (0.1, np.minimum(2 * TURN, 1) * (1 - 1e-9) + 1e-9 * TURN))
    assert swung[1::2] - swung[::2] == pytest.approx(1e-4)
    assert np.mean(swung[::2] / 0.1 % 1 < 0.51) > 0.98


def test_a_swing_is_found_and_taken_out():
    rng = np.random.default_rng(0)
    time = np.sort(rng.integers(73, size=3000) + rng.random(3000) / 2) / 73
    ramp = Ramp.of(time, 0.0)
    assert 1 / ramp.rate_modulation.period == pytest.approx(73, abs=0.05)
    assert (
        stats.kstest(
            ramp.without_modulation(time) / ramp.rate_modulation.period % 1, "uniform"
        ).pvalue
        > 0.001
    )


@pytest.mark.parametrize(("ring_down", "hit_time"), [(0, 2e-5), (1e-5, 2e-6)])
def test_the_dead_time_is_found_without_durations(ring_down, hit_time):
    rng = np.random.default_rng(0)
    folds = rng.exponential(1.3, 3000)
    quick = rng.random(3000) < 0.3
    gaps = hit_time + ring_down * folds + rng.exponential(np.where(quick, 2e-5, 5e-4))
    dead_time = DeadTime.of(np.cumsum(gaps) - gaps, folds * 20 / np.log(10), 0.0, None)
    drawn = np.mean([dead_time.drawn(rng) for _ in range(200)], axis=0)
    # Gaps lie 2e-8 apart near their least, and the ring-downs that are tried up to 5e-7.
    assert drawn == pytest.approx([ring_down, hit_time], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("durations", [True, False])
def test_a_raised_threshold_keeps_the_dead_time_of_two_sensors(durations):
    lab = whole_lab.Lab(hits=20_000, ring_down=1e-3, durations=durations, second_sensor=4.0)
    options = FitOptions(merge="50us")
    catalog = selected(read_catalog(whole_lab.recording(0, lab)), options)
    observed = observed_in(catalog, None, options)
    span, rng = np.ptp(observed.catalog["time"]), np.random.default_rng(0)
    ring_down, hit_time = span * np.array(observed.instrument.dead_time.drawn(rng))
    raised = np.log(observed.catalog["amplitude"].min() / catalog["amplitude"].min())
    assert ring_down == pytest.approx(lab.ring_down, rel=0.2)
    assert hit_time > lab.hit_time + lab.ring_down * raised
    assert len(observed.hits) + sum(observed.metadata.left_out.values()) == len(catalog)
    assert observed.metadata.left_out[JOINED] > 0


def test_no_hits_are_joined_unless_the_threshold_is_raised():
    rng = np.random.default_rng(0)
    hits = {"Time [s]": np.sort(rng.random(12_000)), "Amplitude [dB]": rng.exponential(10, 12_000)}
    observed = observed_in(read_catalog(hits), None, FitOptions())
    assert JOINED not in observed.metadata.left_out
    assert not observed.instrument.crowded


def test_the_hits_of_a_crowded_trial_follow_the_labs_ramp():
    """The first half of the plates come in pairs that merge, so they give a third of the hits."""
    rng = np.random.default_rng(0)
    time = np.append(np.sort(rng.random(3000)).repeat(2), 1 + np.sort(rng.random(6000)))
    amplitude = np.append(1 + rng.pareto(1, 3000).repeat(2), 1 + rng.pareto(1, 6000))
    plates = Table({"time": time, "amplitude": amplitude, "energy": amplitude**2})
    ramp = Ramp(np.linspace(0, 1, 4000), None, np.zeros(0))
    plain = Instrument(4000, "amplitude", 0.0, np.inf, None, Noise(0), False, (0, 0), ramp=ramp)
    for crowded, early in (False, 1 / 3), (True, 1 / 2):
        hits = replace(plain, crowded=crowded).record(plates, 1.0, 0.0, 0.0, rng)
        assert np.mean(hits.time < 0.5) == pytest.approx(early, abs=4 * 0.5 / 4000**0.5)


def test_a_lowest_step_that_is_half_empty_is_noticed():
    """Three errors are passed by chance once in 700, so in 200 files hardly ever thrice."""
    levels = np.random.default_rng(0).exponential(10, (200, 5000))
    whole, half = (
        np.array([empty_share(RelativeHits(level, None, None), 1.0) for level in rounded(levels)]).T
        for rounded in (np.floor, np.round)
    )
    assert np.count_nonzero(whole[0]) < 3
    assert np.mean(abs(half[0] - 0.5) < 3 * half[1]) > 0.95


def test_gating_leaves_the_slope_of_energy_alone():
    amplitude = 1 + np.random.default_rng(0).pareto(0.75, 3000)
    hits = RelativeHits(20 * np.log10(amplitude), None, np.log(amplitude**2 - 1))
    assert energy_line(hits, np.inf)[0] == pytest.approx(2, abs=0.01)  # half the fit's tolerance


def test_a_leg_with_hardly_a_hit_is_passed_over():
    rng = np.random.default_rng(0)
    time = np.append([10.0, 50.0], np.sort(rng.uniform(200, 800, 400)))
    hits = {"Time [s]": time, "Amplitude [dB]": 40 + rng.exponential(10, 402)}
    catalog = read_catalog(hits, ramp="300K,299K,301K,280K,1K/min")
    notes = observed_in(catalog, None, FitOptions()).metadata.notes
    assert values_of(notes, "one-leg-fitted") == {"direction": "cooling", "cycle": 2}


@pytest.mark.slow
def test_one_leg_is_fitted_and_named():
    lab = replace(whole_lab.Lab(**whole_lab.EFFECTS["heating"]), hits=600)
    catalog = read_catalog(whole_lab.recording(0, lab))

    def observed(**keywords):
        options = FitOptions(**keywords)
        return observed_in(selected(catalog, options), None, options)

    cooling, heating = observed(), observed(leg="heating")
    assert cooling.catalog["time"][-1] < heating.catalog["time"][0]
    assert values_of(cooling.metadata.notes, "one-leg-fitted")["direction"] == "cooling"
    assert "reverse-leg" in codes(heating.metadata.notes)
    with pytest.raises(InputError, match="on cooling 1"):
        observed(xmin="70dB")
