"""What a scheduler reads while it changes the sample: loops, marks, the genealogy and the clock."""

import csv
import math
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

from nucleation import InputError, load, simulate
from processes.engines import simpy_engine
from processes.rectangles import Rectangle
from processes.running.active import Active
from processes.schedulers import ModelB
from tests.support.marks import slow


def ran(run, **keywords):
    return simulate(model=type("Mine", (), {"run": staticmethod(run)}), seed=1, **keywords)


def marked(marks_of, **keywords):
    def run(sample):
        while sample.active:
            yield sample.env.timeout(1)
            rectangle = sample.active[-1]
            sample.nucleate(rectangle, marks=marks_of(sample.n_events, rectangle))

    return ran(run, **{"max_events": 40} | keywords)


@pytest.mark.parametrize(
    "loop",
    [iter, reversed, Active.islice, Active.irange, lambda active: active.irange(reverse=True)],
)
@pytest.mark.parametrize("waits", [False, True])
def test_a_loop_that_nucleates_every_active_rectangle_is_model_a(loop, waits):
    def run(sample):
        while sample.active:
            yield sample.env.timeout(1)
            for rectangle in loop(sample.active):
                sample.nucleate(rectangle)
                if waits:
                    yield sample.env.timeout(0)

    found, expected = (
        {(row["rectangle"], row["time"]) for row in np.asarray(each.events)}
        for each in (
            ran(run, generations=8),
            simulate(model="A", generations=8, seed=1, engine="simpy"),
        )
    )
    assert found == expected


@pytest.mark.parametrize("seed", range(18))
def test_a_loop_gives_what_was_active_at_its_start_and_still_is(seed):
    rng, rows = np.random.default_rng(seed), iter(range(1, 10**6))

    def piece(row):
        return Rectangle(rng.random(), int(rng.integers(2**62)), *[0] * 7, row)

    active = Active([piece(0) for _ in range(rng.integers(2, 3000))])
    plain, reverse, chance = active[:], seed % 2 == 1, [0, 0.002, 0.5][seed % 3]
    low, high = sorted(rng.choice(len(plain), 2, replace=False).tolist())
    loop = active.irange(plain[low], plain[high], (seed < 6, seed >= 6), reverse)
    wanted = plain[low + (seed >= 6) : high + (seed >= 6)][:: -1 if reverse else 1]
    if seed >= 12:
        loop, wanted = (reversed(active), plain[::-1]) if reverse else (iter(active), plain)
    for expected in (each for each in wanted if each in active):
        assert next(loop) is expected
        while rng.random() < chance / 2:
            active.split(active[int(rng.integers(len(active)))], row := next(rows))
            active.update([piece(row), piece(row)])
    assert next(loop, None) is None
    assert list(active) == active[:] == list(active.copy())


def test_a_loop_may_remove_rectangles_itself():
    def run(sample):
        for _ in range(200):
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[-1])
        for rectangle in sample.active:
            sample.active.remove(rectangle)
        assert not sample.active

    assert ran(run, max_events=1000).n_events == 200


def test_a_loop_over_the_growing_genealogy_is_told_the_remedy():
    def run(sample):
        yield sample.env.timeout(1)
        for _ in sample.genealogy:
            sample.nucleate(sample.active[-1])

    with pytest.raises(InputError, match=r"line \d+.*loop over a list"):
        ran(run)


@pytest.mark.parametrize("missing", [{}, {"host": math.nan}, {"host": -1.0}, {"host": -1}])
def test_an_id_keeps_its_digits_in_every_form_though_a_row_lacks_it(missing, tmp_path, caplog):
    run = marked(lambda row, r: missing if row in (0, 7, 39) else {"host": np.int64(r.id)})
    ids = run.events["rectangle"].tolist()
    expected = [-1 if row in (0, 7, 39) else node for row, node in enumerate(ids)]
    assert ("missing on 3 of 40 rows" in caplog.text) == (missing.get("host") != -1)
    run.save(tmp_path / "run.parquet")
    run.to_csv(tmp_path / "run.csv")
    run.to_graphml(tmp_path / "run.graphml")
    for table in (run.events, load(tmp_path / "run.parquet").events, np.asarray(run.events)):
        assert table["host"].tolist() == expected
    lines = (tmp_path / "run.csv").read_text().splitlines()
    assert [int(row["host"]) for row in csv.DictReader(lines)] == expected
    for tree in (run.genealogy, nx.read_graphml(tmp_path / "run.graphml", node_type=int)):
        assert [tree.nodes[node]["plate_host"] for node in ids] == expected
    pytest.importorskip("pandas")
    assert run.to_pandas()["host"].tolist() == expected


def test_a_missing_mark_is_not_mistaken_for_a_negative_one(caplog):
    run = marked(lambda row, r: {"signed": -r.id} if row else {})
    assert run.events["signed"].tolist() == [-(2**63), *(-run.events["rectangle"][1:]).tolist()]
    assert str(-(2**63)) in caplog.text


@pytest.mark.parametrize(
    ("marks_of", "complaint"),
    [
        (lambda row, r: {"a": 0.5 if row == 0 else r.id}, "both 0.5 and a long whole number"),
        (lambda row, r: {"a": np.float32(0.5) if row == 9 else r.id}, "both 0.5 and a long"),
        (lambda row, r: {"a": math.inf if row == 9 else r.id}, "both inf and a long"),
        (lambda row, r: {"a": np.uint64(2**63 + 1)}, "over 63 bits"),
        (lambda row, r: {"a": 10**400}, "over 63 bits"),
    ],
)
def test_marks_that_no_column_holds_exactly_are_refused(marks_of, complaint):
    with pytest.raises(InputError, match=f"Mine failed at .*{complaint}"):
        marked(marks_of)


