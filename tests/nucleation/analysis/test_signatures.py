"""The public functions' keywords are those of the tables from which the flags are made."""

import inspect

import numpy as np
import pytest

from nucleation import InputError, analyze, detect, fit_model, read_catalog, simulate
from nucleation.analysis.options import Hearing, Options
from nucleation.catalogs import reading
from nucleation.inference.options import FitOptions
from processes.base.keywords import keywords_of


def defaults_of(function, but=()):
    return {
        name: parameter.default
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and name not in but
    }


def declared(table, *groups):
    return {name: each.default for name, each in keywords_of(table, *groups).items()}


def test_analyze_spells_out_its_table():
    assert defaults_of(analyze, but=["signal"]) == declared(Options)


def test_fit_model_spells_out_its_table():
    own = ["signal", "workers", "cluster", "progress"]
    assert defaults_of(fit_model, but=own) == declared(FitOptions)


def test_read_catalog_takes_what_the_reader_and_the_flags_do():
    assert defaults_of(read_catalog) == defaults_of(reading.read_catalog)
    flags = {name.removesuffix("_column"): v for name, v in declared(Hearing, "reading").items()}
    assert defaults_of(read_catalog, but=["name", "column"]) == flags


def test_detect_takes_the_detectors_flags():
    flags = declared(Options, "detector")
    assert defaults_of(detect, but=["signal", "seed"]).keys() == flags.keys()


def test_analyze_hears_a_run_through_the_same_instrument_as_detect():
    run = simulate(seed=1, min_length=0.03)
    effects = {"threshold": 1e-4, "amplitude_scatter": "3dB", "gated": True, "seed": 4}
    (found,) = analyze(run, column="energy", xmin=1e9, **effects).catalogs
    assert found.fits["energy"].sizes.values[-1] == detect(run, **effects)["energy"].max()


@pytest.mark.parametrize("function", [analyze, fit_model, detect, read_catalog])
def test_every_keyword_is_named_and_typed(function):
    for parameter in inspect.signature(function).parameters.values():
        assert parameter.kind is not parameter.VAR_KEYWORD
        assert parameter.annotation is not parameter.empty


@pytest.mark.parametrize(
    ("function", "slip", "meant"),
    [
        (analyze, "bootsrap", "bootstrap"),
        (fit_model, "detla", "delta"),
        (detect, "treshold", "threshold"),
        (read_catalog, "delimeter", "delimiter"),
    ],
)
def test_a_misspelt_keyword_is_told_its_nearest(function, slip, meant):
    with pytest.raises(InputError, match=f"{function.__name__} has no keyword '{slip}'.*{meant}"):
        function(np.ones(3), **{slip: 1})
