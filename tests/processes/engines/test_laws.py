"""Local laws and users' rules: one plain function, the same log from both engines."""

import logging
import math
import pickle
from typing import NamedTuple

import numpy as np
import pytest

from nucleation import InputError, analyze, simulate, statistics, sweep
from nucleation.plan import Plan
from processes import rules
from processes.plugins.finding import built_in_name
from tests.support.checks import SIGMAS, assert_same_run, assert_same_table
from tests.support.marks import slow

L_SHAPE = [(0, 0, 2, 1), (0, 1, 1, 1)]
BARRIER = 1.0


def both(**keywords):
    runs = [simulate(seed=3, engine=engine, **keywords) for engine in ("simpy", "compiled")]
    assert_same_run(*runs)
    return runs[1]


def like_b(site):
    return site.clock / site.area


class Loaded(NamedTuple):
    stress: float
    wait: float
    triggered: bool
    p: float


def falling(value, order):
    return value**order * 2**-order


def loaded(site, *, order=3, rate=0.5):
    """Integer powers, a helper, the parent plate, keyed numbers and a wait that never ends."""
    stress = falling(site.plate_length + site.x, order) + math.sqrt(site.born)
    follows = site.random() < 0.3
    wait = 0 if follows else site.clock / site.area**rate
    if site.generation > 3 and site.random(2) < 0.05:
        wait = math.inf
    return Loaded(stress, wait, follows, 0.2 if site.plate_horizontal else 0.9)


def in_step(site):
    return 1, site.p


def through_the_middle(length, breadth, along, across, delta):
    thickness = min(delta * length, breadth)
    side = (breadth - thickness) / 2
    pieces = [(0, 0, length, side), (0, side + thickness, length, side)]
    return (0, side, length, thickness), 1, pieces


@pytest.mark.slow
def test_a_law_can_be_model_b():
    assert_same_table(both(model=like_b).events, simulate(seed=3).events)


@pytest.mark.parametrize(
    "stop",
    [{"max_events": 700}, *slow({"min_length": 0.02}, {"coverage": 0.5}, {"max_time": 30})],
    ids=str,
)
def test_a_law_with_marks(stop):
    run = both(model=loaded, settings={"order": 5}, domain=L_SHAPE, **stop)
    assert run.events.keys()[-2:] == ["stress", "avalanche"]
    assert run.parameters["settings"] == {"order": 5, "rate": 0.5}
    assert_same_run(run, simulate(**run.parameters))


@pytest.mark.slow
def test_ties_are_cut_as_model_a_cuts_them():
    run = both(model=in_step, max_events=777)
    assert_same_table(run.events, simulate(model="A", max_events=777, seed=3).events)


@pytest.mark.slow
def test_a_law_that_never_fires():
    assert both(model=lambda site: math.inf).summary()["stop"] == "scheduler"


@pytest.mark.slow
def test_a_changed_global_is_not_frozen_in(monkeypatch):
    def law(site):
        return BARRIER * site.clock / site.area

    before = simulate(model=law, seed=1).events["time"]
    monkeypatch.setitem(globals(), "BARRIER", 2.0)
    np.testing.assert_array_equal(simulate(model=law, seed=1).events["time"], 2 * before)


@pytest.mark.slow
def test_a_rule_is_compiled():
    assert both(rule=through_the_middle, model="cooling").n_events > 1000
    ours = simulate(rule="quadrant", seed=3)
    assert_same_table(
        both(rule=lambda a, b, c, d, e: rules.quadrant(a, b, c, d, e)).events, ours.events
    )


@pytest.mark.parametrize(
    ("law", "reason"),
    [
        (lambda site: float(f"{site.clock:.3f}"), ""),
        (lambda site: np.random.random(), "random numbers of its own"),  # noqa: NPY002
    ],
)
def test_what_cannot_be_compiled_runs_on_simpy(law, reason, caplog):
    with caplog.at_level(logging.WARNING):
        assert simulate(model=law, max_events=20).engine == "simpy"
    (line,) = [message for message in caplog.messages if "SimPy" in message]
    assert reason in line and "\n" not in line
    with pytest.raises(InputError, match="cannot be compiled"):
        simulate(model=law, engine="compiled")


@pytest.mark.slow
def test_a_late_fault_is_named():
    def fragile(site):
        if site.generation == 12:
            raise ValueError("too deep")
        return 1 if site.generation < 20 else math.nan

    with pytest.raises(InputError, match=r"fragile failed at test_laws.py, line \d+.*too deep"):
        simulate(model=fragile, seed=1)
    with pytest.raises(InputError, match="engine 'simpy'"):
        simulate(model=fragile, seed=1, engine="compiled")
    with pytest.raises(InputError, match="must return a wait"):
        simulate(model=lambda site: None)


