"""A column's decibels, and the levels that a sentence quotes, travel as data."""

import pickle
from dataclasses import replace

import pytest

from nucleation import read_catalog
from nucleation.experiment.column_scales import scale_of
from nucleation.experiment.quoted_sizes import Level, Words
from nucleation.experiment.scale import Scale


def test_the_reference_keeps_digits_that_the_label_rounds_away():
    hits = read_catalog({"Amplitude (dB)": [40, 50, 60]}, db_reference=1.23456789)
    hits.account = replace(hits.account, recognised={})
    assert scale_of(hits, "amplitude").level(123.456789) == pytest.approx(40, abs=1e-8)


def test_an_energy_has_ten_decibels_to_the_decade():
    hits = read_catalog({"Energy (dB)": [10, 20, 30]})
    assert scale_of(hits, "energy").level(1000) == pytest.approx(30)


def test_only_levels_get_a_unit_even_where_a_count_equals_one():
    sentence = Words.of("at least 100 hits lie", Words.of(" above ", Level(100.0)))
    assert sentence == "at least 100 hits lie above 100"
    for copy in (sentence, pickle.loads(pickle.dumps(sentence))):
        assert Scale("amplitude", "µV").with_units(copy) == "at least 100 hits lie above 100 µV"
