"""Whole days of known truth: their legs, what was recorded, and how the result is shown."""

import json

import numpy as np
import pytest

from nucleation import InputError, analyze, plots
from tests.support.days import make_day
from tests.support.paths import reference_file
from tests.support.written_days import outcome

QUICK = {"bootstrap": 0, "column": "amplitude"}


def table_of(day, title="Temperature [K]"):
    hits = day.hits
    return {"Time [s]": hits["time"], "Amplitude [dB]": hits["amplitude"], title: hits["drive"]}


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 40))]
)
def test_what_should_not_matter_does_not(seed):
    verdict, found = outcome(2000 + seed)
    assert verdict == "right", found


def test_the_judge_of_days_sees_a_wrong_clock(monkeypatch):
    monkeypatch.setattr("nucleation.catalogs.alignment.in_units", lambda *given: given[1] + 60.0)
    assert any(outcome(seed, cycles=1, noise=0)[0] != "right" for seed in range(2002, 2012))


def recording(name, log=None, **keywords):
    path, log = (each and reference_file(f"failing/recordings/{each}") for each in (name, log))
    return analyze(path, log=log, **QUICK | keywords).catalogs[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "log", "keywords", "expected"),
    [
        (
            "overrun_hits.csv",
            "overrun_log.csv",
            {},
            {"heating start": 243.4, "heating finish": 264.1},
        ),
        ("overnight_hits.csv", "overnight_log.csv", {}, {"cooling peak": 269.1}),
        ("45_cycles.csv.gz", None, {}, {"cooling legs": 45, "heating legs": 45}),
        ("evening_hits.csv", "evening_log.csv", {}, {"cooling peak": 274.4, "heating peak": 289.4}),
        ("one_cycle_hits.csv", "early_clock_log.csv", {"log_offset": "7min"}, {"hysteresis": 12}),
        ("one_cycle_hits.csv", "setpoint_log.csv", {}, {"hysteresis": 12}),
        (
            "valve.csv",
            None,
            {"exclude_clicks": True},
            {"cooling start": 252.1, "cooling finish": 231.7},
        ),
        ("superelastic.csv.gz", None, {}, {"loading legs": 2, "unloading legs": 2}),
    ],
)
def test_recordings_that_a_lab_could_bring(name, log, keywords, expected):
    found = recording(name, log, **keywords)
    legs = found.by_direction.to_json()
    for key, value in expected.items():
        direction, _, mark = key.partition(" ")
        # Under 3% of these transformations' width, and less than one leg.
        assert (legs[direction][mark] if mark else legs[key]) == pytest.approx(value, abs=0.5)
    assert not found.warnings
    assert "readings-dropped" not in {note.code for note in found.metadata.notes}


def test_a_pull_gets_all_that_a_cooling_gets():
    day = make_day(1, quantity="load", cycles=2, hits_per_leg=800, noise=0.02)
    table = table_of(day, "Stress [MPa]")
    result = analyze(table, **QUICK)
    found = result.to_json()["catalogs"][0]["load"]
    for name, exponent in (("loading", 1.8), ("unloading", 2.2)):
        fit = found[name]["fits"]["amplitude"]
        assert abs(fit["exponent"] - exponent) < 4 * fit["error"]
    assert found["differences"]["amplitude"]["differ"]
    assert result.catalogs[0].temperature is None
    assert plots.activity(result, unit="ksi").axes[1].get_xlabel() == "stress (ksi)"
    chosen = analyze(table, leg="unloading", cycle=2, loads="100,150", **QUICK).catalogs[0].hits
    expected = (day.hits["time"] > 3600) & (abs(day.hits["drive"] - 125) <= 25)
    assert chosen["time"].tolist() == day.hits["time"][expected].tolist()


