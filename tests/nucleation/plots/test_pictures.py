from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from nucleation import plots, simulate
from nucleation.plots.drawing import canvas, raster


@pytest.fixture
def saved(cli):
    simulate(seed=1, min_length=0.05).save("run.parquet")
    return "run.parquet"


def test_painting_conserves_area():
    image = np.zeros((10, 10, 4), np.float32)
    boxes = np.array([[0.25, 7.5, 3.1, 3.2], [-5, 0.5, 9.5, 30], [20, 30, 0, 5]])
    raster.paint(image, boxes, np.ones((3, 4)))
    assert image[..., 3].sum() == pytest.approx(7.25 * 0.1 + 0.25)


def test_the_first_plate_is_drawn_where_it_lies():
    run = simulate(seed=1, max_events=9, height=0.5)
    image = plots.pattern(run, step=1, pixels=400).axes[0].images[0].get_array()
    rows, columns = np.nonzero((image < 255).any(axis=2))
    plate = run.events.row(0)
    expected = [plate["x"], plate["x"] + plate["width"], plate["y"], plate["y"] + plate["height"]]
    drawn = np.array([columns.min(), columns.max() + 1, rows.min(), rows.max() + 1]) / 400
    np.testing.assert_allclose(drawn, expected, atol=1 / 400)


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        ("--colour time", "pattern.png", b"\x89PNG"),
        ("--color generation --window 0.6 0.9 0 0.5 --out zoom.pdf", "zoom.pdf", b"%PDF"),
        ("--format svg --out here", "here/pattern.svg", b"<?xml"),
        ("--what lengths", "lengths.png", b"\x89PNG"),
        ("--what genealogy --generations 4", "genealogy.png", b"\x89PNG"),
    ],
)
def test_render(cli, saved, arguments, name, start):
    cli("render", saved, *arguments.split())
    assert Path(name).read_bytes().startswith(start)


def test_growth_darkens_frame_by_frame(cli, saved):
    cli("render", saved, "--what", "growth", "--frames", 4)
    with Image.open("growth.gif") as animation:
        light = [animation.seek(k) or np.mean(animation.convert("L")) for k in range(4)]
    assert (np.diff(light) < 0).all()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--window 2 3 0 1", "shows nothing"),
        ("--window 0.5 0.5000000000001 0 1", "too small"),
        ("--colour size", "direction, generation, time"),
        ("--out picture.bmp", "png, svg, pdf"),
        ("--pixels 1e6", "pixels must be"),
        ("--what lengths --step 2", "does not apply"),
    ],
)
def test_render_refuses(cli, saved, arguments, complaint):
    assert complaint in cli.refuses("render", saved, *arguments.split())


def test_an_empty_run_can_be_drawn(cli):
    assert cli.json("run", "--min-length", 2, "--out", "out")["events"] == 0
    cli("render", "out", "--what", "genealogy")
    assert "no events" in cli.refuses("render", "out", "--what", "growth")


def test_users_text_is_not_mathematics(tmp_path):
    ax = canvas.panels()[0]
    ax.plot([0], label=canvas.literal(r"_run $\oops$"))
    assert len(ax.legend().texts) == 1
    plots.save(ax.figure, tmp_path / "label.png")
