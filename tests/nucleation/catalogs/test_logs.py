"""Separate logs: their layouts, their clocks, and sensors' signals as the drive."""

import numpy as np
import pytest

from nucleation import Drive, InputError, read_catalog
from tests.support.logged_hits import ENERGY, HITS, SECONDS, celsius, codes, dates
from tests.support.paths import INPUTS, reference_file

LOGS = INPUTS / "logs"


def log_with(clock):
    """It began 10 minutes before the hits, and falls from 20 °C at the first to -30 at the last."""
    seconds = np.arange(-600, 6601, 60.0)
    return {"Time": clock(seconds), "Temp (C)": 20 - seconds / 120}


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("unit-inside-name.csv", {}),
        ("unit-inside-name.csv", {"temperature_column": "2"}),
        ("logger.csv", {}),
        ("logger.csv", {"log_offset": 0}),
        ("log.lvm", {}),
        ("unnamed-clock.csv", {}),
        ("dilatometer.asc", {}),
        (
            "dilatometer.asc",
            {"log_header_line": 0, "log_time_column": 2}
            | {"temperature_column": 4, "temperature_unit": "C"},
        ),
    ],
)
def test_the_layouts_of_loggers(name, keywords):
    hits = read_catalog(LOGS / "hits.csv", temperature_log=LOGS / name, **keywords)
    assert celsius(hits) == pytest.approx([20, -5, -30])


def test_a_log_that_began_the_day_before():
    hits = read_catalog(LOGS / "day-before-hits.csv", log=LOGS / "day-before-log.csv")
    assert celsius(hits)[:2] == pytest.approx([25, -12.7], abs=0.05)


@pytest.mark.parametrize(
    ("name", "column", "scale", "expected"),
    [
        ("parametric-volts.txt", "PARA1", "10K/V", [60, 20, -20]),
        ("parametric-volts.txt", "PARA1", "0.018F/mV", [60, 20, -20]),
        ("parametric.pridb", "PA0", 1, [20, -5, -30]),
        ("parametric.pridb", "PA0", "1000C/V", [20, -5, -30]),
    ],
)
def test_a_parametric_input_needs_its_scale_and_zero(name, column, scale, expected):
    given = {"temperature_column": column}
    for more, lacking in (({}, "temperature_scale"), ({"temperature_scale": scale}, "_zero")):
        with pytest.raises(InputError, match=lacking):
            read_catalog(LOGS / name, **given, **more)
    hits = read_catalog(LOGS / name, **given, temperature_scale=scale, temperature_zero="0C")
    assert celsius(hits) == pytest.approx(expected)


def test_vallens_own_parametric_rows_are_read():
    path = reference_file("instruments/bearing.pridb")
    hits = read_catalog(path, load_column="PA0", load_scale="100MPa/V")
    assert hits["load"][:2] == pytest.approx([149.236, 149.467], abs=1e-3)


def test_a_force_becomes_a_stress_by_its_scale():
    table = HITS | {"Force [N]": SECONDS / 10}
    assert read_catalog(table).drive is None
    hits = read_catalog(table, load_scale=0.5)
    assert (hits.drive.quantity, hits["load"][-1]) == ("load", 300)


NIGHT = "2025-03-04T23:30"
US = "%m/%d/%y %I:%M:%S %p"


@pytest.mark.parametrize(
    ("times", "clock", "offset"),
    [
        (SECONDS, lambda s: s + 600, "10min"),
        (SECONDS, lambda s: s - 50, -50),
        (SECONDS, lambda s: dates(NIGHT, s), 600),
        (SECONDS, lambda s: dates(NIGHT, s), "23:30:00"),
        (SECONDS, lambda s: dates("2025-03-05T00:05", s), "00:05:00"),
        (SECONDS, lambda s: dates(NIGHT, s), "2025-03-04 23:30:00"),
        (SECONDS, lambda s: dates(NIGHT, s, "%H:%M:%S"), "23:30:00"),
        (dates(NIGHT, SECONDS), lambda s: s + 600, "23:20:00"),
        (dates(NIGHT, SECONDS), lambda s: dates(NIGHT, s), None),
        (dates(NIGHT, SECONDS), lambda s: dates(NIGHT, s + 90), 90),
        (dates("2025-03-04T09", SECONDS), lambda s: dates("2025-03-04T09", s, US), None),
        (dates("2025-03-05T00:05", SECONDS), lambda s: dates("2025-03-05T00:05", s), None),
        (
            dates("2025-03-05T00:05", SECONDS, "%H:%M:%S"),
            lambda s: dates("2025-03-05T00:05", s),
            "00:00:00",
        ),
        (
            dates("2025-03-05T00:05", SECONDS, "%H:%M:%S"),
            lambda s: dates("2025-03-05T00:05", s, "%H:%M:%S"),
            None,
        ),
        (
            dates(NIGHT, SECONDS, "%Y-%m-%dT%H:%M:%S+01:00"),
            lambda s: dates(NIGHT, s - 3600, "%Y-%m-%dT%H:%M:%SZ"),
            None,
        ),
        (dates(NIGHT, SECONDS, "%Y-%m-%dT%H:%M:%S+01:00"), lambda s: dates(NIGHT, s), 0),
    ],
)
def test_two_clocks_are_set_by_their_dates_or_the_offset(times, clock, offset):
    hits = read_catalog({"Time": times} | ENERGY, log=log_with(clock), log_offset=offset)
    assert celsius(hits) == pytest.approx([20, -5, -30])


