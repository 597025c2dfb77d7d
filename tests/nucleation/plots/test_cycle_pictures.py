"""The figure of a cycle, and its plates along the path."""

import numpy as np
import pytest
from PIL import Image

from nucleation import InputError, cycle, plots

KEYWORDS = {"temperatures": [340, 260, 340], "rate": 6, "ms": 300, "hysteresis": 20, "seed": 1}
KEYWORDS |= {"scale": 2, "scatter": 3, "delta": 0.1, "min_length": 0.1}


@pytest.fixture(scope="module")
def loop():
    return cycle(**KEYWORDS)


def image(source, **moment):
    return np.asarray(plots.pattern(source, pixels=200, **moment).axes[0].images[0].get_array())


def test_the_figure_counts_every_plate_on_each_leg(loop):
    top, _, bottom = plots.cycle(loop, unit="C").axes
    assert top.get_xlim() == pytest.approx((-13.15, 66.85))
    assert bottom.get_xlabel() == "temperature (°C)"
    counted = [bars.get_data().values @ np.diff(bars.get_data().edges) for bars in bottom.patches]
    assert counted == pytest.approx([(loop.run.events["length"] >= 0.1).sum()] * 2)


@pytest.mark.parametrize(
    "sample", [{}, pytest.param({"habits": 3, "grains": 3}, marks=pytest.mark.slow)]
)
def test_a_picture_covers_what_the_thresholds_say(sample):
    loop = cycle(**KEYWORDS, **sample)
    plates = loop.plates
    for leg, temperature, there in (
        ("cooling", 295, plates["form"] >= 295),
        ("heating", 315, plates["vanish"] >= 315),
    ):
        white = (image(loop, temperature=temperature, leg=leg).min(axis=2) > 200).mean()
        assert 0 < there.mean() < 1
        assert 1 - white == pytest.approx(plates["share"][there].sum(), abs=0.04)
    assert (image(loop) == image(loop.run)).all()
    assert (image(loop, leg=1) == image(loop, time=0)).all()
    assert (image(loop, time="22.5min") == image(loop, temperature="41.85C", leg=1)).all()


@pytest.mark.parametrize(
    ("moment", "words"),
    [
        ({"temperature": 25}, "25C"),
        ({"time": 1e6}, "at most 1600"),
        ({"time": 1, "leg": 0}, "not both"),
        ({"leg": 2}, "leg"),
        ({"step": 3}, "for a run"),
    ],
)
def test_moments_off_the_path(loop, moment, words):
    with pytest.raises(InputError, match=words):
        plots.pattern(loop, **moment)


@pytest.mark.slow
def test_the_animation_grows_and_shrinks(loop, tmp_path):
    plots.growth(loop, tmp_path / "a.gif", frames=7)
    inked = []
    with Image.open(tmp_path / "a.gif") as gif:
        for frame in range(gif.n_frames):
            gif.seek(frame)
            inked.append((np.array(gif.convert("L")) < 250).mean())
    assert inked[0] < inked[1] < inked[3] > inked[5] > inked[6] == pytest.approx(inked[0], abs=0.01)
