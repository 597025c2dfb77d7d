"""All results behave alike, and Python takes units wherever flags do."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import nucleation
from nucleation import InputError
from tests.support import thermal

STEEL = {"habits": "steel", "grains": 1, "delta": 0.1, "load": 100}


def a_calibration():
    curve = nucleation.cycle(ms=300, hysteresis=20, min_length=0.2, seed=1, **STEEL).curve
    return nucleation.calibrate({name: curve[name] for name in ("temperature", "strain")}, **STEEL)


def a_fit():
    hits = {"amplitude": np.random.default_rng(0).uniform(1000, 2000, 300)}
    return nucleation.fit_model(hits, delta=0.1, simulations=300, workers=1)


SLOW = pytest.mark.slow
RESULTS = [
    pytest.param(lambda: nucleation.simulate(max_events=50, seed=1), "length", None, id="run"),
    pytest.param(lambda: nucleation.cycle(ms=300, max_events=50), "fraction", None, id="cycle"),
    pytest.param(
        lambda: nucleation.analyze(thermal.cycled(1, 300), bootstrap=0),
        *("exponent", "analysis.json"),
        id="analysis",
        marks=SLOW,
    ),
    pytest.param(
        lambda: nucleation.sweep(min_length=0.05, replicates=2, workers=1),
        *("seed", "table.csv"),
        id="study",
        marks=SLOW,
    ),
    pytest.param(a_calibration, "estimate", "scenario.toml", id="calibration", marks=SLOW),
    pytest.param(a_fit, "estimate", "report.html", id="fit", marks=SLOW),
]


@pytest.mark.parametrize(("make", "column", "file"), RESULTS)
def test_a_result_has_the_common_methods(make, column, file, tmp_path):
    result, path = make(), tmp_path / "saved"
    content = result.to_dict()
    assert json.loads(json.dumps(content, allow_nan=False)) == content
    assert [each["code"] for each in content["warnings"]] == [n.code for n in result.warnings]
    assert column in result.to_pandas() and isinstance(result.plot(), Figure)
    result.save(path)
    with pytest.raises(InputError, match="overwrite=True"):
        result.save(path)
    result.save(path, overwrite=True)
    if file is None:
        assert nucleation.load(path).to_dict() == content
        return
    assert (path / file).exists()
    result.save(tmp_path / "alone.json")
    assert json.loads((tmp_path / "alone.json").read_text()) == content


@SLOW
def test_a_saved_study_opens_and_grows(tmp_path):
    grid = {"delta": [0.1, 0.2], "min_length": 0.05, "seed": 1, "workers": 1}
    study = nucleation.sweep(**grid, replicates=2)
    study.save(tmp_path)
    assert nucleation.load_study(tmp_path).to_dict() == study.to_dict()
    grown = nucleation.sweep(**grid, replicates=3, out=tmp_path)
    assert grown.to_dict() == nucleation.sweep(**grid, replicates=3).to_dict()


def test_an_analysis_has_a_row_for_each_direction():
    result = nucleation.analyze(thermal.cycled(1, 400), bootstrap=0)
    table, found = result.to_pandas().set_index("direction"), result.catalogs[0].by_direction
    assert table.exponent["all"] == result.fits["amplitude"].exponent
    assert table.error["heating"] == found.directions["heating"].fits["amplitude"].error


def test_warnings_come_back_with_a_loaded_result(tmp_path):
    nucleation.cycle(ms=200, temperatures=[320, 300], max_events=50).save(tmp_path / "a.parquet")
    assert [n.code for n in nucleation.load(tmp_path / "a.parquet").warnings] == ["path-too-warm"]
    assert [n.code for n in nucleation.simulate(max_time=1e-9, seed=1).warnings] == ["no-plates"]


def test_a_cycle_takes_units_in_python():
    given = {"ms": "27C", "temperatures": ["122F", "-50C"], "rate": "1K/s", "hysteresis": "18F"}
    conditions = nucleation.cycle(**given, max_events=5).conditions
    assert (conditions.ms, conditions.rate, conditions.hysteresis) == (300.15, 60, 10)
    assert conditions.temperatures == pytest.approx([323.15, 223.15])


def test_pythons_errors_name_keywords_and_no_flags():
    with pytest.raises(InputError, match="`column`") as error:
        nucleation.read_catalog({"a": [1, 2], "b": [3, 4]})
    assert "--" not in str(error.value)
