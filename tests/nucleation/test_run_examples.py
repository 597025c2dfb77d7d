"""The examples in the docstrings of runs, pictures and fields give what they show."""

import doctest
import importlib

import pytest


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["run", "plots.samples.plates", "plots.samples.twins", "mechanics.field"]
)
def test_the_examples_hold(name):
    failed, tried = doctest.testmod(importlib.import_module(f"nucleation.{name}"))
    assert tried and not failed
