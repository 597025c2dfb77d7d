"""Which column of a log drives, and which of its readings are valid."""

import numpy as np
import pytest

from nucleation import InputError, read_catalog
from tests.support.logged_hits import HITS, SECONDS, codes

TIME = np.arange(0, 6001, 5.0)
CYCLE = np.interp(TIME, [0, 2400, 3000, 5400], [40, -40, -40, 40])  # °C, with two holds
PULLS = 1 - np.abs(TIME % 2000 / 1000 - 1)
WARMING = np.sin(TIME * np.pi / 1000) ** 3
FORCE, STRAIN = {"Load [N]": 1200 * PULLS}, {"Strain [%]": 6 * PULLS}


def read(columns, **keywords):
    return read_catalog(HITS, log={"Time [s]": TIME} | columns, log_offset=0, **keywords)


def warned(hits):
    return {note.code: note.values for note in hits.warnings}


def noisy(values, deviation=0.03, seed=0):
    return np.round(np.random.default_rng(seed).normal(values, deviation), 2)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("columns", [FORCE | STRAIN, STRAIN])
def test_self_heating_is_no_cooling(columns, sign):
    hits = read({name: sign * each for name, each in columns.items()} | {"T [C]": 25 + 4 * WARMING})
    assert hits.drive.quantity == "strain"
    assert [leg.direction for leg in hits.drive.legs] == ["loading", "unloading"] * 3


def test_a_cycling_force_alone_needs_its_scale():
    log = FORCE | {"T [C]": 25 + 4 * WARMING}
    with pytest.raises(InputError, match="load_scale"):
        read(log)
    with pytest.raises(InputError, match="load_scale"):
        read_catalog(HITS | {name: values[::6] for name, values in log.items()})
    assert len(read(log, load_scale=0.5).drive.legs) == 6
    assert read(log, against="temperature").drive.quantity == "temperature"
    for columns in (FORCE, STRAIN):
        assert "two-drives" in warned(read(columns | {"T [C]": 25 + 15 * WARMING}))


@pytest.mark.parametrize("newtons", [None, 0, 200])
@pytest.mark.parametrize("share", [0.15, 1])
def test_a_strain_under_a_steady_load_follows_the_temperature(newtons, share):
    log = {"T [C]": share * CYCLE, "Strain [%]": 2 - 2 * np.tanh(CYCLE / 10)}
    log |= {} if newtons is None else {"Force [N]": noisy(newtons + 0 * TIME, 1)}
    assert read(log, strict=True).drive.quantity == "temperature"


@pytest.mark.parametrize("deviation", [0, 0.03])
@pytest.mark.parametrize("spans", [[[1400, 1600]], [[300, 2000]], [[500, 560], [4000, 4450]]])
def test_frozen_readings_are_left_out_and_the_others_kept(spans, deviation):
    readings = noisy(CYCLE, deviation)
    for start, end in spans:
        readings[(start < TIME) & (end > TIME)] = readings[start == TIME]
    hits = read({"T [C]": readings})
    count = sum((end - start) // 5 - 1 for start, end in spans)
    assert warned(hits)["readings-frozen"] == {"spans": spans, "count": count}
    assert "readings-dropped" not in codes(hits)
    assert hits["temperature"] - 273.15 == pytest.approx(np.interp(SECONDS, TIME, CYCLE), abs=0.15)


@pytest.mark.parametrize(
    "readings",
    [
        CYCLE,
        np.round(noisy(CYCLE, 0.2)),
        5 * np.round(CYCLE / 5),
        np.repeat(CYCLE[::24], 24)[: len(TIME)],  # a sensor that is slower than its logger
        np.interp(TIME, [0, 2400, 3000, 3020, 6000], [-40, 40, 40, -40, 0]),  # a hold and a quench
        np.where((TIME > 2700) & (TIME < 3600), np.nan, CYCLE),  # a pause that begins in a hold
    ],
)
def test_holds_and_rounding_are_not_frozen(readings):
    assert "readings-frozen" not in codes(read({"T [C]": readings}))


@pytest.mark.parametrize(
    ("other", "sample"),
    [("SV", "PV"), ("SP1", "PV1"), ("Tr", "Ts"), ("Furnace", "TC2"), ("Peltier", "Pt100")],
)
def test_a_setpoint_or_a_furnace_comes_last_and_is_warned_of(other, sample):
    ahead = {f"{other} [°C]": CYCLE - 4}
    hits = read(ahead | {f"{sample} [°C]": CYCLE}, strict=True)
    assert hits["temperature"][0] == pytest.approx(313.15)
    assert [*warned(read(ahead))] == ["setpoint"]


def test_thermometers_that_no_name_decides_are_listed_in_a_warning():
    log = {"T1 [°C]": CYCLE - 4, "T2 [°C]": CYCLE}
    assert warned(read(log))["several-thermometers"]["others"] == ["T2 [°C]"]
    assert not warned(read(log, temperature_column="T2"))
    assert not warned(read(log | {"Sample in furnace [°C]": CYCLE}, temperature_column="4"))
    assert not warned(read(log | {"Sample [°C]": CYCLE}))
