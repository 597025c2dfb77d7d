"""What is read from one leg's hits, on made-up recordings with a known truth."""

import numpy as np
import pytest

from nucleation.inference.sensor_estimates import read_recording
from tests.support import lab_sources, whole_lab
from tests.support.lab_instrument import Furnace, Lab
from tests.support.notes import codes


def cooling(seed, source=lab_sources.rectangles, **effects):
    lab = Lab(hits=1500, durations=True, **effects)
    columns = whole_lab.recording(seed, lab, source)
    return lab, {
        "time": columns["Time [s]"],
        "level": columns["Amplitude [dB]"],
        "duration": columns["Duration [us]"] * 1e-6,
        "energy": columns["Energy [aJ]"],
        "step": 1,
    }


def near(estimate, truth):
    return abs(estimate.value - truth) < 4 * estimate.error < 2 * truth


@pytest.mark.parametrize("gated", [False, True])
def test_a_noisy_recording_is_read(gated):
    effects = {"amplitude_scatter": 3, "energy_scatter": 1, "ring_down": 1e-3, "hit_time": 3e-3}
    lab, hits = cooling(1, noise=0.2, noise_level=3, early=30, gated=gated, **effects)
    read = read_recording(**hits)
    rate = lab.noise * lab.hits / Furnace(lab).turn
    assert 1800 < read.onset < 1860  # Ms is passed after 30 minutes
    assert (read.onset, read.end) == tuple(hits["time"][read.rows][[0, -1]])
    late, expected = len(hits["time"]) - read.rows.stop, rate * (hits["time"][-1] - read.end)
    assert abs(late - expected) < 4 * expected**0.5
    assert near(read.noise_rate, rate)
    assert rate < read.most_noise_rate < 3 * rate
    assert near(read.noise_level, 3)
    assert near(read.ring_down, 1e-3)
    assert 2.99e-3 < read.hit_time < 4e-3
    assert read.gated is gated
    assert read.notes[0].code == "quiet-end" and str(read.rows.start) in read.notes[0]
    assert ("gated" in codes(read.notes)) is gated


def test_a_leg_that_ends_sharply_is_read_as_one_that_begins_so():
    _, hits = cooling(2, noise=0.2, early=30)
    forward = read_recording(hits["time"], hits["level"], step=1)
    backward = read_recording(-hits["time"][::-1], hits["level"][::-1], step=1)
    assert (backward.onset, backward.end) == (-forward.end, -forward.onset)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("source", ["rectangles", "plate_free", "hawkes", "mean_field"])
def test_nothing_is_cut_without_noise(source, seed):
    _, hits = cooling(seed, getattr(lab_sources, source))
    read = read_recording(**hits)
    assert read.rows == slice(0, len(hits["time"]))
    assert read.onset is read.end is read.noise_rate is read.noise_level is read.ring_down is None
    assert "noise-unknown" in codes(read.notes)


def test_durations_that_grow_as_a_power_are_no_ring_down():
    rng = np.random.default_rng(3)
    level, time = rng.exponential(12, 2000), np.cumsum(rng.exponential(1, 2000))
    read = read_recording(time, level, duration=1e-6 * 10 ** (level / 30))
    assert read.ring_down is read.hit_time is None


@pytest.mark.parametrize("seed", range(30))
def test_odd_records_give_a_reading_without_warnings(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 2, 60, 130, 500])
    time = np.sort(rng.exponential(rng.choice([1e-3, 3, 1e4]), n)).round()
    level = np.floor(rng.exponential(rng.choice([0.01, 2, 12]), n))
    column = rng.choice([0.0, 1.0, np.nan], n, p=rng.dirichlet([0.3] * 3))
    with np.errstate(all="raise"):
        read = read_recording(time, level, step=seed % 2, duration=column, energy=column, tick=1)
    assert len(time[read.rows]) >= min(n, 30)
    assert read.ring_down is None
    assert not read.gated
