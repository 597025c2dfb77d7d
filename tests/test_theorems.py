"""Each estimator on fields of known regularity, and each check on a process that breaks it."""

import re
from pathlib import Path

import numpy as np
import pytest
from conftest import SIGMAS, assert_mean
from scipy import integrate

from nucleation import mechanics, simulate, theory
from nucleation.report import sobolev
from nucleation.report.table import bounded, compared
from nucleation.theorems import covering, regularity, scales
from nucleation.theorems.sampling import Measured, at_least
from processes import rules

PAPERS = theory.paper_bounds()


def assert_close(measured, truth, bias=0.0):
    assert abs(measured.value - truth) < SIGMAS * measured.error + bias < 0.3 * abs(truth)


def jump(points):
    return points[:, 0] > 0.5


def cantor_signs(points):
    """±1 on the gaps of the middle-thirds set, whose jumps have box dimension 1 + log 2 / log 3."""
    x, signs = points[:, 0], np.zeros(len(points))
    for level in range(25):
        digit, x = np.divmod(3 * x, 1)
        signs = np.where((signs == 0) & (digit == 1), (-1.0) ** level, signs)
    return signs


def weierstrass(points):
    """Hölder of order 0.3 and no better."""
    return sum(
        2 ** (-0.3 * n) * np.sin(2**n * points @ [np.cos(n), np.sin(n)] * 7 + n) for n in range(40)
    )


@pytest.mark.parametrize(
    ("field", "p", "radii", "truth"),
    [
        (jump, 1, np.geomspace(5e-4, 1e-2, 5), 1),
        (jump, 3, np.geomspace(5e-4, 1e-2, 5), 1),
        (lambda points: np.sin(3 * points), 2, np.geomspace(1e-7, 1e-4, 4), 2),
        (cantor_signs, 1, 3.0 ** -np.arange(5, 12), 1 - np.log(2) / np.log(3)),
        (weierstrass, 2, 4.0 ** -np.arange(7, 12), 0.6),
    ],
)
def test_thresholds_of_known_fields(field, p, radii, truth):
    samples = 30_000 if field is weierstrass else 200_000
    structure = regularity.structure_function(field, radii, p, samples)
    assert_close(regularity.threshold(structure), truth)


def test_seminorm_of_a_jump():
    sp, structure = (
        0.4,
        regularity.structure_function(jump, regularity.seminorm_radii(1e-4), 1, 400_000),
    )

    def pairs(turn, r):  # the measure of the points whose partner is inside and across the jump
        dx, dy = r * np.cos(turn), r * np.sin(turn)
        return 4 * max(min(dx, 1 - dx), 0) * max(1 - dy, 0) * r ** (-1 - sp)

    truth = integrate.dblquad(pairs, 0, 2**0.5, 0, np.pi / 2, epsabs=1e-3, epsrel=1e-3)[0]
    assert_close(regularity.seminorm(structure, sp), truth, bias=0.01 * truth)  # 14 radii over 0.1
    assert regularity.seminorm(structure, 1.3).value == np.inf


@pytest.mark.parametrize(("field", "truth"), [(jump, 1), (weierstrass, 0.6)])
def test_spectra_of_known_fields(field, truth):
    assert_close(regularity.threshold(regularity.spectrum(field, 2**11, 200), low=30), -truth)


def test_spectrum_has_the_right_energy_and_no_floor_of_noise():
    def field(points):  # a resolved wave of energy 1/2 on every chord, and unresolved twins
        along = np.linalg.norm(points - points[0], axis=1)
        return np.sin(2 * np.pi * 48 * along) + np.sign(np.sin(1e9 * points[:, 0]))

    found = regularity.spectrum(field, 2**12, 64)
    assert_mean(found.batches, np.where(np.abs(found.radii - 45) < 5, 0.5, 0), 1e-3)


def test_sampled_diamond_counts_are_the_packings():
    edges = 2.0 ** np.arange(-6.5, -1)
    counts = scales.diamond_counts(mechanics.block(depth=1), edges, 200_000)
    assert_mean(counts, [128, 64, 32, 16, 8])
    assert_close(scales.slope_of(counts, edges, 0, 1), 1)


def test_the_convolution_is_what_the_real_field_holds():
    run, edges = simulate(seed=1, min_length=0.02), 0.021 * 2.0 ** np.arange(5)
    fine, copies = np.geomspace(0.01, 1.001, 5000), run.events["copies"]
    inner = scales.diamond_counts(mechanics.block(), fine, 3_000_000).mean(axis=0)
    estimate = scales.convolved(run.events["length"] / copies, copies, inner, fine, edges)
    assert_mean(
        scales.diamond_counts(run.deformation(), edges, 200_000), estimate, 0.005 * estimate
    )


