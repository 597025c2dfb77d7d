"""Cooling and heating: their choice, their activity and their exponents."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from nucleation import InputError, Signal, analyze, plots, read_catalog, simulate, statistics
from nucleation.analysis.directions import by_direction
from nucleation.analysis.hit_options import Selection
from nucleation.analysis.options import Options
from nucleation.analysis.selection import legs_of, selected
from nucleation.analysis.sources import source_of
from nucleation.cli.analyze import analyze as command
from tests.support import plain_lab
from tests.support.thermal import HYSTERESIS, LEG, PEAK, WIDTH, cycled


def found_in(table, **keywords):
    options = Options(**keywords)
    return by_direction(source_of(table, options, Signal()), options)


def test_hits_are_chosen_by_leg_cycle_and_temperature():
    table = cycled(1, hits=300, cycles=3)
    kelvin = table.pop("Temperature [K]")
    hits = read_catalog(table | {"temperature": kelvin - 273.15})
    number = hits["time"] // LEG
    clear = (hits["time"] + 60) % LEG > 120  # of the turns, which noise blurs
    for keywords, expected in [
        ({"leg": "heating"}, number % 2 == 1),
        ({"cycle": 2}, number // 2 == 1),
        ({"leg": "cooling", "cycle": 3}, number == 4),
        ({"temperatures": "-3.145C,-23.145C"}, abs(kelvin - 260.005) < 10),
    ]:
        chosen = selected(hits, Selection(**keywords))
        assert (np.isin(hits["time"], chosen["time"]) == expected)[clear].all()
        assert len(chosen) + sum(chosen.account.left_out.values()) == len(hits)
    first, _ = legs = legs_of(selected(hits, Selection(leg="cooling", start=13000)))
    assert (first.start, [leg.cycle for leg in legs]) == (13000, [2, 3])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"cycle": 2}, "no cycle 2: its legs are cooling 1, heating 1"),
        ({"leg": "colling"}, "cooling"),
        ({"temperatures": (20, 60)}, "for degrees Celsius"),
        ({"temperatures": "20,60C"}, "unit on both"),
        ({"temperatures": 250}, "must be two"),
    ],
)
def test_a_choice_that_cannot_be_made_is_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        analyze(cycled(1, hits=100), **keywords)


def test_there_is_nothing_to_choose_by_without_temperatures():
    with pytest.raises(InputError, match="`log`"):
        analyze({"time": np.arange(50), "energy": np.arange(50) + 1}, leg="cooling")
    with pytest.raises(InputError, match="no kelvin"):
        analyze(simulate(seed=1, max_events=50), temperatures=(1, 2))


@pytest.mark.parametrize("noise", [0, 0.3])
def test_the_temperatures_of_the_activity_allow_for_noise(noise):
    found = found_in(cycled(2, hits=4000, noise=noise, weaker=4))
    cooling, reach = found.directions["cooling"], stats.norm.ppf(0.99) * WIDTH
    # A quantile's error is root(p (1 - p) / n) over the density there; the noise adds as much.
    error = 2**0.5 * WIDTH * (0.0099 / 4000) ** 0.5 / stats.norm.pdf(reach / WIDTH)
    assert cooling.start == pytest.approx(PEAK + reach, abs=3 * error)
    assert cooling.finish == pytest.approx(PEAK - reach, abs=3 * error)
    assert cooling.peak == pytest.approx(PEAK, abs=WIDTH / 2)
    assert found.hysteresis == pytest.approx(HYSTERESIS, abs=3 * 1.25 * WIDTH * (2 / 1400) ** 0.5)


def test_a_leg_that_begins_within_the_transformation_has_no_start():
    found = found_in(cycled(3), start=60 * (320 - PEAK - 3))
    assert found.directions["cooling"].start is None is found.hysteresis
    assert found.directions["cooling"].finish and found.directions["heating"].start


def test_noise_alone_shows_no_activity():
    found = found_in(cycled(4, hits=1, noise=2000))
    assert [each.activity for each in found.passages] == [None, None]


def test_exponents_that_differ_are_told_apart():
    difference = found_in(cycled(5, hits=4000, exponents=(1.7, 2.1))).differences["amplitude"]
    assert difference.differ
    assert difference.value == pytest.approx(0.4, abs=3 * difference.error)


def test_cycles_that_repeat_their_plates_add_no_certainty():
    once, often = (found_in(cycled(6, cycles=n, noise=0), xmin="43dB") for n in (1, 9))
    assert often.directions["cooling"].legs == 9
    errors = [each.directions["cooling"].fits["amplitude"].error for each in (once, often)]
    assert errors[1] == pytest.approx(errors[0], rel=0.05)
    # An error from twelve bands is itself uncertain by a fifth. Counting hits would give a third.
    assert often.differences["amplitude"].error > 0.55 * 2**0.5 * errors[0]


@pytest.mark.slow
def test_false_alarms_are_rare_though_gain_and_cycles_invite_them():
    tables = (cycled(seed, cycles=3, weaker=8, damped=300) for seed in range(40))
    alarms = sum(bool(found_in(table).differences["amplitude"].differ) for table in tables)
    assert alarms <= stats.binom.ppf(0.999, 40, 0.01)


def test_few_hits_give_no_verdict():
    difference = found_in(cycled(7, hits=80)).differences["amplitude"]
    assert (difference.differ, difference.value) == (None, None)


def test_timing_never_spans_a_turn_and_the_fits_still_take_all_hits():
    table = cycled(8, hits=300, weaker=6)
    analysis = analyze(table, bootstrap=0)
    (found,) = analysis.to_json()["catalogs"]
    cooling = table["Time [s]"] <= found["timed_leg"]["end"]
    alone = statistics.waiting_times(table["Time [s]"][cooling], table["Amplitude [dB]"][cooling])
    assert found["waiting_times"][0]["rate"] == pytest.approx(alone[0].rate)
    assert found["rows"] == found["fits"]["amplitude"]["n"] == len(cooling)
    assert found["temperature"]["cooling"]["rows"] == cooling.sum()
    assert "hysteresis: " in str(analysis)
    top, bottom = plots.activity(analysis, unit="C").axes
    rates, edges, _ = top.patches[0].get_data()
    assert rates @ np.diff(edges) == pytest.approx(cooling.sum())
    assert bottom.lines[0].get_ydata()[-1] == cooling.sum()
    assert bottom.get_xlabel() == "temperature (°C)"


@pytest.mark.slow
def test_the_command_takes_a_ramp_and_draws_the_activity(tmp_path):
    table = cycled(9, hits=200)
    del table["Temperature [K]"]
    plain_lab.save(tmp_path / "hits.csv", table)
    flags = ["--ramp", "320,220,320,1K/min", "--leg", "heating", "--bootstrap", "0", "--json"]
    result = CliRunner().invoke(command, [f"{tmp_path}/hits.csv", *flags, f"--out={tmp_path}/out"])
    (found,) = json.loads(result.stdout)["catalogs"]
    assert found["rows"] == np.sum(table["Time [s]"] > LEG)
    assert (tmp_path / "out" / "activity.png").exists()
