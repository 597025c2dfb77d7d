import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import InputError, simulate
from processes.engines.compiled import end_time, ordering
from processes.engines.compiled.batch import ID, TIME
from processes.parameters import Parameters
from processes.running.forecast import forecast
from tests.support.checks import assert_same_run, assert_same_table
from tests.support.marks import slow

STOPS = [
    {"min_length": 0.04},
    {"max_events": 333},
    {"generations": 6},
    {"max_time": 7.5},
    {"coverage": 0.6},
    {"min_length": 0.05, "max_events": 900, "generations": 9, "max_time": 3e3, "coverage": 0.75},
    {"min_length": 0.2, "max_events": 10**6},
    {"min_length": 2},
    {"max_time": 1e-9},
]


@pytest.mark.parametrize("stop", STOPS, ids=str)
@pytest.mark.parametrize("rule", ["tile", *slow("fill", "quadrant")])
@pytest.mark.parametrize("model", ["A", "B", "cooling"])
def test_engines_and_streaming_agree(model, rule, stop):
    keywords = {"model": model, "rule": rule, "seed": 5, "p": 0.4, "width": 1.3, **stop}
    reference = simulate(engine="simpy", **keywords)
    assert_same_run(reference, simulate(engine="compiled", **keywords))
    for engine in ("simpy", "compiled"):
        assert_same_run(reference, simulate(engine=engine, stream=True, **keywords))


@given(
    model=st.sampled_from("AB"),
    rule=st.sampled_from(["fill", "tile", "quadrant"]),
    delta=st.floats(0.001, 0.99) | st.just(0),
    p=st.floats(0.01, 0.99),
    seed=st.integers(0, 2**63 - 1),
    max_events=st.integers(1, 400),
)
def test_engines_agree_for_any_parameters(**keywords):
    assert_same_run(simulate(engine="simpy", **keywords), simulate(engine="compiled", **keywords))


@pytest.mark.slow
@pytest.mark.parametrize("stop", [{"max_events": 3000}, {"coverage": 0.7}], ids=str)
@pytest.mark.parametrize("model", ["A", "B", "cooling"])
def test_the_end_is_found_when_it_needs_narrowing(model, stop, monkeypatch):
    monkeypatch.setattr(end_time, "SORTED_AT_MOST", 8)
    assert_same_run(
        *(simulate(model=model, seed=2, engine=e, **stop) for e in ("simpy", "compiled"))
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", "AB")
def test_max_events_cuts_a_longer_run_short(model, seed):
    run = simulate(model=model, seed=seed, max_events=150_000, threads=3)
    longer = simulate(model=model, seed=seed, max_time=run.events["time"][-1] * 1.05)
    assert_same_table(run.events, longer.events.select(slice(150_000)))


def test_the_end_is_found_after_a_long_lull():
    """The first plate leaves only a sliver, whose clock is a billion times slower."""
    keywords = {"height": 0.05 / (1 - 1e-9), "p": 0.99, "seed": 1, "max_events": 50}
    run = simulate(engine="compiled", **keywords)
    assert run.events["time"][1] > 1e6 * run.events["time"][0]
    assert_same_run(run, simulate(engine="simpy", **keywords))


@pytest.mark.slow
@pytest.mark.parametrize("model", "AB")
def test_thread_count_changes_nothing(model):
    one, *others = (simulate(model=model, seed=3, min_length=1.5e-3, threads=n) for n in (1, 2, 7))
    assert one.n_events > 100_000
    assert (np.diff(one.events["time"]) >= 0).all()
    for other in others:
        assert_same_run(one, other)


def test_time_order_settles_near_ties():
    rng = np.random.default_rng(0)
    records = np.zeros((5000, 8))
    records[:, TIME] = rng.choice([1e-3, 1, 1e9], 5000) * (
        1 + rng.integers(0, 900, 5000) * 2.0**-52
    )
    ids = records.view(np.int64)[:, ID] = rng.permutation(5000)
    np.testing.assert_array_equal(ordering.time_order(records), np.lexsort((ids, records[:, TIME])))


@pytest.mark.parametrize("rule", ["fill", "tile", "quadrant"])
@pytest.mark.parametrize("model", "AB")
def test_a_smaller_min_length_only_adds_plates(model, rule):
    coarse, fine = (simulate(model=model, rule=rule, seed=4, min_length=m) for m in (0.05, 0.01))
    kept = np.isin(fine.events["rectangle"], coarse.events["rectangle"])
    assert_same_table(fine.events.select(kept), coarse.events)
    assert 0 < fine.events["length"][~kept].max() < 0.05


def test_models_a_and_b_end_in_the_same_pattern():
    a, b = (simulate(model=model, seed=6).events for model in "AB")
    for name in ("x", "y", "width", "height"):
        np.testing.assert_array_equal(*(t[name][np.argsort(t["rectangle"])] for t in (a, b)))


def test_each_stop_ends_the_run_where_it_says():
    whole = simulate(seed=1, min_length=0.005).events
    for stop, value, count in [
        ("max_events", 70, 70),
        ("max_time", 200.0, (whole["time"] <= 200).sum()),
        ("coverage", 0.5, (np.cumsum(whole["area"]) < 0.5).sum() + 1),
    ]:
        run = simulate(seed=1, min_length=0.005, **{stop: value})
        assert_same_table(run.events, whole.select(slice(count)))
        assert run.summary()["stop"] == stop
    a = simulate(model="A", seed=1, generations=5)
    assert a.events["time"].tolist() == a.events["generation"].tolist()
    assert (a.events["time"][0], a.events["time"][-1], a.summary()["stop"]) == (1, 5, "generations")


def test_complete_length_is_honest_under_any_stop():
    run = simulate(seed=1, max_events=20_000)
    finer = simulate(seed=1, min_length=run.complete_length / 2)
    counts = [(r.events["length"] >= run.complete_length).sum() for r in (run, finer)]
    assert counts[0] == counts[1] > 0


def test_histogram_counts_the_log():
    run = simulate(seed=1, min_length=0.002)
    counts, edges = run.histogram(horizontal=True)
    lengths = run.events["length"][run.events["horizontal"]]
    np.testing.assert_array_equal(counts, np.histogram(lengths, edges)[0])


def test_streaming_memory_does_not_grow():
    simulate(seed=1, stream=True)
    tracemalloc.start()
    run = simulate(seed=1, min_length=1e-4, stream=True, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < run.n_events  # under a byte per event
    with pytest.raises(InputError, match="kept no rows"):
        run.events["length"]


def test_a_drawn_seed_is_recorded():
    run = simulate(min_length=0.1)
    assert_same_run(run, simulate(**run.parameters))
    assert simulate(min_length=0.1).seed != run.seed


def test_columns_are_read_only():
    with pytest.raises(ValueError, match="read-only"):
        simulate(seed=1, max_events=5).events["length"][0] = 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "stop"),
    [("B", {"min_length": 1e-4}), ("A", {"generations": 24}), ("B", {"max_time": 1e8})],
)
def test_forecast_is_within_a_factor_of_two(model, stop):
    events = simulate(model=model, seed=1, stream=True, **stop).n_events
    assert 0.5 < forecast(Parameters(seed=1, **stop), model) / events < 2
