"""Axes, structures, other cells of one lattice, and the advice that refusals give."""

import itertools
import json
import math
import re

import numpy as np
import pytest
from scipy.linalg import sqrtm

from nucleation import InputError, alloy
from nucleation.crystals.lattices import read_lattice
from nucleation.crystals.printed_numbers import read_number
from nucleation.crystals.structures import STRUCTURES

NAMES = ("a", "b", "c", "alpha", "beta", "gamma")
NITI = {"a0": 3.015, "a": 2.889, "b": 4.120, "c": 4.622, "beta": 96.8}
CUZNAL = {"a0": 5.996, "a": 4.553, "b": 5.452, "c": 38.977, "beta": 87.5}
TEN = {"a0": 5.832, "a": 4.228, "b": 5.575, "c": 4.206, "beta": 90.32}
FOURTEEN = {"a0": 5.82, "a": 4.26, "b": 5.54, "c": 29.48, "beta": 94.3}
SMALL = {"a0": 2.998, "a": 4.553, "b": 2.726, "c": 4.338, "beta": 94.2}
SIX = SMALL | {"a0": 5.996, "b": 5.452, "c": 3 * 4.338}
NINE = CUZNAL | {"a0": 2.998, "b": 2.726, "c": 38.977 / 2, "beta": 88.4}


def stretches(structure=None, axes=None, **lattice):
    return np.linalg.eigvalsh(read_lattice(lattice, structure, axes).stretch)


def metric_of(cell):
    a, b, c = (cell.get(name, cell["a"]) for name in "abc")
    x, y, z = np.cos(np.radians([cell.get(name, 90) for name in NAMES[3:]]))
    return np.outer([a, b, c], [a, b, c]) * [[1, z, y], [z, 1, x], [y, x, 1]]


def cell_of(metric):
    lengths = np.sqrt(metric.diagonal())
    angles = np.degrees(np.arccos((metric / np.outer(lengths, lengths))[[1, 0, 0], [2, 2, 1]]))
    return dict(zip(NAMES, np.round([*lengths, *angles], 12).tolist(), strict=True))


def refusal(**keywords):
    with pytest.raises(InputError) as error:
        alloy(**keywords)
    return str(error.value)


@pytest.mark.parametrize(
    ("cell", "fingerprint"),
    [
        ({"a0": 3.015, "a": 4.622, "b": 4.12, "c": 2.889, "beta": 83.2}, -3.1085947706519),
        ({"a0": 3.756, "a": 3.86, "c": 3.636}, 0.6409570037960),
        ({"a0": 3.6, "a": 2.85, "c": 2.97}, -1.8764698825922),
        ({"a0": 2.87, "a": 3.6}, 0.6205580865349),
        ({"a0": 5.836, "a": 4.382, "b": 5.356, "c": 4.222}, -6.0025214231063),
        ({"a0": 4, "a": 3.9, "b": 4.1, "c": 4.02}, -0.9201971134437),
        ({"a0": 3.03, "a": 4.514, "b": 2.881, "c": 4.279}, -1.1719749306628),
    ],
)
def test_released_cells_keep_their_plates(cell, fingerprint):
    """Seeds' geometries depend on them. These sums are the release's, and are not to be renewed."""
    found = alloy(**cell)
    plates = np.hstack([found.normals, found.shape_strains]).ravel()
    assert plates @ np.sin(np.arange(plates.size)) == pytest.approx(fingerprint, abs=1e-12)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (CUZNAL, [0.90927, 1.00191, 1.09378]),
        (CUZNAL | {"beta": 92.5}, [0.90927, 1.00191, 1.09378]),
        (CUZNAL | {"a0": 2.998, "structure": "18r"}, [0.90927, 1.00191, 1.09378]),
        (SMALL, [0.90927, 1.00179, 1.09383]),
        (SIX, [0.90927, 1.00179, 1.09383]),
        (TEN, [0.95593, 1.01868, 1.02649]),
        (TEN | {"c": 21.03}, [0.95593, 1.01868, 1.02649]),
        (NITI | {"c": 5.1524, "beta": 117.03}, [0.93207, 0.96626, 1.10658]),
    ],
)
def test_cells_as_they_are_published(cell, expected):
    np.testing.assert_allclose(stretches(**cell), expected, atol=5e-6)


