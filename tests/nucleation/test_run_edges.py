"""Runs that are empty, lack a part, or have marks and names that could be mistaken."""

import pytest

from nucleation import Run, load, simulate
from processes.base.errors import InputError


@pytest.mark.parametrize("more", [(), ("--habits", "NiTi", "--depth", 0.001), ("--habits", 3)])
def test_a_sample_under_the_default_stop_is_refused_with_a_mend(more, cli):
    tiny = ("run", "--width", 0.001, "--height", 0.001, *more)
    refusal = cli.refuses(*tiny)
    assert "default min_length" in refusal
    assert cli.json(*tiny, "--min-length", refusal.split()[-1], "--max-events", 9)["events"] == 9


@pytest.mark.parametrize(
    "keywords", [{"min_length": 2}, {"min_length": 1.3, "grains": 50}, {"max_time": 1e-9}]
)
def test_an_empty_run_says_why(keywords, caplog):
    assert simulate(seed=1, **keywords).n_events == 0
    assert "No plate formed" in caplog.text and next(iter(keywords)) in caplog.text


@pytest.mark.parametrize("habits", [None, 3])
@pytest.mark.parametrize("names", [["z"], ["z", "volume"]])
def test_marks_do_not_change_a_logs_dimension(names, habits, tmp_path):
    class Marking:
        def run(self, sample):
            while sample.active:
                yield sample.env.timeout(1)
                sample.nucleate(sample.active[-1], marks=dict.fromkeys(names, 7.0))

    made = simulate(model=Marking, habits=habits, max_events=20, seed=1)
    made.save(tmp_path / "run.parquet")
    for run in (made, load(tmp_path / "run.parquet")):
        assert (run.record.log.marks, run.record.geometry.measure) == (names, "area")
        assert run.genealogy.nodes[0]["plate_z"] == 7


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize("habits", [None, 3])
def test_hasattr_answers_for_every_property(habits, stream):
    run = simulate(habits=habits, stream=stream, max_events=5, seed=1)
    absent = {name for name in dir(Run) if not hasattr(run, name)}
    rows = {"events", "remaining", "n_steps", "genealogy", "partition"}
    assert absent == (rows if stream else set())
    for name in absent:
        with pytest.raises(InputError, match="streamed"):
            getattr(run, name)


@pytest.mark.parametrize(
    ("name", "encoding"), [("镍钛合金", "gbk"), ("Сплав 1", "cp1251"), ("形状記憶", "shift_jis")]
)
def test_a_name_in_another_code_page_is_refused_not_garbled(name, encoding, cli, tmp_path):
    text = f'[habits]\nname = "{name}"\na0 = 3.56\na = 2.8598\n'
    (tmp_path / "alloy.toml").write_text(text, encoding)
    assert "save it as UTF-8" in cli.refuses("alloy", "alloy.toml")
    (tmp_path / "alloy.toml").write_text(text, "utf-8")
    assert cli.json("alloy", "alloy.toml")["name"] == name
    (tmp_path / "alloy.toml").write_text(f'# {name}\nhabits = "steel"\n', encoding)
    assert cli.json("alloy", "alloy.toml")["name"] == "steel"


def test_a_western_name_is_read_with_a_notice(cli, tmp_path, caplog):
    (tmp_path / "a.toml").write_text('[habits]\nname = "Größe"\na0 = 3.56\na = 2.8598\n', "cp1252")
    assert cli.json("alloy", "a.toml")["name"] == "Größe"
    assert "Western European" in caplog.text
