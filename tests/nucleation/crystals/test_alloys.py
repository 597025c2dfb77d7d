"""Crystallography: reference values, the defining equations, and cells as users give them."""

import csv
import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from nucleation import InputError, alloy, plots
from nucleation.crystals import habits_of
from nucleation.plots.drawing import canvas
from tests.support.paths import reference_file

NITI = {"a0": 3.015, "a": 2.889, "b": 4.120, "c": 4.622, "beta": 96.8}
CUBE = Rotation.create_group("O").as_matrix().round()
REFERENCE = {
    "NiTi": (12, 192, [0.2710, 0.2920, 0.3201, 0.3233], (0.8889, 0.4044, 0.2152)),
    "CuAlNi": (6, 96, [0.2902, 0.3008], (0.7304, 0.6679, 0.1430)),
    "steel": (3, 24, [0.3981], (0.7968, 0.5712, 0.1971)),
    "Ti-20Nb": (6, 24, [0.0007], (0.6992, 0.5055, 0.5055)),
}
# The principal stretches, the habit variants, the least twin fraction and its normal.
LISTENED_TO = [
    ({"name": "CuZnAl"}, (0.90927, 1.00191, 1.09378), 144, 0.0226, (0.7011, 0.6841, 0.2012)),
    ({"name": "NiMnGa"}, (0.95593, 1.01868, 1.02649), 192, 0.3007, (0.7128, 0.7007, 0.0299)),
    (
        {"structure": "14M", "a0": 5.82, "a": 4.26, "b": 5.54, "c": 29.48, "beta": 94.3},
        *((0.95189, 0.98946, 1.06758), 192, 0.1397, (0.7402, 0.6691, 0.0657)),
    ),
    ({"name": "FePd"}, (0.96805, 1.02769, 1.02769), 24, 0.4595, (0.9195, 0.3871, 0.0687)),
]


def orthorhombic(edge, first, second):
    mean, half = (first + second) / 2, (first - second) / 2
    return [[edge, 0, 0], [0, mean, half], [0, half, mean]]


def assert_rotated(one, other):
    rotation = one @ np.linalg.inv(other)
    assert np.abs(rotation.T @ rotation - np.eye(3)).max() < 1e-10
    assert np.linalg.det(rotation) > 0


def assert_solved(found):
    for twin in found.twins:
        sheared = found.variants[twin.variant] + np.outer(twin.a, twin.n)
        assert_rotated(sheared, found.variants[twin.partner])
    rows = zip(found.habits, found.shape_strains, found.normals, found.twin_fractions, strict=True)
    for habit, b, m, f in rows:
        twinning = np.outer(habit.twin.a, habit.twin.n) if habit.twin else 0
        assert_rotated(np.eye(3) + np.outer(b, m), found.variants[habit.variant] + f * twinning)
        assert abs(m @ m - 1) < 1e-14 and 0 <= f <= 0.5
        assert abs(b @ m - (np.linalg.det(found.variants[0]) - 1)) < 1e-13
    assert bool(found.reason) == (not found.habits)


def searched(found):
    """The number of twins, and the habits' fractions, from eigenvalues and a root search."""
    pairs = itertools.permutations(found.variants, 2)
    twins = sum(2 for u, v in pairs if abs(np.linalg.svd(v @ np.linalg.inv(u))[1][1] - 1) < 1e-12)
    fractions = []
    for twin in found.twins:

        def misfit(f, twin=twin):
            mean = found.variants[twin.variant] + f * np.outer(twin.a, twin.n)
            return np.linalg.svd(mean)[1][1] - 1

        if misfit(0) * misfit(0.5) < 0:
            fractions += [brentq(misfit, 0, 0.5, xtol=1e-15)] * 2
    return twins, fractions


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(name):
    variants, habits, fractions, normal = REFERENCE[name]
    found = alloy(name)
    assert found.variants.shape == (variants, 3, 3)
    assert found.normals.shape == found.shape_strains.shape == (habits, 3)
    assert sorted(set(found.twin_fractions.round(4))) == fractions
    assert np.abs(-np.sort(-np.abs(found.normals)) - normal).max(axis=1).min() < 5e-5
    assert_solved(found)
    plates = np.einsum("hi,hj->hij", found.shape_strains, found.normals)
    for rotation in CUBE:  # each plate's image is in the list, once
        gaps = np.abs(plates - rotation @ plates[0] @ rotation.T).max(axis=(1, 2))
        assert (gaps < 1e-12).sum() == 1


