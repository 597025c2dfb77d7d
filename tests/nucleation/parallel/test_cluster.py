"""A real Dask scheduler and two workers on loopback. The workers see none of the test's files."""

import json
import socket
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from nucleation import InputError, load_study, simulate, sweep
from nucleation.parallel import workers
from tests.support.checks import assert_same_run, assert_same_table
from tests.support.running import wait_until
from tests.support.samples import LAW, SPECKS

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
pytestmark = pytest.mark.slow
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PLUGIN = """
from neighbour import PAUSE

class Slow:
    def run(self, sample):
        import time
        time.sleep(PAUSE)
        while sample.active:
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[-1])
"""


def started_cluster(tmp_path_factory):
    home, processes = tmp_path_factory.mktemp("elsewhere"), []

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
        processes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    try:
        card = home / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", str(card))
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield SimpleNamespace(address=address, client=client, processes=processes)
    finally:
        for process in processes:
            process.kill()
            process.wait()


cluster = pytest.fixture(started_cluster, scope="module", name="cluster")
doomed = pytest.fixture(started_cluster, name="doomed")  # for tests that kill a part of it


def test_a_cluster_gives_the_local_results(cluster, cli):
    grid = {"delta": [0.05, 0.1], "replicates": 30, "seed": 1}
    assert_same_table(sweep(cluster=cluster.client, **grid).table, sweep(**grid).table)
    cli("run", "--seed", 1, "--min-length", 0.002, "--cluster", cluster.address, "--out", "deep")
    local = simulate(seed=1, min_length=0.002)
    assert_same_table(simulate(min_length=0.002, parts="deep").events, local.events)
    streamed = simulate(seed=1, min_length=0.002, stream=True, cluster=cluster.client)
    assert streamed.summary() == local.summary()


def killing(process):
    """Kill it once the sweep has saved its first rows. The list says how many there were."""
    rows = []

    def kill():
        wait_until(lambda: list(Path().glob("out/parts/p*")))
        process.kill()
        rows.append(len(load_study("out").table))

    threading.Thread(target=kill, daemon=True).start()
    return rows


@pytest.fixture
def plugin(cli):
    Path("slow.py").write_text(PLUGIN)
    Path("neighbour.py").write_text("PAUSE = 0.1")
    return {"model": "slow.py:Slow", "min_length": 0.1, "replicates": 80, "seed": 1}


def test_a_plugin_survives_a_worker_killed_midway(doomed, plugin, cli):
    at_death = killing(doomed.processes[1])
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in plugin.items()]
    cli("sweep", *flags, "--cluster", doomed.address, "--out", "out")
    assert 0 < at_death[0] < 80
    assert_same_table(load_study("out").table, sweep(**plugin, workers=2).table)


def test_a_dead_scheduler_is_reported_and_rows_are_kept(doomed, plugin, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 3)
    doomed.client.close()
    at_death = killing(doomed.processes[0])
    with pytest.raises(InputError, match="scheduler is gone"):
        sweep(**plugin, cluster=doomed.address, out="out")
    assert 0 < at_death[0] <= len(load_study("out").table) < 80


def test_no_scheduler_at_the_address(cli, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "cannot reach a Dask scheduler" in cli.refuses("sweep", "--cluster", address)


def test_a_cluster_keeps_a_users_marks_and_the_domain(cluster, tmp_path):
    (tmp_path / "slender.py").write_text(LAW)
    keywords = {"model": f"{tmp_path}/slender.py:law", "settings": {"rate": 2}, "seed": 1}
    keywords |= {"domain": SPECKS, "max_events": 50_000}
    remote = simulate(cluster=cluster.client, parts=tmp_path / "run", **keywords)
    assert "slender" in remote.events
    assert_same_run(remote, simulate(**keywords))
