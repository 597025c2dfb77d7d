"""Legs are found in temperatures as rigs log them."""

import numpy as np
import pytest

from nucleation.experiment.legs import faults, find_legs, least_leg


def legs_in(time, kelvin):
    return find_legs(time, kelvin, least_leg(time, kelvin))


def programme(rng):
    """The corners of a path with holds, when each leg ends, and the first leg's sign."""
    sign = first = rng.choice([-1, 1])
    times, kelvin, ends = [0.0, rng.uniform(1, 900)], [300.0, 300.0], []
    for _ in range(rng.integers(1, 9)):
        change = rng.uniform(30, 60)
        times.append(times[-1] + 60 * change / rng.uniform(1, 4))
        times.append(times[-1] + rng.choice([0, rng.uniform(0, 2000)]))
        kelvin += [kelvin[-1] + sign * change] * 2
        ends.append(times[-1])
        sign = -sign
    return times, kelvin, np.array(ends), first


@pytest.mark.parametrize("seed", range(60))
def test_legs_survive_noise_rounding_swings_and_holds(seed):
    rng = np.random.default_rng(seed)
    corners, path, ends, first = programme(rng)
    time = np.sort(rng.uniform(0, ends[-1], int(ends[-1] / rng.uniform(1, 10))))
    true = np.interp(time, corners, path)
    swing = rng.uniform(0, 0.6) * np.sin(time / rng.uniform(2, 30))
    step, noise = rng.choice([0.001, 0.1, 1]), rng.choice([0, 0.03, 0.3])
    read = step * np.round(rng.normal(true + swing, noise) / step)
    assert not faults(time, read).any()
    legs = legs_in(time, read)
    assert [str(leg) for leg in legs] == [
        f"{'heating' if first * (-1) ** n > 0 else 'cooling'} {n // 2 + 1}"
        for n in range(len(ends))
    ]
    assert [leg.start for leg in legs] == [time[0], *(leg.end for leg in legs[:-1])]
    # Two readings place a turn, a kelvin takes up to a minute, and so may a gap between readings.
    off = swing.max() + step / 2 + 3 * noise
    assert np.array([leg.end for leg in legs]) == pytest.approx(ends, abs=60 * (2 * off + 1))


def test_a_turn_is_placed_though_no_hit_is_near_it():
    time = 60 * np.concatenate([np.linspace(20, 45, 200), np.linspace(175, 200, 200)])
    cooling, _ = legs_in(time, 200 + np.abs(time - 6000) / 60)
    assert cooling.end == pytest.approx(6000)


def test_a_silent_heating_takes_no_hits_from_the_coolings():
    once = np.linspace(0, 1500, 200)
    time, kelvin = np.append(once, once + 9000), np.tile(280 - once / 60, 2)
    _, heating, _ = legs_in(time, kelvin)
    assert not ((time > heating.start + 1e-6) & (time <= heating.end)).any()


@pytest.mark.parametrize("scatter", [0, 0.1, 30])
def test_noise_alone_has_no_legs(scatter):
    assert legs_in(np.arange(5000.0), np.random.default_rng(1).normal(300, scatter, 5000)) == ()


@pytest.mark.parametrize("rows", [[0], [700], [999], range(300, 340), [5, 6, 400, 998]])
@pytest.mark.parametrize("reading", [0, -999, 9.9e37])
def test_a_loose_wire_is_told_from_a_leg(rows, reading):
    time = np.arange(1000.0) * 6
    kelvin = 250 + np.abs(time - 3000) / 60
    kelvin[list(rows)] = reading
    assert np.flatnonzero(faults(time, kelvin)).tolist() == list(rows)
