"""The checks of a recording. benchmarks/recording_checks.py measures how often they are right."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from nucleation import InputError, analyze, fit_model, plots, read_catalog
from nucleation.analysis.checks import as_loud_as_clicks, checked
from nucleation.analysis.hit_options import Selection
from nucleation.analysis.selection import selected
from nucleation.inference.relative_hits import RelativeHits
from nucleation.inference.rival import STRONG
from nucleation.inference.signs_of_plates import signs_of, signs_without
from tests.support import days, lab_sources, whole_lab

MIDDLE = 680.0  # s, of the first leg's activity


@cache
def usual(**changes):
    return days.make_day(1, **{"noise": 0.03, "aftershocks": 0.15, "drift": 0.4} | changes)


def hits_of(day, **choices):
    return selected(read_catalog(days.hit_table(day)), Selection(**choices))


def found_in(day, **choices):
    return {note.code: note.values for note in checked(hits_of(day, **choices), False).warnings}


@pytest.mark.parametrize(
    "changes",
    [{}, {"shape": "tail", "noise": 0}, {"channels": 4}, {"cycles": 40, "hits_per_leg": 60}],
)
def test_physics_is_not_warned_of(changes):
    assert not found_in(usual(**changes))


@pytest.mark.parametrize("choices", [{"leg": "cooling"}, {"temperatures": (238, 246)}])
def test_hits_that_were_not_chosen_leave_no_gap(choices):
    assert not found_in(usual(cycles=6, hits_per_leg=400, noise=0.2), **choices)


@pytest.mark.parametrize("decibels", [12, -12])
@pytest.mark.parametrize("cycles", [1, 20])
@pytest.mark.slow
def test_a_step_in_the_gain_is_placed_and_measured(decibels, cycles):
    day = usual(cycles=cycles, hits_per_leg=3000 // cycles, drift=0)
    time = MIDDLE + 2400 * (cycles // 2)
    day = days.with_gain_step(day, time, decibels)
    step = found_in(day)["gain-step"]
    assert step["time"] == pytest.approx(time, abs=10 if cycles == 1 else 2400)
    assert step["decibels"] == pytest.approx(decibels, rel=0.3)
    assert "gain-step" not in found_in(day, end=step["time"]) | found_in(day, start=step["time"])


def test_a_gain_after_the_threshold_shows_in_the_durations():
    table = days.hit_table(usual())
    table["Amplitude [dB]"] = table["Amplitude [dB]"] - 4 * (table["Time [s]"] > MIDDLE)
    table = {name: column[table["Amplitude [dB]"] >= 40] for name, column in table.items()}
    [note] = checked(read_catalog(table), False).warnings
    assert note.code == "gain-step" and "parameters" in note.doubts
    assert note.values["decibels"] == pytest.approx(-4, abs=1)


@pytest.mark.slow
def test_a_rate_that_follows_the_ramp_is_no_step_and_a_hold_is_no_gap():
    for code, later in (
        ("gain-step", lambda time: time + 4 * (time - MIDDLE).clip(0)),
        ("gap", lambda time: time + 50 * (time > MIDDLE)),
    ):
        day = usual(noise=0, drift=0, hits_per_leg=3000)
        table = days.hit_table(day)
        table["Time [s]"] = later(table["Time [s]"])
        assert not checked(read_catalog(table), False).warnings
        del table["Temperature [K]"]
        assert [note.code for note in checked(read_catalog(table), False).warnings] == [code]


@pytest.mark.parametrize("decibels", [6, -4])
def test_a_step_in_the_threshold_is_placed_and_measured(decibels):
    found = found_in(days.with_threshold_step(usual(), MIDDLE, decibels))
    assert [*found] == ["threshold-step"]
    assert found["threshold-step"]["decibels"] == decibels
    assert found["threshold-step"]["time"] == pytest.approx(MIDDLE, abs=3)


def test_each_channel_may_have_its_own_threshold():
    day = usual(channels=2)
    own = day.sources["threshold"] + 8 * (day.sources["channel"] == 2)
    assert not found_in(replace(day, sources=day.sources | {"threshold": own}))


@pytest.mark.parametrize(
    ("changes", "span"),
    [({}, (670, 690)), ({"cycles": 12, "hits_per_leg": 80}, (12_300, 13_100))],
)
def test_a_gap_is_warned_of_until_it_is_excluded(changes, span):
    day = days.with_gap(usual(**changes), *span)
    gap = found_in(day)["gap"]
    assert gap["start"] <= span[0] + 1 and span[1] - 1 <= gap["end"]
    for cut in (span, (gap["start"], gap["end"])):
        assert not found_in(day, exclude=[cut])
        assert len(hits_of(day, exclude=[cut])) == len(day.hits["time"])


def valve():
    return days.with_periodic_clicks(usual(), 10, 58, (100, 1100), jitter=0.05, spread=1.5)


def relay():
    return days.with_repeated_clicks(usual(), 40, 55, bounces=3)


@pytest.mark.parametrize(
    ("day", "code", "level", "period"),
    [(valve, "periodic-clicks", 58, 10), (relay, "repeated-clicks", 55, 60)],
)
def test_clicks_are_named_and_left_out(day, code, level, period):
    day = day()
    time, click = day.hits["time"], day.hits["kind"] == days.CLICK
    found = found_in(day)
    assert [*found] == [code] and found[code]["level"] == pytest.approx(level, abs=1)
    assert found[code]["period"] == pytest.approx(period, rel=0.2)
    assert found[code]["start"] == pytest.approx(time[click][0], abs=period)
    kept = checked(hits_of(day), True)
    assert not kept.warnings and code in [note.code for note in kept.account.notes]
    assert [*kept.account.left_out.values()] == [found[code]["count"]] == [len(time) - len(kept)]
    gone = ~np.isin(time, kept["time"])
    assert gone[click].mean() > 0.9 and gone[~click].mean() < 0.01


def test_exclude_clicks_says_when_there_are_none():
    hits = checked(hits_of(usual()), True)
    assert hits.account.notes[-1].code == "no-clicks" and not hits.account.left_out


def test_simulated_hits_are_not_checked():
    hits = hits_of(valve())
    origin = replace(hits.account.origin, digitised=False)
    assert not checked(hits.changed(replace(hits.account, origin=origin)), False).warnings


@pytest.mark.parametrize(("heading", "power"), [("Amplitude [V]", 1), ("Amp", 1), ("Energy", 2)])
@pytest.mark.slow
def test_the_unit_and_the_order_of_rows_do_not_matter(heading, power):
    hits = valve().hits
    size = (1e-6 * 10 ** (hits["amplitude"] / 20)) ** power
    table = {"Time [s]": hits["time"][::-1] + 1.7e9, heading: size[::-1]}
    [note] = checked(read_catalog(table), False).warnings
    assert note.values["count"] == found_in(valve())["periodic-clicks"]["count"]


def odd_tables():
    rng = np.random.default_rng(0)
    time, size = np.sort(rng.uniform(0, 100, 1000)), 100 * (1 + rng.pareto(1, 1000))
    holes = np.where(rng.random(1000) < 0.3, np.nan, 1)
    yield {"amplitude": size}
    yield {"time": time, "duration": size}
    for count in (1, 2, 30, 110):
        yield {"time": time[:count], "amplitude": size[:count]}
    for clock in (0 * time, np.round(time, -1), np.round(time), np.arange(1000.0), time * holes):
        yield {"time": clock, "amplitude": size, "duration": size}
    for sizes in (size * holes, 0 * size + 200, size - 150, size**30, np.round(size / 100) * 100):
        yield {"time": time, "energy": sizes, "duration": size * holes}
    for channel in (holes, np.arange(1000)):
        yield {"time": time, "amplitude": size, "channel": channel}


@pytest.mark.filterwarnings("error")
def test_odd_tables_give_no_error_and_no_warning():
    for table in odd_tables():
        hits = read_catalog(table, column=[name for name in table if name != "time"][0])
        for some in (hits, hits.select(slice(0))):
            assert checked(some, True).warnings == some.warnings


def test_strict_refuses_what_is_warned_of():
    table, how = days.hit_table(valve()), {"column": "amplitude", "bootstrap": 0}
    with pytest.raises(InputError, match=r"\[periodic-clicks\]"):
        analyze(table, strict=True, **how)
    with pytest.raises(InputError, match=r"\[periodic-clicks\]"):
        fit_model(table, strict=True)


def with_relay(events):
    """A recording without plates."""
    table = whole_lab.recording(0, whole_lab.Lab(noise=0.05, early=15.0), lab_sources.plate_free)
    first = np.random.default_rng(0).uniform(0, table["Time [s]"][-1], (events, 1))
    time = np.append(table["Time [s]"], first + np.array([0, 0.003, 0.006]))
    level = np.append(table["Amplitude [dB]"], np.full(3 * events, 52))
    return {"Time [s]": np.sort(time), "Amplitude [dB]": level[time.argsort()]}


def test_bounces_are_no_sign_of_plates():
    table = with_relay(40)
    hits, catalog = (
        RelativeHits(table["Amplitude [dB]"] - 40, table["Time [s]"], None),
        read_catalog(table),
    )
    clicks = as_loud_as_clicks(catalog, catalog)
    assert signs_of(hits).max() > STRONG > signs_without(hits, clicks).max()


@pytest.mark.slow
def test_a_fit_shows_its_warnings_first_and_does_not_favour_a_relay(tmp_path):
    fit = fit_model(with_relay(40), simulations=300, workers=1)
    [note] = fit.warnings
    assert note.code == "repeated-clicks" and fit.to_json()["warnings"] == [note.to_dict()]
    assert fit.rival and not fit.favours_plates
    assert repr(fit).index(note.code) < 20
    plots.fit_report(fit, tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert page.index(note.code) < page.index("<strong>")


def test_a_fit_across_excluded_time_is_warned_of():
    with pytest.raises(InputError, match=r"\[fit-across-gap\]"):
        fit_model(days.hit_table(usual()), exclude=[(670, 690)], strict=True)