@pytest.mark.parametrize(
    ("axis", "habit", "single"),
    [((1, 0, 0), 0.0266, 0.0268), ((1, 1, 0), 0.0504, 0.0840), ((1, 1, 1), 0.0574, 0.0979)],
)
def test_the_best_variants_of_niti_in_tension(axis, habit, single):
    niti, e = alloy("NiTi"), axis / np.linalg.norm(axis)
    assert max((niti.shape_strains @ e) * (niti.normals @ e)) == pytest.approx(habit, abs=5e-5)
    assert np.linalg.norm(niti.variants @ e, axis=1).max() - 1 == pytest.approx(single, abs=5e-5)


def test_twins_are_named_by_their_mirror_planes():
    kinds = {(each.kind, round(each.shear, 4)) for each in alloy("CuAlNi").twins}
    assert {kind for kind, _ in kinds} == {"type I", "type II", "compound"}
    # Compound twins exchange two principal stretches.
    assert ("compound", round(1.0619 / 1.0230 - 1.0230 / 1.0619, 4)) in kinds
    assert {round(each.shear**2, 12) for each in alloy("steel").twins} == {0.5}


@pytest.mark.slow
@given(st.integers(0, 2**32), st.sampled_from([3, 4, 6, 12, 24]))
def test_random_lattices_give_every_solution_and_no_other(seed, variants):
    random = np.random.default_rng(seed)
    x, y, z = random.uniform(0.94, 1.06, 3)
    if variants in (4, 24):
        strain = random.uniform(-0.03, 0.03, (3, 3))
        trigonal = (1 + (x - 1) / 10) * np.eye(3) + (y - 1) * (1 - np.eye(3))
        found = alloy(stretch=trigonal if variants == 4 else np.eye(3) + strain + strain.T)
    elif variants == 3:
        found = alloy(a0=3, a=3 * x, c=3 * y / x**2)
    else:
        beta = 90 if variants == 6 else random.uniform(91, 105)
        b, c = sorted([3 * y * math.sqrt(2), 3 * z * math.sqrt(2)])
        found = alloy(a0=3, a=3 * x, b=b, c=c, beta=beta)
    assert len(found.variants) == variants
    assert_solved(found)
    twins, fractions = searched(found)
    assert len(found.twins) == twins
    np.testing.assert_allclose(found.twin_fractions, fractions, atol=1e-9)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("misfit", [1e-4, 1e-7, 1e-10, 1e-12])
def test_a_middle_stretch_near_one(sign, misfit):
    exact = alloy(stretch=orthorhombic(0.95, 1, 1.05))
    assert exact.twin_fractions.tolist() == [0] * 12 and "untwinned" in str(exact)
    near = alloy(stretch=orthorhombic(0.95, 1 + sign * misfit, 1.05))
    assert_solved(exact)
    assert_solved(near)
    np.testing.assert_allclose(near.twin_fractions, searched(near)[1], rtol=1e-9, atol=1e-13)
    sines = np.linalg.norm(np.cross(near.normals[:, np.newaxis], exact.normals), axis=2)
    assert sines.min(axis=1).max() < 1000 * misfit


def test_solutions_that_coincide_are_listed_once():
    uniaxial = alloy(stretch=np.diag([1.1, 1, 1]))
    assert sorted(uniaxial.normals.tolist()) == sorted(np.eye(3).tolist())
    # A tetragonal twin needs equal shares where η₁² + η₂² = 2, if the repeated η₁ is above 1.
    even = alloy(stretch=np.diag([1.05, 1.05, (2 - 1.05**2) ** 0.5]))
    assert even.twin_fractions.tolist() == [0.5] * 12
    assert_solved(uniaxial)
    assert_solved(even)


@pytest.mark.slow
def test_rounding_does_not_break_a_stretchs_symmetry():
    noise = np.random.default_rng(1).normal(0, 1e-11, (3, 3))
    found = alloy(stretch=alloy("NiTi").variants[5] + noise)
    assert (len(found.variants), len(found.normals)) == (12, 192)
    assert_solved(found)


