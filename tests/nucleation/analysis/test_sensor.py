"""The instrument model, against a waveform and against the laws that it is said to draw from."""

import numpy as np
import pytest
from scipy import stats

from nucleation.acoustics.sensor import Sensor, merged
from processes.base.errors import InputError, TooLargeError
from processes.base.table import Table


def plates(time, amplitude):
    amplitude = np.asarray(amplitude, float)
    return Table({"time": np.asarray(time, float), "amplitude": amplitude, "energy": amplitude**2})


def heard(sensor, plates, rng, span=None):
    bursts = sensor.bursts(plates, rng, span)
    return merged(bursts, np.flatnonzero(sensor.begins(bursts)))


def test_duration_and_gated_energy_are_those_of_the_waveform():
    clock = np.arange(0, 10, 1e-5)
    wave = 7 * np.exp(-clock / 0.5)
    above = wave >= 3
    hit = heard(Sensor(3, ring_down=0.5, gated=True), plates([1], [7]), np.random.default_rng(0))[0]
    assert hit["duration"] == pytest.approx(clock[above][-1], abs=2e-5)
    assert hit["energy"] / 49 == pytest.approx(np.sum(wave[above] ** 2) / np.sum(wave**2), 1e-4)


def test_a_loud_plate_hides_those_that_follow_it():
    given = plates([0, 0.1, 2.4, 4, 4.6], [0.5, np.e**2, np.e, 1, 1])
    hits = heard(Sensor(1, 0.5, ring_down=1), given, np.random.default_rng(0))
    assert hits["first"].tolist() == [1, 3, 4]
    assert hits["count"].tolist() == [2, 1, 1]
    assert hits["duration"] == pytest.approx([3.3, 0, 0])


def test_the_scatters_are_normal_in_decibels():
    given = plates(np.arange(4000), np.ones(4000))
    hits = heard(Sensor(amplitude_scatter=3, energy_scatter=2), given, np.random.default_rng(1))
    level = 20 * np.log10(hits["amplitude"])
    assert stats.kstest(level, stats.norm(0, 3).cdf).pvalue > 1e-3
    assert stats.kstest(10 * np.log10(hits["energy"]) - level, stats.norm(0, 2).cdf).pvalue > 1e-3


def test_noise_is_poisson_with_exponential_levels():
    sensor = Sensor(10, noise_rate=20, noise_level=3)
    hits = heard(sensor, plates([40, 50], [20, 30]), np.random.default_rng(2), (0, 100))
    noise = hits[hits["first"] < 0]
    assert hits["first"][hits["count"] > 0].tolist() == [0, 1]
    assert abs(len(noise) - 2000) < 4 * 2000**0.5
    assert stats.kstest(noise["time"], stats.uniform(0, 100).cdf).pvalue > 1e-3
    assert stats.kstest(20 * np.log10(noise["amplitude"] / 10), stats.expon(0, 3).cdf).pvalue > 1e-3
    assert noise["energy"] == pytest.approx(noise["amplitude"] ** 2)


@pytest.mark.parametrize("seed", range(20))
def test_every_plate_over_the_threshold_is_in_one_hit(seed):
    rng = np.random.default_rng(seed)
    n = seed * 3
    given = plates(np.sort(rng.uniform(0, 10, n)), rng.pareto(1, n))
    sensor = Sensor(1, rng.uniform(0, 0.2), rng.uniform(0, 0.2), noise_rate=rng.uniform(0, 3))
    hits = heard(sensor, given, rng)
    loud = np.flatnonzero(given["amplitude"] >= 1)
    hit_of = np.searchsorted(hits["time"], given["time"][loud], "right") - 1
    assert hits["count"].tolist() == np.bincount(hit_of, minlength=len(hits)).tolist()
    assert hits["first"].tolist() == [min(loud[hit_of == n], default=-1) for n in range(len(hits))]
    assert (np.diff(hits["time"]) - hits["duration"][:-1] > sensor.hit_time).all()


def test_refusals():
    with pytest.raises(InputError, match="give a threshold"):
        Sensor(ring_down=1)
    with pytest.raises(TooLargeError, match="lower it"):
        heard(Sensor(1, noise_rate=1e9), plates([0, 1], [1, 1]), np.random.default_rng(0))
