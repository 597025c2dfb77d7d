"""`nucleation cycle`, and the commands that take what it writes."""

from pathlib import Path

import pytest

from nucleation import cycle, load, simulate
from tests.support.paths import ROOT

SMALL = ("--min-length", "0.1", "--seed", "1")


def test_flags_and_scenarios_in_either_unit_give_what_python_does(cli):
    path = [313.15, 233.15, 313.15]
    expected = cycle(temperatures=path, ms=273.15, rate=6, hysteresis=9, min_length=0.1, seed=1)
    flags = "--temperatures", "40C, -40 °C, 40C", "--ms", "0C", "--rate", "0.1K/s"
    Path("a.toml").write_text('temperatures = ["40C", "233.15K", "40C"]\nms = 273.15\nrate = 6')
    for given in (flags, ["a.toml"]):
        found = cli.json("cycle", *given, "--hysteresis", "9K", *SMALL)
        assert found == expected.summary() | {"files": []}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--temperatures", "20,-80,20"), "write -80C"),
        (("--temperatures", "20,-80,20C"), "give each its unit"),
        (("--ms", "-300C"), "absolute zero"),
        (("--rate", "5C"), "K/min"),
        (("--csv",), "--out"),
    ],
)
def test_faulty_flags(cli, flags, words):
    assert words in cli.refuses("cycle", *flags)


def test_a_scenario_names_a_run_and_with_leave_a_function(cli):
    Path("in").mkdir()
    run = simulate(min_length=0.1, seed=5)
    run.save("in/run.parquet")
    Path("in/own.py").write_text("def gap(plates):\n    return 7 + 0 * plates['length']\n")
    Path("in/a.toml").write_text('ms = 300\nrun = "run.parquet"\nhysteresis = "own.py:gap"')
    assert "--allow-code" in cli.refuses("cycle", "in/a.toml")
    found = cli.json("cycle", "in/a.toml", "--allow-code")
    assert (found["hysteresis"], found["plates"]) == (pytest.approx(7), run.n_events)


@pytest.mark.slow
def test_what_it_writes_is_drawn_and_analysed(cli):
    scenario = ROOT / "scenarios/cycle.toml"
    found = cli.json("cycle", scenario, "--min-length", "0.15", "--out", "a", "--csv")
    assert load("a").summary() | {"files": found["files"]} == found
    assert len(Path("a/events.csv").read_text().splitlines()) == found["events"] + 1
    cli("render", "a", "--what", "faces", "--temperature", "215C", "--leg", "heating")
    assert Path("faces.png").exists()
    assert cli.json("analyze", "a")["catalogs"][0]["units"]["temperature"] == "K"