@pytest.mark.parametrize(
    ("stretches", "reason"),
    [
        ([1, 1, 1], "nothing transforms"),
        ([1.01, 1.01, 1.01], "no principal stretch is below 1"),
        ([0.97, 0.98, 1], "no principal stretch is above 1"),
        ([1.1, 1.1, 0.99], "middle stretch is 1.1, not 1"),
    ],
)
def test_no_habit_plane_is_told_with_the_reason(stretches, reason):
    found = alloy(stretch=np.diag(stretches))
    assert found.normals.shape == (0, 3) and reason in found.reason and reason in str(found)
    for use in (habits_of, plots.pole_figure):
        with pytest.raises(InputError, match=f"no habit plane.*{reason}"):
            use(found)


@pytest.mark.parametrize(
    ("lattice", "stretches"),
    [
        ({"a0": 4, "a": 3.96, "c": 4.08}, [0.99, 0.99, 1.02]),
        ({"a0": 4, "a": 3.9, "b": 4.1, "c": 4.02}, [0.975, 1.005, 1.025]),
        ({"a0": 3.6, "a": 2.85, "c": 2.97}, [0.825, 1.1196, 1.1196]),  # fcc to bct
        ({"a0": 2.87, "a": 3.6}, [0.8870, 0.8870, 1.2544]),  # bcc to fcc
        ({"a0": 2.86, "a": 3.8, "c": 3.2}, [0.9395, 0.9395, 1.1189]),  # B2 to L1₀
        ({"a0": 5.836, "a": 4.382, "b": 5.356, "c": 4.222}, [0.9178, 1.0230, 1.0619]),  # D0₃ to 2H
        ({"a0": 3.03, "a": 2.881, "b": 4.279, "c": 4.514}, [0.9508, 0.9986, 1.0534]),  # B2 to B19
    ],
)
def test_the_correspondence_is_recognised_in_any_order(lattice, stretches):
    found = alloy(**lattice)
    np.testing.assert_allclose(found.stretches, stretches, atol=2e-4)
    for a, b, c in itertools.permutations(lattice.get(name, lattice["a"]) for name in "abc"):
        assert habits_of({"a0": lattice["a0"], "a": a, "b": b, "c": c}) == habits_of(found)


def test_a_monoclinic_cell_in_another_order_is_recognised_or_refused():
    niti = habits_of(NITI)
    assert habits_of(NITI | {"beta": 83.2}) == habits_of(NITI | {"a": 4.622, "c": 2.889}) == niti
    for a, b, c in itertools.permutations([2.889, 4.120, 4.622]):
        if b == 4.622:
            with pytest.raises(InputError, match="give a = 2.889, b = 4.12, c = 4.622"):
                alloy(**NITI | {"a": a, "b": b, "c": c})


@pytest.mark.parametrize(("keywords", "stretches", "habits", "fraction", "normal"), LISTENED_TO)
def test_the_alloys_that_are_listened_to(keywords, stretches, habits, fraction, normal):
    found = alloy(**keywords)
    assert tuple(found.stretches.round(5)) == stretches and len(found.normals) == habits
    least = found.twin_fractions.round(4) == fraction
    assert found.twin_fractions[least].min() == found.twin_fractions.min()
    assert list(normal) in (-np.sort(-np.abs(found.normals[least]))).round(4).tolist()
    assert_solved(found)


def test_families_keep_their_numbers_and_order():
    whole, kept = alloy("CuZnAl"), alloy("CuZnAl", families="nearly untwinned")
    assert np.array_equal(kept.normals, whole.normals[whole.twin_fractions < 0.03])
    assert len(kept.normals) == 96 and str(kept).count("left out") == 2
    assert habits_of({"name": "CuZnAl", "families": [4, 3, 2, 1]}) == habits_of(kept)
    observed = np.array([12, 11, 2]) / math.sqrt(269)
    assert (-np.sort(-np.abs(kept.normals)) @ observed).min() > math.cos(math.radians(6))
    assert "\n6 " in str(whole) and alloy("CuZnAl", families=6).twin_fractions.min() > 0.2


@pytest.mark.parametrize(
    "keywords",
    [
        {"a0": 2.999, "a": 3.0, "c": 3.15},
        {"a0": "4.000(2)", "a": 4.001, "c": 4.2},
        {"stretch": [[0.95, 0, 0], [0, "0.9999(2)", 0], [0, 0, "0.9999(2)"]]},
    ],
)
def test_a_near_miss_is_told_and_can_be_accepted(keywords):
    missed = alloy(**keywords)
    assert not missed.habits and not missed.adjusted and "from 1, within" in missed.reason
    found = alloy(**keywords, tolerance=float(missed.reason.partition("tolerance = ")[2]))
    assert found.adjusted and "is set to 1" in str(found) and found.to_json()["adjusted"]
    assert found.habits and not found.twin_fractions.any()
    assert found.middle_distance == missed.middle_distance
    assert np.abs(found.variants[0] - missed.variants[0]).max() <= missed.middle_distance + 1e-12
    assert_solved(found)


