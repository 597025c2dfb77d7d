"""The made-up lab, by which the fit is judged, has the effects that it claims."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.support import lab_sources, plain_lab
from tests.support.lab_instrument import Furnace, Lab, to_hits
from tests.support.whole_lab import EFFECTS, drawn, recording

RIVALS = [lab_sources.plate_free, lab_sources.hawkes, lab_sources.etas, lab_sources.mean_field]


def test_a_loud_plate_rings_over_the_next_and_gating_drops_the_tails():
    lab = Lab(ring_down=1e-3, hit_time=1e-4, gated=True)
    time, size = np.array([0, 2.05e-3, 3.2e-3, 1]), np.exp([2, 1, 0.5, -0.1])
    time, amplitude, energy, duration = to_hits(lab, np.random.default_rng(0), time, size)
    assert time == pytest.approx([0, 3.2e-3])
    assert amplitude == pytest.approx(np.exp([2, 0.5]))
    assert energy == pytest.approx([np.exp(4) + np.exp(2) - 2, np.e - 1])
    assert duration == pytest.approx([3.05e-3, 0.5e-3])


def test_scatter_is_in_decibels():
    lab, n = Lab(amplitude_scatter=3, energy_scatter=1), 5000
    _, amplitude, energy, _ = to_hits(lab, np.random.default_rng(0), np.arange(n), np.full(n, 100))
    four_errors = 4 / (2 * n) ** 0.5
    assert np.std(20 * np.log10(amplitude)) == pytest.approx(3, rel=four_errors)
    assert np.std(10 * np.log10(energy / amplitude**2)) == pytest.approx(1, rel=four_errors)


def test_only_noise_comes_before_ms():
    lab = Lab(noise=0.2, early=30, hits=1500)
    columns = recording(0, lab)
    before = columns["Amplitude [dB]"][columns["Time [s]"] < 30 * 60]
    expected = 0.2 * 1500 * 30 * 60 / Furnace(lab).turn
    assert len(before) == pytest.approx(expected, abs=4 * expected**0.5)
    floored = 1 / np.expm1(1 / lab.noise_level)
    assert before.mean() - 40 == pytest.approx(floored, abs=4 * 2 / len(before) ** 0.5)


def test_only_triggered_plates_come_while_the_furnace_warms():
    for trigger in (0, 0.4):
        lab = Lab(**EFFECTS["slow-swing"], trigger=trigger, delay=1, hits=1000)
        time, furnace = recording(0, lab)["Time [s]"], Furnace(lab)
        late = time[furnace.temperature(time) > furnace.lowest_by(time) + 0.005]
        assert bool(len(late)) == bool(trigger)


def test_heating_undoes_the_plates_warmer_and_weaker():
    lab = Lab(**EFFECTS["heating"], trigger=0, hits=1000)
    time, decibels, _, kelvin = recording(0, lab).values()
    legs = time < Furnace(lab).turn, time > Furnace(lab).turn
    assert kelvin[legs[1]].max() - kelvin[legs[0]].max() == pytest.approx(15, abs=0.06)
    assert decibels[legs[0]].max() - decibels[legs[1]].max() == 4


def test_each_grain_starts_at_its_own_ms():
    lab, firsts = Lab(**EFFECTS["grains"], early=5), np.ones(9)
    furnace, clock = Furnace(lab), np.append(np.zeros(8), 1)
    args = furnace, np.random.default_rng(0), firsts, clock, np.full(9, -1), np.arange(9)
    kelvin = furnace.temperature(lab_sources.timed(lab, *args))[:-1]
    assert len(set(kelvin.round(6)) & set(np.linspace(270, 280, 9))) == 8


def test_on_an_even_ramp_a_chain_of_plates_follows_the_law_of_potent_sites():
    lab, clock = Lab(trigger=0, power=3), np.array([1.0, 7.0, 19.0])
    family = np.array([-1, 0, 1]), np.zeros(3, int)
    time = lab_sources.timed(lab, Furnace(lab), np.random.default_rng(0), clock, clock, *family)
    assert time / time[0] == pytest.approx([1, 2, 3])


def test_large_sounds_come_first_without_plates_but_not_in_mean_field():
    def order(source):
        columns = recording(0, Lab(), source)
        return stats.spearmanr(columns["Time [s]"], columns["Energy [aJ]"]).statistic

    four_errors = 4 / 2700**0.5
    assert order(lab_sources.plate_free) < -four_errors
    assert abs(order(lab_sources.mean_field)) < four_errors


@pytest.mark.parametrize("source", [lab_sources.rectangles, *RIVALS])
def test_a_whole_recording_has_the_hits_and_columns_asked_for(source, tmp_path):
    lab = replace(drawn(0), hits=1500, clipped=0.03, durations=True)
    file = plain_lab.save(tmp_path / "hits.csv", recording(0, lab, source))
    time, decibels, energy, _, duration = np.loadtxt(file, delimiter=",", skiprows=1).T
    assert np.sum(time < Furnace(lab).turn) == pytest.approx(1500, rel=0.1)
    assert (np.diff(time) > duration[:-1] * 1e-6).all() and (energy > 0).all()
    assert decibels.min() == 40 and (decibels % 1 == 0).all()
    assert np.mean(decibels == decibels.max()) >= 0.03