@pytest.mark.parametrize(
    ("times", "clock", "cause"),
    [
        (SECONDS, lambda s: dates("2025-03-04T00:20", s), "log_offset"),
        (SECONDS, lambda s: dates("2025-03-04T09", s), "log_offset"),
        (dates("2025-03-04T00:20", SECONDS), lambda s: s + 600, "log_offset"),
        (dates(NIGHT, SECONDS), lambda s: dates("2025-04-04T23:30", s), "both have dates"),
        (dates(NIGHT, SECONDS, "%Y-%m-%dT%H:%M:%SZ"), lambda s: dates(NIGHT, s), "time zone"),
    ],
)
def test_clocks_with_two_readings_or_none_are_refused(times, clock, cause):
    with pytest.raises(InputError, match=cause):
        read_catalog({"Time": times} | ENERGY, log=log_with(clock))


def test_errors_about_a_log_name_the_logs_own_options(tmp_path):
    (path := tmp_path / "log.txt").write_text("a;b\n0;20\n3000;-5\n6000;-30\n")
    with pytest.raises(InputError, match="log_time_column"):
        read_catalog(HITS, log=path)
    with pytest.raises(InputError, match="log_header_line"):
        read_catalog(HITS, log=path, log_header_line=4, log_time_column="a")
    with pytest.raises(InputError, match="log_offset"):
        read_catalog(HITS, log_offset=5)


def test_the_sample_comes_before_a_setpoint_which_alone_is_warned_of():
    log = {"t [s]": SECONDS, "Setpoint (°C)": 15 - SECONDS / 120}
    assert [note.code for note in read_catalog(HITS, log=log).warnings] == ["setpoint"]
    hits = read_catalog(
        HITS, log=log | {"Sample (°C)": 20 - SECONDS / 120}, log_offset=0, strict=True
    )
    assert celsius(hits) == pytest.approx([20, -5, -30])


def test_strict_refuses_a_guess_until_it_is_settled():
    log = {"t [s]": SECONDS, "T [K]": 300 - SECONDS / 120}
    with pytest.raises(InputError, match="clocks-assumed-alike"):
        read_catalog(HITS, log=log, strict=True)
    assert (
        read_catalog(HITS, log=log, log_offset=0, strict=True).drive.legs[0].direction == "cooling"
    )


def test_a_quench_is_no_loose_wire():
    seconds = np.arange(0, 6001, 10.0)
    kelvin = np.interp(seconds, [0, 3000, 3040, 6000], [250, 300, 200, 250])
    hits = read_catalog(HITS, log={"t [s]": seconds, "T [K]": kelvin})
    assert "readings-dropped" not in codes(hits)
    assert [str(leg) for leg in hits.drive.legs] == ["heating 1", "cooling 1", "heating 2"]


@pytest.mark.parametrize(
    ("kelvins", "megapascals", "quantity", "code"),
    [(3, 300, "load", "drive-chosen"), (80, 8, "temperature", "drive-chosen")]
    + [(80, 400, "temperature", "two-drives")],
)
def test_the_drive_is_the_quantity_that_can_transform(kelvins, megapascals, quantity, code):
    share = SECONDS / SECONDS[-1]
    table = HITS | {"T [K]": 300 + kelvins * share, "Stress [MPa]": megapascals * share}
    hits = read_catalog(table)
    assert (hits.drive.quantity, codes(hits)) == (quantity, {code})
    assert codes(read_catalog(table, against="load")) == set()
    with pytest.raises(InputError, match="strain_column"):
        read_catalog(table, against="strain")


def test_a_ramp_of_load_and_a_compression():
    hits = read_catalog(HITS, ramp="0,-30ksi,0,0.6ksi/min")
    assert [str(leg) for leg in hits.account.legs] == ["loading 1", "unloading 1"]
    assert hits["load"][100] == pytest.approx(-30 * 6.894757)


def test_a_drive_takes_units_and_refuses_the_impossible():
    drive = Drive([0, 60, 120], temperature=["68F", "-20C", 300], load="10ksi")
    assert drive.at([0, 60]) == pytest.approx([293.15, 253.15])
    assert drive.at(5, "load") == pytest.approx(68.94757)
    with pytest.raises(InputError, match="temperature must lie"):
        Drive([0, 60], temperature=[20, -20])
