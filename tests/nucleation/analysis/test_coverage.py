"""Legs that hold only a part of the transformation: pauses, early turns and wrong ramps."""

import numpy as np
import pytest
from scipy import stats

from nucleation import InputError, analyze, plots
from tests.support.notes import codes, values_of

HITS, WIDTH, PEAKS = 1500, 4.0, {"cooling": 263.0, "heating": 288.0}
REACH = stats.norm.ppf(0.99) * WIDTH
# Four errors of the 1% quantile, and of the distance of two medians of half of the hits.
EDGE = 4 * 2**0.5 * WIDTH * (0.0099 / HITS) ** 0.5 / stats.norm.pdf(REACH / WIDTH)
LAG = 4 * 1.25 * WIDTH * (4 / HITS) ** 0.5
HOT, COLD = 313, 233


def cycled(*turns, hold=0.0, noise=0.06, hits=HITS, pause=(0, 0)):
    """Ramps of 2 K/min. The sample remembers its fraction of martensite at each turn."""
    rng, corners, fraction = np.random.default_rng(1), [(0.0, turns[0])], 0.0
    times = []
    for end in turns[1:]:
        (now, begin), cools = corners[-1], end < corners[-1][1]
        law = stats.norm(PEAKS["cooling" if cools else "heating"], WIDTH)
        reached = (max if cools else min)(fraction, law.sf(end))
        shares = rng.uniform(*sorted([fraction, reached]), int(hits * abs(reached - fraction)))
        times.append(now + 30 * np.abs(law.isf(shares) - begin))
        fraction, now = reached, now + 30 * abs(end - begin)
        corners += [(now, end), (now + hold, end)]
    time = np.sort(np.concatenate([*times, rng.uniform(0, now + hold, int(noise * now))]))
    time = time[(time < pause[0]) | (time > pause[1])]
    table = {"Time [s]": time, "Energy [aJ]": 1 + rng.pareto(0.7, len(time))}
    return table | {"Temperature [K]": np.interp(time, *np.transpose(corners))}


def found_in(table, **keywords):
    return analyze(table, bootstrap=0, xmin=1, **keywords).catalogs[0]


@pytest.mark.parametrize(
    ("pause", "hidden", "seen"),
    [
        ((1620, 2400), "finish", "start"),
        ((1620, 2100), "finish", "start"),
        ((600, 1380), "start", "finish"),
    ],
)
def test_a_pause_over_one_flank_is_a_gap_and_hides_that_edge(pause, hidden, seen):
    found = found_in(cycled(HOT, COLD, HOT, pause=pause))
    gap, cooling = values_of(found.warnings, "gap"), found.by_direction.directions["cooling"]
    assert gap["start"] < pause[0] + 1 and pause[1] - 1 < gap["end"]
    assert getattr(cooling, hidden) is None is found.by_direction.hysteresis
    assert abs(getattr(cooling, seen) - PEAKS["cooling"]) == pytest.approx(REACH, abs=EDGE)
    assert found.by_direction.directions["heating"].start is not None


@pytest.mark.parametrize("hold", [0, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("turns", "left_out"),
    [
        ((HOT, COLD, 288, COLD, HOT), ["heating 1", "cooling 2"]),
        ((HOT, COLD, HOT, 263, HOT), ["cooling 2", "heating 2"]),
    ],
)
def test_partial_cycles_are_left_out_of_the_means(turns, left_out, hold):
    found = found_in(cycled(*turns, hold=hold))
    cooling, heating = found.by_direction.directions.values()
    assert values_of(found.metadata.notes, "partial-legs") == {"legs": left_out}
    assert cooling.start == pytest.approx(PEAKS["cooling"] + REACH, abs=EDGE)
    assert cooling.finish == pytest.approx(PEAKS["cooling"] - REACH, abs=EDGE)
    assert heating.start == pytest.approx(PEAKS["heating"] - REACH, abs=EDGE)
    assert found.by_direction.hysteresis == pytest.approx(25, abs=LAG)
    assert not found.warnings


def test_the_sample_remembers_a_partial_leg_that_was_not_chosen():
    found = found_in(cycled(HOT, COLD, 288, COLD, HOT), cycle=2).by_direction
    assert found.directions["cooling"].start is None is found.hysteresis
    assert found.partial == ["cooling 2"]


@pytest.mark.slow
def test_a_ramp_that_lacks_its_holds_is_warned_of():
    turns = HOT, COLD, HOT, COLD, HOT
    ramp = ",".join(f"{turn}K" for turn in turns) + ",2K/min"
    for hold, expected in (
        (0, set()),
        (600, {"hits-beyond-ramp", "negative-hysteresis", "cycles-disagree"}),
    ):
        table = cycled(*turns, hold=hold, noise=0.02)
        del table["Temperature [K]"]
        assert {*codes(found_in(table, ramp=ramp).warnings)} == expected


@pytest.mark.parametrize(
    "cut", [{"temperatures": (261, 320)}, {"end": 1550}, {"exclude": (1550, 2000)}]
)
def test_an_edge_that_the_user_cut_off_names_the_option(cut):
    cooling = found_in(cycled(HOT, COLD), **cut).by_direction.directions["cooling"]
    assert cooling.finish is None and f"`{next(iter(cut))}`" in cooling.unavailable["finish"]


def test_too_few_hits_are_told_the_limit():
    cooling = found_in(cycled(HOT, COLD, HOT, hits=40, noise=0)).by_direction.directions["cooling"]
    assert cooling.peak is None and "50" in cooling.unavailable["peak"]


@pytest.mark.parametrize(
    ("cycle", "expected"),
    [
        (2, [2]),
        ([1, 3], [1, 3]),
        ("2-9", [2, 3, 4]),
        (("1", "3-4"), [1, 3, 4]),
        (range(1, 3), [1, 2]),
    ],
)
def test_several_cycles_can_be_chosen(cycle, expected):
    found = found_in(cycled(*[HOT, COLD] * 4, HOT, hits=20, noise=0.005), cycle=cycle)
    assert [p.leg.cycle for p in found.by_direction.passages] == sorted(2 * expected)
    assert values_of(found.metadata.notes, "cycles-chosen") == {"cycles": expected}


@pytest.mark.parametrize("cycle", [0, 1.5, "2-1", "a", "1-", [1, 7]])
def test_cycles_that_cannot_be_meant_are_refused(cycle):
    with pytest.raises(InputError, match="cycle"):
        found_in(cycled(HOT, COLD, HOT, hits=20), cycle=cycle)


@pytest.mark.slow
def test_the_figures_of_many_cycles_can_be_read():
    table = cycled(*[HOT, COLD] * 20, HOT, hits=150, noise=0.005)
    result = analyze(table, bootstrap=0, xmin=1)
    overview, first, _ = plots.recording(result).axes
    assert not overview.collections and first.get_xlim()[1] == pytest.approx(6 * 2400, abs=300)
    sums = plots.activity(result).axes[1]
    counts = [len(p.rows) for p in result.catalogs[0].by_direction.passages]
    assert [line.get_ydata()[-1] for line in sums.lines] == counts
    assert str(result.catalogs[0].timed_leg) in plots.waiting_times(result).axes[0].get_title()


def test_legs_without_activity_are_named():
    found = found_in(cycled(HOT, COLD, HOT, 290, HOT))
    assert values_of(found.metadata.notes, "quiet-legs") == {"legs": ["cooling 2", "heating 2"]}
    assert found.by_direction.partial == []
