import copy
import pickle

import numpy as np
import pytest

import nucleation
from nucleation import InputError, read_catalog, simulate
from nucleation.statistics.sizes.other_laws import fit_law
from nucleation.statistics.sizes.power_law import fit_power_law
from processes.base.table import Table

SIZES = np.random.default_rng(0).pareto(1.0, 500) + 1


@pytest.fixture
def events():
    return simulate(seed=1, max_events=30).events


@pytest.mark.parametrize(
    "key",
    [slice(5), slice(None, None, -3), np.arange(30) % 4 == 0, [1, 2], [], ["time", "length"]],
    ids=str,
)
def test_a_table_is_indexed_as_a_structured_array_is(events, key):
    records = np.rec.fromarrays([events[name] for name in events], names=events.keys())
    picked, expected = events[key], records[key]
    assert (len(picked), tuple(picked)) == (len(expected), expected.dtype.names)
    assert np.asarray(picked).tolist() == expected.tolist()


def test_a_whole_number_gives_a_row(events):
    assert events[3]["time"] == events["time"][3]
    assert events[np.int64(-1)] == events.row(29)
    assert Table({"pairs": np.eye(2)})[1] == {"pairs": [0, 1]}


@pytest.mark.parametrize(
    ("key", "kind"),
    [
        *((key, IndexError) for key in (30, [30], np.ones(3, bool), [0.5], slice("time"))),
        *((key, KeyError) for key in ("tim", ["time", "tim"], None, 1.5, (0, 1), True)),
    ],
)
def test_a_bad_index_is_refused(events, key, kind):
    with pytest.raises(kind) as caught:
        events[key]
    assert isinstance(caught.value, InputError)


def test_pandas_takes_a_table_by_its_columns(events):
    frame = pytest.importorskip("pandas").DataFrame(events)
    assert (len(frame), list(frame)) == (30, events.keys())
    frame.loc[0, "time"] = -1
    assert events["time"][0] >= 0
    assert all((frame[name][1:] == events[name][1:]).all() for name in events)


def test_a_table_hands_out_arrays_and_cannot_be_changed():
    for take in (dict, copy.deepcopy, lambda t: {**t}, lambda t: pickle.loads(pickle.dumps(t))):
        table = Table({"late": lambda: np.arange(3)}, 3)
        assert take(table)["late"].tolist() == [0, 1, 2]
    assert table in {table}
    assert table != table[:]
    with pytest.raises(TypeError, match="read-only"):
        table["late"] = np.zeros(3)


def test_a_part_of_a_catalog_is_a_catalog():
    catalog = read_catalog({"time": np.arange(500.0), "amplitude": SIZES, "energy": SIZES**2})
    for part in (catalog[:400], catalog[["time", "Energy"]][:400]):
        assert (type(part), len(part)) == (type(catalog), 400)
        assert nucleation.analyze(part, bootstrap=0).fits["energy"].sizes.n == 400


def test_showing_a_long_table_computes_no_column():
    table = Table({"n": np.arange(10**6), "late": lambda: pytest.fail("computed")})
    assert len(repr(table).splitlines()) == 13
    assert "<td>999999</td><td>…</td>" in table._repr_html_()


def test_users_text_stays_text():
    table = Table({"<b>name": np.array(["<script>", "two\nlines"])})
    assert "&lt;b&gt;name" in table._repr_html_()
    assert "<script>" not in table._repr_html_()
    assert len(repr(table).splitlines()) == 4


def test_results_show_their_figures():
    fit, law = fit_power_law(SIZES, 1), fit_law(SIZES, "lognormal", 1)
    run, assessment = simulate(seed=1, min_length=0.01), fit.assess(0)
    study = nucleation.sweep(delta=[0.1, 0.2], min_length=0.003, replicates=2, seed=1, workers=1)
    for result, figure in (
        (fit, f"{fit.exponent:.3f} ± {fit.error:.3f}"),
        (law, law.words),
        (assessment, f"{assessment.interval[1]:.3f}"),
        (run, f"{run.n_events:,} events"),
        (study, f"{study.summary['length_exponent'][1]:.3f} ±"),
    ):
        assert figure in repr(result)
        assert figure in result._repr_html_()
