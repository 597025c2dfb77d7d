import inspect
from pathlib import Path

import numpy as np
import pytest

from nucleation import InputError, simulate, sweep
from processes import rules
from processes.engines import simpy_engine
from processes.schedulers import ModelB
from tests.support.checks import assert_same_table


class Largest:
    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(1)
            sample.nucleate(sample.active.pop())


def test_largest_first_takes_rectangles_by_falling_area():
    run = simulate(model="largest-first", max_events=300, seed=1)
    areas = run.record.log.rectangles["area"]
    assert (np.diff(areas[:300]) <= 0).all()
    assert areas[299] >= areas[300:].max()
    mine = simulate(model=Largest(), max_events=300, seed=1)
    assert_same_table(run.events, mine.events)
    assert (mine.engine, mine.parameters["model"]) == ("simpy", f"{__name__}:Largest")


def test_plugins_by_file_module_and_entry_point(cli, monkeypatch):
    Path("my_plugin.py").write_text(inspect.getsource(Largest))
    info = Path("site/my_plugin-1.0.dist-info")
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: my-plugin\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[nucleation.schedulers]\nmine = my_plugin:Largest\n")
    monkeypatch.syspath_prepend("site")
    expected = simulate(model="largest-first", max_events=50, seed=1).covered_fraction
    for model in ("my_plugin.py:Largest", "my_plugin:Largest", "mine"):
        summary = cli.json("run", "--model", model, "--max-events", 50, "--seed", 1)
        assert (summary["model"], summary["covered_fraction"]) == (model, expected)
    assert "mine" in cli.refuses("run", "--model", "C")
    assert "did you mean 'Largest'" in cli.refuses("run", "--model", "my_plugin.py:Largst")
    assert "no file" in cli.refuses("run", "--model", "absent.py:Largest")
    Path("broken.py").write_text("class (")
    assert "SyntaxError" in cli.refuses("run", "--model", "broken.py:Largest")


class Random:
    def __init__(self, rate=2.0):
        self.rate, self.tau = rate, 1 / rate

    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(self.tau)
            sample.nucleate(sample.active[sample.rng.integers(len(sample.active))])


def test_a_plugin_keeps_its_run_and_its_point_from_the_first_release(monkeypatch):
    """The expected values were printed by that release."""
    monkeypatch.setattr(Random, "__module__", "test_plugins")  # a part of the point's name
    run = simulate(model=Random(3), max_events=200, seed=5)
    found = run.events["rectangle"][-1], run.events["x"][-1], run.covered_fraction
    assert found == (6732972112108221382, 0.6601140100763347, 0.49324437420510386)
    study = sweep(model=Random(3), max_events=9, replicates=1, workers=1)
    assert study.table["point"][0] == "p909ea2d7c3e04e6c"


def twice(self, sample):
    yield sample.env.timeout(1)
    sample.nucleate(sample.root)
    sample.nucleate(sample.root)


def by_box(self, sample):
    yield sample.env.timeout(1)
    sample.nucleate(sample.root.box)


def raises(self, sample):
    yield sample.env.timeout(1 / 0)


def raises_in_a_child_process(self, sample):
    yield sample.env.process(raises(self, sample))


def waits_for_ever(self, sample):
    yield sample.env.event()


def idles(self, sample):
    while True:
        yield sample.env.timeout(1)


def spins(self, sample):
    yield sample.env.timeout(1)
    while sample.active:
        pass


def does_nothing(self, sample):
    yield sample.env.timeout(1)


def forgets_to_yield(self, sample):
    sample.nucleate(sample.root)


def yields_a_number(self, sample):
    yield 1


@pytest.mark.parametrize(
    ("run", "complaint"),
    [
        (twice, r"test_plugins.py, line \d+: rectangle 0 is not active"),
        (by_box, "give a rectangle of sample.active"),
        (raises, r"line \d+: ZeroDivisionError"),
        (raises_in_a_child_process, r"line \d+: ZeroDivisionError"),
        (waits_for_ever, "stalled: it waits"),
        (idles, "stalled: .* without a call to sample.nucleate"),
        (spins, "stalled: 1 s passed"),
        (does_nothing, "stalled: it ended at once"),
        (forgets_to_yield, "must yield"),
        (yields_a_number, "Invalid yield"),
    ],
)
def test_a_faulty_scheduler_is_named(run, complaint, monkeypatch):
    monkeypatch.setattr(simpy_engine, "IDLE_STEPS", 1000)
    with pytest.raises(InputError, match=f"scheduler Faulty.*{complaint}"):
        simulate(model=type("Faulty", (), {"run": run, "patience": 1}), seed=1)


def test_a_fault_at_the_last_event_is_not_lost():
    class Late:
        def run(self, sample):
            yield sample.env.timeout(1)
            sample.nucleate(sample.root)
            raise RuntimeError("too late")

    with pytest.raises(InputError, match="Late.*too late"):
        simulate(model=Late(), max_events=1)


def test_a_scheduler_may_end_early_and_the_run_says_so(caplog):
    class Brief:
        def run(self, sample):
            yield sample.env.timeout(1)
            sample.nucleate(sample.root)

    summary = simulate(model=Brief(), seed=1).summary()
    assert (summary["stop"], summary["length_exponent"]) == ("scheduler", None)
    assert "ended before any stop" in caplog.text


def test_a_subclass_of_a_built_in_model_is_not_compiled():
    class Mine(ModelB):
        pass

    assert simulate(model=ModelB(), max_events=5, engine="compiled").engine == "compiled"
    assert simulate(model=Mine(), max_events=5).engine == "simpy"
    with pytest.raises(InputError, match="use engine 'auto'"):
        simulate(model=Mine(), engine="compiled")


def test_a_rule_of_ones_own():
    run = simulate(
        rule=lambda *frame: rules.quadrant(*frame), max_events=200, seed=1, engine="simpy"
    )
    assert_same_table(run.events, simulate(rule="quadrant", max_events=200, seed=1).events)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("placement", "complaint"),
    [
        (((0, 0, 1, 0.5), 1, []), "fill the rectangle"),
        (((0, 0, 1, 0.5), 1, [(0, 0.25, 1, 0.5)]), "not overlap"),
        (((0, 0, 2, 0.5), 1, []), "inside"),
        (((0, 0, 1, float("nan")), 1, []), "rectangle"),
        (((0, 0, 1, 1), 0, []), "copies"),
        (None, "TypeError"),
    ],
)
def test_a_faulty_rule_is_named(placement, complaint):
    def sloppy(*frame):
        return placement

    with pytest.raises(InputError, match=f"rule sloppy.*{complaint}"):
        simulate(rule=sloppy)
