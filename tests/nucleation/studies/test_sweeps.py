import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest

from nucleation import InputError, load, load_study, read_catalog, simulate, sweep
from nucleation.studies import dispatch
from nucleation.studies.replicates import Replicates
from tests.support.checks import assert_mean, assert_same_table
from tests.support.marks import slow
from tests.support.running import wait_until

GRID = {"delta": [0.05, 0.2], "model": ["A", "B"], "min_length": 0.05, "seed": 7}


class Fussy:
    """Counts its runs, and fails on some seeds."""

    def __init__(self, how="raise"):
        self.how, self._runs = how, 0

    def run(self, sample):
        self._runs += 1
        assert self._runs == 1
        if sample.rng.random() < 0.3:
            os._exit(1) if self.how == "die" else 1 / 0
        while sample.active:
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[-1])


@pytest.mark.parametrize(
    "keywords",
    [
        GRID,
        {"rule": ["fill", "quadrant"], "generations": [3, 5], "width": 2},
        {"min_length": [5, 6e-4, None], "max_events": None},
        {"model": ["B", "largest-first"], "max_events": 200},
    ],
    ids=str,
)
def test_any_row_can_be_rerun_alone(keywords):
    study = sweep(replicates=3, **{"seed": 1, **keywords})
    assert len(set(study.table["seed"])) == len(study.table) == 3 * len(study.summary)
    for row in range(len(study.table)):
        alone, tabled = simulate(**study.parameters(row)).summary(), study.table.row(row)
        for name in ("seed", "events", "covered_fraction", "complete_length", "stop"):
            assert tabled[name] == alone[name]
        assert tabled["length_exponent"] == pytest.approx(
            alone["length_exponent"] or np.nan, nan_ok=True
        )


@pytest.mark.slow
def test_results_depend_on_neither_workers_nor_engine():
    one = sweep(replicates=9, workers=1, **GRID)
    for other in (
        sweep(replicates=9, workers=3, **GRID),
        sweep(replicates=9, engine="simpy", **GRID),
    ):
        for name in ("table", "summary", "histograms"):
            assert_same_table(getattr(one, name), getattr(other, name))


def test_growing_a_study_leaves_its_rows_unchanged(tmp_path):
    small = sweep(replicates=3, out=tmp_path, **GRID).table
    wider = GRID | {"delta": [0.01, 0.2, 0.05]}
    grown = sweep(replicates=5, out=tmp_path, **wider | {"seed": None}).table
    assert_same_table(grown, sweep(replicates=5, **wider).table)
    assert_same_table(grown, load_study(tmp_path).table)
    assert_same_table(grown.select([grown["seed"].tolist().index(s) for s in small["seed"]]), small)
    assert sum(len(pd.read_parquet(part)) for part in tmp_path.glob("parts/*")) == len(grown)


@pytest.mark.slow
def test_pooled_histograms_and_errors():
    study = sweep(replicates=400, seed=1)
    runs = [simulate(**study.parameters(row)) for row in range(400)]
    bins, summary = study.histograms.select(study.histograms["complete"]), study.summary.row(0)
    edges = np.append(bins["low"], bins["high"][-1])
    counts = np.array([np.histogram(run.events["length"], edges)[0] for run in runs])
    assert edges[0] == 0.01
    np.testing.assert_allclose(bins["mean"], counts.mean(axis=0))
    np.testing.assert_allclose(bins["error"], counts.std(axis=0, ddof=1) / 20)
    assert_mean(study.table["covered_fraction"], 0.922, 0.0005)
    # An independent implementation's ten-run fits scatter by 0.025.
    assert summary["length_exponent_error"] == pytest.approx(0.025 / 40**0.5, rel=0.25)
    assert abs(summary["length_exponent"] - 1.494) < 4 * summary["length_exponent_error"]


