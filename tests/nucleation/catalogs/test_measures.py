"""Temperatures, rates and loads with units."""

import numpy as np
import pytest

from nucleation import InputError
from nucleation.experiment.measures import in_units, kelvin, measured
from nucleation.experiment.quantities import COOLING_RATE, LOAD, TEMPERATURE_CHANGE
from nucleation.experiment.scale import Scale


@pytest.mark.parametrize(
    "text",
    ["-40C", "-40°C", "-40 degC", "−40 ℃", "-40 ºC", "-40 deg C", "-40c", "233.15K", "233.15"],
)
def test_spellings_of_one_temperature(text):
    assert kelvin("ms", text) == 233.15


def test_celsius_and_kelvin_agree():
    for degrees in np.random.default_rng(0).uniform(-273, 2000, 200).tolist():
        assert kelvin("ms", f"{degrees}C") == pytest.approx(kelvin("ms", degrees + 273.15))


@pytest.mark.parametrize(
    ("value", "words"),
    [(-40, "write -40C"), ("-300C", "absolute zero"), ("70R", "K, °C"), ("2,5C", "decimal point")],
)
def test_impossible_temperatures(value, words):
    with pytest.raises(InputError, match=words):
        kelvin("ms", value)


def test_differences_rates_and_loads():
    assert in_units("hysteresis", "31C", TEMPERATURE_CHANGE) == 31
    for rate in (6, "6 °C/min", "0.1K/s", "360K/h"):
        assert in_units("rate", rate, COOLING_RATE) == 6
    assert in_units("load", "0.2GPa", LOAD) == 200
    with pytest.raises(InputError, match="K/min"):
        in_units("rate", "5K", COOLING_RATE)


def test_a_scale_of_temperature_takes_either_unit():
    assert Scale("temperature", "K").number("xmin", measured("xmin", "25C")) == 298.15
    assert Scale("temperature", "°C").number("xmin", measured("xmin", "298.15K")) == 25
