"""The explorer's server, without a browser."""

import base64
import http.client
import io
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pytest
from PIL import Image

import nucleation
from nucleation.explorer import scenes
from nucleation.explorer.figure_commands import figure_commands
from nucleation.explorer.inspection import inspect
from nucleation.explorer.picture import picture
from nucleation.explorer.scenes import Subject
from nucleation.explorer.server import PAGE
from nucleation.explorer.view import MissedError, View
from processes.base.errors import InputError
from tests.support.checks import assert_same_table
from tests.support.marks import slow
from tests.support.paths import ROOT
from tests.support.running import serving, wait_until

NEAR = {"left": 0.25, "right": 0.5, "bottom": 0.5, "top": 0.75, "pixels": 64}


@pytest.fixture(scope="module")
def server():
    with serving(Subject()) as running:
        yield running


def fetch(server, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.server_port, timeout=240)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


def ask(server, what, **query):
    return json.loads(fetch(server, f"/{server.token}/{what}?{urlencode(query)}")[1])


def pixels(subject, **view):
    address = picture(subject.scene(View(**view)), lambda: None)["image"]
    return np.array(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))), int)


def saved(folder, **keywords):
    run = nucleation.simulate(seed=3, **keywords)
    run.save(folder / "it's a run.parquet")
    return run, Subject(folder / "it's a run.parquet")


def draw_figure(cli, subject, scene):
    """Runs the commands for a journal, and returns the figure's path."""
    answer = figure_commands(subject, scene)
    for line in answer["commands"]:
        if line.startswith("nucleation"):
            cli(*shlex.split(line)[1:])
        else:
            subprocess.run(["sh", "-c", line], check=True)
    assert Path(answer["figure"]).read_bytes().startswith(b"%PDF")
    return Path(answer["figure"])


def test_it_answers_only_on_loopback_with_its_token_and_host(server):
    home = f"/{server.token}/"
    assert server.server_address[0] == "127.0.0.1"
    assert fetch(server, home)[0] == 200
    assert fetch(server, home, Host=f"localhost:{server.server_port}")[0] == 200
    assert fetch(server, home, Host=f"other.invalid:{server.server_port}")[0] == 403
    for path in "/", "/picture", "/main.js", f"/{server.token[:-1]}/", f"/{server.token}x/picture":
        status, body = fetch(server, path)
        assert status == 403 and server.token.encode() not in body
    for name in "../server.py", "page/main.js", "index.html":
        assert fetch(server, home + name)[0] == 404


@pytest.mark.parametrize(
    "query",
    [
        *({"model": name} for name in ("mine.py:Model", "mine:Model", "largest-first")),
        *({"pixels": value} for value in (10**6, 0, 1.5, "9" * 1000)),
        *({"delta": value} for value in (0, 1, "nan", "0,05")),
        {"rule": "mine.py:rule"},
        {"alloy": "alloy.toml"},
        {"depth": 400},
        {"grains": 10**6},
        {"left": "-inf"},
        {"seed": -1},
        {"colour": "<b>"},
    ],
)
def test_a_bad_parameter_is_named(server, query):
    assert next(iter(query)) in ask(server, "picture", **query)["error"]


def test_a_view_of_nothing_is_refused(server):
    assert "misses the sample" in ask(server, "picture", left=2, right=3)["error"]
    assert "too small" in ask(server, "picture", left=0.5, right=0.5 + 1e-13)["error"]
    assert ask(server, "point", x=2, y=2, pixels=16) == {}


def test_every_bad_field_is_named(server):
    answer = ask(server, "picture", delta=7, p=0.4, seed="", gamma="x")
    assert [*answer["mistakes"]] == ["delta", "seed", "gamma"]


def test_a_request_is_dropped_when_the_page_hangs_up(server, monkeypatch):
    seen = []

    def endless(view, check):
        seen.append("begun")
        try:
            wait_until(check, 20)
        except ConnectionError:
            seen.append("dropped")
            raise

    monkeypatch.setattr(server.subject, "scene", endless)
    connection = http.client.HTTPConnection("127.0.0.1", server.server_port)
    connection.request("GET", f"/{server.token}/picture")
    wait_until(lambda: seen, 20)
    connection.close()
    wait_until(lambda: seen == ["begun", "dropped"] and not server.drawing.locked(), 20)


