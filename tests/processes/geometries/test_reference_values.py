"""Against an independent implementation's figures, and against the paper's own definition."""

import numpy as np
import pytest

from nucleation import simulate
from nucleation.statistics.sizes.lengths import slope_window, slopes
from processes.rules import tile
from tests.support.checks import assert_mean

ROUNDED = 0.0005 / np.sqrt(3)  # the error of a figure given to three decimals


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "covered", "events", "slope"),
    [("tile", 0.922, 12_100, 1.494), ("fill", 0.931, 11_060, 1.469)],
)
def test_runs_exact_to_a_hundredth(rule, covered, events, slope):
    runs = [simulate(rule=rule, seed=seed, stream=True) for seed in range(4000)]
    assert_mean([r.covered_fraction for r in runs], covered, np.hypot(0.02 / 4000**0.5, ROUNDED))
    assert_mean([r.n_events for r in runs], events, 3200 / 4000**0.5)
    tens = (
        np.array([r.record.tally.counts.sum(axis=0) for r in runs]).reshape(400, 10, -1).sum(axis=1)
    )
    assert_mean(slopes(tens, slope_window(0.01, 1)), slope, 0.025 / 400**0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "left", "plates"),
    [("tile", 0.306, 965), ("fill", 0.296, 676), ("quadrant", 0.392, 7341)],
)
def test_model_a_after_eleven_generations(rule, left, plates):
    runs = [
        simulate(model="A", rule=rule, generations=11, seed=s, stream=True) for s in range(2000)
    ]
    counts = [r.n_events for r in runs]
    assert_mean([1 - r.covered_fraction for r in runs], left, 0.003)
    assert_mean(counts, plates, np.std(counts) / 1000**0.5)


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "left"), [("tile", 0.193), ("fill", 0.178)])
def test_model_b_after_a_thousand_events(rule, left):
    runs = [simulate(rule=rule, max_events=1000, seed=seed, stream=True) for seed in range(600)]
    assert_mean([1 - r.covered_fraction for r in runs], left, 0.003)


def literal_model_b(rng, events, delta):
    """Throw darts at the unit square, and nucleate wherever one lands in austenite."""
    left, log = [(0.0, 0.0, 1.0, 1.0, 1)], []
    darts = 0
    while len(log) < events:
        px, py = rng.random(2)
        darts += 1
        hits = [r for r in left if r[0] <= px < r[0] + r[2] and r[1] <= py < r[1] + r[3]]
        for x, y, w, h, generation in hits:
            left.remove(hits[0])
            if rng.random() < 0.5:
                plate, _, pieces = tile(w, h, px - x, py - y, delta)
            else:
                plate, _, turned = tile(h, w, py - y, px - x, delta)
                pieces = [(b, a, d, c) for a, b, c, d in turned]
            left += [(x + a, y + b, c, d, generation + 1) for a, b, c, d in pieces]
            log.append((generation, plate[2], plate[2] * plate[3], darts))
    return np.array(log)


@pytest.mark.slow
def test_model_b_clocks_match_a_literal_uniform_point_sampler():
    rng, rows, runs = np.random.default_rng(1), [2, 9, 29], 1500
    literal = np.array([literal_model_b(rng, 30, 0.05) for _ in range(runs)])
    logs = [simulate(max_events=30, seed=seed).events for seed in range(runs)]
    # At one dart per unit time on average, the mean number of darts is the mean time.
    for column, name in enumerate(["generation", "length", "area", "time"]):
        expected = literal[:, rows, column]
        error = expected.std(axis=0) / runs**0.5
        assert_mean([log[name][rows] for log in logs], expected.mean(axis=0), error)


def test_directions_are_drawn_with_probability_p():
    assert_mean(simulate(p=0.2, max_events=20_000, seed=1).events["horizontal"], 0.2)
