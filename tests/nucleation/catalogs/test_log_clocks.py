"""Wall clocks, clocks that a logger or a spreadsheet spoilt, and a `Drive` as the log."""

import numpy as np
import pytest

from nucleation import Drive, InputError, analyze, read_catalog
from tests.support.logged_hits import ENERGY, HITS, SECONDS, celsius, codes, dates

DATED, WALL = "%Y-%m-%d %H:%M:%S", "%H:%M:%S"
TRUTH = pytest.approx([20, -5, -30], abs=0.01)
LOGGED = np.arange(-420, 6601, 5.0)


def log_of(times, seconds=LOGGED):
    return {"Time": times, "Temp (C)": 20 - seconds / 120}


def hits_of(start, form):
    return {"Time": dates(start, SECONDS, form)} | ENERGY


@pytest.mark.parametrize("start", ["2025-03-04T00:03", "2025-03-04T09:00", "2025-03-04T23:30"])
@pytest.mark.parametrize(("of_hits", "of_log"), [(WALL, DATED), (DATED, WALL), (WALL, WALL)])
def test_two_wall_clocks_align_across_midnight(start, of_hits, of_log):
    hits, log = hits_of(start, of_hits), log_of(dates(start, LOGGED, of_log))
    for offset in (None, 0, "00:00:00"):
        assert celsius(read_catalog(hits, log=log, log_offset=offset)) == TRUTH
    fast = log_of(dates(start, LOGGED + 90, of_log))
    assert celsius(read_catalog(hits, log=fast, log_offset="90s")) == TRUTH
    for first_row in (hits["Time"][0], log["Time"][0]):
        with pytest.raises(InputError, match="log_offset=0"):
            read_catalog(hits, log=log, log_offset=first_row)


def test_a_stopwatch_is_not_taken_for_the_night_of_a_long_log():
    seconds = np.arange(-420, 30_000, 60.0)
    hits, log = hits_of("2025-01-01", WALL), log_of(dates("2025-03-14T21", seconds), seconds)
    log["Temp (C)"] = np.maximum(log["Temp (C)"], -40)
    with pytest.raises(InputError, match="log_offset"):
        read_catalog(hits, log=log)
    for offset in ("2025-03-14 21:00:00", "21h"):
        assert celsius(read_catalog(hits, log=log, log_offset=offset)) == TRUTH


@pytest.mark.parametrize(("form", "offset"), [(WALL, "24h"), (DATED, "2025-03-15 00:00:00")])
def test_hits_that_fit_on_two_days_need_their_day(form, offset):
    seconds = np.arange(-90_000, 6601, 60.0)
    log = log_of(dates("2025-03-15T09", seconds, form), np.maximum(seconds, -600))
    with pytest.raises(InputError, match="log_offset"):
        read_catalog(hits_of("2025-03-15T09", WALL), log=log)
    assert (
        celsius(read_catalog(hits_of("2025-03-15T09", WALL), log=log, log_offset=offset)) == TRUTH
    )


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "forms",
    [{"Time": "%m/%d/%Y %H:%M"}, {"Time": "%I:%M %p"}, {"Date": "%d.%m.%Y", "Time": "%H:%M"}],
)
def test_rows_that_share_a_minute_are_spread_over_it(forms, order):
    seconds = np.arange(-20, 6021, 5.0)[::order]
    clock = {name: dates("2025-03-14T12", seconds, form) for name, form in forms.items()}
    hits = read_catalog(HITS, log=log_of(None, seconds) | clock, log_offset="12:00:00")
    assert celsius(hits) == TRUTH
    assert "seconds-missing" in codes(hits)


def test_hits_need_their_seconds_and_two_bare_fields_stay_unclear():
    with pytest.raises(InputError, match="seconds"):
        read_catalog(hits_of("2025-03-14T09", "%m/%d/%Y %H:%M"))
    with pytest.raises(InputError, match="H:M:S"):
        read_catalog(HITS, log=log_of(dates("2025-03-14T09", LOGGED, "%H:%M")), log_offset=420)


@pytest.mark.parametrize("form", ["%I:%M:%S", "%Y-%m-%d %I:%M:%S"])
def test_a_twelve_hour_clock_is_refused_at_its_line(form):
    with pytest.raises(InputError, match="line 805.*12-hour"):
        read_catalog(HITS, log=log_of(dates("2025-03-14T12", LOGGED, form)), log_offset=420)
    with pytest.raises(InputError, match="line 121.*12-hour"):
        read_catalog(hits_of("2025-03-14T12", form))


@pytest.mark.parametrize("back", [4420, 3600, 60])
def test_a_clock_that_was_reset_is_refused_at_its_line(back):
    with pytest.raises(InputError, match=r"line 885\b.*Time"):
        read_catalog(HITS, log=log_of(LOGGED - back * (LOGGED >= 4000)), log_offset=0)


@pytest.mark.parametrize("rows", [np.r_[700:1405, :700], np.r_[:800, 600:1405]])
def test_exports_may_be_joined_in_any_order_and_overlap(rows):
    assert celsius(read_catalog(HITS, log=log_of(LOGGED[rows], LOGGED[rows]))) == TRUTH


def test_a_drive_serves_as_the_log():
    drive = Drive([60, 6060], temperature=["20C", "-30C"], load=100)
    hits = read_catalog(HITS, log=drive, log_offset="1min", strict=True)
    assert celsius(hits) == TRUTH
    assert set(hits["load"]) == {100}
    pull = Drive([0, 3000, 6000], temperature=[300, 304, 300], load=[0, 3, 0], against="load")
    found = analyze(HITS, log=pull, bootstrap=0)
    assert [str(leg) for leg in found.catalogs[0].metadata.legs] == ["loading 1", "unloading 1"]
    assert "load" in found.to_dict()["catalogs"][0]
    for wrong in ({"log_offset": "2h"}, {"temperature_column": "T"}):
        with pytest.raises(InputError, match=next(iter(wrong))):
            read_catalog(HITS, log=drive, **wrong)


@pytest.mark.parametrize("form", [f"{DATED}.%f", f"%d %b %Y {WALL}", f"%d-%b-%Y {WALL}"])
def test_the_space_after_a_date_does_not_part_cells_that_commas_part(tmp_path, form):
    rows = [f"{time},{n}.5" for n, time in enumerate(dates("2025-03-14T09", SECONDS, form))]
    (path := tmp_path / "hits.csv").write_text("\n".join(["Time,Energy [aJ]", *rows]))
    assert read_catalog(path)["time"] == pytest.approx(9 * 3600 + SECONDS)
    path.write_text(path.read_text().replace(",7.5", ",(7.5)"))
    with pytest.raises(InputError, match="line 9, column Energy"):
        read_catalog(path)


def test_a_spreadsheets_day_numbers_are_named_as_the_cause():
    with pytest.raises(InputError, match="day numbers"):
        read_catalog(HITS, log=log_of(45_730.375 + LOGGED / 86_400))