def test_tolerance_changes_only_a_middle_stretch_within_it():
    assert habits_of(alloy("CuZnAl", tolerance=0.001)) == habits_of("CuZnAl")
    whole, found = alloy("CuZnAl"), alloy("CuZnAl", tolerance=0.002)
    np.testing.assert_allclose(found.stretches, [whole.stretches[0], 1, whole.stretches[2]])
    assert len(found.habits) == 24
    assert_solved(found)
    assert "tolerance" not in alloy(a0=4.0001, a=4.001, c=4.2).reason


def test_the_cofactor_conditions_tell_whether_every_twin_fraction_fits():
    # Type II twins meet them if a twofold axis, here [110], keeps its length as well.
    found = alloy(stretch=orthorhombic(0.96, 1, math.sqrt(3 - 2 * 0.96**2)))
    met = []
    for twin, (first, second, third) in zip(found.twins, found.cofactor_conditions, strict=True):
        u, shear = found.variants[twin.variant], np.outer(twin.a, twin.n)
        fits = all(abs(np.linalg.svd(u + f * shear)[1][1] - 1) < 1e-12 for f in (0.2, 0.5))
        assert fits == (abs(first) < 1e-12 and abs(second) < 1e-12 and third >= 0)
        half = np.linalg.svd(u + shear / 2)[1] ** 2
        assert third == pytest.approx(half.sum() - half.prod() - 2)
        met.append(fits)
    assert any(met) and not all(met)
    assert "  met:" in str(found) and "not met" in str(alloy("NiTi"))


@pytest.mark.slow
def test_the_data_sets_stretches():
    with reference_file("alloys/niti_lattice_parameters.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["a0 (A)"] and row["lambda1_calculated"]]
    refused = 0
    for row in rows:
        lattice = {name: float(row[f"{name} (A)"]) for name in ("a0", "a", "b", "c")}
        try:
            found = alloy(**lattice, beta=float(row["beta"]))
        except InputError as error:
            refused += 1
            hint = str(error).partition("so give ")[2].partition(" with")[0]
            lattice |= {k: float(v) for k, v in (each.split(" = ") for each in hint.split(", "))}
            found = alloy(**lattice, beta=float(row["beta"]))
        expected = [float(row[f"lambda{k}_calculated"]) for k in (1, 2, 3)]
        np.testing.assert_allclose(found.stretches, expected, atol=1e-5)
    assert (len(rows), refused) == (127, 7)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "give an alloy's name"),
        ({"name": "NiTu"}, "did you mean 'NiTi'"),
        ({"name": "NiTi", "beta": 97}, "a0 is missing"),
        ({"a0": 3, "a": 2.9, "b": 4.1}, "c is missing"),
        ({"a0": 3, "a": 2.9, "c": 4.6, "beta": 97}, "all of a, b and c"),
        (NITI | {"beta": math.radians(96.8)}, "radians, give 96.8"),
        (NITI | {"a0": 0.3015}, "one unit"),
        (NITI | {"a": -2.889}, "a must be a finite number"),
        (NITI | {"c": math.nan}, "c must be a finite number"),
        (NITI | {"stretch": np.eye(3)}, "not both"),
        (NITI | {"delta": 97}, "key must be one of"),
        (NITI | {"A0": 3}, "set twice"),
        (NITI | {"name": 3}, "name must be text"),
        ({"a0": 3.28, "a": 2.95, "c": 4.68}, "hexagonal"),
        ({"a0": 2.86, "a": 3.2, "c": 3.8}, "repeated axis"),
        ({"a0": 3.6, "a": 2.85, "b": 2.86, "c": 2.97}, "too alike"),
        ({"a0": 3, "a": 2.1, "b": 3, "c": 4.25}, "check the lengths"),
        ({"a0": 5.82, "a": 5.97, "b": 5.94, "c": 5.58, "beta": 90.3}, "fits neither"),
        ({"stretch": [0.95, 1, 1.05]}, "three rows"),
        ({"stretch": [[1, 0, 0], [0, 1], [0, 0, 1]]}, "three rows"),
        ({"stretch": [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]]}, "symmetric"),
        ({"stretch": np.diag([0.02, 0.02, -0.04])}, "add the identity"),
        ({"stretch": np.diag([1, 1, math.inf])}, "finite"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InputError, match=message):
        habits_of(keywords)


