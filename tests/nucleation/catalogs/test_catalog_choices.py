"""Which rows and columns a reader takes, what it says of the others, and how hits merge."""

import re

import numpy as np
import pytest
from scipy.stats import linregress

from nucleation import InputError, analyze, read_catalog
from tests.support.notes import codes, values_of
from tests.support.paths import INPUTS

LOCATED = (INPUTS / "aewin_located_events.TXT").read_text()
TWO_ENERGIES = (INPUTS / "abs_e_beside_ener.csv").read_text()
ENCODINGS = pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
CASES = pytest.mark.parametrize("case", [str, str.lower, str.upper, str.title])


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keywords):
        (tmp_path / "hits.txt").write_text(text, encoding)
        return read_catalog(tmp_path / "hits.txt", **keywords)

    return read


def notes(catalog):
    return catalog.account.notes


def parted(text, separator):
    return "\n".join(separator.join(line.split()) for line in text.splitlines())


@ENCODINGS
@CASES
@pytest.mark.parametrize(
    "text",
    [LOCATED, *(parted(LOCATED, s) for s in "\t;,"), parted(LOCATED, ";").replace(".", ",")],
    ids=["aligned", "tabs", "semicolons", "commas", "decimal commas"],
)
def test_located_events(read, text, case, encoding):
    hits = read(case(text), encoding)
    assert hits["event"].tolist() == np.repeat(np.arange(1, 21), 4).tolist()
    assert (hits["amplitude"].max(), hits["energy"].max()) == pytest.approx((10**3.9, 105160))
    assert [hits[axis][4] for axis in "xyz"] == [0.08187, 33.21, 8.919]
    assert hits.account.units["energy"] == "aJ"
    assert values_of(notes(hits), "located-events") == {"hits": 80, "events": 20}


def test_located_events_merge_as_the_instrument_grouped_them(read):
    events = read(LOCATED).merge_channels(0)
    sources = [float(level) for level in re.findall(r"Src Amplitude = (\S+)", LOCATED)]
    assert 20 * np.log10(events["amplitude"]) == pytest.approx(sources)


def test_located_hits_among_others(read):
    hits = read(
        " ID SSSSSSSS.mmmuuun CH AMP\n  1 0.5 1 41\n  1 1.0 1 50\n"
        "* Gp# 1[1,2] x = 3.5, dT[9] Src Amplitude = 52.0\n* 1.0 1 50\n* 1.1 2 52\n"
        "  1 2.0 2 43\n  1 2.001 1 44\n"
    )
    assert np.nan_to_num(hits["x"]).tolist() == [0, 3.5, 3.5, 0, 0]
    assert "y" not in hits and hits.account.left_out == {"hits listed twice": 1}
    assert hits.merge_channels(0.01)["hits"].tolist() == [1, 2, 2]


@pytest.mark.parametrize(
    "text",
    [
        "time,energy\n1,5\n2,6\n" + "#3,7\n" * 30,
        "time energy channel\n" + "1 5 1\n" * 40 + "3 7\n" * 30,
        "7\n" * 30 + "time,energy,channel\n" + "1,5,1\n" * 40,
    ],
    ids=["commented", "short", "above the header"],
)
def test_lines_of_numbers_that_are_passed_over_are_counted(read, text):
    hits = read(text)
    assert values_of(notes(hits), "lines-unread") == {"lines": 30}


def test_a_title_and_a_total_are_no_missed_table(read):
    hits = read("1/2/2025\nt,energy\n1,5\n2,6\n3,7\nTotal,18\n")
    assert "lines-unread" not in codes(notes(hits))


@ENCODINGS
@CASES
@pytest.mark.parametrize("separator", ",;\t ")
def test_absolute_energy_is_preferred(read, separator, case, encoding):
    hits = read(case(TWO_ENERGIES.replace(",", separator)), encoding)
    slope = linregress(np.log(hits["amplitude"]), np.log(hits["energy"]))
    assert (len(hits), slope.slope) == (300, pytest.approx(2, abs=3 * slope.stderr))
    chosen = values_of(notes(hits), "column-chosen")
    assert chosen == {"role": "energy", "column": case("ABS_E"), "others": [case("ENER")]}


