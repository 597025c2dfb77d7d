import datetime
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from nucleation import InputError, read_catalog
from tests.support.paths import ROOT, reference_file

LAYOUTS = ROOT / "tests" / "layouts"
many = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)


@pytest.fixture
def read(tmp_path):
    def read(text, **keywords):
        (tmp_path / "hits.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_catalog(tmp_path / "hits.txt", **keywords)

    return read


@pytest.mark.parametrize(
    ("name", "hits", "largest"),
    [
        ("steel_plate_sample.pridb", 4, {"amplitude": 59621.008, "channel": 4}),
        ("bearing.pridb", 490, {"amplitude": 2438.667}),
        ("210527-CH1-15.DTA", 8, {"amplitude": 10 ** (43 / 20), "energy": 10.3293}),
        ("vallen_sql_pri_database.txt", 650, {"amplitude": 17740.399, "energy": 211162.458}),
        ("labquake_gouge_catalog.csv", 44, {"M0": 1.2587427}),
    ],
)
def test_instrument_files(name, hits, largest, tmp_path):
    original = reference_file(f"instruments/{name}")
    copy = Path(shutil.copyfile(original, tmp_path / f"run #1 é {name}"))
    catalog = read_catalog(copy)
    assert len(catalog) == len(catalog["time"]) == hits
    assert {column: catalog[column].max() for column in largest} == pytest.approx(largest, abs=1e-3)
    assert (list(tmp_path.iterdir()), copy.read_bytes()) == ([copy], original.read_bytes())


def test_four_hits_of_one_event_merge():
    hits = read_catalog(reference_file("instruments/steel_plate_sample.pridb"))
    assert hits.account.left_out == {"other records than hits": 14}
    event = hits.merge_channels(1e-4)
    assert (event["hits"].tolist(), event["total_energy"][0]) == (
        [4],
        pytest.approx(hits["energy"].sum()),
    )


def test_a_file_that_its_library_cannot_read():
    with pytest.raises(InputError, match="260114-4ch-1para.DTA.*export its hits as text"):
        read_catalog(reference_file("instruments/260114-4ch-1para.DTA"))


@pytest.mark.parametrize("name", ["x.pridb", "x.DTA", "x.xlsx", "x.parquet"])
def test_damaged_binary_files(name, tmp_path):
    (tmp_path / name).write_bytes(
        {"xlsx": b"PK\3\4", "parquet": b"PAR1"}.get(name[2:], b"") + b"\7\0\1"
    )
    with pytest.raises(InputError, match=name):
        read_catalog(tmp_path / name)


def test_export_layouts(cli):
    aewin = read_catalog(LAYOUTS / "aewin_line_display.TXT")
    assert aewin["time"].tolist() == [2.5000001, 3.125, 3.125, 10.0000005]
    assert (aewin["amplitude"].max(), aewin["energy"].max(), aewin["duration"][1]) == pytest.approx(
        (1000, 1250, 140e-6)
    )
    visual = read_catalog(LAYOUTS / "visualae_listing.txt")
    assert visual["time"] - visual["time"][0] == pytest.approx([0, 4e-5, 3.5])
    assert visual["energy"].tolist() == [12.5, 300, 4500]
    (untimed,) = cli.json("analyze", LAYOUTS / "aewin_no_time.TXT")["catalogs"]
    assert (untimed["rows"], untimed["fits"]["energy"]["max"]) == (3, 800)
    assert untimed["unavailable"]["bi_test"] == "there is no time column"
    assert "(Time, Force, Travel)" in cli.refuses("analyze", LAYOUTS / "force_log_not_hits.TXT")
    assert read_catalog(LAYOUTS / "force_log_not_hits.TXT", column="force")["Force"].max() == 0.53


def test_selecting_and_merging(read):
    hits = read("t,ch,amplitude_mV,energy\n1,1,2,1\n1.1,2,5,2\n1.15,2,1,4\n9,1,3,8\n")
    assert hits.where(channels=[2], end=1.12)["energy"].tolist() == [2]
    assert hits.where(start=2).account.left_out == {"outside the time window": 3}
    events = hits.merge_channels(0.2)
    assert (events["amplitude"].tolist(), events["energy"].tolist()) == (
        [5000, 1000, 3000],
        [2, 4, 8],
    )
    with pytest.raises(InputError, match="has channels 1, 2, and no 3"):
        hits.where(channels=3)


@pytest.mark.slow
@many
@given(
    rows=st.lists(st.tuples(st.integers(20, 99), st.floats(1e-3, 1e7)), min_size=2, max_size=6),
    separator=st.sampled_from([",", ", ", ";", "\t", "   ", "|"]),
    comma=st.booleans(),
    quoted=st.booleans(),
    case=st.sampled_from([str, str.upper, str.lower]),
    title=st.sampled_from(["", "Cooling run 7\n\n", "# sample: NiTi, 3 K/min\n", "\n\n"]),
    gaps=st.sampled_from(["\n", "\n\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_every_way_of_saving_gives_the_clean_result(
    read, rows, separator, comma, quoted, case, title, gaps, ending, encoding
):
    table = [[f"{n + 0.25}", str(db), repr(energy), "7.5"] for n, (db, energy) in enumerate(rows)]
    if comma and (quoted or "," not in separator):
        table = [[cell.replace(".", ",") for cell in row] for row in table]
    table.insert(0, [case(name) for name in ("Time [ms]", "Amplitude [dB]", "Energy", "Dur [µs]")])
    lines = [separator.join(f'"{cell}"' if quoted else cell for cell in row) for row in table]
    catalog = read(
        (title + gaps.join(lines))
        .replace("\n", ending)
        .encode(encoding, "replace")
        .replace(b"?", b"u" if encoding == "cp1252" else b"?")
    )
    assert catalog["time"] == pytest.approx((np.arange(len(rows)) + 0.25) / 1000)
    assert catalog["amplitude"] == pytest.approx([10 ** (db / 20) for db, _ in rows])
    assert catalog["energy"].tolist() == [energy for _, energy in rows]
    assert catalog["duration"] == pytest.approx([7.5e-6] * len(rows))


@many
@given(
    st.lists(
        st.sampled_from([*'1,.;\t\n\n "#-:e[', "25", "amp", "time", "energy", "ID", "12:00:01"]),
        max_size=25,
    )
)
def test_any_text_is_read_or_refused(read, pieces):
    try:
        catalog = read("".join(pieces))
        assert all(len(catalog[name]) == len(catalog) > 0 for name in catalog.account.sizes)
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("text", "keywords", "column", "expected"),
    [
        ("1.5\n2e3\n\n7\n", {}, "value", [1.5, 2000, 7]),
        ("1,5\n20\n7,25\n", {}, "value", [1.5, 20, 7.25]),
        ("1,5\n7,25\n", {"decimal": "comma"}, "value", [1.5, 7.25]),
        ("3,1,2\n", {}, "value", [3, 1, 2]),
        ("energy,\n1.5,\n20,\n", {}, "energy", [1.5, 20]),
        ("1 5\n2 6\n", {"energy": "2"}, "energy", [5, 6]),
        ("sep=;\nt;energy\n1;1.234,5\n2;1.000\n", {}, "energy", [1234.5, 1000]),
        ('t,energy\n1.5,"1,234"\n2,5\nTotal,1239\n', {}, "energy", [1234, 5]),
        ("# t energy\n1 5\nt energy\n# note 3\n2 6\n", {}, "energy", [5, 6]),
        ("t\t\tenergy\n1\t\t5\n200000\t6\n", {}, "energy", [5, 6]),
        ("t;energy\nmin;aJ\n2;5\n1;6\n", {}, "time", [60, 120]),
        ("ID,AMP,AMP,CH\n1.0,40,3,1.0\n2.0,60,4,2.0\n", {}, "amplitude", [100, 1000]),
        ("amplitude [dB re 10 uV]\n40\n60\n", {}, "amplitude", [1000, 10_000]),
        ("amplitude (V)\n0.5\n", {}, "amplitude", [5e5]),
        ("amplitude\n40\n60\n", {}, "amplitude", [100, 1000]),
        ("amplitude\n40\n60\n", {"amplitude_unit": "linear"}, "amplitude", [40, 60]),
        (
            "peak\n40\n",
            {"amplitude": "Peak", "amplitude_unit": "db", "db_reference": 10},
            "amplitude",
            [1000],
        ),
        (
            "ID DDD HH:MM:SS.mmmuuun AMP\n128 0 00:00:00.0\n1 0 00:00:02.5 40\n1 2 00:01:00.0 41\n",
            {},
            "time",
            [2.5, 172860],
        ),
        ("DDD HH:MM:SS.mmmuuun,AMP\n1 00:00:02.5,40\n", {}, "time", [86402.5]),
        (
            "time,energy\n2025-03-31T23:00:00Z,1\n2025-04-02T01:00:00+01:00,2\n",
            {},
            "time",
            [82800, 172800],
        ),
        (
            "date,time,energy\n30/01/2025,1:00:00 PM,1\n01/02/2025,12:00:01 AM,2\n",
            {},
            "time",
            [46800, 172801],
        ),
    ],
)
def test_awkward_tables(read, text, keywords, column, expected):
    assert read(text, **keywords)[column].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "is empty"),
        ("time,energy\n", "no rows of numbers"),
        ("1,5\n7,25\n", "one number or two"),
        (
            "t;energy\n1;1,234\n2;5,678\n",
            "line 2, column energy: '1,234' could have a decimal comma",
        ),
        ("t,energy\n1,5\n2,5\n3,oops\n", "line 4, column energy: 'oops' is not a number"),
        ("t,energy\n1,5\n#DIV/0!,5\n3,7\n", "line 3, column t"),
        ("t,energy\n1,5\n2,5\n3,7,5\n", "line 4 has more cells"),
        ("energy\n1\nabout 2\n3\n", "line 3"),
        ("t [weeks],energy\n1,5\n", "unknown unit"),
        ("date,time,energy\n01/02/2025,10:00:00,1\n02/02/2025,10:00:00,2\n", "ambiguous"),
        ("AMP,CH\n5000,1\n", "too much for dB"),
    ],
)
def test_unclear_tables_name_the_cause(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


@pytest.mark.parametrize(
    ("text", "complaint"), [("1,1,1,1,1", "all 5"), ("1\n2\n3\n4", "has 4"), ("", "empty")]
)
def test_too_little_to_analyse(cli, text, complaint):
    Path("few.txt").write_text(text)
    assert complaint in cli.refuses("analyze", "few.txt")


def test_workbooks_and_parquet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the run"])
    for title in ("hits", "more"):
        sheet = book.create_sheet(title)
        for row in (
            ["Run 7"],
            [],
            ["Time", "Energy"],
            [datetime.time(0, 1, 2), 1.234],
            [datetime.time(1), "2.5"],
        ):
            sheet.append(row)
        book.save(tmp_path / f"{title}.xlsx")
    for catalog in (
        read_catalog(tmp_path / "hits.xlsx"),
        read_catalog(tmp_path / "more.xlsx", sheet="More"),
    ):
        assert (catalog["time"].tolist(), catalog["energy"].tolist()) == ([62, 3600], [1.234, 2.5])
    with pytest.raises(InputError, match="sheets hits, more"):
        read_catalog(tmp_path / "more.xlsx")
    pd.DataFrame({"time_ms": [1, 2], "energy": [3.5, None]}).to_parquet(tmp_path / "hits.parquet")
    catalog = read_catalog(tmp_path / "hits.parquet")
    assert (catalog["time"].tolist(), catalog.account.left_out) == (
        [0.001],
        {"no amplitude or energy": 1},
    )
