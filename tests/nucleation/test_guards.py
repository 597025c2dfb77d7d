"""The machine's limits and mishaps, on folders made for the purpose."""

import errno
import importlib
import io
import json
import math
import os
import sys
import tracemalloc
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from nucleation import InputError, limits, load, load_study, plots, simulate, sweep
from nucleation.files import printable, to_json
from nucleation.plots.drawing import canvas, raster
from nucleation.storage import folder as folders
from processes.base import machine
from processes.base.errors import PluginError
from processes.base.threads import thread_count
from processes.jit import kernel_cache
from processes.jit.compiling import inlined, kernel
from processes.log import genealogy

GB = 2**30
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's files")


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine of 64 cores and 500 GB, whose control groups are the files given."""
    import psutil

    memory = psutil.virtual_memory()._replace(available=500 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(machine, "PROCESS", tmp_path)
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    # Runs in a row share an answer, which must not pass between this machine and the real one.
    monkeypatch.setattr(limits, "free_memory", lambda: machine.free_memory())
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)

    def build(groups, files, branch="/"):
        files["cgroup"] = groups
        files["mountinfo"] = (
            f"30 1 0:1 {branch} {tmp_path}/v2 rw shared:4 - cgroup2 cgroup2 rw\n"
            f"31 1 0:2 {branch} {tmp_path}/memory rw - cgroup cgroup rw,memory\n"
            f"32 1 0:3 {branch} {tmp_path}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
        )
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return build


def test_version_2_limits_are_found_above_the_own_group(system):
    files = {
        "v2/job/step/memory.max": "max",
        "v2/job/step/cpu.max": "max 100000",
        "v2/job/memory.max": 40 * GB,
        "v2/job/memory.current": 30 * GB,
        "v2/job/memory.stat": f"anon 1\nactive_file {2 * GB}\ninactive_file {8 * GB}",
        "v2/job/cpu.max": "250000 100000",
    }
    system("0::/job/step", files)
    assert (machine.free_memory(), thread_count(None)) == (20 * GB, 3)


@pytest.mark.parametrize("branch, at", [("/", "slurm/job/"), ("/slurm/job", "")])
def test_version_1_limits_are_found_in_a_job_or_a_container(system, branch, at):
    files = {
        f"memory/{at}task/memory.limit_in_bytes": 9223372036854771712,
        f"memory/{at}memory.limit_in_bytes": 40 * GB,
        f"memory/{at}memory.usage_in_bytes": 30 * GB,
        f"memory/{at}memory.stat": f"inactive_file 0\ntotal_inactive_file {5 * GB}",
        f"cpu/{at}task/cpu.cfs_quota_us": -1,
        f"cpu/{at}cpu.cfs_quota_us": 25000,
        f"cpu/{at}cpu.cfs_period_us": 50000,
    }
    system("4:memory:/slurm/job/task\n2:cpu,cpuacct:/slurm/job/task\n0::/", files, branch)
    assert (machine.free_memory(), thread_count(None)) == (15 * GB, 1)


def test_version_1_tells_of_a_limit_that_a_container_hides(system):
    files = {
        "memory/memory.limit_in_bytes": 9223372036854771712,
        "memory/memory.usage_in_bytes": 30 * GB,
        "memory/memory.stat": f"hierarchical_memory_limit {40 * GB}",
    }
    system("4:memory:/job/box", files, "/job/box")
    assert machine.free_memory() == 10 * GB


@pytest.mark.parametrize("cores", ["SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK"])
def test_slurm_binds_without_control_groups(system, monkeypatch, cores):
    system("nonsense", {})
    assert (machine.free_memory(), thread_count(None)) == (500 * GB, 64)
    monkeypatch.setenv(cores, "4")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "10240")
    assert 30 * GB < machine.free_memory() < 40 * GB and thread_count(None) == 4
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "50")
    with pytest.raises(InputError, match="free memory"):
        simulate(seed=1, min_length=1e-3)


def test_a_refused_sweep_advises_only_what_it_has(cli, monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 1e6)
    with pytest.raises(InputError, match="no `keep_events`") as refused:
        sweep(min_length=1e-3, replicates=1, seed=1, keep_events=True, out="study")
    assert "stream" not in str(refused.value)
    assert "--stream" in cli.refuses("run", "--min-length=1e-3", "--seed=1")


def test_the_genealogy_stays_within_its_guard():
    assert len(simulate(seed=1, max_events=1).genealogy) > 1  # imports networkx
    run = simulate(seed=1, max_events=2000)
    tracemalloc.start()
    nodes = len(run.genealogy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < nodes * genealogy.BYTES_PER_NODE


def doubled(x):
    return 2 * x


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))

    def make():
        monkeypatch.setattr(doubled, "__qualname__", "doubled")
        return kernel(doubled)

    return make


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_kernel_cache_is_replaced(fresh_kernel, ending, tmp_path):
    assert fresh_kernel()(2) == 4
    (file,) = tmp_path.rglob(f"*.{ending}")
    whole = file.read_bytes()
    middle = len(whole) // 3
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in (b"", whole[:middle], b"nonsense", flipped):
        file.write_bytes(damaged)
        first, second = fresh_kernel(), fresh_kernel()
        assert first(2) == second(2) == 4
        assert second.stats.cache_hits
        assert ending == "nbi" or not first.stats.cache_hits


def test_a_case_is_compiled_once_however_its_closure_pickles(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))

    def times(factor, remark):
        @inlined
        def step(x):
            return factor * x

        step.remark = remark
        return kernel(lambda x: step(x), str(factor))

    first, again, other = times(2, "one"), times(2, "another"), times(3, "one")
    assert (first(5), again(5), other(5)) == (10, 10, 15)
    assert again.stats.cache_hits and not other.stats.cache_hits


def test_a_full_disk_only_costs_the_kernel_cache(fresh_kernel, monkeypatch, caplog):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "full")

    kernel_cache._warn_once.cache_clear()
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", full)
    assert fresh_kernel()(2) == 4
    assert "NUMBA_CACHE_DIR" in caplog.text


@linux
@pytest.mark.parametrize("answer", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
@pytest.mark.filterwarnings("ignore:.*flock")
def test_without_flock_a_stale_lock_is_named(answer, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(answer, os.strerror(answer))

    def lock():
        return folders.locked(tmp_path, folders.STUDY)

    monkeypatch.setattr("fcntl.flock", refuse)
    with lock(), pytest.raises(InputError, match="stale lock") as refused, lock():
        pass
    named = tmp_path / str(refused.value).split("delete ")[1].split()[0]
    named.write_text("4321\nanother-node\n")
    with pytest.raises(InputError, match=f"delete {named} "), lock():
        pass
    named.unlink()
    assert len(sweep(min_length=0.2, replicates=2, out=tmp_path).table) == 2


class Waits:
    def __init__(self, delay):
        self._delay = delay

    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(self._delay)
            sample.nucleate(sample.active[-1])


@pytest.mark.parametrize(
    "delay",
    [math.nan, np.float32("nan"), np.array(math.nan), np.ones(1), np.ones(2), [1], "1", None, 1j]
    + [-1, -math.inf, math.inf],
    ids=repr,
)
def test_a_bad_delay_is_the_plugins_error(delay):
    with pytest.raises(PluginError, match="scheduler Waits.* delay"):
        simulate(model=Waits(delay), seed=1, max_time=5)


@pytest.mark.parametrize("delay", [2, 2.0, np.int64(2), np.float32(2), np.array(2.0)], ids=repr)
def test_any_kind_of_number_is_a_delay(delay):
    assert simulate(model=Waits(delay), seed=1, max_time=5).events["time"].tolist() == [2, 4]


@pytest.mark.parametrize("delay", [np.uint8(200), np.float16(999), np.float32(0.1), Decimal(2)])
def test_a_narrow_delay_does_not_narrow_the_clock(delay):
    times = simulate(model=Waits(delay), seed=1, max_events=100, delta=0).events["time"]
    np.testing.assert_allclose(times, float(delay) * np.arange(1, 101), rtol=1e-13)


@pytest.mark.slow
def test_a_plugin_that_a_worker_cannot_load_is_named():
    class Stranded(Waits):
        def __reduce__(self):
            return importlib.import_module, ("only_on_the_login_node",)

    with pytest.raises(InputError, match="cannot load.*only_on_the_login_node"):
        sweep(model=Stranded(1), max_events=5, replicates=1, workers=1)


@pytest.mark.parametrize(
    "name", ["my-packages", "site-packages", pytest.param("caf\udce9", marks=linux)], ids=ascii
)
def test_a_plugin_and_its_neighbour_reach_workers_from_any_folder(name, tmp_path, monkeypatch):
    folder = tmp_path / name
    folder.mkdir()
    (folder / "lab_bare").mkdir()  # a package without __init__.py
    (folder / "lab_bare" / "unit.py").write_text("def one():\n    return 1\n")
    (folder / "lab_pace.py").write_text(
        "import lab_bare.unit\ndef pace():\n    return lab_bare.unit.one()\n"
    )
    (folder / "lab.py").write_text(
        "import lab_pace\n"
        "class Steady:\n"
        "    def run(self, sample):\n"
        "        while True:\n"
        "            yield sample.env.timeout(lab_pace.pace())\n"
        "            sample.nucleate(sample.active[-1])\n"
    )
    importlib.invalidate_caches()
    grid = {"model": f"{folder}/lab.py:Steady", "max_events": 5, "seed": 1, "workers": 1}
    try:
        for replicates in (1, 2):
            sweep(replicates=replicates, out=folder / "study", **grid)
    finally:
        del sys.modules["lab_pace"], sys.modules["lab_bare"], sys.modules["lab_bare.unit"]
    assert load_study(folder / "study").table["events"].tolist() == [5, 5]


ODD = ["caf\udce9", "a\x00\x01\x1b[2J", "\ud800\uffff", "$\\oops$\n", "\\$x^$", "a--><b>&"]
ODD += ["能量", "\U000e0100\ufffd\u202e"]


@pytest.mark.parametrize("ending", canvas.FORMATS)
@pytest.mark.filterwarnings("error")
def test_odd_text_breaks_no_figure(ending, tmp_path):
    (ax,) = canvas.panels()
    for text in ODD:
        ax.plot([0], label=canvas.literal(text))
    assert len(ax.legend().texts) == len(ODD)
    plots.save(ax.figure, tmp_path / f"odd.{ending}")
    if ending == "svg":
        ElementTree.parse(tmp_path / "odd.svg")


def test_odd_text_is_spelt_out():
    assert printable("caf\udce9\x1b µV") == r"caf\xe9\x1b µV"
    assert canvas.literal("能量 µV δ") == r"\u80fd\u91cf µV δ"
    read = json.loads(to_json({text: [text] for text in ODD}))
    assert read[r"caf\xe9"] == [r"caf\xe9"]
    assert json.dumps(read, ensure_ascii=False).encode()


@pytest.mark.slow
@linux
def test_a_folder_with_a_stray_byte_takes_every_file(cli):
    out = "caf\udce9"
    made = cli.json("run", "--max-events=9", "--csv", "--graphml", "--out", out)
    assert made["files"][0] == r"caf\xe9/events.parquet"
    assert load(out).n_events == 9
    cli.json("render", out, "--what=growth", "--frames=2", "--out", out)
    assert r"wrote caf\xe9/lengths.png" in str(cli("render", out, "--what=lengths", "--out", out))
    assert r"caf\xe9/none" in cli.refuses("render", f"{out}/none")


@pytest.mark.slow
@pytest.mark.parametrize("zoom", [None, (0.4, 0.7)])
def test_a_large_image_is_drawn_as_matplotlib_would(zoom, monkeypatch):
    run, drawn = simulate(seed=1, max_events=30, height=0.7), []
    for large in (10**6, 0):
        monkeypatch.setattr(raster, "LARGE", large)
        figure, sink = plots.pattern(run, pixels=400), io.BytesIO()
        figure.axes[0].set(xlim=zoom)
        figure.savefig(sink, format="png", dpi=100)
        drawn.append(np.asarray(Image.open(sink), float))
    assert np.mean(np.abs(drawn[0] - drawn[1]) > 100) < 0.005  # edges may move by half a pixel


@pytest.mark.slow
def test_a_large_picture_stays_within_its_guard(cli):
    simulate(seed=1, max_events=100).save("run.parquet")
    cli("render", "run.parquet", "--pixels=16", "--out=warm.png")
    tracemalloc.start()
    cli("render", "run.parquet", "--pixels=2048")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2048**2 * canvas.BYTES_PER_PIXEL


def test_a_tall_sample_gives_a_picture_of_the_size_asked_for(cli):
    simulate(seed=1, max_events=100, width=0.01).save("run.parquet")
    cli("render", "run.parquet", "--pixels=1000")
    with Image.open("pattern.png") as picture:
        assert 1000 < picture.height < 2000
