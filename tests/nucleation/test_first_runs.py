"""With engine "auto", a small run does not wait for the compiler."""

import itertools
import json
import math
import os
import subprocess
import sys

import pytest

from nucleation import InputError, simulate
from nucleation.engine_choice import SIMPY_EVENTS, SimpyUsage, estimated_events
from nucleation.plan import Plan
from tests.support.checks import assert_same_run
from tests.support.paths import ROOT

RATES = itertools.count(2)
LOOP = """
import json, nucleation
print(json.dumps([nucleation.simulate(seed=1, stream=True).engine for _ in range(2)]))
"""


@pytest.fixture(autouse=True)
def allowance(monkeypatch):
    monkeypatch.setattr(SimpyUsage, "events", SIMPY_EVENTS - 1000)


@pytest.fixture
def law():
    """One that no test has compiled."""
    rate = next(RATES)
    return lambda site: site.clock / site.area / rate


def test_a_small_run_of_a_new_law_compiles_nothing(law, monkeypatch):
    monkeypatch.delattr(Plan, "compiled_if_possible")
    run = simulate(model=law, seed=1, max_events=50)
    assert (run.engine, run.n_events) == ("simpy", 50)


@pytest.mark.parametrize(
    "keywords",
    [{}, {"delta": 0.01}, {"min_length": 0.05}, {"rule": "quadrant"}, {"max_time": 1e4}]
    + [{"window": (0.3, 0.6, 0.3, 0.6)}, {"habits": 3}, {"generations": 8}],
)
def test_the_estimate_of_a_runs_size_is_never_far_too_low(keywords):
    events = simulate(seed=1, stream=True, **keywords).n_events
    assert (
        events / 3 < estimated_events(Plan.of(**keywords).parameters) < SIMPY_EVENTS + 30 * events
    )


@pytest.mark.slow
def test_small_runs_in_a_row_end_up_compiled(law):
    runs = [simulate(model=law, seed=1, max_events=300) for _ in range(3)]
    assert [run.engine for run in runs] == ["simpy", "simpy", "compiled"]
    assert_same_run(runs[0], runs[2])


@pytest.mark.slow
def test_a_large_run_is_compiled(law):
    run = simulate(model=law, seed=1, generations=16)
    assert run.engine == "compiled" and run.n_events > 5000
    assert_same_run(run, simulate(model=law, seed=1, generations=16, engine="simpy"))


@pytest.mark.slow
def test_what_cannot_be_compiled_goes_on_and_says_so_once(caplog):
    calls = []

    def counting(site):
        calls.append(site.key)
        return site.clock / site.area

    run = simulate(model=counting, seed=1, generations=15)
    assert run.engine == "simpy" and run.n_events > 4096
    assert caplog.text.count("cannot be compiled") == 1
    automatic = calls.copy()
    calls.clear()
    simulate(model=counting, seed=1, generations=15, engine="simpy")
    assert automatic == calls


@pytest.mark.slow
def test_a_fault_is_named_and_what_only_python_refuses_still_runs():
    def faulty(site):
        return math.nan if site.generation == 3 else 1.0

    def dividing(site):
        return 1 / (3.0 - site.generation) ** 2

    with pytest.raises(InputError, match="faulty"):
        simulate(model=faulty, seed=1, max_events=50)
    run = simulate(model=dividing, seed=1, max_events=50)
    assert (run.engine, run.events["generation"].max()) == ("compiled", 3)


@pytest.mark.slow
def test_a_new_installation_starts_on_simpy(tmp_path):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", LOOP], env=variables, capture_output=True)
    assert json.loads(done.stdout) == ["simpy", "simpy"]
    assert not done.stderr and not any(tmp_path.rglob("*.nbc"))
