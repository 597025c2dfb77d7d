"""`detect` with a ring-down, scatter, a gate and noise."""

import numpy as np
import pytest

from nucleation import InputError, analyze, cycle, detect, simulate
from tests.support.notes import values_of


@pytest.fixture(scope="module")
def run():
    return simulate(model="cooling", delta=0.05, min_length=0.005, seed=1)


def test_ring_down_and_gate_agree_with_a_plain_loop(run):
    threshold, ring_down, silent, expected = 1e-5, 2.0, -np.inf, []
    for time, area in zip(run.events["time"], run.events["area"], strict=True):
        if area >= threshold:
            if time > silent + 0.5:
                expected.append([time, 0, 0])
            silent = max(silent, time + ring_down * np.log(area / threshold))
            expected[-1][1] = silent - expected[-1][0]
            expected[-1][2] += area**2 - threshold**2
    hits = detect(run, threshold="-100dB", hit_time=0.5, ring_down="2000ms", gated=True)
    found = np.column_stack([hits[name] for name in ("time", "duration", "energy")])
    assert hits["count"].max() > 1
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    effects = values_of(hits.account.notes, "sensor-effects")
    assert (effects["ring_down"], effects["gated"]) == (2, True)


@pytest.mark.parametrize("group", [None, "avalanche"])
def test_noise_adds_hits_and_changes_no_avalanche(run, group):
    quiet = detect(run, threshold=1e-5, group=group)
    rate = 1000 / run.events["time"].max()
    hits = detect(run, threshold=1e-5, group=group, noise_rate=f"{rate * 60} hits/min")
    noise = hits["count"] == 0
    assert abs(noise.sum() - 1000) < 4 * 1000**0.5
    assert (np.diff(hits["time"]) >= 0).all()
    assert not hits["size"][noise].any()
    for name in quiet:
        assert hits[name][~noise].tolist() == quiet[name].tolist()
    assert hits.account.left_out == quiet.account.left_out
    assert values_of(hits.account.notes, "noise-hits")["count"] == noise.sum()
    assert values_of(hits.account.notes, "avalanches")["avalanches"] == len(quiet)


def test_a_cycles_noise_has_the_temperature_and_sign_of_its_moment():
    loop = cycle(temperatures=[350, 250, 350], rate=5, ms=300, seed=1)
    hits = detect(loop, threshold=1e-5, noise_rate="0.2Hz")
    noise = hits[hits["count"] == 0]
    assert abs(len(noise) - 480) < 4 * 480**0.5
    assert noise["temperature"] == pytest.approx(250 + np.abs(noise["time"] - 1200) / 12)
    assert (noise["sign"] == np.where(noise["time"] < 1200, 1, -1)).all()


def test_each_seed_and_each_repeat_has_its_own_scatter(run):
    def gains(hits):
        return (hits["amplitude"] / hits["size"])[:50].round(9).tolist()

    hits = detect(run, amplitude_scatter="3dB")
    repeat = hits.account.origin.to_hits(simulate(**run.parameters | {"seed": 2}))
    assert gains(hits) == gains(detect(run, amplitude_scatter=3))
    assert not {*gains(hits)} & {*gains(detect(run, amplitude_scatter=3, seed=1))}
    assert not {*gains(hits)} & {*gains(repeat)}
    spread = np.std(20 * np.log10(repeat["amplitude"] / repeat["size"]))
    assert abs(spread / 3 - 1) < 4 / (2 * len(repeat)) ** 0.5


@pytest.mark.slow
def test_analyze_hears_a_run_and_its_repeats_as_detect_does(run):
    sensor = {"threshold": "-90dB", "amplitude_scatter": "2dB", "noise_rate": "1hits/h"}
    fit = {"column": "amplitude", "bootstrap": 20, "seed": 4}
    direct = analyze(run, **sensor, **fit).fits["amplitude"]
    detected = analyze(detect(run, **sensor, seed=4), **fit).fits["amplitude"]
    assert direct.error > 0
    assert (direct.fit.exponent, direct.error) == (detected.fit.exponent, detected.error)


@pytest.mark.parametrize("name", ["amplitude", "energy"])
def test_few_plates_that_a_stop_leaves_out_would_pass_the_floor(run, name):
    scatter = {"amplitude_scatter": 3, "energy_scatter": 3}
    floor = detect(run, **scatter).account.floors[name]
    exact = detect(run).account.floors
    deeper = detect(simulate(**run.parameters | {"min_length": 0.001}), **scatter)
    could_be_missing = deeper["size"] < exact["size"]
    assert could_be_missing[deeper[name] >= floor].mean() < 0.01
    assert could_be_missing[deeper[name] >= exact[name]].mean() > 0.05


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"ring_down": 1}, "give a threshold"),
        ({"gated": True}, "give a threshold"),
        ({"noise_rate": 1}, "give a threshold"),
        ({"noise_level": 3}, "give noise_rate"),
        ({"ring_down": "3dB"}, "does not suit the time"),
        ({"amplitude_scatter": 21}, "at least 0 and at most 20"),
        ({"energy_scatter": "2ms"}, "give it in one of dB"),
        ({"noise_rate": "2ms"}, "give it in one of Hz"),
        ({"threshold": 1e-5, "noise_rate": 1e300}, "lower it"),
        ({"gated": "yes"}, "true or false"),
        ({"seed": -1}, "seed"),
    ],
)
def test_refusals(run, keywords, message):
    with pytest.raises(InputError, match=message):
        detect(run, **keywords)
