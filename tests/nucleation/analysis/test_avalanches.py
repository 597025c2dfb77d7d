import json
from pathlib import Path

import numpy as np
import pytest

from nucleation import InputError, Signal, detect, load, read_catalog, simulate
from nucleation.analysis.analyzing import DEPENDENT
from tests.support.checks import SIGMAS, assert_mean
from tests.support.notes import values_of


def poisson(n, seed=0):
    return np.cumsum(np.random.default_rng(seed).exponential(0.5, n))


def test_model_as_avalanches_are_its_generations():
    run = simulate(model="A", generations=8, seed=1)
    avalanches, generation = detect(run), run.events["generation"]
    assert avalanches["count"].tolist() == np.bincount(generation)[1:].tolist()
    np.testing.assert_allclose(avalanches["size"], np.bincount(generation, run.events["area"])[1:])


def test_detector_agrees_with_a_plain_loop():
    run, groups = simulate(min_length=0.03, seed=1), []
    for time, length, area in zip(
        *(run.events[n] for n in ("time", "length", "area")), strict=True
    ):
        if length >= 0.04:
            if not groups or time - groups[-1][-1][0] > 30:
                groups.append([])
            groups[-1].append((time, length, area))
    avalanches = detect(run, hit_time=30, threshold=0.04, signal=Signal("length", 1, 3))
    assert 10 < len(avalanches) == len(groups) < sum(map(len, groups))
    for row, group in enumerate(groups):
        time, length, area = np.array(group).T
        expected = {
            "time": time[0],
            "duration": np.ptp(time),
            "count": len(time),
            "size": area.sum(),
        }
        assert avalanches.row(row) == pytest.approx(
            expected | {"amplitude": length.max(), "energy": (length**3).sum()}
        )
    assert "length^1" in values_of(avalanches.account.notes, "signal-assumed")["signal"]
    assert len(detect(run, threshold=5)) == 0


def test_a_signal_of_ones_own():
    def flat(plates):
        return plates["length"], 2 * plates["area"]

    run = simulate(seed=1)
    avalanches = detect(run, signal=flat)
    np.testing.assert_array_equal(avalanches["energy"], 2 * run.events["area"])
    assert "flat" in values_of(avalanches.account.notes, "signal-assumed")["signal"]
    with pytest.raises(InputError, match="signal <lambda> failed"):
        detect(run, signal=lambda plates: 1)


@pytest.mark.parametrize("rule", ["fill", "tile", "quadrant"])
def test_nothing_is_missing_above_the_floors(rule):
    coarse, fine = (detect(simulate(rule=rule, seed=1, min_length=m)) for m in (0.03, 0.005))
    for name in coarse.account.sizes:
        floor = coarse.account.floors[name]
        assert (coarse[name] >= floor).sum() == (fine[name] >= floor).sum() > 100
        assert (coarse[name] >= floor / 2).sum() < (fine[name] >= floor / 2).sum()


@pytest.mark.slow
def test_logs_are_never_fitted_below_their_complete_length(cli):
    run = simulate(seed=1, min_length=0.02)
    run.save("run.parquet")
    assert len(read_catalog("run.parquet")) == run.n_events
    (found,) = cli.json("analyze", "run.parquet", "--bootstrap", 0)["catalogs"]
    assert found["fits"]["length"]["xmin"] == 0.02
    assert found["fits"]["length"]["n_tail"] == (run.events["length"] >= 0.02).sum()
    assert DEPENDENT in found["notes"]
    assert "below 0.02" in cli.refuses("analyze", "run.parquet", "--xmin", 0.01)
    run.to_csv("run.csv")
    assert "analyse the saved run" in cli.refuses("analyze", "run.csv")
    simulate(seed=1, max_events=300).save("short.parquet")
    (short,) = cli.json("analyze", "short.parquet")["catalogs"]
    assert short["fits"]["length"]["xmin"] == load("short.parquet").complete_length > 0.1


@pytest.mark.slow
def test_error_across_realisations_also_from_streamed_runs(cli):
    files = [f"{seed}.parquet" for seed in range(12)]
    for seed, file in enumerate(files):
        simulate(seed=seed, min_length=3e-4, stream=True).save(file)
    found = cli.json("analyze", *files, files[0])
    (pooled,) = found["realisations"]
    exponents = [catalog["fits"]["length"]["exponent"] for catalog in found["catalogs"][:12]]
    assert pooled["realisations"] == 12
    assert pooled["error"] == pytest.approx(np.std(exponents, ddof=1) / 12**0.5)
    assert_mean(exponents, 2.496, 0.002)
    # Each run's own error estimates the same scatter, whose logarithm 12 runs give to 22^-0.5.
    own = np.mean([catalog["fits"]["length"]["error"] for catalog in found["catalogs"][:12]])
    assert abs(np.log(pooled["error"] * 12**0.5 / own)) < SIGMAS / 22**0.5


@pytest.mark.slow
def test_a_log_beside_a_measurement(cli):
    rng = np.random.default_rng(0)
    amplitude = 100 * (1 + rng.pareto(1, 600))
    table = np.column_stack([poisson(600), np.floor(20 * np.log10(amplitude)), amplitude**2])
    np.savetxt("$lab_1$.csv", table, delimiter=";", header="Time (s);Amplitude (dB);Energy")
    simulate(seed=1, min_length=0.03).save("run/events.parquet")
    text = cli("analyze", "$lab_1$.csv", "run", "--hit-time", 20, "--bootstrap", 20, "--out", "out")
    for words in ("amplitude = Amplitude (dB)", "binned", "assumed, not established", "decades"):
        assert words in text
    lab, model = json.loads(Path("out/analysis.json").read_text())["catalogs"]
    assert (
        abs(lab["fits"]["amplitude"]["exponent"] - 2) < SIGMAS * lab["fits"]["amplitude"]["error"]
    )
    assert lab["energy_scaling"]["exponent"] == pytest.approx(
        2, abs=SIGMAS * lab["energy_scaling"]["error"]
    )
    assert model["fits"]["count"]["kind"] == "discrete"
    drawn = {path.stem for path in Path("out").glob("*.png")}
    assert drawn >= {"distribution-energy", "exponent-map-amplitude", "bi-test", "aftershocks"}
    assert "exists already" in cli.refuses("analyze", "run", "--out", "out")


@pytest.mark.parametrize(
    ("file", "option"),
    [
        ("hits.txt", "--threshold"),
        ("hits.txt", "--hit-time"),
        ("hits.txt", "--energy-power"),
        ("hits.txt", "--p"),
        ("run.parquet", "--channel"),
        ("run.parquet", "--merge"),
        ("run.parquet", "--time-column"),
    ],
)
def test_an_option_that_no_file_heeds_is_refused(cli, file, option):
    np.savetxt("hits.txt", np.arange(1, 100))
    simulate(seed=1, min_length=0.1).save("run.parquet")
    assert f"leave out {option}:" in cli.refuses("analyze", file, option, 1)
