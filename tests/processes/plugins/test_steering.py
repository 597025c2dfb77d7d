"""What a scheduler may ask of the sample: points, directions, marks and neighbours."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import InputError, load, simulate, sweep
from tests.support.checks import SIGMAS, assert_mean, assert_same_table
from tests.support.paths import ROOT

L_SHAPE = [(0, 0, 2, 1), (0, 1, 1, 1)]
RULES = st.sampled_from(["tile", "fill", "quadrant"])


class Stepwise:
    """Calls `step(sample, rectangle)` once in each unit of time, on a random active rectangle."""

    def __init__(self, step):
        self._step = step

    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(1)
            self._step(sample, sample.active[sample.rng.integers(len(sample.active))])


def stepped(step, **keywords):
    return simulate(model=Stepwise(step), **{"max_events": 60, "seed": 1} | keywords)


def distance(box, x, y):
    across = max(box.x - x, x - (box.x + box.width), 0)
    return math.hypot(across, max(box.y - y, y - (box.y + box.height), 0))


@given(
    seed=st.integers(0, 1000),
    rule=RULES,
    first=st.integers(0, 50),
    domain=st.sampled_from([None, L_SHAPE]),
    delta=st.sampled_from([0, 0.05, 0.4]),
    frozen=st.sampled_from([{}, {"min_length": 0.1}, {"generations": 5}]),
)
def test_at_and_near_agree_with_a_scan(seed, rule, first, domain, delta, frozen):
    def step(sample, rectangle):
        if sample.n_events >= first:
            x, y = sample.rng.uniform(-0.1, 2.1 if domain else 1.1, 2)
            for radius in (0, 0.03, 0.3, 9):
                scanned = [each for each in sample.active if distance(each, x, y) <= radius]
                assert sample.near(x, y, radius) == scanned
                assert radius or sample.at(x, y) == (scanned[0] if scanned else None)
            assert rectangle in sample.near(rectangle.x, rectangle.y, 0)
            middle = rectangle.x + rectangle.width / 2, rectangle.y + rectangle.height / 2
            assert sample.at(*middle) == rectangle
        sample.nucleate(rectangle)

    stepped(step, seed=seed, rule=rule, domain=domain, delta=delta, **frozen)


@given(rule=RULES, share=st.tuples(st.floats(0, 1), st.floats(0, 1)), seed=st.integers(0, 1000))
def test_a_plate_holds_its_point_and_takes_its_direction(rule, share, seed):
    def step(sample, rectangle):
        point = rectangle.x + share[0] * rectangle.width, rectangle.y + share[1] * rectangle.height
        horizontal = sample.n_events % 3 == 0
        sample.nucleate(rectangle, point, horizontal)
        assert distance(sample.plate, *point) < 1e-11
        assert sample.plate.horizontal is horizontal

    stepped(step, rule=rule, seed=seed, max_events=30)


def test_asking_changes_nothing():
    plates = []

    def curious(sample, rectangle):
        if sample.n_events > 20:
            assert rectangle.id in sample.genealogy and sample.near(0.5, 0.5, 2)
        sample.random(rectangle)
        sample.nucleate(rectangle, None, None, {})
        plates.append(sample.plate._asdict())

    events = stepped(curious).events
    assert_same_table(events, stepped(lambda sample, each: sample.nucleate(each)).events)
    assert plates == [events.row(row) for row in range(60)]


def test_a_rectangles_random_numbers_are_its_own():
    drawn = []

    def step(sample, rectangle):
        assert sample.random(rectangle) == sample.random(rectangle, 0)
        numbers = sample.random(rectangle), sample.random(rectangle, 1)
        sample.nucleate(rectangle)
        drawn.append((*numbers, math.exp(-sample.clock(rectangle)), sample.plate.horizontal))

    stepped(step, max_events=1500, rule="quadrant")
    assert_mean(drawn, 0.5)
    assert np.abs(np.corrcoef(np.transpose(drawn)) - np.eye(4)).max() < SIGMAS / len(drawn) ** 0.5


def test_roots_are_the_domains_rectangles():
    def step(sample, rectangle):
        assert [root.box for root in sample.roots] == L_SHAPE and sample.root is sample.roots[0]
        sample.nucleate(rectangle)

    assert stepped(step, domain=L_SHAPE).n_events == 60


def test_marks_are_columns_that_are_saved_and_exported(tmp_path):
    def step(sample, rectangle):
        row = sample.n_events
        sample.nucleate(rectangle, marks={"row": np.int64(row), "odd": row % 2 == 1, "size": 0})
        sample.mark({"size": sample.plate.length} | ({"rare": 7} if row == 5 else {}))

    run = stepped(step)
    events = run.events
    assert [events[name].dtype.kind for name in ("row", "odd", "size", "rare")] == [*"ibff"]
    np.testing.assert_array_equal(events["row"], np.arange(60))
    np.testing.assert_array_equal(events["size"], events["length"])
    np.testing.assert_array_equal(events["rare"], np.where(events["row"] == 5, 7, np.nan))
    run.save(tmp_path / "run.parquet")
    assert_same_table(load(tmp_path / "run.parquet").events, events)
    run.to_csv(tmp_path / "run.csv")
    exported = np.genfromtxt(tmp_path / "run.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(exported["rare"], events["rare"])


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        (lambda s, r: s.nucleate(r, (2, 0.5)), "outside its rectangle"),
        (lambda s, r: s.nucleate(r, (math.nan, 0.5)), "x must be a finite number"),
        (lambda s, r: s.nucleate(r, 0.5), "two numbers"),
        (lambda s, r: s.nucleate(r, horizontal="yes"), "true or false"),
        (lambda s, r: s.nucleate(r, marks={"time": 1}), "has a column 'time'"),
        (lambda s, r: s.nucleate(r, marks={"two words": 1}), "one word"),
        (lambda s, r: s.nucleate(r, marks={"kind": "twin"}), "one number"),
        (lambda s, r: s.nucleate(r, marks=[1]), "dict"),
        (lambda s, r: s.nucleate(r, marks={f"m{n}": n for n in range(33)}), "32 kinds"),
        (lambda s, r: s.nucleate(s.at(5, 5)), "not a NoneType"),
        (lambda s, r: s.plate, "no plate yet"),
        (lambda s, r: s.mark({"a": 1}), "no plate yet"),
        (lambda s, r: s.near(0, 0, -1), "radius"),
        (lambda s, r: s.at(math.nan, 0), "x must be"),
        (lambda s, r: s.random(r, -1), "number must be"),
        (lambda s, r: setattr(s, "p", 0.9), "sample.p cannot be set"),
    ],
)
def test_misuse_is_named(step, complaint):
    with pytest.raises(InputError, match=f"scheduler Stepwise.*{complaint}"):
        stepped(step)


def test_the_genealogy_and_neighbours_work_in_a_sweep():
    def step(sample, rectangle):
        if sample.n_events > 9:
            rectangle = sample.at(0.3, 0.3) or sample.near(0.3, 0.3, 2)[-1]
            assert sample.genealogy.nodes[rectangle.id]["area"] == rectangle.area
        sample.nucleate(rectangle)

    study = sweep(model=Stepwise(step), max_events=40, replicates=2, seed=1, workers=1)
    alone = stepped(step, max_events=40, seed=study.table["seed"][1])
    assert not study.failures and study.table["covered_fraction"][1] == alone.covered_fraction


def script(name, capsys):
    path = ROOT / "scenarios" / name
    assert len(Path(path).read_text().splitlines()) <= 50
    return runpy.run_path(str(path), run_name="__main__"), capsys.readouterr().out


def test_every_defect_is_in_its_plate_or_accounted_for(capsys):
    found, text = script("fixed_defects.py", capsys)
    n = found["run"].n_events
    assert n > 50 and f"{n} of {n} plates hold" in text
    assert n + found["covered"] + found["frozen"] == 400


@pytest.mark.slow
def test_the_directions_follow_the_turning_stress(capsys):
    run = script("turning_stress.py", capsys)[0]["run"]
    p = 1 / (1 + np.exp(-3 * np.cos(2 * np.pi * run.events["time"] / 2000)))
    assert run.engine == "compiled"
    for part in (p < 0.5, p >= 0.5):
        assert_mean((run.events["horizontal"] - p)[part], 0)


@pytest.mark.slow
def test_a_relayed_plate_is_in_line_with_its_cause_and_apart_from_it(capsys):
    events = script("across_the_plate.py", capsys)[0]["run"].events
    effects = events[events["cause"] >= 0]
    causes = events[effects["cause"]]
    assert len(effects) > 100 and (effects["horizontal"] == causes["horizontal"]).all()
    np.testing.assert_allclose(effects["time"] - causes["time"], 1e-6, rtol=1e-3)
    assert (effects["parent"] != causes["rectangle"]).all()
    for axis, side, rows in (
        ("y", "height", causes["horizontal"]),
        ("x", "width", ~causes["horizontal"]),
    ):
        offset = causes[axis] + causes[side] / 2 - effects[axis]
        assert ((offset > -1e-12) & (offset < effects[side] + 1e-12))[rows].all()
