import numpy as np
import pytest

from nucleation import InputError, Signal, plots, simulate, theory
from nucleation.paper.checks import covering
from nucleation.paper.report.exponents import SETTINGS, streamed_exponent
from nucleation.paper.report.section import ReportOptions
from tests.support.checks import assert_mean


@pytest.mark.parametrize(
    ("delta", "rule", "exponent"),
    [(0.05, "tile", 1.496), (0.05, "fill", 1.471), (0.1, "tile", 1.278), (0.1, "fill", 1.210)],
)
def test_exponents_of_an_independent_implementation(delta, rule, exponent):
    ours = theory.length_exponent(delta=delta, p=0.5, rule=rule)
    assert round(ours, 3) == exponent
    assert 0 < ours.error < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("setting", [SETTINGS[i] for i in (0, 4, 5)], ids=str)  # one of each rule
def test_theory_agrees_with_deep_streamed_runs(setting):
    # Few runs, so that each is deep: a shallow one's slope is short of the limit.
    measured = streamed_exponent(setting, 4e8, ReportOptions(quick=False, seed=0), 0, runs=8)
    assert abs(measured.value - theory.length_exponent(*setting)) < 0.005
    assert measured.error < 0.005 / 2


def test_the_two_directions_are_mirror_images():
    assert theory.length_exponent(p=0.3) == pytest.approx(theory.length_exponent(p=0.7), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("delta", "p", "rule", "aspect"),
    [
        (0.05, 0.5, "tile", 1),
        (0.2, 0.3, "fill", 3),
        (0.25, 0.5, "tile", 1),  # these three meet the rules' thresholds exactly
        (0.25, 0.6, "quadrant", 0.5),
        (0.5, 0.5, "quadrant", 1),
    ],
)
def test_exact_curves_agree_with_monte_carlo(delta, p, rule, aspect):
    keywords = {"delta": delta, "p": p, "rule": rule}
    runs = [
        simulate(model="A", generations=6, width=aspect, seed=s, **keywords) for s in range(3000)
    ]
    areas = [covering.area_by_generation(run, 6) for run in runs]
    assert_mean(areas, theory.expected_area(6, aspect=aspect, **keywords), 1e-5)
    assert_mean(
        [run.n_events for run in runs], theory.expected_plates(6, aspect=aspect, **keywords)[-1]
    )


def test_decay_rate_is_the_limit_of_the_curve_and_beats_the_papers_bound():
    area, bounds = theory.expected_area(80), theory.paper_bounds()
    assert area[-1] / area[-2] == pytest.approx(theory.decay_rate(), abs=1e-4)
    assert theory.decay_rate() < bounds.c_A == 0.975
    assert bounds.c_B == pytest.approx(0.975 + 0.025 * 0.80327, abs=1e-6)
    assert 2**bounds.theta_A * bounds.c_A ** (1 - bounds.theta_A) == pytest.approx(1)
    assert 2**bounds.theta_B * bounds.c_B ** ((1 - bounds.theta_B) / 2) == pytest.approx(1)
    assert (theory.paper_bounds(0.8).c_A, theory.paper_bounds(0.8, rule="fill").c_A) == (0.75, 0.6)


@pytest.mark.slow
def test_inverse():
    found = theory.delta_for_exponent(1.278, 0.01)
    assert found.delta == pytest.approx(0.1, abs=5e-4)
    ends = [theory.length_exponent(delta) for delta in found.interval]
    assert ends == pytest.approx([1.278 + 0.0196, 1.278 - 0.0196], abs=1e-3)
    beyond = theory.delta_for_exponent(2.3, 0.01)
    assert (beyond.delta, beyond.interval) == (None, None)
    assert beyond.words.startswith("no delta gives")


@pytest.mark.slow
def test_analyze_infers_the_delta_of_a_run(cli):
    simulate(delta=0.1, min_length=3e-4, seed=1).save("run.parquet")
    arguments = "run.parquet", "--infer-delta", "--bootstrap", 0, "--energy-power", 1.5
    (found,) = cli.json("analyze", *arguments)["catalogs"]
    for fit in found["fits"].values():
        assert fit["implied_delta"]["delta"] == pytest.approx(0.1, abs=0.005)
    assert str(Signal(energy_power=1.5)) in found["notes"][-1]


def test_theory_command(cli):
    found = cli.json("theory", "--delta", 0.1, "--generations", 3)
    assert (round(found["length_exponent"], 3), len(found["expected_area"])) == (1.278, 4)
    assert "delta = 0.05" in cli("theory", "--exponent", 1.4958)
    assert "74.75" in cli("theory", "--delta", 0, "--p", 0.25)
    assert "c_A" not in cli("theory", "--rule", "quadrant")
    assert "finitely many" in cli.refuses("theory", "--delta", 0.9, "--rule", "fill")
    assert "p must be" in cli.refuses("theory", "--p", 1)


def test_the_histogram_shows_the_exact_slope():
    legend = plots.lengths(simulate(seed=1)).axes[0].get_legend()
    assert legend.texts[-1].get_text().endswith("1.496")


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(("p", "horizontal"), [(0.25, True), (0.8, False)])
def test_closed_form_for_lines(engine, p, horizontal):
    # Lines are blind to stretching. In a sample this flat, min_length sees only their own axis.
    flat = {"height" if horizontal else "width": 0.01}
    keywords = {"delta": 0, "p": p, "min_length": 0.1, "generations": 10_000, "engine": engine}
    runs = (
        simulate(seed=s, **flat, **keywords) for s in range(4000 if engine == "compiled" else 300)
    )
    counts = [(run.events["horizontal"] == horizontal).sum() for run in runs]
    assert_mean(counts, theory.line_count(0.1, p, horizontal))
    assert theory.line_count(0.1, 0.25) == pytest.approx(74.75)
    assert theory.line_count(0.1, p, not horizontal) == np.inf


@pytest.mark.parametrize("stop", [{}, {"min_length": 0.1}, {"coverage": 0.5}])
def test_stops_that_could_never_end_a_run_of_lines(stop):
    with pytest.raises(InputError, match="nothing is ever covered.*add max_events"):
        simulate(delta=0, **stop)


def test_lines_are_drawn_and_have_no_inside(cli):
    run = simulate(delta=0, max_events=1, seed=1)
    image = plots.pattern(run, pixels=100).axes[0].images[0].get_array()
    assert 100 <= (image < 255).any(axis=2).sum() <= 200
    assert (
        cli.json("run", "--delta", 0, "--max-events", 300, "--out", "out")["covered_fraction"] == 0
    )
    cli("render", "out", "--format", "svg")
    assert "no inside" in cli.refuses("render", "out", "--what", "microstructure")