def test_measuring_and_keeping_events(tmp_path):
    def measure(run):
        return {"=longest": run.events["length"].max(), "times": run.events["time"][:3]}

    study = sweep(
        replicates=3, min_length=0.1, seed=1, out=tmp_path, keep_events=True, measure=measure
    )
    for row, seed in enumerate(study.table["seed"]):
        run = load(tmp_path / "events" / f"{seed}.parquet")
        assert_same_table(run.events, simulate(**study.parameters(row)).events)
        assert study.table["times"][row].tolist() == run.events["time"][:3].tolist()
    assert {"'=longest", "times_2"} <= set(pd.read_csv(tmp_path / "table.csv").columns)
    assert len(read_catalog(tmp_path / "table.parquet", column="events")) == 3
    with pytest.raises(InputError, match="is a study"):
        load(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "complaint"), [("raise", "ZeroDivisionError"), ("die", "worker died")]
)
def test_a_failing_replicate_is_reported_and_loses_nothing(how, complaint, caplog):
    study = sweep(model=Fussy(how), replicates=8, min_length=0.2, seed=3, workers=2)
    assert 0 < len(study.failures) == 8 - len(study.table) < 8
    for failure in study.failures:
        assert np.random.default_rng(failure["seed"]).random() < 0.3
        assert complaint in failure["error"]
        assert str(failure["seed"]) in caplog.text


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"seed": 8}, "begun with seed = 7, not 8"),
        ({"min_length": 0.04}, "has the point .*min_length 0.05"),
        ({"replicates": 1}, "has 2 replicates"),
        ({"keep_events": True}, "keep_events"),
    ],
)
def test_conflicts_are_refused(tmp_path, change, complaint):
    before = sweep(replicates=2, out=tmp_path, **GRID).table
    with pytest.raises(InputError, match=complaint):
        sweep(**{"replicates": 2, "out": tmp_path, **GRID, **change})
    assert_same_table(load_study(tmp_path).table, before)


def test_a_full_disk_leaves_earlier_results_readable(tmp_path, monkeypatch):
    write, written = pq.write_table, []

    def fill_up(table, file, **options):
        if len(written) == 3:
            file.write(b"PAR1 and no more")
            raise OSError(28, "full")
        written.append(len(table))
        write(table, file, **options)

    with monkeypatch.context() as patched:
        patched.setattr(pq, "write_table", fill_up)
        patched.setattr(dispatch, "SAVE_SECONDS", 0)
        with pytest.raises(InputError, match="No space left"):
            sweep(replicates=50, out=tmp_path, **GRID)
    assert len(load_study(tmp_path).table) == sum(written) > 0
    assert_same_table(
        sweep(replicates=50, out=tmp_path, **GRID).table, sweep(replicates=50, **GRID).table
    )


def started(*arguments):
    command = [sys.executable, "-m", "nucleation", *map(str, arguments)]
    # A shell's background jobs ignore SIGINT, and their children inherit that.
    heed = None if os.name == "nt" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=heed
    )


@pytest.mark.slow
def test_a_sweep_killed_at_random_moments_resumes_exactly(cli):
    command = "sweep --delta 0.05,0.06 --min-length 0.001 --replicates 1500 --seed 1 --out killed"
    arguments = command.split()
    rng, finished = np.random.default_rng(0), []
    for _ in range(4):
        parts = len(list(Path().glob("killed/parts/p*")))
        with started(*arguments) as process:
            wait_until(
                lambda had=parts: (
                    len(list(Path().glob("killed/parts/p*"))) > had or process.poll() is not None
                )
            )
            if not finished:
                assert "another process is writing" in cli.refuses(*arguments)
            time.sleep(rng.uniform(0, 1))
            process.kill()
        finished.append(len(load_study("killed").table))
    assert 0 < finished[0] < 3000
    assert finished == sorted(finished)
    cli(*arguments)
    whole = sweep(delta=[0.05, 0.06], min_length=0.001, replicates=1500, seed=1)
    assert_same_table(load_study("killed").table, whole.table)
    assert sum(len(pd.read_parquet(part)) for part in Path("killed/parts").iterdir()) == 3000


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGINT to send")
@pytest.mark.parametrize(
    "arguments",
    [
        "sweep --min-length 0.1,1e-7",
        "sweep --min-length 0.1,1e-7 --model A,largest-first --generations 200 --max-events 3e6",
        "run --min-length 1e-7 --stream --parts",
    ],
)
def test_ctrl_c_ends_days_of_work_and_keeps_what_is_finished(cli, arguments):
    with started(*arguments.split(), "--seed", "1", "--out", "out") as process:
        try:
            wait_until(lambda: list(Path().glob("out/parts/[!.]*")))
            family = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGINT)
            complaint = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in complaint) == (130, False)
    wait_until(lambda: not any(p.is_running() and p.status() != "zombie" for p in family))
    if arguments.startswith("sweep"):
        assert len(load_study("out").table) > 0
    else:
        assert "unfinished" in cli.refuses("analyze", "out")