def test_the_angles_side_is_chosen_aloud_and_axes_are_taken_literally():
    assert "taken as 87.5°" in alloy(**CUZNAL | {"beta": 92.5}).correspondence
    axes = [["1/2", 0, "1/2"], [0, 1, 0], [-4, 0, 5]]
    assert np.array_equal(alloy(**CUZNAL, axes=axes).normals, alloy("CuZnAl").normals)
    literal = alloy(**CUZNAL | {"beta": 92.5}, axes=axes)
    assert round(literal.middle_stretch, 3) == 0.964 and "angle's side" in literal.correspondence


def test_any_axes_give_back_the_stretch_that_made_the_cell():
    random = np.random.default_rng(3)
    for _ in range(40):
        axes, deformation = random.integers(-4, 5, (3, 3)) / 2, random.normal(np.eye(3), 0.05)
        if abs(np.linalg.det(axes)) < 1:
            continue
        metric = deformation.T @ deformation
        found = read_lattice({"a0": 3} | cell_of(9 * axes @ metric @ axes.T), None, axes)
        np.testing.assert_allclose(found.stretch, sqrtm(metric), atol=1e-10)


@pytest.mark.parametrize("structure", [x for x in STRUCTURES if not x.endswith(("gonal", "dral"))])
def test_every_row_of_a_structure_is_found_by_its_size(structure):
    for axes in STRUCTURES[structure]:
        cell = cell_of(9 * 0.99**2 * axes @ axes.T)
        cell["beta"] = 90  # as in an ideal stacking, though 9R and 18R have an oblique c
        found = stretches(a0=3, **cell, structure=structure)
        np.testing.assert_allclose(found, stretches(a0=3, **cell, axes=axes))


def test_hexagonal_and_rhombohedral_cells():
    titanium = {"a0": 3.28, "a": 2.95, "c": 4.68}
    burgers = stretches(**titanium, b=2.95 * math.sqrt(3))
    assert "gamma = 120" in refusal(**titanium)
    assert 'structure = "hexagonal"' in refusal(**titanium, gamma=120)
    np.testing.assert_allclose(stretches(**titanium, structure="hexagonal"), burgers)
    # Ideal hcp from fcc is a simple shear of √2/4.
    cobalt = stretches(a0=1, a=0.5**0.5, c=2 / 3**0.5, structure="hexagonal")
    np.testing.assert_allclose([cobalt[1], cobalt[2] - cobalt[0]], [1, 2**0.5 / 4])
    cell, cosine = {"a0": 3, "a": 3, "alpha": 89.5}, math.cos(math.radians(89.5))
    assert 'structure = "rhombohedral"' in refusal(**cell)
    assert 'structure = "rhombohedral"' in refusal(**cell, beta=89.5, gamma=89.5)
    phase = alloy(**cell, structure="rhombohedral")
    np.testing.assert_allclose(phase.stretches**2, [1 - cosine, 1 - cosine, 1 + 2 * cosine])
    a, c = 3 * math.sqrt(6 * (1 - cosine)), 3 * math.sqrt(3 + 6 * cosine)
    other = alloy(a0=3, a=a, c=c, structure="hexagonal")
    np.testing.assert_allclose(other.stretches, phase.stretches)
    assert len(phase.variants) == len(other.variants) == 4


@pytest.mark.parametrize(
    "cell",
    [
        *(NITI, CUZNAL, TEN, TEN | {"c": 21.03}, SMALL, SIX, NINE),
        {"a0": 5.82, "a": 5.97, "b": 5.58, "c": 5.94, "beta": 90.3},
        {"a0": 5.836, "a": 4.382, "b": 5.356, "c": 4.222},
        {"a0": 3.03, "a": 2.881, "b": 4.279, "c": 4.514},
        {"a0": 3.756, "a": 3.86, "c": 3.636},
        {"a0": 3.56, "a": 2.8598},
    ],
)
def test_another_cell_of_the_lattice_gives_the_same_stretches_or_a_refusal(cell):
    expected, random, accepted = stretches(**cell), np.random.default_rng(5), 0
    for _ in range(100):
        change = np.eye(3)[random.permutation(3)] * random.choice([-1, 1], 3)
        for _ in range(random.integers(4)):
            i, j = random.choice(3, 2, replace=False)
            change[i] += random.choice([-2, -1, 1, 2]) * change[j]
        try:
            found = stretches(a0=cell["a0"], **cell_of(change @ metric_of(cell) @ change.T))
        except InputError as error:
            assert not re.search(r"(structure|axes|\ba) = ", str(error))
            continue
        accepted += 1
        np.testing.assert_allclose(found, expected, atol=1e-7)
    assert accepted >= 10