@pytest.mark.slow
@pytest.mark.parametrize("power", [1, 2, 3.5])
def test_untriggered_cooling_is_model_b_on_another_clock(power):
    settings = {"trigger": 0, "power": power, "rate": 0.1, "scale": 4, "start": 300}
    events, b = both(model="cooling", settings=settings).events, simulate(seed=3).events
    for name in b.keys()[1:]:
        np.testing.assert_array_equal(events[name], b[name])
    np.testing.assert_allclose(((300 - events["temperature"]) / 4) ** power, b["time"], 1e-9)
    assert (events["avalanche"] == events["rectangle"]).all() and not events["duration"].any()


@pytest.mark.slow
@pytest.mark.parametrize("trigger", [0.2, 0.7])
def test_with_a_tiny_delay_the_share_triggered_is_the_trigger(trigger):
    settings = {"trigger": trigger, "delay": 1e-18}
    both(model="cooling", settings=settings, max_events=3000)
    events = simulate(model="cooling", settings=settings, min_length=0.002, seed=1).events
    error = (trigger * (1 - trigger) / len(events)) ** 0.5
    assert abs(np.mean(events["avalanche"] != events["rectangle"]) - trigger) < SIGMAS * error


@pytest.mark.slow
@pytest.mark.parametrize("theta", [0.5, 1.0])
def test_our_omori_fit_recovers_theta(theta):
    settings = {"trigger": 0.4, "delay": 1e-9, "theta": theta}
    events = simulate(model="cooling", settings=settings, max_events=8000, seed=1).events
    fit = statistics.omori(events["time"], events["area"])
    assert abs(fit.exponent - 1 - theta) < SIGMAS * fit.error < 0.4


def test_children_are_born_when_their_plate_has_grown():
    run = both(model="cooling", settings={"speed": 5, "trigger": 0.5, "delay": 0, "bias": 1})
    events, rows = run.events, run.record.log.rows_of(run.events["parent"])[1:]
    np.testing.assert_array_equal(events["duration"], events["length"] / 5)
    waits = events["time"][1:] - (events["time"] + events["duration"])[rows]
    same = events["avalanche"][1:] == events["avalanche"][rows]
    assert waits.min() > 0 and waits[same].max() < 1e-11 < waits[~same].min()


def test_a_bias_shifts_the_odds():
    settings = {"bias": -1, "bias_rate": 0.02}
    events = simulate(model="cooling", settings=settings, p=0.4, max_events=20_000, seed=1).events
    odds = 0.4 / 0.6 * np.exp(-1 + 0.02 * events["time"])
    for half in np.array_split(np.arange(len(events)), 2):
        p = (odds / (1 + odds))[half]
        assert abs((events["horizontal"][half] - p).sum()) < SIGMAS * (p * (1 - p)).sum() ** 0.5


@pytest.mark.slow
def test_a_burst_that_never_dies_is_stopped_or_refused():
    hot = {"model": "cooling", "settings": {"trigger": 0.9, "delay": 1e-6, "theta": 2}, "seed": 1}
    assert simulate(max_events=10**5, stream=True, **hot).n_events == 10**5
    with pytest.raises(InputError, match="events"):
        simulate(max_time=100, stream=True, **hot)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [({"triger": 0.3}, "did you mean 'trigger'"), ({"trigger": 2}, "trigger must be"), (3, "dict")],
)
def test_bad_settings(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(model="cooling", settings=settings)


def test_cooling_is_still_built_in_after_it_has_travelled():
    plan = pickle.loads(pickle.dumps(Plan.of(model="cooling")))
    assert built_in_name(plan.scheduler) == "cooling"


def test_plates_that_take_time_get_no_omori_fit():
    run = simulate(model="cooling", settings={"speed": 100, "delay": 1e-9}, seed=1)
    assert "grow" in analyze(run, column="length", bootstrap=20).catalogs[0].unavailable["omori"]


class Upright:
    def __init__(self, percent=50):
        self.percent = percent / 100

    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[-1], horizontal=sample.rng.random() < self.percent)


@pytest.mark.slow
def test_steered_plates_are_not_held_to_the_theory():
    study = sweep(model=[Upright, "B"], min_length=0.1, replicates=2, workers=1, seed=1)
    assert np.isnan(study.summary["theory"]).tolist() == [True, False]


def test_a_setting_that_a_class_transforms_is_not_repeated_wrongly():
    with pytest.raises(InputError, match="percent"):
        simulate(**simulate(model=Upright, max_events=5).parameters)
