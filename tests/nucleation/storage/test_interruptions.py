"""Sets of files under a kill, what dead writers leave, a damaged version, and shared memory."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from nucleation import InputError, limits, load, load_study, simulate, sweep
from nucleation.files import ResultFolder, text_writer, together, write_text, writing
from nucleation.storage import parquet
from nucleation.studies.replicates import Replicates
from tests.support.checks import assert_same_table

SMALL = {"min_length": 0.3, "engine": "simpy", "seed": 1}


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*.*")}


def assert_never_mixed(folder, rewrite, monkeypatch):
    """Looks at the folder after every change of a name, where a kill would leave it."""
    old, moments = visible(folder), []

    def watched(change):
        return lambda *args, **named: (change(*args, **named), moments.append(visible(folder)))[0]

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, watched(getattr(Path, name)))
    rewrite()
    new = visible(folder)
    outputs = {name for name in old if old[name] != new.get(name)} - {"study.json"}
    assert len(outputs) > 1 and moments
    for files in moments:
        assert len({files[name] == old[name] for name in outputs & files.keys()}) <= 1


def test_voxels_never_lie_beside_other_materials(tmp_path, monkeypatch):
    def save(grains):
        run = simulate(habits=3, grains=grains, **SMALL)
        run.save_voxels(tmp_path / "grid.vti", voxels=8, overwrite=True)

    save(1)
    assert_never_mixed(tmp_path, lambda: save(3), monkeypatch)


def test_the_tables_and_plot_of_a_study_are_of_the_same_runs(tmp_path, monkeypatch):
    sweep(replicates=1, out=tmp_path, workers=1, **SMALL)
    ResultFolder(tmp_path, "plot", inputs=[tmp_path]).save({"study.png": text_writer("of one run")})
    assert_never_mixed(
        tmp_path, lambda: sweep(replicates=2, out=tmp_path, workers=1, **SMALL), monkeypatch
    )
    assert not (tmp_path / "study.png").exists()


def test_a_set_that_fails_leaves_the_old_one(tmp_path):
    write_text(tmp_path / "a", "old")
    with pytest.raises(ZeroDivisionError), together():
        write_text(tmp_path / "a", "new", overwrite=True)
        with writing(tmp_path / "b") as temporary:
            temporary.write_text(str(1 / 0))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old\n"]


def test_only_what_dead_writers_left_is_cleared_away(tmp_path):
    script = (
        "import os; from nucleation.files import writing\n"
        "with writing('a.csv') as file: file.touch(); os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False)
    assert len([*tmp_path.glob(".partial-*")]) == 1
    elsewhere, users, stale = ".partial-00000000-999999-0123abcd", ".partial-a", ".partial-0123abcd"
    for name, days in ((elsewhere, 0), (users, 2), (stale, 2)):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    with writing(tmp_path / "b") as living:
        living.touch()
        write_text(tmp_path / "c", "")
    assert {path.name for path in tmp_path.iterdir()} == {elsewhere, users, "b", "c"}


@pytest.mark.parametrize("version", [b"0", b"3", b"9"])
def test_a_damaged_version_is_called_damage(version, tmp_path):
    def damaged(text):
        return text.replace(b'"format_version": 1', b'"format_version": ' + version)

    sweep(replicates=1, out=tmp_path, workers=1, **SMALL)
    (tmp_path / "study.json").write_bytes(damaged((tmp_path / "study.json").read_bytes()))
    with pytest.raises(InputError, match="is damaged"):
        load_study(tmp_path)
    simulate(**SMALL).save(file := tmp_path / "run.parquet")
    table = pq.read_table(file)
    header = {key: damaged(text) for key, text in table.schema.metadata.items()}
    pq.write_table(table.replace_schema_metadata(header), file)
    with pytest.raises(InputError, match="or damaged"):
        load(file)


def test_a_whole_study_of_a_later_format_asks_for_an_upgrade(tmp_path, monkeypatch):
    later = {"format_version": parquet.FORMAT_VERSION + 1}
    monkeypatch.setattr("nucleation.storage.folder.versioned", lambda content: content | later)
    sweep(replicates=1, out=tmp_path, workers=1, **SMALL)
    with pytest.raises(InputError, match="upgrade"):
        load_study(tmp_path)


@pytest.mark.slow
def test_a_run_too_large_for_its_share_of_memory_runs_alone(tmp_path, monkeypatch):
    keywords = {"replicates": 3, "seed": 1, "workers": 3, "min_length": 0.003, "keep_events": True}
    roomy = sweep(out=tmp_path / "roomy", **keywords)
    events = roomy.table["events"]
    room = 1.5 * events.max()
    assert room / 3 < events.min()
    monkeypatch.setattr(limits, "free_memory", lambda: room * limits.BYTES_PER_EVENT["compiled"])
    running, company, call = set(), [], Replicates.__call__

    def watched(task):
        running.add(task)
        outcome = call(task)
        company.append((len(running), task.sharers, bool(outcome.logs)))
        running.remove(task)
        return outcome

    monkeypatch.setattr(Replicates, "__call__", watched)
    assert_same_table(sweep(out=tmp_path / "tight", **keywords).table, roomy.table)
    assert [each for each in company if each[2]] == [(1, 1, True)] * 3
    assert len(company) == 6
