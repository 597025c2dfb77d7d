"""Cycles along any drive: loads, strains, refills, and a recording's instrument."""

import numpy as np
import pytest

import nucleation
from nucleation import Drive, InputError, cycle, detect, plots, read_catalog, simulate
from nucleation.crystals.texture import fibre_orientations
from tests.support.days import make_day

MATERIAL = {"ms": 280, "hysteresis": 20, "entropy": 0.1, "modulus": 60_000, "scatter": 2}
SHEAR = {"normals": [[1, 1], [1, -1]], "shape_strains": [[0.1, -0.1], [-0.1, -0.1]]}
SAMPLE = {"habits": SHEAR, "grains": 4, "delta": 0.1, "min_length": 0.04, "seed": 1}
WARM = 330


def pull(**keywords):
    return cycle(**MATERIAL | SAMPLE | {"temperatures": WARM} | keywords)


def work_lost(curve):
    return np.trapezoid(curve["load"], curve["total_strain"])


def random_path(seed):
    """Closed, and under either control."""
    rng = np.random.default_rng(seed)
    name, most = [("loads", 600), ("strains", 0.03)][seed % 2]
    return {name: [0, most, *rng.uniform(0, most, rng.integers(1, 7)), 0]}


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 24))]
)
def test_on_any_path_plates_have_parents_and_work_is_lost(seed):
    loop = pull(
        **random_path(seed), trigger=0.3 * (seed % 3 == 0), hysteresis=[20, 3][seed % 4 > 1]
    )
    assert len(loop.events) > 20
    for number, run in enumerate(loop.runs):  # a sample that empties may refill with new plates
        events = loop.events[loop.events["run"] == number]
        parents = run.record.log.rows_of(run.events["parent"])
        present = np.append(np.zeros(len(parents), bool), True)  # the sample is the root's parent
        for plate, sign in zip(events["plate"], events["sign"], strict=True):
            assert present[plate] == (sign < 0) and present[parents[plate]]
            present[plate] = sign > 0
            assert sign > 0 or not present[:-1][parents == plate].any()
        assert not present[:-1].any()
    assert loop.curve["fraction"][-1] == 0 and work_lost(loop.curve) > 0


def test_the_work_lost_is_the_entropy_times_the_hysteresis():
    curve = pull(loads=[0, 600, 0], scatter=0).curve
    assert work_lost(curve) == pytest.approx(0.1 * 20 * curve["fraction"].max(), rel=0.1)


@pytest.mark.parametrize(("name", "unit"), [("loads", 20_000), ("strains", 1)])
def test_a_closed_inner_loop_is_forgotten(name, unit):
    paths = [0, 0.015, 0.025, 0.004], [0, 0.015, 0.008, 0.012, 0.006, 0.015, 0.025, 0.004]
    plain, looped = (pull(**{name: unit * np.array(path)}) for path in paths)
    assert len(looped.events) > len(plain.events)
    assert looped.curve[-1]["load"] == pytest.approx(plain.curve[-1]["load"])
    assert (looped.present(looped.duration) == plain.present(plain.duration)).all()


def test_load_and_strain_control_give_the_same_plates():
    by_strain = pull(strains=[0, 0.02])
    events = by_strain.events
    by_load = pull(
        loads=[0, events["load"].max() + 1e-3],
        run=by_strain.run,
        **dict.fromkeys(["habits", "grains", "min_length", "seed"]),
        delta=0.05,
    )
    assert by_load.events["plate"].tolist() == events["plate"].tolist()
    assert by_load.events["load"] == pytest.approx(events["load"], abs=0.01)


def test_each_plate_drops_the_load_by_the_modulus_times_its_strain():
    loop = pull(strains=[0, 0.02], grains=1)
    largest = np.argmax(loop.plates["strain"] * loop.present(loop.duration))
    (time,) = loop.events["time"][loop.events["plate"] == largest]
    after = np.searchsorted(loop.curve["time"], time)
    drop = loop.curve["load"][after - 1] - loop.curve["load"][after]
    step = 60_000 * 0.02 / 1000  # the elastic rise between two rows
    assert (
        drop == pytest.approx(60_000 * loop.plates["strain"][largest], abs=1.01 * step)
        and drop > 5 * step
    )


def test_one_variant_gives_clausius_and_clapeyrons_slope_in_a_pull_as_in_a_cooling():
    one = {
        "habits": {"normals": [[1, 1]], "shape_strains": [[0.1, -0.1]]},
        "grains": 1,
        "orientations": [0],
    }
    slope = 0.1 / (0.42 * 0.1 / 2**0.5)  # entropy over strain, in MPa/K
    loads = [pull(loads=[0, 900], temperatures=t, **one).events["load"][0] for t in (330, 350)]
    path = {"temperatures": [500, 200]}
    starts = [pull(load=load, **one, **path).events["temperature"][0] for load in loads]
    assert np.diff(loads) / 20 == pytest.approx(slope) and starts == pytest.approx([330, 350])


REFILL = {"temperatures": [330, 330, 330, 380, 380, 380], "loads": [0, 600, 0, 0, 1200, 0]}


