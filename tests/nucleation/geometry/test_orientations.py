"""Orientations as labs have them: one matrix, radians, and tables of grains."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from nucleation import load, simulate, sweep
from nucleation.plan import Plan
from nucleation.scenario import read_scenario
from processes.base.errors import InputError

INPUTS = Path(__file__).parents[2] / "inputs" / "orientations"
MATRIX = [[0.7071, -0.7071, 0], [0.7071, 0.7071, 0], [0, 0, 1]]
RADIANS = [[0.7854, 0, 0], [2.3562, 1.5708, 0], [0.7854, 1.5708, 3.1416], [3.927, 0, 0]]
DEGREES = [[135.125, 90.125, 10.125], [45.375, 12.625, 300.875], [210.125, 33.375, 71.625]]
PULLED = 'habits = "NiTi"\nstress = 100000\nmin_length = 0.3\nseed = 1\n'


def settled(given, habits="NiTi", **keywords):
    return Plan.of(engine="simpy", habits=habits, orientations=given, **keywords).parameters


def table(header, rows, separator=",", before="", after=""):
    lines = (before + separator.join(map(str, row)) + after for row in rows)
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("lines", "grains", "encoding"),
    [
        (f"orientations = {MATRIX}", 1, "utf-8"),
        (f"ORIENTATIONS = {MATRIX}", 1, "utf-16"),
        (f'orientations = {RADIANS}\nangle_unit = "radians"', 4, "utf-8"),
        (f'Orientations = {RADIANS}\nAngle-Unit = "RADIANS"', 4, "utf-8-sig"),
        ('orientations = "grains.csv"', 4, "utf-16"),
    ],
)
def test_niti_pulled_along_110_has_its_strain(lines, grains, encoding, cli, tmp_path, caplog):
    (lab := tmp_path / "lab").mkdir()
    (lab / "grains.csv").write_text(
        table("phi1 [rad];Phi [rad];phi2 [rad]", RADIANS, ";"), encoding
    )
    (lab / "pull.toml").write_text(PULLED + lines, encoding)
    keys = ["habits", "stress", "min_length", "seed", "orientations", "angle_unit"]
    run = simulate(**read_scenario(lab / "pull.toml", keys, False))
    assert run.parameters["grains"] == grains == cli.json("run", lab / "pull.toml")["grains"]
    assert run.mean_strain()[-1, 0, 0] / run.covered_fraction == pytest.approx(0.0504, abs=5e-5)
    assert not caplog.records
    run.save("run.parquet")
    again = simulate(**load("run.parquet").parameters)
    np.testing.assert_array_equal(again.mean_strain(), run.mean_strain())


def test_the_flag_takes_a_table_or_numbers(cli, tmp_path):
    (tmp_path / "4 grains.csv").write_text(table("phi1,Phi,phi2", RADIANS))
    run = ("run", "--habits", "NiTi", "--min-length", 0.3, "--seed", 1, "--angle-unit", "radians")
    typed = ";".join(",".join(map(str, row)) for row in RADIANS)
    assert cli.json(*run, "--orientations", "4 grains.csv") == cli.json(
        *run, "--orientations", typed
    )
    assert "cannot read grians.csv" in cli.refuses(*run, "--orientations", "grians.csv")


def test_the_angles_are_bunges():
    """The brass texture, (35°, 45°, 0°), has {011} normal to z and <2-11> along x."""
    (turn,) = settled([[35.264, 45, 0]]).geometry.crystal.orientations
    np.testing.assert_allclose(turn @ [0, 1, 1], [0, 0, 2**0.5], atol=1e-4)
    np.testing.assert_allclose(turn @ [2, -1, 1], [6**0.5, 0, 0], atol=1e-4)


def test_any_rotation_to_three_decimals_is_one_grain():
    for turn in Rotation.random(100, random_state=1).as_matrix():
        np.testing.assert_allclose(
            settled(turn.round(3)).geometry.crystal.orientations, [turn], atol=1e-3
        )
    assert settled([[0, -1], [1, 0]], habits=3).grains == 1
    for rough in (np.round(MATRIX, 1), np.diag([1, 1, -1])):
        with pytest.raises(InputError, match="must be a rotation"):
            settled(rough)


def test_a_run_stored_with_three_grains_keeps_them(caplog):
    assert settled(MATRIX, grains=3).orientations == MATRIX
    assert "look like one rotation matrix" in caplog.text


@pytest.mark.parametrize(
    ("given", "keywords", "noticed"),
    [
        (RADIANS, {}, True),
        ([0, 1.57], {"habits": 3}, True),
        (RADIANS, {"angle_unit": "degrees"}, False),
        (DEGREES, {}, False),
        ([[0, 0, 0]], {}, False),
        ([MATRIX], {}, False),
    ],
)
def test_angles_that_could_be_radians_get_a_notice(given, keywords, noticed, caplog):
    assert settled(given, **keywords).orientations == given
    assert ("angle_unit" in caplog.text) == noticed


LEGEND = """# Column 1: Integer identifying grain
# Column 2-4: Average orientation (phi1, PHI, phi2) in radians
# Column 5-6: Average Position (x, y) in microns"""
TABLES = {
    "plain": table("phi1,Phi,phi2", DEGREES),
    "capitals": table("ID\tPHI1\tPHI\tPHI2\tAREA", DEGREES, "\t", "7\t", "\t2.5"),
    "decimal comma": table("Euler1;Euler2;Euler3", DEGREES, ";").replace(".", ","),
    "greek": table("Grains of sample 4\n\nφ1 (°),Φ (°),φ2 (°)", DEGREES),
    "reordered": table("Mean phi2,Mean Phi,Mean phi1", np.fliplr(DEGREES)),
    "radians": table("phi1_rad Phi_rad phi2_rad", np.radians(DEGREES), " "),
    "row of units": table("phi1,Phi,phi2\n[rad],[rad],[rad]", np.radians(DEGREES)),
    "bare units": table("phi1,Phi,phi2\ndeg,deg,deg", DEGREES),
    "signs as units": table("id;phi1;Phi;phi2\n-;°;°;°", DEGREES, ";", "7;"),
    "bare radians": table("phi1 Phi phi2\nrad rad rad", np.radians(DEGREES), " "),
    "spaces over tabs": table("phi1 Phi phi2", DEGREES, "\t"),
    "from zero": table("Euler_0,Euler_1,Euler_2", DEGREES),
    "legend": table(LEGEND, np.radians(DEGREES), "  ", "1  ", "  3.5  4.5"),
    "no header": table("", DEGREES, " "),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize("layout", TABLES)
def test_a_table_gives_its_angles(layout, encoding, tmp_path):
    (tmp_path / "grains.txt").write_text(TABLES[layout], encoding)
    np.testing.assert_allclose(settled(tmp_path / "grains.txt").orientations, DEGREES)


@pytest.mark.slow
def test_tables_of_one_grain_and_in_the_plane(tmp_path):
    path = tmp_path / "grains.csv"
    path.write_text("phi1,Phi,phi2\n10,20,30\n")
    assert settled(path).orientations == [[10, 20, 30]]
    path.write_text("grain,Misorientation,Angle\n1,5,0.5\n2,6,1\n")
    assert settled(path, 3, angle_unit="radians").orientations == np.degrees([0.5, 1]).tolist()
    study = sweep(habits=3, orientations=str(path), angle_unit="radians", max_events=5, workers=1)
    assert study.parameters(0)["orientations"] == np.degrees([0.5, 1]).tolist()


@pytest.mark.parametrize(
    ("text", "keywords", "cause"),
    [
        (table("phi1,Phi,phi2", RADIANS), {}, "names no unit"),
        (table("phi1,Phi,phi2", DEGREES), {"angle_unit": "radians"}, "over a full turn"),
        (TABLES["radians"], {"angle_unit": "degrees"}, "not in degrees"),
        (table("x,y,z", DEGREES), {}, "names no angles"),
        (TABLES["plain"], {"habits": 3}, "in a plane"),
        ("phi1,Phi,phi2,phi1,Phi,phi2\n10,20,30,40,50,60\n", {}, "several sets"),
        (TABLES["plain"] + "10,,30\n", {}, "line 5 lacks an angle"),
        (TABLES["plain"] + "10,2O,30\n", {}, "line 5, column Phi: '2O' is not a number"),
        (table("phi1,Phi,phi2", DEGREES * 700), {}, "2,100 orientations"),
        (table("Euler0,Euler1,Euler2,Euler3", DEGREES, before="1,"), {}, "several sets"),
        (TABLES["plain"], {"angle_unit": "rodrigues"}, "not Rodrigues vectors"),
        ("10\n20\n", {"angle_unit": "rodrigues", "habits": 3}, "three numbers"),
        (table("Feature_ID,Phases,Euler1,Euler2,Euler3", DEGREES, before="1,0,"), {}, "no indexed"),
        ("", {}, "is empty: save a row for each grain"),
    ],
    ids=range(14),
)
def test_a_doubtful_table_is_refused(text, keywords, cause, tmp_path):
    (tmp_path / "grains.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        settled(tmp_path / "grains.csv", **keywords)


@pytest.mark.parametrize("name", ["map.ctf", "features.csv", "two-phases.txt"])
def test_the_tables_of_ebsd_programs(name, caplog):
    angles = settled(INPUTS / name).orientations
    assert len(angles) == 8
    np.testing.assert_allclose(angles[0], [183.82, 41.81, 158.83], atol=0.005)
    assert ("several phases" in caplog.text) == (name == "two-phases.txt")
    assert ("measured points" in caplog.text) == (name == "map.ctf")
    assert len(caplog.records) == (name != "features.csv")  # so no row was left out


@pytest.mark.parametrize(
    ("name", "row", "grains", "warning"),
    [
        ("map.ctf", "0\t8.0\t0.0\t0\t3\t0\t0\t0\t0\t20\t0", 8, "1 (Phase is 0)"),
        ("map.ctf", "2\t8.0\t0.0\t8\t0\t10\t20\t30\t0.4\t150\t200", 9, "several phases"),
        ("features.csv", "9,0,0,0,0,1", 8, "1 (Active is 0)"),
        ("features.csv", "9,1,1,1,1,2", 9, "several phases"),
    ],
)
def test_rows_that_are_no_austenite_get_a_warning(name, row, grains, warning, tmp_path, caplog):
    (tmp_path / name).write_text((INPUTS / name).read_text() + row)
    assert settled(tmp_path / name).grains == grains
    assert warning in caplog.text
    assert ("several phases" in caplog.text) == (grains == 9)


@pytest.mark.parametrize("count", ["8\n", ""])
@pytest.mark.parametrize("neighbors", [4, 7])
def test_lists_of_neighbors_are_not_taken_for_grains(count, neighbors, tmp_path):
    lists = "".join(f"{n},{neighbors}{',2' * neighbors}\n" for n in range(1, 9))
    text = (INPUTS / "features.csv").read_text() + f"{count}Feature_ID,NumNeighbors,List\n{lists}"
    (tmp_path / "features.csv").write_text(text)
    with pytest.raises(InputError, match="features.csv"):
        settled(tmp_path / "features.csv")


def test_rodrigues_vectors_are_read_only_when_the_user_names_them(cli):
    run = ("run", "--habits", "NiTi", "--min-length", 0.3, "--orientations")
    assert "as rodrigues" in cli.refuses(*run, INPUTS / "rodrigues.ori")
    assert cli.json(*run, INPUTS / "rodrigues.ori", "--angle-unit", "rodrigues")["grains"] == 12
    found = settled(INPUTS / "rodrigues.ori", angle_unit="rodrigues")
    np.testing.assert_allclose(found.orientations[0], [59.06, 25.43, 132.79], atol=0.005)
    assert found.angle_unit == "degrees"


def test_a_rodrigues_vector_turns_the_crystal_about_its_axis():
    turns = Rotation.random(50, random_state=2)
    quaternions = turns.as_quat()
    crystal = settled(quaternions[:, :3] / quaternions[:, 3:], angle_unit="rodrigues").geometry
    np.testing.assert_allclose(crystal.crystal.orientations, turns.as_matrix(), atol=1e-12)
    in_nepers_manual = settled([[0.267949192, 0, 0]], angle_unit="rodrigues")
    np.testing.assert_allclose(in_nepers_manual.orientations, [[0, 30, 0]], atol=1e-6)
    assert settled(np.eye(3), angle_unit="rodrigues").grains == 3


def test_vectors_and_degrees_without_a_header_are_told_apart(tmp_path):
    path = tmp_path / "grains.txt"
    for seed in range(10):
        turns = Rotation.random(5, random_state=seed)
        path.write_text(table("", turns.as_quat()[:, :3] / turns.as_quat()[:, 3:], " "))
        with pytest.raises(InputError, match="as rodrigues"):
            settled(path)
        path.write_text(table("", angles := turns.as_euler("ZXZ", degrees=True), " "))
        np.testing.assert_allclose(settled(path).orientations, angles)


@pytest.mark.parametrize("points", [1, 3, 6])
def test_a_ctf_with_fewer_points_than_settings_is_read(points, tmp_path):
    settings = [f"{name}\t1" for name in ("XCells", "YCells", "XStep", "YStep", "AcqE1", "AcqE2")]
    header = "Phase X Y Bands Error Euler1 Euler2 Euler3 MAD BC BS".replace(" ", "\t")
    header = "\n".join(["Channel Text File", *settings, "Phases\t1", header])
    rows = (DEGREES * 2)[:points]
    path = tmp_path / "few.ctf"
    path.write_text(table(header, rows, "\t", "1\t0\t0\t9\t0\t", "\t0.4\t120\t130"))
    np.testing.assert_allclose(settled(path).orientations, rows)


def test_degrees_given_as_rodrigues_vectors_get_a_notice(caplog):
    vectors = Rotation.random(20, random_state=0).as_quat()
    settled(vectors[:, :3] / vectors[:, 3:], angle_unit="rodrigues")
    assert not caplog.records
    settled(DEGREES, angle_unit="rodrigues")
    assert len(caplog.records) == 1


@pytest.mark.parametrize("neighbors", [1, 14])
def test_dream3d_neighbor_lists_are_named_as_the_cause(neighbors, tmp_path):
    header = "4\nFeature_ID,EulerAngles_0,EulerAngles_1,EulerAngles_2"
    grains = table(header, [[n, *row] for n, row in enumerate(RADIANS, 1)])
    lists = [[n, neighbors, *range(neighbors)] for n in range(1, 5)]
    path = tmp_path / "grains.csv"
    path.write_text(grains + table("4\nFeature_ID,NumNeighbors,NeighborList", lists))
    with pytest.raises(InputError, match="Write Neighbor Data"):
        settled(path)