def test_a_crowded_view_is_made_coarser_or_refused(monkeypatch):
    assert Subject().scene(View(pixels=512)).run.n_events > 5000
    monkeypatch.setitem(scenes.MOST_EVENTS, "rectangles", 5000)
    run = Subject().scene(View(pixels=512)).run
    assert run.n_events <= 5000 and run.parameters["min_length"] > 2 / 512
    monkeypatch.setitem(scenes.MOST_EVENTS, "rectangles", 1)
    with pytest.raises(InputError, match="raise delta"):
        Subject().scene(View(pixels=512))


@pytest.mark.parametrize(
    "colour", ["direction", "generation", "length", "time", "avalanche", "twins"]
)
def test_colours_stay_as_the_view_moves(colour):
    view = {"model": "cooling", "colour": colour, "pixels": 256, "depth": 1}
    whole = pixels(Subject(), **view)
    part = pixels(Subject(), **view | {"left": 0.5, "bottom": 0.5, "pixels": 128})
    assert whole.shape == (256, 256, 3) and whole.std() > 20
    difference = whole[:128, 128:] - part
    if colour == "twins":  # sampled at other points of each pixel
        difference = difference.reshape(8, 16, 8, 16, 3).mean(axis=(1, 3))
    assert abs(difference).max() <= (4 * 128 / 32 * 2**0.5 if colour == "twins" else 1)


def test_a_click_finds_the_plate_of_the_whole_run():
    whole = nucleation.simulate(model="cooling", seed=1, min_length=0.002)
    near = Subject().scene(View(model="cooling", **NEAR))
    plate = near.run.events.row(int(near.rows[20]))
    x, y = (
        (max(plate[a], low) + min(plate[a] + plate[side], low + 0.25)) / 2
        for a, side, low in (("x", "width", 0.25), ("y", "height", 0.5))
    )
    view = {"model": "cooling", "x": x, "y": y, "gamma": 0.7, **NEAR}
    found = inspect(Subject().scene(View(**view)))
    row = dict(found["row"])
    assert whole.plate(int(row["rectangle"])) == plate
    assert [int(each[0]) for each in found["ancestors"]] == [*range(plate["generation"] - 1, 0, -1)]
    assert found["avalanche"]["triggered"] == (row["avalanche"] != row["rectangle"])
    np.testing.assert_allclose(found["gradient"], whole.deformation(gamma=0.7).gradient([x, y]))
    assert "row" in inspect(Subject().scene(View(**view, time=plate["time"])))
    assert "row" not in inspect(Subject().scene(View(**view, time=plate["time"] * 0.999999)))


@pytest.mark.parametrize("model", ["A", "B"])
def test_the_activity_counts_every_plate_in_view(server, model):
    answer = ask(server, "picture", model=model, **NEAR)
    edges, counts = answer["activity"]["edges"], answer["activity"]["counts"]
    assert sum(counts) == answer["plates"] > 50
    half = len(counts) // 2
    assert ask(server, "picture", model=model, time=edges[half], **NEAR)["plates"] == sum(
        counts[:half]
    )


@pytest.mark.parametrize(
    ("keywords", "view"),
    [
        ({}, {"colour": "twins", "time": 6.0, "gamma": 0.2, "model": "A"}),
        *slow(
            ({"habits": "NiTi", "grains": 3}, {"normal": "x", "section": 0.25, "time": 1e4}),
            ({"habits": "NiTi", "grains": 3, "stress": -40, "depth": 2}, {"alloy": "CuAlNi"}),
            ({"habits": {"normals": [[1, 0], [1, 2]], "weights": [1, 3]}}, {"colour": "length"}),
            (
                {
                    "model": "cooling",
                    "settings": {"power": 3},
                    "domain": [[0, 0, 2, 0.6], [0, 0.6, 1, 1]],
                },
                {"trigger": 0.6, "colour": "avalanche"},
            ),
        ),
    ],
)
def test_the_journal_s_commands_make_what_is_in_view(cli, tmp_path, keywords, view):
    _, subject = saved(tmp_path, min_length=0.2, **keywords)
    scene = subject.scene(View(**NEAR, **view))
    figure = draw_figure(cli, subject, scene)
    assert_same_table(nucleation.load(figure.stem).events, scene.run.events)


