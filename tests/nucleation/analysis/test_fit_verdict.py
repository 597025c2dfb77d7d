"""What a fit says: the values that it quotes, the signs of plates, and other geometries."""

import re

import numpy as np
import pytest

from nucleation import Signal, theory
from nucleation.inference.features import FEATURES, FeatureBins
from nucleation.inference.options import FitOptions
from nucleation.inference.relative_hits import RelativeHits
from nucleation.inference.signs_of_plates import owed_to_echoes, signs_of
from nucleation.inference.tradeoff import DELTAS, EXPONENTS, Tradeoff
from nucleation.inference.verdict import checks_of
from tests.support import plain_lab

QUOTED = re.compile(r"is (\S+), where the model has (\S+) to (\S+)\.$")
GRID = FeatureBins(
    {"decline": (np.arange(8) + 0.5) / 8, "energy": np.zeros(1)}, np.zeros(0), np.inf
)


def curves(rng, count, common=1.0):
    """Of eight points that move together, and one more."""
    return rng.normal(0, common, (count, 1)) * ([1] * 8 + [0]) + rng.normal(30, 0.1, (count, 9))


def is_outside(words):
    value, low, high = map(float, QUOTED.search(words).groups())
    return not low <= value <= high


def test_a_failure_quotes_only_what_is_out_of_range():
    rng, by_shape, by_point = np.random.default_rng(0), 0, 0
    for _ in range(60):
        own = curves(rng, 1)[0] + rng.normal(0, rng.choice([0.2, 1]), 9)
        for check in checks_of(GRID, own, curves(rng, 200), 3000):
            if not check.passes and QUOTED.search(check.words):
                assert is_outside(check.words), check.words
                inside = ((check.low <= check.observed) & (check.observed <= check.high)).all()
                assert inside == check.words.startswith(FEATURES["decline"].shape)
                by_shape, by_point = by_shape + inside, by_point + (not inside)
    assert by_shape and by_point


@pytest.mark.parametrize(("shift", "side"), [(-1, "lower"), (1, "higher")])
def test_a_failure_first_says_on_which_side_the_hits_lie(shift, side):
    rng = np.random.default_rng(0)
    own = np.array([30 + 8 * shift] * 8 + [30 + shift])
    for check in checks_of(GRID, own, curves(rng, 200), 3000):
        assert check.words.startswith(getattr(FEATURES[check.name], side))


def test_a_feature_that_other_parameters_suit_is_not_said_to_fail():
    rng = np.random.default_rng(0)
    own, near, tried = np.array([38] * 8 + [31]), curves(rng, 200), curves(rng, 300, common=6)
    assert [c.outcome for c in checks_of(GRID, own, near, 3000, tried)] == ["differs", "fails"]


def test_signs_are_standard_errors_where_loud_hits_trigger_unrelated_ones():
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        time = np.sort(rng.random(1500))
        level = rng.exponential(16 - 12 * time)
        led = np.repeat(time, rng.poisson(level / 30))
        time = np.append(time, led + rng.exponential(1e-5, len(led)))
        level, order = np.append(level, rng.exponential(12 - 8 * led)), np.argsort(time)
        found.append(signs_of(RelativeHits(np.floor(level[order]), time[order], None)))
    assert (np.mean(found, axis=0) < 4 / 200**0.5).all()
    assert (np.abs(np.std(found, axis=0) - 1) < 4 / 400**0.5).all()


@pytest.mark.parametrize("loss", [0, 3])
def test_echoes_are_no_sign_of_plates(loss):
    rng = np.random.default_rng(0)
    time, level = rng.uniform(0, 1000, 1000), loss + rng.exponential(12, 1000)
    time = np.append(time, time[:200] + rng.uniform(0.004, 0.008, 200))
    level, order = np.append(level, level[:200] - loss), np.argsort(time)
    hits = RelativeHits(np.floor(level[order]), time[order], None)
    assert signs_of(hits).max() > 4
    assert owed_to_echoes(hits, hits.time, np.zeros(len(hits), bool))


def test_triggered_plates_are_not_taken_for_echoes():
    lab = plain_lab.hits(0, delta=0.05, trigger=0.5)
    hits = RelativeHits(lab["Amplitude [dB]"] - 40, lab["Time [s]"], None)
    assert not owed_to_echoes(hits, hits.time, np.zeros(len(hits), bool))


def test_triggered_plates_show_both_signs_and_doubled_rows_none():
    lab = plain_lab.hits(0, delta=0.05, trigger=0.5)
    assert (signs_of(RelativeHits(lab["Amplitude [dB]"] - 40, lab["Time [s]"], None)) > 4).all()
    lab = {name: values.repeat(2) for name, values in plain_lab.independent(0).items()}
    assert (signs_of(RelativeHits(lab["Amplitude [dB]"] - 40, lab["Time [s]"], None)) < 4).all()


@pytest.mark.slow
@pytest.mark.parametrize(("habits", "at"), [(None, 2), (None, 8), (3, 4), (6, 7), ("NiTi", 6)])
def test_the_table_of_exponents_is_the_theory(habits, at):
    model = FitOptions(habits=habits).placement | {"delta": float(DELTAS[at])}
    assert theory.exponent.rough_exponent(model) == pytest.approx(EXPONENTS[habits][at], abs=0.015)


@pytest.mark.slow
def test_other_geometries_keep_the_exponent_of_the_amplitudes():
    """The manual has 1.616 for six directions at 0.1, and 2.557 / 3 is NiTi's by volume."""

    def elsewhere(exponent):
        delta = theory.delta_for_exponent(exponent).delta
        return Tradeoff.of(delta, (delta / 2, delta * 2), "amplitude", Signal(), FitOptions())

    found = elsewhere(1.616).geometries
    six = found["6 directions"]
    assert six.interval[0] < six.delta == pytest.approx(0.1, rel=0.05) and "rectangles" not in found
    by_volume = elsewhere(2 * 2.557 / 3).geometries["NiTi by volume"]
    assert by_volume.delta == pytest.approx(0.1, rel=0.05)
    by_area = elsewhere(1.2).geometries["NiTi by area"]
    assert by_area.delta is None and by_area.words == "over 0.45"
