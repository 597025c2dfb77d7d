"""A cycle of a model other than B: what it pins, its clock, and the plates that it did not log."""

import math

import numpy as np
import pytest

import nucleation
from processes import rules
from tests.support.marks import slow

THIRDS = [(0, 0, 1, 1), (1, 0, 1, 1), (2, 0, 1, 1)]
CYCLE = {"temperatures": [350, 50, 350], "ms": 300, "hysteresis": 10}
RUN = {"delta": 0.1, "seed": 1, "engine": "simpy"}


def pins_a_third(site):
    return math.inf if site.x >= 2 else site.clock / site.area


def pins_a_third_on_another_clock(site):
    return math.inf if site.x >= 2 else (site.clock / site.area) ** 0.5


def slower(site):
    return 1e6 * site.clock / site.area


@pytest.mark.parametrize(
    ("law", "keywords"),
    [
        (pins_a_third, {"min_length": 0.1}),
        (pins_a_third, {"generations": 5}),
        (pins_a_third, {"max_events": 200}),
        (pins_a_third, {"max_time": 100, "min_length": 0.1}),
        (pins_a_third, {"coverage": 0.3}),
        (pins_a_third_on_another_clock, {"min_length": 0.1}),
        *slow((pins_a_third, {"min_length": 0.1, "engine": "compiled"})),
        *slow((pins_a_third, {"max_events": 200, "engine": "compiled"})),
    ],
)
def test_a_pinned_third_stays_austenite(law, keywords, tmp_path):
    run = nucleation.simulate(model=law, domain=THIRDS, **RUN | keywords)
    run.save(tmp_path / "run.parquet")
    loop = nucleation.cycle(run=nucleation.load(tmp_path / "run.parquet"), scatter=2, **CYCLE)
    assert loop.summary()["largest_fraction"] == pytest.approx(2 / 3, abs=1e-4)
    assert loop.summary()["final_fraction"] == 0


@pytest.mark.parametrize("habits", slow(3, "NiTi"))
def test_pinned_cells_are_told_from_frozen_ones(habits):
    pinned = {}

    def law(site):
        if site.generation > 2 and site.random() < 0.2:
            pinned[site.key] = site.area
            return math.inf
        return site.clock / site.area

    loop = nucleation.cycle(model=law, habits=habits, grains=3, min_length=0.15, **RUN | CYCLE)
    assert len(pinned) > 10
    share = loop.plates["share"].sum() + loop.fine["share"].sum()
    assert share == pytest.approx(1 - sum(pinned.values()), abs=1e-9)


@pytest.mark.parametrize("stop", [{"min_length": 0.1}, *slow({"max_events": 100})])
def test_a_slower_clock_shifts_the_whole_loop(stop):
    usual, late = (
        nucleation.cycle(model=model, scatter=3, **RUN | CYCLE | stop) for model in ("B", slower)
    )
    for part in ("plates", "fine"):
        for name in ("form", "vanish"):
            shift = getattr(usual, part)[name] - getattr(late, part)[name]
            np.testing.assert_allclose(shift, 1.1 * math.log(1e6), rtol=1e-6)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({}, None),
        ({"model": "A"}, "model A"),
        ({"model": "A", "temperatures": [350, 320]}, None),
        *slow(({"rule": lambda *frame: rules.fill(*frame)}, "rule ")),
    ],
)
def test_unlogged_plates_of_another_model_get_a_warning_if_they_matter(keywords, named, caplog):
    loop = nucleation.cycle(min_length=0.1, **RUN | CYCLE | keywords)
    assert ("did not log" in caplog.text) == bool(named)
    if named:
        assert f"{1 - loop.run.covered_fraction:.0%} of the sample" in caplog.text
        assert f"not that of {named}" in caplog.text
