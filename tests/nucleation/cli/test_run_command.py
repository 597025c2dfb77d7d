import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from nucleation import InputError, load, simulate
from nucleation.scenario import read_scenario
from tests.support.marks import slow
from tests.support.paths import ROOT


def test_main_job(cli):
    text = cli("run", "--seed", 1, "--out", "out", "--csv", "--graphml")
    run = load("out")
    for figure in (f"{run.n_events:,}", f"{run.covered_fraction:.4f}", "length exponent", "seed"):
        assert figure in text
    assert run.summary() == simulate(seed=1).summary()
    assert sorted(path.name for path in Path("out").glob("[!.]*")) == [
        *("events.csv", "events.parquet", "genealogy.graphml", "pattern.png", "summary.json")
    ]
    assert "exists already" in cli.refuses("run", "--seed", 2, "--out", "out")
    assert load("out").seed == 1
    assert cli.json("run", "--seed", 2, "--out", "out", "--overwrite", "--stream")["seed"] == 2


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--delta 1.5", "delta must be a finite number"),
        ("--delta nan", "not nan"),
        ("--delta 0,05", "decimal point"),
        ("--p 0", "p must be a finite number above 0 and below 1, not 0"),
        ("--seed -1", "seed must be a whole number from 0"),
        ("--max-events 2.5", "max_events must be a whole number"),
        ("--coverage 1", "coverage must be"),
        ("--width 1e7", "differ by a factor"),
        ("--rule tiles", "did you mean 'tile'"),
        ("--engine fast", "auto, simpy, compiled"),
        ("--threads 0", "threads must be"),
        ("--detla 1", "--delta"),
        ("--csv", "give --out"),
        ("absent.toml", "cannot read absent.toml"),
        ("--out file/below", "cannot write"),
        ("--min-length 1e-9", "raise min_length to about"),
        *slow(
            ("--min-length 1e-9 --model largest-first", "raise min_length to about"),
            ("--min-length 1e-12 --stream", "one run may have"),
            ("--model A --generations 200", "stop it sooner"),
            ("--max-time 1e300", "stop it sooner"),
            ("--max-events 1e12", "--stream"),
            ("--coverage 0.999999999999 --stream", "stop it sooner"),
        ),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, complaint):
    Path("file").touch()
    assert complaint in cli.refuses("run", *arguments.split())


@pytest.mark.parametrize("keywords", [{"delta": "0.1"}, {"seed": True}, {"model": 3}, {"rule": 3}])
def test_wrong_types_are_input_errors(keywords):
    with pytest.raises(InputError, match=f"{next(iter(keywords))} must be"):
        simulate(**keywords)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_scenario_as_people_save_it(cli, encoding):
    text = '# 50 µm\r\nModel = "a"\r\n\r\nmin-length = "0.1"\r\nseed = 9\r\ndelta = 0.3\r\n'
    Path("s.toml").write_bytes(text.encode(encoding))
    summary = cli.json("run", "s.toml", "--delta", 0.2)
    assert summary == simulate(model="A", min_length=0.1, seed=9, delta=0.2).summary() | {
        "files": []
    }


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("min_lenght = 0.1", "unknown key 'min_lenght' (did you mean 'min_length'?)"),
        ("delta = 0,05", "decimal point"),
        ("rule = tile", "in quotes"),
        ("delta = 0.1\nDelta = 0.2", "twice"),
        ("delta = [0.1, 0.2]", "delta must be"),
        ('model = "trap.py:Trap"', "--allow-code"),
        ("", "sets nothing"),
    ],
)
def test_faulty_scenarios(cli, text, complaint):
    Path("s.toml").write_text(text)
    assert complaint in cli.refuses("run", "s.toml")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(st.lists(st.sampled_from([b"delta", b"=", b"0.1", b"\n", b'"', b"[", b"]", b"\xff", b"\0"])))
def test_any_scenario_is_read_or_refused(tmp_path, pieces):
    (tmp_path / "s.toml").write_bytes(b"".join(pieces))
    try:
        assert list(read_scenario(tmp_path / "s.toml", ["delta"], False)) == ["delta"]
    except InputError as error:
        assert "s.toml" in str(error)


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True, cwd=ROOT)


def test_help_and_the_framework_import_nothing_they_should_not():
    code = "import sys, {}; print(sorted({{'numpy', 'nucleation'}} & set(sys.modules)))"
    assert python("-c", code.format("nucleation.cli")) == "['nucleation']\n"
    both_engines = "processes.engines.simpy_engine, processes.engines.compiled.engine"
    assert python("-c", code.format(both_engines)) == "['numpy']\n"


@pytest.mark.slow
def test_shipped_scenarios(cli, tmp_path):
    assert python("scenarios/a_beside_b.py", tmp_path / "ab.png").count("covered") == 2
    assert (tmp_path / "ab.png").stat().st_size > 10_000
    assert "after 10 steps" in python("scenarios/genealogy_walk.py")
    assert cli.json("run", ROOT / "scenarios/paper.toml")["events"] == simulate(seed=1).n_events
    assert cli.json("sweep", ROOT / "scenarios/exponent_sweep.toml")["runs"] == 160