def test_14m_must_be_named_since_two_of_its_cells_are_plausible():
    assert 'give structure = "14M"' in refusal(**FOURTEEN)
    basic = stretches(**FOURTEEN | {"c": 29.48 / 7})
    np.testing.assert_allclose(stretches(**FOURTEEN, structure="14M"), basic)
    for steps in (-2, -1, 2, 3):
        change = np.array([[1, 0, 0], [0, 1, 0], [steps, 0, 1]])
        other = cell_of(change @ metric_of(FOURTEEN) @ change.T) | {"a0": 5.82}
        assert "structure =" not in refusal(**other)
        assert "usual cell of 14M" in refusal(**other, structure="14M")


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_both_mends_for_a_long_unique_axis_give_what_they_promise(order):
    change = np.eye(3)[list(order)]
    metric = change @ metric_of(NITI | {"b": 4.622, "c": 4.120}) @ change.T
    cell = cell_of(metric) | {"a0": 3.015}
    message = refusal(**cell)
    hint = {name: float(value) for name, value in re.findall(r"\b([abc]) = ([\d.]+)", message)}
    assert hint | {"a0": 3.015, "beta": 96.8} == NITI
    axes = np.array(json.loads(message.partition("axes = ")[2]))
    made = 3.015 * axes @ read_lattice(cell, None, axes).stretch
    np.testing.assert_allclose(made @ made.T, metric, atol=1e-9)
    assert np.abs(axes[order.index(0)]).tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("2.889(5)", (2.889, 0.005)),
        (" 38.977 (12)", (38.977, 0.012)),
        ("96.8(1.2)°", (96.8, 1.2)),
        ("4.12 ± 0.01", (4.12, 0.01)),
        ("−1/2", (-0.5, 0)),
    ],
)
def test_numbers_as_papers_print_them(written, read):
    assert read_number("a", written) == pytest.approx(read)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (NITI | {"a": "2,889"}, "decimal point"),
        (NITI | {"a": "1/0"}, "must be a number"),
        (NITI | {"structure": "18R"}, "usual cell of 18R"),
        (NITI | {"structure": "B19"}, "usual cell of B19"),
        (CUZNAL | {"structure": "14M"}, "usual cell of 14M"),
        (NITI | {"structure": "R18"}, "structure must be one of"),
        (NITI | {"structure": "B19'", "axes": np.eye(3)}, "not both"),
        (NITI | {"axes": np.ones((3, 3))}, "one plane"),
        (CUZNAL | {"axes": np.eye(3)}, "beyond 0.5 to 2"),
        (NITI | {"alpha": 20, "gamma": 20}, "no cell has"),
        (NITI | {"tolerance": 0.5}, "at most 0.02"),
        (NITI | {"families": [9]}, "from 1 to 8"),
        (NITI | {"families": []}, "printed table"),
        (NITI | {"families": "nearly untwinned"}, "least twin fraction is 0.2710"),
    ],
)
def test_bad_input(keywords, message):
    assert message in refusal(**keywords)


def test_the_command_takes_the_same_keywords(cli, tmp_path):
    flags = [f"--{name}={value}" for name, value in (CUZNAL | {"a": "4.553(4)"}).items()]
    found = cli.json("alloy", *flags, "--axes", "1/2,0,1/2; 0,1,0; -4,0,5", "--families", "1-4")
    assert found["normals"] == alloy("CuZnAl", families="nearly-untwinned").normals.tolist()
    assert (
        found["families"] == [1, 2, 3, 4]
        and found["middle_uncertainty"] > alloy("CuZnAl").middle_uncertainty
    )
    file = tmp_path / "mine.toml"
    file.write_text(
        '[habits]\nstructure = "fct"\na0 = "3.756(2)"\na = 3.86\nc = 3.636\nfamilies = 1'
    )
    assert cli.json("alloy", file)["stretches"] == pytest.approx(alloy("FePd").stretches)
    message = cli.refuses("alloy", "--stretch", "1.0619,0.9178,1.0230")
    assert "directions are needed" in message and ",0,0," not in message