def measured(measure, argument, runs=60, **keywords):
    return np.array([measure(simulate(seed=seed, **keywords), argument) for seed in range(runs)])


def thin_plates(length, breadth, along, across, delta):
    return rules.tile(length, breadth, along, across, delta / 100)


def shredder(length, breadth, along, across, delta):
    """Takes a sliver, and cuts the rest into four strips."""
    strips = [(0, breadth * (0.04 + 0.24 * n), length, breadth * 0.24) for n in range(4)]
    return (0, 0, length, 0.04 * breadth), 1, strips


class SmallestFirst:
    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[0])


@pytest.mark.parametrize(("rule", "holds"), [("tile", True), ("fill", True), (thin_plates, False)])
def test_contraction_of_model_a(rule, holds):
    areas = measured(covering.area_by_generation, 6, model="A", generations=6, rule=rule)
    assert covering.check_contraction(areas, PAPERS.c_A).holds is holds


@pytest.mark.parametrize(("model", "holds"), [("B", True), (SmallestFirst, False)])
def test_contraction_of_model_b(model, holds):
    areas = measured(covering.area_by_doubling, 5, 200, model=model, max_events=31, delta=0.002)
    assert covering.check_contraction(areas, theory.paper_bounds(0.002).c_B).holds is holds


@pytest.mark.parametrize(("rule", "holds"), [("tile", True), (shredder, False)])
def test_growth_of_perimeter(rule, holds):
    perimeters = measured(
        covering.perimeter_by_generation, 5, 10, model="A", generations=5, rule=rule, p=0.9
    )
    assert covering.check_perimeters(perimeters).holds is holds


@pytest.mark.parametrize(
    ("rule", "delta", "holds"), [("quadrant", 0.1, True), ("fill", 0.5, False)]
)
def test_lower_bound(rule, delta, holds):
    areas = measured(
        covering.area_by_generation, 7, model="A", generations=7, rule=rule, delta=delta
    )
    assert covering.check_lower_bound(areas).holds is holds


@pytest.mark.parametrize(
    ("breaking", "holds"),
    [({"rule": "quadrant"}, True), ({"rule": shredder, "p": 0.999, "height": 1e-4}, False)],
)
def test_tail_estimates(breaking, holds):
    classes = measured(covering.area_by_class, 5, 10, model="A", generations=5, **breaking)
    assert covering.check_tail(classes).holds is holds
    assert covering.check_classes(classes).holds is holds


def test_classes_follow_the_papers_definition():
    for j in (5, 0, -7):
        for nudge in (-0.49, 0.49):
            run = simulate(width=1.1 ** (-j + nudge) / 0.05, max_events=1, seed=1)
            assert covering.CLASSES[covering.area_by_class(run, 0) > 0].tolist() == [j]
    assert covering.TAIL_CLASS == -98


@pytest.mark.parametrize(("delta", "holds"), [(0.05, True), (0.001, False)])
def test_decay_of_increments(delta, holds):
    """Plates fifty times thinner than the bound assumes are still gathering pace at these steps."""
    runs = (simulate(model="A", generations=11, delta=delta, seed=seed) for seed in range(16))
    seminorms = np.array([sobolev.increments(run)["seminorms"] for run in runs])
    assert regularity.check_increments(seminorms, sobolev.SP, PAPERS.c_A).holds is holds


def test_the_regularity_bound_fails_for_noise():
    structure = regularity.structure_function(
        lambda x: np.sin(1e12 * x), np.geomspace(1e-8, 1e-4, 5)
    )
    check = at_least(regularity.threshold(structure), PAPERS.theta_A)
    assert "FAILS" in bounded("threshold", "≥", check).verdict


def test_verdicts_follow_the_numbers():
    assert compared("", 1.0, Measured(1.1, 0.01)).verdict == "differs from the paper (10.0 σ)"
    assert (
        compared("", 1.0, Measured(1.1, 0.06), None, 0.08).verdict
        == "agrees with the paper (1.0 σ)"
    )


def test_reproduce(cli):
    rows = cli.json("reproduce", "--quick", "--out", "report")["rows"]
    assert {"1.486", "1.470", "0.914", "0.926", "1", "2.107"} <= {row["paper"] for row in rows}
    assert all(np.isfinite([row["ours"], row["error"]]).all() for row in rows)
    assert not [row for row in rows if "FAILS" in row["verdict"]]
    page = Path("report/report.html").read_text("utf-8")
    sources = re.findall(r'(?:src|href)="([^,"]*)', page)
    assert sources == ["data:image/png;base64"] * len(list(Path("report/figures").iterdir()))
    assert "exists already" in cli.refuses("reproduce", "--quick", "--out", "report")
