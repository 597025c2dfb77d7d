import numpy as np
import pytest
from conftest import SIGMAS, assert_mean

from nucleation import statistics


def poisson(n, seed=0):
    return np.cumsum(np.random.default_rng(seed).exponential(0.5, n))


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