def test_a_sample_that_refills_under_another_load_gets_new_plates(tmp_path):
    assert len(pull(loads=[0, 600, 0, 500, 0]).runs) == 1
    loop = pull(**REFILL)
    first, second = loop.runs
    assert second.parameters["stress"] > 1.5 * first.parameters["stress"]
    assert loop.run_at(0) is first and loop.run_at(loop.duration) is second
    loop.save(tmp_path / "loop.parquet")
    again = nucleation.load(tmp_path / "loop.parquet")
    assert np.array_equal(again.events, loop.events) and np.array_equal(again.curve, loop.curve)
    assert detect(again)["count"].sum() == len(loop.events)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ({"temperatures": [330, 230, 230], "loads": [0, 0, 300]}, "formed on cooling"),
        ({"temperatures": 270, "strains": [0, 0.02]}, "formed on cooling"),
        ({"temperatures": 290, "loads": [0, 300, -200]}, "reverses the load"),
        ({"temperatures": 290, "strains": [0, 0.02, 0]}, "reverses the load"),
        ({"strains": [0, 4, 0]}, "fractions"),
        ({"strains": [0, 0.02], "modulus": None}, "modulus"),
        ({"loads": [0, 100], "load": 5}, "only one"),
        ({"loads": [0, 100, 0], "temperatures": [300, 310]}, "for every point"),
    ],
)
def test_what_the_model_cannot_do_is_refused(path, cause):
    with pytest.raises(InputError, match=cause):
        pull(**path)


def test_heating_recovers_the_strain_of_a_cold_pull():
    curve = pull(temperatures=[290, 290, 290, 340], loads=[0, 200, 0, 0]).curve
    unloaded = curve[(curve["load"] == 0) & (curve["time"] > 0)]
    assert unloaded["strain"][0] > 0.005 and unloaded["strain"][-1] == 0


def test_a_drive_gives_what_its_keywords_do():
    drive = Drive([0, 300, 600], temperature=WARM, strain=[0, "3%", 0])
    by_drive, by_keywords = pull(drive=drive, temperatures=None), pull(strains="0,3%,0")
    assert np.array_equal(by_drive.events, by_keywords.events)


def test_a_pull_is_analysed_in_megapascals_and_drawn():
    loop = pull(strains=[0, 0.03, 0], min_length=0.02)
    result = nucleation.analyze(loop, bootstrap=0)
    legs = result.catalogs[0].by_direction
    assert legs.directions["loading"].peak > legs.directions["unloading"].peak > 10
    assert "activity-depends-on-stop" in [note.code for note in result.warnings]
    assert [ax.get_ylabel() for ax in loop.plot().axes][0] == "stress (MPa)"
    assert "MPa" in plots.pattern(loop, pixels=50).axes[0].get_title()


def test_a_fibre_has_its_axis_and_its_spread():
    axes = np.array(fibre_orientations("fibre <1 -1 1> 10", 400)) @ [1, -1, 1] / 3**0.5
    assert np.degrees(np.sqrt(np.mean(np.arccos(axes[:, 0]) ** 2))) == pytest.approx(10, abs=0.1)
    assert np.abs(axes[:, 1:].mean(axis=0)).max() < 0.01
    with pytest.raises(InputError, match="axis and a spread"):
        simulate(habits="NiTi", orientations="fibre 111")


def recording(quantity="temperature"):
    hits = make_day(1, quantity=quantity, hits_per_leg=200, ceiling=90).hits
    title = {"temperature": "T [K]", "load": "Stress [MPa]"}[quantity]
    return {"Time [s]": hits["time"], "Amplitude [dB]": hits["amplitude"], title: hits["drive"]}


def test_hits_like_a_recording_have_its_units_and_do_not_depend_on_the_stop():
    hits = read_catalog(recording())
    given = {"drive": hits.drive, "ms": 250, "hysteresis": 12, "seed": 1, "delta": 0.1}
    coarse, fine = (detect(cycle(**given, min_length=each), like=hits) for each in (0.02, 0.005))
    assert np.array_equal(coarse["temperature"], fine["temperature"])
    assert len(coarse) == pytest.approx(len(hits), rel=0.05)
    levels = 20 * np.log10(coarse["amplitude"])
    assert levels == pytest.approx(np.round(levels)) and round(levels.min()) == 40
    assert coarse.account.notes[-1].code == "gain-fitted"
    with pytest.raises(InputError, match="min_length"):
        detect(cycle(**given, min_length=0.3), like=hits)
    of_run = detect(simulate(seed=1), like=hits)
    assert hits["time"][0] <= of_run["time"][0] and of_run["time"][-1] <= hits["time"][-1]


@pytest.mark.slow
def test_the_command_replays_a_pull_beside_its_recording(cli, tmp_path):
    table = recording("load")
    np.savetxt("hits.csv", np.transpose([*table.values()]), delimiter=",", header=",".join(table))
    material = "--ms", 280, "--habits", "steel", "--grains", 3, "--entropy", 0.1, "--seed", 1
    assert "no temperature" in cli.refuses("cycle", "--like", "hits.csv", *material)
    found = cli.json(
        "cycle",
        "--like",
        "hits.csv",
        *material,
        "--temperatures",
        310,
        "--hysteresis",
        10,
        "--out",
        "o",
    )
    assert found["like"][-1]["code"] == "gain-fitted" and (tmp_path / "o/comparison.png").exists()


def test_a_pulls_heat_follows_its_temperature_and_returns_the_lost_work():
    loop = pull(loads=[0, 900, 0])
    curve = loop.curve
    heat = curve["heat_flow"][1:] * np.diff(curve["time"])
    assert loop.latent_heat == pytest.approx(MATERIAL["entropy"] * WARM)
    assert heat.sum() == pytest.approx(work_lost(curve), rel=0.1)


def test_a_flag_replaces_the_control_of_a_scenario(cli, tmp_path):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(
        'temperatures = 330\nloads = [0, 500, 0]\nms = 280\nmodulus = 6e4\nhabits = "steel"'
    )
    found = cli.json("cycle", scenario, "--strains", "0,1%", "--min-length", 0.4, "--grains", 1)
    assert found["strains"] == [0, 0.01] and "loads" not in found
