import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import InputError, simulate, statistics
from tests.support.checks import SIGMAS, assert_mean
from tests.support.paths import INPUTS
from tests.support.point_processes import (
    cascades,
    dying,
    heard,
    on_clock,
    sizes_for,
    splitting,
    steady,
    wavy,
)


def poisson(n, seed=0):
    return np.cumsum(np.random.default_rng(seed).exponential(0.5, n))


@pytest.mark.slow
def test_bi_test_accepts_poisson_processes_as_often_as_it_should():
    assert_mean([statistics.bi_test(poisson(300, seed), seed + 1).p for seed in range(100)], 0.5)
    slowing = np.exp(poisson(20_000) / 2000)
    assert statistics.bi_test(slowing).p > 0.001


def test_bi_test_rejects_clustered_and_regular_processes():
    rng, parents = np.random.default_rng(0), poisson(500)
    clustered = np.repeat(parents, rng.geometric(0.5, 500))
    assert (
        statistics.bi_test(clustered + rng.exponential(0.01, len(clustered))).verdict == "clustered"
    )
    assert statistics.bi_test(np.cumsum(rng.gamma(5, size=500))).verdict == "regular"


def test_poisson_waiting_times_collapse_on_the_exponential():
    curves = statistics.waiting_times(poisson(50_000), np.random.default_rng(1).random(50_000))
    assert len(curves) == 4
    for curve, share in zip(curves, (1, 0.3, 0.1, 0.03), strict=True):
        assert curve.rate == pytest.approx(2 * share, rel=SIGMAS / curve.n**0.5)
        low, high = curve.scaled / 10**0.125, curve.scaled * 10**0.125
        expected, seen = (
            curve.n * (np.exp(-low) - np.exp(-high)),
            curve.n * curve.density * (high - low),
        )
        assert (np.abs(seen - expected) < SIGMAS * expected**0.5)[expected > 20].all()


def test_aftershock_rates_recover_omoris_law():
    rng = np.random.default_rng(0)
    mainshocks = 100.0 * np.arange(200)
    later = np.repeat(mainshocks, 99) + 10 ** rng.uniform(-3, 1, 200 * 99)
    after = statistics.aftershocks([*mainshocks, *later], [2] * 200 + [1] * len(later), share=0.009)
    expected = 99 / 16 / (after.lags * (10**0.125 - 10**-0.125))
    assert after.mainshocks == 200
    assert (np.abs(after.rates - expected) < SIGMAS * after.errors).all()
    steady = statistics.aftershocks(poisson(20_000), rng.random(20_000))
    assert (np.abs(steady.rates - 1.9) < SIGMAS * steady.errors)[steady.errors < 0.2].all()


def assert_rarely(alarms, level=0.05):
    assert np.mean(alarms) <= level + SIGMAS * (level * (1 - level) / len(alarms)) ** 0.5


def assert_within_errors(estimates, truth, widest):
    values, errors = np.transpose(estimates)
    assert errors.max() < widest
    assert abs(np.sum((values - truth) / errors)) < SIGMAS * len(values) ** 0.5


@given(
    tick=st.sampled_from([1e-6, 2.5e-4, 1e-3, 1 / 1024, 1 / 60, 0.3, 1, 86400]),
    offset=st.sampled_from([0, -512.123, 1.7e9]),
    ticks_a_wait=st.sampled_from([0.3, 3, 100]),
    seed=st.integers(0, 1000),
)
def test_a_clock_is_found_at_any_offset(tick, offset, ticks_a_wait, seed):
    ticks = np.floor(ticks_a_wait * steady(np.random.default_rng(seed), 1000))
    assert statistics.clock_resolution(offset + tick * ticks) == pytest.approx(tick, rel=1e-3)


def test_a_clock_is_found_through_later_rounding():
    t = poisson(3000)
    for times, tick in (
        (np.round(on_clock(t, 1 / 60), 3), 1 / 60),
        (np.round(t, 2).astype(np.float32), 0.01),
        ([float(f"{time:.5g}") for time in t], 0.1),
        (np.append(np.round(t, 2), np.round(t, 2) + 5000.00317), 0.01),
        (simulate(model="A", generations=8, seed=1).events["time"], 1),
    ):
        assert statistics.clock_resolution(times) == pytest.approx(tick, rel=1e-3)
    for times in (t, t + 1.7e9, t[:6], [], [1, np.nan], simulate(seed=1).events["time"]):
        assert statistics.clock_resolution(times) == 0


@pytest.mark.slow
@pytest.mark.parametrize(("process", "keep"), [(wavy, np.sort), (steady, np.unique)])
def test_poisson_times_on_a_clock_are_poisson(process, keep):
    records = [keep(on_clock(process(np.random.default_rng(s), 600), 0.3)) for s in range(20)]
    tests = [statistics.bi_test(1.7e9 + times) for times in records]
    assert_mean([test.p for test in tests], 0.5)
    assert {test.resolution for test in tests} == {0.3}
    assert statistics.bi_test(records[0], resolution=0).verdict == "regular"