def test_silence_counts_only_where_it_was_recorded():
    day = make_day(2, hits_per_leg=600)
    late = day.hits["time"] > np.mean(day.legs[0].active) - 20
    table = {name: column[late] for name, column in table_of(day).items()}
    log = dict(zip(("t [s]", "T [K]"), day.log(10), strict=True))
    found = analyze(table, log=log, **QUICK).catalogs[0].temperature
    assert found.directions["cooling"].start is None and found.hysteresis is None
    told = analyze(table, log=log, recorded=(0, day.end), **QUICK).catalogs[0].temperature
    assert told.directions["cooling"].start == pytest.approx(table["Temperature [K]"][0], abs=0.5)
    with pytest.raises(InputError, match="outside `recorded`"):
        analyze(table, recorded="0,10", **QUICK)


def test_a_span_excluded_from_the_activity_is_warned_of():
    day = make_day(3, hits_per_leg=600, noise=0.05)
    start, _ = day.legs[0].active
    assert not analyze(table_of(day), exclude=[(50, 250)], **QUICK).warnings
    (note,) = analyze(table_of(day), exclude=[(start - 30, start + 60)], **QUICK).warnings
    assert (note.code, note.values["legs"]) == ("activity-interrupted", ["cooling 1"])


def written(day, late=0):
    """The hits, and a log in °F whose clock is `late`."""
    (time, kelvin), hits = day.log(10, 300, 300), day.hits
    tables = {
        "hits.csv": {"Time [s]": hits["time"], "Amplitude [dB]": hits["amplitude"]},
        "log.csv": {"t [s]": time + late, "Sample (F)": 1.8 * kelvin - 459.67, "<b>$q$": time % 9},
    }
    for name, table in tables.items():
        np.savetxt(name, np.transpose([*table.values()]), "%.6f", ",", header=",".join(table))
    return "analyze", "hits.csv", "--log", "log.csv", "--bootstrap", 0


def test_a_warning_comes_first_and_stands_beside_its_numbers(cli):
    command = written(make_day(4, hits_per_leg=500, noise=0.02), late=120)
    lines = cli(*command).splitlines()
    assert "[negative-hysteresis]" in lines[1] and len(lines) <= 26
    marked = [line.split()[0] for line in lines if line.endswith("(warning 1)")]
    assert marked == ["start,", "hysteresis:"] and "°F" in "".join(lines)
    assert [each["code"] for each in cli.json(*command)["warnings"]] == ["negative-hysteresis"]
    assert "negative-hysteresis" in cli.refuses(*command, "--strict", "--log-offset", 0)
    settled = cli.json(*command, "--strict", "--log-offset", "2min")["catalogs"][0]
    assert settled["temperature"]["hysteresis"] == pytest.approx(12, abs=1.5)
    assert len(cli(*command, "--verbose").splitlines()) > len(lines)


def test_the_report_opens_with_the_recording_and_keeps_text_as_text(cli, tmp_path):
    command = written(make_day(4, hits_per_leg=300))
    assert "--beside" in cli.refuses(*command, "--beside", "heat")
    files = cli.json(*command, "--beside", "<b>$q$", "--exclude", "1,9", "--out", "out")["files"]
    page = (tmp_path / "out/report.html").read_text()
    assert page.count("<img") == len(files) - 2 and "<b>" not in page
    assert page.index("<img") < page.index("<h2>")
    assert {"out/recording.png", "out/sizes-by-leg-amplitude.png"} <= {*files}
    assert json.loads((tmp_path / "out/analysis.json").read_text())["catalogs"][0]["recorded"]


def test_the_recording_shows_what_was_left_out():
    day = make_day(5, hits_per_leg=200, noise=0.1)
    ax, _ = plots.recording(analyze(table_of(day), exclude=[(100, 400)], **QUICK)).axes
    dots = {line.get_label(): line.get_xdata() for line in ax.lines}
    assert dots["hits left out"].min() >= 100 and dots["hits left out"].max() <= 400
    assert not ((dots["hits"] > 100) & (dots["hits"] < 400)).any()
