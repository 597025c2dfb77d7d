"""Compiling ahead: when it starts and ends, and that it leaves nothing to compile."""

import json
import os
import signal
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

import nucleation
from nucleation.explorer import precompile
from nucleation.explorer.precompile_worker import SAMPLES, requests
from nucleation.explorer.scenes import Subject
from nucleation.explorer.view import MODELS
from tests.support.running import serving, wait_until

OVER = {"compiling": "", "over": True}
PICTURE = "picture?pixels=16"


def ask(address, what):
    with build_opener(ProxyHandler({})).open(address + what, timeout=240) as response:
        return json.load(response)


def rehearsing(monkeypatch, code):
    monkeypatch.setattr(precompile, "REHEARSAL", ("-c", code))
    return precompile.Precompiler(Subject(), wanted=True)


def test_a_server_compiles_nothing_ahead_unless_asked():
    with serving(Subject()) as server:
        assert "image" in ask(server.address, PICTURE)
        assert ask(server.address, "ahead") == OVER


def test_it_starts_after_the_first_picture_and_once_and_ends_with_the_server(monkeypatch):
    with serving(Subject()) as server:
        server.ahead = rehearsing(monkeypatch, "import os; print(os.getpid(), flush=True); input()")
        ask(server.address, "opening")
        assert ask(server.address, "ahead") == {"compiling": "", "over": False}
        before = set(psutil.Process().children())
        for _ in range(3):
            assert "image" in ask(server.address, PICTURE)
        wait_until(lambda: ask(server.address, "ahead")["compiling"], 60)
        (child,) = set(psutil.Process().children()) - before
    assert not child.is_running() and server.ahead.state() == OVER


@pytest.mark.parametrize("starts", [True, False])
def test_its_failure_harms_nothing(monkeypatch, capfd, starts):
    with serving(Subject()) as server:
        server.ahead = rehearsing(monkeypatch, "print('twins'); 1 / 0")
        if not starts:
            monkeypatch.setattr(sys, "executable", "no-such-python")
        ask(server.address, PICTURE)
        wait_until(lambda: ask(server.address, "ahead") == OVER, 60)
        assert "image" in ask(server.address, PICTURE)
    assert "Traceback" not in capfd.readouterr().err


def test_it_does_not_start_once_stopped(monkeypatch):
    late = rehearsing(monkeypatch, "input()")
    late.stop()
    late.start()
    assert late.state() == OVER


@pytest.mark.parametrize(("habits", "alloy"), [(None, "rectangles"), (6, "3"), ("NiTi", "NiTi")])
def test_what_is_in_view_comes_first_and_every_menu_follows(habits, alloy):
    assert precompile.equivalent_choice(Subject(habits=habits)) == ("B", alloy)
    views = [request.view for request in requests("B", alloy)]
    assert views[0].alloy == alloy
    assert {(v.model, v.alloy) for v in views} == {(m, a) for m in MODELS for a in SAMPLES}


def test_a_plugin_s_name_is_not_passed_on(tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text("from processes.schedulers import ModelA\nclass Mine(ModelA): pass\n")
    nucleation.simulate(model=f"{plugin}:Mine", max_events=3).save(tmp_path / "run.parquet")
    assert precompile.equivalent_choice(Subject(tmp_path / "run.parquet")) == ("B", "rectangles")


@pytest.mark.slow
def test_the_first_picture_does_not_wait_for_the_engine_to_compile(tmp_path):
    code = (
        "from nucleation.explorer.scenes import Subject, View\n"
        "print(Subject().scene(View(pixels=200)).run.provenance['engine'])"
    )
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=cold).strip() == b"simpy"


@pytest.mark.slow
def test_no_rehearsed_request_fails():
    """The process itself keeps quiet about those that do."""
    for request in requests("B", "rectangles"):
        request.answer()


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_the_command_leaves_no_process(tmp_path, ending):
    with subprocess.Popen(
        [sys.executable, "-m", "nucleation", "explore", "--no-browser"],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            address = process.stdout.readline().split()[-1]
            assert "error" in ask(address, "picture?pixels=0")  # which compiles nothing
            wait_until(lambda: ask(address, "ahead")["compiling"] == "twins")
            (child,) = psutil.Process(process.pid).children()
            child.suspend()  # so that it cannot finish first
            process.send_signal(getattr(signal, ending))
            status = process.wait(20)
        finally:
            process.kill()
    if ending == "SIGINT":
        assert status == 0 and not child.is_running()
    else:
        child.resume()
        wait_until(lambda: has_ended(child), 20)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