@pytest.mark.slow
def test_each_figure_for_a_journal_has_its_own_files(cli, tmp_path):
    _, subject = saved(tmp_path, min_length=0.2, habits={"normals": [[1, 0], [1, 2]]})
    views = {}, {"colour": "length"}, {"time": 50.0}, {"seed": 4}
    figures = {draw_figure(cli, subject, subject.scene(View(**NEAR, **each))) for each in views}
    assert len(figures) == len(views)


LOADED = {"habits": "NiTi", "grains": 2, "orientations": [[0, 0, 0], [10, 20, 30]]}
LOADED |= {"stress": 40, "depth": 2}


@pytest.mark.parametrize(
    ("keywords", "view", "lost"),
    [
        (LOADED, {"alloy": "CuAlNi"}, []),
        (LOADED, {"grains": 3}, ["orientations"]),
        (LOADED, {"alloy": "3"}, ["orientations", "stress", "depth"]),
        (LOADED, {"alloy": "rectangles"}, ["grains", "orientations", "stress", "depth"]),
        ({"habits": 3, "grains": 2, "orientations": [0, 10]}, {"alloy": "6"}, []),
        ({"habits": 3, "grains": 2, "orientations": [0, 10]}, {"alloy": "NiTi"}, ["orientations"]),
        ({"rule": "quadrant", "domain": [[0, 0, 1, 2]]}, {"alloy": "3"}, ["rule", "domain"]),
        ({"model": "cooling", "settings": {"power": 3}}, {"model": "A"}, ["settings"]),
    ],
)
def test_a_setting_keeps_the_rest_of_a_saved_run_or_says_so(tmp_path, keywords, view, lost):
    run, subject = saved(tmp_path, max_events=2, engine="simpy", **keywords)
    scene = subject.scene(View(**view, right=8, top=8, pixels=16))
    for name in keywords.keys() - {"habits", *view}:
        assert (scene.run.parameters.get(name) != run.parameters[name]) == (name in lost)
        assert (f"the {name}," in scene.changes) == (name in lost)
    assert bool(scene.changes) == bool(lost)


def test_a_keyword_without_effect_is_no_loss(tmp_path):
    _, unloaded = saved(tmp_path, habits="NiTi", stress=0, max_events=2, engine="simpy")
    for subject in Subject(), unloaded:
        assert not subject.scene(View(alloy="3", model="A", right=8, top=8, pixels=16)).changes


@pytest.mark.parametrize("keywords", [{}, *slow({"habits": 3, "grains": 2}, {"habits": "NiTi"})])
def test_a_click_beside_a_line_selects_it(tmp_path, keywords):
    run, subject = saved(tmp_path, delta=0, max_events=12, **keywords)
    seen = subject.scene(View()).seen
    assert len(seen.rows) > 3
    for row in seen.rows:
        x, y = seen.outlines(row)[0].mean(axis=0) + [3e-7, 1e-7]
        found = inspect(subject.scene(View(x=x, y=y, reach=0.01)))
        assert dict(found["row"])["rectangle"] == str(run.events["rectangle"][row])
        assert "row" not in inspect(subject.scene(View(x=x, y=y, reach=1e-9)))
        assert "row" not in inspect(subject.scene(View(x=x, y=y, reach=0.01, time=0.0)))


