"""A window of a run, made alone."""

import numpy as np
import pytest

from nucleation import InputError, analyze, load, plots, simulate
from tests.support.checks import assert_same_run, assert_same_table
from tests.support.marks import slow

WINDOW = (0.3, 0.42, 0.6, 0.7)
GEOMETRIES = {
    "tile": {},
    "quadrant": {"rule": "quadrant", "model": "A"},
    "domain": {"domain": [(0, 0, 0.35, 1), (0.35, 0, 1, 0.65), (2, 0, 1, 1)], "model": "cooling"},
    "polygons": {"habits": 3, "grains": 9},
    "polyhedra": {"habits": "steel", "grains": 5, "section": ((1, 2, 3), 0.8), "model": "cooling"},
}


@pytest.mark.parametrize("name", ["tile", *slow("quadrant", "domain", "polygons", "polyhedra")])
def test_its_plates_are_the_whole_runs(name, tmp_path):
    geometry = GEOMETRIES[name]
    keywords = {"seed": 4, "delta": 0.1, "min_length": 0.02, **geometry}
    run = simulate(window=WINDOW, **keywords)
    section = keywords.pop("section", None)
    whole = simulate(**keywords)
    assert 10 < run.n_events < whole.n_events / 10
    kept = np.isin(whole.events["rectangle"], run.events["rectangle"])
    assert_same_table(whole.events[kept], run.events)
    assert_same_run(run, simulate(**run.parameters, engine="simpy"))
    assert_same_run(run, simulate(**run.parameters, stream=True))
    run.save(tmp_path / "window.parquet")
    assert_same_run(run, load(tmp_path / "window.parquet"))

    points = np.random.default_rng(0).uniform(WINDOW[::2], WINDOW[1::2], (4000, 2))
    if "habits" in whole.parameters:
        frame = run.parameters.get("section")
        points = frame["origin"] + points @ np.array(frame["axes"]) if section else points
        rows = whole.partition.locate(points)[0]
    else:
        events, (x, y) = whole.events, points.T[:, :, np.newaxis]
        inside = (abs(x - events["x"] - events["width"] / 2) < events["width"] / 2) & (
            abs(y - events["y"] - events["height"] / 2) < events["height"] / 2
        )
        rows = np.where(inside.any(axis=1), inside.argmax(axis=1), -1)
        rows = rows[(x[:, 0] < 0.35) | (y[:, 0] < 0.65)] if "domain" in geometry else rows
    assert kept[rows[rows >= 0]].all()
    assert abs(np.mean(rows >= 0) - run.covered_fraction) < 4 * 0.5 / len(rows) ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize("habits", [None, 4, "NiTi"])
def test_a_billionfold_zoom_agrees_with_a_wider_window(habits):
    """Each step goes on where a picture shows austenite."""
    centre, side, keywords = np.array([0.5, 0.5]), 1.0, {"habits": habits, "seed": 1}
    while side > 2e-9:
        window = np.repeat(centre, 2) + side / 2 * np.array([-1, 1, -1, 1])
        wide = simulate(window=window, min_length=side / 300, **keywords)
        image = plots.pattern(wide, pixels=200).axes[0].images[0].get_array()
        row, column = np.unravel_index(image[20:-20, 20:-20, :3].min(axis=2).argmax(), (160, 160))
        centre, side = window[::2] + side * (np.array([column, row]) + 20.5) / 200, side / 10
    window = np.repeat(centre, 2) + side / 2 * np.array([-1, 1, -1, 1])
    narrow = simulate(window=window, min_length=wide.parameters["min_length"], **keywords)
    assert np.sum(narrow.events["length"] < 10 * side) > 10 and narrow.covered_fraction < 1
    assert_same_table(
        wide.events[np.isin(wide.events["rectangle"], narrow.events["rectangle"])], narrow.events
    )


def test_totals_say_that_they_are_a_windows(cli):
    arguments = "run", "--window", *WINDOW, "--seed", 1
    summary = cli.json(*arguments, "--out", "out")
    assert summary["window"] == [*WINDOW] and summary["length_exponent"] is None
    assert summary["min_length"] == pytest.approx(0.0012)
    assert "window" in cli(*arguments) and "window" in repr(load("out"))
    assert "window" in cli.refuses("analyze", "out")
    assert "window" in cli.refuses("render", "out", "--window", 0, 1, 0, 1, "--out", "more")
    with pytest.raises(InputError, match="window"):
        analyze(load("out"))


def test_the_deformation_in_a_window_is_the_whole_runs():
    points = np.random.default_rng(0).uniform(WINDOW[::2], WINDOW[1::2], (500, 2))
    field, whole = (
        simulate(seed=1, min_length=0.01, window=w).deformation() for w in (WINDOW, None)
    )
    np.testing.assert_array_equal(field.gradient(points), whole.gradient(points))
    with pytest.raises(InputError, match="window"):
        field([0.1, 0.1])


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"max_events": 100}, "whole run"),
        ({"coverage": 0.5}, "whole run"),
        ({"model": "largest-first"}, "whole sample"),
        ({"window": (2, 3, 0, 1)}, "misses the sample"),
        ({"window": (2, 3, 0, 1), "habits": 3}, "misses the sample"),
        ({"window": (0.5, 0.5 + 1e-13, 0, 1)}, "digits"),
        ({"window": (0.5, 0.4, 0, 1)}, "left < right"),
        ({"section": 0.3}, "three dimensions"),
        ({"window": None, "habits": "steel", "section": 0.3}, "needs a window"),
        *slow(({"min_length": 1e-13}, "raise min_length")),
    ],
)
def test_refusals(keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(**{"window": WINDOW, "seed": 1} | keywords)
