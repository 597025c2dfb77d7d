"""Temperatures from a column, a log or a ramp."""

import numpy as np
import pytest

from nucleation import InputError, read_catalog
from tests.support.notes import codes, values_of
from tests.support.thermal import LEG, kelvin_at

TIME = np.linspace(10, 2 * LEG - 10, 400)
KELVIN = kelvin_at(TIME)
HITS = {"Time [s]": TIME, "Energy [aJ]": np.random.default_rng(0).pareto(1, 400) + 1}
CLOCK = np.arange(0, 2 * LEG + 1, 30)


def notes_on(hits):
    return hits.account.notes


def assert_whole(hits):
    assert hits["temperature"] == pytest.approx(KELVIN)
    assert [str(leg) for leg in hits.account.legs] == ["cooling 1", "heating 1"]
    assert hits.account.legs[0].end == pytest.approx(LEG)


@pytest.mark.parametrize(
    ("title", "values", "assumed"),
    [
        ("Temperature [K]", KELVIN, False),
        ("Temp (°C)", KELVIN - 273.15, False),
        ("T_F", 1.8 * KELVIN - 459.67, False),
        ("Temp", KELVIN, True),
        ("Temp", KELVIN - 273.15, True),
    ],
)
def test_a_column_comes_in_kelvin_and_an_assumed_unit_is_said(title, values, assumed):
    hits = read_catalog(HITS | {title: values})
    assert_whole(hits)
    assert ("unit-assumed" in codes(notes_on(hits))) == assumed
    assert hits[title].tolist() == values.tolist()


def test_a_column_named_temperature_keeps_its_own_values():
    hits = read_catalog(HITS | {"Temperature": KELVIN - 273.15})
    assert hits["temperature"] == pytest.approx(KELVIN - 273.15)
    assert hits["kelvin"] == pytest.approx(KELVIN)


def test_rows_out_of_order_keep_their_temperatures():
    table = HITS | {"Temp [K]": KELVIN}
    assert_whole(read_catalog({name: values[::-1] for name, values in table.items()}))


def test_dropouts_neither_make_legs_nor_decide_the_unit():
    read = KELVIN.copy()
    read[[50, 51, 300]], read[100] = 0, np.nan
    hits = read_catalog(HITS | {"Temp": read})
    assert_whole(hits)
    assert values_of(notes_on(hits), "readings-dropped")["count"] == 3


@pytest.mark.parametrize(
    ("title", "values", "cause"),
    [
        ("Temp", KELVIN - 100, "could be °C or K"),
        ("Temp [K]", KELVIN - 273, "cannot be in K"),
        ("Temp [V]", KELVIN / 100, "is in V"),
        ("Temp [K]", np.full(400, np.nan), "no numbers"),
        ("Temp [K]", np.array(["OPEN"] * 400), "OPEN"),
        ("Temp [K]", KELVIN + 400 * (TIME > 5000), "jumps"),
        ("Temp [K]", 200 + np.random.default_rng(0).lognormal(0, 1.5, 400), "rises and falls"),
    ],
)
def test_a_broken_column_stops_only_those_who_name_it(title, values, cause):
    hits = read_catalog(HITS | {title: values})
    assert "temperature" not in hits.account.units
    assert any(cause in note for note in notes_on(hits) if note.code == "drive-unused")
    with pytest.raises(InputError, match=cause):
        read_catalog(HITS | {title: values}, temperature=title)


def test_hits_of_one_tick_keep_their_own_temperatures():
    hits = read_catalog(HITS | {"Time [s]": TIME // 120 * 120, "Temp [K]": KELVIN})
    assert hits["temperature"].tolist() == KELVIN.tolist()


def test_a_constant_column_has_no_legs():
    hits = read_catalog(HITS | {"Temp [K]": np.full(400, 293.0)})
    assert hits.account.legs == ()
    assert "no-legs" in codes(notes_on(hits))


def test_a_log_is_read_as_any_table_is(tmp_path):
    rows = (f"{t / 60};{kelvin_at(t) - 273.15:.2f}".replace(".", ",") for t in CLOCK)
    path = tmp_path / "log.csv"
    path.write_text("\r\n".join(["Ofen 2", "Zeit [min];Temperatur [°C]", *rows]), "cp1252")
    assert_whole(read_catalog(HITS, temperature_log=path))


def test_a_log_must_cover_the_hits():
    with pytest.raises(InputError, match="covers 0% of them"):
        read_catalog(HITS, temperature_log={"t [s]": CLOCK + 1.7e9, "T [K]": kelvin_at(CLOCK)})
    short = CLOCK[CLOCK <= 9000]
    hits = read_catalog(HITS, temperature_log={"T [K]": kelvin_at(short), "t [s]": short})
    assert (np.isnan(hits["temperature"]) == (TIME > 9030)).all()
    assert values_of(notes_on(hits), "hits-without-drive")["count"] == np.sum(TIME > 9030)


@pytest.mark.parametrize("ramp", ["320,220,320,1K/min", ["46.85C", 270, "220 K", 320, "60 C/h"]])
def test_a_ramp_gives_the_same(ramp):
    assert_whole(read_catalog(HITS, ramp=ramp))


def test_a_ramp_without_an_end_follows_its_sign():
    hits = read_catalog(HITS, ramp="320K,-1K/min")
    assert hits["temperature"] == pytest.approx(320 - TIME / 60)
    assert [leg.direction for leg in hits.account.legs] == ["cooling"]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"ramp": "320,220,1"}, "rate with its unit"),
        ({"ramp": 5}, "rate with its unit"),
        ({"ramp": "320,0K/min"}, "rate with its unit"),
        ({"ramp": "320,-1K/s"}, "check its rate"),
        ({"ramp": "320,300,1K/min"}, "covers 10%"),
        ({"ramp": "320,-1K/min", "temperature_unit": "C"}, "not both"),
        ({"temperature_unit": "C"}, "no temperature among"),
        ({"temperature_log": {"T [K]": KELVIN}}, "no time among"),
    ],
)
def test_what_cannot_be_meant_is_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        read_catalog(HITS, **keywords)
