"""Durations, marks and true avalanches in the analysis, and the critical trigger."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from nucleation import InputError, Signal, analyze, detect, simulate, theory
from nucleation.analysis import repeats
from nucleation.cli.analyze import analyze as analyze_command
from nucleation.cli.theory import theory as theory_command
from tests.support.checks import SIGMAS
from tests.support.notes import codes


def cooled(seed=1, min_length=0.03, **settings):
    return simulate(model="cooling", settings=settings, min_length=min_length, seed=seed)


def marked(times=range(1, 301), **columns):
    class Script:
        def run(self, sample):
            for row, time in enumerate(times):
                yield sample.env.timeout(time - sample.env.now)
                marks = {name: values[row] for name, values in columns.items()}
                sample.nucleate(sample.active[-1], marks=marks)

    return simulate(model=Script, max_events=len(times), seed=1)


def test_a_hit_lasts_until_its_last_plate_ends():
    run = marked([1, 2, 7, 9, 20], duration=[5, 1, 0.5, np.nan, 2])
    hits = detect(run, hit_time=1)
    assert hits["count"].tolist() == [3, 1, 1] and hits["duration"].tolist() == [6.5, 0, 2]
    with pytest.raises(InputError, match="cannot be -1"):
        detect(marked([1], duration=[-1]))
    assert len(detect(run, threshold=9)) == 0


@pytest.mark.parametrize("threshold", [0, 1e-4])
def test_true_avalanches(threshold):
    run = cooled(trigger=0.5, speed=3, delay=0.1)
    events = run.events.select(run.events["area"] >= threshold)
    expected = []
    for one in dict.fromkeys(events["avalanche"]):
        own = events.select(events["avalanche"] == one)
        began, ended = own["time"][0], max(own["time"] + own["duration"])
        expected.append([began, own["area"].sum(), ended - began, len(own)])
    hits = detect(run, group="avalanche", threshold=threshold)
    found = np.column_stack([hits[name] for name in ("time", "size", "duration", "count")])
    np.testing.assert_allclose(found, expected, 1e-7)


def test_a_sharp_detector_hears_the_true_avalanches():
    run = cooled(delay=0, speed=1e7)
    heard, true = detect(run, hit_time=1e-9), detect(run, group="avalanche")
    assert true["count"].max() > 3
    np.testing.assert_array_equal(heard["count"], true["count"])


def test_groups_without_a_value_and_bad_groups():
    run = marked([1, 2, 3, 4], grain=[7, np.nan, 7, np.nan])
    assert detect(run, group="grain")["count"].tolist() == [2, 1, 1]
    with pytest.raises(InputError, match="did you mean 'grain'"):
        detect(run, group="grains")
    with pytest.raises(InputError, match="give one of them"):
        detect(run, group="grain", hit_time=1)


@pytest.mark.parametrize("name", ["stress", "energy", "amplitude", "duration", "size", "count"])
def test_a_mark_is_fitted_as_it_is(name):
    values = 1 + np.random.default_rng(0).pareto(1.5, 300)
    found = analyze(marked(**{name: values}), column=name, xmin=1, infer_delta=True)
    quantity = found.fits[name]
    assert quantity.fit.exponent == pytest.approx(1 + 1 / np.log(values).mean())
    assert not quantity.floor and not quantity.length_power and "no known floor" in str(found)


def test_a_signal_never_replaces_a_mark_in_silence():
    run = marked([1, 2], energy=[3.0, 4.0])
    assert detect(run, hit_time=1)["energy"].tolist() == [7]
    with pytest.raises(InputError, match="leave out energy_power"):
        detect(run, signal=Signal(energy_power=1))
    hits = detect(run, signal=lambda plates: (plates["area"], 2 * plates["energy"]))
    assert hits["energy"].tolist() == [6, 8] and "energy" not in hits.account.floors
    assert "mark-replaced" in codes(hits.account.notes)


def test_repeats_keep_the_settings_and_other_settings_are_not_pooled(monkeypatch):
    asked = []
    monkeypatch.setattr(repeats, "simulate", lambda **k: asked.append(k) or simulate(**k))
    runs = [cooled(seed, trigger=trigger) for trigger in (0.1, 0.4) for seed in (1, 2)]
    found = analyze(runs, group="avalanche", column="size", bootstrap=20)
    assert [k["settings"]["trigger"] for k in asked] == [0.1] * 20 + [0.4] * 20
    assert all(each.fits["size"].error for each in found.catalogs)
    pools = [line for line in str(found).splitlines() if "across 2 realisations" in line]
    assert [line.rpartition(", ")[2] for line in pools] == ["trigger 0.1", "trigger 0.4"]


def test_a_biased_run_is_not_held_to_the_exponent_of_its_p():
    length = analyze(cooled(bias=2), column="length", bootstrap=20, infer_delta=True).fits["length"]
    assert length.error and not length.bias and "bias" in length.no_delta


def test_the_commands(tmp_path):
    cooled(speed=5).save(saved := tmp_path / "run.parquet")
    flags = [str(saved), "--group", "avalanche", "--column", "duration", "--bootstrap", "20"]
    assert "grouped by avalanche" in CliRunner().invoke(analyze_command, flags).stdout
    printed = CliRunner().invoke(theory_command, ["--rule", "fill", "--json"]).stdout
    assert json.loads(printed)["critical_trigger"] == pytest.approx(0.5888, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["tile", "fill", "quadrant"])
def test_at_the_critical_trigger_a_plate_sets_off_one_other(rule):
    keywords = {"settings": {"trigger": theory.critical_trigger(rule=rule), "delay": 0}}
    last, counts = 11 if rule == "quadrant" else 16, []
    for seed in range(60):
        events = simulate(
            model="cooling", rule=rule, generations=last, seed=seed, **keywords
        ).events
        triggered = events["generation"][events["avalanche"] != events["rectangle"]]
        counts.append([np.sum(events["generation"] == last - 1), np.sum(triggered == last)])
    parents, children = np.transpose(counts)
    error = np.std(children - parents, ddof=1) / len(counts) ** 0.5 / parents.mean()
    assert abs(children.sum() / parents.sum() - 1) < SIGMAS * error < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["tile", "fill"])
def test_only_above_it_does_one_burst_take_over(rule):
    def share_of_the_last_burst(trigger):
        keywords = {"settings": {"trigger": trigger, "delay": 0}, "max_events": 5000}
        run = simulate(model="cooling", rule=rule, engine="simpy", seed=1, **keywords)
        return np.mean(run.events["avalanche"] == run.events["avalanche"][-1])

    critical = theory.critical_trigger(rule=rule)
    assert share_of_the_last_burst(0.9 * critical) < 0.5 < share_of_the_last_burst(1.1 * critical)