def test_finished_rows_are_saved_while_every_worker_is_on_a_long_run(tmp_path, monkeypatch):
    quick, release = Replicates.__call__, threading.Event()

    def slow_after_the_first(task):
        if task.numbers[0]:
            release.wait()
        return quick(task)

    sweep(replicates=1, min_length=0.1)  # compiled now, so the first run ends before a save is due
    monkeypatch.setattr(Replicates, "__call__", slow_after_the_first)
    with ThreadPoolExecutor(1) as background:
        study = background.submit(sweep, replicates=6, min_length=0.1, workers=1, out=tmp_path)
        try:
            wait_until(lambda: list(tmp_path.glob("parts/p*")), seconds=30)
            assert len(load_study(tmp_path).table) == 1
        finally:
            release.set()
    assert len(study.result().table) == 6


def test_sweep_command_and_scenario(cli):
    Path("study.toml").write_text(
        'delta = [0.05, 0.2]\nmodel = ["A", "B"]\nreplicates = 4\nseed = 7'
    )
    found = cli.json("sweep", "study.toml", "--min-length", 0.05, "--out", "out")
    expected = sweep(replicates=4, **GRID)
    assert [point["events"] for point in found["points"]] == expected.summary["events"].tolist()
    assert all(Path(name).stat().st_size for name in found["files"])
    assert pd.read_csv("out/table.csv")["seed"].tolist() == expected.table["seed"].tolist()
    assert "16 runs" in cli(
        "sweep", "--delta", 0.05, "--delta", 0.2, "--model", "A,B", "--replicates", 4
    )
    assert cli.json("sweep", "--min-length", "2,3", "--replicates", 1, "--out", "none")["runs"] == 2


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--delta 0,05", "with a point"),
        ("--delta 0.1,2", "delta must be"),
        ("--p 0.4,0.4", "twice"),
        ("--replicates 0", "replicates must be"),
        ("--replicates 1e6 --p 0.4,0.5", "beyond the limit"),
        ("--keep-events", "give out"),
        ("--workers 0", "workers must be"),
        *slow(("--min-length 1e-12", "raise min_length")),
        ("--out mine", "exists already"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, complaint):
    Path("mine").mkdir()
    Path("mine/table.csv").write_text("my own")
    assert complaint in cli.refuses("sweep", *arguments.split())
    assert Path("mine/table.csv").read_text() == "my own"


def test_workers_are_not_sent_the_grains_of_a_seed_that_no_replicate_has(monkeypatch):
    sent = []

    def weigh(dispatcher):
        sent.extend(map(len, dispatcher.cargo.values()))

    monkeypatch.setattr(dispatch.Dispatcher, "run", weigh)
    sweep(habits="NiTi", grains=20, stress=3.0, generations=1, replicates=1, seed=1, workers=1)
    normals = 20 * 192 * 3 * 8  # bytes
    assert 0 < max(sent) < normals
