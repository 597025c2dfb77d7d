"""Pictures of avalanches, marks and the course of the transformation."""

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from nucleation import InputError, plots, simulate
from nucleation.cli.render import render
from nucleation.cli.run import run as run_command
from nucleation.plots.drawing.colours import UNMARKED
from tests.support.paths import ROOT


@pytest.fixture(scope="module")
def run():
    settings = {"trigger": 0.5, "start": 300}
    return simulate(model="cooling", settings=settings, min_length=0.03, seed=1)


def faces(run, colour):
    return plots.pattern(run, colour=colour, vector=True).axes[0].collections[0].get_facecolor()


def test_an_avalanche_has_one_colour_and_the_largest_have_their_own(run):
    colours, ids, area = faces(run, "avalanche"), run.events["avalanche"], run.events["area"]
    bursts = {}
    for one in set(ids):
        (colour,) = {*map(tuple, colours[ids == one])}
        assert (colour == to_rgba(UNMARKED)) == ((ids == one).sum() == 1)
        if (ids == one).sum() > 1:
            bursts[area[ids == one].sum(), one] = colour
    assert len({bursts[key] for key in sorted(bursts)[-18:]}) == 18


def test_late_slivers_do_not_take_all_the_colours(run):
    green = faces(run, "Temperature")[:, 1]  # which rises along the whole scale
    assert (np.diff(green) <= 0).all()
    assert np.average(green < 0.8, weights=run.events["area"]) > 0.2
    with pytest.raises(InputError, match="did you mean 'temperature'"):
        plots.pattern(run, colour="temprature")


def test_a_plate_without_the_mark_is_grey():
    class Sometimes:
        def run(self, sample):
            while sample.active:
                yield sample.env.timeout(1)
                marks = {"temperature": -sample.env.now} if sample.n_events % 2 else {}
                sample.nucleate(sample.active[-1], marks=marks)

    marked = simulate(model=Sometimes, max_events=20, seed=1)
    assert (faces(marked, "temperature") == to_rgba(UNMARKED)).all(1).tolist() == [True, False] * 10
    assert np.isfinite(plots.transformation(marked).axes[0].lines[0].get_xydata()).all()


def test_the_curves_are_the_logs(run):
    figure, events = Figure(), run.events
    assert plots.transformation(run, ax=figure.subplots()) is figure
    temperature, fraction = figure.axes[0].lines[0].get_xydata()[1:].T
    expected = [events["area"][events["temperature"] >= t].sum() for t in temperature]
    np.testing.assert_allclose(fraction, expected)
    rates, edges, _ = figure.axes[1].patches[0].get_data()
    heard = (events["temperature"] >= edges[0]) & (events["length"] >= 0.03)
    assert rates @ np.diff(edges) == pytest.approx(heard.sum())


@pytest.mark.parametrize("keywords", [{}, {"model": "A"}, {"max_events": 1}, {"max_time": 1e-9}])
def test_without_a_temperature_it_is_time(keywords):
    ax = plots.transformation(simulate(seed=1, **keywords)).axes[0]
    assert ax.get_xlabel().startswith("time")


@pytest.mark.parametrize("flags", ["--what transformation", "--colour avalanche"])
def test_render(run, flags, tmp_path):
    run.save(saved := tmp_path / "run.parquet")
    CliRunner().invoke(render, [str(saved), *flags.split(), "--out", str(tmp_path / "a.png")])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("stream", [[], ["--stream"]])
def test_a_cooling_run_draws_its_transformation(stream, tmp_path):
    flags = [str(ROOT / "scenarios/cooling.toml"), "--min-length", "0.05", "--out", str(tmp_path)]
    assert CliRunner().invoke(run_command, flags + stream).exit_code == 0
    assert (tmp_path / "transformation.png").exists() != bool(stream)
