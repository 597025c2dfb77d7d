"""Each option is declared once, and has the same name in every function and as a flag."""

import inspect

import numpy as np
import pytest

from nucleation import (
    InputError,
    ReadOptions,
    SensorOptions,
    analyze,
    detect,
    fit_model,
    read_catalog,
    simulate,
)
from nucleation.analysis.hit_options import HitOptions
from nucleation.analysis.options import Options
from nucleation.inference.options import FitOptions
from processes.base.keywords import keywords_of

TABLE = {"when": [1000, 2000, 4000], "energy": [3, 5, 9]}


@pytest.mark.parametrize(("function", "table"), [(analyze, Options), (fit_model, FitOptions)])
def test_a_function_spells_out_the_options_that_are_its_own(function, table):
    declared, parameters = keywords_of(table), inspect.signature(function).parameters
    own = declared.keys() - keywords_of(HitOptions).keys() | {"seed"}
    assert {name: parameters[name].default for name in own} == {
        name: declared[name].default for name in own
    }


@pytest.mark.parametrize(
    "keywords",
    [
        {"time": "when", "time_unit": "ms"},
        {"time_column": "when", "time_unit": "ms"},
        {"reading": ReadOptions(time_column="when", time_unit="ms")},
        {"reading": ReadOptions(time_column="when", time_unit="h"), "time_unit": "ms"},
    ],
)
def test_an_option_of_reading_has_one_meaning_however_it_is_given(keywords):
    assert read_catalog(TABLE, **keywords)["time"].tolist() == [1, 2, 4]
    assert analyze(TABLE, **keywords).catalogs[0].hits["time"].tolist() == [1, 2, 4]


def test_two_spellings_of_one_option_are_refused():
    with pytest.raises(InputError, match="time and time_column"):
        read_catalog(TABLE, time="when", time_column="energy")


def test_analyze_hears_a_run_through_the_same_instrument_as_detect():
    run = simulate(seed=1, min_length=0.03)
    effects = {"threshold": 1e-4, "amplitude_scatter": "3dB", "gated": True}
    loudest = detect(run, seed=4, **effects)["energy"].max()
    assert detect(run, seed=4, sensor=SensorOptions(**effects))["energy"].max() == loudest
    for keywords in (effects, {"sensor": SensorOptions(**effects)}):
        (found,) = analyze(run, column="energy", xmin=1e9, seed=4, **keywords).catalogs
        assert found.fits["energy"].sizes.values[-1] == loudest


@pytest.mark.parametrize(
    ("function", "slip", "meant"),
    [
        (analyze, "bootsrap", "bootstrap"),
        (fit_model, "detla", "delta"),
        (detect, "treshold", "threshold"),
        (read_catalog, "delimeter", "delimiter"),
        (ReadOptions, "delimeter", "delimiter"),
    ],
)
def test_a_misspelt_keyword_is_told_its_nearest(function, slip, meant):
    with pytest.raises(InputError, match=f"{function.__name__} has no keyword '{slip}'.*{meant}"):
        function(*[np.ones(3)] * inspect.isfunction(function), **{slip: 1})