def test_every_form_of_an_alloy_gives_one_plain_table():
    table = habits_of(" niti")
    typed = {key.upper(): str(value) for key, value in NITI.items()} | {"Name": "NiTi"}
    assert table == habits_of(alloy("NiTi")) == habits_of(typed) == json.loads(json.dumps(table))
    assert list(table) == ["name", "normals", "shape_strains"]
    for other in (None, 3, np.eye(3), [[1, 0], [0, 1]], table):
        assert habits_of(other) is other


@pytest.mark.parametrize(
    ("name", "fingerprint"),
    [
        ("NiTi", -18.296339603879),
        ("CuAlNi", -3.690194286251),
        ("steel", 0.29097367098),
        ("Ti-20Nb", -5.039789378145),
    ],
)
def test_the_order_and_signs_of_normals_never_change(name, fingerprint):
    """Seeds' geometries depend on them. These sums were recorded, and are not to be renewed."""
    normals = alloy(name).normals.ravel()
    assert normals @ np.sin(np.arange(normals.size)) == pytest.approx(fingerprint, abs=1e-11)


def test_names_stay_text():
    found = alloy("<b>$x^$\n", **NITI)
    assert "<b>" not in found._repr_html_() and "0.8889 0.4044 0.2152" in found._repr_html_()
    assert plots.pole_figure(found)._repr_png_()


def test_the_pole_figure_holds_every_normal():
    steel, ax = alloy("steel"), canvas.panel(None)
    assert plots.pole_figure("steel", ax=ax) is ax.figure
    (line,) = [line for line in ax.lines if line.get_label().startswith("compound")]
    x, y = line.get_data()
    back = np.transpose([2 * x, 2 * y, 1 - x**2 - y**2] / (1 + x**2 + y**2))
    assert np.hypot(x, y).max() <= 1
    np.testing.assert_allclose(np.abs((back * steel.normals).sum(axis=1)), 1)


def test_the_command(cli, tmp_path):
    assert "12 variants, 192 habit variants" in cli("alloy", "niti", "--out", "niti")
    saved = json.loads((tmp_path / "niti/alloy.json").read_text())
    assert (tmp_path / "niti/pole_figure.png").exists()
    assert "exists already" in cli.refuses("alloy", "steel", "--out", "niti")
    flags = [f"--{name}={value}" for name, value in NITI.items()]
    assert cli.json("alloy", "NiTi", *flags) == saved | {"files": []}
    assert saved["normals"] == habits_of("NiTi")["normals"]
    assert all(saved["twins"][h["twin"]]["variant"] == h["variant"] for h in saved["habits"])

    swollen = ("--stretch", "1.01,0,0; 0,1.01,0; 0,0,1.02", "--out", "niti", "--overwrite")
    assert "no principal stretch is below 1" in cli("alloy", *swollen)
    assert [path.name for path in (tmp_path / "niti").glob("[!.]*")] == ["alloy.json"]
    assert "nine numbers" in cli.refuses("alloy", "--stretch", "0.95,1,1.05")
    assert "give an alloy's name" in cli.refuses("alloy")
    assert "cannot read" in cli.refuses("alloy", "absent.toml")


def test_the_command_reads_a_scenario(cli, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text('delta = 0.1\nhabits = "steel"\n')
    assert len(cli.json("alloy", file)["normals"]) == 24
    file.write_text("seed = 1\n[habits]\nA0 = 3.015\na = 2.889\nb = 4.12\nc = 4.622\nbeta = 96.8")
    assert cli.json("alloy", file)["normals"] == habits_of("NiTi")["normals"]
    assert cli.json("alloy", file, "--a0", 3)["normals"] == habits_of(NITI | {"a0": 3})["normals"]
    for text in ("habits = 3", "a0 = 3.56\na = 2.86", 'beta = 97\nhabits = "NiTi"'):
        file.write_text(text)
        assert "a line [habits]" in cli.refuses("alloy", file)
