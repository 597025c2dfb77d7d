"""Each check of the paper on a process that breaks it, and the report."""

import re
from pathlib import Path

import numpy as np
import pytest

from nucleation import mechanics, simulate, theory
from nucleation.mechanics import covering as lattice
from nucleation.mechanics import descent, mesh, rhombus
from nucleation.mechanics.diamonds import sampled_counts
from nucleation.paper.checks import covering, scales
from nucleation.paper.checks.sampling import Measured, at_least, at_most, late_factor, quantile_of
from nucleation.paper.report import exponents, page, table
from nucleation.regularity.slopes import slope_of
from processes import rules
from tests.support.checks import SIGMAS, assert_mean

PAPERS = theory.paper_bounds()
OCTAVES = 3.5e-4 * 2.0 ** np.arange(6)  # the paper's window for diamonds


def assert_close(measured, truth, bias=0.0):
    assert abs(measured.value - truth) < SIGMAS * measured.error + bias < 0.3 * abs(truth)


def exact_slope_in_a_diamond():
    """From a list of the diamonds in a vertical rhombus's nine pieces, with nothing sampled."""
    first, second = (complex(*column) for column in mechanics.block().M.T)
    recipe = descent.Recipe(0.5, first, second, 0.05, 2, 1e-8, 0.0)
    outer, edges, lengths = descent.next_rhombus(recipe, second, first, False, 0), OCTAVES, []
    for index in range(1, 10):
        piece = rhombus.piece_of(outer, index // 2, index % 2 == 1)
        across, along = rhombus.refined(second, first, outer.h, piece)
        h = descent.next_rhombus(recipe, along, across, True, 1).h
        polygon = lattice.polygon_turned(piece.corners, outer.h)
        centre, radius = lattice.lattice_of(polygon)
        outline = lattice.polygon_on_lattice(polygon, centre, radius, h)
        cells = mesh.cells_of(outline, edges[0] / radius, 10**7)
        lengths += [radius * share for _, share, fits in cells if fits]
    return -np.polyfit(np.log(edges[1:]), np.log(np.histogram(lengths, edges)[0]), 1)[0]


@pytest.mark.slow
def test_the_sampled_slope_in_a_diamond_is_the_listed_one():
    block = mechanics.block(depth=12, horizontal=False)
    counts = sampled_counts(block.solver, OCTAVES, 400_000, central=True)
    slope = slope_of(OCTAVES[1:], counts)
    assert_close(Measured(-slope.value, slope.sampling_error), exact_slope_in_a_diamond())


def test_quartiles_of_a_law_without_a_mean_have_true_errors():
    samples = 1 / np.random.default_rng(1).random((400, 250))
    for share in (0.25, 0.5, 0.75):
        value, error = np.transpose([quantile_of(sample, share) for sample in samples])
        assert_mean(np.abs(value - 1 / (1 - share)) < 1.96 * error, 0.95)


@pytest.mark.slow
def test_the_convolution_is_what_the_real_field_holds():
    run, edges = simulate(seed=1, min_length=0.02), 0.021 * 2.0 ** np.arange(5)
    fine, copies = np.geomspace(0.01, 1.001, 5000), run.events["copies"]
    inner = mechanics.block().diamond_counts(fine, samples=3_000_000)["count"]
    estimate = scales.convolved(run.events["length"] / copies, copies, inner, fine, edges)
    assert_mean(
        sampled_counts(run.deformation().solver, edges, 200_000), estimate, 0.005 * estimate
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


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "holds"), [("tile", True), ("fill", True), (thin_plates, False)])
def test_contraction_of_model_a(rule, holds):
    areas = measured(covering.area_by_generation, 6, model="A", generations=6, rule=rule)
    assert covering.check_contraction(areas, PAPERS.c_A).holds is holds


@pytest.mark.slow
@pytest.mark.parametrize(("model", "holds"), [("B", True), (SmallestFirst, False)])
def test_contraction_of_model_b(model, holds):
    areas = measured(covering.area_by_doubling, 5, 200, model=model, max_events=31, delta=0.002)
    assert covering.check_contraction(areas, theory.paper_bounds(0.002).c_B).holds is holds


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_only_the_classes_that_the_paper_bounds_are_checked():
    classes = np.tile(1.0 * (covering.CLASSES == covering.TAIL_CLASS + 1), (2, 1))
    assert covering.check_classes(classes).holds
    assert not covering.check_classes(np.roll(classes, -1, axis=1)).holds


def test_a_bound_shows_its_last_step_but_any_step_can_break_it():
    areas = np.tile(np.cumprod([1, 0.95, 0.9, 0.8]), (2, 1))
    assert covering.check_contraction(areas, 0.96).shown.value == pytest.approx(0.8)
    broken = covering.check_contraction(areas, 0.94)
    assert not broken.holds and broken.shown.value == pytest.approx(0.95)


def test_the_late_factor_ignores_the_early_steps():
    noise = np.random.default_rng(1).exponential(size=(4000, 10))
    assert_close(late_factor(noise * 0.8 ** np.abs(np.arange(10) - 4)), 0.8)


