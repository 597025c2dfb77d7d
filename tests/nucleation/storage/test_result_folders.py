"""A folder ends with the whole old result or the whole new one, and others' files stay."""

import itertools
import json
import os
import random
import shutil
from pathlib import Path

import pytest

from nucleation import InputError
from nucleation.files import ResultFolder, text_writer
from nucleation.files.inventory import INVENTORY

SMALL = ("--min-length", 0.3, "--engine", "simpy", "--seed", 1)
OLD, NEW = ["both", "old", "figures/both", "figures/old"], ["both", "new", "figures/both"]


def save(folder, kind, names, text="", **how):
    writers = {name: text_writer(f"{kind} {text}") for name in names}
    return ResultFolder(folder, kind, **{"overwrite": True} | how).save(writers)


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def names_in(folder):
    return contents(folder).keys() - {INVENTORY}


@pytest.fixture
def no_sync(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


def watch_steps(patch, look):
    """Calls `look` before and after each change to a name."""

    def watched(change):
        def step(*arguments, **keywords):
            look()
            change(*arguments, **keywords)
            look()

        return step

    for name in ("replace", "unlink", "mkdir", "rmdir"):
        patch.setattr(Path, name, watched(getattr(Path, name)))


@pytest.fixture
def old_and_new(tmp_path, no_sync):
    for name in ("old", "new"):
        save(tmp_path / name, "run", OLD, "old")
        (tmp_path / name / "notes").write_text("mine")
    save(tmp_path / "new", "run", NEW, "new")
    assert names_in(tmp_path / "new") == {*NEW, "notes"}
    return contents(tmp_path / "old"), contents(tmp_path / "new")


def without_hidden(files):
    return {name: text for name, text in files.items() if not Path(name).match(".partial-*")}


@pytest.mark.parametrize(
    ("error", "times"), [(KeyboardInterrupt, 1), (KeyboardInterrupt, 2), (PermissionError, 1)]
)
def test_an_interrupt_at_any_step_leaves_one_whole_result(error, times, old_and_new, tmp_path):
    endings = set()
    for first in itertools.count():
        folder, steps = shutil.copytree(tmp_path / "old", tmp_path / str(first)), itertools.count()

        def look(steps=steps, first=first):
            if first <= next(steps) < first + times:
                raise error

        with pytest.MonkeyPatch.context() as patch:
            watch_steps(patch, look)
            try:
                save(folder, "run", NEW, "new")
                failed = False
            except (KeyboardInterrupt, InputError):
                failed = True
        found = without_hidden(contents(folder))
        if error is PermissionError:  # the old files may be left where they cannot be deleted
            found = {name: text for name, text in found.items() if ".previous-" not in name}
        assert found in (old_and_new if failed else old_and_new[1:])
        endings.add((failed, old_and_new.index(found)))
        if next(steps) <= first:
            break
    assert {(True, 0), (True, 1), (False, 1)} == endings


def test_a_kill_at_any_step_is_undone_by_the_next_write(old_and_new, tmp_path, monkeypatch):
    moments = []
    with monkeypatch.context() as patch:

        def look():  # hard links keep each file what it is, as a kill does
            moments.append(tmp_path / str(len(moments)))
            shutil.copytree(tmp_path / "old", moments[-1], copy_function=os.link)

        watch_steps(patch, look)
        save(tmp_path / "old", "run", NEW, "new")
    monkeypatch.setattr("psutil.pid_exists", lambda _: False)
    endings = set()
    for folder in moments:
        visible = {text for name, text in contents(folder).items() if name in OLD + NEW}
        assert len(visible) <= 1
        ResultFolder(folder, "run", overwrite=True).claim(NEW)
        endings.add(old_and_new.index(without_hidden(contents(folder))))
    assert endings == {0, 1}


def test_any_calls_leave_whole_results_and_the_users_files(tmp_path, no_sync):
    choose, mine, calls = random.Random(1), {}, {}
    for step in range(120):
        names = choose.sample("abcdefgh", choose.randint(1, 3))
        if step % 40 == 20:
            (tmp_path / names[0]).write_text(f"mine {step}")
            mine[names[0]] = f"mine {step}".encode()
            continue
        before, kind, overwrite = contents(tmp_path), choose.choice("xyz"), choose.random() < 0.8
        try:
            save(tmp_path, kind, names, step, overwrite=overwrite)
        except InputError:
            assert contents(tmp_path) == before
            assert not overwrite or mine.keys() & names
            continue
        calls[f"{kind} {step}\n".encode()] = {*names}
        found = {name: (tmp_path / name).read_bytes() for name in names_in(tmp_path)}
        assert mine.items() <= found.items()
        assert overwrite or all(found[name] == before[name] for name in before.keys() - {INVENTORY})
        texts = {*found.values()} - {*mine.values()}
        assert len({text[:1] for text in texts}) == len(texts)  # one of each kind
        for text in texts:
            assert {name for name in found if found[name] == text} == calls[text] - mine.keys()
    assert len(calls) > 30


def test_an_edited_file_is_neither_replaced_nor_removed(tmp_path, caplog):
    save(tmp_path, "fit", ["fit.json", "scenario.toml"])
    (tmp_path / "scenario.toml").write_text("delta = 0.1")
    with pytest.raises(InputError, match="has been edited"):
        save(tmp_path, "fit", ["fit.json", "scenario.toml"])
    save(tmp_path, "fit", ["fit.json"])
    assert (tmp_path / "scenario.toml").read_text() == "delta = 0.1"
    assert "Left in" in caplog.text


def test_a_rejected_fit_spares_a_calibration_that_was_saved_meanwhile(tmp_path):
    save(tmp_path, "fit", ["fit.json"])
    fit = ResultFolder(tmp_path, "fit", overwrite=True)
    fit.claim(["fit.json", "scenario.toml"])
    save(tmp_path, "calibration", ["calibration.json", "scenario.toml"], overwrite=False)
    fit.save({"fit.json": text_writer("rejected")})
    assert names_in(tmp_path) == {"fit.json", "calibration.json", "scenario.toml"}
    fit.save(dict.fromkeys(["fit.json", "scenario.toml"], text_writer("accepted")))
    assert names_in(tmp_path) == {"fit.json", "scenario.toml"}


def test_what_was_made_from_a_result_goes_with_it(tmp_path):
    save(tmp_path, "run", ["events.parquet"], 1)
    save(tmp_path, "analysis", ["analysis.json"], inputs=[tmp_path])
    save(tmp_path, "theory", ["theory.json"])
    save(tmp_path, "run", ["events.parquet"], 1)
    assert names_in(tmp_path) == {"events.parquet", "analysis.json", "theory.json"}
    with pytest.raises(InputError, match="is an input"):
        save(tmp_path, "run", ["other"], inputs=[tmp_path / "events.parquet"])
    save(tmp_path, "run", ["events.parquet"], 2)
    assert names_in(tmp_path) == {"events.parquet", "theory.json"}


@pytest.mark.parametrize(
    "text",
    ["", "[]", json.dumps({"results": {"run": {"files": {"../mine": None}, "inputs": []}}})],
)
def test_a_damaged_inventory_is_refused(text, tmp_path):
    (tmp_path / "mine").touch()
    save(tmp_path / "out", "run", ["a"])
    (tmp_path / "out" / INVENTORY).write_text(text)
    with pytest.raises(InputError, match="is damaged"):
        save(tmp_path / "out", "run", ["a"])
    assert names_in(tmp_path) == {"mine", "out/a", f"out/{INVENTORY}"}


@pytest.mark.slow
@pytest.mark.parametrize("listed", [True, False])
def test_commands_that_share_a_folder(listed, cli):
    def call(*arguments):
        if not listed:  # as the releases left it
            Path("a", INVENTORY).unlink(missing_ok=True)
        return {Path(name).name for name in cli.json(*arguments, "--out", "a")["files"]}

    run = call("run", *SMALL, "--csv", "--graphml")
    Path("a/notes.txt").write_text("mine")
    others = call("theory") | call("alloy", "NiTi") | {"notes.txt"}
    call("analyze", "a", "--bootstrap", 0, "--format", "svg")
    analysis = call("analyze", "a", "--bootstrap", 0, "--overwrite")
    call("render", "a", "--what", "pattern", "--pixels", 50, "--overwrite")
    assert names_in("a") == run | others | analysis
    assert "is an input" in cli.refuses("cycle", "--run", "a", "--out", "a", "--overwrite")
    assert "exists already" in cli.refuses("cycle", "--out", "a")
    others |= call("theory", "--overwrite") | call("alloy", "FePd", "--overwrite")
    if listed:
        call("render", "a", "--what", "lengths")
    else:  # nothing says what this analysis was made from
        others |= analysis
    cycle = call("cycle", "--min-length", 0.2, "--grains", 1, "--csv", "--overwrite")
    assert names_in("a") == cycle | others
    assert call("run", *SMALL, "--overwrite") | others == names_in("a")


@pytest.mark.slow
def test_a_labs_file_in_a_folder_without_an_inventory_is_not_taken_for_ours(cli):
    cli.json("run", *SMALL, "--out", "a")
    Path("a", INVENTORY).unlink()
    Path("a/events.csv").write_text("time,amplitude\n")
    assert "never overwritten" in cli.refuses("run", *SMALL, "--csv", "--out", "a", "--overwrite")
    cli.json("run", *SMALL, "--out", "a", "--overwrite")
    assert Path("a/events.csv").read_text() == "time,amplitude\n"