def test_a_click_beside_a_plate_gives_the_gradient_inside_it(tmp_path):
    run, subject = saved(tmp_path, max_events=1, delta=0.001)
    plate = run.events.row(0)
    x, y = plate["x"] + plate["width"] / 2 + 0.002, plate["y"] + plate["height"] / 2 + 0.002
    found = inspect(subject.scene(View(x=x, y=y, reach=0.01, pixels=16, time=plate["time"])))
    x, y = map(float, found["point"])
    assert 0 < x - plate["x"] < plate["width"] and 0 < y - plate["y"] < plate["height"]
    assert not np.allclose(found["gradient"], run.deformation().M)


def test_a_position_has_the_digits_that_the_zoom_needs():
    x = 0.123456789012345
    for side, expected in (1, "0.123457"), (1e-8, "0.12345678901"):
        view = View(left=x, right=x + side, bottom=x, top=x + side, pixels=16, x=x, y=x)
        found = inspect(Subject().scene(view))
        assert found["point"] == [expected] * 2
        assert len(dict(found["row"])["length"]) <= len("1.23456e-10")


def test_a_saved_section_opens_with_its_own_sides(tmp_path):
    plane = {"section": [1, 0, 0, 0.5], "window": (0, 1, 4, 5)}
    _, subject = saved(tmp_path, habits="NiTi", depth=5, generations=1, engine="simpy", **plane)
    assert subject.opening()["size"] == [1, 5]


def test_a_plugin_s_run_is_shown_from_its_log_and_its_code_is_not_loaded(cli, tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text("from processes.schedulers import ModelB\nclass Mine(ModelB): pass\n")
    run, _ = saved(tmp_path, model=f"{plugin}:Mine", min_length=0.05)
    plugin.write_text("raise SystemExit('loaded')")
    subject = Subject(tmp_path / "it's a run.parquet")
    assert not subject.opening()["endless"]
    scene = subject.scene(View(seed=9, **NEAR))
    assert_same_table(scene.run.events, run.events)
    assert pixels(subject, colour="twins", **NEAR).std() > 20
    draw_figure(cli, subject, scene)
    assert len(figure_commands(subject, scene)["commands"]) == 1


def test_a_saved_run_opens_as_it_was_left(tmp_path):
    run, subject = saved(tmp_path, max_events=40)
    scene = subject.scene(View(time=float(subject.opening()["values"]["time"])))
    assert_same_table(scene.run.events.select(slice(scene.step)), run.events)


def test_the_outside_of_a_domain_is_not_austenite(tmp_path):
    _, subject = saved(tmp_path, domain=[[0, 0, 1, 0.5], [0, 0.5, 0.5, 0.5]], min_length=0.2)
    image = pixels(subject, pixels=16, time=0.0)
    assert (image[:8, 8:] < 255).all() and (image[8:] == 255).all() and (image[:, :8] == 255).all()
    assert inspect(subject.scene(View(x=0.75, y=0.75, pixels=16))) == {}
    with pytest.raises(MissedError):
        subject.scene(View(left=0.6, bottom=0.6))


def test_the_command_refuses_a_missing_run_and_a_taken_port(cli):
    assert "nothing-here" in cli.refuses("explore", "nothing-here", "--no-browser")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in cli.refuses("explore", "--port", taken.getsockname()[1], "--no-browser")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_it_while_it_draws():
    with subprocess.Popen(
        [sys.executable, "-m", "nucleation", "explore", "--no-browser"],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            _, _, host, token, _ = process.stdout.readline().split()[-1].split("/")
            slow, quick = http.client.HTTPConnection(host), http.client.HTTPConnection(host)
            slow.request("GET", f"/{token}/picture?colour=twins&pixels=2048&depth=7")
            quick.request("GET", f"/{token}/opening")
            assert quick.getresponse().status == 200
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0
            with pytest.raises(ConnectionError):
                slow.getresponse()
        finally:
            process.kill()


def test_the_page_is_package_data():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    patterns = project["tool"]["setuptools"]["package-data"]["nucleation.explorer"]
    packed = {f.name for each in patterns for f in (ROOT / "nucleation/explorer").glob(each)}
    assert packed == {file for file, _ in PAGE.values()}
