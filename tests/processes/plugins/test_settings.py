"""A scheduler's settings and the domain: from flags and scenarios, as axes, and to repeat a run."""

import inspect
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import InputError, load, load_study, plots, simulate, sweep
from nucleation.cli.values import settings_in
from tests.support.checks import assert_same_table

L_SHAPE = [[0, 0, 2, 1], [0, 1, 1, 1]]
SMALL = {"max_events": 40, "seed": 1}
FEW = {"replicates": 2, "workers": 1, **SMALL}


class Ranked:
    label = "plain"

    def __init__(self, rank=0.5, waits=(1,), low=0):
        self.rank, self.waits, self.low = rank, waits, low

    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(self.waits[sample.n_events % len(self.waits)])
            sample.nucleate(sample.active[int(self.rank * len(sample.active))])


class InPercent(Ranked):
    def __init__(self, rank=50):
        super().__init__(rank / 100)


def slow(site, power=1.0):
    return site.clock / site.area**power


def halves(length, breadth, along, across, delta):
    thickness = min(delta * length, breadth)
    side = (breadth - thickness) / 2
    return (
        (0, side, length, thickness),
        1,
        [(0, 0, length, side), (0, side + thickness, length, side)],
    )


@pytest.fixture
def mine(cli):
    Path("mine.py").write_text("\n".join(map(inspect.getsource, (Ranked, slow, halves))))


def test_settings_reach_a_class_and_a_copy_of_an_object():
    expected, own = simulate(model=Ranked(0.9), **SMALL).events, Ranked()
    for model in (Ranked, own, f"{__name__}:Ranked"):
        run = simulate(model=model, settings={"rank": 0.9, "label": "x"}, **SMALL)
        assert_same_table(run.events, expected)
        with pytest.raises(InputError, match="no setting 'rnak' .did you mean 'rank'"):
            simulate(model=model, settings={"rnak": 0.9})
    assert (own.rank, own.label) == (0.5, "plain")


@pytest.mark.parametrize(
    "keywords",
    [
        {"model": Ranked(0.9, low=-math.inf)},
        {"model": Ranked, "settings": {"waits": np.array([1.0, 2.5]), "low": [math.inf]}},
        {"model": InPercent, "settings": {"rank": 90}},
        {"model": slow, "settings": {"power": 2}, "domain": L_SHAPE, "engine": "simpy"},
        {"model": "cooling", "settings": {"trigger": 0.5}},
    ],
)
def test_a_runs_parameters_repeat_it(keywords, tmp_path):
    run = simulate(**keywords, **SMALL)
    run.save(tmp_path / "run.parquet")
    for parameters in (run.parameters, load(tmp_path / "run.parquet").parameters):
        assert_same_table(simulate(**parameters, engine=run.engine).events, run.events)


def test_what_was_not_recorded_is_asked_for(tmp_path):
    altered = Ranked()
    altered.waits = [3]
    sweep(model=altered, out=tmp_path, **FEW)
    for parameters, name in (
        (simulate(model=Ranked(waits=[2]), **SMALL).parameters, "waits"),
        (simulate(model=InPercent(90), **SMALL).parameters, "rank"),
        (load_study(tmp_path).parameters(1), "waits"),
    ):
        with pytest.raises(InputError, match=f"scheduler's {name} cannot be rebuilt"):
            simulate(**parameters)


plain = st.one_of(
    st.integers(1, 10**9),
    st.floats(allow_nan=False, allow_infinity=False),
    st.booleans(),
    st.text("ab,=[ "),
)


@given(st.lists(plain | st.lists(plain | st.lists(plain, max_size=2), max_size=3), min_size=1))
def test_values_come_back_as_written(values):
    words = [json.dumps(value) for value in values]
    assert repr(settings_in([f"a={','.join(words)}"], True)) == repr({"a": values})
    assert repr(settings_in([f" a = {words[0]}"], False)) == repr({"a": values[0]})


@given(st.text("a=,[]\"'0.1 \n{"), st.booleans())
def test_any_setting_is_read_or_refused(text, several):
    try:
        assert len(settings_in([f"a={text}"], several)) == 1
    except InputError as error:
        assert "--set" in str(error)


def test_flags_override_a_scenario_name_by_name(cli):
    Path("s.toml").write_text(
        f'model = "cooling"\nseed = 1\nmax_events = 40\ndomain = {L_SHAPE}\n'
        "[settings]\ntrigger = 0.1\nrate = 2\n"
    )
    settings = {"trigger": 0.4, "rate": 2}
    expected = simulate(model="cooling", settings=settings, domain=L_SHAPE, **SMALL)
    text = cli("run", "s.toml", "--set", "trigger=.4", "--out", "out")
    assert_same_table(load("out").events, expected.events)
    assert "trigger 0.4" in text and "ours, not the paper's" in text
    other = cli.json("run", "s.toml", "--domain", "0,0,1,1", "--domain", "1,0,1,0.5")
    assert other["domain"] == [[0, 0, 1, 1], [1, 0, 1, 0.5]]
    assert "ours" not in cli("run", "--max-events", 5)