def test_large_numbers_that_floats_hold_may_mix_with_them():
    run = marked(lambda row, r: {"a": [0.5, 2**60, 2**70][row % 3]})
    assert run.events["a"][:3].tolist() == [0.5, 2**60, 2**70]


class Keyed(NamedTuple):
    wait: float
    own: int


def keyed(site):
    return Keyed(site.clock / site.area, site.key if site.generation else 0)


@pytest.mark.parametrize("engine", ["simpy", *slow("compiled")])
def test_a_law_may_not_round_a_mark(engine):
    with pytest.raises(InputError, match=r"would round own = \d+"):
        simulate(model=keyed, max_events=20, seed=1, engine=engine)


class Growing(ModelB):
    """Marks each plate when it has grown, by which time there are newer ones."""

    def __init__(self, named=True, asks_at=0):
        self.named, self.asks_at = named, asks_at

    def nucleation(self, sample, rectangle):
        yield sample.env.timeout(sample.clock(rectangle) / rectangle.area)
        for child in sample.nucleate(rectangle, marks={"made_by": rectangle.made_by}):
            sample.env.process(self.nucleation(sample, child))
        row, length = sample.n_events - 1, sample.plate.length
        if row == self.asks_at:
            Growing.tree = sample.genealogy
        yield sample.env.timeout(5)
        sample.mark({"grown": length}, **{"row": row} if self.named else {})


@pytest.mark.parametrize("asks_at", [0, 30])
def test_a_late_mark_names_its_row_and_reaches_the_live_genealogy(asks_at, caplog):
    run = simulate(model=Growing(asks_at=asks_at), min_length=0.1, seed=1)
    events = run.events
    grown = events["time"] + 5 <= events["time"][-1]
    assert grown.sum() > 40
    np.testing.assert_array_equal(events["grown"], np.where(grown, events["length"], np.nan))
    for node, final in run.genealogy.nodes.data():
        assert Growing.tree.nodes[node] == {k: v for k, v in final.items() if v == v}
    assert run.genealogy.nodes[0]["plate_made_by"] == -1
    assert not caplog.records


def test_a_mark_on_the_plate_of_another_process_gets_one_notice(caplog):
    simulate(model=Growing(named=False), min_length=0.1, seed=1)
    assert caplog.text.count("sample.mark(marks, row=row)") == 1


@pytest.mark.parametrize("row", [-1, 1, 0.5])
def test_a_mark_needs_a_row_of_the_log(row):
    def run(sample):
        yield sample.env.timeout(1)
        sample.nucleate(sample.root)
        sample.mark({"a": 1}, row=row)

    with pytest.raises(InputError, match="row must be a whole number from 0 to 0"):
        ran(run)


@pytest.mark.parametrize(
    "advance",
    [lambda env: env.run(until=50), lambda env: env.run(), lambda e: [e.step() for _ in range(99)]],
)
@pytest.mark.parametrize("stop", [{"max_time": 5}, {"max_events": 4}])
def test_a_scheduler_that_moves_the_clock_itself_keeps_to_the_stops(advance, stop):
    def run(sample):
        sample.env.process(ModelB().run(sample))
        advance(sample.env)
        yield sample.env.timeout(0)

    found, expected = ran(run, **stop), simulate(seed=1, engine="simpy", **stop)
    assert found.events["time"].tolist() == expected.events["time"].tolist() != []
    assert found.summary()["stop"] == next(iter(stop))


def test_a_scheduler_that_moves_the_clock_itself_marks_nothing_after_max_time():
    def run(sample):
        sample.env.process(Growing().run(sample))
        sample.env.run(until=50)
        yield sample.env.timeout(0)

    found, expected = ran(run, max_time=12), simulate(model=Growing(), max_time=12, seed=1)
    np.testing.assert_array_equal(found.events["grown"], expected.events["grown"])


class Ticking(ModelB):
    def __init__(self, tick=1):
        self.tick = tick

    def run(self, sample):
        sample.env.process(self.thermostat(sample.env))
        yield from super().run(sample)

    def thermostat(self, env):
        while True:
            yield env.timeout(self.tick)


def test_a_stall_names_the_process_that_ticks_and_a_remedy_that_works(monkeypatch):
    monkeypatch.setattr(simpy_engine, "IDLE_STEPS", 100)
    with pytest.raises(InputError, match="process thermostat kept waking from time") as caught:
        simulate(model=Ticking(), min_length=0.1, seed=1)
    below = float(str(caught.value).split("max_time below ")[1].split(",")[0])
    run = simulate(model=Ticking(), min_length=0.1, max_time=below - 1, seed=1)
    assert run.summary()["stop"] == "max_time"
    with pytest.raises(InputError, match="thermostat keeps waking at time 0: give it a delay"):
        simulate(model=Ticking(0), seed=1)


@pytest.mark.parametrize(("model", "notices"), [(Ticking(0.01), 1), (ModelB(), 0)])
def test_a_ticking_process_is_named_long_before_the_stall(model, notices, monkeypatch, caplog):
    monkeypatch.setattr(simpy_engine, "IDLE_STEPS", 2000)
    stop = {"max_events": 20 if notices else 2000}
    assert simulate(model=model, seed=1, engine="simpy", **stop).summary()["stop"] == "max_events"
    assert caplog.text.count("is slow") == caplog.text.count("process thermostat") == notices
