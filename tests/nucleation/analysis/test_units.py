"""Cut-offs and times with units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import InputError, analyze, detect, read_catalog, simulate
from nucleation.experiment.measures import measured
from nucleation.experiment.scale import Decibels, Scale
from nucleation.inference.observed import observed_in
from nucleation.inference.options import FitOptions
from tests.support.checks import assert_same_table
from tests.support.paths import INPUTS

RAMP = INPUTS / "wobbling_ramp.csv"
LEVELS = np.floor(40 + np.random.default_rng(0).exponential(10, 600))


def fitted(table, **keywords):
    return next(iter(analyze(table, bootstrap=0, **keywords).fits.values())).fit


def test_a_cut_off_in_decibels_gives_the_right_exponent(cli):
    arguments = "analyze", RAMP, "--xmin", "45dB", "--bootstrap", 0
    fit = cli.json(*arguments)["catalogs"][0]["fits"]["amplitude"]
    assert fit["exponent"] == pytest.approx(1.767, abs=5e-4)
    assert (fit["xmin"], fit["xmin_db"]) == pytest.approx((10 ** (45 / 20), 45))
    text = " ".join(cli(*arguments).split())
    assert "177.8 µV (45 dB)" in text and "pile up at 100000 µV (100 dB)" in text


@pytest.mark.parametrize(
    "words", ["analyze --xmin", "analyze --xmax", "analyze --ceiling", "fit --xmin"]
)
def test_a_bare_number_among_the_decibels_is_refused(cli, words):
    command, flag = words.split()
    assert f"{flag} 45dB" in cli.refuses(command, RAMP, flag, 45)


@pytest.mark.parametrize(
    ("heading", "keywords"),
    [
        ("Amplitude [dB]", {}),
        ("Amplitude [dB]", {"db_reference": "0.01mV"}),
        ("Amplitude [dB re 1 µV]", {"db_reference": 7}),
        ("amplitude", {"db_reference": 3}),
        ("AMP", {}),
        ("amp_db", {}),
        ("Peak (max)", {"amplitude_column": "Peak (max)", "amplitude_unit": "dB"}),
        ("Energy [dB]", {}),
        ("ASL [dB]", {"column": "ASL [dB]"}),
    ],
)
def test_decibels_are_the_files_own(heading, keywords):
    fit = fitted({heading: LEVELS}, xmin="47 db", xmax="70dB", **keywords)
    assert fit.n_tail == np.sum((LEVELS >= 47) & (LEVELS <= 70))
    with pytest.raises(InputError, match="47dB"):
        fitted({heading: LEVELS}, xmin=47, **keywords)


@pytest.mark.parametrize("xmin", ["1000uV", "1000 µV", "1e3μV", "1mV", ".001 V", "60dB", 1000])
def test_one_cut_off_in_many_units(xmin):
    for table in ({"Amplitude [dB]": LEVELS}, {"Amplitude [mV]": 10 ** (LEVELS / 20) / 1000}):
        assert fitted(table, xmin=xmin).n_tail == np.sum(LEVELS >= 60)


def test_energies_convert_and_other_units_are_refused():
    table = {"Energy [aJ]": 10 ** (LEVELS / 20)}
    assert fitted(table, xmin="1fJ").n_tail == np.sum(LEVELS >= 60)
    for unfit in ("45dB", "2ms", "3 parsecs", "4,5aJ", "aJ", "-1aJ", "1e999aJ", "1e9dB"):
        with pytest.raises(InputError, match="xmin"):
            fitted(table, xmin=unfit)


def test_times_take_units(cli):
    common = "analyze", INPUTS / "twochan.csv", "--bootstrap", 0
    bare = cli.json(*common, "--merge", 0.002, "--start", 0.2, "--end", 3600, "--clock", 1e-6)
    assert bare == cli.json(
        *common, "--merge", "2ms", "--start", "0.2 s", "--end", "1h", "--clock", "1us"
    )


def test_the_detector_takes_units():
    run = simulate(seed=1, min_length=0.02)
    heard = detect(run, hit_time="2ms", threshold="-60dB")
    assert_same_table(heard, detect(run, hit_time=0.002, threshold=0.001))
    for threshold, cause in (("45dB", "above every plate"), ("100uV", "model units")):
        with pytest.raises(InputError, match=cause):
            detect(run, threshold=threshold)


def test_fit_heeds_a_cut_off_or_says_that_it_cuts_nothing():
    catalog = read_catalog({"Amplitude [dB]": LEVELS})
    observed = observed_in(catalog, None, FitOptions(xmin="43dB"))
    assert len(observed.hits) == np.sum(LEVELS >= 43)
    notes = observed_in(catalog, None, FitOptions(xmin="45uV")).metadata.notes
    assert any("45 µV (33.06 dB)" in note for note in notes if note.code == "cut-off")


@given(st.text("0123456789.,e+- dBuVms", max_size=8))
def test_any_text_is_a_number_or_is_refused(text):
    try:
        value = Scale("amplitude", "µV", Decibels()).number("xmin", measured("xmin", text))
    except InputError as error:
        assert "xmin" in str(error)
    else:
        assert np.isfinite(value)