def test_a_settings_text_stays_text(cli, mine):
    Path("s.toml").write_text(
        'max_events = 5\n[settings]\nlabel = "absent.py:Trap"\nwaits = [1]\nrank = "0.9"\n'
    )
    settings = cli.json("run", "s.toml", "--model", "mine.py:Ranked")["settings"]
    assert settings["label"] == "absent.py:Trap"


def test_a_number_in_quotes_is_a_number_where_the_default_is_one():
    for model, name in ((Ranked, "rank"), (Ranked(), "rank"), ("cooling", "trigger")):
        runs = [simulate(model=model, settings={name: each}, **SMALL) for each in ("0.9", 0.9)]
        assert_same_table(runs[0].events, runs[1].events)
    run = simulate(model=Ranked, settings={"label": "007"}, **SMALL)
    assert run.parameters["settings"]["label"] == "007"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("run --set triger=0.3", "did you mean 'trigger'"),
        ("sweep --set triger=0.1,0.3", "did you mean 'trigger'"),
        ("run --set trigger", "name=value"),
        ("run --set trigger=0,3", "with a point"),
        ("sweep --set trigger=0,3", "with a point"),
        ("run --set trigger=0.1 --set trigger=0.2", "twice"),
        ("sweep --set trigger=0.1,0.1", "twice"),
        ("run --set trigger=high", "trigger must be"),
        ("run --set trigger=[1", "cannot read"),
        ("run --domain 0,0,1", "x,y,width,height"),
        ("sweep --domain 0,0,1,1 --domain 0.5,0,1,1", "overlap"),
    ],
)
def test_faulty_flags(cli, arguments, complaint):
    assert complaint in cli.refuses(*arguments.split(), "--model", "cooling")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("trigger = 0.3", "[settings]"),
        ("settings = 3", "[settings]"),
        ("domain = [(0, 0, 1, 1)]", "square brackets"),
    ],
)
def test_faulty_scenarios(cli, text, complaint):
    Path("s.toml").write_text(text)
    assert complaint in cli.refuses("run", "s.toml")


def assert_rows_repeat(study):
    assert not study.failures
    for row in range(len(study.table)):
        run = simulate(**study.parameters(row))
        assert run.n_events == study.table["events"][row]
        assert run.covered_fraction == study.table["covered_fraction"][row]


def test_settings_are_axes_with_columns_of_their_own(cli):
    flags = "--model cooling --set trigger=0.1,0.3 --set bias=0.0,1 --set rate=2 --min-length 0.05"
    text = cli(
        "sweep", *flags.split(), "--replicates", 2, "--seed", 1, "--workers", 1, "--out", "s"
    )
    study = load_study("s")
    assert text.split()[:7] == ["model", "delta", "p", "rule", "trigger", "bias", "runs"]
    assert study.summary["trigger"].tolist() == [0.1, 0.1, 0.3, 0.3]
    assert "trigger" in study.histograms and "rate" not in study.table
    assert np.isnan(study.summary["theory"]).tolist() == [False, True, False, True]
    assert study.parameters(7)["settings"]["bias"] == 1
    assert_rows_repeat(study)
    histograms, exponents = plots.study(study).axes
    assert histograms.containers[1].get_label().startswith("trigger = 0.1, bias = 1")
    assert exponents.get_xlabel() == "trigger"


def test_a_list_as_one_value_and_a_name_that_is_taken():
    study = sweep(model=Ranked, settings={"waits": [[1, 2]], "low": [1, 2]}, **FEW)
    assert study.parameters(0)["settings"]["waits"] == [1, 2]
    assert study.histograms["low"].max() <= 1 and study.summary["settings.low"].tolist() == [1, 2]
    paired = sweep(model=Ranked, settings=[{"waits": [1, 2]}, {"waits": [3], "rank": 0.9}], **FEW)
    assert paired.summary["waits"].tolist() == ["[1, 2]", "[3]"]
    assert_rows_repeat(paired)
    assert "trigger" not in sweep(model=["B", "cooling"], **FEW).summary


def test_one_domain_is_a_value_and_several_are_an_axis():
    for one in (L_SHAPE, np.array(L_SHAPE)):
        assert len(sweep(domain=one, **FEW).summary) == 1
    study = sweep(domain=[None, L_SHAPE, L_SHAPE[:1]], **FEW)
    assert [study.parameters(row).get("domain") for row in (0, 2, 4)] == [
        None,
        L_SHAPE,
        L_SHAPE[:1],
    ]
    assert_rows_repeat(study)
    assert "domain no. 2" in plots.study(study).axes[0].containers[2].get_label()


@pytest.mark.slow
def test_a_users_law_and_rule_in_worker_processes(cli, mine):
    flags = "--model mine.py:slow --rule mine.py:halves --set power=1,2 --max-events 40 --workers 2"
    cli("sweep", *flags.split(), "--replicates", 2, "--seed", 1, "--out", "s")
    assert simulate(**load_study("s").parameters(0), engine="compiled").engine == "compiled"
    assert_rows_repeat(load_study("s"))