def test_a_clock_keeps_other_verdicts_or_is_called_too_coarse():
    rng = np.random.default_rng(0)
    clustered, sizes = cascades(rng, steady(rng, 2000), delay=1e-3)
    assert statistics.bi_test(on_clock(clustered, 0.2)).verdict == "clustered"
    assert statistics.bi_test(on_clock(np.cumsum(rng.gamma(5, size=500)), 1)).verdict == "regular"
    with pytest.raises(InputError, match="too coarse"):
        statistics.bi_test(on_clock(clustered, 5))
    for statistic in (statistics.aftershocks, statistics.omori):
        with pytest.raises(InputError, match="too coarse"):
            statistic(clustered, sizes, resolution=5)
    for resolution in (-1, np.nan, "ms", 1e-300):
        with pytest.raises(InputError, match="resolution"):
            statistics.bi_test(clustered, resolution=resolution)


def test_curves_do_not_show_the_clock():
    rng = np.random.default_rng(0)
    times, sizes = on_clock(steady(rng, 100_000), 0.1), rng.random(100_000)
    curve = statistics.waiting_times(times, sizes)[0]
    short = curve.scaled < 1  # bins narrow enough for their centres to stand for them
    assert short.sum() >= 3
    # The first bin is the emptiest, with 8,000 waits.
    np.testing.assert_allclose(
        curve.density[short], np.exp(-curve.scaled[short]), rtol=SIGMAS / 8000**0.5
    )
    after = statistics.aftershocks(times, sizes)
    assert (np.abs(after.rates - 0.95) < SIGMAS * after.errors)[after.errors < 0.1].all()


def memoryless(name, seed):
    if name == "B":
        events = simulate(seed=seed, min_length=0.02).events
        return events["time"], events["area"]
    rng = np.random.default_rng(seed)
    times = on_clock(wavy(rng, 2000), 0.2) if name == "wavy" else dying(rng, 2000)
    return times, sizes_for(rng, times)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["B", "wavy", "dying"])
def test_a_changing_rate_is_no_aftershock(name):
    results = [statistics.aftershocks(*memoryless(name, seed)) for seed in range(60)]
    assert_rarely([after.found for after in results])
    scores = [((a.rates - a.expected) / a.errors)[a.rates > 5 * a.errors] for a in results]
    assert_rarely(np.abs(np.concatenate(scores)) > 2)
    with pytest.raises(InputError, match="no excess"):
        statistics.omori(*memoryless(name, 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tick", "delay", "growth"), [(0, 0.01, 0), (0, 0.01, 0.6), (1e-3, 1e-4, 0)]
)
def test_omori_fit_sees_through_cascades_and_a_changing_background(tick, delay, growth):
    fits = []
    for rng in map(np.random.default_rng, range(3)):
        times, sizes = cascades(rng, wavy(rng, 5000), 1.4, delay, growth=growth)
        times = on_clock(times, tick) if tick else times
        assert statistics.aftershocks(times, sizes).found
        fits.append(statistics.omori(times, sizes))
    assert_within_errors([(fit.exponent, fit.error) for fit in fits], 1.4, widest=0.2)
    if tick:
        assert all(fit.delay is None for fit in fits)
    else:
        logs = [(np.log(fit.delay), fit.delay_error / fit.delay) for fit in fits]
        assert_within_errors(logs, np.log(delay), widest=0.5)


@pytest.mark.slow
def test_omori_fit_recovers_the_wait_of_triggered_rectangles():
    fits = [statistics.omori(*splitting(np.random.default_rng(s), 1.5, 1e-6)) for s in range(3)]
    assert_within_errors([(fit.exponent, fit.error) for fit in fits], 1.5, widest=0.1)


def test_a_millisecond_clock_and_a_second_sensor_are_recognised():
    def table(name):
        return np.loadtxt(INPUTS / name, delimiter=",", skiprows=1).T

    test = statistics.bi_test(table("poisson_ms.csv")[0])
    assert (test.verdict, test.resolution) == ("locally Poisson", 0.001)
    times, _, channels = table("twochan.csv")
    found, times = statistics.echoes(times, channels), np.sort(times)
    assert found.share > 0.99
    merged = times[np.diff(times, prepend=-np.inf) > found.window]
    assert statistics.bi_test(merged).verdict == "locally Poisson"


@pytest.mark.parametrize("tick", [0, 1e-5, 1e-3])
def test_echoes_are_found_with_a_window_that_holds_them(tick):
    rng = np.random.default_rng(0)
    times, channels = heard(rng, steady(rng, 2000), share=0.5)
    found = statistics.echoes(on_clock(times, tick) if tick else times, channels)
    assert 1e-4 <= found.window <= 2 * max(tick, 1e-4)
    assert found.share == pytest.approx(2 * np.mean(channels == 2), abs=2 * found.window + 1e-3)
    assert statistics.echoes(np.repeat(times, 2), ["a", "b"] * len(times)).share == 1


def test_clusters_and_independent_channels_are_no_echoes():
    rng = np.random.default_rng(0)
    clustered = cascades(rng, steady(rng, 2000), delay=1e-5)[0]
    for times in (clustered, on_clock(clustered, 0.01), wavy(rng, 4000)):
        assert statistics.echoes(times, rng.choice(3, len(times), p=[0.7, 0.2, 0.1])) is None
    dead_times = np.cumsum(0.3 + rng.exponential(size=(2, 2000)), axis=1)
    assert statistics.echoes(dead_times.ravel(), np.repeat([1, 2], 2000)) is None
    assert statistics.echoes(clustered, np.ones(len(clustered))) is None