def test_verdicts_follow_the_numbers():
    def verdict(ours, *more):
        return table.compared("", "1", Measured(*ours), *more).verdict

    assert verdict((1.1, 0.01)) == "differs from the paper (10.0 σ)"
    assert verdict((1.1, 0.06), 0.08) == "agrees with the paper (1.0 σ)"
    assert verdict((1.0, 0.01), 0, 1.05).endswith("; differs from the exact value (5.0 σ)")
    assert table.measured("", Measured(1.001, 1e-4), 1).verdict.startswith("differs")


@pytest.mark.parametrize(
    ("ours", "sign", "bound", "per_step", "verdict"),
    [
        (1.05, "≤", 1, False, "FAILS"),
        (1.03, "≤", 1, False, "holds"),
        (0.2, "≤", 1, False, "holds"),
        (0.02, "≤", 1, False, "holds, but is slack (50 times)"),
        (0.0, "≤", 1, False, "holds, but is slack"),
        (0.99**30, "≤", 0.99, True, "holds, but is slack (30 times)"),
        (0.9, "≥", 0.7, True, "holds"),
        (0.99, "≥", 0.99**30, True, "holds, but is slack (30 times)"),
        (0.5, "≥", 0.005, False, "holds, but is slack (100 times)"),
        (0.5, "≥", 0.6, False, "FAILS"),
    ],
)
def test_verdicts_on_bounds(ours, sign, bound, per_step, verdict):
    check = (at_most if sign == "≤" else at_least)(Measured(ours, 0.01), bound)
    assert table.bounded("", sign, check, per_step=per_step).verdict == f"the bound {verdict}"


def assert_like_is_compared_with_like(rows):
    def row(words):
        (found,) = (row for row in rows if re.search(words, row["quantity"]))
        return found

    def near(words, truth, its_error=0.0):
        found = row(words)
        assert_close(Measured(found["ours"], np.hypot(found["error"], its_error)), truth)

    # Quartiles of 1,000 runs of an independent implementation, which have half our error.
    for words, truth in (("lower quartile", 1290), ("median", 1590), ("upper quartile", 2000)):
        assert abs(row(words)["ours"] - truth) < SIGMAS * np.hypot(1, 0.5) * row(words)["error"]
    assert row("median")["paper"] == "2000" and not row(": plates")["paper"]
    assert row(r"g\(x\)$")["ours"] == pytest.approx(exact_slope_in_a_diamond(), rel=0.01)
    for words, truth in (("25 octaves", 2), ("the spectrum", row("α, from the thr")["ours"])):
        assert abs(row(words)["ours"] - truth) < SIGMAS * row(words)["error"]
    area = theory.expected_area(11)
    near("c_A", area[11] / area[10])
    for model in "AB":
        near(f"Model {model}.*θ_{model}", 2 - theory.length_exponent())
    for words in ("c_B", "/ 2¹⁰", "θ_A", "θ_B", "area in classes"):
        assert "slack" in row(words)["verdict"] and row(words)["error"] > 1e-6 * row(words)["ours"]
    for words in (
        r"g\(x\)$",
        "All diamonds",
        "sp of ∇y, p = 1",
        "sp of ∇y, p = 2",
        "A: incr",
        "B: incr",
    ):
        assert row(words)["verdict"].startswith("no test")


@pytest.mark.slow
def test_reproduce(cli):
    rows = cli.json("reproduce", "--quick", "--out", "report")["rows"]
    assert {"1.486", "1.470", "0.914", "0.926", "1", "2.107"} <= {row["paper"] for row in rows}
    assert all(np.isfinite([row["ours"], row["error"]]).all() for row in rows)
    assert not [row for row in rows if re.search("FAILS|differs", row["verdict"])]
    assert list(rows[0]) == ["quantity", "paper", "ours", "error", "exact", "verdict"]
    assert_like_is_compared_with_like(rows)
    vectors = [file.read_bytes()[:4] for file in Path("report/vector").iterdir()]
    assert vectors == [b"%PDF"] * len(list(Path("report/figures").iterdir()))
    html = Path("report/report.html").read_text("utf-8")
    sources = re.findall(r'(?:src|href)="([^,"]*)', html)
    assert sources == ["data:image/png;base64"] * len(list(Path("report/figures").iterdir()))
    assert "exists already" in cli.refuses("reproduce", "--quick", "--out", "report")


def test_a_report_of_one_section(cli, monkeypatch):
    monkeypatch.setattr(page, "DRAWN", ())
    monkeypatch.setattr(page, "MEASURED", (exponents.histograms,))
    monkeypatch.setattr(page, "FIGURES", ("lengths",))
    rows = cli.json("reproduce", "--quick", "--out", "report")["rows"]
    assert [row["verdict"].startswith("agrees") for row in rows] == [True] * 4
    assert Path("report/vector/lengths.pdf").read_bytes().startswith(b"%PDF")
    html = Path("report/report.html").read_text("utf-8")
    assert html.count("data:image/png") == 1 and rows[-1]["quantity"] in html
