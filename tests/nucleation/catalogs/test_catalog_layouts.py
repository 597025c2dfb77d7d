"""Text tables that are easy to misread, each with its right values."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from nucleation import InputError, read_catalog
from nucleation.readers.text import lines as text_reader
from processes.base import machine
from processes.base.errors import TooLargeError
from tests.support.notes import codes, values_of
from tests.support.paths import INPUTS

with_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=100)


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **keywords):
        (tmp_path / "hits.txt").write_bytes(text.encode(saved_as))
        return read_catalog(tmp_path / "hits.txt", **keywords)

    return read


def notes(catalog):
    return catalog.account.notes


@pytest.mark.parametrize(
    ("name", "keywords", "rows", "column", "first"),
    [
        ("aewin_sig_strngth.TXT", {}, 14, "energy", [12.15, 870.4]),
        ("vallenae_si_units.csv", {}, 14, "amplitude", [112.202, 1258.93]),
        ("vallenae_si_units.csv", {}, 14, "duration", [136e-6, 1.15e-3]),
        ("aewin_db_column.TXT", {"column": "AMP"}, 60, "amplitude", [10**2.05, 10**3.1]),
        ("magnitudes.csv", {"column": "mag"}, 300, "10^mag", [10**-0.3, 10**-0.5]),
        ("inline_comments.dat", {}, 14, "sizes", [3, 3, 15]),
        ("aewin_quiet_test.TXT", {}, 12, "energy", [13, 871]),
        ("aewin_chinese.csv", {"amplitude": "幅值"}, 14, "幅值", [41, 62]),
        ("sizes.npy", {}, 30, "value", [1.5780025, 3.1274236]),
        ("sizes.mat", {}, 30, "energy", [1.5780025, 3.1274236]),
        ("hits.zip", {}, 30, "energy", [1.578, 3.127]),
        ("hits.csv.gz", {}, 30, "energy", [1.578, 3.127]),
        ("daytime_no_units.csv", {"time": "DayTime"}, 14, "time", [1.415059]),
        ("split_date.txt", {}, 24, "time", [1.42, 86400 + 5 * 3600 + 7 * 60 + 3.47]),
        ("padded_clock.csv", {}, 14, "time", [37202, 86400 + 37205]),
        ("dsc_negative_peaks.txt", {"column": "power", "absolute": True}, 24, "power", [12.15]),
    ],
)
def test_inputs(name, keywords, rows, column, first):
    catalog = read_catalog(INPUTS / name, **keywords)
    assert (len(catalog), catalog[column][: len(first)]) == (rows, pytest.approx(first))


def test_what_is_said_of_the_inputs():
    def said(name, **keywords):
        return read_catalog(INPUTS / name, **keywords).account

    assert said("aewin_db_column.TXT", column="AMP").sizes == ("amplitude",)
    assert said("size_duration.csv").sizes == ("size", "duration")
    assert said("magnitudes.csv", column="mag").magnitudes == ("10^mag",)
    assert said("magnitudes.csv", amplitude="mag").magnitudes == ("amplitude",)
    assert said("magnitudes.csv", amplitude="mag", amplitude_unit="dB").magnitudes == ()
    assert said("aewin_quiet_test.TXT").left_out["other records than hits"] == 24
    unitless = said("daytime_no_units.csv").notes
    assert values_of(unitless, "time-column-unknown") == {"column": "DayTime"}
    assert {"quantity": "duration"} in [n.values for n in unitless if n.code == "unit-unknown"]


@pytest.mark.parametrize(
    ("name", "keywords", "complaint"),
    [
        ("spaced_name.txt", {}, "5 names over 4 cells"),
        ("aewin_waveform.csv", {}, "waveform"),
        ("events.xml", {}, "is XML, which is not read"),
        ("dsc_negative_peaks.txt", {"column": "power"}, "absolute"),
        ("hits.zip", {"encoding": "klingon"}, "no text encoding"),
    ],
)
def test_refused_inputs(name, keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        read_catalog(INPUTS / name, **keywords)


@with_files
@given(
    titles=st.lists(
        st.sampled_from(["Peak freq", "X", "Rise of it", "No. of counts", "Load (kN)", "A B"]),
        unique=True,
        max_size=4,
    ),
    energy_at=st.integers(0, 4),
    align=st.sampled_from("<>^"),
    gap=st.integers(1, 4),
    values=st.lists(st.integers(1, 10**6), min_size=15, max_size=15),
)
def test_aligned_names_are_right_or_refused(read, titles, energy_at, align, gap, values):
    titles = [*titles[:energy_at], "Energy", *titles[energy_at:]]
    table = np.reshape(values, (3, 5))[:, : len(titles)]
    rows = [titles, *table.astype(str)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [[f"{c:{align}{w}}" for c, w in zip(row, widths, strict=True)] for row in rows]
    try:
        catalog = read("\n".join((" " * gap).join(line) for line in lines))
    except InputError as error:
        assert gap == 1 and "names over" in str(error)
    else:
        assert catalog["energy"].tolist() == table[:, titles.index("Energy")].tolist()


@pytest.mark.parametrize(
    ("text", "keywords", "column", "expected"),
    [
        # A name with a space, and a column with no name, so that the counts agree.
        (
            "   Peak freq  Energy\n0        123     1.5\n1        107    22.5\n",
            {},
            "energy",
            [1.5, 22.5],
        ),
        ("Arrival time Energy\n1.5 7\n2.25 81\n", {}, "time", [1.5, 2.25]),
        ("Time  Peak freq  Energy\n1.5 100 7\n22.25 90 81\n", {}, "energy", [7, 81]),
        ("Time Energy\n2025-03-01 00:00:01 7\n2025-03-02 00:00:02 8\n", {}, "time", [1, 86402]),
        ("  n   Time  Energy\n      [ms]    [aJ]\n  1   1500       7\n", {}, "time", [1.5]),
        ("Time Energy\n10: 5: 2 7\n10:20: 3.5 8\n", {}, "time", [36302, 37203.5]),
        ("Time,Energy\n10:5:2,7\n10:20:3,8\n", {}, "time", [36302, 37203]),
        ("t,energy\n1,5 # one, of two\n2,6# two\n3,7 // three\n", {}, "energy", [5, 6, 7]),
        ("t energy\n1 5 #first\n% 8 9\n2 6\n", {}, "energy", [5, 6]),
        ("t\tx\tenergy\n1\t#N/A\t5\n2\t#3\t6\n", {}, "energy", [5, 6]),
        ("nan nan 3\n1 2 4\n2 3 5\n", {"column": "3"}, "column 3", [3, 4, 5]),
        ("3#first\n4 % second\n5 ! third\n", {}, "value", [3, 4, 5]),
        ("t, colour, energy\n1, #ff0000, 5\n2, #aa0000, 6\n", {}, "energy", [5, 6]),
        ('"Time\n[ms]","Energy\n[aJ]"\n1,5\n2,6\n', {}, "time", [0.001, 0.002]),
        ("Se Mi Ho Da Mo Year M0\n1 0 0 1 3 2025 5\n2 1 0 2 3 2025 6\n", {}, "time", [1, 86462]),
        ("date,time,energy\n1 Mar 2025,0:00:01,5\n2 Mar 2025,0:00:01,6\n", {}, "time", [1, 86401]),
        ("ID: NiTi\nID,CH,AMP\n1,1,40\n2,1,60\n", {}, "amplitude", [100, 1000]),
        ("5\n#3\n7\n", {}, "value", [5, 7]),
        ("t,peak [dB]\n1,40\n2,60\n", {"column": "peak"}, "10^(peak [dB]/20)", [100, 1000]),
        ("t,log10_E\n1,-1\n2,2\n", {"column": "log10_E"}, "10^log10_E", [0.1, 100]),
        ("t,Mw\n1,-1\n2,2\n", {}, "10^Mw", [0.1, 100]),
        (
            "year,month,day,hour,min,sec,M0\n2024,2,28,0,0,1,5\n2024,3,1,0,0,2,6\n",
            {},
            "time",
            [1, 172802],
        ),
    ],
)
def test_tables(read, text, keywords, column, expected):
    assert read(text, **keywords)[column].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Time Amplitude Energy\n1 2 40 5\n2 3 41 6\n", "3 names over 4 cells"),
        (
            "t,amp,energy\n1,40,5\n2,41,6\nt,energy,amp\n3,7,42\n",
            "line 4 begins a table with other",
        ),
        ("t,amp_dB\n1,40\n2,41\nt,amp_mV\n3,7\n", "line 4 begins a table with other"),
        ("Time Peak freq Energy\n2025-03-01 10:00:00 5 7\n", "5 names over 4 cells"),
        ("Event no Time Size\n1 0.5 2\n3 4.5 7\n", "4 names over 3 cells"),
        ("Peak freq Area\n1 2\n3 4\n", "line 1 does not name each cell"),
        ("ID SSSSSSSS.mmmuuun PARA1\n2 1.5 0.25\n2 2.5 0.25\n", "only other records"),
        ('{"energy": [1, 2, 3]}', "is JSON"),
        ("<!DOCTYPE html>\n<p>404</p>", "is a web page"),
        ("\n".join(f"{np.sin(n / 3):.4f}" for n in range(200)), "waveform"),
    ],
)
def test_refused_tables(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


def test_doubts_are_noted(read):
    assert "names-without-cells" in codes(notes(read("t,energy,aJ\n1,5\n2,6\n")))
    assert values_of(notes(read("energy\n-1\n5\n6\n")), "negative-values") == {"count": 1}
    in_volts = read("SetID,Time,Amp,Dur\n1,1,0.0001,0.007\n2,2,0.0002,0.008\n")
    assert codes(notes(in_volts)).count("unit-implausible") == 2
    assert (in_volts.account.units["amplitude"], in_volts["duration"][0]) == ("", 0.007)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("gbk", "时间,幅值(dB),持续时间(μs)"),
        ("shift_jis", "時間,振幅(dB),持続時間(μs)"),
        ("cp1251", "Время,Амплитуда (дБ),Длительность (мкс)"),
        ("cp1252", "Temps,Amplitude (dB),Durée (µs)"),
    ],
)
def test_code_pages(read, encoding, header):
    catalog = read(f"{header}\n1,40,5\n2,60,7\n", encoding)
    assert (catalog["amplitude"][1], catalog["duration"][1]) == pytest.approx((1000, 7e-6))


def test_a_code_page_is_told_by_a_named_column_or_given(read):
    assert read("t,峰高\n1,4\n", "gbk", column="峰高")["峰高"].tolist() == [4]
    assert read("t,ύψος\n1,4\n", "cp1253", column=2, encoding="cp1253").account.sizes == ("ύψος",)


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
def test_hits_after_thousands_of_other_records(read, separator):
    quiet = "ID SSSSSSSS.mmmuuun PARA1\n" + "2 1.5 0.25\n1 22\n2 23\n" * 500
    hit = "\nID SSSSSSSS.mmmuuun CH DURATION AMP\n1 2.5 1 100 40\n\n"
    catalog = read((3 * (quiet + hit)).replace(" ", separator))
    assert catalog["amplitude"].tolist() == [100] * 3
    assert catalog.account.left_out["other records than hits"] == 4500


@pytest.mark.parametrize("block", [7, 1000, 10**6])
def test_the_size_of_a_block_changes_nothing(read, monkeypatch, block):
    monkeypatch.setattr("nucleation.files.reading._BLOCK", block)
    rows = [
        f"{n};{n},5" + "\r\n" * (1 + (n % 100 == 0)) for n in range(1, 1101 if block > 7 else 201)
    ]
    catalog = read("Run 7\r\nt;energy\r\n" + "".join(rows), "utf-16")
    assert catalog["energy"].tolist() == [n + 0.5 for n in range(1, len(rows) + 1)]
    assert catalog.account.left_out == {"empty": len(rows) // 100 - 1}
    with pytest.raises(InputError, match=f"line {len(rows) * 101 // 100 + 2}, column energy"):
        read("t;energy\n" + "".join(rows) + "7;oops")


def test_text_beyond_the_memory_or_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 1e8)
    with pytest.raises(TooLargeError, match="GB are free"):
        read("1\n" * 2_000_000)
    monkeypatch.setattr(text_reader, "MOST_BYTES", 10)
    with pytest.raises(TooLargeError, match="limit for text"):
        read("1\n" * 6)