def test_the_exponent_is_that_of_the_absolute_energy():
    (found,) = analyze(INPUTS / "abs_e_beside_ener.csv", column="energy", bootstrap=0).catalogs
    assert found.fits["energy"].fit.exponent == pytest.approx(1.515, abs=5e-4)


@pytest.mark.parametrize(
    ("role", "taken", "other"),
    [
        ("energy", "Energy (abs.)", "ENER"),
        ("energy", "E_abs", "Energy"),
        ("energy", "AbsEnergy", "Energy"),
        ("energy", "hit_energy", "cumulative_energy"),
        ("amplitude", "AE peak amp [mV]", "AMP2"),
        ("duration", "Duration", "hit_duration"),
        ("channel", "Channel No.", "sensor_id"),
        ("time", "Time", "arrival_time"),
    ],
)
def test_the_runner_up_is_named(role, taken, other):
    table = {taken: [1, 2], other: [3, 4], "M0": [5, 6]}
    chosen = values_of(notes(read_catalog(table)), "column-chosen")
    assert chosen == {"role": role, "column": taken, "others": [other]}
    assert "column-chosen" not in codes(notes(read_catalog(table, **{role: other})))


def test_other_quantities_take_no_role():
    titles = ["Rise time", "energy_ratio", "amp_threshold", "ch1", "Mw", "ML"]
    hits = read_catalog(dict.fromkeys(titles, [1, 2]))
    assert (hits.account.recognised, hits.account.sizes) == ({}, ("10^Mw",))
    assert values_of(notes(hits), "column-chosen")["others"] == ["ML"]


@pytest.mark.parametrize("naming", [{"column": "2"}, {"amplitude": "2"}])
def test_magnitudes_without_a_header(read, naming):
    text = "10,1.5\n20,2.0\n30,1.1\n"
    with pytest.raises(InputError, match="`column`.*`amplitude_unit` .*magnitude"):
        read(text)
    advice = values_of(notes(read(text, **naming)), "scale-assumed")
    assert advice == {"column": 2, "unit": "magnitude"}
    hits = read(text, **naming, amplitude_unit="magnitude")
    assert hits["amplitude"] == pytest.approx([10**1.5, 100, 10**1.1])
    assert hits.account.magnitudes == hits.account.sizes == ("amplitude",)
    with pytest.raises(InputError, match="too much for a magnitude"):
        read(text, column="1", amplitude_unit="magnitude")


def test_merging_keeps_the_slope_of_energy_against_amplitude():
    """Louder events reach more sensors, so a sum of energies would grow faster than A²."""
    rng = np.random.default_rng(0)
    heard = (100 * (1 + rng.pareto(0.8, (2000, 1))) * rng.uniform(0.2, 1, (2000, 4))).ravel()
    time, channel = np.repeat(np.arange(2000.0), 4), np.tile(np.arange(4), 2000)
    table = {"time": time + 1e-5 * channel, "channel": channel, "amplitude_uV": heard}
    table |= {"energy": heard**2, "duration_s": heard**-0.5, "counts": heard}
    events = read_catalog({k: v[heard > 100] for k, v in table.items()}).merge_channels(1e-3)
    loudest = heard.reshape(-1, 4).max(axis=1)
    assert events["amplitude"].tolist() == events["counts"].tolist() == [*loudest[loudest > 100]]
    assert events["energy"] == pytest.approx(events["amplitude"] ** 2)
    assert events["duration"] == pytest.approx(events["amplitude"] ** -0.5)
    summed = linregress(np.log(events["amplitude"]), np.log(events["total_energy"]))
    assert summed.slope > 2 + 5 * summed.stderr
